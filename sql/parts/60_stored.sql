-- A stored relation is a view over a table of the best guess. Its marker names the source and the
-- table of other worlds. docs/stored-format.md has the format.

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

CREATE FUNCTION uadb._stored_version(stored regclass) RETURNS integer
    AS 'MODULE_PATHNAME', 'uadb_stored_version' LANGUAGE c STRICT;
COMMENT ON FUNCTION uadb._stored_version(regclass) IS
    'internal: the format version of a stored relation';

CREATE FUNCTION uadb._announce(others oid, summary bigint[]) RETURNS boolean
    AS 'MODULE_PATHNAME', 'uadb_announce' LANGUAGE c STRICT;
COMMENT ON FUNCTION uadb._announce(oid, bigint[]) IS
    'internal: has the readers of a stored relation plan again if this summary has new bits';

CREATE FUNCTION uadb._causes_at(others regclass, causes_at bigint, "offset" bigint) RETURNS jsonb
    AS 'MODULE_PATHNAME', 'uadb_causes_at' LANGUAGE c STABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION uadb._causes_at(regclass, bigint, bigint) IS
    'internal: the records behind a stored row or cell, if the role may read them';

CREATE FUNCTION uadb._value_columns(stored_table regclass) RETURNS text[]
    AS 'MODULE_PATHNAME', 'uadb_value_columns' LANGUAGE c STABLE STRICT;
COMMENT ON FUNCTION uadb._value_columns(regclass) IS
    'internal: the names under which a table of a stored relation has the columns of the source';

CREATE FUNCTION uadb._quoted(columns name[]) RETURNS text[]
    LANGUAGE sql IMMUTABLE
    RETURN ARRAY(SELECT quote_ident(c) FROM unnest(columns) c);
COMMENT ON FUNCTION uadb._quoted(name[]) IS 'internal: quotes each name';

CREATE FUNCTION uadb._define_stored(stored text, names name[], source regclass, guess regclass,
                                    others regclass, summary bigint[]) RETURNS void
    LANGUAGE plpgsql STRICT SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    EXECUTE format(
        'CREATE OR REPLACE VIEW %s %s AS SELECT %s FROM %s WHERE uadb.is_stored(2, %s, %L, %L, %L)',
        (SELECT string_agg(quote_ident(part), '.') FROM unnest(parse_ident(stored)) part),
        (SELECT 'WITH (' || array_to_string(reloptions, ', ') || ')'
         FROM pg_class WHERE oid = to_regclass(stored)),
        (SELECT string_agg(format('%I AS %I', kept, shown), ', ')
         FROM unnest((uadb._value_columns(guess))[:cardinality(names)], names) pair (kept, shown)),
        guess, cardinality(names), source, others, summary);
END $$;
COMMENT ON FUNCTION uadb._define_stored(text, name[], regclass, regclass, regclass, bigint[]) IS
    'internal: creates or replaces the view of a stored relation, and keeps its options';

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
