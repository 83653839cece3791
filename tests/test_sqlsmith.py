"""SQLsmith's random queries on views of every model, each run with labels off and then on.
Each labelled SELECT is then put to one of the inspectors, in turns.

    python3 -m pytest -s tests/test_sqlsmith.py --sqlsmith-queries=100000 --sqlsmith-seed=7
"""

import itertools
import re
import subprocess
from collections import Counter

import psycopg
import pytest

VIEWS = "SELECT string_agg(viewname, '|') FROM pg_views WHERE schemaname = 'public'"
INTERNAL_ERROR = "XX000"
NOT_SUPPORTED = "0A000"
ALSO_WITHOUT_UADB = ("failed to find conversion function from unknown", "invalid INTERVAL typmod")
INSPECTORS = """
    SELECT string_agg(DISTINCT proname, '|') FROM pg_proc WHERE prosrc = 'uadb_inspector'
"""
# SQLsmith seldom calls these in a place where they may stand.
QUESTIONS = [
    "SELECT q.*, uadb.probability(), uadb.probability_error() FROM ({query}) q",
    "SELECT uadb.expected(count(*)), uadb.quantile(count(*), 0.5) FROM ({query}) q",
    "SELECT q.*, uadb.causes(), uadb.why() FROM ({query}) q",
    "SELECT * FROM uadb.clean_first($smith$ {query} $smith$)",
    "SELECT uadb.report($smith$ {query} $smith$)",
    "SET LOCAL uadb.world = 3; {query}",
]


def generate(conninfo, seed, count):
    command = ["sqlsmith", f"--target={conninfo}", "--dry-run", "--exclude-catalog"]
    command += [f"--seed={seed}", f"--max-queries={count}"]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True
    ) as process:
        lines = []
        for line in process.stdout:
            lines.append(line)
            if line.endswith(";\n"):
                yield "".join(lines).strip()
                lines = []
    assert process.returncode == 0


def attempt(connection, query, labels):
    """The number of columns that the query returns, or its error."""
    try:
        connection.execute(f"SET LOCAL uadb.labels = {labels}")
        return connection.execute(query).pgresult.nfields
    except psycopg.Error as error:
        assert not connection.broken, f"the server crashed with labels {labels}:\n{query}"
        return error
    finally:
        if not connection.broken:
            connection.rollback()


def is_error(result):
    return isinstance(result, psycopg.Error)


def is_internal(result, query):
    """Some built-in functions call a bad argument an internal error, with or without uadb."""
    return (
        is_error(result)
        and result.sqlstate == INTERNAL_ERROR
        and f"pg_catalog.{result.diag.source_function}(" not in query
        and f"pg_catalog.{result.diag.message_primary.split(':')[0]}(" not in query
        and not result.diag.message_primary.startswith(ALSO_WITHOUT_UADB)
    )


def has_unused_cte(query):
    return 1 in Counter(re.findall(r"\bjennifer_\d+", query)).values()  # SQLsmith's name for CTEs


def kind_of(error):
    return f"{error.sqlstate} {re.sub('[0-9]+', 'N', error.diag.message_primary)}"


class Tally:
    """Counts kinds of result, and keeps the shortest query of each."""

    def __init__(self):
        self.counts = Counter()
        self.shortest = {}

    def add(self, kind, query):
        self.counts[kind] += 1
        self.shortest[kind] = min(self.shortest.get(kind, query), query, key=len)

    def __str__(self):
        return "".join(
            f"\n-- {count} x {kind}\n{self.shortest[kind]}\n"
            for kind, count in self.counts.most_common()
        )


@pytest.fixture
def server(start_server):
    server = start_server({"jit": "off", "log_min_error_statement": "panic"})
    server.create_database("smith")
    server.run_file("tests/models.sql", "smith")
    # SQLsmith calls any function it finds, so it gets no privileges but on these relations.
    server.psql(
        """
        CREATE ROLE smith LOGIN;
        ALTER ROLE smith SET statement_timeout = '5s';
        GRANT ALL ON ALL TABLES IN SCHEMA public TO smith;
        ANALYZE;
        """,
        "smith",
    )
    return server


def test_random_queries(server, request):
    seed, count = map(request.config.getoption, ("--sqlsmith-seed", "--sqlsmith-queries"))
    conninfo = f"{server.conninfo('smith')} user=smith"
    uncertain = re.compile(rf"\bpublic\.({server.psql(VIEWS, 'smith')})\b")
    inspector = re.compile(rf"\buadb\.({server.psql(INSPECTORS, 'smith')})\(")
    questions = itertools.cycle(QUESTIONS)
    faults, unlabelled, totals = Tally(), Tally(), Counter()

    with psycopg.connect(conninfo, prepare_threshold=None) as connection:
        for query in generate(conninfo, seed, count):
            off, on = (attempt(connection, query, labels) for labels in ("off", "on"))
            totals["generated"] += 1
            for result in (off, on):
                if is_internal(result, query):
                    faults.add(f"{kind_of(result)} in {result.diag.source_function}", query)
            if is_error(off) or not uncertain.search(query):
                continue
            if not query.lower().startswith(("select", "with")):
                # These must refuse unsealed uncertain data.
                refused = is_error(on) and on.sqlstate == NOT_SUPPORTED
                totals["writes, refused" if refused else "writes, sealed"] += 1
                if not refused and not inspector.search(query):
                    faults.add("a write takes uncertain data without its label", query)
                continue
            group = "with levels" if "public.leveled" in query else "without levels"
            if is_error(on):
                totals[f"{group}, not labelled"] += 1
                unlabelled.add(kind_of(on), query)
            elif on == off + 1 or inspector.search(query):
                totals[f"{group}, labelled"] += 1
                asked = next(questions).format(query=query.rstrip(";"))
                answer = attempt(connection, f"SET LOCAL uadb.samples = 64; {asked}", "on")
                totals["questions, " + ("failed" if is_error(answer) else "answered")] += 1
                if is_internal(answer, asked):
                    faults.add(f"{kind_of(answer)} in {answer.diag.source_function}", asked)
                elif is_error(answer):
                    unlabelled.add(f"question: {kind_of(answer)}", asked)
            elif not has_unused_cte(query):
                faults.add("no label and no error", query)

    # Access levels are defined for positive queries only, and few of SQLsmith's are.
    labelled = totals["without levels, labelled"]
    share = labelled / (labelled + totals["without levels, not labelled"])
    print(f"{unlabelled}\n{dict(totals)}\n{share:.2%} of the SELECTs without levels are labelled")
    assert totals["generated"] == count
    assert totals["writes, refused"] > 0
    assert totals["questions, answered"] > totals["questions, failed"]
    assert not faults.counts, str(faults)
    assert server.faults() == []
    assert share >= 0.95
