"""Stored relations in a database that is in use: refreshes, crashes, privileges and wide rows."""

import secrets
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import psycopg
import pytest
from psycopg import errors

# Every row carries the version, and the alternatives of one id in five differ in `a`.
SETUP = """
    CREATE TABLE raw AS
    SELECT id, alt, alt AS a, 0 AS version
    FROM generate_series(1, 200) id, generate_series(1, 2) alt
    WHERE alt = 1 OR id % 5 = 0;
    CREATE FUNCTION gate(id int) RETURNS int STABLE LANGUAGE plpgsql AS $$
    BEGIN
        IF id = 150 THEN
            PERFORM pg_advisory_xact_lock_shared(7);
        END IF;
        RETURN id;
    END $$;
    CREATE VIEW live AS SELECT id, a, version, gate(id) FROM raw WHERE uadb.is_x(id, alt);
    SELECT uadb.materialize('kept', 'live');
"""
REFRESH = "SELECT uadb.refresh('kept')"
# Reads both tables: the best guess, and the alternatives.
STATE = """
    SELECT version, count(*), uadb.lower_bound(count(*)), uadb.certain()
    FROM kept WHERE a = 1 GROUP BY version
"""


def state(version):
    return [(version, 200, 160, False)]


def wait_for_waiters(connection, count):
    deadline = time.monotonic() + 60
    waiting = """SELECT count(*) FROM pg_stat_activity
                 WHERE datname = current_database() AND wait_event_type = 'Lock'"""
    while connection.execute(waiting).fetchone()[0] < count:
        assert time.monotonic() < deadline
        time.sleep(0.02)


def run_alone(conninfo, statement):
    with psycopg.connect(conninfo, autocommit=True) as connection:
        connection.execute(statement)


@pytest.fixture
def kept(connection):
    connection.execute(SETUP)
    return connection


class TestRefresh:
    def test_readers_see_one_version_while_writers_and_refreshes_run(self, kept, database):
        done = threading.Event()

        def repeat(statement):
            answers = []
            with psycopg.connect(database, autocommit=True) as connection:
                while not done.is_set():
                    cursor = connection.execute(statement)
                    answers.append(cursor.fetchall() if cursor.description else None)
            return answers

        with ThreadPoolExecutor(3) as pool:
            reader = pool.submit(repeat, STATE)
            others = [
                pool.submit(repeat, statement)
                for statement in ("UPDATE raw SET version = version + 1", REFRESH)
            ]
            try:
                for _ in range(12):
                    kept.execute(REFRESH)
            finally:
                done.set()
        assert all(other.result() for other in others)
        versions = [answer[0][0] for answer in reader.result()]
        assert reader.result() == [state(version) for version in versions]
        assert versions == sorted(versions) and versions[0] < versions[-1]

    def test_nobody_waits_for_it_but_another_refresh(self, kept, database):
        kept.execute("UPDATE raw SET version = 1; SELECT pg_advisory_lock(7)")
        with ThreadPoolExecutor(2) as pool:
            refreshes = [pool.submit(run_alone, database, REFRESH) for _ in range(2)]
            try:
                wait_for_waiters(kept, 2)
                kept.execute("SET lock_timeout = '20s'")
                assert kept.execute(STATE).fetchall() == state(0)
                kept.execute("UPDATE raw SET version = 2")
            finally:
                kept.execute("SELECT pg_advisory_unlock(7)")
            for refresh in refreshes:
                refresh.result()
        assert kept.execute(STATE).fetchall() == state(2)

    @pytest.mark.parametrize(
        "change", ["DELETE FROM raw WHERE alt = 2", "UPDATE raw SET version = alt"]
    )
    def test_an_old_snapshot_keeps_its_labels(self, kept, database, change):
        with psycopg.connect(database) as old:
            old.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ; SELECT 1")
            kept.execute(change)
            kept.execute(REFRESH)
            assert kept.execute(STATE).fetchall() != state(0)
            assert old.execute(STATE).fetchall() == state(0)

    def test_an_old_snapshot_cannot_store_the_rows_twice(self, kept, database):
        kept.execute(f"CREATE TABLE aside AS TABLE raw; DELETE FROM raw; {REFRESH}")
        kept.execute("INSERT INTO raw TABLE aside")
        with psycopg.connect(database) as old:
            old.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ; SELECT 1")
            kept.execute(REFRESH)
            with pytest.raises(errors.SerializationFailure):
                old.execute(REFRESH)
        assert kept.execute(STATE).fetchall() == state(0)

    def test_an_old_snapshot_does_not_read_new_columns(self, kept, database):
        with psycopg.connect(database) as old:
            old.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ; SELECT 1")
            kept.execute("""CREATE OR REPLACE VIEW live AS SELECT id, a, version, gate(id), alt
                            FROM raw WHERE uadb.is_x(id, alt)""")
            kept.execute(REFRESH)
            with pytest.raises(errors.SerializationFailure):
                old.execute("SELECT alt FROM kept")
        assert kept.execute("SELECT alt FROM kept WHERE id = 5").fetchall() == [(1, False)]

    def test_a_prepared_statement_learns_of_new_doubt(self, kept):
        query = "SELECT version FROM kept WHERE id = 5"
        assert kept.execute(query, prepare=True).fetchall() == [(0, True)]
        kept.execute("UPDATE raw SET version = alt")
        kept.execute(REFRESH)
        assert kept.execute(query, prepare=True).fetchall() == [(1, False)]

    def test_a_crash_loses_nothing(self, start_server):
        server = start_server()
        server.create_database("crash")
        conninfo = server.conninfo("crash")
        server.psql(SETUP + "UPDATE raw SET version = 1", "crash")
        with ThreadPoolExecutor(1) as pool, psycopg.connect(conninfo, autocommit=True) as holder:
            holder.execute("SELECT pg_advisory_lock(7)")
            refresh = pool.submit(run_alone, conninfo, REFRESH)
            wait_for_waiters(holder, 1)
            # A later commit writes the log of what the refresh has deleted.
            holder.execute("CREATE TABLE flushed ()")
            server.stop("immediate")
            with pytest.raises(psycopg.OperationalError):
                refresh.result()
        server.start()
        with psycopg.connect(conninfo, autocommit=True) as connection:
            assert connection.execute(STATE).fetchall() == state(0)
            connection.execute(REFRESH)
            assert connection.execute(STATE).fetchall() == state(1)


class TestPrivileges:
    @pytest.fixture
    def roles(self, connection):
        """Alice has stored the half of the rows that her policy shows her."""
        alice, bob = (f"{name}_{secrets.token_hex(4)}" for name in ("alice", "bob"))
        connection.execute(f"""
            CREATE ROLE {alice}; CREATE ROLE {bob};
            GRANT CREATE ON SCHEMA public TO {alice}, {bob};
            CREATE TABLE raw AS SELECT id, alt, id * alt AS a
                FROM generate_series(1, 4) id, generate_series(1, 2) alt;
            ALTER TABLE raw ENABLE ROW LEVEL SECURITY;
            CREATE POLICY half ON raw TO {alice} USING (id <= 2);
            GRANT SELECT ON raw TO {alice};
            SET ROLE {alice};
            CREATE VIEW live WITH (security_invoker) AS
                SELECT id, a, current_user::text AS reader FROM raw WHERE uadb.is_x(id, alt);
            SELECT uadb.materialize('kept', 'live');
            RESET ROLE""")
        yield alice, bob
        connection.execute(f"RESET ROLE; DROP OWNED BY {alice}, {bob} CASCADE")
        connection.execute(f"DROP ROLE {alice}, {bob}")

    def test_it_holds_what_its_owner_can_read(self, connection, roles):
        connection.execute(REFRESH)
        held = connection.execute("SELECT id, reader FROM kept ORDER BY id").fetchall()
        assert held == [(1, roles[0], True), (2, roles[0], True)]

    def test_a_grant_on_the_view_is_enough_and_outlasts_a_refresh(self, connection, roles):
        connection.execute(f"""
            GRANT SELECT (id, a) ON kept TO {roles[1]};
            DELETE FROM raw WHERE id = 2; UPDATE raw SET id = 2 WHERE alt = 2 AND id = 3;
            {REFRESH}; SET ROLE {roles[1]}""")
        bounds = "SELECT count(*), uadb.upper_bound(count(*)) FROM kept WHERE a > 1"
        assert connection.execute(bounds).fetchall() == [(1, 2)]
        with pytest.raises(errors.InsufficientPrivilege):
            connection.execute("SELECT reader FROM kept")

    @pytest.mark.parametrize(
        "statement",
        [
            "SELECT id FROM kept",
            "SELECT * FROM kept_guess",
            "SELECT * FROM kept_others",
            REFRESH,
            "SELECT uadb._refill('kept', '')",
            "SELECT uadb._fill('kept')",
            "SELECT uadb._announce('kept_others'::regclass, '{-1,-1}')",
            "SELECT uadb.drop_stored('kept')",
            "SELECT uadb.materialize('copy', 'live')",
        ],
    )
    def test_others_are_refused(self, connection, roles, statement):
        connection.execute(f"SET ROLE {roles[1]}")
        with pytest.raises(errors.InsufficientPrivilege):
            connection.execute(statement)

    def test_no_index_is_copied_that_runs_the_code_of_another_role(self, connection, roles):
        connection.execute(f"""
            SET ROLE {roles[0]};
            CREATE TABLE own AS SELECT 1 AS id, 0.5 AS p;
            CREATE FUNCTION twice(int) RETURNS int IMMUTABLE RETURN $1 * 2;
            CREATE INDEX ON own (twice(id));
            CREATE INDEX ON own (abs(id));
            CREATE VIEW likely AS SELECT id FROM own WHERE uadb.is_ti(p);
            SELECT uadb.materialize('hers', 'likely');
            RESET ROLE;
            SELECT uadb.materialize('mine', 'likely')""")
        copies = """SELECT tablename, count(*) FROM pg_indexes
                    WHERE indexname ~ 'guess_copied' GROUP BY 1 ORDER BY 1"""
        assert connection.execute(copies).fetchall() == [("hers_guess", 2), ("mine_guess", 1)]

    def test_the_marker_needs_the_privilege_on_both_tables(self, connection, roles):
        (query,) = connection.execute("SELECT pg_get_viewdef('kept')").fetchone()
        counted = f"SELECT count(*) FROM ({query.rstrip(';')}) q WHERE a > 1"
        connection.execute(f"GRANT SELECT ON kept_guess TO {roles[1]}; SET ROLE {roles[1]}")
        with pytest.raises(errors.InsufficientPrivilege, match="kept_others"):
            connection.execute(counted)


class TestPlans:
    SETUP = """
        CREATE TABLE raw AS SELECT id, alt, id % 1000 + alt AS ward
            FROM generate_series(1, 10000) id, generate_series(1, 2) alt
            WHERE alt = 1 OR id % 5 = 0;
        CREATE INDEX ON raw (id, alt);
        CREATE VIEW live AS SELECT id, ward FROM raw WHERE uadb.is_x(id, alt);
        SELECT uadb.materialize('kept', 'live');
    """

    @classmethod
    def nodes(cls, plan):
        return [plan] + [node for child in plan.get("Plans", []) for node in cls.nodes(child)]

    def explained(self, connection, query):
        connection.execute(self.SETUP)
        (plans,) = connection.execute(f"EXPLAIN (FORMAT JSON) {query}").fetchone()
        return self.nodes(plans[0]["Plan"])

    def test_a_join_of_all_worlds_is_estimated_well(self, connection):
        nodes = self.explained(
            connection, "SELECT count(*) FROM kept a JOIN kept b USING (id) WHERE a.ward <> b.ward"
        )
        assert 5000 < max(node["Plan Rows"] for node in nodes) < 30000

    def test_a_correlated_subquery_reaches_the_indexes_of_both_tables(self, connection):
        nodes = self.explained(
            connection,
            """SELECT (SELECT sum(ward) FROM kept WHERE id = wanted AND ward > 5)
               FROM generate_series(1, 3) wanted""",
        )
        scans = [node for node in nodes if "Relation Name" in node]
        assert {scan["Relation Name"] for scan in scans} == {"kept_guess", "kept_others"}
        assert "Seq Scan" not in {scan["Node Type"] for scan in scans}


class TestWidth:
    @staticmethod
    def create(connection, width):
        cells = ", ".join(
            f"CASE WHEN id = 2 AND {i} % 7 = 5 THEN alt ELSE {i} END AS c{i}"
            for i in range(1, width)
        )
        names = ", ".join(f"c{i}" for i in range(1, width))
        connection.execute(f"""
            CREATE TABLE raw AS SELECT id, alt, {cells}
                FROM generate_series(1, 2) id, generate_series(1, 2) alt;
            CREATE VIEW live AS SELECT id, {names} FROM raw WHERE uadb.is_x(id, alt)""")

    def test_a_thousand_columns(self, connection):
        self.create(connection, 1000)
        connection.execute("SELECT uadb.materialize('kept', 'live')")
        every = connection.execute("SELECT * FROM kept ORDER BY id").fetchall()
        assert [(len(row), row[998], row[999], row[-1]) for row in every] == [
            (1001, 998, 999, True),
            (1001, 998, 1, False),
        ]
        last = "SELECT uadb.certain(c998), uadb.upper_bound(c999) FROM kept WHERE id = 2"
        assert connection.execute(last).fetchall() == [(True, 2)]
        counted = "SELECT count(*), uadb.upper_bound(count(*)) FROM kept WHERE c999 = 2"
        assert connection.execute(counted).fetchall() == [(0, 1)]

    def test_one_more_is_refused(self, connection):
        self.create(connection, 1001)
        with pytest.raises(errors.TooManyColumns, match="1001"):
            connection.execute("SELECT uadb.materialize('kept', 'live')")


def test_each_of_many_rows_finds_its_own_causes_in_little_space(connection):
    connection.execute("""
        CREATE TABLE wide AS
        SELECT id, alt, id * alt AS a, md5(id::text) AS b
        FROM generate_series(1, 1000) id, generate_series(1, 6) alt WHERE alt <= 1 + id % 6;
        CREATE VIEW wide_live AS SELECT id, a, b FROM wide WHERE uadb.is_x(id, alt);
        SELECT uadb.materialize('wide_kept', 'wide_live')""")
    for query in ("SELECT id, a, uadb.causes() FROM {} ORDER BY b",
                  "SELECT id / 7, sum(a), uadb.causes() FROM {} WHERE a > 9 GROUP BY 1 ORDER BY 1"):
        live, kept = (
            [[(cause["record"], cause["candidates"]) for cause in row[2]]
             for row in connection.execute(query.format(name))]
            for name in ("wide_live", "wide_kept"))
        assert kept == live and sum(map(len, live)) > 800
    (size,) = connection.execute(
        "SELECT pg_table_size('wide_kept_others')::float8 / pg_table_size('wide')").fetchone()
    assert size < 6


@pytest.fixture
def sales(connection):
    """Half of the amounts are in doubt, but none of the last kind's. One shop is rare."""
    connection.execute("""
        CREATE TABLE sale AS
        SELECT id, alt, nullif(id % 3, 0) AS kind, (id = 1)::int AS shop, alt AS amount
        FROM generate_series(1, 3000) id, generate_series(1, 2) alt
        WHERE alt = 1 OR (id % 2 = 0 AND id % 3 <> 0);
        CREATE VIEW sale_live AS SELECT id, kind, shop, amount FROM sale WHERE uadb.is_x(id, alt);
        SELECT uadb.materialize('sales', 'sale_live')""")
    return connection


@pytest.mark.parametrize("clauses, rows, reads_again", [
    ("kind, sum(amount) FROM sales WHERE kind > 0 GROUP BY 1",
     [(1, 1000, False), (2, 1000, False)], False),
    ("kind, sum(amount) FROM sales GROUP BY 1",
     [(1, 1000, False), (2, 1000, False), (None, 1000, True)], True),
    ("sum(amount) FROM sales", [(3000, False)], False),
    ("sum(amount) FROM sales WHERE kind IS NULL", [(1000, True)], True),
])
def test_large_groups_read_other_worlds_only_if_one_may_be_certain(sales, clauses, rows,
                                                                   reads_again):
    query = f"SELECT {clauses} ORDER BY 1"
    assert sales.execute(query).fetchall() == rows
    scans = [line for (line,) in sales.execute(f"EXPLAIN (ANALYZE) {query}")
             if " on sales_guess " in line]
    assert sorted("never executed" not in line for line in scans) == [reads_again, True]


@pytest.mark.parametrize("clauses", ["shop, sum(amount) FROM sales GROUP BY 1",
                                     "sum(amount) FROM sales WHERE id < 9",
                                     "kind, count(*) FROM sales GROUP BY 1"])
def test_a_total_that_is_likely_to_be_certain_is_read_once(sales, clauses):
    plan = [line for (line,) in sales.execute(f"EXPLAIN SELECT {clauses}")]
    assert sum("Scan" in line and " on sales_guess " in line for line in plan) == 1
