"""Aggregates, grouping and window functions."""
from .choices import subtree
from .expressions import Column
from .generator import select_from
from .positive import join_tree

# (call, argument type, result type, what follows any FILTER). None is any type, or the argument's.
BOUNDED = [
    ("count(*)", None, "int", ""), ("sum({0})", "int", "int", ""), ("min({0})", None, None, ""),
    ("max({0})", None, None, ""), ("sum({0})", "numeric", "numeric", ""),
    ("count({0})", None, "int", ""), ("avg({0})", "int", "numeric", ""),
    ("avg({0})", "numeric", "numeric", ""),
]
ORDER_FREE = BOUNDED * 3 + [
    ("bool_or({0} > 1)", "int", "int", "::int"), ("bool_and({0} > 0)", "int", "int", "::int"),
    ("sum_of_squares({0})", "numeric", "numeric", ""), ("count_nulls({0})", "text", "int", ""),
    ("var_pop({0})", "int", "numeric", "::numeric(20, 4)"),
    ("bit_or(({0})::int)", "int", "int", ""), ("regr_count({0}, {1})", "int", "int", ""),
    ("sum(({0})::float8)", "int", "numeric", "::numeric"),
    ("avg(({0})::float8)", "int", "numeric", "::numeric(20, 4)"),
]
AGGREGATES = ORDER_FREE + [
    ("count(DISTINCT {0})", None, "int", ""), ("count(DISTINCT {0})", None, "int", ""),
    ("sum(DISTINCT {0})", "int", "int", ""), ("avg(DISTINCT {0})", "int", "numeric", ""),
    ("max(DISTINCT {0})", None, None, ""),
    ("string_agg({0}, '-' ORDER BY {1}, {0})", "text", "text", ""),
    ("array_agg(({0})::int ORDER BY {1} DESC, {0})", "int", "text", "::text"),
    ("array_agg(DISTINCT {0} ORDER BY {0})", "text", "text", "::text"),
    ("percentile_disc(0.5) WITHIN GROUP (ORDER BY {0})", None, None, ""),
    ("percentile_cont(0.5) WITHIN GROUP (ORDER BY {0})", "int", "numeric", "::numeric"),
    ("mode() WITHIN GROUP (ORDER BY {0})", None, None, ""),
    ("rank(2) WITHIN GROUP (ORDER BY {0})", "int", "int", ""),
]

# These give the same result for rows that tie in the window's order...
RANKS = [("rank()", None, "int", ""), ("dense_rank()", None, "int", ""),
         ("rank()", None, "int", ""), ("cume_dist()", None, "numeric", "::numeric(9, 4)"),
         ("percent_rank()", None, "numeric", "::numeric(9, 4)")]
PEER_FRAMES = ["", "", "", " RANGE BETWEEN CURRENT ROW AND UNBOUNDED FOLLOWING",
               " ROWS BETWEEN UNBOUNDED PRECEDING AND UNBOUNDED FOLLOWING",
               " GROUPS BETWEEN 1 PRECEDING AND CURRENT ROW",
               " RANGE BETWEEN UNBOUNDED PRECEDING AND UNBOUNDED FOLLOWING EXCLUDE GROUP"]
NUMBER_FRAMES = [" RANGE BETWEEN 1 PRECEDING AND 1 FOLLOWING",
                 " RANGE BETWEEN 3 PRECEDING AND 1 PRECEDING"]
# ...and these need an order in which only identical rows tie.
POSITIONAL = [("row_number()", None, "int", "")] * 3 + [
    ("lag({0})", None, None, ""), ("lead({0})", None, None, ""),
    ("lag({0}, 2, {0})", None, None, ""),
    ("first_value({0})", None, None, ""), ("last_value({0})", None, None, ""),
    ("nth_value({0}, 2)", None, None, ""), ("ntile(2)", None, "int", ""), *BOUNDED[:4]]
ROW_FRAMES = ["", "", " ROWS BETWEEN 2 PRECEDING AND 1 PRECEDING",
              " ROWS BETWEEN 1 FOLLOWING AND UNBOUNDED FOLLOWING",
              " ROWS UNBOUNDED PRECEDING", " ROWS BETWEEN 1 PRECEDING AND 1 FOLLOWING",
              " ROWS BETWEEN CURRENT ROW AND UNBOUNDED FOLLOWING EXCLUDE CURRENT ROW"]


@subtree
def call(g, scope, forms, over=""):
    form = g.choices.pick(forms)
    text, argument_type, result_type, cast = form
    argument = g.expression(scope, argument_type, 1)
    text = text.format(argument.sql, g.column(scope, "int").sql)
    if form in AGGREGATES and all(c.inheritable for c in scope) and g.choices.chance(0.2):
        tested = [argument] if g.choices.chance(0.3) else scope
        text += f" FILTER (WHERE {g.condition(tested, 1)})"
    text = f"({text}{over}){cast}" if cast else text + over
    return Column(text, result_type or argument.type, inheritable=False)


def rows_for(g, depth, outer):
    """A FROM item, or a join in the level that aggregates it."""
    if g.choices.chance(0.2):
        return join_tree(g, depth - 1, outer, ["LEFT JOIN", "LEFT JOIN", "JOIN", "FULL JOIN"])
    return g.source(depth, outer)


def group_keys(g, scope, low=0):
    keys = g.choices.some(scope, low, g.choices.pick([1, 1, 2]))
    if keys and g.choices.chance(0.15):
        key = g.expression(scope)
        keys[0] = Column(key.sql, key.type, inheritable=False)
    return keys


def group_by(keys):
    return " GROUP BY " + ", ".join(key.sql for key in keys) if keys else ""


def grouped_query(g, source, outer, keys, grouping, extra=()):
    values = [call(g, source.columns, AGGREGATES) for _ in range(g.choices.pick([1, 1, 2]))]
    rest = f"FROM {source.sql}{g.where(source.columns, outer, 0.3)}{grouping}"
    if grouping and "(" not in grouping and g.choices.chance(0.05):
        values[0] = Column("share_of_each(*)", "int", inheritable=False)
    elif g.wants_subquery():
        # An aggregate of this level that stands in a subquery.
        other, number = g.relation(), g.column(source.columns, "int").sql
        values[0] = Column(f"(SELECT count(*) FROM {other.sql} WHERE {other.columns[1].sql} "
                           f"{g.choices.pick(['=', '<'])} max({number}))", "int", inheritable=False)
        values.append(Column("count(*)", "int", inheritable=False))
    shown = values
    if g.choices.chance(0.3):
        tested = [call(g, source.columns, BOUNDED)]
        rest += f" HAVING {g.condition(tested * 3 + keys)}"
        if keys and g.choices.chance(0.5):
            shown = []
    elif g.choices.chance(0.2):
        # Under grouping sets, PostgreSQL 15 itself can mistake a key for an equal expression.
        shown = [g.expression(values + keys * ("(" not in grouping)), values[0]]
    if shown and g.choices.chance(0.15):
        keys = keys[1:]
    head = "SELECT DISTINCT" if g.choices.chance(0.07) else "SELECT"
    return select_from([*keys, *shown, *extra], rest, head)


def aggregate(g, depth, outer):
    source = rows_for(g, depth, outer)
    keys = group_keys(g, source.columns, low=int(g.choices.chance(0.5)))
    return grouped_query(g, source, outer, keys, group_by(keys))


def grouping_sets(g, depth, outer):
    source = g.source(depth, outer)
    keys = g.choices.some(source.columns, 1, 3)
    # PostgreSQL 15 mixes up, in HAVING, two keys that are the same column of a table.
    keys = list({key.origin or key.sql: key for key in keys}.values())
    first, others = keys[0].sql, ", ".join(key.sql for key in keys[1:] or keys)
    every = ", ".join(key.sql for key in keys)
    sets = g.choices.pick([f"ROLLUP ({every})", f"CUBE ({every})", f"{first}, ROLLUP ({others})",
                           f"GROUPING SETS (({first}), ({others}))",
                           f"GROUPING SETS (({every}), ())"])
    extra = [Column(f"GROUPING({every})", "int")] if g.choices.chance(0.4) else []
    return grouped_query(g, source, outer, keys, f" GROUP BY {sets}", extra)


@subtree
def window_call(g, scope, positional):
    parts = []
    if g.choices.chance(0.6):
        parts.append(f"PARTITION BY {g.expression(scope, depth=1).sql}")
    if positional:
        parts.append(f"ORDER BY {g.ordering([c.sql for c in scope])}{g.choices.pick(ROW_FRAMES)}")
    elif g.choices.chance(0.65):
        key = g.expression(scope, depth=1)
        frames = PEER_FRAMES + NUMBER_FRAMES * (key.type != "text")
        parts.append(f"ORDER BY {key.sql}{g.direction()}{g.choices.pick(frames)}")
    forms = POSITIONAL if positional else RANKS * 3 + ORDER_FREE
    return call(g, scope, forms, f" OVER ({' '.join(parts)})")


def window(g, depth, outer):
    source = rows_for(g, depth, outer)
    rest = f"FROM {source.sql}{g.where(source.columns, outer, 0.25)}"
    if g.choices.chance(0.05):
        keys = g.choices.some(source.columns, 0, 1)
        partition = "".join(f"PARTITION BY {key.sql}" for key in keys)
        return select_from([*keys, Column("row_number() OVER named", "int")],
                           f"{rest} WINDOW named AS ({partition})")
    scope = g.choices.some(source.columns, 1, 3)
    if g.choices.chance(0.15):
        rest += group_by(scope[:1])
        scope = [scope[0], call(g, source.columns, BOUNDED)]
    # A second positional call could pair its results with the first's in either way.
    calls = [window_call(g, scope, g.choices.chance(0.45))]
    if g.choices.chance(0.2):
        calls.append(window_call(g, scope, False))
    return select_from(g.choices.some(scope, 0, 2) + calls, rest)


def aggregate_in_input_order(g, depth, outer):
    """The common way to order an aggregate: by an ORDER BY in a subquery."""
    source = g.source(depth, outer)
    value = g.column(source.columns, "text")
    order = f"{g.column(source.columns).sql}{g.direction()}, 1"
    inner = g.derived(select_from([value], f"FROM {source.sql} ORDER BY {order}"))
    return select_from([Column(f"string_agg({inner.columns[0].sql}, '-')", "text")],
                       f"FROM {inner.sql}")


AGGREGATION = [aggregate] * 4 + [grouping_sets]
ALL_AGGREGATION = AGGREGATION * 4 + [aggregate_in_input_order]
