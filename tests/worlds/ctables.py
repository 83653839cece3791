"""C-tables and PC-tables. All those of one scenario share their variables and global condition."""
import itertools
import operator
from dataclasses import dataclass
from decimal import Decimal
from typing import Callable

from .models import base_rows
from .relations import (COLUMN_LIST, Outcome, Record, Relation, in_proportion, literal, product_of,
                        values_list, with_cell)

COMPARISONS = {"=": operator.eq, "<>": operator.ne, "<": operator.lt, "<=": operator.le,
               ">": operator.gt, ">=": operator.ge}
VARIABLE_FOR = {"a": ["x", "y"], "s": ["z"]}


@dataclass
class Condition:
    sql: str | None
    holds: Callable
    evident: bool = False   # true by its form alone, as the paper's labeling requires


TRUE = Condition(None, lambda valuation: True, evident=True)


def negation(inner):
    return Condition(f"NOT ({inner.sql})", lambda v: not inner.holds(v))


def connect(word, left, right):
    combine = all if word == "AND" else any
    return Condition(f"({left.sql}) {word} ({right.sql})",
                     lambda v: combine((left.holds(v), right.holds(v))))


def member(name, values):
    return Condition(f"{name} IN ({', '.join(map(literal, values))})", lambda v: v[name] in values)


def random_atom(rng):
    name, number = rng.choice("xy"), rng.randint(1, 3)
    sign, compare = rng.choice(list(COMPARISONS.items()))
    letter, equality = rng.choice("ab"), rng.choice(["=", "<>"])
    return rng.choice([
        Condition(f"{name} {sign} {number}", lambda v: compare(v[name], number)),
        Condition(f"{name.upper()} {equality} {number}",
                  lambda v: COMPARISONS[equality](v[name], number)),
        Condition(f"x {sign} y", lambda v: compare(v["x"], v["y"])),
        Condition(f"x + y {sign} {number + 1}", lambda v: compare(v["x"] + v["y"], number + 1)),
        Condition(f"{name} BETWEEN 1 AND {number}", lambda v: 1 <= v[name] <= number),
        Condition(f"z {equality} '{letter}'", lambda v: COMPARISONS[equality](v["z"], letter)),
        member(name, rng.sample(range(4), 2)),
    ])


def random_condition(rng):
    if rng.random() < 0.6:
        return random_atom(rng)
    both = connect(rng.choice(["AND", "OR", "OR"]), random_atom(rng), random_atom(rng))
    return negation(both) if rng.random() < 0.2 else both


@dataclass
class Variables:
    ranges: dict            # name: the values that the test tries
    condition: Condition
    chances: dict | None    # of a PC-table; name: a probability for each value, or None
    complete: bool          # whether the variables can take no other values

    @classmethod
    def random(cls, rng, listed):
        ranges = {"x": rng.sample(range(4), rng.choice([2, 3])),
                  "y": rng.sample(range(4), rng.choice([1, 2, 2])),
                  "z": rng.sample("abc", rng.choice([1, 2]))}
        condition = random_condition(rng) if rng.random() < 0.4 else TRUE
        if listed:
            shares = {1: ["1"], 2: ["0.5 0.5", "0.3 0.7"], 3: ["0.2 0.4 0.4", "0.5 0.25 0.25"]}
            weighted = rng.random() < 0.7
            chances = {name: [Decimal(p) if weighted else None
                              for p in rng.choice(shares[len(values)]).split()]
                       for name, values in ranges.items()}
            result = cls(ranges, condition, chances, True)
        elif rng.random() < 0.6:
            for name, values in ranges.items():
                limit = member(name, values)
                condition = limit if condition is TRUE else connect("AND", condition, limit)
            result = cls(ranges, condition, None, True)
        else:
            ranges = {"x": [-7, 0, 1, 2, 3, 40], "y": [-7, 1, 2, 3, 40], "z": ["a", "b", "zz"]}
            result = cls(ranges, condition, None, False)
        return result if result.valuations() else cls.random(rng, listed)

    def valuations(self):
        every = (dict(zip(self.ranges, values))
                 for values in itertools.product(*self.ranges.values()))
        return [valuation for valuation in every if self.condition.holds(valuation)]

    def weights(self):
        """Each valuation's probability, given the global condition."""
        if not self.chances:
            return [None] * len(self.valuations())
        return in_proportion([product_of(self.chances[name][self.ranges[name].index(value)] or 1
                                         for name, value in valuation.items())
                              for valuation in self.valuations()])

    def most_probable(self):
        return {name: min(zip(values, self.chances[name]), key=lambda o: (-(o[1] or 0), o[0]))[0]
                for name, values in self.ranges.items()}

    @property
    def guess_is_moved(self):
        """Whether the solver picks the best guess, which may then be any world."""
        return bool(self.chances) and not self.condition.holds(self.most_probable())

    def setup(self):
        if not self.chances:
            return []
        weighted = self.chances["x"][0] is not None
        rows = [(name, str(value), chance)[:2 + weighted] for name, values in self.ranges.items()
                for value, chance in zip(values, self.chances[name])]
        columns = "variable text, value text" + ", probability numeric" * weighted
        return [f"CREATE TABLE valuation ({columns})",
                f"INSERT INTO valuation VALUES {values_list(rows)}"]


@dataclass
class CTable(Relation):
    """A raw row ends in the variables of `a` and `s` and the text of its condition."""
    variables: Variables = None
    conditions: dict = None     # by their text

    @classmethod
    def random(cls, rng, name, doubt, variables):
        rows, conditions = [], {None: TRUE, "": TRUE}

        def add(row, condition):
            names = [rng.choice(choices) if doubt and rng.random() < 0.15 else None
                     for choices in VARIABLE_FOR.values()]
            for column, variable in zip(VARIABLE_FOR, names):
                row = with_cell(row, column, None) if variable else row
            conditions[condition.sql] = condition
            rows.append((*row, *names, condition.sql or rng.choice([None, ""])))

        for row in base_rows(rng):
            shape = rng.choice(["true"] * 4 + ["some", "some", "split", "valid", "never"])
            condition = random_condition(rng)
            opposite = negation(condition)
            # Satisfiable here means satisfiable in every reading: with the global condition or not.
            undecided = len({condition.holds(v) for v in variables.valuations()}) == 2
            if shape == "true" or not doubt or not (undecided or variables.chances):
                add(row, TRUE)
            elif shape in ("valid", "never"):
                add(row, connect("OR" if shape == "valid" else "AND", condition, opposite))
                conditions[rows[-1][-1]].evident = shape == "valid"
            else:
                add(row, condition)
                if shape == "split":
                    add(row, opposite)
        return cls(name, rows, variables=variables, conditions=conditions)

    @property
    def model(self):
        return "pctable" if self.variables.chances else "ctable"

    def annotations(self):
        return ["va text", "vs text", "lc text"]

    def clause(self):
        text = "IS CTABLE WITH VARIABLES (va FOR a, vs FOR s) LOCAL CONDITION (lc)"
        if self.variables.condition.sql:
            text += f" GLOBAL CONDITION ({literal(self.variables.condition.sql)})"
        return text + " VALUATION (valuation)" * bool(self.variables.chances)

    def definition(self):
        raw = f"{self.name}_raw"
        # The rows of a WITH query have no address, and are told apart by their values.
        prefix = f"WITH {raw} AS MATERIALIZED (TABLE {raw}) " * (len(self.rows) % 3 == 0)
        return (f"SELECT * FROM uadb.query($$ {prefix}SELECT {COLUMN_LIST} "
                f"FROM {raw} {self.clause()} $$)")

    def under(self, valuation):
        return [(row_id, valuation[va] if va else a, n, valuation[vs] if vs else s)
                for row_id, a, n, s, va, vs, lc in self.rows
                if self.conditions[lc].holds(valuation)]

    def outcomes(self):
        ranges = self.variables.ranges
        for valuation, weight in zip(self.variables.valuations(), self.variables.weights()):
            yield Outcome(tuple(self.under(valuation)), weight,
                          {Record(None, (), None, name): ranges[name].index(value)
                           for name, value in valuation.items() if len(ranges[name]) > 1})

    def constant_rows(self):
        return [row for row in self.rows if not row[-3] and not row[-2]]

    def best_guess(self):
        if self.variables.chances:
            return self.under(self.variables.most_probable())
        valuations = self.variables.valuations()
        return self.visible(row for row in self.constant_rows()
                            if any(map(self.conditions[row[-1]].holds, valuations)))

    def rows_certain_in_paper(self):
        return [row for row in self.constant_rows() if self.conditions[row[-1]].evident]
