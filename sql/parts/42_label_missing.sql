-- uadb.label_missing guesses once, and writes the guesses into a view.

CREATE FUNCTION uadb._has_median(type regtype) RETURNS boolean
    LANGUAGE sql STABLE
    RETURN (WITH RECURSIVE base AS (
                SELECT oid, typbasetype FROM pg_type WHERE oid = type
                UNION ALL
                SELECT t.oid, t.typbasetype FROM pg_type t, base WHERE t.oid = base.typbasetype)
            SELECT oid = ANY ('{int2, int4, int8, float4, float8, numeric, money, date,
                                time, timetz, timestamp, timestamptz, interval}'::regtype[])
            FROM base WHERE typbasetype = 0);
COMMENT ON FUNCTION uadb._has_median(regtype) IS 'internal: whether a type holds numbers or dates';

-- The settings make the literal read back as the same value, and an uncertain source give its
-- best-guess world.
CREATE FUNCTION uadb._guess(source regclass, column_name name, type regtype, caller_path text)
    RETURNS text
    LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp SET datestyle = 'ISO'
    SET extra_float_digits = 3 SET uadb.labels = off AS $$
DECLARE
    -- Unlike IS NOT NULL, this keeps a composite value that has a NULL field.
    known text := format(
        '(SELECT %1$I FROM %2$s WHERE %1$I IS DISTINCT FROM NULL) known(v)', column_name,
        uadb._qualified_name(source));
    guess text;
BEGIN
    BEGIN
        guess := uadb._value_of(format(
            $q$SELECT pg_catalog.format('%%L', pg_catalog.%s WITHIN GROUP (ORDER BY v)) FROM %s$q$,
            CASE WHEN uadb._has_median(type) THEN 'percentile_disc(0.5)' ELSE 'mode()' END,
            known), caller_path);
    EXCEPTION WHEN undefined_function THEN
        -- A type without an order, such as json or point, is compared as text.
        guess := uadb._value_of(format(
            $q$SELECT pg_catalog.mode() WITHIN GROUP (
                   ORDER BY pg_catalog.format('%%L', v) COLLATE pg_catalog."C") FROM %s$q$,
            known), caller_path);
    END;
    IF coalesce(guess, 'NULL') = 'NULL' THEN
        RAISE no_data_found USING
            MESSAGE = format('column "%s" of %s has no value to guess from', column_name, source),
            HINT = 'List the other columns in "columns", or write a view with uadb.impute.';
    END IF;
    RETURN guess;
END $$;
COMMENT ON FUNCTION uadb._guess(regclass, name, regtype, text) IS
    'internal: the median or most frequent value of a column, as a literal';

CREATE FUNCTION uadb._create_imputed_view(view_name text, caller_path text, source regclass,
                                          columns name[]) RETURNS regclass
    LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp SET datestyle = 'ISO' AS $$
BEGIN
    PERFORM uadb.load(), uadb._check_source(source);
    IF columns IS NOT NULL THEN
        PERFORM uadb._column_list(source, 'columns', columns);
    END IF;
    RETURN uadb._create_view(view_name, caller_path, source,
        (SELECT string_agg(
                    CASE WHEN coalesce(attname = ANY (columns), NOT attnotnull)
                         THEN format('uadb.impute(%1$I, %2$s::%3$s) AS %1$I', attname,
                                     uadb._guess(source, attname, atttypid, caller_path),
                                     format_type(atttypid, -1))
                         ELSE quote_ident(attname) END,
                    ', ' ORDER BY attnum)
         FROM pg_attribute WHERE attrelid = source AND attnum > 0 AND NOT attisdropped),
        NULL);
END $$;
COMMENT ON FUNCTION uadb._create_imputed_view(text, text, regclass, name[]) IS
    'internal: the work of uadb.label_missing';

CREATE FUNCTION uadb.label_missing(name text, source regclass, columns name[] DEFAULT NULL)
    RETURNS regclass
    LANGUAGE sql
    RETURN uadb._create_imputed_view(name, current_setting('search_path'), source, columns);
COMMENT ON FUNCTION uadb.label_missing(text, regclass, name[]) IS
    'creates an uncertain view that guesses each NULL: the median, or the most frequent value';

