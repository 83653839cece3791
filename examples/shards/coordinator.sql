-- Run on the coordinator, with the psql variables host0, port0, host1 and port1. It connects to
-- the database postgres on each shard, as the current user.
CREATE EXTENSION postgres_fdw;
CREATE SERVER shard0 FOREIGN DATA WRAPPER postgres_fdw
    OPTIONS (host :'host0', port :'port0', dbname 'postgres',
             use_remote_estimate 'on', async_capable 'on', batch_size '1000');
CREATE SERVER shard1 FOREIGN DATA WRAPPER postgres_fdw
    OPTIONS (host :'host1', port :'port1', dbname 'postgres',
             use_remote_estimate 'on', async_capable 'on', batch_size '1000');
CREATE USER MAPPING FOR CURRENT_USER SERVER shard0;
CREATE USER MAPPING FOR CURRENT_USER SERVER shard1;

CREATE PROCEDURE spread(parent name) LANGUAGE plpgsql AS $$
BEGIN
    FOR shard IN 0..1 LOOP
        EXECUTE format('CREATE FOREIGN TABLE %I PARTITION OF %I
                            FOR VALUES WITH (MODULUS 2, REMAINDER %s)
                            SERVER %I OPTIONS (table_name %L)',
                       parent || shard, parent, shard, 'shard' || shard, parent);
    END LOOP;
END $$;

-- The key is the x-tuple's id, so its alternatives stay together.
CREATE TABLE visits_raw (patient int, alt int, p numeric, ward text, days int)
    PARTITION BY HASH (patient);
CREATE TABLE fees_raw (patient int, item int, p numeric, amount numeric)
    PARTITION BY HASH (patient);
CALL spread('visits_raw');
CALL spread('fees_raw');
\i examples/shards/data.sql

-- Stored labels start in one local partition, which the shards then replace.
BEGIN;
SELECT uadb.materialize('visits', 'live_visits', shard_key => '{patient}'),
       uadb.materialize('fees', 'live_fees', shard_key => '{patient}');
DROP TABLE visits_guess_all, fees_guess_all;
CALL spread('visits_guess');
CALL spread('fees_guess');
SELECT uadb.refresh('visits'), uadb.refresh('fees');
COMMIT;

ALTER DATABASE :"DBNAME" SET enable_partitionwise_join = on;
ALTER DATABASE :"DBNAME" SET enable_partitionwise_aggregate = on;
