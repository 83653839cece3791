"""What the suites of scripts/test share: counting results, and running programs side by side."""

import os
import signal
import subprocess
import threading
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass

from harness.installation import PROJECT
from harness.process import Command

TIME_LIMIT_SECONDS = 30 * 60
CORES = len(os.sched_getaffinity(0))

_running: set[int] = set()
_lock = threading.Lock()
_cancelled = threading.Event()


@dataclass(frozen=True)
class Outcome:
    passed: int = 0
    failed: int = 0
    skipped: int = 0
    report: str = ""

    def __add__(self, other: "Outcome") -> "Outcome":
        return Outcome(
            self.passed + other.passed,
            self.failed + other.failed,
            self.skipped + other.skipped,
            self.report + other.report,
        )

    def __str__(self) -> str:
        skipped = f", {self.skipped} skipped" if self.skipped else ""
        return f"{self.passed} passed, {self.failed} failed{skipped}"

    def given_status(self, status: int) -> "Outcome":
        """Adds a failure for a runner that died, or ran nothing, without counting one itself."""
        if self.failed or (status == 0 and self.passed):
            return self
        problem = f"ended with status {status}" if status else "ran no test"
        return self + Outcome(failed=1, report=f"The suite {problem}.\n")


def _terminate(group: int) -> None:
    with suppress(ProcessLookupError):
        os.killpg(group, signal.SIGTERM)


def execute(command: Command, variables: Mapping[str, str] | None = None) -> tuple[int, str]:
    """Runs a program in the project's root, and returns its status and all that it printed."""
    with _lock:
        if _cancelled.is_set():
            raise InterruptedError("cancelled")
        process = subprocess.Popen(
            command,
            cwd=PROJECT,
            env=variables,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            errors="replace",
            start_new_session=True,
        )
        _running.add(process.pid)
    try:
        output = process.communicate(timeout=TIME_LIMIT_SECONDS)[0]
    except subprocess.TimeoutExpired:
        _terminate(process.pid)
        return 1, f"{process.communicate()[0]}Stopped after {TIME_LIMIT_SECONDS} s.\n"
    finally:
        with _lock:
            _running.remove(process.pid)
    return process.returncode, output


def cancel_all() -> None:
    """Ends the programs that other threads are waiting for, and lets no more start."""
    with _lock:
        _cancelled.set()
        for group in _running:
            _terminate(group)
