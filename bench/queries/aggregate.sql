-- Sums by group, like TPC-H Q1.
SELECT l_returnflag, sum(l_quantity) AS quantity, sum(l_extendedprice) AS price, count(*) AS items
FROM lineitem
WHERE l_shipdate <= date '1998-09-02'
GROUP BY l_returnflag
