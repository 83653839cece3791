// Exact mode: where no copy of a row has a true label, one gets it if every world derives the row.
//
// The labelled rows and the derivations of the doubtful ones meet in a window, partitioned by the
// columns that hold no variables. There uadb._is_certain puts the question to the solver.
#pragma once

#include "translate/scope.h"

namespace uadb {

class Exact {
public:
    // `rows` are a sealed level's output before paging, with the columns that `label` speaks of.
    // `written` are the level's expressions for those columns. An `obstacle` is a construct that
    // rules out lineage.
    Exact(Result rows, Node *label, Exprs written, const Scope *scope, const char *obstacle);

    // The same rows.
    Rel *rel() const { return rel_; }
    Node *label() const { return label_; }
    // An expression over the given rows, as one over rel().
    Node *carry(Node *expr) const;

private:
    void trace_rows(Result rows, Exprs written, const Scope *scope, const char **obstacle);
    Node *in_answers(Node *expr, Block *scan) const;
    Exprs only_for_doubtful(Exprs shown, Exprs derived) const;

    Rel *rel_;
    Node *label_;
    // The given rows, computed once; their reader; and its union with the derivations.
    Block *answers_ = nullptr;
    Block *scan_ = nullptr;
    Block *both_ = nullptr;
};

}  // namespace uadb
