-- uadb.label_conflicts and uadb.label_dependency
CREATE SCHEMA conflicts;
SET search_path = conflicts;
CREATE EXTENSION citext;
\pset format unaligned
\pset footer off
\pset null '(null)'
CREATE TABLE report (k int, town text, mail text, tags int[], day int, trust numeric);
INSERT INTO report VALUES (1, 'Birch', 'x@', '{1}', 1, 1), (1, 'Birch', 'x@', '{1,2}', 2, 1),
    (1, 'Bbrch', NULL, '{1,2}', 3, 2.5), (2, 'Oak', NULL, NULL, NULL, 1), (2, 'Elm', NULL, NULL, 1, 0);

SELECT uadb.label_conflicts('majority', 'report', '{k}'),
       uadb.label_conflicts('newest', 'report', '{k}', prefer => 'day'),
       uadb.label_conflicts('trusted', 'report', '{k}', weight => 'trust');
SELECT k, town, mail, tags, uadb.why() FROM majority ORDER BY k;
TABLE newest ORDER BY k;
TABLE trusted ORDER BY k;
SELECT * FROM uadb.summary('trusted');
SELECT * FROM uadb.query('SELECT k, town FROM trusted ORDER BY 1, 2', answers => 'possible');
-- One key is found through the source's index.
CREATE INDEX ON report (k);
SET enable_seqscan = off;
CREATE FUNCTION uses_index(query text) RETURNS boolean LANGUAGE plpgsql AS $$
DECLARE plan text;
BEGIN
    EXECUTE 'EXPLAIN (FORMAT JSON) ' || query INTO plan;
    RETURN plan LIKE '%Index Cond%';
END $$;
SELECT uses_index('SELECT * FROM majority WHERE k = 1');
RESET enable_seqscan;

INSERT INTO report VALUES (NULL, 'Ash', NULL, NULL, 1, 1);
TABLE majority;
SELECT uadb.label_conflicts('refused', 'report', '{k}', weight => 'town');
SELECT uadb.label_conflicts('refused', 'report', '{k}', prefer => 'nope');
SELECT uadb.label_conflicts('refused', 'report', '{}');

-- Rows that agree on the determinant, by its type's equality, share one choice.
CREATE TABLE shop (id int, zip citext, town text, county text);
INSERT INTO shop VALUES (1, 'a1', 'Ash', 'north'), (2, 'A1', 'Ash', 'north'), (3, 'a1', 'Asch', NULL),
    (4, 'b2', NULL, 'south'), (5, 'b2', 'Oak', 'south'), (6, NULL, 'Elm', NULL), (7, NULL, 'Fir', NULL);
SELECT uadb.label_dependency('shops', 'shop', '{zip}', '{town}');
SELECT id, town, uadb.why() FROM shops ORDER BY id;
SELECT * FROM uadb.query($$
    SELECT one.town, other.town FROM shops one, shops other WHERE one.id = 1 AND other.id = 3 ORDER BY 1, 2
$$, answers => 'possible');

-- Rules stack.
SELECT uadb.label_dependency('placed', 'shops', '{zip}', '{county}');
SELECT id, county FROM placed ORDER BY id;
CREATE VIEW zips AS SELECT zip::text, town, county FROM placed WHERE zip = 'b2';
SELECT uadb.label_conflicts('by_zip', 'zips', '{zip}');
TABLE by_zip;
SELECT uadb.label_dependency('refused', 'shop', '{zip}', '{zip,town}');
SELECT uadb.label_dependency('refused', 'shop', '{zip}', NULL);

SET client_min_messages = warning;
DROP SCHEMA conflicts CASCADE;
