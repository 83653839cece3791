"""The SQL examples in the manual print what it says. --rewrite-docs records their output."""

import pytest
from manual import differences, find_examples, run_examples, with_outputs

from harness import PROJECT

PAGES = [
    path
    for path in [*PROJECT.glob("README.md"), *sorted(PROJECT.glob("docs/*.md"))]
    if find_examples(path.read_text("utf-8"))
]


@pytest.fixture
def run_page(start_server):
    # A server of its own, since a page may create roles.
    server = start_server()
    server.create_database("manual")
    return lambda page: run_examples(server, "manual", find_examples(page))


@pytest.mark.parametrize("path", PAGES, ids=lambda path: path.name)
def test_page(path, run_page, request):
    page = path.read_text("utf-8")
    outputs = run_page(page)
    if request.config.getoption("--rewrite-docs"):
        page = with_outputs(page, find_examples(page), outputs)
        path.write_text(page, "utf-8")
    if found := differences(find_examples(page), outputs):
        pytest.fail(f"{path.name}, " + "\n".join(found), pytrace=False)


def test_wrong_examples_are_found_and_rewritten(run_page):
    page = (
        "```sql\nSELECT 1 / 0;\n```\n\nProse.\n\n```text\nnot an output\n```\n"
        "```pgsql\nnot run\n```\n"
        "```sql\nSELECT 2 AS n;\n```\n\n```text\n n\n---\n 3\n(1 row)\n```\n"
    )
    examples, outputs = find_examples(page), run_page(page)
    assert [found.split(":")[0] for found in differences(examples, outputs)] == [
        "line 1",
        "line 13",
    ]
    assert with_outputs(page, examples, outputs) == page.replace(" 3\n", " 2\n")
