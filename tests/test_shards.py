"""The example in examples/shards: a coordinator and two shards, beside a single server."""

import re
from contextlib import ExitStack

import psycopg
import pytest

from harness import Server

FILTER = "SELECT patient, ward FROM {visits} WHERE days > 6"
JOIN = "SELECT ward, amount FROM {visits} JOIN {fees} USING (patient) WHERE amount > 88"
PER_PATIENT = "SELECT patient, sum(amount), count(*) FROM {fees} GROUP BY patient"
DIVIDED = "SELECT patient, sum(days) FROM {visits} WHERE ward <> 'east' GROUP BY patient"
QUERIES = [
    FILTER,
    JOIN,
    PER_PATIENT,
    DIVIDED,
    "SELECT ward, count(*), uadb.lower_bound(count(*)), uadb.upper_bound(sum(days)), uadb.certain()"
    " FROM {visits} WHERE patient < 21 GROUP BY ward",
    "SELECT patient FROM {visits} v"
    " WHERE NOT EXISTS (SELECT FROM {fees} f WHERE f.patient = v.patient AND amount > 60)",
]
LIVE = {"visits": "live_visits", "fees": "live_fees"}
STORED = {"visits": "visits", "fees": "fees"}


@pytest.fixture(scope="module")
def coordinator(installation):
    with ExitStack() as stack:
        server, *shards = (stack.enter_context(Server(installation)) for _ in range(3))
        variables = ""
        for number, shard in enumerate(shards):
            shard.run_file("examples/shards/shard.sql", "postgres")
            variables += f"\\set host{number} {shard.directory}\n\\set port{number} {shard.port}\n"
        server.create_database("sharded")
        server.psql(variables + "\\i examples/shards/coordinator.sql", "sharded")
        server.create_database("single")
        server.run_file("examples/shards/shard.sql", "single")
        server.run_file("examples/shards/data.sql", "single")
        for shard in shards:
            assert 900 < int(shard.psql("SELECT count(*) FROM visits_guess")) < 1100
        yield server
        assert server.faults() == []


def rows(server, database, query):
    with psycopg.connect(server.conninfo(database)) as connection:
        return sorted(connection.execute(query))


def sent_to_shards(server, query):
    plan = server.psql(f"EXPLAIN (VERBOSE) {query}", "sharded")
    return re.findall(r"Remote SQL: (.*)", plan)


@pytest.mark.parametrize("names", [LIVE, STORED], ids=["live", "stored"])
@pytest.mark.parametrize("query", QUERIES)
def test_labels_equal_those_of_one_server(coordinator, query, names):
    expected = rows(coordinator, "single", query.format(**LIVE))
    assert not all(row[-1] for row in expected)
    assert rows(coordinator, "sharded", query.format(**names)) == expected


def test_worlds_and_probabilities_equal_those_of_one_server(coordinator):
    def answers(database, names):
        script = """
            SET extra_float_digits = -4;
            SELECT ward, uadb.expected(sum(days)), uadb.quantile(count(*), 0.1) FROM {visits}
            GROUP BY ward ORDER BY ward;
            SELECT patient, ward, uadb.probability() FROM {visits} WHERE patient < 25 ORDER BY 1;
            SET uadb.world = 5;
            SELECT * FROM {visits} WHERE patient % 10 = 0 ORDER BY patient"""
        return coordinator.psql(script.format(**names), database)

    expected = answers("single", LIVE)
    assert "|0.6\n" in expected
    assert answers("sharded", LIVE) == answers("sharded", STORED) == expected


@pytest.mark.parametrize(
    "query, condition",
    [
        ("SELECT * FROM live_visits WHERE patient < 50", "patient < 50"),
        ("SELECT * FROM live_fees WHERE amount > 88", "amount > 88"),
        (FILTER.format(**STORED), "days > 6"),
    ],
)
def test_filters_run_on_the_shards(coordinator, query, condition):
    sent = sent_to_shards(coordinator, query)
    assert len(sent) >= 2 and all(condition in statement for statement in sent)


def test_one_key_asks_one_shard(coordinator):
    assert len(sent_to_shards(coordinator, "SELECT * FROM visits WHERE patient = 10")) == 1


def test_stored_joins_run_on_the_shards(coordinator):
    sent = sent_to_shards(coordinator, JOIN.format(**STORED))
    assert len(sent) == 2 and all("INNER JOIN" in statement for statement in sent)


@pytest.mark.parametrize("query", [PER_PATIENT, DIVIDED])
def test_stored_aggregates_run_on_the_shards(coordinator, query):
    sent = sent_to_shards(coordinator, query.format(**STORED))
    assert len(sent) >= 2 and all("GROUP BY" in statement for statement in sent)
