"""Filters, joins, subqueries and recursion."""
from ..mutant import Mutant

MUTANTS = [
    Mutant("test_is_lost_after_a_join", "plan/late_tests.cpp",
           "lappend(list_copy(last->qual), test)", "list_copy(last->qual)", "positive", "x,ti"),
    Mutant("filter_keeps_exists", "operators/filter.cpp", ": stays_true(term)", ": yes()",
           "positive"),
    Mutant("join_ignores_right_input", "operators/join.cpp",
           "all_of(inputs.map([](Rel *input) { return input->exists(); }))",
           "inputs.empty() ? yes() : inputs[0]->exists()", "positive"),
    Mutant("except_subtracts_only_the_guess", "translate/set_operation.cpp",
           "subtracts ? theirs.most : theirs.fewest", "subtracts ? theirs.guessed : theirs.fewest",
           "set_operations"),
    Mutant("padded_row_ignores_unseen_partners", "operators/outer_join.cpp",
           "Node *seen = negation(partners_.unseen());", "Node *seen = yes();", "outer_joins"),
    Mutant("not_in_ignores_nulls", "translate/sublink.cpp",
           "all_of({no_match, no_row_is_null()})", "no_match", "subqueries"),
    Mutant("recursion_forgets_cells", "translate/recursion.cpp",
           "all_of({rows.rel->exists(), all_fixed(rows.columns)})", "rows.rel->exists()",
           "recursion"),
    Mutant("other_worlds_may_set_a_frame", "translate/select.cpp",
           "frame_can_fail(query) && !is_yes(outer->runs())", "false", "rare",
           caught_by="error 22"),
    Mutant("unknown_values_pass_for_guessed", "translate/sublink.cpp",
           "knows_guess_(!traits->can_fail)", "knows_guess_(true)", "rare"),
]
