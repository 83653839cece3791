-- Palmer penguins: 344 birds, of which 2 were not weighed and 11 not sexed.
-- Data by Horst, Hill and Gorman (2020), CC0; see examples/README.md.
CREATE TABLE penguins_raw (
    species text, island text, bill_length_mm numeric, bill_depth_mm numeric,
    flipper_length_mm int, body_mass_g int, sex text, year int);
\copy penguins_raw FROM 'examples/penguins.csv' (FORMAT csv, HEADER, NULL 'NA')

-- Guess the median mass, allowing any from the lightest bird's to the heaviest's, and the
-- more frequent sex.
CREATE VIEW penguins AS
SELECT species, island, year,
       uadb.impute(body_mass_g, 4050, 2700, 6300) AS body_mass_g,
       uadb.impute(sex, 'male') AS sex
FROM penguins_raw;

-- Which birds weigh over 4 kg? A guessed sex casts no doubt on that; a guessed mass does.
SELECT count(*) AS heavy, count(*) FILTER (WHERE c) AS certain
FROM (SELECT species, uadb.certain() AS c FROM penguins WHERE body_mass_g > 4000) AS answer;

-- The total mass of each species, and how far the missing values can move it.
SELECT species, sum(body_mass_g) AS guess,
       uadb.lower_bound(sum(body_mass_g)) AS lower,
       uadb.upper_bound(sum(body_mass_g)) AS upper,
       uadb.certain() AS c
FROM penguins GROUP BY species ORDER BY species;

-- The head count does not depend on them.
SELECT species, count(*) FROM penguins GROUP BY species ORDER BY species;
