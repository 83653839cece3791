-- What to clean first, and the functions on sets of causes that its plans call.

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

-- Beneath a Gather, the subquery that it guards would be run in advance.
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
