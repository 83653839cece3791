"""Groups, aggregates, windows and limits."""
from ..mutant import Mutant

MUTANTS = [
    Mutant("distinct_ignores_doubtful_keys", "operators/grouping.cpp",
           "? has_row(is_always_there())", "? has_row(input_->exists())",
           "positive"),
    Mutant("strays_reach_no_group", "operators/grouping.cpp",
           "no()), strays_->some(condition)})", "no())})",
           "aggregates", "impute,impute_range"),
    Mutant("sum_bound_leaves_out_doubtful_rows", "operators/sum_bounds.cpp",
           "end.outermost_of({bound, only_if(negation(counts), zero_like(bound))})",
           "only_if(counts, bound)", "bounds"),
    Mutant("sum_bound_is_loose", "operators/sum_bounds.cpp",
           "{bound, only_if(negation(counts), zero_like(bound))}", "{bound, zero_like(bound)}",
           "extreme_bounds", caught_by="loose bound"),
    Mutant("frame_ignores_its_neighbours", "operators/window_frames.cpp",
           "all_of({condition, compare(others, Comparison::equal, own)})",
           "all_of({condition, not_null(own)})", "windows"),
    Mutant("top_k_has_no_rivals", "operators/limit.cpp",
           "has_room_for(next(rivals))", "not_null(rivals)", "limits"),
]
