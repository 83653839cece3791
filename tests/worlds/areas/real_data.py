"""The families on real types. Values are compared as the text that the server prints."""
import os
from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property

import psycopg

from .. import real_types
from ..case import Case, Failure, Labelled, show
from ..checks import helper, store
from ..families import Family
from ..oracle import Oracle, Unusable
from ..real_queries import SHAPES, RealGenerator, pointed, pointed_bounds, with_bounds
from ..relations import COLUMNS, Imputation, literal, with_cell
from ..scenario import BEST_GUESS, NAMES, SETTINGS, TUNINGS, Scenario
from ..server import features

FUNCTIONS = real_types.FUNCTIONS
# A key repair without distinct weights would need each type's order here.
REAL_MODELS = ["x", "x", "x_unweighted", "ti", "ti", "ti", "optional", "repair_weighted", "impute",
               "impute_range", "impute_range"]
MAX_WORLDS = 150


@dataclass
class RealImputation(Imputation):
    inside: tuple = ()
    guess_column: bool = False

    def call(self, column):
        call = super().call(column)
        guess = f"({literal(self.guess)})::{self.kind}"
        return call.replace(guess, f"coalesce({column}, {guess})", self.guess_column)

    def values(self):
        return list(self.inside)

    def options(self, cell, row):
        return [(value, None) for value in self.inside] if cell is None else [(cell, 1)]


@dataclass
class RealScenario(Scenario):
    type: real_types.Type = None
    values: list = None


def imputation(rng, kind, classes, guessable, ranged):
    middle = classes.index(rng.choice(guessable))
    first, last = rng.randint(0, middle), rng.randrange(middle, len(classes))
    if not (ranged and kind.ordered):
        first, last, ranged = 0, len(classes) - 1, False
    limits = (rng.choice(classes[first]), rng.choice(classes[last])) if ranged else ()
    guess = rng.choice(classes[middle])
    inside = tuple(value for equals in classes[first:last + 1] for value in equals)
    # Ends that are written just like the guess leave no other way to write it.
    if limits == (guess, guess):
        inside = (guess,)
    return RealImputation(kind.sql, guess, limits, inside=inside, guess_column=rng.random() < 0.3)


def real_relation(rng, name, model, makers, kind, classes, guessable):
    imputes = model.startswith("impute")
    relation = makers["plain" if imputes else model](rng, name, True)
    has_alternatives = model.startswith(("x", "repair"))
    if model.startswith("repair"):
        relation.key = ("id",)
        relation.rows = [(*row[:-1], weight) for weight, row in enumerate(relation.rows, 1)]
    guessed, sure = relation.guessed_rows(), relation.rows_certain_in_paper()
    # Doubtful rows that are all alike, and unlike the sure ones, invite a shortcut.
    doubtful = rng.choice([None, None, classes[-1:], [rng.choice(classes)]])
    rows, first_of = [], {}
    for row in sorted(relation.rows, key=lambda row: row not in guessed):
        choice = guessable if row in guessed else classes
        if doubtful and row not in sure and not has_alternatives:
            choice = doubtful
        first = first_of.get(row[0])
        if first and not has_alternatives:
            continue
        for column in "ns":
            # An alternative often has the first one's value, or another that equals it.
            alike = [equals for equals in classes if first and first[2 + (column == "s")] in equals]
            equals = alike[0] if alike and rng.random() < 0.5 else rng.choice(choice)
            row = with_cell(row, column, None if rng.random() < 0.08 else rng.choice(equals))
        first_of.setdefault(row[0], row)
        rows.append(row)
    if imputes:
        column = rng.choice("nns")
        relation.imputed[column] = imputation(rng, kind, classes, guessable,
                                              model == "impute_range")
        rows[:1] = [with_cell(row, column, None) for row in rows[:1]]
    rng.shuffle(rows)
    types = [kind.sql + (collation and f" COLLATE {collation}") for collation in kind.collations]
    return replace(relation, rows=rows, types={**COLUMNS, **dict(zip("ns", types))})


class TextOracle(Oracle):
    errors_of_a_world = psycopg.Error

    def _answer_of(self, row_names):
        cells = ", ".join(f"CASE WHEN num_nulls({name}) = 0 THEN format('%s', {name}) END"
                          for name in row_names)
        row = f"jsonb_build_array({cells})"
        ambiguous = " OR ".join(self.query.ambiguous) or "false"
        # The rows of an ambiguous world are a marker that no query returns.
        return (f"CASE WHEN {ambiguous} THEN '[[]]' "
                f"ELSE jsonb_agg({row} ORDER BY {row})::text END")

    @cached_property
    def answers(self):
        return [answer for answer in self.in_worlds() if () not in answer.rows]

    def fails_on_some_row(self):
        """Whether some plan for the plain query could raise an error on the best guess."""
        parts = ", ".join(f"({part})" for part in self.query.parts)
        try:
            self._attempt(f"{self._definitions(lambda component: BEST_GUESS)} SELECT {parts}")
        except psycopg.Error:
            return True
        return False


class TextCase(Case):
    oracle_class = TextOracle

    @property
    def subject(self):
        return f" on {self.scenario.type.name}"

    def prepare(self):
        try:
            guess = self.oracle.best_guess
        except Unusable:
            if self.query.evaluates_all:
                self.must_fail()
            raise
        if () in guess or self.oracle.fails_on_some_row():
            raise Unusable(f"the plain answer depends on the plan: {self.query.sql}")
        super().prepare()

    def must_fail(self):
        try:
            self.run(self.query.sql)
        except Failure as failure:
            if failure.kind in ("crash", "error XX000"):
                raise
            return
        raise Failure("wrong rows", "the error of a best-guess row is hidden")

    def rows_of(self, cursor):
        result = cursor.pgresult

        def cell(row, column):
            value = result.get_value(row, column)
            if value is None:
                return None
            return value == b"t" if column == self.width and result.ftype(column) == 16 \
                else value.decode()
        return [tuple(cell(row, column) for column in range(result.nfields))
                for row in range(result.ntuples)]


@dataclass
class RealFamily(Family):
    types: tuple = ()       # none: all

    def scenario(self, rng, models, makers):
        kind = rng.choice([kind for kind in real_types.TYPES if kind.needs in ("", *features())
                           and (not self.types or kind.name in self.types)])
        start = rng.randrange(len(kind.classes))
        count = rng.choice([2, 3, 4, 8])
        chosen = range(start, start + count) if rng.random() < 0.5 else rng.sample(range(8), count)
        classes = [kind.classes[i] for i in sorted({i % len(kind.classes) for i in chosen})]
        # Values that only other worlds have are the ones that a rule can overlook.
        guessable = rng.sample(classes, min(rng.choice([1, 1, 2, 8]), len(classes)))
        while True:
            names = [rng.choice(models), rng.choice(models + ["plain"] * 3), "plain"]
            relations = {name: real_relation(rng, name, model, makers, kind, classes, guessable)
                         for name, model in zip(NAMES, names)}
            scenario = RealScenario(relations, None,
                                    rng.choice(SETTINGS) + [kind.setting] * bool(kind.setting),
                                    rng.choice(TUNINGS[:5]), type=kind,
                                    values=[value for equals in classes for value in equals])
            if scenario.world_count() <= MAX_WORLDS:
                return scenario

    def generate(self, choices, scenario):
        return choices.pick(self.featured)(RealGenerator(choices, scenario))


def direct(case):
    sql = case.query.sql
    case.verify(case.labelled(case.choices.pick([sql] * 5 + [helper(sql, ", exact => true")])))


def pasted(case):
    (text,), = case.fetch(f"SELECT uadb.rewrite($q$ {case.query.sql} $q$)", 1)
    case.verify(case.labelled(text))


def stored(case):
    case.verify(case.labelled(store(case, views=False)(case.query.sql)))


def as_ordinary_role(case):
    """The role may read nothing but views: those with the markers, or one with the whole query."""
    role = f"worlds_reader_{os.getpid()}"
    sql, views = case.query.sql, ", ".join(case.oracle.names)
    if "hidden." in sql or case.choices.chance(0.6):
        options = case.choices.pick(["", " WITH (security_barrier)"])
        case.run(f"CREATE VIEW asked{options} AS {sql}")
        sql, views = "SELECT * FROM asked", "asked"
    case.run(f"CREATE ROLE {role}; GRANT SELECT ON {views} TO {role}; DO $$ BEGIN EXECUTE "
             f"format('GRANT USAGE ON SCHEMA %I TO {role}', current_schema); END $$; "
             f"SET LOCAL ROLE {role}")
    case.verify(case.labelled(sql))


def order_of(case, type_oid):
    """How to read text as the bounded value; None if its type or its collation is not known."""
    name, collatable, is_pseudo = case.session.execute(
        "SELECT format_type(oid, -1), typcollation <> 0, typtype = 'p' OR typname = '_record' "
        f"FROM pg_type WHERE oid = {type_oid}").fetchone()
    if is_pseudo or (collatable and any(case.scenario.type.collations)):
        return None
    return name


def bounds(case):
    sql = case.query.bounded
    if case.choices.chance(0.25):
        sql = store(case, views=False)(sql)
    cursor = case.run(sql)
    rows = case.rows_of(cursor)
    case.verify(Labelled.of(rows, case.width))
    type_name = order_of(case, cursor.pgresult.ftype(case.width - 1))
    claims = {}
    for *key, _, _, low, high in rows:
        for answer in case.oracle.answers:
            for *other_key, value in answer.rows:
                if other_key == key and value is not None and type_name:
                    claims.setdefault((low, value, high), answer.world)
    for ends, values in Counter(claim[::2] for claim in claims).items():
        if values > 1:
            case.score.counts.update("lacks_bound" if end is None else "has_bound" for end in ends)
    claims = {claim: world for claim, world in claims.items() if claim[::2] not in
              [(None, None), (claim[1], claim[1])]}
    if claims:
        tests = ", ".join("{0} > {1} OR {1} > {2}".format(
            *(f"{literal(text)}::{type_name}" for text in claim)) for claim in claims)
        verdicts, = case.session.execute(f"SELECT ARRAY[{tests}]").fetchone()
        for ((low, value, high), world), is_outside in zip(claims.items(), verdicts):
            if is_outside:
                raise Failure("wrong bound", f"{show((low, high))} leaves out {value}", world)


def real(name, check, shapes=SHAPES, share=2, types=()):
    return RealFamily(name, shapes, check, models=REAL_MODELS, case=TextCase, share=share,
                      max_unusable=0.4, types=types)


FAMILIES = [
    real("real_types", direct, share=14),
    # These types break laws that integers obey, on few enough values to need a closer look.
    real("real_algebra", direct, [pointed], share=14,
         types=("numeric_edges", "numeric_large", "bigint", "signed", "timestamp", "text")),
    real("real_algebra_bounds", bounds, [pointed_bounds], share=6,
         types=("numeric_edges", "numeric_large", "float_rounding", "timestamp", "timestamptz")),
    real("real_bounds", bounds, [with_bounds], share=6),
    real("real_roles", as_ordinary_role, share=3),
    real("real_stored", stored),
    real("real_rewrite", pasted),
]
