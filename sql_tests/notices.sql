-- Statements that are easily misread get one NOTICE, and others none.
CREATE SCHEMA notices;
SET search_path = notices;
\pset format unaligned
\pset footer off
\pset null '(null)'
\set VERBOSITY terse
CREATE TABLE raw (id int, age int, town text);
INSERT INTO raw VALUES (1, 70, 'a'), (2, NULL, 'b');
CREATE VIEW v AS SELECT id, uadb.impute(age, 30, 0, 90) AS age FROM raw;
CREATE FUNCTION plan_of(query text) RETURNS void LANGUAGE plpgsql AS 'BEGIN EXECUTE query; END';

-- Copies of guesses
CREATE TABLE copied AS TABLE v;
SELECT * INTO selected FROM v;
CREATE MATERIALIZED VIEW kept AS TABLE v;
CREATE TABLE listed AS SELECT * FROM uadb.query('TABLE v', answers => 'possible');
PREPARE everything AS TABLE v;
CREATE TABLE executed AS EXECUTE everything;
REFRESH MATERIALIZED VIEW kept;
CREATE TABLE plain AS TABLE raw;
CREATE TABLE empty AS TABLE v WITH NO DATA;
CREATE TABLE sure AS SELECT * FROM uadb.query('TABLE v', answers => 'certain');
SELECT plan_of('EXPLAIN CREATE TABLE planned AS TABLE v');

-- An inspector that speaks of no column
SELECT c, count(*) FROM (SELECT uadb.certain() AS c FROM v) s GROUP BY 1;
SELECT unnest(uadb.why()) FROM v;
EXPLAIN (COSTS OFF) SELECT uadb.certain() FROM v;
CREATE VIEW lone AS SELECT uadb.certain() FROM v;
TABLE lone;
SELECT c, count(*) FROM (SELECT uadb.certain(v.*) AS c FROM v) s GROUP BY 1 ORDER BY 1;
SELECT uadb.certain() FROM raw;
EXPLAIN (COSTS OFF) SELECT 1 FROM v;

-- A LIMIT that only pages
SELECT * FROM v ORDER BY age DESC LIMIT 1;
SELECT * FROM uadb.query('SELECT id FROM v ORDER BY -age') LIMIT 1;
SELECT * FROM (SELECT * FROM v ORDER BY age DESC LIMIT 1) t;
SELECT * FROM v ORDER BY id LIMIT 1;
SELECT * FROM v ORDER BY age LIMIT 0;
SELECT id, uadb.certain() FROM v ORDER BY uadb.upper_bound(age) DESC LIMIT 1;

-- A weight that looks like a key
SELECT id FROM raw WHERE uadb.is_repair(id, town) ORDER BY id;
SELECT uadb.label_repair('by_town', 'raw', '{id}', 'town');
SELECT id FROM by_town ORDER BY id;
SELECT id FROM raw WHERE uadb.is_repair(id, age) ORDER BY id;

-- Hints, and views that could never be read
\set VERBOSITY default
SELECT * FROM v WHERE c;
SELECT * FROM v ORDER BY v.c;
SELECT * FROM v WHERE z;
SELECT uadb.label_repair('refused', 'raw', 'id');
CREATE VIEW refused AS SELECT * FROM by_town WHERE uadb.is_repair(age);
CREATE VIEW refused AS
WITH likely AS (SELECT * FROM raw WHERE uadb.is_ti(0.5))
SELECT *, uadb.certain() FROM likely WHERE uadb.is_x(id, age);
CREATE VIEW as_hinted AS
SELECT id FROM (SELECT *, uadb.certain() FROM by_town) s WHERE uadb.is_repair(id);
TABLE as_hinted ORDER BY id;
-- A dump that has such a view is restored whole.
SET check_function_bodies = off;
CREATE VIEW restored AS SELECT * FROM by_town WHERE uadb.is_repair(age);

SET client_min_messages = warning;
DROP SCHEMA notices CASCADE;
