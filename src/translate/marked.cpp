// The FROM item of a level with a row marker, handed to its data model.
#include "pg/query.h"
#include "translate/from.h"
#include "translate/marker_context.h"

extern "C" {
#include "access/sysattr.h"
#include "parser/parse_relation.h"
#include "parser/parsetree.h"
#include "utils/acl.h"
}

namespace uadb {

namespace {

// The select list's name for the column, or else its own.
const char *shown_name(const Query *query, RangeTblEntry *entry, const Var *var) {
    for (const TargetEntry *output : outputs_of(query)) {
        if (equal(output->expr, var) && output->resname != nullptr)
            return output->resname;
    }
    return get_rte_attribute_name(entry, var->varattno);
}

// The entry on which privileges are checked for the FROM item, if it is a table or a view.
const RangeTblEntry *checked_entry(RangeTblEntry *entry) {
    if (entry->rtekind == RTE_SUBQUERY && OidIsValid(view_defined_by(entry->subquery)))
        return view_entry(entry->subquery);
    return entry->rtekind == RTE_RELATION ? entry : nullptr;
}

// If the role may read the column, it is checked from now on like one that the query names.
bool claim(const RangeTblEntry *entry, AttrNumber column, Statement *statement) {
    if (entry == nullptr)
        return true;
    Permissions *checked = permissions_of(entry);
    const Oid role = OidIsValid(checked->checkAsUser) ? checked->checkAsUser : GetUserId();
    statement->depends_on_role |= !OidIsValid(checked->checkAsUser);
    if (pg_class_aclcheck(checked->relid, role, ACL_SELECT) != ACLCHECK_OK &&
        pg_attribute_aclcheck(checked->relid, column, role, ACL_SELECT) != ACLCHECK_OK)
        return false;
    checked->selectedCols =
        bms_add_member(checked->selectedCols, column - FirstLowInvalidHeapAttributeNumber);
    return true;
}

Exprs readable_columns(int index, const Scope *scope) {
    RangeTblEntry *entry = entry_at(scope->query, index);
    List *all = NIL;
    expandRTE(entry, index, 0, -1, false, nullptr, &all);
    Exprs readable;
    for (Var *var : ListOf<Var>(all)) {
        if (claim(checked_entry(entry), var->varattno, scope->statement))
            readable.add(scope->column(var));
    }
    return readable;
}

bool may_drop_rows(const RangeTblEntry *entry) {
    if (entry->rtekind != RTE_SUBQUERY)
        return entry->rtekind == RTE_CTE || entry->rtekind == RTE_JOIN;
    check_stack_depth();
    const Query *query = entry->subquery;
    if (query->jointree->quals != nullptr || query->havingQual != nullptr ||
        list_length(query->jointree->fromlist) > 1)
        return true;
    for (const RangeTblEntry *input : ListOf<RangeTblEntry>(query->rtable)) {
        if (may_drop_rows(input))
            return true;
    }
    return false;
}

// The planner must not try the marker's checks on rows that its FROM item filters out.
Rel *after_filters(Rel *input, const RangeTblEntry *entry) {
    if (!may_drop_rows(entry))
        return input;
    Rel *fenced = derive(input, select_from({input->block}));
    fenced->block->fenced = true;
    return fenced;
}

}  // namespace

Item read_marked(const Call &marker, const Scope *scope, Mode mode,
                 Function<Source(const Marked &)> model) {
    const int index = only_item_index(scope->query);
    RangeTblEntry *entry = entry_at(scope->query, index);
    const Item input = read_item(index, scope, mode);
    const Scope *beneath = scope->bind(index, input.column);

    Marked marked;
    marked.marker = marker;
    marked.arguments = beneath->import(marker.arguments());
    marked.input = after_filters(input.rel, entry);
    marked.readable_columns = [=] { return readable_columns(index, beneath); };
    marked.mode = mode;
    marked.as_text = scope->statement->as_text;
    marked.origin = scope->origin(entry);
    marked.context = [=] { return marker_context_of(marker, entry, scope); };
    const Source source = model(marked);

    const Columns field = remembered([=](Var *var) {
        return source.column(input.column(var), shown_name(scope->query, entry, var));
    });
    return {source.rel, [=](Var *var) {
                return var->varattno == InvalidAttrNumber ? whole_row(entry, var, field)
                                                          : field(var);
            }};
}

}  // namespace uadb
