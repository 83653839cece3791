-- The schemas that the other contenders read, made from those of generate.sql.
--
--     CALL pdbench.add_contenders();
--     CALL pdbench.add_models();

-- Runs the statements once for each relation. In them, %1$s is its name, %2$s its key, %3$s its key
-- and cells, and %4$s its cells, each written as `cell` says, where %1$s is the cell's name.
CREATE PROCEDURE pdbench.for_each_relation(statements text, cell text = '%1$s')
    LANGUAGE plpgsql AS $$
DECLARE
    r record;
BEGIN
    FOR r IN SELECT relation, key, string_agg(format(cell, cells.name), ', ' ORDER BY number) AS list
             FROM pdbench.relations JOIN pdbench.cells ON relation = relations.name
             GROUP BY relation, key LOOP
        EXECUTE format(statements, r.relation, r.key, pdbench.columns(r.relation), r.list);
    END LOOP;
END
$$;

CREATE PROCEDURE pdbench.renew_schemas(VARIADIC names text[]) LANGUAGE plpgsql AS $$
DECLARE
    name text;
BEGIN
    FOREACH name IN ARRAY names LOOP
        EXECUTE format('DROP SCHEMA IF EXISTS %1$I CASCADE; CREATE SCHEMA %1$I', name);
    END LOOP;
END
$$;

CREATE PROCEDURE pdbench.add_contenders() LANGUAGE plpgsql
    SET client_min_messages = warning SET jit = off SET work_mem = '256MB' AS $body$
BEGIN
    CALL pdbench.renew_schemas('stored', 'paper_live', 'paper_stored', 'nulls', 'slices');
    CALL pdbench.for_each_relation($$
        SELECT uadb.materialize('stored.%1$s', 'live.%1$s');
        ALTER TABLE stored.%1$s_guess ADD PRIMARY KEY (%2$s)$$);

    -- The paper's SQL for x-tables, with its windows moved out of WHERE and its comparison turned.
    CALL pdbench.for_each_relation($$
        CREATE VIEW paper_live.%1$s AS
            SELECT %3$s, (p = 1)::integer AS %1$s_c
            FROM (SELECT *, first_value(alt) OVER (family ORDER BY p DESC) AS best,
                         sum(p) OVER family AS mass, max(p) OVER family AS top
                  FROM raw.%1$s WINDOW family AS (PARTITION BY %2$s)) ranked
            WHERE alt = best AND 1 - mass <= top;
        CREATE TABLE paper_stored.%1$s AS TABLE paper_live.%1$s;
        ALTER TABLE paper_stored.%1$s ADD PRIMARY KEY (%2$s)$$);

    CALL pdbench.for_each_relation($$
        CREATE TABLE nulls.%1$s AS SELECT %2$s, %4$s FROM raw.%1$s GROUP BY %2$s ORDER BY %2$s;
        ALTER TABLE nulls.%1$s ADD PRIMARY KEY (%2$s)$$,
        'CASE WHEN min(%1$s) = max(%1$s) THEN min(%1$s) END AS %1$s');

    -- Each alternative owns a slice of 0..1 as wide as its probability; a sample draws a point.
    CALL pdbench.for_each_relation($$
        CREATE TABLE slices.%1$s AS
            SELECT *, sum(p) OVER (PARTITION BY %2$s ORDER BY alt) AS up_to FROM raw.%1$s$$);
    FOR sample IN 1..10 LOOP
        CALL pdbench.renew_schemas('sample' || sample);
        CALL pdbench.for_each_relation(replace($$
            CREATE TABLE sample#.%1$s AS
                SELECT %3$s FROM slices.%1$s
                WHERE up_to - (pdbench.draw(%2$s, 200 + #, 1000003) + 0.5::float8) / 1000003
                      BETWEEN 0 AND p;
            CREATE INDEX ON sample#.%1$s (%2$s)$$, '#', sample::text));
    END LOOP;
    DROP SCHEMA slices CASCADE;
END
$body$;

-- The same data in the other live models. All have plain's best guess, except the imputed ones.
CREATE PROCEDURE pdbench.add_models() LANGUAGE plpgsql
    SET client_min_messages = warning SET jit = off SET uadb.labels = off AS $body$
BEGIN
    CALL pdbench.renew_schemas('repair', 'unindexed', 'ti', 'imputed', 'imputed_plain');
    CALL pdbench.for_each_relation($$
        CREATE VIEW repair.%1$s AS SELECT %3$s FROM raw.%1$s WHERE uadb.is_repair(%2$s, p);

        CREATE TABLE unindexed.%1$s_raw AS TABLE raw.%1$s;
        CREATE VIEW unindexed.%1$s AS
            SELECT %3$s FROM unindexed.%1$s_raw WHERE uadb.is_x(%2$s, alt, p);

        CREATE TABLE ti.%1$s_raw AS
            SELECT %3$s, (0.8 + 0.2 * %1$s_c)::float8 AS p FROM paper_stored.%1$s;
        ALTER TABLE ti.%1$s_raw ADD PRIMARY KEY (%2$s);
        CREATE VIEW ti.%1$s AS SELECT %3$s FROM ti.%1$s_raw WHERE uadb.is_ti(p);

        SELECT uadb.label_missing('imputed.%1$s', 'nulls.%1$s', cells)
        FROM CAST(array_remove(ARRAY[%4$s], NULL) AS name[]) cells$$,
        $$(SELECT name FROM pdbench.cells WHERE name = %1$L AND coalesce(choices::text, target) > '')$$);
    CALL pdbench.for_each_relation($$
        CREATE TABLE imputed_plain.%1$s AS TABLE imputed.%1$s;
        ALTER TABLE imputed_plain.%1$s ADD PRIMARY KEY (%2$s)$$);
END
$body$;
