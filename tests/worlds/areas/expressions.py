"""Expressions: their facts, their bounds and the guard."""
from ..mutant import Mutant

MUTANTS = [
    Mutant("any_values_agree", "flags/agreement.cpp",
           "all_identical(value)", "yes()", "positive", "x,repair"),
    Mutant("bounds_touch_in_comparison", "flags/truth.cpp",
           "    return nearest(how);",
           "    return nearest(how == Comparison::greater ? Comparison::greater_equal : how);",
           "bound_comparisons,positive", "impute_range,x"),
    Mutant("product_bounds_keep_their_order", "flags/ranges/arithmetic.cpp",
           "is_natural ? increasing(call)", "is_natural || call.count == 2 ? increasing(call)",
           "bounds"),
    Mutant("other_worlds_may_fail", "operators/project.cpp",
           "needs_guard(expr) && !is_yes(runs())", "false", "failing_expressions,failing_queries",
           caught_by="error 22"),
]
