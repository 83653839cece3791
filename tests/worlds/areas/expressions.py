"""Expressions: their facts, their bounds and the guard."""
from .. import bounds
from ..expressions import FORMS, TESTS, Column
from ..families import Family
from ..generator import Generator, select_from
from ..mutant import Mutant

FUNCTIONS = {
    "parity": ["CREATE FUNCTION parity(n numeric) RETURNS int STABLE LANGUAGE plpgsql "
               "AS 'BEGIN RETURN abs(round(n) % 2); END'"],
}

DAY = "(date '2024-01-29' + ({0})::int % 400)"
HOUR = "(timestamp '2024-01-31 22:00' + ({0}) % 400 * interval '1 hour')"
MONOTONE = {
    "int": ["abs({0} - 2)", "sign({0})::int", "({0} % 3)", "({0} / 3)", "({0} / 100)",
            "(6 / nullif({0}, 0))", "({0} / (abs({same}) + 1))", "least({0}, {same})",
            "greatest({0}, 2)", "least({0}, 0, {same})", "nullif({0}, {const})", "({cond})::int",
            "(nullif({0}, {const}) / 100)", "(CASE WHEN {cond} THEN {0} END / 100)",
            "floor(sqrt(abs({0})))::int", "power({0} % 50, 2)::int", "({0} * {same})",
            "width_bucket({0}::float8, 0, 4, 2)", "width_bucket({numeric}, 3, -1, 2)",
            f"extract(month FROM {DAY})::int", f"date_part('year', {DAY})::int",
            f"extract(dow FROM {DAY})::int", f"extract(day FROM {HOUR} + interval '1 month')::int",
            f"(date_trunc('month', {DAY})::date - date '2024-01-01')",
            f"to_char({DAY}, 'YYMM')::int"],
    "numeric": ["abs({0})", "sign({0})", "floor({0})", "ceil({0} / 4)", "round({0}, -1)",
                "trunc({0})", "round({0} % 2, 1)", "round(sqrt(abs({0})), 1)",
                "round(ln(abs({0}) + 1))", "round(exp(least({0}, 3)))", "round(power({0}, 2), 1)",
                "round({0} / 3, 2)", "round({0} / nullif({int}, 0), 1)", "least({0}, 1)",
                "greatest({0}, {same})", "({0} * {same})", "({0} - {same})"],
    "text": ["nullif({0}, {const})", "least({0}, {same})", "greatest({0}, {const})"],
}
OPAQUE = {
    "int": ["parity({0})", "({0} * ({0} - 3))", "({0} - {0})", "({0} & 1)", "length({0}::text)"],
    "numeric": ["({0} - {0})", "({0} * {0})", "parity({0})::numeric"],
    "text": ["translate({0}, 'b', 'a')", "lower({0})", "(jsonb_build_object('k', {0}) ->> 'k')",
             "({0} ~ '[ab]')::text", "({0} LIKE '_')::text"],
}
LIST_TESTS = [
    "{0} IN ({const}, {const}, {const})", "{0} NOT IN ({const}, {const})",
    "{0} {op} ALL (ARRAY[{const}, {const}] || {const})",
    "{0} {op} ANY (ARRAY[{const}] || {same})", "{0} IS NOT DISTINCT FROM {const}",
    "{0} IS DISTINCT FROM {same}", "({0}, {int}) {op} ({const}, 2)",
    "{int} = ANY ('{{0,1,2,5}}')", "{int} <> ALL ('{{1,2,NULL}}')",
]
RANGE_TESTS = [
    "({int})::int <@ int4range(1, 4)", "'(0,2]'::numrange @> ({numeric})::numeric",
    "numrange(NULL, ({int})::numeric) @> ({numeric})::numeric",
    "NOT ({int})::int <@ int4range(2, 9)", "NOT div(({numeric})::numeric, 1) <@ '[1,2)'::numrange",
]


class FunctionGenerator(Generator):
    """Applies a function to most columns."""
    tests = TESTS[:5] + LIST_TESTS

    def applied(self, scope):
        value = self.column(scope[1:])
        for _ in range(self.choices.pick([1, 1, 2])):
            form = self.choices.pick(self.featured_forms[value.type])
            value = Column(self.template(scope, value.type, 0).fill(form, value.sql), value.type)
        return value


class MonotoneGenerator(FunctionGenerator):
    featured_forms = MONOTONE
    forms = {kind: FORMS[kind] + MONOTONE[kind] for kind in FORMS}


class RangeGenerator(MonotoneGenerator):
    tests = RANGE_TESTS


class OpaqueGenerator(FunctionGenerator):
    featured_forms = OPAQUE
    forms = {kind: OPAQUE[kind] + MONOTONE[kind][:3] for kind in FORMS}


def of_function(g, depth, outer):
    """A function as a selected value, in a filter, or as a group's key."""
    source = g.relation()
    value = g.applied(source.columns)
    test = g.template(source.columns, value.type, 0).fill(g.choices.pick(g.tests), value.sql)
    count = Column("count(*)", "int")
    columns, rest = g.choices.pick([([source.columns[0], value], ""),
                                    (source.columns[:1], f"WHERE {test}"),
                                    ([count], f"WHERE {test}"), ([value, count], "GROUP BY 1")])
    return select_from(columns, f"FROM {source.sql} {rest}")


def bounds_of_function(g, depth, outer):
    source, keys = bounds.identified(g, 0)
    return bounds.bounded(keys, g.applied(source.columns * 2), f"FROM {source.sql}")


RANGES = ["impute_range"] * 3 + ["x"]
ALTERNATIVES = ["x", "x_unweighted", "repair", "repair_weighted"]

FAMILIES = [
    Family("containment", [of_function], models=RANGES, generator=RangeGenerator, wrap=False,
           depths=(0,), share=1),
    Family("monotone", [of_function], models=RANGES, generator=MonotoneGenerator, depths=(0,)),
    Family("monotone_bounds", [bounds_of_function], bounds.bounds, models=RANGES, wrap=False,
           generator=MonotoneGenerator, depths=(0,)),
    Family("functions_of_alternatives", [of_function], models=ALTERNATIVES, depths=(0,),
           generator=OpaqueGenerator),
]

MUTANTS = [
    Mutant("any_values_agree", "flags/agreement.cpp",
           "all_identical(value)", "yes()", "positive", "x,repair"),
    Mutant("bounds_touch_in_comparison", "flags/truth.cpp",
           "    return nearest(how);",
           "    return nearest(how < Comparison::equal ? Comparison::less_equal\n"
           "                                           : Comparison::greater_equal);",
           "bound_comparisons,monotone", "impute_range,x"),
    Mutant("any_operands_are_one_value", "flags/equivalents.cpp",
           "equal(get_leftop(condition), get_rightop(condition))",
           "!IsA(get_rightop(condition), Const)", "positive", "impute,impute_range"),
    Mutant("two_orders_are_all", "flags/truth.cpp",
           "if (orders == 0b111)", "if (orders != 0)", "positive", "impute,impute_range"),
    Mutant("any_comparison_names_its_value", "flags/facts.cpp",
           "equal(get_leftop(condition), value) && IsA(constant, Const)", "IsA(constant, Const)",
           "own_keys", "impute,impute_range"),
    Mutant("product_bounds_keep_their_order", "flags/ranges/arithmetic.cpp",
           "is_natural ? increasing(call)", "is_natural || call.count == 2 ? increasing(call)",
           "bounds"),
    Mutant("remainder_never_wraps", "flags/ranges/arithmetic.cpp",
           "return compare_values(width, period, NUMERICOID) < 0 &&", "return width != period ||",
           "monotone_bounds"),
    Mutant("meeting_bounds_ignore_null", "flags/facts.cpp",
           "all_of({meet, never_null_in_doubt(expr)})", "meet", "monotone"),
    Mutant("other_worlds_may_fail", "operators/project.cpp",
           "needs_guard(expr) && !is_yes(runs())", "false", "failing_expressions,failing_queries",
           caught_by="error 22"),
]
