-- Getting the library into sessions.

CREATE FUNCTION uadb.load() RETURNS void
    AS 'MODULE_PATHNAME', 'uadb_load' LANGUAGE c;
COMMENT ON FUNCTION uadb.load() IS 'loads the library into this session';

-- pg_restore refreshes materialized views in sessions of its own, before any setting is restored.
CREATE FUNCTION uadb._load_for_refresh() RETURNS event_trigger
    AS 'MODULE_PATHNAME', 'uadb_load' LANGUAGE c;
COMMENT ON FUNCTION uadb._load_for_refresh() IS 'internal: loads the library';

CREATE EVENT TRIGGER uadb_load_for_refresh ON ddl_command_start
    WHEN TAG IN ('REFRESH MATERIALIZED VIEW') EXECUTE FUNCTION uadb._load_for_refresh();
COMMENT ON EVENT TRIGGER uadb_load_for_refresh IS
    'lets labelled materialized views be refreshed where the library is not preloaded';

CREATE FUNCTION uadb._libraries(setting text) RETURNS text[]
    LANGUAGE sql IMMUTABLE STRICT
    RETURN ARRAY(SELECT item[1]
                 FROM regexp_matches(setting, '"(?:[^"]|"")*"|[^,\s](?:[^,]*[^,\s])?', 'g') item
                 WHERE item[1] <> '""');
COMMENT ON FUNCTION uadb._libraries(text) IS
    'internal: the entries of a list of libraries, as they are written';

CREATE FUNCTION uadb._without_uadb(libraries text[]) RETURNS text[]
    LANGUAGE sql IMMUTABLE STRICT
    RETURN ARRAY(SELECT library FROM unnest(libraries) library
                 WHERE library !~ '^"?(.*/)?uadb(\.so)?"?$');
COMMENT ON FUNCTION uadb._without_uadb(text[]) IS 'internal: the other libraries in a list';

CREATE FUNCTION uadb._stored_preloads(for_database oid, for_role oid) RETURNS text[]
    LANGUAGE sql STABLE
    RETURN (SELECT uadb._libraries(substring(entry FROM '=(.*)'))
            FROM pg_db_role_setting, unnest(setconfig) entry
            WHERE setdatabase = for_database AND setrole = for_role
              AND starts_with(entry, 'session_preload_libraries='));
COMMENT ON FUNCTION uadb._stored_preloads(oid, oid) IS
    'internal: session_preload_libraries as set by ALTER DATABASE or ALTER ROLE; 0 means all';

CREATE FUNCTION uadb._inherited_preloads() RETURNS text[]
    LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    libraries text[] := uadb._stored_preloads(0, 0);
BEGIN
    IF libraries IS NULL THEN
        SELECT uadb._libraries(setting) INTO libraries FROM pg_settings
        WHERE name = 'session_preload_libraries'
          AND source IN ('default', 'configuration file', 'command line');
    END IF;
    -- This session's value hides the server's.
    IF libraries IS NULL THEN
        SELECT uadb._libraries(setting) INTO libraries FROM pg_file_settings
        WHERE lower(name) = 'session_preload_libraries' ORDER BY seqno DESC LIMIT 1;
    END IF;
    RETURN coalesce(libraries, '{}');
END $$;
COMMENT ON FUNCTION uadb._inherited_preloads() IS
    'internal: session_preload_libraries for a database without a setting of its own';

CREATE FUNCTION uadb._store_preloads(libraries text[]) RETURNS void
    LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    -- An empty list would be stored as one library with an empty name, and lock everyone out.
    IF libraries = '{}' THEN
        EXECUTE format('ALTER DATABASE %I RESET session_preload_libraries', current_database());
    ELSE
        EXECUTE format('ALTER DATABASE %I SET session_preload_libraries = %s', current_database(),
            (SELECT string_agg(quote_literal(
                        coalesce(replace(substring(library FROM '^"(.*)"$'), '""', '"'), library)),
                    ', ')
             FROM unnest(libraries) library));
    END IF;
END $$;
COMMENT ON FUNCTION uadb._store_preloads(text[]) IS
    'internal: sets or resets session_preload_libraries for this database';

CREATE FUNCTION uadb._check_may_preload() RETURNS void
    LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF NOT has_parameter_privilege('session_preload_libraries', 'SET') THEN
        RAISE insufficient_privilege USING
            MESSAGE = 'permission denied to change which libraries this database preloads',
            HINT = 'Ask a superuser. SELECT uadb.load() loads the library for this session only.';
    END IF;
END $$;
COMMENT ON FUNCTION uadb._check_may_preload() IS
    'internal: raises an error unless the user may set session_preload_libraries';

CREATE FUNCTION uadb.enable() RETURNS void
    LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    this_database oid := (SELECT oid FROM pg_database WHERE datname = current_database());
    libraries text[];
    overriding record;
BEGIN
    PERFORM uadb._check_may_preload();
    PERFORM uadb.load();
    libraries := coalesce(uadb._stored_preloads(this_database, 0), uadb._inherited_preloads());
    IF libraries = uadb._without_uadb(libraries) THEN
        PERFORM uadb._store_preloads(libraries || 'uadb'::text);
    END IF;

    FOR overriding IN
        SELECT rolname
        FROM pg_roles, coalesce(uadb._stored_preloads(this_database, oid),
                                uadb._stored_preloads(0, oid)) own
        WHERE own = uadb._without_uadb(own) ORDER BY rolname
    LOOP
        RAISE WARNING 'role "%" has its own session_preload_libraries, without uadb',
            overriding.rolname USING HINT = 'Add uadb to it with ALTER ROLE.';
    END LOOP;
END $$;
COMMENT ON FUNCTION uadb.enable() IS
    'loads the library in this session and in every later session of this database';

CREATE FUNCTION uadb.disable() RETURNS void
    LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    this_database oid := (SELECT oid FROM pg_database WHERE datname = current_database());
    others text[] := uadb._without_uadb(uadb._stored_preloads(this_database, 0));
    inherited text[];
BEGIN
    PERFORM uadb._check_may_preload();
    inherited := uadb._inherited_preloads();
    IF others <> uadb._stored_preloads(this_database, 0) THEN
        -- Back to following the server's configuration, if that is all that is left.
        PERFORM uadb._store_preloads(CASE WHEN others = inherited THEN '{}' ELSE others END);
    END IF;

    inherited := coalesce(uadb._stored_preloads(this_database, 0), inherited)
                 || uadb._libraries(current_setting('shared_preload_libraries'));
    IF inherited <> uadb._without_uadb(inherited) THEN
        RAISE WARNING 'the server''s configuration still preloads uadb'
            USING HINT = 'See session_preload_libraries and shared_preload_libraries.';
    END IF;
END $$;
COMMENT ON FUNCTION uadb.disable() IS
    'stops later sessions of this database from preloading the library';

