"""Stored relations that are published, and read on a logical subscriber."""

import time
from contextlib import ExitStack

import psycopg
import pytest

from harness import Server

# Nothing is in doubt at first. The types point and json have no equality to find a row by.
SETUP = """
    CREATE TABLE raw (id int, alt int, p numeric, a int, spot point, note json);
    INSERT INTO raw SELECT id, 1, 1, id, '(0,0)', '{}' FROM generate_series(1, 3) id;
    CREATE VIEW live AS SELECT id, a, spot, note FROM raw WHERE uadb.is_x(id, alt, p);
    SELECT uadb.materialize('kept', 'live');
"""
QUERIES = [
    "SELECT id, a FROM kept ORDER BY id",
    "SELECT count(*), uadb.upper_bound(count(*)), uadb.certain() FROM kept WHERE a > 2",
]
CHANGES = [
    "UPDATE raw SET p = 0.6 WHERE id = 3",
    "UPDATE raw SET p = 0.5 WHERE id = 1; INSERT INTO raw VALUES (1, 2, 0.5, 7, '(0,0)', '{}')",
    "INSERT INTO raw VALUES (4, 1, 0.1, 9, '(0,0)', '{}')",
    "DELETE FROM raw WHERE id <> 2",
]
ROWS = "SELECT g::text FROM kept_guess g UNION ALL SELECT o::text FROM kept_others o ORDER BY 1"


@pytest.fixture(scope="module")
def server(installation):
    with Server(installation, {"wal_level": "logical", "wal_retrieve_retry_interval": "50"}) as one:
        yield one
        assert one.faults() == []


@pytest.fixture
def pair(server, request):
    """Connections to two databases with the same stored relation."""
    with ExitStack() as stack:
        connections = []
        for role in ("publisher", "subscriber"):
            name = f"{role}_{request.node.name[:40]}"
            server.create_database(name)
            server.psql(SETUP, name)
            connection = psycopg.connect(server.conninfo(name), autocommit=True)
            connections.append(stack.enter_context(connection))
        yield connections


def subscribe(server, publisher, subscriber, tables):
    slot = subscriber.info.dbname
    publisher.execute(f"CREATE PUBLICATION stored FOR TABLE {tables}")
    publisher.execute("SELECT pg_create_logical_replication_slot(%s, 'pgoutput')", [slot])
    subscriber.execute("TRUNCATE kept_guess, kept_others")
    subscriber.execute(
        f"CREATE SUBSCRIPTION {slot} CONNECTION '{server.conninfo(publisher.info.dbname)}'"
        " PUBLICATION stored WITH (create_slot = false)"
    )


def wait_until_equal(publisher, subscriber, query):
    deadline = time.monotonic() + 30
    while subscriber.execute(query).fetchall() != publisher.execute(query).fetchall():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def answers(connection):
    return [connection.execute(query, prepare=True).fetchall() for query in QUERIES]


def test_cached_plans_learn_of_new_doubt(server, pair):
    publisher, subscriber = pair
    subscribe(server, publisher, subscriber, "kept_guess, kept_others")
    wait_until_equal(publisher, subscriber, ROWS)
    seen = [answers(subscriber)]
    assert seen[0] == [[(1, 1, True), (2, 2, True), (3, 3, True)], [(1, 1, True)]]
    for change in CHANGES:
        publisher.execute(f"{change}; SELECT uadb.refresh('kept')")
        wait_until_equal(publisher, subscriber, ROWS)
        assert answers(subscriber) == answers(publisher) != seen[-1]
        seen.append(answers(subscriber))


def test_without_the_second_table(server, pair):
    publisher, subscriber = pair
    publisher.execute(f"{CHANGES[0]}; {CHANGES[2]}; SELECT uadb.refresh('kept')")
    subscribe(server, publisher, subscriber, "kept_guess")
    wait_until_equal(publisher, subscriber, "SELECT g::text FROM kept_guess g ORDER BY 1")
    assert answers(subscriber) == [[(1, 1, True), (2, 2, True), (3, 3, False)], [(1, None, False)]]


def test_publishing_all_tables(pair):
    connection = pair[0]
    connection.execute("SELECT uadb.materialize('sharded', 'live', '{id}')")
    connection.execute("ALTER TABLE kept_others REPLICA IDENTITY DEFAULT")
    connection.execute(f"{CHANGES[0]}; CREATE PUBLICATION everything FOR ALL TABLES")
    connection.execute("SELECT uadb.materialize('later', 'live')")
    for name in ("kept", "sharded", "later"):
        connection.execute("SELECT uadb.refresh(%s)", [name])
        labels = connection.execute(f"SELECT id FROM {name} ORDER BY id").fetchall()
        assert labels == [(1, True), (2, True), (3, False)]
