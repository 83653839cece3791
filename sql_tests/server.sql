-- Labelled queries keep the server's rules: privileges, row security, barriers, the search path.
CREATE SCHEMA server;
SET search_path = server;
\pset format unaligned
\pset footer off
CREATE ROLE regress_server;
GRANT USAGE ON SCHEMA server TO regress_server;
CREATE TABLE r (a int, alt int, b text, p numeric);
INSERT INTO r VALUES (1, 1, 'one', 1), (2, 1, 'secret', 0.8), (3, 1, 'three', 0.6), (3, 2, 'drei', 0.4);
CREATE VIEW as_owner AS SELECT a, b FROM r WHERE uadb.is_x(a, alt, p);
CREATE VIEW as_invoker WITH (security_invoker) AS SELECT a, b FROM r WHERE uadb.is_x(a, alt, p);

-- Privileges, also where an operator reads its input twice or not at all
GRANT SELECT (a) ON as_owner TO regress_server;
GRANT SELECT ON as_invoker TO regress_server;
SET ROLE regress_server;
SELECT a FROM as_owner ORDER BY a;
SELECT b FROM as_owner;
SELECT uadb.certain(b) FROM as_owner;
SELECT a FROM as_owner EXCEPT SELECT a FROM as_invoker;
SELECT count(*) FROM as_invoker WHERE false;
SELECT * FROM uadb.query('SELECT 1 FROM r IS TI WITH PROBABILITY (p)');
RESET ROLE;

-- Row security, also for a plan that was cached under another role
GRANT SELECT ON r TO regress_server;
ALTER TABLE r ENABLE ROW LEVEL SECURITY;
CREATE POLICY open ON r USING (b <> 'secret');
PREPARE counted AS SELECT count(*), uadb.upper_bound(count(*)) FROM as_invoker;
EXECUTE counted;
SET ROLE regress_server;
EXECUTE counted;
SELECT * FROM as_invoker ORDER BY a;
SELECT n, b FROM generate_series(1, 2) n LEFT JOIN as_invoker ON a = n ORDER BY n;
SELECT * FROM uadb.query('SELECT b FROM r IS TI WITH PROBABILITY (p) ORDER BY b', 'possible');
RESET ROLE;

-- A function that shows its argument sees no row behind a barrier or a policy, as it would
-- behind an ordinary view.
CREATE FUNCTION shows(text) RETURNS boolean LANGUAGE plpgsql STABLE COST 0.0001 AS $$
BEGIN
    IF $1 = 'secret' THEN
        RAISE NOTICE 'saw the secret';
    END IF;
    RETURN true;
END $$;
CREATE VIEW leaky AS SELECT a, b FROM r WHERE md5(b) <> md5('secret');
CREATE VIEW barrier WITH (security_barrier) AS
SELECT a, b FROM r WHERE uadb.is_ti(p) AND md5(b) <> md5('secret');
CREATE VIEW x_barrier WITH (security_barrier) AS SELECT * FROM as_owner WHERE md5(b) <> md5('secret');
GRANT SELECT ON leaky, barrier, x_barrier TO regress_server;
SET ROLE regress_server;
SELECT a FROM leaky WHERE shows(b) ORDER BY a;
SELECT a FROM barrier WHERE shows(b) ORDER BY a;
SELECT count(*) FROM barrier WHERE shows(b);
SELECT a FROM x_barrier WHERE shows(b) ORDER BY a;
SELECT count(*) FROM x_barrier WHERE shows(b);
SELECT count(*) FROM as_invoker WHERE shows(b);
RESET ROLE;

-- Every operator and aggregate that a rewrite could want has a namesake here that fails.
CREATE SCHEMA server_traps;
DO $$
DECLARE
    type text;
    operator text;
    aggregate text;
BEGIN
    FOREACH type IN ARRAY '{numeric,int4,int8,float8,text,bool}'::text[] LOOP
        EXECUTE format('CREATE FUNCTION server_traps.trap(%1$s, %1$s) RETURNS %1$s LANGUAGE plpgsql
                        AS ''BEGIN RAISE ''''trapped''''; END''', type);
        FOREACH operator IN ARRAY '{=,<>,<,<=,>,>=,+,-,*}'::text[] LOOP
            EXECUTE format('CREATE OPERATOR server_traps.%s (FUNCTION = server_traps.trap,
                            LEFTARG = %2$s, RIGHTARG = %2$s)', operator, type);
        END LOOP;
        FOREACH aggregate IN ARRAY '{min,max,sum,count,bool_or,bool_and,first_value}'::text[] LOOP
            EXECUTE format('CREATE AGGREGATE server_traps.%s(%2$s)
                            (SFUNC = server_traps.trap, STYPE = %2$s)', aggregate, type);
        END LOOP;
    END LOOP;
END $$;
SET search_path = server_traps, pg_catalog, server;
SELECT * FROM as_owner ORDER BY a;
SELECT b FROM as_owner EXCEPT ALL SELECT b FROM barrier;
SELECT pg_catalog.sum(a), uadb.lower_bound(pg_catalog.sum(a)) FROM as_owner;
SELECT * FROM uadb.query('SELECT DISTINCT a FROM r IS REPAIR WITH KEY (a) WEIGHT (p) ORDER BY a LIMIT 2');
SET search_path = server;

-- Markers and inspectors do not stand in the way of a parallel plan.
SELECT count(*) > 10 AS found, bool_and(proparallel = 's') AS safe FROM pg_proc
WHERE prosrc IN ('uadb_marker', 'uadb_inspector');
CALL public.force_parallel(true);
SET max_parallel_workers_per_gather = 2;
CREATE FUNCTION top_node(query text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE plan json;
BEGIN
    EXECUTE 'EXPLAIN (FORMAT JSON) ' || query INTO plan;
    RETURN plan -> 0 -> 'Plan' ->> 'Node Type';
END $$;
SELECT top_node('TABLE barrier');
SELECT * FROM barrier ORDER BY b;
CALL public.force_parallel(false);

SET client_min_messages = warning;
DROP SCHEMA server, server_traps CASCADE;
DROP ROLE regress_server;
