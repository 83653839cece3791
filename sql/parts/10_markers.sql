-- Markers say what is uncertain. The planner hook replaces them, so calling one is an error.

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

CREATE FUNCTION uadb.is_ti(probability "any") RETURNS boolean
    AS 'MODULE_PATHNAME', 'uadb_marker' LANGUAGE c STABLE PARALLEL SAFE
    SUPPORT uadb._marker_support;
COMMENT ON FUNCTION uadb.is_ti("any") IS
    'row marker: each row is there with this probability';

CREATE FUNCTION uadb.is_optional(flag boolean) RETURNS boolean
    AS 'MODULE_PATHNAME', 'uadb_marker' LANGUAGE c STABLE PARALLEL SAFE
    SUPPORT uadb._marker_support;
COMMENT ON FUNCTION uadb.is_optional(boolean) IS
    'row marker: flagged rows may be absent';

CREATE FUNCTION uadb.is_x(xid "any", altid "any", probability "any") RETURNS boolean
    AS 'MODULE_PATHNAME', 'uadb_marker' LANGUAGE c STABLE PARALLEL SAFE
    SUPPORT uadb._marker_support;
COMMENT ON FUNCTION uadb.is_x("any", "any", "any") IS
    'row marker: at most one alternative of each xid is there';

CREATE FUNCTION uadb.is_x(xid "any", altid "any") RETURNS boolean
    AS 'MODULE_PATHNAME', 'uadb_marker' LANGUAGE c STABLE PARALLEL SAFE
    SUPPORT uadb._marker_support;
COMMENT ON FUNCTION uadb.is_x("any", "any") IS
    'row marker: exactly one alternative of each xid is there';

CREATE FUNCTION uadb.is_repair(key "any") RETURNS boolean
    AS 'MODULE_PATHNAME', 'uadb_marker' LANGUAGE c STABLE PARALLEL SAFE
    SUPPORT uadb._marker_support;
COMMENT ON FUNCTION uadb.is_repair("any") IS
    'row marker: exactly one row of each key is there';

CREATE FUNCTION uadb.is_repair(key "any", weight "any") RETURNS boolean
    AS 'MODULE_PATHNAME', 'uadb_marker' LANGUAGE c STABLE PARALLEL SAFE
    SUPPORT uadb._marker_support;
COMMENT ON FUNCTION uadb.is_repair("any", "any") IS
    'row marker: exactly one row of each key is there; the heaviest is the best guess';

CREATE FUNCTION uadb.is_labeled(label "any") RETURNS boolean
    AS 'MODULE_PATHNAME', 'uadb_marker' LANGUAGE c STABLE PARALLEL SAFE
    SUPPORT uadb._marker_support;
COMMENT ON FUNCTION uadb.is_labeled("any") IS
    'row marker: the labelled rows are certain, and any other rows may be there';

CREATE FUNCTION uadb.has_level(level anycompatible, certain_level anycompatible) RETURNS boolean
    AS 'MODULE_PATHNAME', 'uadb_marker' LANGUAGE c STABLE PARALLEL SAFE
    SUPPORT uadb._marker_support;
COMMENT ON FUNCTION uadb.has_level(anycompatible, anycompatible) IS
    'row marker: the row has this access level, and at least the certain one';
