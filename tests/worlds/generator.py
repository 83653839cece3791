"""The query generator's core: names, FROM items, select lists, and the choice of operators.

An operator is a function (generator, depth, outer columns) -> Query. Every query is deterministic
as a bag, and names its columns x1, x2 and so on.
"""
from dataclasses import dataclass, field

from .choices import subtree
from .expressions import Column, Expressions
from .hazards import Hazards
from .relations import COLUMNS
from .scenario import NAMES
from .subqueries import Subqueries


@dataclass
class Query:
    sql: str
    columns: list
    views: dict = field(default_factory=dict)   # name: body, each before those that read it

    @property
    def types(self):
        return [column.type for column in self.columns]

    @property
    def names(self):
        return [f"x{number}" for number in range(1, len(self.columns) + 1)]

    def seen_as(self, alias):
        return [Column(f"{alias}.{name}", column.type, column.origin)
                for name, column in zip(self.names, self.columns)]


@dataclass
class Source:
    sql: str
    columns: list


def select_from(columns, rest, head="SELECT"):
    items = ", ".join(f"{column.sql} AS x{number}" for number, column in enumerate(columns, 1))
    return Query(f"{head} {items} {rest}".strip(), columns)


class Generator(Expressions, Subqueries, Hazards):
    def __init__(self, choices, scenario, operators, subqueries=0.0, hazards=0.0, volatility=0.0):
        self.choices = choices
        self.scenario = scenario
        self.operators = operators
        self.subquery_chance = subqueries
        self.hazard_chance = hazards
        self.volatility = volatility
        self.subquery_budget = 4
        self.relation_names = [NAMES[0], *NAMES]
        self.views = {}
        self.named = []         # (name, query) of the CTEs and views that are in sight
        self.counter = 0

    def name(self, prefix="t"):
        self.counter += 1
        return f"{prefix}{self.counter}"

    @subtree
    def query(self, depth, outer=(), operators=None):
        return self.choices.pick(operators or self.operators)(self, depth, list(outer))

    def relation(self, name=None):
        name, alias = name or self.choices.pick(self.relation_names), self.name()
        return Source(f"{name} AS {alias}", [Column(f"{alias}.{column}", kind, (name, column))
                                             for column, kind in COLUMNS.items()])

    def derived(self, query, prefix=""):
        alias = self.name()
        return Source(f"{prefix}({query.sql}) AS {alias}", query.seen_as(alias))

    def reference(self, name, query):
        alias = self.name()
        return Source(f"{name} AS {alias}", query.seen_as(alias))

    @subtree
    def source(self, depth, outer=()):
        if depth > 0 and self.choices.chance(0.55):
            return self.derived(self.query(depth - 1, outer))
        if self.named and self.choices.chance(0.5):
            return self.reference(*self.choices.pick(self.named))
        return self.relation()

    def where(self, scope, outer=(), chance=0.45):
        terms = []
        if outer and self.choices.chance(0.6):
            terms.append(self.link(scope, list(outer)))
        if self.choices.chance(chance):
            terms.append(self.condition(scope + list(outer)))
        return " WHERE " + " AND ".join(terms) if terms else ""

    @subtree
    def outputs(self, scope, types=None):
        kinds = types or [None] * self.choices.pick([1, 2, 2, 3])
        return [self.expression(scope, kind) for kind in kinds]

    def project(self, source, outer=(), types=None, head="SELECT", chance=0.45):
        """A SELECT of random expressions from the source, perhaps filtered."""
        columns = self.outputs(source.columns * 3 + list(outer), types)
        where = self.where(source.columns, outer, chance)
        return select_from(columns, f"FROM {source.sql}{where}", head)

    @subtree
    def shaped(self, depth, outer, types):
        """A query with columns of the given types."""
        return self.project(self.source(depth, outer), outer, types)
