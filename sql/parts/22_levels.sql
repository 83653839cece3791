-- Access levels: who may see a row, from nobody to everybody.

CREATE TYPE uadb.clearance AS ENUM ('nobody', 'top_secret', 'secret', 'confidential', 'public');
COMMENT ON TYPE uadb.clearance IS 'access levels for uadb.has_level, from nobody to public';

CREATE FUNCTION uadb.level() RETURNS uadb.clearance
    AS 'MODULE_PATHNAME', 'uadb_inspector' LANGUAGE c STABLE PARALLEL SAFE;
COMMENT ON FUNCTION uadb.level() IS 'inspector: the access level of the output row';

CREATE FUNCTION uadb.level(of_type anyelement) RETURNS anyelement
    AS 'MODULE_PATHNAME', 'uadb_inspector' LANGUAGE c STABLE PARALLEL SAFE;
COMMENT ON FUNCTION uadb.level(anyelement) IS
    'inspector: the access level of the output row, for levels of the argument''s type';

CREATE FUNCTION uadb.certain_level() RETURNS uadb.clearance
    AS 'MODULE_PATHNAME', 'uadb_inspector' LANGUAGE c STABLE PARALLEL SAFE;
COMMENT ON FUNCTION uadb.certain_level() IS
    'inspector: the least access level that the output row has in any world';

CREATE FUNCTION uadb.certain_level(of_type anyelement) RETURNS anyelement
    AS 'MODULE_PATHNAME', 'uadb_inspector' LANGUAGE c STABLE PARALLEL SAFE;
COMMENT ON FUNCTION uadb.certain_level(anyelement) IS
    'inspector: the certain level of the output row, for levels of the argument''s type';

