#include "translate/statement.h"

#include <algorithm>
#include <iterator>

#include "algebra/footprint.h"
#include "algebra/link.h"
#include "model/ctable/ctable.h"
#include "pg/inlining.h"
#include "pg/query.h"
#include "pg/refuse.h"
#include "plan/citus_shape.h"
#include "translate/best_guess_query.h"
#include "translate/chance/random_worlds.h"
#include "translate/guesses.h"
#include "translate/placement.h"
#include "translate/survey.h"

extern "C" {
#include "utils/memutils.h"
}

namespace uadb {

namespace {

// How closely a statement is labelled; Statement says what the fields mean.
struct Step {
    int subquery_reach;
    bool repeats_subqueries;
    bool is_coarse;
};
// Each takes less memory than the one before.
constexpr Step steps[] = {{3, true, false},  {2, true, false},  {1, true, false},
                          {1, false, false}, {0, false, false}, {0, false, true}};

// What labels may add to the memory that a statement takes: while it is rewritten, and until it
// runs. Estimates err, and the promise is 300 MB.
constexpr double megabyte = 1024 * 1024;
constexpr double most_bytes_to_rewrite = 128 * megabyte;
constexpr double most_bytes_in_all = 210 * megabyte;
// A statement that is large as written may take that much more for each of its nodes.
constexpr double bytes_per_written_node = 1000;
// A refresh asks for every fact of each column, and a stored relation may have a thousand.
constexpr double bytes_per_stored_column = megabyte;
// Turning a tree into text copies it more often than planning does.
constexpr double cost_of_text = 2;

// The first look at a statement, and the only one if it is none of our business.
class CallFinder {
public:
    CallFinder(Rewritten *rewritten, bool labels) : rewritten_(rewritten), labels_(labels) {}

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

// Null if its subqueries are too many to plan quickly.
Query *rewrite(Query *query, Statement *statement) {
    auto *outside = make<Scope>();
    outside->statement = statement;
    resolve_guesses(query, statement);
    read_chosen_world(query, statement);
    statement->traits = survey(query, outside);
    if (statement->labels && statement->traits.uncertain)
        refuse_unlabelled();
    Query *verbatim = keep_verbatim(query, outside).query;
    Query *linked = link(verbatim, statement->required, statement->subquery_reach,
                         statement->subquery_reach > 0 && !statement->as_text);
    if (linked == nullptr)
        return nullptr;
    linked = shaped_for_citus(linked);
    copy_statement_fields(query, linked);
    keep_relations(query, linked);
    return linked;
}

// Rewrites a statement again and again, each time with coarser labels, until it is small enough.
class Attempts {
public:
    Attempts(Query *query, const Statement &first, Rewritten *rewritten)
        : query_(query), next_(first), rewritten_(rewritten) {}

    // With `keeps` false, it only finds out how closely the statement can be labelled.
    void run(bool as_text, bool keeps) {
        next_.as_text = as_text;
        for (;;) {
            Statement statement = next_;
            statement.subquery_reach = step_->subquery_reach;
            statement.repeats_subqueries = step_->repeats_subqueries;
            statement.is_coarse = step_->is_coarse;
            statement.worlds = make<CTableWorlds>();
            bool fits = false;
            bool has_many_subqueries = false;
            rewritten_->query = with_symbols(limit(most_bytes_to_rewrite), [&]() -> Query * {
                Query *linked =
                    in_common_form(query_, [&](Query *copy) { return rewrite(copy, &statement); });
                has_many_subqueries = linked == nullptr;
                fits = linked != nullptr && is_small_enough(linked);
                if (fits)
                    note_dependencies(statement);
                return fits && keeps ? linked : nullptr;
            });
            if (fits)
                return;
            step_down(statement, has_many_subqueries);
        }
    }

private:
    // A statement without labels is only as large as the user made it.
    Size limit(double bytes) const {
        if (!next_.has_sealed_level)
            return SIZE_MAX;
        if (query_->jointree != nullptr && call_of(query_->jointree->quals).is("_storing"))
            bytes += list_length(query_->targetList) * bytes_per_stored_column;
        return static_cast<Size>(bytes + written_nodes_ * bytes_per_written_node);
    }

    bool is_small_enough(Query *linked) const {
        const double to_come = footprint_of(linked).bytes * (next_.as_text ? cost_of_text : 1);
        const auto taken =
            static_cast<double>(MemoryContextMemAllocated(CurrentMemoryContext, true));
        return !next_.has_sealed_level ||
               taken + to_come <= static_cast<double>(limit(most_bytes_in_all));
    }

    void note_dependencies(const Statement &statement) const {
        rewritten_->depends_on_role |=
            statement.depends_on_role || statement.worlds->depends_on_role();
    }

    // Lineage is given up first, so that exact mode never costs a label.
    void step_down(const Statement &tried, bool has_many_subqueries) {
        if (tried.is_coarse)
            ereport(ERROR,
                    (errcode(ERRCODE_STATEMENT_TOO_COMPLEX),
                     errmsg("labelling this query would take more than %.0f MB to plan",
                            most_bytes_in_all / megabyte),
                     errhint("Select fewer uncertain columns, bounds or grouping sets, or store a "
                             "part of the query with uadb.materialize.")));
        next_.may_trace = false;
        if (tried.has_traced)
            return;
        ereport(DEBUG1, (errmsg("uadb labels this statement less closely, as it is too large")));
        const auto may_suffice = [&](const Step &step) {
            return step.subquery_reach == 0 || has_many_subqueries ||
                   (step.repeats_subqueries && tried.traits.has_sublinks);
        };
        step_ = std::find_if(step_ + 1, std::end(steps), may_suffice);
    }

    Query *query_;
    double written_nodes_ = footprint_of(query_).written_nodes;
    Statement next_;
    const Step *step_ = steps;
    Rewritten *rewritten_;
};

}  // namespace

Rewritten rewrite_statement(Query *query, bool labels, bool as_text) {
    Rewritten rewritten;
    CallFinder finder(&rewritten, labels);
    if (plainly_has_no_calls(query) || !finder.finds_calls(query))
        return rewritten;

    Statement first;
    first.labels = labels;
    first.has_sealed_level = finder.has_sealed_level();
    Attempts attempts(query, first, &rewritten);
    // The text has more levels than the plan, but must follow subqueries as far.
    attempts.run(false, !as_text);
    if (as_text)
        attempts.run(true, true);
    return rewritten;
}

}  // namespace uadb
