// Blocks that make rows out of a number or an array.
#include "algebra/block.h"

namespace uadb {

namespace {

RangeTblEntry *function_entry(RangeTblFunction *function, const char *name, List *columns) {
    RangeTblEntry *entry = makeNode(RangeTblEntry);
    entry->rtekind = RTE_FUNCTION;
    entry->functions = ListOf<RangeTblFunction>{function}.raw();
    entry->alias = entry->eref = makeAlias(name, columns);
    entry->inFromCl = true;
    return entry;
}

}  // namespace

// The planner expects a thousand rows of a series whose length it does not know, but only ten of
// an array.
Node *series(Node *count) {
    const bool known = IsA(count, Const);
    RangeTblFunction *function = makeNode(RangeTblFunction);
    function->funcexpr =
        known
            ? builtin("generate_series", {integer(1), count})
            : builtin("unnest", {builtin("array_fill", {yes(), array_of({cast(count, INT4OID)})})});
    function->funccolcount = 1;
    ListOf<String> names{makeString(pstrdup("n"))};
    if (!known)
        names = ListOf<String>{makeString(pstrdup("item"))} + names;
    RangeTblEntry *entry = function_entry(function, "copies", names.raw());
    entry->funcordinality = entry->lateral = !known;
    return define_column(table_block(entry), names.size(), integer(0), "n");
}

Exprs unnest_rows(Node *array, Exprs fields) {
    RangeTblFunction *function = makeNode(RangeTblFunction);
    function->funcexpr = builtin("unnest", {array});
    function->funccolcount = fields.size();
    function->funccolnames = castNode(RowExpr, row_of(fields))->colnames;
    for (Node *field : fields) {
        function->funccoltypes = lappend_oid(function->funccoltypes, exprType(field));
        function->funccoltypmods = lappend_int(function->funccoltypmods, exprTypmod(field));
        function->funccolcollations =
            lappend_oid(function->funccolcollations, exprCollation(field));
    }
    Block *block = table_block(function_entry(function, "collected", function->funccolnames));
    int position = 0;
    return fields.map(
        [&](Node *field) { return define_column(block, ++position, field, "field"); });
}

}  // namespace uadb
