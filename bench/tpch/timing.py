"""Times the queries on a model and on its best guess, and checks that both give the same rows."""

import re
import statistics
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path

import psycopg

from bench.report import Connection, table
from bench.tpch.data import FOLDER

PLANNING_ALLOWANCE_SECONDS = 0.005
# A query that has used this long is not run again.
ENOUGH_SECONDS = 1.5
BOUND = re.compile(r",\s*uadb\.(lower|upper)_bound\(.*\)")

Clock = Callable[[], float]


@dataclass
class Timing:
    plain: float
    labelled: float
    rows: int
    certain: int
    timed_out: bool = False

    @property
    def ratio(self) -> float:
        """Never below 1 on account of the allowance alone."""
        allowed = max(self.labelled - PLANNING_ALLOWANCE_SECONDS, min(self.labelled, self.plain))
        return allowed / self.plain

    def __str__(self) -> str:
        return f"{'> ' if self.timed_out else ''}{self.ratio:.{1 if self.ratio < 10 else 0}f}"


def own_queries(name: str) -> dict[str, str]:
    """The queries of one of this folder's files, by the name in the comment above each."""
    texts = (FOLDER / f"{name}.sql").read_text().split("\n\n")
    return {text.partition(":")[0].removeprefix("-- "): text for text in texts}


def official_queries(folder: Path) -> dict[str, str]:
    """The files 1.sql to 22.sql, as the official qgen writes them."""
    return {f"Q{n}": _as_one_select((folder / f"{n}.sql").read_text()) for n in range(1, 23)}


def _as_one_select(text: str) -> str:
    text = re.sub(r";\s*limit (\d+)", r" limit \1", re.sub(r"limit -1;?|drop view \w+;", "", text))
    text = re.sub(r"' day \(3\)", "' day", text)
    return re.sub(r"create view (.*?) as(\s.*?);", r"with \1 as (\2)", text, flags=re.DOTALL)


def backend_clock(connection: Connection) -> Clock:
    """The processor time of the backend, which other work on the machine disturbs less."""
    path = Path(f"/proc/{connection.info.backend_pid}/schedstat")
    return lambda: int(path.read_text().split()[0]) / 1e9


def measure(connection: Connection, model: str, query: str, rounds: int, clock: Clock) -> Timing:
    def run(schema: str, text: str, seconds: list[float]) -> list[tuple[object, ...]]:
        connection.execute(f"SET search_path = {schema}")
        start = clock()
        try:
            cursor = connection.execute(text.encode())
        finally:
            seconds.append(clock() - start)
        return cursor.fetchall()

    plain: list[float] = []
    labelled: list[float] = []
    while len(plain) < rounds and sum(labelled) < ENOUGH_SECONDS:
        expected = run(f"{model}_plain", BOUND.sub("", query), plain)
        try:
            rows = run(model, query, labelled)
        except psycopg.errors.QueryCanceled:
            return Timing(min(plain), labelled[-1], len(expected), 0, timed_out=True)
    width = len(expected[0]) if expected else 0
    if Counter(row[:width] for row in rows) != Counter(expected):
        raise AssertionError(f"{model} does not give the rows of its best guess for\n{query}")
    return Timing(min(plain), min(labelled), len(rows), sum(row[-1] is True for row in rows))


def summary(timings: Mapping[str, Timing]) -> tuple[str, str]:
    """The geometric mean, and the worst query."""
    worst = max(timings, key=lambda name: timings[name].ratio)
    mean = statistics.geometric_mean(timing.ratio for timing in timings.values())
    return f"{mean:.2f}", f"{timings[worst]} ({worst})"


def ratio_table(by_model: Mapping[str, Mapping[str, Timing]]) -> str:
    first = next(iter(by_model.values()))
    return table(
        ["", "plain, ms", *by_model],
        (
            [name, f"{first[name].plain * 1000:.0f}", *(t[name] for t in by_model.values())]
            for name in first
        ),
    )
