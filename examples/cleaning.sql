-- From doubt to a certain answer, by checking the few records that uadb advises. It follows
-- penguins.sql, whose table stands for the field notes, and writes the file named by :report.
\if :{?report} \else \set report report.html \endif

-- A copy of the notes in which every twelfth mass is blanked out.
CREATE TABLE notes AS SELECT row_number() OVER ()::int AS id, * FROM penguins_raw;
CREATE TABLE bird_raw (id int PRIMARY KEY, species text, island text, year int, mass int);
INSERT INTO bird_raw
SELECT id, species, island, year, CASE WHEN id % 12 > 0 THEN body_mass_g END FROM notes;

-- Declare: a missing mass is guessed to be its species' median, and lies within its species' range.
CREATE VIEW bird AS
SELECT id, species, island, year, uadb.impute(mass, median, lightest, heaviest) AS mass
FROM bird_raw JOIN (
    SELECT species, percentile_disc(0.5) WITHIN GROUP (ORDER BY mass) AS median,
           min(mass) AS lightest, max(mass) AS heaviest
    FROM bird_raw GROUP BY species) AS typical USING (species);
SELECT count(*) AS birds, count(*) - count(mass) AS missing FROM bird_raw;

-- Query: in which years did a colony average over 3,850 g?
CREATE VIEW heavy AS
SELECT species, island, year FROM bird GROUP BY 1, 2, 3 HAVING avg(mass) > 3850;
SELECT * FROM heavy ORDER BY 1, 2, 3;

-- See the doubt: a page with the means, their bounds and their causes.
SELECT uadb.report($$
SELECT species, island, year, count(*) AS birds, round(avg(mass)) AS mean_mass
FROM bird GROUP BY species, island, year ORDER BY mean_mass DESC$$)
\g (format=unaligned tuples_only) :report

-- Which of the missing masses matter to the question?
SELECT * FROM uadb.clean_first('TABLE heavy');

-- Look up the first of them in the notes, and ask again, until none is left.
DO $$
DECLARE
    advised int;
    found_mass int;
BEGIN
    LOOP
        SELECT id, body_mass_g INTO advised, found_mass
        FROM uadb.clean_first('TABLE heavy') JOIN notes ON id = (record ->> 'id')::int
        WHERE body_mass_g IS NOT NULL ORDER BY rank LIMIT 1;
        EXIT WHEN NOT FOUND;
        UPDATE bird_raw SET mass = found_mass WHERE id = advised;
        RAISE INFO 'bird % weighs % g', advised, found_mass;
    END LOOP;
END $$;

-- The answer is certain, no other row can join it, and most of the gaps were never looked at.
SELECT * FROM heavy ORDER BY 1, 2, 3;
SELECT (SELECT count(*) FROM uadb.clean_first('TABLE heavy')) AS left_to_check,
       count(*) - count(mass) AS still_missing
FROM bird_raw;
