"""How much planning time does the label add to queries of the kinds in TPC-H?

    python3 -m bench.planning

Each query is planned on uncertain views and on plain tables of their best guess, in turns. The
least of the times that EXPLAIN reports counts; it includes the rewrite.
"""

from pathlib import Path
from typing import Any

import psycopg

from harness import Server, private_installation

Connection = psycopg.Connection[tuple[Any, ...]]

FILES = Path(__file__).parent / "tpch"
ROUNDS = 15


def queries() -> dict[str, str]:
    """The queries by the comment above each."""
    texts = (FILES / "queries.sql").read_text().split("\n\n")
    return {text.split("\n")[0].removeprefix("-- "): text for text in texts}


def create_tables(connection: Connection) -> None:
    connection.execute((FILES / "schema.sql").read_bytes())


def planning_time(connection: Connection, schema: str, query: str) -> float:
    connection.execute("SELECT set_config('search_path', %s, false)", [schema])
    explained = connection.execute(f"EXPLAIN (SUMMARY, FORMAT JSON) {query}".encode()).fetchall()
    return float(explained[0][0][0]["Planning Time"])


def run(connection: Connection) -> str:
    """A Markdown table of the times."""
    create_tables(connection)
    connection.execute("SET jit = off")
    lines = ["| Query | Plain, ms | Labelled, ms |", "|---|---|---|"]
    for name, query in queries().items():
        rounds = [
            [planning_time(connection, schema, query) for schema in ("guessed", "uncertain")]
            for _ in range(ROUNDS)
        ]
        plain, labelled = map(min, zip(*rounds))
        lines.append(f"| {name} | {plain:.1f} | {labelled:.1f} |")
    return "\n".join(lines)


def main() -> None:
    with private_installation() as installation, Server(installation) as server:
        server.create_database("planning")
        with psycopg.connect(server.conninfo("planning"), autocommit=True) as connection:
            print(run(connection))


if __name__ == "__main__":
    main()
