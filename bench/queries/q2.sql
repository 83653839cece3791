-- A filter, like TPC-H Q6.
SELECT l_extendedprice
FROM lineitem
WHERE l_shipdate BETWEEN date '1994-01-01' AND date '1996-01-01'
  AND l_discount BETWEEN 0.05 AND 0.08 AND l_quantity < 24
