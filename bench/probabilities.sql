-- Line items of which one in fifty is in doubt, in three models. Each model has a schema with its
-- view `items`, one named MODEL_plain with its best guess, and one named MODEL_stored. The
-- schema tenfold has the x-table at ten times the size.

CREATE FUNCTION draw(id bigint, salt bigint, choices integer) RETURNS integer
    IMMUTABLE PARALLEL SAFE
    RETURN (hashint8extended(id, salt) & 2147483647)::integer % choices;

-- The tables go into the first schema of the search path.
CREATE PROCEDURE generate_alternatives(count integer) LANGUAGE plpgsql AS $$
BEGIN
    CREATE TABLE orders AS
    SELECT id AS orderkey, draw(id, 1, count / 40) AS customer FROM generate_series(1, count / 4) id;
    ALTER TABLE orders ADD PRIMARY KEY (orderkey);

    CREATE TABLE x_raw AS
    SELECT id, alt, (ARRAY[1, 0.6, 0.3, 0.1])[alt + 1]::float8 AS p, (id + 3) / 4 AS orderkey,
           substr('ANR', 1 + draw(id * 4 + alt / 3, 2, 3), 1) AS flag,
           1 + draw(id * 4 + alt, 3, 50) AS quantity,
           (900 + draw(id * 4 + alt, 4, 1000000) / 100.0)::numeric(12, 2) AS price
    FROM (SELECT id, generate_series((draw(id, 0, 50) = 0)::int, 3 * (draw(id, 0, 50) = 0)::int) AS alt
          FROM generate_series(1, count) id) alternatives;
    ALTER TABLE x_raw ADD PRIMARY KEY (id, alt);
    ANALYZE orders, x_raw;
END $$;

CREATE PROCEDURE generate_tenfold(count integer) LANGUAGE plpgsql
    SET search_path = tenfold, public AS $$
BEGIN
    CREATE SCHEMA tenfold;
    CALL generate_alternatives(10 * count);
    CREATE VIEW items AS SELECT id, orderkey, flag, quantity, price
                         FROM x_raw WHERE uadb.is_x(id, alt, p);
END $$;

CREATE PROCEDURE generate(count integer) LANGUAGE plpgsql AS $$
DECLARE
    model text;
BEGIN
    CALL generate_alternatives(count);
    CREATE TABLE raw AS
    SELECT id, p, orderkey, flag, quantity, price, CASE WHEN p = 1 THEN price END AS known_price
    FROM x_raw WHERE alt <= 1;
    ALTER TABLE raw ADD PRIMARY KEY (id);
    ANALYZE raw;

    CREATE SCHEMA x
        CREATE VIEW items AS SELECT id, orderkey, flag, quantity, price
                             FROM public.x_raw WHERE uadb.is_x(id, alt, p);
    CREATE SCHEMA ti
        CREATE VIEW items AS SELECT id, orderkey, flag, quantity, price
                             FROM public.raw WHERE uadb.is_ti(p);
    CREATE SCHEMA imputed
        CREATE VIEW items AS SELECT id, orderkey, flag, quantity,
                                    uadb.impute(known_price, 5900, 900, 10900) AS price
                             FROM public.raw;
    FOREACH model IN ARRAY ARRAY['x', 'ti', 'imputed'] LOOP
        EXECUTE format('CREATE SCHEMA %1$s_plain; CREATE SCHEMA %1$s_stored', model);
        PERFORM uadb.materialize(model || '_stored.items', (model || '.items')::regclass);
        SET LOCAL uadb.labels = off;
        EXECUTE format('CREATE TABLE %1$s_plain.items AS TABLE %1$s.items; ANALYZE %1$s_plain.items',
                       model);
        SET LOCAL uadb.labels = on;
    END LOOP;

    -- R(x), S(x, y), T(y) has no safe plan.
    CREATE TABLE r AS SELECT x, 0.5 + draw(x, 5, 10) / 100.0 AS p FROM generate_series(0, 499) x;
    CREATE TABLE s AS SELECT n % 10 AS part, draw(n, 6, 500) AS x, draw(n, 7, 500) AS y,
                             CASE WHEN n <= 10 THEN 0.5 ELSE 0.003 END AS p
                      FROM generate_series(1, 9000) n;
    ANALYZE r, s;
END $$;
