-- What the alternatives of a record agree on, also after look-ups.
\set VERBOSITY terse
\pset format unaligned
\pset footer off
CREATE SCHEMA records;
SET search_path = records;

CREATE TABLE seen (id int, town text, day date);
INSERT INTO seen VALUES
    (1, 'Alder', '2024-01-01'), (1, 'Birch', '2024-02-01'), (2, 'Alder', '2024-01-01'),
    (2, 'Cedar', '2024-03-01'), (3, 'Birch', '2024-01-01'), (4, 'Alder', '2024-01-01'),
    (4, 'Dover', '2025-01-01');
CREATE VIEW v AS SELECT * FROM seen WHERE uadb.is_repair(id);
CREATE TABLE towns (town text PRIMARY KEY, county int, rate int);
INSERT INTO towns VALUES ('Alder', 1, 10), ('Birch', 2, 20), ('Cedar', 3, 40);
CREATE TABLE counties (county int PRIMARY KEY, region text);
INSERT INTO counties VALUES (1, 'west'), (2, 'west'), (3, 'east');

SELECT id, region FROM v JOIN towns USING (town) JOIN counties USING (county) ORDER BY id;
SELECT id, rate < 30 AS low FROM v LEFT JOIN towns USING (town) ORDER BY id;
SELECT id FROM v WHERE town IN (SELECT town FROM towns) ORDER BY id;
SELECT id FROM v WHERE EXISTS (SELECT FROM towns t WHERE t.town = v.town AND rate < 30) ORDER BY id;
SELECT id, (SELECT rate < 30 FROM towns t WHERE t.town = v.town) AS low FROM v ORDER BY id;
SELECT id, county, uadb.why() FROM v JOIN towns USING (town) WHERE id = 1;
SELECT id, (SELECT DISTINCT 1 FROM v other WHERE other.day = v.day) AS one, count(*) OVER ()
FROM v ORDER BY id;

-- A record counts once.
SELECT count(*), uadb.lower_bound(count(*)), uadb.upper_bound(count(*)),
       uadb.lower_bound(sum(rate)), uadb.upper_bound(sum(rate))
FROM v JOIN towns USING (town);
SELECT region, uadb.lower_bound(count(*)), uadb.upper_bound(count(*))
FROM v JOIN towns USING (town) JOIN counties USING (county) GROUP BY 1;
SELECT extract(year FROM day), uadb.lower_bound(count(*)), uadb.upper_bound(count(*))
FROM v GROUP BY 1;

-- Of several partners, only one that every alternative has is certain.
CREATE TABLE zones (town text, zone text);
INSERT INTO zones VALUES ('Alder', 'a'), ('Alder', 'both'), ('Birch', 'both'), ('Cedar', 'a'),
                         ('Cedar', 'a');
SELECT id, zone FROM v JOIN zones USING (town) WHERE id = 1 ORDER BY zone;
SELECT zone, uadb.lower_bound(count(*)), uadb.upper_bound(count(*))
FROM v JOIN zones USING (town) WHERE id = 1 GROUP BY 1 ORDER BY 1;

-- The record may be padded by a left join, or read by a lateral item.
CREATE TABLE visits AS SELECT id, 'r' AS letter FROM generate_series(1, 5) id;
SELECT id, extract(year FROM day) AS year FROM visits LEFT JOIN v USING (id) ORDER BY id;
SELECT id, rate < 30 AS low
FROM visits LEFT JOIN v USING (id) LEFT JOIN towns USING (town) ORDER BY id;
SELECT id, low FROM v, LATERAL (SELECT rate < 30 AS low FROM towns t WHERE t.town = v.town) s
ORDER BY id;
SELECT id FROM v, unnest(ARRAY[town, 'Erie']) stop WHERE stop = 'Erie' ORDER BY id;

-- An expression may read the record and its partner, and a condition may be one that can fail.
SELECT id, town LIKE '%' || letter AS ends FROM v JOIN visits USING (id) ORDER BY id;
SELECT count(*) FILTER (WHERE strpos(town, letter) > 0) FROM v JOIN visits USING (id);
SELECT id, letter
FROM v LEFT JOIN (VALUES ('%r%', 'r')) patterns (pattern, letter) ON town LIKE pattern ORDER BY id;
SELECT year FROM (VALUES (2024), (2025)) years (year)
WHERE EXISTS (SELECT FROM v WHERE id = 1 AND length(town) = year - 2019);

-- Cells and stored relations are records too.
CREATE VIEW cells AS SELECT id, uadb.one_of(array_agg(town)) AS town FROM seen GROUP BY id;
SELECT id, rate < 30 AS low FROM cells JOIN towns USING (town) ORDER BY id;
SELECT count(*) FROM cells WHERE town < 'E';
SELECT uadb.materialize('kept', 'v');
SELECT id, rate < 30 AS low FROM kept JOIN towns USING (town) ORDER BY id;
SELECT strpos(town, letter) > 0 AS has, count(*) FROM kept JOIN visits USING (id) GROUP BY 1;

-- An alternative on which an expression fails agrees with no other.
SELECT id, 0 / (extract(year FROM day) - 2025)::int AS zero FROM v ORDER BY id;

-- Equal alternatives that differ: the guess is the same in any order of the rows.
CREATE TABLE spans (id numeric, term interval);
INSERT INTO spans VALUES (1.0, '1 month'), (1.0, '30 days'), (2.0, '30 days'), (2.0, '1 month'),
                         (3.0, '1 day'), (3.00, '1 day');
SELECT count(DISTINCT term::text) FROM (SELECT * FROM spans WHERE uadb.is_repair(id)) s WHERE id < 3;
SELECT id::int, uadb.certain(term) AS term, uadb.certain(id::text) AS id
FROM spans WHERE uadb.is_repair(id) ORDER BY 1;

-- Scores divided by their sum are valid, and a short literal stays what it says.
SELECT n FROM (SELECT n, k, 1::numeric / n AS p
               FROM unnest('{3,6,7}'::int[]) n, generate_series(1, n) k) s
WHERE uadb.is_x(n, k, p) ORDER BY n;
CREATE TABLE scores AS
SELECT id, k, p FROM (VALUES (1, 0.33333334::float8), (2, 0.333)) s (id, p), generate_series(1, 3) k;
SELECT id FROM scores WHERE uadb.is_x(id, k, p) ORDER BY id;

-- What can fail beneath a marker does not keep it from being looked up.
CREATE VIEW scored AS SELECT id, town
FROM (SELECT *, 1.0 / count(*) OVER (PARTITION BY id) AS p FROM seen WHERE 8 / id > 1) s
WHERE uadb.is_x(id, town, p);
SELECT id FROM scored JOIN towns USING (town) ORDER BY id;

-- A LIMIT without an order ranks only the first rows, and must not take those for all.
CREATE VIEW many AS SELECT letter
FROM (SELECT CASE WHEN i < 1500 THEN 'a' ELSE 'b' END, i FROM generate_series(1, 1500) i) t (letter, i)
WHERE uadb.is_optional(i = 1400);
SELECT uadb.certain(letter) AS letter, uadb.certain(1) AS place FROM (SELECT * FROM many LIMIT 1) s;

-- The threshold of a LIMIT goes by the key's own order: its collation, and NaN above infinity.
CREATE TABLE entries (id int, word text COLLATE "C", score float8);
INSERT INTO entries VALUES (1, 'a', 'NaN'), (1, 'B', 1), (2, 'C', 'Infinity'), (3, 'D', 2), (4, 'E', NULL);
CREATE VIEW entered AS SELECT * FROM entries WHERE uadb.is_repair(id, (word = 'a')::int + 1);
SELECT * FROM (SELECT id FROM entered ORDER BY score DESC NULLS LAST LIMIT 1) s;
SELECT * FROM (SELECT id FROM entered ORDER BY score DESC LIMIT 3) s ORDER BY id;
SELECT * FROM (SELECT id FROM entered ORDER BY word LIMIT 1) s;
SELECT * FROM (SELECT id FROM entered ORDER BY lower(word) LIMIT 1) s;

SET client_min_messages = warning;
DROP SCHEMA records CASCADE;
