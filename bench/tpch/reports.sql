-- R1: subtotals with ROLLUP
SELECT l_shipmode, l_returnflag, count(*), sum(l_extendedprice) FROM lineitem
WHERE l_shipdate >= date '1996-01-01' GROUP BY ROLLUP (l_shipmode, l_returnflag);

-- R2: a running total over monthly sums
SELECT date_trunc('month', o_orderdate) AS month, sum(o_totalprice),
       sum(sum(o_totalprice)) OVER (ORDER BY date_trunc('month', o_orderdate)) AS so_far
FROM orders GROUP BY 1;

-- R3: the three best customers of each nation
SELECT * FROM (
    SELECT c_nationkey, c_custkey, sum(o_totalprice) AS spent,
           rank() OVER (PARTITION BY c_nationkey ORDER BY sum(o_totalprice) DESC) AS place
    FROM customer JOIN orders ON o_custkey = c_custkey GROUP BY 1, 2) ranked
WHERE place <= 3;

-- R4: a WITH query that is read twice, for growth from year to year
WITH yearly AS (
    SELECT l_shipmode, extract(year FROM l_receiptdate) AS year, sum(l_extendedprice) AS sold
    FROM lineitem GROUP BY 1, 2)
SELECT later.l_shipmode, later.year, later.sold - earlier.sold AS growth
FROM yearly later JOIN yearly earlier
    ON earlier.l_shipmode = later.l_shipmode AND earlier.year = later.year - 1;

-- R5: a union of two fact tables
SELECT p_mfgr, sum(amount)
FROM (SELECT l_partkey AS item, l_extendedprice AS amount FROM lineitem WHERE l_returnflag = 'R'
      UNION ALL SELECT ps_partkey, -ps_supplycost * ps_availqty FROM partsupp) flows
     JOIN part ON p_partkey = item
GROUP BY 1;

-- R6: a pivot with FILTER
SELECT o_orderpriority, count(*) FILTER (WHERE o_totalprice < 100000) AS small,
       count(*) FILTER (WHERE o_totalprice >= 100000) AS large, max(o_orderdate)
FROM orders GROUP BY 1;

-- R7: customers of one year who did not come back
SELECT count(*) FROM (
    SELECT o_custkey FROM orders WHERE o_orderdate BETWEEN date '1994-01-01' AND date '1994-12-31'
    EXCEPT
    SELECT o_custkey FROM orders WHERE o_orderdate BETWEEN date '1995-01-01' AND date '1995-12-31'
) lost;

-- R8: medians by segment
SELECT c_mktsegment, percentile_disc(0.5) WITHIN GROUP (ORDER BY o_totalprice),
       count(DISTINCT c_custkey)
FROM customer JOIN orders ON o_custkey = c_custkey GROUP BY 1;
