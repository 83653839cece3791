"""scripts/test counts a suite that crashes or runs nothing as failed, and leaves nothing behind."""

import os
import signal
import subprocess
import time
from pathlib import Path

import psycopg
import pytest

from harness import PROJECT
from harness.jobs import Outcome
from harness.suites import count_googletest, count_junit, count_regress, on_server

SETUP = "test setup   ... ok   1 ms\n"
SUMMARY = "[==========] 3 tests from 1 test suite ran.\n[  PASSED  ] {} tests.\n"


@pytest.mark.parametrize(
    "count, status, output, expected",
    [
        (count_regress, 0, f"{SETUP}test a  ... ok  1 ms\n", "1 passed, 0 failed"),
        (count_regress, 2, "test a  ... ok\ntest b  ... FAILED  1 ms\n", "1 passed, 1 failed"),
        (count_regress, 2, "test a  ... ok\ntest b  ... diff: no file\n", "1 passed, 1 failed"),
        (count_regress, 2, "test setup  ... FAILED\ntest a  ... ok\n", "1 passed, 1 failed"),
        (count_regress, 0, SETUP, "0 passed, 1 failed"),
        (count_googletest, 0, SUMMARY.format(3), "3 passed, 0 failed"),
        (count_googletest, 2, SUMMARY.format(1), "1 passed, 2 failed"),
        (count_googletest, 2, SUMMARY.format(3) + "LeakSanitizer: leaks\n", "3 passed, 1 failed"),
        (count_googletest, 2, "AddressSanitizer: SEGV\n", "0 passed, 1 failed"),
    ],
)
def test_counting(count, status, output, expected):
    assert str(count(status, output)) == expected


def test_pytest_that_dies_without_results(tmp_path):
    assert str(count_junit(tmp_path / "results.xml").given_status(-9)) == "0 passed, 1 failed"


def test_a_crash_that_no_test_noticed(installation):
    def suite(server):
        with psycopg.connect(server.conninfo(), autocommit=True) as connection:
            os.kill(connection.info.backend_pid, signal.SIGKILL)
        deadline = time.monotonic() + 60
        while "reinitializing" not in server.log() and time.monotonic() < deadline:
            time.sleep(0.05)
        return Outcome(passed=1)

    assert str(on_server(installation, suite)) == "1 passed, 1 failed"


def test_a_terminated_program_removes_its_server(installation):
    program = f"""if True:
        import pathlib, time
        from harness import Installation, Server, process
        process.unwind_on_termination()
        with Server(Installation(pathlib.Path({str(installation.bindir)!r}))) as server:
            print(server.directory, flush=True)
            time.sleep(60)
    """
    with subprocess.Popen(
        ["/usr/bin/python3", "-c", program],
        cwd=PROJECT,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        text=True,
    ) as process:
        directory = Path(process.stdout.readline().strip())
        assert (directory / "data" / "postmaster.pid").exists()
        process.terminate()
    assert not directory.exists()
