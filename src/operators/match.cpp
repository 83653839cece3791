#include "operators/match.h"

#include "flags/facts.h"
#include "operators/operators.h"

namespace uadb {

namespace {

// The stand-in for such a subquery may be NULL where the best guess has a value.
bool has_fallible_subquery(Node *term) {
    return contains(term, [](Node *node) {
        const Symbol *symbol = symbol_of(node);
        return symbol != nullptr && symbol->floats() && symbol->has_subquery && symbol->can_fail;
    });
}

bool is_settled_term(Node *term) { return !needs_guard(term) && is_yes(fixed(term)); }

}  // namespace

Match::Match(Exprs terms, Rel *rows, const Context *context, Mode mode)
    : rows_(rows), context_(context), mode_(mode) {
    pin(as_node(terms.raw()));
    Exprs others;
    for (Node *term : terms)
        (is_settled_term(term) ? movable_ : others).add(term);
    for (Node *term : others)
        add(term);
}

// The ON of an outer join sees the flags of its inputs, and not those of their product.
Node *Match::runs_in_place() const {
    const auto parts = rows_->made_by == Operator::product ? rows_->inputs : ListOf<Rel>{rows_};
    return all_of(parts.map([this](Rel *part) { return runs_on(part, context_)(); }));
}

void Match::add(Node *term) {
    if (varies(term)) {
        in_place_.add(choose(runs_in_place(), term, no()));
        erratic_ = true;
        unlistable_by_ = "a volatile function";
    } else if (joins_inputs(term) && !is_joined_anyway(term) && !has_fallible_subquery(term) &&
               (mode_ != Mode::listed || is_yes(fixed(term)))) {
        auto *link = castNode(OpExpr, copy_of(term));
        links_.add(make<Link>(Link{get_leftop(link), get_rightop(link)}));
        link->args = Exprs(link->args).map(safely).raw();
        in_place_.add(as_node(link));
    } else if (context_->hidden) {
        // The view's condition may be all that keeps a row from its reader.
        Node *attempted = has_outcome(term, Outcome::is_true);
        in_place_.add(has_fallible_subquery(term)
                          ? choose(runs_in_place(), is_true(term), attempted)
                          : attempted);
        strict_.add(term);
        if (!is_yes(fixed(term)))
            unlistable_by_ = "a condition on an imputed value in a security-barrier view";
    } else {
        movable_.add(negation(holds(term, Outcome::not_true)));
        relaxed_.add(term);
    }
}

bool Match::is_outer(Node *expr) const { return !provides_any(rows_, expr); }

// The smallest part of the join that has all the columns of `expr` that are not outer ones.
Rel *Match::input_with(Node *expr, bool may_be_lateral) const {
    Rel *rel = rows_;
    for (bool descended = true; descended;) {
        descended = false;
        if ((rel->made_by != Operator::product && rel->made_by != Operator::derived) ||
            rel->block->barrier)
            break;
        for (Rel *input : rel->inputs) {
            bool has_all = may_be_lateral || !input->lateral;
            for (Node *column : columns_in(expr)) {
                const Symbol *symbol = symbol_of(column);
                has_all &= input->block->provides(symbol) || !rows_->block->provides(symbol);
            }
            if (has_all && !descended) {
                rel = input;
                descended = true;
            }
        }
    }
    return rel;
}

bool Match::joins_inputs(Node *term) const {
    if (!is_equality(term))
        return false;
    Node *left = get_leftop(term);
    Node *right = get_rightop(term);
    if (columns_in(left).empty() || columns_in(right).empty())
        return false;
    if (is_outer(left) || is_outer(right))
        return is_outer(left) != is_outer(right);
    return !provides_any(input_with(left, true), right) ||
           !provides_any(input_with(right, true), left);
}

// A settled equality between the same inputs keeps the join from being a nested loop.
bool Match::is_joined_anyway(Node *term) const {
    const auto side = [this](Node *operand) {
        return is_outer(operand) ? nullptr : input_with(operand, true);
    };
    const Rel *left = side(get_leftop(term));
    const Rel *right = side(get_rightop(term));
    for (Node *other : movable_) {
        if (!joins_inputs(other))
            continue;
        const Rel *one = side(get_leftop(other));
        const Rel *two = side(get_rightop(other));
        if ((one == left && two == right) || (one == right && two == left))
            return true;
    }
    return false;
}

Node *Match::certain() const {
    Exprs flags = relaxed_.map([](Node *term) { return holds(term, Outcome::is_true); }) +
                  strict_.map(stays_true);
    for (const Link *link : links_)
        flags.add(all_fixed({link->left, link->right}));
    return erratic_ ? blamed(nullptr, no(), "volatile function") : all_of(flags);
}

// As in the plain query, a harmless term keeps the others from rows that they would fail on.
Node *Match::passes(Node *runs) const {
    Exprs harmless;
    Exprs fallible;
    for (Node *term : relaxed_)
        (needs_guard(term) ? fallible : harmless).add(term);
    Node *first = is_true(safely(all_of(harmless)));
    if (fallible.empty())
        return first;
    Node *attempted =
        all_of(fallible.map([](Node *term) { return has_outcome(term, Outcome::is_true); }));
    return choose(first, choose(runs, all_of(fallible.map(is_true)), attempted), no());
}

bool Match::has_loose_link() const {
    for (const Link *link : links_) {
        if (reads_unknown_value(link->left) || reads_unknown_value(link->right))
            return true;
    }
    return false;
}

Node *Match::misses_rows() const {
    Exprs reasons{erratic_ ? yes() : no()};
    for (Node *term : strict_)
        reasons.add(any_doubtful_row(rows_->block, negation(fixed_and_computable(term)), context_));
    for (const Link *link : links_) {
        if (is_outer(link->left) || is_outer(link->right)) {
            Node *key = is_outer(link->left) ? link->right : link->left;
            Node *other = key == link->left ? link->right : link->left;
            reasons.add(may_meet_unseen(input_with(key, false), key, other, context_));
            continue;
        }
        for (Node *key : {link->left, link->right})
            reasons.add(any_doubtful_row(input_with(key, false)->block,
                                         negation(fixed_and_computable(key)), context_));
    }
    return any_of(reasons);
}

Node *Match::misses_partners_in(Rel *side) const {
    if (erratic_ || !strict_.empty())
        return misses_rows();
    Exprs reasons;
    for (const Link *link : links_) {
        Node *key = provides_any(side, link->left) ? link->left : link->right;
        Node *other = key == link->left ? link->right : link->left;
        bool apart = provides_any(side, key) && !provides_any(side, other);
        for (Node *column : columns_in(key))
            apart &= side->block->provides(symbol_of(column)) ||
                     !rows_->block->provides(symbol_of(column));
        if (!apart)
            return misses_rows();
        reasons.add(may_meet_unseen(side, key, other, context_));
    }
    return any_of(reasons);
}

}  // namespace uadb
