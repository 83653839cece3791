"""Random queries on relations whose columns `n` and `s` have one of the real types.

Where SQL leaves open which of several equal values is shown, as for a group's key, the query notes
a condition under which that choice arises. The oracle leaves out the worlds in which it does.
"""
from dataclasses import dataclass, field

from .choices import subtree
from .expressions import COMPARISONS, Column, Template
from .generator import Query
from .real_types import ORDER_ONLY
from .relations import literal
from .scenario import NAMES

ANY_TYPE = ["coalesce({x}, {y})", "CASE WHEN {id} > 2 THEN {x} ELSE {c} END"]
ANY_ORDERED_TYPE = ["nullif({x}, {y})", "greatest({x}, {c})", "least({x}, {y})"]
ANY_TELLING = ["{x}::text", "format('%s', {x})", "to_jsonb({x})", "ARRAY[{x}]",
               "ROW({id}, {x})::text"]
ORDERED_TESTS = ["{x} {op} {c}"] * 3 + ["{x} {op} {y}", "{x} IN ({c}, {y})", "{x} IS NULL",
                                        "{x} BETWEEN {c} AND {c}", "{x} IS DISTINCT FROM {c}"]
# Their result does not depend on which of several equal inputs comes first.
INDIFFERENT = ("count", "sum", "avg", "stddev")


@dataclass
class RealQuery(Query):
    ambiguous: list = field(default_factory=list)   # conditions on a world
    parts: list = field(default_factory=list)       # queries for each expression on all its rows
    evaluates_all: bool = False     # no plan can avoid an error that the plain query raises
    bounded: str = ""               # the query with its label and the bounds of its last column


@dataclass
class Rows:
    """A FROM item with the columns id, a, n and s. No id is there twice."""
    sql: str
    alias: str


class RealGenerator:
    def __init__(self, choices, scenario):
        self.choices, self.type = choices, scenario.type
        self.values = scenario.values
        self.ambiguous, self.parts, self.counter = [], [], 0
        # Two collations cannot be compared, so one query compares only one of the columns.
        mixed = self.type.collations[0] != self.type.collations[1]
        self.columns = [choices.pick("ns")] if mixed else "nns"

    def name(self):
        self.counter += 1
        return f"t{self.counter}"

    def constant(self):
        return f"{literal(self.choices.pick(self.values))}::{self.type.sql}"

    def column(self, rows):
        return f"{rows.alias}.{self.choices.pick(self.columns)}"

    def fill(self, form, rows, first=None):
        first = first or self.value(rows)
        return Template(x=lambda: first, y=lambda: self.column(rows), raw=lambda: self.column(rows),
                        c=self.constant, op=lambda: self.choices.pick(COMPARISONS),
                        **{name: lambda name=name: f"{rows.alias}.{name}" for name in ("id", *"ns")}
                        ).fill(form)

    def noted(self, expression, rows):
        self.parts.append(f"SELECT count(format('%s', {expression})) FROM {rows.sql}")
        return expression

    def chooses_among(self, values):
        """Notes that equal values of this one-column query may stand for one another."""
        self.ambiguous.append("(SELECT count(DISTINCT v) <> count(DISTINCT format('%s', v) COLLATE"
                              f' "C") FROM ({values}) AS equal (v) WHERE num_nulls(v) = 0)')

    @subtree
    def value(self, rows):
        column = self.column(rows)
        if not self.choices.chance(0.25):
            return column
        forms = self.type.same * 2 + ANY_TYPE + ANY_ORDERED_TYPE * self.type.ordered
        return self.noted(f"({self.fill(self.choices.pick(forms), rows, column)})", rows)

    @subtree
    def told(self, rows, first=None):
        """An expression of another type."""
        form = self.choices.pick(self.type.telling * 2 + ANY_TELLING)
        return self.noted(self.fill(form, rows, first), rows)

    def word(self, rows, first=None):
        """The same as text, whose equal values are identical."""
        return f"({self.told(rows, first)})::text COLLATE \"C\""

    def shown(self, rows):
        return self.told(rows) if self.choices.chance(0.6) else self.value(rows)

    @subtree
    def test(self, rows):
        forms = self.type.tests * 5 + ORDERED_TESTS * self.type.ordered + ["{x}::text = {c}::text"]
        return self.noted(f"({self.fill(self.choices.pick(forms), rows)})", rows)

    def where(self, rows, chance=0.35):
        return f" WHERE {self.test(rows)}" if self.choices.chance(chance) else ""

    def relation(self):
        alias = self.name()
        return Rows(f"{self.choices.pick([NAMES[0]] * 3 + NAMES)} AS {alias}", alias)

    def selection(self, shift=0):
        rows = self.relation()
        return (f"SELECT {rows.alias}.id + {shift} AS id, {rows.alias}.a, {self.value(rows)} AS n, "
                f"{rows.alias}.s FROM {rows.sql}{self.where(rows, 0.5)}")

    @subtree
    def source(self):
        shape = self.choices.pick(["relation"] * 7 + ["select", "with", "union", "limit"])
        if shape == "relation" or len(self.columns) == 1:
            return self.relation()
        sql, alias = self.selection(), self.name()
        if shape == "with":
            sql = f"WITH kept AS MATERIALIZED ({sql}) SELECT * FROM kept"
        elif shape == "union":
            sql += f" UNION ALL {self.selection(10)}"
        elif shape == "limit" and self.type.ordered:
            sql += f" ORDER BY 3{self.choices.pick(['', ' DESC'])}, 1 LIMIT 2"
        return Rows(f"({sql}) AS {alias}", alias)

    @subtree
    def aggregate(self, rows, windowed=False):
        forms = self.type.aggregates * 2 + ORDER_ONLY * self.type.ordered
        forms = [form for form in forms if not (windowed and ("ORDER" in form or "DIST" in form))]
        if not forms or self.choices.chance(0.2):
            return self.choices.pick([f"max({self.word(rows)})", f"count({self.told(rows)})"])
        form, value = self.choices.pick(forms), self.value(rows)
        if form.startswith("range"):
            self.chooses_among(f"SELECT unnest(ARRAY[lower({value}), upper({value})]) "
                               f"FROM {rows.sql}")
        elif not form.startswith(INDIFFERENT):
            self.chooses_among(f"SELECT {value} FROM {rows.sql}")
        return self.fill(form, rows, value)

    def link(self, left, right):
        if not self.type.ordered or self.choices.chance(0.25):
            form = self.choices.pick(self.type.telling + ANY_TELLING[:2])
            return " = ".join(self.noted(f"({self.fill(form, side)})::text COLLATE \"C\"", side)
                              for side in (left, right))
        signs = ["="] * 4 + ["<=", "<>"] + ["==="] * 6 * (self.type.name == "signed")
        return f"{self.value(left)} {self.choices.pick(signs)} {self.value(right)}"

    def select(self, columns, rest, head="SELECT", **traits):
        items = ", ".join(f"{column} AS x{number}" for number, column in enumerate(columns, 1))
        return RealQuery(f"{head} {items} {rest}", [Column(column, "") for column in columns],
                         ambiguous=self.ambiguous, parts=self.parts, **traits)


def selected(g):
    rows = g.relation()
    if g.choices.chance(0.5):
        return g.select([g.shown(rows)], f"FROM {rows.sql}", evaluates_all=True)
    return g.select([g.choices.pick([f"{rows.alias}.id", "count(*)"])],
                    f"FROM {rows.sql} WHERE {g.test(rows)}", evaluates_all=True)


def filtered(g):
    rows = g.source()
    return g.select([f"{rows.alias}.id", g.shown(rows)][g.choices.below(2):],
                    f"FROM {rows.sql}{g.where(rows, 0.6)}")


def counted(g):
    """A filter beneath an aggregate, which must also be tried on the rows of other worlds."""
    rows = g.relation()
    return g.select([g.choices.pick(["count(*)", f"sum({rows.alias}.id)", f"max({g.word(rows)})"])],
                    f"FROM {rows.sql} WHERE {g.test(rows)}")


def averaged(g):
    """Copies of a mean, and zeros in a sum, seem to change nothing."""
    rows = g.relation()
    forms = [form for form in g.type.aggregates if form.startswith(("sum", "avg"))]
    if not forms:
        return counted(g)
    total = g.fill(g.choices.pick(forms), rows, g.column(rows))
    return g.select([total], f"FROM {rows.sql}")


def pointed(g):
    """One of the type's own tests or functions on a bare column, with little around it."""
    shape = g.choices.pick(["filter", "filter", "count", "sum", "absent"])
    if shape == "sum" or not g.type.tests:
        return averaged(g)
    rows = g.relation()
    column = g.column(rows)
    if shape != "count" and g.type.name == "signed":
        other = g.relation()
        partners = f"SELECT FROM {rows.sql} WHERE {column} === {g.column(other)}"
        return g.select([f"{other.alias}.id"], f"FROM {other.sql} WHERE NOT EXISTS ({partners})")
    test = g.noted(g.fill(g.choices.pick(g.type.tests), rows, column), rows)
    return g.select(["count(*)" if shape == "count" else f"{rows.alias}.id"],
                    f"FROM {rows.sql} WHERE {test}")


def pointed_bounds(g):
    rows = g.relation()
    means = [form for form in g.type.aggregates if "avg" in form]
    form = g.choices.pick(g.type.same + ["{x}"] + means)
    value = g.fill(form, rows, g.column(rows))
    keys = [] if "avg" in form else [f"{rows.alias}.id"]
    return bounded(g, keys, value, f"FROM {rows.sql}")


def whole_row(g):
    rows = g.source()
    inner = Rows(f"(SELECT {rows.alias}.id, {g.shown(rows)} AS named FROM {rows.sql}) AS r", "r")
    rows = g.choices.pick([inner, rows])
    row = rows.alias
    if g.choices.chance(0.5):
        return g.select([g.choices.pick([f"to_jsonb({row})", f"{row}::text", f"row_to_json({row})",
                                         f"jsonb_agg({row} ORDER BY {row}.id)"])],
                        f"FROM {rows.sql}")
    test = g.choices.pick([f"to_jsonb({row}) ?| '{{named,s}}'", f"length({row}::text) % 2 = 0"])
    return g.select([g.choices.pick(["count(*)", f"{row}.id"])], f"FROM {rows.sql} WHERE {test}")


def joined(g):
    left, right = g.source(), g.source()
    kind = g.choices.pick(["JOIN", "JOIN", "LEFT JOIN", "LEFT JOIN"])
    columns = g.choices.pick([["count(*)"], [f"{left.alias}.id", f"{right.alias}.id"],
                              [f"{left.alias}.id", g.column(right)], [g.shown(left)]])
    return g.select(columns, f"FROM {left.sql} {kind} {right.sql} ON {g.link(left, right)}")


def grouped_by_value(g):
    rows = g.source()
    if not g.type.ordered or g.choices.chance(0.3):
        return g.select([g.word(rows), "count(*)"], f"FROM {rows.sql}{g.where(rows)} GROUP BY 1")
    key = g.column(rows)
    g.chooses_among(f"SELECT {key} FROM {rows.sql}")
    forms = ["{x}"] * 2 + [form for form in g.type.telling + ANY_TELLING[:2]
                           if not any(name in form for name in ("{y}", "{n}"))]
    columns = [g.noted(g.fill(g.choices.pick(forms), rows, key), rows),
               g.choices.pick(["count(*)", "count(*) > 0", f"max({rows.alias}.a)"])]
    grouping = g.choices.pick([key, key, key, f"ROLLUP ({key})"])
    return g.select(columns, f"FROM {rows.sql}{g.where(rows, 0.2)} GROUP BY {grouping}")


def totals(g):
    """The keys, the aggregate and the rest of the query."""
    rows = g.source()
    keys = g.choices.pick([[], [], [f"{rows.alias}.id % 2"], [f"{rows.alias}.a"]])
    rest = f"FROM {rows.sql}{g.where(rows, 0.25)}" + "".join(f" GROUP BY {key}" for key in keys)
    return keys, g.aggregate(rows), rest


def aggregated(g):
    keys, value, rest = totals(g)
    comparable = value.startswith(("min", "max", "sum", "avg")) and "COLLATE" not in value
    if comparable and g.choices.chance(0.4):
        rest += f" HAVING {value} {g.choices.pick(COMPARISONS)} {g.constant()}"
        return g.select(keys or ["1"], rest)
    return g.select([*keys, g.choices.pick([value, value, f"({value})::text"])], rest)


def merged(g):
    word = g.choices.pick(["", "UNION", "INTERSECT", "EXCEPT", "EXCEPT ALL", "INTERSECT ALL"])
    sides = [g.source() for _ in range(2 if word else 1)]
    pick = g.value if g.type.ordered else g.word
    arms = [f"SELECT {pick(rows)} AS v FROM {rows.sql}" for rows in sides]
    g.chooses_among(" UNION ALL ".join(arms))
    sql = f" {word} ".join(arms) if word else arms[0].replace("SELECT", "SELECT DISTINCT", 1)
    shown = g.choices.pick(["m.v", "format('%s', m.v)", "count(*)"])
    return g.select([shown], f"FROM ({sql}) AS m")


def searched(g):
    outer, inner = g.source(), g.source()
    key = f"{outer.alias}.id"
    shape = g.choices.pick(["exists", "exists", "in", "scalar", "look-up"])
    if shape == "scalar":
        value = (f"(SELECT {g.aggregate(inner)} FROM {inner.sql} "
                 f"WHERE {inner.alias}.id {g.choices.pick(['<=', '='])} {key})")
        return g.select([key, value], f"FROM {outer.sql}")
    if shape == "look-up":
        return g.select([key, f"(SELECT {g.shown(inner)} FROM {inner.sql} "
                              f"WHERE {inner.alias}.id = {outer.alias}.a)"], f"FROM {outer.sql}")
    test = f"EXISTS (SELECT FROM {inner.sql} WHERE {g.link(inner, outer)})"
    if shape == "in" and g.type.ordered:
        test = f"{g.value(outer)} IN (SELECT {g.value(inner)} FROM {inner.sql})"
    return g.select([key], f"FROM {outer.sql} WHERE {g.choices.pick(['NOT ', 'NOT ', ''])}({test})")


def window_call(g, rows):
    by_id = f"ORDER BY {rows.alias}.id"
    shape = g.choices.pick(["position", "aggregate"] + ["rank", "range"] * g.type.ordered)
    if shape == "position":
        function = g.choices.pick(["lag({})", "first_value({})", "earliest(val => {})"])
        return f"{function.format(g.value(rows))} OVER ({by_id})"
    if shape == "aggregate":
        return f"{g.aggregate(rows, windowed=True)} OVER ({g.choices.pick(['', by_id])})"
    if shape == "range" and g.type.offset:
        return f"count(*) OVER (ORDER BY {g.value(rows)} RANGE {g.type.offset} PRECEDING)"
    return g.choices.pick(["rank() OVER (ORDER BY {})", "count(*) OVER (PARTITION BY {})",
                           "dense_rank() OVER (ORDER BY {} DESC)"]).format(g.value(rows))


def windowed(g):
    rows = g.source()
    return g.select([f"{rows.alias}.id", window_call(g, rows)], f"FROM {rows.sql}")


def joined_to_extreme(g):
    """A join on the least value of a range that may be empty, so that its bounds can cross."""
    if "min({x})" not in g.type.aggregates:
        return joined(g)
    left, inner = g.relation(), g.relation()
    value = g.column(inner)
    g.chooses_among(f"SELECT {value} FROM {inner.sql}")
    least = (f"SELECT min({value}) AS v FROM {inner.sql} WHERE {value} > {g.constant()} "
             f"AND {value} < {g.constant()} GROUP BY {inner.alias}.id")
    return g.select([f"{left.alias}.id", "m.v"],
                    f"FROM {left.sql} LEFT JOIN ({least}) AS m ON m.v = {g.column(left)}")


def walked(g):
    rows = g.relation()
    order = g.choices.pick(["", *(f" SEARCH {way} FIRST BY at SET o"
                                  for way in ("BREADTH", "DEPTH"))])
    walk = (f"WITH RECURSIVE w (at, said) AS (SELECT 0, ''::text COLLATE \"C\" UNION ALL "
            f"SELECT {rows.alias}.id, {g.word(rows)} FROM {rows.sql}, w "
            f"WHERE {rows.alias}.id = w.at + 1){order} SELECT")
    return g.select(["w.at", "w.said"], "FROM w", walk)


def with_bounds(g):
    """The columns before the last identify the row."""
    if g.choices.chance(0.5):
        keys, value, rest = totals(g)
    else:
        rows = g.source()
        keys, rest = [f"{rows.alias}.id"], f"FROM {rows.sql}{g.where(rows, 0.2)}"
        value = g.choices.pick([g.shown, g.shown, g.value, lambda rows: window_call(g, rows)])(rows)
    return bounded(g, keys, value, rest)


def bounded(g, keys, value, rest):
    inspectors = ["uadb.certain()", f"uadb.lower_bound({value})", f"uadb.upper_bound({value})"]
    return g.select([*keys, value], rest, bounded=g.select([*keys, value, *inspectors], rest).sql)


SHAPES = ([selected, filtered, joined, aggregated, searched] * 3
          + [counted, averaged, whole_row, grouped_by_value, merged, windowed] * 2
          + [joined_to_extreme, walked])
