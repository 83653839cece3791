-- A three-way join, like TPC-H Q3.
SELECT o_orderkey, o_orderdate, o_shippriority
FROM customer, orders, lineitem
WHERE c_mktsegment = 'BUILDING' AND c_custkey = o_custkey AND o_orderkey = l_orderkey
  AND o_orderdate > date '1995-03-15' AND l_shipdate < date '1995-03-17'
