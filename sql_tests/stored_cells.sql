SET client_min_messages = warning;
LOAD 'uadb';
CREATE SCHEMA stored_cells;
SET search_path = stored_cells;
\set VERBOSITY terse

CREATE TABLE raw (id int, town text, size int, fit boolean, reading numeric);
INSERT INTO raw VALUES
    (1, 'Ayr', 1, true, 10), (1, 'Ayr', 1, true, 10),
    (2, 'Bath', 2, NULL, 20), (2, 'BATH', 4, NULL, 20), (2, 'Bath', 6, NULL, 20),
    (3, 'Ayr', 3, false, 30), (3, 'Cork', 3, false, 30), (4, NULL, NULL, true, NULL);
CREATE VIEW live AS
SELECT id, uadb.one_of(array_agg(town)) AS town, uadb.one_of(array_agg(size)) AS size,
       uadb.one_of(array_agg(size * 10)) AS tens, uadb.impute(bool_and(fit), true) AS fit,
       uadb.approx(max(reading), max(reading) - 1, max(reading) + id) AS reading
FROM raw GROUP BY id;
SELECT uadb.materialize('kept', 'live');

-- a row is stored once, with the candidates of each cell
SELECT count(*) FROM kept_others WHERE uadb_place >= 0;
SELECT id, uadb_bounds_2, uadb_candidates FROM kept_guess ORDER BY id;

-- each query gives what it gives on the live view
SELECT format(query, name)
FROM unnest(ARRAY[
    'SELECT id, lower(town), size %% 2 AS odd FROM %s ORDER BY id',
    'SELECT id, uadb.lower_bound(tens), uadb.upper_bound(reading) FROM %s ORDER BY id',
    'SELECT town, count(*), uadb.upper_bound(count(*)) FROM %s GROUP BY town ORDER BY town',
    'SELECT * FROM uadb.query(''SELECT town, fit FROM %s WHERE id = 2 ORDER BY 1, 2'',
                              answers => ''possible'')']) WITH ORDINALITY q (query, i),
     unnest('{live,kept}'::text[]) WITH ORDINALITY n (name, j)
ORDER BY i, j \gexec

-- a cell that two columns show is stored as alternatives, so that they stay in step
CREATE VIEW twice AS SELECT town, upper(town) AS loud FROM live WHERE id = 3;
SELECT uadb.materialize('kept_twice', 'twice');
SELECT * FROM uadb.query('SELECT * FROM kept_twice ORDER BY 1', answers => 'possible');

-- the arms of a UNION ALL keep their records
CREATE VIEW united AS SELECT id, size FROM raw WHERE uadb.is_repair(id) UNION ALL SELECT 0, 0;
SELECT uadb.materialize('kept_union', 'united');
SELECT count(*) FROM kept_union WHERE size <> 5;

-- advice and probabilities speak of the source's records, after the source has changed
CREATE TABLE visits_raw (id int, alt int, p numeric, ward text);
INSERT INTO visits_raw VALUES (1, 1, 1, 'east'), (2, 1, 0.75, 'east'), (2, 2, 0.25, 'west');
CREATE VIEW visits AS SELECT ward FROM visits_raw WHERE uadb.is_x(id, alt, p);
SET uadb.world = 3;
SELECT uadb.materialize('kept_visits', 'visits');
RESET uadb.world;
TRUNCATE visits_raw;
SELECT relation, record, answers
FROM uadb.clean_first('SELECT ward, count(*) FROM kept_visits GROUP BY ward');
SELECT ward, uadb.expected(count(*)) FROM kept_visits GROUP BY ward;

DROP SCHEMA stored_cells CASCADE;
