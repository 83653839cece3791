"""What an administrator does to a database: dump it, replicate it, load other modules beside."""

import time

import psycopg
import pytest
from geocoding import ANSWER, BOTH_FORMS, ORDERED, PRINTED, through_the_helper

from harness import Server, run

DERIVED = """
    SELECT uadb.label_ti('by_label_ti', 'raw.readings', 'p');
    SELECT uadb.label_x('by_label_x', 'raw.readings', 'id', 'alt', 'p');
    SELECT uadb.label_repair('by_label_repair', 'plain', '{id}');
    SELECT uadb.label_missing('by_label_missing', 'plain');
    CREATE VIEW on_views AS SELECT x.id, ti.word FROM x JOIN ti USING (id);
    CREATE VIEW barrier WITH (security_barrier) AS SELECT * FROM x WHERE id < 3;
    CREATE VIEW sealed AS
        SELECT id, uadb.certain(n) AS sure, uadb.lower_bound(n) AS low, uadb.why() FROM imputed;
    CREATE VIEW by_helper AS SELECT * FROM uadb.query($$
        SELECT id, n FROM raw.readings IS X WITH XID (id) ALTID (alt) PROBABILITY (p) $$);
    CREATE VIEW only_certain AS
        SELECT * FROM uadb.query($$ SELECT id, n FROM x $$, answers => 'certain');
    CREATE VIEW all_possible AS
        SELECT * FROM uadb.query($$ SELECT id, n FROM x $$, answers => 'possible');
    CREATE VIEW exact AS SELECT * FROM uadb.query($$ SELECT id, n FROM x $$, exact => true);

    CREATE MATERIALIZED VIEW kept_x AS SELECT id, n FROM x;
    CREATE MATERIALIZED VIEW kept_marker AS SELECT id, n FROM raw.readings WHERE uadb.is_ti(p);
    CREATE MATERIALIZED VIEW kept_sum AS SELECT id, sum(n) FROM imputed GROUP BY id;
    CREATE MATERIALIZED VIEW kept_pc_table AS SELECT * FROM pc_table;
    CREATE MATERIALIZED VIEW kept_helper AS SELECT * FROM uadb.query($$
        SELECT id, n FROM raw.readings IS REPAIR WITH KEY (id) $$);
    CREATE VIEW on_kept AS SELECT id, n FROM kept_x WHERE uadb.is_labeled(c);
    CREATE TABLE saved AS SELECT id, n FROM x;
"""
STORED = """
    SELECT uadb.materialize('stored_' || name, name::regclass)
    FROM unnest('{ti, x, repair, labeled, imputed, x_imputed}'::text[]) AS name;
"""
RELATIONS = """
    SELECT oid::regclass::text FROM pg_class
    WHERE relnamespace = 'public'::regnamespace AND relkind IN ('r', 'v', 'm')
"""


def answers(server, database):
    """The columns and the labelled rows of every relation in schema public."""
    found = {}
    with psycopg.connect(server.conninfo(database)) as connection:
        for (name,) in connection.execute(RELATIONS).fetchall():
            cursor = connection.execute(f"SELECT * FROM {name}")
            found[name] = [column.name for column in cursor.description], sorted(map(repr, cursor))
    return found


def client(server, program, database, *arguments):
    command = [server.installation.program(program), f"--dbname={database}", *arguments]
    return run(command, env=server.environment())


@pytest.fixture(scope="module")
def source(installation):
    with Server(installation) as server:
        server.create_database("source")
        server.run_file("tests/models.sql", "source")
        server.run_file("examples/geocoding.sql", "source")
        server.psql(DERIVED + STORED, "source")
        yield server
        assert server.faults() == []


@pytest.fixture(scope="module")
def expected(source):
    found = answers(source, "source")
    for name in ("x", "kept_x", "saved"):
        columns, rows = found[name]
        assert columns[-1] == "c"
        assert [row.endswith("True)") for row in rows] == [True, False, False]
    return found


class TestDumpAndRestore:
    """Into a new database, on a server that preloads nothing."""

    @pytest.mark.parametrize(
        "format, options",
        [
            ("plain", ["--set=ON_ERROR_STOP=1"]),
            ("custom", ["--exit-on-error"]),
            ("custom", ["--single-transaction"]),
            ("directory", ["--exit-on-error", "--jobs=3"]),
        ],
        ids=["plain", "custom", "one-transaction", "parallel"],
    )
    def test_answers_survive(self, source, expected, start_server, tmp_path, format, options):
        dump = tmp_path / "dump"
        jobs = 3 if format == "directory" else 1
        client(source, "pg_dump", "source", f"-F{format}", f"--jobs={jobs}", f"--file={dump}")
        target = start_server()
        target.psql("CREATE DATABASE target")
        if format == "plain":
            client(target, "psql", "target", "-X", *options, f"--file={dump}")
        else:
            client(target, "pg_restore", "target", *options, dump)

        target.psql("SELECT uadb.enable()", "target")
        assert answers(target, "target") == expected
        assert target.psql(ORDERED, "target") == PRINTED

        # What is computed ahead still follows its source.
        refreshed = target.psql(
            """
            UPDATE raw.readings SET n = 2 WHERE id = 2;
            REFRESH MATERIALIZED VIEW kept_x;
            SELECT uadb.refresh('stored_x') \\g /dev/null
            SELECT * FROM kept_x WHERE id = 2;
            SELECT id, n FROM stored_x WHERE id = 2;
            """,
            "target",
        )
        assert refreshed == "2|2|t\n2|2|t"

    def test_create_restores_the_setting(self, source, expected, start_server, tmp_path):
        dump = tmp_path / "dump"
        client(source, "pg_dump", "source", "-Fcustom", f"--file={dump}")
        target = start_server()
        client(target, "pg_restore", "postgres", "--create", "--exit-on-error", dump)
        assert answers(target, "source") == expected


CHANCES_AND_ADVICE = """
    SET client_min_messages = warning;
    SELECT DISTINCT id, uadb.probability() FROM x JOIN ti USING (id) ORDER BY id;
    SELECT uadb.expected(sum(n)), uadb.quantile(avg(n), 0.5) FROM stored_x;
    SELECT id, uadb.probability(rank() OVER (ORDER BY n) = 1) FROM x ORDER BY id;
    SELECT id, n, uadb.probability() FROM pc_table ORDER BY 1, 2;
    SELECT * FROM uadb.clean_first('SELECT sum(n) FROM x');
    SELECT * FROM uadb.clean_first('SELECT id, n FROM stored_x');
    SELECT md5(uadb.report('SELECT id, n FROM x ORDER BY id'));
    SET uadb.world = 2;
    SELECT id, x.n, stored_x.n FROM x JOIN stored_x USING (id) ORDER BY id;
    SELECT * FROM by_label_missing ORDER BY 1, 2;
"""


def test_hot_standby(source, expected, start_server):
    standby = start_server(standby_of=source)
    assert standby.psql("SELECT pg_is_in_recovery()") == "t"
    assert answers(standby, "source") == expected
    assert standby.psql(through_the_helper(1), "source") == PRINTED
    assert standby.psql(CHANCES_AND_ADVICE, "source") == source.psql(CHANCES_AND_ADVICE, "source")

    source.psql("CREATE SCHEMA later; CREATE VIEW later.ids AS SELECT id FROM addr", "source")
    deadline = time.monotonic() + 60
    while standby.psql("SELECT to_regclass('later.ids') IS NULL", "source") == "t":
        assert time.monotonic() < deadline, "the standby does not follow"
        time.sleep(0.05)
    assert standby.psql("SELECT * FROM later.ids ORDER BY id", "source") == "1|t\n2|t\n3|t\n4|t"


@pytest.mark.parametrize(
    "libraries", ["uadb,pg_stat_statements,auto_explain", "pg_stat_statements,auto_explain,uadb"]
)
def test_shared_preload_beside_other_hooks(start_server, libraries):
    server = start_server(
        {
            "shared_preload_libraries": libraries,
            "pg_stat_statements.track_planning": "on",
            "auto_explain.log_min_duration": "0",
            "auto_explain.log_verbose": "on",
            "auto_explain.log_analyze": "on",
        }
    )
    # The first queries run where the extension is not created.
    assert server.psql("CREATE EXTENSION pg_stat_statements; SELECT 1") == "1"
    server.psql("CREATE EXTENSION uadb")
    server.run_file("examples/geocoding.sql", "postgres")
    for query in BOTH_FORMS:
        server.psql("SELECT pg_stat_statements_reset()")
        log_start = len(server.log())
        assert server.psql(f"{query(1)}; {query(1)};") == f"{PRINTED}\n{PRINTED}"
        assert "Scan on public.addr_raw" in server.log()[log_start:]
        statistics = "SELECT plans, calls, rows FROM pg_stat_statements WHERE query LIKE '%rect%'"
        assert server.psql(statistics) == "2|2|8"


def test_drop_and_create_again(start_server):
    server = start_server()
    server.create_database("again")
    with psycopg.connect(server.conninfo("again"), autocommit=True) as bystander:
        for _ in range(3):
            server.run_file("examples/geocoding.sql", "again")
            for query in BOTH_FORMS:
                assert bystander.execute(query(1), prepare=True).fetchall() == ANSWER
            with pytest.raises(psycopg.errors.DependentObjectsStillExist, match="view addr"):
                bystander.execute("DROP EXTENSION uadb")

            server.psql("DROP EXTENSION uadb CASCADE", "again")
            assert bystander.execute("SELECT count(*) FROM addr_raw").fetchall() == [(6,)]
            server.psql("DROP TABLE addr_raw, loc; CREATE EXTENSION uadb", "again")
    assert server.faults() == []


def test_a_rolled_back_drop_changes_nothing(connection):
    query = "SELECT n FROM (VALUES (1, 0.6)) AS t (n, p) WHERE uadb.is_ti(p)"
    assert connection.execute(query).fetchall() == [(1, False)]
    with connection.transaction(force_rollback=True):
        connection.execute("DROP EXTENSION uadb")
        connection.execute("CREATE EXTENSION uadb")
        assert connection.execute(query).fetchall() == [(1, False)]
    assert connection.execute(query).fetchall() == [(1, False)]
