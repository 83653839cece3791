-- Queries of SQLsmith that once failed, cut down.
CREATE SCHEMA found_by_sqlsmith;
SET search_path = found_by_sqlsmith;
CREATE TABLE raw (id int, alt int, p numeric, n int);
INSERT INTO raw VALUES (1, 1, 1, 1), (2, 1, 0.6, 2), (2, 2, 0.4, 0), (3, 1, 0.3, 3);
CREATE VIEW x AS SELECT id, n FROM raw WHERE uadb.is_x(id, alt, p);
CREATE VIEW ti AS SELECT id, n FROM raw WHERE uadb.is_ti(p);

-- A CASE around something that can fail.
SELECT id FROM x WHERE CASE WHEN id = 0 THEN 0 ELSE 4 / n END > 0 ORDER BY id;

-- A volatile condition in an outer join of two uncertain relations.
SELECT * FROM (SELECT ti.id, x.n FROM ti LEFT JOIN x ON random() < 2 LIMIT 9) AS pairs
ORDER BY id, n;

-- A lateral subquery reads a column that is itself a subquery.
SELECT top.*
FROM (SELECT (SELECT 91) AS k FROM raw TABLESAMPLE system (100) WHERE id = 1) AS one,
     LATERAL (SELECT k, id FROM x LIMIT 9) AS top
ORDER BY id;

-- Subqueries in nested CASEs are not copied into the plan hundreds of times.
CREATE FUNCTION plan_of(query text) RETURNS SETOF text LANGUAGE plpgsql AS $$
BEGIN
    RETURN QUERY EXECUTE 'EXPLAIN ' || query;
END $$;
SELECT count(*) < 200 AS few_subplans FROM plan_of($$
    SELECT uadb.certain() FROM raw
    WHERE id = CASE WHEN (SELECT min(n) FROM x) < (SELECT max(n) FROM ti)
        THEN CASE WHEN n < (SELECT min(n) FROM x) OR (SELECT sum(n) FROM ti) IS NULL THEN 1 END
        ELSE CASE WHEN n > (SELECT max(n) FROM x) OR (SELECT avg(n) FROM ti) IS NULL THEN 2 END
    END $$) AS line
WHERE line ~ '(Sub|Init)Plan \d+( \(returns.*)?$';

-- min and max read from an index, where the planner adds a LIMIT of its own.
CREATE TABLE indexed AS SELECT id, nullif(id, 2) AS n FROM generate_series(1, 1000) AS id;
CREATE INDEX ON indexed (id);
ANALYZE indexed;
SELECT max(id), uadb.certain(), uadb.lower_bound(max(id)), uadb.upper_bound(max(id))
FROM (SELECT id, uadb.impute(n, 0) AS n FROM indexed) AS imputed;

-- Internal functions, called by hand.
SELECT uadb._storing(1);
SELECT uadb._add_to_sieve(NULL, NULL);

SET client_min_messages = warning;
DROP SCHEMA found_by_sqlsmith CASCADE;
