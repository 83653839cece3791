"""Inspectors."""
from ..mutant import Mutant

MUTANTS = [
    Mutant("bounds_of_one_alternative", "annotate/inspect.cpp",
           "Node *part = is_part(rel_);", "Node *part = no();", "bounds", "x,repair"),
    Mutant("level_is_always_certain", "annotate/inspect.cpp",
           'blamed(nullptr, equal, "level")', "yes()", "levels"),
    Mutant("nothing_is_certain", "annotate/inspect.cpp",
           "all_of({rel_->exists(), all_fixed(shown_)})", "no()", "positive",
           caught_by="looser than the paper"),
]
