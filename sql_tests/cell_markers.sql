-- uadb.approx, uadb.one_of and uadb.impute
CREATE SCHEMA cell_markers;
SET search_path = cell_markers;
\pset format unaligned
\pset footer off
\pset null '(null)'

-- A tolerance. The range takes in the value, and a NULL end is no limit.
CREATE TABLE reading (id int PRIMARY KEY, v numeric, low numeric, high numeric);
INSERT INTO reading VALUES (1, 10, 9, 11), (2, 10, 10, 10), (3, NULL, 1, 2), (4, 10, NULL, 12),
                           (5, 10, 11, 12), (6, 1.0, 1.0, 1.00);
CREATE VIEW measured AS SELECT id, uadb.approx(v, low, high) AS v FROM reading;
SELECT *, uadb.lower_bound(v), uadb.upper_bound(v), uadb.certain() FROM measured ORDER BY id;
SELECT id FROM measured WHERE v < 11.5 ORDER BY id;
INSERT INTO reading VALUES (7, 10, 12, 8), (8, 10, 2, 1);
TABLE measured;
SELECT * FROM uadb.check('measured');
SELECT uadb.approx(point(1, 1), point(0, 0), point(2, 2));

-- Ends that are only equal leave a choice.
SELECT date '2024-02-01' + uadb.impute(NULL, interval '30 days', '30 days', '1 month');
SELECT date '2024-02-01' + uadb.impute(NULL, interval '1 month', '30 days', '30 days');
SELECT uadb.impute(NULL, 0::float8, '-0', 0)::text;
SELECT uadb.impute(NULL, interval '30 days', '30 days', '30 days');

-- A NULL guess is in doubt, and a mean may round to beyond its range.
CREATE TABLE dose (g int, v float8);
INSERT INTO dose VALUES (1, 0.1), (1, 0.1), (1, 0.1), (1, NULL), (2, NULL);
CREATE VIEW doses AS
SELECT g, uadb.impute(v, avg(v) OVER w, min(v) OVER w, max(v) OVER w) AS v
FROM dose WINDOW w AS (PARTITION BY g);
SELECT *, uadb.lower_bound(v), uadb.upper_bound(v), uadb.why() FROM doses ORDER BY 1, 2;
SELECT g, v IS NULL FROM doses ORDER BY 1;
-- An end that may be NULL is no limit.
SELECT uadb.upper_bound(uadb.impute(NULL, 1, 0, high))
FROM (SELECT nullif(uadb.approx(5, 4, 6), 6) AS high) ends;

-- A domain is kept.
CREATE DOMAIN age AS int CHECK (VALUE BETWEEN 0 AND 120);
CREATE TABLE person (id int, a age);
INSERT INTO person VALUES (1, 30), (2, NULL);
CREATE VIEW aged AS
SELECT id, uadb.impute(a, 40::age, NULL, 50::age) AS a, uadb.one_of(ARRAY[a, 30::age]) AS b FROM person;
SELECT to_jsonb(aged), pg_typeof(a), pg_typeof(b) FROM aged;
WITH kept AS MATERIALIZED (TABLE aged) SELECT *, uadb.upper_bound(a), uadb.certain() FROM kept;
SET uadb.labels = off;
WITH kept AS MATERIALIZED (TABLE aged) TABLE kept;
RESET uadb.labels;

-- The heaviest candidate is the guess, and of equals the lowest.
SELECT uadb.one_of('{b,a,b,NULL}'::text[]) AS majority, uadb.one_of('{b,a}'::text[]) AS lowest,
       uadb.one_of('{b,b,a}'::text[], '{0.1,0.2,0.3}') AS exact_tie,
       uadb.one_of('{1.0,2,1.00,2,1.00}'::numeric[]) AS pooled,
       uadb.one_of('{a,a,b,c}'::text[], NULL, '{1,1,2,NULL}'::int[]) AS preferred;
SELECT uadb.one_of('{a,b}'::text[], ARRAY[0, 1]) AS one_left, uadb.one_of('{NULL}'::int[]) AS none_left,
       uadb.one_of(NULL::int[]) AS no_array, uadb.one_of(ARRAY['{}'::json, '{}']) AS no_order;
SELECT uadb.one_of('{1.0,1.00}'::numeric[]);
SELECT uadb.one_of('{a,b}'::text[], ARRAY[1]);
SELECT uadb.one_of('{a,b}'::text[], ARRAY[1, -1]);
SELECT uadb.one_of('{a,b}'::text[], ARRAY[1, 'NaN']::float8[]);
SELECT uadb.one_of('{a,b}'::text[], 1);
SELECT uadb.impute(1, 1, NULL, NULL, 5);

-- What all candidates agree on is certain, and a cell counts once.
CREATE TABLE visit (id int PRIMARY KEY, towns text[], sex text);
INSERT INTO visit VALUES (1, '{Ash,ASH}', 'male'), (2, '{Ash,Birch}', NULL), (3, '{Oak}', 'female');
CREATE TABLE county (town text PRIMARY KEY, county text);
INSERT INTO county VALUES ('Ash', 'north'), ('ASH', 'north'), ('Birch', 'north'), ('Oak', 'south');
CREATE VIEW visits AS
SELECT id, uadb.one_of(towns) AS town, coalesce(sex, uadb.one_of('{female,male}'::text[])) AS sex
FROM visit;
SELECT id, lower(town) FROM visits ORDER BY id;
SELECT id, sex LIKE '%male', 10 / length(town) > 0 FROM visits ORDER BY id;
SELECT id, 10 / (length(town) - 5) FROM visits ORDER BY id;
SELECT id, county FROM visits JOIN county USING (town) ORDER BY id;
SELECT county, count(*), uadb.lower_bound(count(*)), uadb.upper_bound(count(*))
FROM visits JOIN county USING (town) GROUP BY 1 ORDER BY 1;
SELECT sex, uadb.lower_bound(count(*)), uadb.upper_bound(count(*)) FROM visits GROUP BY 1 ORDER BY 1;
SELECT id, uadb.lower_bound(town), uadb.upper_bound(town), uadb.why(), sex FROM visits ORDER BY id;
SELECT * FROM uadb.query('TABLE visits ORDER BY 1, 2, 3', answers => 'possible');
SELECT uadb.materialize('kept_visits', 'visits');
SELECT * FROM uadb.query('TABLE kept_visits ORDER BY 1, 2, 3', answers => 'possible');
SELECT uadb.certain(v.*) FROM visits v ORDER BY id;

-- A missing boolean or enum is one of its type's values, also of those that it gains.
CREATE TYPE gate AS ENUM ('A', 'B');
CREATE TABLE flight (id int, g gate, late boolean);
INSERT INTO flight VALUES (1, 'A', true), (2, NULL, NULL);
CREATE VIEW flights AS SELECT id, uadb.impute(g, 'A') AS g, uadb.impute(late, false) AS late FROM flight;
SELECT * FROM uadb.query('TABLE flights ORDER BY 1, 2, 3', answers => 'possible');
PREPARE known AS SELECT count(*) FROM flights WHERE g IN ('A', 'B') AND (late OR NOT late);
EXECUTE known;
ALTER TYPE gate ADD VALUE 'C';
EXECUTE known;
-- Its values are not taken for the alternatives of a marker above.
SELECT late, uadb.upper_bound(count(*)) FROM (SELECT * FROM flights WHERE uadb.is_repair(id)) s
GROUP BY 1 ORDER BY 1;
WITH f AS (TABLE flights)
SELECT late, uadb.upper_bound(count(*)) FROM (SELECT * FROM f WHERE uadb.is_repair(id)) s
GROUP BY 1 ORDER BY 1;

-- Errors name the relation, the column and the record.
CREATE TABLE vote (k int, town text, weight int);
INSERT INTO vote VALUES (1, 'Ash', 1), (2, 'Ash', NULL), (3, 'Oak', -1);
CREATE VIEW votes AS SELECT k, uadb.one_of(array_agg(town), array_agg(weight)) AS town FROM vote GROUP BY k;
SELECT * FROM votes WHERE k = 2;
SELECT * FROM uadb.check('votes');
SELECT k FROM vote WHERE uadb.is_ti(weight);
SELECT id FROM reading WHERE uadb.is_x(id, 1, low / 10);
CREATE VIEW hidden WITH (security_barrier) AS SELECT uadb.approx(v, low, high) FROM reading;
TABLE hidden;

SET client_min_messages = warning;
DROP SCHEMA cell_markers CASCADE;
