-- uadb.summary: where the doubt in a relation is.

CREATE FUNCTION uadb._fixed(e "any") RETURNS boolean
    AS 'MODULE_PATHNAME', 'uadb_inspector' LANGUAGE c STABLE PARALLEL SAFE;
COMMENT ON FUNCTION uadb._fixed("any") IS
    'internal inspector: whether e is the same in every world that has the row';

-- It runs under the caller's search path, which the relation's own functions may need.
CREATE FUNCTION uadb._summary_query(relation regclass) RETURNS text
    LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    columns name[] := uadb._columns(relation);
BEGIN
    PERFORM uadb._check_source(relation);
    RETURN (
        SELECT format(
            'SELECT name, total, doubtful, uadb._share(doubtful, total)
             FROM (SELECT pg_catalog.count(*), ARRAY[%s] FROM (SELECT %s FROM %s) flags)
                      counts(total, doubts),
                  ROWS FROM (pg_catalog.unnest(%L::pg_catalog.name[]), pg_catalog.unnest(doubts))
                      parts(name, doubtful)',
            string_agg(format('pg_catalog.count(*) FILTER (WHERE NOT f%s)', n), ', ' ORDER BY n),
            string_agg(CASE WHEN c IS NULL THEN 'uadb.certain(1)'
                            ELSE format('uadb._fixed(%I)', c) END || ' AS f' || n, ', ' ORDER BY n),
            uadb._qualified_name(relation), array_agg(c ORDER BY n))
        FROM unnest(array_append(columns, NULL)) WITH ORDINALITY parts(c, n));
END $$;
COMMENT ON FUNCTION uadb._summary_query(regclass) IS 'internal: the query that uadb.summary runs';

CREATE FUNCTION uadb._share(part bigint, whole bigint) RETURNS numeric
    LANGUAGE sql IMMUTABLE PARALLEL SAFE
    RETURN round(part::numeric / nullif(whole, 0), 4);
COMMENT ON FUNCTION uadb._share(bigint, bigint) IS 'internal: a fraction, to four places';

CREATE FUNCTION uadb.summary(relation regclass)
    RETURNS TABLE (column_name name, rows bigint, in_doubt bigint, share numeric)
    LANGUAGE plpgsql AS $$
BEGIN
    PERFORM uadb.load();
    IF pg_catalog.current_setting('uadb.world') OPERATOR(pg_catalog.<>) '0' THEN
        RAISE feature_not_supported USING HINT = 'RESET uadb.world.', MESSAGE = pg_catalog.concat(
            'uadb.summary speaks of all worlds, but uadb.world is ',
            pg_catalog.current_setting('uadb.world'));
    END IF;
    RETURN QUERY EXECUTE uadb._summary_query(relation);
END $$;
COMMENT ON FUNCTION uadb.summary(regclass) IS
    'counts the doubtful cells of each column, and in a last row the rows that may not exist';

