"""Queries of the kinds in TPC-H, and towers of views."""

import json
import re
from pathlib import Path

import psycopg
import pytest

from bench.tpch import data, timing


def test_tpch_queries_return_the_best_guess(connection):
    data.create_clean(connection, 0.001)
    data.add_models(connection, ["imputed", "ti"])
    connection.execute("SET jit = off")
    clock = timing.backend_clock(connection)
    for model in ("imputed", "ti"):
        # This raises an error unless the rows are those of the best guess.
        found = [timing.measure(connection, model, query, 1, clock)
                 for query in timing.own_queries("queries").values()]
        assert 0 < sum(t.certain for t in found) < sum(t.rows for t in found), model


STOREYS = {
    "filter": "SELECT k, CASE WHEN n > 0 THEN n * n % 7 ELSE k END AS n FROM {below} "
              "WHERE n + k > 0",
    "arithmetic": "SELECT k, (n * n - n) / 100 + 1 AS n FROM {below} WHERE n > 0",
    "aggregate": "SELECT n AS k, count(*)::int AS n FROM {below} GROUP BY 1",
    "join": "SELECT b.k, max(v.n) AS n FROM {below} b JOIN v0 v ON b.n = v.k GROUP BY 1",
    "left join": "SELECT v.k, b.n FROM v0 v LEFT JOIN {below} b ON b.n = v.k",
    "except": "SELECT k, n FROM v0 EXCEPT SELECT n, k FROM {below}",
    "not exists": "SELECT k, n FROM v0 v WHERE NOT EXISTS (SELECT FROM {below} b WHERE b.n = v.k)",
    "scalar": "SELECT k, (SELECT max(b.n) FROM {below} b WHERE b.k = v.k) AS n FROM v0 v",
    "in": "SELECT k, n FROM v0 WHERE n IN (SELECT k FROM {below})",
    "window": "SELECT k, (rank() OVER (ORDER BY n))::int AS n FROM {below}",
    "limit": "SELECT k, n FROM {below} ORDER BY n, k LIMIT 2",
    "rollup": "SELECT k, max(n) AS n FROM {below} GROUP BY ROLLUP (k)",
    "cte": "WITH w AS (TABLE {below}) SELECT a.k, b.n FROM w a JOIN w b USING (k)",
}


def plan_size(connection, query):
    plan = connection.execute(f"EXPLAIN (COSTS OFF, FORMAT JSON) {query}").fetchone()
    return json.dumps(plan).count('"Node Type"')


@pytest.mark.parametrize("storey", STOREYS)
def test_twenty_views_do_not_grow_exponentially(connection, storey):
    connection.execute("""
        SET jit = off;
        SET statement_timeout = '60s';
        CREATE TABLE t (k int, alt int, n int);
        INSERT INTO t VALUES (1, 1, 1), (2, 1, 2), (2, 2, 3), (3, 1, NULL);
        ANALYZE t;
        CREATE VIEW v0 AS SELECT k, uadb.impute(n, 2, 1, 3) AS n FROM t WHERE uadb.is_x(k, alt)""")
    for height in range(1, 21):
        below = f"v{height - 1}"
        connection.execute(f"CREATE VIEW v{height} AS " + STOREYS[storey].format(below=below))
    assert plan_size(connection, "TABLE v20") < 3000


def peak_megabytes(connection):
    status = Path(f"/proc/{connection.info.backend_pid}/status").read_text()
    return int(re.search(r"VmHWM:\s*(\d+)", status).group(1)) / 1024


PAY = """
    SET jit = off;
    CREATE TABLE t (id int, alt int, p numeric, pay numeric);
    INSERT INTO t VALUES (1, 1, 1, 10), (2, 1, .6, 20), (2, 2, .4, 25);
    CREATE VIEW v0 AS SELECT id, pay FROM t WHERE uadb.is_x(id, alt, p)"""


def test_flags_do_not_multiply_a_with_query_that_is_not_materialized(connection):
    connection.execute(PAY)
    connection.execute("""
        SELECT count(*) FROM uadb.clean_first($$
            WITH w AS NOT MATERIALIZED (SELECT a.pay, a.id FROM v0 a JOIN v0 b ON a.pay = b.id)
            SELECT one.pay FROM w one JOIN (
                SELECT (SELECT DISTINCT 3 FROM w two WHERE two.pay = v.pay AND (v.pay, v.id) >= ANY
                            (SELECT v.pay, two.pay FROM w WHERE w.pay = v.pay)) AS n
                FROM v0 v) t ON one.pay <= t.n$$, NULL)""")
    assert peak_megabytes(connection) < 300


def test_a_long_chain_of_set_operations_gets_coarse_labels(connection):
    connection.execute(PAY)
    arms = ["TABLE v0"] + [f"SELECT id, pay FROM v0 WHERE id = {i}" for i in range(2, 201)]
    assert [row[:2] for row in connection.execute(" EXCEPT ".join(arms))] == [(1, 10)]
    assert peak_megabytes(connection) < 300


def test_a_tower_of_groupings_gets_coarse_labels(connection):
    connection.execute(PAY)
    for height in range(1, 41):
        connection.execute(f"CREATE VIEW v{height} AS SELECT id, sum(pay) AS pay "
                           f"FROM v{height - 1} GROUP BY id HAVING sum(pay) > 0")
    rows = connection.execute(
        "SELECT id, pay, uadb.certain(), uadb.upper_bound(pay), uadb.why() FROM v40 ORDER BY 1"
    ).fetchall()
    assert [row[:2] for row in rows] == [(1, 10), (2, 20)]
    assert rows[1][2] is False
    assert peak_megabytes(connection) < 300


def test_what_coarse_labels_cannot_shrink_is_refused(connection):
    connection.execute(PAY)
    keys = ", ".join(f"pay + {i}" for i in range(12))
    with pytest.raises(psycopg.errors.StatementTooComplex, match="MB to plan"):
        connection.execute(f"SELECT sum(pay) FROM v0 GROUP BY CUBE ({keys})")
    assert peak_megabytes(connection) < 300
    assert connection.execute("SELECT id FROM v0 WHERE id = 1").fetchall() == [(1, True)]


def test_flags_of_nested_choices_stay_small_in_subqueries(connection):
    connection.execute("""
        CREATE TABLE t (id int, alt int, p numeric, n numeric, s text);
        INSERT INTO t VALUES (1, 1, 1, 1.5, 'a'), (2, 1, 0.7, 2, 'a'), (2, 2, 0.3, 1.5, NULL);
        CREATE INDEX ON t (id);
        ANALYZE t;
        CREATE VIEW r AS SELECT id, n, s FROM t WHERE uadb.is_x(id, alt, p);
        CREATE VIEW inner_choice AS
            SELECT CASE WHEN n > n THEN 'a' WHEN s IS DISTINCT FROM s THEN s END AS s, n FROM r;
        CREATE VIEW outer_choice AS
            SELECT s, coalesce(CASE WHEN s <> s THEN 1 WHEN s IS NULL THEN n END, n) AS n
            FROM inner_choice ORDER BY 1, 2 OFFSET 1""")
    query = "SELECT id FROM r WHERE n < (SELECT max(n) FROM outer_choice)"
    plan = connection.execute(f"EXPLAIN (VERBOSE, COSTS OFF) {query}").fetchall()
    assert sum(len(line) for (line,) in plan) < 5_000_000
    assert connection.execute(query).fetchall() == [(1, False)]


def test_subqueries_that_are_too_many_to_follow_are_not_repeated(connection):
    connection.execute("""
        CREATE TABLE t (id int, alt int, n numeric);
        INSERT INTO t VALUES (1, 1, 1), (2, 1, 2), (2, 2, NULL);
        CREATE VIEW r AS SELECT id, n FROM t WHERE uadb.is_x(id, alt)""")
    value = """coalesce((SELECT max(id) FROM (SELECT id, n * 2 FROM r WHERE o.n = 1 GROUP BY 1, 2) g
                         WHERE id > o.id), o.id)"""
    query = f"""
        SELECT count(*) FILTER (WHERE ({value} <= 1) = ({value} <> 1) AND {value} NOT IN (3, 4))
        FROM t o GROUP BY id"""
    assert plan_size(connection, query) < 1000


X_TABLE = """
    CREATE TABLE t (id int, alt int, a int, s text);
    INSERT INTO t VALUES (1, 1, 3, 'b'), (1, 2, 0, 'b'), (2, 1, 2, 'b'), (3, 1, NULL, 'c');
    CREATE VIEW r AS SELECT id, a, s FROM t WHERE uadb.is_x(id, alt);
    CREATE VIEW filled AS
        SELECT id, uadb.impute(a, 0, 0, 2) AS a, s FROM t WHERE uadb.is_x(id, alt)"""


def test_flags_that_conditions_would_carry_into_an_aggregate_stay_small(connection):
    connection.execute(X_TABLE)
    query = """
        SELECT id FROM r o WHERE a NOT IN (
            SELECT o.a FROM (SELECT sum(a) AS x FROM r WHERE s <= o.s GROUP BY ROLLUP (s)) sums
            WHERE (x > 1) = (x < o.id) OR x IS DISTINCT FROM o.id)"""
    plan = connection.execute(f"EXPLAIN (VERBOSE, COSTS OFF) {query}").fetchall()
    assert sum(len(line) for (line,) in plan) < 200_000


def test_a_statement_with_a_sealed_level_survives_being_rewritten_again(connection):
    connection.execute(X_TABLE)
    connection.execute("""
        CREATE VIEW sealed AS SELECT id, a, s FROM (SELECT *, uadb.certain() FROM filled) s""")
    query = """
        SELECT id, a NOT IN (SELECT avg(f.a) FROM filled f JOIN sealed USING (id)
                             WHERE f.a < o.a HAVING avg(f.a) > 1)
        FROM filled o ORDER BY id"""
    assert plan_size(connection, query) < 200
    assert [row[:2] for row in connection.execute(query)] == [(1, True), (2, True), (3, True)]


def test_a_cache_of_a_subquery_has_each_key_once(connection):
    connection.execute(X_TABLE)
    connection.execute("""
        CREATE TABLE few_values AS SELECT nullif(i % 3, 0) AS a FROM generate_series(1, 300) i;
        ANALYZE; SET jit = off""")
    query = """
        SELECT DISTINCT a, (SELECT max(id) FROM filled f WHERE f.a < o.a)
        FROM (SELECT uadb.impute(a, 0, 0, 2) AS a FROM few_values) o ORDER BY a"""
    plan = [line.strip() for (line,) in connection.execute(f"EXPLAIN (COSTS OFF) {query}")]
    assert {line for line in plan if "Cache Key" in line} == {"Cache Key: few_values.a"}
    assert [row[:2] for row in connection.execute(query)] == [(0, None), (1, 3), (2, 3)]
