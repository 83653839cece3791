-- Inspectors read labels. The planner hook replaces them too.

CREATE FUNCTION uadb.certain() RETURNS boolean
    AS 'MODULE_PATHNAME', 'uadb_inspector' LANGUAGE c STABLE PARALLEL SAFE;
COMMENT ON FUNCTION uadb.certain() IS
    'inspector: whether the output row is in the answer of every world';

CREATE FUNCTION uadb.certain(VARIADIC expressions "any") RETURNS boolean
    AS 'MODULE_PATHNAME', 'uadb_inspector' LANGUAGE c STABLE PARALLEL SAFE;
COMMENT ON FUNCTION uadb.certain(VARIADIC "any") IS
    'inspector: the label that the row would have with only these expressions selected';

CREATE FUNCTION uadb.lower_bound(e anyelement) RETURNS anyelement
    AS 'MODULE_PATHNAME', 'uadb_inspector' LANGUAGE c STABLE PARALLEL SAFE;
COMMENT ON FUNCTION uadb.lower_bound(anyelement) IS
    'inspector: a value that e is not below in any world; NULL if none is known';

CREATE FUNCTION uadb.upper_bound(e anyelement) RETURNS anyelement
    AS 'MODULE_PATHNAME', 'uadb_inspector' LANGUAGE c STABLE PARALLEL SAFE;
COMMENT ON FUNCTION uadb.upper_bound(anyelement) IS
    'inspector: a value that e is not above in any world; NULL if none is known';

CREATE FUNCTION uadb.why() RETURNS text[]
    AS 'MODULE_PATHNAME', 'uadb_inspector' LANGUAGE c STABLE PARALLEL SAFE;
COMMENT ON FUNCTION uadb.why() IS
    'inspector: the cells and rows that keep the output row from being certain';

CREATE FUNCTION uadb.why(VARIADIC expressions "any") RETURNS text[]
    AS 'MODULE_PATHNAME', 'uadb_inspector' LANGUAGE c STABLE PARALLEL SAFE;
COMMENT ON FUNCTION uadb.why(VARIADIC "any") IS
    'inspector: what uadb.why() would say with only these expressions selected';

CREATE FUNCTION uadb.causes() RETURNS jsonb
    AS 'MODULE_PATHNAME', 'uadb_inspector' LANGUAGE c STABLE PARALLEL SAFE;
COMMENT ON FUNCTION uadb.causes() IS
    'inspector: up to 100 of the records that keep the output row from being certain';

CREATE FUNCTION uadb.answers(kind text, exact boolean) RETURNS boolean
    AS 'MODULE_PATHNAME', 'uadb_inspector' LANGUAGE c STABLE PARALLEL SAFE;
COMMENT ON FUNCTION uadb.answers(text, boolean) IS
    'WHERE term that holds the options of uadb.query for its query level';

