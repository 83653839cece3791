"""How much planning time does the label add to the queries of TPC-H?

Each query is planned on uncertain views and on plain tables of their best guess, in turns. The
least of the times that EXPLAIN reports counts; it includes the rewrite.
"""

import statistics

from bench.report import Connection, table
from bench.tpch import data, timing

ROUNDS = 5


def planning_time(connection: Connection, schema: str, query: str) -> float:
    connection.execute("SELECT set_config('search_path', %s, false)", [schema])
    explained = connection.execute(f"EXPLAIN (SUMMARY, FORMAT JSON) {query}".encode()).fetchall()
    return float(explained[0][0][0]["Planning Time"])


def added_time(connection: Connection, model: str, query: str) -> float:
    schemas = (f"{model}_plain", model)
    rounds = [[planning_time(connection, name, query) for name in schemas] for _ in range(ROUNDS)]
    return min(labelled for _, labelled in rounds) - min(plain for plain, _ in rounds)


def run(connection: Connection) -> str:
    data.create_clean(connection, 0.005)
    data.add_models(connection, data.MODELS)
    connection.execute("SET jit = off")
    rows = []
    for model in data.MODELS:
        queries = timing.own_queries("queries")
        added = {name: added_time(connection, model, query) for name, query in queries.items()}
        most = max(added, key=added.__getitem__)
        median = statistics.median(added.values())
        rows.append([model, f"{median:.1f}", f"{added[most]:.1f} ({most})"])
    return table(["", "median added, ms", "most added, ms"], rows)
