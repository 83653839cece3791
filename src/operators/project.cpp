// Projection keeps the rows and their flags. A computed column has the facts of its expression,
// which hold because each world evaluates that expression on its own values of the row.
//
// A best-guess row runs the expression as written, and raises its errors. Any other row runs it
// under the guard, and the column is not fixed where that fails:
//
//     SELECT 10 / n   becomes   SELECT CASE WHEN guessed THEN 10 / n ELSE guarded(10 / n) END,
//                                      n_fixed AND (guessed OR succeeds(10 / n)) AS fixed
#include "algebra/fallible.h"
#include "flags/facts.h"
#include "operators/operators.h"

namespace uadb {

Node *evaluated(Node *expr, LazyExpr runs) {
    return needs_guard(expr) ? with_type_of(choose(runs(), expr, safely(expr)), expr) : expr;
}

Node *computed(Block *block, Node *expr, const char *name, LazyExpr runs) {
    const Symbol *symbol = symbol_of(expr);
    if (symbol != nullptr && block->provides(symbol))
        return expr;
    const bool guarded = needs_guard(expr) && !is_yes(runs());
    Node *column = define(block, guarded ? evaluated(expr, runs) : expr, name);
    Cell *cell = describe(column, {expr}, [=](Fact which) {
        Node *fact = fact_of(expr, which);
        if (which == Fact::fixed && varies(expr))
            fact = blamed(block, fact, "volatile function");
        if (guarded && (which == Fact::fixed || which == Fact::never_null))
            return all_of({fact, any_of({runs(), succeeds(expr)})});
        return fact;
    });
    cell->expression = expr;
    if (varies(expr)) {
        block->kept.add(column);
        block->is_volatile = true;
        cell->computed_by = "a volatile function";
    }
    return column;
}

LazyExpr runs_on(Rel *rel, const Context *context) {
    return [=] { return all_of({context->runs(), rel->guessed()}); };
}

Node *with_guarded_arguments(Node *call, Block *block, LazyExpr runs) {
    // FROM takes no bare column, but does take COALESCE(column).
    if (auto *first = AS(CoalesceExpr, call);
        first != nullptr && needs_guard(call) && !varies(call)) {
        first = copy_of(first);
        first->args = Exprs{computed(block, call, "argument", runs)}.raw();
        return as_node(first);
    }
    auto *function = AS(FuncExpr, call);
    if (function == nullptr || node_can_fail(call) || varies(call) || !needs_guard(call) ||
        expression_returns_set(as_node(function->args)))
        return call;
    function = copy_of(function);
    function->args = Exprs(function->args)
                         .map([=](Node *argument) {
                             return needs_guard(argument)
                                        ? computed(block, argument, "argument", runs)
                                        : argument;
                         })
                         .raw();
    return as_node(function);
}

Result project(Rel *input, Exprs exprs, const Context *context) {
    Block *block = select_from({input->block});
    const LazyExpr runs = runs_on(input, context);
    const Exprs columns =
        exprs.map([=](Node *expr) { return computed(block, expr, name_of(expr), runs); });
    return {derive(input, block), columns};
}

// How many rows a call gives depends on its arguments, so its rows are certain where those are
// fixed. Where they are not, or where the call is not made, other worlds have rows of their own.
Result expand(Rel *input, Exprs calls, const Context *context, Mode mode) {
    if (mode != Mode::guessed) {
        input = derive(input, select_from({input->block}));
        calls = calls.map([=](Node *call) {
            return with_guarded_arguments(call, input->block, runs_on(input, context));
        });
        pin(as_node(calls.raw()));
    }
    Node *all = as_node(calls.raw());
    Node *runs = needs_guard(all) ? all_of({context->may_run(), input->guessed()}) : yes();
    Block *rows = select_from({input->block}, conjuncts(runs));
    rows->drops_other_worlds = !is_yes(runs);
    Block *block = select_from({rows});
    block->is_volatile |= varies(all);
    const LazyExpr is_fixed = [=] { return all_fixed(calls); };
    for (Node *call : calls) {
        block->kept.add(define(block, call, "item"));
        describe(block->kept[block->kept.size() - 1], {},
                 [=](Fact which) { return which == Fact::fixed ? is_fixed() : nullptr; });
    }

    Rel *rel = derive(input, block);
    rel->exists = flag(block, "exists", [=] { return all_of({input->exists(), is_fixed()}); });
    const LazyExpr complete = [=] { return all_of({runs, is_fixed()}); };
    rel->open = [=] {
        return any_of(
            {input->open(), any_doubtful_row(input->block, negation(complete()), context)});
    };
    if (mode == Mode::listed && (!is_yes(runs) || reads_unknown_value(all)))
        rel->unlistable_by = "a set-returning function that can fail or reads an imputed value";
    if (!is_yes(is_fixed())) {
        rel->made_by = Operator::other;
        rel->construct = "a set-returning function";
        rel->passes_levels = true;
    }
    return {rel, block->kept};
}

}  // namespace uadb
