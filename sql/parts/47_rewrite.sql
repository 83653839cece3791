CREATE FUNCTION uadb.rewrite(query text) RETURNS text
    AS 'MODULE_PATHNAME', 'uadb_rewrite' LANGUAGE c STABLE STRICT;
COMMENT ON FUNCTION uadb.rewrite(text) IS 'the plain SQL that runs for a SELECT on uncertain data';

