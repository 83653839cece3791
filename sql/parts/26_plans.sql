-- What the plans for x-tables and repairs call.

CREATE FUNCTION uadb.expect_support(request internal) RETURNS internal
    AS 'MODULE_PATHNAME', 'uadb_expect_support' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION uadb.expect_support(internal) IS
    'internal: tells the planner the selectivity and cost of uadb.expect';

CREATE FUNCTION uadb.expect(condition boolean, share double precision) RETURNS boolean
    AS 'MODULE_PATHNAME', 'uadb_expect' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE
    SUPPORT uadb.expect_support;
COMMENT ON FUNCTION uadb.expect(boolean, double precision) IS
    'internal: the condition, which the planner expects this share of rows to pass';

CREATE TYPE uadb.lookup;
CREATE FUNCTION uadb.lookup_in(cstring) RETURNS uadb.lookup
    AS 'MODULE_PATHNAME', 'uadb_lookup_in' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION uadb.lookup_out(uadb.lookup) RETURNS cstring
    AS 'MODULE_PATHNAME', 'uadb_lookup_out' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
CREATE TYPE uadb.lookup (INPUT = uadb.lookup_in, OUTPUT = uadb.lookup_out);
COMMENT ON TYPE uadb.lookup IS 'internal: an argument of uadb.siblings that only the rewriter can make';
COMMENT ON FUNCTION uadb.lookup_in(cstring) IS 'internal: refuses any text';
COMMENT ON FUNCTION uadb.lookup_out(uadb.lookup) IS 'internal: a caption for EXPLAIN';

CREATE FUNCTION uadb.siblings_support(request internal) RETURNS internal
    AS 'MODULE_PATHNAME', 'uadb_siblings_support' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION uadb.siblings_support(internal) IS
    'internal: tells the planner the selectivity of uadb.siblings';

CREATE FUNCTION uadb.siblings(lookup uadb.lookup, question uadb.lookup, if_alone anyelement,
                              address tid, parameters record)
    RETURNS anyelement AS 'MODULE_PATHNAME', 'uadb_siblings' LANGUAGE c STABLE PARALLEL SAFE
    SUPPORT uadb.siblings_support;
COMMENT ON FUNCTION uadb.siblings(uadb.lookup, uadb.lookup, anyelement, tid, record) IS
    'internal: answers a question about the rows that have the same id as the one at this address';

CREATE FUNCTION uadb.serially() RETURNS boolean
    AS 'MODULE_PATHNAME', 'uadb_serially' LANGUAGE c STABLE PARALLEL UNSAFE;
COMMENT ON FUNCTION uadb.serially() IS
    'internal: true; rules out a parallel plan where a look-up calls what is not parallel safe';
