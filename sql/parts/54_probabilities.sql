-- The inspectors that say how likely an answer is. The planner hook replaces them.

CREATE FUNCTION uadb.probability() RETURNS float8
    AS 'MODULE_PATHNAME', 'uadb_inspector' LANGUAGE c STABLE PARALLEL SAFE;
COMMENT ON FUNCTION uadb.probability() IS
    'inspector: the chance that the answer has a row with the values of this one';

CREATE FUNCTION uadb.probability(condition boolean) RETURNS float8
    AS 'MODULE_PATHNAME', 'uadb_inspector' LANGUAGE c STABLE PARALLEL SAFE;
COMMENT ON FUNCTION uadb.probability(boolean) IS
    'inspector: the chance that this row is there and the condition is true';

CREATE FUNCTION uadb.expected(e float8) RETURNS float8
    AS 'MODULE_PATHNAME', 'uadb_inspector' LANGUAGE c STABLE PARALLEL SAFE;
COMMENT ON FUNCTION uadb.expected(float8) IS
    'inspector: the mean of e over the worlds that have this row and a value for e';

CREATE FUNCTION uadb.quantile(e anyelement, q float8) RETURNS anyelement
    AS 'MODULE_PATHNAME', 'uadb_inspector' LANGUAGE c STABLE PARALLEL SAFE;
COMMENT ON FUNCTION uadb.quantile(anyelement, float8) IS
    'inspector: percentile_disc(q) of e over the worlds that have this row and a value for e';

CREATE FUNCTION uadb.probability_error() RETURNS float8
    AS 'MODULE_PATHNAME', 'uadb_inspector' LANGUAGE c STABLE PARALLEL SAFE;
COMMENT ON FUNCTION uadb.probability_error() IS
    'inspector: 0 if the row''s probabilities are exact, else the half-width of their 95% interval';

-- What a stored relation is filled with.

CREATE FUNCTION uadb._row_key() RETURNS bigint
    AS 'MODULE_PATHNAME', 'uadb_inspector' LANGUAGE c STABLE PARALLEL SAFE;
COMMENT ON FUNCTION uadb._row_key() IS
    'internal: a number that is the same for this row in all worlds';

CREATE FUNCTION uadb._storing_worlds() RETURNS boolean
    AS 'MODULE_PATHNAME', 'uadb_inspector' LANGUAGE c STABLE PARALLEL SAFE;
COMMENT ON FUNCTION uadb._storing_worlds() IS
    'internal: WHERE term that makes its level return the rows of uadb._worlds_query';

CREATE FUNCTION uadb._worlds_query(source regclass, width integer) RETURNS text
    LANGUAGE sql STABLE
    RETURN (SELECT pg_catalog.format(
                'SELECT NULL::bigint, NULL::pg_catalog.bytea, NULL::bigint[], NULL::bigint[], '
                'NULL::pg_catalog.text[]%s FROM %s WHERE uadb._storing_worlds()',
                pg_catalog.string_agg(pg_catalog.format(', %I', attname), '' ORDER BY attnum),
                uadb._qualified_name(source))
            FROM pg_catalog.pg_attribute
            WHERE attrelid = source AND attnum BETWEEN 1 AND width);
COMMENT ON FUNCTION uadb._worlds_query(regclass, integer) IS
    'internal: the query for the doubtful rows of a source, with their events and distributions';
