"""The program behind scripts/demo."""

import signal
import subprocess
import sys

from harness import PROJECT, CommandFailed, Server, private_installation
from harness.process import unwind_on_termination

EXAMPLES = ("examples/geocoding.sql", "examples/penguins.sql", "examples/cleaning.sql")
REPORT = PROJECT / "build" / "demo-report.html"


def psql(server: Server, *arguments: str) -> int:
    command = [str(server.installation.program("psql")), "-X", *arguments]
    return subprocess.run(command, cwd=PROJECT, env=server.environment("demo")).returncode


def show_examples(server: Server) -> int:
    server.create_database("demo")
    files = [f"--file={example}" for example in EXAMPLES]
    REPORT.parent.mkdir(exist_ok=True)
    status = psql(server, "--quiet", "--echo-all", "--pset=pager=off", "-vON_ERROR_STOP=1",
                  f"-vreport={REPORT}", *files)
    if status == 0:
        print(f"The report from before the checks is at {REPORT.as_uri()}", flush=True)
    return status


def main() -> int:
    unwind_on_termination()
    print("Building uadb for a throwaway server; this takes a minute or two.", flush=True)
    with private_installation() as installation, Server(installation) as server:
        status = show_examples(server)
        if status == 0 and "--psql" in sys.argv:
            print("The tables and views above are yours to query. \\q removes them.", flush=True)
            # From here Ctrl-C is psql's, to cancel a query with.
            signal.signal(signal.SIGINT, lambda *_: None)
            status = psql(server)
    return status


if __name__ == "__main__":
    try:
        sys.exit(main())
    except CommandFailed as failure:
        sys.exit(str(failure))
    except KeyboardInterrupt:
        sys.exit(130)
