"""Fixtures for all Python tests.

The tests use the server that the PG* variables name, as a superuser. Without PGHOST they build the
extension and start a throwaway server.
"""

import os
import secrets
from contextlib import ExitStack
from pathlib import Path

import psycopg
import pytest
from psycopg.conninfo import make_conninfo

from harness import Installation, Server, private_installation
from harness.process import unwind_on_termination


def pytest_addoption(parser):
    parser.addoption(
        "--rewrite-docs", action="store_true", help="record the output of the manual's examples"
    )
    parser.addoption("--sqlsmith-queries", type=int, default=1000, help="how many to generate")
    parser.addoption("--sqlsmith-seed", type=int, default=1, help="the seed of SQLsmith")


def pytest_sessionstart():
    unwind_on_termination()


@pytest.fixture(scope="session")
def admin():
    """A connection to the shared server, for creating databases and roles."""
    with ExitStack() as stack:
        if "PGHOST" not in os.environ:
            server = stack.enter_context(Server(stack.enter_context(private_installation())))
            variables = server.environment()
            os.environ.clear()
            os.environ.update(variables)
        yield stack.enter_context(psycopg.connect(autocommit=True))


@pytest.fixture(scope="session")
def installation(admin):
    """The installation that the shared server runs from."""
    (bindir,) = admin.execute("SELECT setting FROM pg_config WHERE name = 'BINDIR'").fetchone()
    return Installation(Path(bindir))


@pytest.fixture
def database(admin):
    """The connection string of a fresh database with the extension created and loaded."""
    name = f"uadb_test_{secrets.token_hex(4)}"
    admin.execute(f"CREATE DATABASE {name} TEMPLATE template0")
    try:
        admin.execute(f"ALTER DATABASE {name} SET session_preload_libraries = uadb")
        conninfo = make_conninfo(dbname=name)
        with psycopg.connect(conninfo) as setup:
            setup.execute("CREATE EXTENSION uadb")
        yield conninfo
    finally:
        admin.execute(f"DROP DATABASE {name} WITH (FORCE)")


@pytest.fixture
def connection(database):
    """A connection to that database, in autocommit mode."""
    with psycopg.connect(database, autocommit=True) as opened:
        yield opened


@pytest.fixture
def start_server(installation):
    """Starts further servers, which last until the test ends. Takes harness.Server's options."""
    with ExitStack() as stack:
        yield lambda *arguments, **options: stack.enter_context(
            Server(installation, *arguments, **options)
        )
