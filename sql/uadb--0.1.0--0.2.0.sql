\echo Use "ALTER EXTENSION uadb UPDATE" to load this file. \quit

SET LOCAL search_path = pg_catalog, pg_temp;

DO $$
DECLARE
    intruder name := (
        SELECT min(rolname) FROM pg_roles
        WHERE NOT rolsuper AND rolname !~ '^pg_'
          AND (has_schema_privilege(oid, 'uadb', 'CREATE')
               OR oid IN (SELECT nspowner FROM pg_namespace WHERE nspname = 'uadb')
               OR oid IN (SELECT proowner FROM pg_proc WHERE pronamespace = 'uadb'::regnamespace)
               OR oid IN (SELECT typowner FROM pg_type WHERE typnamespace = 'uadb'::regnamespace)));
BEGIN
    IF intruder IS NULL AND has_schema_privilege('public', 'uadb', 'CREATE') THEN
        intruder := 'public';
    END IF;
    IF intruder IS NOT NULL THEN
        RAISE insufficient_privilege USING
            MESSAGE = format('role "%s" can create objects in schema uadb, or owns some', intruder),
            HINT = 'Only superusers may. Rename that schema, or take the role''s objects and '
                   'privileges out of it.';
    END IF;
END $$;

-- Functions that 0.2.0 lacks step aside now, and go once nothing calls them.
ALTER FUNCTION uadb.siblings(lookup uadb.lookup, question uadb.lookup, if_alone anyelement, place tid, parameters record, VARIADIC id "any")
    RENAME TO _superseded_1;
ALTER FUNCTION uadb._create_marked_view(view_name text, caller_path text, source regclass, annotations name[], marker name, VARIADIC arguments text[])
    RENAME TO _superseded_2;
ALTER FUNCTION uadb._guess(source regclass, column_name name, type regtype, caller_path text)
    RENAME TO _superseded_3;
ALTER FUNCTION uadb._create_imputed_view(view_name text, caller_path text, source regclass, columns name[])
    RENAME TO _superseded_4;
ALTER FUNCTION uadb._stored_query(names name[], source regclass, guess regclass, others regclass, summary bigint[])
    RENAME TO _superseded_5;
ALTER FUNCTION uadb._filling(source regclass, guess regclass, others regclass, width integer)
    RENAME TO _superseded_6;

CREATE FUNCTION uadb._marker_support(internal) RETURNS internal
    AS 'MODULE_PATHNAME', 'uadb_marker_support' LANGUAGE c STRICT;
COMMENT ON FUNCTION uadb._marker_support(internal) IS
    'internal: fails the planning of a marker where the library was not loaded';

CREATE FUNCTION uadb.reject_at(problem text, source text, column_name text, record jsonb,
                               VARIADIC shown "any") RETURNS boolean
    AS 'MODULE_PATHNAME', 'uadb_reject_at' LANGUAGE c STABLE PARALLEL SAFE;
COMMENT ON FUNCTION uadb.reject_at(text, text, text, jsonb, VARIADIC "any") IS
    'internal: raises the error for an invalid value beneath a marker, with its column and record';

CREATE FUNCTION uadb._record(VARIADIC names_and_values "any") RETURNS jsonb
    AS 'jsonb_build_object' LANGUAGE internal STABLE PARALLEL SAFE;
COMMENT ON FUNCTION uadb._record(VARIADIC "any") IS 'internal: the record for such an error';

CREATE OR REPLACE FUNCTION uadb.is_ti(probability "any") RETURNS boolean
    AS 'MODULE_PATHNAME', 'uadb_marker' LANGUAGE c STABLE PARALLEL SAFE
    SUPPORT uadb._marker_support;

CREATE OR REPLACE FUNCTION uadb.is_optional(flag boolean) RETURNS boolean
    AS 'MODULE_PATHNAME', 'uadb_marker' LANGUAGE c STABLE PARALLEL SAFE
    SUPPORT uadb._marker_support;

CREATE OR REPLACE FUNCTION uadb.is_x(xid "any", altid "any", probability "any") RETURNS boolean
    AS 'MODULE_PATHNAME', 'uadb_marker' LANGUAGE c STABLE PARALLEL SAFE
    SUPPORT uadb._marker_support;

CREATE OR REPLACE FUNCTION uadb.is_x(xid "any", altid "any") RETURNS boolean
    AS 'MODULE_PATHNAME', 'uadb_marker' LANGUAGE c STABLE PARALLEL SAFE
    SUPPORT uadb._marker_support;

CREATE OR REPLACE FUNCTION uadb.is_repair(key "any") RETURNS boolean
    AS 'MODULE_PATHNAME', 'uadb_marker' LANGUAGE c STABLE PARALLEL SAFE
    SUPPORT uadb._marker_support;

CREATE OR REPLACE FUNCTION uadb.is_repair(key "any", weight "any") RETURNS boolean
    AS 'MODULE_PATHNAME', 'uadb_marker' LANGUAGE c STABLE PARALLEL SAFE
    SUPPORT uadb._marker_support;

CREATE OR REPLACE FUNCTION uadb.is_labeled(label "any") RETURNS boolean
    AS 'MODULE_PATHNAME', 'uadb_marker' LANGUAGE c STABLE PARALLEL SAFE
    SUPPORT uadb._marker_support;

CREATE OR REPLACE FUNCTION uadb.has_level(level anycompatible, certain_level anycompatible) RETURNS boolean
    AS 'MODULE_PATHNAME', 'uadb_marker' LANGUAGE c STABLE PARALLEL SAFE
    SUPPORT uadb._marker_support;

CREATE OR REPLACE FUNCTION uadb.impute(value anycompatible, guess anycompatible) RETURNS anycompatible
    AS 'MODULE_PATHNAME', 'uadb_marker' LANGUAGE c VOLATILE PARALLEL SAFE
    SUPPORT uadb._marker_support;

CREATE OR REPLACE FUNCTION uadb.impute(value anycompatible, guess anycompatible, low anycompatible,
    high anycompatible) RETURNS anycompatible
    AS 'MODULE_PATHNAME', 'uadb_marker' LANGUAGE c VOLATILE PARALLEL SAFE
    SUPPORT uadb._marker_support;

CREATE FUNCTION uadb.impute(value anycompatible, guess anycompatible, low anycompatible,
    high anycompatible, sample "any") RETURNS anycompatible
    AS 'MODULE_PATHNAME', 'uadb_marker' LANGUAGE c VOLATILE PARALLEL SAFE
    SUPPORT uadb._marker_support;
COMMENT ON FUNCTION uadb.impute(anycompatible, anycompatible, anycompatible, anycompatible, "any")
    IS
    'cell marker: the same, and for probabilities it is drawn from the sample, an array';

CREATE FUNCTION uadb.impute(value anycompatible, guess anycompatible, low anycompatible,
    high anycompatible, sample "any", candidates "any") RETURNS anycompatible
    AS 'MODULE_PATHNAME', 'uadb_marker' LANGUAGE c VOLATILE PARALLEL SAFE
    SUPPORT uadb._marker_support;
COMMENT ON FUNCTION uadb.impute(anycompatible, anycompatible, anycompatible, anycompatible, "any",
    "any") IS
    'cell marker: the same, and it is the guess or one of the candidates, an array';

CREATE FUNCTION uadb.approx(value anycompatible, low anycompatible, high anycompatible)
    RETURNS anycompatible
    AS 'MODULE_PATHNAME', 'uadb_marker' LANGUAGE c VOLATILE PARALLEL SAFE
    SUPPORT uadb._marker_support;
COMMENT ON FUNCTION uadb.approx(anycompatible, anycompatible, anycompatible) IS
    'cell marker: shows the value, and may be anything from low to high';

CREATE FUNCTION uadb.one_of(candidates anyarray) RETURNS anyelement
    AS 'MODULE_PATHNAME', 'uadb_marker' LANGUAGE c VOLATILE PARALLEL SAFE
    SUPPORT uadb._marker_support;
COMMENT ON FUNCTION uadb.one_of(anyarray) IS
    'cell marker: shows the most frequent candidate, and may be any';

CREATE FUNCTION uadb.one_of(candidates anyarray, weights "any") RETURNS anyelement
    AS 'MODULE_PATHNAME', 'uadb_marker' LANGUAGE c VOLATILE PARALLEL SAFE
    SUPPORT uadb._marker_support;
COMMENT ON FUNCTION uadb.one_of(anyarray, "any") IS
    'cell marker: shows the heaviest candidate, and may be any whose weight is above 0';

CREATE FUNCTION uadb.one_of(candidates anyarray, weights "any", prefer "any") RETURNS anyelement
    AS 'MODULE_PATHNAME', 'uadb_marker' LANGUAGE c VOLATILE PARALLEL SAFE
    SUPPORT uadb._marker_support;
COMMENT ON FUNCTION uadb.one_of(anyarray, "any", "any") IS
    'cell marker: the same, but shows the candidate with the greatest element of prefer';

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

CREATE FUNCTION uadb.why(VARIADIC expressions "any") RETURNS text[]
    AS 'MODULE_PATHNAME', 'uadb_inspector' LANGUAGE c STABLE PARALLEL SAFE;
COMMENT ON FUNCTION uadb.why(VARIADIC "any") IS
    'inspector: what uadb.why() would say with only these expressions selected';

CREATE FUNCTION uadb.causes() RETURNS jsonb
    AS 'MODULE_PATHNAME', 'uadb_inspector' LANGUAGE c STABLE PARALLEL SAFE;
COMMENT ON FUNCTION uadb.causes() IS
    'inspector: up to 100 of the records that keep the output row from being certain';

CREATE FUNCTION uadb.clean_first(query text, max_rows integer DEFAULT 20)
    RETURNS TABLE (rank bigint, relation text, record jsonb, column_name name, guess text,
                   candidates text, answers bigint, gain float8)
    AS 'MODULE_PATHNAME', 'uadb_clean_first' LANGUAGE c STABLE ROWS 20;
COMMENT ON FUNCTION uadb.clean_first(text, integer) IS
    'the records whose checking does most to settle the answer of a query, best first';

CREATE FUNCTION uadb.report(query text) RETURNS text
    AS 'MODULE_PATHNAME', 'uadb_report' LANGUAGE c STABLE STRICT;
COMMENT ON FUNCTION uadb.report(text) IS
    'an HTML page with the answers of a query, their doubts, and what to check first';

CREATE FUNCTION uadb._advice(columns record, sort_keys record) RETURNS bytea
    AS 'MODULE_PATHNAME', 'uadb_inspector' LANGUAGE c STABLE PARALLEL SAFE;
COMMENT ON FUNCTION uadb._advice(record, record) IS
    'internal: the causes of each doubtful answer of a subquery, in any world';

CREATE FUNCTION uadb._cause(name text)
    RETURNS bytea AS 'MODULE_PATHNAME', 'uadb_named_cause'
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION uadb._cause(text) IS
    'internal: a set with one cause that has only a name';

CREATE FUNCTION uadb._cause(relation text, column_name text, record jsonb, guess text,
                            candidates text, chance_of_guess float8, most integer)
    RETURNS bytea AS 'MODULE_PATHNAME', 'uadb_record_cause'
    LANGUAGE c IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION uadb._cause(text, text, jsonb, text, text, float8, integer) IS
    'internal: a set with one record';

CREATE FUNCTION uadb._unknown_cause()
    RETURNS bytea AS 'MODULE_PATHNAME', 'uadb_unknown_cause'
    LANGUAGE c IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION uadb._unknown_cause() IS
    'internal: a set that stands for every doubtful record';

CREATE FUNCTION uadb._causes_from(stored jsonb, relation text, most integer)
    RETURNS bytea AS 'MODULE_PATHNAME', 'uadb_causes_from_json'
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION uadb._causes_from(jsonb, text, integer) IS
    'internal: the set that a stored relation has kept';

CREATE FUNCTION uadb._both_causes(one bytea, other bytea)
    RETURNS bytea AS 'MODULE_PATHNAME', 'uadb_both_causes'
    LANGUAGE c IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION uadb._both_causes(bytea, bytea) IS
    'internal: the union of two sets';

CREATE FUNCTION uadb._add_causes(state bytea, more bytea)
    RETURNS bytea AS 'MODULE_PATHNAME', 'uadb_add_causes'
    LANGUAGE c STABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION uadb._add_causes(bytea, bytea) IS
    'internal: one step of uadb._all_causes';

CREATE FUNCTION uadb._finish_causes(state bytea)
    RETURNS bytea AS 'MODULE_PATHNAME', 'uadb_finish_causes'
    LANGUAGE c STABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION uadb._finish_causes(bytea) IS
    'internal: the last step of uadb._all_causes';

CREATE AGGREGATE uadb._all_causes(causes bytea) (
    stype = bytea, sfunc = uadb._add_causes, combinefunc = uadb._add_causes,
    finalfunc = uadb._finish_causes, parallel = safe);
COMMENT ON AGGREGATE uadb._all_causes(bytea) IS
    'internal: the union of the sets of many rows';

CREATE FUNCTION uadb._scaled_causes(causes bytea, total float8)
    RETURNS bytea AS 'MODULE_PATHNAME', 'uadb_scaled_causes'
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION uadb._scaled_causes(bytea, float8) IS
    'internal: a set with weights that add up to the total';

CREATE FUNCTION uadb._width(low numeric, high numeric)
    RETURNS float8 AS 'MODULE_PATHNAME', 'uadb_width'
    LANGUAGE c IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION uadb._width(numeric, numeric) IS
    'internal: the weight of a range';

CREATE FUNCTION uadb._has_unknown_cause(causes bytea)
    RETURNS boolean AS 'MODULE_PATHNAME', 'uadb_has_unknown_cause'
    LANGUAGE c STABLE STRICT PARALLEL RESTRICTED;
COMMENT ON FUNCTION uadb._has_unknown_cause(bytea) IS
    'internal: whether a set stands for records that it does not name';

CREATE FUNCTION uadb._known_causes(causes bytea, all_records bytea)
    RETURNS bytea AS 'MODULE_PATHNAME', 'uadb_known_causes'
    LANGUAGE c IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION uadb._known_causes(bytea, bytea) IS
    'internal: a set with all records in place of those that it does not name';

CREATE FUNCTION uadb._cause_names(causes bytea)
    RETURNS text[] AS 'MODULE_PATHNAME', 'uadb_cause_names'
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION uadb._cause_names(bytea) IS
    'internal: the names in a set, in order';

CREATE FUNCTION uadb._shown_causes(causes bytea)
    RETURNS jsonb AS 'MODULE_PATHNAME', 'uadb_shown_causes'
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 100;
COMMENT ON FUNCTION uadb._shown_causes(bytea) IS
    'internal: a set as uadb.causes() shows it';

CREATE FUNCTION uadb._stored_causes(causes bytea, names_relations boolean)
    RETURNS jsonb AS 'MODULE_PATHNAME', 'uadb_stored_causes'
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION uadb._stored_causes(bytea, boolean) IS
    'internal: a set as a stored relation keeps it';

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
COMMENT ON FUNCTION uadb.attempt(text, anyelement, VARIADIC "any") IS
    'internal: like uadb.guarded for a formula in text, as version 0.1.0 wrote it';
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

CREATE FUNCTION uadb.record_hash(seed bigint, VARIADIC id "any") RETURNS bigint
    AS 'MODULE_PATHNAME', 'uadb_record_hash' LANGUAGE c IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION uadb.record_hash(bigint, VARIADIC "any") IS
    'internal: a hash that is the same for equal ids';

CREATE FUNCTION uadb.image_hash(value "any") RETURNS bigint
    AS 'MODULE_PATHNAME', 'uadb_image_hash' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION uadb.image_hash("any") IS
    'internal: a hash that is the same for identical values';

CREATE FUNCTION uadb.first_of_step(first anyelement, other anyelement) RETURNS anyelement
    AS 'MODULE_PATHNAME', 'uadb_first_of_step' LANGUAGE c STRICT IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION uadb.first_of_step(anyelement, anyelement) IS
    'internal: a step of uadb.first_of';

CREATE AGGREGATE uadb.first_of(value anyelement) (
    SFUNC = uadb.first_of_step, STYPE = anyelement, COMBINEFUNC = uadb.first_of_step,
    PARALLEL = SAFE);
COMMENT ON AGGREGATE uadb.first_of(anyelement) IS
    'internal: the first value that is not NULL';

CREATE FUNCTION uadb.boxes_add(state internal, layout text, box record) RETURNS internal
    AS 'MODULE_PATHNAME', 'uadb_boxes_add' LANGUAGE c IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION uadb.boxes_add(internal, text, record) IS
    'internal: a step of uadb.boxes';

CREATE FUNCTION uadb.boxes_add_all(state internal, layout text, boxes record[]) RETURNS internal
    AS 'MODULE_PATHNAME', 'uadb_boxes_add_all' LANGUAGE c IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION uadb.boxes_add_all(internal, text, record[]) IS
    'internal: a step of uadb.merged_boxes';

CREATE FUNCTION uadb.boxes_combine(state internal, part internal) RETURNS internal
    AS 'MODULE_PATHNAME', 'uadb_boxes_combine' LANGUAGE c IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION uadb.boxes_combine(internal, internal) IS
    'internal: adds the boxes of a parallel worker';

CREATE FUNCTION uadb.boxes_serialize(state internal) RETURNS bytea
    AS 'MODULE_PATHNAME', 'uadb_boxes_serialize' LANGUAGE c STRICT IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION uadb.boxes_serialize(internal) IS
    'internal: packs the boxes of a parallel worker';

CREATE FUNCTION uadb.boxes_deserialize(bytes bytea, unused internal) RETURNS internal
    AS 'MODULE_PATHNAME', 'uadb_boxes_deserialize' LANGUAGE c STRICT IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION uadb.boxes_deserialize(bytea, internal) IS
    'internal: unpacks the boxes of a parallel worker';

CREATE FUNCTION uadb.boxes_final(state internal) RETURNS record[]
    AS 'MODULE_PATHNAME', 'uadb_boxes_final' LANGUAGE c STRICT IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION uadb.boxes_final(internal) IS
    'internal: the result of uadb.boxes';

CREATE AGGREGATE uadb.boxes(layout text, box record) (
    SFUNC = uadb.boxes_add, STYPE = internal, SSPACE = 64, FINALFUNC = uadb.boxes_final,
    COMBINEFUNC = uadb.boxes_combine, SERIALFUNC = uadb.boxes_serialize,
    DESERIALFUNC = uadb.boxes_deserialize, PARALLEL = SAFE);
COMMENT ON AGGREGATE uadb.boxes(text, record) IS
    'internal: the boxes, with equal ones merged, and neighbours too beyond work_mem';

CREATE AGGREGATE uadb.merged_boxes(layout text, boxes record[]) (
    SFUNC = uadb.boxes_add_all, STYPE = internal, SSPACE = 64, FINALFUNC = uadb.boxes_final,
    COMBINEFUNC = uadb.boxes_combine, SERIALFUNC = uadb.boxes_serialize,
    DESERIALFUNC = uadb.boxes_deserialize, PARALLEL = SAFE);
COMMENT ON AGGREGATE uadb.merged_boxes(text, record[]) IS
    'internal: uadb.boxes of the elements of arrays';

CREATE FUNCTION uadb.boxes_from(bytes bytea, example record) RETURNS record[]
    AS 'MODULE_PATHNAME', 'uadb_boxes_from' LANGUAGE c STRICT STABLE PARALLEL SAFE;
COMMENT ON FUNCTION uadb.boxes_from(bytea, record) IS
    'internal: reads what array_send wrote for an array of records like the example';

CREATE FUNCTION uadb.reaching(layout text, boxes record[], point record) RETURNS record
    AS 'MODULE_PATHNAME', 'uadb_reaching' LANGUAGE c WINDOW IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION uadb.reaching(text, record[], record) IS
    'internal: the merged boxes of the partition that hold this point';

CREATE FUNCTION uadb.each_reaching(layout text, boxes record[], point record) RETURNS record[]
    AS 'MODULE_PATHNAME', 'uadb_each_reaching' LANGUAGE c WINDOW IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION uadb.each_reaching(text, record[], record) IS
    'internal: the boxes of the partition that hold this point';

CREATE FUNCTION uadb.field(box record, place integer, result anyelement) RETURNS anyelement
    AS 'MODULE_PATHNAME', 'uadb_field' LANGUAGE c IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION uadb.field(record, integer, anyelement) IS
    'internal: one field of a record';

CREATE FUNCTION uadb.outermost_mean(upper boolean, total anyelement, count bigint, own record[],
        strays record[]) RETURNS anyarray
    AS 'MODULE_PATHNAME', 'uadb_outermost_mean' LANGUAGE c IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION uadb.outermost_mean(boolean, anyelement, bigint, record[], record[]) IS
    'internal: the sum and count of the outermost mean of some rows and any of those in the boxes';

CREATE FUNCTION uadb.deviation_bound(upper boolean, of_sample boolean, count bigint,
        mean double precision, deviation double precision, own record[], strays record[])
        RETURNS double precision
    AS 'MODULE_PATHNAME', 'uadb_deviation_bound' LANGUAGE c IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION uadb.deviation_bound(boolean, boolean, bigint, double precision, double precision, record[], record[]) IS
    'internal: a bound of the standard deviation of some rows and those in the boxes';

CREATE FUNCTION uadb.percentile_disc_bound(upper boolean, descends boolean, own record[],
        strays record[], fraction double precision, result anyelement) RETURNS anyelement
    AS 'MODULE_PATHNAME', 'uadb_percentile_disc_bound' LANGUAGE c IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION uadb.percentile_disc_bound(boolean, boolean, record[], record[], double precision, anyelement) IS
    'internal: a bound of percentile_disc of the rows in the boxes';

CREATE FUNCTION uadb.percentile_cont_bound(upper boolean, descends boolean, own record[],
        strays record[], fraction double precision) RETURNS double precision
    AS 'MODULE_PATHNAME', 'uadb_percentile_cont_bound' LANGUAGE c IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION uadb.percentile_cont_bound(boolean, boolean, record[], record[], double precision) IS
    'internal: a bound of percentile_cont of the rows in the boxes';

CREATE FUNCTION uadb.mode_bound(upper boolean, descends boolean, own record[], strays record[],
        result anyelement) RETURNS anyelement
    AS 'MODULE_PATHNAME', 'uadb_mode_bound' LANGUAGE c IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION uadb.mode_bound(boolean, boolean, record[], record[], anyelement) IS
    'internal: a bound of the mode of the rows in the boxes';

CREATE FUNCTION uadb.extreme_leave(state internal, value anyelement) RETURNS internal
    AS 'MODULE_PATHNAME', 'uadb_extreme_leave' LANGUAGE c IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION uadb.extreme_leave(internal, anyelement) IS
    'internal: takes the oldest row out of uadb.moving_min or uadb.moving_max';

CREATE FUNCTION uadb.extreme_final(state internal, value anyelement) RETURNS anyelement
    AS 'MODULE_PATHNAME', 'uadb_extreme_final' LANGUAGE c IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION uadb.extreme_final(internal, anyelement) IS
    'internal: the result of uadb.moving_min or uadb.moving_max';

CREATE FUNCTION uadb.min_add(state internal, value anyelement) RETURNS internal
    AS 'MODULE_PATHNAME', 'uadb_min_add' LANGUAGE c IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION uadb.min_add(internal, anyelement) IS
    'internal: a step of uadb.moving_min';

CREATE FUNCTION uadb.min_enter(state internal, value anyelement) RETURNS internal
    AS 'MODULE_PATHNAME', 'uadb_min_enter' LANGUAGE c IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION uadb.min_enter(internal, anyelement) IS
    'internal: a step of uadb.moving_min in a frame that drops rows';

CREATE AGGREGATE uadb.moving_min(value anyelement) (
    SFUNC = uadb.min_add, STYPE = internal, FINALFUNC = uadb.extreme_final, FINALFUNC_EXTRA,
    MSFUNC = uadb.min_enter, MINVFUNC = uadb.extreme_leave, MSTYPE = internal,
    MFINALFUNC = uadb.extreme_final, MFINALFUNC_EXTRA, PARALLEL = SAFE);
COMMENT ON AGGREGATE uadb.moving_min(anyelement) IS
    'internal: min of any ordered type, in linear time over a moving frame';

CREATE FUNCTION uadb.max_add(state internal, value anyelement) RETURNS internal
    AS 'MODULE_PATHNAME', 'uadb_max_add' LANGUAGE c IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION uadb.max_add(internal, anyelement) IS
    'internal: a step of uadb.moving_max';

CREATE FUNCTION uadb.max_enter(state internal, value anyelement) RETURNS internal
    AS 'MODULE_PATHNAME', 'uadb_max_enter' LANGUAGE c IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION uadb.max_enter(internal, anyelement) IS
    'internal: a step of uadb.moving_max in a frame that drops rows';

CREATE AGGREGATE uadb.moving_max(value anyelement) (
    SFUNC = uadb.max_add, STYPE = internal, FINALFUNC = uadb.extreme_final, FINALFUNC_EXTRA,
    MSFUNC = uadb.max_enter, MINVFUNC = uadb.extreme_leave, MSTYPE = internal,
    MFINALFUNC = uadb.extreme_final, MFINALFUNC_EXTRA, PARALLEL = SAFE);
COMMENT ON AGGREGATE uadb.moving_max(anyelement) IS
    'internal: max of any ordered type, in linear time over a moving frame';

CREATE FUNCTION uadb.expect_first_support(request internal) RETURNS internal
    AS 'MODULE_PATHNAME', 'uadb_expect_first_support' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION uadb.expect_first_support(internal) IS
    'internal: tells the planner the selectivity of uadb.expect_first';

CREATE FUNCTION uadb.expect_first(condition boolean) RETURNS boolean
    AS 'MODULE_PATHNAME', 'uadb_expect_first' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE
    SUPPORT uadb.expect_first_support;
COMMENT ON FUNCTION uadb.expect_first(boolean) IS
    'internal: a CASE, which the planner expects as many rows to pass as its first result';

CREATE FUNCTION uadb._base_type(type regtype) RETURNS regtype
    LANGUAGE sql STABLE
    RETURN (WITH RECURSIVE base AS (
                SELECT oid, typbasetype FROM pg_type WHERE oid = type
                UNION ALL
                SELECT t.oid, t.typbasetype FROM pg_type t, base WHERE t.oid = base.typbasetype)
            SELECT oid FROM base WHERE typbasetype = 0);
COMMENT ON FUNCTION uadb._base_type(regtype) IS 'internal: the type beneath any domains';

CREATE FUNCTION uadb._column_type(source regclass, column_name name) RETURNS regtype
    LANGUAGE sql STABLE
    RETURN (SELECT uadb._base_type(atttypid) FROM pg_attribute
            WHERE attrelid = source AND attname = column_name);
COMMENT ON FUNCTION uadb._column_type(regclass, name) IS 'internal: the base type of a column';

CREATE FUNCTION uadb._type_name(type regtype) RETURNS text
    LANGUAGE sql STABLE
    RETURN (SELECT format('%s.%I', typnamespace::regnamespace, typname) FROM pg_type
            WHERE oid = type);
COMMENT ON FUNCTION uadb._type_name(regtype) IS 'internal: the name of a type, for any search path';

CREATE FUNCTION uadb._has_arrays(type regtype) RETURNS boolean
    LANGUAGE sql STABLE
    RETURN (SELECT typarray <> 0 AND typcategory <> 'A' FROM pg_type WHERE oid = type);
COMMENT ON FUNCTION uadb._has_arrays(regtype) IS
    'internal: whether array_agg gives an array with elements of this type';

CREATE FUNCTION uadb._has_order(type regtype) RETURNS boolean
    LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    EXECUTE format('SELECT NULL::%s ORDER BY 1', uadb._type_name(type));
    RETURN true;
EXCEPTION WHEN undefined_function THEN
    RETURN false;
END $$;
COMMENT ON FUNCTION uadb._has_order(regtype) IS 'internal: whether a type can be sorted';

CREATE FUNCTION uadb._view_name(view_name text, caller_path text, source regclass,
                                may_exist boolean, OUT schema name, OUT qualified text)
    LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    parts text[];
BEGIN
    IF view_name IS NULL THEN
        RAISE null_value_not_allowed USING MESSAGE = 'the name of the view must not be NULL';
    END IF;
    BEGIN
        parts := parse_ident(view_name);
    EXCEPTION WHEN invalid_parameter_value THEN
        parts := '{}';
    END;
    IF cardinality(parts) NOT IN (1, 2) THEN
        RAISE invalid_name USING MESSAGE = format('invalid view name: %L', view_name),
            HINT = 'Write it as in SQL: view or schema.view, in double quotes where needed.';
    END IF;

    schema := CASE WHEN cardinality(parts) = 2 THEN parts[1]
                   WHEN (SELECT relpersistence = 't' FROM pg_class WHERE oid = source) THEN 'pg_temp'
                   ELSE uadb._value_of('SELECT pg_catalog.current_schema()', caller_path) END;
    IF schema IS NULL THEN
        RAISE invalid_schema_name USING MESSAGE = 'no schema has been selected to create in';
    END IF;
    qualified := format('%I.%I', schema, parts[cardinality(parts)]);
    IF may_exist IS NOT TRUE AND to_regclass(qualified) IS NOT NULL THEN
        RAISE duplicate_table USING
            MESSAGE = format('relation "%s" already exists', parts[cardinality(parts)]),
            HINT = 'Choose another name, or pass replace => true to replace a view.';
    END IF;
END $$;
COMMENT ON FUNCTION uadb._view_name(text, text, regclass, boolean) IS
    'internal: where a labeling function is to create its view';

CREATE FUNCTION uadb._guess_tables(view regclass) RETURNS regclass[]
    LANGUAGE sql STABLE
    RETURN ARRAY(SELECT DISTINCT attrelid::regclass
                 FROM pg_rewrite r
                 JOIN pg_depend ON classid = 'pg_rewrite'::regclass AND objid = r.oid
                                   AND refclassid = 'pg_class'::regclass AND refobjsubid = 0
                 JOIN pg_attribute ON attrelid = refobjid AND attnum = 1 AND attname = 'uadb_view'
                 WHERE ev_class = view AND refobjid <> view);
COMMENT ON FUNCTION uadb._guess_tables(regclass) IS
    'internal: the table of guesses that a view of uadb.label_missing reads';

CREATE FUNCTION uadb._replace_view(qualified text, definition text) RETURNS void
    LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    guesses text[] := uadb._guess_tables(to_regclass(qualified));
    statement text;
BEGIN
    BEGIN
        EXECUTE format('CREATE OR REPLACE VIEW %s %s', qualified, definition);
    EXCEPTION WHEN invalid_table_definition THEN
        FOREACH statement IN ARRAY
            ARRAY[format('DROP VIEW %s', qualified),
                  format('CREATE VIEW %s %s', qualified, definition)]
            || ARRAY(SELECT format('GRANT %s ON %s TO %s %s', privilege_type, qualified,
                                   CASE grantee WHEN 0 THEN 'PUBLIC' ELSE grantee::regrole::text END,
                                   CASE WHEN is_grantable THEN 'WITH GRANT OPTION' END)
                     FROM pg_class, aclexplode(relacl) WHERE oid = to_regclass(qualified))
        LOOP
            EXECUTE statement;
        END LOOP;
    END;
    FOR statement IN SELECT format('DROP TABLE %s', name) FROM unnest(guesses) name, pg_class
                     WHERE oid = to_regclass(name) AND pg_has_role(relowner, 'USAGE')
    LOOP
        EXECUTE statement;
    END LOOP;
END $$;
COMMENT ON FUNCTION uadb._replace_view(text, text) IS
    'internal: creates or replaces a view, and drops the guesses that it has read so far';

CREATE FUNCTION uadb._define_view(qualified text, caller_path text, query text, replace boolean)
    RETURNS regclass
    LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    definition text := 'WITH (security_invoker) AS ' || query;
BEGIN
    PERFORM uadb.load();
    IF replace THEN
        PERFORM uadb._replace_view(qualified, definition);
    ELSE
        EXECUTE format('CREATE VIEW %s %s', qualified, definition);
    END IF;

    -- Planning it finds arguments of the wrong type now. Privileges matter only to its readers.
    BEGIN
        PERFORM uadb._value_of('EXPLAIN TABLE ' || qualified, caller_path);
    EXCEPTION WHEN insufficient_privilege THEN
        NULL;
    END;
    RETURN qualified::regclass;
END $$;
COMMENT ON FUNCTION uadb._define_view(text, text, text, boolean) IS
    'internal: creates the view of a labeling function';

CREATE OR REPLACE FUNCTION uadb._create_view(view_name text, caller_path text, source regclass,
                                  select_list text, marker text) RETURNS regclass
    LANGUAGE sql SET search_path = pg_catalog, pg_temp
    RETURN uadb._define_view(
        (uadb._view_name(view_name, caller_path, source, true)).qualified, caller_path,
        format('SELECT %s FROM %s %s', select_list, source, 'WHERE ' || marker), false);
COMMENT ON FUNCTION uadb._create_view(text, text, regclass, text, text) IS
    'internal: creates a view of some columns of the source';

CREATE FUNCTION uadb._define_marked_view(view_name text, caller_path text, source regclass,
                                         replace boolean, annotations name[], marker name,
                                         VARIADIC arguments text[]) RETURNS regclass
    LANGUAGE sql SET search_path = pg_catalog, pg_temp
    RETURN uadb._define_view(
        (uadb._view_name(view_name, caller_path, source, replace)).qualified, caller_path,
        format('SELECT %s FROM %s WHERE uadb.%I(%s)',
               (SELECT string_agg(quote_ident(c), ', ')
                FROM unnest(uadb._columns_except(source, annotations)) c),
               source, marker, array_to_string(arguments, ', ')),
        replace);
COMMENT ON FUNCTION
    uadb._define_marked_view(text, text, regclass, boolean, name[], name, text[]) IS
    'internal: creates a view with a row marker, whose NULL arguments are left out';

CREATE FUNCTION uadb._label_ti(caller_path text, name varchar, source regclass, probability name,
                               sure float8, impossible float8, replace boolean) RETURNS regclass
    LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp SET extra_float_digits = 1 AS $$
DECLARE
    score text := uadb._column_list(source, 'probability', ARRAY[probability]);
    type regtype := uadb._column_type(source, probability);
BEGIN
    IF sure <= 0 OR sure > 1 OR impossible < 0 OR impossible >= coalesce(sure, 1) THEN
        RAISE invalid_parameter_value USING
            MESSAGE = format('invalid thresholds: %s',
                             concat_ws(', ', 'sure => ' || sure, 'impossible => ' || impossible)),
            HINT = 'Both lie from 0 to 1, and impossible is below sure.';
    END IF;
    -- A threshold is rounded as the scores are. A score outside 0 to 1 stays invalid.
    IF coalesce(sure, impossible) IS NOT NULL AND type = ANY ('{float4,float8,numeric}'::regtype[]) THEN
        score := concat('CASE',
            ' WHEN ' || score || ' BETWEEN ' || quote_literal(sure) || '::' || type || ' AND 1 THEN 1',
            ' WHEN ' || score || ' BETWEEN 0 AND ' || quote_literal(impossible) || '::' || type
                || ' THEN 0',
            ' ELSE ', score, ' END');
    END IF;
    RETURN uadb._define_marked_view(name, caller_path, source, replace, ARRAY[probability], 'is_ti',
                                    score);
END $$;
COMMENT ON FUNCTION uadb._label_ti(text, varchar, regclass, name, float8, float8, boolean) IS
    'internal: the work of uadb.label_ti';

CREATE FUNCTION uadb.label_ti(name varchar, source regclass, probability name,
                              sure float8 DEFAULT NULL, impossible float8 DEFAULT NULL,
                              replace boolean DEFAULT false)
    RETURNS regclass AS 'MODULE_PATHNAME', 'uadb_labeling' LANGUAGE c;
COMMENT ON FUNCTION uadb.label_ti(varchar, regclass, name, float8, float8, boolean) IS
    'creates an uncertain view in which each row is there with its probability';

CREATE OR REPLACE FUNCTION uadb.label_ti(name text, source regclass, probability name)
    RETURNS regclass LANGUAGE sql
    RETURN uadb.label_ti(name::varchar, source, probability, replace => false);
COMMENT ON FUNCTION uadb.label_ti(text, regclass, name) IS
    'creates an uncertain view in which each row is there with its probability';

CREATE FUNCTION uadb._label_x(caller_path text, name varchar, source regclass, xid name, altid name,
                              probability name, replace boolean) RETURNS regclass
    LANGUAGE sql
    RETURN uadb._define_marked_view(name, caller_path, source, replace,
        ARRAY[xid, altid, probability], 'is_x',
        uadb._column_list(source, 'xid', ARRAY[xid]),
        uadb._column_list(source, 'altid', ARRAY[altid]),
        CASE WHEN probability IS NOT NULL
             THEN uadb._column_list(source, 'probability', ARRAY[probability]) END);
COMMENT ON FUNCTION uadb._label_x(text, varchar, regclass, name, name, name, boolean) IS
    'internal: the work of uadb.label_x';

CREATE FUNCTION uadb.label_x(name varchar, source regclass, xid name, altid name,
                             probability name DEFAULT NULL, replace boolean DEFAULT false)
    RETURNS regclass AS 'MODULE_PATHNAME', 'uadb_labeling' LANGUAGE c;
COMMENT ON FUNCTION uadb.label_x(varchar, regclass, name, name, name, boolean) IS
    'creates an uncertain view in which the rows of one xid are alternatives';

CREATE OR REPLACE FUNCTION uadb.label_x(name text, source regclass, xid name, altid name,
                             probability name DEFAULT NULL)
    RETURNS regclass LANGUAGE sql
    RETURN uadb.label_x(name::varchar, source, xid, altid, probability, replace => false);
COMMENT ON FUNCTION uadb.label_x(text, regclass, name, name, name) IS
    'creates an uncertain view in which the rows of one xid are alternatives';

CREATE FUNCTION uadb._label_repair(caller_path text, name varchar, source regclass, key name[],
                                   weight name, replace boolean) RETURNS regclass
    LANGUAGE sql
    RETURN uadb._define_marked_view(name, caller_path, source, replace, ARRAY[weight], 'is_repair',
        format(CASE cardinality(key) WHEN 1 THEN '%s' ELSE 'ROW(%s)' END,
               uadb._column_list(source, 'key', key)),
        CASE WHEN weight IS NOT NULL THEN uadb._column_list(source, 'weight', ARRAY[weight]) END);
COMMENT ON FUNCTION uadb._label_repair(text, varchar, regclass, name[], name, boolean) IS
    'internal: the work of uadb.label_repair';

CREATE FUNCTION uadb.label_repair(name varchar, source regclass, key name[],
                                  weight name DEFAULT NULL, replace boolean DEFAULT false)
    RETURNS regclass AS 'MODULE_PATHNAME', 'uadb_labeling' LANGUAGE c;
COMMENT ON FUNCTION uadb.label_repair(varchar, regclass, name[], name, boolean) IS
    'creates an uncertain view with exactly one row of each key';

CREATE OR REPLACE FUNCTION uadb.label_repair(name text, source regclass, key name[], weight name DEFAULT NULL)
    RETURNS regclass LANGUAGE sql
    RETURN uadb.label_repair(name::varchar, source, key, weight, replace => false);
COMMENT ON FUNCTION uadb.label_repair(text, regclass, name[], name) IS
    'creates an uncertain view with exactly one row of each key';

CREATE FUNCTION uadb._label_ctable(caller_path text, name varchar, source regclass, variables name[],
                                   local_condition name, global_condition text, valuation regclass,
                                   cells name[], replace boolean) RETURNS regclass
    LANGUAGE sql
    RETURN uadb._define_marked_view(name, caller_path, source, replace,
        variables || local_condition, 'is_ctable',
        uadb._ctable_arguments(source, variables, local_condition, global_condition, valuation,
                               cells));
COMMENT ON FUNCTION
    uadb._label_ctable(text, varchar, regclass, name[], name, text, regclass, name[], boolean) IS
    'internal: the work of uadb.label_ctable';

CREATE FUNCTION uadb.label_ctable(name varchar, source regclass, variables name[],
                                  local_condition name, global_condition text DEFAULT NULL,
                                  valuation regclass DEFAULT NULL, cells name[] DEFAULT NULL,
                                  replace boolean DEFAULT false)
    RETURNS regclass AS 'MODULE_PATHNAME', 'uadb_labeling' LANGUAGE c;
COMMENT ON FUNCTION uadb.label_ctable(varchar, regclass, name[], name, text, regclass, name[],
    boolean) IS
    'creates an uncertain view of a C-table; the variable columns pair with the cells in order';

CREATE OR REPLACE FUNCTION uadb.label_ctable(name text, source regclass, variables name[],
                                  local_condition name, global_condition text DEFAULT NULL,
                                  valuation regclass DEFAULT NULL, cells name[] DEFAULT NULL)
    RETURNS regclass LANGUAGE sql
    RETURN uadb.label_ctable(name::varchar, source, variables, local_condition, global_condition,
        valuation, cells, replace => false);
COMMENT ON FUNCTION uadb.label_ctable(text, regclass, name[], name, text, regclass, name[]) IS
    'creates an uncertain view of a C-table; the variable columns pair with the cells in order';

CREATE FUNCTION uadb.guess(guesses regclass, column_name text, part text, model anyelement,
                           key record) RETURNS anyelement
    AS 'MODULE_PATHNAME', 'uadb_stored_guess' LANGUAGE c STABLE PARALLEL SAFE;
COMMENT ON FUNCTION uadb.guess(regclass, text, text, anyelement, record) IS
    'in a view of uadb.label_missing: the guess, or an end of the range, for the group of this key';

CREATE FUNCTION uadb.observed(guesses regclass, column_name text, part text, model anyelement,
                              key record) RETURNS anyarray
    AS 'MODULE_PATHNAME', 'uadb_stored_guess' LANGUAGE c STABLE PARALLEL SAFE;
COMMENT ON FUNCTION uadb.observed(regclass, text, text, anyelement, record) IS
    'in a view of uadb.label_missing: the sample or the candidates for the group of this key';

CREATE FUNCTION uadb._of_group(parts anyarray, ends integer[], VARIADIC keys "any") RETURNS anyarray
    AS 'MODULE_PATHNAME', 'uadb_of_group' LANGUAGE c STABLE PARALLEL SAFE COST 4;
COMMENT ON FUNCTION uadb._of_group(anyarray, integer[], VARIADIC "any") IS
    'internal: the values of one group; each array of all keys is followed by the key to find';

CREATE FUNCTION uadb._drop_with(guesses regclass, view regclass) RETURNS void
    AS 'MODULE_PATHNAME', 'uadb_drop_with' LANGUAGE c STRICT;
COMMENT ON FUNCTION uadb._drop_with(regclass, regclass) IS
    'internal: has a table dropped when a view is';

CREATE FUNCTION uadb._create_guess_table(schema name) RETURNS regclass
    LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    guesses text := format('%I.%I', schema, 'uadb_' || gen_random_uuid());
BEGIN
    EXECUTE format(
        'CREATE TABLE %1$s (uadb_view regclass, column_name text, part text, ends integer[]);
         ALTER TABLE %1$s ENABLE ROW LEVEL SECURITY', guesses);
    RETURN guesses::regclass;
END $$;
COMMENT ON FUNCTION uadb._create_guess_table(name) IS
    'internal: creates an empty table of guesses, under a name that it will not keep';

CREATE FUNCTION uadb._give_guesses_to(guesses regclass, view regclass) RETURNS void
    LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    EXECUTE format('INSERT INTO %s (uadb_view) VALUES ($1)', guesses) USING view;
    EXECUTE format('COMMENT ON TABLE %s IS %L', guesses,
                   'the guesses of a view that uadb.label_missing has made');
    EXECUTE format('ALTER TABLE %s RENAME TO %I', guesses,
                   (parse_ident(uadb._name_beside(view, '_guesses')))[2]);
    PERFORM uadb._drop_with(guesses, view);
END $$;
COMMENT ON FUNCTION uadb._give_guesses_to(regclass, regclass) IS
    'internal: lets the view read the table whoever comes to own it, and names the table after it';

CREATE FUNCTION uadb._array_column(guesses regclass, type regtype) RETURNS name
    LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    holder name := (SELECT min(attname::text) FROM pg_attribute JOIN pg_type t ON atttypid = typarray
                    WHERE attrelid = guesses AND attnum > 4 AND t.oid = type);
BEGIN
    IF holder IS NULL THEN
        holder := 'values_' || cardinality(uadb._columns(guesses)) - 3;
        EXECUTE format('ALTER TABLE %s ADD %I %s[]', guesses, holder, uadb._type_name(type));
    END IF;
    RETURN holder;
END $$;
COMMENT ON FUNCTION uadb._array_column(regclass, regtype) IS
    'internal: the column of a table of guesses for values of a type, which it adds if need be';

CREATE FUNCTION uadb._has_rank(part text, rank bigint, size bigint) RETURNS boolean
    LANGUAGE sql IMMUTABLE PARALLEL SAFE
    RETURN CASE part
        WHEN 'low' THEN rank = 1
        WHEN 'median' THEN rank = (size + 1) / 2
        WHEN 'high' THEN rank = size
        ELSE (rank * 10000 + size / 2) / size > ((rank - 1) * 10000 + size / 2) / size END;
COMMENT ON FUNCTION uadb._has_rank(text, bigint, bigint) IS
    'internal: whether the value with this rank among those of its group belongs to the part';

CREATE FUNCTION uadb._store_guesses(guesses regclass, caller_path text, source regclass,
                                    column_name name, value text, type regtype, group_by name[],
                                    parts text[], aggregates text[]) RETURNS void
    LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp SET datestyle = 'ISO'
    SET intervalstyle = 'postgres' SET extra_float_digits = 3 SET jit = off
    SET uadb.labels = off SET uadb.world = 0
AS $$
DECLARE
    insertion text := format('INSERT INTO %s (column_name, part, ends, %%I) SELECT %s, %%L, %%s, %%s',
                             replace(guesses::text, '%', '%%'),
                             replace(quote_literal(column_name), '%', '%%'));
    insertions text[];
    keys text;
    key_values text;
    groups bigint;
BEGIN
    -- Without COALESCE, Citus drops a cast whose result has a collation of its own.
    SELECT string_agg('k' || n, ', ' ORDER BY n),
           string_agg(format('COALESCE(%I::%s) AS k%s, ', c, uadb._type_name(key_type), n), ''
                      ORDER BY n),
           array_agg(format(insertion, uadb._array_column(guesses, key_type), 'key ' || n, 'NULL',
                            format('ARRAY(SELECT k%s FROM groups)', n)))
    INTO keys, key_values, insertions
    FROM unnest(group_by) WITH ORDINALITY listed(c, n), uadb._column_type(source, c) key_type;
    insertions := insertions || ARRAY(
        SELECT format(insertion, uadb._array_column(guesses, type), part,
                      CASE WHEN part IN ('sample', 'candidates')
                           THEN format('ARRAY(SELECT pg_catalog.sum(pg_catalog.cardinality(%I))
                                              OVER (ROWS UNBOUNDED PRECEDING) FROM groups)', part)
                           ELSE 'NULL' END,
                      format('ARRAY(SELECT pg_catalog.unnest(%I) FROM groups)', part))
        FROM unnest(parts) part);

    -- Unlike IS NOT NULL, the test keeps a composite value that has a NULL field. With a
    -- frame that moves, a group larger than work_mem would cost a read of its file for each row.
    groups := uadb._value_of(format(
        'WITH groups AS MATERIALIZED (
             SELECT %1$s %2$s
             FROM (SELECT *, pg_catalog.row_number() OVER w AS rank, pg_catalog.count(*) OVER w AS size
                   FROM (SELECT %4$s %5$s AS v FROM %6$s) source
                   WHERE v IS DISTINCT FROM NULL
                   WINDOW w AS (%3$s ORDER BY v
                                ROWS BETWEEN UNBOUNDED PRECEDING AND UNBOUNDED FOLLOWING)) ranked
             GROUP BY %7$s HAVING pg_catalog.bool_or(true) %8$s),
         %9$s SELECT pg_catalog.count(*) FROM groups',
        keys || ',',
        (SELECT string_agg(format('%s AS %I', aggregate, part), ', ')
         FROM unnest(parts, aggregates) listed(part, aggregate)),
        'PARTITION BY ' || keys, key_values, value, uadb._qualified_name(source),
        coalesce(keys, '()'), 'ORDER BY ' || keys,
        (SELECT string_agg(format('part_%s AS (%s)', n, statement), ', ')
         FROM unnest(insertions) WITH ORDINALITY listed(statement, n))), caller_path);
    IF groups = 0 THEN
        RAISE no_data_found USING
            MESSAGE = format('column "%s" of %s has no value to guess from', column_name, source),
            HINT = 'List the other columns in "columns", or write a view with uadb.impute.';
    END IF;
END $$;
COMMENT ON FUNCTION
    uadb._store_guesses(regclass, text, regclass, name, text, regtype, name[], text[], text[]) IS
    'internal: adds the rows for one column to a table of guesses';

CREATE OR REPLACE FUNCTION uadb._has_median(type regtype) RETURNS boolean
    LANGUAGE sql STABLE
    RETURN uadb._base_type(type) = ANY ('{int2, int4, int8, float4, float8, numeric, money, date,
                                         time, timetz, timestamp, timestamptz, interval}'::regtype[]);

CREATE FUNCTION uadb._to_number(value text, type regtype) RETURNS text
    LANGUAGE sql STABLE
    RETURN format(CASE
        WHEN type = ANY ('{float4, float8}'::regtype[]) THEN '(%s)::pg_catalog.float8'
        WHEN type = ANY ('{int2, int4, int8, numeric, money}'::regtype[]) THEN '(%s)::pg_catalog.numeric'
        WHEN type = ANY ('{date, time, timestamp, timestamptz, interval}'::regtype[])
            THEN 'EXTRACT(epoch FROM %s)' END, value);
COMMENT ON FUNCTION uadb._to_number(text, regtype) IS
    'internal: an expression of this type as a number; NULL if the type has no such form';

CREATE FUNCTION uadb._seconds(number numeric) RETURNS interval
    LANGUAGE sql IMMUTABLE PARALLEL SAFE
    RETURN make_interval(secs => trunc(number)::float8) + make_interval(secs => (number % 1)::float8);
COMMENT ON FUNCTION uadb._seconds(numeric) IS 'internal: so many seconds, to the microsecond';

CREATE FUNCTION uadb._from_number(number text, source regclass, column_name name) RETURNS text
    LANGUAGE sql STABLE SET search_path = pg_catalog, pg_temp
    RETURN (SELECT format('(%s)::%s', format(CASE uadb._base_type(atttypid)
        WHEN 'numeric'::regtype THEN 'pg_catalog.trim_scale(%s)'
        WHEN 'date'::regtype
            THEN 'pg_catalog.timestamp_pl_interval(''1970-01-01 12:00'', uadb._seconds(%s))'
        WHEN 'timestamp'::regtype THEN 'pg_catalog.timestamp_pl_interval(''epoch'', uadb._seconds(%s))'
        WHEN 'timestamptz'::regtype
            THEN 'pg_catalog.timestamptz_pl_interval(''epoch'', uadb._seconds(%s))'
        WHEN 'time'::regtype THEN 'uadb._seconds(%s)'
        WHEN 'interval'::regtype THEN 'pg_catalog.justify_hours(uadb._seconds(%s))'
        ELSE '%s' END, number),
        CASE WHEN atttypmod < 0 THEN uadb._type_name(atttypid)
             ELSE format_type(atttypid, atttypmod) END)
        FROM pg_attribute WHERE attrelid = source AND attname = column_name);
COMMENT ON FUNCTION uadb._from_number(text, regclass, name) IS
    'internal: such a number as the nearest value for a column';

CREATE FUNCTION uadb._second(anyelement, anyelement) RETURNS anyelement
    AS 'MODULE_PATHNAME', 'uadb_second' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION uadb._second(anyelement, anyelement) IS 'internal: its second argument';

CREATE AGGREGATE uadb._last_known(anyelement) (
    SFUNC = uadb._second, STYPE = anyelement, PARALLEL = SAFE);
COMMENT ON AGGREGATE uadb._last_known(anyelement) IS 'internal: the last value that is not NULL';

CREATE FUNCTION uadb._interpolate(before anyarray, after anyarray, at anyelement) RETURNS anyelement
    LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RETURN CASE WHEN before[1] = after[1] THEN (before[2] + after[2]) / 2
                ELSE before[2] + (after[2] - before[2]) * (at - before[1]) / (after[1] - before[1])
           END;
END $$;
COMMENT ON FUNCTION uadb._interpolate(anyarray, anyarray, anyelement) IS
    'internal: the value on the line between two points, each a time and a value';

CREATE FUNCTION uadb._is_spelt(column_name name, type regtype, spellings text[]) RETURNS text
    LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    compared text := uadb._type_name(CASE WHEN uadb._has_median(type) THEN type ELSE 'text' END);
    spelling text;
    valid text[];
BEGIN
    FOREACH spelling IN ARRAY coalesce(spellings, '{}') LOOP
        CONTINUE WHEN spelling IS NULL;
        BEGIN
            EXECUTE format('SELECT %L::%s', spelling, compared);
            valid := valid || spelling;
        EXCEPTION WHEN data_exception THEN
            NULL;
        END;
    END LOOP;
    RETURN CASE WHEN valid IS NOT NULL THEN format(
        '%1$I::%2$s OPERATOR(pg_catalog.=) ANY (%3$L::%2$s[])', column_name, compared, valid) END;
END $$;
COMMENT ON FUNCTION uadb._is_spelt(name, regtype, text[]) IS
    'internal: the condition that a column has one of these spellings; NULL if it cannot';

CREATE FUNCTION uadb._guess_from_neighbours(source regclass, column_name name, value text,
                                            is_linear boolean, group_by name[], order_by name)
    RETURNS text
    LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    type regtype := uadb._column_type(source, column_name);
    partition text := (SELECT 'PARTITION BY ' || string_agg(quote_ident(c), ', ')
                       FROM unnest(group_by) c);
    at text := format('%s::%s',
                      uadb._to_number(quote_ident(order_by), uadb._column_type(source, order_by)),
                      CASE WHEN type = ANY ('{float4, float8}'::regtype[]) THEN 'float8' ELSE 'numeric' END);
    neighbour text := format(
        '(ARRAY[%s, %s]) FILTER (WHERE %s IS NOT NULL AND %4$I IS NOT NULL) OVER (%5$s ORDER BY %4$I',
        at, uadb._to_number(value, type), value, order_by, partition);
BEGIN
    IF is_linear THEN
        RETURN uadb._from_number(
            format('uadb._interpolate(max%1$s), min%1$s DESC), %2$s)', neighbour, at),
            source, column_name);
    END IF;
    RETURN format('uadb._last_known(%1$s) FILTER (WHERE %2$I IS NOT NULL)
                   OVER (%3$s ORDER BY %2$I NULLS FIRST, (%1$s)%4$s ROWS UNBOUNDED PRECEDING)',
                  value, order_by, partition, CASE WHEN NOT uadb._has_order(type) THEN '::text' END);
END $$;
COMMENT ON FUNCTION uadb._guess_from_neighbours(regclass, name, text, boolean, name[], name) IS
    'internal: the guess of the methods previous and linear, as a call of window functions';

CREATE FUNCTION uadb._imputed_column(guesses regclass, caller_path text, source regclass,
                                     column_name name, is_spelt text, method text, group_by name[],
                                     order_by name, is_observed boolean) RETURNS text
    LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    type regtype := uadb._column_type(source, column_name);
    has_arrays boolean := uadb._has_arrays(type);
    is_text boolean := NOT (has_arrays AND uadb._has_order(type));
    value text := CASE WHEN is_spelt IS NULL THEN quote_ident(column_name)
                       ELSE format('CASE WHEN %s THEN NULL ELSE %I END', is_spelt, column_name) END;
    ranked text := 'pg_catalog.array_agg(v) FILTER (WHERE uadb._has_rank(%L, rank, size))';
    parts text[];
    aggregates text[];
    arguments jsonb;
BEGIN
    IF uadb._to_number('v', type) IS NULL THEN
        method := CASE method WHEN 'linear' THEN 'previous' WHEN 'mean' THEN 'median' ELSE method END;
    END IF;
    SELECT array_agg(part), array_agg(aggregate),
           jsonb_object_agg(part, format('uadb.%s(%L, %L, %L, %I, ROW(%s))', function, guesses,
                                         column_name, part, column_name,
                                         array_to_string(uadb._quoted(group_by), ', ')))
    INTO parts, aggregates, arguments
    FROM (VALUES
        ('guess', 'guess', true, CASE
            WHEN method = 'mean' THEN format('ARRAY[%s::%s]',
                uadb._from_number(format('pg_catalog.avg(%s)', uadb._to_number('v', type)), source,
                                  column_name),
                uadb._type_name(type))
            WHEN method <> 'mode' AND uadb._has_median(type) THEN format(ranked, 'median')
            ELSE 'ARRAY[pg_catalog.mode() WITHIN GROUP (ORDER BY v)]' END),
        ('low', 'guess', is_observed AND uadb._has_median(type), format(ranked, 'low')),
        ('high', 'guess', is_observed AND uadb._has_median(type), format(ranked, 'high')),
        ('sample', 'observed', has_arrays, format(ranked, 'sample')),
        ('candidates', 'observed', is_observed AND has_arrays AND NOT uadb._has_median(type),
         'uadb._distinct(pg_catalog.array_agg(v))')) listed(part, function, is_wanted, aggregate)
    WHERE is_wanted;
    PERFORM uadb._store_guesses(
        guesses, caller_path, source, column_name,
        -- Without COALESCE, Citus drops a cast whose result has a collation of its own.
        format(CASE WHEN is_text THEN 'COALESCE((%s)::pg_catalog.text) COLLATE pg_catalog."C"'
                    ELSE 'COALESCE((%s)::%s)' END, value, uadb._type_name(type)),
        CASE WHEN is_text THEN 'text' ELSE type END, group_by, parts, aggregates);

    RETURN format('uadb.impute(%s) AS %I', concat_ws(', ', value,
        CASE WHEN method IN ('previous', 'linear')
             THEN uadb._guess_from_neighbours(source, column_name, value, method = 'linear',
                                              group_by, order_by)
             ELSE arguments ->> 'guess' END,
        coalesce(arguments ->> 'low', 'NULL'), coalesce(arguments ->> 'high', 'NULL'),
        arguments ->> 'sample', arguments ->> 'candidates'), column_name);
END $$;
COMMENT ON FUNCTION
    uadb._imputed_column(regclass, text, regclass, name, text, text, name[], name, boolean) IS
    'internal: stores what a column needs, and returns its entry in the select list';

CREATE FUNCTION uadb._check_missing_options(source regclass, columns name[], method text,
                                            group_by name[], order_by name, bounds text)
    RETURNS void
    LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    unfit name;
BEGIN
    PERFORM uadb._check_source(source);
    PERFORM uadb._column_list(source, argument, names)
    FROM (VALUES ('columns', columns), ('group_by', nullif(group_by, '{}')),
                 ('order_by', nullif(ARRAY[order_by], '{NULL}'))) given(argument, names)
    WHERE names IS NOT NULL;
    IF (method IN ('median', 'mean', 'mode', 'previous', 'linear')) IS NOT TRUE THEN
        RAISE invalid_parameter_value USING MESSAGE = format('invalid method: %L', method),
            HINT = 'Use ''median'', ''mean'', ''mode'', ''previous'' or ''linear''.';
    ELSIF (bounds IN ('none', 'observed')) IS NOT TRUE THEN
        RAISE invalid_parameter_value USING MESSAGE = format('invalid bounds: %L', bounds),
            HINT = 'Use ''none'' or ''observed''.';
    ELSIF (method IN ('previous', 'linear')) <> (order_by IS NOT NULL) THEN
        RAISE invalid_parameter_value USING
            MESSAGE = format(CASE WHEN order_by IS NULL THEN 'method %L needs order_by'
                                  ELSE 'method %L takes no order_by' END, method),
            HINT = 'The methods ''previous'' and ''linear'' follow the column that order_by names.';
    ELSIF columns && (group_by || order_by) THEN
        RAISE invalid_parameter_value USING
            MESSAGE = format('columns %s include one of group_by or order_by', columns),
            HINT = 'Guess that column first, in a view of its own.';
    END IF;

    SELECT c INTO unfit FROM unnest(group_by || order_by) c, uadb._column_type(source, c) type
    WHERE CASE WHEN c IS NULL THEN false
               WHEN c = order_by AND method = 'linear' THEN uadb._to_number('', type) IS NULL
               ELSE NOT (uadb._has_order(type) AND uadb._has_arrays(type)) END;
    IF unfit IS NOT NULL THEN
        RAISE datatype_mismatch USING
            MESSAGE = format('cannot group or order by column "%s" of %s, which has type %s', unfit,
                             source, uadb._column_type(source, unfit)),
            HINT = 'It needs a type with an order, and for ''linear'' a number or a time.';
    END IF;
END $$;
COMMENT ON FUNCTION uadb._check_missing_options(regclass, name[], text, name[], name, text) IS
    'internal: raises an error for invalid options of uadb.label_missing';

CREATE FUNCTION uadb._label_missing(caller_path text, name varchar, source regclass, columns name[],
                                    method text, group_by name[], order_by name, bounds text,
                                    missing text[], replace boolean) RETURNS regclass
    LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    target record;
    guesses regclass;
    select_list text[];
    takes_method boolean;
    c record;
    view regclass;
BEGIN
    PERFORM uadb._check_missing_options(source, columns, method, group_by, order_by, bounds);
    target := uadb._view_name(name, caller_path, source, replace);
    FOR c IN SELECT attname, attnotnull, type, uadb._is_spelt(attname, type, missing) AS is_spelt
             FROM pg_attribute, uadb._base_type(atttypid) type
             WHERE attrelid = source AND attnum > 0 AND NOT attisdropped ORDER BY attnum
    LOOP
        IF NOT (CASE
            WHEN columns IS NOT NULL THEN c.attname = ANY (columns)
            WHEN c.attname = ANY (group_by || order_by) THEN false
            WHEN NOT c.attnotnull OR c.is_spelt IS NULL THEN NOT c.attnotnull
            ELSE uadb._value_of(format('SELECT EXISTS (SELECT FROM %s WHERE %s)', source, c.is_spelt),
                                caller_path)::boolean END)
        THEN
            select_list := select_list || quote_ident(c.attname);
            CONTINUE;
        END IF;
        guesses := coalesce(guesses, uadb._create_guess_table(target.schema));
        select_list := select_list || uadb._imputed_column(
            guesses, caller_path, source, c.attname, c.is_spelt, method, group_by, order_by,
            bounds = 'observed');
        takes_method := takes_method IS TRUE OR uadb._to_number('', c.type) IS NOT NULL;
    END LOOP;
    IF method IN ('mean', 'linear') AND NOT takes_method THEN
        RAISE datatype_mismatch USING
            MESSAGE = format('method %L needs a column of numbers or times to guess', method),
            HINT = 'Use ''mode'' or ''previous'' for other types.';
    END IF;

    view := uadb._define_view(
        target.qualified, caller_path,
        format('SELECT %s FROM %s', array_to_string(select_list, ', '), source), replace);
    IF guesses IS NOT NULL THEN
        PERFORM uadb._give_guesses_to(guesses, view);
    END IF;
    RETURN view;
END $$;
COMMENT ON FUNCTION uadb._label_missing(text, varchar, regclass, name[], text, name[], name, text,
                                        text[], boolean) IS
    'internal: the work of uadb.label_missing';

CREATE FUNCTION uadb.label_missing(name varchar, source regclass, columns name[] DEFAULT NULL,
                                   method text DEFAULT 'median', group_by name[] DEFAULT NULL,
                                   order_by name DEFAULT NULL, bounds text DEFAULT 'none',
                                   missing text[] DEFAULT NULL, replace boolean DEFAULT false)
    RETURNS regclass AS 'MODULE_PATHNAME', 'uadb_labeling' LANGUAGE c;
COMMENT ON FUNCTION uadb.label_missing(varchar, regclass, name[], text, name[], name, text, text[],
    boolean) IS
    'creates an uncertain view that guesses each missing value';

CREATE OR REPLACE FUNCTION uadb.label_missing(name text, source regclass, columns name[] DEFAULT NULL)
    RETURNS regclass LANGUAGE sql
    RETURN uadb.label_missing(name::varchar, source, columns, replace => false);
COMMENT ON FUNCTION uadb.label_missing(text, regclass, name[]) IS
    'creates an uncertain view that guesses each missing value';

CREATE FUNCTION uadb.label_missing(name text, source regclass, columns text)
    RETURNS regclass LANGUAGE sql
    RETURN uadb.label_missing(name::varchar, source,
                              CASE WHEN columns !~ '^\s*\{' THEN ARRAY[columns::name]
                                   ELSE columns::name[] END,
                              replace => false);
COMMENT ON FUNCTION uadb.label_missing(text, regclass, text) IS
    'the same for one column, or for an array of them as text';

CREATE FUNCTION uadb._one_of_group(source regclass, column_name name, weight name, prefer name)
    RETURNS text
    LANGUAGE sql STABLE SET search_path = pg_catalog, pg_temp
    RETURN (SELECT format(
        CASE WHEN uadb._has_arrays(type) THEN 'uadb.one_of(array_agg(%1$I)%2$s) AS %1$I'
             ELSE 'uadb.one_of(array_agg(%1$I::text)%2$s)::%3$s AS %1$I' END,
        column_name,
        concat(coalesce(', array_agg(' || quote_ident(weight) || ')',
                        CASE WHEN prefer IS NOT NULL THEN ', NULL::integer[]' END),
               ', array_agg(' || quote_ident(prefer) || ')'),
        uadb._type_name(type))
        FROM uadb._column_type(source, column_name) type);
COMMENT ON FUNCTION uadb._one_of_group(regclass, name, name, name) IS
    'internal: the call of uadb.one_of for a column of a grouped select list';

CREATE FUNCTION uadb._label_conflicts(caller_path text, name varchar, source regclass, key name[],
                                      prefer name, weight name, replace boolean) RETURNS regclass
    LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    key_list text := uadb._column_list(source, 'key', key);
    columns text;
BEGIN
    IF prefer IS NOT NULL THEN
        PERFORM uadb._column_list(source, 'prefer', ARRAY[prefer]);
        IF NOT (uadb._has_order(uadb._column_type(source, prefer))
                AND uadb._has_arrays(uadb._column_type(source, prefer))) THEN
            RAISE datatype_mismatch USING
                MESSAGE = format('cannot prefer rows by column "%s" of %s, which has type %s',
                                 prefer, source, uadb._column_type(source, prefer)),
                HINT = 'It needs single values that have an order, such as dates or ranks.';
        END IF;
    END IF;
    IF weight IS NOT NULL THEN
        PERFORM uadb._column_list(source, 'weight', ARRAY[weight]);
        IF uadb._column_type(source, weight)
           <> ALL ('{int2, int4, int8, float4, float8, numeric}'::regtype[]) THEN
            RAISE datatype_mismatch USING
                MESSAGE = format('cannot weigh rows by column "%s" of %s, which has type %s',
                                 weight, source, uadb._column_type(source, weight)),
                HINT = 'A weight is a number. To take the newest or best row, pass it as "prefer".';
        END IF;
    END IF;
    SELECT string_agg(CASE WHEN c = ANY (key) THEN quote_ident(c)
                           ELSE uadb._one_of_group(source, c, weight, prefer) END, ', ' ORDER BY n)
    INTO columns
    FROM unnest(uadb._columns(source)) WITH ORDINALITY listed(c, n)
    WHERE c = ANY (key) OR (c IS DISTINCT FROM prefer AND c IS DISTINCT FROM weight);

    -- Rows without a key would be merged into one record. The count keeps the planner from moving
    -- the check beneath the source's own conditions.
    RETURN uadb._define_view(
        (uadb._view_name(name, caller_path, source, replace)).qualified, caller_path,
        format('SELECT %s FROM %s GROUP BY %3$s
                HAVING %4$s OR (count(*) > 0) IS NOT TRUE
                       OR uadb.reject_at(''key'', %5$L, %6$L, NULL, %3$s)',
               columns, source, key_list,
               (SELECT string_agg(format('%I IS DISTINCT FROM NULL', c), ' AND ') FROM unnest(key) c),
               (SELECT relname FROM pg_class WHERE oid = source), array_to_string(key, '" or "')),
        replace);
END $$;
COMMENT ON FUNCTION uadb._label_conflicts(text, varchar, regclass, name[], name, name, boolean) IS
    'internal: the work of uadb.label_conflicts';

CREATE FUNCTION uadb.label_conflicts(name varchar, source regclass, key name[],
                                     prefer name DEFAULT NULL, weight name DEFAULT NULL,
                                     replace boolean DEFAULT false)
    RETURNS regclass AS 'MODULE_PATHNAME', 'uadb_labeling' LANGUAGE c;
COMMENT ON FUNCTION uadb.label_conflicts(varchar, regclass, name[], name, name, boolean) IS
    'creates an uncertain view with one row per key, whose columns each take one of its values';

CREATE FUNCTION uadb._equality(type regtype) RETURNS text
    LANGUAGE sql STABLE
    RETURN coalesce(
        (SELECT format('OPERATOR(%s.%s)', oprnamespace::regnamespace, oprname)
         FROM pg_opclass
         JOIN pg_am am ON am.oid = opcmethod
         JOIN pg_amop ON amopfamily = opcfamily AND amoplefttype = type AND amoprighttype = type
         JOIN pg_operator operator ON operator.oid = amopopr
         WHERE opcdefault AND opcintype = type
           AND amopstrategy = CASE amname WHEN 'btree' THEN 3 WHEN 'hash' THEN 1 END
         ORDER BY amname LIMIT 1),
        'OPERATOR(pg_catalog.=)');
COMMENT ON FUNCTION uadb._equality(regtype) IS 'internal: the operator by which a type is grouped';

CREATE FUNCTION uadb._label_dependency(caller_path text, name varchar, source regclass,
                                       determinant name[], dependent name[], replace boolean)
    RETURNS regclass
    LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    PERFORM uadb._column_list(source, 'determinant', determinant),
            uadb._column_list(source, 'dependent', dependent);
    IF determinant && dependent THEN
        RAISE invalid_parameter_value USING
            MESSAGE = format('determinant %s and dependent %s share a column', determinant, dependent),
            HINT = 'The determinant decides the other columns, as a zip code decides the town.';
    END IF;
    RETURN uadb._define_view(
        (uadb._view_name(name, caller_path, source, replace)).qualified, caller_path,
        (SELECT format(
            'SELECT %1$s FROM %2$s original
             JOIN (SELECT %3$s, %4$s FROM %2$s GROUP BY %3$s) agreed ON %5$s
             UNION ALL SELECT * FROM %2$s WHERE %6$s',
            string_agg(format('%s.%I', CASE WHEN c = ANY (dependent) THEN 'agreed' ELSE 'original' END,
                              c), ', ' ORDER BY n),
            source,
            string_agg(quote_ident(c), ', ' ORDER BY n) FILTER (WHERE c = ANY (determinant)),
            string_agg(uadb._one_of_group(source, c, NULL, NULL), ', ' ORDER BY n)
                FILTER (WHERE c = ANY (dependent)),
            string_agg(format('original.%1$I::%3$s %2$s agreed.%1$I::%3$s', c, uadb._equality(type),
                              uadb._type_name(type)), ' AND ' ORDER BY n)
                FILTER (WHERE c = ANY (determinant)),
            string_agg(format('%I IS NOT DISTINCT FROM NULL', c), ' OR ' ORDER BY n)
                FILTER (WHERE c = ANY (determinant)))
         FROM unnest(uadb._columns(source)) WITH ORDINALITY listed(c, n),
              uadb._column_type(source, c) type),
        replace);
END $$;
COMMENT ON FUNCTION uadb._label_dependency(text, varchar, regclass, name[], name[], boolean) IS
    'internal: the work of uadb.label_dependency';

CREATE FUNCTION uadb.label_dependency(name varchar, source regclass, determinant name[],
                                      dependent name[], replace boolean DEFAULT false)
    RETURNS regclass AS 'MODULE_PATHNAME', 'uadb_labeling' LANGUAGE c;
COMMENT ON FUNCTION uadb.label_dependency(varchar, regclass, name[], name[], boolean) IS
    'creates an uncertain view in which rows that agree on the determinant share their dependents';

CREATE OR REPLACE FUNCTION uadb._summary_query(relation regclass) RETURNS text
    LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    columns name[] := uadb._columns(relation);
BEGIN
    PERFORM uadb._check_source(relation);
    RETURN (
        SELECT format(
            'SELECT name, total, doubtful, uadb._share(doubtful, total)
             FROM (SELECT pg_catalog.count(*), ARRAY[%s] FROM (SELECT %s FROM %s) flags)
                      counts(total, doubts),
                  ROWS FROM (pg_catalog.unnest(%L::pg_catalog.name[]), pg_catalog.unnest(doubts))
                      parts(name, doubtful)',
            string_agg(format('pg_catalog.count(*) FILTER (WHERE NOT f%s)', n), ', ' ORDER BY n),
            string_agg(CASE WHEN c IS NULL THEN 'uadb.certain(1)'
                            ELSE format('uadb._fixed(%I)', c) END || ' AS f' || n, ', ' ORDER BY n),
            uadb._qualified_name(relation), array_agg(c ORDER BY n))
        FROM unnest(array_append(columns, NULL)) WITH ORDINALITY parts(c, n));
END $$;

CREATE OR REPLACE FUNCTION uadb.summary(relation regclass)
    RETURNS TABLE (column_name name, rows bigint, in_doubt bigint, share numeric)
    LANGUAGE plpgsql AS $$
BEGIN
    PERFORM uadb.load();
    IF pg_catalog.current_setting('uadb.world') OPERATOR(pg_catalog.<>) '0' THEN
        RAISE feature_not_supported USING HINT = 'RESET uadb.world.', MESSAGE = pg_catalog.concat(
            'uadb.summary speaks of all worlds, but uadb.world is ',
            pg_catalog.current_setting('uadb.world'));
    END IF;
    RETURN QUERY EXECUTE uadb._summary_query(relation);
END $$;

CREATE FUNCTION uadb._has_distinct_values(worlds bigint, variable text) RETURNS boolean
    AS 'MODULE_PATHNAME', 'uadb_has_distinct_values' LANGUAGE c STABLE STRICT PARALLEL RESTRICTED;
COMMENT ON FUNCTION uadb._has_distinct_values(bigint, text) IS
    'internal: false if two of the variable''s values are equal but not identical';

CREATE FUNCTION uadb._worlds_of(facts text[]) RETURNS bigint
    AS 'MODULE_PATHNAME', 'uadb_worlds_of' LANGUAGE c STABLE STRICT PARALLEL RESTRICTED;
COMMENT ON FUNCTION uadb._worlds_of(text[]) IS
    'internal: uadb._worlds over the rows of an array, which is read only at the first call';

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

CREATE FUNCTION uadb._stored_version(stored regclass) RETURNS integer
    AS 'MODULE_PATHNAME', 'uadb_stored_version' LANGUAGE c STRICT;
COMMENT ON FUNCTION uadb._stored_version(regclass) IS
    'internal: the format version of a stored relation';

CREATE FUNCTION uadb._announce(others oid, summary bigint[]) RETURNS boolean
    AS 'MODULE_PATHNAME', 'uadb_announce' LANGUAGE c STRICT;
COMMENT ON FUNCTION uadb._announce(oid, bigint[]) IS
    'internal: has the readers of a stored relation plan again if this summary has new bits';

CREATE FUNCTION uadb._causes_at(others regclass, causes_at bigint, "offset" bigint) RETURNS jsonb
    AS 'MODULE_PATHNAME', 'uadb_causes_at' LANGUAGE c STABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION uadb._causes_at(regclass, bigint, bigint) IS
    'internal: the records behind a stored row or cell, if the role may read them';

CREATE FUNCTION uadb._value_columns(stored_table regclass) RETURNS text[]
    AS 'MODULE_PATHNAME', 'uadb_value_columns' LANGUAGE c STABLE STRICT;
COMMENT ON FUNCTION uadb._value_columns(regclass) IS
    'internal: the names under which a table of a stored relation has the columns of the source';

CREATE FUNCTION uadb._define_stored(stored text, names name[], source regclass, guess regclass,
                                    others regclass, summary bigint[]) RETURNS void
    LANGUAGE plpgsql STRICT SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    EXECUTE format(
        'CREATE OR REPLACE VIEW %s %s AS SELECT %s FROM %s WHERE uadb.is_stored(2, %s, %L, %L, %L)',
        (SELECT string_agg(quote_ident(part), '.') FROM unnest(parse_ident(stored)) part),
        (SELECT 'WITH (' || array_to_string(reloptions, ', ') || ')'
         FROM pg_class WHERE oid = to_regclass(stored)),
        (SELECT string_agg(format('%I AS %I', kept, shown), ', ')
         FROM unnest((uadb._value_columns(guess))[:cardinality(names)], names) pair (kept, shown)),
        guess, cardinality(names), source, others, summary);
END $$;
COMMENT ON FUNCTION uadb._define_stored(text, name[], regclass, regclass, regclass, bigint[]) IS
    'internal: creates or replaces the view of a stored relation, and keeps its options';

CREATE OR REPLACE FUNCTION uadb._name_beside(relation regclass, suffix text) RETURNS text
    LANGUAGE plpgsql STABLE STRICT SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    stem text;
    schema regnamespace;
    ending text := suffix;
    attempts integer := 0;
BEGIN
    SELECT relname, relnamespace INTO stem, schema FROM pg_class WHERE oid = relation;
    IF NOT FOUND THEN
        RAISE undefined_table USING MESSAGE = format('relation %s does not exist', relation);
    END IF;
    LOOP
        IF ending::name::text <> ending THEN
            RAISE name_too_long USING MESSAGE = format('suffix %L is too long for a name', ending);
        ELSIF (stem || ending)::name::text <> stem || ending THEN
            stem := left(stem, -1);
        ELSIF to_regclass(format('%s.%I', schema, stem || ending)) IS NULL THEN
            RETURN format('%s.%I', schema, stem || ending);
        ELSE
            attempts := attempts + 1;
            ending := suffix || attempts;
        END IF;
    END LOOP;
END $$;

CREATE OR REPLACE FUNCTION uadb._materialize(view_name text, caller_path text, source regclass,
                                  shard_key name[]) RETURNS regclass
    LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    masks text;
    summary bigint[];
    stored regclass;
    guess text;
    others text;
BEGIN
    PERFORM uadb._check_source(source);
    IF (SELECT relkind FROM pg_class WHERE oid = source) <> 'v' THEN
        RAISE wrong_object_type USING MESSAGE = format('%s is not an uncertain view', source),
            HINT = 'Say what is uncertain first, with a marker in a view or a labeling function.';
    END IF;
    SELECT string_agg(format('uadb_mask_%s bigint NOT NULL', i), ', '),
           array_fill(0, ARRAY[2 * count(*)::integer])
    INTO masks, summary
    FROM unnest(uadb._added_types(source)) WITH ORDINALITY added (type, i)
    WHERE type = 'bigint'::regtype;

    -- A stand-in takes the name. It is sealed, since a label on it would be wasted.
    stored := uadb._create_view(view_name, caller_path, source,
                                array_to_string(uadb._quoted(uadb._columns(source)), ', '),
                                'uadb.answers(''best_guess'', false)');

    -- Masks come first in a row, so that testing them does not take the whole row apart.
    guess := uadb._name_beside(stored, '_guess');
    EXECUTE format('CREATE TABLE %s (%s, LIKE %s) %s', guess, masks, stored,
                   CASE WHEN shard_key IS NOT NULL THEN format(
                       'PARTITION BY HASH (%s)', uadb._column_list(source, 'shard_key', shard_key))
                   END);
    IF shard_key IS NOT NULL THEN
        EXECUTE format('CREATE TABLE %s PARTITION OF %s FOR VALUES WITH (MODULUS 1, REMAINDER 0)',
                       uadb._name_beside(stored, '_guess_all'), guess);
    END IF;
    others := uadb._name_beside(stored, '_others');
    EXECUTE format('CREATE TABLE %s (uadb_place bigint, uadb_size bigint, uadb_family bigint, %s)',
                   others, masks);
    EXECUTE format('CREATE INDEX ON %s (uadb_place) WHERE uadb_place <= 0', others);
    PERFORM uadb._add_columns(guess::regclass, source), uadb._add_columns(others::regclass, source);

    -- Citus may have sent the stand-in to its workers, where it cannot come to read local tables.
    view_name := uadb._qualified_name(stored);
    EXECUTE format('DROP VIEW %s', stored);
    PERFORM uadb._define_stored(view_name, uadb._columns(source), source, guess::regclass,
                                others::regclass, summary);
    stored := view_name::regclass;
    PERFORM uadb._value_of(format('SELECT uadb.refresh(%L)', stored), caller_path);
    PERFORM uadb._index_stored(stored);
    -- An index on an expression has statistics of its own.
    IF EXISTS (SELECT FROM pg_index WHERE indrelid = guess::regclass AND indexprs IS NOT NULL) THEN
        EXECUTE format('ANALYZE %s, %s', guess, others);
    END IF;
    RETURN stored;
END $$;

CREATE FUNCTION uadb._missing_columns(stored_table regclass, source regclass) RETURNS text[]
    AS 'MODULE_PATHNAME', 'uadb_missing_columns' LANGUAGE c STABLE STRICT;
COMMENT ON FUNCTION uadb._missing_columns(regclass, regclass) IS
    'internal: the definitions of the columns that a table of a stored relation lacks';

CREATE FUNCTION uadb._add_columns(stored_table regclass, source regclass) RETURNS void
    LANGUAGE plpgsql STRICT SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    missing text[] := uadb._missing_columns(stored_table, source);
BEGIN
    IF cardinality(missing) > 0 THEN
        EXECUTE format('ALTER TABLE %s ADD %s', stored_table, array_to_string(missing, ', ADD '));
    END IF;
END $$;
COMMENT ON FUNCTION uadb._add_columns(regclass, regclass) IS
    'internal: adds the columns that an emptied table of a stored relation lacks';

CREATE FUNCTION uadb._has_shards(guess regclass) RETURNS boolean
    LANGUAGE sql STABLE
    RETURN EXISTS (SELECT FROM pg_partition_tree(guess) JOIN pg_foreign_table ON ftrelid = relid);
COMMENT ON FUNCTION uadb._has_shards(regclass) IS
    'internal: whether a table has partitions on foreign servers';

CREATE FUNCTION uadb._is_distributed(stored_table regclass) RETURNS boolean
    AS 'MODULE_PATHNAME', 'uadb_is_distributed' LANGUAGE c STABLE STRICT;
COMMENT ON FUNCTION uadb._is_distributed(regclass) IS 'internal: whether Citus manages a table';

CREATE FUNCTION uadb._allow_deletes(stored regclass) RETURNS void
    LANGUAGE plpgsql STRICT SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    parts record := uadb.stored_parts(stored);
    unidentified regclass;
BEGIN
    FOR unidentified IN
        SELECT c.oid FROM pg_class c
        WHERE c.oid IN (SELECT relid FROM pg_partition_tree(parts.guess)
                        UNION VALUES (parts.guess), (parts.others))
          AND relkind = 'r' AND relreplident <> 'f'
          AND pg_get_replica_identity_index(c.oid) IS NULL
          AND EXISTS (SELECT FROM pg_publication)
    LOOP
        -- Readers lock the view first.
        EXECUTE format('LOCK TABLE %s IN ACCESS EXCLUSIVE MODE', stored);
        EXECUTE format('ALTER TABLE %s REPLICA IDENTITY FULL', unidentified);
    END LOOP;
END $$;
COMMENT ON FUNCTION uadb._allow_deletes(regclass) IS
    'internal: gives the tables of a stored relation a replica identity, if they may need one';

CREATE FUNCTION uadb._reshape(stored regclass) RETURNS void
    LANGUAGE plpgsql STRICT SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    parts record := uadb.stored_parts(stored);
    added name[] := (uadb._columns(parts.source))[parts.width + 1:];
    old_words integer := cardinality(parts.summary) / 2;
    padding bigint[];
    template regclass := parts.source;
BEGIN
    IF cardinality(added) > 0 AND uadb._has_shards(parts.guess) THEN
        RAISE WARNING USING
            MESSAGE = format('%s does not take in the new columns %s of %s',
                             stored, added, parts.source),
            DETAIL = 'Its rows are kept in foreign tables, which would need the columns too.',
            HINT = 'Drop it with uadb.drop_stored, and materialize it again.';
        added := '{}';
        template := stored;
    END IF;
    IF cardinality(added) = 0 AND uadb._stored_version(stored) = 2 THEN
        RETURN;
    END IF;

    EXECUTE format('LOCK TABLE %s IN ACCESS EXCLUSIVE MODE', stored);
    PERFORM uadb._add_columns(parts.guess, template), uadb._add_columns(parts.others, template);
    SELECT array_fill(0, ARRAY[count(*)::integer - old_words]) INTO padding
    FROM unnest(uadb._added_types(template)) type WHERE type = 'bigint'::regtype;
    PERFORM uadb._define_stored(
        uadb._qualified_name(stored), uadb._columns(stored) || added,
        parts.source, parts.guess, parts.others,
        parts.summary[:old_words] || padding || parts.summary[old_words + 1:] || padding);

    IF cardinality(added) > 0 THEN
        RAISE NOTICE '% takes in the new columns % of %', stored, added, parts.source;
    END IF;
    IF EXISTS (SELECT FROM pg_publication_tables
               WHERE to_regclass(format('%I.%I', schemaname, tablename))
                     IN (parts.guess, parts.others)) THEN
        RAISE WARNING USING MESSAGE = format('the published tables of %s have new columns', stored),
            HINT = 'Subscribers stop until they have the same definitions of the view and tables.';
    END IF;
END $$;
COMMENT ON FUNCTION uadb._reshape(regclass) IS
    'internal: gives an emptied stored relation the newest format and all columns of its source';

CREATE FUNCTION uadb._fill(stored regclass) RETURNS bigint[]
    AS 'MODULE_PATHNAME', 'uadb_fill' LANGUAGE c STRICT;
COMMENT ON FUNCTION uadb._fill(regclass) IS
    'internal: adds the source to the tables of a stored relation, and returns their summary';

CREATE OR REPLACE FUNCTION uadb._refill(stored regclass, caller_path text) RETURNS void
    LANGUAGE plpgsql STRICT SET search_path = pg_catalog, pg_temp SET jit = off AS $$
DECLARE
    parts record := uadb.stored_parts(stored);
    old_version integer;
    summary bigint[];
BEGIN
    -- Shards commit one by one, so their readers must wait. Any other reader keeps its snapshot.
    IF uadb._has_shards(parts.guess) OR uadb._is_distributed(parts.guess)
       OR uadb._is_distributed(parts.others) THEN
        EXECUTE format('LOCK TABLE %s IN ACCESS EXCLUSIVE MODE', stored);
    END IF;
    EXECUTE format('LOCK TABLE %s, %s IN EXCLUSIVE MODE', parts.guess, parts.others);
    PERFORM uadb._allow_deletes(stored);
    EXECUTE format('DELETE FROM %s', parts.others);
    EXECUTE format('DELETE FROM %s', parts.guess);
    old_version := uadb._stored_version(stored);
    PERFORM uadb._reshape(stored);

    summary := uadb._value_of(format('SELECT uadb._fill(%L)', stored), caller_path);
    -- The marker repeats the summary for the planner's sake, where Citus has the header elsewhere.
    IF summary <> (uadb.stored_parts(stored)).summary THEN
        PERFORM uadb._define_stored(uadb._qualified_name(stored), uadb._columns(stored),
                                    parts.source, parts.guess, parts.others, summary);
    END IF;
    IF old_version = 1 THEN
        PERFORM uadb._index_stored(stored);
    END IF;
    EXECUTE format('ANALYZE %s, %s', parts.guess, parts.others);
END $$;

CREATE FUNCTION uadb._column_origin(view regclass, "position" smallint,
                                    OUT origin oid, OUT origin_position smallint)
    AS 'MODULE_PATHNAME', 'uadb_column_origin' LANGUAGE c STABLE STRICT;
COMMENT ON FUNCTION uadb._column_origin(regclass, smallint) IS
    'internal: the column of a table that a column of a view shows';

CREATE FUNCTION uadb._index_clauses(index oid) RETURNS text
    LANGUAGE sql STABLE SET search_path = pg_catalog, pg_temp
    RETURN substring(pg_get_indexdef(index) FROM
        '^CREATE (?:UNIQUE )?INDEX (?:"[^"]*"|[^" ])+ ON (?:ONLY )?(?:"[^"]*"|[^" ])+ (USING .*)');
COMMENT ON FUNCTION uadb._index_clauses(oid) IS
    'internal: the definition of an index, from USING on';

CREATE FUNCTION uadb._source_indexes(source regclass, stored_table regclass) RETURNS SETOF text
    LANGUAGE sql STABLE STRICT SET search_path = pg_catalog, pg_temp
BEGIN ATOMIC
    WITH kept AS (
        SELECT DISTINCT ON (origin, origin_position) origin, origin_position, name,
               name = beneath.attname AS has_its_name
        FROM unnest(uadb._value_columns(stored_table)) WITH ORDINALITY v (name, i)
        CROSS JOIN uadb._column_origin(source, i::smallint)
        JOIN pg_attribute shown ON (shown.attrelid, shown.attnum) = (source, i)
        JOIN pg_attribute beneath
            ON (beneath.attrelid, beneath.attnum) = (origin, origin_position)
        JOIN pg_type ON pg_type.oid = beneath.atttypid
        WHERE shown.atttypid IN (beneath.atttypid, typbasetype)
        ORDER BY origin, origin_position, has_its_name DESC, i),
    keys AS (
        SELECT indexrelid, place,
               bool_and(name IS NOT NULL) OVER (PARTITION BY indexrelid ORDER BY place) AS leads,
               concat_ws(' ', quote_ident(name),
                         (SELECT 'COLLATE ' || indcollation[place]::regcollation
                          FROM pg_attribute WHERE attrelid = stored_table AND attname = name
                                              AND attcollation <> indcollation[place]),
                         (SELECT format('%s.%I', opcnamespace::regnamespace, opcname)
                          FROM pg_opclass WHERE oid = indclass[place] AND NOT opcdefault),
                         CASE indoption[place] WHEN 1 THEN 'DESC NULLS LAST'
                              WHEN 2 THEN 'NULLS FIRST' WHEN 3 THEN 'DESC' END) AS definition
        FROM pg_index CROSS JOIN generate_series(0, indnkeyatts - 1) place
        LEFT JOIN kept ON (origin, origin_position) = (indrelid, indkey[place])
        WHERE indrelid IN (SELECT origin FROM kept))
    SELECT DISTINCT CASE
        WHEN NOT EXISTS (
            SELECT unnest(indkey::smallint[])
            UNION SELECT refobjsubid FROM pg_depend
                  WHERE (classid, objid, refclassid, refobjid)
                        = ('pg_class'::regclass, indexrelid, 'pg_class'::regclass, indrelid)
            EXCEPT (SELECT origin_position FROM kept WHERE origin = indrelid AND has_its_name
                    UNION VALUES (0)))
        -- The copy runs its expressions as this role, so they must not be another's code.
        AND (pg_has_role(relowner, current_user, 'MEMBER') OR NOT EXISTS (
            SELECT FROM pg_depend
            WHERE (classid, objid) = ('pg_class'::regclass, indexrelid)
              AND refclassid IN ('pg_proc'::regclass, 'pg_operator'::regclass,
                                 'pg_type'::regclass)))
        THEN uadb._index_clauses(indexrelid)
        ELSE (SELECT 'USING ' || quote_ident(amname) || ' ('
                     || string_agg(definition, ', ' ORDER BY place) || ')'
              FROM keys WHERE keys.indexrelid = pg_index.indexrelid AND leads)
        END
    FROM pg_index JOIN pg_class ON pg_class.oid = indexrelid JOIN pg_am ON pg_am.oid = relam
    WHERE indrelid IN (SELECT origin FROM kept) AND indisvalid;
END;
COMMENT ON FUNCTION uadb._source_indexes(regclass, regclass) IS
    'internal: the indexes of the tables beneath a view, from USING on, for a table that stores it';

CREATE FUNCTION uadb._add_index(stored_table regclass, suffix text, clauses text,
                                is_unique boolean DEFAULT false) RETURNS name
    LANGUAGE plpgsql STRICT SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    index name := (parse_ident(uadb._name_beside(stored_table, suffix)))[2];
BEGIN
    EXECUTE format('CREATE %s INDEX %I ON %s %s', CASE WHEN is_unique THEN 'UNIQUE' END, index,
                   stored_table, clauses);
    RETURN index;
END $$;
COMMENT ON FUNCTION uadb._add_index(regclass, text, text, boolean) IS
    'internal: creates an index, under a name that the server would not give to a user''s';

CREATE FUNCTION uadb._index_stored(stored regclass) RETURNS void
    LANGUAGE plpgsql STRICT SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    parts record := uadb.stored_parts(stored);
    stored_table regclass;
    clauses text;
BEGIN
    FOREACH stored_table IN ARRAY ARRAY[parts.guess, parts.others] LOOP
        -- The copies are never unique: alternatives repeat a key, and so may a source that joins.
        FOR clauses IN SELECT copied FROM uadb._source_indexes(parts.source, stored_table) copied
                       WHERE copied IS NOT NULL
                       EXCEPT SELECT uadb._index_clauses(indexrelid)
                              FROM pg_index WHERE indrelid = stored_table
                       ORDER BY 1 LOOP
            PERFORM uadb._add_index(stored_table, '_copied', clauses);
        END LOOP;
        -- Citus distributes no table with a unique index that lacks the distribution column.
        IF 'uadb_row' = ANY (uadb._columns(stored_table))
           AND NOT EXISTS (SELECT FROM pg_extension WHERE extname = 'citus') THEN
            EXECUTE format('ALTER TABLE %s REPLICA IDENTITY USING INDEX %I', stored_table,
                           uadb._add_index(stored_table, '_rows', '(uadb_row)', true));
        END IF;
    END LOOP;
    PERFORM uadb._add_index(parts.others, '_records', '(uadb_family)');
END $$;
COMMENT ON FUNCTION uadb._index_stored(regclass) IS
    'internal: creates the indexes of the format, and those that the source has';

DROP FUNCTION uadb._superseded_6;
DROP FUNCTION uadb._superseded_5;
DROP FUNCTION uadb._superseded_4;
DROP FUNCTION uadb._superseded_3;
DROP FUNCTION uadb._superseded_2;
DROP FUNCTION uadb._superseded_1;
