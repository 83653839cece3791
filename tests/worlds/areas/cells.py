"""The cell markers, and the views of the labeling functions that write them."""
import itertools
from collections import Counter
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import partial

from .. import bounds, checks
from ..families import NONMONOTONE, Family, mixed
from ..models import ROW_MODELS, base_rows, grouped, plain, variant_groups
from ..mutant import Mutant
from ..positive import BASIC, POSITIVE
from ..relations import (COLUMN_LIST, COLUMNS, DOMAIN, POSITION, Imputation, Relation,
                         in_proportion, literal, product_of, with_cell)

# The order of equal values that are not identical is left to the regression tests.
VALUES = {kind: list(dict.fromkeys(values)) for kind, values in DOMAIN.items()}


def array(values, kind):
    return f"ARRAY[{', '.join(map(literal, values))}]::{kind}[]"


def pooled(values, weights=None):
    """{candidate: its weight}"""
    totals = Counter()
    for value, weight in zip(values, weights or itertools.repeat(1)):
        if value is not None and weight > 0:
            totals[value] += weight
    return totals


def heaviest(totals):
    return min(totals, key=lambda value: (-totals[value], value), default=None)


def choices(totals):
    return list(zip(totals, in_proportion(totals.values()))) or [(None, 1)]


@dataclass
class Approximation:
    """The first two rows are off by `below` to `above`, which need not include 0."""
    kind: str
    below: int
    above: int

    def call(self, column):
        low, high = (f"{column} + CASE WHEN id <= 2 THEN {offset} ELSE 0 END"
                     for offset in (self.below, self.above))
        return f"uadb.approx({column}, {low}, {high})"

    def guessed(self, cell, row):
        return cell

    def options(self, cell, row):
        if cell is None or row[0] > 2:
            return [(cell, 1)]
        offsets = range(min(self.below, 0), max(self.above, 0) + 1)
        is_complete = self.kind == "int" or len(offsets) == 1
        return [(cell + step, Fraction(1, len(offsets)) if is_complete else None)
                for step in offsets]


@dataclass
class Choice:
    """uadb.one_of: for a missing value, or else beside the value in the first two rows."""
    kind: str
    candidates: list
    weights: list | None
    fills: bool

    def call(self, column):
        weights = self.weights and array(self.weights + [1] * (not self.fills), "numeric")
        listed = array(self.candidates, self.kind)
        if not self.fills:
            others = [f"CASE WHEN id <= 2 THEN ({literal(value)})::{self.kind} END"
                      for value in self.candidates]
            listed = f"ARRAY[{', '.join(others)}, {column}::{self.kind}]"
        marker = f"uadb.one_of({listed}{f', {weights}' if weights else ''})"
        return f"coalesce({column}, {marker})" if self.fills else marker

    def totals(self, cell, row):
        if self.fills:
            return pooled(self.candidates, self.weights) if cell is None else pooled([cell])
        others = [value if row[0] <= 2 else None for value in self.candidates]
        return pooled([*others, cell], self.weights and [*self.weights, 1])

    def guessed(self, cell, row):
        return heaviest(self.totals(cell, row))

    def options(self, cell, row):
        return choices(self.totals(cell, row))


@dataclass
class Sampled:
    """uadb.impute with a sample, whose guess may be NULL or lie outside its range or set."""
    kind: str
    guess: object
    allowed: list
    sample: list
    is_set: bool

    def call(self, column):
        ends = (None, None) if self.is_set else (min(self.allowed), max(self.allowed))
        arguments = [f"({literal(value)})::{self.kind}" for value in (self.guess, *ends)]
        arguments.append(array(self.sample, self.kind))
        arguments += [array(self.allowed, self.kind)] * self.is_set
        return f"uadb.impute({column}, {', '.join(arguments)})"

    def guessed(self, cell, row):
        return self.guess if cell is None else cell

    def options(self, cell, row):
        if cell is not None:
            return [(cell, 1)]
        values = {*self.allowed, self.guess}
        if not self.is_set:
            known = values - {None}
            values |= set(Imputation(self.kind, None, (min(known), max(known))).values())
        return [(value, Fraction(self.sample.count(value), len(self.sample)))
                for value in sorted(values, key=lambda value: (value is None, value))]


@dataclass
class Truth:
    """A missing boolean, seen through an integer."""
    guess: bool

    def call(self, column):
        return f"CASE WHEN uadb.impute({column} > 1, {self.guess}) THEN 2 ELSE 1 END"

    def guessed(self, cell, row):
        return 1 + (self.guess if cell is None else cell > 1)

    def options(self, cell, row):
        return choices(pooled([1, 2] if cell is None else [self.guessed(cell, row)]))


def approximation(rng, column):
    if column == "s":
        return choice(rng, column)
    return Approximation(COLUMNS[column], *rng.choice([(-1, 1), (0, 1), (-1, 0), (1, 1), (0, 0)]))


def choice(rng, column):
    kind = COLUMNS[column]
    candidates = rng.choices(VALUES[kind] + [None], k=rng.choice([1, 2, 2, 3]))
    weights = rng.choice([None, [Decimal(rng.choice("0 1 1 2 0.5".split())) for _ in candidates]])
    return Choice(kind, candidates, weights, fills=rng.random() < 0.5)


def sampled(rng, column):
    if column == "a" and rng.random() < 0.3:
        return Truth(rng.random() < 0.5)
    kind = COLUMNS[column]
    allowed = rng.sample(VALUES[kind], rng.choice([1, 2, 2]))
    return Sampled(kind, rng.choice(allowed * 2 + VALUES[kind] + [None] * 2), allowed,
                   rng.choices(allowed, k=3), is_set=rng.random() < 0.5)


def without_twins(rows):
    return [with_cell(row, "n", Decimal(1)) if row[POSITION["n"]] == 1 else row for row in rows]


def with_cells(marker, rng, name, doubt):
    """One or two such cells, now and then on top of a row marker."""
    models = [plain] * 6 + [ROW_MODELS[model] for model in ("ti", "x", "repair")]
    relation = rng.choice(models)(rng, name, doubt)
    relation.rows = without_twins(relation.rows)
    for column in rng.sample("aanss", rng.choice([1, 1, 2])):
        if column in getattr(relation, "key", ()):
            continue
        relation.imputed[column] = marker(rng, column)
        if relation.rows and rng.random() < 0.7:
            victim = rng.randrange(len(relation.rows))
            relation.rows[victim] = with_cell(relation.rows[victim], column, None)
    return relation


class Labelled(Relation):
    """The view of a labeling function, beneath one that has the usual columns."""

    def labeling(self, view, source):
        raise NotImplementedError

    def definition(self):
        return (f"SELECT {COLUMN_LIST} FROM {self.name}_labelled"
                + (self.filter and f" WHERE {self.filter}"))

    def setup(self):
        *table, view = super().setup()
        call = self.labeling(f"'{self.name}_labelled'", f"'{self.name}_raw'")
        return [*table, f"SELECT uadb.{call}", view]


class Merged(Labelled):
    """The rows of a group take the same value in each of `columns`, from among their own."""
    columns = "ans"

    def groups(self):
        raise NotImplementedError

    def totals(self, group, column):
        return pooled([row[POSITION[column]] for row in group])

    def guess(self, group, column):
        return heaviest(self.totals(group, column))

    def with_values(self, group, values):
        for column, value in zip(self.columns, values):
            group = [with_cell(row, column, value) for row in group]
        return group

    def picks(self, group):
        return itertools.product(*(choices(self.totals(group, column)) for column in self.columns))

    def alternatives(self):
        return [[self.with_values(group, [value for value, _ in pick])
                 for pick in self.picks(group)]
                for group in self.groups()]

    def chances(self):
        return [[product_of(chance for _, chance in pick) for pick in self.picks(group)]
                for group in self.groups()]

    def guessed_rows(self):
        return [row for group in self.groups()
                for row in self.with_values(group, [self.guess(group, c) for c in self.columns])]

    def rows_certain_in_paper(self):
        return [row for options in self.alternatives() if len(options) == 1 for row in options[0]]


@dataclass
class GoldenRecords(Merged):
    """A raw row ends in a number, which `option` makes its weight or its preference."""
    option: str = ""
    model = "conflicts"

    @classmethod
    def random(cls, rng, name, doubt):
        rows = [(*row, rng.choice([1, 1, 2, 3])) for group in variant_groups(rng, doubt)
                for row in without_twins(group)]
        return cls(name, rows, option=rng.choice(["", "weight", "prefer"]))

    def annotations(self):
        return ["w int"]

    def labeling(self, view, source):
        option = self.option and f", {self.option} => 'w'"
        return f"label_conflicts({view}, {source}, '{{id}}'{option})"

    def groups(self):
        return grouped(self.rows)

    def totals(self, group, column):
        weights = [row[-1] for row in group] if self.option == "weight" else None
        return pooled([row[POSITION[column]] for row in group], weights)

    def guess(self, group, column):
        totals = self.totals(group, column)
        known = [row for row in group if row[POSITION[column]] is not None]
        if self.option == "prefer" and known:
            top = max(row[-1] for row in known)
            totals = {row[POSITION[column]]: totals[row[POSITION[column]]]
                      for row in known if row[-1] == top}
        return heaviest(totals)

    def with_values(self, group, values):
        return super().with_values(group[:1], values)


class Dependency(Merged):
    columns = "ns"
    model = "dependency"

    @classmethod
    def random(cls, rng, name, doubt):
        return cls(name, [with_cell(row, "a", rng.choice([1, 1, 2, 2, None]))
                          for row in without_twins(base_rows(rng))])

    def labeling(self, view, source):
        return f"label_dependency({view}, {source}, '{{a}}', '{{n,s}}')"

    def groups(self):
        return (grouped([row for row in self.rows if row[1] is not None], lambda row: row[1])
                + [[row] for row in self.rows if row[1] is None])


class Observed(Labelled):
    """label_missing fills `s` by `a`, from the values that the group has."""
    model = "observed"

    @classmethod
    def random(cls, rng, name, doubt):
        rows = [with_cell(with_cell(row, "a", rng.choice([1, 1, None])), "s",
                          rng.choice(["a", "b", "c", None])) for row in base_rows(rng)]
        # Each group has a value, so that its worlds can be listed.
        return cls(name, rows + [(5, 1, None, "b"), (6, None, Decimal(1), "a")])

    def labeling(self, view, source):
        return (f"label_missing({view}, {source}, '{{s}}', group_by => '{{a}}', "
                "bounds => 'observed')")

    def totals(self, row):
        group = [other for other in self.rows if other[1] == row[1]]
        return pooled([other[3] for other in ([row] if row[3] else group)])

    def alternatives(self):
        return [[[with_cell(row, "s", value)] for value, _ in choices(self.totals(row))]
                for row in self.rows]

    def chances(self):
        return [[chance for _, chance in choices(self.totals(row))] for row in self.rows]

    def guessed_rows(self):
        return [with_cell(row, "s", heaviest(self.totals(row))) for row in self.rows]

    def rows_certain_in_paper(self):
        return [row for row in self.rows if row[3] is not None]


MODELS = {
    "approx": partial(with_cells, approximation),
    "one_of": partial(with_cells, choice),
    "impute_sample": partial(with_cells, sampled),
    **{model.model: model.random for model in (GoldenRecords, Dependency, Observed)},
}
CELLS = list(MODELS)

FAMILIES = [
    mixed("cells", models=CELLS, hazards=0.1),
    Family("cell_bounds", [bounds.any_bounds], bounds.bounds, BASIC * 3 + NONMONOTONE, CELLS,
           wrap=False, depths=(0, 0, 1), share=1),
    Family("cell_answers", POSITIVE, checks.possible_answers, POSITIVE, ["conflicts", "dependency"],
           depths=(0, 0, 1), share=1),
    mixed("cells_stored", checks.stored, models=CELLS, depths=(0, 0, 1), share=1),
    mixed("cells_rewrite", checks.pasted_rewrite, models=CELLS, depths=(0, 0, 1), share=1),
]

MUTANTS = [
    Mutant("range_does_not_widen", "model/cell_markers.cpp",
           "least({low, guess})", "low", "cell_bounds", "approx"),
    Mutant("lightest_candidate_is_guessed", "model/ranking.cpp",
           "other.pooled.compare(one.pooled)", "one.pooled.compare(other.pooled)", "cells",
           "conflicts"),
    Mutant("each_candidate_exists", "model/cell_records.cpp",
           "blamed(block, is_null(places_), record_)", "yes()", "cells", "one_of"),
]
