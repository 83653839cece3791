"""Runs the benchmarks on a throwaway server, and writes their tables and plots."""

import argparse
import contextlib
import io
import os
import re
import sys
from collections.abc import Callable
from pathlib import Path

import psycopg

from bench import (
    accuracy, advice, bystanders, ctables, dataset, declaring, memory, pdbench, planning,
    probabilities,
)
from bench.report import Connection, fill_in, progress
from bench.tpch import experiment as tpch
from harness import PROJECT, CommandFailed, Server, private_installation
from harness.process import unwind_on_termination

EXPERIMENTS = [
    "tpch", "pdbench", "declaring", "probabilities", "advice", "pgbench", *accuracy.EXPERIMENTS,
    "planning", "ctables", "memory",
]
PAGE = PROJECT / "docs" / "benchmarks.md"


def positive(text: str) -> float:
    if not 0 < float(text) < 1e6:
        raise ValueError(text)
    return float(text)


def parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="scripts/bench", description=__doc__)
    add = parser.add_argument
    add("--only", nargs="+", choices=EXPERIMENTS, default=EXPERIMENTS, help="default: all")
    add("--quick", action="store_true", help="small sizes and few runs")
    add("--scales", nargs="+", type=positive, metavar="N", help="in 100,000 line items (1 10)")
    add("--tpch-scales", nargs="+", type=positive, metavar="N", help="TPC-H's own (0.02 0.2)")
    add("--tpch", type=Path, metavar="DIR", help="the official kit's *.tbl and 1.sql to 22.sql")
    add("--time-limit", type=positive, default=20, metavar="S", help="for one query (20 seconds)")
    add("--workers", type=int, choices=range(9), default=0, help="parallel workers a query (0)")
    add("--csv", nargs="+", type=Path, default=[], metavar="FILE", help="beside the penguins")
    add("--encoding", default="utf-8", help="of those files, unless they mark it (utf-8)")
    add("--output", type=Path, default=PROJECT / "build" / "bench", help="folder (build/bench)")
    add("--docs", action="store_true", help="write into docs/benchmarks.md instead")
    options = parser.parse_args()
    options.scales = options.scales or ([0.02, 0.2] if options.quick else [1, 10])
    options.tpch_scales = options.tpch_scales or ([0.002] if options.quick else [0.02, 0.2])
    return options


def connect(server: Server, database: str) -> Connection:
    server.create_database(database)
    return psycopg.connect(server.conninfo(database), autocommit=True, prepare_threshold=None)


def run_ctables(server: Server, quick: bool) -> str:
    with psycopg.connect(server.conninfo("postgres"), prepare_threshold=None) as connection:
        return ctables.as_markdown(ctables.run(connection, quick))


def run_memory(server: Server, connection: Connection, quick: bool) -> str:
    server.run_file("tests/models.sql", connection.info.dbname)
    connection.execute("ANALYZE; SET jit = off")
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        memory.measure(connection, 1000 if quick else 100_000)
    return "\n".join(f"    {line}" for line in printed.getvalue().splitlines())


def run_experiment(
    name: str, server: Server, options: argparse.Namespace, data: list[dataset.Dataset], plots: Path
) -> str:
    quick = options.quick
    with connect(server, f"bench-{name}") as connection:
        others: dict[str, Callable[[], str]] = {
            "tpch": lambda: tpch.run(
                connection, options.tpch_scales, options.tpch, 1 if quick else 3, options.time_limit
            ),
            "pdbench": lambda: pdbench.run(
                connection, options.scales, 2 if quick else 15, options.time_limit, plots
            ),
            "declaring": lambda: declaring.run(connection, quick, plots),
            "probabilities": lambda: probabilities.run(connection, quick, plots),
            "advice": lambda: advice.run(connection, quick, plots),
            "pgbench": lambda: bystanders.run(server, 2 if quick else 15),
            "planning": lambda: planning.run(connection),
            "ctables": lambda: run_ctables(server, quick),
            "memory": lambda: run_memory(server, connection, quick),
        }
        if name in others:
            return others[name]()
        return accuracy.run(name, connection, data, 3 if quick else 9, plots)


def describe_machine(server: Server, options: argparse.Namespace) -> str:
    models = re.findall(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    return (
        f"Measured on {len(os.sched_getaffinity(0))} cores ({next(iter(models), 'unknown model')})"
        f" with PostgreSQL {server.psql('SHOW server_version').split()[0]}"
        f" and {options.workers} parallel workers."
    )


def main() -> None:
    unwind_on_termination()
    options = parse_options()
    data = [dataset.read(PROJECT / "examples" / "penguins.csv")]
    data += [dataset.read(path, options.encoding) for path in options.csv]
    target = PAGE if options.docs else options.output / PAGE.name
    target.parent.mkdir(parents=True, exist_ok=True)
    # Elsewhere, the page starts without the manual's figures.
    page = PAGE.read_text("utf-8")
    for name in [] if options.docs else EXPERIMENTS:
        page = fill_in(page, name, "Not run.")
    settings = {
        "shared_buffers": "256MB" if options.quick else "3GB",
        "max_parallel_workers_per_gather": str(options.workers),
        "autovacuum": "off",
        "uadb.check_trees": "off",
        "wal_level": "minimal",
        "max_wal_senders": "0",
    }
    progress("building uadb for a throwaway server")
    with private_installation() as installation, Server(installation, settings) as server:
        page = fill_in(page, "machine", describe_machine(server, options))
        for name in dict.fromkeys(options.only):
            progress(name)
            figures = run_experiment(name, server, options, data, target.parent / "plots")
            print(f"\n## {name}\n\n{figures}\n", flush=True)
            page = fill_in(page, name, figures)
            target.write_text(page, "utf-8")
    progress(f"wrote {target}")


if __name__ == "__main__":
    try:
        main()
    except (CommandFailed, dataset.UnusableFile, OSError) as failure:
        sys.exit(str(failure))
    except KeyboardInterrupt:
        sys.exit(130)
