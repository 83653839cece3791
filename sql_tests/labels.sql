-- Labels that rewriters get wrong.
CREATE SCHEMA labels;
SET search_path = labels;
\pset format unaligned
\pset footer off

-- Two alternatives of 0.5: the x-tuple is certain, and neither row is.
CREATE TABLE x_raw (id int, alt int, p numeric, a int, spot point, doc json, page xml);
INSERT INTO x_raw VALUES
    (1, 1, 0.5, 10, '(1,1)', '{"k": 1}', '<a/>'), (1, 2, 0.5, 20, '(1,1)', '{"k": 2}', '<a/>'),
    (2, 1, 0.6, 30, '(2,2)', '{"k": 3}', '<b/>'), (2, 2, 0.4, 30, '(2,3)', '{"k": 3}', '<c/>'),
    (3, 1, 1, 10, '(3,3)', '{}', '<d/>'), (3, 2, 0, 99, '(9,9)', '[]', '<e/>');
CREATE VIEW x AS SELECT id, a, spot, doc, page FROM x_raw WHERE uadb.is_x(id, alt, p);
SELECT id FROM x ORDER BY 1;
SELECT id, a FROM x ORDER BY 1;
-- Types without equality
SELECT id, uadb.certain(spot) AS spot, uadb.certain(doc) AS doc, uadb.certain(page) AS page
FROM x ORDER BY 1;
SELECT count(*), uadb.lower_bound(count(*)), uadb.upper_bound(count(*)) FROM x WHERE spot ~= '(2,3)';

-- Items in FROM whose arguments are computed from alternatives
SELECT id, b FROM x, XMLTABLE('/*' PASSING page COLUMNS b int PATH 'b' DEFAULT a + 1) ORDER BY 1;
SELECT x.id FROM x, LATERAL (
    SELECT FROM x_raw TABLESAMPLE BERNOULLI (100) REPEATABLE (x.a + 1) WHERE id = 1 AND alt = 1) t
ORDER BY 1;
CREATE TABLE r (k int);
INSERT INTO r VALUES (1), (2), (3), (4);
CREATE TABLE s_raw (k int, p float8);
INSERT INTO s_raw VALUES (1, 1), (1, 0.9), (2, 0.3), (3, 0.7), (4, 0);
CREATE VIEW s AS SELECT k FROM s_raw WHERE uadb.is_ti(p);

-- A row outside the best guess can fill a padded row, and be counted.
SELECT *, uadb.certain() FROM r LEFT JOIN s ON r.k = s.k ORDER BY 1, 3;
SELECT * FROM r WHERE NOT EXISTS (SELECT FROM s WHERE s.k = r.k) ORDER BY 1;
SELECT count(*) FROM s WHERE k = 2;
SELECT count(*) FROM s WHERE k = 4;

-- Labels are not compared.
SELECT k FROM s UNION SELECT k FROM r ORDER BY 1 LIMIT 2;
SELECT DISTINCT k, uadb.certain() FROM s ORDER BY 1;
SELECT k FROM s INTERSECT ALL SELECT k FROM r ORDER BY 1;
SELECT k FROM r EXCEPT ALL SELECT k FROM s ORDER BY 1;
SELECT *, uadb.certain() FROM s NATURAL JOIN (SELECT DISTINCT k FROM s) t ORDER BY 1, 2;
-- Nor are the hidden keys of a grouping.
SELECT DISTINCT count(*) FROM x GROUP BY id;
SELECT * FROM (SELECT DISTINCT count(*) FROM x GROUP BY id) t;

-- Both sides of a self-join make the same guess among ties, also in parallel.
CREATE TABLE tied AS SELECT n % 2000 AS id, n * 7919 % 10007 AS v FROM generate_series(1, 10000) n;
CREATE VIEW repaired AS SELECT * FROM tied WHERE uadb.is_repair(id);
SET parallel_setup_cost = 0;
SET parallel_tuple_cost = 0;
SET min_parallel_table_scan_size = 0;
SELECT count(*), count(*) FILTER (WHERE same) AS same
FROM (SELECT a.v = b.v AS same, uadb.certain()
      FROM repaired a JOIN repaired b USING (id)) t;
SELECT v = (SELECT min(v) FROM tied WHERE id = 7) AS lowest FROM repaired WHERE id = 7;
RESET parallel_setup_cost;
RESET parallel_tuple_cost;
RESET min_parallel_table_scan_size;

-- A fixed part decides; a volatile function is never fixed.
CREATE VIEW m AS
SELECT k, uadb.impute(nullif(k, 2), 5, 1, 9) AS ranged, uadb.impute(nullif(k, 2), 5) AS free FROM r;
SELECT uadb.certain(k = 2 OR free > 3) AS "or", uadb.certain(k = 2 AND free > 3) AS "and",
       uadb.certain(CASE WHEN k = 2 THEN 0 ELSE free END) AS "case",
       uadb.certain(coalesce(k, free)) AS "coalesce", uadb.certain(free IS NULL) AS "null",
       uadb.certain(ranged > 0) AS within, uadb.certain(ranged > 3) AS across,
       uadb.certain(random() < 2) AS volatile
FROM m WHERE k = 2;
SELECT k FROM m WHERE k = 1 AND random() < 2;
SELECT m.k, t.n < 2 FROM m, (SELECT random() AS n) t WHERE k = 1;
CREATE SEQUENCE ticket;
WITH t AS (SELECT k, nextval('ticket') AS n FROM s)
SELECT count(*) FILTER (WHERE a.n = b.n), count(*) FROM t a LEFT JOIN t b USING (k);
SELECT last_value FROM ticket;

-- An index on an imputed column serves a filter, and the guess still passes it.
CREATE TABLE sparse AS SELECT n AS id, nullif(n, 7) AS v FROM generate_series(1, 5000) n;
CREATE INDEX ON sparse (v);
ANALYZE sparse;
CREATE VIEW filled AS SELECT id, uadb.impute(v, 20) AS v FROM sparse;
EXPLAIN (COSTS OFF) SELECT id FROM filled WHERE v = 30;
SELECT id FROM filled WHERE v IN (20, 21) ORDER BY id;

-- Sets in keys come before the grouping or window.
SELECT generate_series(k, 3), count(*) FROM s GROUP BY 1 ORDER BY 1;
SELECT unnest(ARRAY[k, 9]) AS key, count(*) OVER (PARTITION BY unnest(ARRAY[k, 9])), uadb.certain()
FROM m WHERE k < 3 AND ranged < 7 ORDER BY key, uadb.certain();

-- Certain data keeps its own way through any construct.
SELECT m.k, first.k FROM m, LATERAL (SELECT k FROM r WHERE k >= m.ranged - 4 LIMIT 1) first ORDER BY 1;

-- An order that is in doubt reaches what depends on it.
SELECT array_agg(k), count(*), uadb.certain(array_agg(k)) AS listed, uadb.certain(count(*)) AS counted
FROM (SELECT k FROM m ORDER BY free) t;

-- A recursion ends where the plain one does.
WITH RECURSIVE t(n) AS (SELECT k FROM s WHERE k = 3 UNION ALL SELECT n + 1 FROM t)
SELECT n FROM t LIMIT 2;
WITH RECURSIVE t(n) AS (SELECT k FROM s WHERE k = 3 UNION SELECT n + 1 FROM t)
SELECT sum(n) FROM (SELECT n FROM t LIMIT 2) two;
WITH RECURSIVE t(n) AS (SELECT k FROM s WHERE k = 2 UNION ALL SELECT n + 1 FROM t)
SELECT count(*) FROM t;

SET client_min_messages = warning;
DROP SCHEMA labels CASCADE;
