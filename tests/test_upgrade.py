"""What release 0.1.0 stored opens whole after ALTER EXTENSION UPDATE, and from its dump."""

import shutil
import subprocess
from collections import Counter
from contextlib import ExitStack
from dataclasses import dataclass

import psycopg
import pytest

from harness import PROJECT, Server, run, scratch_directory
from harness.installation import build_environment, copy_installation

RELEASE = "260cae8"
RELATIONS = """
    SELECT oid::regclass::text FROM pg_class
    WHERE relkind IN ('v', 'm') AND relnamespace::regnamespace::text IN ('live', 'stored', 'sealed')
    ORDER BY 1
"""
MEMBERS = """
    SELECT pg_describe_object(classid, objid, 0),
           (SELECT description FROM pg_description WHERE (classoid, objoid) = (classid, objid)),
           (SELECT ROW(CASE WHEN prokind <> 'a' THEN pg_get_functiondef(oid) END, proacl,
                       proparallel, proargnames)::text
            FROM pg_proc WHERE (tableoid, oid) = (classid, objid)),
           (SELECT (to_jsonb(a) - 'aggtranstype' - 'aggmtranstype')::text || aggtranstype::regtype
            FROM pg_aggregate a WHERE (classid, objid) = ('pg_proc'::regclass, aggfnoid)),
           (SELECT ROW(typlen, typinput, typoutput, typreceive, typsend, typalign, typstorage)::text
            FROM pg_type WHERE (tableoid, oid) = (classid, objid))
    FROM pg_depend
    WHERE deptype = 'e' AND refobjid = (SELECT oid FROM pg_extension WHERE extname = 'uadb')
    ORDER BY 1
"""


@dataclass
class Released:
    server: Server
    answers: dict
    dump: str

    def connect(self, database):
        return psycopg.connect(self.server.conninfo(database), autocommit=True)

    def copy(self, name):
        self.server.psql(
            f"CREATE DATABASE {name} TEMPLATE old;"
            f" ALTER DATABASE {name} SET session_preload_libraries = uadb"
        )
        return self.connect(name)


def queries(connection):
    for (name,) in connection.execute(RELATIONS).fetchall():
        yield f"TABLE {name}"
        if not name.startswith("sealed."):
            yield f"SELECT id, count(*), max(n) FROM {name} GROUP BY id"
            yield f"SELECT id FROM raw.readings EXCEPT SELECT n FROM {name}"


def answer(connection, query):
    """All rows, and those that are labelled true, both without the label."""
    rows = connection.execute(query).fetchall()
    certain = [row for row in rows if row[-1]]
    return [Counter(repr(row[:-1]) for row in part) for part in (rows, certain)]


def check_answer(connection, query, released):
    rows, certain = answer(connection, query)
    assert rows == released.answers[query][0], query
    assert certain >= released.answers[query][1], query


def check_everything(connection, released):
    assert list(queries(connection)) == list(released.answers)
    for query in released.answers:
        check_answer(connection, query, released)
    connection.execute("REFRESH MATERIALIZED VIEW sealed.copied")
    stored = [name for (name,) in connection.execute(RELATIONS) if name.startswith("stored.")]
    for name in stored:
        connection.execute("SELECT uadb.refresh(%s)", [name])
    for query in released.answers:
        check_answer(connection, query, released)
    assert len(connection.execute("SELECT sealed.label_again()::text[]").fetchone()[0]) == 5


def install_release(root):
    if subprocess.run(["git", "cat-file", "-e", RELEASE], cwd=PROJECT).returncode != 0:
        pytest.skip("this is no clone with the release's commit")
    installation = copy_installation(root / "installed")
    sources = root / "sources"
    sources.mkdir()
    run(["git", "archive", "--output", root / "release.tar", RELEASE], cwd=PROJECT)
    run(["tar", "-xf", root / "release.tar"], cwd=sources)
    command = ["make", "-s", "install", f"DESTDIR={root / 'installed'}", "CXXFLAGS=-O0"]
    run(command, cwd=sources, env=build_environment())
    return installation


def copy_extension(source, target):
    for option, folder in (("--pkglibdir", ""), ("--sharedir", "extension")):
        here, there = (run([one.program("pg_config"), option]).strip() for one in (source, target))
        for path in (PROJECT / here / folder).glob("uadb*"):
            shutil.copy(path, PROJECT / there / folder)


@pytest.fixture(scope="module")
def released(installation):
    """A server with today's files, and a database `old` that the release has filled."""
    with ExitStack() as stack:
        old = install_release(stack.enter_context(scratch_directory()))
        server = stack.enter_context(Server(old))
        server.create_database("old")
        server.run_file("tests/released.sql", "old")
        with psycopg.connect(server.conninfo("old"), autocommit=True) as connection:
            answers = {query: answer(connection, query) for query in queries(connection)}
        assert sum(bool(certain) for _, certain in answers.values()) > len(answers) / 2
        dump = run([old.program("pg_dump")], env=server.environment("old"))
        server.stop()
        copy_extension(installation, old)
        server.start()
        yield Released(server, answers, dump)
        assert server.faults() == []


def test_before_the_update_a_query_works_or_asks_for_it(released):
    with released.copy("waiting") as connection:
        for query in released.answers:
            try:
                check_answer(connection, query, released)
            except psycopg.Error as error:
                assert "ALTER EXTENSION uadb UPDATE" in (error.diag.message_hint or ""), query


def test_after_the_update(released):
    with released.copy("updated") as connection:
        connection.execute("ALTER EXTENSION uadb UPDATE")
        check_everything(connection, released)


@pytest.mark.parametrize("name", ["ti", "x"])
def test_probabilities_on_format_1_ask_for_a_refresh(released, name):
    query = f"SELECT DISTINCT n, round(uadb.probability()::numeric, 9) FROM {{}}.{name} ORDER BY 1"
    with released.copy(f"chances_{name}") as connection:
        connection.execute("ALTER EXTENSION uadb UPDATE")
        with pytest.raises(psycopg.Error) as raised:
            connection.execute(query.format("stored"))
        assert "uadb.refresh" in raised.value.diag.message_hint
        connection.execute("SELECT uadb.refresh(%s)", [f"stored.{name}"])
        live, stored = (connection.execute(query.format(s)).fetchall() for s in ("live", "stored"))
        assert stored == live and any(0 < chance < 1 for _, chance in live)


def test_after_restoring_the_dump(released):
    released.server.psql("CREATE DATABASE restored")
    released.server.psql(released.dump, "restored")
    with released.connect("restored") as connection:
        connection.execute("SELECT uadb.load()")
        check_everything(connection, released)


def test_the_updated_extension_equals_a_fresh_one(released):
    released.server.create_database("fresh")
    with released.copy("compared") as updated, released.connect("fresh") as fresh:
        updated.execute("ALTER EXTENSION uadb UPDATE")
        assert updated.execute(MEMBERS).fetchall() == fresh.execute(MEMBERS).fetchall()
