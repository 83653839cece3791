-- uadb.check: everything invalid beneath a relation's markers.

CREATE FUNCTION uadb._checks(relation regclass)
    RETURNS TABLE (source regclass, alias text, query text)
    AS 'MODULE_PATHNAME', 'uadb_checks' LANGUAGE c STABLE STRICT;
COMMENT ON FUNCTION uadb._checks(regclass) IS
    'internal: queries that each list the breaches of one rule in one marked source';

CREATE FUNCTION uadb._condition_problem(condition text) RETURNS text
    LANGUAGE plpgsql STABLE STRICT COST 1000 SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    PERFORM uadb.is_satisfiable(condition);
    RETURN NULL;
EXCEPTION WHEN feature_not_supported OR data_exception OR syntax_error_or_access_rule_violation
            OR program_limit_exceeded THEN
    RETURN format('%L: %s', condition, SQLERRM);
END $$;
COMMENT ON FUNCTION uadb._condition_problem(text) IS
    'internal: why a condition cannot be read; NULL if it can';

CREATE FUNCTION uadb._problems(relation regclass, caller_path text)
    RETURNS TABLE (source regclass, alias text, id text, problem text)
    LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp SET uadb.labels = off AS $$
DECLARE
    query text;
    found_any boolean := false;
BEGIN
    PERFORM uadb._check_source(relation);
    FOR source, alias, query IN
        SELECT c.source, c.alias, c.query FROM uadb._checks(relation) WITH ORDINALITY c
        GROUP BY 1, 2, 3 ORDER BY min(c.ordinality)
    LOOP
        BEGIN
            FOR id, problem IN EXECUTE query LOOP
                found_any := true;
                RETURN NEXT;
            END LOOP;
        EXCEPTION WHEN data_exception THEN
            -- The source is a view with invalid data of its own.
            RETURN QUERY SELECT source, alias, NULL::text, 'not checked: ' || SQLERRM;
            found_any := true;
        END;
    END LOOP;

    -- What no single row shows, such as a variable of two types, shows when all of it is read.
    IF NOT found_any AND has_table_privilege(relation, 'SELECT') THEN
        BEGIN
            PERFORM uadb._value_of(
                format('SELECT pg_catalog.count(r.*) FROM (SELECT *, uadb.certain() FROM %s) r',
                       uadb._qualified_name(relation)), caller_path);
        EXCEPTION WHEN data_exception OR datatype_mismatch OR undefined_object THEN
            RETURN QUERY SELECT relation, NULL::text, NULL::text, SQLERRM;
        END;
    END IF;
END $$;
COMMENT ON FUNCTION uadb._problems(regclass, text) IS 'internal: the work of uadb.check';

CREATE FUNCTION uadb.check(relation regclass) RETURNS TABLE (source text, id text, problem text)
    LANGUAGE sql
BEGIN ATOMIC
    SELECT coalesce(p.source::text, p.alias), p.id, p.problem
    FROM uadb._problems(relation, current_setting('search_path')) p;
END;
COMMENT ON FUNCTION uadb.check(regclass) IS
    'lists the invalid probabilities, ids, labels and conditions beneath a relation';

