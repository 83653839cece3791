SET client_min_messages = warning;
LOAD 'uadb';
CREATE SCHEMA stored_tables;
SET search_path = stored_tables;
\set VERBOSITY terse
CREATE VIEW indexes AS
SELECT indrelid::regclass AS "table", indisunique AS "unique", uadb._index_clauses(indexrelid)
FROM pg_index JOIN pg_class ON pg_class.oid = indrelid
WHERE relnamespace = 'stored_tables'::regnamespace AND relname ~ '_(guess|others)$'
ORDER BY relname, 3;

-- the source's indexes are copied, as far as their columns are stored
CREATE TABLE raw (id int, alt int, p numeric, "a b" text, code char(3), spot point, note text,
                  PRIMARY KEY (id, alt));
INSERT INTO raw VALUES
    (1, 1, 1, 'x', 'one', '(0,0)'),
    (2, 1, 0.5, 'Y', 'two', '(0,0)'), (2, 2, 0.5, 'y', 'two', '(0,0)'),
    (3, 1, 0.2, 'z', 'six', '(0,0)');
CREATE INDEX "odd USING name" ON raw (lower("a b")) WHERE id > 0;
CREATE INDEX ON raw (code bpchar_pattern_ops DESC, note, id);
CREATE INDEX ON raw USING gist (spot);
CREATE INDEX ON raw (note, id);
CREATE INDEX ON raw (upper(note));
CREATE VIEW live AS SELECT id, "a b", code, spot AS place FROM raw WHERE uadb.is_x(id, alt, p);
SELECT uadb.materialize('kept', 'live');
TABLE indexes;

-- what all alternatives agree on is certain
SELECT lower("a b") FROM kept ORDER BY id;
SELECT lower("a b"), count(*) FROM kept GROUP BY 1 ORDER BY 1;

-- a refresh takes in new columns, also those that need another mask word
SELECT format('CREATE OR REPLACE VIEW live AS SELECT id, "a b", code, spot AS place, %s,
                   alt * 0.5 AS half FROM raw WHERE uadb.is_x(id, alt, p)',
              string_agg(format('id AS id%s', i), ', '))
FROM generate_series(5, 21) i \gset live_
:live_format;
SET client_min_messages = notice;
SELECT uadb.refresh('kept');
SET client_min_messages = warning;
SELECT id21, uadb.certain(id21), half, uadb.upper_bound(half) FROM kept ORDER BY id;
SELECT count(*), uadb.upper_bound(count(*)), uadb.certain() FROM kept WHERE half > 0.5;
SELECT uadb.drop_stored('kept');

-- format 1, as release 0.1.0 dumps it
CREATE VIEW pairs AS SELECT id, alt FROM raw WHERE uadb.is_x(id, alt, p);
CREATE TABLE old_guess (id int, alt int, uadb_mask_1 bigint NOT NULL, uadb_bounds_2 int[]);
CREATE TABLE old_others (uadb_place bigint, uadb_size bigint, uadb_family bigint,
                         uadb_mask_1 bigint, id int, alt int, uadb_bounds_2 int[]);
INSERT INTO old_guess VALUES (1, 1, 0, NULL), (2, 1, 2199023255554, '{NULL,NULL,1,2}');
INSERT INTO old_others VALUES
    (-1, NULL, NULL, 0, NULL, NULL, NULL),
    (1, 2, 2, 2199023255552, 2, 1, NULL), (2, 2, 2, 4611688217450643456, 2, 2, NULL),
    (0, NULL, NULL, 8070450532247928832, 3, 1, NULL);
CREATE VIEW old AS SELECT id, alt FROM old_guess
WHERE uadb.is_stored(1, 2, 'pairs', 'old_others', '{8070452731271184386, 0}');
CREATE VIEW on_old AS SELECT alt, count(*) FROM old GROUP BY alt;
GRANT SELECT (id) ON old TO PUBLIC;
CREATE UNIQUE INDEX ON old_guess (id);
SELECT * FROM old ORDER BY id;
SELECT *, uadb.lower_bound(count), uadb.upper_bound(count) FROM on_old;

-- a refresh converts it, and keeps its grants, dependents and indexes
SELECT uadb.refresh('old');
SELECT uadb._stored_version('old'), has_column_privilege('public', 'old', 'id', 'SELECT');
SELECT * FROM old ORDER BY id;
SELECT *, uadb.lower_bound(count), uadb.upper_bound(count) FROM on_old;
TABLE indexes;
DROP VIEW on_old;

-- a format that this release does not know can still be dropped
CREATE OR REPLACE VIEW old AS SELECT id, alt FROM old_guess
WHERE uadb.is_stored(9, 2, 'pairs', 'old_others', '{}');
SELECT uadb.refresh('old');
SELECT source, guess, others FROM uadb.stored_parts('old');
SELECT uadb.drop_stored('old');
TABLE indexes;

-- equal values that are not identical stay apart
CREATE VIEW terms AS
SELECT term FROM (VALUES (1, interval '1 month'), (2, '30 days')) v (alt, term)
WHERE uadb.is_x(1, alt);
SELECT uadb.materialize('kept_terms', 'terms');
SELECT date '2024-01-01' + term FROM kept_terms;
SELECT date '2024-01-01' + term, count(*) FROM kept_terms GROUP BY 1;

-- bad input
CREATE VIEW reserved AS SELECT id AS uadb_row FROM raw WHERE uadb.is_ti(p);
SELECT uadb.materialize('other', 'reserved');
SELECT uadb._name_beside('raw', repeat('a', 64));
SELECT uadb._announce('raw'::regclass, '{0,0}');
SELECT uadb._announce('kept_terms_others'::regclass, '{0}');

DROP SCHEMA stored_tables CASCADE;
