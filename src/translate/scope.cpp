#include "translate/scope.h"

#include "pg/query.h"
#include "translate/cells.h"
#include "translate/sublink.h"

extern "C" {
#include "parser/parse_relation.h"
#include "rewrite/rewriteManip.h"
}

namespace uadb {

namespace {

// The table or view that a FROM item is, or else that it only selects from.
Oid relation_behind(const RangeTblEntry *entry, bool looks_through) {
    while (entry->rtekind == RTE_SUBQUERY) {
        const Query *query = entry->subquery;
        const Exprs items = query->jointree->fromlist;
        if (OidIsValid(view_defined_by(query)) || !looks_through || items.size() != 1 ||
            !IsA(items[0], RangeTblRef))
            return view_defined_by(query);
        entry = entry_at(query, only_item_index(query));
    }
    return entry->rtekind == RTE_RELATION ? entry->relid : InvalidOid;
}

}  // namespace

Scope *Scope::enter(Query *level) const {
    CHECK_FOR_INTERRUPTS();
    check_stack_depth();
    Scope *inner = copy();
    inner->parent = this;
    inner->query = level;
    inner->bindings = {};
    inner->ctes = {};
    inner->mark = 0;
    inner->merged_subquery = {};
    return inner;
}

Scope *Scope::bind(int index, Columns column) const {
    Scope *extended = copy();
    extended->bindings = ListOf<Binding>{make<Binding>(Binding{index, column})} + bindings;
    return extended;
}

const Scope *Scope::up(Index levels) const {
    const Scope *scope = this;
    for (; levels > 0 && scope != nullptr; --levels)
        scope = scope->parent;
    if (scope == nullptr || scope->query == nullptr)
        elog(ERROR, "uadb met a reference to no query level");
    return scope;
}

Node *Scope::column(Var *var) const {
    const Scope *owner = up(var->varlevelsup);
    var = copy_of(var);
    var->varlevelsup = 0;
    Node *bound = nullptr;
    for (const Binding *binding : owner->bindings) {
        if (bound == nullptr && binding->index == var->varno)
            bound = binding->column(var);
    }
    if (owner->mark != 0)
        return define_outer(owner->mark, bound != nullptr ? bound : as_node(var));
    if (bound != nullptr)
        return bound;
    RangeTblEntry *entry = entry_at(owner->query, var->varno);
    if (entry->rtekind != RTE_JOIN)
        elog(ERROR, "uadb met a column of \"%s\" before its table", entry->eref->aliasname);
    if (var->varattno == InvalidAttrNumber)
        return whole_row(entry, var, [=](Var *field) { return owner->column(field); });
    return owner->import(Exprs(entry->joinaliasvars)[var->varattno - 1]);
}

Cte *Scope::cte(const char *name) const {
    for (Cte *bound : ctes) {
        if (strcmp(bound->definition->ctename, name) == 0)
            return bound;
    }
    return nullptr;
}

Oid Scope::enclosing_view() const {
    for (const Scope *scope = this; scope != nullptr && scope->query != nullptr;
         scope = scope->parent) {
        if (OidIsValid(view_defined_by(scope->query)))
            return view_defined_by(scope->query);
    }
    return InvalidOid;
}

Origin Scope::origin(const RangeTblEntry *entry) const {
    Origin origin;
    origin.hidden = hidden;
    Oid relation = view_defined_by(query);
    if (!OidIsValid(relation) && entry != nullptr)
        relation = relation_behind(entry, false);
    if (!OidIsValid(relation))
        relation = enclosing_view();
    if (!OidIsValid(relation) && entry != nullptr)
        relation = relation_behind(entry, true);
    if (OidIsValid(relation))
        origin.name = get_rel_name(relation);
    else
        origin.name = entry != nullptr ? entry->eref->aliasname : "query";
    return origin;
}

Node *Scope::import(Node *expr) const {
    if (expr == nullptr)
        return nullptr;
    if (auto *var = AS(Var, expr))
        return column(var);
    if (auto *link = AS(SubLink, expr)) {
        Node *merged = merged_subquery ? merged_subquery(link) : nullptr;
        return merged != nullptr ? merged : import_sublink(link, this);
    }
    // The aggregates of a rewritten level have become Vars by now.
    if (const int levels = aggregate_level(expr); levels > 0) {
        Node *own = copy_of(expr);
        IncrementVarSublevelsUp(own, -levels, 0);
        return define_outer(up(levels)->mark, own);
    }
    if (const Call call = call_of(expr); call.role == Role::cell_marker)
        return import_cell(call, this);
    Node *imported = map_children(expr, [this](Node *child) { return import(child); });
    auto *selection = AS(FieldSelect, imported);
    if (selection != nullptr && IsA(selection->arg, RowExpr))
        return Exprs(castNode(RowExpr, selection->arg)->args)[selection->fieldnum - 1];
    return imported;
}

Exprs Scope::import(Exprs exprs) const {
    return exprs.map([this](Node *expr) { return import(expr); });
}

Columns remembered(Columns column) {
    struct Known {
        int number;
        Node *column;
    };
    auto *known = make<ListOf<Known>>();
    return [=](Var *var) {
        for (const Known *earlier : *known) {
            if (earlier->number == var->varattno)
                return earlier->column;
        }
        Node *found = column(var);
        known->add(make<Known>(Known{var->varattno, found}));
        return found;
    };
}

Columns columns_of(RangeTblEntry *entry, Exprs outputs) {
    const Columns field = [=](Var *var) { return outputs[var->varattno - 1]; };
    return [=](Var *var) {
        return var->varattno == InvalidAttrNumber ? whole_row(entry, var, field) : field(var);
    };
}

Node *whole_row(RangeTblEntry *entry, Var *var, Columns column) {
    List *names = NIL;
    List *fields = NIL;
    expandRTE(entry, var->varno, 0, -1, var->vartype != RECORDOID, &names, &fields);
    RowExpr *row = makeNode(RowExpr);
    // A dropped column is a NULL constant.
    row->args = Exprs(fields)
                    .map([=](Node *field) {
                        return IsA(field, Var) ? column(castNode(Var, field)) : field;
                    })
                    .raw();
    row->row_typeid = var->vartype;
    row->row_format = COERCE_EXPLICIT_CAST;
    row->colnames = var->vartype == RECORDOID ? names : NIL;
    row->location = -1;
    if (var->vartype == RECORDOID)
        row->row_format = COERCE_EXPLICIT_CALL;
    return as_node(row);
}

}  // namespace uadb
