"""Seeded fuzzing of the scanner for IS clauses. UADB_FUZZ_ROUNDS makes it longer."""

import os
import random
from collections import Counter

import psycopg
import pytest
from psycopg import sql

ROUNDS = int(os.environ.get("UADB_FUZZ_ROUNDS", "400"))

TABLE = """
    CREATE TABLE r (a int, k int, alt int, p numeric, flag boolean);
    INSERT INTO r VALUES (1, 1, 1, 1, false), (2, 2, 1, 0.6, true), (3, 2, 2, 0.3, true)
"""
# Each clause, its marker, and the columns that it leaves in *.
CLAUSES = [
    ("is ti with probability ( p )", "is_ti(p)", "a, k, alt, flag"),
    ("is ti with optional ( flag )", "is_optional(flag)", "a, k, alt, p"),
    ("is x with xid ( k ) altid ( alt ) probability ( p )", "is_x(k, alt, p)", "a, flag"),
    ("is x with altid ( alt ) xid ( k , flag )", "is_x(ROW(k, flag), alt)", "a, p"),
    ("is repair with key ( k ) weight ( p )", "is_repair(k, p)", "a, k, alt, flag"),
    ("is uadb with label ( flag )", "is_labeled(flag)", "a, k, alt, p"),
]
SOURCES = ["r", "public . r", "w", "( table r )", "( ( select * from r ) limit 9 )"]
QUERIES = [
    "select * from {s}",
    "select * from {s} join {t} using ( a )",
    "select t.* , {decoy} from {s} cross join {t} where s.a is not null",
    "select {decoy} , u.* from ( select * from {s} ) u",
    "select a from {s} union all select a from {t}",
    "select s.* from ( values ( 1 ) , ( 2 ) ) n(a) natural join {s}",
]
DECOYS = ["'IS\tTI\tWITH'", "$é$)\tIS\tX$é$", "E'\\'\tis\tx'", '1\tAS\t"IS\tTI"', "1\tAS\tis"]
GAPS = [" ", "\n", "\t ", "/* IS X WITH ( é /* ' */ */", " -- IS TI ' é\n"]
COLUMNS = ["k", "alt", "p", "flag"]
NOISE = [
    *"is ti x repair uadb ctable leveled with for as ( ) , . ; * ' \" $1 $$ /* -- é _ 1e".split(),
    *"cross join on lateral only tablesample select values table from into U&\"\\ not".split(),
    "is leveled with level ( k ) certain level ( alt )",
    "is ctable with variables ( k for a ) local condition ( p ) global condition ( '' )",
    "is ctable with variables ( k , alt ) local condition ( p ) valuation ( a . b . c . d )",
]


def from_item(rng, alias):
    """A FROM item with a clause, and the same with a marker."""
    clause, marker, columns = rng.choice(CLAUSES)
    source = rng.choice(SOURCES)
    quoted = rng.choice(COLUMNS)
    clause = clause.replace(f" {quoted} ", f' "{quoted}" ')
    named = rng.choice([alias, f"as {alias}"])
    written = rng.choice([f"{source} {named} {clause}", f"{source} {clause} {named}"])
    return written, f"(select {columns} from {source} source where uadb.{marker}) {alias}"


def random_query(rng):
    """The words of a query with clauses, and the text of the same query with markers."""
    query, decoy = "with w as ( table r ) " + rng.choice(QUERIES), rng.choice(DECOYS)
    with_clauses, with_markers = (
        query.format(s=s, t=t, decoy=decoy)
        for s, t in zip(from_item(rng, "s"), from_item(rng, "t"))
    )
    return with_clauses.split(" "), with_markers


def spell(rng, words):
    """Joins words in a way that must not matter."""
    text = ""
    for word in words:
        tight = word in "(,)" or text[-1:] in ("(", ",", ")")
        text += rng.choice(GAPS + [""] * 5 * tight)
        text += rng.choice([word, word.upper(), word.title()]) if word.isalpha() else word
    return text


def mutate(rng, words):
    words = list(words)
    for _ in range(rng.randint(1, 3)):
        at = rng.randrange(len(words))
        end = at + rng.choice([0, 1, 1, 3, 99])
        words[at:end] = [rng.choice(["", rng.choice(NOISE), rng.choice(words)])]
    return words


def in_helper(connection, text):
    return sql.SQL("SELECT * FROM uadb.query({})").format(text).as_string(connection)


def answer(connection, statement):
    cursor = connection.execute(statement)
    return [column.name for column in cursor.description], Counter(cursor.fetchall())


@pytest.fixture(autouse=True)
def table(connection):
    connection.execute(TABLE)


def test_clauses_mean_their_markers(connection):
    for seed in range(ROUNDS):
        rng = random.Random(seed)
        words, with_markers = random_query(rng)
        statement = in_helper(connection, spell(rng, words))
        assert answer(connection, statement) == answer(connection, with_markers), statement


def test_damaged_clauses_get_proper_errors(connection):
    outcomes = Counter()
    for seed in range(ROUNDS * 10):
        rng = random.Random(seed)
        statement = in_helper(connection, spell(rng, mutate(rng, random_query(rng)[0])))
        try:
            connection.execute(statement)
            outcomes["answered"] += 1
        except psycopg.Error as error:
            assert error.sqlstate and not error.sqlstate.startswith("XX"), statement
            assert int(error.diag.statement_position or 0) <= len(statement), statement
            # What stands in for a clause must not show.
            assert '"_"' not in str(error) or "_" in statement, statement
            assert "CROSS JOIN _" not in str(error), statement
            outcomes["malformed" if "malformed IS" in str(error) else "other"] += 1
    assert min(outcomes[kind] for kind in ("answered", "malformed", "other")) > 0
