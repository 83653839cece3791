"""Shows that the possible-worlds test can fail: breaks one rule at a time in a copy of the sources.

    /usr/bin/python3 -m tests.worlds.mutants [NAME ...]

It builds the copy and runs a throwaway server. A mutant counts as caught only by a wrong row, label
or bound, or by the kind of failure that it names; never by recall, which a sound change may lower.
"""
import os
import sys
from dataclasses import dataclass

from harness import PROJECT, Server, run, scratch_directory
from harness.installation import BUILD_INPUTS, build_environment, copy_installation

from . import runner


@dataclass
class Mutant:
    name: str
    file: str
    rule: str
    broken: str
    families: str
    models: str = ""
    caught_by: str = "wrong"


MUTANTS = [
    Mutant("ti_always_exists", "model/independent.cpp",
           'compare_with(p, Comparison::equal, "1")', "likely", "positive", "ti"),
    Mutant("ti_guess_needs_more_than_half", "model/independent.cpp",
           "compare_with(p, Comparison::greater_equal,", "compare_with(p, Comparison::greater,",
           "positive", "ti"),
    Mutant("x_tuple_is_never_optional", "model/alternatives.cpp",
           "mass.always_there", "mass.likely_there", "positive", "x"),
    Mutant("null_agrees_with_any_value", "flags/agreement.cpp",
           "every_row(not_null(value))", "yes()", "positive", "x,repair"),
    Mutant("repair_ties_descend", "model/repair.cpp",
           "add(ascending(column))", "add(descending(column))", "positive", "repair"),
    Mutant("test_is_lost_after_a_join", "plan/late_tests.cpp",
           "lappend(list_copy(last->qual), test)", "list_copy(last->qual)", "positive", "x,ti"),
    Mutant("labelled_rows_hide_none", "model/labelled.cpp",
           "negation(blamed(nullptr, no(), marked.origin.name))", "no()", "aggregates", "labeled"),
    Mutant("bounds_touch_in_comparison", "flags/truth.cpp",
           "wanted ? above(how) : below(Comparison::less_equal)",
           "wanted ? above(Comparison::greater_equal) : below(Comparison::less_equal)",
           "bound_comparisons,positive", "impute_range,x"),
    Mutant("product_bounds_keep_their_order", "flags/bounds.cpp",
           "{least(corners), greatest(corners)}", "{corners[0], corners[corners.size() - 1]}",
           "bounds"),
    Mutant("filter_keeps_exists", "operators/filter.cpp", ": stays_true(term)", ": yes()",
           "positive"),
    Mutant("join_ignores_right_input", "operators/join.cpp",
           "all_of(inputs.map([](Rel *input) { return input->exists(); }))",
           "inputs.empty() ? yes() : inputs[0]->exists()", "positive"),
    Mutant("distinct_ignores_doubtful_keys", "operators/grouping.cpp",
           "return has_row(sure());", "return has_row(input_->exists());", "positive"),
    Mutant("strays_reach_no_group", "operators/grouping.cpp",
           "return all_of(within);", "return no();", "aggregates", "impute,impute_range"),
    Mutant("except_subtracts_only_the_guess", "translate/set_operation.cpp",
           "subtracts ? theirs.most : theirs.fewest", "subtracts ? theirs.guessed : theirs.fewest",
           "set_operations"),
    Mutant("padded_row_ignores_unseen_partners", "operators/outer_join.cpp",
           "Node *seen = negation(partners_.unseen());", "Node *seen = yes();", "outer_joins"),
    Mutant("not_in_ignores_nulls", "translate/sublink.cpp",
           "all_of({no_match, no_row_is_null()})", "no_match", "subqueries"),
    Mutant("sum_bound_leaves_out_doubtful_rows", "operators/aggregate_bounds.cpp",
           "any_of({always, widens})", "always", "bounds"),
    Mutant("sum_bound_is_loose", "operators/aggregate_bounds.cpp",
           "any_of({always, widens})", "widens", "extreme_bounds", caught_by="loose bound"),
    Mutant("frame_ignores_its_neighbours", "operators/window.cpp",
           "return no_doubt_in(window, steady);", "return steady;", "windows"),
    Mutant("bounds_of_one_alternative", "annotate/inspect.cpp",
           "Node *part = is_part(rel_);", "Node *part = no();", "bounds", "x,repair"),
    Mutant("top_k_has_no_rivals", "operators/limit.cpp",
           "{sure_, cut_is_fixed_, inside, past_offset}", "{sure_, cut_is_fixed_, past_offset}",
           "limits"),
    Mutant("recursion_forgets_cells", "translate/recursion.cpp",
           "all_of({rows.rel->exists(), all_fixed(rows.columns)})", "rows.rel->exists()",
           "recursion"),
    Mutant("other_worlds_may_fail", "operators/project.cpp",
           "needs_guard(expr) && !is_yes(runs())", "false", "failing_expressions,failing_queries",
           caught_by="error 22"),
    Mutant("other_worlds_may_set_a_frame", "translate/select.cpp",
           "frame_can_fail(query) && !is_yes(outer->runs())", "false", "rare",
           caught_by="error 22"),
    Mutant("unknown_values_pass_for_guessed", "translate/sublink.cpp",
           "knows_guess_(!traits->can_fail)", "knows_guess_(true)", "rare"),
    Mutant("plain_levels_miss_a_lower_screen", "translate/best_guess_query.cpp",
           "down_to_world_filter(rows)->drops_other_worlds", "rows->drops_other_worlds", "labels_off_failing",
           caught_by="error 22"),
    Mutant("satisfiable_condition_is_certain", "model/ctable/ctable.cpp",
           'ask("_always")', 'ask("_sometimes")', "positive_ctables"),
    Mutant("stored_rows_are_never_optional", "model/stored/reader.cpp",
           "lacks(guess_, RowBit::optional)", "yes()", "stored"),
    Mutant("level_is_always_certain", "annotate/inspect.cpp",
           'blamed(nullptr, equal, "level")', "yes()", "levels"),
    Mutant("exact_mode_is_ignored", "translate/seal.cpp",
           "is_yes(exact)};", "false};", "exact", caught_by="exact misses a row"),
    Mutant("nothing_is_certain", "annotate/inspect.cpp",
           "all_of({rel_->exists(), all_fixed(shown_)})", "no()", "positive",
           caught_by="looser than the paper"),
]

SEEDS = range(1, 4)
QUERIES = 500


def failures(mutant, seed):
    options = runner.Options(seed=seed, queries=QUERIES, families=mutant.families.split(","),
                             models=mutant.models.split(",") if mutant.models else [], scripts=0,
                             stop_at_failure=True)
    results = runner.run(options)
    queries = sum(counts["queries"] for counts in results.counts.values())
    return {kind for _, kind in results.failures}, queries


def trial(mutant, sources, build):
    """Whether the mutant is caught by queries that pass without it, and a line that says so."""
    path = sources / "src" / mutant.file
    original = path.read_text()
    if original.count(mutant.rule) != 1:
        return False, f"OUT OF DATE: {mutant.file} must have {mutant.rule!r} once"
    path.write_text(original.replace(mutant.rule, mutant.broken))
    tried = 0
    try:
        build()
        for seed in SEEDS:
            kinds, queries = failures(mutant, seed)
            tried += queries
            telling = sorted(kind for kind in kinds if kind.startswith(mutant.caught_by))
            if telling:
                break
        else:
            return False, f"SURVIVED {tried} queries"
    finally:
        path.write_text(original)
    build()
    if telling[0] in failures(mutant, seed)[0]:
        return False, f"UNCLEAR: seed {seed} has {telling[0]} without the mutant too"
    return True, f"caught within {tried} queries: {telling[0]}"


def main(names):
    if unknown := set(names) - {mutant.name for mutant in MUTANTS}:
        sys.exit(f"unknown mutants: {', '.join(sorted(unknown))}")
    all_caught = True
    with scratch_directory() as scratch:
        installation = copy_installation(scratch / "root")
        sources = scratch / "sources"
        sources.mkdir()
        run(["cp", "-R", *BUILD_INPUTS, sources], cwd=PROJECT)
        variables = build_environment()

        def build():
            run(["make", "-s", "install", f"DESTDIR={scratch / 'root'}", "SANITIZE=-O0 -g0"],
                cwd=sources, env=variables)

        run(["make", "-s", "clean"], cwd=sources, env=variables)
        build()
        with Server(installation) as server:
            server_variables = server.environment()
            os.environ.clear()
            os.environ.update(server_variables)
            for mutant in MUTANTS:
                if not names or mutant.name in names:
                    caught, line = trial(mutant, sources, build)
                    all_caught &= caught
                    print(f"{mutant.name:38} {line}", flush=True)
    return not all_caught


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
