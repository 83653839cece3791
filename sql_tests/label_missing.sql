-- The options of uadb.label_missing, and who can learn its guesses
CREATE ROLE regress_filler;
CREATE ROLE regress_fill_reader;
CREATE SCHEMA filling AUTHORIZATION regress_filler;
GRANT USAGE, CREATE ON SCHEMA filling TO regress_fill_reader;
SET ROLE regress_filler;
SET search_path = filling;
SET datestyle = 'ISO';
SET intervalstyle = 'postgres';
SET timezone = 'UTC';
\pset format unaligned
\pset footer off
\pset null '(null)'
CREATE TABLE bird (id int PRIMARY KEY, species text, mass int, depth numeric(4, 1) NOT NULL, sex text);
INSERT INTO bird VALUES (1, 'adelie', 3000, 18, 'f'), (2, 'adelie', 3001, 19, 'm'),
    (3, 'adelie', 4000, 19, 'm'), (4, 'adelie', NULL, -999, 'N/A'), (5, NULL, 5000, 14, 'f'),
    (6, NULL, NULL, 15, NULL), (7, 'gentoo', NULL, 16, NULL);

-- By group, within what the group has. NULL is a group, and a group may have no value.
SELECT uadb.label_missing('birds', 'bird', method => 'mean', group_by => '{species}',
                          bounds => 'observed', missing => '{-999,N/A}');
SELECT *, uadb.lower_bound(mass), uadb.upper_bound(mass), uadb.why() FROM birds ORDER BY id;
SELECT species, round(avg(mass)), round(uadb.lower_bound(avg(mass))), round(uadb.upper_bound(avg(mass)))
FROM birds GROUP BY 1 ORDER BY 1;
SELECT * FROM uadb.query('SELECT id, sex FROM birds WHERE id > 3 ORDER BY 1, 2', answers => 'possible');
CALL public.force_parallel(true);
SELECT id, mass FROM birds WHERE id > 3 ORDER BY id;
CALL public.force_parallel(false);
SELECT uadb.label_missing('birds', 'bird', '{mass}', method => 'mode', replace => true);
SELECT id, mass FROM birds WHERE id = 4;
SELECT relname FROM pg_class WHERE relnamespace = 'filling'::regnamespace AND relkind = 'r' ORDER BY 1;

-- Too many groups for a constant
CREATE TABLE many AS
SELECT g / 2 AS a, (g / 2)::text AS b, CASE WHEN g % 2 = 0 THEN g END AS n FROM generate_series(0, 19999) g;
SELECT uadb.label_missing('many_filled', 'many', group_by => '{b,a}', bounds => 'observed');
SELECT count(*) FROM many_filled WHERE n = 2 * a;

-- Series follow their data. Nothing is guessed before the first value, nor linearly after the last.
CREATE TABLE series (sensor int, at timestamptz, level numeric, due date, state text);
INSERT INTO series VALUES (1, '2024-01-01', NULL, NULL, NULL), (1, '2024-01-02', 10, '2024-03-01', 'on'),
    (1, '2024-01-03', NULL, NULL, NULL), (1, '2024-01-06', 30, '2024-03-09', 'off'),
    (2, '2024-01-04', 0, NULL, NULL), (2, NULL, NULL, NULL, NULL);
SELECT uadb.label_missing('held', 'series', method => 'previous', group_by => '{sensor}', order_by => 'at'),
       uadb.label_missing('joined', 'series', method => 'linear', group_by => '{sensor}', order_by => 'at');
INSERT INTO series VALUES (1, '2024-01-07', NULL, NULL, NULL);
TABLE held ORDER BY 1, 2;
TABLE joined ORDER BY 1, 2;

-- Means keep their type.
CREATE TABLE times (t time, s timestamp, z timestamptz, i interval, m money);
INSERT INTO times VALUES ('01:00', '2024-01-01 00:00:00.000002', '1950-01-01', '1 day', 1),
                         ('02:00', '2024-01-01', '1950-01-02', '2 days', 2), (NULL, NULL, NULL, NULL, NULL);
SELECT uadb.label_missing('mean_times', 'times', method => 'mean');
SELECT t, s, z, i, m::numeric FROM mean_times WHERE NOT uadb.certain();

-- Bad options
SELECT uadb.label_missing('refused', 'bird', method => 'best');
SELECT uadb.label_missing('refused', 'bird', bounds => NULL);
SELECT uadb.label_missing('refused', 'bird', method => 'previous');
SELECT uadb.label_missing('refused', 'bird', order_by => 'id');
SELECT uadb.label_missing('refused', 'bird', method => 'linear', order_by => 'sex');
SELECT uadb.label_missing('refused', 'bird', '{sex}', method => 'mean');
SELECT uadb.label_missing('refused', 'bird', '{sex}', group_by => '{sex}');
SELECT uadb.label_missing('refused', 'bird', group_by => '{kind}');

-- A role that cannot read the source learns no value, whatever else it is granted.
CREATE TABLE staff (team int, badge text, pay int);
INSERT INTO staff VALUES (1, 'secret-a', 91919), (2, 'secret-b', 92929), (2, NULL, NULL);
SELECT uadb.label_missing('paid', 'staff', bounds => 'observed');
GRANT SELECT ON paid, paid_guesses TO regress_fill_reader;
CREATE FUNCTION shows(query text) RETURNS boolean LANGUAGE plpgsql AS $$
DECLARE line text;
BEGIN
    FOR line IN EXECUTE query LOOP
        IF line ~ 'secret|91919|92929' THEN RETURN true; END IF;
    END LOOP;
    RETURN false;
END $$;
SET ROLE regress_fill_reader;
SELECT shows($$ SELECT pg_get_viewdef('paid') $$) AS definition,
       shows('SELECT g::text FROM paid_guesses g') AS guesses;
TABLE paid;
SELECT shows($$ SELECT uadb.rewrite('TABLE paid') $$);
SELECT uadb.guess('paid_guesses', 'pay', 'guess', 0, ROW());
SELECT uadb.impute(NULL, uadb.guess('paid_guesses', 'pay', 'guess', 0, ROW()));
CREATE VIEW forged AS SELECT uadb.impute(NULL, uadb.guess('paid_guesses', 'pay', 'guess', 0, ROW()));
TABLE forged;
SELECT uadb._drop_with('paid_guesses', 'forged');

-- Readers need no grant but those on the view and its source, and get the plan of constants.
SET ROLE regress_filler;
REVOKE ALL ON paid_guesses FROM regress_fill_reader;
GRANT SELECT (team, badge, pay) ON staff TO regress_fill_reader;
SET ROLE regress_fill_reader;
SELECT *, uadb.upper_bound(pay) FROM paid ORDER BY 1, 2;
SET ROLE regress_filler;
GRANT SELECT ON staff TO regress_fill_reader;
SET ROLE regress_fill_reader;
EXPLAIN (COSTS OFF) SELECT team FROM paid WHERE pay > 0;

-- Under row security a role is shown the guesses of its own rows, and nothing else.
SET ROLE regress_filler;
ALTER TABLE staff ENABLE ROW LEVEL SECURITY;
CREATE POLICY blank ON staff USING (pay IS NULL);
SET ROLE regress_fill_reader;
SELECT *, uadb.upper_bound(pay) FROM paid;
SELECT shows('EXPLAIN VERBOSE TABLE paid') AS plan, shows($$ SELECT uadb.rewrite('TABLE paid') $$) AS text;

-- The view may change hands, and takes its guesses along when it is dropped.
RESET ROLE;
ALTER VIEW paid OWNER TO regress_fill_reader;
SELECT count(pay) FROM paid;
DROP VIEW forged, paid;
SELECT to_regclass('paid_guesses');

-- A boolean in a group without values is still true or false. Two columns with the same groups
-- have guesses of their own, which come from the best guess in any world.
CREATE TABLE votes (hall text, yes boolean, low int, high int);
INSERT INTO votes VALUES ('a', true, 1, 8), ('a', NULL, NULL, NULL), ('b', NULL, 2, 9), ('b', NULL, NULL, NULL);
CREATE VIEW counted AS SELECT * FROM votes WHERE uadb.is_ti(CASE low WHEN 1 THEN 0.5 ELSE 1 END);
SET uadb.world = 1;
SELECT count(*) FROM counted;
SELECT uadb.label_missing('voted', 'counted', group_by => '{hall}', bounds => 'observed');
RESET uadb.world;
SELECT hall, low, high, uadb.probability(yes) FROM voted WHERE uadb.probability(true) = 1 ORDER BY 1, 2;

SET client_min_messages = warning;
DROP SCHEMA filling CASCADE;
DROP ROLE regress_filler, regress_fill_reader;
