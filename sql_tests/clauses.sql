-- The IS clauses of uadb.query.
CREATE SCHEMA clauses;
SET search_path = clauses;
\pset format unaligned
\pset footer off
CREATE TABLE r (gone int, a int, p numeric, flag boolean);
ALTER TABLE r DROP COLUMN gone;
INSERT INTO r VALUES (1, 1, false), (2, 0.8, true), (3, 0.2, true);
CREATE TABLE x (id int, part int, alt int, b text, p numeric);
INSERT INTO x VALUES (1, 1, 1, 'one', 1), (1, 2, 1, 'two', 0.4), (1, 2, 2, 'three', 0.6);

-- Each model
SELECT * FROM uadb.query($$ SELECT * FROM r IS TI WITH PROBABILITY (p) ORDER BY a $$);
SELECT * FROM uadb.query($$ SELECT * FROM r IS TI WITH OPTIONAL (flag) ORDER BY a $$);
SELECT * FROM uadb.query($$ SELECT * FROM r IS UADB WITH LABEL (flag) ORDER BY a $$);
SELECT * FROM uadb.query($$
    SELECT * FROM x IS X WITH XID (id, part) ALTID (alt) PROBABILITY (p) ORDER BY b $$);
SELECT * FROM uadb.query($$ SELECT * FROM x IS X WITH ALTID (alt, b) XID (part) ORDER BY p $$);
SELECT * FROM uadb.query($$ SELECT * FROM x IS REPAIR WITH KEY (id, part) WEIGHT (p) ORDER BY b $$);
SELECT * FROM uadb.query($$ SELECT id FROM x IS REPAIR WITH KEY (id) $$);
CREATE VIEW leveled AS
SELECT * FROM uadb.query($$ SELECT * FROM x IS LEVELED WITH LEVEL (part) CERTAIN LEVEL (alt) $$);
SELECT public.definition('leveled');

-- C-tables pair variables with cells.
CREATE TABLE ct (gone int, a int, va text, b int, vb text, lc text);
ALTER TABLE ct DROP COLUMN gone;
CREATE TABLE "Values" (variable text, value int);
CREATE VIEW by_position AS SELECT * FROM uadb.query($$
    SELECT * FROM ct IS CTABLE WITH VARIABLES (va, vb) LOCAL CONDITION (lc) $$);
SELECT public.definition('by_position');
CREATE VIEW by_name AS SELECT * FROM uadb.query($$
    SELECT * FROM ct IS CTABLE WITH VARIABLES (vb, va FOR a) LOCAL CONDITION (lc)
                     GLOBAL CONDITION ('s <> ''x''') $$);
SELECT public.definition('by_name');
CREATE VIEW with_values AS SELECT * FROM uadb.query($$
    SELECT * FROM ct IS CTABLE WITH VARIABLES (vb FOR b) LOCAL CONDITION (lc)
                     VALUATION (clauses."Values") $$);
SELECT public.definition('with_values');

-- Sources
CREATE VIEW plain AS TABLE r;
SELECT * FROM uadb.query($$ SELECT a FROM clauses.plain IS TI WITH PROBABILITY (p) ORDER BY a $$);
SELECT * FROM uadb.query($$ SELECT a FROM ONLY r IS TI WITH PROBABILITY (p) ORDER BY a $$);
SELECT * FROM uadb.query($$
    WITH w AS (SELECT a, p / 2 AS half FROM r) SELECT * FROM w IS TI WITH PROBABILITY (half) $$);
SELECT * FROM uadb.query($$
    SELECT * FROM (SELECT a, p FROM r) IS TI WITH PROBABILITY (p) ORDER BY a $$);
SELECT * FROM uadb.query($$
    SELECT * FROM ((VALUES (1, 1)) UNION VALUES (2, 0.5)) IS TI WITH PROBABILITY (column2) s(k)
    ORDER BY s.k $$);
SELECT * FROM uadb.query($$
    SELECT s.* FROM r, LATERAL (SELECT r.a, r.p) s IS TI WITH PROBABILITY (p) ORDER BY 1 $$);

-- Aliases: one before the clause names the source's columns, one after it the result's.
SELECT * FROM uadb.query($$ SELECT s.* FROM r AS s(k, q) IS TI WITH PROBABILITY (q) ORDER BY k $$);
SELECT * FROM uadb.query($$ SELECT s.* FROM r IS TI WITH PROBABILITY (p) s(k, p) ORDER BY p $$);
SELECT * FROM uadb.query($$ SELECT weight.id FROM x IS REPAIR WITH KEY (id) weight $$);
SELECT * FROM uadb.query($$ SELECT k FROM x IS REPAIR WITH KEY (id) AS s(k) $$);
SELECT * FROM uadb.query($$ SELECT s FROM r IS TI WITH PROBABILITY (p) s ORDER BY a $$);

-- Joins and nested queries
SELECT * FROM uadb.query($$
    SELECT * FROM r one IS TI WITH PROBABILITY (p) JOIN r IS TI WITH PROBABILITY (p) two USING (a)
    ORDER BY a $$);
SELECT * FROM uadb.query($$
    SELECT * FROM (VALUES (1), (2), (3)) n(a) NATURAL JOIN r IS TI WITH PROBABILITY (p)
    ORDER BY a $$);
SELECT * FROM uadb.query($$
    SELECT a, b FROM x CROSS JOIN r IS TI WITH PROBABILITY (p) WHERE b = 'one' ORDER BY a $$);
SELECT * FROM uadb.query($$
    WITH w AS (SELECT a FROM r IS TI WITH PROBABILITY (p))
    TABLE w UNION ALL SELECT * FROM (SELECT a FROM r IS TI WITH OPTIONAL (flag)) s ORDER BY 1 $$);
-- The parser copies the operand of BETWEEN.
SELECT * FROM uadb.query($$
    SELECT (SELECT a FROM r IS TI WITH PROBABILITY (p) WHERE uadb.certain()) BETWEEN 1 AND 2 $$);

-- An annotation column is in * only if the query names it.
SELECT * FROM uadb.query($$ SELECT * FROM r IS TI WITH PROBABILITY (p) WHERE p < 1 $$);
SELECT * FROM uadb.query($$
    SELECT s.p FROM (SELECT * FROM r IS TI WITH PROBABILITY (p)) s ORDER BY 1 $$);
SELECT * FROM uadb.query($$
    SELECT r.* FROM r IS TI WITH PROBABILITY (p), x WHERE x.p = 1 ORDER BY a $$);
SELECT * FROM uadb.query($$
    SELECT a, b FROM r IS TI WITH PROBABILITY (p) JOIN x USING (p) $$);

-- The server's rules for comments, strings, quotes and case
CREATE TABLE "Odd; name" ("is" int, "P ""q""" numeric, key boolean);
INSERT INTO "Odd; name" VALUES (1, 0.9, false);
SELECT * FROM uadb.query($$
    SELECT 'r IS TI WITH' AS "r IS X", o.is x, 1 AS is -- IS REPAIR
    FROM "Odd; name" o iS/* IS X */tI
    with"probability"("P ""q""") $$);
SELECT * FROM uadb.query($$
    SELECT 'r IS TI WITH' AS "r IS X", o.is x, 1 AS is -- IS REPAIR
    FROM "Odd; name" o iS/* IS X */tI
    with probability(U&"\0050 ""q""")WHERE key IS NOT TRUE $$);
SELECT * FROM uadb.query($$ SELECT "is" FROM"Odd; name"IS TI WITH OPTIONAL(KEY)o $$);

-- Malformed clauses
\set VERBOSITY terse
SELECT * FROM uadb.query($$ SELECT * FROM r IS TI $$);
SELECT * FROM uadb.query($$ SELECT * FROM r IS TI WITH (p) $$);
SELECT * FROM uadb.query($$ SELECT * FROM r IS TI WITH PROBABILITY () $$);
SELECT * FROM uadb.query($$ SELECT * FROM r IS TI WITH PROBABILITY (p, a) $$);
SELECT * FROM uadb.query($$ SELECT * FROM r IS TI WITH PROBABILITY (0.5) $$);
SELECT * FROM uadb.query($$ SELECT * FROM r IS TI WITH PROBABILITY (p$$);
SELECT * FROM uadb.query($$ SELECT * FROM r IS TI WITH PROBABILITY (p) OPTIONAL (flag) $$);
SELECT * FROM uadb.query($$ SELECT * FROM r IS TI WITH PROBABILITY (nope) $$);
SELECT * FROM uadb.query($$ SELECT * FROM r IS TI WITH OPTIONAL (a) $$);
SELECT * FROM uadb.query($$ SELECT * FROM r IS TID WITH PROBABILITY (p) $$);
SELECT * FROM uadb.query($$ SELECT * FROM x IS X WITH XID (id) $$);
SELECT * FROM uadb.query($$ SELECT * FROM x IS X WITH XID (id) XID (id) $$);
SELECT * FROM uadb.query($$ SELECT * FROM x IS X WITH XID (id) ALTID (alt) PROBABILTY (p) $$);
SELECT * FROM uadb.query($$ SELECT * FROM r s IS TI WITH PROBABILITY (p) t $$);
SELECT * FROM uadb.query($$ SELECT * FROM nope IS TI WITH PROBABILITY (p) $$);
SELECT * FROM uadb.query($$ SELECT * FROM ct IS CTABLE WITH VARIABLES (va, vb, a) LOCAL CONDITION (lc) $$);
SELECT * FROM uadb.query($$ SELECT * FROM ct IS CTABLE WITH VARIABLES (va FOR a, vb FOR a) LOCAL CONDITION (lc) $$);
SELECT * FROM uadb.query($$ SELECT * FROM ct IS CTABLE WITH VARIABLES (va) LOCAL CONDITION (lc) GLOBAL CONDITION (lc) $$);
SELECT * FROM uadb.query($$ SELECT * FROM ct IS CTABLE WITH VARIABLES (va) LOCAL CONDITION (lc) VALUATION (nope) $$);

-- Misplaced clauses
SELECT * FROM uadb.query($$ SELECT a IS TI WITH PROBABILITY (p) FROM r $$);
SELECT * FROM uadb.query($$ SELECT * FROM r JOIN x ON true IS TI WITH PROBABILITY (p) $$);
SELECT * FROM uadb.query($$ SELECT * FROM r JOIN x USING (p) IS TI WITH PROBABILITY (p) $$);
SELECT * FROM uadb.query($$ SELECT * FROM (x CROSS JOIN r) IS TI WITH OPTIONAL (flag) $$);
SELECT * FROM uadb.query($$ SELECT * FROM ((SELECT 1) s CROSS JOIN r) IS TI WITH OPTIONAL (flag) $$);
SELECT * FROM uadb.query($$ SELECT * FROM (x CROSS JOIN r) j IS TI WITH OPTIONAL (flag) $$);
SELECT * FROM uadb.query($$ SELECT * FROM unnest('{1}'::int[]) p IS TI WITH PROBABILITY (p) $$);
\set VERBOSITY default
SELECT * FROM uadb.query($$ SELECT * FROM r IS X WITH XID (a) $$);

-- Privileges are needed on the columns that the query uses.
CREATE ROLE regress_clauses;
GRANT USAGE ON SCHEMA clauses TO regress_clauses;
GRANT SELECT (a, p) ON r TO regress_clauses;
GRANT SELECT (part, alt) ON x TO regress_clauses;
SET ROLE regress_clauses;
SELECT * FROM uadb.query($$ SELECT a FROM r IS TI WITH PROBABILITY (p) ORDER BY a $$);
SELECT * FROM uadb.query($$
    SELECT j.a FROM (r IS TI WITH PROBABILITY (p) JOIN x IS X WITH XID (part) ALTID (alt) ON a = part) j
    ORDER BY a $$);
SELECT * FROM uadb.query($$ SELECT * FROM r IS TI WITH PROBABILITY (p) $$);
SELECT * FROM uadb.query($$ SELECT r FROM r IS TI WITH PROBABILITY (p) $$);
SELECT * FROM uadb.query($$ SELECT j FROM (r IS TI WITH PROBABILITY (p) CROSS JOIN (SELECT) s) j $$);
SELECT * FROM uadb.query($$ SELECT a FROM r IS TI WITH PROBABILITY (p), LATERAL (SELECT flag) s $$);
SELECT * FROM uadb.query($$ SELECT a FROM r IS TI WITH PROBABILITY (p) NATURAL JOIN (SELECT true AS flag) s $$);
SELECT * FROM uadb.query($$ SELECT a FROM r IS TI WITH OPTIONAL (flag) $$);
SELECT * FROM uadb.query($$ SELECT part FROM x IS REPAIR WITH KEY (part) ORDER BY 1 $$);
RESET ROLE;

SET client_min_messages = warning;
DROP SCHEMA clauses CASCADE;
DROP ROLE regress_clauses;
