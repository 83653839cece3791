"""The possible-worlds test, at its default seed and size. See docs/testing.md."""
import pytest

from harness import PROJECT
from worlds.registry import FAMILIES, MODELS, MUTANTS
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


@pytest.mark.parametrize("mutant", MUTANTS.values(), ids=MUTANTS)
def test_mutant_is_current(mutant):
    assert mutant.is_current(PROJECT), f"src/{mutant.file} must have {mutant.rule!r} once"
    assert set(mutant.families.split(",")) <= set(FAMILIES)
    assert set(mutant.models.split(",")) <= {"", *MODELS}
