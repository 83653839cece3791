-- Eight small tables in the shape of TPC-H, each under another data model. The schema `uncertain`
-- has the views, and `guessed` has their best guess as plain tables, computed without uadb.
CREATE SCHEMA tpch;
CREATE SCHEMA uncertain;
CREATE SCHEMA guessed;
SET search_path = tpch;

CREATE TABLE region AS SELECT n AS r_regionkey, 'region ' || n AS r_name FROM generate_series(0, 4) n;
CREATE TABLE nation AS
SELECT n AS n_nationkey, 'nation ' || n AS n_name, n % 5 AS n_regionkey FROM generate_series(0, 9) n;
CREATE TABLE supplier AS
SELECT n AS s_suppkey, 'supplier ' || n AS s_name, (n + alt) % 10 AS s_nationkey, 2 - alt AS weight
FROM generate_series(1, 20) n, generate_series(0, (n % 10 = 0)::int) alt;
CREATE TABLE part AS
SELECT n AS p_partkey, 'brand ' || n % 4 AS p_brand, nullif(n % 23, 0) AS p_size
FROM generate_series(1, 40) n;
CREATE TABLE partsupp AS
SELECT n % 40 + 1 AS ps_partkey, n * 7 % 20 + 1 + n / 41 % 2 AS ps_suppkey,
       (n * 37 % 101)::numeric AS ps_supplycost, n % 31 = 0 AS unconfirmed
FROM generate_series(1, 120) n;
CREATE TABLE customer AS
SELECT n AS c_custkey, 'customer ' || n AS c_name, n % 10 AS c_nationkey,
       (n * 53 % 997)::numeric AS c_acctbal, CASE n % 25 WHEN 0 THEN 0.3 WHEN 1 THEN 0.8 ELSE 1 END AS p
FROM generate_series(1, 60) n;
CREATE TABLE orders AS
SELECT n AS o_orderkey, (n * 7 + alt) % 45 + 1 AS o_custkey, date '1994-01-01' + n * 3 AS o_orderdate,
       n % 3 AS o_priority, alt, CASE WHEN n % 40 > 0 THEN 1 ELSE 0.7 - alt * 0.4 END AS p
FROM generate_series(1, 300) n, generate_series(0, (n % 40 = 0)::int) alt;
CREATE TABLE lineitem AS
SELECT n AS l_id, (n + 3) / 4 AS l_orderkey, n * 11 % 40 + 1 AS l_partkey, n * 13 % 20 + 1 AS l_suppkey,
       (n * 17 + alt * 9) % 50 + 1 AS l_quantity, (n * 29 % 1000 + alt)::numeric AS l_price,
       n % 10 / 100.0 AS l_discount, date '1994-01-01' + n * 3 / 4 + n % 30 AS l_shipdate,
       n % 7 < 2 AS l_late, alt, CASE WHEN n % 97 > 0 THEN 1 ELSE 0.6 - alt * 0.2 END::float8 AS p
FROM generate_series(1, 1200) n, generate_series(0, (n % 97 = 0)::int) alt;

CREATE VIEW uncertain.region AS TABLE region;
CREATE VIEW uncertain.nation AS TABLE nation;
CREATE VIEW uncertain.supplier AS SELECT * FROM supplier WHERE uadb.is_repair(s_suppkey, weight);
CREATE VIEW uncertain.part AS SELECT p_partkey, p_brand, uadb.impute(p_size, 9, 1, 22) AS p_size FROM part;
CREATE VIEW uncertain.partsupp AS SELECT * FROM partsupp WHERE uadb.is_optional(unconfirmed);
CREATE VIEW uncertain.customer AS SELECT * FROM customer WHERE uadb.is_ti(p);
CREATE VIEW uncertain.orders AS SELECT * FROM orders WHERE uadb.is_x(o_orderkey, alt, p);
CREATE VIEW uncertain.lineitem AS SELECT * FROM lineitem WHERE uadb.is_x(l_id, alt, p);

CREATE TABLE guessed.region AS TABLE region;
CREATE TABLE guessed.nation AS TABLE nation;
CREATE TABLE guessed.supplier AS SELECT * FROM supplier WHERE weight = 2;
CREATE TABLE guessed.part AS SELECT p_partkey, p_brand, coalesce(p_size, 9) AS p_size FROM part;
CREATE TABLE guessed.partsupp AS TABLE partsupp;
CREATE TABLE guessed.customer AS SELECT * FROM customer WHERE p >= 0.5;
CREATE TABLE guessed.orders AS SELECT * FROM orders WHERE alt = 0;
CREATE TABLE guessed.lineitem AS SELECT * FROM lineitem WHERE alt = 0;
RESET search_path;
ANALYZE;
