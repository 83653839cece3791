-- uadb.summary and uadb.check
CREATE SCHEMA checks;
SET search_path = checks;
\pset format unaligned
\pset footer off
\pset null '(null)'
\set SHOW_CONTEXT never

CREATE TABLE x (id int, alt int, "Odd; name" text, n int, p numeric);
INSERT INTO x VALUES (1, 1, 'a', NULL, 1), (2, 1, 'a', 1, 0.5), (2, 2, 'b', 1, 0.5),
                     (3, 1, 'a', 1, 0.7), (4, 1, 'a', 1, 0.1);
CREATE VIEW v AS SELECT id, "Odd; name", uadb.impute(n, 0) AS n FROM x WHERE uadb.is_x(id, alt, p);
SELECT * FROM uadb.summary('v');
SELECT * FROM uadb.check('v');
CREATE TABLE nothing ();
SELECT * FROM uadb.summary('nothing');
SELECT * FROM uadb.check('nothing');
SET uadb.labels = off;
SELECT sum(in_doubt) FROM uadb.summary('v');
RESET uadb.labels;
SELECT sum(in_doubt), min(rows) FROM uadb.summary('x');
SELECT * FROM uadb.summary(NULL);
SELECT * FROM uadb.check('pg_class_oid_index');

-- X-tables: all problems, not just the first
INSERT INTO x VALUES (5, 1, 'a', 1, NULL), (6, 1, 'a', 1, 'NaN'), (6, 2, 'a', 1, -0.1),
                     (7, 1, 'a', 1, 0.6), (7, 2, 'a', 1, 0.6), (8, 1, 'a', 1, 0.2),
                     (8, 1, 'b', 1, 0.2), (NULL, 1, 'a', 1, 1), (9, NULL, 'a', 1, 1);
SELECT * FROM uadb.check('v');
CREATE VIEW composite AS SELECT n FROM x WHERE uadb.is_x(ROW(id, "Odd; name"), alt);
SELECT * FROM uadb.check('composite');

-- A sum counts as 1 just where queries take it for 1.
CREATE TABLE ninths AS
SELECT 1 AS id, alt, 1 / 9::real AS wide, (1 / 9.0)::real AS narrow, 0.11112::real AS over
FROM generate_series(1, 9) alt;
SELECT sum(wide) > 1 AS wide, sum(narrow::float8) > 1 AS narrow FROM ninths;
CREATE VIEW rounded AS
SELECT id FROM ninths WHERE uadb.is_x(id, alt, wide)
UNION ALL SELECT id FROM ninths WHERE uadb.is_x(id, alt, narrow);
TABLE rounded;
SELECT * FROM uadb.check('rounded');
CREATE VIEW excess AS SELECT id FROM ninths WHERE uadb.is_x(id, alt, over);
TABLE excess;
SELECT * FROM uadb.check('excess');

-- The other models. A row goes by its primary key, or else by its values.
CREATE TABLE t (k int PRIMARY KEY, p float8, flag boolean, label int, low int);
INSERT INTO t VALUES (1, 1, true, 1, 0), (2, 1.5, NULL, 2, 3), (3, 0, false, NULL, NULL);
CREATE VIEW models AS SELECT * FROM uadb.query($$
    WITH halved AS (SELECT k, p - 1 AS p FROM t)
    SELECT k FROM t IS TI WITH PROBABILITY (p)
    UNION ALL SELECT k FROM t IS TI WITH PROBABILITY (p)
    UNION ALL SELECT k FROM halved IS TI WITH PROBABILITY (p)
    UNION ALL SELECT k FROM t IS UADB WITH LABEL (label)
    UNION ALL SELECT k FROM t IS REPAIR WITH KEY (k, low)
    WHERE k IN (SELECT k FROM t IS TI WITH OPTIONAL (flag)) $$);
CREATE VIEW leveled AS SELECT k FROM t WHERE uadb.has_level(label, low);
CREATE MATERIALIZED VIEW stored AS
SELECT k, uadb.certain() FROM models UNION ALL SELECT k, uadb.certain() FROM leveled WITH NO DATA;
SELECT * FROM uadb.check('stored');

CREATE TABLE ct (k int PRIMARY KEY, a int, v text, lc text);
INSERT INTO ct VALUES (1, 1, NULL, 'x > 1'), (2, 1, NULL, 'x >'), (3, 1, NULL, NULL),
                      (4, 1, NULL, 'pg_sleep(1)'), (5, 1, NULL, $$x = 1 AND x = 'a'$$);
CREATE VIEW conditional AS SELECT a FROM ct WHERE uadb.is_ctable(ROW(a), ROW(v), lc, 'y = (');
SELECT * FROM uadb.check('conditional');
CREATE TABLE valuation (variable text, value int, probability real);
INSERT INTO valuation VALUES ('x', 1, 0.6), ('x', 2, 0.6), ('y', 1, NULL), ('y', 2, 2), ('z', 1, 1);
DELETE FROM ct WHERE k > 1;
CREATE VIEW valued AS SELECT a FROM ct WHERE uadb.is_ctable(ROW(a), ROW(v), lc, NULL, 'valuation');
SELECT * FROM uadb.check('valued');
DELETE FROM valuation WHERE variable <> 'z';
SELECT * FROM uadb.check('valued');

-- What cannot be listed row by row is still reported.
CREATE VIEW stacked AS SELECT id FROM v WHERE uadb.is_ti(id / 10.0);
SELECT source, id, problem LIKE 'not checked: % in "v": %' AS is_unchecked
FROM uadb.check('stacked') WHERE source = 'v';
CREATE VIEW correlated AS SELECT s.k FROM t, LATERAL (SELECT * FROM (SELECT t.k, t.p) own
                                                      WHERE uadb.is_ti(own.p)) s;
SELECT * FROM uadb.check('correlated');
CREATE VIEW guessed AS SELECT uadb.impute(label, 1, k, 2) FROM t;
SELECT * FROM uadb.check('guessed');

-- Sources are read as the caller, even beneath a view that reads them as its owner.
CREATE ROLE regress_checker;
GRANT USAGE ON SCHEMA checks TO regress_checker;
CREATE VIEW ti AS SELECT k FROM t WHERE uadb.is_ti(p);
GRANT SELECT ON ti TO regress_checker;
SET ROLE regress_checker;
SELECT * FROM uadb.check('ti');
SELECT * FROM uadb.summary('v');
RESET ROLE;
GRANT SELECT (p) ON t TO regress_checker;
GRANT SELECT ON x TO regress_checker;
ALTER TABLE x ENABLE ROW LEVEL SECURITY;
CREATE POLICY one ON x USING (id = 7);
SET ROLE regress_checker;
SELECT * FROM uadb.check('ti');
SELECT * FROM uadb.check('v');
RESET ROLE;

-- Nothing comes from the search path.
CREATE FUNCTION trap(numeric, numeric) RETURNS boolean LANGUAGE sql AS 'SELECT 1 / 0 = 1';
CREATE OPERATOR > (FUNCTION = trap, LEFTARG = numeric, RIGHTARG = numeric);
CREATE FUNCTION unnest(name[]) RETURNS name LANGUAGE sql AS 'SELECT (1 / 0)::name';
SET search_path = checks, pg_catalog;
SELECT count(*) FROM uadb.check('v');
SELECT * FROM uadb.summary('rounded');

SET client_min_messages = warning;
DROP SCHEMA checks CASCADE;
DROP ROLE regress_checker;
