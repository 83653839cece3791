-- What a rewritten query calls on the candidates of a cell.

CREATE FUNCTION uadb._ranked(candidates anyarray, weights "any", prefer "any") RETURNS anyarray
    AS 'MODULE_PATHNAME', 'uadb_ranked' LANGUAGE c IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION uadb._ranked(anyarray, "any", "any") IS
    'internal: each candidate of uadb.one_of once, the guess first; NULL for invalid weights';

CREATE FUNCTION uadb._shares(candidates anyarray, weights "any", prefer "any") RETURNS float8[]
    AS 'MODULE_PATHNAME', 'uadb_shares' LANGUAGE c IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION uadb._shares(anyarray, "any", "any") IS
    'internal: their shares of the total weight, in the same order';

CREATE FUNCTION uadb._size(candidates anyarray) RETURNS bigint
    AS 'MODULE_PATHNAME', 'uadb_size' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION uadb._size(anyarray) IS
    'internal: the number of elements';

CREATE FUNCTION uadb._distinct(candidates anyarray) RETURNS anyarray
    AS 'MODULE_PATHNAME', 'uadb_distinct' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION uadb._distinct(anyarray) IS
    'internal: the values in order, each once; NULL if there is none';

CREATE FUNCTION uadb._between(candidates anyarray, low anyelement, high anyelement) RETURNS anyarray
    AS 'MODULE_PATHNAME', 'uadb_between' LANGUAGE c IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION uadb._between(anyarray, anyelement, anyelement) IS
    'internal: the values from low to high; NULL if there is none';

CREATE FUNCTION uadb._led_by(candidates anyarray, guess anyelement) RETURNS anyarray
    AS 'MODULE_PATHNAME', 'uadb_led_by' LANGUAGE c IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION uadb._led_by(anyarray, anyelement) IS
    'internal: the guess, and then the values that are not identical to it';

CREATE FUNCTION uadb._extreme(candidates anyarray, is_greatest boolean) RETURNS anyelement
    AS 'MODULE_PATHNAME', 'uadb_extreme' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION uadb._extreme(anyarray, boolean) IS
    'internal: the least or greatest value';

CREATE FUNCTION uadb._first_of_each_part(candidates anyarray)
    RETURNS SETOF anyelement
    AS 'MODULE_PATHNAME', 'uadb_first_of_each_part' LANGUAGE c IMMUTABLE PARALLEL SAFE ROWS 1;
COMMENT ON FUNCTION uadb._first_of_each_part(anyarray) IS
    'internal: a row for each element, or one NULL if there are not two';

CREATE FUNCTION uadb._first_of_each_part(candidates anyarray, VARIADIC keys "any")
    RETURNS SETOF anyelement
    AS 'MODULE_PATHNAME', 'uadb_first_of_each_part' LANGUAGE c IMMUTABLE PARALLEL SAFE ROWS 1;
COMMENT ON FUNCTION uadb._first_of_each_part(anyarray, VARIADIC "any") IS
    'internal: for each set of places at which the keys are identical, its first element';

CREATE FUNCTION uadb._places_of_each_part(candidates anyarray)
    RETURNS SETOF bigint[]
    AS 'MODULE_PATHNAME', 'uadb_places_of_each_part' LANGUAGE c IMMUTABLE PARALLEL SAFE ROWS 1;
COMMENT ON FUNCTION uadb._places_of_each_part(anyarray) IS
    'internal: a row with the place of each element, or one NULL if there are not two';

CREATE FUNCTION uadb._places_of_each_part(candidates anyarray, VARIADIC keys "any")
    RETURNS SETOF bigint[]
    AS 'MODULE_PATHNAME', 'uadb_places_of_each_part' LANGUAGE c IMMUTABLE PARALLEL SAFE ROWS 1;
COMMENT ON FUNCTION uadb._places_of_each_part(anyarray, VARIADIC "any") IS
    'internal: for each set of places at which the keys are identical, its places';
