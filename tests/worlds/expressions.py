"""Random scalar expressions and conditions over the columns in scope. None of them can fail."""
from dataclasses import dataclass

from .choices import subtree
from .relations import DOMAIN, literal

TYPES = ["int", "int", "numeric", "text"]
COMPARISONS = ["=", "<=", ">", "<>", ">=", "<"]

# {0} is an expression of the result's type, {same} another, {const} a constant of it,
# {cond} a condition, and {int}, {numeric} and {text} are expressions of those types.
ANY_TYPE = [
    "coalesce({0}, {same})", "coalesce({0}, {const})", "CASE WHEN {cond} THEN {0} ELSE {same} END",
    "CASE WHEN {cond} THEN {const} WHEN {cond} THEN {0} END", "nullif({0}, {same})",
    "CASE {0} WHEN {const} THEN {same} ELSE {const} END", "greatest({0}, {same})",
    "least({0}, {const})",
]
ARITHMETIC = ["({0} + {same})", "({0} - {same})", "({0} * {same})", "({0} + {const})", "(- {0})",
              "({0} * -2)", "({0} / 2)", "({0} / -2)", "abs({0})"]
FORMS = {
    "int": ARITHMETIC + ANY_TYPE + ["({0} % 2)", "({0} + ({numeric})::int)", "({0})::bigint",
                                    "({0} + length({text}))", "({0} + ({cond})::int)",
                                    "(ARRAY[{0}, {same}])[({int})::int]"],
    "numeric": ARITHMETIC + ANY_TYPE + ["({0} * {int})", "round({0})", "({0})::numeric(12, 0)"],
    "text": ANY_TYPE + ["({0} || {same})", "upper({0})", "concat({0}, ({int})::int)",
                        "left({0}, 1)", "({0})::varchar", "({0})::varchar(1)"],
}
TESTS = [
    "{0} {op} {const}", "{0} {op} {const}", "{0} {op} {const}", "{0} {op} {same}",
    "{0} {op} {same}", "{0} IS NOT NULL", "{0} IS NULL", "{0} IN ({const}, {same})",
    "{0} NOT IN ({const}, {const})", "{0} IS DISTINCT FROM {same}",
    "{0} BETWEEN SYMMETRIC {const} AND {same}", "({0}, {int}) {op} ({same}, 2)",
    "{0} {op} ANY (ARRAY[{const}, {same}])", "{const} {op} {0}", "({0} {op} {const}) IS UNKNOWN",
    "({0} {op} {const}) = {cond}",
]
CONNECTIVES = ["({} OR {})", "({} AND {})", "({} OR {})", "(NOT {})", "({} IS NOT TRUE)",
               "({} IS NOT FALSE)", "({} IS FALSE)", "({} IS TRUE)", "coalesce({}, {})"]


@dataclass(frozen=True)
class Column:
    sql: str
    type: str
    origin: tuple | None = None     # (relation, column), if its values are that column's, unchanged
    inheritable: bool = True        # whether a subquery may refer to it


class Template:
    """Fills each placeholder with a fresh value, also where a name occurs twice."""

    def __init__(self, **makers):
        self.makers = makers

    def __getitem__(self, name):
        return self.makers[name]()

    def fill(self, form, first=""):
        return form.replace("{0}", "\0").format_map(self).replace("\0", first)


class Expressions:
    """The part of the query generator that writes expressions."""
    forms = FORMS
    tests = TESTS

    def constant(self, kind):
        value = self.choices.pick(DOMAIN[kind])
        return literal(value) if kind == "int" else f"({literal(value)})::{kind}"

    def column(self, scope, kind=None):
        """A column of the type, or failing that something made of another column."""
        fitting = [column for column in scope if kind in (None, column.type)]
        if fitting:
            return self.choices.pick(fitting)
        other = self.choices.pick(scope).sql
        if kind == "text":
            return Column(f"CASE WHEN {other} IS NULL THEN 'b' ELSE 'a' END", kind)
        numbers = [column for column in scope if column.type != "text"]
        other = self.choices.pick(numbers).sql if numbers else f"length({other})"
        return Column(f"({other})::{kind}", kind)

    def template(self, scope, kind, depth):
        def of(wanted):
            return lambda: self.expression(scope, wanted, depth).sql
        return Template(same=of(kind), int=of("int"), numeric=of("numeric"), text=of("text"),
                        const=lambda: self.constant(kind),
                        cond=lambda: self.condition(scope, depth),
                        op=lambda: self.choices.pick(COMPARISONS))

    @subtree
    def expression(self, scope, kind=None, depth=2):
        """An expression that refers to at least one column."""
        first = self.column(scope, kind)
        if depth <= 0 or not self.choices.chance(0.25):
            return self.maybe_volatile(self.maybe_hazard(first))
        if self.wants_subquery():
            value = self.scalar_subquery(scope, first.type)
            return Column(f"coalesce({value}, {first.sql})", first.type)
        inner = self.expression(scope, first.type, depth - 1)
        form = self.choices.pick(self.forms[first.type])
        return Column(self.template(scope, first.type, depth - 1).fill(form, inner.sql), first.type)

    @subtree
    def condition(self, scope, depth=2):
        if depth > 0 and self.choices.chance(0.25):
            form = self.choices.pick(CONNECTIVES)
            return form.format(*(self.condition(scope, depth - 1) for _ in range(form.count("{}"))))
        if depth > 0 and self.wants_subquery():
            return self.subquery_condition(scope)
        first = self.expression(scope, depth=depth - 1)
        form = self.choices.pick(self.tests)
        return "(" + self.template(scope, first.type, depth - 1).fill(form, first.sql) + ")"

    @subtree
    def link(self, left, right, equality=False):
        """A comparison between a column of each scope."""
        first = self.choices.pick([c for c in left if c.type == "int"] + left)
        second = self.column(right, first.type)
        sign = "=" if equality or not self.choices.chance(0.25) else self.choices.pick(
            COMPARISONS + ["IS NOT DISTINCT FROM"])
        return f"({first.sql} {sign} {second.sql})"

    def direction(self):
        return self.choices.pick(["", "", " DESC", " NULLS FIRST", " DESC NULLS LAST"])

    def ordering(self, items):
        """An ORDER BY list of all the items, in a random order."""
        return ", ".join(item + self.direction()
                         for item in self.choices.some(items, len(items), len(items)))
