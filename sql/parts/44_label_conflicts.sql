-- The labeling functions that choose among the values of the rows that share a key.

-- The column as one of its group's values. Arrays do not nest, so they are collected as text.
CREATE FUNCTION uadb._one_of_group(source regclass, column_name name, weight name, prefer name)
    RETURNS text
    LANGUAGE sql STABLE SET search_path = pg_catalog, pg_temp
    RETURN (SELECT format(
        CASE WHEN uadb._has_arrays(type) THEN 'uadb.one_of(array_agg(%1$I)%2$s) AS %1$I'
             ELSE 'uadb.one_of(array_agg(%1$I::text)%2$s)::%3$s AS %1$I' END,
        column_name,
        concat(coalesce(', array_agg(' || quote_ident(weight) || ')',
                        CASE WHEN prefer IS NOT NULL THEN ', NULL::integer[]' END),
               ', array_agg(' || quote_ident(prefer) || ')'),
        uadb._type_name(type))
        FROM uadb._column_type(source, column_name) type);
COMMENT ON FUNCTION uadb._one_of_group(regclass, name, name, name) IS
    'internal: the call of uadb.one_of for a column of a grouped select list';

CREATE FUNCTION uadb._label_conflicts(caller_path text, name varchar, source regclass, key name[],
                                      prefer name, weight name, replace boolean) RETURNS regclass
    LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    key_list text := uadb._column_list(source, 'key', key);
    columns text;
BEGIN
    IF prefer IS NOT NULL THEN
        PERFORM uadb._column_list(source, 'prefer', ARRAY[prefer]);
        IF NOT (uadb._has_order(uadb._column_type(source, prefer))
                AND uadb._has_arrays(uadb._column_type(source, prefer))) THEN
            RAISE datatype_mismatch USING
                MESSAGE = format('cannot prefer rows by column "%s" of %s, which has type %s',
                                 prefer, source, uadb._column_type(source, prefer)),
                HINT = 'It needs single values that have an order, such as dates or ranks.';
        END IF;
    END IF;
    IF weight IS NOT NULL THEN
        PERFORM uadb._column_list(source, 'weight', ARRAY[weight]);
        IF uadb._column_type(source, weight)
           <> ALL ('{int2, int4, int8, float4, float8, numeric}'::regtype[]) THEN
            RAISE datatype_mismatch USING
                MESSAGE = format('cannot weigh rows by column "%s" of %s, which has type %s',
                                 weight, source, uadb._column_type(source, weight)),
                HINT = 'A weight is a number. To take the newest or best row, pass it as "prefer".';
        END IF;
    END IF;
    SELECT string_agg(CASE WHEN c = ANY (key) THEN quote_ident(c)
                           ELSE uadb._one_of_group(source, c, weight, prefer) END, ', ' ORDER BY n)
    INTO columns
    FROM unnest(uadb._columns(source)) WITH ORDINALITY listed(c, n)
    WHERE c = ANY (key) OR (c IS DISTINCT FROM prefer AND c IS DISTINCT FROM weight);

    -- Rows without a key would be merged into one record. The count keeps the planner from moving
    -- the check beneath the source's own conditions.
    RETURN uadb._define_view(
        (uadb._view_name(name, caller_path, source, replace)).qualified, caller_path,
        format('SELECT %s FROM %s GROUP BY %3$s
                HAVING %4$s OR (count(*) > 0) IS NOT TRUE
                       OR uadb.reject_at(''key'', %5$L, %6$L, NULL, %3$s)',
               columns, source, key_list,
               (SELECT string_agg(format('%I IS DISTINCT FROM NULL', c), ' AND ') FROM unnest(key) c),
               (SELECT relname FROM pg_class WHERE oid = source), array_to_string(key, '" or "')),
        replace);
END $$;
COMMENT ON FUNCTION uadb._label_conflicts(text, varchar, regclass, name[], name, name, boolean) IS
    'internal: the work of uadb.label_conflicts';

CREATE FUNCTION uadb.label_conflicts(name varchar, source regclass, key name[],
                                     prefer name DEFAULT NULL, weight name DEFAULT NULL,
                                     replace boolean DEFAULT false)
    RETURNS regclass AS 'MODULE_PATHNAME', 'uadb_labeling' LANGUAGE c;
COMMENT ON FUNCTION uadb.label_conflicts(varchar, regclass, name[], name, name, boolean) IS
    'creates an uncertain view with one row per key, whose columns each take one of its values';

-- GROUP BY compares by the type's own equality, which need not be in pg_catalog.
CREATE FUNCTION uadb._equality(type regtype) RETURNS text
    LANGUAGE sql STABLE
    RETURN coalesce(
        (SELECT format('OPERATOR(%s.%s)', oprnamespace::regnamespace, oprname)
         FROM pg_opclass
         JOIN pg_am am ON am.oid = opcmethod
         JOIN pg_amop ON amopfamily = opcfamily AND amoplefttype = type AND amoprighttype = type
         JOIN pg_operator operator ON operator.oid = amopopr
         WHERE opcdefault AND opcintype = type
           AND amopstrategy = CASE amname WHEN 'btree' THEN 3 WHEN 'hash' THEN 1 END
         ORDER BY amname LIMIT 1),
        'OPERATOR(pg_catalog.=)');
COMMENT ON FUNCTION uadb._equality(regtype) IS 'internal: the operator by which a type is grouped';

-- The rows of a group are joined to one choice. A row with NULL in the determinant agrees with no
-- other, and keeps its values. An outer join would have to allow for a group without its choice.
CREATE FUNCTION uadb._label_dependency(caller_path text, name varchar, source regclass,
                                       determinant name[], dependent name[], replace boolean)
    RETURNS regclass
    LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    PERFORM uadb._column_list(source, 'determinant', determinant),
            uadb._column_list(source, 'dependent', dependent);
    IF determinant && dependent THEN
        RAISE invalid_parameter_value USING
            MESSAGE = format('determinant %s and dependent %s share a column', determinant, dependent),
            HINT = 'The determinant decides the other columns, as a zip code decides the town.';
    END IF;
    RETURN uadb._define_view(
        (uadb._view_name(name, caller_path, source, replace)).qualified, caller_path,
        (SELECT format(
            'SELECT %1$s FROM %2$s original
             JOIN (SELECT %3$s, %4$s FROM %2$s GROUP BY %3$s) agreed ON %5$s
             UNION ALL SELECT * FROM %2$s WHERE %6$s',
            string_agg(format('%s.%I', CASE WHEN c = ANY (dependent) THEN 'agreed' ELSE 'original' END,
                              c), ', ' ORDER BY n),
            source,
            string_agg(quote_ident(c), ', ' ORDER BY n) FILTER (WHERE c = ANY (determinant)),
            string_agg(uadb._one_of_group(source, c, NULL, NULL), ', ' ORDER BY n)
                FILTER (WHERE c = ANY (dependent)),
            string_agg(format('original.%1$I::%3$s %2$s agreed.%1$I::%3$s', c, uadb._equality(type),
                              uadb._type_name(type)), ' AND ' ORDER BY n)
                FILTER (WHERE c = ANY (determinant)),
            string_agg(format('%I IS NOT DISTINCT FROM NULL', c), ' OR ' ORDER BY n)
                FILTER (WHERE c = ANY (determinant)))
         FROM unnest(uadb._columns(source)) WITH ORDINALITY listed(c, n),
              uadb._column_type(source, c) type),
        replace);
END $$;
COMMENT ON FUNCTION uadb._label_dependency(text, varchar, regclass, name[], name[], boolean) IS
    'internal: the work of uadb.label_dependency';

CREATE FUNCTION uadb.label_dependency(name varchar, source regclass, determinant name[],
                                      dependent name[], replace boolean DEFAULT false)
    RETURNS regclass AS 'MODULE_PATHNAME', 'uadb_labeling' LANGUAGE c;
COMMENT ON FUNCTION uadb.label_dependency(varchar, regclass, name[], name[], boolean) IS
    'creates an uncertain view in which rows that agree on the determinant share their dependents';
