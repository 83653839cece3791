#include "operators/contributions.h"

#include "flags/facts.h"
#include "flags/narrowing.h"

namespace uadb {

namespace {

Node *written(Node *column) {
    const Symbol *symbol = symbol_of(column);
    return symbol != nullptr && symbol->cell != nullptr ? symbol->cell->expression : nullptr;
}

// Whether the value is not NULL. Arithmetic is NULL just where an operand is, so a sure row need
// not compute it a second time to tell.
Node *is_given(Node *value) {
    check_stack_depth();
    Node *expr = written(value) != nullptr ? written(value) : value;
    const Symbol *symbol = symbol_of(expr);
    if (const auto *first =
            AS(CoalesceExpr, symbol != nullptr && symbol->floats() ? symbol->definition : expr)) {
        Node *last = static_cast<Node *>(llast(first->args));
        if (IsA(last, Const) && !is_null_constant(last) && !needs_guard(expr))
            return yes();
    }
    const auto *operation = AS(OpExpr, expr);
    if (operation == nullptr || !is_builtin(operation->opno) ||
        !is_number_type(operation->opresulttype) ||
        !is_one_of(get_opname(operation->opno), {"+", "-", "*", "/"}))
        return not_null(value);
    Exprs given;
    for (Node *operand : Exprs(operation->args)) {
        if (const auto *conversion = AS(FuncExpr, operand);
            conversion != nullptr && conversion->funcformat == COERCE_IMPLICIT_CAST &&
            is_builtin(conversion->funcid) && is_number_type(conversion->funcresulttype))
            operand = Exprs(conversion->args)[0];
        given.add(is_given(operand));
    }
    Node *all = all_of(given);
    return needs_guard(all) || node_count(all, 50) == 50 ? not_null(value) : all;
}

}  // namespace

Contributions::Contributions(Aggref *aggregate, const Pool *rows)
    : call(aggregate),
      pool(rows),
      kind(kind_of(as_node(aggregate))),
      filter(aggregate->aggfilter != nullptr ? as_node(aggregate->aggfilter) : yes()) {
    // DISTINCT would compare all of its arguments.
    if (is_distinct() && list_length(aggregate->args) > 1)
        kind.rule = Rule::none;
    if (kind.rule != Rule::none && aggregate->args != NIL)
        argument = arguments_of_rows(as_node(aggregate))[0];
}

Exprs Contributions::values() const {
    return argument != nullptr
               ? list_copy_head(arguments_of_rows(as_node(call)).raw(),
                                get_func_nargs(call->aggfnoid) - list_length(call->aggdirectargs))
               : NIL;
}

Node *Contributions::if_present() const {
    return all_of(Exprs{holds(written_filter(), Outcome::is_true)} + values().map(never_null));
}

Node *Contributions::may_pass() const {
    return negation(holds(written_filter(), Outcome::not_true));
}

Node *Contributions::sometimes() const {
    const bool skips_nulls =
        is_builtin(call->aggfnoid) &&
        is_one_of(get_func_name(call->aggfnoid), {"string_agg", "bit_and", "bit_or", "bit_xor"});
    const Exprs needed = skips_nulls ? Exprs{arguments_of_rows(as_node(call))[0]} : values();
    return all_of({may_pass(), negation(any_of(needed.map(always_null)))});
}

Node *Contributions::gives_value() const {
    return all_of({is_true(filter), all_of(values().map(is_given))});
}

Node *Contributions::if_sure_or(Node *condition) const {
    return choose(pool->in_doubt(), condition, gives_value());
}

Node *Contributions::written_filter() const {
    Node *expr = written(filter);
    return expr != nullptr && !needs_guard(expr) ? expr : filter;
}

Node *Contributions::bound(End end) const {
    Node *found =
        bound_given(argument, end.fact(), pool->input()->passed + conjuncts(written_filter()));
    return with_type_of(cast(found, base_type(argument)), null_like(argument));
}

Node *Contributions::fewest_values() const {
    return pool->of_group(count_where(if_sure_or(always())), "fewest");
}

Node *Contributions::most_values() const {
    return op(fewest_values(), "+", pool->most_rows(all_of({sometimes(), negation(always())})));
}

Node *Contributions::of_distinct_values(const char *name, Node *value, Node *condition) const {
    Node *result = aggregate(name, value, if_sure_or(all_of({condition, fixed(argument)})));
    if (auto *distinct = AS(Aggref, result)) {
        SortGroupClause *clause = equal(value, argument)
                                      ? copy_of(linitial_node(SortGroupClause, call->aggdistinct))
                                      : ascending(value)->order;
        linitial_node(TargetEntry, distinct->args)->ressortgroupref = clause->tleSortGroupRef = 1;
        distinct->aggdistinct = ListOf<SortGroupClause>{clause}.raw();
    }
    return pool->of_group(result, "different");
}

Node *Contributions::if_all(Node *condition, Node *result) const {
    Node *some_fails = pool->may_have_row(all_of({sometimes(), negation(condition)}));
    return only_if(negation(any_of({pool->is_open(), some_fails})), result);
}

Node *Contributions::outermost_value(End end) const {
    Node *own = bound(end);
    Node *of_sure = is_yes(pool->in_doubt())
                        ? null_like(own)
                        : pool->total(end.outermost(), argument, if_sure_or(no()));
    Node *of_others = pool->gather(end.outermost(), own, sometimes());
    return if_all(not_null(own),
                  cast(end.outermost_of({cast(of_sure, base_type(of_others)), of_others}),
                       base_type(argument)));
}

}  // namespace uadb
