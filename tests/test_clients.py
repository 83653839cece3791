"""Real clients get the label column, whichever way they talk to the server."""

import asyncio
import io
import subprocess
import time

import asyncpg
import psycopg
import pytest
from geocoding import ANSWER, BOTH_FORMS, COLUMNS, ORDERED, PRINTED, on_the_view, through_the_helper

from harness import PROJECT, Server, run
from harness.process import server_account

JDBC_DRIVER = "/usr/share/java/postgresql.jar"
# Drivers prepare a statement on its fifth run, and five runs later the server tries a generic plan.
RUNS = 16


@pytest.fixture(scope="module")
def demo(installation):
    with Server(installation, tcp=True) as server:
        server.create_database("demo")
        server.run_file("examples/geocoding.sql", "demo")
        yield server
        assert server.faults() == []


@pytest.fixture
def client(demo):
    with psycopg.connect(demo.conninfo("demo")) as connection:
        yield connection
        connection.rollback()


class TestPsql:
    def test_a_view_is_described_without_the_label(self, demo):
        description = demo.psql("\\pset tuples_only off\n\\d+ addr", "demo")
        columns = [line.split("|")[0] for line in description.splitlines() if "|" in line]
        assert columns == ["Column", "id", "address", "geocoded"]
        assert "uadb.is_x(addr_raw.id, addr_raw.alt, addr_raw.p)" in description

    @pytest.mark.parametrize("query", BOTH_FORMS)
    def test_gdesc(self, demo, query):
        assert demo.psql(f"{query(1)} \\gdesc", "demo") == "id|integer\nlocale|text\nc|boolean"

    @pytest.mark.parametrize("query", BOTH_FORMS)
    def test_fetch_count(self, demo, query):
        assert demo.psql(f"\\set FETCH_COUNT 3\n{query(1)}", "demo") == PRINTED

    @pytest.mark.parametrize("query", BOTH_FORMS)
    def test_copy_out_and_in_again(self, demo, query, tmp_path):
        file = tmp_path / "answer.csv"
        script = f"""
            \\copy ({query(1)}) TO '{file}' (FORMAT csv, HEADER, DELIMITER '|')
            CREATE TEMP TABLE saved (id int, locale text, label boolean);
            \\copy saved FROM '{file}' (FORMAT csv, HEADER, DELIMITER '|')
            SELECT id, locale FROM saved WHERE uadb.is_labeled(label) ORDER BY id;
        """
        assert demo.psql(script, "demo") == PRINTED
        assert file.read_text() == f"id|locale|c\n{PRINTED}\n"


@pytest.mark.parametrize("binary", [False, True], ids=["text", "binary"])
@pytest.mark.parametrize("query", BOTH_FORMS)
class TestPsycopg:
    def test_past_the_prepare_threshold(self, client, query, binary):
        for number in range(RUNS):
            cursor = client.execute(query("%s"), [number % 4 + 1], binary=binary)
            assert [column.name for column in cursor.description] == COLUMNS
            assert cursor.fetchall() == ANSWER[number % 4:]
        prepared = "SELECT count(*) FROM pg_prepared_statements WHERE statement LIKE '%geocoded%'"
        assert client.execute(prepared).fetchone() == (1,)

    def test_server_cursor(self, client, query, binary):
        with client.cursor("answer", binary=binary, scrollable=True, withhold=True) as cursor:
            cursor.execute(query("%s"), [1])
            assert [column.name for column in cursor.description] == COLUMNS
            assert cursor.fetchmany(3) == ANSWER[:3]
            client.commit()
            cursor.scroll(-2)
            assert cursor.fetchall() == ANSWER[1:]

    def test_pipeline(self, client, query, binary):
        with client.pipeline():
            labelled = [client.execute(query("%s"), [n], binary=binary) for n in (1, 2)]
            plain = client.execute("SELECT count(*) FROM loc", binary=binary)
            labelled += [client.execute(query("%s"), [n], binary=binary) for n in (3, 4)]
        assert [cursor.fetchall() for cursor in labelled] == [ANSWER[n:] for n in range(4)]
        assert plain.fetchall() == [(5,)]

    def test_copy(self, client, query, binary):
        statement = f"COPY ({query(1)}) TO STDOUT (FORMAT {'binary' if binary else 'text'})"
        with client.cursor().copy(statement) as copy:
            copy.set_types(["int4", "text", "bool"])
            assert list(copy.rows()) == ANSWER


@pytest.mark.parametrize("query", BOTH_FORMS)
def test_asyncpg(demo, query):
    async def check(connection):
        # asyncpg sends no parameter types: it relies on the server's description.
        statement = await connection.prepare(query("$1"))
        assert [parameter.name for parameter in statement.get_parameters()] == ["int4"]
        assert [column.name for column in statement.get_attributes()] == COLUMNS
        for number in range(RUNS):
            assert list(map(tuple, await statement.fetch(number % 4 + 1))) == ANSWER[number % 4:]
        async with connection.transaction():
            assert [tuple(row) async for row in statement.cursor(1, prefetch=3)] == ANSWER
        copied = io.BytesIO()
        await connection.copy_from_query(query(1), output=copied, delimiter="|")
        assert copied.getvalue().decode() == f"{PRINTED}\n"

    async def connect_and_check():
        connection = await asyncpg.connect(
            host=str(demo.directory), port=demo.port, user="postgres", database="demo"
        )
        try:
            await check(connection)
        finally:
            await connection.close()

    asyncio.run(connect_and_check())


def test_jdbc_past_its_prepare_threshold(demo):
    # The driver leaves a ? inside a string alone, so the helper's parameter stands after it.
    queries = [f"{ORDERED} LIMIT ?", f"{through_the_helper(1)} LIMIT ?", on_the_view("5 - ?")]
    url = f"jdbc:postgresql://127.0.0.1:{demo.port}/demo"
    printed = run(
        ["java", "-cp", JDBC_DRIVER, PROJECT / "tests/LabelClient.java", url, str(RUNS), *queries],
        env={**demo.environment(), "PGPASSWORD": demo.password},
    )
    rows = [f"{locale}={str(label).lower()}" for _, locale, label in ANSWER]
    first = [" ".join(rows[:count]) for count in range(1, RUNS + 1)]
    last = [" ".join(rows[-count:]) for count in range(1, RUNS + 1)]
    assert printed.splitlines() == [
        line
        for results in (first, first, last)
        for line in ("id int4, locale text, c bool", *results, "prepared=true")
    ]


@pytest.fixture
def pooler(demo):
    """The connection string of a PgBouncer whose clients take turns on one server connection."""
    port = demo.port % 60000 + 1  # This only names its socket.
    settings = demo.directory / "pgbouncer.ini"
    settings.write_text(
        f"[databases]\ndemo = host={demo.directory} port={demo.port} user=postgres\n"
        f"[pgbouncer]\nunix_socket_dir = {demo.directory}\nlisten_port = {port}\n"
        "auth_type = any\npool_mode = transaction\ndefault_pool_size = 1\n"
    )
    settings.chmod(0o644)
    with subprocess.Popen(["/usr/sbin/pgbouncer", "-q", settings], **server_account()) as process:
        try:
            while not (demo.directory / f".s.PGSQL.{port}").exists():
                assert process.poll() is None, "PgBouncer did not start"
                time.sleep(0.05)
            yield f"{demo.conninfo('demo')} port={port}"
        finally:
            process.terminate()


def test_pgbouncer_in_transaction_mode(pooler):
    options = {"autocommit": True, "prepare_threshold": None}
    with psycopg.connect(pooler, **options) as one, psycopg.connect(pooler, **options) as other:
        backends = {c.execute("SELECT pg_backend_pid()").fetchone() for c in (one, other)}
        assert len(backends) == 1
        for query in BOTH_FORMS:
            assert one.execute(query("%s"), [2]).fetchall() == ANSWER[1:]
            with one.transaction():
                one.execute("SET LOCAL uadb.labels = off")
                assert one.execute(query("%s"), [1]).fetchall() == [row[:2] for row in ANSWER]
            assert other.execute(query("%s"), [1]).fetchall() == ANSWER


def test_pandas_example(demo, tmp_path):
    demo.run_file("examples/penguins.sql", "demo")
    picture = tmp_path / "bounds.png"
    printed = run(
        ["/usr/bin/python3", PROJECT / "examples/plot_bounds.py", picture],
        env={**demo.environment("demo"), "MPLCONFIGDIR": str(tmp_path)},
    )
    assert [line.split() for line in printed.splitlines()] == [
        ["species", "guess", "lower", "upper", "c"],
        ["Adelie", "562850", "561500", "565100", "False"],
        ["Chinstrap", "253850", "253850", "253850", "True"],
        ["Gentoo", "628400", "627050", "630650", "False"],
    ]
    assert picture.read_bytes().startswith(b"\x89PNG")
