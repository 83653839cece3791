"""Reading query plans."""

PARALLEL = (
    "SET max_parallel_workers_per_gather = 2; SET parallel_leader_participation = off;"
    " SET parallel_setup_cost = 0; SET parallel_tuple_cost = 0;"
    " SET min_parallel_table_scan_size = 0"
)


def explain(connection, query, analyze=False):
    (((explained,),),) = connection.execute(f"EXPLAIN (ANALYZE {analyze}, FORMAT JSON) {query}")
    return explained["Plan"]


def nodes(plan):
    yield plan
    for child in plan.get("Plans", []):
        yield from nodes(child)
