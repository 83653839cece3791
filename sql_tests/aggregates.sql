-- Labels and bounds of groups and aggregates.
CREATE SCHEMA aggregates;
SET search_path = aggregates;
CREATE TABLE raw (id int, x numeric, f float8, t interval, m money, p numeric);
INSERT INTO raw VALUES (1, 1, 1e308, '1 hour', 1, 1), (2, 3, 1, '1 year', 2, 1),
                       (3, 'NaN', 1e308, '30 days', 4, 0.6), (4, 2, 1e308, '178000000 years', 8, 0.1);
CREATE VIEW ti AS SELECT id, x, f, t, m FROM raw WHERE uadb.is_ti(p);

-- A row that is NaN makes the mean NaN, but is no copy of it.
SELECT avg(x), uadb.lower_bound(avg(x)), uadb.certain() FROM ti;
-- Copies of the mean leave it as it is, unless it is rounded.
SELECT avg(x) FROM ti WHERE id <> 3;
SELECT avg(1700000000000000000 + (id = 1)::int) FROM ti WHERE id IN (1, 3);
-- Sums that overflow in other worlds, or for their rows.
SELECT sum(f) FROM ti WHERE id <> 3;
SELECT count(*) FROM ti WHERE id IN (2, 4) AND (SELECT sum(f) FROM raw WHERE raw.id <= ti.id) > 0;
SELECT sum(t * 2) FROM ti;
-- Intervals and money.
SELECT sum(t), uadb.lower_bound(sum(t)), uadb.upper_bound(sum(t)) FROM ti WHERE id < 4;
SELECT sum(m)::numeric, uadb.lower_bound(sum(m))::numeric, uadb.upper_bound(sum(m))::numeric FROM ti;
-- Floats are widened by what they can round, unless they add exactly.
SELECT uadb.lower_bound(sum(id::float8)), uadb.lower_bound(sum(id / 10::float8)) BETWEEN 0.2999 AND 0.3
FROM ti;

-- A group shows the best guess's key, which is fixed only if all of its rows have that one.
CREATE TABLE terms (term interval, n numeric, z float8, p numeric);
INSERT INTO terms VALUES ('30 days', 1.00, '-0', 0.1), ('1 month', 1, 0, 1), ('1 day', 2, 5, 0.1),
                         ('1 day', 2, 5, 1);
CREATE VIEW term AS SELECT term, n, z FROM terms WHERE uadb.is_ti(p);
SELECT term, max(1) FROM term GROUP BY term ORDER BY term;
SELECT DISTINCT n FROM term ORDER BY n;
SELECT z FROM term UNION SELECT 7 ORDER BY 1;
SELECT n FROM term EXCEPT SELECT 7 ORDER BY 1;
SELECT * FROM (SELECT DISTINCT ON (n) n FROM term ORDER BY n) s ORDER BY n;
-- So does an extreme, and 0.00 adds places to a sum.
SELECT uadb.certain(min(n)) AS min, uadb.certain(max(n)) AS max,
       uadb.certain(sum(n - n)) AS places, uadb.certain(sum(0 * round(n))) AS zeros FROM term;

CREATE TABLE people (id int, colour int, shape int, age numeric, ok int);
INSERT INTO people VALUES (1, 1, 1, 10, 1), (2, 1, 2, 12, 0), (3, 2, 1, 40, 1), (4, 2, 2, 50, 0),
                          (5, 1, NULL, NULL, 1), (6, NULL, 1, 12, 1), (7, 5, 5, 12, 0);
CREATE VIEW person AS
SELECT id, uadb.impute(colour, 1, 1, 2) AS colour, uadb.impute(shape, 1) AS shape,
       uadb.impute(age, 30, 5, 80) AS age, uadb.impute(age::int, 30) AS any_age, ok FROM people;

-- A missing number that equals a key is taken to be written like it, unless a function can tell.
SELECT DISTINCT age FROM person WHERE id IN (1, 5) ORDER BY 1;
SELECT scale(age) FROM (SELECT DISTINCT age FROM person WHERE id IN (1, 5)) s ORDER BY age;
-- A row with a doubtful key reaches the groups that agree with its other keys, within its range.
SELECT colour, shape, count(*), uadb.upper_bound(count(*)), uadb.certain() FROM person
GROUP BY 1, 2 ORDER BY 1, 2;
-- A rate by a doubtful group is as tight as under WHERE.
SELECT uadb.lower_bound(avg(ok))::numeric(4, 3), uadb.upper_bound(avg(ok))::numeric(4, 3) FROM person
GROUP BY age < 18 HAVING age < 18;
SELECT uadb.lower_bound(avg(ok))::numeric(4, 3), uadb.upper_bound(avg(ok))::numeric(4, 3) FROM person
WHERE age < 18;

-- Statistics. A median needs no range.
SELECT uadb.lower_bound(percentile_cont(0.25) WITHIN GROUP (ORDER BY any_age)),
       uadb.upper_bound(percentile_cont(0.75) WITHIN GROUP (ORDER BY any_age)),
       uadb.upper_bound(percentile_disc(1) WITHIN GROUP (ORDER BY any_age)) AS greatest FROM person;
SELECT percentile_disc(0.4) WITHIN GROUP (ORDER BY any_age), mode() WITHIN GROUP (ORDER BY any_age)
FROM person;
SELECT uadb.lower_bound(stddev(age))::numeric(6, 3), uadb.upper_bound(stddev(age))::numeric(6, 3),
       uadb.upper_bound(var_pop(any_age)) FROM person;
SELECT min(s)::numeric(6, 3), max(s)::numeric(6, 3)
FROM generate_series(5, 80, 0.25) other, LATERAL (SELECT stddev(coalesce(age, other)) FROM people) t (s);
-- A share is a part of its whole.
SELECT uadb.lower_bound(sum(age) FILTER (WHERE ok = 1) / sum(age))::numeric(4, 3),
       uadb.upper_bound(sum(age) FILTER (WHERE ok = 1) / sum(age))::numeric(4, 3),
       (67 / 141.0)::numeric(4, 3) AS least, (142 / 216.0)::numeric(4, 3) AS greatest FROM person;

-- Beyond work_mem, and with parallel workers, bounds get wider but still hold.
CREATE TABLE many AS
SELECT i, (i * 7919 % 10007)::float8 AS x FROM generate_series(1, 20000) i;
ANALYZE many;
CREATE VIEW some_missing AS
SELECT uadb.impute(CASE WHEN i % 100 > 0 THEN i / 40 END, i / 40, i / 40 - i % 3, i / 40) AS k,
       uadb.impute(CASE WHEN i % 50 > 0 THEN x END, 0) AS x FROM many;
CREATE VIEW summary AS
SELECT uadb.lower_bound(percentile_disc(0.5) WITHIN GROUP (ORDER BY x)) AS low,
       uadb.upper_bound(percentile_disc(0.5) WITHIN GROUP (ORDER BY x)) AS high FROM some_missing;
CREATE VIEW counts AS
SELECT sure, count(*), sum(most)
FROM (SELECT k, count(*), uadb.certain() AS sure, uadb.upper_bound(count(*)) AS most
      FROM some_missing GROUP BY k) g GROUP BY sure;
SELECT low AS first_low, high AS first_high FROM summary \gset
SELECT percentile_disc(0.5) WITHIN GROUP (ORDER BY x * sign(i % 50)) - :first_low BETWEEN 0 AND 5 AS low
FROM many;
SELECT * FROM counts ORDER BY sure;
SET work_mem = '64kB';
SELECT :first_low - low BETWEEN 0 AND 500 AS low, high - :first_high BETWEEN 0 AND 500 AS high
FROM summary;
RESET work_mem;
SET parallel_setup_cost = 0;
SET parallel_tuple_cost = 0;
SET min_parallel_table_scan_size = 0;
CREATE FUNCTION plan_has(query text, node text) RETURNS boolean LANGUAGE plpgsql AS $$
DECLARE
    line text;
BEGIN
    FOR line IN EXECUTE 'EXPLAIN ' || query LOOP
        IF line LIKE '%' || node || '%' THEN RETURN true; END IF;
    END LOOP;
    RETURN false;
END $$;
SELECT plan_has('SELECT uadb.upper_bound(avg(x)) FROM some_missing GROUP BY k < 100', 'Partial');
SELECT * FROM counts ORDER BY sure;

SET client_min_messages = warning;
DROP SCHEMA aggregates CASCADE;
