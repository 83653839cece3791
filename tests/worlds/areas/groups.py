"""Groups, aggregates, windows and limits."""
from ..aggregation import PEER_FRAMES, ROW_FRAMES, group_by
from ..expressions import Column
from ..families import UNCONDITIONAL, Family
from ..generator import select_from
from ..mutant import Mutant

# Of the key {k}, which is an integer, and of the other columns of the table {t}.
OF_KEY = ["max({k})", "min({k} % 2)", "bool_or({k} > 1)", "bit_and({k}::int)", "avg({k})",
          "avg({k} - 1)", "sum({k})", "max({k}) FILTER (WHERE {t}.s > 'a')"]
OF_GROUP = ["count(DISTINCT {k})", "rank(2) WITHIN GROUP (ORDER BY {t}.a)",
            "rank(3) WITHIN GROUP (ORDER BY {t}.id DESC NULLS LAST)",
            "string_agg(nullif({t}.s, 'a'), '-' ORDER BY {t}.s)",
            "array_agg(nullif({t}.s, 'a') ORDER BY {t}.s)", "bit_or(nullif({t}.id, 1)::int)",
            "max(CASE WHEN {t}.id = 2 THEN {t}.a::int ELSE 2 END)"]
OF_DISTINCT = ["array_agg(DISTINCT {t}.s)", "array_agg(DISTINCT nullif({t}.id / 2, 1))",
               "string_agg(DISTINCT {t}.s, '-' ORDER BY {t}.s DESC)",
               "json_agg(DISTINCT {t}.a / 2)",
               "string_agg(DISTINCT 'x', {t}.s)", "string_agg(DISTINCT nullif({t}.s, 'b'), NULL)",
               "array_agg(DISTINCT {t}.id > 2) FILTER (WHERE {t}.a > 0)"]
OF_FRAME = ["first_value({k})", "last_value({k})", "lag({k}, 1, {k})", "lead({k})", "count(*)"]


def of_own_key(g, depth, outer):
    """Calls that may be the same whichever rows there are, and some that only look so."""
    source = g.relation()
    key, order = g.choices.some(source.columns[:2], 2, 2)
    names = {"k": key.sql, "t": key.sql.split(".")[0]}
    if g.choices.chance(0.5):
        value = g.choices.pick(OF_KEY + OF_GROUP * 2).format(**names)
        return select_from([key, Column(f"({value})::text", "text")],
                           f"FROM {source.sql} GROUP BY 1")
    form = g.choices.pick(OF_KEY[:-1] + OF_FRAME)
    frame = g.choices.pick(ROW_FRAMES + PEER_FRAMES[3:])
    value = f"{form.format(**names)} OVER (PARTITION BY {key.sql} ORDER BY {order.sql}{frame})"
    return select_from([key, order, Column(f"({value})::text", "text")], f"FROM {source.sql}")


def of_distinct_values(g, depth, outer):
    """Few different values, so that a doubtful row often repeats that of a certain one."""
    source = g.relation()
    value = g.choices.pick(OF_DISTINCT).format(t=source.columns[0].sql.split(".")[0])
    keys = g.choices.some(source.columns[1:2], 0, 1)
    return select_from([Column(f"({value})::text", "text")] + keys,
                       f"FROM {source.sql}{group_by(keys)}")


FAMILIES = [
    Family("own_keys", [of_own_key], models=UNCONDITIONAL, wrap=False, depths=(0,)),
    Family("distinct_values", [of_distinct_values], models=UNCONDITIONAL, wrap=False, depths=(0,),
           share=1),
]

MUTANTS = [
    Mutant("distinct_ignores_doubtful_keys", "operators/grouping.cpp",
           "? has_row(is_always_there())", "? has_row(input_->exists())",
           "positive"),
    Mutant("strays_reach_no_group", "operators/grouping.cpp",
           "no()), strays_->some(condition)})", "no())})",
           "aggregates", "impute,impute_range"),
    Mutant("sum_bound_leaves_out_doubtful_rows", "operators/sum_bounds.cpp",
           "end.outermost_of({bound, only_if(negation(counts), zero_like(bound))})",
           "only_if(counts, bound)", "bounds"),
    Mutant("sum_bound_is_loose", "operators/sum_bounds.cpp",
           "{bound, only_if(negation(counts), zero_like(bound))}", "{bound, zero_like(bound)}",
           "extreme_bounds", caught_by="loose bound"),
    Mutant("frame_ignores_its_neighbours", "operators/window_frames.cpp",
           "all_of({condition, compare(others, Comparison::equal, own)})",
           "all_of({condition, not_null(own)})", "windows"),
    Mutant("any_value_follows_from_the_keys", "operators/own_keys.cpp",
           "return !reads_more(expr, keys, &nodes_left);",
           "return !reads_more(expr, keys, &nodes_left) || !keys.empty();", "aggregates,windows"),
    Mutant("sum_ignores_copies", "operators/own_keys.cpp",
           "kind.is({Rule::min,", "kind.is({Rule::sum, Rule::min,", "own_keys"),
    Mutant("every_frame_has_its_own_row", "operators/window_rules.cpp",
           "if (!always_has_own_row(function->clause))", "if (function->clause == nullptr)",
           "own_keys"),
    Mutant("ties_are_broken_first", "operators/window.cpp",
           "function->order + further", "further + function->order", "windows"),
    Mutant("no_window_is_read", "translate/unread_windows.cpp",
           "bms_is_member(entry->resno, columns)", "bms_is_member(0, columns)", "windows"),
    Mutant("any_row_leaves_a_rank", "operators/aggregate_label.cpp",
           "all_of({rows_.always(), holds(precedes, Outcome::is_true)})",
           "holds(precedes, Outcome::is_true)", "own_keys"),
    Mutant("array_agg_skips_nulls", "operators/contributions.cpp",
           '{"string_agg",', '{"array_agg", "string_agg",', "own_keys"),
    Mutant("null_is_no_distinct_value", "operators/aggregate_label.cpp",
           "all_doubtful(not_null(arguments[0])), ", "", "distinct_values"),
    Mutant("optional_rows_fill_the_limit", "operators/contenders.cpp",
           "count_where(is_certain)", "count_where(not_null(is_certain))", "limits"),
    Mutant("threshold_takes_best_places", "operators/contenders.cpp",
           "place_of(key, false)", "place_of(key, true)", "limits"),
    Mutant("top_k_has_no_rivals", "operators/limit.cpp",
           "has_room_for(next(rivals))", "not_null(rivals)", "limits"),
]
