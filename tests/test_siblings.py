"""X-tables and repairs give the same rows, labels, bounds and errors under every plan.

The tables here are too large for the possible-worlds test, which vouches for the window functions
that serve as the reference.
"""

import re
from collections import Counter

import psycopg
import pytest
from plans import PARALLEL, explain, nodes

TABLE = """
CREATE TABLE raw AS
SELECT id, 'k' || id / 50 AS shelf, id % 50 AS slot, alt, (1.0 - id % 7 / 6 * 0.5) / size AS p,
       (id / 3 + alt * (id % 2)) % 10 AS a, nullif((id + alt / 2) % 9, 0) * 1.5 AS n,
       point(id, alt / 3) AS spot
FROM generate_series(1, 3000) id, LATERAL (SELECT (ARRAY[1, 1, 2, 1, 4])[1 + id % 5]) s (size),
     generate_series(1, size) alt
ORDER BY {order};
CREATE VIEW v AS SELECT id, a, n, spot FROM raw WHERE {marker};
-- A subquery has neither index nor statistics.
CREATE VIEW reference AS SELECT id, a, n, spot FROM (TABLE raw OFFSET 0) raw WHERE {marker}
"""
MARKERS = {
    "uadb.is_x(id, alt, p)": "id, alt",
    "uadb.is_x(ROW(slot, shelf), -alt, p::float4)": "shelf, slot",
    "uadb.is_x(id, alt)": "id",
    "uadb.is_repair(id, a)": "id",
}
QUERIES = [
    "SELECT id, a, n, spot::text FROM v",
    "SELECT id, uadb.lower_bound(n), uadb.upper_bound(a), uadb.certain(n IS NULL) FROM v",
    "SELECT id, n FROM v WHERE a = 3 AND n < 9",
    "SELECT id FROM v WHERE id % 100 = 4",
    "SELECT id FROM v WHERE 12 / (a + 1) = 3",
    "SELECT x.id, y.a FROM v x JOIN v y ON y.id = x.id * 7 % 3000 WHERE x.a > 4",
    "SELECT a, count(*), uadb.lower_bound(count(*)), uadb.upper_bound(sum(n)) FROM v"
    " WHERE n > 3 GROUP BY a",
    "SELECT id FROM v WHERE a < 3 EXCEPT SELECT id + 1 FROM v WHERE n = 3",
    "SELECT * FROM uadb.query($$ SELECT id, a FROM v WHERE n > 6 $$, answers => 'possible')",
]


def create(connection, marker="uadb.is_x(id, alt, p)", index="id", order="id"):
    connection.execute("SET jit = off")
    connection.execute(TABLE.format(marker=marker, order=order))
    if index:
        connection.execute(f"CREATE INDEX by_id ON raw ({index})")
    connection.execute("ANALYZE raw")


def plan_of(connection, query):
    return "\n".join(line for (line,) in connection.execute(f"EXPLAIN (VERBOSE) {query}"))


def assert_same(connection, query, parameters=None):
    expected = Counter(connection.execute(query.replace(" v", " reference"), parameters))
    assert expected, query
    assert Counter(connection.execute(query, parameters)) == expected, query


@pytest.mark.parametrize("order", ["id", "md5(id || ' ' || alt)"])
@pytest.mark.parametrize("marker", MARKERS)
def test_lookups_agree_with_windows(connection, marker, order):
    create(connection, marker, MARKERS[marker], order)
    connection.execute("UPDATE raw SET alt = alt + 10 WHERE id % 3 = 0")
    connection.execute("DELETE FROM raw WHERE alt = 12")
    for query in QUERIES:
        assert "'by_id'::uadb.lookup" in plan_of(connection, query), query
        assert_same(connection, query)


@pytest.mark.parametrize("marker", MARKERS)
def test_hashing_agrees_with_windows(connection, marker):
    create(connection, marker, index=None, order="md5(id || ' ' || alt)")
    connection.execute("DELETE FROM raw WHERE alt = 2 AND id % 3 = 0")
    for query in QUERIES:
        assert "'hashed raw'::uadb.lookup" in plan_of(connection, query), query
        assert_same(connection, query)
    assert "Sort" not in plan_of(connection, QUERIES[2])


@pytest.mark.parametrize("marker", MARKERS)
def test_hashing_finds_siblings_beside_and_beyond_a_run(connection, marker):
    create(connection, marker, index=None, order="id, alt")
    connection.execute("""
        UPDATE raw SET n = n + 1 WHERE alt = 2 AND id % 3 = 0;
        DELETE FROM raw WHERE alt = 3 AND id % 7 = 0;
        INSERT INTO raw SELECT 5000 + size, 'long', size, alt, 0.01, alt % 10, alt, point(0, 0)
        FROM generate_series(22, 50) size, generate_series(1, size) alt ORDER BY size, alt""")
    for query in QUERIES:
        assert "'hashed raw'::uadb.lookup" in plan_of(connection, query), query
        assert_same(connection, query)


def test_hashing_spills_beyond_work_mem(connection):
    create(connection, "uadb.is_repair(id, a)", index=None)
    connection.execute(
        "INSERT INTO raw (id, a) SELECT 5000 + i % 12000, i % 7 FROM generate_series(1, 18000) i;"
        " SET work_mem = '64kB'"
    )
    assert_same(connection, "SELECT id, a FROM v")
    assert connection.execute("SELECT count(*) FROM pg_ls_tmpdir()").fetchone() == (0,)


def test_windows_sort_only_the_records_that_a_filter_wants(connection):
    create(connection, index=None)
    connection.execute("SET enable_hashagg = off")
    for query in QUERIES:
        assert_same(connection, query)
    plan = explain(connection, "SELECT id FROM v WHERE a = 3 AND n < 9", analyze=True)
    (window,) = [node for node in nodes(plan) if node["Node Type"] == "WindowAgg"]
    assert 0 < window["Actual Rows"] < 1000


def test_lookups_run_in_parallel_workers_and_take_parameters(connection):
    create(connection)
    connection.execute(PARALLEL)
    assert "Parallel Seq Scan" in plan_of(connection, QUERIES[0])
    for query in QUERIES:
        assert_same(connection, query)
    query = "SELECT count(*), uadb.lower_bound(count(*)) FROM v WHERE n > %s::numeric AND a <> %s"
    connection.prepare_threshold = 0
    for mode in ("force_generic_plan", "force_custom_plan"):
        connection.execute(f"SET plan_cache_mode = {mode}")
        for limit in range(3):
            assert_same(connection, query, [limit * 1.5, limit])


@pytest.mark.parametrize("labels", ["on", "off"])
def test_a_correlated_subquery_reads_only_its_record(connection, labels):
    create(connection)
    connection.execute(f"SET uadb.labels = {labels}")
    query = (
        "SELECT (SELECT n FROM v WHERE id = i AND 12 / (a + 1) > 1) FROM generate_series(1, 5) i"
    )
    assert_same(connection, query)
    scans = [n for n in nodes(explain(connection, query, analyze=True)) if "Relation Name" in n]
    assert scans and all(scan["Actual Loops"] <= 1 or "Index Cond" in scan or "Recheck Cond" in scan
                         for scan in scans)


@pytest.mark.parametrize("index", ["id", None])
def test_large_records_that_the_statistics_do_not_know(connection, index):
    create(connection, "uadb.is_repair(id, a)", index)
    connection.execute(
        "INSERT INTO raw (id, a, n) SELECT 7 + i % 3, i / 400, i % 5"
        " FROM generate_series(1, 9000) i; SET work_mem = '64kB'; SET statement_timeout = '20s'"
    )
    for query in (QUERIES[0], QUERIES[1], QUERIES[6], QUERIES[8]):
        assert "uadb.siblings" in plan_of(connection, query)
        assert_same(connection, query)


def test_an_index_built_beside_updates_serves_later_snapshots(connection):
    create(connection, index=None)
    connection.execute("ALTER TABLE raw SET (fillfactor = 50)")
    connection.execute("VACUUM FULL raw")
    with connection.transaction():
        connection.execute("UPDATE raw SET a = 0 WHERE id = 5; CREATE INDEX by_id ON raw (id)")
        assert "'by_id'" not in plan_of(connection, QUERIES[0])
    flag = "SELECT indcheckxmin FROM pg_index WHERE indexrelid = 'by_id'::regclass"
    assert connection.execute(flag).fetchone() == (True,)
    # Any open transaction of the server keeps it from the planner too.
    if "by_id" in plan_of(connection, "SELECT a FROM raw WHERE id = 7"):
        assert "'by_id'::uadb.lookup" in plan_of(connection, QUERIES[0])
    assert_same(connection, QUERIES[0])


def test_a_plan_shows_only_statistics_that_the_role_may_see(connection):
    create(connection)
    connection.execute(
        "ALTER TABLE raw ENABLE ROW LEVEL SECURITY; CREATE POLICY few ON raw USING (id < 3);"
        " PREPARE q AS SELECT id FROM v"
    )

    def shares():
        return set(re.findall(r"'(0\.\d+)'::double precision\)", plan_of(connection, "EXECUTE q")))

    known = shares()
    connection.execute("SET ROLE pg_read_all_data")
    assert known - shares() and shares() - known == {"0.9"}


def test_a_cursor_keeps_its_snapshot(connection, database):
    create(connection)
    expected = Counter(connection.execute("SELECT id, a FROM reference"))
    with connection.transaction(), connection.cursor("reader") as cursor:
        rows = cursor.execute("SELECT id, a FROM v").fetchmany(10)
        connection.execute("INSERT INTO raw (id, alt, p) SELECT id, 9, 1 FROM raw WHERE id > 2000")
        with psycopg.connect(database, autocommit=True) as other:
            other.execute("DELETE FROM raw WHERE alt = 2")
            other.execute("VACUUM raw")
        assert Counter(rows + cursor.fetchall()) == expected


@pytest.mark.parametrize(
    "change",
    [
        "DROP INDEX by_id",
        "DROP INDEX by_id; CREATE INDEX ON raw (id) WHERE alt = 1",
        "CREATE TABLE more () INHERITS (raw); INSERT INTO more (id, alt, p) VALUES (6, 2, 0.5)",
    ],
)
def test_a_prepared_lookup_ends_with_its_grounds(connection, change):
    create(connection)
    connection.execute("PREPARE q AS SELECT id, a FROM v; EXECUTE q")
    connection.execute(change)
    assert Counter(connection.execute("EXECUTE q")) == Counter(
        connection.execute("SELECT id, a FROM reference")
    )


def test_row_security_hides_siblings(connection):
    create(connection)
    connection.execute(
        "ALTER TABLE raw ENABLE ROW LEVEL SECURITY; CREATE POLICY odd ON raw USING (alt % 2 = 1);"
        " SET ROLE pg_read_all_data"
    )
    query = "SELECT id, a FROM {} WHERE uadb.is_x(id, alt)"
    rows = Counter(connection.execute(query.format("raw")))
    assert rows == Counter(connection.execute(query.format("(TABLE raw OFFSET 0) raw")))
    assert (7, 3, True) in rows


@pytest.mark.parametrize("index", ["id", None])
@pytest.mark.parametrize("query", ["SELECT a FROM v", "SELECT count(*) FROM v WHERE a = 5"])
@pytest.mark.parametrize(
    "row, message",
    [
        ("5, 2, 1", "sum to more than 1.*: 2.* for xid 5"),
        ("5, 2, -0.1", "invalid probability.*-0.1"),
        ("0, 1, 'NaN'", "invalid probability.*NaN"),
        ("0, 1, NULL", "invalid probability.*NULL"),
        ("NULL, 1, 1", "NULL in an id"),
        ("5, NULL, 0", "NULL in an id"),
    ],
)
def test_bad_rows_are_errors_under_every_plan(connection, index, query, row, message):
    create(connection, index=index)
    connection.execute(f"INSERT INTO raw (id, alt, p, a) VALUES ({row}, 5)")
    with pytest.raises(psycopg.DataError, match=message):
        connection.execute(query)


def test_large_flags_raise_the_threshold_of_jit(connection):
    create(connection)
    query = "SELECT a, sum(n) FROM v GROUP BY a"
    cost = explain(connection, query)["Total Cost"]
    connection.execute(f"SET jit = on; SET jit_above_cost = {cost / 2}")
    assert "JIT" not in plan_of(connection, query)
    connection.execute("SET jit_above_cost = 0")
    available = connection.execute("SELECT pg_jit_available()").fetchone()[0]
    assert ("JIT" in plan_of(connection, query)) == available


def test_nobody_can_make_up_a_lookup(connection):
    for lookup, error in [("'x'", psycopg.NotSupportedError), ("NULL", psycopg.DataError)]:
        with pytest.raises(error):
            connection.execute(f"SELECT uadb.siblings({lookup}, NULL, 1, NULL, ROW())")


def test_estimates_and_joins_on_a_million_alternatives(connection):
    connection.execute(
        """
        CREATE UNLOGGED TABLE raw AS
        SELECT id, alt, 1.0::float8 / size AS p, (id::bigint * 7919 + alt) % 1000 AS a,
               1 + id::bigint * 31 % 680000 AS next
        FROM generate_series(1, 680000) id,
             LATERAL (SELECT CASE WHEN id % 8 = 0 THEN 2 + id % 7 ELSE 1 END) s (size),
             generate_series(1, size) alt;
        CREATE VIEW x AS SELECT id, a, next FROM raw WHERE uadb.is_x(id, alt, p);
        CREATE VIEW repaired AS SELECT id, a, next FROM raw WHERE uadb.is_repair(id);
        CREATE UNLOGGED TABLE guess AS SELECT id, a, next FROM raw WHERE alt = 1;
        ANALYZE raw
        """
    )
    assert connection.execute("SELECT count(*) > 1000000 FROM raw").fetchone() == (True,)
    queries = [
        "SELECT a FROM {0}",
        "SELECT id FROM {0} WHERE a < 50",
        "SELECT t.a FROM {0} r JOIN {0} s ON s.id = r.next JOIN {0} t ON t.id = s.next",
    ]
    truths = [
        connection.execute(f"SELECT count(*) FROM ({query.format('guess')}) q").fetchone()[0]
        for query in queries
    ]
    for step in ("SELECT", "CREATE INDEX ON raw (id)"):
        connection.execute(step)
        for view in ("x", "repaired"):
            for query, truth in zip(queries, truths):
                plan = explain(connection, query.format(view))
                assert truth / 3 <= plan["Plan Rows"] <= truth * 3, (step, view, query)
                if "JOIN" in query:
                    assert "Nested Loop" not in [node["Node Type"] for node in nodes(plan)]


def test_statistics_on_the_filled_in_column_serve_a_join(connection):
    connection.execute("""
        CREATE TABLE ward AS SELECT id FROM generate_series(1, 10) id;
        CREATE TABLE patient AS SELECT nullif(n % 11, 0) AS ward FROM generate_series(1, 20000) n;
        CREATE VIEW patients AS SELECT uadb.impute(ward, 7) AS ward FROM patient;
        CREATE STATISTICS patient_ward ON (coalesce(ward, 7)) FROM patient;
        ANALYZE ward, patient""")
    plan = explain(connection, "SELECT id FROM patients JOIN ward ON ward = id")
    assert plan["Plan Rows"] == pytest.approx(20000, rel=0.1)
