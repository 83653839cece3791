#include "algebra/deparse.h"

#include "algebra/fallible.h"
#include "pg/calls.h"
#include "pg/portable_text.h"
#include "pg/query.h"

extern "C" {
#include "optimizer/optimizer.h"
#include "rewrite/rewriteManip.h"
#include "utils/fmgroids.h"
#include "utils/ruleutils.h"
}

namespace uadb {

namespace {

Node *new_true_column(Query *query) {
    RangeTblEntry *entry = subquery_entry("level");
    entry->subquery = new_select();
    TargetEntry *column = add_target(entry->subquery, yes(), "own");
    name_columns(entry, entry->subquery);
    return as_node(makeVarFromTargetEntry(add_from_item(query, entry), column));
}

// In text, an aggregate that reads only outer columns belongs to an outer level.
void keep_aggregates_in_level(Query *query) {
    Node *own_column = nullptr;
    const auto visit = [&](Node *node) {
        auto *call = AS(Aggref, node);
        if (call == nullptr || call->agglevelsup > 0 || contain_vars_of_level(node, 0) ||
            !contains(node, [](Node *part) { return IsA(part, Var) || IsA(part, SubLink); }))
            return false;
        own_column = own_column != nullptr ? own_column : new_true_column(query);
        call->aggfilter = reinterpret_cast<Expr *>(
            all_of(conjuncts(as_node(call->aggfilter)) + Exprs{own_column}));
        return false;
    };
    contains(as_node(query->targetList), visit);
    contains(query->havingQual, visit);
}

// The text ROW(a, b) cannot name its fields, which row_to_json would show. A subquery's row can.
Node *with_field_names(Node *expr) {
    expr = map_children(expr, with_field_names);
    auto *row = AS(RowExpr, expr);
    if (row == nullptr || !has_field_names(row))
        return expr;
    IncrementVarSublevelsUp(expr, 2, 0);
    RangeTblEntry *entry = subquery_entry("fields");
    entry->subquery = new_select();
    for (int i = 0; i < list_length(row->args); ++i)
        add_target(entry->subquery, Exprs(row->args)[i], strVal(list_nth(row->colnames, i)));
    entry->subquery->hasSubLinks = has_sublinks(entry->subquery);
    name_columns(entry, entry->subquery);
    Query *whole = new_select();
    add_target(whole, as_node(makeWholeRowVar(entry, add_from_item(whole, entry), 0, false)),
               "row");
    SubLink *link = makeNode(SubLink);
    link->subLinkType = EXPR_SUBLINK;
    link->subselect = as_node(whole);
    return as_node(link);
}

// `formula` with each operand that has a collation of its own as the model of its stand-in.
Node *with_models(Node *formula, Exprs arguments) {
    if (!is_operand_call(formula))
        return map_children(formula, [=](Node *child) { return with_models(child, arguments); });
    FuncExpr *stand_in = copy_of(castNode(FuncExpr, formula));
    const auto *number = AS(Const, linitial(stand_in->args));
    const int index = number != nullptr ? DatumGetInt32(number->constvalue) : 0;
    if (index > 0 && index < arguments.size() && !has_sublink(arguments[index]) &&
        exprCollation(formula) != get_typcollation(exprType(formula)))
        lsecond(stand_in->args) = copy_of(arguments[index]);
    return as_node(stand_in);
}

// The constants of a COALESCE can take their collation from its other arguments.
void leave_collation_to_others(CoalesceExpr *choice) {
    bool has_other = false;
    for (Node *argument : Exprs(choice->args)) {
        if (exprCollation(argument) != choice->coalescecollid)
            return;
        has_other |= !IsA(argument, Const);
    }
    for (Node *argument : Exprs(choice->args)) {
        if (auto *constant = AS(Const, argument); constant != nullptr && has_other)
            constant->constcollid = get_typcollation(constant->consttype);
    }
}

// In text, a constant can only get a collation by COLLATE, which conflicts with any other.
Node *with_implicit_collations(Node *expr) {
    expr = map_children(expr, with_implicit_collations);
    if (auto *choice = AS(CoalesceExpr, expr))
        leave_collation_to_others(choice);
    auto *function = AS(FuncExpr, expr);
    if (function != nullptr && function->args != NIL && is_unevaluated(Exprs(function->args)[0]))
        linitial(function->args) = with_models(Exprs(function->args)[0], function->args);
    return expr;
}

// The text NULL COLLATE "C" would impose its collation on all around it. That is only wanted of a
// whole column, and of an operand in a formula.
Node *with_plain_nulls(Node *expr) {
    const auto *entry = AS(TargetEntry, expr);
    if ((entry != nullptr && IsA(entry->expr, Const)) || is_operand_call(expr))
        return expr;
    if (is_null_constant(expr))
        return as_node(
            makeNullConst(exprType(expr), exprTypmod(expr), get_typcollation(exprType(expr))));
    return map_children(expr, with_plain_nulls);
}

// SEARCH BREADTH FIRST reads the depth from a record of the work table, which text cannot name.
Node *with_depth_by_name(Node *expr) {
    const auto *field = AS(FieldSelect, expr);
    const auto *increment = AS(FuncExpr, expr);
    if (increment != nullptr && increment->funcid == F_INT8INC)
        field = AS(FieldSelect, linitial(increment->args));
    if (increment == nullptr || field == nullptr || !IsA(field->arg, Var) ||
        exprType(as_node(field->arg)) != RECORDOID || field->fieldnum != 1)
        return map_children(expr, with_depth_by_name);
    Node *depth =
        op(builtin("row_to_json", {as_node(field->arg)}), "->>", text_constant("*DEPTH*"));
    return builtin("int8inc", {cast(depth, INT8OID)});
}

// The text of a field needs its name, which only some expressions of an anonymous row can tell.
Node *with_fields_by_number(Node *expr) {
    expr = map_children(expr, with_fields_by_number);
    const auto *field = AS(FieldSelect, expr);
    const auto *row = field != nullptr ? AS(Var, field->arg) : nullptr;
    if (row == nullptr || row->vartype != RECORDOID || row->varattno == InvalidAttrNumber)
        return expr;
    return with_type_of(
        call(extension_function("field", {RECORDOID, INT4OID, ANYELEMENTOID}), field->resulttype,
             {as_node(row), literal(psprintf("%d", field->fieldnum), INT4OID), null_like(expr)}),
        expr);
}

// In text, the columns of `source` have the `declared` names, or else those of its first SELECT. An
// entry that knows them by others needs an alias.
void declare_column_names(RangeTblEntry *entry, const Query *source, ListOf<String> declared) {
    while (source->setOperations != nullptr)
        source = entry_at(source, leftmost_arm(source))->subquery;
    const ListOf<String> names = entry->eref->colnames;
    const ListOf<TargetEntry> outputs = outputs_of(source);
    for (int i = 0; i < Min(names.size(), outputs.size()); ++i) {
        const char *printed = i < declared.size() ? strVal(declared[i]) : outputs[i]->resname;
        if (printed == nullptr || strcmp(printed, strVal(names[i])) != 0) {
            entry->alias = copy_of(entry->eref);
            return;
        }
    }
}

void make_level_printable(Query *query) {
    for (CommonTableExpr *cte : ListOf<CommonTableExpr>(query->cteList)) {
        // The server's rewriter has already added the columns that these clauses ask for.
        cte->search_clause = nullptr;
        cte->cycle_clause = nullptr;
        each_reader(query, cte, [=](RangeTblEntry *reader) {
            declare_column_names(reader, castNode(Query, cte->ctequery), cte->aliascolnames);
        });
    }
    for (RangeTblEntry *entry : ListOf<RangeTblEntry>(query->rtable)) {
        if (entry->rtekind == RTE_SUBQUERY && query->setOperations == nullptr)
            declare_column_names(entry, entry->subquery, {});
    }
    keep_aggregates_in_level(query);
    for (Node *(*adapt)(Node *) : {with_implicit_collations, with_plain_nulls, with_depth_by_name,
                                   with_fields_by_number, with_field_names})
        *query = *map_parts(query, adapt, QTW_IGNORE_RC_SUBQUERIES | QTW_IGNORE_JOINALIASES);
    query->hasSubLinks = has_sublinks(query);
}

}  // namespace

void make_printable(Query *query) { each_query(query, &make_level_printable); }

const char *query_text(Query *query) {
    make_printable(query);
    return with_portable_text([=] { return pg_get_querydef(query, false); });
}

}  // namespace uadb
