// GROUP BY, grouping sets and HAVING. Grouping sets are a UNION ALL of their groupings, and HAVING
// is a filter on that.
#include "algebra/fallible.h"
#include "flags/facts.h"
#include "operators/aggregate.h"
#include "operators/operators.h"
#include "pg/query.h"
#include "translate/cell_record.h"
#include "translate/lifted.h"
#include "translate/merging.h"
#include "translate/select.h"
#include "translate/stages.h"
#include "translate/survey.h"

extern "C" {
#include "optimizer/optimizer.h"
#include "parser/parse_agg.h"
#include "rewrite/rewriteManip.h"
}

namespace uadb {

namespace {

// With more sets than this, their input is computed once and shared.
constexpr int most_sets_read_apart = 4;

class GroupBy {
public:
    GroupBy(const Scope *scope, Mode mode)
        : scope_(scope), query_(scope->query), mode_(mode), lifted_(query_, Lifted::Stage::groups) {
        for (SortGroupClause *clause : ListOf<SortGroupClause>(query_->groupClause)) {
            lifted_.var_for(flattened(get_sortgroupclause_expr(clause, query_->targetList)), 0,
                            false);
            clauses_.add(clause);
        }
    }

    Node *lift_entry(const TargetEntry *entry) {
        for (int i = 0; i < clauses_.size(); ++i) {
            if (clauses_[i]->tleSortGroupRef == entry->ressortgroupref)
                return lifted_.var_at(i);
        }
        return lift(flattened(as_node(entry->expr)), 0);
    }

    Node *lift_condition(Node *condition) { return lift(flattened(condition), 0); }

    Mode mode_for_rules() const {
        return has_aggregates() ? with_other_worlds(mode_)
                                : mode_for_merging(lifted_.exprs(), mode_);
    }

    Rows rows(Mode input_mode) {
        Result groups;
        if (query_->groupingSets == NIL) {
            List *all = NIL;
            for (const SortGroupClause *clause : clauses_)
                all = lappend_int(all, static_cast<int>(clause->tleSortGroupRef));
            groups = group(read_input(input_mode), all, input_mode);
        } else {
            const ListOf<List> sets =
                expand_grouping_sets(query_->groupingSets, query_->groupDistinct, -1);
            const Function<Result()> input = input_for(sets.size(), input_mode);
            const ListOf<Result> arms =
                sets.map([&](List *set) { return make<Result>(group(input(), set, input_mode)); });
            groups = union_all(arms);
        }
        return {groups.rel, over_rows(lifted_.bind(scope_, groups.columns), groups.rel)};
    }

private:
    Node *flattened(Node *expr) const { return flatten_join_alias_vars(query_, expr); }

    bool has_aggregates() const {
        return contains(as_node(lifted_.exprs().raw()),
                        [](Node *node) { return IsA(node, Aggref); });
    }

    Node *lift(Node *node, Index depth) {
        if (auto *query = AS(Query, node))
            return as_node(map_parts(query, [&](Node *part) { return lift(part, depth + 1); }));
        const bool is_own = aggregate_level(node) == static_cast<int>(depth) ||
                            (IsA(node, Var) && castNode(Var, node)->varlevelsup == depth);
        if (!is_own && (depth > 0 || IsA(node, Const) || !is_key(node)))
            return map_children(node, [&](Node *child) { return lift(child, depth); });
        node = copy_of(node);
        IncrementVarSublevelsUp(node, -static_cast<int>(depth), static_cast<int>(depth));
        if (auto *call = AS(Aggref, node))
            call->aggdirectargs = Exprs(call->aggdirectargs)
                                      .map([this](Node *argument) { return lift(argument, 0); })
                                      .raw();
        return lifted_.var_for(node, depth, !IsA(node, Aggref) || !is_volatile(node));
    }

    bool is_key(Node *expr) const {
        for (int i = 0; i < clauses_.size(); ++i) {
            if (equal(lifted_.exprs()[i], expr))
                return true;
        }
        return false;
    }

    // For each lifted key its value, and for each aggregate its filter and arguments.
    Result read_input(Mode mode) const {
        const Rows rows = read_rows(scope_, mode);
        Exprs firsts;
        for (Node *expr : lifted_.exprs()) {
            const auto *call = AS(Aggref, expr);
            if (call != nullptr)
                firsts.add(call->aggfilter != nullptr ? as_node(call->aggfilter) : yes());
            else
                firsts.add(IsA(expr, GroupingFunc) ? yes() : expr);
        }
        const Result first = select_list(rows, firsts, mode);
        Block *block = select_from({first.rel->block});
        const LazyExpr runs = runs_on(first.rel, rows.scope);
        Exprs columns = list_copy(first.columns.raw());
        for (int i = 0; i < firsts.size(); ++i) {
            const auto *call = AS(Aggref, lifted_.exprs()[i]);
            if (call == nullptr)
                continue;
            Node *filter = call->aggfilter != nullptr ? is_true(first.columns[i]) : yes();
            for (const TargetEntry *argument : ListOf<TargetEntry>(call->args)) {
                Node *value = rows.scope->import(as_node(argument->expr));
                columns.add(computed(block, value, name_of(value), [=] {
                    return all_of({runs(), filter});
                }));
            }
        }
        return {derive(first.rel, block), columns};
    }

    Function<Result()> input_for(int set_count, Mode mode) const {
        const Traits traits = survey(query_, scope_->parent);
        Query beneath = *query_;
        beneath.groupingSets = NIL;
        const bool apart = set_count <= most_sets_read_apart && !traits.is_volatile &&
                           !survey(&beneath, scope_->parent).has_grouping_sets;
        if (apart || !traits.outer.empty() || !is_yes(scope_->runs()))
            return [this, mode] { return read_input(mode); };
        return share(read_input(mode), "input", CTEMaterializeDefault);
    }

    static Node *grouping_bits(const GroupingFunc *call, List *set) {
        int bits = 0;
        ListCell *cell = nullptr;
        foreach (cell, call->refs)
            bits = bits * 2 + (list_member_int(set, lfirst_int(cell)) ? 0 : 1);
        return literal(psprintf("%d", bits), INT4OID);
    }

    // `set` lists the sort references of the keys to group by.
    Result group(Result input, List *set, Mode input_mode) const {
        const Exprs exprs = lifted_.exprs();
        const auto is_grouped = [&](int i) {
            return i < clauses_.size()
                       ? list_member_int(set, static_cast<int>(clauses_[i]->tleSortGroupRef))
                       : IsA(exprs[i], Var);
        };
        Keys keys;
        for (int i = 0; i < exprs.size(); ++i) {
            if (is_grouped(i))
                keys.add(
                    make<Key>(Key{input.columns[i], i < clauses_.size() ? clauses_[i] : nullptr}));
        }
        auto *grouping = make<Grouping>(input.rel, keys, scope_, input_mode);
        Rel *rel = grouping->rel();

        Exprs columns;
        int next_key = 0;
        int next_argument = exprs.size();
        for (int i = 0; i < exprs.size(); ++i) {
            if (is_grouped(i)) {
                columns.add(grouping->keys()[next_key++]);
            } else if (const auto *bits = AS(GroupingFunc, exprs[i])) {
                columns.add(define(rel->block, grouping_bits(bits, set), "grouping"));
            } else if (!IsA(exprs[i], Aggref)) {
                columns.add(define(rel->block, with_type_of(null_like(exprs[i]), exprs[i]), "key"));
            } else {
                Aggref *call = copy_of(castNode(Aggref, exprs[i]));
                if (call->aggfilter != nullptr)
                    call->aggfilter = reinterpret_cast<Expr *>(input.columns[i]);
                for (TargetEntry *argument : ListOf<TargetEntry>(call->args))
                    argument->expr = reinterpret_cast<Expr *>(input.columns[next_argument++]);
                call->aggdirectargs =
                    lifted_.bind(scope_, columns)->import(Exprs(call->aggdirectargs)).raw();
                columns.add(aggregate_column(call, grouping, rel->block, scope_, mode_));
                rel->made_by = Operator::other;
                rel->construct = "an aggregate";
            }
        }
        return {after_merging(rel, scope_, mode_), columns};
    }

    const Scope *scope_;
    Query *query_;
    Mode mode_;
    // The keys, then aggregates, GROUPING calls and columns that depend on the keys.
    Lifted lifted_;
    ListOf<SortGroupClause> clauses_;
};

Rows read(const Scope *scope, Mode mode, ListOf<TargetEntry> *targets, bool of_guessed_rows) {
    auto *group_by = make<GroupBy>(scope, mode);
    *targets = targets->map([=](TargetEntry *entry) {
        TargetEntry *lifted = flatCopyTargetEntry(entry);
        lifted->expr = reinterpret_cast<Expr *>(group_by->lift_entry(entry));
        return lifted;
    });
    Exprs having;
    for (Node *term : conjuncts(scope->query->havingQual)) {
        if (!calls_inspector(term))
            having.add(group_by->lift_condition(term));
    }
    Rows rows = group_by->rows(of_guessed_rows ? Mode::guessed : group_by->mode_for_rules());
    rows.rel = filter(rows.rel, all_of(rows.scope->import(having)), rows.scope, mode);
    return rows;
}

}  // namespace

Rows read_groups(const Scope *scope, Mode mode, ListOf<TargetEntry> *targets) {
    return read(scope, mode, targets, false);
}

Rows read_guessed_groups(const Scope *scope, ListOf<TargetEntry> *targets) {
    return read(scope, Mode::guessed, targets, true);
}

}  // namespace uadb
