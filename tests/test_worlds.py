"""The possible-worlds test, at its default seed and size. See docs/testing.md."""
import pytest

from worlds.families import FAMILIES
from worlds.report import problems, table
from worlds.runner import Options, run


@pytest.fixture(scope="module")
def results(admin):
    results = run(Options())
    print("", *results.scripts, table(results), sep="\n\n")
    return results


@pytest.mark.parametrize("family", FAMILIES)
def test_family(results, family):
    assert results.counts[family]["queries"] > 0
    assert list(problems(results, family)) == []
