-- grouped: a plain grouped aggregate
SELECT l_returnflag, count(*), sum(l_quantity), avg(l_extendedprice) FROM lineitem GROUP BY 1;

-- bounds: the bounds of a sum of products
SELECT l_returnflag, sum(l_extendedprice * (1 - l_discount) * (1 + l_tax)),
       uadb.lower_bound(sum(l_extendedprice * (1 - l_discount) * (1 + l_tax))),
       uadb.upper_bound(sum(l_extendedprice * (1 - l_discount) * (1 + l_tax)))
FROM lineitem GROUP BY 1;
