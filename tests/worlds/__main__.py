"""Runs the possible-worlds test against the server that the PG* variables name."""
import argparse
import sys

from . import recall
from .registry import FAMILIES, MODELS
from .report import problems, table
from .runner import Options, run


def names_from(known):
    def parse(text):
        for name in text.split(","):
            if name not in known:
                raise argparse.ArgumentTypeError(f"{name!r} is not one of {', '.join(known)}")
        return text.split(",")
    return parse


def main():
    parser = argparse.ArgumentParser(prog="python3 -m tests.worlds", description=__doc__)
    default = Options()
    parser.add_argument("--seed", type=int, default=default.seed)
    parser.add_argument("--queries", type=int, default=default.queries,
                        help="about how many in all (default: as in CI)")
    parser.add_argument("--family", dest="families", type=names_from(FAMILIES), metavar="F,...",
                        default=default.families, help=", ".join(FAMILIES))
    parser.add_argument("--model", dest="models", type=names_from(MODELS), metavar="M,...",
                        default=[], help=", ".join(MODELS))
    parser.add_argument("--jobs", type=int, default=default.jobs, help="processes")
    parser.add_argument("--scripts", type=int, default=default.scripts, metavar="N",
                        help="shrink and print N kinds of failure (default %(default)s)")
    parser.add_argument("--missed", type=int, default=0, metavar="N",
                        help="shrink and print N short cases that leave a certain row unlabelled")
    parser.add_argument("--distribute", action="store_true",
                        help="spread the tables over the server's Citus cluster")
    parser.add_argument("--record", action="store_true",
                        help=f"write the recall of these families to {recall.PATH.name}")
    arguments = vars(parser.parse_args())
    records = arguments.pop("record")
    options = Options(**arguments)
    if records and not options.is_default:
        parser.error("--record takes the default seed, size and models")
    results = run(options)
    if records and not results.failures:
        recall.record(results.counts, FAMILIES)
    if not results.counts:
        parser.error("none of these families takes any of these models")
    found = [problem for name in results.counts for problem in problems(results, name)]
    for text in [*results.missed, *results.scripts, table(results)]:
        print(text, end="\n\n")
    for text in results.unusable[:3]:
        print("left out:", text[:600])
    print("\n".join(found) or "passed")
    return bool(found)


if __name__ == "__main__":
    sys.exit(main())
