"""Time and result size of the PDBench queries, for every contender."""

import re
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import psycopg

from bench.memory import peak_megabytes
from bench.report import Connection, plot, progress, table
from bench.tpch.timing import BOUND

FOLDER = Path(__file__).parent
POSITIVE = ("q1", "q2", "q3")
TITLES = {
    "q1": "Q1, 3-way join",
    "q2": "Q2, filter",
    "q3": "Q3, 6-way join",
    "aggregate": "aggregate",
    "bounds": "with bounds",
    "antijoin": "anti-join",
}
QUERIES = {name: (FOLDER / "queries" / f"{name}.sql").read_text("utf-8") for name in TITLES}
DOUBTS = (2, 5, 10, 30)
# A contender that has used this long on a query, times the root of the scale, is not run again.
ENOUGH_SECONDS = 1.0


def with_paper_label(query: str) -> str:
    relations = dict.fromkeys(re.findall(r"\b(supplier|customer|orders|lineitem)\b", query))
    label = ", ".join(f"{relation}_c" for relation in relations)
    return query.replace("\nFROM ", f", least({label}) = 1 AS c\nFROM ", 1)


def with_unknown_matching(query: str) -> str:
    """Under negation, a NULL may be any value."""
    return query.replace("l_quantity > 40", "(l_quantity > 40 OR l_quantity IS NULL)")


@dataclass(frozen=True)
class Contender:
    name: str
    # It runs the query once in each.
    schemas: Sequence[str]
    queries: Sequence[str] = tuple(QUERIES)
    rewrite: Callable[[str], str] = str
    # The contender that its time is divided by, and whether it has that one's rows.
    baseline: str = "plain"
    same_rows: bool = True
    nested_loops: bool = True
    labels: bool = True

    def text_of(self, query: str) -> str:
        """Only uadb has bounds."""
        text = self.rewrite(QUERIES[query])
        return text if self.name.startswith("uadb") and self.labels else BOUND.sub("", text)


CONTENDERS = [
    Contender("plain", ["plain"]),
    Contender("uadb stored", ["stored"]),
    Contender("uadb live", ["live"]),
    Contender("paper, stored", ["paper_stored"], POSITIVE, with_paper_label),
    Contender("paper, live", ["paper_live"], POSITIVE, with_paper_label, nested_loops=False),
    Contender(
        "Libkin-style", ["nulls"], (*POSITIVE, "antijoin"), with_unknown_matching, same_rows=False
    ),
    Contender("MCDB-style", [f"sample{number}" for number in range(1, 11)], same_rows=False),
    Contender("MayBMS-style", ["raw"], POSITIVE, same_rows=False),
]
MODELS = [
    Contender("uadb live, labels off", ["live"], labels=False),
    Contender("uadb live, no index", ["unindexed"]),
    Contender("uadb live, repair", ["repair"]),
    Contender("uadb live, TI", ["ti"]),
    Contender("plain, imputed", ["imputed_plain"], baseline="plain, imputed"),
    Contender("uadb live, imputed", ["imputed"], baseline="plain, imputed"),
]
WEIGHED = ("plain", "uadb stored", "uadb live", "uadb live, no index")


@dataclass
class Result:
    seconds: list[float] = field(default_factory=list)
    rows: int = 0
    certain: int | None = None
    timed_out: bool = False
    megabytes: float | None = None


# By contender and query.
Results = dict[tuple[str, str], Result]


def run_once(connection: Connection, contender: Contender, query: str, result: Result) -> None:
    connection.execute(f"SET enable_nestloop = {contender.nested_loops}")
    connection.execute(f"SET uadb.labels = {contender.labels}")
    text = contender.text_of(query)
    seconds, rows = 0.0, 0
    for schema in contender.schemas:
        connection.execute(f"SET search_path = {schema}, public")
        start = time.perf_counter()
        try:
            cursor = connection.execute(text)
        except psycopg.errors.QueryCanceled:
            result.timed_out = True
            return
        seconds += time.perf_counter() - start
        rows += cursor.rowcount
    if not result.seconds and cursor.description and cursor.description[-1].name == "c":
        result.certain = sum(row[-1] for row in cursor)
    result.seconds.append(seconds)
    result.rows = round(rows / len(contender.schemas))


def check_rows(contenders: Sequence[Contender], query: str, results: Results) -> None:
    for contender in contenders:
        own, base = results[contender.name, query], results[contender.baseline, query]
        if contender.same_rows and own.seconds and base.seconds and own.rows != base.rows:
            raise AssertionError(f"{contender.name} gave {own.rows} rows, not {base.rows}: {query}")


def install(connection: Connection) -> None:
    # The same text means another query under each search path.
    connection.prepare_threshold = None
    for script in ("generate.sql", "contenders.sql"):
        connection.execute((FOLDER / script).read_text("utf-8"))


def measure(connection: Connection, scale: float, doubt: int, rounds: int, limit: float) -> Results:
    """`doubt` is in percent, and `limit` in seconds for one query."""
    progress(f"PDBench at scale {scale:g} with {doubt}% doubt: loading")
    connection.execute("CALL pdbench.generate(%s, %s)", [scale, doubt / 100])
    connection.execute("CALL pdbench.add_contenders()")
    if doubt == DOUBTS[0]:
        connection.execute("CALL pdbench.add_models()")
    connection.execute("VACUUM (ANALYZE)")
    connection.execute("CHECKPOINT")
    connection.execute(f"SET statement_timeout = {round(limit * 1000)}")
    results: Results = {}
    for query in QUERIES:
        progress(f"  {TITLES[query]}")
        everyone = CONTENDERS + MODELS * (doubt == DOUBTS[0])
        contenders = [contender for contender in everyone if query in contender.queries]
        for _ in range(rounds):
            for contender in contenders:
                result = results.setdefault((contender.name, query), Result())
                if not result.timed_out and sum(result.seconds) < ENOUGH_SECONDS * scale**0.5:
                    run_once(connection, contender, query, result)
        connection.execute("RESET uadb.labels")
        check_rows(contenders, query, results)
        for contender in contenders:
            result = results[contender.name, query]
            if doubt == DOUBTS[0] and contender.name in WEIGHED and not result.timed_out:
                result.megabytes = peak_megabytes(
                    connection, contender.schemas[0], contender.text_of(query)
                )
    connection.execute("RESET statement_timeout; RESET search_path; RESET enable_nestloop")
    return results


def ratio(results: Results, contender: Contender, query: str) -> float | None:
    own, base = results.get((contender.name, query)), results.get((contender.baseline, query))
    if own is None or base is None or not own.seconds or not base.seconds:
        return None
    return min(own.seconds) / min(base.seconds)


def time_cell(results: Results, contender: Contender, query: str) -> str:
    if query not in contender.queries:
        return ""
    times = ratio(results, contender, query)
    if times is None:
        return "time limit"
    if contender.name == contender.baseline:
        return f"{min(results[contender.name, query].seconds) * 1000:.1f} ms"
    return f"{times:.2f}" if times < 10 else f"{times:.0f}"


def size_cell(result: Result | None) -> str:
    if result is None or not result.seconds:
        return ""
    labelled = result.certain is not None and result.rows > 0
    share = f" ({(result.certain or 0) / result.rows:.0%})" if labelled else ""
    return f"{result.rows:,}{share}"


def time_table(results: Results) -> str:
    return table(
        ["", *TITLES.values()],
        ([c.name, *(time_cell(results, c, q) for q in QUERIES)] for c in CONTENDERS + MODELS),
    )


def memory_table(by_scale: dict[float, Results]) -> str:
    def cell(name: str, query: str) -> str:
        found = (results.get((name, query), Result()).megabytes for results in by_scale.values())
        return " / ".join(f"{megabytes:.0f}" for megabytes in found if megabytes is not None)

    rows = ([name, *(cell(name, query) for query in QUERIES)] for name in WEIGHED)
    return table(["", *TITLES.values()], rows)


def run(
    connection: Connection, scales: Sequence[float], rounds: int, limit: float, plots: Path
) -> str:
    """Varies the doubt at the first scale, and the scale at the least doubt."""
    install(connection)
    by_doubt: dict[float, Results] = {
        doubt: measure(connection, scales[0], doubt, rounds, limit) for doubt in DOUBTS
    }
    by_scale = {scales[0]: by_doubt[DOUBTS[0]]}
    for scale in scales[1:]:
        by_scale[scale] = measure(connection, scale, DOUBTS[0], rounds, limit)

    parts = []
    for scale, results in by_scale.items():
        parts += [f"Scale {scale:g}, {DOUBTS[0]}% doubt:", time_table(results)]
    listed = " / ".join(f"{scale:g}" for scale in by_scale)
    parts += [f"Megabytes that a backend takes at scale {listed}:", memory_table(by_scale)]
    for name, x_label, series in [("scale", "scale", by_scale), ("doubt", "% of cells", by_doubt)]:
        panels = {
            title: {
                c.name: {float(x): y for x, r in series.items() if (y := ratio(r, c, query))}
                for c in CONTENDERS
            }
            for query, title in TITLES.items()
        }
        parts.append(plot(plots / f"{name}.svg", panels, x_label, "time / plain", log="xy"))
    shown = ["uadb live", "paper, stored", "Libkin-style", "MCDB-style", "MayBMS-style"]
    sizes = (
        [title, f"{doubt}%", *(size_cell(results.get((name, query))) for name in shown)]
        for query, title in TITLES.items()
        if query != "bounds"
        for doubt, results in by_doubt.items()
    )
    parts += [
        f"Rows at scale {scales[0]:g}, and the share labelled certain:",
        table(["query", "doubt", "uadb", "paper", *shown[2:]], sizes),
    ]
    return "\n\n".join(parts)
