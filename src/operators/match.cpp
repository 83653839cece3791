#include "operators/match.h"

#include "algebra/selectivity.h"
#include "flags/record.h"
#include "operators/operators.h"
#include "operators/terms.h"

namespace uadb {

namespace {

Node *always_true(Node *term) { return holds(term, Outcome::is_true); }
Node *true_under_guard(Node *term) { return has_outcome(term, Outcome::is_true); }

bool is_plainly_fixed(Node *term) {
    return is_yes(fixed(term)) ||
           (is_equality(term) && is_yes(all_fixed(castNode(OpExpr, term)->args)));
}

ListOf<Rel> factors_of(Rel *rel) {
    check_stack_depth();
    if (rel->made_by != Operator::product)
        return {rel};
    ListOf<Rel> factors;
    for (Rel *input : rel->inputs)
        factors = factors + factors_of(input);
    return factors;
}

}  // namespace

Match::Match(Exprs terms, Rel *rows, const Context *context, Mode mode)
    : rows_(rows), context_(context), mode_(mode) {
    for (Node *term : terms) {
        // Alternatives that agree on a term stay one row, which is then counted for certain.
        if (mode == Mode::listed || context->hidden)
            pin(term);
        else if (!pin_by_value(term))
            pin_operands(term);
    }
    Exprs others;
    for (Node *term : terms) {
        for (SubqueryRules *subquery : subqueries_in(term))
            subquery->in_filter_of_all_worlds();
        (!needs_guard(term) && is_plainly_fixed(term) ? movable_ : others).add(term);
    }
    for (Node *term : others)
        classify(term);
    is_same_in_all_worlds_ = harmless_.empty() && searching_.empty();
    movable_ = movable_ + may_be_true(harmless_ + searching_);
    for (Node *term : harmless_)
        tested_on_fixed_.add(subqueries_in(term).empty() ? inputs_fixed(term) : no());

    // The planner tests cheap terms first, and the plain query may owe its success to that.
    const Exprs fallible = in_order_of_cost(fallible_);
    fallible_ = {};
    for (Node *term : fallible)
        add_fallible(term);
    for (Node *equality : links_)
        add_link(equality);
    for (Node *term : hiding_) {
        Node *runs = needs_guard(term) ? runs_on_inputs_of(term) : no();
        in_place_.add(choose(runs, is_true(term), true_under_guard(term)));
    }
    for (Node *term : volatile_)
        in_place_.add(choose(runs_on_inputs_of(term), term, no()));
    is_same_in_all_worlds_ &= links_.empty() && hiding_.empty() && volatile_.empty();

    searches_hold_ = [this] { return all_of(searching_.map(always_true)); };
    searches_pass_ = [this] { return all_of(searching_.map(is_true_as_carried)); };
}

// Each side of an equality such as lower(r.town) = s.town is pinned by its value. If a join's can
// fail, a merge by record does as well, and that needs the cells pinned.
void Match::pin_operands(Node *term) const {
    if (!is_equality(term) ||
        (needs_guard(term) && !is_outer(get_leftop(term)) && !is_outer(get_rightop(term))))
        return pin(term);
    for (Node *operand : Exprs(castNode(OpExpr, term)->args)) {
        if (!has_alternatives(operand) || !pin_by_value(operand))
            pin(operand);
    }
}

void Match::classify(Node *term) {
    if (varies(term)) {
        volatile_.add(term);
        unlistable_by_ = "a volatile function";
    } else if (joins_inputs(term) && !is_joined_anyway(term) && !has_fallible_subquery(term) &&
               (mode_ != Mode::listed || is_yes(fixed(term)))) {
        links_.add(term);
    } else if (context_->hidden) {
        // The view's condition may be all that keeps a row from its reader.
        hiding_.add(term);
        if (!is_yes(fixed(term)))
            unlistable_by_ = "a condition on an imputed value in a security-barrier view";
    } else if (needs_guard(term)) {
        fallible_.add(term);
    } else {
        (has_quantified_subquery(term) ? searching_ : harmless_).add(term);
    }
}

void Match::add_link(Node *equality) {
    auto *link = make<OpExpr>(*castNode(OpExpr, equality));
    link->args = Exprs(link->args)
                     .map([this](Node *key) {
                         return evaluated(key, [this, key] {
                             return is_outer(key) ? context_->runs() : runs_on_inputs_of(key);
                         });
                     })
                     .raw();
    in_place_.add(as_node(link));
}

void Match::add_fallible(Node *term) {
    Node *may_pass = negation(holds(term, Outcome::not_true));
    Node *ran_on_fixed = no();
    if (!has_fallible_subquery(term) || is_yes(inputs_fixed(term))) {
        ran_on_fixed = all_of({runs_on_inputs_of(term), inputs_fixed(term)});
        in_place_.add(selective_as_first_branch(choose(ran_on_fixed, term, may_pass)));
    } else if (has_quantified_subquery(term)) {
        // A row of the subquery that fails is a possible match, so its outer row is kept, and
        // passes() raises the error.
        movable_.add(may_pass);
    } else {
        // Bounds could drop a row on which the plain subquery fails.
        in_place_.add(any_of({choose(runs_on_inputs_of(term), is_true(term), no()), may_pass}));
    }
    fallible_.add(term);
    tested_on_fixed_.add(ran_on_fixed);
    if (!is_yes(inputs_fixed(term)))
        to_run_again_.add(is_true(term));
    is_same_in_all_worlds_ &= is_yes(ran_on_fixed);
}

// With a lateral input come those before it. An expression that reads none, or that is volatile, is
// evaluated after all of them are joined.
ListOf<Rel> Match::inputs_read_by(Node *expr) const {
    const ListOf<Rel> all = factors_of(rows_);
    ListOf<Rel> read;
    for (int i = 0; i < all.size(); ++i) {
        if (!provides_any(all[i], expr))
            continue;
        read.add(all[i]);
        if (all[i]->lateral)
            read = list_copy_head(all.raw(), i + 1);
    }
    return read.empty() || varies(expr) ? all : read;
}

// Where the plain query evaluates `expr`: on the guessed rows of the inputs that it reads, which
// have passed the cheaper terms on those inputs. The ON of an outer join cannot read the flags of
// the product, only those of its inputs.
Node *Match::runs_on_inputs_of(Node *expr) const {
    const ListOf<Rel> inputs = inputs_read_by(expr);
    Exprs conditions{context_->runs()};
    for (Rel *input : inputs) {
        conditions.add(input->guessed());
        if (is_yes(input->guessed()) && !is_no(context_->runs()))
            fence_world_filters(input->block);
    }
    for (Node *earlier : harmless_ + fallible_) {
        const bool on_these_inputs =
            list_difference_ptr(inputs_read_by(earlier).raw(), inputs.raw()) == NIL;
        if (on_these_inputs && subqueries_in(earlier).empty() && !is_yes(fixed(earlier)))
            conditions.add(true_under_guard(earlier));
    }
    return all_of(conditions);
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
    if (!is_equality(term) || !op_strict(castNode(OpExpr, term)->opno))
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

// An equality of fixed values between the same inputs keeps the join from being a nested loop.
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

// One number tells both flags, so that a row that passes for certain is searched for only once.
Block *Match::search_in(Block *block) {
    if (searching_.empty())
        return block;
    const LazyExpr hold = searches_hold_;
    const LazyExpr pass = searches_pass_;
    const LazyExpr verdict = [=] {
        return define(block, choose(hold(), integer(2), choose(pass(), integer(1), integer(0))),
                      "verdict");
    };
    Block *above = select_from({block});
    const auto at_least = [=](LazyExpr meaning, int least, const char *name) -> LazyExpr {
        return [=] {
            if (IsA(meaning(), Const))
                return meaning();
            Node *test = compare(verdict(), Comparison::greater_equal, integer(least));
            return define_computed_as(above, meaning(), test, name);
        };
    };
    searches_hold_ = at_least(hold, 2, "found_always");
    searches_pass_ = at_least(pass, 1, "found");
    return above;
}

Node *Match::certain() const {
    if (!volatile_.empty())
        return blamed(nullptr, no(), "volatile function");
    Exprs flags;
    const Exprs terms = harmless_ + fallible_;
    for (int i = 0; i < terms.size(); ++i)
        flags.add(any_of({tested_on_fixed_[i], always_true(terms[i])}));
    for (Node *link : links_)
        flags.add(all_fixed(castNode(OpExpr, link)->args));
    return all_of(flags + hiding_.map(stays_true) + Exprs{searches_hold_()});
}

// As in the plain query, the harmless terms keep the others from rows that they would fail on.
Node *Match::passes() const {
    Node *first = all_of({true_under_guard(all_of(harmless_)), searches_pass_()});
    if (fallible_.empty())
        return first;
    Node *rest =
        choose(context_->runs(), all_of(to_run_again_), all_of(fallible_.map(true_under_guard)));
    return is_yes(rest) ? first : choose(first, rest, no());
}

bool Match::has_loose_link() const {
    for (Node *link : links_) {
        if (reads_unknown_value(get_leftop(link)) || reads_unknown_value(get_rightop(link)))
            return true;
    }
    return false;
}

Node *Match::misses_rows() const {
    Exprs reasons{volatile_.empty() ? no() : yes()};
    for (Node *term : hiding_)
        reasons.add(any_doubtful_row(rows_->block, negation(fixed_and_computable(term)), context_));
    for (Node *link : links_) {
        Node *left = get_leftop(link);
        Node *right = get_rightop(link);
        if (is_outer(left) || is_outer(right)) {
            Node *key = is_outer(left) ? right : left;
            reasons.add(may_meet_unseen(input_with(key, false), link, key, context_));
            continue;
        }
        for (Node *key : {left, right})
            reasons.add(any_doubtful_row(input_with(key, false)->block,
                                         negation(fixed_and_computable(key)), context_));
    }
    return any_of(reasons);
}

Node *Match::misses_partners_in(Rel *side) const {
    if (!volatile_.empty() || !hiding_.empty())
        return misses_rows();
    Exprs reasons;
    for (Node *link : links_) {
        const bool is_on_left = provides_any(side, get_leftop(link));
        Node *key = is_on_left ? get_leftop(link) : get_rightop(link);
        Node *other = is_on_left ? get_rightop(link) : get_leftop(link);
        bool apart = provides_any(side, key) && !provides_any(side, other);
        for (Node *column : columns_in(key))
            apart &= side->block->provides(symbol_of(column)) ||
                     !rows_->block->provides(symbol_of(column));
        if (!apart)
            return misses_rows();
        reasons.add(may_meet_unseen(side, link, key, context_));
    }
    return any_of(reasons);
}

}  // namespace uadb
