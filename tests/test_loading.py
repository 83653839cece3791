"""Getting the library into a session: on demand, through uadb.enable(), and for a restore."""

import psycopg
import pytest

from harness import Server, run

TABLE = """
    CREATE TABLE r (a int, p numeric);
    INSERT INTO r VALUES (1, 1), (2, 0.8), (3, 0.2);
    CREATE VIEW v AS SELECT a FROM r WHERE uadb.is_ti(p);
"""
QUERY = "SELECT * FROM uadb.query($$ SELECT * FROM r IS TI WITH PROBABILITY (p) ORDER BY a $$)"
LABELLED = "1|t\n2|f"


@pytest.fixture(scope="module")
def shared_server(installation):
    with Server(installation, {"shared_preload_libraries": "pg_stat_statements"}) as started:
        yield started


@pytest.fixture
def server(shared_server):
    """A server that does not preload uadb, with the extension in its database `test`."""
    shared_server.psql("CREATE DATABASE test")
    shared_server.psql(f"CREATE EXTENSION uadb; {TABLE}", "test")
    yield shared_server
    shared_server.psql("DROP DATABASE test WITH (FORCE)")
    assert not shared_server.faults()


def preloads(server):
    return server.psql("SHOW session_preload_libraries", "test")


@pytest.mark.parametrize(
    "script",
    [
        QUERY,
        f"PREPARE s AS {QUERY}; EXECUTE s",
        f"CREATE TABLE t AS {QUERY}; TABLE t",
        f"CREATE MATERIALIZED VIEW m AS {QUERY}; TABLE m",
        f"CREATE VIEW w AS {QUERY}; SELECT a, uadb.certain() FROM w x(a) WHERE x = ROW(a)",
        f"BEGIN; DECLARE rows CURSOR FOR {QUERY}; FETCH ALL FROM rows",
        f"COPY ({QUERY}) TO STDOUT (DELIMITER '|')",
        "SELECT uadb.load() \\gset\nTABLE v",
        "SELECT uadb.label_missing('w', 'v') \\gset\nTABLE w",
    ],
)
def test_first_statement_loads_the_library(server, script):
    assert server.psql(script, "test") == LABELLED


@pytest.mark.parametrize(
    "call, result",
    [("summary('v')", "a|2|0|0.0000\n|2|1|0.5000"), ("check('v')", ""), ("load()", "")],
)
def test_functions_load_the_library_for_any_role(server, call, result):
    script = f"SET ROLE pg_read_all_data; SELECT * FROM uadb.{call}; TABLE v"
    assert server.psql(script, "test") == f"{result}\n{LABELLED}".strip()


def test_marker_says_that_the_library_is_missing(server):
    with psycopg.connect(server.conninfo("test"), autocommit=True) as connection:
        with pytest.raises(psycopg.errors.ObjectNotInPrerequisiteState) as caught:
            connection.execute("SELECT * FROM v WHERE a > %s", [0])
        assert "not loaded" in caught.value.diag.message_primary
        assert "uadb.enable()" in caught.value.diag.message_hint
        assert connection.execute("TABLE v").fetchall() == [(1, True), (2, False)]


def test_enable_works_at_once_and_later(server):
    assert server.psql("SELECT uadb.enable() \\gset\nTABLE v", "test") == LABELLED
    assert server.psql("TABLE v", "test") == LABELLED
    server.psql("SELECT uadb.enable()", "test")
    assert preloads(server) == "uadb"
    server.psql("SELECT uadb.disable(); SELECT uadb.disable()", "test")
    assert preloads(server) == ""


def test_enable_keeps_the_databases_libraries(server):
    server.psql("ALTER DATABASE test SET session_preload_libraries = '$libdir/auto_explain', seg")
    server.psql("SELECT uadb.enable()", "test")
    assert preloads(server) == '"$libdir/auto_explain", seg, uadb'
    server.psql("SELECT uadb.disable()", "test")
    assert preloads(server) == '"$libdir/auto_explain", seg'


def test_enable_keeps_the_servers_libraries(start_server):
    server = start_server({"session_preload_libraries": "auto_explain , seg"})
    server.psql("CREATE DATABASE test")
    server.psql("CREATE EXTENSION uadb; SELECT uadb.enable()", "test")
    assert preloads(server) == "auto_explain, seg, uadb"
    # This session's own value came from the setting that it removes.
    server.psql("SELECT uadb.disable(); SELECT uadb.enable()", "test")
    assert preloads(server) == "auto_explain, seg, uadb"
    server.psql("SELECT uadb.disable()", "test")
    assert server.psql("SELECT count(*) FROM pg_db_role_setting") == "0"


def test_enable_warns_of_a_role_that_overrides_it(server):
    server.psql("CREATE ROLE own; ALTER ROLE own SET session_preload_libraries = seg")
    warnings = []
    with psycopg.connect(server.conninfo("test"), autocommit=True) as connection:
        connection.add_notice_handler(lambda notice: warnings.append(notice.message_primary))
        connection.execute("SELECT uadb.enable(); DROP ROLE own")
    assert warnings == ['role "own" has its own session_preload_libraries, without uadb']


def test_parallel_restore_refreshes_materialized_views(server, tmp_path):
    server.psql(
        f"""CREATE MATERIALIZED VIEW labelled AS {QUERY};
            SET uadb.labels = off;
            CREATE MATERIALIZED VIEW unlabelled AS TABLE v""",
        "test",
    )
    program, variables = server.installation.program, server.environment("test")
    run([program("pg_dump"), "-Fc", "-f", tmp_path / "dump"], env=variables)
    server.psql("DROP DATABASE test; CREATE DATABASE test")
    run([program("pg_restore"), "-j2", "-d", "test", tmp_path / "dump"], env=variables)
    assert server.psql("TABLE labelled", "test") == LABELLED
    assert server.psql("TABLE unlabelled", "test") == "1\n2"


def test_pg_stat_statements_tells_query_texts_apart(server):
    texts = [QUERY, "SELECT * FROM uadb.query('SELECT 1, 2, 3')"]
    server.psql("CREATE EXTENSION pg_stat_statements; SELECT pg_stat_statements_reset()", "test")
    # Under EXPLAIN, constants far into the text must not pass for offsets in the statement.
    explained = f"EXPLAIN ANALYZE SELECT * FROM uadb.query('SELECT 1, ' || '{' ' * 999}2, 3')"
    server.psql(";".join([*texts, *texts, explained]), "test")
    recorded = server.psql("SELECT query FROM pg_stat_statements WHERE calls = 2", "test")
    assert sorted(recorded.splitlines()) == sorted(texts)


def test_library_without_the_extension_and_extension_created_again(server):
    with psycopg.connect(server.conninfo("test"), autocommit=True) as connection:
        assert connection.execute(QUERY).fetchall() == [(1, True), (2, False)]
        connection.execute("DROP EXTENSION uadb CASCADE; DROP SCHEMA uadb")
        assert connection.execute("SELECT max(a) FROM r").fetchall() == [(3,)]
        connection.execute("CREATE EXTENSION uadb")
        assert connection.execute(QUERY).fetchall() == [(1, True), (2, False)]


@pytest.mark.parametrize(
    "cell, query",
    [
        ("uadb.impute(p, 0)", "SELECT a FROM cells"),
        ("uadb.impute(p, 0)", "SELECT a FROM (TABLE cells UNION ALL TABLE cells) both_arms"),
        ("uadb.approx(p, 0, 1)", "SELECT count(*) FROM cells"),
        ("uadb.approx(p, 0, 1)", "SELECT * FROM cells WHERE a > 9"),
        ("coalesce(p, uadb.one_of(ARRAY[0, 1]))", "SELECT 1 WHERE EXISTS (TABLE cells)"),
    ],
)
def test_unread_cell_marker_says_that_the_library_is_missing(shared_server, query, cell):
    shared_server.psql(
        f"""CREATE EXTENSION IF NOT EXISTS uadb;
            CREATE OR REPLACE VIEW cells AS
            SELECT a, {cell} AS p FROM (VALUES (1, 0.5), (2, 0.5)) r(a, p)"""
    )
    with psycopg.connect(shared_server.conninfo("postgres"), autocommit=True) as connection:
        with pytest.raises(psycopg.errors.ObjectNotInPrerequisiteState):
            connection.execute(query)
        assert connection.execute(query).description[-1].name == "c"


@pytest.mark.parametrize("options", [[], ["--clean"]])
def test_guesses_survive_a_dump_and_stay_out_of_the_definitions(server, tmp_path, options):
    server.psql(
        """CREATE ROLE reader;
           CREATE TABLE staff (team int, pay int);
           INSERT INTO staff VALUES (1, 91919), (1, NULL), (2, 92929), (2, NULL);
           SELECT uadb.label_missing('paid', 'staff', group_by => '{team}', bounds => 'observed');
           CREATE MATERIALIZED VIEW total AS SELECT sum(pay), uadb.certain() FROM paid;
           GRANT SELECT ON staff, paid TO reader""",
        "test",
    )
    program, variables = server.installation.program, server.environment("test")
    assert "91919" not in run([program("pg_dump"), "--schema-only"], env=variables)
    run([program("pg_dump"), "-Fc", "-f", tmp_path / "dump"], env=variables)
    if not options:
        server.psql("DROP DATABASE test; CREATE DATABASE test")
    run([program("pg_restore"), *options, "-d", "test", tmp_path / "dump"], env=variables)
    script = "SET ROLE reader; SELECT uadb.load() \\gset\nSELECT sum(pay) FROM paid"
    assert server.psql(script, "test") == server.psql("TABLE total", "test") == "369696|t"
    server.psql("DROP OWNED BY reader; DROP ROLE reader", "test")
