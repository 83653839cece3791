-- Q1: totals by status
SELECT l_returnflag, l_linestatus, count(*), sum(l_quantity), sum(l_extendedprice) AS listed,
       sum(l_extendedprice * (1 - l_discount)) AS net,
       sum(l_extendedprice * (1 - l_discount) * (1 + l_tax)) AS gross,
       avg(l_quantity), avg(l_extendedprice) AS mean_price, avg(l_discount) AS mean_discount
FROM lineitem WHERE l_shipdate < date '1998-08-15' GROUP BY 1, 2 ORDER BY 1, 2;

-- Q2: the cheapest offer in a region
SELECT p_partkey, p_mfgr, s_name, s_phone, s_acctbal, n_name
FROM part JOIN partsupp ON ps_partkey = p_partkey JOIN supplier ON s_suppkey = ps_suppkey
     JOIN nation ON n_nationkey = s_nationkey JOIN region ON r_regionkey = n_regionkey
WHERE r_name = 'region 2' AND p_size = 21 AND p_type LIKE '%zinc'
  AND ps_supplycost = (
      SELECT min(ps_supplycost)
      FROM partsupp JOIN supplier ON s_suppkey = ps_suppkey
           JOIN nation ON n_nationkey = s_nationkey JOIN region ON r_regionkey = n_regionkey
      WHERE ps_partkey = p_partkey AND r_name = 'region 2')
ORDER BY s_acctbal DESC, s_name, p_partkey LIMIT 100;

-- Q3: the largest orders not yet shipped
SELECT l_orderkey, o_orderdate, o_shippriority, sum(l_extendedprice * (1 - l_discount)) AS net
FROM customer JOIN orders ON o_custkey = c_custkey JOIN lineitem ON l_orderkey = o_orderkey
WHERE c_mktsegment = 'mining' AND o_orderdate < date '1995-04-02' AND l_shipdate > date '1995-04-02'
GROUP BY 1, 2, 3 ORDER BY net DESC, 1 LIMIT 10;

-- Q4: orders with a late item
SELECT o_orderpriority, count(*) FROM orders
WHERE o_orderdate BETWEEN date '1994-04-01' AND date '1994-06-30'
  AND EXISTS (SELECT FROM lineitem WHERE l_orderkey = o_orderkey AND l_receiptdate > l_commitdate)
GROUP BY 1 ORDER BY 1;

-- Q5: domestic sales
SELECT n_name, sum(l_extendedprice * (1 - l_discount)) AS net
FROM region JOIN nation ON n_regionkey = r_regionkey JOIN supplier ON s_nationkey = n_nationkey
     JOIN lineitem ON l_suppkey = s_suppkey JOIN orders ON o_orderkey = l_orderkey
     JOIN customer ON c_custkey = o_custkey AND c_nationkey = s_nationkey
WHERE r_name = 'region 1' AND o_orderdate BETWEEN date '1996-01-01' AND date '1996-12-31'
GROUP BY 1 ORDER BY net DESC;

-- Q6: the cost of small discounts
SELECT sum(l_extendedprice * l_discount) FROM lineitem
WHERE l_shipdate BETWEEN date '1995-01-01' AND date '1995-12-31'
  AND l_discount BETWEEN 0.03 AND 0.05 AND l_quantity < 25;

-- Q7: trade between two nations
SELECT seller, buyer, year, sum(net)
FROM (SELECT s.n_name AS seller, b.n_name AS buyer, extract(year FROM l_shipdate) AS year,
             l_extendedprice * (1 - l_discount) AS net
      FROM lineitem, supplier, orders, customer, nation s, nation b
      WHERE s_suppkey = l_suppkey AND o_orderkey = l_orderkey AND c_custkey = o_custkey
        AND s.n_nationkey = s_nationkey AND b.n_nationkey = c_nationkey
        AND (s.n_name = 'nation 3' AND b.n_name = 'nation 8'
             OR s.n_name = 'nation 8' AND b.n_name = 'nation 3')
        AND l_shipdate BETWEEN date '1994-01-01' AND date '1995-12-31') trade
GROUP BY 1, 2, 3 ORDER BY 1, 2, 3;

-- Q8: one nation's share of a market
SELECT year, sum(CASE WHEN seller = 'nation 4' THEN net ELSE 0 END) / sum(net) AS share
FROM (SELECT extract(year FROM o_orderdate) AS year, s.n_name AS seller,
             l_extendedprice * (1 - l_discount) AS net
      FROM part, lineitem, supplier, orders, customer, nation s, nation b, region
      WHERE l_partkey = p_partkey AND s_suppkey = l_suppkey AND o_orderkey = l_orderkey
        AND c_custkey = o_custkey AND s.n_nationkey = s_nationkey AND b.n_nationkey = c_nationkey
        AND r_regionkey = b.n_regionkey AND r_name = 'region 4' AND p_type = 'large coated iron'
        AND o_orderdate BETWEEN date '1994-01-01' AND date '1995-12-31') market
GROUP BY 1 ORDER BY 1;

-- Q9: profit by nation and year
SELECT n_name, extract(year FROM o_orderdate) AS year,
       sum(l_extendedprice * (1 - l_discount) - ps_supplycost * l_quantity) AS profit
FROM part JOIN lineitem ON l_partkey = p_partkey
     JOIN partsupp ON ps_partkey = l_partkey AND ps_suppkey = l_suppkey
     JOIN supplier ON s_suppkey = l_suppkey JOIN nation ON n_nationkey = s_nationkey
     JOIN orders ON o_orderkey = l_orderkey
WHERE p_name LIKE '% moss %' GROUP BY 1, 2 ORDER BY 1, 2 DESC;

-- Q10: customers who return most
SELECT c_custkey, c_name, c_acctbal, c_phone, c_address, c_comment, n_name,
       sum(l_extendedprice * (1 - l_discount)) AS lost
FROM lineitem JOIN orders ON o_orderkey = l_orderkey JOIN customer ON c_custkey = o_custkey
     JOIN nation ON n_nationkey = c_nationkey
WHERE l_returnflag = 'R' AND o_orderdate BETWEEN date '1993-04-01' AND date '1993-06-30'
GROUP BY 1, 2, 3, 4, 5, 6, 7 ORDER BY lost DESC, 1 LIMIT 20;

-- Q11: stock above a share of the total
SELECT ps_partkey, sum(ps_supplycost * ps_availqty) AS worth
FROM partsupp JOIN supplier ON s_suppkey = ps_suppkey JOIN nation ON n_nationkey = s_nationkey
WHERE n_name = 'nation 3' GROUP BY 1
HAVING sum(ps_supplycost * ps_availqty) > (
    SELECT 0.0002 * sum(ps_supplycost * ps_availqty)
    FROM partsupp JOIN supplier ON s_suppkey = ps_suppkey JOIN nation ON n_nationkey = s_nationkey
    WHERE n_name = 'nation 3')
ORDER BY worth DESC;

-- Q12: late items by way of shipping
SELECT l_shipmode,
       sum(CASE WHEN o_orderpriority = 'now' OR o_orderpriority = 'soon' THEN 1 ELSE 0 END) AS rush,
       sum(CASE WHEN o_orderpriority <> 'now' AND o_orderpriority <> 'soon' THEN 1 ELSE 0 END)
FROM lineitem JOIN orders ON o_orderkey = l_orderkey
WHERE l_shipmode IN ('sea', 'rail') AND l_shipdate < l_commitdate AND l_commitdate < l_receiptdate
  AND l_receiptdate BETWEEN date '1996-01-01' AND date '1996-12-31'
GROUP BY 1 ORDER BY 1;

-- Q13: customers by their number of orders
SELECT placed, count(*)
FROM (SELECT c_custkey, count(o_orderkey) AS placed
      FROM customer LEFT JOIN orders ON o_custkey = c_custkey AND o_comment NOT LIKE '%oak%reed%'
      GROUP BY 1) each_customer
GROUP BY 1 ORDER BY 2 DESC, 1 DESC;

-- Q14: the share of sale items
SELECT 100 * sum(CASE WHEN p_type LIKE 'sale%' THEN l_extendedprice * (1 - l_discount) ELSE 0 END)
           / sum(l_extendedprice * (1 - l_discount)) AS percent
FROM lineitem JOIN part ON p_partkey = l_partkey
WHERE l_shipdate BETWEEN date '1996-05-01' AND date '1996-05-31';

-- Q15: the best supplier of a quarter
WITH sold AS (
    SELECT l_suppkey, sum(l_extendedprice * (1 - l_discount)) AS net FROM lineitem
    WHERE l_shipdate BETWEEN date '1997-04-01' AND date '1997-06-30' GROUP BY 1)
SELECT s_suppkey, s_name, s_phone, net FROM supplier JOIN sold ON l_suppkey = s_suppkey
WHERE net = (SELECT max(net) FROM sold) ORDER BY 1;

-- Q16: suppliers by kind of part
SELECT p_brand, p_type, p_size, count(DISTINCT ps_suppkey) AS suppliers
FROM part JOIN partsupp ON ps_partkey = p_partkey
WHERE p_brand <> 'brand 7' AND p_type NOT LIKE 'small matt%'
  AND p_size IN (2, 8, 13, 21, 30, 34, 41, 47)
  AND ps_suppkey NOT IN (SELECT s_suppkey FROM supplier WHERE s_comment LIKE '%thorn%kelp%')
GROUP BY 1, 2, 3 ORDER BY suppliers DESC, 1, 2, 3;

-- Q17: unusually small orders
SELECT sum(l_extendedprice) / 7 AS a_year FROM part JOIN lineitem ON l_partkey = p_partkey
WHERE p_brand = 'brand 11' AND p_container = 'jar 3'
  AND l_quantity < (SELECT avg(l_quantity) / 5 FROM lineitem WHERE l_partkey = p_partkey);

-- Q18: very large orders
SELECT c_custkey, c_name, o_orderkey, o_orderdate, o_totalprice, sum(l_quantity)
FROM customer JOIN orders ON o_custkey = c_custkey JOIN lineitem ON l_orderkey = o_orderkey
WHERE o_orderkey IN (SELECT l_orderkey FROM lineitem GROUP BY 1 HAVING sum(l_quantity) > 285)
GROUP BY 1, 2, 3, 4, 5 ORDER BY o_totalprice DESC, o_orderkey LIMIT 100;

-- Q19: three offers, each with the join condition
SELECT sum(l_extendedprice * (1 - l_discount)) FROM lineitem, part
WHERE l_partkey = p_partkey AND l_shipmode IN ('air', 'post') AND l_shipinstruct = 'by hand'
      AND p_brand = 'brand 2' AND p_container IN ('box 0', 'box 1', 'bag 0', 'bag 1')
      AND p_size BETWEEN 1 AND 6 AND l_quantity BETWEEN 2 AND 12
   OR l_partkey = p_partkey AND l_shipmode IN ('air', 'post') AND l_shipinstruct = 'by hand'
      AND p_brand = 'brand 9' AND p_container IN ('can 2', 'can 3', 'jar 2', 'jar 3')
      AND p_size BETWEEN 1 AND 12 AND l_quantity BETWEEN 12 AND 22
   OR l_partkey = p_partkey AND l_shipmode IN ('air', 'post') AND l_shipinstruct = 'by hand'
      AND p_brand = 'brand 17' AND p_container IN ('box 6', 'box 7', 'tube 6', 'tube 7')
      AND p_size BETWEEN 1 AND 18 AND l_quantity BETWEEN 22 AND 32;

-- Q20: suppliers with too much stock
SELECT s_name, s_address FROM supplier JOIN nation ON n_nationkey = s_nationkey
WHERE n_name = 'nation 2' AND s_suppkey IN (
    SELECT ps_suppkey FROM partsupp
    WHERE ps_partkey IN (SELECT p_partkey FROM part WHERE p_name LIKE 'fern%')
      AND ps_availqty > (SELECT sum(l_quantity) / 2 FROM lineitem
                         WHERE l_partkey = ps_partkey AND l_suppkey = ps_suppkey
                           AND l_shipdate BETWEEN date '1995-01-01' AND date '1995-12-31'))
ORDER BY 1;

-- Q21: the only late supplier of an order
SELECT s_name, count(*) AS delays
FROM nation JOIN supplier ON s_nationkey = n_nationkey JOIN lineitem own ON l_suppkey = s_suppkey
     JOIN orders ON o_orderkey = l_orderkey
WHERE n_name = 'nation 1' AND o_orderstatus = 'F' AND l_receiptdate > l_commitdate
  AND EXISTS (SELECT FROM lineitem WHERE l_orderkey = own.l_orderkey AND l_suppkey <> own.l_suppkey)
  AND NOT EXISTS (SELECT FROM lineitem
                  WHERE l_orderkey = own.l_orderkey AND l_suppkey <> own.l_suppkey
                    AND l_receiptdate > l_commitdate)
GROUP BY 1 ORDER BY delays DESC, 1 LIMIT 100;

-- Q22: rich customers without orders
SELECT substring(c_phone FOR 2) AS country, count(*), sum(c_acctbal) FROM customer
WHERE substring(c_phone FOR 2) IN ('11', '14', '16', '20', '25', '27', '33')
  AND c_acctbal > (SELECT avg(c_acctbal) FROM customer WHERE c_acctbal > 0
                   AND substring(c_phone FOR 2) IN ('11', '14', '16', '20', '25', '27', '33'))
  AND NOT EXISTS (SELECT FROM orders WHERE o_custkey = c_custkey)
GROUP BY 1 ORDER BY 1;
