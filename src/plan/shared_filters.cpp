#include "plan/shared_filters.h"

#include "algebra/fallible.h"
#include "plan/plan_tree.h"
#include "plan/repeated_tests.h"

namespace uadb {

namespace {

// Work is counted in the executor's steps, with so many for a call.
constexpr int steps_of_call = 4;
constexpr int steps_of_numeric_call = 30;
// What a further column, or a further plan node, costs each row.
constexpr int least_saving = 10;
// A column that only rows in doubt read must save them far more, as all rows pay for it.
constexpr int least_saving_in_doubt = 150;
// The executor's limit is 1,664.
constexpr int most_columns = 1000;
constexpr int most_shared = 100;

bool is_outer_column(Node *node) {
    return IsA(node, Var) && castNode(Var, node)->varno == OUTER_VAR;
}

int steps_of(Node *expr) {
    int steps = 0;
    contains(expr, [&](Node *node) {
        const bool calls = IsA(node, FuncExpr) || IsA(node, OpExpr) || IsA(node, MinMaxExpr);
        if (calls && exprType(node) == NUMERICOID)
            steps += steps_of_numeric_call;
        else
            steps += calls ? steps_of_call : IsA(node, List) || IsA(node, Const) ? 0 : 1;
        return false;
    });
    return steps;
}

// It gives the same in the node beneath, and stands on its own.
bool can_move(Node *expr) {
    return !IsA(expr, List) && !IsA(expr, CaseWhen) && !IsA(expr, TargetEntry) &&
           !contains(expr, [](Node *node) {
               return IsA(node, SubPlan) || IsA(node, CaseTestExpr) ||
                      IsA(node, CoerceToDomainValue) || is_volatile_node(node) ||
                      (IsA(node, Param) && castNode(Param, node)->paramkind != PARAM_EXTERN);
           });
}

// The part of a condition that is evaluated first, and so for every row.
Node *first_test(Node *expr) {
    if (is_andclause(expr))
        return first_test(Exprs(castNode(BoolExpr, expr)->args)[0]);
    const auto *choice = AS(CaseExpr, expr);
    if (choice != nullptr && choice->arg == nullptr)
        return as_node(linitial_node(CaseWhen, choice->args)->expr);
    return expr;
}

Node *first_test_of(const Aggref *call) {
    if (call->aggfilter != nullptr)
        return first_test(as_node(call->aggfilter));
    Node *argument =
        call->args != NIL ? as_node(linitial_node(TargetEntry, call->args)->expr) : nullptr;
    return argument != nullptr && exprType(argument) == BOOLOID ? first_test(argument) : nullptr;
}

// What an aggregate evaluates for a row.
Node *row_work(const Aggref *call) {
    return as_node(lappend(list_copy(call->args), call->aggfilter));
}

// A column that is true wherever an aggregate evaluates `work`.
struct Guarded {
    Node *guard = nullptr;
    Node *work = nullptr;
};

Guarded guarded_part(const Aggref *call) {
    Guarded part;
    const auto *choice = list_length(call->args) == 1
                             ? AS(CaseExpr, linitial_node(TargetEntry, call->args)->expr)
                             : nullptr;
    if (call->aggfilter != nullptr) {
        Node *filter = as_node(call->aggfilter);
        part = {is_andclause(filter) ? Exprs(castNode(BoolExpr, filter)->args)[0] : filter,
                row_work(call)};
    } else if (choice != nullptr && choice->arg == nullptr) {
        const CaseWhen *first = linitial_node(CaseWhen, choice->args);
        part = {as_node(first->expr), as_node(first->result)};
    }
    return part.guard != nullptr && is_outer_column(part.guard) ? part : Guarded{};
}

int occurrences(Node *part, Node *within) {
    int count = 0;
    contains(within, [&](Node *node) {
        count += equal(node, part) ? 1 : 0;
        return false;
    });
    return count;
}

// A value to compute beneath, for the aggregates whose first test is `guard`, or else for all.
struct Shared {
    Node *expr;
    Node *guard;
};

class Aggregation {
public:
    Aggregation(Agg *plan, int *last_id) : plan_(plan), last_id_(last_id) {}

    void run() {
        contains(expressions(), [](Node *node) {
            if (auto *call = AS(Aggref, node))
                drop_repeated_tests(call);
            return false;
        });
        share(repeated_tests());
        share(repeated_in_doubt());
    }

private:
    Node *expressions() const {
        return as_node(list_concat_copy(plan_->plan.targetlist, plan_->plan.qual));
    }

    // One for each state that the node keeps.
    ListOf<Aggref> calls() const {
        ListOf<Aggref> found;
        Bitmapset *seen = nullptr;
        contains(expressions(), [&](Node *node) {
            auto *call = AS(Aggref, node);
            if (call != nullptr && !bms_is_member(call->aggtransno, seen)) {
                seen = bms_add_member(seen, call->aggtransno);
                found.add(call);
            }
            return false;
        });
        return found;
    }

    ListOf<Shared> repeated_tests() const {
        const ListOf<Aggref> all = calls();
        Node *work = as_node(all.map(row_work).raw());
        ListOf<Shared> repeated;
        List *tried = NIL;
        for (const Aggref *call : all) {
            Node *test = first_test_of(call);
            if (test == nullptr || list_member(tried, test) || list_length(tried) == most_shared)
                continue;
            tried = lappend(tried, test);
            if (can_move(test) &&
                (occurrences(test, work) - 1) * (steps_of(test) - 1) >= least_saving)
                repeated.add(make<Shared>(Shared{test, nullptr}));
        }
        return repeated;
    }

    ListOf<Shared> repeated_in_doubt() const {
        ListOf<Shared> repeated;
        List *guards = NIL;
        for (const Aggref *call : calls()) {
            if (Node *guard = guarded_part(call).guard)
                guards = list_append_unique(guards, guard);
        }
        for (Node *guard : Exprs(guards)) {
            Exprs work;
            for (const Aggref *call : calls()) {
                if (const Guarded part = guarded_part(call); equal(part.guard, guard))
                    work.add(part.work);
            }
            find_repeated(as_node(work.raw()), guard, &repeated);
        }
        return repeated;
    }

    // A part may stand in a branch that is not always taken, so it must not be able to fail.
    static void find_repeated(Node *work, Node *guard, ListOf<Shared> *repeated) {
        constexpr int least_steps = 12;
        // Comparing every part with every other takes quadratic time.
        int searches_left = 400;
        List *seen = NIL;
        const auto visit = [&](Node *node, const auto &again) -> bool {
            if (searches_left == 0 || repeated->size() == most_shared)
                return true;
            const int steps = steps_of(node);
            if (steps < least_steps || is_unevaluated(node))
                return false;
            for (const Shared *known : *repeated) {
                if (known->guard == guard && equal(known->expr, node))
                    return false;
            }
            if (!is_andclause(node) && !list_member(seen, node) && can_move(node) &&
                !can_fail(node)) {
                seen = lappend(seen, node);
                --searches_left;
                if ((occurrences(node, work) - 1) * steps >= least_saving_in_doubt) {
                    repeated->add(make<Shared>(Shared{node, guard}));
                    return false;
                }
            }
            return any_child(node, [&](Node *child) { return again(child, again); });
        };
        visit(work, visit);
    }

    Node *column_for(Node *expr) {
        int index = 0;
        while (index < columns_.size() && !equal(columns_[index], expr))
            ++index;
        if (index == columns_.size())
            columns_.add(expr);
        return as_node(makeVar(OUTER_VAR, static_cast<AttrNumber>(index + 1), exprType(expr),
                               exprTypmod(expr), exprCollation(expr), 0));
    }

    Node *input_column(int number) const {
        Node *expr = as_node(list_nth_node(TargetEntry, input()->targetlist, number - 1)->expr);
        return as_node(makeVar(OUTER_VAR, static_cast<AttrNumber>(number), exprType(expr),
                               exprTypmod(expr), exprCollation(expr), 0));
    }

    // `node` over the new columns. `call` is the aggregate that it is evaluated for, if any, and
    // `guard` a column that is then true.
    Node *replaced(Node *node, ListOf<Shared> shared, const Aggref *call, Node *guard = nullptr) {
        if (call != nullptr && guard == nullptr) {
            const Guarded part = guarded_part(call);
            guard = call->aggfilter != nullptr || part.work == node ? part.guard : nullptr;
        }
        if (is_outer_column(node)) {
            Var *column = copy_of(castNode(Var, node));
            column->varattno = castNode(Var, column_for(input_column(column->varattno)))->varattno;
            return as_node(column);
        }
        for (const Shared *value : shared) {
            if (call == nullptr || !equal(value->expr, node))
                continue;
            if (value->guard == nullptr)
                return column_for(node);
            if (equal(guard, value->guard))
                return column_for(with_type_of(only_if(value->guard, node), node));
        }
        if (is_unevaluated(node))
            call = nullptr;
        // The direct arguments of an ordered-set aggregate are evaluated once for the group.
        if (const auto *own = AS(Aggref, node))
            call = own->aggdirectargs == NIL ? own : nullptr;
        return map_children(node,
                            [&](Node *child) { return replaced(child, shared, call, guard); });
    }

    Plan *input() const { return plan_->plan.lefttree; }

    void share(ListOf<Shared> shared) {
        if (shared.empty() || list_length(input()->targetlist) > most_columns)
            return;
        columns_ = {};
        for (int i = 0; i < plan_->numCols; ++i)
            plan_->grpColIdx[i] =
                castNode(Var, column_for(input_column(plan_->grpColIdx[i])))->varattno;
        for (List **part : {&plan_->plan.targetlist, &plan_->plan.qual}) {
            if (*part != NIL)
                *part = castNode(List, replaced(as_node(*part), shared, nullptr));
        }
        const bool in_place = can_project_in_place();
        List *targets = NIL;
        for (Node *column : columns_) {
            Node *expr = in_place ? with_input_columns(column) : column;
            targets =
                lappend(targets, makeTargetEntry(reinterpret_cast<Expr *>(expr),
                                                 static_cast<AttrNumber>(list_length(targets) + 1),
                                                 nullptr, false));
        }
        if (!in_place)
            plan_->plan.lefttree = projection_of(input());
        input()->targetlist = targets;
    }

    // The input is a scan or join that can compute the new columns without repeating any work.
    bool can_project_in_place() const {
        const Plan *plan = input();
        if (!IsA(plan, SeqScan) && !IsA(plan, IndexScan) && !IsA(plan, BitmapHeapScan) &&
            !IsA(plan, HashJoin) && !IsA(plan, NestLoop) && !IsA(plan, MergeJoin))
            return false;
        for (Node *column : columns_) {
            const auto is_computed = [this](Node *node) {
                if (!is_outer_column(node))
                    return false;
                Node *source = with_input_columns(node);
                return !can_move(source) || steps_of(source) > steps_of_call;
            };
            if (!is_outer_column(column) && contains(column, is_computed))
                return false;
        }
        return true;
    }

    Node *with_input_columns(Node *expr) const {
        if (is_outer_column(expr))
            return as_node(
                list_nth_node(TargetEntry, input()->targetlist, castNode(Var, expr)->varattno - 1)
                    ->expr);
        return map_children(expr, [this](Node *child) { return with_input_columns(child); });
    }

    Plan *projection_of(Plan *rows) const {
        Plan *plan = &makeNode(Result)->plan;
        plan->startup_cost = rows->startup_cost;
        plan->total_cost = rows->total_cost;
        plan->plan_rows = rows->plan_rows;
        plan->plan_width = rows->plan_width;
        plan->parallel_safe = plan_->plan.parallel_safe;
        plan->plan_node_id = ++*last_id_;
        plan->lefttree = rows;
        plan->extParam = bms_copy(rows->extParam);
        plan->allParam = bms_copy(rows->extParam);
        return plan;
    }

    Agg *plan_;
    int *last_id_;
    // Of the projection that is being made, over the columns of the input.
    Exprs columns_;
};

}  // namespace

void share_filters(PlannedStmt *statement) {
    ListOf<Agg> aggregations;
    int last_id = 0;
    each_node(roots_of(statement), [&](Plan *plan) {
        last_id = Max(last_id, plan->plan_node_id);
        auto *aggregation = AS(Agg, plan);
        if (aggregation != nullptr && aggregation->groupingSets == NIL &&
            !DO_AGGSPLIT_COMBINE(aggregation->aggsplit))
            aggregations.add(aggregation);
    });
    // The walk leaves out the inputs of bitmap operations and custom scans, which have numbers too.
    last_id += 1 << 20;
    for (Agg *aggregation : aggregations)
        Aggregation(aggregation, &last_id).run();
}

}  // namespace uadb
