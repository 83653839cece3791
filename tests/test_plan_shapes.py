"""The plan of a labelled query keeps the shape of the plain query's."""

import pytest


@pytest.fixture
def plan(connection):
    """Runs a query, and gives the nodes of its plan."""
    connection.execute("""
        SET max_parallel_workers_per_gather = 0;
        CREATE TABLE device_raw AS
            SELECT i AS id, nullif(i % 50, 49) AS model FROM generate_series(1, 2000) i;
        CREATE TABLE ping_raw AS
            SELECT i % 2000 + 1 AS device, nullif(i % 1999, 7) AS relay,
                   nullif(i % 67, 66) AS volts FROM generate_series(1, 30000) i;
        ALTER TABLE device_raw ADD PRIMARY KEY (id);
        CREATE INDEX ON ping_raw (device);
        CREATE INDEX ON ping_raw (relay);
        ANALYZE device_raw, ping_raw;
        CREATE VIEW device AS SELECT id, uadb.impute(model, 7, 0, 48) AS model FROM device_raw;
        CREATE VIEW ping AS SELECT device, uadb.impute(relay, 7) AS relay,
                                   uadb.impute(volts, 30, 0, 65) AS volts FROM ping_raw""")

    def nodes(node):
        yield node
        for child in node.get("Plans", ()):
            yield from nodes(child)

    def explain(query):
        (explained,), = connection.execute(f"EXPLAIN (ANALYZE, FORMAT JSON) {query}").fetchone()
        assert "JIT" not in explained
        return list(nodes(explained["Plan"]))
    return explain


def rows_read(nodes, table):
    return sum((node["Actual Rows"] + node.get("Rows Removed by Filter", 0)) * node["Actual Loops"]
               for node in nodes if node.get("Relation Name") == table)


def kinds(nodes):
    return {node["Node Type"] for node in nodes}


def test_joins(plan):
    factored = plan("""
        SELECT count(*) FROM device, ping
        WHERE (id = device AND model = 1 AND volts < 10) OR (id = device AND model = 2)""")
    assert sum(node.get("Rows Removed by Join Filter", 0) * node["Actual Loops"]
               for node in factored) < 30000

    assert "WindowAgg" in kinds(plan("SELECT count(*) FROM device LEFT JOIN ping ON relay = id"))
    for reduced in ("device LEFT JOIN ping ON relay = id WHERE volts > 3",
                    "(SELECT * FROM device LEFT JOIN ping ON relay = id) v WHERE volts > 3"):
        assert "WindowAgg" not in kinds(plan(f"SELECT count(*) FROM {reduced}"))
    assert "WindowAgg" not in kinds(plan("SELECT model FROM ping LEFT JOIN device ON id = relay"))

    join, = [node for node in plan("SELECT 1 FROM ping a JOIN ping b USING (relay)")
             if "Join Type" in node]
    assert 0.5 < join["Plan Rows"] / join["Actual Rows"] < 2


def test_subqueries(plan):
    grouped = plan("""
        SELECT count(*) FROM device
        WHERE id IN (SELECT device FROM ping GROUP BY 1 HAVING sum(volts) > 500)""")
    assert rows_read(grouped, "ping_raw") == 30000

    unindexed = plan("SELECT count(*) FROM device WHERE EXISTS "
                     "(SELECT FROM ping WHERE device % 1000 = id AND volts > 60)")
    assert rows_read(unindexed, "ping_raw") < 4 * 30000

    for key in ("device", "relay"):
        few = plan(f"SELECT count(*) FROM device WHERE id < 4 AND NOT EXISTS "
                   f"(SELECT FROM ping WHERE {key} = id AND volts > 60)")
        assert rows_read(few, "ping_raw") < 10000, key

    average = plan("SELECT id FROM device WHERE id < 4 AND model > "
                   "(SELECT avg(volts) FROM ping WHERE relay = id)")
    assert rows_read(average, "ping_raw") < 10000

    pairs = plan("SELECT count(*) FROM device WHERE (id, id) NOT IN "
                 "(SELECT device, device + 0.5 FROM ping)")
    assert rows_read(pairs, "ping_raw") < 4 * 30000


def test_a_small_stored_relation_starts_no_workers(connection, plan):
    connection.execute("""
        CREATE TABLE town_raw AS SELECT i % 3000 AS id, i AS size FROM generate_series(1, 3100) i;
        CREATE VIEW live_town AS SELECT * FROM town_raw WHERE uadb.is_repair(id);
        SELECT uadb.materialize('town', 'live_town');
        SET max_parallel_workers_per_gather = 2;
        SET parallel_setup_cost = 0; SET parallel_tuple_cost = 0""")
    query = "SELECT max(size) FROM town JOIN device_raw USING (id) WHERE size > 50"
    assert "Gather" not in kinds(plan(query))
    connection.execute("SET min_parallel_table_scan_size = 0")
    assert "Gather" in kinds(plan(query))


@pytest.fixture
def records(connection):
    """A repair with a second town for each fiftieth id, and a table to look towns up in."""
    connection.execute("""
        CREATE TABLE site_raw AS SELECT i AS id, i % 20 AS town FROM generate_series(1, 20000) i
                       UNION ALL SELECT i, 1 + i % 20 FROM generate_series(50, 20000, 50) i;
        CREATE INDEX ON site_raw (id);
        CREATE TABLE town AS SELECT i AS town, i / 4 AS region FROM generate_series(0, 20) i;
        ANALYZE site_raw, town;
        CREATE VIEW site AS SELECT * FROM site_raw WHERE uadb.is_repair(id);
        SELECT uadb.materialize('stored_site', 'site')""")


def test_left_joins(plan, records):
    one = plan("SELECT volts FROM device_raw LEFT JOIN ping ON device = id WHERE id = 7")
    assert rows_read(one, "device_raw") == 1
    for site in ("site", "stored_site"):
        by_id = plan(f"SELECT town FROM ping_raw LEFT JOIN {site} ON id = device")
        assert "WindowAgg" not in kinds(by_id), site


@pytest.mark.parametrize("query", [
    "device_raw d JOIN site s ON s.id = d.model JOIN town USING (town) WHERE d.id = 7",
    "device_raw d LEFT JOIN site s ON s.id = d.model LEFT JOIN town USING (town) WHERE d.id = 7",
    "site JOIN town USING (town) ORDER BY id LIMIT 10",
])
def test_a_look_up_of_few_records_reads_few(plan, records, query):
    assert rows_read(plan(f"SELECT region FROM {query}"), "site_raw") < 100


def test_inner_limits(plan, records):
    for inner in ("* FROM site ORDER BY id LIMIT 5", "DISTINCT ON (id) * FROM site ORDER BY id"):
        nodes = plan(f"SELECT * FROM (SELECT {inner}) s WHERE id = 3")
        assert rows_read(nodes, "site_raw") < 100, inner

    for inner in ("site LIMIT 5", "ping ORDER BY volts DESC LIMIT 5"):
        nodes = plan(f"SELECT * FROM (SELECT * FROM {inner}) s")
        ranked = max(node["Actual Rows"] for node in nodes if node["Node Type"] == "WindowAgg")
        assert ranked < 2000, inner
