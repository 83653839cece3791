-- The functions that a rewritten query may call.

CREATE FUNCTION uadb.reject(problem text, source text, VARIADIC shown "any") RETURNS boolean
    AS 'MODULE_PATHNAME', 'uadb_reject' LANGUAGE c STABLE PARALLEL SAFE;
COMMENT ON FUNCTION uadb.reject(text, text, VARIADIC "any") IS
    'internal: raises the error for an invalid value beneath a marker';

CREATE FUNCTION uadb.never() RETURNS boolean
    AS 'MODULE_PATHNAME', 'uadb_never' LANGUAGE c STABLE PARALLEL SAFE;
COMMENT ON FUNCTION uadb.never() IS
    'internal: false; CASE WHEN uadb.never() THEN formula END passes a formula unevaluated';

CREATE FUNCTION uadb.operand(number integer, model anyelement) RETURNS anyelement
    AS 'MODULE_PATHNAME', 'uadb_operand' LANGUAGE c STABLE PARALLEL SAFE;
COMMENT ON FUNCTION uadb.operand(integer, anyelement) IS
    'internal: stands in a formula for the operand with this number';

CREATE FUNCTION uadb.guarded(formula anyelement, VARIADIC operands "any") RETURNS anyelement
    AS 'MODULE_PATHNAME', 'uadb_guarded' LANGUAGE c STABLE PARALLEL SAFE;
COMMENT ON FUNCTION uadb.guarded(anyelement, VARIADIC "any") IS
    'internal: evaluates built-in functions on a row of another world; NULL if they fail';

CREATE FUNCTION uadb.guarded_isolated(formula anyelement, VARIADIC operands "any")
    RETURNS anyelement AS 'MODULE_PATHNAME', 'uadb_guarded' LANGUAGE c STABLE;
COMMENT ON FUNCTION uadb.guarded_isolated(anyelement, VARIADIC "any") IS
    'internal: the same for any function, which takes a subtransaction and so a serial plan';

CREATE FUNCTION uadb.attempt(formula text, result anyelement, VARIADIC operands "any")
    RETURNS anyelement AS 'MODULE_PATHNAME', 'uadb_attempt' LANGUAGE c STABLE PARALLEL SAFE;
COMMENT ON FUNCTION uadb.attempt(text, anyelement, VARIADIC "any") IS
    'internal: like uadb.guarded for a formula in text, as version 0.1.0 wrote it';

CREATE FUNCTION uadb.attempt_isolated(formula text, result anyelement, VARIADIC operands "any")
    RETURNS anyelement AS 'MODULE_PATHNAME', 'uadb_attempt_isolated' LANGUAGE c STABLE;
COMMENT ON FUNCTION uadb.attempt_isolated(text, anyelement, VARIADIC "any") IS
    'internal: like uadb.guarded_isolated for a formula in text, as version 0.1.0 wrote it';


CREATE FUNCTION uadb.image(value anyelement) RETURNS bytea
    AS 'MODULE_PATHNAME', 'uadb_image' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION uadb.image(anyelement) IS
    'internal: bytes that are equal only for identical values, unlike 1.0 and 1.00';

CREATE FUNCTION uadb.all_identical_step(state bytea, value anyelement) RETURNS bytea
    AS 'MODULE_PATHNAME', 'uadb_all_identical_step' LANGUAGE c IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION uadb.all_identical_step(bytea, anyelement) IS
    'internal: the transition function of uadb.all_identical';

CREATE FUNCTION uadb.all_identical_combine(state bytea, other bytea) RETURNS bytea
    AS 'MODULE_PATHNAME', 'uadb_all_identical_combine' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION uadb.all_identical_combine(bytea, bytea) IS
    'internal: the combine function of uadb.all_identical';

CREATE FUNCTION uadb.all_identical_final(state bytea) RETURNS boolean
    AS 'MODULE_PATHNAME', 'uadb_all_identical_final' LANGUAGE c IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION uadb.all_identical_final(bytea) IS
    'internal: the final function of uadb.all_identical';

CREATE AGGREGATE uadb.all_identical(anyelement) (
    SFUNC = uadb.all_identical_step, STYPE = bytea, COMBINEFUNC = uadb.all_identical_combine,
    FINALFUNC = uadb.all_identical_final, PARALLEL = SAFE);
COMMENT ON AGGREGATE uadb.all_identical(anyelement) IS
    'internal: whether all values are identical, or all are NULL';

CREATE FUNCTION uadb.within(is_fixed boolean, value anyelement, low anyelement, high anyelement)
    RETURNS anyelement AS 'MODULE_PATHNAME', 'uadb_operand' LANGUAGE c STABLE PARALLEL SAFE;
COMMENT ON FUNCTION uadb.within(boolean, anyelement, anyelement, anyelement) IS
    'internal: stands in a formula for a value that is fixed, or else lies in a range';

CREATE FUNCTION uadb.lowest(formula anyelement, VARIADIC operands "any") RETURNS anyelement
    AS 'MODULE_PATHNAME', 'uadb_lowest' LANGUAGE c STABLE PARALLEL SAFE;
COMMENT ON FUNCTION uadb.lowest(anyelement, VARIADIC "any") IS
    'internal: a lower bound of a formula over ranges; NULL if none is known';

CREATE FUNCTION uadb.highest(formula anyelement, VARIADIC operands "any") RETURNS anyelement
    AS 'MODULE_PATHNAME', 'uadb_highest' LANGUAGE c STABLE PARALLEL SAFE;
COMMENT ON FUNCTION uadb.highest(anyelement, VARIADIC "any") IS
    'internal: an upper bound of a formula over ranges; NULL if none is known';

CREATE FUNCTION uadb.is_single(formula anyelement, VARIADIC operands "any") RETURNS boolean
    AS 'MODULE_PATHNAME', 'uadb_is_single' LANGUAGE c STABLE PARALLEL SAFE;
COMMENT ON FUNCTION uadb.is_single(anyelement, VARIADIC "any") IS
    'internal: whether a formula over ranges has only one value other than NULL';
