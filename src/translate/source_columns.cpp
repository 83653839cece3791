#include "translate/source_columns.h"

#include "algebra/tables.h"
#include "pg/query.h"
#include "translate/marker_context.h"

extern "C" {
#include "access/sysattr.h"
#include "optimizer/optimizer.h"
#include "parser/parse_relation.h"
#include "parser/parsetree.h"
#include "utils/acl.h"
#include "utils/fmgroids.h"
#include "utils/rls.h"
}

namespace uadb {

namespace {

// The entry on which privileges are checked for the FROM item, if it is a table or a view.
const RangeTblEntry *checked_entry(RangeTblEntry *entry) {
    if (entry->rtekind == RTE_SUBQUERY && OidIsValid(view_defined_by(entry->subquery)))
        return view_entry(entry->subquery);
    return entry->rtekind == RTE_RELATION ? entry : nullptr;
}

bool may_select(Oid role, Oid relation, AttrNumber column) {
    return pg_class_aclcheck(relation, role, ACL_SELECT) == ACLCHECK_OK ||
           pg_attribute_aclcheck(relation, column, role, ACL_SELECT) == ACLCHECK_OK;
}

}  // namespace

bool is_added_column(const RangeTblEntry *entry, int column) {
    const TargetEntry *output =
        entry->rtekind == RTE_SUBQUERY
            ? get_tle_by_resno(entry->subquery->targetList, static_cast<AttrNumber>(column))
            : nullptr;
    return output != nullptr && output->resorigcol <= added_origin;
}

SourceColumns::SourceColumns(const Scope *scope, int index)
    : scope_(scope), index_(index), entry_(entry_at(scope->query, index)) {}

ListOf<Var> SourceColumns::all() const {
    List *vars = NIL;
    expandRTE(entry_, index_, 0, -1, false, nullptr, &vars);
    return vars;
}

ListOf<Var> SourceColumns::key_columns() const {
    const Bitmapset *key = primary_key_of(entry_);
    ListOf<Var> columns;
    for (Var *var : all()) {
        if (bms_is_member(var->varattno, key))
            columns.add(var);
    }
    return columns;
}

bool SourceColumns::claim(const Var *var) const {
    const RangeTblEntry *entry = checked_entry(entry_);
    if (entry == nullptr)
        return true;
    Permissions *checked = permissions_of(entry);
    const bool has_owner = OidIsValid(checked->checkAsUser);
    scope_->statement->depends_on_role |= !has_owner;
    if (!may_select(has_owner ? checked->checkAsUser : GetUserId(), checked->relid, var->varattno))
        return false;
    checked->selectedCols =
        bms_add_member(checked->selectedCols, var->varattno - FirstLowInvalidHeapAttributeNumber);
    return true;
}

Exprs SourceColumns::readable() const {
    Exprs columns;
    for (Var *var : all()) {
        if (claim(var))
            columns.add(scope_->column(var));
    }
    return columns;
}

Exprs SourceColumns::primary_key() const {
    Exprs key;
    for (Var *var : key_columns()) {
        if ((scope_->hidden && !is_shown_by_view(as_node(var), scope_)) || !claim(var))
            return {};
        key.add(scope_->column(var));
    }
    return key;
}

// Under a barrier, rows that agree on all that the level reads are as good as identical.
Exprs SourceColumns::telling() const {
    if (!scope_->hidden)
        return readable();
    const Query *query = scope_->query;
    const Exprs clauses{as_node(query->targetList), as_node(query->jointree), query->havingQual};
    Bitmapset *named = nullptr;
    pull_varattnos(as_node(clauses.raw()), index_, &named);
    const auto is_named = [=](int column) {
        return bms_is_member(column - FirstLowInvalidHeapAttributeNumber, named);
    };
    Exprs columns;
    for (Var *var : all()) {
        if (is_named(var->varattno) || is_named(InvalidAttrNumber))
            columns.add(scope_->column(var));
    }
    return columns;
}

// Inside a view that reads with its owner's privileges, the role needs its own.
bool SourceColumns::may_see(Node *field) const {
    if (is_shown_by_view(field, scope_))
        return true;
    const Oid reader = reader_of(entry_, scope_->query);
    const RangeTblEntry *entry = checked_entry(entry_);
    scope_->statement->depends_on_role = true;
    return !contains(field, [&](Node *node) {
        const auto *var = AS(Var, node);
        if (var == nullptr)
            return IsA(node, SubLink);
        if (var->varlevelsup > 0 || var->varno != index_ || var->varattno <= 0 || !claim(var))
            return true;
        if (!OidIsValid(reader) || reader == GetUserId())
            return false;
        return entry == nullptr || !may_select(GetUserId(), entry->relid, var->varattno) ||
               check_enable_rls(entry->relid, InvalidOid, true) == RLS_ENABLED;
    });
}

Node *SourceColumns::shown(Exprs fields, const char *name) const {
    if (scope_->hidden)
        return null_of(JSONBOID);
    Exprs pairs;
    for (Node *field : fields) {
        if (!may_see(field))
            return nullptr;
        const auto *var = AS(Var, field);
        const char *other = fields.size() > 1 ? numbered_name(name, pairs.size() / 2 + 1) : name;
        pairs.add(text_constant(var != nullptr && var->varno == index_ && var->varlevelsup == 0
                                    ? get_rte_attribute_name(entry_, var->varattno)
                                    : other));
        pairs.add(scope_->import(field));
    }
    return json_object(pairs);
}

Node *SourceColumns::shown_row(Exprs left_out) const {
    Exprs fields;
    for (Var *var : all()) {
        if (!list_member(left_out.raw(), var) && !is_added_column(entry_, var->varattno) &&
            may_see(as_node(var)))
            fields.add(as_node(var));
    }
    return shown(fields, "column");
}

Node *SourceColumns::locator() const {
    const ListOf<Var> key = key_columns();
    Node *by_key = key.empty() ? nullptr : shown(key.raw(), "key");
    return by_key != nullptr ? by_key : shown_row();
}

void identify_by_key(Rel *rows, const Scope *scope, int index) {
    if (entry_at(scope->query, index)->rtekind != RTE_RELATION ||
        rows->made_by != Operator::certain)
        return;
    const Lazy<Exprs> id = [=] {
        const Exprs key = SourceColumns(scope, index).primary_key();
        return make<Exprs>(key.empty() ? row_address(rows->block) : key);
    };
    rows->id = [=] { return *id(); };
}

bool is_shown_by_view(Node *expr, const Scope *scope) {
    const Oid view = view_defined_by(scope->query);
    if (!OidIsValid(view))
        return false;
    scope->statement->depends_on_role = true;
    for (const TargetEntry *output : outputs_of(scope->query)) {
        if (equal(output->expr, expr) && may_select(GetUserId(), view, output->resno))
            return true;
    }
    return false;
}

Node *json_object(Exprs pairs) {
    const auto object_of = [](List *some) {
        return some == NIL ? literal("{}", JSONBOID)
                           : call(F_JSONB_BUILD_OBJECT_ANY, JSONBOID, some);
    };
    if (pairs.size() <= FUNC_MAX_ARGS)
        return object_of(pairs.raw());
    return op(object_of(list_copy_head(pairs.raw(), FUNC_MAX_ARGS)), "||",
              json_object(list_copy_tail(pairs.raw(), FUNC_MAX_ARGS)));
}

}  // namespace uadb
