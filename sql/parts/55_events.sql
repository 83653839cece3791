-- What a query with probabilities calls. An event says in which worlds a row is there, and is NULL
-- if it is in all. `samples` is the number of random worlds, and `steps` the budget for counting.

CREATE FUNCTION uadb._event(record bigint, probability float8) RETURNS bytea
    AS 'MODULE_PATHNAME', 'uadb_event' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION uadb._event(bigint, float8) IS
    'internal: the event that an independent row is there';

CREATE FUNCTION uadb._alternative(record bigint, weight float8, is_always_there boolean)
    RETURNS bytea
    AS 'MODULE_PATHNAME', 'uadb_alternative' LANGUAGE c WINDOW IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION uadb._alternative(bigint, float8, boolean) IS
    'internal: the event that this row of its partition is the chosen one';

CREATE FUNCTION uadb._in_world(world integer) RETURNS bytea
    AS 'MODULE_PATHNAME', 'uadb_in_world' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION uadb._in_world(integer) IS 'internal: the event of one sampled world';

CREATE FUNCTION uadb._both(one bytea, other bytea) RETURNS bytea
    AS 'MODULE_PATHNAME', 'uadb_both' LANGUAGE c IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION uadb._both(bytea, bytea) IS 'internal: the event that both occur';

CREATE FUNCTION uadb._either(one bytea, other bytea) RETURNS bytea
    AS 'MODULE_PATHNAME', 'uadb_either' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION uadb._either(bytea, bytea) IS 'internal: the event that one of the two occurs';

CREATE FUNCTION uadb._not(event bytea) RETURNS bytea
    AS 'MODULE_PATHNAME', 'uadb_not' LANGUAGE c IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION uadb._not(bytea) IS 'internal: the event that this one does not occur';

CREATE FUNCTION uadb._occurs(event bytea, world integer) RETURNS boolean
    AS 'MODULE_PATHNAME', 'uadb_occurs' LANGUAGE c IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION uadb._occurs(bytea, integer) IS
    'internal: whether the event occurs in the world';

CREATE FUNCTION uadb._may_occur(event bytea) RETURNS boolean
    AS 'MODULE_PATHNAME', 'uadb_may_occur' LANGUAGE c IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION uadb._may_occur(bytea) IS 'internal: false if the event is plainly impossible';

CREATE FUNCTION uadb._is_sampled(event bytea) RETURNS boolean
    AS 'MODULE_PATHNAME', 'uadb_is_sampled' LANGUAGE c IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION uadb._is_sampled(bytea) IS 'internal: whether the event names sampled worlds';

CREATE FUNCTION uadb._worlds_with(event bytea, samples integer) RETURNS integer[]
    AS 'MODULE_PATHNAME', 'uadb_worlds_with' LANGUAGE c IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION uadb._worlds_with(bytea, integer) IS
    'internal: the sampled worlds in which the event occurs';

CREATE FUNCTION uadb._chance(event bytea, samples integer, steps integer) RETURNS float8[]
    AS 'MODULE_PATHNAME', 'uadb_chance' LANGUAGE c IMMUTABLE PARALLEL SAFE COST 10;
COMMENT ON FUNCTION uadb._chance(bytea, integer, integer) IS
    'internal: the probability of the event, and its error';

CREATE FUNCTION uadb._add_alternative(state internal, event bytea, samples integer, steps integer)
    RETURNS internal
    AS 'MODULE_PATHNAME', 'uadb_add_alternative' LANGUAGE c IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION uadb._add_alternative(internal, bytea, integer, integer) IS
    'internal: the step of uadb._any';

CREATE FUNCTION uadb._any_event(state internal) RETURNS bytea
    AS 'MODULE_PATHNAME', 'uadb_any_event' LANGUAGE c IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION uadb._any_event(internal) IS 'internal: the result of uadb._any';

CREATE AGGREGATE uadb._any(event bytea, samples integer, steps integer) (
    SFUNC = uadb._add_alternative, STYPE = internal, SSPACE = 128, FINALFUNC = uadb._any_event,
    PARALLEL = SAFE);
COMMENT ON AGGREGATE uadb._any(bytea, integer, integer) IS
    'internal: the event that one of these occurs';

CREATE FUNCTION uadb._add_to_quantile(state internal, value anyelement, weight float8,
                                      fraction float8)
    RETURNS internal
    AS 'MODULE_PATHNAME', 'uadb_add_to_quantile' LANGUAGE c IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION uadb._add_to_quantile(internal, anyelement, float8, float8) IS
    'internal: the step of uadb._quantile';

CREATE FUNCTION uadb._finish_quantile(state internal, value anyelement, weight float8,
                                      fraction float8)
    RETURNS anyelement
    AS 'MODULE_PATHNAME', 'uadb_finish_quantile' LANGUAGE c IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION uadb._finish_quantile(internal, anyelement, float8, float8) IS
    'internal: the result of uadb._quantile';

CREATE AGGREGATE uadb._quantile(value anyelement, weight float8, fraction float8) (
    SFUNC = uadb._add_to_quantile, STYPE = internal, FINALFUNC = uadb._finish_quantile,
    FINALFUNC_EXTRA, PARALLEL = SAFE);
COMMENT ON AGGREGATE uadb._quantile(anyelement, float8, float8) IS
    'internal: percentile_disc of values with weights';

-- Aggregates for all sampled worlds at once.

CREATE FUNCTION uadb._add_to_bundle(state internal, event bytea, samples integer,
                                    aggregate regprocedure, result anyelement, value "any")
    RETURNS internal
    AS 'MODULE_PATHNAME', 'uadb_add_to_bundle' LANGUAGE c IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION uadb._add_to_bundle(internal, bytea, integer, regprocedure, anyelement, "any") IS
    'internal: the step of uadb._in_each_world';

CREATE FUNCTION uadb._finish_bundle(state internal, event bytea, samples integer,
                                    aggregate regprocedure, result anyelement, value "any")
    RETURNS anyarray
    AS 'MODULE_PATHNAME', 'uadb_finish_bundle' LANGUAGE c IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION uadb._finish_bundle(internal, bytea, integer, regprocedure, anyelement, "any") IS
    'internal: the result of uadb._in_each_world';

CREATE AGGREGATE uadb._in_each_world(event bytea, samples integer, aggregate regprocedure,
                                     result anyelement, value "any") (
    SFUNC = uadb._add_to_bundle, STYPE = internal, FINALFUNC = uadb._finish_bundle, FINALFUNC_EXTRA,
    FINALFUNC_MODIFY = READ_WRITE, PARALLEL = SAFE);
COMMENT ON AGGREGATE uadb._in_each_world(bytea, integer, regprocedure, anyelement, "any") IS
    'internal: the aggregate''s result in each world, or just once if all rows are sure';

CREATE FUNCTION uadb._arithmetic(one float8[], operator "char", other float8[]) RETURNS float8[]
    AS 'MODULE_PATHNAME', 'uadb_arithmetic' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION uadb._arithmetic(float8[], "char", float8[]) IS
    'internal: adds, subtracts, multiplies or divides a number for each world';

CREATE FUNCTION uadb._add_to_sums(state internal, event bytea, samples integer, numbers float8[])
    RETURNS internal
    AS 'MODULE_PATHNAME', 'uadb_add_to_sums' LANGUAGE c IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION uadb._add_to_sums(internal, bytea, integer, float8[]) IS
    'internal: the step of uadb._sum_in_each_world';

CREATE FUNCTION uadb._finish_sums(state internal) RETURNS float8[]
    AS 'MODULE_PATHNAME', 'uadb_finish_sums' LANGUAGE c IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION uadb._finish_sums(internal) IS
    'internal: the result of uadb._sum_in_each_world';

CREATE AGGREGATE uadb._sum_in_each_world(event bytea, samples integer, numbers float8[]) (
    SFUNC = uadb._add_to_sums, STYPE = internal, FINALFUNC = uadb._finish_sums, PARALLEL = SAFE);
COMMENT ON AGGREGATE uadb._sum_in_each_world(bytea, integer, float8[]) IS
    'internal: for each world, the sum of its numbers';
