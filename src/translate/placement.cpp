#include "translate/placement.h"

#include "pg/calls.h"
#include "pg/query.h"
#include "pg/refuse.h"

extern "C" {
#include "optimizer/optimizer.h"
}

namespace uadb {

namespace {

[[noreturn]] void misplaced(const Call &call, const char *place, const char *own_hint = nullptr) {
    const char *hint =
        "An inspector may stand in the select list, ORDER BY, HAVING, or the WHERE of an ungrouped "
        "SELECT. To use it elsewhere, call it in a subquery, with the columns that it is to speak "
        "of: "
        "SELECT uadb.certain(v.*) FROM v.";
    if (call.role == Role::row_marker)
        hint =
            "A row marker is one AND-ed term of the WHERE of a SELECT with one FROM item. Put it "
            "in a subquery or a view.";
    else if (call.role == Role::cell_marker)
        hint = "A cell marker stands in the select list. Put it in a subquery or a view.";
    ereport(ERROR, (errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
                    errmsg("uadb.%s is not allowed %s", call.name, place),
                    errhint("%s", own_hint != nullptr ? own_hint : hint)));
    pg_unreachable();
}

struct Allowed {
    bool cell_markers = false;
    bool inspectors = false;
};

void check(Node *node, Allowed allowed, const char *place) {
    const Call call = call_of(node);
    if (call.role == Role::row_marker ||
        (call.role == Role::cell_marker && !allowed.cell_markers) ||
        (call.role == Role::inspector && (!allowed.inspectors || call.is("answers"))))
        misplaced(call, place);
    const char *inner_place = place;
    if (call.role != Role::none)
        inner_place = psprintf("in an argument of uadb.%s", call.name);
    else if (IsA(node, Aggref) || IsA(node, WindowFunc) || IsA(node, GroupingFunc))
        inner_place = "in an aggregate or window function";
    else if (IsA(node, SubLink))
        inner_place = "in a comparison with a subquery";
    const Allowed inner{allowed.cell_markers || call.role == Role::inspector,
                        allowed.inspectors && inner_place == place};
    any_child(node, [&](Node *child) {
        check(child, inner,
              inner.inspectors == allowed.inspectors && call.role == Role::none ? place
                                                                                : inner_place);
        return false;
    });
}

void check_any(Node *node, Allowed allowed, const char *place) {
    if (node != nullptr)
        check(node, allowed, place);
}

void check_where(Query *query) {
    const Exprs items = query->jointree->fromlist;
    const bool grouped = is_grouped(query);
    bool marked = false;
    for (Node *term : conjuncts(query->jointree->quals)) {
        const Call call = call_of(term);
        if (call.role == Role::row_marker) {
            if (marked)
                misplaced(call, "beside another row marker",
                          "Put the first marker in a view. uadb.label_conflicts and "
                          "uadb.label_dependency can add a rule to that, as can a marker that only "
                          "drops rows, such as uadb.is_ti.");
            if (items.size() != 1 || !IsA(items[0], RangeTblRef))
                misplaced(call, items.empty() ? "without a FROM item" : "over a join");
            marked = true;
        }
        if (call.role == Role::row_marker || call.is("answers"))
            check_any(as_node(call.expr->args), {},
                      psprintf("in an argument of uadb.%s", call.name));
        else if (grouped || query->hasWindowFuncs)
            check(term, {},
                  grouped ? "here in the WHERE of a grouped query"
                          : "here in the WHERE of a query with window functions");
        else
            check(term, {false, true}, "here in WHERE");
    }
}

bool is_key(const TargetEntry *entry, const Query *query) {
    List *keys = list_copy(query->groupClause);
    for (const WindowClause *window : ListOf<WindowClause>(query->windowClause))
        keys = list_concat(list_concat(keys, window->partitionClause), window->orderClause);
    if (query->hasDistinctOn)
        keys = list_concat(keys, query->distinctClause);
    return entry->ressortgroupref != 0 &&
           get_sortgroupref_clause_noerr(entry->ressortgroupref, keys) != nullptr;
}

}  // namespace

void check_placement(Query *query) {
    query = with_groups_in_place(query);
    const auto forbid = [](const char *place) {
        return [=](Node *part) {
            check(part, {}, place);
            return false;
        };
    };
    if (query->commandType != CMD_SELECT) {
        // INSERT ... SELECT has its own level, and is refused later if it is not sealed.
        any_part(query, forbid("in a statement that writes"), QTW_IGNORE_RC_SUBQUERIES);
        return;
    }
    check_where(query);
    for (TargetEntry *entry : ListOf<TargetEntry>(query->targetList)) {
        const bool key = is_key(entry, query);
        check(as_node(entry), {true, !key},
              key ? "in GROUP BY, DISTINCT ON or a window" : "in the select list");
    }
    check_any(query->havingQual, {false, true}, "in HAVING");

    Query rest = *query;
    rest.targetList = NIL;
    rest.havingQual = nullptr;
    rest.jointree = makeFromExpr(query->jointree->fromlist, nullptr);
    any_part(&rest, forbid("in FROM, ON or LIMIT"), QTW_IGNORE_RC_SUBQUERIES);
}

}  // namespace uadb
