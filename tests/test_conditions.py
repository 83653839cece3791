"""The solver against brute force in plain SQL, the reader against noise, and cancelling."""

import random
import threading
import time
from pathlib import Path

import psycopg
import pytest

SIGNS = ["=", "<>", "<", "<=", ">", ">="]

# Two variables find room between and around the constants 0 to 3, and 'b' to 'd'.
GRID = """(SELECT i / 4.0 FROM generate_series(-3, 15) i) x (x),
          (SELECT i / 4.0 FROM generate_series(-3, 15) i) y (y),
          unnest('{"", a, b, bb, c, cc, d, e}'::text[]) s (s), unnest('{f, t}'::boolean[]) b (b)"""


def comparison(rng):
    name, number, sign = rng.choice("xxy"), rng.randint(0, 3), rng.choice(SIGNS)
    maybe = rng.choice(["", "NOT"])
    return rng.choice([
        f"{name} {sign} {number}",
        f"{number} {sign} {name.upper()}",
        f"x {sign} y",
        f"{name} {maybe} IN ({number}, {rng.choice(['0', '2', 'y', 'NULL'])})",
        f"{name} {maybe} BETWEEN {rng.choice(['', 'SYMMETRIC'])} {number} AND {rng.randint(0, 3)}",
        f"s {sign} '{rng.choice(['', 'b', 'c', 'd'])}'",
        f"b {sign} ({name} > {number})",
        "b",
    ])


def arithmetic(rng):
    def value(depth):
        if depth == 0:
            return rng.choice(["x", "x", "y", str(rng.randint(-7, 7)), "1.5"])
        sign = rng.choice("+-*/%")
        right = rng.choice(["2", "-2", "3", "0.5"]) if sign in "/%" else value(depth - 1)
        return f"({value(depth - 1)} {sign} {right})"
    return f"{value(rng.randint(1, 2))} {rng.choice(SIGNS)} {value(rng.randint(0, 1))}"


def condition(rng, atoms, depth):
    if depth == 0:
        return rng.choice(atoms)
    left, right = condition(rng, atoms, depth - 1), condition(rng, atoms, rng.randrange(depth))
    test = rng.choice(["TRUE", "FALSE", "UNKNOWN", "NULL"])
    return rng.choice([f"({left}) AND ({right})", f"({left}) OR ({right})", f"NOT ({left})",
                       f"({left}) OR NOT ({right})", f"({left}) AND NOT ({right})",
                       f"({left}) IS {rng.choice(['', 'NOT'])} {test}"])


def verdicts(connection, text):
    query = "SELECT uadb.is_tautology(%s), uadb.is_satisfiable(%s)"
    return connection.execute(query, [text, text]).fetchone()


def brute_force(connection, text, grid):
    holds = f"({text}) IS TRUE"
    return connection.execute(f"SELECT bool_and({holds}), bool_or({holds}) FROM {grid}").fetchone()


def test_comparisons_equal_brute_force(connection):
    rng, seen = random.Random(1), []
    for _ in range(600):
        text = condition(rng, [comparison(rng) for _ in range(3)], rng.randint(1, 4))
        seen.append(brute_force(connection, text, GRID))
        assert verdicts(connection, text) == seen[-1], text
    assert min(seen.count(kind) for kind in [(True, True), (False, True), (False, False)]) > 50


def test_arithmetic_never_contradicts_brute_force(connection):
    """The grid is only a sample here, so it can refute a verdict but not confirm one."""
    grid = """(SELECT i / 2.0 FROM generate_series(-14, 14) i) x (x),
              (SELECT i / 2.0 FROM generate_series(-14, 14) i) y (y)"""
    rng, proved = random.Random(2), 0
    for _ in range(600):
        text = condition(rng, [arithmetic(rng) for _ in range(2)], rng.randint(0, 3))
        tautology, satisfiable = verdicts(connection, text)
        always, sometimes = brute_force(connection, text, grid)
        assert tautology <= always and sometimes <= satisfiable, text
        proved += tautology or not satisfiable
    assert proved > 100


NOISE = ["(", ")", "'", '"', ";", ",", "--", "/*", "$$", "$1", "::int", ".", "*", "[1]", "é", "\\",
         " SELECT ", " FROM t ", " AS ", " FOR UPDATE ", " ORDER BY ", " DISTINCT ", " DEFAULT ",
         " LIKE ", " IS ", " NULL ", " ANY ", " COLLATE \"C\" ", " LIMIT ", " OPERATOR(a.+) ",
         "1e999", "9" * 40, "B'1'", "E'\\0'", "U&'\\d800'", " ROW ", " - ", " @ ", " f(x) ",
         " WINDOW w AS () ", " GROUP BY () ", " CASE WHEN x THEN 1 END ", " CURRENT_USER "]


def test_noise_gets_a_verdict_or_a_clear_error(connection):
    rng, states = random.Random(3), set()
    for _ in range(5000):
        text = condition(rng, [comparison(rng), arithmetic(rng)], rng.randint(0, 2))
        for _ in range(rng.randint(1, 2)):
            at = rng.choice([0, len(text), rng.randint(0, len(text))])
            text = text[:at] + rng.choice(NOISE) + text[at + rng.choice([0, 0, 1, 5]):]
        try:
            assert verdicts(connection, text) != (True, False), text
        except psycopg.DatabaseError as error:
            assert error.sqlstate[:2] in ("0A", "22", "42", "54"), text
            assert text[:100] in error.diag.message_detail
            states.add(error.sqlstate)
    assert {"0A000", "42601", "42804", "54000"} <= states


def pigeons(count):
    """More pigeons than holes: false, and hard to show so."""
    holes = ", ".join(map(str, range(count - 1)))
    return " AND ".join([f"p{i} IN ({holes})" for i in range(count)]
                        + [f"p{i} <> p{j}" for i in range(count) for j in range(i)])


# Z3 heeds neither its limit nor an interrupt on this one, and keeps taking memory.
LONG_CHAIN = " and ".join(f"a{i}<a{i + 1}" for i in range(10000))


@pytest.mark.parametrize("how", ["timeout", "cancel"])
def test_the_solver_can_be_stopped(connection, how):
    connection.execute("SET uadb.solver_limit = 0")
    if how == "timeout":
        connection.execute("SET statement_timeout = 500")
    else:
        threading.Timer(0.5, connection.cancel).start()
    with pytest.raises(psycopg.errors.QueryCanceled):
        verdicts(connection, pigeons(30))
    assert children(connection.info.backend_pid) == []
    connection.execute("RESET statement_timeout")
    assert verdicts(connection, "x + 1 > x") == (True, True)


def test_the_limit_holds_where_z3_does_not_count(connection):
    notices = []
    connection.add_notice_handler(lambda notice: notices.append(notice.message_primary))
    connection.execute("SET statement_timeout = '2min'")
    assert connection.execute("SELECT uadb.is_satisfiable(%s)", [LONG_CHAIN]).fetchone() == (True,)
    assert len(notices) == 1 and "gave up" in notices[0]


def parent_of(pid):
    """None if the process has ended."""
    try:
        state, parent = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[:2]
    except OSError:
        return None
    return None if state == "Z" else int(parent)


def children(pid):
    pids = [int(path.name) for path in Path("/proc").glob("[0-9]*")]
    return [child for child in pids if parent_of(child) == pid]


def eventually(condition):
    deadline = time.monotonic() + 60
    while not (result := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return result


@pytest.mark.parametrize("how", ["terminate", "disconnect"])
def test_the_solver_ends_with_its_session(connection, admin, how):
    backend = connection.info.backend_pid
    connection.execute("SET uadb.solver_limit = 0")
    connection.pgconn.send_query(f"SELECT uadb.is_satisfiable('{pigeons(30)}')".encode())
    (solver,) = eventually(lambda: connection.pgconn.flush() == 0 and children(backend))
    if how == "terminate":
        admin.execute("SELECT pg_terminate_backend(%s)", [backend])
        eventually(lambda: parent_of(backend) is None)
    connection.close()
    eventually(lambda: parent_of(backend) is None and parent_of(solver) is None)
