#include "translate/look_up_finder.h"

#include "flags/facts.h"
#include "flags/range_formula.h"
#include "flags/record.h"
#include "pg/query.h"
#include "translate/survey.h"

extern "C" {
#include "optimizer/optimizer.h"
#include "optimizer/prep.h"
}

namespace uadb {

namespace {

// Whether it can give one result for different arguments in a way that their ranges do not show.
bool needs_alternatives(Node *expr) {
    if (IsA(expr, ScalarArrayOpExpr) || IsA(expr, DistinctExpr) || IsA(expr, NullIfExpr))
        return true;
    const auto *operation = AS(OpExpr, expr);
    const auto *function = AS(FuncExpr, expr);
    if ((operation == nullptr && function == nullptr) || passes_ranges(expr) ||
        expression_returns_set(expr) || call_of(expr).role != Role::none)
        return false;
    if (const Comparison how = comparison_in(expr); how != Comparison::none)
        return how == Comparison::equal || how == Comparison::not_equal;
    const Oid called = operation != nullptr ? get_opcode(operation->opno) : function->funcid;
    return !is_builtin(called) ||
           !is_one_of(get_func_name(called),
                      {"textcat", "textanycat", "anytextcat", "concat", "concat_ws", "format",
                       "json_build_object", "jsonb_build_object"});
}

// The outermost such parts of `expr` that are computed from one row.
Exprs calls_needing_alternatives(Node *expr) {
    check_stack_depth();
    if (expr == nullptr || IsA(expr, SubLink))
        return {};
    if (needs_alternatives(expr) && !contains(expr, [](Node *part) {
            return aggregate_level(part) >= 0 || IsA(part, WindowFunc) || IsA(part, SubLink);
        }))
        return {expr};
    Exprs found;
    any_child(expr, [&](Node *child) {
        found = found + calls_needing_alternatives(child);
        return false;
    });
    return found;
}

class Finder {
public:
    Finder(JoinTree *tree, const FlatFrom *from, Mode mode)
        : tree_(tree), query_(tree->scope()->query), from_(*from), mode_(mode) {}

    ListOf<LookUp> look_ups() {
        ListOf<LookUp> found;
        for (const FromUnit *unit : from_.units) {
            if (LookUp *look_up = starting_from(unit)) {
                taken_ = bms_union(taken_, look_up->items);
                found.add(look_up);
            }
        }
        if (!found.empty() && has_too_much_doubt())
            return {};
        for (LookUp *look_up : found) {
            while (follow_an_equality(look_up))
                taken_ = bms_union(taken_, look_up->items);
            while (take_lateral_item(look_up))
                taken_ = bms_union(taken_, look_up->items);
            find_combined_columns(look_up);
        }
        for (const FromUnit *unit : from_.units) {
            if (unit->lateral != nullptr && !bms_is_subset(unit->items, taken_))
                return {};
        }
        return found;
    }

private:
    bool is_certain(Relids items) const {
        return !is_some_item(items, tree_->scope(), &Traits::uncertain);
    }

    // Where many uncertain items meet, each merge adds to the planning, and seldom a label.
    bool has_too_much_doubt() const {
        int uncertain = 0;
        for (const FromUnit *unit : from_.units)
            uncertain += is_certain(unit->items) ? 0 : 1;
        const bool is_plain_join =
            from_.units.size() == 2 || !tree_->scope()->statement->traits.has_sublinks;
        return uncertain > (is_plain_join ? 2 : 1);
    }

    // The record that decides the column, if it has alternatives to go through.
    const Record *record_of(Var *var) const {
        Node *column = tree_->scope()->column(var);
        const Record *record = record_deciding(column);
        return record != nullptr && record->across && !is_yes(fixed(column)) ? record : nullptr;
    }

    // The first column of its start in `expr` that its record decides, which may set the record.
    bool reads_record(Node *expr, LookUp *look_up) const {
        for (Var *var : vars_in(expr)) {
            if (!bms_is_member(var->varno, look_up->start->items) || var->varattno <= 0)
                continue;
            var = copy_of(var);
            var->varlevelsup = 0;
            const Record *record = record_of(var);
            if (record != nullptr &&
                (look_up->key == nullptr || record == record_of(look_up->key))) {
                look_up->key = look_up->key != nullptr ? look_up->key : var;
                return true;
            }
        }
        return false;
    }

    // Whether a lateral unit can be read with the look-up. Inner joins come before left joins
    // there, and no join's condition keeps rows from a unit that can fail.
    bool can_follow(const FromUnit *lateral, const LookUp *look_up) const {
        const Relids read = items_in(lateral->lateral);
        const bool can_fail = is_some_item(lateral->items, tree_->scope(), &Traits::can_fail);
        for (const FromUnit *unit : from_.units) {
            if ((can_fail && unit != lateral && unit != look_up->start) ||
                (unit->is_left_joined && !lateral->is_left_joined &&
                 bms_overlap(unit->items, read)))
                return false;
        }
        return bms_is_subset(read, look_up->items) && is_certain(lateral->items);
    }

    // Among the guessed rows, its columns know all that their expressions do.
    bool only_computes(const FromUnit *lateral) const {
        const RangeTblEntry *entry = entry_at(query_, bms_singleton_member(lateral->items));
        const Query *subquery = entry->subquery;
        return mode_ == Mode::guessed && (entry->rtekind == RTE_VALUES ||
                                          (subquery != nullptr && subquery->rtable == NIL &&
                                           !subquery->hasTargetSRFs && !subquery->hasSubLinks));
    }

    bool take_lateral_item(LookUp *look_up) const {
        for (const FromUnit *unit : from_.units) {
            if (unit->lateral != nullptr && !bms_is_subset(unit->items, look_up->items) &&
                take_units_of(unit->condition, unit, look_up, false))
                return true;
        }
        return false;
    }

    // Adds the units that `condition` reads, if all of them may be taken.
    bool take_units_of(Node *condition, const FromUnit *joined, LookUp *look_up,
                       bool only_inner) const {
        const Relids read = items_in(condition);
        Relids added = nullptr;
        for (const FromUnit *unit : from_.units) {
            if (bms_is_subset(unit->items, look_up->items) ||
                (unit != joined && !bms_overlap(unit->items, read)))
                continue;
            if (bms_overlap(unit->items, taken_) ||
                (unit->lateral != nullptr && !can_follow(unit, look_up)) ||
                (unit->is_left_joined && unit != joined) || (only_inner && unit->is_left_joined) ||
                (from_.units.size() > 2 && !is_certain(unit->items)))
                return false;
            added = bms_union(added, unit->items);
        }
        look_up->items = bms_union(look_up->items, added);
        return added != nullptr;
    }

    bool joins_by_record(Node *condition, const FromUnit *joined, LookUp *look_up) const {
        LookUp tried = *look_up;
        if (bms_is_subset(items_in(condition), look_up->items) && joined == nullptr)
            return false;
        if (!reads_record(condition, &tried) || !take_units_of(condition, joined, &tried, false))
            return false;
        *look_up = tried;
        return true;
    }

    void add_subqueries(Node *expr, LookUp *look_up) const {
        for (Node *link : sublinks_in(expr)) {
            LookUp tried = *look_up;
            if (bms_is_subset(items_in(link), look_up->items) && reads_record(link, &tried) &&
                may_repeat(link, query_))
                *look_up = tried;
        }
    }

    // Those of GROUP BY and DISTINCT.
    Exprs keys() const {
        const ListOf<SortGroupClause> clauses =
            ListOf<SortGroupClause>(query_->groupClause) + query_->distinctClause;
        return clauses.map([this](SortGroupClause *clause) {
            return flatten_join_alias_vars(query_,
                                           get_sortgroupclause_expr(clause, query_->targetList));
        });
    }

    Exprs computed_values() const {
        const Exprs parts{as_node(query_->targetList), query_->havingQual};
        return calls_needing_alternatives(flatten_join_alias_vars(query_, as_node(parts.raw())));
    }

    // Adds those of the `wanted` items that can be read without a product that the level lacks.
    void take_joined_items(Relids wanted, LookUp *look_up) const {
        const auto joins_them = [=](Node *condition) {
            return bms_overlap(items_in(condition), look_up->items) &&
                   bms_overlap(items_in(condition), bms_difference(wanted, look_up->items));
        };
        for (Node *term : from_.terms) {
            if (is_equality(term) && joins_them(term))
                take_units_of(term, nullptr, look_up, true);
        }
        for (const FromUnit *unit : from_.units) {
            if (!bms_overlap(unit->items, bms_difference(wanted, look_up->items)))
                continue;
            if (from_.units.size() == 2 || (unit->is_left_joined && joins_them(unit->condition)))
                take_units_of(unit->condition, unit, look_up, false);
        }
    }

    // Dividing a record for a value could cost labels where the other items are in doubt too. A key
    // or a condition divides it in any case.
    bool combines_items(Node *expr, bool is_pinned, LookUp *look_up) const {
        const Relids others = bms_difference(items_in(expr), look_up->start->items);
        return !bms_is_empty(others) && (is_pinned || is_certain(others)) &&
               reads_record(expr, look_up);
    }

    void add_combined_items(Exprs exprs, bool are_pinned, LookUp *look_up) const {
        for (Node *expr : exprs) {
            LookUp tried = *look_up;
            if (!combines_items(expr, are_pinned, &tried))
                continue;
            take_joined_items(items_in(expr), &tried);
            if (bms_is_subset(items_in(expr), tried.items))
                *look_up = tried;
        }
    }

    void find_combined_columns(LookUp *look_up) const {
        for (Node *expr : computed_values()) {
            if (!bms_is_subset(items_in(expr), look_up->items) ||
                !combines_items(expr, false, look_up))
                continue;
            for (Var *var : vars_in(expr)) {
                if (reads_record(as_node(var), look_up))
                    look_up->combined.add(var);
            }
        }
    }

    // A record that cannot divide by the value of a key or a condition divides by its cells.
    void add_pinned_expressions(LookUp *look_up) const {
        for (Node *expr : keys() + from_.terms) {
            LookUp tried = *look_up;
            if (!IsA(expr, Var) && bms_equal(items_in(expr), look_up->start->items) &&
                !is_value_test(expr) && reads_record(expr, &tried) && !record_of(tried.key)->divide)
                *look_up = tried;
        }
    }

    // No two different values pass it.
    static bool is_value_test(Node *expr) {
        return is_equality(expr) && IsA(get_leftop(expr), Var) && IsA(get_rightop(expr), Const);
    }

    LookUp *starting_from(const FromUnit *unit) const {
        if (!IsA(unit->node, RangeTblRef) || unit->is_left_joined || unit->lateral != nullptr ||
            bms_overlap(unit->items, taken_))
            return nullptr;
        const RangeTblEntry *entry = entry_at(query_, castNode(RangeTblRef, unit->node)->rtindex);
        if (entry->rtekind != RTE_SUBQUERY && entry->rtekind != RTE_CTE)
            return nullptr;
        tree_->read(unit->node, mode_);
        auto *look_up = make<LookUp>(LookUp{unit, nullptr, unit->items, {}});
        for (Node *term : from_.terms)
            joins_by_record(term, nullptr, look_up);
        for (const FromUnit *other : from_.units) {
            if (other->is_left_joined)
                joins_by_record(other->condition, other, look_up);
            if (other->lateral != nullptr && !only_computes(other) && can_follow(other, look_up))
                reads_record(other->lateral, look_up);
        }
        add_subqueries(as_node(from_.terms.raw()), look_up);
        if (!from_.is_padded)
            add_subqueries(flatten_join_alias_vars(query_, as_node(query_->targetList)), look_up);
        add_combined_items(from_.terms, true, look_up);
        add_combined_items(computed_values(), false, look_up);
        if (mode_ == Mode::possible) {
            add_combined_items(keys(), true, look_up);
            add_pinned_expressions(look_up);
        }
        return look_up->key != nullptr ? look_up : nullptr;
    }

    bool follow_an_equality(LookUp *look_up) const {
        const Relids partners = bms_difference(look_up->items, look_up->start->items);
        for (Node *term : from_.terms) {
            if (is_equality(term) && bms_overlap(items_in(term), partners) &&
                take_units_of(term, nullptr, look_up, true))
                return true;
        }
        for (const FromUnit *unit : from_.units) {
            if (unit->is_left_joined && !bms_is_subset(unit->items, look_up->items) &&
                bms_overlap(items_in(unit->condition), partners) &&
                take_units_of(unit->condition, unit, look_up, false))
                return true;
        }
        return false;
    }

    JoinTree *tree_;
    Query *query_;
    FlatFrom from_;
    Mode mode_;
    Relids taken_ = nullptr;
};

}  // namespace

ListOf<LookUp> find_look_ups(JoinTree *tree, const FlatFrom &from, Mode mode) {
    return Finder(tree, &from, mode).look_ups();
}

bool may_repeat(Node *link, const Query *level) {
    return bms_num_members(get_relids_in_jointree(as_node(level->jointree), false)) == 1 ||
           !lacks_label(castNode(Query, castNode(SubLink, link)->subselect));
}

}  // namespace uadb
