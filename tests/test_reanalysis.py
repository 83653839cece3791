"""A statement of the extended protocol keeps its label wherever it is analysed again."""

import pytest


@pytest.fixture
def protocol(connection):
    """The libpq connection, with a prepared statement `s` that DDL has just invalidated."""
    connection.execute(
        """CREATE TABLE r (a int, p numeric);
           INSERT INTO r VALUES (2, 0.8);
           CREATE VIEW v AS SELECT a FROM r WHERE uadb.is_ti(p)"""
    )
    connection.pgconn.prepare(b"s", b"SELECT a FROM v")
    connection.execute("ALTER TABLE r ADD COLUMN extra int")
    return connection.pgconn


def columns(result):
    assert not result.error_message
    return [result.fname(index) for index in range(result.nfields)]


def test_describe(protocol):
    assert columns(protocol.describe_prepared(b"s")) == [b"a", b"c"]


@pytest.mark.parametrize("binary, label", [(0, b"f"), (1, b"\0")])
def test_bind(protocol, binary, label):
    result = protocol.exec_prepared(b"s", [], result_format=binary)
    assert columns(result) == [b"a", b"c"]
    assert result.get_value(0, 1) == label


def test_execute_in_a_function(connection, protocol):
    connection.execute("DO $$ BEGIN EXECUTE 'CREATE TABLE t AS EXECUTE s'; END $$")
    assert connection.execute("TABLE t").fetchall() == [(2, False)]


@pytest.mark.parametrize("setting", ["uadb.labels = off", "uadb.label_column = sure"])
def test_changed_setting(connection, protocol, setting):
    connection.execute(f"SET {setting}")
    assert columns(protocol.exec_prepared(b"s", [])) == [b"a", b"c"]


def test_unnamed_statement(connection, protocol):
    protocol.prepare(b"", b"SELECT a FROM v")
    with type(connection).connect(connection.info.dsn, autocommit=True) as other:
        other.execute("ALTER TABLE r DROP COLUMN extra")
    assert columns(protocol.exec_prepared(b"", [])) == [b"a", b"c"]
