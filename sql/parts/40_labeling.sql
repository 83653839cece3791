-- Labeling functions write views with markers. Each public one only notes the caller's search path,
-- in a body that is already parsed; the work is done under a search path of our own.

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

CREATE FUNCTION uadb._create_view(view_name text, caller_path text, source regclass,
                                  select_list text, marker text) RETURNS regclass
    LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    parts text[];
    default_schema text := uadb._value_of('SELECT pg_catalog.current_schema()', caller_path);
    qualified text;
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

    IF cardinality(parts) = 1 THEN
        IF (SELECT relpersistence = 't' FROM pg_class WHERE oid = source) THEN
            default_schema := 'pg_temp';
        ELSIF default_schema IS NULL THEN
            RAISE invalid_schema_name USING MESSAGE = 'no schema has been selected to create in';
        END IF;
        parts := default_schema || parts;
    END IF;
    qualified := format('%I.%I', parts[1], parts[2]);
    EXECUTE format('CREATE VIEW %s WITH (security_invoker) AS SELECT %s FROM %s %s',
                   qualified, select_list, source, 'WHERE ' || marker);

    -- Planning it finds arguments of the wrong type now. Privileges matter only to its readers.
    PERFORM uadb.load();
    BEGIN
        PERFORM uadb._value_of('EXPLAIN TABLE ' || qualified, caller_path);
    EXCEPTION WHEN insufficient_privilege THEN
        NULL;
    END;
    RETURN qualified::regclass;
END $$;
COMMENT ON FUNCTION uadb._create_view(text, text, regclass, text, text) IS
    'internal: creates the view of a labeling function';

CREATE FUNCTION uadb._create_marked_view(view_name text, caller_path text, source regclass,
                                         annotations name[], marker name, VARIADIC arguments text[])
    RETURNS regclass
    LANGUAGE sql
    RETURN uadb._create_view(
        view_name, caller_path, source,
        (SELECT string_agg(quote_ident(c), ', ')
         FROM unnest(uadb._columns_except(source, annotations)) c),
        format('uadb.%I(%s)', marker, array_to_string(arguments, ', ')));
COMMENT ON FUNCTION uadb._create_marked_view(text, text, regclass, name[], name, text[]) IS
    'internal: creates a view with a row marker, whose NULL arguments are left out';

CREATE FUNCTION uadb.label_ti(name text, source regclass, probability name) RETURNS regclass
    LANGUAGE sql
    RETURN uadb._create_marked_view(name, current_setting('search_path'), source,
        ARRAY[probability], 'is_ti', uadb._column_list(source, 'probability', ARRAY[probability]));
COMMENT ON FUNCTION uadb.label_ti(text, regclass, name) IS
    'creates an uncertain view in which each row is there with its probability';

CREATE FUNCTION uadb.label_x(name text, source regclass, xid name, altid name,
                             probability name DEFAULT NULL) RETURNS regclass
    LANGUAGE sql
    RETURN uadb._create_marked_view(name, current_setting('search_path'), source,
        ARRAY[xid, altid, probability], 'is_x',
        uadb._column_list(source, 'xid', ARRAY[xid]),
        uadb._column_list(source, 'altid', ARRAY[altid]),
        CASE WHEN probability IS NOT NULL
             THEN uadb._column_list(source, 'probability', ARRAY[probability]) END);
COMMENT ON FUNCTION uadb.label_x(text, regclass, name, name, name) IS
    'creates an uncertain view in which the rows of one xid are alternatives';

CREATE FUNCTION uadb.label_repair(name text, source regclass, key name[], weight name DEFAULT NULL)
    RETURNS regclass
    LANGUAGE sql
    RETURN uadb._create_marked_view(name, current_setting('search_path'), source,
        ARRAY[weight], 'is_repair',
        format(CASE cardinality(key) WHEN 1 THEN '%s' ELSE 'ROW(%s)' END,
               uadb._column_list(source, 'key', key)),
        CASE WHEN weight IS NOT NULL THEN uadb._column_list(source, 'weight', ARRAY[weight]) END);
COMMENT ON FUNCTION uadb.label_repair(text, regclass, name[], name) IS
    'creates an uncertain view with exactly one row of each key';

CREATE FUNCTION uadb._ctable_arguments(source regclass, variables name[], local_condition name,
                                       global_condition text, valuation regclass, cells name[])
    RETURNS text
    LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    variable_list text := uadb._column_list(source, 'variables', variables);
    condition text := uadb._column_list(source, 'local_condition', ARRAY[local_condition]);
BEGIN
    cells := coalesce(cells, (uadb._columns_except(source, variables || local_condition))
                             [:cardinality(variables)]);
    IF cardinality(cells) <> cardinality(variables) THEN
        RAISE invalid_parameter_value USING
            MESSAGE = format('variable columns %s do not pair with cells %s', variables, cells),
            HINT = 'Each variable column needs one other column of the source.';
    END IF;
    IF cells && (variables || local_condition)
       OR cardinality(cells) <> (SELECT count(DISTINCT c) FROM unnest(cells) c) THEN
        RAISE invalid_parameter_value USING
            MESSAGE = format('cells %s repeat a column, or include an annotation column', cells);
    END IF;
    RETURN format('ROW(%s), ROW(%s), %s', uadb._column_list(source, 'cells', cells), variable_list,
                  condition)
        || CASE WHEN valuation IS NOT NULL
                THEN format(', %L::text, %L::regclass', global_condition, valuation)
                WHEN global_condition IS NOT NULL THEN format(', %L::text', global_condition)
                ELSE '' END;
END $$;
COMMENT ON FUNCTION uadb._ctable_arguments(regclass, name[], name, text, regclass, name[]) IS
    'internal: the arguments of uadb.is_ctable for uadb.label_ctable';

CREATE FUNCTION uadb.label_ctable(name text, source regclass, variables name[],
                                  local_condition name, global_condition text DEFAULT NULL,
                                  valuation regclass DEFAULT NULL, cells name[] DEFAULT NULL)
    RETURNS regclass
    LANGUAGE sql
    RETURN uadb._create_marked_view(name, current_setting('search_path'), source,
        variables || local_condition, 'is_ctable',
        uadb._ctable_arguments(source, variables, local_condition, global_condition, valuation,
                               cells));
COMMENT ON FUNCTION uadb.label_ctable(text, regclass, name[], name, text, regclass, name[]) IS
    'creates an uncertain view of a C-table; the variable columns pair with the cells in order';

