"""What the labeling functions take to make their views, and what queries on those views cost."""

from collections import Counter
from pathlib import Path

from bench.report import Connection, progress, table
from bench.tpch.timing import backend_clock

# A tenth of the rows share the key 0, and the others come in fives. 2% of the cells are odd.
TABLE = """
    DROP TABLE IF EXISTS report CASCADE;
    CREATE TABLE report AS
    SELECT g AS id, k, k % 50 AS region,
           'town ' || CASE WHEN g % 47 = 0 THEN g ELSE k END % 500 AS town,
           CASE WHEN g % 53 <> 0 THEN k % 1000 END AS amount
    FROM generate_series(1, {rows}) g,
         LATERAL (SELECT CASE WHEN g % 10 = 0 THEN 0 ELSE g / 5 END) s(k);
    ANALYZE report;
    CREATE VIEW fields AS SELECT k, town, amount FROM report;
    CREATE VIEW imputed AS
    SELECT region, town, uadb.impute(amount, 500, 0, 999) AS amount FROM report;
    CREATE VIEW approximate AS
    SELECT region, town, uadb.approx(amount, amount - 1, amount + 1) AS amount FROM report;
    CREATE VIEW majority_by_hand AS
    SELECT k, mode() WITHIN GROUP (ORDER BY town) AS town,
           mode() WITHIN GROUP (ORDER BY amount) AS amount
    FROM report GROUP BY k;
    CREATE VIEW dependency_by_hand AS
    SELECT id, k, region, m.town, report.amount FROM report JOIN majority_by_hand m USING (k)"""
CALLS = {
    "missing": "label_missing('missing', 'report', '{amount}', bounds => 'observed')",
    "grouped": "label_missing('grouped', 'report', '{amount}', group_by => '{region}', "
               "bounds => 'observed')",
    "by_key": "label_missing('by_key', 'report', '{amount}', group_by => '{k}')",
    "previous": "label_missing('previous', 'report', '{amount}', method => 'previous', "
                "order_by => 'id')",
    "majority": "label_conflicts('majority', 'fields', '{k}')",
    "dependency": "label_dependency('dependency', 'report', '{k}', '{town}')",
}
CELL_QUERIES = {
    "filter": "SELECT town, amount FROM {} WHERE amount > 990",
    "sum": "SELECT region, sum(amount) FROM {} GROUP BY 1",
}
MERGE_QUERIES = {
    "filter": "SELECT k, town, amount FROM {} WHERE town = 'town 7'",
    "count by town": "SELECT town, count(*) FROM {} GROUP BY 1",
}
# Each view, what it is held against, and whether both give the same rows.
PAIRS = [
    ("approximate", "imputed", CELL_QUERIES, False),
    ("missing", "imputed", CELL_QUERIES, False),
    ("grouped", "imputed", CELL_QUERIES, False),
    ("majority", "majority_by_hand", MERGE_QUERIES, True),
    ("dependency", "dependency_by_hand", MERGE_QUERIES, True),
]


def timed(connection: Connection, sql: str, rounds: int) -> tuple[float, Counter[object]]:
    """The least processor time, and the rows without their label."""
    clock = backend_clock(connection)
    times = []
    for _ in range(rounds):
        started = clock()
        cursor = connection.execute(sql.encode())
        times.append(clock() - started)
    width = len([column for column in cursor.description or [] if column.name != "c"])
    return min(times), Counter(row[:width] for row in cursor.fetchall())


def make_views(connection: Connection, rows: int) -> dict[str, float]:
    progress(f"labeling {rows:,} rows")
    connection.execute(TABLE.format(rows=rows).encode())
    connection.execute("VACUUM report")
    return {name: timed(connection, f"SELECT uadb.{call[:-1]}, replace => true)", 2)[0]
            for name, call in CALLS.items()}


def run(connection: Connection, quick: bool, plots: Path) -> str:
    rows = 100_000 if quick else 1_000_000
    connection.execute("SET max_parallel_workers_per_gather = 0")
    small, large = make_views(connection, rows // 10), make_views(connection, rows)
    making = [
        [f"`{call}`", f"{large[name]:.2f}", f"{large[name] / small[name]:.1f}"]
        for name, call in CALLS.items()
    ]
    reading = []
    for view, baseline, queries, agree in PAIRS:
        for name, query in queries.items():
            seconds, found = timed(connection, query.format(view), 3)
            baseline_seconds, expected = timed(connection, query.format(baseline), 3)
            if agree and found != expected:
                raise AssertionError(f"{view} and {baseline} differ on: {query}")
            reading.append([view, baseline, name, f"{seconds / baseline_seconds:.2f}"])
    return "\n\n".join([
        table(["call", f"seconds on {rows:,} rows", "× a tenth of the rows"], making),
        table(["view", "held against", "query", "time, view / other"], reading),
    ])
