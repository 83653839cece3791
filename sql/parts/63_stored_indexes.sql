-- The indexes that a stored relation starts with.

CREATE FUNCTION uadb._column_origin(view regclass, "position" smallint,
                                    OUT origin oid, OUT origin_position smallint)
    AS 'MODULE_PATHNAME', 'uadb_column_origin' LANGUAGE c STABLE STRICT;
COMMENT ON FUNCTION uadb._column_origin(regclass, smallint) IS
    'internal: the column of a table that a column of a view shows';

CREATE FUNCTION uadb._index_clauses(index oid) RETURNS text
    LANGUAGE sql STABLE SET search_path = pg_catalog, pg_temp
    RETURN substring(pg_get_indexdef(index) FROM
        '^CREATE (?:UNIQUE )?INDEX (?:"[^"]*"|[^" ])+ ON (?:ONLY )?(?:"[^"]*"|[^" ])+ (USING .*)');
COMMENT ON FUNCTION uadb._index_clauses(oid) IS
    'internal: the definition of an index, from USING on';

-- An index whose columns are all stored under their names is copied as it is written. Of any other
-- the leading columns are, such as the xid of a key (xid, altid).
CREATE FUNCTION uadb._source_indexes(source regclass, stored_table regclass) RETURNS SETOF text
    LANGUAGE sql STABLE STRICT SET search_path = pg_catalog, pg_temp
BEGIN ATOMIC
    WITH kept AS (
        SELECT DISTINCT ON (origin, origin_position) origin, origin_position, name,
               name = beneath.attname AS has_its_name
        FROM unnest(uadb._value_columns(stored_table)) WITH ORDINALITY v (name, i)
        CROSS JOIN uadb._column_origin(source, i::smallint)
        JOIN pg_attribute shown ON (shown.attrelid, shown.attnum) = (source, i)
        JOIN pg_attribute beneath
            ON (beneath.attrelid, beneath.attnum) = (origin, origin_position)
        JOIN pg_type ON pg_type.oid = beneath.atttypid
        WHERE shown.atttypid IN (beneath.atttypid, typbasetype)
        ORDER BY origin, origin_position, has_its_name DESC, i),
    keys AS (
        SELECT indexrelid, place,
               bool_and(name IS NOT NULL) OVER (PARTITION BY indexrelid ORDER BY place) AS leads,
               concat_ws(' ', quote_ident(name),
                         (SELECT 'COLLATE ' || indcollation[place]::regcollation
                          FROM pg_attribute WHERE attrelid = stored_table AND attname = name
                                              AND attcollation <> indcollation[place]),
                         (SELECT format('%s.%I', opcnamespace::regnamespace, opcname)
                          FROM pg_opclass WHERE oid = indclass[place] AND NOT opcdefault),
                         CASE indoption[place] WHEN 1 THEN 'DESC NULLS LAST'
                              WHEN 2 THEN 'NULLS FIRST' WHEN 3 THEN 'DESC' END) AS definition
        FROM pg_index CROSS JOIN generate_series(0, indnkeyatts - 1) place
        LEFT JOIN kept ON (origin, origin_position) = (indrelid, indkey[place])
        WHERE indrelid IN (SELECT origin FROM kept))
    SELECT DISTINCT CASE
        WHEN NOT EXISTS (
            SELECT unnest(indkey::smallint[])
            UNION SELECT refobjsubid FROM pg_depend
                  WHERE (classid, objid, refclassid, refobjid)
                        = ('pg_class'::regclass, indexrelid, 'pg_class'::regclass, indrelid)
            EXCEPT (SELECT origin_position FROM kept WHERE origin = indrelid AND has_its_name
                    UNION VALUES (0)))
        -- The copy runs its expressions as this role, so they must not be another's code.
        AND (pg_has_role(relowner, current_user, 'MEMBER') OR NOT EXISTS (
            SELECT FROM pg_depend
            WHERE (classid, objid) = ('pg_class'::regclass, indexrelid)
              AND refclassid IN ('pg_proc'::regclass, 'pg_operator'::regclass,
                                 'pg_type'::regclass)))
        THEN uadb._index_clauses(indexrelid)
        ELSE (SELECT 'USING ' || quote_ident(amname) || ' ('
                     || string_agg(definition, ', ' ORDER BY place) || ')'
              FROM keys WHERE keys.indexrelid = pg_index.indexrelid AND leads)
        END
    FROM pg_index JOIN pg_class ON pg_class.oid = indexrelid JOIN pg_am ON pg_am.oid = relam
    WHERE indrelid IN (SELECT origin FROM kept) AND indisvalid;
END;
COMMENT ON FUNCTION uadb._source_indexes(regclass, regclass) IS
    'internal: the indexes of the tables beneath a view, from USING on, for a table that stores it';

CREATE FUNCTION uadb._add_index(stored_table regclass, suffix text, clauses text,
                                is_unique boolean DEFAULT false) RETURNS name
    LANGUAGE plpgsql STRICT SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    index name := (parse_ident(uadb._name_beside(stored_table, suffix)))[2];
BEGIN
    EXECUTE format('CREATE %s INDEX %I ON %s %s', CASE WHEN is_unique THEN 'UNIQUE' END, index,
                   stored_table, clauses);
    RETURN index;
END $$;
COMMENT ON FUNCTION uadb._add_index(regclass, text, text, boolean) IS
    'internal: creates an index, under a name that the server would not give to a user''s';

CREATE FUNCTION uadb._index_stored(stored regclass) RETURNS void
    LANGUAGE plpgsql STRICT SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    parts record := uadb.stored_parts(stored);
    stored_table regclass;
    clauses text;
BEGIN
    FOREACH stored_table IN ARRAY ARRAY[parts.guess, parts.others] LOOP
        -- The copies are never unique: alternatives repeat a key, and so may a source that joins.
        FOR clauses IN SELECT copied FROM uadb._source_indexes(parts.source, stored_table) copied
                       WHERE copied IS NOT NULL
                       EXCEPT SELECT uadb._index_clauses(indexrelid)
                              FROM pg_index WHERE indrelid = stored_table
                       ORDER BY 1 LOOP
            PERFORM uadb._add_index(stored_table, '_copied', clauses);
        END LOOP;
        -- Citus distributes no table with a unique index that lacks the distribution column.
        IF 'uadb_row' = ANY (uadb._columns(stored_table))
           AND NOT EXISTS (SELECT FROM pg_extension WHERE extname = 'citus') THEN
            EXECUTE format('ALTER TABLE %s REPLICA IDENTITY USING INDEX %I', stored_table,
                           uadb._add_index(stored_table, '_rows', '(uadb_row)', true));
        END IF;
    END LOOP;
    PERFORM uadb._add_index(parts.others, '_records', '(uadb_family)');
END $$;
COMMENT ON FUNCTION uadb._index_stored(regclass) IS
    'internal: creates the indexes of the format, and those that the source has';
