-- Shapes of query trees that a rewriter can get wrong. Row 1 is certain, row 2 may be absent, and
-- row 3 is there with a doubtful b.
CREATE SCHEMA query_trees;
SET search_path = query_trees;
\pset format unaligned
\pset footer off
CREATE TABLE r (gone int, a int, alt int, b text, p numeric);
ALTER TABLE r DROP COLUMN gone;
INSERT INTO r VALUES (1, 1, 'one', 1), (2, 1, 'two', 0.8), (3, 1, 'three', 0.6), (3, 2, 'drei', 0.4);
CREATE VIEW v AS SELECT a, b FROM r WHERE uadb.is_x(a, alt, p);
CREATE TABLE s AS SELECT a, a * 10 AS n FROM generate_series(1, 3) a;

-- No FROM, no columns, no WHERE
SELECT uadb.certain();
SELECT uadb.impute(NULL, 1) AS guessed;
SELECT (SELECT b FROM v WHERE a = 3);
SELECT * FROM (VALUES (1, 1), (2, 0.5)) t(a, p) WHERE uadb.is_ti(p);
SELECT FROM (SELECT FROM v WHERE a = 1) nothing;
SELECT v.a, s.n FROM v, (TABLE s ORDER BY a LIMIT 1) s ORDER BY 1;

-- Joins
SELECT * FROM v JOIN s ON v.a = s.a ORDER BY 1;
SELECT a, n FROM v JOIN s USING (a) ORDER BY 1;
SELECT * FROM v NATURAL JOIN v w ORDER BY 1;
SELECT j.k, j.n FROM (v JOIN s USING (a)) j(k) ORDER BY 1;
SELECT u.a FROM v JOIN s USING (a) AS u ORDER BY 1;
SELECT a FROM v JOIN (SELECT a::bigint FROM s) wide USING (a) ORDER BY 1;

-- Whole rows gain no flags; system columns
SELECT v, row_to_json(v) FROM v ORDER BY a;
SELECT j FROM (v JOIN s USING (a)) j ORDER BY a;
SELECT r FROM r WHERE uadb.is_x(a, alt, p) ORDER BY a;
SELECT a, r.tableoid::regclass FROM r WHERE uadb.is_x(a, alt, p) ORDER BY a;
SELECT r.ctid FROM r WHERE uadb.is_x(a, alt, p) ORDER BY a;
SELECT s.ctid FROM v JOIN s USING (a) ORDER BY a;

-- Kinds of tables and columns
CREATE DOMAIN probability AS numeric CHECK (VALUE BETWEEN 0 AND 1);
CREATE TABLE parted (a int, alt int, b text COLLATE "POSIX", p probability,
                     size int GENERATED ALWAYS AS (length(b)) STORED) PARTITION BY LIST (alt);
CREATE TABLE first PARTITION OF parted FOR VALUES IN (1);
CREATE TABLE second PARTITION OF parted DEFAULT;
INSERT INTO parted TABLE r;
SELECT a, size FROM parted WHERE uadb.is_x(a, alt, p) ORDER BY a;
SELECT collation for (b) FROM (SELECT b FROM parted WHERE uadb.is_x(a, alt, p) AND a = 1) t;
CREATE TABLE kept AS SELECT b, p FROM parted WHERE uadb.is_x(a, alt, p) WITH NO DATA;
SELECT attname, atttypid::regtype, attcollation::regcollation FROM pg_attribute
WHERE attrelid = 'kept'::regclass AND attnum > 0;
CREATE TABLE parent (LIKE r);
CREATE TABLE child (extra int) INHERITS (parent);
INSERT INTO parent VALUES (1, 1, 'parent', 0.5);
INSERT INTO child VALUES (1, 2, 'child', 0.5, 0);
SELECT a FROM parent WHERE uadb.is_x(a, alt, p);
SELECT a FROM ONLY parent WHERE uadb.is_x(a, alt, p);

-- Short alias lists, and a column named c
SELECT * FROM v w(c) ORDER BY c;
WITH w(k) AS (TABLE v) SELECT k FROM w ORDER BY k;

-- Expressions that are not selected
SELECT a FROM v ORDER BY b;
SELECT 1 AS one FROM v GROUP BY length(b) ORDER BY length(b);
SELECT 1 AS one FROM v GROUP BY a + 1 ORDER BY a + 1;

-- Set operations and CTEs
SELECT * FROM (SELECT a FROM v UNION SELECT 2.5) u ORDER BY 1;
SELECT a::smallint, b::varchar(9) FROM v UNION ALL SELECT 4::bigint, NULL ORDER BY 1;
WITH w AS (TABLE v) SELECT w.a FROM w JOIN w again USING (a) ORDER BY 1;
(WITH w AS (SELECT a FROM v) TABLE w) UNION (WITH w AS (SELECT 2) TABLE w) ORDER BY 1;
WITH outer_cte AS MATERIALIZED (WITH inner_cte AS (TABLE v) SELECT a FROM inner_cte),
     twice AS (TABLE outer_cte UNION ALL TABLE outer_cte)
SELECT DISTINCT a FROM twice ORDER BY a;

-- Outer references
SELECT l.* FROM v, LATERAL (SELECT v.b) l ORDER BY v.a;
SELECT l.* FROM s, LATERAL (SELECT DISTINCT s.n, v.a FROM v WHERE v.a = s.a) l ORDER BY 1;
SELECT l.* FROM s, LATERAL (SELECT s.n, b FROM r WHERE uadb.is_x(a, alt, p) AND r.a = s.a) l ORDER BY 1;
SELECT (SELECT uadb.certain(s.n) FROM v WHERE v.a = s.a) AS sure FROM s ORDER BY a;

-- Set-returning functions, and functions that the planner inlines
SELECT a, generate_series(1, a) AS i FROM v WHERE a < 3 ORDER BY 1, 2;
SELECT a, regexp_split_to_table(b, 'r') AS part FROM v WHERE a <> 2 ORDER BY 1, 2;
CREATE FUNCTION shout(text) RETURNS text LANGUAGE sql IMMUTABLE RETURN upper($1);
CREATE FUNCTION labelled(OUT a int, OUT sure boolean) RETURNS SETOF record LANGUAGE sql STABLE
    AS 'SELECT a, uadb.certain() FROM v';
SELECT shout(b) FROM v ORDER BY a;
SELECT * FROM labelled() ORDER BY a;

-- The rewritten tree deparses.
CREATE FUNCTION explains(query text) RETURNS boolean LANGUAGE plpgsql AS $$
DECLARE plan json;
BEGIN
    EXECUTE 'EXPLAIN (VERBOSE, FORMAT JSON) ' || query INTO plan;
    RETURN json_array_length(plan -> 0 -> 'Plan' -> 'Output') = 2;
END $$;
SELECT explains('SELECT v FROM v'), explains('SELECT DISTINCT j FROM (v NATURAL JOIN s) j'),
       explains('WITH w AS (TABLE v) SELECT l.* FROM w, w x, LATERAL (SELECT x.b) l'),
       explains('SELECT count(*) FROM s LEFT JOIN v USING (a)');

-- Depth: a chain of views works or runs out of stack, and flags do not double at each level.
CREATE VIEW level_0 AS TABLE v;
DO $$ BEGIN
    FOR i IN 1..200 LOOP
        EXECUTE format('CREATE VIEW level_%s AS SELECT a, CASE WHEN a > 0 THEN b END AS b
                        FROM level_%s WHERE b <> '''' OR a > 0', i, i - 1);
    END LOOP;
END $$;
SELECT * FROM level_12 ORDER BY a;
SET max_stack_depth = '100kB';
\set VERBOSITY terse
SELECT * FROM level_200;
SELECT 'SELECT a' || repeat(' + a', 5000) || ' FROM v' AS deep \gset
:deep;
RESET max_stack_depth;

SET client_min_messages = warning;
DROP SCHEMA query_trees CASCADE;
