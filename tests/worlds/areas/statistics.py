"""Everyday statistics, shares and windows with bounds."""
import re

from .. import bounds
from ..aggregation import group_by, group_keys
from ..bounds import bounded, identified
from ..expressions import Column
from ..families import Family
from ..generator import select_from
from ..mutant import Mutant

RANGED = ["ti", "optional", "x", "x_unweighted", "repair", "impute", "impute_range", "impute_range"]

# {x} is a number, {v} any column, {f} a condition and {q} a fraction.
STATISTICS = [
    "percentile_cont({q}) WITHIN GROUP (ORDER BY {x}{order})",
    "percentile_cont({q}) WITHIN GROUP (ORDER BY {x}{order}) FILTER (WHERE {f})",
    "percentile_disc({q}) WITHIN GROUP (ORDER BY {v}{order})",
    "percentile_disc({q}) WITHIN GROUP (ORDER BY {x}{order})",
    "mode() WITHIN GROUP (ORDER BY {v}{order})", "mode() WITHIN GROUP (ORDER BY {x}{order})",
    "stddev({x})", "stddev_pop({x})", "variance({x})", "var_pop(({x})::float8)",
    "extract(epoch FROM sum(({x})::int * interval '90 min'))",
    "sum(({x})::numeric::money)::numeric",
    "sum(({x})::float8)", "sum(({x})::float8 / 10)", "avg(({x})::float8 / 10)",
    "avg(DISTINCT {x})", "sum(DISTINCT {x})", "avg(({f})::int)",
]
SHARES = [
    "sum({x}) FILTER (WHERE {f})::numeric / nullif(sum({x}), 0)",
    "100.0 * sum(CASE WHEN {f} THEN {x} ELSE 0 END) / nullif(sum({x}), 0)",
    "sum(CASE WHEN {f} THEN NULL ELSE {x} END)::float8 / nullif(sum({x}), 0)",
    "100 * count(*) FILTER (WHERE {f}) / nullif(count(*), 0)",
    "count({v})::float8 / nullif(count(*), 0)", "sum({x})::numeric / nullif(count(*), 0)",
    "sum({x}) FILTER (WHERE {f}) * 1.0 / nullif(count(*), 0)",
    "sum({x})::numeric / nullif(count({x}), 0)",
]
WINDOW_CALLS = [
    "lag({v})", "lead({x}, 2)", "lag({x}, 1, {x})", "first_value({v})", "last_value({x})",
    "nth_value({x}, 2)", "row_number()", "rank()", "dense_rank()", "percent_rank()", "cume_dist()",
    "ntile(2)", "ntile(3)", "sum({x})", "sum({x})", "avg({x})", "min({v})", "max({x})", "count(*)",
    "count({v})", "stddev_pop({x})", "sum({x}) FILTER (WHERE {f})", "sum(({x})::float8)",
    "{x}::numeric / nullif(sum({x}) {over}, 0)",
]
FRAMES = [
    "", "", "ROWS 1 PRECEDING", "ROWS UNBOUNDED PRECEDING",
    "ROWS BETWEEN 1 PRECEDING AND 1 FOLLOWING",
    "ROWS BETWEEN 2 PRECEDING AND 1 PRECEDING", "ROWS BETWEEN 1 FOLLOWING AND UNBOUNDED FOLLOWING",
    "ROWS BETWEEN UNBOUNDED PRECEDING AND 1 FOLLOWING", "GROUPS 1 PRECEDING",
    "ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING",
    "ROWS BETWEEN UNBOUNDED PRECEDING AND UNBOUNDED FOLLOWING",
    "ROWS BETWEEN 1 PRECEDING AND 1 FOLLOWING EXCLUDE CURRENT ROW",
    "RANGE BETWEEN CURRENT ROW AND UNBOUNDED FOLLOWING",
    "GROUPS BETWEEN CURRENT ROW AND 1 FOLLOWING EXCLUDE TIES",
]


def filled(g, form, scope, **more):
    """The form as a column of text or numeric."""
    number, value = g.column(scope, g.choices.pick(["int", "numeric"])), g.column(scope)
    sql = form.format(x=number.sql, v=value.sql, f=g.condition(scope, 0),
                      q=g.choices.pick(["0.5", "0.5", "0.25", "0.9", "0", "1"]),
                      order=g.choices.pick(["", "", " DESC"]), **more)
    is_text = "{v}" in form and "count" not in form and value.type == "text"
    return Column(sql if is_text else f"({sql})::numeric", "text" if is_text else "numeric",
                  inheritable=False)


def statistic(g, depth, outer):
    source = g.relation()
    keys = group_keys(g, source.columns)
    value = filled(g, g.choices.pick(STATISTICS + SHARES), source.columns)
    rest = f"FROM {source.sql}{g.where(source.columns, chance=0.2)}{group_by(keys)}"
    return bounded(keys, value, rest)


def window_of_row(g, depth, outer):
    """The row's own keys end the order, so that no two rows tie."""
    source, keys = identified(g, 0)
    scope = source.columns
    partition = f"PARTITION BY {g.column(scope).sql} " if g.choices.chance(0.35) else ""
    order = [column.sql + g.direction() for column in g.choices.some(scope, 0, 2) + keys]
    order = f"ORDER BY {', '.join(order)} {g.choices.pick(FRAMES)}" if keys else ""
    form = g.choices.pick(WINDOW_CALLS)
    form = form if "{over}" in form else form + " {over}"
    return bounded(keys, filled(g, form, scope, over=f"OVER ({partition}{order})"),
                   f"FROM {source.sql}")


def within_offsets(g, depth, outer):
    """A frame that reaches so far in a number or a date, which a key in doubt may come into."""
    source = g.relation()
    number = g.choices.pick([source.columns[1], source.columns[1], source.columns[2]])
    key, unit = g.choices.pick([("{}", "{}"), ("{} * 2", "{}"),
                                ("date '2024-02-27' + ({})::int % 99", "interval '{} days'")])
    ends = ["UNBOUNDED PRECEDING", "2 PRECEDING", "1 PRECEDING", "CURRENT ROW", "1 FOLLOWING",
            "2 FOLLOWING", "UNBOUNDED FOLLOWING"]
    first = g.choices.below(len(ends) - 1)
    start, end = (re.sub(r"\d", lambda offset: unit.format(offset[0]), ends[place])
                  for place in (first, g.choices.between(max(first, 1), len(ends) - 1)))
    form = g.choices.pick(["count(*)", "sum({})", "sum({})", "min({})", "max({})", "bit_or({})"])
    value = (f"{form.format(source.columns[0].sql + '::int')} OVER (ORDER BY "
             f"{key.format(number.sql)}{g.direction()} RANGE BETWEEN {start} AND {end})")
    return select_from([source.columns[0], Column(value, "int")], f"FROM {source.sql}")


FAMILIES = [
    Family("range_frames", [within_offsets], models=["impute_range", "impute_range", "x", "repair"],
           wrap=False, depths=(0,), share=1),
    Family("statistics", [statistic], bounds.bounds, models=RANGED, wrap=False, depths=(0,),
           share=3),
    Family("window_bounds", [window_of_row], bounds.bounds, models=RANGED, wrap=False, depths=(0,),
           share=3),
]

MUTANTS = [
    Mutant("percentile_leaves_out_optional_rows", "operators/runtime/order_statistics.cpp",
           "int64 to = ranges.optional;", "int64 to = from;", "statistics"),
    Mutant("share_takes_the_wrong_rest", "operators/parts.cpp",
           "rest(end.opposite())", "rest(end)", "statistics"),
    Mutant("no_key_comes_within_an_offset", "operators/window_frames.cpp",
           "if (!has(starts | ends))", "if (!has(starts | ends) || from_before)", "range_frames"),
    Mutant("frames_reach_too_few_dividers", "operators/window_frames.cpp",
           "2 * rows.first", "rows.first", "window_bounds"),
]
