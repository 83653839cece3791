-- A row of another world never fails a query that succeeds on the best guess. Row 2 is such a row.
CREATE SCHEMA other_worlds;
SET search_path = other_worlds;
\pset format unaligned
\pset footer off
CREATE TABLE raw (k int, n int, s text, p numeric);
INSERT INTO raw VALUES (1, 5, '5', 1), (2, 0, 'five', 0.2), (3, 2, '2', 0.9);
CREATE VIEW ti AS SELECT k, n, s FROM raw WHERE uadb.is_ti(p);
CREATE VIEW x AS SELECT k, n, s FROM raw WHERE uadb.is_x(k, 1, p);
CREATE TABLE twice (k int, v int);
INSERT INTO twice VALUES (1, 1), (2, 0), (2, 0), (3, 3);

-- The planner must not try a condition first.
SELECT k FROM ti WHERE s::int > 0 ORDER BY 1;
SELECT k FROM x WHERE 10 / (k - 2) <> 0 ORDER BY 1;
SELECT * FROM (SELECT n, count(*) FROM ti GROUP BY n) t WHERE 10 / n > 0 ORDER BY 1;
SELECT * FROM (SELECT n, uadb.certain() FROM ti) t WHERE 10 / n > 0 ORDER BY 1;
SET uadb.labels = off;
SELECT k FROM ti WHERE 10 / n > 0 ORDER BY 1;
RESET uadb.labels;

-- Operators that read other worlds
SELECT sum(10 / n), max(s::int), count(*) FILTER (WHERE ln(n) > 0) FROM ti;
SELECT t.k, ti.k FROM twice t LEFT JOIN ti ON 10 / ti.n = t.k + 1 ORDER BY 1;
SELECT k FROM twice EXCEPT SELECT s::int FROM ti ORDER BY 1;
SELECT k, ntile(n) OVER (ORDER BY n) FROM ti ORDER BY 1;
SELECT sum((SELECT v FROM twice WHERE twice.k = ti.k)) FROM ti;
SELECT count(*) FROM ti, generate_series(1, 10, n);
SELECT count(*) FROM (SELECT generate_series(1, 10, n) FROM ti) t;

-- A subquery's column is computed only for the rows that the level above keeps.
SELECT count(y) FROM ti JOIN (SELECT k, 10 / v AS y FROM twice) t USING (k);
SELECT sum(y) FROM (SELECT g, 10 / g AS y FROM (SELECT uadb.impute(nullif(n, 0), 0) AS g FROM raw) i) t
WHERE g <> 0;
SELECT g FROM (SELECT g, n, 10 / n AS y FROM (SELECT n, uadb.impute(nullif(n, 0), 1) AS g FROM raw) i) t
WHERE g = 1 OR y > 2 ORDER BY 1;

-- Users' functions, domains and aggregates
CREATE FUNCTION picky(n int) RETURNS int IMMUTABLE LANGUAGE plpgsql AS
$$ BEGIN IF n = 0 THEN RAISE 'zero'; END IF; RETURN n; END $$;
CREATE DOMAIN positive AS int CHECK (VALUE > 0);
CREATE FUNCTION add(state int[], n int) RETURNS int[] RETURN ARRAY[state[1] + n, state[2] + 1];
CREATE FUNCTION divide(state int[]) RETURNS int IMMUTABLE RETURN state[1] / state[2];
ALTER FUNCTION add IMMUTABLE;
CREATE AGGREGATE mean(int) (SFUNC = add, STYPE = int[], FINALFUNC = divide, INITCOND = '{0,0}');
SELECT count(*) FROM ti WHERE picky(n) = 5 OR n::positive = 5;
SELECT count(*) FROM ti WHERE k <> 2 AND picky(n) = 5;
SELECT k, mean(n) FROM ti GROUP BY k ORDER BY 1;
SELECT * FROM uadb.query($$ SELECT k, picky(n), 10 / n FROM ti ORDER BY 1 $$, answers => 'possible');

SELECT * FROM uadb.query($$ SELECT k, g FROM ti, generate_series(4, s::int) g ORDER BY 1, 2 $$,
                         answers => 'possible');
SELECT * FROM uadb.query($$ SELECT k, generate_series(n + 1, 1) FROM ti $$, answers => 'possible');
SELECT * FROM uadb.query($$
    SELECT a.k, b.k FROM (SELECT k, s::int FROM ti) a FULL JOIN twice b ON s = v + 2 ORDER BY 1, 2
$$, answers => 'possible');

-- A bound that would overflow is unknown.
SELECT g + 1, uadb.lower_bound(g + 1), uadb.upper_bound(g + 1)
FROM (SELECT uadb.impute(NULL, 1, 0, 2147483647) AS g) t;

-- The best guess's own errors are raised.
SELECT sum(10 / (n - 5)) FROM ti;
SELECT sum((SELECT v FROM twice WHERE twice.k = ti.k + 1)) FROM ti;
SELECT * FROM (SELECT k FROM ti LIMIT -1) t;

-- A C-table's conditions come first also where only its best guess is read.
CREATE VIEW conditional AS
    SELECT n FROM (SELECT n, CASE n WHEN 0 THEN 'y <> y' END AS lc FROM raw) r
    WHERE uadb.is_ctable(ROW(n), ROW(NULL::text), lc);
SET uadb.labels = off;
SELECT n FROM conditional WHERE 10 / n > 0 ORDER BY 1;
RESET uadb.labels;
SELECT k FROM ti WHERE n NOT IN (SELECT n FROM conditional WHERE 10 / n > 2);

-- Counts, fractions and offsets that only row 2 would put out of range.
CREATE VIEW one_less AS SELECT k, n - 1 AS m FROM ti;
SELECT count(*) FROM one_less, LATERAL (SELECT FROM twice ORDER BY v LIMIT m) l;
SELECT count(*) FROM one_less WHERE k IN (SELECT k FROM twice ORDER BY k OFFSET m);
SELECT count(*) FROM one_less, LATERAL (SELECT sum(v) OVER (ROWS m PRECEDING) s FROM twice) l
WHERE s >= 0;
SELECT count(*) FROM one_less WHERE 1 IN (SELECT ntile(m) OVER () FROM twice);
SELECT count(*) FROM one_less WHERE 1 IN (SELECT nth_value(v, m) OVER (ORDER BY k) FROM twice);
SELECT count(p) FROM (SELECT percentile_disc(least(m, 1)) WITHIN GROUP (ORDER BY k) AS p
                      FROM one_less GROUP BY m) g;
SELECT count(*) >= 0 FROM one_less, LATERAL (SELECT FROM twice TABLESAMPLE SYSTEM (m) REPEATABLE (1)) l;
-- The best guess's own errors are raised.
SELECT count(*) FROM one_less, LATERAL (SELECT FROM twice ORDER BY v LIMIT m - 2) l;

-- uadb.attempt catches an error without a subtransaction only where that is safe.
SELECT uadb.attempt('picky($1)', NULL::int, 0);
SELECT uadb.attempt('other_worlds.picky($1)', NULL::int, 0);
SELECT uadb.attempt('$1', NULL::text, 0);
SELECT uadb.attempt_isolated('other_worlds.picky($1)', NULL::int, 0) IS NULL AS caught;
SELECT uadb.attempt(s, NULL::int, 0) FROM raw;

SET client_min_messages = warning;
DROP SCHEMA other_worlds CASCADE;
