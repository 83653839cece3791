"""Finds and runs the SQL examples in a page of the manual.

The ```sql blocks of a page run in order in one psql session. A ```text block directly after one is
its output, errors included. A block without one may print anything but an error.
"""

import re
import subprocess
from dataclasses import dataclass

from harness import PROJECT

EXAMPLE = re.compile(
    r"^```sql\n(?P<sql>.*?)^```$(?:\s*^```text\n(?P<output>.*?)^```$)?", re.MULTILINE | re.DOTALL
)
SEPARATOR = "-- end of the example --"


@dataclass
class Example:
    line: int
    sql: str
    output: str | None
    output_span: tuple[int, int]


def tidy(output):
    """Drops the blanks that psql leaves at the ends of lines, and empty lines at either end."""
    return "\n".join(line.rstrip() for line in output.splitlines()).strip("\n")


def find_examples(page):
    return [
        Example(
            line=page.count("\n", 0, match.start()) + 1,
            sql=match["sql"],
            output=None if match["output"] is None else tidy(match["output"]),
            output_span=match.span("output"),
        )
        for match in EXAMPLE.finditer(page)
    ]


def run_examples(server, database, examples):
    """Returns what each example prints."""
    printed = subprocess.run(
        [server.installation.program("psql"), "-Xq"],
        input="".join(f"{example.sql}\\echo '{SEPARATOR}'\n" for example in examples),
        env={**server.environment(database), "LC_ALL": "C.UTF-8"},
        cwd=PROJECT,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
    ).stdout
    *outputs, rest = printed.split(f"{SEPARATOR}\n")
    assert len(outputs) == len(examples) and not rest, f"psql stopped early:\n{printed}"
    return [tidy(output) for output in outputs]


def differences(examples, outputs):
    """Describes each example that printed something else than the page says."""
    found = []
    for example, output in zip(examples, outputs):
        if example.output is None:
            wrong = re.search(r"^(ERROR|FATAL|error|invalid command)\b", output, re.MULTILINE)
        else:
            wrong = output != example.output
        if wrong:
            found.append(
                f"line {example.line}:\n{example.sql}"
                f"should print\n{example.output or 'no error'}\nbut prints\n{output}\n"
            )
    return found


def with_outputs(page, examples, outputs):
    """The page with these outputs in the ```text blocks that it has."""
    for example, output in reversed(list(zip(examples, outputs))):
        if example.output is not None:
            start, end = example.output_span
            page = page[:start] + (f"{output}\n" if output else "") + page[end:]
    return page
