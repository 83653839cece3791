-- A sum of products by group, with its bounds.
SELECT l_returnflag, sum(l_extendedprice * (1 - l_discount)) AS revenue,
       uadb.lower_bound(sum(l_extendedprice * (1 - l_discount))),
       uadb.upper_bound(sum(l_extendedprice * (1 - l_discount)))
FROM lineitem
WHERE l_shipdate <= date '1998-09-02'
GROUP BY l_returnflag
