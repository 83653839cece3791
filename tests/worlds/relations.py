"""What every model's relation has: raw rows, the view that marks them, and its worlds.

Every relation has the columns in COLUMNS. A raw row is those values followed by the model's
annotations. Worlds are worked out here from the manual's definitions, with no help from uadb.
"""
import itertools
import math
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

COLUMNS = {"id": "int", "a": "int", "n": "numeric", "s": "text"}
POSITION = {name: position for position, name in enumerate(COLUMNS)}
MAX_WORLDS = 400
COLUMN_LIST = ", ".join(COLUMNS)
COLUMN_DEFINITIONS = ", ".join(f"{name} {kind}" for name, kind in COLUMNS.items())
# How a raw table may declare the same columns.
DECLARATIONS = [COLUMN_DEFINITIONS, "id int, a int, n numeric(6, 2), s varchar(8)",
                "id whole, a whole, n amount, s word"]
DOMAIN_TYPES = ["CREATE DOMAIN whole AS int CHECK (VALUE > -5)",
                "CREATE DOMAIN amount AS numeric(6, 2)",
                'CREATE DOMAIN word AS varchar(8) COLLATE "C"']

# Data and queries draw on the same few values, so that joins and filters match often.
DOMAIN = {
    "int": [1, 2, 3, 0],
    "numeric": [Decimal("1"), Decimal("1.5"), Decimal("2.0"), Decimal("-0.5"), Decimal("1.00")],
    "text": ["a", "b", "c"],
}
BEYOND_DOMAIN = {"int": [-7, 40], "numeric": [Decimal("-7.25"), Decimal(40)], "text": ["", "zz"]}

# Terms that stand beside a row marker, and so filter the rows that it has labelled.
FILTERS = {
    "a <> 1": lambda row: row[1] is not None and row[1] != 1,
    "s IS NOT NULL": lambda row: row[3] is not None,
    "id < 3": lambda row: row[0] is not None and row[0] < 3,
}

# What a marker stands over: the table itself, a subquery or a CTE.
SOURCES = ["SELECT CELLS FROM {}", "SELECT CELLS FROM (SELECT * FROM {} OFFSET 0) AS raw",
           "WITH raw AS MATERIALIZED (SELECT * FROM {}) SELECT CELLS FROM raw"]


def literal(value):
    if value is None:
        return "NULL"
    if isinstance(value, str):
        return "'" + value.replace("'", "''") + "'"
    return str(value)


def definitions_of(types):
    return ", ".join(f"{name} {kind}" for name, kind in types.items())


def values_list(rows):
    return ", ".join("(" + ", ".join(map(literal, row)) + ")" for row in rows)


def random_cell(rng, column, nulls=0.12):
    return None if rng.random() < nulls else rng.choice(DOMAIN[COLUMNS[column]])


def random_row(rng, row_id):
    return (row_id, *(random_cell(rng, column) for column in "ans"))


def with_cell(row, column, value):
    position = POSITION[column]
    return row[:position] + (value,) + row[position + 1:]


def product_of(weights):
    weights = list(weights)
    return None if None in weights else math.prod(weights)


def in_proportion(weights):
    total = sum(map(Fraction, weights))
    return [Fraction(weight) / total for weight in weights]


class Record(NamedTuple):
    """One thing that can turn out in several ways."""
    relation: str | None    # None for a C-table's variable, which relations share
    place: tuple            # tells apart records that look alike
    row: tuple | None       # its raw row, or one of them
    column: str | None      # the cell or the variable; None for a whole row or x-tuple


class Outcome(NamedTuple):
    """One world of one relation."""
    rows: tuple
    weight: Fraction | None     # None if there is no distribution, or the worlds are a sample
    taken: dict                 # Record: the number of its alternative; a cell of no row has none


@dataclass
class Imputation:
    """A cell marker. Another one needs call(), guessed() and options()."""
    kind: str
    guess: object
    limits: tuple = ()
    computed: bool = False      # whether the arguments are expressions over the row

    def call(self, column):
        arguments = [f"({literal(value)})::{self.kind}" for value in (self.guess, *self.limits)]
        if self.computed:
            arguments = [f"CASE WHEN id + 1 > 0 THEN {argument} END" for argument in arguments]
        return f"uadb.impute({column}, {', '.join(arguments)})"

    def values(self):
        """Every value of an integer range; otherwise a sample that has the extremes."""
        if not self.limits:
            return sorted({*DOMAIN[self.kind], *BEYOND_DOMAIN[self.kind]})
        low, high = self.limits
        inside = {value for value in DOMAIN[self.kind] if low <= value <= high}
        if low < high and self.kind != "int":
            inside.add(low + ("m" if self.kind == "text" else Decimal("0.25")))
        return sorted(inside)

    def guessed(self, cell, row):
        """What the marker shows for a raw cell of a raw row."""
        return self.guess if cell is None else cell

    def options(self, cell, row):
        """(value, probability or None) for each way in which that cell can turn out."""
        values = self.values() if cell is None else [cell]
        complete = cell is not None or (self.limits and (self.kind == "int" or len(values) == 1))
        return [(value, Fraction(1, len(values)) if complete else None) for value in values]


@dataclass
class Relation:
    """A plain table, and the base of the models."""
    name: str
    rows: list
    imputed: dict = field(default_factory=dict)
    filter: str = ""
    barrier: bool = False
    source: int = 0
    declaration: int = 0
    boxed: bool = False     # `s` passes the marker as json, which has neither equality nor order
    types: dict = None      # those of the columns, if they are not COLUMNS

    model = "plain"
    hides_rows = False

    def annotations(self):
        """Definitions of the raw table's further columns."""
        return []

    def marker(self):
        return None

    def clause(self):
        """The marker in the paper's syntax."""
        return None

    def alternatives(self):
        """Independent decisions: each is a list of options, and an option is a list of raw rows."""
        return [[[row]] for row in self.rows]

    def chances(self):
        """For each decision, the probability of each option, or None where there is none."""
        return [in_proportion([1] * len(options)) for options in self.alternatives()]

    def guessed_rows(self):
        return self.rows

    def rows_certain_in_paper(self):
        return self.rows

    @property
    def uncertain(self):
        return self.model != "plain" or bool(self.imputed)

    def definition(self):
        cells = [f"{self.imputed[name].call(name)} AS {name}" if name in self.imputed else name
                 for name in COLUMNS]
        terms = " AND ".join(term for term in (self.marker(), self.filter) if term)
        source = SOURCES[self.source].format(f"{self.name}_raw")
        if self.boxed:
            cells[-1] = "box #>> '{}' AS s"
            source = f"SELECT CELLS FROM (SELECT *, to_json(s) AS box FROM {self.name}_raw) AS raw"
        return source.replace("CELLS", ", ".join(cells)) + (terms and f" WHERE {terms}")

    def setup(self):
        own = definitions_of(self.types) if self.types else DECLARATIONS[self.declaration]
        columns = ", ".join([own, *self.annotations()])
        statements = [f"CREATE TABLE {self.name}_raw ({columns})"]
        if self.rows:
            statements.append(f"INSERT INTO {self.name}_raw VALUES {values_list(self.rows)}")
        options = " WITH (security_barrier)" * self.barrier
        return statements + [f"CREATE VIEW {self.name}{options} AS {self.definition()}"]

    def passes(self, row):
        return not self.filter or FILTERS[self.filter](row)

    def visible(self, rows):
        return [row[:len(COLUMNS)] for row in rows if self.passes(row)]

    def _cell_options(self, row):
        return [self.imputed[name].options(cell, row) if name in self.imputed else [(cell, 1)]
                for name, cell in zip(COLUMNS, row)]

    def _completions(self, row, place):
        """An outcome for each way in which the cells of one raw row can turn out."""
        cells = self._cell_options(row)
        for picks in itertools.product(*(range(len(options)) for options in cells)):
            values, weights = zip(*(options[pick] for options, pick in zip(cells, picks)))
            taken = {Record(self.name, place, row, name): pick
                     for name, options, pick in zip(COLUMNS, cells, picks) if len(options) > 1}
            yield Outcome((values,), product_of(weights), taken)

    def _decision(self, place, options, chances):
        """An outcome for each way in which one decision, and the cells of its rows, turn out."""
        record = Record(self.name, (place,), next(itertools.chain(*options), None), None)
        for pick, (rows, chance) in enumerate(zip(options, chances)):
            own = Outcome((), chance, {record: pick} if len(options) > 1 else {})
            cells = [list(self._completions(row, (place, pick, position)))
                     for position, row in enumerate(rows) if self.passes(row)]
            yield from map(combined, itertools.product([own], *cells))

    def outcomes(self):
        """All of them, or more than MAX_WORLDS. One x-tuple can have millions."""
        decisions = [list(itertools.islice(self._decision(place, *decision), MAX_WORLDS + 1))
                     for place, decision in enumerate(zip(self.alternatives(), self.chances()))]
        return map(combined, itertools.product(*decisions))

    def best_guess(self):
        return [tuple(self.imputed[name].guessed(cell, row) if name in self.imputed else cell
                      for name, cell in zip(COLUMNS, row))
                for row in self.guessed_rows() if self.passes(row)]

    def certain_in_paper(self):
        """The rows that the paper's row-level labeling marks certain."""
        return [tuple(options[0][0] for options in self._cell_options(row))
                for row in self.rows_certain_in_paper() if self.passes(row)
                and all(len(options) == 1 for options in self._cell_options(row))
                and all(row[POSITION[name]] is not None for name in self.imputed)]


def combined(outcomes):
    """The outcome in which all of these independent ones hold."""
    return Outcome(tuple(row for outcome in outcomes for row in outcome.rows),
                   product_of(outcome.weight for outcome in outcomes),
                   {key: pick for outcome in outcomes for key, pick in outcome.taken.items()})
