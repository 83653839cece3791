-- Markers say what is uncertain. The planner hook replaces them, so calling one is an error.

CREATE FUNCTION uadb.is_ti(probability "any") RETURNS boolean
    AS 'MODULE_PATHNAME', 'uadb_marker' LANGUAGE c STABLE PARALLEL SAFE;
COMMENT ON FUNCTION uadb.is_ti("any") IS
    'row marker: each row is there with this probability';

CREATE FUNCTION uadb.is_optional(flag boolean) RETURNS boolean
    AS 'MODULE_PATHNAME', 'uadb_marker' LANGUAGE c STABLE PARALLEL SAFE;
COMMENT ON FUNCTION uadb.is_optional(boolean) IS
    'row marker: flagged rows may be absent';

CREATE FUNCTION uadb.is_x(xid "any", altid "any", probability "any") RETURNS boolean
    AS 'MODULE_PATHNAME', 'uadb_marker' LANGUAGE c STABLE PARALLEL SAFE;
COMMENT ON FUNCTION uadb.is_x("any", "any", "any") IS
    'row marker: at most one alternative of each xid is there';

CREATE FUNCTION uadb.is_x(xid "any", altid "any") RETURNS boolean
    AS 'MODULE_PATHNAME', 'uadb_marker' LANGUAGE c STABLE PARALLEL SAFE;
COMMENT ON FUNCTION uadb.is_x("any", "any") IS
    'row marker: exactly one alternative of each xid is there';

CREATE FUNCTION uadb.is_repair(key "any") RETURNS boolean
    AS 'MODULE_PATHNAME', 'uadb_marker' LANGUAGE c STABLE PARALLEL SAFE;
COMMENT ON FUNCTION uadb.is_repair("any") IS
    'row marker: exactly one row of each key is there';

CREATE FUNCTION uadb.is_repair(key "any", weight "any") RETURNS boolean
    AS 'MODULE_PATHNAME', 'uadb_marker' LANGUAGE c STABLE PARALLEL SAFE;
COMMENT ON FUNCTION uadb.is_repair("any", "any") IS
    'row marker: exactly one row of each key is there; the heaviest is the best guess';

CREATE FUNCTION uadb.is_labeled(label "any") RETURNS boolean
    AS 'MODULE_PATHNAME', 'uadb_marker' LANGUAGE c STABLE PARALLEL SAFE;
COMMENT ON FUNCTION uadb.is_labeled("any") IS
    'row marker: the labelled rows are certain, and any other rows may be there';

CREATE FUNCTION uadb.has_level(level anycompatible, certain_level anycompatible) RETURNS boolean
    AS 'MODULE_PATHNAME', 'uadb_marker' LANGUAGE c STABLE PARALLEL SAFE;
COMMENT ON FUNCTION uadb.has_level(anycompatible, anycompatible) IS
    'row marker: the row has this access level, and at least the certain one';

CREATE FUNCTION uadb.impute(value anycompatible, guess anycompatible) RETURNS anycompatible
    AS 'MODULE_PATHNAME', 'uadb_marker' LANGUAGE c STABLE PARALLEL SAFE;
COMMENT ON FUNCTION uadb.impute(anycompatible, anycompatible) IS
    'cell marker: a NULL value is guessed, and may be any other value';

CREATE FUNCTION uadb.impute(value anycompatible, guess anycompatible,
                            low anycompatible, high anycompatible) RETURNS anycompatible
    AS 'MODULE_PATHNAME', 'uadb_marker' LANGUAGE c STABLE PARALLEL SAFE;
COMMENT ON FUNCTION uadb.impute(anycompatible, anycompatible, anycompatible, anycompatible) IS
    'cell marker: a NULL value is guessed, and lies from low to high';

