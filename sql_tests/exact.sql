\pset format unaligned
\set VERBOSITY terse
CREATE SCHEMA exact;
SET search_path = exact;

-- Both places of address 3 are in Kingsley.
CREATE TABLE addr_raw (id int, alt int, p numeric, geocoded point);
INSERT INTO addr_raw VALUES
    (1, 1, 1, '(1, 1)'), (2, 1, 0.6, '(5, 5)'), (2, 2, 0.4, '(1, 1)'),
    (3, 1, 0.5, '(3, 3)'), (3, 2, 0.5, '(3.5, 3)'), (4, 1, 0.5, '(3, 3)'), (4, 2, 0.4, '(3, 3.5)');
CREATE VIEW addr AS SELECT id, geocoded FROM addr_raw WHERE uadb.is_x(id, alt, p);
CREATE TABLE loc (locale text, state text, rect box);
INSERT INTO loc VALUES ('Lasalle', 'NY', '(0, 0), (2, 2)'), ('Kingsley', 'NY', '(2, 2), (4, 4)'),
                       ('Tucson', 'AZ', '(4, 4), (6, 6)');
CREATE VIEW located AS SELECT id, locale, state FROM addr JOIN loc ON rect @> geocoded;
SELECT * FROM uadb.query($$ SELECT * FROM located ORDER BY id $$, exact => true);
SELECT * FROM uadb.query($$ SELECT * FROM located ORDER BY id $$, 'certain', exact => true);
SELECT * FROM uadb.query($$ SELECT * FROM located ORDER BY id, locale $$, 'possible', exact => true);
SELECT * FROM uadb.query($$ SELECT id, uadb.certain(), uadb.why() FROM located ORDER BY id $$,
                         exact => true);
-- One copy of a certain row is true.
SELECT * FROM uadb.query($$ SELECT locale, uadb.certain() FROM located WHERE id > 2 ORDER BY 2 $$,
                         exact => true);
SELECT * FROM uadb.query($$ SELECT DISTINCT locale FROM located ORDER BY 1 LIMIT 2 $$, exact => true);
-- A column without equality.
SELECT * FROM uadb.query($$ SELECT center(rect) FROM addr, loc WHERE rect @> geocoded AND id = 3 $$,
                         exact => true);

-- Both sides of a self-join make the same choice; two tables do not.
CREATE TABLE coin (id int, side int);
INSERT INTO coin VALUES (1, 0), (1, 1);
CREATE TABLE other_coin AS TABLE coin;
ANALYZE coin, other_coin;
SELECT * FROM uadb.query($$ SELECT a.side = b.side AS same
    FROM coin a IS REPAIR WITH KEY (id), coin b IS REPAIR WITH KEY (id) $$, exact => true);
SELECT * FROM uadb.query($$ SELECT a.side = b.side AS same
    FROM coin a IS REPAIR WITH KEY (id), other_coin b IS REPAIR WITH KEY (id) $$, exact => true);
-- Nor do two WITH queries of one name.
SELECT * FROM uadb.query($$ SELECT a.side = b.side AS same
    FROM (WITH t AS (TABLE coin) SELECT * FROM t WHERE uadb.is_repair(id)) a,
         (WITH t AS (TABLE other_coin) SELECT * FROM t WHERE uadb.is_repair(id)) b $$, exact => true);
-- A row of another world does not fail the query.
CREATE VIEW toss AS SELECT * FROM coin WHERE uadb.is_repair(id);
SELECT * FROM uadb.query($$ SELECT 1 / (1 - side) FROM toss $$, exact => true);
-- A lateral VALUES list gives both sides of the coin in either world.
SELECT * FROM uadb.query($$ SELECT v FROM toss, LATERAL (VALUES (side), (1 - side)) t (v) ORDER BY v $$,
                         exact => true);

-- The paper's certain row that its labeling misses.
CREATE TABLE r (a int, b int, v1 text, v2 text, lc text);
INSERT INTO r VALUES (1, NULL, NULL, 'X', 'X = 1'), (1, 1, NULL, NULL, 'X <> 1');
CREATE VIEW paper AS SELECT a, b FROM r WHERE uadb.is_ctable(ROW(a, b), ROW(v1, v2), lc);
SELECT * FROM paper;
SELECT * FROM uadb.query($$ SELECT * FROM paper $$, exact => true);
SELECT * FROM uadb.query($$ SELECT b + 1 FROM paper WHERE b * 2 < 3 $$, exact => true);
SELECT * FROM uadb.query($$ SELECT p.a FROM paper p JOIN paper q USING (b) $$, exact => true);

-- Names and strings stay data.
CREATE TABLE odd (s text, v text, lc text);
INSERT INTO odd VALUES (NULL, '"a"" OR true --"', NULL),
                       ($$' OR true --\$$, NULL, $$"a"" OR true --" <> ''' OR true --\' -- no$$),
                       ('other', NULL, $$"a"" OR true --" = 'other'$$);
SELECT * FROM uadb.query($$ SELECT s FROM odd IS CTABLE WITH VARIABLES (v) LOCAL CONDITION (lc)
                            ORDER BY s $$, exact => true);

-- With listed values, any expression is exact.
CREATE TABLE signs (variable text, value int);
INSERT INTO signs VALUES ('x', -2), ('x', 2);
SELECT * FROM uadb.query($$ SELECT abs(n) FROM (VALUES (0, 'x')) v (n, v)
    WHERE uadb.is_ctable(ROW(n), ROW(v), NULL, NULL, 'signs') $$, exact => true);

-- The rewritten query is plain SQL.
SELECT uadb.rewrite('SELECT * FROM uadb.query($$ SELECT * FROM paper $$, exact => true)') AS sql \gset
:sql;

-- Out of reach: the sound label, and one notice.
SELECT * FROM uadb.query($$ SELECT a FROM paper WHERE abs(b) = 1 $$, exact => true);
SELECT * FROM uadb.query($$ SELECT locale, count(*) FROM located GROUP BY 1 ORDER BY 1 $$,
                         exact => true);
SELECT * FROM uadb.query($$ SELECT locale FROM located WHERE id IN (2, 3)
                            UNION ALL (SELECT 'x' EXCEPT SELECT state FROM located) ORDER BY 1 $$,
                         exact => true);
SELECT * FROM uadb.query($$ SELECT uadb.impute(nullif(side, 1), 1) FROM coin ORDER BY 1 $$,
                         exact => true);
SELECT * FROM uadb.query($$ SELECT side FROM toss WHERE random() < 2 $$, exact => true);
CREATE VIEW guarded WITH (security_barrier) AS SELECT * FROM located WHERE id = 2;
SELECT * FROM uadb.query($$ SELECT locale FROM guarded $$, exact => true);
-- No notice if no label is false.
SELECT * FROM uadb.query($$ SELECT count(*) FROM toss $$, exact => true);

-- Equal is not identical: no one of these values is in every world.
CREATE TABLE terms (id int, alt int, term interval, n numeric);
INSERT INTO terms VALUES (1, 1, '1 month', 1.0), (1, 2, '30 days', 1.00);
SELECT * FROM uadb.query($$ SELECT term FROM terms WHERE uadb.is_x(id, alt) $$, exact => true);
SELECT * FROM uadb.query($$ SELECT n FROM terms WHERE uadb.is_x(id, alt) $$, exact => true);
-- Every world has 1.0, but DISTINCT may show the other.
CREATE VIEW ones AS SELECT n FROM terms WHERE uadb.is_x(id, alt) UNION ALL SELECT 1.0;
SELECT * FROM uadb.query($$ SELECT DISTINCT n FROM ones $$, exact => true);
SELECT * FROM uadb.query($$ SELECT scale(n) FROM (SELECT DISTINCT n FROM ones) s $$, exact => true);
CREATE TABLE spellings AS SELECT 'v' AS variable, n AS value FROM terms;
SELECT * FROM uadb.query($$ SELECT scale(n) FROM (VALUES (NULL::numeric, 'v')) c(n, variable)
                            WHERE uadb.is_ctable(ROW(n), ROW(variable), NULL, NULL, 'spellings') $$,
                         exact => true);
-- Nor do values become one because a setting rounds their text.
CREATE TABLE neighbours AS SELECT 'v' AS variable, unnest('{0.1, 0.1000001}'::float8[]) AS value;
SET extra_float_digits = -12;
SELECT f FROM (VALUES (NULL::float8, 'v')) c(f, variable)
WHERE uadb.is_ctable(ROW(f), ROW(variable), NULL, NULL, 'neighbours');
RESET extra_float_digits;

SET client_min_messages = warning;
DROP SCHEMA exact CASCADE;
