-- What a user of release 0.1.0 may have stored. It runs on that release, so it never changes.
CREATE SCHEMA raw;
CREATE TABLE raw.readings (
    id int, alt int, p numeric, flag boolean, n int, amount numeric(6, 2), word text, day date,
    spot point, PRIMARY KEY (id, alt));
INSERT INTO raw.readings VALUES
    (1, 1, 1.0, false, 1,    1.50, 'ash',   '2020-01-01', '(1,1)'),
    (2, 1, 0.6, true,  2,    2.25, 'birch', '2020-02-01', '(2,1)'),
    (2, 2, 0.4, false, 0,    2.25, 'birch', NULL,         '(2,2)'),
    (3, 1, 0.5, true,  NULL, NULL, NULL,    '2020-03-01', NULL),
    (3, 2, 0.2, true,  3,    -4,   'cedar', '2020-03-01', '(3,2)'),
    (4, 1, 0.3, false, 1,    0,    '',      '2021-01-01', '(4,1)'),
    (5, 1, 1.0, false, 7,    9,    'elm',   '2022-01-01', '(5,1)');
CREATE TABLE raw.conditional (id int, n int, v_id text, v_n text, lc text);
INSERT INTO raw.conditional VALUES
    (1, 1, NULL, NULL, NULL), (2, NULL, NULL, 'x', 'x > 1'), (3, 3, NULL, NULL, 'x = 1 OR x <> 1'),
    (4, 4, NULL, NULL, 'x = 2 AND y = 1');
CREATE TABLE raw.valuation (variable text, value text, probability numeric);
INSERT INTO raw.valuation VALUES ('x', 1, 0.3), ('x', 2, 0.7), ('y', 1, 0.5), ('y', 2, 0.5);

CREATE SCHEMA live;
SET search_path = live;
CREATE VIEW ti AS SELECT id, n, word FROM raw.readings WHERE uadb.is_ti(p);
CREATE VIEW optional AS SELECT id, n, day FROM raw.readings WHERE uadb.is_optional(flag);
CREATE VIEW x AS SELECT id, n, word, spot FROM raw.readings WHERE uadb.is_x(id, alt, p);
CREATE VIEW x_total AS SELECT id, n, amount FROM raw.readings WHERE uadb.is_x(id, alt);
CREATE VIEW repair AS SELECT id, n, word FROM raw.readings WHERE uadb.is_repair(id);
CREATE VIEW weighted AS SELECT id, n, day FROM raw.readings WHERE uadb.is_repair(ROW(id, flag), p);
CREATE VIEW labeled AS SELECT id, n FROM raw.readings WHERE uadb.is_labeled(flag);
CREATE VIEW imputed AS
    SELECT id, uadb.impute(n, 2, 0, 9) AS n, uadb.impute(word, 'ash') AS word FROM raw.readings;
CREATE VIEW joined AS SELECT x.id, x.n, ti.word FROM x LEFT JOIN ti USING (id);
CREATE VIEW grouped AS SELECT id, sum(n) AS n FROM imputed GROUP BY id;
CREATE VIEW clause AS SELECT * FROM uadb.query($$
    SELECT id, n FROM raw.readings IS TI WITH PROBABILITY (p) $$);
CREATE VIEW ctable AS SELECT * FROM uadb.query($$
    SELECT * FROM raw.conditional IS CTABLE WITH VARIABLES (v_id, v_n) LOCAL CONDITION (lc) $$);
SELECT uadb.label_ctable('pc_table', 'raw.conditional', '{v_id,v_n}', 'lc', 'x >= y',
                         'raw.valuation');
SELECT uadb.label_ti('by_label_ti', 'raw.readings', 'p');
SELECT uadb.label_repair('by_label_repair', 'raw.readings', '{id}', 'p');
SELECT uadb.label_missing('by_label_missing', 'raw.readings');

CREATE SCHEMA stored;
SELECT uadb.materialize('stored.' || viewname, ('live.' || viewname)::regclass)
FROM pg_views WHERE schemaname = 'live' ORDER BY viewname;
SELECT uadb.materialize('stored.sharded', 'live.x', shard_key => '{id}');

CREATE SCHEMA sealed;
SET search_path = sealed;
SELECT uadb.label_x('by_label_x', 'raw.readings', 'id', 'alt', 'p');
CREATE VIEW leveled AS
    SELECT id, n FROM raw.readings
    WHERE uadb.has_level('public'::uadb.clearance,
                         CASE WHEN flag THEN 'secret' ELSE 'public' END::uadb.clearance);
CREATE VIEW bounded AS
    SELECT id, uadb.lower_bound(n) AS low, uadb.upper_bound(n) AS high, uadb.why(),
           uadb.certain(id) AS c
    FROM live.imputed;
CREATE VIEW exact AS SELECT * FROM uadb.query($$ SELECT id FROM live.x $$, exact => true);
CREATE VIEW possible AS SELECT * FROM uadb.query($$ TABLE live.repair $$, answers => 'possible');
CREATE VIEW over_stored AS SELECT id, n FROM stored.x WHERE n > 0;
CREATE MATERIALIZED VIEW copied AS SELECT id, n FROM live.x;

-- Calls that a program of the user's may hold.
CREATE FUNCTION label_again() RETURNS regclass[] BEGIN ATOMIC
    SELECT ARRAY[uadb.label_ti('public.again_ti', 'raw.readings', 'p'),
                 uadb.label_x('public.again_x', 'raw.readings', 'id', 'alt'),
                 uadb.label_repair(name => 'public.again_repair', source => 'raw.readings',
                                   key => '{id}'),
                 uadb.label_missing('public.again_missing', 'raw.readings', columns => '{n}'),
                 uadb.materialize('public.again_stored', 'live.ti')];
END;
