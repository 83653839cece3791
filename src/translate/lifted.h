// Aggregates, window functions and set-returning calls are computed before the expressions around
// them. They are lifted out, and leave behind Vars of a range-table entry that does not exist.
#pragma once

#include "translate/scope.h"

namespace uadb {

class Lifted {
public:
    enum class Stage { groups = 1, window_keys, windows, sets };

    Lifted(const Query *query, Stage stage)
        : index_(list_length(query->rtable) + static_cast<int>(stage)) {}

    Exprs exprs() const { return exprs_; }
    int index() const { return index_; }

    // The Var for an expression of the level, as seen from `depth` levels further in.
    Node *var_for(Node *expr, Index depth = 0, bool may_share = true) {
        int position = 0;
        while (position < exprs_.size() && !(may_share && equal(exprs_[position], expr)))
            ++position;
        if (position == exprs_.size())
            exprs_.add(expr);
        return var_at(position, depth);
    }

    Node *var_at(int position, Index depth = 0) const {
        Node *expr = exprs_[position];
        return as_node(makeVar(index_, static_cast<AttrNumber>(position + 1), exprType(expr),
                               exprTypmod(expr), exprCollation(expr), depth));
    }

    // `columns` hold the values of exprs().
    const Scope *bind(const Scope *scope, Exprs columns) const {
        return scope->bind(index_, [=](Var *var) { return columns[var->varattno - 1]; });
    }

private:
    int index_;
    Exprs exprs_;
};

}  // namespace uadb
