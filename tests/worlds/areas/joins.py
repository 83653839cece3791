"""Filters, joins, subqueries and recursion."""
from dataclasses import replace

from ..expressions import Column
from ..families import Family
from ..generator import Query, select_from
from ..mutant import Mutant
from ..nonmonotone import SUBQUERIES


def summed_up(g, source, rest):
    """The rows themselves, or what every one of them bears on."""
    key, value = g.column(source, "int"), g.column(source, "int")
    form = g.choices.pick(["rows", "groups", "groups", "total"])
    if form == "rows":
        return select_from(g.outputs(source), rest)
    total = Column(g.choices.pick(["count(*)", f"min({value.sql})", f"count({value.sql})"]), "int")
    if form == "total":
        return select_from([total], rest)
    return select_from([key, total], f"{rest} GROUP BY 1")


def reshaped_join(g, depth, outer):
    """Outer joins that a condition reduces or an inner join overtakes, and keys inside an OR."""
    one, two, three = g.relation(), g.relation(), g.relation()
    kind = g.choices.pick(["LEFT", "LEFT", "RIGHT", "FULL"])
    pair = f"{one.sql} {kind} JOIN {two.sql} ON {g.link(one.columns, two.columns, equality=True)}"
    columns = one.columns + two.columns
    if g.choices.chance(0.3):
        view = g.derived(select_from(columns, f"FROM {pair}"))
        pair, columns = view.sql, view.columns
    key = g.link(columns, three.columns)
    columns = columns + three.columns
    if g.choices.chance(0.5):
        key = g.choices.pick(["({0} AND {1}) OR ({2} AND {0})", "NOT (NOT {0} OR NOT ({1} OR {2}))"]
                             ).format(key, g.condition(columns), g.condition(columns))
    last = g.choices.pick(["JOIN", "JOIN", "LEFT JOIN"])
    return summed_up(g, columns, f"FROM {pair} {last} {three.sql} ON {key}{g.where(columns)}")


def look_up(g, depth, outer):
    """By the id, which the scenario declares unique where it is."""
    rows, other = g.relation(), g.relation()
    key = f"{other.columns[0].sql} = {g.column(rows.columns, 'int').sql}"
    columns = rows.columns + other.columns
    if g.choices.chance(0.3):
        key += f" AND {g.condition(columns)}"
    return summed_up(g, columns, f"FROM {rows.sql} LEFT JOIN {other.sql} ON {key}")


def searched(g, depth, outer):
    """A subquery beneath an aggregate, where one row's flags all search the same rows."""
    rows = g.relation()
    return summed_up(g, rows.columns, f"FROM {rows.sql} WHERE {g.subquery_condition(rows.columns)}")


def reached(g, depth, outer):
    """Aggregates and negation over the nodes that each node reaches."""
    nodes, edges = g.relation(), g.relation()
    start = g.column(nodes.columns, "int").sql
    source, target = g.choices.pick([edges.columns[:2], edges.columns[1::-1]])
    word, steps, limit = g.choices.pick([
        ("UNION", "0", ""), ("UNION", "0", ""), ("UNION", "w.x3 + 1", " WHERE w.x3 < 2"),
        ("UNION ALL", "w.x3 + 1", " WHERE w.x3 < 2")])
    head = (f"WITH RECURSIVE w(x1, x2, x3) AS (SELECT {start}::int, {start}::int, 0 "
            f"FROM {nodes.sql} {word} SELECT w.x1, {target.sql}::int, {steps} "
            f"FROM w JOIN {edges.sql} ON {source.sql} = w.x2{limit}) ")
    if g.choices.chance(0.7):
        body = summed_up(g, [Column(f"w.x{n}", "int") for n in (1, 1, 2, 3)], "FROM w")
    else:
        rows = g.relation()
        body = select_from(rows.columns[:1], f"FROM {rows.sql} WHERE NOT EXISTS (SELECT FROM w "
                           f"WHERE w.x2 = {rows.columns[0].sql} AND w.x1 <> w.x2)")
    return Query(head + body.sql, body.columns)


class WithUniqueIds(Family):
    def scenario(self, rng, models, makers):
        scenario = super().scenario(rng, models, makers)
        index = ("DO $$BEGIN CREATE UNIQUE INDEX ON {0} (id); "
                 "EXCEPTION WHEN unique_violation THEN NULL; END$$")
        return replace(scenario, tuning=[*scenario.tuning, index])


class WithCostlyPages(Family):
    """Small tables then count as large, and their searches become joins."""

    def scenario(self, rng, models, makers):
        scenario = super().scenario(rng, models, makers)
        costs = ["seq_page_cost = 1000", "random_page_cost = 1000", "jit = off"]
        return replace(scenario, settings=[*scenario.settings, *costs])


FAMILIES = [
    Family("reshaped_joins", [reshaped_join], wrap=False, depths=(0,), share=1),
    WithUniqueIds("unique_keys", [look_up], wrap=False, depths=(0,), share=1),
    WithCostlyPages("joined_searches", [searched] * 5 + SUBQUERIES, subqueries=0.1, wrap=False,
                    depths=(0, 0, 1)),
    Family("reachability", [reached], wrap=False, depths=(0,), share=1),
]

MUTANTS = [
    Mutant("test_is_lost_after_a_join", "plan/late_tests.cpp",
           "lappend(list_copy(last->qual), test)", "list_copy(last->qual)", "positive", "x,ti"),
    Mutant("filter_keeps_exists", "operators/filter.cpp", ": stays_true(term)", ": yes()",
           "positive"),
    Mutant("join_ignores_right_input", "operators/join.cpp",
           "all_of(inputs.map([](Rel *input) { return input->exists(); }))",
           "inputs.empty() ? yes() : inputs[0]->exists()", "positive"),
    Mutant("padded_row_ignores_unseen_partners", "operators/outer_join.cpp",
           "Node *seen = negation(partners_.unseen());", "Node *seen = yes();", "outer_joins"),
    Mutant("every_left_join_is_closed", "operators/outer_join.cpp",
           "is_lookup_ && stands_in_ != nullptr &&", "stands_in_ != nullptr &&", "unique_keys",
           "impute,impute_range"),
    Mutant("both_sides_of_a_full_join_come_out", "operators/outer_join.cpp",
           "is_there, is_always_alone(right_, of_right))", "is_there, right_.rel->exists())",
           "outer_joins"),
    Mutant("any_index_is_unique", "algebra/unique_keys.cpp",
           "return finds_one_row(terms, {column_of, is_outside}, table->entry);",
           "return finds_one_row(terms, {column_of, is_outside}, table->entry) || true;",
           "unique_keys"),
    Mutant("every_left_join_is_reduced", "translate/plain_shape.cpp",
           "!has_column_in(not_null, join->rarg)", "not_null.empty()", "reshaped_joins"),
    Mutant("not_in_ignores_nulls", "translate/subquery.cpp",
           "all_of({no_match, no_test_is_ever_null()})", "no_match", "subqueries"),
    Mutant("joined_searches_are_alike", "algebra/decorrelate.cpp",
           "is_yes(own) ? not_null", "true ? not_null", "joined_searches"),
    Mutant("recursion_forgets_cells", "translate/recursion.cpp",
           "all_of({rows.rel->exists(), all_fixed(rows.columns)})", "rows.rel->exists()",
           "recursion"),
    Mutant("recursion_follows_unknown_values", "translate/possible_recursion.cpp",
           "conditions.add(fixed(value));", "conditions.add(yes());", "reachability"),
    Mutant("other_worlds_may_set_a_frame", "translate/treatment.cpp",
           "frame_can_fail(query) && !is_yes(outer->runs())", "false", "rare",
           caught_by="error 22"),
    Mutant("unknown_values_pass_for_guessed", "translate/subquery.cpp",
           "knows_guess_(!traits->can_fail)", "knows_guess_(true)", "rare"),
]
