-- What keeps the planner's estimates for a guarded condition near those for the plain one.

CREATE FUNCTION uadb.expect_first_support(request internal) RETURNS internal
    AS 'MODULE_PATHNAME', 'uadb_expect_first_support' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION uadb.expect_first_support(internal) IS
    'internal: tells the planner the selectivity of uadb.expect_first';

CREATE FUNCTION uadb.expect_first(condition boolean) RETURNS boolean
    AS 'MODULE_PATHNAME', 'uadb_expect_first' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE
    SUPPORT uadb.expect_first_support;
COMMENT ON FUNCTION uadb.expect_first(boolean) IS
    'internal: a CASE, which the planner expects as many rows to pass as its first result';
