// Each query level with a marker is read once more, alone, in the columns that the levels above it
// use. One that cannot stand alone is read with the nearest level around it that can. So is one in
// a security-barrier view, which must not show the rows that it filters out.
#include "translate/all_records.h"

#include "annotate/blame.h"
#include "pg/query.h"
#include "translate/cte.h"
#include "translate/select.h"
#include "translate/survey.h"

namespace uadb {

namespace {

// Column numbers, where 0 stands for all.
using UsedColumns = const Bitmapset *;

UsedColumns all_columns() { return bms_make_singleton(0); }

// Calls `visit(var, depth)` for each Var in or beneath `node`.
template <typename F>
void each_var(Node *node, Index depth, F visit) {
    contains(node, [&](Node *part) {
        if (auto *var = AS(Var, part))
            visit(var, depth);
        if (auto *query = AS(Query, part))
            any_part(
                query,
                [&](Node *clause) {
                    each_var(clause, depth + 1, visit);
                    return false;
                },
                QTW_IGNORE_JOINALIASES);
        return false;
    });
}

bool stands_alone(Query *query, bool may_read_outer_ctes) {
    bool reads_outside = query->commandType != CMD_SELECT || query->hasModifyingCTE;
    each_var(as_node(query), 0,
             [&](const Var *var, Index depth) { reads_outside |= var->varlevelsup >= depth; });
    each_entry(query, 0, [&](const RangeTblEntry *entry, Index depth) {
        if (entry->rtekind == RTE_CTE && entry->ctelevelsup > depth)
            reads_outside |= !may_read_outer_ctes;
    });
    return !reads_outside;
}

template <typename F>
bool level_contains(Query *query, F test) {
    return any_part(
        query, [&](Node *part) { return contains(part, test); },
        QTW_IGNORE_RC_SUBQUERIES | QTW_IGNORE_JOINALIASES);
}

bool is_marker(Node *node) {
    const Role role = call_of(node).role;
    return role == Role::row_marker || role == Role::cell_marker;
}

bool is_used(const TargetEntry *entry, UsedColumns used) {
    return entry->ressortgroupref != 0 || bms_is_member(0, used) ||
           bms_is_member(entry->resno, used) || expression_returns_set(as_node(entry->expr));
}

void note_use(const Query *query, const Var *var, Bitmapset **by_entry) {
    const RangeTblEntry *entry = entry_at(query, var->varno);
    by_entry[var->varno] = bms_add_member(by_entry[var->varno], Max(var->varattno, 0));
    if (entry->rtekind != RTE_JOIN)
        return;
    Node *joined = var->varattno > 0 ? Exprs(entry->joinaliasvars)[var->varattno - 1]
                                     : as_node(entry->joinaliasvars);
    each_var(joined, 0, [=](const Var *side, Index) { note_use(query, side, by_entry); });
}

// The columns that the level uses of each entry in its range table, by index.
Bitmapset **columns_used_by(const Query *query, UsedColumns used) {
    auto **by_entry = make_array<Bitmapset *>(list_length(query->rtable) + 1);
    auto *pruned = make<Query>(*query);
    pruned->targetList = NIL;
    for (TargetEntry *entry : ListOf<TargetEntry>(query->targetList)) {
        if (is_used(entry, used))
            pruned->targetList = lappend(pruned->targetList, entry);
    }
    each_var(as_node(pruned), 0, [&](const Var *var, Index depth) {
        if (var->varlevelsup + 1 == depth)
            note_use(query, var, by_entry);
    });
    return by_entry;
}

// The columns, cell markers and subqueries in an expression. A marker stays in the COALESCE or CASE
// that decides whether it is read.
void add_leaves(Node *expr, Exprs *leaves) {
    const bool may_skip_marker =
        (IsA(expr, CoalesceExpr) || IsA(expr, CaseExpr)) && contains(expr, is_marker);
    const bool is_whole = is_marker(expr) || may_skip_marker || IsA(expr, SubLink);
    if (IsA(expr, Var) || (is_whole && !calls_inspector(expr))) {
        leaves->add(expr);
        return;
    }
    any_child(expr, [=](Node *child) {
        add_leaves(child, leaves);
        return false;
    });
}

class Collector {
public:
    explicit Collector(int most) : most_(most) {}

    Node *all() const { return union_of(sets_); }

    // Returns whether a marker in the level or beneath it is left to the levels around.
    bool visit(Query *query, const Scope *outer, UsedColumns used, bool has_outer_ctes) {
        const bool is_alone = stands_alone(query, has_outer_ctes) && !reads_outer_work_table(query);
        const bool is_left = outer->hidden ? lacks_label(query)
                                           : visit_beneath(query, outer, used, has_outer_ctes) ||
                                                 level_contains(query, is_marker);
        if (is_left && is_alone)
            read(query, outer, used);
        return is_left && !is_alone;
    }

private:
    static bool reads_outer_work_table(Query *query) {
        bool reads = false;
        each_entry(query, 0, [&](const RangeTblEntry *entry, Index depth) {
            reads |= entry->self_reference && entry->ctelevelsup > depth;
        });
        return reads;
    }

    bool visit_beneath(Query *query, const Scope *outer, UsedColumns used, bool has_ctes) {
        const ListOf<CommonTableExpr> ctes = query->cteList;
        for (const CommonTableExpr *cte : ctes)
            has_ctes = has_ctes && stands_alone(castNode(Query, cte->ctequery), true);
        Scope *scope = outer->enter(query);
        if (has_ctes)
            bind_ctes(scope);

        bool is_left = false;
        const auto visit_unsealed = [&](Query *inner, const Scope *around, UsedColumns columns) {
            if (inner->commandType == CMD_SELECT &&
                !level_contains(inner, [](Node *n) { return call_of(n).role == Role::inspector; }))
                is_left |= visit(inner, around, columns, has_ctes);
        };
        Bitmapset **by_entry = columns_used_by(query, used);
        for (int index = 1; index <= list_length(query->rtable); ++index) {
            const RangeTblEntry *entry = entry_at(query, index);
            if (entry->rtekind != RTE_SUBQUERY)
                continue;
            Scope *around = scope->copy();
            around->hidden |= entry->security_barrier;
            visit_unsealed(entry->subquery, around,
                           query->setOperations != nullptr ? all_columns() : by_entry[index]);
        }
        for (const CommonTableExpr *cte : ctes)
            visit_unsealed(castNode(Query, cte->ctequery), scope, all_columns());
        level_contains(query, [&](Node *node) {
            if (const auto *link = AS(SubLink, node))
                visit_unsealed(castNode(Query, link->subselect), scope, all_columns());
            return false;
        });
        return is_left;
    }

    void read(Query *query, const Scope *outer, UsedColumns used) {
        Scope *scope = outer->enter(query);
        bind_ctes(scope);
        ListOf<TargetEntry> targets = query->targetList;
        const Rows body = read_body(scope, Mode::possible, &targets);
        Exprs leaves;
        for (const TargetEntry *entry : targets) {
            if (is_used(entry, used))
                add_leaves(as_node(entry->expr), &leaves);
        }
        const Result rows = select_list(body, leaves, Mode::possible);

        Blame *blame = Blame::by_record(most_);
        Node *set =
            union_of({blame->of_row(rows.rel), blame->of_value(as_node(rows.columns.raw()))});
        if (!is_null_constant(set)) {
            Block *all = select_from({rows.rel->block});
            all->grouped = true;
            sets_.add(sublink(EXPR_SUBLINK, all, {define(all, union_over_rows(set), "causes")}));
        }
        sets_.add(blame->of_unseen_rows(rows.rel));
    }

    int most_;
    Exprs sets_;
};

}  // namespace

Node *all_records_in(Query *query, const Scope *outer, int most) {
    Collector collector(most);
    collector.visit(query, outer, all_columns(), true);
    return collector.all();
}

}  // namespace uadb
