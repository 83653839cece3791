#include "translate/statement.h"

#include "algebra/link.h"
#include "model/ctable/ctable.h"
#include "pg/inlining.h"
#include "pg/query.h"
#include "pg/refuse.h"
#include "translate/best_guess_query.h"
#include "translate/placement.h"
#include "translate/survey.h"

namespace uadb {

namespace {

constexpr int deepest_subquery = 3;

// The first look at a statement, and the only one if it is none of our business.
class Search {
public:
    Search(Rewritten *rewritten, bool labels) : rewritten_(rewritten), labels_(labels) {}

    bool has_sealed_level() const { return sealed_; }

    bool finds_calls(Query *query) {
        bool here = false;
        bool beneath = false;
        const auto visit = [&](Node *node) {
            if (auto *subquery = AS(Query, node)) {
                beneath |= finds_calls(subquery);
            } else if (IsA(node, FuncExpr)) {
                const Role role = call_of(node).role;
                here |= role != Role::none;
                sealed_ |= role == Role::inspector;
            }
            return false;
        };
        any_part(
            query, [&](Node *part) { return contains(part, visit); }, QTW_IGNORE_JOINALIASES);
        if (here)
            check_placement(query);
        for (RangeTblEntry *entry : ListOf<RangeTblEntry>(query->rtable))
            beneath |= entry->rtekind == RTE_FUNCTION && inline_function(entry);
        return here || beneath;
    }

private:
    // The planner would inline the function after this hook, with its markers still in it.
    bool inline_function(RangeTblEntry *entry) {
        const Inlined inlined = inlined_function(entry);
        if (inlined.body == nullptr || !finds_calls(inlined.body))
            return false;
        if (labels_ && lacks_label(inlined.body))
            refuse_unlabelled();
        replace_with_body(entry, inlined);
        rewritten_->functions = list_concat(rewritten_->functions, inlined.dependencies);
        rewritten_->depends_on_role = true;
        return true;
    }

    Rewritten *rewritten_;
    bool labels_;
    bool sealed_ = false;
};

// Privileges, locks and invalidation go by the range table, where views and unread tables must
// keep their entries.
void keep_relations(Query *original, Query *rewritten) {
    each_entry(original, 0, [=](RangeTblEntry *entry, Index /*depth*/) {
        if (entry->rtekind == RTE_RELATION &&
            (permissions_of(entry)->requiredPerms & ~ACL_SELECT) == 0)
            rewritten->rtable = lappend(rewritten->rtable, unread_entry(entry));
    });
}

// Null if the tree is too large to plan.
Query *rewrite(Query *query, Statement *statement) {
    auto *outside = make<Scope>();
    outside->statement = statement;
    statement->traits = survey(query, outside);
    if (statement->labels && statement->traits.uncertain)
        refuse_unlabelled();
    Query *captured = capture(query, outside).query;
    Query *linked = link(captured, statement->required, statement->subquery_reach,
                         statement->subquery_reach > 0 && !statement->as_text);
    if (linked != nullptr) {
        copy_statement_fields(query, linked);
        keep_relations(query, linked);
    }
    return linked;
}

}  // namespace

Rewritten rewrite_statement(Query *query, bool labels, bool as_text) {
    Rewritten rewritten;
    Search search(&rewritten, labels);
    if (plainly_has_no_calls(query) || !search.finds_calls(query))
        return rewritten;

    // Lineage is given up first, so that exact mode never costs a label.
    int subquery_reach = deepest_subquery;
    bool may_trace = true;
    const auto try_rewrite = [&](bool for_text) {
        Statement statement;
        statement.labels = labels;
        statement.as_text = for_text;
        statement.has_sealed_level = search.has_sealed_level();
        statement.subquery_reach = subquery_reach;
        statement.may_trace = may_trace;
        statement.worlds = make<CTableWorlds>();
        rewritten.query = with_symbols(SIZE_MAX, [&] {
            return in_common_form(query, [&](Query *copy) { return rewrite(copy, &statement); });
        });
        rewritten.depends_on_role |=
            statement.depends_on_role || statement.worlds->depends_on_role();
        if (rewritten.query == nullptr) {
            subquery_reach -= statement.has_traced ? 0 : 1;
            may_trace = false;
        }
    };
    while (rewritten.query == nullptr)
        try_rewrite(false);
    // The text has more levels than the plan, but must follow subqueries as far.
    if (as_text)
        try_rewrite(true);
    return rewritten;
}

}  // namespace uadb
