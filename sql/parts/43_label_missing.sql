-- uadb.label_missing: a view that guesses each missing value.

CREATE FUNCTION uadb._has_median(type regtype) RETURNS boolean
    LANGUAGE sql STABLE
    RETURN uadb._base_type(type) = ANY ('{int2, int4, int8, float4, float8, numeric, money, date,
                                         time, timetz, timestamp, timestamptz, interval}'::regtype[]);
COMMENT ON FUNCTION uadb._has_median(regtype) IS 'internal: whether a type holds numbers or dates';

-- Means and interpolation work on numbers: float8 for floats, and otherwise numeric.
CREATE FUNCTION uadb._to_number(value text, type regtype) RETURNS text
    LANGUAGE sql STABLE
    RETURN format(CASE
        WHEN type = ANY ('{float4, float8}'::regtype[]) THEN '(%s)::pg_catalog.float8'
        WHEN type = ANY ('{int2, int4, int8, numeric, money}'::regtype[]) THEN '(%s)::pg_catalog.numeric'
        WHEN type = ANY ('{date, time, timestamp, timestamptz, interval}'::regtype[])
            THEN 'EXTRACT(epoch FROM %s)' END, value);
COMMENT ON FUNCTION uadb._to_number(text, regtype) IS
    'internal: an expression of this type as a number; NULL if the type has no such form';

CREATE FUNCTION uadb._seconds(number numeric) RETURNS interval
    LANGUAGE sql IMMUTABLE PARALLEL SAFE
    RETURN make_interval(secs => trunc(number)::float8) + make_interval(secs => (number % 1)::float8);
COMMENT ON FUNCTION uadb._seconds(numeric) IS 'internal: so many seconds, to the microsecond';

CREATE FUNCTION uadb._from_number(number text, source regclass, column_name name) RETURNS text
    LANGUAGE sql STABLE SET search_path = pg_catalog, pg_temp
    RETURN (SELECT format('(%s)::%s', format(CASE uadb._base_type(atttypid)
        WHEN 'numeric'::regtype THEN 'pg_catalog.trim_scale(%s)'
        WHEN 'date'::regtype
            THEN 'pg_catalog.timestamp_pl_interval(''1970-01-01 12:00'', uadb._seconds(%s))'
        WHEN 'timestamp'::regtype THEN 'pg_catalog.timestamp_pl_interval(''epoch'', uadb._seconds(%s))'
        WHEN 'timestamptz'::regtype
            THEN 'pg_catalog.timestamptz_pl_interval(''epoch'', uadb._seconds(%s))'
        WHEN 'time'::regtype THEN 'uadb._seconds(%s)'
        WHEN 'interval'::regtype THEN 'pg_catalog.justify_hours(uadb._seconds(%s))'
        ELSE '%s' END, number),
        CASE WHEN atttypmod < 0 THEN uadb._type_name(atttypid)
             ELSE format_type(atttypid, atttypmod) END)
        FROM pg_attribute WHERE attrelid = source AND attname = column_name);
COMMENT ON FUNCTION uadb._from_number(text, regclass, name) IS
    'internal: such a number as the nearest value for a column';

CREATE FUNCTION uadb._second(anyelement, anyelement) RETURNS anyelement
    AS 'MODULE_PATHNAME', 'uadb_second' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION uadb._second(anyelement, anyelement) IS 'internal: its second argument';

CREATE AGGREGATE uadb._last_known(anyelement) (
    SFUNC = uadb._second, STYPE = anyelement, PARALLEL = SAFE);
COMMENT ON AGGREGATE uadb._last_known(anyelement) IS 'internal: the last value that is not NULL';

CREATE FUNCTION uadb._interpolate(before anyarray, after anyarray, at anyelement) RETURNS anyelement
    LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RETURN CASE WHEN before[1] = after[1] THEN (before[2] + after[2]) / 2
                ELSE before[2] + (after[2] - before[2]) * (at - before[1]) / (after[1] - before[1])
           END;
END $$;
COMMENT ON FUNCTION uadb._interpolate(anyarray, anyarray, anyelement) IS
    'internal: the value on the line between two points, each a time and a value';

-- A spelling that is no value of the type cannot occur. Numbers and times are compared by value,
-- so that -999 matches -999.0.
CREATE FUNCTION uadb._is_spelt(column_name name, type regtype, spellings text[]) RETURNS text
    LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    compared text := uadb._type_name(CASE WHEN uadb._has_median(type) THEN type ELSE 'text' END);
    spelling text;
    valid text[];
BEGIN
    FOREACH spelling IN ARRAY coalesce(spellings, '{}') LOOP
        CONTINUE WHEN spelling IS NULL;
        BEGIN
            EXECUTE format('SELECT %L::%s', spelling, compared);
            valid := valid || spelling;
        EXCEPTION WHEN data_exception THEN
            NULL;
        END;
    END LOOP;
    RETURN CASE WHEN valid IS NOT NULL THEN format(
        '%1$I::%2$s OPERATOR(pg_catalog.=) ANY (%3$L::%2$s[])', column_name, compared, valid) END;
END $$;
COMMENT ON FUNCTION uadb._is_spelt(name, regtype, text[]) IS
    'internal: the condition that a column has one of these spellings; NULL if it cannot';

-- Such a guess follows the data, and is not stored. Rows that tie in order_by go by their values,
-- so that every plan makes the same guess. A row with NULL there has no neighbours.
CREATE FUNCTION uadb._guess_from_neighbours(source regclass, column_name name, value text,
                                            is_linear boolean, group_by name[], order_by name)
    RETURNS text
    LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    type regtype := uadb._column_type(source, column_name);
    partition text := (SELECT 'PARTITION BY ' || string_agg(quote_ident(c), ', ')
                       FROM unnest(group_by) c);
    at text := format('%s::%s',
                      uadb._to_number(quote_ident(order_by), uadb._column_type(source, order_by)),
                      CASE WHEN type = ANY ('{float4, float8}'::regtype[]) THEN 'float8' ELSE 'numeric' END);
    neighbour text := format(
        '(ARRAY[%s, %s]) FILTER (WHERE %s IS NOT NULL AND %4$I IS NOT NULL) OVER (%5$s ORDER BY %4$I',
        at, uadb._to_number(value, type), value, order_by, partition);
BEGIN
    IF is_linear THEN
        RETURN uadb._from_number(
            format('uadb._interpolate(max%1$s), min%1$s DESC), %2$s)', neighbour, at),
            source, column_name);
    END IF;
    RETURN format('uadb._last_known(%1$s) FILTER (WHERE %2$I IS NOT NULL)
                   OVER (%3$s ORDER BY %2$I NULLS FIRST, (%1$s)%4$s ROWS UNBOUNDED PRECEDING)',
                  value, order_by, partition, CASE WHEN NOT uadb._has_order(type) THEN '::text' END);
END $$;
COMMENT ON FUNCTION uadb._guess_from_neighbours(regclass, name, text, boolean, name[], name) IS
    'internal: the guess of the methods previous and linear, as a call of window functions';

CREATE FUNCTION uadb._imputed_column(guesses regclass, caller_path text, source regclass,
                                     column_name name, is_spelt text, method text, group_by name[],
                                     order_by name, is_observed boolean) RETURNS text
    LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    type regtype := uadb._column_type(source, column_name);
    has_arrays boolean := uadb._has_arrays(type);
    is_text boolean := NOT (has_arrays AND uadb._has_order(type));
    value text := CASE WHEN is_spelt IS NULL THEN quote_ident(column_name)
                       ELSE format('CASE WHEN %s THEN NULL ELSE %I END', is_spelt, column_name) END;
    ranked text := 'pg_catalog.array_agg(v) FILTER (WHERE uadb._has_rank(%L, rank, size))';
    parts text[];
    aggregates text[];
    arguments jsonb;
BEGIN
    IF uadb._to_number('v', type) IS NULL THEN
        method := CASE method WHEN 'linear' THEN 'previous' WHEN 'mean' THEN 'median' ELSE method END;
    END IF;
    SELECT array_agg(part), array_agg(aggregate),
           jsonb_object_agg(part, format('uadb.%s(%L, %L, %L, %I, ROW(%s))', function, guesses,
                                         column_name, part, column_name,
                                         array_to_string(uadb._quoted(group_by), ', ')))
    INTO parts, aggregates, arguments
    FROM (VALUES
        ('guess', 'guess', true, CASE
            WHEN method = 'mean' THEN format('ARRAY[%s::%s]',
                uadb._from_number(format('pg_catalog.avg(%s)', uadb._to_number('v', type)), source,
                                  column_name),
                uadb._type_name(type))
            WHEN method <> 'mode' AND uadb._has_median(type) THEN format(ranked, 'median')
            ELSE 'ARRAY[pg_catalog.mode() WITHIN GROUP (ORDER BY v)]' END),
        ('low', 'guess', is_observed AND uadb._has_median(type), format(ranked, 'low')),
        ('high', 'guess', is_observed AND uadb._has_median(type), format(ranked, 'high')),
        ('sample', 'observed', has_arrays, format(ranked, 'sample')),
        ('candidates', 'observed', is_observed AND has_arrays AND NOT uadb._has_median(type),
         'uadb._distinct(pg_catalog.array_agg(v))')) listed(part, function, is_wanted, aggregate)
    WHERE is_wanted;
    PERFORM uadb._store_guesses(
        guesses, caller_path, source, column_name,
        -- Without COALESCE, Citus drops a cast whose result has a collation of its own.
        format(CASE WHEN is_text THEN 'COALESCE((%s)::pg_catalog.text) COLLATE pg_catalog."C"'
                    ELSE 'COALESCE((%s)::%s)' END, value, uadb._type_name(type)),
        CASE WHEN is_text THEN 'text' ELSE type END, group_by, parts, aggregates);

    RETURN format('uadb.impute(%s) AS %I', concat_ws(', ', value,
        CASE WHEN method IN ('previous', 'linear')
             THEN uadb._guess_from_neighbours(source, column_name, value, method = 'linear',
                                              group_by, order_by)
             ELSE arguments ->> 'guess' END,
        coalesce(arguments ->> 'low', 'NULL'), coalesce(arguments ->> 'high', 'NULL'),
        arguments ->> 'sample', arguments ->> 'candidates'), column_name);
END $$;
COMMENT ON FUNCTION
    uadb._imputed_column(regclass, text, regclass, name, text, text, name[], name, boolean) IS
    'internal: stores what a column needs, and returns its entry in the select list';

CREATE FUNCTION uadb._check_missing_options(source regclass, columns name[], method text,
                                            group_by name[], order_by name, bounds text)
    RETURNS void
    LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    unfit name;
BEGIN
    PERFORM uadb._check_source(source);
    PERFORM uadb._column_list(source, argument, names)
    FROM (VALUES ('columns', columns), ('group_by', nullif(group_by, '{}')),
                 ('order_by', nullif(ARRAY[order_by], '{NULL}'))) given(argument, names)
    WHERE names IS NOT NULL;
    IF (method IN ('median', 'mean', 'mode', 'previous', 'linear')) IS NOT TRUE THEN
        RAISE invalid_parameter_value USING MESSAGE = format('invalid method: %L', method),
            HINT = 'Use ''median'', ''mean'', ''mode'', ''previous'' or ''linear''.';
    ELSIF (bounds IN ('none', 'observed')) IS NOT TRUE THEN
        RAISE invalid_parameter_value USING MESSAGE = format('invalid bounds: %L', bounds),
            HINT = 'Use ''none'' or ''observed''.';
    ELSIF (method IN ('previous', 'linear')) <> (order_by IS NOT NULL) THEN
        RAISE invalid_parameter_value USING
            MESSAGE = format(CASE WHEN order_by IS NULL THEN 'method %L needs order_by'
                                  ELSE 'method %L takes no order_by' END, method),
            HINT = 'The methods ''previous'' and ''linear'' follow the column that order_by names.';
    ELSIF columns && (group_by || order_by) THEN
        RAISE invalid_parameter_value USING
            MESSAGE = format('columns %s include one of group_by or order_by', columns),
            HINT = 'Guess that column first, in a view of its own.';
    END IF;

    SELECT c INTO unfit FROM unnest(group_by || order_by) c, uadb._column_type(source, c) type
    WHERE CASE WHEN c IS NULL THEN false
               WHEN c = order_by AND method = 'linear' THEN uadb._to_number('', type) IS NULL
               ELSE NOT (uadb._has_order(type) AND uadb._has_arrays(type)) END;
    IF unfit IS NOT NULL THEN
        RAISE datatype_mismatch USING
            MESSAGE = format('cannot group or order by column "%s" of %s, which has type %s', unfit,
                             source, uadb._column_type(source, unfit)),
            HINT = 'It needs a type with an order, and for ''linear'' a number or a time.';
    END IF;
END $$;
COMMENT ON FUNCTION uadb._check_missing_options(regclass, name[], text, name[], name, text) IS
    'internal: raises an error for invalid options of uadb.label_missing';

CREATE FUNCTION uadb._label_missing(caller_path text, name varchar, source regclass, columns name[],
                                    method text, group_by name[], order_by name, bounds text,
                                    missing text[], replace boolean) RETURNS regclass
    LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    target record;
    guesses regclass;
    select_list text[];
    takes_method boolean;
    c record;
    view regclass;
BEGIN
    PERFORM uadb._check_missing_options(source, columns, method, group_by, order_by, bounds);
    target := uadb._view_name(name, caller_path, source, replace);
    FOR c IN SELECT attname, attnotnull, type, uadb._is_spelt(attname, type, missing) AS is_spelt
             FROM pg_attribute, uadb._base_type(atttypid) type
             WHERE attrelid = source AND attnum > 0 AND NOT attisdropped ORDER BY attnum
    LOOP
        IF NOT (CASE
            WHEN columns IS NOT NULL THEN c.attname = ANY (columns)
            WHEN c.attname = ANY (group_by || order_by) THEN false
            WHEN NOT c.attnotnull OR c.is_spelt IS NULL THEN NOT c.attnotnull
            ELSE uadb._value_of(format('SELECT EXISTS (SELECT FROM %s WHERE %s)', source, c.is_spelt),
                                caller_path)::boolean END)
        THEN
            select_list := select_list || quote_ident(c.attname);
            CONTINUE;
        END IF;
        guesses := coalesce(guesses, uadb._create_guess_table(target.schema));
        select_list := select_list || uadb._imputed_column(
            guesses, caller_path, source, c.attname, c.is_spelt, method, group_by, order_by,
            bounds = 'observed');
        takes_method := takes_method IS TRUE OR uadb._to_number('', c.type) IS NOT NULL;
    END LOOP;
    IF method IN ('mean', 'linear') AND NOT takes_method THEN
        RAISE datatype_mismatch USING
            MESSAGE = format('method %L needs a column of numbers or times to guess', method),
            HINT = 'Use ''mode'' or ''previous'' for other types.';
    END IF;

    view := uadb._define_view(
        target.qualified, caller_path,
        format('SELECT %s FROM %s', array_to_string(select_list, ', '), source), replace);
    IF guesses IS NOT NULL THEN
        PERFORM uadb._give_guesses_to(guesses, view);
    END IF;
    RETURN view;
END $$;
COMMENT ON FUNCTION uadb._label_missing(text, varchar, regclass, name[], text, name[], name, text,
                                        text[], boolean) IS
    'internal: the work of uadb.label_missing';

CREATE FUNCTION uadb.label_missing(name varchar, source regclass, columns name[] DEFAULT NULL,
                                   method text DEFAULT 'median', group_by name[] DEFAULT NULL,
                                   order_by name DEFAULT NULL, bounds text DEFAULT 'none',
                                   missing text[] DEFAULT NULL, replace boolean DEFAULT false)
    RETURNS regclass AS 'MODULE_PATHNAME', 'uadb_labeling' LANGUAGE c;
COMMENT ON FUNCTION uadb.label_missing(varchar, regclass, name[], text, name[], name, text, text[],
    boolean) IS
    'creates an uncertain view that guesses each missing value';

CREATE FUNCTION uadb.label_missing(name text, source regclass, columns name[] DEFAULT NULL)
    RETURNS regclass LANGUAGE sql
    RETURN uadb.label_missing(name::varchar, source, columns, replace => false);
COMMENT ON FUNCTION uadb.label_missing(text, regclass, name[]) IS
    'creates an uncertain view that guesses each missing value';

-- A string constant comes here, so that one column can go without braces.
CREATE FUNCTION uadb.label_missing(name text, source regclass, columns text)
    RETURNS regclass LANGUAGE sql
    RETURN uadb.label_missing(name::varchar, source,
                              CASE WHEN columns !~ '^\s*\{' THEN ARRAY[columns::name]
                                   ELSE columns::name[] END,
                              replace => false);
COMMENT ON FUNCTION uadb.label_missing(text, regclass, text) IS
    'the same for one column, or for an array of them as text';
