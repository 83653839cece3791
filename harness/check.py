"""The program behind scripts/test: runs suites side by side, and adds up their results."""

import argparse
import sys
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import ExitStack
from functools import partial

from harness import CommandFailed, Installation, linters, private_installation, suites
from harness.jobs import CORES, Outcome, cancel_all
from harness.process import unwind_on_termination

# Longest first, so that the cores finish together.
ON_THE_BUILD: dict[str, Callable[[Installation], Outcome]] = {
    "worlds": suites.worlds,
    "python": suites.python,
    "regress": suites.regress,
}
SELF_BUILDING = {"ubsan": suites.ubsan, "unit": suites.unit}
LINTERS = {
    "clang-tidy": linters.clang_tidy,
    "clang-format": linters.clang_format,
    "flake8": linters.flake8,
    "mypy": linters.mypy,
    "shellcheck": linters.shellcheck,
}
GROUPS = {"tests": [*ON_THE_BUILD, *SELF_BUILDING], "lint": [*LINTERS]}


def chosen_suites() -> set[str]:
    jobs: dict[str, object] = {**ON_THE_BUILD, **SELF_BUILDING, **LINTERS}
    listing = "".join(
        f"{group}:\n" + "".join(f"  {name:14}{jobs[name].__doc__}\n" for name in names)
        for group, names in GROUPS.items()
    )
    parser = argparse.ArgumentParser(
        "scripts/test", epilog=listing, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument(
        "names", nargs="*", default=["tests"], metavar="NAME", help="suite or group (tests)"
    )
    names = {suite for name in parser.parse_args().names for suite in GROUPS.get(name, [name])}
    if unknown := sorted(names - set(jobs)):
        parser.error(f"there is no suite {unknown[0]}; --help lists them")
    return names


def timed(name: str, job: Callable[[], Outcome]) -> tuple[str, Outcome]:
    start = time.monotonic()
    try:
        outcome = job()
    except Exception as failure:
        outcome = Outcome(failed=1, report=f"{type(failure).__name__}: {failure}\n")
    return f"{name:14}{time.monotonic() - start:4.0f} s   {outcome}", outcome


def run_suites(names: set[str], cleanup: ExitStack) -> Outcome:
    jobs: dict[str, Callable[[], Outcome]] = {}
    total = Outcome()
    if need_build := [name for name in ON_THE_BUILD if name in names]:
        print("Building with -Werror.", flush=True)
        try:
            installation = cleanup.enter_context(private_installation(["WERROR=-Werror"]))
            jobs = {name: partial(ON_THE_BUILD[name], installation) for name in need_build}
        except CommandFailed as failure:
            print(f"{failure}Not run: {', '.join(need_build)}.")
            total = Outcome(failed=len(need_build))
    jobs.update({name: job for name, job in {**SELF_BUILDING, **LINTERS}.items() if name in names})

    print(f"Running {', '.join(jobs) or 'nothing else'}.", flush=True)
    pool = cleanup.enter_context(ThreadPoolExecutor(CORES))
    cleanup.callback(cancel_all)
    summaries = []
    for finished in as_completed([pool.submit(timed, *job) for job in jobs.items()]):
        summary, outcome = finished.result()
        print(f"\n==== {summary}\n{outcome.report}", end="", flush=True)
        summaries.append(summary)
        total += outcome
    print("", *summaries, sep="\n")
    return total


def main() -> int:
    names = chosen_suites()
    unwind_on_termination()
    try:
        with ExitStack() as cleanup:
            total = run_suites(names, cleanup)
    except KeyboardInterrupt:
        print("Interrupted.")
        return 130
    print(total)
    return 1 if total.failed else 0


if __name__ == "__main__":
    sys.exit(main())
