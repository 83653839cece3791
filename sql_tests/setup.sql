-- Runs before the other tests: their connections start with the library loaded.
ALTER DATABASE :"DBNAME" SET session_preload_libraries = uadb;
-- A view's query, written alike by every server version: from 16, most columns are not qualified.
CREATE FUNCTION public.definition(view regclass) RETURNS text
    RETURN regexp_replace(pg_get_viewdef(view, true), '\m(?!uadb\.)[a-z]\w*\.(?=[a-z"])', '', 'g');
-- Runs all that it can in a parallel worker. The setting has another name from 16.
CREATE PROCEDURE public.force_parallel(forced boolean) LANGUAGE sql AS $$
    SELECT set_config(name, forced::text, false) FROM pg_settings
    WHERE name IN ('force_parallel_mode', 'debug_parallel_query') $$;
