"""Connections to a scratch database on the server that the PG* variables name."""
import contextlib
import functools
import os
import time
from decimal import Decimal

import psycopg

SESSION = ["LOAD 'uadb'", "SET jit = off", "SET statement_timeout = '60s'"]


def normal(value):
    """Numbers that differ only in the last digits of a quotient count as the same."""
    if isinstance(value, Decimal) and value.is_finite() and value.as_tuple().exponent < -9:
        return round(value, 9) if abs(value) < 10 ** 18 else value
    return tuple(value) if isinstance(value, list) else value


def connect(**options):
    """Waits for a server that is recovering from a crash."""
    deadline = time.monotonic() + 30
    while True:
        try:
            return psycopg.connect(autocommit=True, prepare_threshold=None, **options)
        except psycopg.OperationalError as error:
            recovering = any(word in str(error) for word in ("recovery", "starting up", "closed"))
            if not recovering or time.monotonic() > deadline:
                raise
            time.sleep(0.2)


@functools.cache
def features():
    """Which of the optional parts of PostgreSQL the server has."""
    with connect() as connection:
        return [name for name, in connection.execute(
            "SELECT name FROM pg_available_extensions WHERE name = 'citext' "
            "UNION SELECT 'icu' FROM pg_collation WHERE collname = 'und-x-icu'")]


@contextlib.contextmanager
def scratch_database(definitions, cluster=None):
    """In the C locale, where text sorts as it does in Python."""
    name = f"uadb_worlds_{os.getpid()}"
    create = f"CREATE DATABASE {name} TEMPLATE template0 ENCODING 'UTF8' LOCALE 'C'"
    with connect() as admin:
        admin.execute(create)
    try:
        with cluster(name, create) if cluster else contextlib.nullcontext() as repeat:
            with connect(dbname=name) as connection:
                for statement in ["CREATE EXTENSION uadb", *definitions]:
                    connection.execute(statement)
                    if repeat:
                        repeat(connection, statement)
            yield name
    finally:
        with connect() as admin:
            admin.execute(f"DROP DATABASE {name} WITH (FORCE)")


class Session:
    """A connection that commits nothing: a scenario is a transaction, and a case a savepoint."""

    def __init__(self, database, settings=()):
        self.database, self.settings = database, [*SESSION, *settings]
        self.connection = None
        self.scenario = None
        self.has_committed = False
        self.notices = []

    def execute(self, sql):
        return self.connection.execute(sql)

    def load(self, scenario, statements):
        """Makes the scenario the current one, unless it is already."""
        if self.connection is None or self.connection.closed:
            self.connection, self.scenario = connect(dbname=self.database), None
            self.connection.add_notice_handler(lambda n: self.notices.append(n.message_primary))
            self.execute("; ".join(self.settings))
        if scenario is not self.scenario or self.has_committed:
            self.scenario, self.has_committed = None, False
            self.connection.rollback()
            # Sessions that created the same name in one schema would wait for each other.
            schema = f"worlds_{self.connection.info.backend_pid}"
            own = [f"CREATE SCHEMA {schema}", f"SET search_path = {schema}, public"]
            if scenario.distributed:
                # Citus's further connections see only what is committed, and it sends the whole
                # text of a DDL command to its workers.
                self.execute("; ".join(["RESET ALL", *self.settings]))
                # It cannot drop a table together with the type of its distribution column.
                tables = ", ".join(f"{schema}.{table}" for name in scenario.relations for table in
                                   (f"{name}_raw", f"stored_{name}_guess", f"stored_{name}_others"))
                clean = [f"DROP TABLE IF EXISTS {tables} CASCADE",
                         f"DROP SCHEMA IF EXISTS {schema} CASCADE"]
                for statement in [*clean, *own, *statements()]:
                    self.execute(statement)
                self.begin(scenario)
            else:
                self.execute("; ".join(["BEGIN", *own, *statements(), "SAVEPOINT loaded"]))
            self.scenario = scenario

    def reset(self):
        """Back to the scenario as it was loaded."""
        if not self.scenario or self.connection.closed:
            return
        # Citus takes 50 ms to roll its workers back to a savepoint.
        self.execute("ROLLBACK" if self.scenario.distributed else "ROLLBACK TO loaded")
        if self.scenario.distributed:
            self.begin(self.scenario)

    def begin(self, scenario):
        """Citus passes a setting such as the time zone on to its workers only if it is local."""
        self.execute("BEGIN")
        for setting in scenario.settings:
            self.execute(f"SET LOCAL {setting}")

    @contextlib.contextmanager
    def outside_transaction(self):
        """For DDL that Citus refuses after a query. The next case loads its scenario again."""
        self.has_committed = True
        self.execute("COMMIT")
        try:
            yield
        finally:
            if not self.connection.closed:
                self.begin(self.scenario)

    def close(self):
        if self.connection:
            self.connection.close()
