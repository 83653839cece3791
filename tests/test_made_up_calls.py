"""Every function of the extension, called by an ordinary role with seeded made-up arguments."""

import contextlib
import random
import time

import psycopg
import pytest

INTERNAL_ERROR, TIMED_OUT = "XX000", "57014"
CALLS_PER_FUNCTION = 40
TEXTS = [
    "''", "'*'", "'x'", "'x > 1'", "'ti'", "'public.made'", "'a.b.c.d'", "'\"'", "'$1'", "'$9 + 1'",
    "'1/0 + $1'", "'SELECT 1'", "'TABLE ti'", "'SELECT count(*) FROM x'", "'SELECT 1; SELECT 2'",
    "'DELETE FROM plain'", "'{'", "'({CONST})'", "'%s%I'", "'c'", "'v1/x'", "'x1/2/3'",
    "'possible'", "'mass'", "repeat('a', 70)", "repeat('(', 5000)",
    "'median'", "'observed'", "'public'",
]
WHOLE = ["0", "1", "-1", "2", "3", "1000", "32767"]
FRACTIONS = ["0", "0.5", "1", "-1", "2", "'NaN'", "'Infinity'", "1e30"]
NAMES = ["'id'", "'n'", "'word'", "'nonesuch'", "''", "'ctid'"]
RELATIONS = [
    "'plain'", "'ti'", "'x'", "'imputed'", "'pc_table'", "'stored'", "'stored_guess'", "'pg_class'",
    "'pg_authid'", "'pg_class_oid_index'", "0", "4000000000",
]
BY_TYPE = {
    "text": TEXTS,
    "cstring": TEXTS[:20],
    "name": NAMES,
    "boolean": ["true", "false"],
    "smallint": WHOLE,
    "integer": [*WHOLE, "2147483647", "(-2147483648)"],
    "bigint": [*WHOLE, "9223372036854775807", "(-9223372036854775808)"],
    "double precision": FRACTIONS,
    "numeric": FRACTIONS,
    "oid": ["0", "1", "1259", "4000000000"],
    "regclass": RELATIONS,
    "regtype": ["'int'", "'text'", "'record'", "'void'", "0"],
    "bytea": ["''", "'\\x00'", "'\\xffffffffffffffffffffffff'", "repeat('z', 9000)"],
    "tid": ["'(0,1)'", "'(4000000000,0)'"],
    "json": ["'{}'", "'[1]'", "'null'"],
    "jsonb": ["'{}'", "'[]'", "'[1, {\"id\": 1}]'", "'null'", "'{\"id\": [1]}'"],
}
ARRAYS = [
    "'{}'::int[]", "ARRAY[1, NULL]", "ARRAY[[1, 2], [3, 4]]", "ARRAY['a', 'b']", "ARRAY[0.5, 0.5]",
    "'[5:6]={1,2}'::int[]", "ARRAY[point(1, 1)]",
]
ANYTHING = [
    "1", "0.5", "'NaN'::float8", "'x'::text", "'x'", "true", "NULL::int", "ROW(1, 'a')", "ROW()",
    "point(1, 1)", "'{}'::json", "interval '1 day'", "'public'::uadb.clearance", *ARRAYS[:3],
]
COLUMNS = ["id", "n", "word", "t", "ROW(id)"]
PLACES = [
    "SELECT {}", "SELECT {}", "SELECT * FROM {} LIMIT 100", "SELECT {} FROM plain t",
    "SELECT {} FROM x t", "SELECT id FROM plain t WHERE {}", "SELECT {} FROM ti t GROUP BY word",
]


def made_up(rng, kind, has_columns):
    if kind == "internal" or rng.random() < 0.08:
        return "NULL"
    if kind in ("anyarray", "anycompatiblearray"):
        return rng.choice(ARRAYS)
    if kind == "record" or kind.lstrip('"').startswith("any"):
        return rng.choice(COLUMNS if has_columns and rng.random() < 0.5 else ANYTHING)
    if kind.endswith("[]"):
        elements = [made_up(rng, kind[:-2], False) for _ in range(rng.randrange(4))]
        nested = elements and rng.random() < 0.1
        return f"ARRAY[{'[' * bool(nested)}{', '.join(elements)}{']' * bool(nested)}]::{kind}"
    return f"CAST({rng.choice(BY_TYPE.get(kind, TEXTS))} AS {kind})"


def made_up_call(rng, name, kind, types, variadic):
    place = rng.choice(PLACES)
    if variadic:
        types = types[:-1] + [types[-1].removesuffix("[]")] * rng.randint(1, 3)
    arguments = ", ".join(made_up(rng, type_, " t" in place) for type_ in types)
    if kind == "p":
        return f"CALL {name}({arguments})"
    over = " OVER ()" if kind == "w" or (kind == "a" and rng.random() < 0.3) else ""
    return place.format(f"{name}({arguments}){over}")


@pytest.fixture
def server(start_server):
    server = start_server({"jit": "off", "log_min_error_statement": "panic"})
    server.create_database("calls")
    server.run_file("tests/models.sql", "calls")
    server.psql(
        """
        CREATE ROLE caller LOGIN;
        ALTER ROLE caller SET statement_timeout = '10s';
        GRANT CREATE ON SCHEMA public TO caller;
        GRANT SELECT ON ALL TABLES IN SCHEMA public TO caller;
        """,
        "calls",
    )
    return server


def connect(server):
    """Waits for a server that is recovering from a crash."""
    conninfo = f"{server.conninfo('calls')} user=caller"
    for _ in range(300):
        with contextlib.suppress(psycopg.OperationalError):
            return psycopg.connect(conninfo, prepare_threshold=None)
        time.sleep(0.2)
    raise AssertionError(server.log())


def first_fault(server, calls, returned):
    """Adds to `returned` the calls that raise no error."""
    with connect(server) as connection:
        notices = []
        connection.add_notice_handler(lambda notice: notices.append(notice.message_primary))
        for call in dict.fromkeys(calls):
            try:
                connection.execute(call.encode())
                returned.append(call)
            except psycopg.Error as error:
                if connection.broken or error.sqlstate in (INTERNAL_ERROR, TIMED_OUT):
                    return f"{call}: {str(error).splitlines()[0]}"
            connection.rollback()
            if any("leak" in text or "not closed" in text for text in notices):
                return f"{call}: {notices}"
    return None


def test_no_call_crashes_loops_or_fails_inside(server, request):
    rng = random.Random(request.config.getoption("--sqlsmith-seed"))
    with connect(server) as connection:
        functions = connection.execute(
            """
            SELECT format('uadb.%I', proname), prokind::text, proargtypes::regtype[]::text[],
                   provariadic <> 0
            FROM pg_proc WHERE pronamespace = 'uadb'::regnamespace ORDER BY proname, proargtypes
            """
        ).fetchall()
    faults, reached = [], 0
    for function in functions:
        calls, returned = [made_up_call(rng, *function) for _ in range(CALLS_PER_FUNCTION)], []
        faults.append(first_fault(server, calls, returned))
        reached += bool(returned)
    assert not any(faults), "\n".join(filter(None, faults))
    assert server.faults() == []
    # Otherwise the arguments are too far from making sense to reach the functions.
    assert reached > len(functions) / 2
