-- Invalid data and misplaced markers get an error that says what is wrong.
CREATE SCHEMA bad_input;
SET search_path = bad_input;
\pset format unaligned
\pset footer off
\set VERBOSITY terse
CREATE TABLE r (kind text, id int, alt int, p float8);
INSERT INTO r VALUES ('null', 1, 1, NULL), ('nan', 1, 1, 'NaN'), ('low', 1, 1, -0.1),
                     ('high', 1, 1, 1.5), ('mass', 1, 1, 0.7), ('mass', 1, 2, 0.7),
                     ('no id', NULL, 1, 1), ('no alt', 1, NULL, 1), ('fine', 1, 1, 1);
PREPARE ti(text) AS SELECT id FROM (SELECT * FROM r WHERE kind = $1) s WHERE uadb.is_ti(p);
PREPARE x(text) AS SELECT id FROM (SELECT * FROM r WHERE kind = $1) s WHERE uadb.is_x(id, alt, p);
PREPARE repair(text) AS
SELECT id FROM (SELECT * FROM r WHERE kind = $1) s WHERE uadb.is_repair(ROW(id, alt));

EXECUTE ti('null');
EXECUTE ti('nan');
EXECUTE ti('low');
EXECUTE ti('high');
\echo :LAST_ERROR_SQLSTATE
EXECUTE ti('fine');
EXECUTE x('null');
EXECUTE x('nan');
EXECUTE x('low');
EXECUTE x('high');
EXECUTE x('mass');
EXECUTE x('no id');
EXECUTE x('no alt');
EXECUTE x('fine');
EXECUTE repair('no id');
EXECUTE repair('no alt');
EXECUTE repair('fine');
-- Rows that a join or CTE beneath the marker leaves out are not its rows.
SELECT id FROM (SELECT * FROM r JOIN (VALUES ('fine'), ('other')) k(kind) USING (kind)) s
WHERE uadb.is_x(id, alt, p);
WITH s AS (SELECT * FROM r WHERE upper(lower(upper(lower(upper(lower(upper(kind))))))) = 'FINE')
SELECT id FROM s WHERE uadb.is_ti(p);
-- A look-up still reaches the source's index.
CREATE INDEX ON r (id);
SET enable_seqscan = off;
DO $$
DECLARE plan text;
BEGIN
    EXPLAIN (FORMAT JSON) SELECT id FROM (SELECT * FROM r WHERE kind = 'fine') s
    WHERE uadb.is_x(id, alt, p) AND id = 1 INTO plan;
    RAISE NOTICE 'index condition: %', plan LIKE '%Index Cond%';
END $$;
RESET enable_seqscan;
-- A sum may pass 1 only by as much as real rounds.
SELECT id FROM (VALUES (1, 1, 0.5), (1, 2, 0.5000002)) s(id, alt, p)
WHERE uadb.is_x(id, alt, p);
SELECT id FROM r WHERE uadb.is_ti(kind);
SELECT id FROM r WHERE uadb.is_labeled(2);
SELECT id FROM r WHERE uadb.is_labeled(kind);
SELECT id FROM r WHERE uadb.is_optional(NULL);
SELECT uadb.impute(id, 3, 5, 0) FROM r;
SET uadb.labels = off;
SELECT id FROM r WHERE uadb.is_ti(-1);
RESET uadb.labels;

-- A row marker is one AND-ed term of the WHERE of a SELECT with one FROM item.
SELECT uadb.is_ti(p) FROM r;
\echo :LAST_ERROR_SQLSTATE
SELECT 1 WHERE uadb.is_ti(1);
SELECT id FROM r WHERE uadb.is_ti(p) OR id = 1;
SELECT id FROM r WHERE NOT uadb.is_ti(p);
SELECT id FROM r WHERE uadb.is_ti(p) AND uadb.is_repair(id);
SELECT r.id FROM r, r s WHERE uadb.is_ti(r.p);
SELECT r.id FROM r JOIN r s ON uadb.is_ti(r.p);
SELECT id FROM r GROUP BY id HAVING uadb.is_ti(max(p));
SELECT id FROM r ORDER BY uadb.is_ti(p);
SELECT * FROM uadb.is_ti(1);
DELETE FROM r WHERE uadb.is_ti(p);
UPDATE r SET id = uadb.impute(id, 1);
INSERT INTO r (id) VALUES (uadb.impute(NULL, 1));
SELECT id FROM r WHERE uadb.impute(id, 1) = 1;
SELECT count(*) FILTER (WHERE uadb.certain()) FROM r;
SELECT id FROM r WHERE uadb.certain() GROUP BY id;
DELETE FROM r RETURNING uadb.certain();
CREATE VIEW refused AS SELECT id FROM (SELECT * FROM r WHERE NOT uadb.is_ti(p)) s;
CREATE INDEX ON r (uadb.impute(id, 1));
SELECT count(*) FROM r;

SET client_min_messages = warning;
DROP SCHEMA bad_input CASCADE;
