-- Bounds, reasons, access levels and the rewritten text.
CREATE SCHEMA inspectors;
SET search_path = inspectors;
\pset format unaligned
\pset footer off
CREATE TABLE raw (id int, alt int, p numeric, g text, n int, m int);
INSERT INTO raw VALUES (1, 1, 1, 'a', 10, 1), (2, 1, 0.6, 'a', 20, NULL), (2, 2, 0.4, 'a', 40, NULL),
    (3, 1, 0.3, 'b', -5, 3), (4, 1, 0.8, 'b', 7, 4), (5, 1, 1, 'c', 2, 5);
CREATE VIEW v AS SELECT id, g, n, uadb.impute(m, 5, 1, 9) AS m FROM raw WHERE uadb.is_x(id, alt, p);

-- Bounds of cells and expressions
SELECT uadb.lower_bound(n), uadb.upper_bound(n), uadb.lower_bound(n - m * 2), uadb.upper_bound(n - m * 2),
       uadb.lower_bound(-m / 2.0::float8), uadb.upper_bound(CASE WHEN m > 3 THEN n ELSE 0 END),
       uadb.lower_bound(n / (m - 3)) AS across_zero, uadb.upper_bound(abs(m)) AS absolute
FROM v WHERE id = 2;
-- Of aggregates: group b exists only with one of its rows.
SELECT g, count(*), uadb.lower_bound(count(*)), uadb.upper_bound(count(*)),
       sum(n), uadb.lower_bound(sum(n)), uadb.upper_bound(sum(n)),
       uadb.lower_bound(max(n)), uadb.upper_bound(max(n))
FROM v GROUP BY g ORDER BY g;
SELECT uadb.lower_bound(sum(n)), uadb.upper_bound(sum(n)) FROM v WHERE n > 15;
SELECT uadb.lower_bound(sum(m) FILTER (WHERE m < 4)), uadb.upper_bound(sum(m) FILTER (WHERE m < 4)),
       uadb.lower_bound(avg(m))::float8, uadb.upper_bound(avg(m))::float8
FROM v WHERE g = 'a';
-- The least mean is that of -5, 2, 10 and 20, the greatest that of 2, 10 and 40.
SELECT uadb.lower_bound(avg(n))::float8, round(uadb.upper_bound(avg(n)), 2) FROM v;
SELECT uadb.lower_bound(m), uadb.upper_bound(m) FROM v WHERE id = 2 AND m > 3 AND 8::bigint > m;
SELECT g FROM v GROUP BY g HAVING sum(n) > 25;
SELECT g FROM v GROUP BY g HAVING sum(n) > 6 AND sum(n) < 45 ORDER BY 1;
SELECT min(n) FROM v WHERE g = 'a';
-- NaN sorts above every number, and turns any sum into itself.
SELECT uadb.lower_bound(-f), uadb.upper_bound(-f), uadb.certain(-f < 0)
FROM (SELECT uadb.impute(NULL, 2, 1, 'NaN'::float8) AS f) t;

-- Inspectors in other clauses
SELECT id FROM v WHERE uadb.certain(n) ORDER BY 1;
SELECT g FROM v GROUP BY g HAVING NOT uadb.certain();
SELECT id, n FROM v ORDER BY uadb.certain(), id LIMIT 2;
SELECT CASE WHEN uadb.certain() THEN n END FROM v ORDER BY id;
SELECT DISTINCT g FROM v WHERE NOT uadb.certain();

-- Reasons
SELECT id, n, m, uadb.why() FROM v ORDER BY id;
SELECT id, uadb.why() FROM v WHERE n < 30 ORDER BY id;
SELECT g, sum(m), uadb.why() FROM v GROUP BY g ORDER BY g;
SELECT k, v.id, uadb.why() FROM (VALUES (1), (3), (9)) t(k) LEFT JOIN v ON id = k ORDER BY k;
SELECT k, uadb.why() FROM (VALUES (6), (40), (50)) t(k) WHERE k NOT IN (SELECT n FROM v UNION SELECT m FROM v) ORDER BY k;
SELECT *, uadb.why() FROM (VALUES (-5), (0) EXCEPT SELECT n FROM v) t ORDER BY 1;
SELECT id, rank() OVER (PARTITION BY g ORDER BY n), uadb.why() FROM v WHERE g <> 'a' ORDER BY id;
SELECT id, uadb.why() FROM (SELECT id FROM v WHERE g <> 'a' ORDER BY n LIMIT 1) t;
SELECT random() < 2, uadb.why() FROM v WHERE id = 1;
SELECT reason, count(*) FROM (SELECT n, m, unnest(uadb.why()) AS reason FROM v) t GROUP BY 1 ORDER BY 1;
-- More names than one mask holds: 70 of 140 cells are imputed.
\set ECHO none
SELECT format('SELECT cardinality(uadb.why()), row_to_json(t) IS NULL AS empty FROM (SELECT %s) t',
              string_agg(format('uadb.impute(nullif(%s %% 2, 0), 0) AS c%s', i, i), ', '))
FROM generate_series(1, 140) i \gexec
\set ECHO all

-- Access levels
CREATE TABLE docs (id int, topic text, level uadb.clearance, floor uadb.clearance, rank int);
INSERT INTO docs VALUES (1, 'a', 'public', 'secret', 3), (2, 'a', 'confidential', 'confidential', 2),
    (3, 'b', 'secret', 'secret', 1);
CREATE VIEW leveled AS SELECT id, topic FROM docs WHERE uadb.has_level(level, floor);
SELECT id, uadb.level(), uadb.certain_level(), uadb.certain(), uadb.why() FROM leveled ORDER BY id;
SELECT DISTINCT topic, uadb.level(), uadb.certain_level(), uadb.certain() FROM leveled ORDER BY 1;
SELECT a.id, b.id, uadb.level(), uadb.certain_level(), uadb.certain()
FROM leveled a, leveled b WHERE a.id = 1 AND b.id > 1 ORDER BY 2;
SELECT id FROM leveled WHERE uadb.certain_level() >= 'confidential';
SELECT topic FROM leveled UNION SELECT 'a' ORDER BY 1;
-- Another type
SELECT id, uadb.level() FROM docs WHERE uadb.has_level(rank, 1) ORDER BY 2 DESC;
SELECT id FROM docs WHERE uadb.has_level(rank, 1) AND uadb.level(NULL::int) > 2;
SELECT id FROM docs WHERE uadb.has_level(rank, 1) AND uadb.level() > 'secret';
SELECT id FROM docs WHERE uadb.has_level(1, rank);
SELECT count(*) FROM leveled;
SELECT id FROM leveled EXCEPT SELECT 1;
SELECT 1 WHERE EXISTS (SELECT FROM leveled);

-- The rewritten text gives the same rows.
SELECT uadb.rewrite('SELECT g, sum(n * 2) FROM v GROUP BY g ORDER BY g') AS text \gset
:text;
SELECT g, sum(n * 2) FROM v GROUP BY g ORDER BY g;
SELECT uadb.rewrite('SELECT 1 AS one');
SELECT uadb.rewrite('DELETE FROM raw');
SELECT uadb.rewrite('SELECT 1; SELECT 2');
SELECT uadb.rewrite('SELECT nothing FROM v');

-- A security barrier hides the alternatives that its condition drops.
CREATE VIEW shown WITH (security_barrier) AS
SELECT id, n FROM raw WHERE uadb.is_x(id, alt, p) AND n < 30;
SELECT id, uadb.upper_bound(n) FROM shown WHERE id = 2;
SELECT uadb.upper_bound(max(n)) FROM shown;
SELECT * FROM uadb.query($$ SELECT n FROM shown WHERE id = 2 $$, answers => 'possible');
-- An outer join beneath it still knows of other worlds' partners.
CREATE VIEW padded WITH (security_barrier) AS
SELECT v.id, k FROM v LEFT JOIN (VALUES (6)) t(k) ON m > k;
SELECT * FROM padded WHERE id < 3 ORDER BY id;
CREATE VIEW strict WITH (security_barrier) AS SELECT id FROM raw WHERE uadb.is_ti(p * n) AND id = 1;
SELECT * FROM strict;

-- What cannot be listed
SELECT * FROM uadb.query($$ SELECT sum(n) FROM v $$, answers => 'possible');
SELECT * FROM uadb.query($$ SELECT id FROM raw WHERE uadb.is_labeled(p = 1) $$, answers => 'possible');
SELECT * FROM uadb.query($$ SELECT g FROM v GROUP BY g HAVING sum(n) > 45 $$, answers => 'possible');

SET client_min_messages = warning;
DROP SCHEMA inspectors CASCADE;
