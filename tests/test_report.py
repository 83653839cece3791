"""uadb.report: what the page says, and how headless Chromium lays it out.

With UADB_SCREENSHOTS set to a folder, the pictures of the page are kept there.
"""
import json
import os
import re
import shutil
import subprocess
from html.parser import HTMLParser
from pathlib import Path

import pytest

from harness import PROJECT
from harness.demo import EXAMPLES

HOSTILE = "</td><script>alert(1)</script><img src=x onerror='alert(\"&amp;\")'> Zürich"
QUERY = """SELECT depot, count(*) AS parcels, sum(weight) AS weight
FROM parcel GROUP BY depot ORDER BY sum(weight) DESC"""
TAGS = {"html", "head", "meta", "title", "style", "body", "h1", "h2", "p", "pre", "div", "table",
        "thead", "tbody", "tr", "th", "td", "span", "small", "svg", "rect", "ul", "li", "details",
        "summary"}
# Runs in a page of the test's own, which holds the report in a frame of a given width.
MEASURE = """<iframe src="report.html" style="width: %dpx; height: 900px; border: 0" onload="
    const page = this.contentDocument, style = node => this.contentWindow.getComputedStyle(node);
    const cell = page.querySelector('td.number.doubtful');
    document.body.textContent = 'MEASURED' + JSON.stringify({
        overflow: Math.max(...[page.documentElement, ...page.querySelectorAll('.scroll')]
                           .map(node => node.scrollWidth - node.clientWidth)),
        page: style(page.body).backgroundColor, ink: style(cell).color,
        shade: style(cell).backgroundColor, small: style(cell.querySelector('small')).color,
        line: style(cell.querySelector('.value')).textDecorationStyle,
        bar: cell.querySelector('.range').getBoundingClientRect().width})"></iframe>"""


class Page(HTMLParser):
    """The text of each cell of each table, and all tags and attributes."""

    def __init__(self, html):
        super().__init__()
        self.html, self.tables, self.tags, self.attributes = html, {}, set(), set()
        self.rows = self.cell = None
        self.feed(html)

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)
        self.attributes.update(name for name, _ in attrs)
        if tag == "table":
            self.rows = self.tables[dict(attrs)["id"]] = []
        elif tag == "tr":
            self.rows.append([])
        elif tag in ("td", "th"):
            self.cell = []
        elif tag in ("small", "li") and self.cell:
            self.cell.append(" | ")

    def handle_data(self, data):
        if self.cell is not None:
            self.cell.append(data.replace("\xa0", " "))

    def handle_endtag(self, tag):
        if tag in ("td", "th"):
            self.rows[-1].append("".join(self.cell))
            self.cell = None


@pytest.fixture
def report(connection):
    connection.execute("""
        CREATE TABLE parcel_raw (id int PRIMARY KEY, depot text, weight int, p numeric);
        INSERT INTO parcel_raw VALUES (1, 'north', 10, 1), (2, 'north', NULL, 1),
            (3, 'south', 25, 1), (4, 'south', 5, 0.2), (5, 'east', 70, 1), (6, 'west', 8, 0.75);
        CREATE VIEW parcel AS SELECT id, depot, uadb.impute(weight, 20, 1, 50) AS weight
        FROM parcel_raw WHERE uadb.is_ti(p)""")
    return lambda query: Page(connection.execute("SELECT uadb.report(%s)", (query,)).fetchone()[0])


def test_it_shows_answers_bounds_causes_and_advice(report):
    page = report(QUERY)
    assert "<h1>1 of 4 answers are certain</h1>" in page.html
    assert [row[:4] + row[5:] for row in page.tables["answers"]] == [
        ["Label", "depot", "parcels", "weight", "Causes"],
        ["✓ certain", "east", "1", "70", ""],
        ["? may differ", "north", "2", "30 ? | 11 to 60", 'parcel.weight {"id": 2}'],
        ["? may differ", "south", "1 ? | 1 to 2", "25 ? | 25 to 30", 'parcel {"id": 4}'],
        ["? may be absent", "west", "1", "8", 'parcel {"id": 6}']]
    assert [row[4] for row in page.tables["answers"]][:2] == ["Probability", "1"]
    assert [row[2] for row in page.tables["advice"][1:]] == ['{"id": 6}', '{"id": 2}', '{"id": 4}']


def test_probabilities_are_shown_only_where_they_are_declared(report):
    assert report("SELECT id FROM parcel WHERE id = 6").tables["answers"][1][2] == "0.75"
    for source in ("(SELECT uadb.impute(weight, 1, 0, 9) AS weight FROM parcel_raw) s",
                   "(SELECT uadb.impute(weight, 1) weight FROM parcel_raw WHERE uadb.is_ti(p)) s"):
        assert "Probability" not in report(f"SELECT weight FROM {source}").tables["answers"][0]


def test_names_and_values_stay_text(report, connection):
    connection.execute('CREATE TABLE "<b>" ("<i>" text, x text)')
    connection.execute('INSERT INTO "<b>" VALUES (%s, NULL)', (HOSTILE,))
    query = """SELECT "<i>", uadb.impute(x, "<i>") AS "a""><u>" FROM "<b>" -- </pre><script>"""
    for encoding in ("UTF8", "LATIN1"):
        connection.execute(f"SET client_encoding = {encoding}")
        page = report(query)
        assert page.tables["answers"][0][1:3] == ["<i>", 'a"><u>']
        assert page.tables["answers"][1][1] == page.tables["advice"][1][3] == HOSTILE
        assert page.tags <= TAGS
        assert not {name for name in page.attributes if name.startswith(("on", "src", "href"))}
        assert not re.search(r"url\(|@import", page.html)
    assert page.html.isascii()


def test_it_shows_the_first_thousand_rows_and_says_so(report):
    page = report("SELECT n FROM parcel, generate_series(1, 300) n ORDER BY id, n")
    assert len(page.tables["answers"]) == 1 + 1000
    assert [row[1] for row in page.tables["answers"][1:3]] == ["1", "2"]
    assert "1,200 of 1,500 answers" in page.html and "first 1,000 of 1,500 rows" in page.html


@pytest.mark.parametrize("query, heading", [
    ("SELECT id FROM parcel WHERE id = 4", "The best guess has no answers"),
    ("SELECT FROM parcel WHERE id = 1", "1 of 1 answer is certain"),
    ("SELECT 'NaN'::float8, point(1, 2), NULL, r, ROW(1, 'a') FROM parcel_raw r", "6 of 6 answers"),
])
def test_unusual_results(report, query, heading):
    assert heading in report(query).html


def chromium(folder, *arguments):
    program = os.environ.get("CHROMIUM") or shutil.which("chromium")
    assert program, "the test needs chromium on PATH, or its path in CHROMIUM"
    flags = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync",
             "--disable-background-networking", "--disable-component-update", "--hide-scrollbars",
             f"--user-data-dir={folder / 'profile'}", *["--no-sandbox"] * (os.geteuid() == 0)]
    return subprocess.run([program, *flags, *arguments], cwd=folder, check=True, timeout=120,
                          capture_output=True, text=True).stdout


def luminance(colour):
    channels = [int(part) / 255 for part in re.findall(r"\d+", colour)[:3]]
    linear = [c / 12.92 if c <= 0.04045 else ((c + 0.055) / 1.055) ** 2.4 for c in channels]
    return sum(weight * c for weight, c in zip((0.2126, 0.7152, 0.0722), linear))


def contrast(one, other):
    darker, lighter = sorted(map(luminance, (one, other)))
    return (lighter + 0.05) / (darker + 0.05)


@pytest.fixture
def folder(report, tmp_path):
    (tmp_path / "report.html").write_text(report(QUERY).html)
    yield tmp_path
    if kept := os.environ.get("UADB_SCREENSHOTS"):
        for picture in [*tmp_path.glob("*.png"), *tmp_path.glob("*.pdf")]:
            shutil.copy(picture, PROJECT / Path(kept))


@pytest.mark.parametrize("name, width, is_dark", [("light", 1000, False), ("dark", 1000, True),
                                                  ("phone", 360, False)])
def test_it_reads_well_on_a_screen(folder, name, width, is_dark):
    scheme = f"--blink-settings=preferredColorScheme={0 if is_dark else 1}"
    (folder / "measure.html").write_text(MEASURE % width)
    dump = chromium(folder, scheme, "--allow-file-access-from-files", "--dump-dom", "measure.html")
    measured = json.loads(re.search(r"MEASURED(\{.*\})", dump)[1])
    assert measured["overflow"] == 0
    assert (luminance(measured["page"]) < 0.1) == is_dark
    assert measured["shade"] != measured["page"] and measured["line"] == "dashed"
    assert min(contrast(measured[text], measured["shade"]) for text in ("ink", "small")) >= 4.5
    assert measured["bar"] > 20
    if os.environ.get("UADB_SCREENSHOTS"):
        (folder / "frame.html").write_text(
            f'<body style="margin: 0"><iframe src="report.html" width={width} height=1500 '
            'style="border: 0"></iframe>')
        chromium(folder, scheme, f"--window-size={width},1500", f"--screenshot={name}.png",
                 "frame.html")


def test_it_prints_on_one_page(folder):
    chromium(folder, "--blink-settings=preferredColorScheme=0", "--no-pdf-header-footer",
             "--print-to-pdf=print.pdf", "report.html")
    assert len(re.findall(rb"/Type /Page\b", (folder / "print.pdf").read_bytes())) == 1


def test_the_demo_ends_certain_and_leaves_a_report(database, installation, tmp_path):
    printed = subprocess.run(
        [installation.program("psql"), "-XqAt", "-vON_ERROR_STOP=1", f"-d{database}",
         f"-vreport={tmp_path / 'demo.html'}", *(f"--file={example}" for example in EXAMPLES)],
        cwd=PROJECT, check=True, capture_output=True, text=True).stdout.splitlines()
    left_to_check, still_missing = map(int, printed[-1].split("|"))
    assert left_to_check == 0 and still_missing > 20
    assert [line[-2:] for line in printed[-6:-1]] == ["|t"] * 5
    assert len(Page((tmp_path / "demo.html").read_text()).tables["answers"]) == 1 + 15
