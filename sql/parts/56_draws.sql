-- In each world a record has a draw from 0 to below 1, which decides how it turns out.

CREATE FUNCTION uadb._draw(record bigint, world integer) RETURNS float8
    AS 'MODULE_PATHNAME', 'uadb_draw' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION uadb._draw(bigint, integer) IS 'internal: the record''s draw in the world';

CREATE FUNCTION uadb._outcomes(event bytea, record bigint, samples integer, steps float8[])
    RETURNS SETOF bytea
    AS 'MODULE_PATHNAME', 'uadb_outcomes' LANGUAGE c IMMUTABLE PARALLEL SAFE ROWS 2;
COMMENT ON FUNCTION uadb._outcomes(bytea, bigint, integer, float8[]) IS
    'internal: the event, divided by the record''s outcomes or else by world';

CREATE FUNCTION uadb._draw_given(event bytea, record bigint) RETURNS float8
    AS 'MODULE_PATHNAME', 'uadb_draw_given' LANGUAGE c IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION uadb._draw_given(bytea, bigint) IS
    'internal: a draw that the record can have where the event occurs';

CREATE FUNCTION uadb._assume_uniform(source text) RETURNS boolean
    AS 'MODULE_PATHNAME', 'uadb_assume_uniform' LANGUAGE c STABLE STRICT PARALLEL RESTRICTED;
COMMENT ON FUNCTION uadb._assume_uniform(text) IS
    'internal: true, with the statement''s notice of an assumed distribution';

CREATE FUNCTION uadb._no_distribution(record bigint, source text, hint text) RETURNS boolean
    AS 'MODULE_PATHNAME', 'uadb_no_distribution' LANGUAGE c STABLE PARALLEL SAFE;
COMMENT ON FUNCTION uadb._no_distribution(bigint, text, text) IS
    'internal: raises the error for a record without a distribution';

-- A cell takes those of its candidates that lie from low to high, by their weights. Without
-- candidates it is uniform over that range. The results are NULL where it has no distribution.

CREATE FUNCTION uadb._drawn(draw float8, low anyelement, high anyelement, typmod integer,
                            candidates "any", weights float8[])
    RETURNS anyelement
    AS 'MODULE_PATHNAME', 'uadb_drawn' LANGUAGE c IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION uadb._drawn(float8, anyelement, anyelement, integer, "any", float8[]) IS
    'internal: the cell''s value for a draw';

CREATE FUNCTION uadb._steps(low anyelement, high anyelement, typmod integer, candidates "any",
                            weights float8[])
    RETURNS float8[]
    AS 'MODULE_PATHNAME', 'uadb_steps' LANGUAGE c IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION uadb._steps(anyelement, anyelement, integer, "any", float8[]) IS
    'internal: where the cell''s outcomes end, or just how many equal ones it has';

CREATE FUNCTION uadb._compares(record bigint, orders integer, bound "any", low anyelement,
                               high anyelement, typmod integer, candidates "any", weights float8[])
    RETURNS bytea
    AS 'MODULE_PATHNAME', 'uadb_compares' LANGUAGE c STABLE PARALLEL SAFE COST 10;
COMMENT ON FUNCTION
    uadb._compares(bigint, integer, "any", anyelement, anyelement, integer, "any", float8[]) IS
    'internal: the event that the cell is below (1), at (2) or above (4) the bound';

CREATE FUNCTION uadb._mean(low anyelement, high anyelement, typmod integer, candidates "any",
                           weights float8[])
    RETURNS float8
    AS 'MODULE_PATHNAME', 'uadb_mean' LANGUAGE c IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION uadb._mean(anyelement, anyelement, integer, "any", float8[]) IS
    'internal: the cell''s mean';

CREATE FUNCTION uadb._drawn_numbers(record bigint, samples integer, low anyelement, high anyelement,
                                    typmod integer, candidates "any", weights float8[])
    RETURNS float8[]
    AS 'MODULE_PATHNAME', 'uadb_drawn_numbers' LANGUAGE c IMMUTABLE PARALLEL SAFE COST 10;
COMMENT ON FUNCTION uadb._drawn_numbers(bigint, integer, anyelement, anyelement, integer, "any", float8[]) IS
    'internal: the cell''s value in each sampled world';

CREATE FUNCTION uadb._portable_text(value anyelement) RETURNS text
    AS 'MODULE_PATHNAME', 'uadb_portable_text' LANGUAGE c STABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION uadb._portable_text(anyelement) IS
    'internal: a text that reads back as the value under any settings';

-- The variables of C-tables. `worlds` is the handle that uadb._worlds returns.

CREATE FUNCTION uadb._variable_record(worlds bigint, variable text) RETURNS bigint
    AS 'MODULE_PATHNAME', 'uadb_variable_record' LANGUAGE c STABLE STRICT PARALLEL RESTRICTED;
COMMENT ON FUNCTION uadb._variable_record(bigint, text) IS
    'internal: the record that decides the variable';

CREATE FUNCTION uadb._variable_steps(worlds bigint, variable text) RETURNS float8[]
    AS 'MODULE_PATHNAME', 'uadb_variable_steps' LANGUAGE c STABLE STRICT PARALLEL RESTRICTED;
COMMENT ON FUNCTION uadb._variable_steps(bigint, text) IS
    'internal: where that record''s outcomes end';

CREATE FUNCTION uadb._variable_value(worlds bigint, variable text, draw float8) RETURNS text
    AS 'MODULE_PATHNAME', 'uadb_variable_value' LANGUAGE c STABLE STRICT PARALLEL RESTRICTED;
COMMENT ON FUNCTION uadb._variable_value(bigint, text, float8) IS
    'internal: the variable''s value for a draw of that record';

CREATE FUNCTION uadb._condition_event(worlds bigint, condition text, samples integer) RETURNS bytea
    AS 'MODULE_PATHNAME', 'uadb_condition_event'
    LANGUAGE c STABLE STRICT PARALLEL RESTRICTED COST 100;
COMMENT ON FUNCTION uadb._condition_event(bigint, text, integer) IS
    'internal: the event that the condition holds';

CREATE FUNCTION uadb._holds_in_world(worlds bigint, condition text, world integer) RETURNS boolean
    AS 'MODULE_PATHNAME', 'uadb_holds_in_world'
    LANGUAGE c STABLE STRICT PARALLEL RESTRICTED COST 10;
COMMENT ON FUNCTION uadb._holds_in_world(bigint, text, integer) IS
    'internal: whether the condition holds in the world';
