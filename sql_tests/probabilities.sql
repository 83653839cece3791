-- Probabilities, means, quantiles and random worlds, on figures that can be worked out by hand.
CREATE SCHEMA probabilities;
SET search_path = probabilities;
SET uadb.check_trees = on;
-- Exact figures may differ in their last digits.
SET extra_float_digits = -4;

CREATE TABLE t (id int, g text, v numeric, p float8);
INSERT INTO t VALUES (1, 'a', 10, 1), (2, 'a', 20, 0.5), (3, 'b', 5, 0.8), (3, 'b', 5, 0.8),
                     (4, 'b', -5, 0.1);
CREATE VIEW ti AS SELECT id, g, v FROM t WHERE uadb.is_ti(p);
CREATE TABLE x (id int, alt int, s text, n int, p numeric);
INSERT INTO x VALUES (1, 1, 'a', 1, 1), (2, 1, 'a', 2, 0.6), (2, 2, 'b', 3, 0.4),
                     (3, 1, 'b', 4, 0.5), (3, 2, 'a', 4, 0.2);
CREATE VIEW xv AS SELECT id, s, n FROM x WHERE uadb.is_x(id, alt, p);

-- Identical rows are separate records, and 5 is not -5.
SELECT v, uadb.probability(), uadb.probability(true) AS own, uadb.probability_error() FROM ti ORDER BY 1;
-- A record that is met twice is one record, and its alternatives exclude each other.
SELECT DISTINCT a.id, uadb.probability() FROM ti a JOIN ti b USING (id) ORDER BY 1;
SELECT DISTINCT a.s, uadb.probability() FROM xv a JOIN xv b ON a.s = b.s AND a.id < b.id;
SELECT id, uadb.probability(s = 'b'), uadb.expected(n), uadb.quantile(n, 0.6) AS at,
       uadb.quantile(n, 0.61) AS above, uadb.probability_error() FROM xv ORDER BY 1;
-- Negation.
SELECT id, uadb.probability(), uadb.probability_error() FROM ti
WHERE id < 3 AND NOT EXISTS (SELECT FROM xv WHERE xv.id = ti.id AND n = 3) ORDER BY 1;
SELECT DISTINCT ti.id, s, uadb.probability() FROM ti LEFT JOIN xv ON n = ti.id ORDER BY 1;
SELECT DISTINCT id, uadb.probability(), uadb.probability_error() FROM ti
WHERE id NOT IN (SELECT nullif(n, 3) FROM xv) AND uadb.probability() > 0.5;
-- A mean is over the worlds that have the group.
SELECT g, uadb.expected(sum(v)) AS sum, uadb.expected(count(*)) AS count, uadb.probability_error()
FROM ti GROUP BY g ORDER BY g;
-- Estimates.
SELECT g, abs(uadb.probability(count(*) > 1) - CASE g WHEN 'a' THEN 0.5 ELSE 0.672 END)
          < uadb.probability_error() AS holds, uadb.quantile(sum(v), 0.999)
FROM ti GROUP BY g ORDER BY g;
SELECT g, grouping(g), uadb.quantile(count(*), 0), uadb.quantile(count(*), 1) FROM ti
GROUP BY ROLLUP (g) ORDER BY g;
SELECT id, abs(uadb.probability() - 0.7) < uadb.probability_error() AS holds
FROM (SELECT id FROM xv ORDER BY n DESC LIMIT 1) top;
SET uadb.counting_limit = 0;
SELECT id, uadb.probability_error() BETWEEN 0.01 AND 0.04 AS is_estimated FROM xv ORDER BY 1;
RESET uadb.counting_limit;

-- Cells. Each has a record of its own, and the statement gets one notice.
CREATE TYPE mood AS ENUM ('sad', 'calm', 'glad');
CREATE TABLE m (id int PRIMARY KEY, a int, f float8, d date, e mood, w text);
INSERT INTO m VALUES (1, 1, 1, '2024-01-01', 'sad', 'x'), (2, NULL, NULL, NULL, NULL, NULL);
CREATE VIEW mv AS
SELECT id, uadb.impute(a, 2, 1, 4) AS a, uadb.impute(f, 0.5, 0, 2) AS f,
       uadb.impute(d, '2024-02-02', '2024-02-01', '2024-02-10') AS d, uadb.impute(e, 'calm') AS e,
       uadb.impute(w, 'x') AS w, uadb.impute(a, 2, 1, 9, '{1,1,1,7,99}'::int[]) AS sampled,
       uadb.one_of('{h,t}'::text[]) AS coin, uadb.one_of('{h,t}'::text[], '{3,1}'::int[]) AS bent
FROM m;
SELECT uadb.probability(a > 1 AND f < 0.5) AS af, uadb.probability(d >= '2024-02-08') AS d,
       uadb.probability(e = 'glad') AS e, uadb.expected(a * f) AS mean, uadb.probability_error()
FROM mv ORDER BY id;
SELECT uadb.expected(sampled), uadb.probability(coin = bent) FROM mv ORDER BY id;
SELECT a.id, b.id, uadb.probability(a.coin = b.coin) FROM mv a, mv b ORDER BY 1, 2;
SELECT uadb.expected(sum(a * a)), uadb.probability_error() FROM mv;
SELECT uadb.expected(sum(a)) FROM mv WHERE a > 2 OR id = 1;
-- A guess from a window over certain rows costs no exactness, and can be stored.
CREATE VIEW filled AS
SELECT id, uadb.impute(a, lag(a) OVER w, 1, 4) AS a, (SELECT m.id) + rank() OVER w AS twice FROM m
WINDOW w AS (ORDER BY id) ORDER BY -id;
SELECT uadb.materialize('stored_filled', 'filled');
SELECT *, uadb.probability(a > 1), uadb.expected(a), uadb.probability_error() FROM filled ORDER BY 1;
SELECT uadb.expected(sum(a * twice)), uadb.probability_error() FROM stored_filled;
-- More groups than pools of their samples are kept at a time, and a sample that is toasted.
CREATE TABLE tall AS SELECT n % 70 AS g, CASE WHEN n > 210 THEN n END AS v FROM generate_series(1, 14210) n;
SELECT uadb.label_missing('by_g', 'tall', group_by => '{g}'), uadb.label_missing('as_one', 'tall', '{v}');
SELECT count(*), max(abs(mean - (SELECT avg(v) FROM tall WHERE g = own))) < 1e-6 AS are_means
FROM (SELECT g AS own, uadb.expected(v) AS mean FROM by_g WHERE NOT uadb.certain(v)) missing;
SELECT DISTINCT chance FROM (SELECT uadb.probability(v <= 3710) AS chance FROM as_one) rows ORDER BY 1;

-- No distribution is an error only where the answer depends on it.
SELECT w, uadb.probability() FROM mv WHERE id = 1;
SELECT uadb.expected(count(w)) FROM mv;
SELECT w, uadb.probability() FROM mv;
SELECT id, uadb.probability() FROM t WHERE uadb.is_labeled(p = 1) AND id = 1;
SELECT id, uadb.probability() FROM t WHERE uadb.is_labeled(p = 1);
SELECT uadb.expected(n) FROM x WHERE uadb.is_repair(id, -p);
SELECT uadb.quantile(n, 2) FROM xv;
SELECT uadb.quantile(point(n, n), 0.5) FROM xv;
SELECT uadb.expected(n * random()) FROM xv;

-- A valuation, given that the global condition holds.
CREATE TABLE odds (variable text, value int, probability numeric);
INSERT INTO odds VALUES ('a', 1, 0.5), ('a', 2, 0.5), ('b', 1, 0.8), ('b', 2, 0.2);
SELECT n, uadb.probability(), uadb.expected(n)
FROM (VALUES (NULL::int, 'a', NULL), (7, NULL, 'b = 1')) c(n, variable, lc)
WHERE uadb.is_ctable(ROW(n), ROW(variable), lc, 'a + b < 4', 'odds') ORDER BY 1;

-- Random worlds have no label, and are the same under any plan.
CREATE TABLE many AS SELECT n % 10 AS n FROM generate_series(1, 4000) n;
CREATE VIEW half AS SELECT n, uadb.approx(n, 0, 9) AS digit FROM many WHERE uadb.is_ti(0.5);
PREPARE labelled AS SELECT id FROM xv WHERE id = 1;
SET client_min_messages = warning;
SET uadb.world = 7;
SELECT count(*) BETWEEN 1900 AND 2100 AS half, avg(digit) BETWEEN 4.3 AND 4.7 AS uniform FROM half;
SELECT sum(n * digit) AS serial FROM half \gset
SET parallel_setup_cost = 0;
SET min_parallel_table_scan_size = 0;
CALL public.force_parallel(true);
SELECT sum(n * digit) = :serial AS same FROM half;
CALL public.force_parallel(false);
RESET parallel_setup_cost;
RESET min_parallel_table_scan_size;
SELECT count(*) FROM (TABLE half EXCEPT ALL TABLE half) difference;
EXECUTE labelled;
SELECT uadb.upper_bound(n) FROM xv;
SELECT * FROM uadb.clean_first('TABLE xv');
\set SHOW_CONTEXT never
SELECT * FROM uadb.summary('xv');
\set SHOW_CONTEXT errors
SELECT count(*) FROM (VALUES (1, 1, 1.0), (1, 2, 0.3)) bad(id, alt, p) WHERE uadb.is_x(id, alt, p);
PREPARE drawn AS SELECT sum(n * digit) = :serial AS same FROM half;
EXECUTE drawn;
SET uadb.world = 8;
EXECUTE drawn;
RESET uadb.world;

-- A stored relation has the records of its source.
SELECT uadb.materialize('xs', 'xv'), uadb.materialize('ms', 'mv');
SELECT DISTINCT id, uadb.probability(xs.s = xv.s) FROM xs JOIN xv USING (id) ORDER BY 1;
SELECT uadb.probability(a > 1 AND f < 0.5) AS af, uadb.expected(sampled) FROM ms ORDER BY id;
SELECT w, uadb.probability() FROM ms;
SET uadb.world = 3;
SELECT id, a, f, d, e, sampled, coin FROM ms EXCEPT SELECT id, a, f, d, e, sampled, coin FROM mv;
RESET uadb.world;
CREATE VIEW totals AS SELECT g, sum(v) FROM ti GROUP BY g;
SELECT uadb.materialize('stored_totals', 'totals');
SELECT uadb.expected(sum) FROM stored_totals;
-- With a shard key, only a question about a single row needs a further column.
SELECT uadb.materialize('sharded', 'xv', shard_key => '{id}');
SELECT id, s, uadb.probability() FROM sharded ORDER BY 1;
SELECT id, uadb.expected(sum(n)), uadb.probability_error() FROM sharded GROUP BY id ORDER BY 1;
SELECT id, uadb.expected(n) FROM sharded;
SELECT id, uadb.probability() FROM sharded WHERE uadb.is_ti(0.5);
ALTER TABLE sharded_guess ADD uadb_key bigint;
SELECT id, uadb.expected(n) FROM sharded;
SELECT uadb.refresh('sharded');
SELECT id, uadb.expected(n) FROM sharded ORDER BY 1;
-- The key that tells rows apart is no part of a record.
CREATE VIEW stacked AS SELECT id, uadb.impute(nullif(n, 2), 0, 0, 1) AS n FROM (TABLE x) copied;
SELECT uadb.materialize('stored_stacked', 'stacked');
SELECT record FROM uadb.clean_first('TABLE stored_stacked');
SELECT n, uadb.expected(n), uadb.causes() -> 0 -> 'record' FROM stacked WHERE NOT uadb.certain();

-- A role learns nothing of what a barrier or row security hides, and needs no further grant.
CREATE ROLE regress_chance;
GRANT USAGE ON SCHEMA probabilities TO regress_chance;
CREATE VIEW only_a WITH (security_barrier) AS SELECT id, n FROM xv WHERE s = 'a';
GRANT SELECT ON only_a TO regress_chance;
GRANT SELECT (v, p) ON t TO regress_chance;
ALTER TABLE t ENABLE ROW LEVEL SECURITY;
CREATE POLICY positive ON t USING (v > 0);
CREATE FUNCTION peek(n int) RETURNS boolean LANGUAGE plpgsql STABLE COST 0.0001 AS
    $$ BEGIN ASSERT n <> 3; RETURN true; END $$;
SET ROLE regress_chance;
SELECT id, uadb.quantile(n, 1) FROM only_a WHERE peek(n) ORDER BY 1;
SELECT id, uadb.quantile(lag(n) OVER (ORDER BY id), 1) FROM only_a WHERE peek(n) ORDER BY 1;
SELECT uadb.quantile(min(v), 0) FROM t WHERE uadb.is_ti(p);
SELECT uadb.expected(n) FROM xv;
RESET ROLE;

-- A C-table's row is the same row whichever values its variables take, also in its primary key.
CREATE TABLE choices (variable text, value text, probability numeric);
INSERT INTO choices VALUES ('x', '1', 0.2), ('x', '3', 0.3), ('x', '2', 0.5);
CREATE TABLE keyed_by_variable (a int PRIMARY KEY, va text, lc text);
INSERT INTO keyed_by_variable VALUES (0, 'x', NULL);
CREATE VIEW by_key AS SELECT * FROM uadb.query($$
    SELECT a FROM keyed_by_variable
    IS CTABLE WITH VARIABLES (va FOR a) LOCAL CONDITION (lc) VALUATION (choices) $$);
CREATE VIEW by_values AS SELECT * FROM uadb.query($$
    SELECT a FROM (SELECT DISTINCT * FROM keyed_by_variable) t
    IS CTABLE WITH VARIABLES (va FOR a) LOCAL CONDITION (lc) VALUATION (choices) $$);
SELECT uadb.materialize('stored_by_key', 'by_key');
SELECT a, round(uadb.expected(a)::numeric, 6), round(uadb.probability(a > 1)::numeric, 6) FROM by_key;
SELECT a, round(uadb.expected(a)::numeric, 6), round(uadb.probability(a > 1)::numeric, 6) FROM by_values;
SELECT a, round(uadb.expected(a)::numeric, 6), round(uadb.probability(a > 1)::numeric, 6) FROM stored_by_key;

-- Long work can be cancelled.
SET uadb.samples = 1000000;
SET statement_timeout = '100ms';
SELECT uadb.quantile(sum(n), 0.5) FROM half;
RESET statement_timeout;

DROP SCHEMA probabilities CASCADE;
DROP ROLE regress_chance;
