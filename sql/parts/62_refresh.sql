-- Renews the rows of a stored relation, and on the way brings its tables up to date.

CREATE FUNCTION uadb._missing_columns(stored_table regclass, source regclass) RETURNS text[]
    AS 'MODULE_PATHNAME', 'uadb_missing_columns' LANGUAGE c STABLE STRICT;
COMMENT ON FUNCTION uadb._missing_columns(regclass, regclass) IS
    'internal: the definitions of the columns that a table of a stored relation lacks';

CREATE FUNCTION uadb._add_columns(stored_table regclass, source regclass) RETURNS void
    LANGUAGE plpgsql STRICT SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    missing text[] := uadb._missing_columns(stored_table, source);
BEGIN
    IF cardinality(missing) > 0 THEN
        EXECUTE format('ALTER TABLE %s ADD %s', stored_table, array_to_string(missing, ', ADD '));
    END IF;
END $$;
COMMENT ON FUNCTION uadb._add_columns(regclass, regclass) IS
    'internal: adds the columns that an emptied table of a stored relation lacks';

CREATE FUNCTION uadb._has_shards(guess regclass) RETURNS boolean
    LANGUAGE sql STABLE
    RETURN EXISTS (SELECT FROM pg_partition_tree(guess) JOIN pg_foreign_table ON ftrelid = relid);
COMMENT ON FUNCTION uadb._has_shards(regclass) IS
    'internal: whether a table has partitions on foreign servers';

CREATE FUNCTION uadb._is_distributed(stored_table regclass) RETURNS boolean
    AS 'MODULE_PATHNAME', 'uadb_is_distributed' LANGUAGE c STABLE STRICT;
COMMENT ON FUNCTION uadb._is_distributed(regclass) IS 'internal: whether Citus manages a table';

-- A published table without a replica identity refuses DELETE. Tables of format 1, partitions and
-- tables under Citus have no index that could be one, so their whole rows must serve.
CREATE FUNCTION uadb._allow_deletes(stored regclass) RETURNS void
    LANGUAGE plpgsql STRICT SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    parts record := uadb.stored_parts(stored);
    unidentified regclass;
BEGIN
    FOR unidentified IN
        SELECT c.oid FROM pg_class c
        WHERE c.oid IN (SELECT relid FROM pg_partition_tree(parts.guess)
                        UNION VALUES (parts.guess), (parts.others))
          AND relkind = 'r' AND relreplident <> 'f'
          AND pg_get_replica_identity_index(c.oid) IS NULL
          AND EXISTS (SELECT FROM pg_publication)
    LOOP
        -- Readers lock the view first.
        EXECUTE format('LOCK TABLE %s IN ACCESS EXCLUSIVE MODE', stored);
        EXECUTE format('ALTER TABLE %s REPLICA IDENTITY FULL', unidentified);
    END LOOP;
END $$;
COMMENT ON FUNCTION uadb._allow_deletes(regclass) IS
    'internal: gives the tables of a stored relation a replica identity, if they may need one';

CREATE FUNCTION uadb._reshape(stored regclass) RETURNS void
    LANGUAGE plpgsql STRICT SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    parts record := uadb.stored_parts(stored);
    added name[] := (uadb._columns(parts.source))[parts.width + 1:];
    old_words integer := cardinality(parts.summary) / 2;
    padding bigint[];
    template regclass := parts.source;
BEGIN
    IF cardinality(added) > 0 AND uadb._has_shards(parts.guess) THEN
        RAISE WARNING USING
            MESSAGE = format('%s does not take in the new columns %s of %s',
                             stored, added, parts.source),
            DETAIL = 'Its rows are kept in foreign tables, which would need the columns too.',
            HINT = 'Drop it with uadb.drop_stored, and materialize it again.';
        added := '{}';
        template := stored;
    END IF;
    IF cardinality(added) = 0 AND uadb._stored_version(stored) = 2 THEN
        RETURN;
    END IF;

    EXECUTE format('LOCK TABLE %s IN ACCESS EXCLUSIVE MODE', stored);
    PERFORM uadb._add_columns(parts.guess, template), uadb._add_columns(parts.others, template);
    SELECT array_fill(0, ARRAY[count(*)::integer - old_words]) INTO padding
    FROM unnest(uadb._added_types(template)) type WHERE type = 'bigint'::regtype;
    PERFORM uadb._define_stored(
        uadb._qualified_name(stored), uadb._columns(stored) || added,
        parts.source, parts.guess, parts.others,
        parts.summary[:old_words] || padding || parts.summary[old_words + 1:] || padding);

    IF cardinality(added) > 0 THEN
        RAISE NOTICE '% takes in the new columns % of %', stored, added, parts.source;
    END IF;
    IF EXISTS (SELECT FROM pg_publication_tables
               WHERE to_regclass(format('%I.%I', schemaname, tablename))
                     IN (parts.guess, parts.others)) THEN
        RAISE WARNING USING MESSAGE = format('the published tables of %s have new columns', stored),
            HINT = 'Subscribers stop until they have the same definitions of the view and tables.';
    END IF;
END $$;
COMMENT ON FUNCTION uadb._reshape(regclass) IS
    'internal: gives an emptied stored relation the newest format and all columns of its source';

CREATE FUNCTION uadb._fill(stored regclass) RETURNS bigint[]
    AS 'MODULE_PATHNAME', 'uadb_fill' LANGUAGE c STRICT;
COMMENT ON FUNCTION uadb._fill(regclass) IS
    'internal: adds the source to the tables of a stored relation, and returns their summary';

CREATE FUNCTION uadb._refill(stored regclass, caller_path text) RETURNS void
    LANGUAGE plpgsql STRICT SET search_path = pg_catalog, pg_temp SET jit = off AS $$
DECLARE
    parts record := uadb.stored_parts(stored);
    old_version integer;
    summary bigint[];
BEGIN
    -- Shards commit one by one, so their readers must wait. Any other reader keeps its snapshot.
    IF uadb._has_shards(parts.guess) OR uadb._is_distributed(parts.guess)
       OR uadb._is_distributed(parts.others) THEN
        EXECUTE format('LOCK TABLE %s IN ACCESS EXCLUSIVE MODE', stored);
    END IF;
    EXECUTE format('LOCK TABLE %s, %s IN EXCLUSIVE MODE', parts.guess, parts.others);
    PERFORM uadb._allow_deletes(stored);
    EXECUTE format('DELETE FROM %s', parts.others);
    EXECUTE format('DELETE FROM %s', parts.guess);
    old_version := uadb._stored_version(stored);
    PERFORM uadb._reshape(stored);

    summary := uadb._value_of(format('SELECT uadb._fill(%L)', stored), caller_path);
    -- The marker repeats the summary for the planner's sake, where Citus has the header elsewhere.
    IF summary <> (uadb.stored_parts(stored)).summary THEN
        PERFORM uadb._define_stored(uadb._qualified_name(stored), uadb._columns(stored),
                                    parts.source, parts.guess, parts.others, summary);
    END IF;
    IF old_version = 1 THEN
        PERFORM uadb._index_stored(stored);
    END IF;
    EXECUTE format('ANALYZE %s, %s', parts.guess, parts.others);
END $$;
COMMENT ON FUNCTION uadb._refill(regclass, text) IS
    'internal: uadb.refresh, with the rights of the caller';

CREATE FUNCTION uadb.refresh(name regclass) RETURNS void
    AS 'MODULE_PATHNAME', 'uadb_refresh' LANGUAGE c;
COMMENT ON FUNCTION uadb.refresh(regclass) IS
    'renews a stored relation from its source, atomically and with the rights of its owner';
