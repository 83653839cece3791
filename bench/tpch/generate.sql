-- Fills the tables at the scale in the setting bench.scale; scale 1 has six million line items.
-- Values are hashes of the row's key, so every run makes the same data.

-- A number from 0 to choices - 1.
CREATE FUNCTION draw(seed bigint, salt bigint, choices int) RETURNS int IMMUTABLE
    RETURN (hashint8extended(seed, salt) & 2147483647)::int % choices;
CREATE FUNCTION pick(seed bigint, salt bigint, choices text[]) RETURNS text IMMUTABLE
    RETURN choices[1 + draw(seed, salt, cardinality(choices))];
CREATE FUNCTION word(seed bigint, salt bigint) RETURNS text IMMUTABLE
    RETURN pick(seed, salt, '{amber,birch,cedar,dune,ember,fern,glade,heath,iris,juniper,kelp,
                              larch,moss,nettle,oak,pine,quartz,reed,sage,thorn}');
CREATE FUNCTION remark(seed bigint, width int) RETURNS text IMMUTABLE
    RETURN rpad(word(seed, 91) || ' ' || word(seed, 92) || ' ', width, 'and so on ');
CREATE FUNCTION supplier_of(part int, choice int, suppliers int) RETURNS int IMMUTABLE
    RETURN (part + choice * (suppliers / 4)) % suppliers + 1;

CREATE TEMP TABLE sizes AS
SELECT greatest(4, 10000 * scale)::int AS suppliers, ceil(200000 * scale)::int AS parts,
       ceil(150000 * scale)::int AS customers, ceil(1500000 * scale)::int AS orders
FROM CAST(current_setting('bench.scale') AS float8) scale;

INSERT INTO region SELECT n, 'region ' || n, remark(n, 60) FROM generate_series(0, 4) n;
INSERT INTO nation SELECT n, 'nation ' || n, n % 5, remark(n, 70) FROM generate_series(0, 24) n;

INSERT INTO supplier
SELECT n, 'supplier ' || n, remark(n, 25), n % 25, (10 + n % 25) || '-' || 1000000 + n,
       draw(n, 1, 1100000) / 100.0 - 1000, remark(n, 60)
FROM sizes, generate_series(1, suppliers) n;

INSERT INTO part
SELECT n, concat_ws(' ', word(n, 1), word(n, 2), word(n, 3)), 'maker ' || draw(n, 4, 5),
       'brand ' || draw(n, 5, 25),
       concat_ws(' ', pick(n, 6, '{basic,small,medium,large,budget,sale}'),
                 pick(n, 7, '{matt,glossy,rough,coated,raw}'),
                 pick(n, 8, '{iron,zinc,oak,glass,clay}')),
       1 + draw(n, 9, 50), pick(n, 10, '{box,bag,can,jar,tube}') || ' ' || draw(n, 11, 8),
       900 + draw(n, 12, 110000) / 100.0, remark(n, 14)
FROM sizes, generate_series(1, parts) n;

INSERT INTO partsupp
SELECT n, supplier_of(n, i, suppliers), 1 + draw(n, i, 9999), 1 + draw(n, 4 + i, 99900) / 100.0,
       remark(n, 120)
FROM sizes, generate_series(1, parts) n, generate_series(0, 3) i ORDER BY 1;

INSERT INTO customer
SELECT n, 'customer ' || n, remark(n, 25), draw(n, 13, 25),
       (10 + draw(n, 13, 25)) || '-' || 1000000 + n, draw(n, 14, 1100000) / 100.0 - 1000,
       pick(n, 15, '{farming,mining,retail,schools,travel}'), remark(n, 70)
FROM sizes, generate_series(1, customers) n;

-- A third of the customers order nothing.
INSERT INTO orders
SELECT n, 1 + draw(n, 16, customers * 2 / 3) * 3 / 2,
       CASE WHEN draw(n, 17, 2400) < 1200 THEN 'F' ELSE 'O' END, 900 + draw(n, 18, 45000000) / 100.0,
       date '1992-01-01' + draw(n, 17, 2400), pick(n, 19, '{now,soon,normal,later,any}'),
       'clerk ' || draw(n, 20, 1000), 0, remark(n, 48)
FROM sizes, generate_series(1, orders) n;

INSERT INTO lineitem
SELECT o_orderkey, part, supplier_of(part, draw(id, 21, 4), suppliers), line, quantity,
       quantity * (900 + draw(part, 12, 110000) / 100.0), draw(id, 22, 11) / 100.0,
       draw(id, 23, 9) / 100.0,
       CASE WHEN shipped < '1995-06-01' THEN pick(id, 24, '{R,A}') ELSE 'N' END,
       CASE WHEN shipped < '1995-06-17' THEN 'F' ELSE 'O' END,
       shipped, o_orderdate + 30 + draw(id, 25, 61), shipped + 1 + draw(id, 26, 30),
       pick(id, 27, '{by hand,at the door,to a depot,none}'),
       pick(id, 28, '{air,sea,rail,road,post,bike,barge}'), remark(id, 26)
FROM (SELECT *, 1 + draw(id, 29, parts) AS part, 1 + draw(id, 30, 50) AS quantity,
             o_orderdate + 1 + draw(id, 31, 121) AS shipped
      FROM (SELECT *, o_orderkey * 8::bigint + line AS id
            FROM (SELECT o_orderkey, o_orderdate,
                         generate_series(1, 1 + draw(o_orderkey, 32, 7)) AS line
                  FROM orders) numbered) lines, sizes OFFSET 0) drawn;

DROP TABLE sizes;
