-- The orders of one year that have no large line item.
SELECT o_orderkey, o_totalprice
FROM orders
WHERE o_orderdate BETWEEN date '1995-01-01' AND date '1995-12-31'
  AND NOT EXISTS (SELECT FROM lineitem WHERE l_orderkey = o_orderkey AND l_quantity > 40)
