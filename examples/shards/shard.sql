-- Run on each shard. A shard is a plain PostgreSQL server, and does not need uadb.
CREATE TABLE visits_raw (patient int, alt int, p numeric, ward text, days int);
CREATE TABLE fees_raw (patient int, item int, p numeric, amount numeric);

-- The columns that uadb.materialize gives the tables of the best guess: see \d on the coordinator.
CREATE TABLE visits_guess (
    patient int, ward text, days int,
    uadb_mask_1 bigint NOT NULL, uadb_bounds_2 int[], uadb_bounds_3 text[]);
CREATE TABLE fees_guess (
    patient int, item int, amount numeric,
    uadb_mask_1 bigint NOT NULL, uadb_bounds_2 int[], uadb_bounds_3 numeric[]);
