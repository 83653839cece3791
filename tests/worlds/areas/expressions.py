"""Expressions: their facts, their bounds and the guard."""
from ..mutant import Mutant

MUTANTS = [
    Mutant("any_values_agree", "flags/agreement.cpp",
           "all_identical(value)", "yes()", "positive", "x,repair"),
    Mutant("bounds_touch_in_comparison", "flags/truth.cpp",
           "wanted ? above(how) : below(Comparison::less_equal)",
           "wanted ? above(Comparison::greater_equal) : below(Comparison::less_equal)",
           "bound_comparisons,positive", "impute_range,x"),
    Mutant("product_bounds_keep_their_order", "flags/bounds.cpp",
           "{least(corners), greatest(corners)}", "{corners[0], corners[corners.size() - 1]}",
           "bounds"),
    Mutant("other_worlds_may_fail", "operators/project.cpp",
           "needs_guard(expr) && !is_yes(runs())", "false", "failing_expressions,failing_queries",
           caught_by="error 22"),
]
