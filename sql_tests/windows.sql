-- Labels and bounds of window functions and inner limits.
CREATE SCHEMA windows;
SET search_path = windows;
CREATE TABLE raw (id int, x int, d date, p numeric);
INSERT INTO raw VALUES (1, 10, '2020-01-01', 1), (2, 20, '2020-01-02', 1), (3, NULL, '2020-01-03', 1),
                       (4, 30, '300000-01-01', 0.2), (5, 40, '2020-01-09', 1), (6, 50, '2020-01-10', 1);
CREATE VIEW v AS SELECT id, uadb.impute(x, 22, 15, 25) AS x, d FROM raw WHERE uadb.is_ti(p);

-- A doubtful sort key disturbs only the ranks within its range.
SELECT id, rank() OVER w, uadb.lower_bound(rank() OVER w), uadb.upper_bound(rank() OVER w),
       uadb.certain()
FROM v WHERE id <> 4 WINDOW w AS (ORDER BY x) ORDER BY id;
-- Other rows' values, and moving and running frames.
SELECT id, uadb.lower_bound(lag(x) OVER w) AS lag_low, uadb.upper_bound(lag(x) OVER w) AS lag_high,
       uadb.certain(first_value(x) OVER w) AS first,
       uadb.lower_bound(sum(x) OVER w) AS sum_low, uadb.upper_bound(sum(x) OVER w) AS sum_high,
       uadb.lower_bound(avg(x) OVER pair)::float8 AS avg_low,
       uadb.upper_bound(avg(x) OVER pair)::float8 AS avg_high, uadb.certain(count(*) OVER pair) AS count
FROM v WINDOW w AS (ORDER BY id), pair AS (ORDER BY id ROWS 1 PRECEDING) ORDER BY id;
-- A row's share of its partition.
SELECT id, uadb.lower_bound(100 * x / sum(x) OVER ()), uadb.upper_bound(100 * x / sum(x) OVER ())
FROM v WHERE id IN (1, 3) ORDER BY id;
-- Every world has a first row, whichever that is.
SELECT row_number() OVER (ORDER BY x) FROM v ORDER BY 1;
-- The date of another world is too late for the offset.
SELECT id, count(*) OVER (ORDER BY d RANGE '1 day' PRECEDING) FROM v ORDER BY id;

-- Arguments by name, and defaults.
CREATE FUNCTION earlier(val anyelement, steps int DEFAULT 1) RETURNS anyelement
    LANGUAGE internal WINDOW IMMUTABLE STRICT AS 'window_lag_with_offset';
SELECT earlier(val => x) OVER w AS one, earlier(steps => 2, val => x) OVER w AS two
FROM v WHERE id IN (1, 2, 5) WINDOW w AS (ORDER BY id) ORDER BY id;

-- A tie under a LIMIT is certain if nothing is in doubt.
SELECT * FROM (SELECT id FROM v WHERE id < 3 ORDER BY id / 10 LIMIT 1) s;
SELECT * FROM (SELECT id FROM v ORDER BY id / 10 LIMIT 1) s;

SET client_min_messages = warning;
DROP SCHEMA windows CASCADE;
