-- The labeling functions, as an ordinary role.
CREATE ROLE regress_labeler;
CREATE ROLE regress_label_reader;
CREATE SCHEMA labeling AUTHORIZATION regress_labeler;
CREATE SCHEMA "labeling; Other" AUTHORIZATION regress_labeler;
SET ROLE regress_labeler;
SET search_path = labeling;
\pset format unaligned
\pset footer off
\set SHOW_CONTEXT never
CREATE TABLE x (gone int, id int, alt int, b text, p numeric);
ALTER TABLE x DROP COLUMN gone;
INSERT INTO x VALUES (1, 1, 'one', 1), (2, 1, 'two', 0.4), (2, 2, 'three', 0.6);

SELECT uadb.label_ti('TI', 'x', 'p');
SELECT public.definition('ti');
TABLE ti ORDER BY id;
SELECT uadb.label_x('weighted', 'x', 'id', 'alt', 'p'), uadb.label_x('unweighted', 'x', 'id', 'alt');
TABLE weighted ORDER BY b;
TABLE unweighted ORDER BY b;
SELECT uadb.label_repair('repaired', 'x', '{id}', weight => 'p');
TABLE repaired ORDER BY id;
SELECT uadb.label_repair('by_two', 'x', '{id,alt}');
SELECT public.definition('by_two');

CREATE TABLE ct (a int, va text, b int, vb text, lc text);
CREATE TABLE valuation (variable text, value int);
SELECT uadb.label_ctable('by_position', 'ct', '{va,vb}', 'lc', $$s <> 'x'$$);
SELECT public.definition('by_position');
SELECT uadb.label_ctable('by_name', 'ct', '{vb}', 'lc', valuation => 'valuation', cells => '{b}');
SELECT public.definition('by_name');

-- Guesses: the lower median, or the lowest of the most frequent values
CREATE DOMAIN mass AS int CHECK (VALUE > 0);
CREATE TYPE pair AS (l int, r int);
CREATE TABLE gaps (id int NOT NULL, m mass, f float8, d date, s char(3), yes boolean, j json,
                   q pair, list int[]);
INSERT INTO gaps VALUES
    (1, 10, 0.1::float8 + 0.2, '2020-02-01', 'b', true, '{"a": 1}', (1, NULL), '{1}'),
    (2, 20, 0.1, '2020-03-04', '''', false, '{"b": 2}', (1, NULL), '{2}'),
    (3, 90, 0.5, '2020-12-31', '''', false, '{"b": 2}', (2, 2), '{2}'),
    (4, 90, NULL, NULL, 'b', NULL, NULL, NULL, NULL),
    (5, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL);
SET datestyle = 'SQL, DMY';
SET extra_float_digits = 0;
SELECT uadb.label_missing('filled', 'gaps');
SET datestyle = 'ISO';
RESET extra_float_digits;
TABLE filled ORDER BY id;
SELECT uadb.label_missing('some_filled', 'gaps', '{m}');
SELECT id, m, f FROM some_filled WHERE id > 3 ORDER BY id;
-- An uncertain source is guessed from its best-guess world.
CREATE VIEW likely AS SELECT * FROM (VALUES (1, 0.1), (2, 0.1), (7, 0.9), (8, 1), (NULL, 1)) t(n, p)
WHERE uadb.is_ti(p);
SELECT uadb.label_missing('likely_filled', 'likely', '{n}');
TABLE likely_filled ORDER BY n, p;
-- Its functions still find what they need on the caller's search path.
CREATE FUNCTION heaviest() RETURNS int LANGUAGE plpgsql STABLE AS 'BEGIN RETURN max(m) FROM gaps; END';
CREATE VIEW relative AS SELECT heaviest() - m AS below FROM gaps;
SELECT uadb.label_missing('relative_filled', 'relative');
SELECT * FROM uadb.summary('relative_filled');
SELECT * FROM uadb.check('relative_filled');
SHOW search_path;
CREATE TABLE unknown (n int);
INSERT INTO unknown VALUES (NULL);
SELECT uadb.label_missing('refused', 'unknown');

-- Scores near 0 and 1
CREATE TABLE score (id int, p real);
INSERT INTO score VALUES (1, 0.9), (2, 0.89), (3, 0.1), (4, 0.11);
SELECT uadb.label_ti('match', 'score', 'p', sure => 0.9, impossible => 0.1);
SELECT * FROM uadb.query('TABLE match ORDER BY id', answers => 'possible');
INSERT INTO score VALUES (5, 1.5);
TABLE match;
SELECT uadb.label_ti('refused', 'score', 'p', sure => 0.2, impossible => 0.3);
SELECT uadb.label_ti('refused', 'score', 'p', sure => 'NaN');

-- A view is replaced with its grants, also where its columns change, unless another reads it.
GRANT SELECT ON match TO regress_label_reader;
SELECT uadb.label_x('match', 'x', 'id', 'alt', replace => true);
SELECT has_table_privilege('regress_label_reader', 'match', 'SELECT');
CREATE VIEW reader AS TABLE match;
SELECT uadb.label_x('match', 'x', 'id', 'alt', replace => true);
SELECT uadb.label_repair('match', 'x', '{id}', replace => true);
SELECT uadb.label_repair('score', 'x', '{id}', replace => true);
SELECT uadb.label_repair('repaired', 'repaired', '{id}', replace => true);
SELECT uadb.label_repair('refused', 'repaired', '{b}');

-- Calls by name, and with names that are not constants
SELECT uadb.label_ti(source => 'x', probability => 'p', name => 'named'),
       uadb.label_repair('named' || 2, 'x', ARRAY['id']),
       uadb.label_missing('named3'::varchar, 'gaps'), uadb.label_missing('named4'::name, 'gaps', 'm'),
       uadb.label_missing(name => 'named5', source => 'gaps', columns => ARRAY['m']);

-- Odd names stay names, and nothing is taken from the search path but the schema to create in.
CREATE TABLE "t""; DROP TABLE x; --" ("é; %s" text, "P ""%I""" numeric);
INSERT INTO "t""; DROP TABLE x; --" VALUES ('%s''); --', 1), (NULL, 0.5);
CREATE FUNCTION trap(name, name) RETURNS boolean LANGUAGE sql AS 'SELECT 1 / 0 = 1';
CREATE OPERATOR = (FUNCTION = trap, LEFTARG = name, RIGHTARG = name);
CREATE FUNCTION format(text, text, text) RETURNS text LANGUAGE sql AS 'SELECT (1 / 0)::text';
CREATE FUNCTION "current_schema"() RETURNS name LANGUAGE sql AS 'SELECT (1 / 0)::name';
CREATE TEMP TABLE pg_attribute ();
SET search_path = labeling, pg_catalog;
SELECT uadb.label_ti('"labeling; Other"."V; é"', '"t""; DROP TABLE x; --"', 'P "%I"');
TABLE "labeling; Other"."V; é" ORDER BY 1;
SELECT uadb.label_missing('"M; é"', '"t""; DROP TABLE x; --"', ARRAY['é; %s']);
TABLE "M; é" ORDER BY 2;
SET search_path = labeling;
DROP TABLE pg_temp.pg_attribute;

CREATE TEMP TABLE fleeting AS TABLE x;
SELECT uadb.label_ti('fleeting_ti', 'fleeting', 'p');
SELECT relpersistence FROM pg_class WHERE oid = 'fleeting_ti'::regclass;
DROP TABLE fleeting CASCADE;

-- The views read with their user's privileges.
GRANT USAGE ON SCHEMA labeling TO regress_label_reader;
GRANT SELECT ON ti TO regress_label_reader;
SET ROLE regress_label_reader;
TABLE ti;
SELECT uadb.label_ti('refused', 'x', 'p');
SELECT uadb.label_missing('pg_temp.refused', 'gaps');
SET ROLE regress_labeler;

-- Bad arguments. No error shows the functions that it came through.
\set SHOW_CONTEXT errors
SELECT uadb.label_ti('ti', 'x', 'p');
SELECT uadb.label_ti('two words', 'x', 'p');
SELECT uadb.label_ti('a.b.c', 'x', 'p');
SELECT uadb.label_ti('nope.v', 'x', 'p');
SELECT uadb.label_ti(NULL, 'x', 'p');
SELECT uadb.label_ti('refused', NULL, 'p');
SELECT uadb.label_ti('refused', 'pair', 'l');
SELECT uadb.label_ti('refused', 'x', 'P');
SELECT uadb.label_ti('refused', 'x', NULL);
SELECT uadb.label_ti('refused', 'x', 'b');
SELECT uadb.label_x('refused', 'x', 'id', 'alt', 'b');
SELECT uadb.label_repair('refused', 'x', '{}');
SELECT uadb.label_missing('refused', 'gaps', '{m,nope}');
SELECT uadb.label_ctable('refused', 'ct', '{va,vb,a}', 'lc');
SELECT uadb.label_ctable('refused', 'ct', '{va}', 'lc', cells => '{a,b}');
SELECT uadb.label_ctable('refused', 'ct', '{va}', 'lc', cells => '{lc}');
SET search_path = '';
SELECT uadb.label_ti('refused', 'labeling.x', 'p');
SELECT count(*) FROM pg_class WHERE relname = 'refused';
\set SHOW_CONTEXT never
SELECT uadb.enable();

RESET ROLE;
SET client_min_messages = warning;
DROP SCHEMA labeling, "labeling; Other" CASCADE;
DROP ROLE regress_labeler, regress_label_reader;
