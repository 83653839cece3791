"""How many checks does uadb.clean_first save, and what does it cost?

    python3 -m bench.advice [--rows N]
    python3 -m bench.advice --dirty FILE --clean FILE --key COLUMN --where CONDITION

A check puts the true value into one record. Checks go on until nothing about the answer is in
doubt, in the order of the advice, which is asked anew after each, or in a random order. Given a CSV
file and its clean twin, the records are the cells of its golden records by `--key`, and the answer
is the keys that pass `--where`. Run alone, it uses the database that the PG* variables name, and
leaves nothing in it.
"""

import argparse
import csv
import random
import statistics
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import psycopg
from psycopg import sql

from .report import Connection, plot, progress, table
from .tpch.timing import backend_clock

RANDOM_ORDERS = 5
PLOTTED_CHECKS = (1, 2, 5, 10, 20, 50, 100, 300)

# A few customers place most of the orders. 300 amounts are missing, and 60 customers have two
# candidates for their region.
SHOP = """
SELECT setseed(0.25);
CREATE TABLE order_truth AS
SELECT id, ceil(200 * random() ^ 2)::int AS customer, 10 + floor(91 * random())::int AS amount
FROM generate_series(1, 6000) id;
CREATE TABLE order_raw (id int PRIMARY KEY, customer int, amount int);
INSERT INTO order_raw SELECT id, customer, CASE WHEN id % 20 > 0 THEN amount END FROM order_truth;
CREATE VIEW orders AS
SELECT id, customer, uadb.impute(amount, 55, 10, 100) AS amount FROM order_raw;
CREATE TABLE customer_raw AS
SELECT id, alt, (id + alt * (1 + id / 5 % 4)) % 5 AS region, alt = id % 2 OR id % 10 > 2 AS is_true
FROM generate_series(1, 200) id, generate_series(0, (id % 10 < 3)::int) alt;
CREATE VIEW customers AS SELECT id, region FROM customer_raw WHERE uadb.is_x(id, alt);
ANALYZE order_truth, order_raw, customer_raw;
"""
TOP_TEN = "SELECT customer FROM orders GROUP BY customer ORDER BY sum(amount) DESC, 1 LIMIT 10"
LARGE_ORDERS = "FROM orders o JOIN customers c ON c.id = o.customer WHERE o.id > 5400"

LARGE = """
CREATE TABLE sale_raw (id int PRIMARY KEY, shop int, amount int, p numeric);
INSERT INTO sale_raw
SELECT id, id % 997, CASE WHEN id % 100 > 0 THEN id % 89 END,
       CASE WHEN id % 100 = 7 THEN 0.7 ELSE 1 END
FROM generate_series(1, {rows}) id;
CREATE TABLE shop AS SELECT id, id % 7 AS region FROM generate_series(0, 996) id;
CREATE VIEW sale AS
SELECT id, shop, uadb.impute(amount, 44, 0, 88) AS amount FROM sale_raw WHERE uadb.is_ti(p);
ANALYZE sale_raw, shop;
"""
TIMED = {
    "Filter": "SELECT id FROM sale WHERE amount > 80",
    "Grouped sum": "SELECT shop, sum(amount) FROM sale GROUP BY shop",
    "Join and sum": "SELECT region, sum(amount) FROM sale JOIN shop ON shop.id = shop GROUP BY 1",
    "Top ten": "SELECT * FROM (SELECT shop FROM sale GROUP BY 1 ORDER BY sum(amount) LIMIT 10) t",
    "Above the mean": "SELECT count(*) FROM sale WHERE amount > (SELECT avg(amount) FROM sale)",
}

# The relation, the key and the column, as uadb.clean_first names them.
Record = tuple[str, Any, str | None]


@dataclass
class Task:
    name: str
    query: str
    # Selects a flag for each candidate answer, which is true once that is settled.
    settled: str
    records: Sequence[Record]
    check: Callable[[Record], object]


def doubtful_answers(connection: Connection, task: Task) -> int:
    return sum(not flag for (flag,) in connection.execute(task.settled))


def advised(connection: Connection, task: Task) -> Record:
    ((relation, record, column),) = connection.execute(
        "SELECT relation, record, column_name FROM uadb.clean_first(%s, 1)", (task.query,))
    (key,) = record.values()
    return relation, key, column


def course(connection: Connection, task: Task, next_record: Callable[[], Record]) -> list[int]:
    """How many answers are in doubt at first, and after each check."""
    with connection.transaction(force_rollback=True):
        doubtful = [doubtful_answers(connection, task)]
        while doubtful[-1]:
            if len(doubtful) > len(task.records):
                raise AssertionError(f"{task.name}: checking every record has not settled it")
            task.check(next_record())
            doubtful.append(doubtful_answers(connection, task))
    return doubtful


def shop_tasks(connection: Connection) -> list[Task]:
    connection.execute(SHOP)

    def check(record: Record) -> None:
        connection.execute(
            "UPDATE order_raw r SET amount = t.amount FROM order_truth t WHERE t.id = r.id AND "
            "r.id = %s" if record[0] == "orders" else
            "DELETE FROM customer_raw WHERE id = %s AND NOT is_true", (record[1],))

    amounts: list[Record] = [("orders", order, "amount") for order in range(20, 6001, 20)]
    regions: list[Record] = [("customers", key, None) for key in range(1, 201) if key % 10 < 3]
    wanted = "c.region = 0 AND o.amount > 90"
    return [
        Task("Top ten by revenue", TOP_TEN,
             f"SELECT uadb.certain(customer) FROM ({TOP_TEN}) t", amounts, check),
        Task("HAVING revenue above 2,500",
             "SELECT customer FROM orders GROUP BY customer HAVING sum(amount) > 2500",
             "SELECT uadb.certain(sum(amount) > 2500) FROM orders GROUP BY customer",
             amounts, check),
        Task("Join: large recent orders in one region", f"SELECT o.id {LARGE_ORDERS} AND {wanted}",
             f"SELECT uadb.certain({wanted}) {LARGE_ORDERS}", amounts + regions, check),
    ]


def load(connection: Connection, name: str, path: Path) -> list[str]:
    with path.open(newline="") as file:
        columns, *rows = csv.reader(file)
    definitions = sql.SQL(", ").join(sql.SQL("{} text").format(sql.Identifier(c)) for c in columns)
    connection.execute(sql.SQL("CREATE TABLE {} ({})").format(sql.Identifier(name), definitions))
    with connection.cursor().copy(f"COPY {name} FROM STDIN") as copy:
        for row in rows:
            copy.write_row([cell or None for cell in row])
    return columns


def file_task(connection: Connection, dirty: Path, clean: Path, key: str, where: str) -> Task:
    columns = load(connection, "dirty", dirty)
    load(connection, "clean", clean)
    connection.execute("SELECT uadb.label_conflicts('golden', 'dirty', %s::name[])", ([key],))

    def composed(text: str, column: str | None = None) -> sql.Composed:
        return sql.SQL(text).format(key=sql.Identifier(key), column=sql.Identifier(column or key))

    def check(record: Record) -> None:
        connection.execute(composed(
            "UPDATE dirty SET {column} = (SELECT min({column}) FROM clean WHERE {key} = %(key)s) "
            "WHERE {key} = %(key)s", record[2]), {"key": record[1]})

    # A random order too keeps to the doubtful cells of the columns that the condition names.
    records: list[Record] = [
        ("golden", value, column) for column in columns if column in where
        for (value,) in connection.execute(composed(
            "SELECT {key} FROM dirty GROUP BY 1 HAVING count(DISTINCT {column}) > 1 ORDER BY 1",
            column))]
    return Task(f"{dirty.name}: {where}",
                f"{composed('SELECT {key}').as_string(connection)} FROM golden WHERE {where}",
                f"SELECT uadb.certain({where}) FROM golden", records, check)


def checks_saved(connection: Connection, tasks: Sequence[Task], orders: int, path: Path) -> str:
    rows, panels = [], {}
    for task in tasks:
        progress(f"advice: {task.name}")
        by_advice = [course(connection, task, lambda: advised(connection, task))]
        by_chance = [course(connection, task, random.Random(seed).sample(
            task.records, len(task.records)).pop) for seed in range(orders)]
        rows.append([task.name, len(task.records), by_advice[0][0], len(by_advice[0]) - 1,
                     round(statistics.mean(len(one) - 1 for one in by_chance))])
        panels[task.name.split(":")[0]] = {
            name: {float(checks): statistics.mean(one[min(checks, len(one) - 1)] for one in courses)
                   for checks in PLOTTED_CHECKS}
            for name, courses in (("advice", by_advice), ("random order", by_chance))}
    header = ["Query", "Records in doubt", "Answers in doubt", "Checks, advised", "Checks, random"]
    picture = plot(path, panels, "records checked", "answers in doubt", log="x")
    return f"{table(header, rows)}\n\n{picture}"


def cost(connection: Connection, rows: int) -> str:
    """By the backend's CPU time, without parallel workers."""
    progress(f"advice: cost on {rows:,} rows")
    connection.execute(LARGE.format(rows=rows))
    connection.execute("SET max_parallel_workers_per_gather = 0")
    clock = backend_clock(connection)

    def seconds(statement: str) -> float:
        times = []
        for _ in range(3):
            started = clock()
            connection.execute(statement)
            times.append(clock() - started)
        return min(times)

    lines = []
    for name, query in TIMED.items():
        labelled = seconds(query)
        advice = seconds(f"SELECT * FROM uadb.clean_first($q$ {query} $q$)")
        lines.append([name, f"{labelled * 1000:.0f}", f"{advice * 1000:.0f}",
                      f"{advice / labelled:.1f}"])
    connection.execute("RESET max_parallel_workers_per_gather")
    return table([f"Query on {rows:,} rows, 2% in doubt", "Labelled, ms", "Advice, ms", "Ratio"],
                 lines)


def run(connection: Connection, quick: bool, plots: Path) -> str:
    saved = checks_saved(connection, shop_tasks(connection), 1 if quick else RANDOM_ORDERS,
                         plots / "advice.svg")
    return f"{saved}\n\n{cost(connection, 10_000 if quick else 1_000_000)}"


def main() -> None:
    parser = argparse.ArgumentParser(prog="python3 -m bench.advice", description=__doc__)
    parser.add_argument("--rows", type=int, help="only time the advice, on that many rows")
    parser.add_argument("--orders", type=int, default=RANDOM_ORDERS, help="random ones to try")
    parser.add_argument("--plot", type=Path, default=Path("build/advice.svg"))
    for option in ("--dirty", "--clean"):
        parser.add_argument(option, type=Path)
    for option in ("--key", "--where"):
        parser.add_argument(option)
    arguments = parser.parse_args()
    twin = [arguments.dirty, arguments.clean, arguments.key, arguments.where]
    if any(twin) and not all(twin):
        parser.error("--dirty, --clean, --key and --where go together")
    with psycopg.connect(prepare_threshold=None) as connection:
        connection.execute("CREATE SCHEMA advice_bench; SET search_path = advice_bench")
        if arguments.rows:
            print(cost(connection, arguments.rows))
        else:
            tasks = [file_task(connection, *twin)] if all(twin) else shop_tasks(connection)
            print(checks_saved(connection, tasks, arguments.orders, arguments.plot))
        connection.rollback()


if __name__ == "__main__":
    main()
