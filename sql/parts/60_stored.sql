-- A stored relation is a view over a table of the best guess. Its marker names the source and the
-- table of other worlds. src/model/stored_format.h has the format.

CREATE FUNCTION uadb.is_stored(format integer, width integer, source regclass, others regclass,
                               summary bigint[]) RETURNS boolean
    AS 'MODULE_PATHNAME', 'uadb_marker' LANGUAGE c STABLE PARALLEL SAFE;
COMMENT ON FUNCTION uadb.is_stored(integer, integer, regclass, regclass, bigint[]) IS
    'row marker that uadb.materialize writes: the rows come with their labels';

CREATE FUNCTION uadb._storing(width integer) RETURNS boolean
    AS 'MODULE_PATHNAME', 'uadb_inspector' LANGUAGE c STABLE PARALLEL SAFE;
COMMENT ON FUNCTION uadb._storing(integer) IS
    'internal: WHERE term that turns its query level into the rows to store';

CREATE FUNCTION uadb._added_types(source regclass) RETURNS regtype[]
    AS 'MODULE_PATHNAME', 'uadb_added_types' LANGUAGE c STABLE STRICT;
COMMENT ON FUNCTION uadb._added_types(regclass) IS
    'internal: the types of the mask words and arrays of bounds that storing adds';

CREATE FUNCTION uadb.stored_parts(name regclass, OUT source regclass, OUT guess regclass,
                                  OUT others regclass, OUT width integer, OUT summary bigint[])
    AS 'MODULE_PATHNAME', 'uadb_stored_parts' LANGUAGE c STRICT;
COMMENT ON FUNCTION uadb.stored_parts(regclass) IS
    'the source and the two tables of a stored relation';

CREATE FUNCTION uadb._quoted(columns name[]) RETURNS text[]
    LANGUAGE sql IMMUTABLE
    RETURN ARRAY(SELECT quote_ident(c) FROM unnest(columns) c);
COMMENT ON FUNCTION uadb._quoted(name[]) IS 'internal: quotes each name';

CREATE FUNCTION uadb._stored_query(names name[], source regclass, guess regclass, others regclass,
                                   summary bigint[]) RETURNS text
    LANGUAGE sql STABLE SET search_path = pg_catalog, pg_temp
    RETURN format(
        'SELECT %s FROM %s WHERE uadb.is_stored(1, %s, %L, %L, %L)',
        (SELECT string_agg(format('%I AS %I', stored, shown), ', ')
         FROM unnest((uadb._columns(guess))[:cardinality(names)], names) AS pair (stored, shown)),
        guess, cardinality(names), source, others, summary);
COMMENT ON FUNCTION uadb._stored_query(name[], regclass, regclass, regclass, bigint[]) IS
    'internal: the query of the view of a stored relation';

-- One statement fills both tables, so that they show the source at one moment. It runs under the
-- caller's search path, for the sake of the source's functions, and so qualifies every name.
CREATE FUNCTION uadb._filling(source regclass, guess regclass, others regclass, width integer)
    RETURNS text
    LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    words integer := greatest(1, (width + 19) / 20);
    numbered text[] := ARRAY(SELECT 'v' || i
                             FROM generate_series(1, cardinality(uadb._columns(guess))) i);
    placeholders text[] := ARRAY(SELECT format('NULL::%s.%I', typnamespace::regnamespace, typname)
                                 FROM pg_attribute JOIN pg_type ON pg_type.oid = atttypid
                                 WHERE attrelid = guess AND attnum > width AND NOT attisdropped
                                 ORDER BY attnum);
    tags text[] := '{place, size, family}';
    masks text[] := numbered[width + 1:width + words];
BEGIN
    RETURN format(
        $fill$
        WITH stored (%s) AS MATERIALIZED (SELECT %s FROM %s WHERE uadb._storing(%s)),
        guess AS (INSERT INTO %s SELECT %s FROM stored WHERE place IS NULL),
        others AS (INSERT INTO %s SELECT %s FROM stored WHERE place IS NOT NULL)
        SELECT ARRAY[%s] FROM stored WHERE COALESCE(place, 0) OPERATOR(pg_catalog.<=) 0
        $fill$,
        array_to_string(numbered[:width] || tags || numbered[width + 1:], ', '),
        array_to_string(uadb._quoted((uadb._columns(source))[:width])
                        || array_fill('NULL::bigint'::text, '{3}') || placeholders, ', '),
        source, width,
        guess, array_to_string(numbered, ', '),
        others, array_to_string(tags || masks || numbered[:width]
                                || numbered[width + words + 1:], ', '),
        (SELECT string_agg(format('pg_catalog.bit_or(%s) FILTER (WHERE COALESCE(place, 0) '
                                  'OPERATOR(pg_catalog.=) %s)', mask, place),
                           ', ' ORDER BY place DESC, word)
         FROM generate_series(-1, 0) place, unnest(masks) WITH ORDINALITY m (mask, word)));
END $$;
COMMENT ON FUNCTION uadb._filling(regclass, regclass, regclass, integer) IS
    'internal: the statement that adds the source to the two tables, and returns their summary';

CREATE FUNCTION uadb._refill(stored regclass, caller_path text) RETURNS void
    LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp SET jit = off AS $$
DECLARE
    parts record := uadb.stored_parts(stored);
    summary bigint[];
BEGIN
    -- Shards commit one by one, so their readers must wait. Any other reader keeps its snapshot.
    IF EXISTS (SELECT FROM pg_partition_tree(parts.guess) JOIN pg_foreign_table ON ftrelid = relid)
    THEN
        EXECUTE format('LOCK TABLE %s IN ACCESS EXCLUSIVE MODE', stored);
    END IF;
    EXECUTE format('LOCK TABLE %s, %s IN EXCLUSIVE MODE', parts.guess, parts.others);
    -- The refresh that this one has waited for may have changed the summary.
    parts := uadb.stored_parts(stored);
    EXECUTE format('DELETE FROM %s', parts.others);
    EXECUTE format('DELETE FROM %s', parts.guess);
    summary := uadb._value_of(uadb._filling(parts.source, parts.guess, parts.others, parts.width),
                              caller_path);

    -- A summary never loses a bit, since old snapshots are read through the new view.
    summary := ARRAY(SELECT earlier | coalesce(added, 0)
                     FROM unnest(parts.summary, summary) AS word (earlier, added));
    IF summary <> parts.summary THEN
        EXECUTE format('CREATE OR REPLACE VIEW %s %s AS %s', stored,
            (SELECT 'WITH (' || array_to_string(reloptions, ', ') || ')'
             FROM pg_class WHERE oid = stored),
            uadb._stored_query(uadb._columns(stored), parts.source, parts.guess, parts.others,
                               summary));
    END IF;
    EXECUTE format('ANALYZE %s, %s', parts.guess, parts.others);
END $$;
COMMENT ON FUNCTION uadb._refill(regclass, text) IS
    'internal: uadb.refresh, with the rights of the caller';

CREATE FUNCTION uadb.refresh(name regclass) RETURNS void
    AS 'MODULE_PATHNAME', 'uadb_refresh' LANGUAGE c;
COMMENT ON FUNCTION uadb.refresh(regclass) IS
    'renews a stored relation from its source, atomically and with the rights of its owner';

CREATE FUNCTION uadb._drop_stored(stored regclass) RETURNS void
    LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    parts record := uadb.stored_parts(stored);
BEGIN
    EXECUTE format('DROP VIEW %s', stored);
    EXECUTE format('DROP TABLE %s, %s', parts.guess, parts.others);
END $$;
COMMENT ON FUNCTION uadb._drop_stored(regclass) IS
    'internal: uadb.drop_stored, with the rights of the caller';

CREATE FUNCTION uadb.drop_stored(name regclass) RETURNS void
    AS 'MODULE_PATHNAME', 'uadb_drop_stored' LANGUAGE c;
COMMENT ON FUNCTION uadb.drop_stored(regclass) IS 'drops a stored relation with its two tables';
