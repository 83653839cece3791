"""Loads or times TPC-H in the database that the PG* variables name, for profiling.

    python3 -m bench.tpch --scale 0.02 --load ti stored
    python3 -m bench.tpch --models ti --queries Q1 Q19
"""

import argparse

import psycopg

from bench.tpch import data, timing


def main() -> None:
    queries = {
        name: text
        for file in ("queries", "bounds", "reports")
        for name, text in timing.own_queries(file).items()
    }
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    add = parser.add_argument
    add("--scale", type=float, help="generate the tables anew")
    add("--load", nargs="+", choices=data.MODELS, default=[], help="make these models anew")
    add("--models", nargs="+", choices=data.MODELS, default=[], help="time these models")
    add("--queries", nargs="+", choices=queries, default=list(queries), metavar="NAME")
    add("--rounds", type=int, default=2)
    add("--time-limit", type=float, default=10, metavar="SECONDS")
    options = parser.parse_args()
    with psycopg.connect(autocommit=True, prepare_threshold=None) as connection:
        if options.scale:
            data.create_clean(connection, options.scale)
        data.add_models(connection, options.load)
        connection.execute("SET max_parallel_workers_per_gather = 0")
        connection.execute(f"SET statement_timeout = {round(options.time_limit * 1000)}")
        clock = timing.backend_clock(connection)
        for model in options.models:
            timings = {}
            for name in options.queries:
                found = timing.measure(connection, model, queries[name], options.rounds, clock)
                timings[name] = found
                print(
                    f"{model} {name}: {found.plain * 1000:.1f} ms, {found.labelled * 1000:.1f} ms,"
                    f" ratio {found}, {found.certain} of {found.rows} true",
                    flush=True,
                )
            print("{}: geometric mean {}, worst {}".format(model, *timing.summary(timings)))


if __name__ == "__main__":
    main()
