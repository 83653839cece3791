-- The marker of C-tables. Cells and variables pair by position: ROW(a1, a2), ROW(v1, v2).

CREATE FUNCTION uadb.is_ctable(cells record, variables record, local_condition text)
    RETURNS boolean
    AS 'MODULE_PATHNAME', 'uadb_marker' LANGUAGE c STABLE PARALLEL SAFE;
COMMENT ON FUNCTION uadb.is_ctable(record, record, text) IS
    'row marker: cells may hold variables, and the row is there where its condition holds';

CREATE FUNCTION uadb.is_ctable(cells record, variables record, local_condition text,
                               global_condition text) RETURNS boolean
    AS 'MODULE_PATHNAME', 'uadb_marker' LANGUAGE c STABLE PARALLEL SAFE;
COMMENT ON FUNCTION uadb.is_ctable(record, record, text, text) IS
    'row marker: a C-table whose worlds all meet the global condition';

CREATE FUNCTION uadb.is_ctable(cells record, variables record, local_condition text,
                               global_condition text, valuation regclass) RETURNS boolean
    AS 'MODULE_PATHNAME', 'uadb_marker' LANGUAGE c STABLE PARALLEL SAFE;
COMMENT ON FUNCTION uadb.is_ctable(record, record, text, text, regclass) IS
    'row marker: a C-table whose variables range over the values that a table lists';

