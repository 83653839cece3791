"""Look-ups in other shapes: lateral, beneath a left join, and computed from both sides."""
from .. import bounds, checks
from ..aggregation import group_by
from ..expressions import Column
from ..families import EVERYTHING, UNCONDITIONAL
from ..generator import Source, select_from
from ..mutant import Mutant
from .sources import TABLE, WITH_ALTERNATIVES, LookUps, key_condition, look_up

# The place of a column, and a number made of it in a record and in its partner.
WITH_PARTNER = [
    (1, "gcd({}, {})"), (1, "({} = {})::int"), (1, "({} & {})"), (1, "(6 / greatest({}, {}, 1))"),
    (2, "({} > {})::int"), (2, "({} IS DISTINCT FROM {})::int"), (2, "({} + {})::int"),
    (3, "strpos({}, {})"), (3, "starts_with({}, {})::int"), (3, "length(replace({}, {}, 'z'))"),
]
OF_RECORD = ["length({3})", "({1} & 2)", "({1} IN (0, 3))::int", "coalesce({1} / 2, 0)",
             "({3} LIKE 'a%')::int", "gcd({1}, 2)", "round({2})::int"]
BY_FUNCTION = ["({0} / 2) = {1}", "({0} & 2) = ({1} & 2)", "gcd({0}, {1}) = 1",
               "gcd({0}, 6) = {1}", "(12 / ({0} + 5)) > {1}"]
LATERAL = [
    "(SELECT {t}.a AS a, {t}.s AS s FROM r3 AS {t} WHERE {t}.id = {key}) AS {alias}",
    "(SELECT count(*)::int AS a, min({t}.s) AS s FROM r3 AS {t} WHERE {t}.id > {key}) AS {alias}",
    "(SELECT {t}.a AS a, {t}.s AS s FROM r3 AS {t} WHERE {t}.id >= {key}"
    " ORDER BY {t}.id, {t}.a, {t}.s LIMIT 1) AS {alias}",
    "(SELECT gcd({key}, 2) AS a, {t}.s AS s FROM r3 AS {t} WHERE {t}.id = 1) AS {alias}",
    "(SELECT {key} / 2 AS a, 'a'::text AS s) AS {alias}",
    "unnest(ARRAY[{key}, 1], ARRAY['a', 'b']) AS {alias} (a, s)",
    "ROWS FROM (generate_series(0, {key}), lower('A')) AS {alias} (a, s)",
]


def partner(g):
    return g.relation(g.choices.pick([TABLE] * 6 + ["r2"]))


def of_record(g, record):
    return Column(g.choices.pick(OF_RECORD).format(*(c.sql for c in record.columns)), "int")


def with_partner(g, record, table):
    place, form = g.choices.pick(WITH_PARTNER)
    return Column(form.format(record.columns[place].sql, table.columns[place].sql), "int")


def join(g, left, right, condition, kinds=("JOIN", "LEFT JOIN")):
    return Source(f"{left.sql} {g.choices.pick(list(kinds))} {right.sql} ON {condition}",
                  left.columns + right.columns)


# Each of these gives a FROM clause, and a number that is worth reading from it.

def combined(g):
    record, table = g.relation("r1"), partner(g)
    key = g.choices.pick(record.columns[:1] * 2 + record.columns[1:2])
    return join(g, record, table, key_condition(g, key, table)), with_partner(g, record, table)


def by_function(g):
    record, table = g.relation("r1"), partner(g)
    condition = g.choices.pick(BY_FUNCTION).format(record.columns[1].sql, table.columns[0].sql)
    if g.choices.chance(0.25):
        found = Column(f"(EXISTS (SELECT FROM {record.sql} WHERE {condition}))::int", "int")
        return table, found
    return join(g, record, table, condition, ("JOIN", "LEFT JOIN", "LEFT JOIN")), table.columns[1]


def lateral(g):
    rows = g.relation("r1")
    key, alias = rows.columns[1], g.name()
    if g.choices.chance(0.3):
        table = partner(g)
        rows = join(g, rows, table, key_condition(g, g.choices.pick(rows.columns[:2]), table))
        key = g.choices.pick([key, table.columns[1]])
    item = g.choices.pick(LATERAL).format(t=g.name(), key=key.sql, alias=alias)
    columns = [Column(f"{alias}.a", "int"), Column(f"{alias}.s", "text")]
    condition = g.choices.pick(["true", "true", f"{alias}.a > 0"])
    return join(g, rows, Source(f"LATERAL {item}", columns * 2), condition), columns[0]


def padded(g):
    first, record, table = partner(g), g.relation("r1"), partner(g)
    key = g.choices.pick(record.columns[:1] * 3 + record.columns[1:2])
    link = f"{first.columns[0].sql} = {key.sql}"
    by_key = key_condition(g, record.columns[1], table)
    form = g.choices.pick(["alone", "chain", "nested"])
    if form == "alone":
        kinds = ["LEFT JOIN"] * 4 + ["FULL JOIN"]
        return join(g, first, record, link, kinds), of_record(g, record)
    if form == "chain":
        rows = join(g, join(g, first, record, link, ["LEFT JOIN"]), table, by_key, ["LEFT JOIN"])
    else:
        inner = join(g, record, table, by_key)
        rows = join(g, first, Source(f"({inner.sql})", inner.columns), link, ["LEFT JOIN"])
    return rows, g.choices.pick([table.columns[1], with_partner(g, record, table)])


def chained(g):
    first, record, table = partner(g), g.relation("r1"), g.relation(TABLE)
    rows = join(g, first, record, f"{first.columns[1].sql} = {record.columns[0].sql}")
    return join(g, rows, table, key_condition(g, record.columns[1], table)), table.columns[1]


def rows_and_number(g):
    rows, number = g.choices.pick([combined, by_function, lateral, padded, chained])(g)
    picked = g.choices.pick([None] * 4 + [" WHERE {} = 1", " WHERE {} IN (1, 2)"])
    where = picked.format(rows.columns[0].sql) if picked else g.where(rows.columns, chance=0.2)
    return rows, number, f"FROM {rows.sql}{where}"


def read_number(g, depth, outer):
    rows, number, rest = rows_and_number(g)
    others = g.outputs(rows.columns)[:g.choices.pick([0, 1])]
    count = Column("count(*)", "int")
    return g.choices.pick([
        select_from([number] + others, rest),
        select_from([number] + others, rest),
        select_from([number, count], f"{rest} GROUP BY 1"),
        select_from([Column(f"sum({number.sql})", "int"), count], rest),
        select_from([Column(f"count(*) FILTER (WHERE {number.sql} > 0)", "int")], rest),
        select_from([number, Column("count(*) OVER ()", "int")], rest)])


def bounded_total(g, depth, outer):
    _, number, rest = rows_and_number(g)
    keys = g.choices.some([number], 0, 1)
    total = g.choices.pick(["count(*)", f"sum({number.sql})", f"max({number.sql})"])
    return bounds.bounded(keys, Column(total, "int"), rest + group_by(keys))


MODELS_OF_RECORDS = WITH_ALTERNATIVES * 3 + UNCONDITIONAL
FAMILIES = [
    LookUps("partners", [read_number], others=EVERYTHING + [read_number] * 12, depths=(0,),
            models=MODELS_OF_RECORDS, hazards=0.03, share=2),
    LookUps("partners_stored", [read_number], checks.stored, models=WITH_ALTERNATIVES,
            depths=(0,), share=1),
    LookUps("partner_pages", [read_number, look_up], checks.paging, models=WITH_ALTERNATIVES,
            wrap=False, depths=(0,), share=1),
    LookUps("partner_bounds", [bounded_total], bounds.bounds, wrap=False,
            models=MODELS_OF_RECORDS, share=1),
]

MUTANTS = [
    Mutant("padded_cells_always_agree", "flags/record.cpp",
           "choose(is_unpadded, fact,", "choose(not_null(fact), fact,", "partners"),
    Mutant("divided_records_have_one_pair", "model/alternatives.cpp",
           "stays_whole_ = divided_by_.empty()", "stays_whole_ = true", "partners,outer_joins"),
    Mutant("any_left_join_moves_beneath", "translate/look_up_joins.cpp",
           "bms_overlap(find_nonnullable_rels(unit->condition), side)",
           "bms_overlap(items_in(unit->condition), side)", "partners"),
]
