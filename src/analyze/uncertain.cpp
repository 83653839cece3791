#include "analyze/uncertain.h"

#include "model/markers.h"
#include "pg/trees.h"
#include "translate/survey.h"

extern "C" {
#include "access/relation.h"
#include "access/transam.h"
#include "catalog/pg_class.h"
#include "rewrite/rewriteHandler.h"
}

namespace uadb {
namespace {

// A query level and those around it, for finding CTEs.
struct Level {
    Query *query;
    const Level *outer;
};

// What a query level holds in its own expressions.
struct Contents {
    bool marker = false;
    bool inspector = false;
    // The type of the levels of its has_level marker, if any.
    Oid levels = InvalidOid;
    ListOf<Query> sublinks;

    explicit Contents(Query *query) {
        any_part(
            query, [&](Node *part) { return note(part); },
            QTW_IGNORE_RC_SUBQUERIES | QTW_IGNORE_JOINALIASES);
    }

    bool note(Node *node) {
        if (IsA(node, Var) || IsA(node, Const))
            return false;
        if (auto *sublink = AS(Query, node)) {
            sublinks.add(sublink);
            return false;
        }
        if (IsA(node, FuncExpr)) {
            const Call call = call_of(node);
            const Role role = call.role;
            if (marker_has(call, Trait::gives_levels))
                levels = getBaseType(exprType(call.arguments()[0]));
            inspector = inspector || role == Role::inspector;
            marker = marker || role == Role::row_marker || role == Role::cell_marker;
        }
        return any_child(node, [&](Node *child) { return note(child); });
    }
};

bool is_user_view(const RangeTblEntry *entry) {
    return entry->rtekind == RTE_RELATION && entry->relkind == RELKIND_VIEW &&
           entry->relid >= FirstNormalObjectId;
}

// The search ends at the first marker, so a view or CTE that is met again holds none.
class MarkerSearch {
public:
    // Writes pass through a seal to the FROM items beneath it; reads do not. A search for levels
    // starts at a seal, and ends only at has_level.
    enum class Access { read, write, levels, any };

    explicit MarkerSearch(Access access) : access_(access) {}

    bool in_query(Query *query, const Level *outer) {
        CHECK_FOR_INTERRUPTS();
        const Contents contents(query);
        if (contents.inspector &&
            (access_ == Access::read || (access_ == Access::levels && !at_start_)))
            return false;
        at_start_ = false;
        levels_ = contents.levels;
        if (access_ == Access::levels ? OidIsValid(levels_) : contents.marker)
            return true;

        const Level level{query, outer};
        for (const RangeTblEntry *entry : ListOf<RangeTblEntry>(query->rtable))
            if (in_entry(entry, &level))
                return true;
        if (access_ == Access::any || (!contents.inspector && access_ != Access::levels))
            for (Query *sublink : contents.sublinks)
                if ((access_ == Access::any ? this : reading())->in_query(sublink, &level))
                    return true;
        return false;
    }

    Oid levels() const { return levels_; }

    bool in_entry(const RangeTblEntry *entry, const Level *level) {
        if (entry->rtekind == RTE_SUBQUERY)
            return in_query(entry->subquery, level);
        if (entry->rtekind == RTE_CTE)
            return in_cte(entry, level);
        // Up to PostgreSQL 15, a view's first two entries are itself, and not in its FROM.
        return is_user_view(entry) && entry->inFromCl && in_view(entry->relid);
    }

    bool in_view(Oid view) {
        if (list_member_oid(views_, view))
            return false;
        views_ = lappend_oid(views_, view);
        // The rewriter is about to take the same lock.
        Relation relation = relation_open(view, AccessShareLock);
        const bool found = in_query(get_view_query(relation), nullptr);
        relation_close(relation, NoLock);
        return found;
    }

private:
    MarkerSearch *reading() {
        if (access_ == Access::read)
            return this;
        if (reading_ == nullptr)
            reading_ = make<MarkerSearch>(Access::read);
        return reading_;
    }

    bool in_cte(const RangeTblEntry *entry, const Level *level) {
        for (Index up = 0; up < entry->ctelevelsup && level != nullptr; ++up)
            level = level->outer;
        if (level == nullptr)
            elog(ERROR, "bad levelsup for CTE \"%s\"", entry->ctename);
        for (CommonTableExpr *cte : ListOf<CommonTableExpr>(level->query->cteList)) {
            if (strcmp(cte->ctename, entry->ctename) != 0 || ctes_.has(cte))
                continue;
            ctes_.add(cte);
            auto *query = castNode(Query, cte->ctequery);
            return query->commandType == CMD_SELECT && in_query(query, level);
        }
        return false;
    }

    Access access_;
    bool at_start_ = true;
    Oid levels_ = InvalidOid;
    List *views_ = NIL;
    ListOf<CommonTableExpr> ctes_;
    MarkerSearch *reading_ = nullptr;
};

bool stacks_markers(Query *query, const Level *outer) {
    const Level level{query, outer};
    if (row_marker_of(query).expr != nullptr)
        for (const RangeTblEntry *entry : ListOf<RangeTblEntry>(query->rtable))
            if (MarkerSearch(MarkerSearch::Access::read).in_entry(entry, &level))
                return true;
    const auto in_subquery = [&](Node *node) {
        return IsA(node, Query) && stacks_markers(castNode(Query, node), &level);
    };
    return any_part(
        query, [&](Node *part) { return contains(part, in_subquery); }, QTW_IGNORE_JOINALIASES);
}

// The rewriter redirects a write to the view's table, but keeps this entry to check privileges.
bool is_written(const Permissions *checked) {
    return (checked->requiredPerms & (ACL_INSERT | ACL_DELETE)) != 0 ||
           checked->updatedCols != nullptr;
}

}  // namespace

bool is_sealed(Query *query) { return Contents(query).inspector; }

bool is_uncertain(Query *query) {
    return !plainly_has_no_calls(query) &&
           MarkerSearch(MarkerSearch::Access::read).in_query(query, nullptr);
}

bool holds_marker(Query *query) {
    return MarkerSearch(MarkerSearch::Access::any).in_query(query, nullptr);
}

bool has_doubt_beneath_row_marker(Query *query) { return stacks_markers(query, nullptr); }

Oid type_of_levels(Query *query) {
    MarkerSearch search(MarkerSearch::Access::levels);
    return search.in_query(query, nullptr) ? search.levels() : InvalidOid;
}

void refuse_uncertain_targets(Query *query) {
    if (query->hasModifyingCTE)
        for (const CommonTableExpr *cte : ListOf<CommonTableExpr>(query->cteList))
            refuse_uncertain_targets(castNode(Query, cte->ctequery));
    if (query->commandType == CMD_SELECT)
        return;
    for (const RangeTblEntry *entry : ListOf<RangeTblEntry>(query->rtable))
        if (is_user_view(entry) && is_written(permissions_in(query, entry)) &&
            MarkerSearch(MarkerSearch::Access::write).in_view(entry->relid))
            ereport(ERROR,
                    (errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
                     errmsg("cannot change uncertain view \"%s\"", get_rel_name(entry->relid)),
                     errhint("Change the table that it reads.")));
}

}  // namespace uadb
