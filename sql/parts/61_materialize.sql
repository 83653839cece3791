-- Creates the view and the two tables of a stored relation.

CREATE FUNCTION uadb._name_beside(relation regclass, suffix text) RETURNS text
    LANGUAGE plpgsql STABLE STRICT SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    stem text;
    schema regnamespace;
    ending text := suffix;
    attempts integer := 0;
BEGIN
    SELECT relname, relnamespace INTO stem, schema FROM pg_class WHERE oid = relation;
    IF NOT FOUND THEN
        RAISE undefined_table USING MESSAGE = format('relation %s does not exist', relation);
    END IF;
    LOOP
        IF ending::name::text <> ending THEN
            RAISE name_too_long USING MESSAGE = format('suffix %L is too long for a name', ending);
        ELSIF (stem || ending)::name::text <> stem || ending THEN
            stem := left(stem, -1);
        ELSIF to_regclass(format('%s.%I', schema, stem || ending)) IS NULL THEN
            RETURN format('%s.%I', schema, stem || ending);
        ELSE
            attempts := attempts + 1;
            ending := suffix || attempts;
        END IF;
    END LOOP;
END $$;
COMMENT ON FUNCTION uadb._name_beside(regclass, text) IS
    'internal: a free name in the schema of a relation, made of its name and a suffix';

CREATE FUNCTION uadb._materialize(view_name text, caller_path text, source regclass,
                                  shard_key name[]) RETURNS regclass
    LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    masks text;
    summary bigint[];
    stored regclass;
    guess text;
    others text;
BEGIN
    PERFORM uadb._check_source(source);
    IF (SELECT relkind FROM pg_class WHERE oid = source) <> 'v' THEN
        RAISE wrong_object_type USING MESSAGE = format('%s is not an uncertain view', source),
            HINT = 'Say what is uncertain first, with a marker in a view or a labeling function.';
    END IF;
    SELECT string_agg(format('uadb_mask_%s bigint NOT NULL', i), ', '),
           array_fill(0, ARRAY[2 * count(*)::integer])
    INTO masks, summary
    FROM unnest(uadb._added_types(source)) WITH ORDINALITY added (type, i)
    WHERE type = 'bigint'::regtype;

    -- A stand-in takes the name. It is sealed, since a label on it would be wasted.
    stored := uadb._create_view(view_name, caller_path, source,
                                array_to_string(uadb._quoted(uadb._columns(source)), ', '),
                                'uadb.answers(''best_guess'', false)');

    -- Masks come first in a row, so that testing them does not take the whole row apart.
    guess := uadb._name_beside(stored, '_guess');
    EXECUTE format('CREATE TABLE %s (%s, LIKE %s) %s', guess, masks, stored,
                   CASE WHEN shard_key IS NOT NULL THEN format(
                       'PARTITION BY HASH (%s)', uadb._column_list(source, 'shard_key', shard_key))
                   END);
    IF shard_key IS NOT NULL THEN
        EXECUTE format('CREATE TABLE %s PARTITION OF %s FOR VALUES WITH (MODULUS 1, REMAINDER 0)',
                       uadb._name_beside(stored, '_guess_all'), guess);
    END IF;
    others := uadb._name_beside(stored, '_others');
    EXECUTE format('CREATE TABLE %s (uadb_place bigint, uadb_size bigint, uadb_family bigint, %s)',
                   others, masks);
    EXECUTE format('CREATE INDEX ON %s (uadb_place) WHERE uadb_place <= 0', others);
    PERFORM uadb._add_columns(guess::regclass, source), uadb._add_columns(others::regclass, source);

    -- Citus may have sent the stand-in to its workers, where it cannot come to read local tables.
    view_name := uadb._qualified_name(stored);
    EXECUTE format('DROP VIEW %s', stored);
    PERFORM uadb._define_stored(view_name, uadb._columns(source), source, guess::regclass,
                                others::regclass, summary);
    stored := view_name::regclass;
    PERFORM uadb._value_of(format('SELECT uadb.refresh(%L)', stored), caller_path);
    PERFORM uadb._index_stored(stored);
    -- An index on an expression has statistics of its own.
    IF EXISTS (SELECT FROM pg_index WHERE indrelid = guess::regclass AND indexprs IS NOT NULL) THEN
        EXECUTE format('ANALYZE %s, %s', guess, others);
    END IF;
    RETURN stored;
END $$;
COMMENT ON FUNCTION uadb._materialize(text, text, regclass, name[]) IS
    'internal: uadb.materialize, given the search path of the caller';

CREATE FUNCTION uadb.materialize(name text, source regclass, shard_key name[] DEFAULT NULL)
    RETURNS regclass
    LANGUAGE sql
    RETURN uadb._materialize(name, current_setting('search_path'), source, shard_key);
COMMENT ON FUNCTION uadb.materialize(text, regclass, name[]) IS
    'stores an uncertain view with its labels, and creates an uncertain relation that reads them';
