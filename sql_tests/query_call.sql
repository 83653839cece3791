-- uadb.query: its arguments, and the statements that it may stand in.
CREATE SCHEMA query_call;
SET search_path = query_call;
\pset format unaligned
\pset footer off
CREATE TABLE r (a int, p numeric);
INSERT INTO r VALUES (1, 1), (2, 0.8), (3, 0.2), (4, 1), (5, 0.5);
\set ordered '$$ SELECT * FROM r IS TI WITH PROBABILITY (p) ORDER BY a $$'

SELECT * FROM uadb.query(:ordered);
SELECT q.* FROM uadb.query(query => 'SELECT a FROM r WHERE a = 1;'::text) AS q;
SELECT * FROM uadb.query(:ordered, answers => 'certain');
SELECT * FROM uadb.query(:ordered, 'possible');
SELECT * FROM uadb.query(:ordered, exact => true) \gdesc
SELECT * FROM uadb.query($$ SELECT a FROM r IS TI WITH PROBABILITY (p) UNION SELECT 2
                            ORDER BY a DESC LIMIT 2 $$, answers => 'certain');
SELECT * FROM uadb.query($$ SELECT a, uadb.certain() AS sure FROM r IS TI WITH PROBABILITY (p)
                            ORDER BY a $$, answers => 'certain');
SELECT * FROM uadb.query($$ VALUES (1), (2) ORDER BY -column1 $$, answers => 'certain');
SET uadb.labels = off;
SELECT * FROM uadb.query(:ordered);
RESET uadb.labels;

-- Paging, outside and inside
SELECT * FROM uadb.query(:ordered) LIMIT 2 OFFSET 1;
SELECT * FROM uadb.query($$ SELECT * FROM r IS TI WITH PROBABILITY (p) ORDER BY a LIMIT 3 $$)
OFFSET 2;
SELECT * FROM uadb.query($$ WITH w AS (SELECT * FROM r IS TI WITH PROBABILITY (p))
                            TABLE w ORDER BY a OFFSET 1 $$) LIMIT (SELECT 2);

-- Parameters and variables
PREPARE inferred AS
SELECT * FROM uadb.query($$ SELECT * FROM r IS TI WITH PROBABILITY (p) WHERE a > $1 ORDER BY a $$)
LIMIT $2;
SELECT parameter_types FROM pg_prepared_statements WHERE name = 'inferred';
EXECUTE inferred(1, 2);
ALTER TABLE r ADD COLUMN dropped int;
ALTER TABLE r DROP COLUMN dropped;
EXECUTE inferred(4, 2);
PREPARE undecided AS SELECT * FROM uadb.query($$ SELECT $1 IS NULL, $1 + 1 $$);
SELECT * FROM uadb.query($$ SELECT $1 $$);
CREATE FUNCTION in_sql(least_a int) RETURNS TABLE (a int, c boolean) LANGUAGE sql STABLE AS $f$
    SELECT * FROM uadb.query($$ SELECT a, uadb.certain() FROM r IS TI WITH PROBABILITY (p)
                                WHERE a >= least_a AND a <= $1 + 1 $$)
$f$;
SELECT * FROM in_sql(4) ORDER BY a;
DO $f$
DECLARE
    r record;
    p int := 2;
    most int := 4;
BEGIN
    FOR r IN SELECT * FROM uadb.query($$ SELECT * FROM r IS TI WITH PROBABILITY (p)
                                         WHERE a <= most ORDER BY a $$, answers => 'certain') LOOP
        RAISE NOTICE '%', r;
    END LOOP;
END $f$;

-- Other statements
CREATE VIEW v AS SELECT * FROM uadb.query(:ordered);
SELECT public.definition('v');
SELECT * FROM v WHERE a < 3;
SET uadb.labels = off;
CREATE VIEW sure AS SELECT * FROM uadb.query(:ordered, answers => 'certain');
RESET uadb.labels;
SELECT public.definition('sure');
TABLE sure;
CREATE MATERIALIZED VIEW m AS SELECT * FROM uadb.query(:ordered) LIMIT 2;
REFRESH MATERIALIZED VIEW m;
TABLE m;
CREATE TABLE t AS SELECT * FROM uadb.query(:ordered) WITH NO DATA;
TABLE t;
COPY (SELECT * FROM uadb.query(:ordered) LIMIT 2) TO STDOUT;
BEGIN;
DECLARE rows CURSOR FOR SELECT * FROM uadb.query(:ordered);
FETCH 2 FROM rows;
COMMIT;
EXPLAIN (COSTS OFF) SELECT * FROM uadb.query('SELECT a FROM r');
CREATE TEMP TABLE temporary (a int);
CREATE MATERIALIZED VIEW refused AS SELECT * FROM uadb.query('TABLE temporary');

-- Not inside a larger query
SELECT a FROM uadb.query(:ordered);
\set VERBOSITY terse
SELECT * FROM uadb.query(:ordered) WHERE c;
SELECT * FROM uadb.query(:ordered) ORDER BY 1;
SELECT count(*) FROM uadb.query(:ordered);
SELECT DISTINCT * FROM uadb.query(:ordered);
SELECT * FROM uadb.query(:ordered) q(a);
SELECT * FROM uadb.query(:ordered) WITH ORDINALITY;
SELECT * FROM uadb.query(:ordered), r;
SELECT a FROM (SELECT * FROM uadb.query(:ordered)) nested;
SELECT * FROM (SELECT * FROM uadb.query(:ordered)) nested ORDER BY 1;
SELECT * FROM (SELECT * FROM uadb.query(:ordered)) nested, r;
SELECT EXISTS (SELECT * FROM uadb.query(:ordered));
WITH q AS (SELECT * FROM uadb.query(:ordered)) SELECT (SELECT count(*) FROM q);
SELECT * FROM uadb.query(:ordered) UNION SELECT 1;
SELECT uadb.query(:ordered);
INSERT INTO t SELECT * FROM uadb.query(:ordered);
SELECT * FROM uadb.query($q$ SELECT * FROM uadb.query('SELECT 1') $q$);

-- But a tool may wrap it in a query that names no column.
SELECT * FROM (SELECT * FROM uadb.query(:ordered)) nested LIMIT 0;
SELECT * FROM (SELECT * FROM (SELECT * FROM uadb.query(:ordered)) one) two WHERE 1 = 1;
SELECT count(*) FROM (SELECT * FROM uadb.query(:ordered)) nested;
SELECT count(*) FROM (SELECT * FROM uadb.query(:ordered, answers => 'possible')) nested;
WITH q AS (SELECT * FROM uadb.query(:ordered, answers => 'certain')) SELECT * FROM q;
SELECT to_json(nested) FROM (SELECT * FROM uadb.query(:ordered) LIMIT 1) nested;
SELECT * FROM (SELECT * FROM uadb.query('SELECT 1'::text)) nested;
CREATE VIEW wrapped AS SELECT * FROM (SELECT * FROM uadb.query(:ordered)) nested;
TABLE wrapped;
SELECT * FROM uadb.query($$ TABLE r IS TI WITH PROBABILITY (p) ORDER BY a $$);
SELECT * FROM uadb.query($$ (TABLE ONLY r IS TI WITH PROBABILITY (p)) EXCEPT VALUES (1) ORDER BY 1 $$);

-- Bad arguments
SELECT * FROM uadb.query(NULL);
SELECT * FROM uadb.query(' -- nothing');
SELECT * FROM uadb.query('SELECT ' || random());
SELECT * FROM uadb.query(:ordered, answers => 'all');
SELECT * FROM uadb.query(:ordered, exact => NULL);
PREPARE late(text) AS SELECT * FROM uadb.query($1);
SELECT * FROM uadb.query('SELECT 1; SELECT 2');
SELECT * FROM uadb.query('DELETE FROM r');
SELECT * FROM uadb.query('WITH d AS (DELETE FROM r RETURNING a) TABLE d');
SELECT * FROM uadb.query('SELECT 1 INTO other');
SELECT * FROM uadb.query('TABLE r FOR UPDATE');
SELECT count(*) FROM r;

-- Limits
SELECT 'SELECT 1 AS fits' || repeat(' ', 1024 * 1024 - 16) AS longest \gset
SELECT * FROM uadb.query(:'longest');
SELECT :'longest' || ' ' AS longer \gset
SELECT * FROM uadb.query(:'longer');
SELECT repeat('TABLE r IS TI WITH OPTIONAL (f) ', 1001) AS many \gset
SELECT * FROM uadb.query(:'many');
SELECT 'SELECT 1' || repeat('+1', 400000) || ' FROM r IS TI WITH PROBABILITY (p)' AS deep \gset
SELECT * FROM uadb.query(:'deep');
\set VERBOSITY default

-- Errors point into the text, however it is quoted.
SELECT * FROM uadb.query($q$
    SELECT 'é' FROM r IS TI WITH /* ééé */ PROBABILITY (p) WHERE nope $q$);
SELECT * FROM uadb.query('SELECT ''é'', ''x''::int');
SELECT * FROM uadb.query(E'SELECT\t1 +');
SELECT * FROM uadb.query($$ SELECT 'open $$);

SET client_min_messages = warning;
DROP SCHEMA query_call CASCADE;
