// C-tables. All those of one statement share their variables, and so one set of worlds. A WITH
// query gathers what each says of them and returns a handle (see state.h), which the
// expressions on the rows pass to the solver.
#pragma once

#include "model/source.h"

namespace uadb {

// The arguments of uadb.is_ctable.
struct CTable {
    explicit CTable(const Marked &marked);

    Exprs cells;
    Exprs variables;
    Node *local_condition = nullptr;
    // Null and InvalidOid if not given.
    Node *global_condition = nullptr;
    Oid valuation = InvalidOid;
};

class CTableWorlds {
public:
    // Has no effect if the same C-table was added before.
    void add(const Marked &marked);
    // NULL in a statement without C-tables.
    Node *handle() const;
    // A valuation may be under row security.
    bool depends_on_role() const { return valuations_ != NIL; }

private:
    void start();
    void add_facts(Block *rows, Exprs columns);
    void add_cells(const Marked &marked);
    void add_valuation(Oid table, Oid reader);

    Exprs sources_;
    List *valuations_ = NIL;
    Block *facts_ = nullptr;
    Exprs fact_columns_;
    Block *gathered_ = nullptr;
    Node *handle_ = nullptr;
    bool hidden_ = false;
};

// Where a marker stands in its statement.
struct MarkerContext {
    CTableWorlds *worlds = nullptr;
    // Equal for markers that say the same of the same rows. Null if they depend on an outer query.
    Node *identity = nullptr;
    // Whose privileges apply; InvalidOid for the current user.
    Oid reader = InvalidOid;
    // The same marker on blocks of its own, to which no condition has been moved.
    Function<Marked()> again;
};

// A variable's value, like one that is stored in the column: too long a string is an error.
Node *as_value_of(Node *text, Node *column, const Origin &origin);

// What the solver takes a value of this type for: boolean, integer, real, string or other.
const char *solver_type(Oid type);

}  // namespace uadb
