-- uadb.label_missing keeps what it finds in a table beside its view, which only the view and the
-- table's owner can read. src/model/guess_table.h has the format.

CREATE FUNCTION uadb.guess(guesses regclass, column_name text, part text, model anyelement,
                           key record) RETURNS anyelement
    AS 'MODULE_PATHNAME', 'uadb_stored_guess' LANGUAGE c STABLE PARALLEL SAFE;
COMMENT ON FUNCTION uadb.guess(regclass, text, text, anyelement, record) IS
    'in a view of uadb.label_missing: the guess, or an end of the range, for the group of this key';

CREATE FUNCTION uadb.observed(guesses regclass, column_name text, part text, model anyelement,
                              key record) RETURNS anyarray
    AS 'MODULE_PATHNAME', 'uadb_stored_guess' LANGUAGE c STABLE PARALLEL SAFE;
COMMENT ON FUNCTION uadb.observed(regclass, text, text, anyelement, record) IS
    'in a view of uadb.label_missing: the sample or the candidates for the group of this key';

CREATE FUNCTION uadb._of_group(parts anyarray, ends integer[], VARIADIC keys "any") RETURNS anyarray
    AS 'MODULE_PATHNAME', 'uadb_of_group' LANGUAGE c STABLE PARALLEL SAFE COST 4;
COMMENT ON FUNCTION uadb._of_group(anyarray, integer[], VARIADIC "any") IS
    'internal: the values of one group; each array of all keys is followed by the key to find';

CREATE FUNCTION uadb._drop_with(guesses regclass, view regclass) RETURNS void
    AS 'MODULE_PATHNAME', 'uadb_drop_with' LANGUAGE c STRICT;
COMMENT ON FUNCTION uadb._drop_with(regclass, regclass) IS
    'internal: has a table dropped when a view is';

-- Row security without a policy also keeps out a role that is granted all tables of the schema.
CREATE FUNCTION uadb._create_guess_table(schema name) RETURNS regclass
    LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    guesses text := format('%I.%I', schema, 'uadb_' || gen_random_uuid());
BEGIN
    EXECUTE format(
        'CREATE TABLE %1$s (uadb_view regclass, column_name text, part text, ends integer[]);
         ALTER TABLE %1$s ENABLE ROW LEVEL SECURITY', guesses);
    RETURN guesses::regclass;
END $$;
COMMENT ON FUNCTION uadb._create_guess_table(name) IS
    'internal: creates an empty table of guesses, under a name that it will not keep';

CREATE FUNCTION uadb._give_guesses_to(guesses regclass, view regclass) RETURNS void
    LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    EXECUTE format('INSERT INTO %s (uadb_view) VALUES ($1)', guesses) USING view;
    EXECUTE format('COMMENT ON TABLE %s IS %L', guesses,
                   'the guesses of a view that uadb.label_missing has made');
    EXECUTE format('ALTER TABLE %s RENAME TO %I', guesses,
                   (parse_ident(uadb._name_beside(view, '_guesses')))[2]);
    PERFORM uadb._drop_with(guesses, view);
END $$;
COMMENT ON FUNCTION uadb._give_guesses_to(regclass, regclass) IS
    'internal: lets the view read the table whoever comes to own it, and names the table after it';

CREATE FUNCTION uadb._array_column(guesses regclass, type regtype) RETURNS name
    LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    holder name := (SELECT min(attname::text) FROM pg_attribute JOIN pg_type t ON atttypid = typarray
                    WHERE attrelid = guesses AND attnum > 4 AND t.oid = type);
BEGIN
    IF holder IS NULL THEN
        holder := 'values_' || cardinality(uadb._columns(guesses)) - 3;
        EXECUTE format('ALTER TABLE %s ADD %I %s[]', guesses, holder, uadb._type_name(type));
    END IF;
    RETURN holder;
END $$;
COMMENT ON FUNCTION uadb._array_column(regclass, regtype) IS
    'internal: the column of a table of guesses for values of a type, which it adds if need be';

-- A sample has all values of a group of up to 10,000, and of a larger one that many at even steps.
CREATE FUNCTION uadb._has_rank(part text, rank bigint, size bigint) RETURNS boolean
    LANGUAGE sql IMMUTABLE PARALLEL SAFE
    RETURN CASE part
        WHEN 'low' THEN rank = 1
        WHEN 'median' THEN rank = (size + 1) / 2
        WHEN 'high' THEN rank = size
        ELSE (rank * 10000 + size / 2) / size > ((rank - 1) * 10000 + size / 2) / size END;
COMMENT ON FUNCTION uadb._has_rank(text, bigint, bigint) IS
    'internal: whether the value with this rank among those of its group belongs to the part';

-- `parts` names what to store, and `aggregates` are an array for each, over the values v, their
-- ranks and the size of their group. It is one statement, so that all parts have the same groups.
-- The settings make a value read back from its text, and an uncertain source give its best guess.
CREATE FUNCTION uadb._store_guesses(guesses regclass, caller_path text, source regclass,
                                    column_name name, value text, type regtype, group_by name[],
                                    parts text[], aggregates text[]) RETURNS void
    LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp SET datestyle = 'ISO'
    SET intervalstyle = 'postgres' SET extra_float_digits = 3 SET jit = off
    SET uadb.labels = off SET uadb.world = 0
AS $$
DECLARE
    insertion text := format('INSERT INTO %s (column_name, part, ends, %%I) SELECT %s, %%L, %%s, %%s',
                             replace(guesses::text, '%', '%%'),
                             replace(quote_literal(column_name), '%', '%%'));
    insertions text[];
    keys text;
    key_values text;
    groups bigint;
BEGIN
    -- Without COALESCE, Citus drops a cast whose result has a collation of its own.
    SELECT string_agg('k' || n, ', ' ORDER BY n),
           string_agg(format('COALESCE(%I::%s) AS k%s, ', c, uadb._type_name(key_type), n), ''
                      ORDER BY n),
           array_agg(format(insertion, uadb._array_column(guesses, key_type), 'key ' || n, 'NULL',
                            format('ARRAY(SELECT k%s FROM groups)', n)))
    INTO keys, key_values, insertions
    FROM unnest(group_by) WITH ORDINALITY listed(c, n), uadb._column_type(source, c) key_type;
    insertions := insertions || ARRAY(
        SELECT format(insertion, uadb._array_column(guesses, type), part,
                      CASE WHEN part IN ('sample', 'candidates')
                           THEN format('ARRAY(SELECT pg_catalog.sum(pg_catalog.cardinality(%I))
                                              OVER (ROWS UNBOUNDED PRECEDING) FROM groups)', part)
                           ELSE 'NULL' END,
                      format('ARRAY(SELECT pg_catalog.unnest(%I) FROM groups)', part))
        FROM unnest(parts) part);

    -- Unlike IS NOT NULL, the test keeps a composite value that has a NULL field. With a
    -- frame that moves, a group larger than work_mem would cost a read of its file for each row.
    groups := uadb._value_of(format(
        'WITH groups AS MATERIALIZED (
             SELECT %1$s %2$s
             FROM (SELECT *, pg_catalog.row_number() OVER w AS rank, pg_catalog.count(*) OVER w AS size
                   FROM (SELECT %4$s %5$s AS v FROM %6$s) source
                   WHERE v IS DISTINCT FROM NULL
                   WINDOW w AS (%3$s ORDER BY v
                                ROWS BETWEEN UNBOUNDED PRECEDING AND UNBOUNDED FOLLOWING)) ranked
             GROUP BY %7$s HAVING pg_catalog.bool_or(true) %8$s),
         %9$s SELECT pg_catalog.count(*) FROM groups',
        keys || ',',
        (SELECT string_agg(format('%s AS %I', aggregate, part), ', ')
         FROM unnest(parts, aggregates) listed(part, aggregate)),
        'PARTITION BY ' || keys, key_values, value, uadb._qualified_name(source),
        coalesce(keys, '()'), 'ORDER BY ' || keys,
        (SELECT string_agg(format('part_%s AS (%s)', n, statement), ', ')
         FROM unnest(insertions) WITH ORDINALITY listed(statement, n))), caller_path);
    IF groups = 0 THEN
        RAISE no_data_found USING
            MESSAGE = format('column "%s" of %s has no value to guess from', column_name, source),
            HINT = 'List the other columns in "columns", or write a view with uadb.impute.';
    END IF;
END $$;
COMMENT ON FUNCTION
    uadb._store_guesses(regclass, text, regclass, name, text, regtype, name[], text[], text[]) IS
    'internal: adds the rows for one column to a table of guesses';
