// The columns of a marker's FROM item that the query need not name: those that break ties, tell
// its rows apart, or are shown to the user as a record.
#pragma once

#include "translate/scope.h"

namespace uadb {

// A subquery can gain outputs that its user knows nothing of. They have one of these in the field
// for the column that they come from.
constexpr AttrNumber added_origin = -100;
constexpr AttrNumber key_origin = -101;
bool is_added_column(const RangeTblEntry *entry, int column);

class SourceColumns {
public:
    // `scope` has the columns of the level's FROM item `index`.
    SourceColumns(const Scope *scope, int index);

    // Those that the level's privileges cover. They are checked from now on, like named ones.
    Exprs readable() const;
    // Its table's primary key, which tells rows apart on any server. Empty if there is none, or
    // if a hash of it would tell what privileges or a barrier hide.
    Exprs primary_key() const;
    // What tells rows apart that have neither a key nor an address.
    Exprs telling() const;

    // These give a jsonb object with no more than the current role may see; NULL under a barrier.

    // The values of `fields`, expressions of the level, or null if one of them may not be seen.
    Node *shown(Exprs fields, const char *name) const;
    // The row without the columns among `left_out`.
    Node *shown_row(Exprs left_out = {}) const;
    // The primary key, or else the row.
    Node *locator() const;

private:
    ListOf<Var> all() const;
    ListOf<Var> key_columns() const;
    bool claim(const Var *var) const;
    bool may_see(Node *field) const;

    const Scope *scope_;
    int index_;
    RangeTblEntry *entry_;
};

// Has row_id() give the primary key for the rows of this FROM item, if it is a table with one.
void identify_by_key(Rel *rows, const Scope *scope, int index);

// The level is a view that has `expr` as a column, which the current role may read.
bool is_shown_by_view(Node *expr, const Scope *scope);

// A jsonb object of names and values, which alternate.
Node *json_object(Exprs pairs);

}  // namespace uadb
