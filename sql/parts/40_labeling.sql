-- What the labeling functions share. They write views with markers.
--
-- Each public one is bound to uadb_labeling, which calls the function of the same name with an
-- underscore, with the caller's search path before the arguments. That one works under a search
-- path of our own. The overloads without options exist for what depends on them: their first
-- argument is text and not varchar, which keeps a call that fits both from being ambiguous.

-- Functions in the caller's views may depend on the caller's path. Qualify every name in `query`.
CREATE FUNCTION uadb._value_of(query text, caller_path text) RETURNS text
    LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    value pg_catalog.text;
BEGIN
    PERFORM pg_catalog.set_config('search_path', caller_path, true);
    EXECUTE query INTO value;
    RETURN value;
END $$;
COMMENT ON FUNCTION uadb._value_of(text, text) IS
    'internal: the first value of a query, run under the given search path';

CREATE FUNCTION uadb._qualified_name(relation regclass) RETURNS text
    LANGUAGE sql STABLE
    RETURN (pg_identify_object('pg_class'::regclass, relation, 0)).identity;
COMMENT ON FUNCTION uadb._qualified_name(regclass) IS
    'internal: the name of a relation, for any search path';

CREATE FUNCTION uadb._columns(source regclass) RETURNS name[]
    LANGUAGE sql STABLE
    RETURN ARRAY(SELECT attname FROM pg_attribute
                 WHERE attrelid = source AND attnum > 0 AND NOT attisdropped ORDER BY attnum);
COMMENT ON FUNCTION uadb._columns(regclass) IS 'internal: the column names of a relation, in order';

CREATE FUNCTION uadb._check_source(source regclass) RETURNS void
    LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF source IS NULL THEN
        RAISE null_value_not_allowed USING MESSAGE = 'the relation must not be NULL';
    END IF;
    IF NOT EXISTS (SELECT FROM pg_class
                   WHERE oid = source AND relkind IN ('r', 'p', 'v', 'm', 'f')) THEN
        RAISE wrong_object_type USING MESSAGE = format('%s is not a table or view', source);
    END IF;
END $$;
COMMENT ON FUNCTION uadb._check_source(regclass) IS
    'internal: raises an error unless this is a table or view';

CREATE FUNCTION uadb._column_list(source regclass, argument text, columns name[]) RETURNS text
    LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    wanted name;
BEGIN
    PERFORM uadb._check_source(source);
    IF coalesce(cardinality(columns), 0) = 0 THEN
        RAISE invalid_parameter_value USING
            MESSAGE = format('argument "%s" must name a column', argument);
    END IF;
    FOREACH wanted IN ARRAY columns LOOP
        IF wanted IS NULL THEN
            RAISE null_value_not_allowed USING
                MESSAGE = format('argument "%s" must name a column, and not be NULL', argument);
        ELSIF wanted <> ALL (uadb._columns(source)) THEN
            RAISE undefined_column USING
                MESSAGE = format('column "%s" of %s does not exist', wanted, source),
                HINT = 'Give the exact name, without double quotes.';
        END IF;
    END LOOP;
    RETURN (SELECT string_agg(quote_ident(c), ', ') FROM unnest(columns) c);
END $$;
COMMENT ON FUNCTION uadb._column_list(regclass, text, name[]) IS
    'internal: checks that these are columns of the relation, and quotes them';

CREATE FUNCTION uadb._columns_except(source regclass, left_out name[]) RETURNS name[]
    LANGUAGE sql STABLE
    RETURN ARRAY(SELECT c FROM unnest(uadb._columns(source)) c
                 WHERE (c = ANY (left_out)) IS NOT TRUE);
COMMENT ON FUNCTION uadb._columns_except(regclass, name[]) IS
    'internal: the other column names of a relation, in order';

CREATE FUNCTION uadb._base_type(type regtype) RETURNS regtype
    LANGUAGE sql STABLE
    RETURN (WITH RECURSIVE base AS (
                SELECT oid, typbasetype FROM pg_type WHERE oid = type
                UNION ALL
                SELECT t.oid, t.typbasetype FROM pg_type t, base WHERE t.oid = base.typbasetype)
            SELECT oid FROM base WHERE typbasetype = 0);
COMMENT ON FUNCTION uadb._base_type(regtype) IS 'internal: the type beneath any domains';

CREATE FUNCTION uadb._column_type(source regclass, column_name name) RETURNS regtype
    LANGUAGE sql STABLE
    RETURN (SELECT uadb._base_type(atttypid) FROM pg_attribute
            WHERE attrelid = source AND attname = column_name);
COMMENT ON FUNCTION uadb._column_type(regclass, name) IS 'internal: the base type of a column';

CREATE FUNCTION uadb._type_name(type regtype) RETURNS text
    LANGUAGE sql STABLE
    RETURN (SELECT format('%s.%I', typnamespace::regnamespace, typname) FROM pg_type
            WHERE oid = type);
COMMENT ON FUNCTION uadb._type_name(regtype) IS 'internal: the name of a type, for any search path';

CREATE FUNCTION uadb._has_arrays(type regtype) RETURNS boolean
    LANGUAGE sql STABLE
    RETURN (SELECT typarray <> 0 AND typcategory <> 'A' FROM pg_type WHERE oid = type);
COMMENT ON FUNCTION uadb._has_arrays(regtype) IS
    'internal: whether array_agg gives an array with elements of this type';

CREATE FUNCTION uadb._has_order(type regtype) RETURNS boolean
    LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    EXECUTE format('SELECT NULL::%s ORDER BY 1', uadb._type_name(type));
    RETURN true;
EXCEPTION WHEN undefined_function THEN
    RETURN false;
END $$;
COMMENT ON FUNCTION uadb._has_order(regtype) IS 'internal: whether a type can be sorted';

CREATE FUNCTION uadb._view_name(view_name text, caller_path text, source regclass,
                                may_exist boolean, OUT schema name, OUT qualified text)
    LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    parts text[];
BEGIN
    IF view_name IS NULL THEN
        RAISE null_value_not_allowed USING MESSAGE = 'the name of the view must not be NULL';
    END IF;
    BEGIN
        parts := parse_ident(view_name);
    EXCEPTION WHEN invalid_parameter_value THEN
        parts := '{}';
    END;
    IF cardinality(parts) NOT IN (1, 2) THEN
        RAISE invalid_name USING MESSAGE = format('invalid view name: %L', view_name),
            HINT = 'Write it as in SQL: view or schema.view, in double quotes where needed.';
    END IF;

    schema := CASE WHEN cardinality(parts) = 2 THEN parts[1]
                   WHEN (SELECT relpersistence = 't' FROM pg_class WHERE oid = source) THEN 'pg_temp'
                   ELSE uadb._value_of('SELECT pg_catalog.current_schema()', caller_path) END;
    IF schema IS NULL THEN
        RAISE invalid_schema_name USING MESSAGE = 'no schema has been selected to create in';
    END IF;
    qualified := format('%I.%I', schema, parts[cardinality(parts)]);
    IF may_exist IS NOT TRUE AND to_regclass(qualified) IS NOT NULL THEN
        RAISE duplicate_table USING
            MESSAGE = format('relation "%s" already exists', parts[cardinality(parts)]),
            HINT = 'Choose another name, or pass replace => true to replace a view.';
    END IF;
END $$;
COMMENT ON FUNCTION uadb._view_name(text, text, regclass, boolean) IS
    'internal: where a labeling function is to create its view';

CREATE FUNCTION uadb._guess_tables(view regclass) RETURNS regclass[]
    LANGUAGE sql STABLE
    RETURN ARRAY(SELECT DISTINCT attrelid::regclass
                 FROM pg_rewrite r
                 JOIN pg_depend ON classid = 'pg_rewrite'::regclass AND objid = r.oid
                                   AND refclassid = 'pg_class'::regclass AND refobjsubid = 0
                 JOIN pg_attribute ON attrelid = refobjid AND attnum = 1 AND attname = 'uadb_view'
                 WHERE ev_class = view AND refobjid <> view);
COMMENT ON FUNCTION uadb._guess_tables(regclass) IS
    'internal: the table of guesses that a view of uadb.label_missing reads';

-- CREATE OR REPLACE cannot drop a column or change its type. A new view gets the old one's grants.
CREATE FUNCTION uadb._replace_view(qualified text, definition text) RETURNS void
    LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    guesses text[] := uadb._guess_tables(to_regclass(qualified));
    statement text;
BEGIN
    BEGIN
        EXECUTE format('CREATE OR REPLACE VIEW %s %s', qualified, definition);
    EXCEPTION WHEN invalid_table_definition THEN
        FOREACH statement IN ARRAY
            ARRAY[format('DROP VIEW %s', qualified),
                  format('CREATE VIEW %s %s', qualified, definition)]
            || ARRAY(SELECT format('GRANT %s ON %s TO %s %s', privilege_type, qualified,
                                   CASE grantee WHEN 0 THEN 'PUBLIC' ELSE grantee::regrole::text END,
                                   CASE WHEN is_grantable THEN 'WITH GRANT OPTION' END)
                     FROM pg_class, aclexplode(relacl) WHERE oid = to_regclass(qualified))
        LOOP
            EXECUTE statement;
        END LOOP;
    END;
    FOR statement IN SELECT format('DROP TABLE %s', name) FROM unnest(guesses) name, pg_class
                     WHERE oid = to_regclass(name) AND pg_has_role(relowner, 'USAGE')
    LOOP
        EXECUTE statement;
    END LOOP;
END $$;
COMMENT ON FUNCTION uadb._replace_view(text, text) IS
    'internal: creates or replaces a view, and drops the guesses that it has read so far';

CREATE FUNCTION uadb._define_view(qualified text, caller_path text, query text, replace boolean)
    RETURNS regclass
    LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    definition text := 'WITH (security_invoker) AS ' || query;
BEGIN
    PERFORM uadb.load();
    IF replace THEN
        PERFORM uadb._replace_view(qualified, definition);
    ELSE
        EXECUTE format('CREATE VIEW %s %s', qualified, definition);
    END IF;

    -- Planning it finds arguments of the wrong type now. Privileges matter only to its readers.
    BEGIN
        PERFORM uadb._value_of('EXPLAIN TABLE ' || qualified, caller_path);
    EXCEPTION WHEN insufficient_privilege THEN
        NULL;
    END;
    RETURN qualified::regclass;
END $$;
COMMENT ON FUNCTION uadb._define_view(text, text, text, boolean) IS
    'internal: creates the view of a labeling function';

CREATE FUNCTION uadb._create_view(view_name text, caller_path text, source regclass,
                                  select_list text, marker text) RETURNS regclass
    LANGUAGE sql SET search_path = pg_catalog, pg_temp
    RETURN uadb._define_view(
        (uadb._view_name(view_name, caller_path, source, true)).qualified, caller_path,
        format('SELECT %s FROM %s %s', select_list, source, 'WHERE ' || marker), false);
COMMENT ON FUNCTION uadb._create_view(text, text, regclass, text, text) IS
    'internal: creates a view of some columns of the source';
