"""Shows that the possible-worlds test can fail: breaks one rule at a time in a copy of the sources.

    /usr/bin/python3 -m tests.worlds.mutants [NAME ...]

It builds the copy and runs a throwaway server. A mutant counts as caught only by a wrong row, label
or bound, or by the kind of failure that it names; never by recall, which a sound change may lower.
"""
import os
import sys

from harness import PROJECT, Server, run, scratch_directory
from harness.installation import BUILD_INPUTS, build_environment, copy_installation

from . import runner
from .registry import MUTANTS

SEEDS = range(1, 4)
QUERIES = 500


def failures(mutant, seed):
    options = runner.Options(seed=seed, queries=QUERIES, families=mutant.families.split(","),
                             models=mutant.models.split(",") if mutant.models else [], scripts=0,
                             stop_at_failure=True)
    results = runner.run(options)
    queries = sum(counts["queries"] for counts in results.counts.values())
    return {kind for _, kind in results.failures}, queries


def trial(mutant, sources, build):
    """Whether the mutant is caught by queries that pass without it, and a line that says so."""
    if not mutant.is_current(sources):
        return False, f"OUT OF DATE: {mutant.file} must have {mutant.rule!r} once"
    path = sources / "src" / mutant.file
    original = path.read_text()
    path.write_text(original.replace(mutant.rule, mutant.broken))
    tried = 0
    try:
        build()
        for seed in SEEDS:
            kinds, queries = failures(mutant, seed)
            tried += queries
            telling = sorted(kind for kind in kinds if kind.startswith(mutant.caught_by))
            if telling:
                break
        else:
            return False, f"SURVIVED {tried} queries"
    finally:
        path.write_text(original)
    build()
    if telling[0] in failures(mutant, seed)[0]:
        return False, f"UNCLEAR: seed {seed} has {telling[0]} without the mutant too"
    return True, f"caught within {tried} queries: {telling[0]}"


def main(names):
    if unknown := set(names) - set(MUTANTS):
        sys.exit(f"unknown mutants: {', '.join(sorted(unknown))}")
    all_caught = True
    with scratch_directory() as scratch:
        installation = copy_installation(scratch / "root")
        sources = scratch / "sources"
        sources.mkdir()
        run(["cp", "-R", *BUILD_INPUTS, sources], cwd=PROJECT)
        variables = build_environment()

        def build():
            run(["make", "-s", "install", f"DESTDIR={scratch / 'root'}", "SANITIZE=-O0 -g0"],
                cwd=sources, env=variables)

        run(["make", "-s", "clean"], cwd=sources, env=variables)
        build()
        with Server(installation) as server:
            server_variables = server.environment()
            os.environ.clear()
            os.environ.update(server_variables)
            for mutant in MUTANTS.values():
                if not names or mutant.name in names:
                    caught, line = trial(mutant, sources, build)
                    all_caught &= caught
                    print(f"{mutant.name:38} {line}", flush=True)
    return not all_caught


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
