-- uadb.clean_first, uadb.causes() and uadb.why(e, ...).
\set VERBOSITY terse
CREATE SCHEMA advice;
SET search_path = advice;

CREATE TABLE sale_raw (id int PRIMARY KEY, shop text, amount int, low int, high int, secret text);
INSERT INTO sale_raw VALUES
    (1, 'a', 500, NULL, NULL, 's1'), (2, 'a', NULL, 0, 10, 's2'), (3, 'a', NULL, 0, 90, 's3'),
    (4, 'b', 95, NULL, NULL, 's4'), (5, 'b', NULL, 0, 20, 's5'), (6, 'c', 100, NULL, NULL, 's6'),
    (7, 'd', NULL, 1, 5, 's7');
CREATE VIEW sale AS SELECT id, shop, uadb.impute(amount, low, low, high) AS amount FROM sale_raw;
CREATE TABLE place_raw (shop text, alt int, town text, p numeric);
INSERT INTO place_raw VALUES
    ('a', 1, 'Ayr', 1), ('b', 1, 'Bath', 0.9), ('b', 2, 'Ayr', 0.1), ('c', 1, 'Bath', 0.5),
    ('c', 2, 'Cork', 0.5);
CREATE VIEW place AS SELECT shop, town FROM place_raw WHERE uadb.is_x(shop, alt, p);
CREATE TABLE link_raw (one int, other int, p numeric);
INSERT INTO link_raw VALUES (1, 2, 1), (2, 3, 0.6), (3, 4, 0.99), (7, 8, 0.2);
CREATE VIEW link AS SELECT one, other FROM link_raw WHERE uadb.is_ti(p);

-- A sum's credit goes by the width that each record adds.
SELECT * FROM uadb.clean_first('SELECT sum(amount) FROM sale');
SELECT record FROM uadb.clean_first('SELECT sum(amount) FROM sale;', 1);
-- No record can change a count, nor beat the greatest amount.
SELECT * FROM uadb.clean_first('SELECT shop, count(amount) FROM sale GROUP BY shop');
SELECT record FROM uadb.clean_first('SELECT max(amount) FROM sale');
SELECT record, gain FROM uadb.clean_first('SELECT max(amount) FROM sale WHERE id IN (2, 3, 5)');
-- Only shop b straddles the line, and the second place.
SELECT record, gain FROM uadb.clean_first('SELECT shop FROM sale GROUP BY shop HAVING sum(amount) > 100');
SELECT record, answers FROM uadb.clean_first($$
    SELECT shop FROM sale GROUP BY shop ORDER BY sum(amount) DESC LIMIT 2 $$);
-- Sales 2 and 7 can change places.
SELECT record FROM uadb.clean_first('SELECT id FROM sale WHERE id IN (1, 2, 7) ORDER BY amount');
SELECT record FROM uadb.clean_first('SELECT id FROM sale WHERE id IN (1, 2) ORDER BY amount');
-- An answer that needs two checks shares its credit. The likelier a guess, the less a check gains.
SELECT * FROM uadb.clean_first('SELECT a.one, b.other FROM link a JOIN link b ON b.one = a.other');
-- A row outside the best guess counts too.
SELECT * FROM uadb.clean_first($$ SELECT shop FROM place WHERE town = 'Ayr' $$);
-- Where rows of other worlds cannot be followed, every doubtful record is listed.
SELECT record FROM uadb.clean_first($$
    WITH RECURSIVE reach (node) AS (SELECT 1 UNION SELECT other FROM link, reach WHERE one = node)
    SELECT node FROM reach $$) ORDER BY 1;
-- The paper's syntax, and columns of inspectors, which are left out.
SELECT record FROM uadb.clean_first('SELECT one FROM link_raw IS TI WITH PROBABILITY (p) WHERE one = 7');
SELECT record FROM uadb.clean_first($$
    SELECT shop, uadb.certain(), sum(amount) FROM sale WHERE shop = 'd' GROUP BY 1 ORDER BY 3 $$);
SELECT count(*) FROM uadb.clean_first('SELECT FROM sale_raw');

-- One row's causes.
SELECT shop, jsonb_array_elements(uadb.causes()) FROM sale JOIN place USING (shop)
WHERE id = 5 AND amount < 9 AND town = 'Bath';
SELECT shop, sum(amount), jsonb_path_query_array(uadb.causes(), '$[*].record.id') FROM sale GROUP BY 1 ORDER BY 1;
SELECT id, uadb.why(shop), uadb.why(amount, shop), uadb.certain(sale.*), uadb.why(sale.*) FROM sale WHERE id < 3 ORDER BY 1;
SELECT DISTINCT shop, uadb.why(amount) FROM sale ORDER BY 1;

-- A stored relation names the records that it was made from.
SELECT uadb.materialize('kept', 'sale');
SELECT * FROM uadb.clean_first('SELECT sum(amount) FROM kept');
-- So it does where a look-up has merged the alternatives again.
CREATE TABLE split_raw AS SELECT 1 AS id, alt, alt AS a FROM generate_series(1, 3) alt;
CREATE VIEW split AS SELECT id, a FROM split_raw WHERE uadb.is_x(id, alt);
SELECT uadb.materialize('split_kept', 'split');
SELECT record FROM uadb.clean_first('SELECT a IN (SELECT id FROM split_raw) FROM split_kept');

-- A left row has a second pair only if both partners match.
CREATE TABLE partner_raw (id int, a int, weight int);
INSERT INTO partner_raw VALUES (1, 1, 2), (1, 2, 1), (2, 1, 2), (2, 2, 1);
CREATE VIEW partner AS SELECT id, a FROM partner_raw WHERE uadb.is_repair(id, weight);
SELECT record FROM uadb.clean_first('SELECT k FROM (VALUES (1)) v (k) LEFT JOIN partner ON a = k') ORDER BY 1;

-- A cell that no alternative of its row reads has no doubt.
CREATE VIEW filled AS
SELECT id, coalesce(nullif(a, 2), uadb.one_of('{5,6}'::int[])) AS a
FROM (TABLE partner_raw UNION ALL VALUES (3, 1, 1)) r WHERE uadb.is_repair(id, weight);
SELECT DISTINCT record FROM uadb.clean_first('SELECT count(*) FROM filled GROUP BY a', NULL) ORDER BY 1;

-- A tolerance counts that only another alternative has.
CREATE VIEW rough AS
SELECT id, uadb.approx(a, a - 1, a) AS a
FROM (VALUES (1, 1, NULL), (1, 2, 3)) r (id, alt, a) WHERE uadb.is_x(id, alt);
SELECT record, column_name FROM uadb.clean_first('SELECT a FROM rough', NULL) ORDER BY 2;

-- Any of the rows that DISTINCT merges can keep the answer.
CREATE VIEW maybe AS
SELECT id, a FROM (VALUES (1, 2, true), (2, 2, true)) r (id, a, flag) WHERE uadb.is_optional(flag);
SELECT record -> 'id' AS id FROM uadb.clean_first('SELECT DISTINCT abs(a + 2) FROM maybe', NULL) ORDER BY 1;

-- The causes of groups whose keys are in doubt, which further flags read later.
CREATE VIEW keyed AS
SELECT id, uadb.impute(a, 1, 1, 3) AS a, n, uadb.impute(s, 'a'::text, 'a', 'c') AS s
FROM (VALUES (2, NULL, 1.0, NULL), (2, 1, 1.0, NULL), (1, 0, 1.0, 'b')) r (id, a, n, s);
SELECT DISTINCT record -> 'id' AS id, column_name FROM uadb.clean_first($$
    SELECT count(s::varchar)
    FROM (SELECT s, n FROM keyed WHERE a >= 2 GROUP BY ROLLUP (s, n, id) HAVING min(id) < 2) t$$, NULL)
ORDER BY 1, 2;

-- At most 100 causes for a row, but all for the query, also where many answers share them.
CREATE TABLE many_raw (id int PRIMARY KEY, x int);
INSERT INTO many_raw SELECT i, CASE WHEN i % 2 = 0 THEN 5 END FROM generate_series(1, 600) i;
CREATE VIEW many AS SELECT id, uadb.impute(x, 5, 0, 10) AS x FROM many_raw;
SELECT sum(x), jsonb_array_length(uadb.causes()) FROM many;
SELECT count(*), max(answers), round(sum(gain)) AS gain
FROM uadb.clean_first('SELECT id, sum(x) OVER (ORDER BY id) FROM many', NULL);
SELECT count(*), min(answers), max(answers)
FROM uadb.clean_first('SELECT id FROM many WHERE x >= (SELECT avg(x) FROM many)', NULL);
CALL public.force_parallel(true);
SELECT count(*), round(sum(gain)) AS gain FROM uadb.clean_first('SELECT id % 3, sum(x) FROM many GROUP BY 1', NULL);
CALL public.force_parallel(false);

-- A role sees no more than it may read.
CREATE ROLE regress_advised;
CREATE VIEW total AS SELECT shop, sum(amount) AS amount FROM sale GROUP BY shop;
CREATE VIEW own WITH (security_barrier) AS SELECT id, amount FROM sale WHERE shop = 'b';
CREATE TABLE keyless_raw AS TABLE sale_raw;
CREATE VIEW keyless AS SELECT shop, uadb.impute(amount, 0) AS amount FROM keyless_raw WHERE id = 7;
GRANT USAGE ON SCHEMA advice TO regress_advised;
GRANT SELECT ON total, own, keyless TO regress_advised;
SET ROLE regress_advised;
SELECT * FROM uadb.clean_first('SELECT * FROM sale');
SELECT * FROM uadb.clean_first('TABLE keyless');
SELECT * FROM uadb.clean_first('TABLE total');
SELECT * FROM uadb.clean_first('SELECT FROM own a JOIN own b ON a.amount = b.id');
RESET ROLE;
DROP OWNED BY regress_advised;
DROP ROLE regress_advised;

-- Bad input.
SELECT * FROM uadb.clean_first(NULL);
SELECT * FROM uadb.clean_first('TABLE sale', -1);
SELECT * FROM uadb.clean_first('SELECT 1; SELECT 2');
SELECT * FROM uadb.clean_first('DELETE FROM sale_raw');
SELECT * FROM uadb.clean_first('SELECT 1) AS q, (SELECT 2');
SELECT * FROM uadb.clean_first('SELECT id FROM sale WHERE uadb.certain()');
SELECT uadb._shown_causes('\x0400000000000000ffffffff');

-- The form for a query that is too large to follow has every record in the columns that are read.
SELECT jsonb_path_query_array(uadb._shown_causes(causes), '$[*].record.id')
FROM (SELECT uadb._advice(ROW(amount), NULL) AS causes FROM sale WHERE id = 1) AS all_records;
