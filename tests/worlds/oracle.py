"""A query's answers in each world, from plain PostgreSQL. No statement here touches uadb."""
import itertools
import json
import re
from collections import Counter
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cached_property

import psycopg

from .relations import COLUMN_LIST, COLUMNS, definitions_of, literal, values_list
from .scenario import BEST_GUESS, CERTAIN_IN_PAPER
from .server import normal

RELATION = re.compile(r"\b(r\d)(?= AS )")
# Text in such a comment is for the oracle only. It ends a recursion that some worlds never would.
ORACLE_ONLY = re.compile(r"/\*oracle:(.*?)\*/")
# Of one world's answer as JSON. Each of several hundred worlds may have an answer of its own.
MAX_ANSWER_LENGTH = 50_000


class Unusable(Exception):
    """Plain PostgreSQL rejects the query on the best-guess world."""


class TooLarge(Exception):
    """The answers of all worlds would not fit in memory."""


@dataclass
class Answer:
    rows: Counter
    world: dict     # relation: snapshot number; one of the worlds with this answer
    worlds: list = field(default_factory=list)      # all of them
    written: list = field(default_factory=list)     # the rows, in which 1 and 1.00 are still apart


def setup(scenario):
    statements = []
    for name, snapshots in scenario.snapshots.items():
        columns = definitions_of(scenario.relations[name].types or COLUMNS)
        statements.append(f"CREATE TABLE {name}_worlds (world int, {columns})")
        rows = [(number, *row) for number, rows in snapshots.items() for row in rows]
        if rows:
            statements.append(f"INSERT INTO {name}_worlds VALUES {values_list(rows)}")
    return statements


def rows_in(text):
    if len(text or "") > MAX_ANSWER_LENGTH:
        raise TooLarge(f"a world's answer has over {MAX_ANSWER_LENGTH} characters")
    return [tuple(map(normal, row)) for row in json.loads(text or "[]", parse_float=Decimal)]


def bag(text):
    return Counter(rows_in(text))


class Oracle:
    errors_of_a_world = (psycopg.DataError, psycopg.errors.CardinalityViolation)

    def __init__(self, session, scenario, query, one_by_one=False):
        self.session, self.scenario, self.query = session, scenario, query
        self.one_by_one = one_by_one
        self.text = " ".join([*query.views.values(), query.sql])
        self.references = RELATION.findall(self.text)
        self.names = sorted(set(self.references))
        self.components = sorted({scenario.component(name) for name in self.names})

    @staticmethod
    def _for_oracle(sql):
        return ORACLE_ONLY.sub(r"\1", sql)

    def _with(self, bodies):
        """A WITH clause that defines each relation and view."""
        ctes = [f"{name} ({COLUMN_LIST}) AS MATERIALIZED ({body})" for name, body in bodies.items()]
        ctes += [f"{name} AS ({body})" for name, body in self.query.views.items()]
        return f"WITH {', '.join(ctes)}" if ctes else ""

    def _definitions(self, number_of):
        return self._with({name: f"SELECT {COLUMN_LIST} FROM {name}_worlds "
                                 f"WHERE world = {number_of(self.scenario.component(name))}"
                           for name in self.names})

    def _answer_of(self, row_names):
        """An aggregate that gives the query's rows as JSON."""
        row = f"jsonb_build_array({', '.join(row_names)})"
        return f"jsonb_agg({row} ORDER BY {row})::text"

    def _answer_sql(self, number_of):
        answer = f"left({self._answer_of(self.query.names)}, {MAX_ANSWER_LENGTH + 1})"
        return self._for_oracle(
            f"{self._definitions(number_of)} SELECT {answer} FROM ({self.query.sql}) AS q")

    def _attempt(self, sql):
        try:
            return self.session.execute(sql).fetchall()
        except psycopg.Error:
            self.session.reset()
            raise

    def _world(self, numbers):
        chosen = dict(zip(self.components, numbers))
        return {name: chosen[self.scenario.component(name)] for name in self.names}

    def _together(self, ranges):
        """One statement for all the worlds, which returns each different answer once."""
        sources = ", ".join(f"unnest(ARRAY{list(ranges[c])}) AS in_{c}" for c in self.components)
        numbers = ", ".join(f"in_{component}" for component in self.components)
        answer = self._answer_sql(lambda component: f"in_{component}")
        rows = self._attempt(f"SELECT ({answer}), json_agg(ARRAY[{numbers}]) FROM {sources} "
                             "GROUP BY 1")
        return [self._answer(text, worlds) for text, worlds in rows]

    def _answer(self, text, numbers_of_worlds):
        worlds = [self._world(numbers) for numbers in sorted(numbers_of_worlds)]
        rows = rows_in(text)
        return Answer(Counter(rows), worlds[0], worlds, rows)

    def _separately(self, ranges):
        """A world in which the query fails has no answer, and is left out."""
        answers = {}
        statement = self._answer_sql(lambda component: f"${self.components.index(component) + 1}")
        worlds = list(itertools.product(*(ranges[c] for c in self.components)))
        self.session.execute(f"PREPARE answer AS {statement}")
        try:
            for numbers in worlds:
                arguments = f"({', '.join(map(str, numbers))})" if numbers else ""
                try:
                    (text,), = self._attempt(f"EXECUTE answer {arguments}")
                except self.errors_of_a_world:
                    continue
                answers.setdefault(text, []).append(numbers)
        finally:
            self.session.execute("DEALLOCATE answer")
        return [self._answer(text, worlds) for text, worlds in answers.items()]

    def in_worlds(self, pinned=None):
        """The different answers of all worlds. `pinned` holds some relations at one snapshot."""
        ranges = {self.scenario.component(name): range(len(self.scenario.worlds[name]))
                  for name in self.names}
        ranges.update({name: [number] for name, number in (pinned or {}).items()})
        if self.components and not self.one_by_one:
            try:
                return self._together(ranges)
            except self.errors_of_a_world:
                pass
        return self._separately(ranges)

    def in_snapshot(self, number, pinned=None):
        sql = self._answer_sql(lambda component: (pinned or {}).get(component, number))
        try:
            return bag(self._attempt(sql)[0][0])
        except psycopg.Error as error:
            raise Unusable(f"{error.diag.message_primary}: {self.query.sql}") from error

    @cached_property
    def best_guess(self):
        return self.in_snapshot(BEST_GUESS)

    @cached_property
    def paper(self):
        """The paper's rule labels just what a positive query returns on the certain rows."""
        return self.in_snapshot(CERTAIN_IN_PAPER)

    @cached_property
    def answers(self):
        return self.in_worlds()

    def weight(self, answer):
        """The probability of an answer, or None if a record has no distribution."""
        weights = [self.scenario.weight(world) for world in answer.worlds]
        return None if None in weights else sum(weights)

    def standalone(self, world):
        """The query on one world, as a statement that needs no table."""
        bodies = {}
        for name, number in world.items():
            types = (self.scenario.relations[name].types or COLUMNS).values()
            rows = [", ".join(f"{literal(v)}::{kind}" for v, kind in zip(row, types))
                    for row in self.scenario.snapshots[name][number]]
            empty = f"SELECT {', '.join('NULL::' + kind for kind in types)} LIMIT 0"
            bodies[name] = "VALUES " + ", ".join(f"({row})" for row in rows) if rows else empty
        return self._for_oracle(f"{self._with(bodies)} SELECT * FROM ({self.query.sql}) AS q")


def in_every(answers):
    """Each row as many times as every answer has it."""
    common = Counter(answers[0].rows) if answers else Counter()
    for answer in answers[1:]:
        common &= answer.rows
    return common
