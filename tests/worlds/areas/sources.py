"""Row markers, and merging by record after look-ups in a table that has most keys."""
from dataclasses import replace

from .. import bounds, checks
from ..aggregation import group_by
from ..expressions import Column
from ..families import EVERYTHING, FINITE, UNCONDITIONAL, Family
from ..generator import Source, select_from
from ..mutant import Mutant
from ..relations import DOMAIN, Relation

TABLE = "r3"
WITH_ALTERNATIVES = [model for model in FINITE if model not in ("ti", "optional")]


class LookUps(Family):
    """The last relation is certain. Its ids are the values of `a`, and its cells often agree."""
    has_unique_keys = False

    def scenario(self, rng, models, makers):
        keys = [key for key in DOMAIN["int"] if rng.random() < 0.93]
        if not self.has_unique_keys:
            keys += rng.choice([[], [], rng.sample(keys, min(len(keys), 2)), keys])
        rows = [(key, *(rng.choice(DOMAIN[kind][:2] + DOMAIN[kind][:1] * 2 + [None] * (key == 0))
                        for kind in ("int", "numeric", "text"))) for key in keys]
        return super().scenario(rng, models, makers).with_relation(Relation(TABLE, rows))


class UniqueLookUps(LookUps):
    has_unique_keys = True

    def scenario(self, rng, models, makers):
        scenario = super().scenario(rng, models, makers)
        return scenario.with_relation(replace(scenario.relations["r1"], boxed=False))


def key_condition(g, key, table):
    form = g.choices.pick(["{} = {}"] * 5 + ["{} + 1 >= {}", "coalesce({}, 1) = {}"])
    return form.format(key.sql, table.columns[0].sql)


def joined(g, source, key):
    table = g.relation(g.choices.pick([TABLE] * 6 + ["r2"]))
    condition = key_condition(g, key, table)
    if g.choices.chance(0.2):
        condition += f" AND {g.condition(table.columns + source.columns[:2], 0)}"
    kind = g.choices.pick(["JOIN", "JOIN", "LEFT JOIN"])
    return Source(f"{source.sql} {kind} {table.sql} ON {condition}",
                  source.columns + table.columns * 2), table


def searched(g, key):
    """A condition and a value that look the key up in a subquery."""
    table = g.relation(TABLE)
    rows = f"FROM {table.sql} WHERE {table.columns[0].sql} = {key.sql}"
    wanted = g.choices.pick(table.columns[1:])
    value = Column(f"(SELECT min({wanted.sql}) {rows})", wanted.type)
    return g.choices.pick([
        f"EXISTS (SELECT {rows})",
        f"NOT EXISTS (SELECT {rows} AND {g.condition(table.columns, 0)})",
        f"{key.sql} IN (SELECT {table.columns[0].sql} FROM {table.sql})",
        f"{value.sql} = {g.constant(value.type)}"]), value


def look_up(g, depth, outer):
    source = g.source(depth, outer) if g.choices.chance(0.3) else g.relation("r1")
    key = g.choices.pick([c for c in source.columns[1:] if c.type == "int"]
                         or [g.column(source.columns, "int")])
    terms, values = [], []
    if g.choices.chance(0.7):
        source, table = joined(g, source, key)
        if g.choices.chance(0.25):
            source, _ = joined(g, source, table.columns[1])
    else:
        condition, value = searched(g, key)
        terms, values = g.choices.pick([([condition], []), ([], [value]), ([condition], [value])])
    if g.choices.chance(0.15):
        other = g.relation()
        terms.append(g.link(source.columns, other.columns))
        source = Source(f"{source.sql}, {other.sql}", source.columns + other.columns)
    if g.choices.chance(0.25):
        terms.append(g.condition(source.columns))
    rest = f"FROM {source.sql}" + " WHERE " * bool(terms) + " AND ".join(terms)
    outputs = values + g.outputs(source.columns)[:2]
    if g.choices.chance(0.7):
        return select_from(outputs, rest)
    number = g.column(source.columns, "int")
    total = g.choices.pick(["count(*)", f"sum({number.sql})", f"max({number.sql})"])
    return select_from([outputs[0], Column(total, "int")], f"{rest} GROUP BY 1")


def totals_by_look_up(g, depth, outer):
    """A record counts once, so that the bounds of a count are the true extremes."""
    source, table = g.relation("r1"), g.relation(TABLE)
    kind = g.choices.pick(["JOIN", "LEFT JOIN"])
    keys = g.choices.some(table.columns[1::2], 0, 1)
    condition = f"{source.columns[1].sql} = {table.columns[0].sql}"
    rest = f"FROM {source.sql} {kind} {table.sql} ON {condition}"
    total = g.choices.pick(["count(*)", "count(*)", f"sum({table.columns[2].sql})"])
    return bounds.bounded(keys, Column(total, "int"), rest + group_by(keys),
                          extreme=total == "count(*)" and not keys)


FAMILIES = [
    LookUps("look_ups", [look_up], others=EVERYTHING + [look_up] * 12, depths=(0, 0, 1, 1, 2),
            models=WITH_ALTERNATIVES * 3 + UNCONDITIONAL, hazards=0.03, share=3),
    LookUps("look_ups_stored", [look_up], checks.stored, models=WITH_ALTERNATIVES, depths=(0,),
            share=1),
    UniqueLookUps("look_up_bounds", [totals_by_look_up], bounds.bounds, wrap=False,
                  models=WITH_ALTERNATIVES, share=1),
]

MUTANTS = [
    Mutant("ti_always_exists", "model/independent.cpp",
           'compare_with(p, Comparison::equal, "1")', "likely", "positive", "ti"),
    Mutant("ti_guess_needs_more_than_half", "model/independent.cpp",
           "compare_with(p, Comparison::greater_equal,", "compare_with(p, Comparison::greater,",
           "positive", "ti"),
    Mutant("x_tuple_is_never_optional", "model/alternatives.cpp",
           "test_of(&Mass::is_always_there)", "test_of(&Mass::beats_absence)", "positive", "x"),
    Mutant("repair_ties_descend", "model/repair.cpp",
           "add(ascending(column))", "add(descending(column))", "positive", "repair"),
    Mutant("labelled_rows_hide_none", "model/labelled.cpp",
           "negation(blamed(nullptr, no(), marked.origin.name))", "no()", "aggregates", "labeled"),
    Mutant("merge_needs_no_cover", "operators/merge.cpp",
           "equals(covered, record->size())", "not_null(covered)", "look_ups"),
    Mutant("merge_ignores_copies", "operators/merge.cpp",
           'aggregate("max", copies)', 'aggregate("min", copies)', "look_ups"),
]
