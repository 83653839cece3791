"""Holds each function in the table of monotone functions against brute force.

For random pairs of ends among a type's edge values, the bounds must hold the function's value at
every edge value between them, and the value may be certain only if all those values are identical.
Plain PostgreSQL computes the values.
"""

import random
import re

import pytest

from harness import PROJECT

TABLE = (PROJECT / "src/flags/ranges/monotone.cpp").read_text().split("table[] = {")[1]
SYMBOLS = " ".join(re.findall(r'"([^"]*)"', TABLE.split("};")[0])).split()

SMALL = "-7 -2 -1 0 1 3 8"
FLOATS = "-Infinity -2.5 -1 -0 0 0.5 1 3 Infinity NaN"
TIMES = [
    # Around the end of a month, and changes of the clocks in New York
    "2023-12-31 23:59:59.999999", "2024-01-30 10:00", "2024-01-31 09:00", "2024-03-09 02:30",
    "2024-03-09 03:10", "2024-03-10 01:59", "2024-03-10 02:30", "2024-03-10 03:10",
    "2024-03-31 09:00", "2024-11-03 00:30", "2024-11-03 05:50Z", "2024-11-03 06:10Z",
    # In St. John's the clocks went back past midnight.
    "2010-11-07 02:29Z", "2010-11-07 02:30:30Z", "2010-11-07 02:40Z",
    "-infinity", "4713-01-02 BC", "0001-12-31 BC", "294276-12-30", "infinity",
]
EDGES = {
    "boolean": ["false", "true"],
    "smallint": f"-32768 {SMALL} 32767".split(),
    "integer": f"-2147483648 {SMALL} 2147483647".split(),
    "bigint": f"-9223372036854775808 {SMALL} 9007199254740993 9223372036854775807".split(),
    "real": f"{FLOATS} -3e38 1e-45 3e38".split(),
    "double precision": f"{FLOATS} -1e308 5e-324 0.9999999999999999 1e308".split(),
    "numeric": (f"{FLOATS} 0.0001 0.00010000000000000000000000 0.99999999999999999 "
                "0.999999999999999999999999999999 1.00 99999999999999999.99 1e17").split(),
    "money": "-92233720368547758.08 -1.50 0 0.01 7 92233720368547758.07".split(),
    "date": ["-infinity", "4713-01-01 BC", "2011-12-30", "2011-12-31", "2023-12-31", "2024-01-01",
             "2024-01-30", "2024-01-31", "2024-02-03", "2024-02-04", "5874897-12-31", "infinity"],
    "time without time zone": ["00:00", "00:59:59.5", "01:00", "01:00:30", "23:59:59", "24:00"],
    "timestamp without time zone": TIMES,
    "timestamp with time zone": TIMES,
    "interval": ["-178000000 years", "-1 month", "-1 day", "0", "1 month -30 days", "1 hour",
                 "24 hours", "1 day", "29 days 12 hours", "30 days", "1 month", "1 month 1 day",
                 "1 year", "361 days"],
    "text": ("microseconds second minute hour day dow isodow doy week month quarter year isoyear "
             "decade century millennium julian epoch timezone").split(),
}
# Arguments for which the edges would be errors, or take long, by position.
SETTINGS = {
    "numeric": {1: ["327686", "-1"]},
    "numeric_round": {1: ["-1", "0", "2"]},
    "numeric_trunc": {1: ["-1", "0", "2"]},
    "numeric_log": {0: ["0.5", "2", "10"]},
    "numeric_power": {1: "-Infinity -2 -1 -0.5 0 0.5 2 3 5 NaN".split()},
    "timestamp_scale": {1: ["0", "3"]},
    "timestamptz_scale": {1: ["0", "3"]},
    "width_bucket_float8": {1: ["0", "1"], 2: ["0", "1", "3"], 3: ["3"]},
    "width_bucket_numeric": {1: ["0", "3"], 2: ["0", "3"], 3: ["3"]},
    "timestamp_zone": {0: ["UTC", "America/New_York", "America/St_Johns"]},
    "timestamptz_zone": {0: ["UTC", "America/New_York", "America/St_Johns"]},
    "timestamp_bin": {0: ["15 minutes", "1 day"], 2: ["2024-03-09 02:30"]},
    "timestamptz_bin": {0: ["15 minutes", "1 day"], 2: ["2024-03-09 02:30"]},
    "make_date": {0: ["-1", "2024"], 1: ["1", "2", "13"], 2: ["1", "30"]},
}
# Its bounds need a computed interval, and are tested in sql_tests/expressions.sql.
NEVER_BOUNDED_ALONE = {"extract_interval", "interval_part"}
ZONES = ["America/New_York", "America/St_Johns"]
CASES = 250


def create_edges(connection, position, kind, values):
    """Returns the ranges of an argument as (given, low, high), in numbers of edge values."""
    connection.execute(
        f"CREATE TEMP TABLE edges{position} AS SELECT value::{kind} AS a{position}, n{position}, "
        f"rank() OVER (ORDER BY value::{kind}) AS rank{position} "
        f"FROM unnest(%s::text[]) WITH ORDINALITY AS listed(value, n{position})", [values])
    ranks = dict(connection.execute(f"SELECT n{position}, rank{position} FROM edges{position}"))
    given = [(number, number, number) for number in ranks]
    ranges = [(None, low, high) for low in [*ranks, None] for high in [*ranks, None]
              if None in (low, high) or ranks[low] < ranks[high]]
    return given, given if kind == "text" else ranges


def drawn_cases(rng, choices):
    """Some functions have bounds only if one argument is in doubt, so half of the cases are so."""
    cases = set()
    for _ in range(CASES):
        alone = rng.randrange(len(choices)) if rng.random() < 0.5 else None
        cases.add(tuple(end for position, (given, ranges) in enumerate(choices)
                        for end in rng.choice(ranges if alone in (None, position) else given)))
    return ", ".join(map(str, sorted(cases, key=str))).replace("None", "NULL::int")


def check_function(connection, symbol, name, kinds, result):
    """Returns how many cases have a bound, and those that some world refutes."""
    def each(form, between=", "):
        return between.join(form.format(i=i, kind=kind) for i, kind in enumerate(kinds))

    choices = [create_edges(connection, i, kind, SETTINGS.get(symbol, {}).get(i, EDGES[kind]))
               for i, kind in enumerate(kinds)]
    call = f'pg_catalog."{name}"({each("a{i}")})'
    ends = each("LEFT JOIN edges{i} g{i} ON g{i}.n{i} = given{i} "
                "LEFT JOIN edges{i} l{i} ON l{i}.n{i} = low{i} "
                "LEFT JOIN edges{i} h{i} ON h{i}.n{i} = high{i}", " ")
    inside = each("coalesce(w.n{i} = given{i}, true) AND coalesce(w.rank{i} >= l{i}.rank{i}, true) "
                  "AND coalesce(w.rank{i} <= h{i}.rank{i}, true)", " AND ")
    cells = each("uadb.impute(given{i}, guess{i}, low{i}, high{i}) AS a{i}")
    connection.execute(f"""
        CREATE FUNCTION pg_temp.value_at({each("a{i} {kind}")}) RETURNS {result} AS $$
        BEGIN RETURN {call};
        EXCEPTION WHEN data_exception OR feature_not_supported THEN RETURN NULL;
        END $$ LANGUAGE plpgsql;

        CREATE TEMP TABLE worlds AS
        SELECT *, pg_temp.value_at({each("a{i}")}) AS value FROM {each("edges{i}")};

        CREATE TEMP TABLE cases AS
        SELECT {each("g{i}.a{i} AS given{i}, l{i}.a{i} AS low{i}, h{i}.a{i} AS high{i}")}, inside.*
        FROM (VALUES {drawn_cases(random.Random(symbol), choices)})
             AS drawn({each("given{i}, low{i}, high{i}")}) {ends},
             LATERAL (SELECT array_agg(value) AS possible,
                             {each("(array_agg(w.a{i}))[1] AS guess{i}")}
                      FROM worlds w WHERE {inside} AND value IS NOT NULL HAVING count(*) > 0) inside
    """)
    return connection.execute(f"""
        SELECT count(coalesce(low, high)) FILTER (WHERE is_in_doubt),
               (array_agg(answers::text) FILTER (
                   WHERE low > ANY (possible) OR high < ANY (possible)
                      OR (is_certain AND shown::text <> ANY (possible::text[]))))[:3]
        FROM (SELECT arguments, possible, is_in_doubt, {call} AS shown,
                     uadb.lower_bound({call}) AS low, uadb.upper_bound({call}) AS high,
                     uadb.certain({call}) AS is_certain
              FROM (SELECT ROW({each("given{i}, low{i}, high{i}")})::text AS arguments, possible,
                           num_nulls({each("given{i}")}) > 0 AS is_in_doubt, {cells}
                    FROM cases) doubtful) answers""").fetchone()


@pytest.fixture
def functions(connection):
    """(symbol, name, argument types, result type) for each entry of the table."""
    connection.execute("SET jit = off")
    found = connection.execute("""
        SELECT DISTINCT ON (prosrc, proargtypes) prosrc, proname,
               proargtypes::regtype[]::text[], prorettype::regtype::text
        FROM pg_proc WHERE prosrc = ANY (%s) AND proisstrict AND oid < 10000
        ORDER BY prosrc, proargtypes, proname""", [SYMBOLS]).fetchall()
    assert {function[0] for function in found} == set(SYMBOLS)
    return found


def test_bounds_hold_at_the_edges_of_each_type(connection, functions):
    problems = []
    for symbol, name, kinds, result in functions:
        has_zone = "timestamp with time zone" in (*kinds, result)
        for zone in ZONES if has_zone else ZONES[:1]:
            with connection.transaction(force_rollback=True):
                connection.execute(f"SET LOCAL timezone = '{zone}'")
                bounded, wrong = check_function(connection, symbol, name, kinds, result)
            problems += [f"{name}{kinds} in {zone}: {case}" for case in wrong or []]
            if not bounded and symbol not in NEVER_BOUNDED_ALONE:
                problems.append(f"{name}{kinds} never has a bound")
    assert not problems, "\n".join(problems)
