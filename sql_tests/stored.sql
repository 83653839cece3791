SET client_min_messages = warning;
LOAD 'uadb';
CREATE SCHEMA "Stored";
SET search_path = "Stored";
\set VERBOSITY terse

CREATE DOMAIN word AS text COLLATE "C" NOT NULL;
CREATE TABLE raw (id int, alt int, p numeric, w word, n numeric(4, 1), f float4, spot point);
INSERT INTO raw VALUES
    (1, 1, 1, 'a', 1, 1, '(1,1)'),
    (2, 1, 0.6, 'a', 2, 2, '(2,1)'), (2, 2, 0.4, 'b', 4, 2, '(2,2)'),
    (3, 1, 0.5, 'c', NULL, 0.5, NULL), (3, 2, 0.5, 'c', 3, 0.5, NULL),
    (4, 1, 0.2, 'd', 9, 9, NULL);
CREATE FUNCTION size() RETURNS bigint STABLE LANGUAGE sql AS 'SELECT count(*) FROM raw';
CREATE VIEW live AS
SELECT id, w AS "w; é", n, f, spot, size() FROM raw WHERE uadb.is_x(id, alt, p);

-- names stay names, and types stay as they are
CREATE TABLE "It's_guess" ();
SELECT uadb.materialize($$"It's"$$, 'live');
SELECT source, guess, others, width FROM uadb.stored_parts($$"It's"$$);
ALTER VIEW "It's" RENAME TO kept;
\d kept
SELECT * FROM kept ORDER BY id;
SELECT id, n, uadb.lower_bound(n), uadb.upper_bound("w; é"), uadb.why() FROM kept ORDER BY id;
SELECT * FROM uadb.query($$ SELECT id, "w; é" FROM kept ORDER BY 1, 2 $$, answers => 'possible');
SELECT uadb.materialize(repeat('x', 63), 'live') IS NOT NULL;
SELECT right(guess::text, 10) FROM uadb.stored_parts(repeat('x', 63)::regclass);

-- aggregates that are computed in parts equal the live ones
SELECT "w; é", avg(n), avg(f), avg(id), min(n), count(n) FROM kept GROUP BY 1 ORDER BY 1;
SELECT "w; é", avg(n), avg(f), avg(id), min(n), count(n) FROM live GROUP BY 1 ORDER BY 1;
SELECT count(*), sum(n), avg(n) FROM kept WHERE id > 9;
-- all alternatives of 2 pass
SELECT count(*) FROM kept WHERE id < 3 AND n <> 3;

-- a positive query reads only the best guess
EXPLAIN (COSTS OFF) SELECT id FROM kept WHERE n > 1;

-- a refresh follows renames, and keeps indexes and options
ALTER VIEW live RENAME TO renamed;
ALTER VIEW renamed RENAME COLUMN n TO m;
ALTER VIEW kept RENAME COLUMN f TO g;
ALTER VIEW kept SET (security_barrier);
ALTER TABLE "It's_guess1" RENAME TO best;
CREATE UNIQUE INDEX ON best (id);
UPDATE raw SET f = alt;
SELECT uadb.refresh('kept');
SELECT id, g FROM kept ORDER BY id;
SELECT reloptions FROM pg_class WHERE oid = 'kept'::regclass;
SELECT indexname FROM pg_indexes WHERE tablename = 'best' AND schemaname = 'Stored';

-- a failed refresh loses nothing
UPDATE raw SET p = 7 WHERE id = 4;
SELECT uadb.refresh('kept');
SELECT id FROM kept ORDER BY id;
UPDATE raw SET p = 0.2 WHERE id = 4;

-- a join keeps its families; a stored relation can be stored
CREATE TABLE kinds AS VALUES (1, 'x'), (2, 'y'), (2, 'z');
CREATE VIEW joined AS SELECT m, column2 AS kind FROM renamed JOIN kinds ON id = column1;
SELECT uadb.materialize('kept_join', 'joined');
SELECT count(*) FROM kept_join WHERE m <> 3;
SELECT uadb.materialize('twice', 'kept_join');
SELECT * FROM twice ORDER BY kind;

-- alternatives that have lost their family are not certain
CREATE VIEW united AS SELECT id, alt FROM raw WHERE uadb.is_x(id, alt) UNION ALL SELECT 0, 0;
SELECT uadb.materialize('kept_union', 'united');
SELECT EXISTS (SELECT FROM kept_union WHERE alt = 1 AND id = 2), count(*) FROM kept_union;
SELECT uadb.drop_stored('kept_union');

-- no columns, and a temporary source
CREATE TEMP VIEW bare AS SELECT FROM raw WHERE uadb.is_ti(p);
SELECT uadb.materialize('kept_bare', 'bare');
SELECT count(*), uadb.lower_bound(count(*)), uadb.upper_bound(count(*)) FROM kept_bare;
SELECT uadb.drop_stored('kept_bare');

-- bad input
SELECT uadb.materialize('kept', 'renamed');
SELECT uadb.materialize(NULL, 'renamed');
SELECT uadb.materialize('other', NULL);
SELECT uadb.materialize('other', 'raw');
SELECT uadb.materialize('other', 'renamed', '{nothing}');
CREATE VIEW levels AS SELECT id FROM raw WHERE uadb.has_level(alt, 1);
SELECT uadb.materialize('other', 'levels');
SELECT uadb.refresh('renamed');
SELECT uadb.refresh(NULL);
SELECT uadb.drop_stored('raw');
DELETE FROM kept;
SELECT id FROM best WHERE uadb.is_stored(3, 6, 'renamed', 'raw', '{0, 0}');
SELECT id FROM best WHERE uadb.is_stored(1, 6, 'renamed', 'raw', '{}');
SELECT id FROM raw WHERE uadb.is_stored(1, 6, 'renamed', 'raw', '{0, 0}');
SELECT count(*) FROM best WHERE uadb.is_stored(1, 6, 'renamed', 'raw', '{-1, -1}');
SELECT id FROM renamed WHERE uadb._storing(5);

-- dropping
SELECT uadb.drop_stored('kept_join');
SELECT uadb.drop_stored('twice'), uadb.drop_stored('kept_join'), uadb.drop_stored('kept');
SELECT relname FROM pg_class
WHERE relnamespace = '"Stored"'::regnamespace AND relname NOT LIKE 'x%' ORDER BY 1;

DROP SCHEMA "Stored" CASCADE;
