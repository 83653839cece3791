-- A six-way join, like TPC-H Q7.
SELECT n1.n_name AS supplier_nation, n2.n_name AS customer_nation
FROM supplier, lineitem, orders, customer, nation n1, nation n2
WHERE s_suppkey = l_suppkey AND o_orderkey = l_orderkey AND c_custkey = o_custkey
  AND s_nationkey = n1.n_nationkey AND c_nationkey = n2.n_nationkey
  AND n1.n_name = 'NATION G' AND n2.n_name = 'NATION I'
