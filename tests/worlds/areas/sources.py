"""Row markers."""
from ..mutant import Mutant

MUTANTS = [
    Mutant("ti_always_exists", "model/independent.cpp",
           'compare_with(p, Comparison::equal, "1")', "likely", "positive", "ti"),
    Mutant("ti_guess_needs_more_than_half", "model/independent.cpp",
           "compare_with(p, Comparison::greater_equal,", "compare_with(p, Comparison::greater,",
           "positive", "ti"),
    Mutant("x_tuple_is_never_optional", "model/alternatives.cpp",
           "mass.always_there", "mass.likely_there", "positive", "x"),
    Mutant("repair_ties_descend", "model/repair.cpp",
           "add(ascending(column))", "add(descending(column))", "positive", "repair"),
    Mutant("labelled_rows_hide_none", "model/labelled.cpp",
           "negation(blamed(nullptr, no(), marked.origin.name))", "no()", "aggregates", "labeled"),
]
