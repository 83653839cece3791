"""SQL that only newer servers have. Each test runs from the version that brings its feature."""

import psycopg
import pytest

SETUP = """
    CREATE TABLE raw (id int NOT NULL, alt int NOT NULL, n int, doc jsonb, PRIMARY KEY (id, alt));
    INSERT INTO raw VALUES (1, 1, 10, '[1, 2]'), (2, 1, 20, '[3]'), (2, 2, 25, '[4]');
    CREATE VIEW v AS SELECT id, n, doc FROM raw WHERE uadb.is_x(id, alt);
    CREATE TABLE plain (id int PRIMARY KEY, n int NOT NULL);
    INSERT INTO plain VALUES (1, 0), (2, 0), (3, 0);
"""


@pytest.fixture
def rows(connection):
    connection.execute(SETUP)

    def run(since, statement):
        if connection.info.server_version < since * 10000:
            pytest.skip(f"needs PostgreSQL {since}")
        cursor = connection.execute(statement)
        while cursor.nextset():
            pass
        return sorted(cursor.fetchall(), key=repr)

    return run


def test_a_column_that_an_outer_join_nulls(rows):
    query = "SELECT p.id FROM v RIGHT JOIN plain p USING (id) WHERE v.id IS NULL"
    assert rows(15, query) == [(3, True)]
    query = """SELECT v.id, (SELECT p.n IS NULL) FROM v LEFT JOIN plain p ON p.id = v.id + 2"""
    assert rows(15, query) == [(1, False, True), (2, True, True)]


def test_having_over_grouping_sets_above_a_seal(rows):
    query = """SELECT id, count(*) FROM (SELECT id, uadb.certain() FROM v) s
               GROUP BY ROLLUP (id) HAVING id IS NULL"""
    assert rows(15, query) == [(None, 2)]


def test_a_run_condition_keeps_the_rivals(rows):
    query = "SELECT id FROM (SELECT id, rank() OVER (ORDER BY abs(n - 17)) r FROM v) s WHERE r <= 1"
    assert rows(15, query) == [(2, False)]


def test_a_self_join_on_the_key(rows):
    query = """SELECT a.id, b.n FROM (SELECT * FROM raw WHERE uadb.is_optional(alt = 2)) a
               JOIN raw b USING (id, alt)"""
    assert rows(15, query) == [(1, 10, True), (2, 20, True), (2, 25, False)]


def test_merge_needs_a_seal(rows):
    merge = "MERGE INTO plain p USING {} s ON p.id = s.id WHEN MATCHED THEN UPDATE SET n = s.n"
    with pytest.raises(psycopg.errors.FeatureNotSupported):
        rows(15, merge.format("v"))
    sealed = merge.format("(SELECT id, n FROM v WHERE uadb.certain())")
    assert rows(15, f"{sealed}; TABLE plain") == [(1, 10), (2, 0), (3, 0)]


def test_any_value(rows):
    assert rows(16, "SELECT id, any_value(n) FROM v GROUP BY id") == [(1, 10, True), (2, 20, False)]
    assert [label for _, label in rows(16, "SELECT any_value(n) FROM v")] == [False]


def test_json_constructors_and_aggregates(rows):
    query = "SELECT id, JSON_OBJECT('n': n)::text, doc IS JSON ARRAY FROM v WHERE id = 1"
    assert rows(16, query) == [(1, '{"n" : 10}', True, True)]
    query = "SELECT id, JSON_ARRAYAGG(n)::text FROM v GROUP BY id"
    assert rows(16, query) == [(1, "[10]", True), (2, "[20]", False)]
    query = "SELECT id, (JSON_OBJECTAGG(id: n) OVER (PARTITION BY id))::jsonb FROM v"
    assert rows(16, query) == [(1, {"1": 10}, True), (2, {"2": 20}, False)]


def test_json_table(rows):
    query = "SELECT id, x FROM v, JSON_TABLE(doc, '$[*]' COLUMNS (x int PATH '$')) t"
    assert rows(17, query) == [(1, 1, True), (1, 2, True), (2, 3, False)]
    assert rows(17, f"SELECT max(x) FROM ({query}) s") == [(3, False)]


def test_a_json_query_that_fails_in_another_world(rows):
    query = """SELECT count(JSON_VALUE(doc, 'strict $[0] ? (@ < 4)' RETURNING int ERROR ON EMPTY))
               FROM v"""
    assert rows(17, query) == [(2, False)]


def test_merge_returning(rows):
    merge = """MERGE INTO plain p USING (SELECT id, n, uadb.certain() AS c FROM v) s ON p.id = s.id
               WHEN MATCHED THEN UPDATE SET n = s.n WHEN NOT MATCHED BY SOURCE THEN DELETE
               RETURNING merge_action(), p.id, s.c"""
    assert rows(17, merge) == [("DELETE", 3, None), ("UPDATE", 1, True), ("UPDATE", 2, False)]


def test_returning_old_and_new(rows):
    update = """UPDATE plain p SET n = s.n FROM (SELECT id, n, uadb.certain() AS c FROM v) s
                WHERE p.id = s.id
                RETURNING old.n, new.n, (SELECT uadb.certain(n) FROM v WHERE v.id = old.id)"""
    assert rows(18, update) == [(0, 10, True), (0, 20, False)]


@pytest.mark.parametrize("indexed", [False, True])
def test_virtual_generated_columns(rows, indexed):
    setup = f"""
        ALTER TABLE raw ADD tens int GENERATED ALWAYS AS (n / 10) VIRTUAL,
                        ADD twice int GENERATED ALWAYS AS (n * 2) VIRTUAL;
        {"" if indexed else "ALTER TABLE raw DROP CONSTRAINT raw_pkey;"} ANALYZE raw;
    """
    query = """SELECT id, twice, uadb.certain(tens), uadb.certain(twice), uadb.upper_bound(twice)
               FROM raw WHERE uadb.is_x(id, alt)"""
    assert rows(18, setup + query) == [(1, 20, True, True, 20), (2, 40, True, False, 50)]
    query = "SELECT id, n FROM raw WHERE uadb.is_repair(id, twice)"
    assert rows(18, query) == [(1, 10, True), (2, 25, False)]
