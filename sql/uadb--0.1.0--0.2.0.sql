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

CREATE FUNCTION uadb.image(value anyelement) RETURNS bytea
    AS 'MODULE_PATHNAME', 'uadb_image' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION uadb.image(anyelement) IS
    'internal: bytes that are equal only for identical values, unlike 1.0 and 1.00';
