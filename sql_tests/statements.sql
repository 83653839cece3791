-- Which statements get the label column, and what it is called.
CREATE SCHEMA statements;
SET search_path = statements;
\pset format unaligned
\pset footer off
CREATE TABLE r (a int, b text, p numeric);
INSERT INTO r VALUES (1, 'sure', 1), (2, 'likely', 0.8), (3, 'unlikely', 0.2);
CREATE VIEW v AS SELECT a, b FROM r WHERE uadb.is_ti(p);

-- A client's statements
SELECT * FROM v ORDER BY a;
SELECT * FROM v \gdesc
/* comment */ (TABLE v ORDER BY a);
SELECT FROM v ORDER BY a;
SELECT b FROM v ORDER BY -a;
SELECT a + 1 AS next FROM v GROUP BY a, b ORDER BY b;
SELECT DISTINCT a / 10 AS tens FROM v;
SELECT a FROM r WHERE uadb.is_ti(p) ORDER BY a;
SELECT 1 AS plain \; COPY (SELECT * FROM v ORDER BY a) TO STDOUT (HEADER);
BEGIN;
DECLARE rows SCROLL CURSOR WITH HOLD FOR SELECT * FROM v ORDER BY a;
COMMIT;
FETCH LAST FROM rows;
CLOSE rows;
CREATE TABLE copied AS SELECT * FROM v;
TABLE copied ORDER BY a;
CREATE TABLE empty AS SELECT * FROM v WITH NO DATA;
TABLE empty;
SELECT * INTO selected FROM v;
TABLE selected ORDER BY a;
EXPLAIN (ANALYZE, COSTS OFF, TIMING OFF, SUMMARY OFF) CREATE TABLE explained AS SELECT a FROM v \g /dev/null
TABLE explained ORDER BY a;

-- Set operations and VALUES
SELECT a FROM v UNION SELECT 5 ORDER BY 1 DESC LIMIT 2;
SELECT a, a FROM v UNION ALL SELECT 1.5, 1 ORDER BY 1 OFFSET 1;
WITH RECURSIVE n(i) AS (SELECT 7 UNION ALL SELECT i + 1 FROM n WHERE i < 9), w AS (SELECT a FROM v)
SELECT a FROM w UNION SELECT i FROM n WHERE i IN (SELECT min(i) FROM n)
ORDER BY a LIMIT (SELECT count(*) FROM n);
WITH gone AS (DELETE FROM selected WHERE a = 2 RETURNING a + 10 AS a)
SELECT a FROM v UNION ALL SELECT a FROM gone ORDER BY a;
TABLE selected;
VALUES ((SELECT max(a) FROM v));
VALUES ((SELECT max(a) FROM v)), (1) ORDER BY row_number() OVER ();
VALUES (1, EXISTS (SELECT FROM v WHERE a = 1)), (2, true) ORDER BY -column1 LIMIT 1;

-- The name
SELECT a AS c, b AS c_ FROM v ORDER BY a;
CREATE TABLE renamed (c) AS SELECT a FROM v;
TABLE renamed ORDER BY c;
CREATE TABLE named (a, sure) AS SELECT a FROM v;
TABLE named ORDER BY a;
SET uadb.label_column = 'Is "sure"';
SELECT a FROM v ORDER BY a;
SET uadb.label_column = 'ééééééééééééééééééééééééééééééé1';
SELECT a AS ééééééééééééééééééééééééééééééé1, b AS ééééééééééééééééééééééééééééééé_ FROM v \gdesc
SET uadb.label_column = '';
RESET uadb.label_column;
SELECT format('SELECT %s FROM v', string_agg('a', ',')) AS widest FROM generate_series(1, 1664) \gset
:widest;

-- No label: plain data, an unused CTE, a seal
SELECT a FROM r ORDER BY a;
WITH unused AS (SELECT a FROM v) SELECT 1 AS one;
SELECT a, uadb.certain() AS sure FROM v ORDER BY a;
SELECT a FROM v WHERE uadb.certain();
SELECT count(*) FROM (SELECT a, uadb.certain() FROM v) sealed;
SELECT (SELECT uadb.certain() FROM v WHERE a = 2) AS second;
-- A seal in a subquery is not the outer level's, and a CTE's name may be shadowed.
SELECT a, (SELECT uadb.certain() FROM v WHERE a = 2) AS second FROM v ORDER BY a;
WITH w AS (SELECT a FROM v) SELECT * FROM (WITH w AS (SELECT 1 AS a) TABLE w) shadowed;
WITH w AS (SELECT a FROM v), x AS (TABLE w)
SELECT * FROM (WITH w AS (SELECT 1 AS a) TABLE x) passed_on ORDER BY a;

-- Views stay uncertain.
CREATE VIEW over_v AS SELECT a FROM v UNION ALL SELECT 9;
SELECT attname FROM pg_attribute WHERE attrelid = 'over_v'::regclass;
TABLE over_v ORDER BY a;
CREATE SCHEMA statements_nested CREATE VIEW nested AS SELECT a FROM statements.v;
SELECT attname FROM pg_attribute WHERE attrelid = 'statements_nested.nested'::regclass;

-- A materialized view's definition gives the same columns again, whatever the settings.
CREATE MATERIALIZED VIEW labelled AS SELECT a FROM v UNION SELECT 9;
SET uadb.labels = off;
SELECT * FROM v ORDER BY a;
SELECT a, uadb.certain() FROM v ORDER BY a;
CREATE MATERIALIZED VIEW unlabelled AS SELECT a FROM v WHERE a > 0 AND b <> '';
SELECT 'CREATE MATERIALIZED VIEW labelled_again AS' || pg_get_viewdef('labelled') AS statement \gset
:statement
REFRESH MATERIALIZED VIEW labelled;
RESET uadb.labels;
SELECT 'CREATE MATERIALIZED VIEW unlabelled_again AS' || pg_get_viewdef('unlabelled') AS statement \gset
:statement
REFRESH MATERIALIZED VIEW unlabelled;
TABLE labelled UNION ALL TABLE labelled_again ORDER BY a;
TABLE unlabelled UNION ALL TABLE unlabelled_again ORDER BY a;

-- Prepared statements, used in turn, with generic plans and after DDL
SET plan_cache_mode = force_generic_plan;
PREPARE uncertain(int) AS SELECT * FROM v WHERE a = $1;
PREPARE plain(int) AS SELECT a FROM r WHERE a = $1;
EXECUTE uncertain(1);
EXECUTE plain(1);
ALTER TABLE r ADD COLUMN extra int;
EXECUTE uncertain(2);
ALTER TABLE r DROP COLUMN extra;
DO $$ BEGIN EXECUTE 'CREATE TABLE executed AS EXECUTE uncertain(2)'; END $$;
TABLE executed;
-- They keep the label that they were prepared with, and never lose one silently.
SET uadb.labels = off;
SET uadb.label_column = sure;
EXECUTE uncertain(2);
PREPARE unlabelled AS SELECT * FROM v WHERE a = 2;
EXECUTE unlabelled;
RESET uadb.labels;
RESET uadb.label_column;
EXECUTE uncertain(2);
EXECUTE unlabelled;
RESET plan_cache_mode;

-- Fixed shapes
INSERT INTO copied SELECT * FROM v;
\set VERBOSITY terse
INSERT INTO empty SELECT *, uadb.certain() FROM v RETURNING *;
UPDATE copied SET b = v.b FROM v WHERE v.a = copied.a;
DELETE FROM copied WHERE a IN (SELECT a FROM v);
MERGE INTO copied USING v ON v.a = copied.a WHEN MATCHED THEN DELETE;
CREATE FUNCTION in_sql() RETURNS int LANGUAGE sql AS 'SELECT a FROM v ORDER BY a';
CREATE FUNCTION inlined() RETURNS SETOF int LANGUAGE sql STABLE AS 'SELECT a FROM v';
CREATE FUNCTION in_atomic() RETURNS SETOF int LANGUAGE sql BEGIN ATOMIC SELECT a FROM v; END;
CREATE FUNCTION in_plpgsql() RETURNS int LANGUAGE plpgsql AS $$
DECLARE copy int;
BEGIN
    copy := a FROM v WHERE a = 2;
    RETURN copy;
END $$;
CREATE FUNCTION in_dynamic() RETURNS int LANGUAGE plpgsql AS $$
DECLARE found_a int;
BEGIN
    EXECUTE 'SELECT a FROM v WHERE a = 2' INTO found_a;
    RETURN found_a;
END $$;
SELECT in_sql();
SELECT * FROM inlined();
SELECT in_atomic();
SELECT in_dynamic();
SET uadb.labels = off;
SELECT in_sql(), in_plpgsql(), in_dynamic();
RESET uadb.labels;
SELECT in_plpgsql();

-- A function's utility statements are labelled, and follow the settings although they are cached.
CREATE FUNCTION columns_made() RETURNS name[] LANGUAGE plpgsql AS $$
DECLARE made name[];
BEGIN
    CREATE TABLE scratch AS SELECT a FROM v;
    made := ARRAY(SELECT attname FROM pg_attribute
                  WHERE attrelid = to_regclass('scratch') AND attnum > 0 ORDER BY attnum);
    DROP TABLE scratch;
    RETURN made;
END $$;
SELECT columns_made();
SET uadb.label_column = sure;
SELECT columns_made();
SET uadb.labels = off;
SELECT columns_made();
RESET uadb.labels;
RESET uadb.label_column;
DO $$ BEGIN PREPARE from_function AS SELECT a FROM v WHERE a = 1; END $$;
EXECUTE from_function;
DO $$ BEGIN COPY (SELECT a FROM v) TO '/dev/null' (FORMAT csv, FORCE_QUOTE (c)); END $$;

-- An uncertain view is never writable.
CREATE VIEW imputed AS SELECT a, uadb.impute(b, '?') AS b FROM r;
CREATE VIEW sealed AS SELECT a, uadb.certain() FROM v;
CREATE VIEW filtered AS SELECT * FROM copied WHERE a IN (SELECT a FROM v);
INSERT INTO v VALUES (4, 'new');
UPDATE imputed SET a = 0;
DELETE FROM sealed;
INSERT INTO filtered VALUES (4);
WITH changed AS (UPDATE v SET a = 0 RETURNING a) SELECT 1;
EXPLAIN INSERT INTO v DEFAULT VALUES;
CREATE FUNCTION writes() RETURNS void LANGUAGE sql BEGIN ATOMIC INSERT INTO v VALUES (4); END;
SELECT writes();
CREATE RULE redirect AS ON INSERT TO renamed DO INSTEAD INSERT INTO v VALUES (NEW.c);
INSERT INTO renamed VALUES (4);
SET uadb.labels = off;
INSERT INTO v VALUES (4, 'new');
RESET uadb.labels;
SELECT count(*) FROM r;
-- A view that only consults sealed data is an ordinary one.
CREATE VIEW consulting AS SELECT * FROM copied WHERE a IN (SELECT a FROM v WHERE uadb.certain());
DELETE FROM consulting RETURNING a;

\set VERBOSITY default
-- Places that are never planned as a query
CREATE TABLE checked (p numeric CHECK (uadb.is_ti(p)));
INSERT INTO checked VALUES (1);
ALTER TABLE copied ADD COLUMN sure boolean DEFAULT uadb.certain();

-- Each view is looked at once, though 2^40 paths lead to the first; and cycles end.
CREATE VIEW level_0 AS SELECT 1 AS a;
DO $$ BEGIN
    FOR i IN 1..40 LOOP
        EXECUTE format('CREATE VIEW level_%s AS TABLE level_%2$s UNION TABLE level_%2$s', i, i - 1);
    END LOOP;
END $$;
CREATE TABLE wide AS TABLE level_40 UNION SELECT a FROM v WITH NO DATA;
TABLE wide;
CREATE OR REPLACE VIEW level_0 AS TABLE level_1;
TABLE level_1;

SET client_min_messages = warning;
DROP SCHEMA statements, statements_nested CASCADE;
