"""The benchmarks run at a tiny size and give the results that must hold. No time is asserted."""

from decimal import Decimal

import pytest

from bench import accuracy, dataset, pdbench, report
from harness import PROJECT

PENGUINS = dataset.read(PROJECT / "examples" / "penguins.csv")


def test_contenders_bound_each_other(connection):
    pdbench.install(connection)
    results = pdbench.measure(connection, scale=0.05, doubt=2, rounds=1, limit=120)
    for query in ("q1", "q2"):
        live, stored, paper, nulls, possible = (
            results[name, query]
            for name in ("uadb live", "uadb stored", "paper, live", "Libkin-style", "MayBMS-style")
        )
        assert 0 < paper.certain < live.certain <= nulls.rows <= possible.rows
        assert live.certain < live.rows == results["plain", query].rows < possible.rows
        assert live.certain == stored.certain == results["uadb live, no index", query].certain
    assert connection.execute("SELECT count(*) FROM sample3.lineitem").fetchone() == (5000,)
    assert results["uadb live", "q1"].megabytes > 0
    assert "| uadb live, TI |" in pdbench.time_table(results)


def test_projections_miss_no_certain_row(connection):
    lines = accuracy.false_negatives(connection, PENGUINS, 2)
    assert {*lines["uadb, sets"].values(), *lines["uadb, bags"].values()} == {0}
    assert lines["paper, bags"][1] > 10


def test_certain_answers_are_precise_and_fewer(connection):
    lines = accuracy.utility(connection, PENGUINS, 4)
    assert {points[0] for points in lines.values()} == {100}
    assert set(lines["certain, precision"].values()) == {100}
    assert lines["certain, recall"][50] < lines["best guess, recall"][50] < 100


def test_more_mislabelled_rows_give_more_error(connection):
    lines = accuracy.mislabelling(connection, PENGUINS, 1)
    assert 0 < lines["1% mislabelled"][8] < lines["10% mislabelled"][8] < 10


def test_figures_and_plots_fill_the_page(connection, tmp_path):
    figures = accuracy.run("utility", connection, [PENGUINS], 1, tmp_path / "plots")
    page = report.fill_in((PROJECT / "docs" / "benchmarks.md").read_text(), "utility", figures)
    assert page.count("(plots/utility.svg)") == 1
    assert "best guess, recall" in (tmp_path / "plots" / "utility.svg").read_text()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("delimiter", ",;\t")
def test_csv_as_spreadsheets_save_it(tmp_path, encoding, delimiter):
    text = 'name,size,\r\n"Zoë", 1.5,\r\n,,\r\nN/A,2,\r\n'.replace(",", delimiter)
    (tmp_path / "t.csv").write_bytes(text.encode(encoding))
    assert dataset.read(tmp_path / "t.csv").rows == [("Zoë", Decimal("1.5")), (None, 2)]


@pytest.mark.parametrize(
    "content, message",
    [
        (b"a,b\n1,2\n3\n", "line 3: 1 fields"),
        (b"a,b\n\xe9,1\n", "--encoding"),
        (b"", "needs a header"),
        (b"Title,\na,b\n" + b"1,2\n" * 5, "'a' above a column of numbers"),
    ],
)
def test_unusable_csv(tmp_path, content, message):
    (tmp_path / "t.csv").write_bytes(content)
    with pytest.raises(dataset.UnusableFile, match=message):
        dataset.read(tmp_path / "t.csv")
