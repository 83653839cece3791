"""Rows that joins drop are not tested for being the best guess, and the answer stays the same.

The reference views read a subquery, whose rows are always tested before they are joined.
"""

from collections import Counter

import psycopg
import pytest
from plans import PARALLEL, explain, nodes

TABLES = """
SET jit = off;
CREATE TABLE raw AS
SELECT id, alt, CASE size WHEN 1 THEN 1 - id % 7 / 6 * 0.4 ELSE 0.8 - alt * 0.2 END::float8 AS p,
       (id + alt * (id % 2)) % 5000 AS a, id / 7 % 100 AS b, 2 - alt AS zero_in_others
FROM generate_series(1, 20000) id, LATERAL (SELECT 1 + id % 5 / 4) s (size),
     generate_series(1, size) alt;
CREATE INDEX ON raw (id);
CREATE TABLE wanted AS SELECT i * 3 AS k, repeat('x', 200) AS pad FROM generate_series(1, 1000) i;
CREATE TABLE few AS SELECT i * 10 AS k FROM generate_series(1, 9) i;
CREATE TABLE many AS SELECT i % 100 AS k FROM generate_series(1, 300) i;
ANALYZE;
CREATE VIEW v AS SELECT id, a, b, zero_in_others FROM raw WHERE {marker};
CREATE VIEW reference AS SELECT id, a, b, zero_in_others FROM (TABLE raw OFFSET 0) raw
    WHERE {marker};
SET enable_mergejoin = off;
SET enable_nestloop = off
"""
MARKERS = ["uadb.is_x(id, alt, p)", "uadb.is_repair(id, p)", "uadb.is_ti(p)"]
THINNING = [
    "SELECT id, pad FROM {} JOIN wanted ON k = a",
    "SELECT id, a FROM {}, wanted w, few f WHERE w.k = a AND f.k = b AND id > 100",
    "SELECT id FROM {} WHERE b IN (SELECT k FROM few)",
    "SELECT k, count(*), uadb.lower_bound(sum(a)) FROM {} JOIN few ON k = b GROUP BY k",
    "SELECT id FROM {} JOIN few ON k = b UNION ALL SELECT -k FROM few",
]
UNSUITABLE = [
    "SELECT id FROM {} JOIN many ON k = b",
    "SELECT id, k FROM {} LEFT JOIN few ON k = b",
    "SELECT id FROM {} JOIN few ON k = b / zero_in_others",
    "SELECT id FROM {} JOIN few ON k = b AND k / zero_in_others > 1",
]


def is_tested_late(connection, query):
    return any(
        node["Node Type"] == "Hash Join" and node["Join Type"] in ("Inner", "Semi")
        and "uadb.expect" in node.get("Filter", "")
        for node in nodes(explain(connection, query))
    )


def assert_same(connection, query):
    expected = Counter(connection.execute(query.format("reference")))
    assert expected, query
    assert Counter(connection.execute(query.format("v"))) == expected, query


@pytest.mark.parametrize("setting", ["SELECT", "SET work_mem = '64kB'", PARALLEL])
@pytest.mark.parametrize("marker", MARKERS)
def test_rows_are_tested_after_joins_that_thin_them_out(connection, marker, setting):
    connection.execute(TABLES.format(marker=marker))
    connection.execute(setting)
    for query in THINNING:
        assert is_tested_late(connection, query.format("v")), query
        assert not is_tested_late(connection, query.format("reference")), query
        assert_same(connection, query)


@pytest.mark.parametrize("marker", MARKERS)
def test_rows_are_tested_before_joins_that_keep_them_or_can_fail(connection, marker):
    connection.execute(TABLES.format(marker=marker))
    for query in UNSUITABLE:
        assert not is_tested_late(connection, query.format("v")), query
        assert_same(connection, query)


def test_improbable_rows_are_dropped_before_a_join(connection):
    connection.execute(TABLES.format(marker="uadb.is_ti(p)"))
    connection.execute("UPDATE raw SET p = 0.1 WHERE id % 9 > 0; ANALYZE raw")
    assert not is_tested_late(connection, THINNING[2].format("v"))


def test_a_bad_row_that_joins_is_an_error(connection):
    connection.execute(TABLES.format(marker="uadb.is_x(id, alt, p)"))
    connection.execute("INSERT INTO raw (id, alt, p, a) VALUES (12, 2, 1, 1)")
    assert is_tested_late(connection, THINNING[0].format("v"))
    with pytest.raises(psycopg.DataError, match="sum to more than 1.* for xid 12"):
        connection.execute(THINNING[0].format("v"))
