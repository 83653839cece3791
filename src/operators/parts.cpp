#include "operators/parts.h"

#include "flags/facts.h"
#include "operators/aggregate_bounds.h"
#include "operators/operators.h"
#include "operators/sum_bounds.h"

extern "C" {
#include "optimizer/optimizer.h"
}

namespace uadb {

namespace {

Node *number(const char *value) { return literal(value, NUMERICOID); }

Node *as_written(Node *column) {
    const Symbol *symbol = column != nullptr ? symbol_of(column) : nullptr;
    const bool is_computed =
        symbol != nullptr && symbol->cell != nullptr && symbol->cell->expression != nullptr;
    return is_computed ? symbol->cell->expression : column;
}

bool is_same(Node *left, Node *right) {
    return equal(left, right) ||
           (equal(as_written(left), as_written(right)) && !varies(as_written(left)));
}

bool adds_nothing(Node *value) {
    if (!IsA(strip_implicit_coercions(value), Const))
        return false;
    return is_yes(eval_const_expressions(
        nullptr,
        negation(is_false(compare(value, Comparison::equal, literal("0", base_type(value)))))));
}

// The condition on which a row of the whole is in the part too, or else null.
Node *condition_of_part(const Contributions &part, const Contributions &whole) {
    if (is_same(part.argument, whole.argument)) {
        const Exprs own = conjuncts(as_written(part.filter));
        for (Node *term : conjuncts(as_written(whole.filter))) {
            if (!list_member(own.raw(), term))
                return nullptr;
        }
        return as_written(part.filter);
    }
    if (whole.argument == nullptr)
        return is_same(part.filter, whole.filter) ? not_null(part.argument) : nullptr;
    const auto *choice = AS(CaseExpr, as_written(part.argument));
    if (choice == nullptr || choice->arg != nullptr || list_length(choice->args) != 1 ||
        !part.is({Rule::sum}) || !is_same(part.filter, whole.filter))
        return nullptr;
    const auto *when = linitial_node(CaseWhen, choice->args);
    Node *then = as_node(when->result);
    Node *otherwise = as_node(choice->defresult);
    if (is_same(then, whole.argument) && adds_nothing(otherwise))
        return as_node(when->expr);
    return is_same(otherwise, whole.argument) && adds_nothing(then)
               ? negation(is_true(as_node(when->expr)))
               : nullptr;
}

// A bound of a sum or count, in which no value at all counts as 0.
Node *total_bound(const Contributions &rows, End end) {
    if (rows.is({Rule::sum}))
        return safely(cast(sum_or_zero_bound(rows, end), NUMERICOID));
    return cast(end.lower ? rows.fewest_values()
                          : only_if(negation(rows.pool->is_open()), rows.most_values()),
                NUMERICOID);
}

// `rounding` is the share by which the whole may differ from the sum of the two.
Fraction fraction_of(Function<Node *(End)> part, Function<Node *(End)> rest, End end,
                     Node *rounding) {
    const auto is_not_negative = [](Node *least) {
        return compare(least, Comparison::greater_equal, number("0"));
    };
    Node *own = part(end);
    Node *whole = op(own, "+", rest(end.opposite()));
    if (rounding != nullptr)
        whole = op(whole, "*", op(number("1"), end.lower ? "+" : "-", rounding));
    Node *applies =
        all_of({is_not_negative(part({true})), is_not_negative(rest({true})), not_null(whole)});
    return {only_if(applies, own), greatest({own, whole})};
}

// The mean of what the rows that are counted give to the sum.
Function<Fraction(Fact)> mean_of(const Contributions &sum, const Contributions &count) {
    const Oid type = base_type(sum.argument);
    const bool counts_values = count.argument != nullptr;
    if ((!is_integer_type(type) && type != NUMERICOID) ||
        (counts_values && !is_same(sum.argument, count.argument)) ||
        (!is_same(sum.filter, count.filter) && (counts_values || !is_yes(count.filter))))
        return {};
    Node *zero = literal("0", type);
    Node *value = cast(sum.argument, type);
    if (!counts_values)
        value = coalesce({is_yes(count.filter) ? choose(sum.filter, value, zero) : value, zero});
    auto *call = AS(Aggref, aggregate("avg", value, count.filter));
    if (call == nullptr)
        return {};
    const Contributions rows(call, sum.pool);
    return [=](Fact which) { return Fraction{aggregate_bound(rows, which), number("1")}; };
}

}  // namespace

Function<Fraction(Fact)> share_of_group(Node *column, const Contributions &whole,
                                        const Grouping *grouping) {
    if (grouping->aggregate_in(column) == nullptr || !whole.is({Rule::sum, Rule::count}))
        return {};
    const Contributions part = *grouping->aggregate_in(column);
    if (part.values().size() > 1 || whole.values().size() > 1 || part.is_distinct() ||
        whole.is_distinct() || !part.is({Rule::sum, Rule::count}) ||
        !is_number_type(part.call->aggtype))
        return {};
    if (part.is({Rule::sum}) && whole.is({Rule::count}))
        return mean_of(part, whole);
    Node *condition = part.kind.rule == whole.kind.rule ? condition_of_part(part, whole) : nullptr;
    if (condition == nullptr || varies(condition))
        return {};
    return [=](Fact which) {
        Contributions rest = whole;
        rest.filter = computed(grouping->rows(),
                               all_of({whole.filter, negation(is_true(condition))}), "rest", no());
        Node *rounding = nullptr;
        if (is_float_type(whole.call->aggtype))
            rounding = op(cast(whole.most_values(), NUMERICOID), "*",
                          number(whole.call->aggtype == FLOAT4OID ? "1.2e-7" : "2.3e-16"));
        return fraction_of([=](End end) { return total_bound(part, end); },
                           [=](End end) { return total_bound(rest, end); }, {which == Fact::lower},
                           rounding);
    };
}

Function<Fraction(Fact)> share_of_frame(Node *part, const Contributions &whole, Node *applies) {
    if (!whole.is({Rule::sum}) || !is_yes(whole.filter) || !is_same(part, whole.argument) ||
        !is_number_type(base_type(part)) || is_float_type(base_type(part)))
        return {};
    return [=](Fact which) {
        const auto own = [=](End end) {
            return only_if(applies, cast(whole.bound(end), NUMERICOID));
        };
        const auto rest = [=](End end) {
            Node *counted =
                end.outermost_of({own(end), only_if(negation(whole.always()), number("0"))});
            return op(total_bound(whole, end), "-", counted);
        };
        return fraction_of(own, rest, {which == Fact::lower}, nullptr);
    };
}

}  // namespace uadb
