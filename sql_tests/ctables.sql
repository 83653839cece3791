\pset format unaligned
CREATE SCHEMA ctables;
SET search_path = ctables;

-- The paper's statement. Rows with variables and rows that no world has are left out.
CREATE TABLE r (a int, b int, v1 text, v2 text, lc text);
INSERT INTO r VALUES
    (1, NULL, NULL, 'X', 'X = 1'), (1, 1, NULL, NULL, 'X <> 1'), (2, 2, NULL, NULL, NULL),
    (3, 3, NULL, NULL, ''), (4, 4, NULL, NULL, 'y > 1 AND y < 1'),
    -- x is an integer, by its column in another row; y is not.
    (5, 5, NULL, NULL, 'x <= 1 OR x >= 2'), (6, 6, NULL, NULL, 'y <= 1 OR y >= 2'),
    (7, 7, NULL, NULL, 'x / 2 * 2 = x'), (8, 8, NULL, NULL, 'y / 2 * 2 = y');
SELECT * FROM uadb.query($$
    SELECT * FROM r IS CTABLE WITH VARIABLES (v1, v2) LOCAL CONDITION (lc) ORDER BY a $$);
CREATE VIEW free AS SELECT a, b FROM r WHERE uadb.is_ctable(ROW(a, b), ROW(v1, v2), lc);
-- A filter does not hide what the other rows say of x.
SELECT * FROM free WHERE a = 5;
-- The rows that are left out are still possible.
SELECT count(*), uadb.lower_bound(count(*)), uadb.upper_bound(count(*)) FROM free WHERE a = 1;
SELECT 1, 9 EXCEPT SELECT * FROM free;

-- A global condition holds for every C-table of the statement.
CREATE VIEW bounded AS
    SELECT a FROM r WHERE uadb.is_ctable(ROW(), ROW(), lc, 'x > 1 AND y = 3') AND a < 4;
SELECT * FROM bounded ORDER BY a;
SELECT a FROM free WHERE a IN (1, 6) UNION ALL SELECT a FROM bounded WHERE a = 2 ORDER BY a;

-- Conditions that look alike share a verdict only if they mean the same.
SELECT * FROM (VALUES
    ('p > 0 OR p <= 0'), ('q > 0 OR Q <= 0'), ('p > 0 OR q <= 0'), ('g > 0'), ('h > 0'),
    ($$s = 'a' OR s <> 'a'$$), ($$s = 'a' OR s <> 'b'$$), ($$s = 'a' OR s <> 'A'$$),
    ('p OR NOT "p"'), ('q OR NOT "p"'), ('true'), ('false'), ('p'), ('p > 1e2 OR p < 1e3'),
    ('p > 1e3 OR p < 1e2'), ('p /* q */ OR NOT p'), ('q /* p */ OR NOT p')
) v (lc) WHERE uadb.is_ctable(ROW(), ROW(), lc, 'g > 5');

-- A PC-table: the most probable values, and the lowest of equals.
CREATE TABLE odds (variable text, value text, probability numeric);
INSERT INTO odds VALUES ('x', '1', 0.7), ('X', '2', 0.3), ('y', '10', 0.5), ('y', '9', 0.5),
                        ('city', 'Oslo', 0.4), ('city', 'Rome', 0.6), ('one', '1', 1);
CREATE TABLE p (id int, n int, s varchar(4), vn text, vs text, lc text);
INSERT INTO p VALUES (1, NULL, 'a', 'x', NULL, NULL), (2, NULL, NULL, 'Y', 'city', 'x < y'),
                     (3, 3, 'c', NULL, NULL, 'x = 2'), (4, NULL, 'd', 'one', NULL, 'x IN (1, 2)'),
                     (5, 5, 'e', NULL, NULL, $$city = 'Rome'$$);
CREATE VIEW pc AS
    SELECT id, n, s FROM p WHERE uadb.is_ctable(ROW(n, s), ROW(vn, vs), lc, NULL, 'odds');
SELECT * FROM pc ORDER BY id;
SELECT id, uadb.lower_bound(n), uadb.upper_bound(n), uadb.why() FROM pc ORDER BY id;
SELECT id FROM pc WHERE n > 0 ORDER BY id;
SELECT * FROM uadb.query($$ SELECT id, n FROM pc ORDER BY id, n $$, answers => 'possible');
-- The less sure variable gives way to the global condition.
SELECT id, n, s FROM p
WHERE uadb.is_ctable(ROW(n, s), ROW(vn, vs), lc, 'x + y > 10', 'odds') ORDER BY id;
SET uadb.labels = off;
SELECT * FROM pc ORDER BY id;
RESET uadb.labels;

-- A prepared statement reads the valuation each time.
PREPARE first AS SELECT n FROM pc WHERE id = 1;
EXECUTE first;
BEGIN;
DELETE FROM odds WHERE lower(variable) = 'x' AND value = '1';
EXECUTE first;
ROLLBACK;

-- Values of other types fill cells too.
CREATE TABLE days (variable text, value date);
INSERT INTO days VALUES ('d', '2024-03-01'), ('d', '2023-12-31');
SELECT to_char(day, 'YYYY-MM-DD') FROM (VALUES (NULL::date, 'd')) v (day, v)
WHERE uadb.is_ctable(ROW(day), ROW(v), NULL, NULL, 'days');

-- The valuation is read with the privileges and policies that apply to the marked table.
CREATE ROLE ctable_reader;
GRANT USAGE ON SCHEMA ctables TO ctable_reader;
GRANT SELECT ON pc, p TO ctable_reader;
SET ROLE ctable_reader;
SELECT n FROM pc WHERE id = 1;
SELECT n FROM p WHERE uadb.is_ctable(ROW(n), ROW(vn), lc, NULL, 'odds') AND id = 1;
SELECT n FROM (SELECT * FROM p) q WHERE uadb.is_ctable(ROW(n), ROW(vn), lc, NULL, 'odds');
RESET ROLE;
GRANT SELECT ON odds TO ctable_reader;
ALTER TABLE odds ENABLE ROW LEVEL SECURITY;
CREATE POLICY unlikely ON odds USING (probability <> 0.7);
SET ROLE ctable_reader;
SELECT n FROM p WHERE uadb.is_ctable(ROW(n), ROW(vn), lc, NULL, 'odds') AND id = 1;
RESET ROLE;

-- Behind a security barrier, an error does not show a condition.
CREATE VIEW guarded WITH (security_barrier) AS
    SELECT id FROM (VALUES (1, NULL), (2, 'secret >')) v (id, lc)
    WHERE uadb.is_ctable(ROW(), ROW(), lc) AND id::text::int = 1;
SELECT * FROM guarded;
-- Nor a listed value that does not fit its column.
CREATE TABLE secrets AS SELECT 'k' AS variable, 'secret' AS value;
CREATE VIEW guarded_cell WITH (security_barrier) AS
    SELECT n FROM (VALUES (1, NULL), (NULL, 'k')) v (n, vn)
    WHERE uadb.is_ctable(ROW(n), ROW(vn), NULL, NULL, 'secrets') AND n = 1;
SELECT * FROM guarded_cell;
UPDATE secrets SET value = '99999999999';
SELECT * FROM guarded_cell;
UPDATE secrets SET value = '1';
SELECT * FROM guarded_cell;

-- Bad input.
SELECT a FROM r WHERE uadb.is_ctable(ROW(a), ROW(v1), lc || ' AND y = ''a''') AND a = 4;
SELECT a FROM r WHERE uadb.is_ctable(ROW(a), ROW(v1), NULL, 'x > 1 AND x < 1');
\set VERBOSITY terse
SELECT a FROM r WHERE uadb.is_ctable(ROW(a), ROW(v1), NULL, 'x >');
SELECT a FROM r WHERE uadb.is_ctable(ROW(a), ROW(v1), NULL, lc);
SELECT a FROM r WHERE uadb.is_ctable(ROW(a, b), ROW(v1), lc);
SELECT a FROM r WHERE uadb.is_ctable(ROW(a + 1), ROW(v1), lc);
SELECT a FROM r WHERE uadb.is_ctable(ROW(a), ROW(b), lc);
SELECT a FROM r WHERE uadb.is_ctable(r, r, lc);
SELECT a FROM r WHERE uadb.is_ctable(ROW(a), ROW(v1), lc, NULL, 'r');
SELECT a FROM r WHERE uadb.is_ctable(ROW(a), ROW(v1), lc, NULL, 'days');
SELECT (SELECT 1 FROM (SELECT p.lc) q WHERE uadb.is_ctable(ROW(), ROW(), lc)) FROM p;
SELECT * FROM uadb.query($$ SELECT * FROM free $$, answers => 'possible');
CREATE VIEW doubtful_odds AS SELECT * FROM odds WHERE uadb.is_ti(probability);
SELECT a FROM r WHERE uadb.is_ctable(ROW(a), ROW(v1), lc, NULL, 'doubtful_odds');
\set ON_ERROR_ROLLBACK on
BEGIN;
UPDATE odds SET value = 'Paris' WHERE value = 'Rome';
SELECT s FROM pc;
UPDATE odds SET probability = 0.9 WHERE variable = 'city';
SELECT id FROM pc;
UPDATE odds SET probability = 'NaN' WHERE variable = 'city';
SELECT id FROM pc;
UPDATE odds SET value = NULL WHERE variable = 'city';
SELECT id FROM pc;
ROLLBACK;

SET client_min_messages = warning;
DROP SCHEMA ctables CASCADE;
DROP ROLE ctable_reader;
