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

SELECT * FROM uadb.query($$
    SELECT k, g FROM (SELECT k, s::int FROM raw WHERE uadb.is_x(k / 2, -k)) t, generate_series(2, s) g
    ORDER BY 1, 2 $$, answers => 'possible');
SELECT * FROM uadb.query($$ SELECT k, v FROM ti, coalesce(n, s::int) v ORDER BY 1 $$, answers => 'possible');

-- A bound that would overflow is unknown; the other one stays.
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

-- The guard runs the node that the parser made: its field names, operators and collations.
SELECT count(*) FROM (SELECT k, 10 / n AS tenth FROM ti) r WHERE to_jsonb(r) ? 'tenth';
SELECT * FROM uadb.query($$ SELECT to_jsonb(r) FROM (SELECT k, n + 1 AS next FROM ti) r $$,
                         answers => 'possible');
CREATE TABLE words (a text COLLATE "C", b text COLLATE "POSIX", q text, p numeric);
INSERT INTO words VALUES ('1', '', 'cat', 1), ('3', '', 'a cat', 0.2), ('x', 'y', 'a', 0.2);
CREATE VIEW word AS SELECT a, b, q FROM words WHERE uadb.is_ti(p);
SELECT count(*), uadb.upper_bound(count(*)) FROM word JOIN twice ON k = concat(a, b)::int;
SELECT count(lpad(a, 5, b)) FROM word WHERE q LIKE 'a\' OR to_tsvector('simple', q) @@ to_tsquery('simple', q);
SELECT count(*) FROM word WHERE CASE WHEN q <> 'cat' THEN a < b END;
SELECT format('SELECT count(*) FROM ti JOIN twice ON v = CASE %s END',
              string_agg(format('WHEN s || %s = %L THEN length(s || %1$s) / n + 1', i, 5 || i::text), ' '))
       AS many_operands
FROM generate_series(1, 60) i \gset
:many_operands;

-- It catches no error of privileges or storage, on any row.
CREATE FUNCTION broken(n int, code text) RETURNS int STABLE LANGUAGE plpgsql AS
$$ BEGIN IF n = 0 THEN RAISE USING ERRCODE = code; END IF; RETURN n; END $$;
\set VERBOSITY sqlstate
SELECT sum(broken(n, code)) FROM ti, (VALUES ('22012'), ('P0001'), ('XX000')) c(code);
SELECT sum(broken(n, '42501')) FROM ti;
SELECT sum(broken(n, '58030')) FROM ti;
SELECT sum(broken(n, 'XX001')) FROM ti;
SELECT sum(broken(n, '57014')) FROM ti;
\set VERBOSITY default

-- A branch that only row 2 takes fails, though it reads no column.
SELECT sum(CASE WHEN n = 0 THEN broken(0, '22012') ELSE n END),
       max(CASE WHEN n = 0 THEN s || broken(0, '22012')::text ELSE (10 / n)::text END) FROM ti;
SET plan_cache_mode = force_generic_plan;
PREPARE tenths(int) AS SELECT sum(coalesce(nullif(n, 0), 10 / $1)) FROM ti;
EXECUTE tenths(0);
RESET plan_cache_mode;

-- Texts of uadb.rewrite that need more than the server's deparser.
SELECT uadb.rewrite($$ SELECT count(*) FROM word JOIN twice ON k = concat(a, b)::int $$) \gset
:rewrite;
SELECT uadb.rewrite($$
    SELECT count(*) FROM (SELECT k, 10 / n AS tenth FROM ti) r WHERE to_jsonb(r) ? 'tenth' $$) \gset
:rewrite;
SELECT uadb.rewrite($$
    SELECT x || y FROM (SELECT uadb.impute(a, q) x, uadb.impute(b, q) y FROM words) w $$) \gset
:rewrite;
SELECT uadb.rewrite($$
    WITH RECURSIVE w(k) AS (SELECT 0 UNION ALL SELECT ti.k FROM ti, w WHERE ti.k = 2 * w.k + 1)
    SEARCH BREADTH FIRST BY k SET o SELECT k, o FROM w $$) \gset
:rewrite;
SELECT uadb.rewrite($$
    WITH RECURSIVE w(k) AS (SELECT 0 UNION ALL SELECT raw.k FROM raw, w WHERE raw.k = 2 * w.k + 1)
    SEARCH BREADTH FIRST BY k SET o SELECT k, o FROM w ORDER BY o DESC $$) \gset
:rewrite;
SELECT uadb.rewrite($$
    WITH RECURSIVE w(k) AS (SELECT 1 UNION ALL SELECT raw.k FROM raw, w WHERE raw.k = 4 - w.k)
    SEARCH DEPTH FIRST BY k SET o CYCLE k SET again USING path SELECT * FROM w $$) \gset
:rewrite;

-- Calls that uadb did not write.
SELECT uadb.guarded(CASE WHEN uadb.never() THEN 10 / uadb.operand(1, 0) END, n) FROM raw;
SELECT uadb.guarded(CASE WHEN uadb.never() THEN picky(uadb.operand(1, 0)) END, n) FROM raw;
SELECT uadb.guarded(7, 0);
SELECT uadb.guarded(CASE WHEN uadb.never() THEN uadb.operand(1, s) END, n) FROM raw;
SELECT uadb.guarded(CASE WHEN uadb.never() THEN uadb.operand(2, 0) END, n) FROM raw;
SELECT uadb.guarded(CASE WHEN uadb.never() THEN 10 / n END, n) FROM raw;
SELECT uadb.guarded(CASE WHEN uadb.never() THEN (SELECT 1) END, n) FROM raw;
SELECT uadb.operand(1, 0);

-- The form that version 0.1.0 wrote.
SELECT uadb.attempt('10 / $1', NULL::int, n), uadb.attempt('1 / 0 + $1', NULL::int, n),
       uadb.attempt_isolated('other_worlds.picky($1)', NULL::int, n) FROM raw;
SELECT uadb.attempt('picky($1)', NULL::int, 0);
SELECT uadb.attempt('*', NULL::int, 0);
SELECT uadb.attempt('k + 1 FROM other_worlds.raw', NULL::int, 0);
SELECT uadb.attempt('$1', NULL::text, 0);
SELECT uadb.attempt(s, NULL::int, 0) FROM raw;

SET client_min_messages = warning;
DROP SCHEMA other_worlds CASCADE;
