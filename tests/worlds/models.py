"""The row models other than C-tables: their worlds, their best guess, and random instances."""
from dataclasses import dataclass, field, replace
from decimal import Decimal

from .relations import (BEYOND_DOMAIN, COLUMN_LIST, COLUMNS, DOMAIN, POSITION, Imputation,
                        Relation, in_proportion, random_cell, random_row, with_cell)

PROBABILITY_TYPES = ["numeric", "float8", "float4"]
CLEARANCES = ["nobody", "top_secret", "secret", "confidential", "public"]

# The probabilities of an x-tuple's alternatives, by their number. Some sum to 1 only after
# rounding; where absence ties with an alternative, the numbers are exact in binary.
DISTRIBUTIONS = {
    1: ["1", "1", "1", "1", "1", "0.5", "0.7", "0.3", "0"],
    2: ["0.5 0.5", "0.5 0.5", "0.7 0.3", "0.1 0.9", "0.4 0.6", "1 0", "0.4 0.4", "0.3 0.2",
        "0.375 0.25", "0.6 0"],
    3: ["0.1 0.2 0.7", "0.4 0.4 0.2", "0.3 0.3 0.4", "0.5 0.5 0", "0.25 0.25 0.25", "0.2 0.1 0.1"],
}


def grouped(rows, key=lambda row: row[0]):
    groups = {}
    for row in rows:
        groups.setdefault(key(row), []).append(row)
    return list(groups.values())


def base_rows(rng):
    """A few rows, now and then none, and now and then one of them twice."""
    rows = [random_row(rng, row_id) for row_id in range(1, rng.choice([0] + [2, 3, 4, 4] * 8) + 1)]
    if rows and rng.random() < 0.15:
        rows.append(rng.choice(rows))
    return rows


def variants(rng, row, count):
    """Alternatives of a row, which mostly differ from it in one cell."""
    result = [row]
    while len(result) < count:
        other = row
        for column in rng.sample("ans", rng.choice([1, 1, 1, 1, 2, 2, 0])):
            other = with_cell(other, column, random_cell(rng, column))
        result.append(other)
    return result


def variant_groups(rng, doubt):
    for row, *_ in grouped(base_rows(rng)):
        yield variants(rng, row, rng.choice([1, 1, 2, 2, 3]) if doubt else 1)


def with_absence(rows):
    """The probabilities above 0 of some alternatives, and of there being none of them."""
    chances = [row[-1] for row in rows]
    return in_proportion([chance for chance in [*chances, 1 - sum(chances)] if chance > 0])


@dataclass
class TupleIndependent(Relation):
    probability_type: str = "numeric"
    model = "ti"

    @classmethod
    def random(cls, rng, name, doubt):
        choices = "1 1 1 1 1 0" + " 0.5 0.9 0.3 0.49" * doubt
        rows = [(*row, Decimal(rng.choice(choices.split()))) for row in base_rows(rng)]
        return cls(name, rows, probability_type=rng.choice(PROBABILITY_TYPES))

    def annotations(self):
        return [f"p {self.probability_type}"]

    def marker(self):
        return "uadb.is_ti(p)"

    def clause(self):
        return "IS TI WITH PROBABILITY (p)"

    def alternatives(self):
        return [[[row]] * (row[-1] > 0) + [[]] * (row[-1] < 1) for row in self.rows]

    def chances(self):
        return [with_absence([row]) for row in self.rows]

    def guessed_rows(self):
        return [row for row in self.rows if row[-1] >= 0.5]

    def rows_certain_in_paper(self):
        return [row for row in self.rows if row[-1] == 1]


class Optional(Relation):
    model = "optional"

    @classmethod
    def random(cls, rng, name, doubt):
        return cls(name, [(*row, doubt and rng.random() < 0.4) for row in base_rows(rng)])

    def annotations(self):
        return ["flag boolean"]

    def marker(self):
        return "uadb.is_optional(flag)"

    def clause(self):
        return "IS TI WITH OPTIONAL (flag)"

    def alternatives(self):
        return [[[row]] + [[]] * row[-1] for row in self.rows]

    def rows_certain_in_paper(self):
        return [row for row in self.rows if not row[-1]]


@dataclass
class XTable(Relation):
    probability_type: str = "numeric"
    model = "x"

    @classmethod
    def random(cls, rng, name, doubt):
        rows = []
        for group in variant_groups(rng, True):
            chances = [Decimal(p) for p in rng.choice(DISTRIBUTIONS[len(group)]).split()]
            if not doubt:
                chances = [1] + [0] * (len(group) - 1)
            rows += [(*row, alt, p) for row, alt, p in zip(group, rng.sample(range(9), 3), chances)]
        return cls(name, rows, probability_type=rng.choice(PROBABILITY_TYPES))

    def annotations(self):
        return ["alt int", f"p {self.probability_type}"]

    def marker(self):
        return "uadb.is_x(id, alt, p)"

    def clause(self):
        return "IS X WITH XID (id) ALTID (alt) PROBABILITY (p)"

    def alternatives(self):
        return [[[row] for row in group if row[-1] > 0] + [[]] * (sum(r[-1] for r in group) < 1)
                for group in grouped(self.rows)]

    def chances(self):
        return [with_absence(group) for group in grouped(self.rows)]

    def guessed_rows(self):
        rows = []
        for group in grouped(self.rows):
            best = min(group, key=lambda row: (-row[-1], row[-2]))
            if not 1 - sum(row[-1] for row in group) > best[-1]:
                rows.append(best)
        return rows

    def rows_certain_in_paper(self):
        return [row for row in self.rows if row[-1] == 1]


class OneOfEach(Relation):
    """Exactly one row of each group is there, and the best guess is the first by rank()."""

    def groups(self):
        return grouped(self.rows)

    def alternatives(self):
        return [[[row] for row in group] for group in self.groups()]

    def guessed_rows(self):
        return [min(group, key=self.rank) for group in self.groups()]

    def rows_certain_in_paper(self):
        return [group[0] for group in self.groups() if len(group) == 1]


class XTableWithoutProbability(OneOfEach):
    model = "x_unweighted"

    @classmethod
    def random(cls, rng, name, doubt):
        return cls(name, [(*row, alt) for group in variant_groups(rng, doubt)
                          for row, alt in zip(group, rng.sample(range(9), 3))])

    def annotations(self):
        return ["alt int"]

    def marker(self):
        return "uadb.is_x(id, alt)"

    def clause(self):
        return "IS X WITH XID (id) ALTID (alt)"

    def rank(self, row):
        return row[-1]


@dataclass
class Repair(OneOfEach):
    key: tuple = ("id",)
    model = "repair"

    @classmethod
    def random(cls, rng, name, doubt):
        rows = [row for group in variant_groups(rng, doubt) for row in group]
        composite = all(row[POSITION["s"]] for row in rows) and rng.random() < 0.3
        return cls(name, rows, key=("id", "s") if composite else ("id",))

    def key_expression(self):
        return f"ROW({', '.join(self.key)})" if len(self.key) > 1 else self.key[0]

    def marker(self):
        return f"uadb.is_repair({self.key_expression()})"

    def clause(self):
        return f"IS REPAIR WITH KEY ({', '.join(self.key)})"

    def groups(self):
        return grouped(self.rows, lambda row: tuple(row[POSITION[name]] for name in self.key))

    def rank(self, row):
        return [(cell is None, cell) for cell in row]


class WeightedRepair(Repair):
    model = "repair_weighted"

    @classmethod
    def random(cls, rng, name, doubt):
        relation = super().random(rng, name, doubt)
        relation.rows = [(*row, rng.choice([1, 1, 2, 5])) for row in relation.rows]
        return relation

    def annotations(self):
        return ["w int"]

    def marker(self):
        return f"uadb.is_repair({self.key_expression()}, w)"

    def clause(self):
        return super().clause() + " WEIGHT (w)"

    def chances(self):
        return [in_proportion([row[-1] for row in group]) for group in self.groups()]

    def rank(self, row):
        return -row[-1], super().rank(row)


@dataclass
class Labeled(Relation):
    """Any other rows may be there, so its worlds are a sample."""
    label_type: str = "boolean"
    hidden: list = field(default_factory=list)
    model = "labeled"
    hides_rows = True

    @classmethod
    def random(cls, rng, name, doubt):
        label = rng.choice([bool, int])
        rows = base_rows(rng)
        extremes = [(BEYOND_DOMAIN["int"][side], *(BEYOND_DOMAIN[COLUMNS[c]][side] for c in "ans"))
                    for side in (0, 1)]
        domain = [(i, *(DOMAIN[COLUMNS[c]][(i + 1) % len(DOMAIN[COLUMNS[c]])] for c in "ans"))
                  for i in range(5)]
        neighbours = [[with_cell(row, column, BEYOND_DOMAIN[kind][side])
                       for row in rows for column, kind in COLUMNS.items()] for side in (0, 1)]
        hidden = [rows, extremes, domain, [(None,) * len(COLUMNS)], *neighbours,
                  [random_row(rng, rng.randrange(5)) for _ in range(3)]]
        return cls(name, [(*row, label(rng.random() < 0.65)) for row in rows],
                   label_type="boolean" if label is bool else "int", hidden=hidden)

    def annotations(self):
        return [f"sure {self.label_type}"]

    def marker(self):
        return "uadb.is_labeled(sure)"

    def clause(self):
        return "IS UADB WITH LABEL (sure)"

    def alternatives(self):
        unsure = [row for row in self.rows if not row[-1]]
        return [[self.rows_certain_in_paper()], [[], unsure, *self.hidden]]

    def chances(self):
        return [[1], [None] * (2 + len(self.hidden))]

    def rows_certain_in_paper(self):
        return [row for row in self.rows if row[-1]]


@dataclass
class Leveled(Relation):
    """A raw row ends in its level and its certain level, both taken from `scale`."""
    scale: tuple = ()
    model = "leveled"

    @classmethod
    def random(cls, rng, name, scale):
        rows = []
        for row in base_rows(rng):
            level = rng.randrange(len(scale))
            certain = level if rng.random() < 0.6 else rng.randint(0, level)
            rows.append((*row, scale[level], scale[certain]))
        return cls(name, rows, scale=scale)

    def annotations(self):
        kind = "int" if isinstance(self.scale[0], int) else "uadb.clearance"
        return [f"level {kind}", f"certain_level {kind}"]

    def marker(self):
        return "uadb.has_level(level, certain_level)"

    def clause(self):
        return "IS LEVELED WITH LEVEL (level) CERTAIN LEVEL (certain_level)"

    def at_least(self, rank, certainly):
        return self.visible(row for row in self.rows
                            if self.scale.index(row[-1 if certainly else -2]) >= rank)


def plain(rng, name, doubt):
    return Relation(name, base_rows(rng))


def impute(rng, relation, doubt, ranged):
    """Imputes one or two columns, and sees to it that a cell is missing if there is to be doubt."""
    for column in rng.sample("aans", rng.choice([1, 1, 2])):
        if column in getattr(relation, "key", ()):
            continue
        kind = COLUMNS[column]
        low, guess, high = sorted(rng.choices(DOMAIN[kind], k=3))
        relation.imputed[column] = Imputation(kind, guess, (low, high) if ranged else (),
                                              computed=rng.random() < 0.2)
        missing = [row[POSITION[column]] is None for row in relation.rows]
        if not doubt:
            relation.rows = [with_cell(row, column, low) if absent else row
                             for row, absent in zip(relation.rows, missing)]
        elif missing and not any(missing):
            victim = rng.randrange(len(missing))
            relation.rows[victim] = with_cell(relation.rows[victim], column, None)
    return relation


ROW_MODELS = {model.model: model.random for model in (
    TupleIndependent, Optional, XTable, XTableWithoutProbability, Repair, WeightedRepair, Labeled)}


def imputed_and_marked(rng, name, doubt):
    marked = rng.choice([make for model, make in ROW_MODELS.items() if model != "labeled" or doubt])
    return impute(rng, marked(rng, name, doubt), doubt, rng.random() < 0.7)


@dataclass
class Sealed(Relation):
    """A level that calls an inspector: to the levels above, a plain table of its best guess."""
    inner: Relation = None

    @classmethod
    def random(cls, rng, name, doubt):
        inner = imputed_and_marked(rng, name, doubt)
        return cls(name, inner.rows, inner=inner)

    def annotations(self):
        return self.inner.annotations()

    def definition(self):
        return (f"SELECT {COLUMN_LIST} FROM (SELECT *, uadb.certain() FROM "
                f"({self.inner.definition()}) AS unsealed) AS sealed"
                + (self.filter and f" WHERE {self.filter}"))

    def guessed_rows(self):
        return replace(self.inner, rows=self.rows).best_guess()

    rows_certain_in_paper = guessed_rows

    def alternatives(self):
        return [[[row]] for row in self.guessed_rows()]


MAKERS = {
    **ROW_MODELS,
    "impute": lambda rng, name, doubt: impute(rng, plain(rng, name, doubt), doubt, False),
    "impute_range": lambda rng, name, doubt: impute(rng, plain(rng, name, doubt), doubt, True),
    "impute_marked": imputed_and_marked,
    "sealed": Sealed.random,
    "plain": plain,
}
