// The FROM and WHERE of a query level.
#pragma once

#include "translate/scope.h"

namespace uadb {

// Rows, and the scope in which the level's Vars stand for their columns.
struct Rows {
    Rel *rel = nullptr;
    const Scope *scope = nullptr;
};

// One FROM item.
struct Item {
    Rel *rel = nullptr;
    Columns column;
};

// The terms of WHERE that call an inspector are left to the sealed level.
Rows read_rows(const Scope *scope, Mode mode);

// Its columns are symbols, unless it `may_defer` expressions to those who read them.
Item read_item(int index, const Scope *scope, Mode mode, bool may_defer = false);
// The level's one FROM item under its row marker.
Item read_marked(const Call &marker, const Scope *scope, Mode mode,
                 Function<Source(const Marked &)> model = read_source);

// What a FROM item holds, and the symbols from outside that it reads.
Traits survey_entry(RangeTblEntry *entry, const Scope *scope);

}  // namespace uadb
