\pset format unaligned
\pset footer off
\set VERBOSITY terse
CREATE SCHEMA joins;
SET search_path = joins;

-- A best-guess row runs a join key or a barrier's condition as written, with its errors. The row
-- with 'x' is in another world only.
CREATE TABLE raw (s text, kind text, p numeric);
INSERT INTO raw VALUES ('5', 'number', 1), ('x', 'number', 0.3), ('y', 'word', 1);
CREATE TABLE five AS SELECT 5 AS k;
CREATE VIEW v AS SELECT s, kind FROM raw WHERE uadb.is_ti(p);
CREATE VIEW hidden WITH (security_barrier) AS SELECT s FROM v WHERE s::int > 0;
SELECT count(*) FROM v JOIN five ON k = s::int WHERE kind = 'number';
SELECT count(*) FROM v JOIN five ON k = s::int;
SELECT count(*) FROM five LEFT JOIN v ON k = s::int;
SELECT count(*) FROM hidden;
-- A cheaper term on an imputed value comes first, as in the plain query.
CREATE VIEW guessed_kind AS
SELECT s, uadb.impute(nullif(kind, 'word'), 'word') AS kind FROM raw WHERE p = 1;
SELECT count(*) FROM guessed_kind WHERE s::int > 0 AND kind = 'number';
SELECT count(*) FROM guessed_kind JOIN five ON k = s::int WHERE kind = 'number';
-- The subquery's bounds rule the row out, but the plain query fails.
SELECT count(*) FROM five WHERE k < (SELECT length(s) FROM v);

-- An operator that can be hashed is no equality: -5 may be the partner of 5.
CREATE FUNCTION same_size(int, int) RETURNS bool IMMUTABLE STRICT RETURN abs($1) = abs($2);
CREATE FUNCTION size_hash(int) RETURNS int IMMUTABLE STRICT RETURN abs($1);
CREATE OPERATOR === (LEFTARG = int, RIGHTARG = int, FUNCTION = same_size, COMMUTATOR = ===, HASHES);
CREATE OPERATOR CLASS size_ops FOR TYPE int USING hash AS OPERATOR 1 ===, FUNCTION 1 size_hash(int);
CREATE VIEW negative AS SELECT uadb.impute(nullif(k, 5), -1, -9, -1) AS x FROM five;
SELECT k FROM five WHERE NOT EXISTS (SELECT FROM negative WHERE x === k);
SELECT k FROM five WHERE NOT EXISTS (SELECT FROM negative WHERE x = k);
-- Bounds that cross belong to a row of no world.
SELECT k, m FROM five
LEFT JOIN (SELECT min(x) AS m FROM negative WHERE x > -3 AND x < -2 GROUP BY x % 1) s ON m = k;

-- A doubtful edge disturbs only the clusters that it can join.
CREATE TABLE node AS SELECT unnest('{1,2,3,4,9}'::int[]) AS id;
CREATE TABLE pair (l int, r int, p numeric);
INSERT INTO pair VALUES (1, 2, 1), (3, 4, 0.7), (2, 3, 0.1);
CREATE VIEW edge AS SELECT l, r FROM pair WHERE uadb.is_ti(p)
    UNION ALL SELECT r, l FROM pair WHERE uadb.is_ti(p);
WITH RECURSIVE reach(a, b) AS (SELECT id, id FROM node UNION SELECT a, r FROM reach JOIN edge ON l = b)
SELECT a, min(b) FROM reach GROUP BY a ORDER BY a;
WITH RECURSIVE reach(b) AS (SELECT 1 UNION SELECT r FROM reach JOIN edge ON l = b)
SELECT id FROM node WHERE NOT EXISTS (SELECT FROM reach WHERE b = id) ORDER BY id;
-- Only another world has a cycle, or a value that doubles without end.
CREATE TABLE step (l int, r int, p numeric);
INSERT INTO step VALUES (1, 2, 1), (2, 1, 0.1), (2, 2, 0.1);
CREATE VIEW next AS SELECT l, r FROM step WHERE uadb.is_ti(p);
WITH RECURSIVE walk(n) AS (SELECT 1 UNION ALL SELECT r FROM walk JOIN next ON l = n)
SELECT count(*), uadb.lower_bound(count(*)), uadb.upper_bound(count(*)) FROM walk;
WITH RECURSIVE walk(n, s) AS (
    SELECT 1, 'x' UNION SELECT r, s || s FROM walk JOIN next ON l = n AND l <> r)
SELECT max(s) FROM walk;

-- All rows that can come first have one value, and some row always does.
CREATE TABLE score (n int, p numeric);
INSERT INTO score VALUES (1, 1), (7, 0.6), (7, 1);
SELECT (SELECT n FROM score WHERE uadb.is_ti(p) ORDER BY n DESC LIMIT 1);

-- The subquery is joined to two readings of `r`, and each has its own facts.
CREATE TABLE versions (id int, a int, n int);
INSERT INTO versions VALUES (1, 0, 5), (1, 2, 5), (2, 0, 6), (2, 0, 7);
CREATE INDEX ON versions (id);
ANALYZE versions;
CREATE VIEW r AS SELECT id, n FROM versions WHERE uadb.is_repair(id);
SELECT id, (SELECT DISTINCT 1 FROM r WHERE n = o.n), count(*) OVER () FROM r o ORDER BY id LIMIT 1;

SET client_min_messages = warning;
DROP SCHEMA joins CASCADE;
