-- The forms that a query takes for Citus give the answers of the query itself.
CREATE SCHEMA citus_forms;
SET search_path = citus_forms;
SET uadb.check_trees = on;

CREATE DOMAIN name_given AS text NOT NULL;
CREATE TABLE raw (gone int, id int, a int, owner name_given, secret text, p float8);
ALTER TABLE raw DROP gone;
INSERT INTO raw VALUES (1, 10, 'regress_citus_reader', 's', 1), (2, 20, 'other', 's', 0.6),
                       (3, 20, 'regress_citus_reader', 's', 0.7), (4, 30, 'other', 's', 0.2);
CREATE VIEW r AS SELECT id, a FROM raw WHERE uadb.is_ti(p);
CREATE VIEW pairs AS SELECT id, x.a, y.owner FROM raw x JOIN raw y USING (id) WHERE x.id < 3;
CREATE VIEW imputed AS SELECT id, uadb.impute(a, 0) AS a FROM raw;
ALTER TABLE raw ADD later int DEFAULT 7;

-- Only subqueries' tables are gathered at first, then all, each with the terms that read it alone.
SET uadb.citus_form = 2;
EXPLAIN (COSTS OFF)
SELECT (SELECT max(later) FROM raw WHERE id > 1 AND a = i.id) FROM imputed i WHERE id = 1;
SET uadb.citus_form = 3;
EXPLAIN (COSTS OFF) SELECT a FROM imputed WHERE id > 1 AND 10 / id > 1;

-- The order and the names of the columns stay.
SELECT id, a, a FROM r ORDER BY id DESC;
-- Joins list columns that have since been dropped or added.
SELECT * FROM r JOIN pairs USING (id) JOIN raw USING (id) ORDER BY id;
SELECT r.id, raw.later FROM r LEFT JOIN raw ON raw.id = r.id + 1 AND raw.a = 20 ORDER BY 1;
-- Rows keep the names of their fields.
SELECT to_json(t) FROM (SELECT id, a AS "An a" FROM r) t ORDER BY id;
SELECT (q.t).a, to_json(q) FROM (SELECT t FROM (SELECT id, a FROM r) t OFFSET 0) q
ORDER BY (q.t).id;
-- Subqueries of no columns.
SELECT count(*) FROM (SELECT FROM r UNION ALL SELECT FROM r) t;
SELECT to_json(t), id FROM (SELECT FROM raw LIMIT 1) t, r ORDER BY id;
WITH none AS MATERIALIZED (SELECT FROM r) SELECT count(*) FROM none, none again;
SELECT 1 AS one FROM (SELECT count(*) FROM r) t;

-- Computed keys beside aggregates, and casts under a collation.
SELECT (a / 10)::text AS tens, count(*) + length((a / 10)::text) AS n FROM r
GROUP BY 1 HAVING (a / 10)::text > '0' OR count(*) > 5 ORDER BY 1 DESC;
SELECT owner::text COLLATE "C" FROM raw JOIN r USING (id) UNION SELECT 'Z' ORDER BY 1;
SELECT id, CASE owner::varchar COLLATE "C" WHEN 'OTHER' THEN 1 WHEN 'other' THEN 2 END
FROM raw JOIN r USING (id) ORDER BY 1;

-- Statements that write.
CREATE TABLE copied AS SELECT id, uadb.certain() AS c FROM r WHERE a = 10;
INSERT INTO copied SELECT id, uadb.certain() FROM r WHERE a = 20;
UPDATE copied SET id = -copied.id FROM (SELECT id, uadb.certain() AS c FROM r) t
WHERE t.id = copied.id AND NOT t.c;
SELECT * FROM copied ORDER BY id;

-- Privileges on views and columns, and row security, apply to gathered tables.
CREATE ROLE regress_citus_reader;
GRANT USAGE ON SCHEMA citus_forms TO regress_citus_reader;
GRANT SELECT (id, owner, p) ON raw TO regress_citus_reader;
ALTER TABLE raw ENABLE ROW LEVEL SECURITY;
CREATE POLICY own ON raw USING (owner = current_user);
SET ROLE regress_citus_reader;
SELECT * FROM r;
SELECT secret, uadb.certain() FROM raw WHERE uadb.is_ti(p);
SELECT x.id, uadb.certain() FROM (SELECT id FROM raw WHERE uadb.is_ti(p)) x
LEFT JOIN raw y ON y.id = x.id + 1 WHERE y.id IS NULL ORDER BY 1;
SET uadb.citus_form = 0;
RESET ROLE;
GRANT SELECT ON r TO regress_citus_reader;
SET ROLE regress_citus_reader;
SELECT * FROM r ORDER BY id;
RESET ROLE;

SET client_min_messages = warning;
DROP SCHEMA citus_forms CASCADE;
DROP ROLE regress_citus_reader;
