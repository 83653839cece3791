"""The test suites. Each runs on a server of its own, whose log must show no crash."""

import re
from collections.abc import Callable
from pathlib import Path
from xml.etree import ElementTree

from harness import PROJECT, Installation, Server, private_installation, scratch_directory
from harness.installation import build_environment, system_pg_config
from harness.jobs import Outcome, execute

UBSAN = "SANITIZE=-fsanitize=undefined -fno-sanitize-recover=all -O0 -g1"
WORLDS = "tests/test_worlds.py"


def on_server(installation: Installation, suite: Callable[[Server], Outcome]) -> Outcome:
    with Server(installation) as server:
        outcome = suite(server)
        if faults := server.faults():
            outcome += Outcome(failed=1, report="".join(f"Server log: {f}\n" for f in faults))
    return outcome


def count_regress(status: int, output: str) -> Outcome:
    # From PostgreSQL 16, pg_regress writes TAP.
    verdicts = re.findall(r"^test (?!setup )\S+ +\.\.\. *(\S*)", output, re.MULTILINE)
    verdicts += re.findall(r"^(ok|not ok) \d+ +- (?!setup )", output, re.MULTILINE)
    passed = verdicts.count("ok")
    return Outcome(passed, len(verdicts) - passed, report=output).given_status(status)


def count_googletest(status: int, output: str) -> Outcome:
    started = len(re.findall(r"^\[ RUN +\]", output, re.MULTILINE))
    passed = len(re.findall(r"^\[ +OK \]", output, re.MULTILINE))
    if not started:  # With --gtest_brief there is only the summary.
        started = sum(map(int, re.findall(r"(\d+) tests? from \d+ test suites? ran", output)))
        passed = sum(map(int, re.findall(r"^\[  PASSED  \] (\d+)", output, re.MULTILINE)))
    outcome = Outcome(passed, started - passed).given_status(status)
    return Outcome(report=output if outcome.failed else "") + outcome


def count_junit(results: Path) -> Outcome:
    if not results.exists():
        return Outcome()
    cases = [{part.tag for part in case} for case in ElementTree.parse(results).iter("testcase")]
    failed = sum(bool(tags & {"failure", "error"}) for tags in cases)
    skipped = sum("skipped" in tags and not tags & {"failure", "error"} for tags in cases)
    return Outcome(len(cases) - failed - skipped, failed, skipped)


def installcheck(installation: Installation, folder: str) -> Outcome:
    def suite(server: Server) -> Outcome:
        differences = PROJECT / folder / "regression.diffs"
        differences.unlink(missing_ok=True)
        arguments = [f"PG_CONFIG={system_pg_config()}", f"REGRESS_DIR={folder}"]
        outcome = count_regress(
            *execute(["make", "-s", "installcheck", *arguments], server.environment())
        )
        if differences.exists():
            outcome += Outcome(report=differences.read_text(errors="replace")[:20_000])
        return outcome

    return on_server(installation, suite)


def pytest(installation: Installation, *arguments: str) -> Outcome:
    def suite(server: Server) -> Outcome:
        with scratch_directory() as scratch:
            results = scratch / "results.xml"
            status, output = execute(
                ["/usr/bin/python3", "-m", "pytest", f"--junitxml={results}", *arguments],
                server.environment(),
            )
            return (Outcome(report=output) + count_junit(results)).given_status(status)

    return on_server(installation, suite)


def regress(installation: Installation) -> Outcome:
    """the SQL regression tests (make installcheck)"""
    return installcheck(installation, "build/regress")


def worlds(installation: Installation) -> Outcome:
    """the possible-worlds test, with its table of recall"""
    return pytest(installation, "--quiet", "--capture=no", WORLDS)


def python(installation: Installation) -> Outcome:
    """the other tests in tests/: clients, operations, packaging, SQLsmith, the manual"""
    return pytest(installation, "--durations=5", f"--ignore={WORLDS}")


def ubsan() -> Outcome:
    """the SQL regression tests on a build with UndefinedBehaviorSanitizer"""
    with private_installation([UBSAN]) as installation:
        return installcheck(installation, "build/ubsan")


def unit() -> Outcome:
    """the C++ unit tests, under AddressSanitizer"""
    command = ["make", "-s", "-C", "tests/unit", "check", "WERROR=-Werror"]
    return count_googletest(*execute(command, build_environment()))
