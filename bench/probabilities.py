"""What probabilities and random worlds cost, as multiples of the plain query.

    python3 -m bench.probabilities [--rows N] [--loaded]

It uses the database that the PG* variables name, which must be empty unless it is --loaded.
"""

import argparse
from pathlib import Path
from typing import NamedTuple

import psycopg

from .memory import peak_megabytes
from .report import Connection, table
from .tpch.timing import backend_clock

ROWS = 1_000_000
MODELS = ["x", "ti", "imputed"]
JOIN = """SELECT DISTINCT customer {} FROM items JOIN orders USING (orderkey)
          WHERE quantity > 45 AND price > 3000"""
SUM = "SELECT flag, sum(price) {} FROM items GROUP BY flag"
UNSAFE_JOIN = """
    WITH node AS (SELECT x FROM r WHERE uadb.is_ti(p)),
         edge AS (SELECT part, x, y FROM s WHERE uadb.is_ti(p))
    SELECT DISTINCT part, uadb.probability(), uadb.probability_error()
    FROM node, edge, (SELECT x AS y FROM r WHERE uadb.is_ti(p + 0)) t
    WHERE node.x = edge.x AND edge.y = t.y"""


class Question(NamedTuple):
    name: str
    query: str
    inspectors: str
    world: int = 0


QUESTIONS = [
    Question("Probabilities of a DISTINCT join", JOIN, ", uadb.probability()"),
    Question("Mean of a grouped sum", SUM, ", uadb.expected(sum(price))"),
    Question("95% interval of a grouped sum", SUM,
             ", uadb.quantile(sum(price), 0.025), uadb.quantile(sum(price), 0.975)"),
    Question("One world of the join, over its labels", JOIN, "", world=1),
    Question("One world of the sum, over its labels", SUM, "", world=1),
]


def seconds(connection: Connection, schema: str, query: str, world: int = 0) -> float:
    clock = backend_clock(connection)
    connection.execute(f"SET search_path = {schema}, public; SET uadb.world = {world}".encode())
    times: list[float] = []
    while len(times) < 2 or (len(times) < 5 and sum(times) < 1):
        start = clock()
        connection.execute(query.encode())
        times.append(clock() - start)
    connection.execute("RESET search_path; RESET uadb.world")
    return min(times)


def ratio(connection: Connection, question: Question, schema: str) -> str:
    baseline = schema if question.world else schema.removesuffix("_stored") + "_plain"
    plain = seconds(connection, baseline, question.query.format(""))
    asked = seconds(connection, schema, question.query.format(question.inspectors), question.world)
    return f"{asked / plain:.1f}"


def load(connection: Connection, rows: int) -> None:
    connection.execute(Path(__file__).with_suffix(".sql").read_bytes())
    connection.execute(f"CALL generate({rows}); CALL generate_tenfold({rows})".encode())
    connection.execute("VACUUM")


def measure(connection: Connection) -> str:
    connection.execute("SET max_parallel_workers_per_gather = 0")
    schemas = [model + stored for model in MODELS for stored in ("", "_stored")]
    rows = []
    for question in QUESTIONS:
        query = question.query.format(question.inspectors)
        memory = ["" if question.world else f"{peak_megabytes(connection, schema, query):.0f}"
                  for schema in ("x", "tenfold")]
        rows.append([question.name, *(ratio(connection, question, s) for s in schemas), *memory])
    spent = seconds(connection, "public", UNSAFE_JOIN)
    error = max(row[-1] for row in connection.execute(UNSAFE_JOIN))
    header = ["", *(schema.replace("_", ", ") for schema in schemas), "MB, x", "MB, x tenfold"]
    return (f"{table(header, rows)}\n\nThe join with no safe plan, on 10,000 doubtful rows, takes "
            f"{spent:.1f} s and has errors up to {error:.3f}.")


def run(connection: Connection, quick: bool, plots: Path) -> str:
    load(connection, 4000 if quick else ROWS)
    return measure(connection)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--rows", type=int, default=ROWS)
    parser.add_argument("--loaded", action="store_true")
    arguments = parser.parse_args()
    with psycopg.connect(autocommit=True, prepare_threshold=None) as connection:
        if not arguments.loaded:
            load(connection, arguments.rows)
        print(measure(connection))


if __name__ == "__main__":
    main()
