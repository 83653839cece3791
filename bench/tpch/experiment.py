"""The tables of docs/benchmarks.md: every query on every model, serially and in parallel."""

import time
from collections.abc import Mapping, Sequence
from pathlib import Path

from bench.report import Connection, progress, table
from bench.tpch import data, timing

PARALLEL_WORKERS = 2
ByModel = dict[str, dict[str, timing.Timing]]


def measure_all(connection: Connection, queries: Mapping[str, str], rounds: int) -> ByModel:
    return {
        model: {
            name: timing.measure(connection, model, query, rounds, time.perf_counter)
            for name, query in queries.items()
        }
        for model in data.MODELS
    }


def summary_rows(title: str, by_model: ByModel) -> list[list[str]]:
    means, worst = zip(*map(timing.summary, by_model.values()))
    return [[f"{title}: geometric mean", *means], [f"{title}: worst", *worst]]


def run_at(
    connection: Connection,
    source: float | Path,
    queries: Mapping[str, str],
    rounds: int,
    limit: float,
) -> str:
    title = "The official kit" if isinstance(source, Path) else f"Scale {source:g}"
    progress(f"{title}: loading")
    data.create_clean(connection, source)
    data.add_models(connection, data.MODELS)
    connection.execute("CHECKPOINT")
    connection.execute(f"SET statement_timeout = {round(limit * 1000)}")

    progress("  serially")
    connection.execute("SET max_parallel_workers_per_gather = 0")
    serial = measure_all(connection, queries, rounds)
    grouped = measure_all(connection, timing.own_queries("bounds"), rounds)
    reports = measure_all(connection, timing.own_queries("reports"), rounds)
    progress("  in parallel")
    connection.execute(f"SET max_parallel_workers_per_gather = {PARALLEL_WORKERS}")
    parallel = measure_all(connection, queries, rounds)
    connection.execute("RESET ALL")

    summaries = [
        *summary_rows("TPC-H", serial),
        *summary_rows("TPC-H in parallel", parallel),
        *summary_rows("Other reports", reports),
    ]
    each = {model: {**serial[model], **grouped[model], **reports[model]} for model in serial}
    return "\n\n".join(
        [f"### {title}", table(["", *data.MODELS], summaries), timing.ratio_table(each)]
    )


def run(
    connection: Connection, scales: Sequence[float], kit: Path | None, rounds: int, limit: float
) -> str:
    """`kit` is a folder with the official tables and queries, which then replace our own."""
    if kit is not None:
        return run_at(connection, kit, timing.official_queries(kit), rounds, limit)
    queries = timing.own_queries("queries")
    return "\n\n".join(run_at(connection, scale, queries, rounds, limit) for scale in scales)
