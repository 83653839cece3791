"""Stored relations."""
from ..mutant import Mutant

MUTANTS = [
    Mutant("stored_rows_are_never_optional", "model/stored/reader.cpp",
           "lacks(guess_, RowBit::optional)", "yes()", "stored"),
]
