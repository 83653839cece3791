#include "pg/calls.h"

extern "C" {
#include "access/htup_details.h"
#include "access/transam.h"
#include "catalog/namespace.h"
#include "catalog/pg_class.h"
#include "catalog/pg_language.h"
#include "catalog/pg_proc.h"
#include "optimizer/optimizer.h"
#include "utils/syscache.h"
}

namespace uadb {

namespace {

// Gives up below a small depth, which saves checking the stack.
bool is_plain(const void *node, int depth = 8) {
    if (node == nullptr)
        return true;
    if (--depth == 0)
        return false;
    switch (nodeTag(node)) {
        case T_Var:
        case T_Const:
        case T_Param:
        case T_RangeTblRef:
            return true;
        case T_List:
            for (const Node *item : Exprs(AS(List, node))) {
                if (!is_plain(item, depth))
                    return false;
            }
            return true;
        case T_TargetEntry:
            return is_plain(AS(TargetEntry, node)->expr, depth);
        case T_OpExpr:
            return is_plain(AS(OpExpr, node)->args, depth);
        case T_BoolExpr:
            return is_plain(AS(BoolExpr, node)->args, depth);
        case T_RelabelType:
            return is_plain(AS(RelabelType, node)->arg, depth);
        default:
            return false;
    }
}

struct Binding {
    const char *symbol = "";
    // The function is declared to return boolean.
    bool is_condition = false;
};

// Only a superuser can bind a function to a C symbol, so ours cannot be imitated.
Binding binding_of(Node *node) {
    const auto *expr = AS(FuncExpr, node);
    if (expr == nullptr || expr->funcid < FirstNormalObjectId)
        return {};
    HeapTuple tuple = SearchSysCache1(PROCOID, ObjectIdGetDatum(expr->funcid));
    if (!HeapTupleIsValid(tuple))
        return {};
    Binding binding;
    const auto *function = reinterpret_cast<Form_pg_proc>(GETSTRUCT(tuple));
    if (function->prolang == ClanguageId) {
        bool is_null = false;
        binding = {
            TextDatumGetCString(SysCacheGetAttr(PROCOID, tuple, Anum_pg_proc_prosrc, &is_null)),
            function->prorettype == BOOLOID};
    }
    ReleaseSysCache(tuple);
    return binding;
}

}  // namespace

bool plainly_has_no_calls(const Query *query) {
    if (query->commandType != CMD_SELECT || query->cteList != NIL || query->windowClause != NIL)
        return false;
    for (const RangeTblEntry *entry : ListOf<RangeTblEntry>(query->rtable)) {
        if (entry->rtekind != RTE_RELATION || entry->relkind == RELKIND_VIEW ||
            entry->tablesample != nullptr || entry->securityQuals != NIL)
            return false;
    }
    return is_plain(query->targetList) && is_plain(query->jointree->fromlist) &&
           is_plain(query->jointree->quals) && query->havingQual == nullptr &&
           is_plain(query->limitCount) && is_plain(query->limitOffset);
}

Call call_of(Node *node) {
    Call call;
    const Binding binding = binding_of(node);
    if (strcmp(binding.symbol, "uadb_inspector") == 0)
        call.role = Role::inspector;
    else if (strcmp(binding.symbol, "uadb_marker") == 0)
        call.role = binding.is_condition ? Role::row_marker : Role::cell_marker;
    else
        return call;
    call.expr = castNode(FuncExpr, node);
    call.name = get_func_name(call.expr->funcid);
    return call;
}

bool calls_symbol(Node *node, const char *symbol) {
    return strcmp(binding_of(node).symbol, symbol) == 0;
}

Exprs Call::arguments() const {
    HeapTuple tuple = SearchSysCache1(PROCOID, ObjectIdGetDatum(expr->funcid));
    if (!HeapTupleIsValid(tuple))
        elog(ERROR, "cache lookup failed for function %u", expr->funcid);
    List *ordered = expand_function_arguments(expr->args, false, expr->funcresulttype, tuple);
    ReleaseSysCache(tuple);
    return ordered;
}

bool is_extension_function(Oid function) {
    return function >= FirstNormalObjectId &&
           get_func_namespace(function) == get_namespace_oid("uadb", true);
}

Oid extension_function(const char *name, std::initializer_list<Oid> argument_types) {
    const oidvector *types =
        buildoidvector(argument_types.begin(), static_cast<int>(argument_types.size()));
    const Oid function =
        GetSysCacheOid3(PROCNAMEARGSNSP, Anum_pg_proc_oid, CStringGetDatum(name),
                        PointerGetDatum(types), ObjectIdGetDatum(get_namespace_oid("uadb", false)));
    if (!OidIsValid(function))
        ereport(ERROR, (errcode(ERRCODE_UNDEFINED_FUNCTION),
                        errmsg("function uadb.%s does not exist", name),
                        errhint("Run CREATE EXTENSION uadb, or ALTER EXTENSION uadb UPDATE.")));
    return function;
}

Oid extension_type(const char *name) {
    const Oid type = GetSysCacheOid2(TYPENAMENSP, Anum_pg_type_oid, CStringGetDatum(name),
                                     ObjectIdGetDatum(get_namespace_oid("uadb", false)));
    if (!OidIsValid(type))
        ereport(ERROR,
                (errcode(ERRCODE_UNDEFINED_OBJECT), errmsg("type uadb.%s does not exist", name),
                 errhint("Run CREATE EXTENSION uadb, or ALTER EXTENSION uadb UPDATE.")));
    return type;
}

}  // namespace uadb
