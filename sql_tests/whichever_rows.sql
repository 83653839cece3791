-- Values that are the same whichever rows a world has, and their neighbours that are not.
CREATE SCHEMA whichever_rows;
SET search_path = whichever_rows;
CREATE TABLE raw (id int, k int, ref int, p numeric);
INSERT INTO raw VALUES (1, 1, 1, 1), (2, 1, NULL, 0.6), (3, 2, NULL, 1), (4, 2, 2, 1);
CREATE VIEW r AS SELECT id, k, uadb.impute(ref, 1) AS ref FROM raw WHERE uadb.is_ti(p);
CREATE VIEW open AS SELECT id, k FROM raw WHERE uadb.is_labeled(p = 1);

-- A value that is compared with itself.
SELECT id, uadb.certain(ref <= ref) AS same, uadb.certain(ref < 5 OR ref >= 5) AS either,
       uadb.certain(ref < 5 OR ref > 5) AS gap, uadb.certain(nullif(ref, ref)) AS nulled
FROM r WHERE id = 3;

-- Aggregates of a group's own key, though any other rows may be there.
SELECT k, uadb.certain(bool_or(k > 1)) AS any, uadb.certain(avg(k)) AS mean,
       uadb.certain(avg(k - 1)) AS zero_or_one, uadb.certain(sum(k)) AS total
FROM open GROUP BY k ORDER BY k;
SELECT id, max(k) OVER (PARTITION BY k ORDER BY id) FROM open ORDER BY id;

-- Rows that tie are alike, unless the level shows more of them than their keys.
SELECT k, lag(k) OVER (ORDER BY k) FROM r ORDER BY 1, 2;
SELECT uadb.certain(id, lag(k) OVER (ORDER BY k)) FROM r WHERE id < 3;

-- A key in doubt disturbs the frames that it can come into: here those of 12 and 20.
SELECT day, count(*) OVER (ORDER BY day RANGE 5 PRECEDING) FROM (
    SELECT uadb.impute(day, 12, 10, 16) AS day FROM unnest('{1,9,NULL,20,22}'::int[]) day) t
ORDER BY 1;

-- An array of percentiles has no bounds, and a remainder has them without a range.
SELECT percentile_cont(ARRAY[0.5, 0.9]) WITHIN GROUP (ORDER BY ref) FROM r;
SELECT uadb.lower_bound(abs(ref)), uadb.upper_bound(ref % 10) FROM r WHERE id = 3;

-- A window that nothing reads takes no record apart.
CREATE VIEW x AS SELECT id, k FROM (VALUES (1, 1), (1, 2)) t (id, k) WHERE uadb.is_repair(id);
SELECT id FROM (SELECT id, count(*) OVER (PARTITION BY k) FROM x) t;

-- A look-up by a unique key keeps the number of rows, unless that key is in doubt.
CREATE TABLE names (ref int PRIMARY KEY, name text);
INSERT INTO names VALUES (1, 'one'), (2, 'two');
SELECT k, count(*) FROM r LEFT JOIN names USING (ref) GROUP BY k ORDER BY k;
SELECT k, count(name) FROM r LEFT JOIN names USING (ref) GROUP BY k ORDER BY k;
SELECT count(*) FROM raw LEFT JOIN (SELECT uadb.approx(ref, 1, 2) AS ref FROM names) n USING (ref);

-- The selected side of a full join comes out in every world.
SELECT name FROM r FULL JOIN names ON r.id = names.ref WHERE name IS NULL OR name <> '' ORDER BY 1;

SET client_min_messages = warning;
DROP SCHEMA whichever_rows CASCADE;
