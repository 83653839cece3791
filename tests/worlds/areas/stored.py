"""Stored relations."""
from ..mutant import Mutant

MUTANTS = [
    Mutant("stored_rows_are_never_optional", "model/stored/best_guess.cpp",
           "rel_->block, lacks(guess_, RowBit::optional)", "rel_->block, yes()", "stored"),
]
