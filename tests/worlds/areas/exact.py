"""C-tables and exact mode."""
from ..mutant import Mutant

MUTANTS = [
    Mutant("plain_levels_miss_a_lower_filter", "translate/best_guess_query.cpp",
           "down_to_world_filter(rows)->drops_other_worlds", "rows->drops_other_worlds",
           "labels_off_failing", caught_by="error 22"),
    Mutant("satisfiable_condition_is_certain", "model/ctable/ctable.cpp",
           'ask("_always")', 'ask("_sometimes")', "positive_ctables"),
    Mutant("exact_mode_is_ignored", "translate/seal.cpp",
           "is_yes(exact)};", "false};", "exact", caught_by="exact misses a row"),
]
