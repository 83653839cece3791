\echo Use "CREATE EXTENSION uadb" to load this file. \quit

-- Names in this script bind to pg_catalog, whatever the schema uadb already holds.
SET LOCAL search_path = pg_catalog, pg_temp;

-- A role that can add to the schema could have the extension's functions call its own.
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

GRANT USAGE ON SCHEMA uadb TO PUBLIC;
