// An expression is fixed when its inputs are, when all alternatives of its record agree on it, when
// a fixed part decides it, or when its bounds meet. The first reason is tested first:
//
//     n / 100   is fixed where   n_fixed OR (uadb.is_single(within(n) / 100) AND n_never_null)
#include "flags/facts.h"

#include "algebra/fallible.h"
#include "flags/equivalents.h"
#include "flags/range_formula.h"
#include "flags/record.h"
#include "pg/identity.h"

namespace uadb {

namespace {

Cell *cell_of(Node *node) { return symbol_of(node) != nullptr ? symbol_of(node)->cell : nullptr; }

Cell *floating_cell(Node *node) {
    return cell_of(node) != nullptr && symbol_of(node)->floats() ? cell_of(node) : nullptr;
}

// `expr` with Cell::safe for each floating symbol that can fail. An EXISTS or IN that is in doubt
// is replaced too, since its safe form can be evaluated anywhere in a plan.
Node *with_safe_symbols(Node *expr) {
    if (const Cell *cell = floating_cell(expr))
        return symbol_of(expr)->can_fail || (cell->holds && !is_yes(fixed(expr))) ? cell->safe()
                                                                                  : expr;
    return map_children(expr, with_safe_symbols);
}

// One WHEN of `CASE value WHEN ...` as a condition that can stand alone.
Node *with_test_value(Node *expr, Node *value) {
    if (IsA(expr, CaseTestExpr))
        return value;
    // An inner CASE, and an array's cast, have tested values of their own.
    if (IsA(expr, CaseExpr))
        return expr;
    if (IsA(expr, ArrayCoerceExpr)) {
        auto *coercion = castNode(ArrayCoerceExpr, copy_of(expr));
        coercion->arg = reinterpret_cast<Expr *>(with_test_value(as_node(coercion->arg), value));
        return as_node(coercion);
    }
    return map_children(expr, [=](Node *child) { return with_test_value(child, value); });
}

// `value`, or the constant that the condition says it is identical to.
Node *given(Node *value, Node *condition) {
    if (comparison_in(condition) != Comparison::equal || !equal_implies_identical(value) ||
        needs_guard(value))
        return value;
    Node *constant = get_rightop(condition);
    const bool names_it = equal(get_leftop(condition), value) && IsA(constant, Const) &&
                          exprType(constant) == exprType(value) && exprTypmod(value) < 0;
    return names_it ? with_type_of(constant, value) : value;
}

// NULL + x is NULL whatever x is.
Node *fixed_by_null_operand(OpExpr *expr) {
    const Exprs operands = expr->args;
    if (operands.size() != 2 || !op_strict(expr->opno))
        return no();
    Exprs reasons;
    for (int i = 0; i < 2; ++i) {
        if (!is_yes(inputs_fixed(operands[1 - i])) && node_count(operands[i], 4) < 4)
            reasons.add(always_null(operands[i]));
    }
    return any_of(reasons);
}

Node *fixed_choice(Node *expr) {
    const ListOf<Branch> branches = branches_of(expr);
    Exprs reasons = branches.map([](const Branch *branch) {
        return all_of({branch->always, fixed(branch->value)});
    });
    // It does not matter which branch is taken if all give the same.
    if (IsA(expr, CaseExpr) && branches.size() <= 3 && !needs_guard(expr)) {
        reasons.add(all_of(branches.map([=](const Branch *branch) {
            Node *alike = identical(with_type_of(branch->value, expr), expr);
            return any_of({branch->never, all_of({fixed(branch->value), alike})});
        })));
    }
    return any_of(reasons);
}

// LEAST or GREATEST is fixed where one fixed value beats the others in every world.
Node *fixed_extreme(const MinMaxExpr *extreme) {
    constexpr int most_values = 3;
    Node *model = null_like(as_node(extreme));
    if (list_length(extreme->args) > most_values || node_can_fail(as_node(extreme)))
        return no();
    const Exprs values = extreme->args;
    const bool ties_are_alike = equal_implies_identical(model);
    const Comparison loses =
        extreme->op == IS_LEAST ? (ties_are_alike ? Comparison::greater_equal : Comparison::greater)
                                : (ties_are_alike ? Comparison::less_equal : Comparison::less);
    return any_of(values.map([=](Node *winner) {
        Exprs reasons{fixed(winner), never_null(winner)};
        for (Node *other : values) {
            if (other == winner)
                continue;
            Node *is_beaten = compare(other, loses, winner);
            if (auto *comparison = AS(OpExpr, is_beaten))
                comparison->inputcollid = extreme->inputcollid;
            reasons.add(holds(is_beaten, Outcome::not_false));
        }
        return all_of(reasons);
    }));
}

bool is_choice(Node *expr) {
    return IsA(expr, CaseExpr) || IsA(expr, CoalesceExpr) || IsA(expr, NullIfExpr);
}

bool is_condition(Node *expr) {
    return IsA(expr, BoolExpr) || IsA(expr, BooleanTest) || IsA(expr, NullTest) ||
           IsA(expr, ScalarArrayOpExpr) || comparison_in(expr) != Comparison::none ||
           spelled_out(expr) != nullptr || !contained_in_range(expr).empty();
}

Exprs children_of(Node *expr) {
    Exprs children;
    any_child(expr, [&](Node *child) {
        children = children + (IsA(child, List) ? Exprs(castNode(List, child)) : Exprs{child});
        return false;
    });
    return children;
}

// Whether comparisons stand `depth` deep in each other's operands. The rules repeat each level
// about ten times.
bool nests_comparisons(Node *expr, int depth) {
    if (!is_condition(expr))
        return false;
    const int left = comparison_in(expr) != Comparison::none ? depth - 1 : depth;
    bool nests = left == 0;
    for (Node *operand : children_of(expr))
        nests = nests || nests_comparisons(operand, left);
    return nests;
}

// Whether it may be fixed where the cells that it reads are not.
bool may_hide_doubt(Node *expr) {
    const bool computes = !is_cell(expr);
    return contains(expr, [=](Node *node) {
        if (symbol_of(node) != nullptr)
            return computes && has_alternatives(node);
        return is_choice(node) || is_condition(node) || IsA(node, MinMaxExpr) || is_step(node) ||
               deciding_period(node) != nullptr;
    });
}

// Its parts are fixed, though the cells in them may not be.
Node *fixed_parts(Exprs parts) {
    for (Node *part : parts) {
        if (may_hide_doubt(part))
            return all_fixed(parts);
    }
    return no();
}

Node *fixed_by_parts(Node *expr) {
    if (Node *inner = relabelled(expr))
        return fixed(inner);
    if (Node *period = deciding_period(expr))
        return fixed(period);
    if (is_choice(expr))
        return fixed_choice(expr);
    Exprs reasons;
    if (auto *binary = AS(OpExpr, expr))
        reasons.add(fixed_by_null_operand(binary));
    if (is_condition(expr))
        return any_of(reasons +
                      Exprs{holds(expr, Outcome::is_true), holds(expr, Outcome::is_false)});
    if (const auto *extreme = AS(MinMaxExpr, expr))
        reasons.add(fixed_extreme(extreme));
    Node *meet = passes_ranges(expr) ? bounds_meet(expr) : no();
    if (is_no(meet))
        return any_of(reasons + Exprs{fixed_parts(children_of(expr))});
    return any_of(reasons + Exprs{fixed_parts(range_leaves(expr)),
                                  all_of({meet, never_null_in_doubt(expr)})});
}

}  // namespace

bool is_small(Node *expr) {
    constexpr int largest = 120;
    constexpr int most_choices = 4;
    constexpr int too_deep = 4;
    int choices = 0;
    if (node_count(expr, largest) >= largest)
        return false;
    // A subquery counts too: each further mention of it is planned and run anew.
    const bool intricate = contains(expr, [&](Node *node) {
        const Cell *floating = floating_cell(node);
        choices += is_choice(node) || IsA(node, MinMaxExpr) || floating != nullptr ? 1 : 0;
        // Such a choice's branches cannot be evaluated apart from its tests.
        const bool hides_failure = is_choice(node) && !IsA(node, NullIfExpr) && node_can_fail(node);
        return choices > most_choices || nests_comparisons(node, too_deep) || hides_failure ||
               (cell_of(node) != nullptr && cell_of(node)->is_costly);
    });
    return !intricate;
}

Node *relabelled(Node *expr) {
    if (auto *relabel = AS(RelabelType, expr))
        return as_node(relabel->arg);
    if (auto *collate = AS(CollateExpr, expr))
        return as_node(collate->arg);
    if (auto *named = AS(NamedArgExpr, expr))
        return as_node(named->arg);
    return nullptr;
}

ListOf<Branch> branches_of(Node *expr) {
    ListOf<Branch> branches;
    Node *earlier_taken = no();
    Node *earlier_skipped = yes();
    const auto add = [&](Node *value, Node *taken, Node *skipped) {
        branches.add(make<Branch>(
            Branch{value, any_of({earlier_taken, skipped}), all_of({earlier_skipped, taken})}));
        earlier_taken = any_of({earlier_taken, taken});
        earlier_skipped = all_of({earlier_skipped, skipped});
    };
    if (auto *choice = AS(CaseExpr, expr)) {
        for (const CaseWhen *when : ListOf<CaseWhen>(choice->args)) {
            Node *condition = as_node(when->expr);
            if (choice->arg != nullptr)
                condition = with_test_value(condition, as_node(choice->arg));
            add(given(as_node(when->result), condition), holds(condition, Outcome::is_true),
                holds(condition, Outcome::not_true));
        }
        add(as_node(choice->defresult), yes(), no());
        return branches;
    }
    if (const auto *nulling = AS(NullIfExpr, expr)) {
        const Exprs operands = nulling->args;
        Node *equality = as_node(
            make_opclause(nulling->opno, BOOLOID, false, reinterpret_cast<Expr *>(operands[0]),
                          reinterpret_cast<Expr *>(operands[1]), InvalidOid, nulling->inputcollid));
        if (comparison_with_itself(equality) == Comparison::equal)
            add(null_like(expr), yes(), no());
        else
            add(null_like(expr), holds(equality, Outcome::is_true),
                holds(equality, Outcome::not_true));
        add(operands[0], yes(), no());
        return branches;
    }
    const Exprs values = castNode(CoalesceExpr, expr)->args;
    for (int i = 0; i + 1 < values.size(); ++i)
        add(values[i], never_null(values[i]), always_null(values[i]));
    add(values[values.size() - 1], yes(), no());
    return branches;
}

Node *inputs_fixed(Node *expr) {
    if (varies(expr))
        return no();
    Exprs flags;
    for (Node *symbol : symbols_in(expr)) {
        if (Cell *cell = cell_of(symbol))
            flags.add(cell->fact(Fact::fixed));
    }
    return all_of(flags);
}

bool is_cell(Node *expr) {
    while (relabelled(expr) != nullptr)
        expr = relabelled(expr);
    return symbol_of(expr) != nullptr;
}

bool has_alternatives(Node *expr) {
    const Record *record = record_deciding(expr);
    return record != nullptr && record->across &&
           (!record->lists_values_of || record->lists_values_of(as_node(source_cells(expr).raw())));
}

Node *told_by_alternatives(Node *expr, Fact which) {
    if (!is_expression(expr) || is_cell(expr) || is_yes(inputs_fixed(expr)) || varies(expr) ||
        expression_returns_set(expr))
        return nullptr;
    return across_alternatives(expr, which);
}

Node *fixed(Node *expr) {
    check_stack_depth();
    // A volatile branch that is not taken does no harm.
    if (varies(expr) && !IsA(expr, CaseExpr) && !IsA(expr, CoalesceExpr) && !IsA(expr, BoolExpr))
        return no();
    Exprs reasons{inputs_fixed(expr)};
    if (is_yes(reasons[0]) || symbol_of(expr) != nullptr || IsA(expr, TableFunc) ||
        IsA(expr, TableSampleClause))
        return reasons[0];
    if (Node *agreed = told_by_alternatives(expr, Fact::fixed)) {
        reasons.add(agreed);
        if (has_alternatives(expr))
            return any_of(reasons);
    }
    const bool has_separable_parts =
        !IsA(expr, ArrayCoerceExpr) && !IsA(expr, SubscriptingRef) && !IsA(expr, FieldStore);
    if (is_small(expr) && has_separable_parts)
        reasons.add(fixed_by_parts(expr));
    return any_of(reasons);
}

Node *all_fixed(Exprs exprs) { return all_of(exprs.map(fixed)); }

Node *fact_of(Node *expr, Fact which) {
    switch (which) {
        case Fact::fixed:
            return fixed(expr);
        case Fact::never_null:
            return is_yes(inputs_fixed(expr)) ? no() : never_null_in_doubt(expr);
        case Fact::lower:
            return span_of(expr).lower;
        default:
            return span_of(expr).upper;
    }
}

bool varies(Node *expr) {
    return contains(expr, [](Node *node) {
        return is_volatile_node(node) ||
               (floating_cell(node) != nullptr && floating_cell(node)->is_volatile);
    });
}

bool needs_guard(Node *expr) {
    return can_fail(expr) || varies(expr) || contains(expr, [](Node *node) {
               return floating_cell(node) != nullptr && symbol_of(node)->can_fail;
           });
}

Node *safely(Node *expr) {
    if (varies(expr))
        return null_like(expr);
    return attempt(with_safe_symbols(expr));
}

Node *succeeds(Node *expr) {
    if (varies(expr))
        return no();
    return can_fail(expr) ? not_null(safely(is_null(expr))) : yes();
}

bool reads_unknown_value(Node *expr) {
    check_stack_depth();
    CHECK_FOR_INTERRUPTS();
    if (has_alternatives(expr) && told_by_alternatives(expr, Fact::fixed) != nullptr)
        return false;
    for (Node *symbol : symbols_in(expr)) {
        const Cell *cell = cell_of(symbol);
        if (cell == nullptr || is_yes(fixed(symbol)) || (cell->is_known && cell->is_known()))
            continue;
        if (cell->expression == nullptr || reads_unknown_value(cell->expression))
            return true;
    }
    return varies(expr);
}

void pin(Node *expr) {
    for (Node *symbol : symbols_in(expr)) {
        if (Cell *cell = cell_of(symbol))
            cell->pin();
    }
}

const char *unlistable(Node *expr) {
    if (varies(expr))
        return "a volatile function";
    for (Node *symbol : symbols_in(expr)) {
        if (cell_of(symbol) != nullptr && cell_of(symbol)->unlistable() != nullptr)
            return cell_of(symbol)->unlistable();
    }
    return nullptr;
}

Exprs columns_in(Node *expr) {
    check_stack_depth();
    List *columns = NIL;
    for (Node *symbol : symbols_in(expr)) {
        const Cell *cell = floating_cell(symbol);
        const Exprs read =
            cell != nullptr ? columns_in(as_node(cell->inputs.raw())) : Exprs{symbol};
        columns = list_concat_unique(columns, read.raw());
    }
    return columns;
}

bool provides_any(const Rel *rel, Node *expr) {
    for (Node *column : columns_in(expr)) {
        if (rel->block->provides(symbol_of(column)))
            return true;
    }
    return false;
}

}  // namespace uadb
