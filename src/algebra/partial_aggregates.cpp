#include "algebra/partial_aggregates.h"

#include "algebra/aggregate_kinds.h"
#include "algebra/bit_tests.h"
#include "algebra/fallible.h"
#include "pg/calls.h"
#include "pg/distribution.h"
#include "pg/query.h"

extern "C" {
#include "optimizer/optimizer.h"
}

namespace uadb {

namespace {

bool reads_only_own_level(Node *expr) {
    return !is_volatile(expr) && !contains(expr, [](Node *node) {
        return IsA(node, SubLink) || (IsA(node, Var) && castNode(Var, node)->varlevelsup > 0);
    });
}

Node *argument_of(const Aggref *call) {
    return call->args == NIL ? nullptr : as_node(linitial_node(TargetEntry, call->args)->expr);
}

Node *filter_of(const Aggref *call) {
    return call->aggfilter != nullptr ? as_node(call->aggfilter) : yes();
}

Node *all_merged(Node *column) {
    return is_andclause(column) ? all_of(with_tests_merged(conjuncts(column))) : column;
}

// `expr` over the columns of one arm. postgres_fdw sends a CASE to its server, but no IS TRUE.
Node *in_arm(Node *expr, Exprs columns) {
    if (const auto *var = AS(Var, expr))
        return all_merged(copy_of(columns[var->varattno - 1]));
    expr = map_children(expr, [=](Node *child) { return in_arm(child, columns); });
    const auto *test = AS(BooleanTest, expr);
    if (test != nullptr && test->booltesttype == IS_TRUE)
        return choose(as_node(test->arg), yes(), no());
    return expr;
}

class Split {
public:
    explicit Split(Query *query) : query_(query) {
        for (SortGroupClause *clause : ListOf<SortGroupClause>(query->groupClause))
            parts_.add(get_sortgroupclause_expr(clause, query->targetList));
        key_count_ = parts_.size();
    }

    void run() {
        if (query_->targetList == NIL)
            return;
        Node *targets = combined(as_node(query_->targetList));
        if (!possible_ || parts_.size() == key_count_ || parts_.size() > most_parts ||
            !reads_only_own_level(as_node(parts_.raw())) ||
            !reads_only_own_level(query_->jointree->quals))
            return;
        RangeTblEntry *item = entry_at(query_, 1);
        const ListOf<RangeTblEntry> arms = item->subquery->rtable;
        Query *united = new_select();
        for (const RangeTblEntry *arm : arms)
            add_grouped(united, arm->subquery);
        for (Node *part : parts_)
            add_union_column(united, part, "part");
        item->subquery = united;
        item->eref = item->alias = makeAlias(item->eref->aliasname, NIL);
        name_columns(item, united);
        query_->targetList = castNode(List, targets);
        query_->jointree->quals = nullptr;
    }

private:
    static constexpr int most_parts = 1000;

    static Exprs columns_of(const Query *arm) {
        return outputs_of(arm).map([](TargetEntry *entry) { return as_node(entry->expr); });
    }

    Node *column_for(Node *part) {
        int index = 0;
        while (index < parts_.size() && !equal(parts_[index], part))
            ++index;
        if (index == parts_.size())
            parts_.add(part);
        return as_node(makeVar(1, static_cast<AttrNumber>(index + 1), exprType(part),
                               exprTypmod(part), exprCollation(part), 0));
    }

    Node *total(const char *name, Node *part) {
        return cast(aggregate(name, column_for(part)), exprType(part));
    }

    // The parts of uadb.boxes and uadb.first_of are merged by aggregates of the extension's too.
    Node *from_own_parts(Aggref *call) {
        const char *name = get_func_name(call->aggfnoid);
        if (strcmp(name, "first_of") == 0)
            return as_aggregate(
                uadb::call(call->aggfnoid, call->aggtype, {column_for(as_node(call))}));
        // Citus cannot send anonymous records from one server to another.
        if (strcmp(name, "boxes") != 0 || has_citus())
            return nullptr;
        return as_aggregate(
            uadb::call(extension_function("merged_boxes", {TEXTOID, RECORDARRAYOID}),
                       RECORDARRAYOID, {argument_of(call), column_for(as_node(call))}));
    }

    // Null if it cannot be computed from parts.
    Node *from_parts(Aggref *call) {
        if (call->aggdistinct != NIL || call->aggorder != NIL || call->agglevelsup > 0)
            return nullptr;
        if (is_extension_function(call->aggfnoid))
            return from_own_parts(call);
        const AggregateKind kind = kind_of(as_node(call));
        if (kind.combined_by != nullptr)
            return total(kind.combined_by, as_node(call));
        if (kind.rule != Rule::mean || !is_number_type(call->aggtype))
            return nullptr;
        Node *value = argument_of(call);
        if (is_float_type(call->aggtype))
            value = cast(value, call->aggtype);
        const auto of_all = [&](const char *part) {
            return cast(total("sum", aggregate(part, value, filter_of(call))), call->aggtype);
        };
        // avg starts from 0 and sum from its first value, so only sum can give -0.
        Node *sum = is_float_type(call->aggtype)
                        ? op(of_all("sum"), "+", literal("0", call->aggtype))
                        : of_all("sum");
        return op(sum, "/", of_all("count"));
    }

    Node *combined(Node *node) {
        if (auto *call = AS(Aggref, node)) {
            Node *value = from_parts(call);
            possible_ &= value != nullptr;
            return value != nullptr ? value : node;
        }
        for (int i = 0; i < key_count_; ++i) {
            if (!IsA(node, Const) && equal(parts_[i], node))
                return column_for(node);
        }
        if (IsA(node, Var) || IsA(node, Query)) {
            possible_ &= !contain_vars_of_level(node, IsA(node, Query) ? 1 : 0);
            return node;
        }
        return map_children(node, [this](Node *child) { return combined(child); });
    }

    // A group of an arm has a row, so what all rows say needs no aggregate.
    Node *part_in_arm(Node *part, Exprs columns) const {
        Node *folded = eval_const_expressions(nullptr, in_arm(part, columns));
        auto *call = AS(Aggref, folded);
        if (call == nullptr)
            return with_type_of(folded, part);
        const char *name = get_func_name(call->aggfnoid);
        if (is_no(filter_of(call)))
            return strcmp(name, "count") == 0 ? integer(0) : null_like(part);
        if (is_yes(filter_of(call))) {
            call->aggfilter = nullptr;
            if (key_count_ > 0 && strcmp(name, "bool_or") == 0 && IsA(argument_of(call), Const))
                return argument_of(call);
        }
        return folded;
    }

    void add_grouped(Query *united, Query *arm) const {
        const Exprs columns = columns_of(arm);
        Node *passed = in_arm(query_->jointree->quals, columns);
        arm->jointree->quals =
            all_of(with_tests_merged(conjuncts(arm->jointree->quals) + conjuncts(passed)));
        arm->targetList = NIL;
        for (int i = 0; i < parts_.size(); ++i) {
            TargetEntry *entry = add_target(arm, part_in_arm(parts_[i], columns), "part");
            if (i >= key_count_)
                continue;
            auto *clause = copy_of(list_nth_node(SortGroupClause, query_->groupClause, i));
            entry->ressortgroupref = clause->tleSortGroupRef = entry->resno;
            arm->groupClause = lappend(arm->groupClause, clause);
        }
        arm->hasAggs = true;
        RangeTblEntry *entry = add_arm(united);
        entry->subquery = arm;
        name_columns(entry, arm);
    }

    Query *query_;
    // The keys, then the aggregates that each arm computes.
    Exprs parts_;
    int key_count_ = 0;
    bool possible_ = true;
};

}  // namespace

void aggregate_arms_apart(Query *query) { Split(query).run(); }

}  // namespace uadb
