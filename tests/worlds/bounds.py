"""Queries whose rows can be told apart across worlds, and the check of their bounds.

The last column is the one whose bounds are asked for; the columns before it identify the row.
"""
import math
from collections import Counter
from dataclasses import dataclass

from .aggregation import AGGREGATES, BOUNDED, call, group_by, group_keys, rows_for, window_call
from .case import Failure, Labelled, show
from .checks import is_too_large, store
from .choices import subtree
from .expressions import COMPARISONS, Column
from .generator import Query, Source, select_from
from .nonmonotone import subquery_value
from .relations import POSITION

CARRIERS = ["({0} + {same})", "({0} - {same})", "({0} * {same})", "({0} * -2)", "({0} / 2)",
            "({0} / -2)", "(- {0})", "({0})::int", "({0})::numeric", "({0})::float8::numeric",
            "CASE WHEN {cond} THEN {0} ELSE {same} END", "coalesce({0}, {same})"]


@dataclass
class Bounded(Query):
    rest: str = ""          # the text after the select list
    extreme: bool = False   # whether the bounds must be the true extremes


def bounded(keys, value, rest, extreme=False):
    query = select_from([*keys, value], rest)
    return Bounded(query.sql, query.columns, rest=rest, extreme=extreme)


def has_unique_ids(scenario, name):
    relation = scenario.relations[name]
    ids = [[row[0] for row in world] for world in scenario.worlds[name]]
    if relation.model in ("ti", "optional", "ctable", "pctable"):
        ids = [[row[0] for row in relation.rows]]
    return (not relation.hides_rows and len(getattr(relation, "key", "i")) == 1
            and all(len(some) == len(set(some)) for some in ids))


@subtree
def identified(g, depth):
    """A source, and the columns that identify its rows."""
    names = [name for name in g.relation_names if has_unique_ids(g.scenario, name)]
    shape = g.choices.pick(["relation"] + ["groups", "join", "select", "union"] * (depth > 0))
    if shape == "relation" and names:
        source = g.relation(g.choices.pick(names))
        return source, source.columns[:1]
    if shape == "union" and names:
        arms = [g.relation(g.choices.pick(names)) for _ in range(2)]
        first, second = (select_from([Column(f"{arm.columns[0].sql} + {shift}", "int"),
                                      *arm.columns[1:]], f"FROM {arm.sql}")
                         for arm, shift in zip(arms, (0, 10)))
        name = g.name("w")
        source = g.derived(Query(f"WITH {name} AS {g.choices.pick(['', 'MATERIALIZED '])}"
                                 f"({first.sql} UNION ALL {second.sql}) SELECT * FROM {name}",
                                 first.columns))
        return source, source.columns[:1]
    if shape == "join":
        (left, left_keys), (right, right_keys) = identified(g, depth - 1), identified(g, 0)
        kind = g.choices.pick(["JOIN", "LEFT JOIN"])
        # The padded row and a match with NULL keys would look alike.
        if kind != "JOIN" and right.sql.startswith("("):
            kind = "JOIN"
        text = f"{left.sql} {kind} {right.sql} ON {g.link(left.columns, right.columns)}"
        return Source(text, left.columns + right.columns), left_keys + right_keys
    query = of_cells(g, depth - 1) if shape == "select" else of_groups(g, depth - 1)
    source = g.derived(query)
    return Source(source.sql, source.columns + source.columns[-1:] * 2), source.columns[:-1]


def carried(g, value, scope):
    while value.type != "text" and g.choices.chance(0.3):
        form = g.choices.pick(CARRIERS)
        value = Column(g.template(scope, value.type, 0).fill(form, value.sql), value.type)
    return value


def of_cells(g, depth):
    source, keys = identified(g, depth)
    scope = source.columns
    shape = g.choices.pick(["cell"] * 4 + ["subquery", "window", "window"])
    if shape == "subquery":
        value = subquery_value(g, scope)
    elif shape == "window":
        value = window_call(g, scope, False)
    else:
        value = g.expression([column for column in scope if column not in keys])
    rest = f"FROM {source.sql}{g.where(scope, chance=0.25)}"
    return bounded(keys, carried(g, value, scope), rest)


def of_groups(g, depth):
    source = rows_for(g, depth + 1, [])
    keys = group_keys(g, source.columns)
    values = [call(g, source.columns, BOUNDED * 12 + AGGREGATES) for _ in range(2)]
    rest = f"FROM {source.sql}{g.where(source.columns, chance=0.3)}{group_by(keys)}"
    if g.choices.chance(0.1):
        rest += f" HAVING {g.condition(values)}"
    return bounded(keys, carried(g, values[0], values + keys), rest)


def any_bounds(g, depth, outer):
    return g.choices.pick([of_cells, of_groups, of_groups])(g, depth)


def fixed_columns(relation, source):
    """The columns on which the alternatives of each row agree, and which are not imputed."""
    def fixed(name):
        return name not in relation.imputed and all(
            len({row[POSITION[name]] for option in options for row in option}) <= 1
            for options in relation.alternatives())
    return [column for column in source.columns if fixed(column.origin[1])]


def extreme_bounds(g, depth, outer):
    """One relation with fixed group keys, where the bounds are promised to be the true extremes."""
    source = g.relation()
    name = source.columns[0].origin[0]
    relation = g.scenario.relations[name]
    fixed = fixed_columns(relation, source)
    doubtful = [column for column in source.columns if column not in fixed]
    bounded_columns = source.columns[1:-1] if relation.boxed else source.columns[1:]
    if relation.boxed:
        fixed = [column for column in fixed if column.type != "text"]
    cell = g.choices.pick([c for c in doubtful if c in bounded_columns] * 3 + bounded_columns)
    if has_unique_ids(g.scenario, name) and g.choices.chance(0.15):
        return bounded(source.columns[:1], cell, f"FROM {source.sql}", extreme=True)
    functions = ["count", "min", "max"]
    if cell.type != "text":
        functions += ["sum", "sum", "avg"]
    function = g.choices.pick(functions)
    text = f"{function}({'*' if function == 'count' and g.choices.chance(0.5) else cell.sql})"
    if g.choices.chance(0.3):
        counts_imputed = text == "count(*)" and bool(relation.imputed)
        tested = g.choices.pick(fixed + doubtful * 2 * counts_imputed)
        sign = g.choices.pick(COMPARISONS)
        text += f" FILTER (WHERE {tested.sql} {sign} {g.constant(tested.type)})"
    keys = g.choices.some(fixed, 0, 1)
    value = Column(text, "int" if function == "count" else cell.type)
    return bounded(keys, value, f"FROM {source.sql}{group_by(keys)}", extreme=True)


def compared_with_bounds(g, depth, outer):
    """A filter on a value that has bounds, which can make the filter certain."""
    inner = any_bounds(g, depth, outer)
    source = g.derived(inner)
    value = source.columns[-1]
    limit = (g.constant("text") if value.type == "text"
             else g.choices.pick(["1", "0", "2", "3", "1.5", "-1", "5", "9"]))
    test = f"{value.sql} {g.choices.pick(COMPARISONS)} {limit}"
    keys = source.columns[:-1] or [Column("1", "int")]
    if g.choices.chance(0.3):
        return select_from([*keys, Column(f"({test})::int", "int")], f"FROM {source.sql}")
    return select_from(keys, f"FROM {source.sql} WHERE {test}")


def with_bounds(query):
    value = query.columns[-1].sql
    head = query.sql[:-len(query.rest)]
    return (f"{head.rstrip()}, uadb.certain(), uadb.lower_bound({value}), "
            f"uadb.upper_bound({value}) {query.rest}")


def count_width(counts, claimed, extremes):
    """Of a value that differs between worlds: which ends exist, and by how much they overshoot."""
    if extremes[0] == extremes[1]:
        return
    counts.update("lacks_bound" if end is None else "has_bound" for end in claimed)
    if None not in claimed and not isinstance(claimed[0], str):
        ratio = float(claimed[1] - claimed[0]) / float(extremes[1] - extremes[0])
        counts.update(widths=1, log_width=math.log(ratio))


def within_bounds(case, rows):
    seen = {}
    for answer in case.oracle.answers:
        for *key, value in answer.rows:
            if value is not None:
                seen.setdefault(tuple(key), {}).setdefault(value, answer.world)
    for *key, _, _, low, high in rows:
        values = seen.get(tuple(key))
        if not values:
            continue
        for value, world in values.items():
            if (low is not None and value < low) or (high is not None and value > high):
                raise Failure("wrong bound", f"row {show(key)} has bounds {show((low, high))}, "
                              f"but a world has {value}", world)
        extremes = (min(values), max(values))
        case.score.counts.update(bounds=2, extreme=(low == extremes[0]) + (high == extremes[1]))
        count_width(case.score.counts, (low, high), extremes)
        if case.query.extreme and (low, high) != extremes:
            raise Failure("loose bound", f"row {show(key)} has bounds {show((low, high))}, "
                          f"but the extremes are {show(extremes)}")


def bounds(case):
    rows = case.fetch(with_bounds(case.query), case.width + 3)
    case.verify(Labelled.of(rows, case.width))
    within_bounds(case, rows)
    return rows


def stored_bounds(case):
    live = Counter(bounds(case))
    sql = store(case, views=False)(with_bounds(case.query))
    rows = case.fetch(sql, case.width + 3)
    case.sound(Labelled.of(rows, case.width).certain)
    within_bounds(case, rows)
    stored = Counter(rows)
    lost = [row for row in live - stored
            if not any(is_as_tight(other, row) for other in stored - live)]
    if lost and not is_too_large(case, sql):
        raise Failure("stored differs",
                      f"only live has {show(lost[0])}, which ends in label and bounds")
    case.score.counts["coarser"] += bool(lost)
    case.same_rows(Labelled.of(rows, case.width).rows)


def is_as_tight(row, other):
    """A stored relation knows which columns have no doubt, and can be the tighter for it."""
    *cells, label, low, high = row
    *other_cells, other_label, other_low, other_high = other
    return (cells == other_cells and label >= other_label
            and (other_low is None or (low is not None and low >= other_low))
            and (other_high is None or (high is not None and high <= other_high)))
