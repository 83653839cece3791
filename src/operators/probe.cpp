// Second looks at an input, to learn whether it has rows that could turn up anywhere.
#include "flags/facts.h"
#include "operators/operators.h"

namespace uadb {

namespace {

Node *optional(Node *link, LazyExpr fallback) {
    block_of(castNode(SubLink, link)->subselect)->fallback = fallback;
    return link;
}

// Different float types round differently on their way to numeric.
bool compare_as_numeric(Node *left, Node *right) {
    const Oid one = base_type(left);
    const Oid two = base_type(right);
    return is_number_type(one) && is_number_type(two) &&
           (one == two || (!is_float_type(one) && !is_float_type(two)));
}

// A NULL end is unbounded.
Node *range(Node *lower, Node *upper) {
    return builtin("numrange",
                   {cast(lower, NUMERICOID), cast(upper, NUMERICOID), text_constant("[]")});
}

// Whether `other` can lie between the extremes of the keys of the rows that pass the condition.
Node *reaches(Block *rows, Node *condition, Node *key, Node *other, LazyExpr at_worst) {
    if (is_no(condition) || rows->is_volatile)
        return is_no(condition) ? no() : yes();
    condition = all_of({condition, negation(always_null(key))});
    if (!compare_as_numeric(key, other))
        return optional(exists_row(rows, condition), at_worst);
    Block *all = select_from({select_from({rows}, conjuncts(condition))});
    all->grouped = true;
    const auto extreme = [=](const char *name, Node *bound) {
        return only_if(every_row(not_null(bound)), aggregate(name, bound));
    };
    Node *hull = define(all,
                        only_if(some_row(yes()), range(extreme("min", lower_bound(key)),
                                                       extreme("max", upper_bound(key)))),
                        "hull");
    Node *everything = literal("(,)", NUMRANGEOID);
    Node *keys = optional(sublink(EXPR_SUBLINK, all, {hull}),
                          [=] { return only_if(at_worst(), everything); });
    return is_true(op(keys, "&&", range(lower_bound(other), upper_bound(other))));
}

}  // namespace

Node *fixed_and_computable(Node *key) { return all_of({fixed(key), succeeds(key)}); }

Node *any_doubtful_row(Block *block, Node *condition, const Context *context) {
    if (is_no(condition))
        return no();
    return block->is_volatile ? yes() : optional(exists_row(block, condition), context->doubt);
}

Node *may_meet_unseen(Rel *side, Node *key, Node *other, const Context *context) {
    Node *other_moves = negation(fixed_and_computable(other));
    if (!is_no(other_moves))
        other_moves = all_of({other_moves, reaches(side->block, yes(), key, other, yes())});
    Node *meets = any_of({other_moves, reaches(side->block, negation(fixed_and_computable(key)),
                                               key, other, context->doubt)});
    return is_no(meets) ? meets : all_of({meets, negation(always_null(other))});
}

}  // namespace uadb
