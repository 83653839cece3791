-- Creates the view and the two tables of a stored relation.

CREATE FUNCTION uadb._name_beside(relation regclass, suffix text) RETURNS text
    LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    stem text;
    schema regnamespace;
    ending text := suffix;
    attempts integer := 0;
BEGIN
    SELECT relname, relnamespace INTO stem, schema FROM pg_class WHERE oid = relation;
    LOOP
        IF (stem || ending)::name::text <> stem || ending THEN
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
    columns text[] := uadb._quoted(uadb._columns(source));
    masks text[];
    arrays text[];
    definitions text;
    stored regclass;
    guess text;
    others text;
BEGIN
    PERFORM uadb._check_source(source);
    IF (SELECT relkind FROM pg_class WHERE oid = source) <> 'v' THEN
        RAISE wrong_object_type USING MESSAGE = format('%s is not an uncertain view', source),
            HINT = 'Say what is uncertain first, with a marker in a view or a labeling function.';
    END IF;
    SELECT array_agg(added) FILTER (WHERE is_mask), array_agg(added) FILTER (WHERE NOT is_mask),
           string_agg(format('%s %s%s', added, format_type(type, -1),
                             CASE WHEN is_mask THEN ' NOT NULL' END), ', ')
    INTO masks, arrays, definitions
    FROM unnest(uadb._added_types(source)) WITH ORDINALITY t (type, i),
         LATERAL (SELECT type = 'bigint'::regtype) m (is_mask),
         concat(CASE WHEN is_mask THEN 'uadb_mask_' ELSE 'uadb_bounds_' END, i) added;

    -- A stand-in takes the name. It is sealed, since a label on it would be wasted.
    stored := uadb._create_view(view_name, caller_path, source, array_to_string(columns, ', '),
                                'uadb.answers(''best_guess'', false)');
    guess := uadb._name_beside(stored, '_guess');
    EXECUTE format('CREATE TABLE %s (LIKE %s, %s) %s', guess, stored, definitions,
                   CASE WHEN shard_key IS NOT NULL THEN format(
                       'PARTITION BY HASH (%s)', uadb._column_list(source, 'shard_key', shard_key))
                   END);
    IF shard_key IS NOT NULL THEN
        EXECUTE format('CREATE TABLE %s PARTITION OF %s FOR VALUES WITH (MODULUS 1, REMAINDER 0)',
                       uadb._name_beside(stored, '_guess_all'), guess);
    END IF;
    -- CASE takes a domain off, whose constraints the rows of other worlds need not meet.
    others := uadb._name_beside(stored, '_others');
    EXECUTE format(
        'CREATE TABLE %s AS SELECT %s FROM %s WITH NO DATA', others,
        array_to_string(
            ARRAY['0::bigint AS uadb_place', '0::bigint AS uadb_size', '0::bigint AS uadb_family']
            || masks
            || ARRAY(SELECT format('CASE WHEN true THEN %1$s END AS %1$s', c)
                     FROM unnest(columns) c)
            || arrays, ', '),
        guess);
    EXECUTE format('CREATE INDEX ON %s (uadb_place) WHERE uadb_place <= 0', others);

    EXECUTE format('CREATE OR REPLACE VIEW %s AS %s', stored,
                   uadb._stored_query(uadb._columns(source), source, guess::regclass,
                                      others::regclass,
                                      array_fill(0::bigint, ARRAY[2 * cardinality(masks)])));
    PERFORM uadb._value_of(format('SELECT uadb.refresh(%L)', stored), caller_path);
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
