// Rows with an access level. They are in every world; only their level is in doubt.
#include "model/validate.h"

namespace uadb {

Source rows_with_access_levels(const Marked &marked) {
    const Exprs levels =
        marked.arguments.map([](Node *level) { return cast(level, base_type(level)); });
    require_certain_cells(marked, levels);
    if (!is_ordered(exprType(levels[0])))
        ereport(ERROR, (errcode(ERRCODE_DATATYPE_MISMATCH),
                        errmsg("the levels of uadb.has_level must be of an ordered type, not %s",
                               format_type_be(exprType(levels[0]))),
                        errhint("Use uadb.clearance, another enum or a number.")));
    Node *valid = compare(levels[1], Comparison::less_equal, levels[0]);
    Rel *rel = rows_where(marked, require(valid, Problem::level, marked.origin, levels), yes());
    rel->level = define(rel->block, levels[0], "level");
    rel->certain_level = define(rel->block, levels[1], "certain_level");
    return {rel};
}

}  // namespace uadb
