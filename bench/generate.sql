-- X-tables in the shape of TPC-H, after PDBench.
--
--     CALL pdbench.generate(scale => 10, doubt => 0.02);
--
-- Scale 1 has 100,000 line items. Each cell outside a primary key is in doubt with probability
-- `doubt`, and a row with such a cell has 2 to 8 alternatives that differ only in those cells.
-- Values are hashes of the row's key, so every run makes the same data. The procedure replaces
-- three schemas with the same relations, so the search path chooses what a query reads:
--
--     raw     all alternatives, with the columns alt and p
--     plain   the best-guess world
--     live    uncertain views of raw
--
-- nation is certain, and lies in public.

CREATE SCHEMA pdbench;

CREATE TABLE public.nation AS
SELECT n AS n_nationkey, 'NATION ' || chr(65 + n) AS n_name FROM generate_series(0, 24) n;
ALTER TABLE public.nation ADD PRIMARY KEY (n_nationkey);
ANALYZE public.nation;

-- A number from 0 to choices - 1.
CREATE FUNCTION pdbench.draw(seed bigint, salt bigint, choices integer) RETURNS integer
    IMMUTABLE PARALLEL SAFE
    RETURN (hashint8extended(seed, salt) & 2147483647)::integer % choices;

CREATE FUNCTION pdbench.in_doubt(id bigint, cell bigint, doubt float8) RETURNS boolean
    IMMUTABLE PARALLEL SAFE
    RETURN pdbench.draw(id, -cell, 1000000) < doubt * 1000000;

CREATE TABLE pdbench.relations (name text, key text, rows_per_scale integer);
INSERT INTO pdbench.relations VALUES
    ('supplier', 's_suppkey', 200), ('customer', 'c_custkey', 2500),
    ('orders', 'o_orderkey', 25000), ('lineitem', 'l_id', 100000);

-- `formula` makes the value from the row's `id` and from `n`, a draw among `choices`. A cell without
-- choices is never in doubt. A foreign key has as many choices as its target has rows.
CREATE TABLE pdbench.cells (
    number serial, relation text, name text, formula text, choices integer, target text);
INSERT INTO pdbench.cells (relation, name, formula, choices, target) VALUES
    ('supplier', 's_name', $$'Supplier#' || id$$, NULL, NULL),
    ('supplier', 's_nationkey', 'n', 25, NULL),
    ('supplier', 's_acctbal', '(n / 100.0)::numeric(12, 2)', 1000000, NULL),
    ('customer', 'c_name', $$'Customer#' || id$$, NULL, NULL),
    ('customer', 'c_nationkey', 'n', 25, NULL),
    ('customer', 'c_acctbal', '(n / 100.0)::numeric(12, 2)', 1000000, NULL),
    ('customer', 'c_mktsegment',
     $$('{AUTOMOBILE,BUILDING,FURNITURE,HOUSEHOLD,MACHINERY}'::text[])[n + 1]$$, 5, NULL),
    ('orders', 'o_custkey', 'n + 1', NULL, 'customer'),
    ('orders', 'o_orderdate', $$date '1992-01-01' + n$$, 2400, NULL),
    ('orders', 'o_totalprice', '(n / 100.0)::numeric(12, 2)', 50000000, NULL),
    ('orders', 'o_shippriority', 'n', 5, NULL),
    ('lineitem', 'l_orderkey', '(id + 3) / 4', NULL, NULL),
    ('lineitem', 'l_suppkey', 'n + 1', NULL, 'supplier'),
    ('lineitem', 'l_quantity', 'n + 1', 50, NULL),
    ('lineitem', 'l_extendedprice', '(900 + n / 100.0)::numeric(12, 2)', 10000000, NULL),
    ('lineitem', 'l_discount', '(n / 100.0)::numeric(12, 2)', 11, NULL),
    ('lineitem', 'l_tax', '(n / 100.0)::numeric(12, 2)', 9, NULL),
    ('lineitem', 'l_returnflag', $$substr('ANR', n + 1, 1)$$, 3, NULL),
    ('lineitem', 'l_shipdate', $$date '1992-01-01' + n$$, 2520, NULL);

CREATE FUNCTION pdbench.row_count(relation text, scale float8) RETURNS integer STABLE
    RETURN (SELECT ceil(rows_per_scale * scale) FROM pdbench.relations WHERE name = relation);

-- The relation's key and cells, as a select list.
CREATE FUNCTION pdbench.columns(of_relation text) RETURNS text STABLE
    RETURN (SELECT key || ', ' || string_agg(cells.name, ', ' ORDER BY number)
            FROM pdbench.relations JOIN pdbench.cells ON relation = relations.name
            WHERE relation = of_relation GROUP BY key);

-- The query for a relation's alternatives. One of them is twice as probable as each of the others.
CREATE FUNCTION pdbench.alternatives(of_relation text, key text, scale float8, doubt float8)
    RETURNS text STABLE
    RETURN (
        SELECT format(
            'SELECT id AS %s, %s, alt,
                    CASE WHEN alt = pdbench.draw(id, 100, size) THEN 2 ELSE 1 END
                        / (size + 1)::float8 AS p
             FROM (SELECT id, size, generate_series(0, size - 1) AS alt
                   FROM (SELECT id, CASE WHEN %s THEN 2 + pdbench.draw(id, 101, 7) ELSE 1 END AS size
                         FROM generate_series(1, %s) id OFFSET 0) sized) alternatives',
            key,
            string_agg(regexp_replace(formula, '\mn\M', drawn) || ' AS ' || name, ', '
                       ORDER BY number),
            string_agg(doubted, ' OR ') FILTER (WHERE span IS NOT NULL),
            pdbench.row_count(of_relation, scale))
        FROM pdbench.cells,
             coalesce(choices, pdbench.row_count(target, scale)) span,
             format('pdbench.in_doubt(id, %s, %s)', number, doubt) doubted,
             format('pdbench.draw(id * 8::bigint + CASE WHEN alt > 0 AND %s THEN alt ELSE 0 END, %s, %s)',
                    doubted, number, span) drawn
        WHERE relation = of_relation);

CREATE PROCEDURE pdbench.generate(scale float8, doubt float8) LANGUAGE plpgsql
    SET client_min_messages = warning SET jit = off AS $body$
DECLARE
    r record;
BEGIN
    DROP SCHEMA IF EXISTS raw, plain, live CASCADE;
    CREATE SCHEMA raw;
    CREATE SCHEMA plain;
    CREATE SCHEMA live;
    FOR r IN SELECT name, key FROM pdbench.relations LOOP
        EXECUTE format($$
            CREATE TABLE raw.%1$s AS %4$s;
            ALTER TABLE raw.%1$s ADD PRIMARY KEY (%2$s, alt);
            CREATE TABLE plain.%1$s AS
                SELECT DISTINCT ON (%2$s) %3$s FROM raw.%1$s ORDER BY %2$s, p DESC;
            ALTER TABLE plain.%1$s ADD PRIMARY KEY (%2$s);
            CREATE VIEW live.%1$s AS SELECT %3$s FROM raw.%1$s WHERE uadb.is_x(%2$s, alt, p);
            ANALYZE raw.%1$s, plain.%1$s$$,
            r.name, r.key, pdbench.columns(r.name), pdbench.alternatives(r.name, r.key, scale, doubt));
    END LOOP;
END
$body$;
