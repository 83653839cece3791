-- The labeling functions that write a row marker.

CREATE FUNCTION uadb._define_marked_view(view_name text, caller_path text, source regclass,
                                         replace boolean, annotations name[], marker name,
                                         VARIADIC arguments text[]) RETURNS regclass
    LANGUAGE sql SET search_path = pg_catalog, pg_temp
    RETURN uadb._define_view(
        (uadb._view_name(view_name, caller_path, source, replace)).qualified, caller_path,
        format('SELECT %s FROM %s WHERE uadb.%I(%s)',
               (SELECT string_agg(quote_ident(c), ', ')
                FROM unnest(uadb._columns_except(source, annotations)) c),
               source, marker, array_to_string(arguments, ', ')),
        replace);
COMMENT ON FUNCTION
    uadb._define_marked_view(text, text, regclass, boolean, name[], name, text[]) IS
    'internal: creates a view with a row marker, whose NULL arguments are left out';

CREATE FUNCTION uadb._label_ti(caller_path text, name varchar, source regclass, probability name,
                               sure float8, impossible float8, replace boolean) RETURNS regclass
    LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp SET extra_float_digits = 1 AS $$
DECLARE
    score text := uadb._column_list(source, 'probability', ARRAY[probability]);
    type regtype := uadb._column_type(source, probability);
BEGIN
    IF sure <= 0 OR sure > 1 OR impossible < 0 OR impossible >= coalesce(sure, 1) THEN
        RAISE invalid_parameter_value USING
            MESSAGE = format('invalid thresholds: %s',
                             concat_ws(', ', 'sure => ' || sure, 'impossible => ' || impossible)),
            HINT = 'Both lie from 0 to 1, and impossible is below sure.';
    END IF;
    -- A threshold is rounded as the scores are. A score outside 0 to 1 stays invalid.
    IF coalesce(sure, impossible) IS NOT NULL AND type = ANY ('{float4,float8,numeric}'::regtype[]) THEN
        score := concat('CASE',
            ' WHEN ' || score || ' BETWEEN ' || quote_literal(sure) || '::' || type || ' AND 1 THEN 1',
            ' WHEN ' || score || ' BETWEEN 0 AND ' || quote_literal(impossible) || '::' || type
                || ' THEN 0',
            ' ELSE ', score, ' END');
    END IF;
    RETURN uadb._define_marked_view(name, caller_path, source, replace, ARRAY[probability], 'is_ti',
                                    score);
END $$;
COMMENT ON FUNCTION uadb._label_ti(text, varchar, regclass, name, float8, float8, boolean) IS
    'internal: the work of uadb.label_ti';

CREATE FUNCTION uadb.label_ti(name varchar, source regclass, probability name,
                              sure float8 DEFAULT NULL, impossible float8 DEFAULT NULL,
                              replace boolean DEFAULT false)
    RETURNS regclass AS 'MODULE_PATHNAME', 'uadb_labeling' LANGUAGE c;
COMMENT ON FUNCTION uadb.label_ti(varchar, regclass, name, float8, float8, boolean) IS
    'creates an uncertain view in which each row is there with its probability';

CREATE FUNCTION uadb.label_ti(name text, source regclass, probability name)
    RETURNS regclass LANGUAGE sql
    RETURN uadb.label_ti(name::varchar, source, probability, replace => false);
COMMENT ON FUNCTION uadb.label_ti(text, regclass, name) IS
    'creates an uncertain view in which each row is there with its probability';

CREATE FUNCTION uadb._label_x(caller_path text, name varchar, source regclass, xid name, altid name,
                              probability name, replace boolean) RETURNS regclass
    LANGUAGE sql
    RETURN uadb._define_marked_view(name, caller_path, source, replace,
        ARRAY[xid, altid, probability], 'is_x',
        uadb._column_list(source, 'xid', ARRAY[xid]),
        uadb._column_list(source, 'altid', ARRAY[altid]),
        CASE WHEN probability IS NOT NULL
             THEN uadb._column_list(source, 'probability', ARRAY[probability]) END);
COMMENT ON FUNCTION uadb._label_x(text, varchar, regclass, name, name, name, boolean) IS
    'internal: the work of uadb.label_x';

CREATE FUNCTION uadb.label_x(name varchar, source regclass, xid name, altid name,
                             probability name DEFAULT NULL, replace boolean DEFAULT false)
    RETURNS regclass AS 'MODULE_PATHNAME', 'uadb_labeling' LANGUAGE c;
COMMENT ON FUNCTION uadb.label_x(varchar, regclass, name, name, name, boolean) IS
    'creates an uncertain view in which the rows of one xid are alternatives';

CREATE FUNCTION uadb.label_x(name text, source regclass, xid name, altid name,
                             probability name DEFAULT NULL)
    RETURNS regclass LANGUAGE sql
    RETURN uadb.label_x(name::varchar, source, xid, altid, probability, replace => false);
COMMENT ON FUNCTION uadb.label_x(text, regclass, name, name, name) IS
    'creates an uncertain view in which the rows of one xid are alternatives';

CREATE FUNCTION uadb._label_repair(caller_path text, name varchar, source regclass, key name[],
                                   weight name, replace boolean) RETURNS regclass
    LANGUAGE sql
    RETURN uadb._define_marked_view(name, caller_path, source, replace, ARRAY[weight], 'is_repair',
        format(CASE cardinality(key) WHEN 1 THEN '%s' ELSE 'ROW(%s)' END,
               uadb._column_list(source, 'key', key)),
        CASE WHEN weight IS NOT NULL THEN uadb._column_list(source, 'weight', ARRAY[weight]) END);
COMMENT ON FUNCTION uadb._label_repair(text, varchar, regclass, name[], name, boolean) IS
    'internal: the work of uadb.label_repair';

CREATE FUNCTION uadb.label_repair(name varchar, source regclass, key name[],
                                  weight name DEFAULT NULL, replace boolean DEFAULT false)
    RETURNS regclass AS 'MODULE_PATHNAME', 'uadb_labeling' LANGUAGE c;
COMMENT ON FUNCTION uadb.label_repair(varchar, regclass, name[], name, boolean) IS
    'creates an uncertain view with exactly one row of each key';

CREATE FUNCTION uadb.label_repair(name text, source regclass, key name[], weight name DEFAULT NULL)
    RETURNS regclass LANGUAGE sql
    RETURN uadb.label_repair(name::varchar, source, key, weight, replace => false);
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

CREATE FUNCTION uadb._label_ctable(caller_path text, name varchar, source regclass, variables name[],
                                   local_condition name, global_condition text, valuation regclass,
                                   cells name[], replace boolean) RETURNS regclass
    LANGUAGE sql
    RETURN uadb._define_marked_view(name, caller_path, source, replace,
        variables || local_condition, 'is_ctable',
        uadb._ctable_arguments(source, variables, local_condition, global_condition, valuation,
                               cells));
COMMENT ON FUNCTION
    uadb._label_ctable(text, varchar, regclass, name[], name, text, regclass, name[], boolean) IS
    'internal: the work of uadb.label_ctable';

CREATE FUNCTION uadb.label_ctable(name varchar, source regclass, variables name[],
                                  local_condition name, global_condition text DEFAULT NULL,
                                  valuation regclass DEFAULT NULL, cells name[] DEFAULT NULL,
                                  replace boolean DEFAULT false)
    RETURNS regclass AS 'MODULE_PATHNAME', 'uadb_labeling' LANGUAGE c;
COMMENT ON FUNCTION uadb.label_ctable(varchar, regclass, name[], name, text, regclass, name[],
    boolean) IS
    'creates an uncertain view of a C-table; the variable columns pair with the cells in order';

CREATE FUNCTION uadb.label_ctable(name text, source regclass, variables name[],
                                  local_condition name, global_condition text DEFAULT NULL,
                                  valuation regclass DEFAULT NULL, cells name[] DEFAULT NULL)
    RETURNS regclass LANGUAGE sql
    RETURN uadb.label_ctable(name::varchar, source, variables, local_condition, global_condition,
        valuation, cells, replace => false);
COMMENT ON FUNCTION uadb.label_ctable(text, regclass, name[], name, text, regclass, name[]) IS
    'creates an uncertain view of a C-table; the variable columns pair with the cells in order';
