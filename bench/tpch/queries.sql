-- pricing summary
SELECT l_late, sum(l_quantity), sum(l_price * (1 - l_discount)), avg(l_price), count(*)
FROM lineitem WHERE l_shipdate <= date '1996-03-01' GROUP BY l_late;

-- correlated minimum
SELECT s_name, p_partkey FROM part, supplier, partsupp
WHERE p_partkey = ps_partkey AND s_suppkey = ps_suppkey AND p_size > 5
  AND ps_supplycost = (SELECT min(ps_supplycost) FROM partsupp, supplier, nation
                       WHERE p_partkey = ps_partkey AND s_suppkey = ps_suppkey
                         AND s_nationkey = n_nationkey AND n_regionkey < 4);

-- top orders
SELECT l_orderkey, sum(l_price * (1 - l_discount)) AS revenue, o_orderdate
FROM customer, orders, lineitem
WHERE c_custkey = o_custkey AND l_orderkey = o_orderkey AND c_nationkey < 5
  AND o_orderdate < date '1995-06-01'
GROUP BY l_orderkey, o_orderdate ORDER BY revenue DESC, l_orderkey LIMIT 10;

-- EXISTS with count
SELECT o_priority, count(*) FROM orders
WHERE o_orderdate < date '1994-04-01'
  AND EXISTS (SELECT FROM lineitem WHERE l_orderkey = o_orderkey AND l_late)
GROUP BY o_priority;

-- eight-way join
SELECT year, sum(CASE WHEN name = 'nation 2' THEN volume ELSE 0 END) / sum(volume)
FROM (SELECT extract(year FROM o_orderdate) AS year, l_price * (1 - l_discount) AS volume, n2.n_name AS name
      FROM part, supplier, lineitem, orders, customer, nation n1, nation n2, region
      WHERE p_partkey = l_partkey AND s_suppkey = l_suppkey AND l_orderkey = o_orderkey
        AND o_custkey = c_custkey AND c_nationkey = n1.n_nationkey AND n1.n_regionkey = r_regionkey
        AND s_nationkey = n2.n_nationkey AND r_name = 'region 1' AND p_brand = 'brand 2') volumes
GROUP BY year;

-- outer join with count
SELECT orders, count(*)
FROM (SELECT c_custkey, count(o_orderkey) AS orders
      FROM customer LEFT JOIN orders ON c_custkey = o_custkey AND o_priority > 0
      GROUP BY c_custkey) counts
GROUP BY orders;

-- NOT IN
SELECT p_brand, count(DISTINCT ps_suppkey) FROM partsupp, part
WHERE p_partkey = ps_partkey AND ps_suppkey NOT IN (SELECT s_suppkey FROM supplier WHERE s_nationkey = 5)
GROUP BY p_brand;

-- correlated average
SELECT p_partkey, sum(l_price) FROM lineitem, part
WHERE p_partkey = l_partkey AND p_brand = 'brand 1'
  AND l_quantity < (SELECT 0.5 * avg(l_quantity) FROM lineitem WHERE l_partkey = p_partkey)
GROUP BY p_partkey;

-- IN with HAVING
SELECT c_name, o_orderkey FROM customer, orders
WHERE c_custkey = o_custkey
  AND o_orderkey IN (SELECT l_orderkey FROM lineitem GROUP BY l_orderkey HAVING sum(l_quantity) > 120);

-- EXISTS and NOT EXISTS
SELECT s_name, count(*) FROM supplier, lineitem l1
WHERE s_suppkey = l1.l_suppkey AND l1.l_late
  AND EXISTS (SELECT FROM lineitem l2 WHERE l2.l_orderkey = l1.l_orderkey AND l2.l_suppkey <> l1.l_suppkey)
  AND NOT EXISTS (SELECT FROM lineitem l3
                  WHERE l3.l_orderkey = l1.l_orderkey AND l3.l_suppkey <> l1.l_suppkey AND l3.l_late)
GROUP BY s_name;

-- average and NOT EXISTS
SELECT c_nationkey, count(*), sum(c_acctbal) FROM customer
WHERE c_acctbal > (SELECT avg(c_acctbal) FROM customer)
  AND NOT EXISTS (SELECT FROM orders WHERE o_custkey = c_custkey)
GROUP BY c_nationkey;
