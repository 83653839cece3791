
-- A handle from uadb._worlds is only good in its own process. On Citus, the facts travel instead.

CREATE FUNCTION uadb._worlds_of(facts text[]) RETURNS bigint
    AS 'MODULE_PATHNAME', 'uadb_worlds_of' LANGUAGE c STABLE STRICT PARALLEL RESTRICTED;
COMMENT ON FUNCTION uadb._worlds_of(text[]) IS
    'internal: uadb._worlds over the rows of an array, which is read only at the first call';
