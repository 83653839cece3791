// Recognises calls of the extension's markers and inspectors. No OID is cached, so dropping and
// creating the extension needs no invalidation.
#pragma once

#include "pg/nodes.h"

namespace uadb {

enum class Role {
    none,
    row_marker,   // is_ti, is_x, ...
    cell_marker,  // impute, approx, one_of
    inspector,    // certain, lower_bound, ...; a query level that calls one is sealed
};

struct Call {
    Role role = Role::none;
    const char *name = "";
    FuncExpr *expr = nullptr;

    bool is(const char *other) const { return strcmp(name, other) == 0; }
    // The arguments in their declared order, however they were written.
    Exprs arguments() const;
};

Call call_of(Node *node);
// Whether the node calls a C function of this name.
bool calls_symbol(Node *node, const char *symbol);

// A look at a typical simple statement that costs far less than a walk: true only if `query` reads
// nothing but tables and calls no function by name.
bool plainly_has_no_calls(const Query *query);

bool is_extension_function(Oid function);

// The extension's function with exactly these argument types, whatever the search path.
Oid extension_function(const char *name, std::initializer_list<Oid> argument_types);
Oid extension_type(const char *name);

}  // namespace uadb
