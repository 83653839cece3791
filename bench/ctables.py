"""What C-tables and exact mode cost, as ratios measured in one run.

    python3 -m bench.ctables [--quick]

Uses the server and database in the PG* variables, or else a throwaway server. Everything is made in
one transaction, which is rolled back. A time is the least of several runs of planning and execution
in the server, without sending the rows.
"""

import argparse
import os
import random
import re
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import Any

import psycopg

from harness import Server, private_installation

Connection = psycopg.Connection[tuple[Any, ...]]

RUNS = 5
# A variable can join with any row, so the lineage grows with the square of this.
JOINED_ROWS = 500
COLUMNS = [f"a{i}" for i in range(8)]
VARIABLES = [f"v{i}" for i in range(8)]


@dataclass
class Measurement:
    name: str
    baseline: float
    measured: float
    unit: str
    target: float

    @property
    def ratio(self) -> float:
        return self.measured / self.baseline


def milliseconds(connection: Connection, *queries: str) -> list[float]:
    """The queries take turns, so that they meet the same noise."""
    def once(query: str) -> float:
        ((plans,),) = connection.execute(f"EXPLAIN (ANALYZE, TIMING OFF, FORMAT JSON) {query}")
        return float(plans[0]["Planning Time"] + plans[0]["Execution Time"])

    return [min(times) for times in zip(*([once(q) for q in queries] for _ in range(RUNS)))]


def shapes() -> list[str]:
    """100 conditions on the variables x# and y#. A third are tautologies, a third compute."""
    rng = random.Random(1)
    found: dict[str, None] = {}
    while len(found) < 100:
        first, second = (f"{rng.choice(['x#', 'y#', 'x#', 'y#', 'x# + y#'])} "
                         f"{rng.choice(['=', '<>', '<', '>='])} {rng.randint(0, 9)}" for _ in "ab")
        found[rng.choice([f"{first} AND {second}", f"{first} OR {second}",
                          f"{first} OR NOT ({first} AND {second})"])] = None
    return list(found)


def scans(connection: Connection, rows: int) -> Iterator[Measurement]:
    for name, suffix in [("shared variables", "''"), ("other variables in each row", "i::text")]:
        connection.execute("CREATE TABLE scanned (a int, b text, va text, vb text, lc text)")
        connection.execute(
            f"""INSERT INTO scanned
                SELECT i, md5(i::text), CASE WHEN i %% 100 = 1 THEN 'z' || i END, NULL,
                       CASE WHEN i %% 10 = 0
                            THEN replace((%s::text[])[i / 10 %% 100 + 1], '#', {suffix}) END
                FROM generate_series(1, %s) i""", [shapes(), rows])
        connection.execute("ANALYZE scanned")
        plain, labelled = milliseconds(
            connection, "SELECT a, b FROM scanned",
            "SELECT a, b FROM scanned WHERE uadb.is_ctable(ROW(a, b), ROW(va, vb), lc)")
        yield Measurement(f"labelled / plain scan, {name}", plain, labelled, "ms", 5)
        connection.execute("DROP TABLE scanned")


@contextmanager
def wide_table(connection: Connection, rows: int, share: float, listed: bool) -> Iterator[None]:
    """The paper's table: 8 float columns. In this share of the rows, half are variables."""
    rng = random.Random(2)
    definition = [f"{a} float8" for a in COLUMNS] + [f"{v} text" for v in VARIABLES]
    connection.execute(f"CREATE TABLE wide_rows ({', '.join(definition)}, lc text)")
    connection.execute("CREATE TABLE wide_values (variable text, value float8)")
    names = []
    with connection.cursor().copy("COPY wide_rows FROM STDIN") as copy:
        for row in range(rows):
            open_cells = rng.sample(range(8), 4) if rng.random() < share else []
            variables = [f"x{row}_{i}" if i in open_cells else None for i in range(8)]
            condition = f"y{row} > {rng.randrange(rows)}" if rng.random() < 0.1 else None
            names += [name for name in variables if name] + [f"y{row}"] * bool(condition)
            copy.write_row([None if v else rng.randrange(rows) for v in variables]
                           + [*variables, condition])
    with connection.cursor().copy("COPY wide_values FROM STDIN") as copy:
        for name in names * 2:
            copy.write_row([name, rng.randrange(rows)])
    valuation = ", NULL, 'wide_values'" if listed else ""
    cells = ", ".join(COLUMNS)
    connection.execute(
        f"""CREATE VIEW wide AS SELECT {cells} FROM wide_rows
            WHERE uadb.is_ctable(ROW({cells}), ROW({', '.join(VARIABLES)}), lc{valuation})""")
    connection.execute("ANALYZE wide_rows, wide_values")
    yield
    connection.execute("DROP TABLE wide_rows, wide_values CASCADE")


def random_query(rng: random.Random, operators: int, rows: int) -> str:
    """A chain of selections, projections and at most one self-join."""
    query, columns, joined = "SELECT * FROM wide", COLUMNS, False
    for _ in range(operators):
        operator = rng.choice(["select", "project"] + ["join"] * (not joined))
        column, condition, source = rng.choice(columns), "true", f"({query}) t"
        if operator == "select":
            condition = f"t.{column} {rng.choice('<>')} {rng.randrange(rows // 4, rows * 3 // 4)}"
        elif operator == "project":
            columns = rng.sample(columns, max(1, len(columns) // 2))
        else:
            source, condition, joined = f"{source}, wide u", f"t.{column} = u.{column}", True
        query = f"SELECT {', '.join('t.' + c for c in columns)} FROM {source} WHERE {condition}"
    return query


def exact_mode(connection: Connection, rows: int) -> Iterator[Measurement]:
    """Without a valuation, rows with variables are no answers, so most rows get none."""
    def measure(name: str, queries: list[str]) -> Measurement:
        times = [milliseconds(connection, query,
                              f"SELECT * FROM uadb.query($$ {query} $$, exact => true)")
                 for query in queries]
        fast, exact = map(sum, zip(*times))
        return Measurement(f"exact / fast label, {name}", fast, exact, "ms", 5)

    def workload(size: int) -> list[str]:
        rng = random.Random(3)
        return [random_query(rng, operators, size) for operators in range(1, 7) for _ in range(4)]

    with wide_table(connection, rows, share=1, listed=True):
        yield measure("with a valuation", workload(rows))
    with wide_table(connection, rows, share=0.1, listed=False):
        yield measure("no valuation, no join", [q for q in workload(rows) if "wide u" not in q])
    with wide_table(connection, JOINED_ROWS, share=0.1, listed=False):
        yield measure(f"no valuation, joins on variables, {JOINED_ROWS} rows",
                      [q for q in workload(JOINED_ROWS) if "wide u" in q])


def memory(connection: Connection, conditions: int) -> Iterator[Measurement]:
    """No two conditions are alike, and every tenth needs Z3. The first fifth warms the caches."""
    def resident_after(first: int, last: int) -> float:
        connection.execute(
            """SELECT count(*) FILTER (WHERE uadb.is_tautology(format(
                          CASE WHEN i %% 10 = 0 THEN 'x + %%s > x' ELSE 'x + y > %%s' END, i)))
               FROM (SELECT generate_series(%s::int, %s::int) AS i) numbers""", [first, last])
        ((status,),) = connection.execute("SELECT pg_read_file('/proc/self/status')")
        return int(re.findall(r"RssAnon:\s*(\d+)", status)[0]) / 1024

    warm = resident_after(1, conditions // 5)
    yield Measurement(f"memory after {conditions:,} conditions / after a fifth of them", warm,
                      resident_after(conditions // 5 + 1, conditions), "MB", 1.1)


def run(connection: Connection, quick: bool = False) -> list[Measurement]:
    """Needs a superuser's connection, and leaves its database as it was."""
    with connection.transaction(force_rollback=True):
        connection.execute("CREATE EXTENSION IF NOT EXISTS uadb")
        connection.execute("SELECT uadb.load()")
        connection.execute("CREATE SCHEMA ctable_bench")
        connection.execute("SET LOCAL search_path = ctable_bench; SET LOCAL jit = off")
        return [*memory(connection, 200_000 if quick else 1_000_000),
                *scans(connection, 100_000),
                *exact_mode(connection, 1_000 if quick else 5_000)]


def as_markdown(measurements: list[Measurement]) -> str:
    return "\n".join(
        ["| | measured | baseline | ratio | target |", "|---|--:|--:|--:|--:|"]
        + [f"| {m.name} | {m.measured:.1f} {m.unit} | {m.baseline:.1f} {m.unit} "
           f"| {m.ratio:.2f} | {m.target:g}{' (missed)' * (m.ratio > m.target)} |"
           for m in measurements])


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--quick", action="store_true", help="smaller sizes")
    quick = parser.parse_args().quick
    with ExitStack() as stack:
        conninfo = ""
        if "PGHOST" not in os.environ:
            server = stack.enter_context(Server(stack.enter_context(private_installation())))
            conninfo = server.conninfo("postgres")
        connection = stack.enter_context(psycopg.connect(conninfo, prepare_threshold=None))
        print(as_markdown(run(connection, quick)))
    return 0


if __name__ == "__main__":
    sys.exit(main())
