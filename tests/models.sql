-- A small uncertain view of every model in schema public, over tables in schema raw.
CREATE SCHEMA raw;

CREATE TABLE raw.readings (
    id int, alt int, p numeric, flag boolean, n int, amount numeric, ratio float8, word text,
    day date, spot point, doc jsonb, tags int[]);
INSERT INTO raw.readings VALUES
    (1, 1, 1.0, false, 1,    1.50, 0.5,  'ash',   '2020-01-01', '(1,1)', '{"k": 1}', '{1}'),
    (2, 1, 0.6, true,  2,    2.25, -1,   'birch', '2020-02-01', '(2,1)', '[1, 2]',   '{1,2}'),
    (2, 2, 0.4, false, 0,    2.25, NULL, 'birch', NULL,         '(2,2)', 'null',     '{}'),
    (3, 1, 0.5, true,  NULL, NULL, 2.5,  NULL,    '2020-03-01', NULL,    NULL,       NULL),
    (3, 2, 0.2, true,  3,    -4,   2.5,  'cedar', '2020-03-01', '(3,2)', '"text"',   '{3,NULL}'),
    (4, 1, 0.3, false, 1,    0,    0,    '',      '2021-01-01', '(4,1)', '{}',       '{4}');

CREATE TABLE raw.conditional (id int, n int, v_id text, v_n text, lc text);
INSERT INTO raw.conditional VALUES
    (1, 1, NULL, NULL, NULL),
    (2, NULL, NULL, 'x', 'x > 1'),
    (3, 3, NULL, NULL, 'x = 1 OR x <> 1'),
    (4, 4, NULL, NULL, 'x = 2 AND y = 1');
CREATE TABLE raw.valuation (variable text, value text, probability numeric);
INSERT INTO raw.valuation VALUES ('x', 1, 0.3), ('x', 2, 0.7), ('y', 1, 0.5), ('y', 2, 0.5);

CREATE TABLE plain AS SELECT id, n, word FROM raw.readings;

CREATE VIEW ti AS SELECT id, n, word, ratio FROM raw.readings WHERE uadb.is_ti(p);
CREATE VIEW optional AS SELECT id, amount, day FROM raw.readings WHERE uadb.is_optional(flag);
CREATE VIEW x AS
    SELECT id, n, word, spot, doc, tags FROM raw.readings WHERE uadb.is_x(id, alt, p);
CREATE VIEW x_total AS SELECT id, flag, amount FROM raw.readings WHERE uadb.is_x(id, alt);
CREATE VIEW repair AS SELECT id, n, word FROM raw.readings WHERE uadb.is_repair(id);
CREATE VIEW weighted_repair AS
    SELECT id, n, day FROM raw.readings WHERE uadb.is_repair(ROW(id, flag), p);
CREATE VIEW labeled AS SELECT id, n, word FROM raw.readings WHERE uadb.is_labeled(flag);
CREATE VIEW imputed AS
    SELECT id, uadb.impute(n, 2, 0, 9) AS n, uadb.impute(word, 'ash') AS word FROM raw.readings;
CREATE VIEW x_imputed AS
    SELECT id, uadb.impute(amount, 1.0, -5, 5) AS amount
    FROM raw.readings WHERE uadb.is_x(id, alt, p);
CREATE VIEW ctable AS SELECT * FROM uadb.query($$
    SELECT * FROM raw.conditional IS CTABLE WITH VARIABLES (v_id, v_n) LOCAL CONDITION (lc) $$);
CREATE VIEW pc_table AS SELECT * FROM uadb.query($$
    SELECT * FROM raw.conditional IS CTABLE WITH VARIABLES (v_id, v_n) LOCAL CONDITION (lc)
        GLOBAL CONDITION ('x >= y') VALUATION (raw.valuation) $$);
CREATE VIEW leveled AS
    SELECT id, n FROM raw.readings
    WHERE uadb.has_level('public'::uadb.clearance,
                         CASE WHEN flag THEN 'secret' ELSE 'public' END::uadb.clearance);
SELECT uadb.materialize('stored', 'x');
CREATE VIEW approximate AS
    SELECT id, uadb.approx(ratio, ratio - 1, ratio + 1) AS ratio, uadb.approx(day, day, NULL) AS day
    FROM raw.readings;
CREATE VIEW candidates AS
    SELECT id, uadb.one_of(tags) AS n, coalesce(word, uadb.one_of('{ash,elm}'::text[], '{1,2}'::int[])) AS word
    FROM raw.readings;
CREATE TABLE raw.reports AS SELECT id, alt, n, amount, word, flag FROM raw.readings;
SELECT uadb.label_missing('missing', 'raw.reports', group_by => '{alt}', bounds => 'observed');
SELECT uadb.label_conflicts('golden', 'raw.reports', '{id}');
SELECT uadb.label_dependency('dependent', 'raw.reports', '{id}', '{word,n}');
SELECT uadb.materialize('stored_golden', 'golden');
