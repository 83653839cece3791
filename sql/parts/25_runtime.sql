-- The functions that a rewritten query may call.

CREATE FUNCTION uadb.reject(problem text, source text, VARIADIC shown "any") RETURNS boolean
    AS 'MODULE_PATHNAME', 'uadb_reject' LANGUAGE c STABLE PARALLEL SAFE;
COMMENT ON FUNCTION uadb.reject(text, text, VARIADIC "any") IS
    'internal: raises the error for an invalid value beneath a marker';

CREATE FUNCTION uadb.attempt(formula text, result anyelement, VARIADIC operands "any")
    RETURNS anyelement AS 'MODULE_PATHNAME', 'uadb_attempt' LANGUAGE c STABLE PARALLEL SAFE;
COMMENT ON FUNCTION uadb.attempt(text, anyelement, VARIADIC "any") IS
    'internal: evaluates built-in functions on a row of another world; NULL if they fail';

CREATE FUNCTION uadb.attempt_isolated(formula text, result anyelement, VARIADIC operands "any")
    RETURNS anyelement AS 'MODULE_PATHNAME', 'uadb_attempt_isolated' LANGUAGE c STABLE;
COMMENT ON FUNCTION uadb.attempt_isolated(text, anyelement, VARIADIC "any") IS
    'internal: the same for any function, in a subtransaction';


CREATE FUNCTION uadb.image(value anyelement) RETURNS bytea
    AS 'MODULE_PATHNAME', 'uadb_image' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION uadb.image(anyelement) IS
    'internal: bytes that are equal only for identical values, unlike 1.0 and 1.00';
