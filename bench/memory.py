"""Is a backend's memory flat over many labelled statements?

    python3 -m bench.memory [--statements N]

One connection runs a mix of statements on views of every model, each parsed and planned anew.
After a warm-up, the backend's private resident memory (which includes what Z3 and the C++ library
allocate) and the total of its memory contexts are sampled ten times. The run fails if either ends
more than 5% above where it began.
"""

import argparse
import itertools
import re
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import psycopg

from harness import Server, private_installation

Connection = psycopg.Connection[tuple[Any, ...]]

LABELLED = [
    "SELECT * FROM ti JOIN x USING (id)",
    "SELECT id FROM repair UNION SELECT id FROM labeled",
    "SELECT id, n FROM weighted_repair EXCEPT SELECT id, n FROM ti",
    "SELECT * FROM x_total LEFT JOIN optional USING (id)",
    "SELECT word, sum(n), uadb.lower_bound(sum(n)), uadb.certain() FROM imputed GROUP BY word",
    "SELECT id, uadb.why() FROM x_imputed WHERE id IN (SELECT n FROM ti)",
    "SELECT id, uadb.level() FROM leveled",
    "SELECT word, count(*) FROM stored GROUP BY word",
    "SELECT * FROM ctable",
    "SELECT * FROM pc_table",
    "SELECT * FROM uadb.query($$ SELECT n FROM raw.readings IS TI WITH PROBABILITY (p) $$)",
    "SELECT * FROM uadb.query($$ SELECT id FROM x WHERE n >= 0 $$, exact => true)",
]
# Errors leave the code by another way, which must free as much.
FAILING = [
    "SELECT * FROM uadb.query($$ SELECT n FROM plain IS TI WITH $$)",
    "SELECT id FROM plain WHERE uadb.is_ti(id)",
    "SELECT id FROM plain WHERE uadb.is_ctable(ROW(n), ROW(NULL::text), word || ' <')",
]
WARM_UP = 2000
SAMPLES = 10
ALLOWED_RATIO = 1.05


def run_statements(connection: Connection, statements: Iterator[str], count: int) -> None:
    """Runs that many labelled statements, and a failing one after every tenth."""
    for number, statement in enumerate(itertools.islice(statements, count)):
        connection.execute(statement)
        if number % 10 == 0:
            failing = FAILING[number // 10 % len(FAILING)]
            try:
                connection.execute(failing)
            except (psycopg.DataError, psycopg.ProgrammingError):
                continue
            raise AssertionError(f"this should fail: {failing}")


def from_kernel(connection: Connection, figure: str) -> int:
    status = Path(f"/proc/{connection.info.backend_pid}/status").read_text()
    (found,) = re.findall(rf"{figure}:\s*(\d+)", status)
    return int(found)


def peak_megabytes(model: Connection, schema: str, query: str) -> float:
    """How far the query makes a new backend's address space grow. JIT would add its libraries."""
    with psycopg.connect(model.info.dsn, autocommit=True) as connection:
        connection.execute(f"SET jit = off; SET search_path = {schema}, public")
        before = from_kernel(connection, "VmSize")
        connection.execute(query)
        return (from_kernel(connection, "VmPeak") - before) / 1024


def kilobytes(connection: Connection) -> tuple[int, int]:
    ((contexts,),) = connection.execute("SELECT sum(total_bytes) FROM pg_backend_memory_contexts")
    return from_kernel(connection, "RssAnon"), int(contexts) // 1024


def measure(connection: Connection, count: int) -> bool:
    statements = itertools.cycle(LABELLED)
    kilobytes(connection)
    run_statements(connection, statements, WARM_UP)
    first = last = kilobytes(connection)
    print(f"statements  resident kB  contexts kB\n{0:10}  {first[0]:11}  {first[1]:11}")
    step = count // SAMPLES
    for sample in range(1, SAMPLES + 1):
        run_statements(connection, statements, step)
        last = kilobytes(connection)
        print(f"{sample * step:10}  {last[0]:11}  {last[1]:11}", flush=True)
    ratios = [after / before for before, after in zip(first, last)]
    print(f"last/first  {ratios[0]:11.3f}  {ratios[1]:11.3f}")
    return max(ratios) <= ALLOWED_RATIO


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--statements", type=int, default=100_000)
    count = parser.parse_args().statements
    with private_installation() as installation, Server(installation, {"jit": "off"}) as server:
        server.create_database("memory")
        server.run_file("tests/models.sql", "memory")
        server.psql("ANALYZE", "memory")
        conninfo = server.conninfo("memory")
        with psycopg.connect(conninfo, autocommit=True, prepare_threshold=None) as connection:
            return 0 if measure(connection, count) else 1


if __name__ == "__main__":
    sys.exit(main())
