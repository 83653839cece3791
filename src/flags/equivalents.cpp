#include "flags/equivalents.h"

#include <algorithm>
#include <iterator>

#include "flags/facts.h"
#include "flags/ranges/range.h"

extern "C" {
#include "catalog/pg_operator.h"
#include "utils/array.h"
#include "utils/fmgroids.h"
}

namespace uadb {

namespace {

// Each comparison repeats the bounds of the tested value.
constexpr int most_repeated_nodes = 60;
constexpr int longest_constant_list = 1000;

Node *comparison(Oid operator_id, Node *left, Node *right, Oid collation) {
    auto *expr =
        castNode(OpExpr, make_opclause(operator_id, BOOLOID, false, reinterpret_cast<Expr *>(left),
                                       reinterpret_cast<Expr *>(right), InvalidOid, collation));
    set_opfuncid(expr);
    return as_node(expr);
}

// Empty unless the array is written out.
Exprs elements_of(Node *array) {
    if (const auto *listed = AS(ArrayExpr, array))
        return listed->multidims ? NIL : listed->elements;
    const auto *constant = AS(Const, array);
    if (constant == nullptr || constant->constisnull)
        return {};
    ArrayType *values = DatumGetArrayTypeP(constant->constvalue);
    if (ArrayGetNItems(ARR_NDIM(values), ARR_DIMS(values)) > longest_constant_list)
        return {};
    Exprs elements;
    ArrayIterator iterator = array_create_iterator(values, 0, nullptr);
    auto *element = castNode(Const, null_of(ARR_ELEMTYPE(values)));
    while (array_iterate(iterator, &element->constvalue, &element->constisnull))
        elements.add(as_node(copy_of(element)));
    return elements;
}

int64 integer_in(const Node *constant) {
    const auto *given = AS(Const, constant);
    return uadb::integer_in(given->constvalue, given->consttype);
}

// n IN (1, 2, 3, 7) as n BETWEEN 1 AND 3 OR n = 7, which a range of integers can lie within.
// Empty unless the elements are integers.
Exprs runs_of_integers(const ScalarArrayOpExpr *list, Exprs elements) {
    for (Node *element : elements) {
        if (!IsA(element, Const) || is_null_constant(element) ||
            !is_integer_type(exprType(element)))
            return {};
    }
    elements = list_copy(elements.raw());
    list_sort(elements.raw(), [](const ListCell *one, const ListCell *other) {
        const int64 left = integer_in(static_cast<const Node *>(lfirst(one)));
        const int64 right = integer_in(static_cast<const Node *>(lfirst(other)));
        return left < right ? -1 : left > right ? 1 : 0;
    });
    Node *value = Exprs(list->args)[0];
    Node *model = comparison_with(list, elements[0]);
    Exprs runs;
    for (int first = 0, last = 0; first < elements.size(); first = ++last) {
        while (last + 1 < elements.size() && integer_in(elements[last]) < PG_INT64_MAX &&
               integer_in(elements[last + 1]) <= integer_in(elements[last]) + 1)
            ++last;
        runs.add(first == last
                     ? recompare(model, value, Comparison::equal, elements[first])
                     : all_of({recompare(model, value, Comparison::greater_equal, elements[first]),
                               recompare(model, value, Comparison::less_equal, elements[last])}));
    }
    return runs;
}

Node *list_spelled_out(const ScalarArrayOpExpr *list) {
    Node *value = Exprs(list->args)[0];
    const Exprs elements = elements_of(Exprs(list->args)[1]);
    if (elements.empty())
        return nullptr;
    const auto fits = [=](Exprs terms) {
        return !terms.empty() &&
               terms.size() * (node_count(value, most_repeated_nodes) + 1) <= most_repeated_nodes;
    };
    const Comparison membership = list->useOr ? Comparison::equal : Comparison::not_equal;
    if (is_integer_type(base_type(value)) &&
        comparison_in(comparison_with(list, elements[0])) == membership) {
        if (const Exprs runs = runs_of_integers(list, elements); fits(runs))
            return list->useOr ? any_of(runs) : negation(any_of(runs));
    }
    if (!fits(elements))
        return nullptr;
    const Exprs terms = elements.map([=](Node *element) { return comparison_with(list, element); });
    return list->useOr ? any_of(terms) : all_of(terms);
}

Node *distinct_spelled_out(const DistinctExpr *distinct) {
    const Exprs values = distinct->args;
    Node *equality = comparison(distinct->opno, values[0], values[1], distinct->inputcollid);
    if (comparison_in(equality) != Comparison::equal)
        return nullptr;
    if (comparison_with_itself(equality) == Comparison::equal)
        return no();
    return all_of({negation(is_true(equality)), any_of(values.map(not_null))});
}

// (a, b) <= (x, y) as a < x OR (a <= x AND b <= y).
Node *rows_spelled_out(const RowCompareExpr *rows) {
    Node *rest = nullptr;
    for (int i = list_length(rows->largs) - 1; i >= 0; --i) {
        Node *left = Exprs(rows->largs)[i];
        Node *right = Exprs(rows->rargs)[i];
        Node *own = comparison(list_nth_oid(rows->opnos, i), left, right,
                               list_nth_oid(rows->inputcollids, i));
        const Comparison how = comparison_in(own);
        if (how == Comparison::none || is_null_constant(left) || is_null_constant(right))
            return nullptr;
        const bool ascends = how < Comparison::equal;
        const Comparison strictly = ascends ? Comparison::less : Comparison::greater;
        const Comparison weakly = ascends ? Comparison::less_equal : Comparison::greater_equal;
        rest = rest == nullptr ? own
                               : any_of({recompare(own, left, strictly, right),
                                         all_of({recompare(own, left, weakly, right), rest})});
    }
    return rest;
}

Node *in_one_time_type(const OpExpr *operation) {
    const Exprs times = operation->args;
    if (times.size() != 2 || !is_builtin(operation->opno) || !is_comparison(operation->opno))
        return nullptr;
    const auto has = [=](Oid type) {
        return exprType(times[0]) == type || exprType(times[1]) == type;
    };
    if (!has(TIMESTAMPOID) || !has(TIMESTAMPTZOID))
        return nullptr;
    return op(cast(times[0], TIMESTAMPTZOID), get_opname(operation->opno),
              cast(times[1], TIMESTAMPTZOID));
}

// The finest unit of date_trunc that a pattern of to_char shows; null if it may show a time of day.
const char *finest_unit(const char *pattern) {
    static constexpr const char *units[] = {"year", "quarter", "month", "day"};
    static constexpr struct {
        const char *word;
        int unit;
    } words[] = {{"FM", 0},    {"TM", 0},  {"YYYY", 0}, {"YY", 0},  {"Q", 1}, {"MM", 2},
                 {"MONTH", 2}, {"MON", 2}, {"DD", 3},   {"DAY", 3}, {"DY", 3}};
    int finest = 0;
    while (*pattern != '\0') {
        const auto *found =
            std::find_if(std::begin(words), std::end(words), [=](const auto &known) {
                return pg_strncasecmp(pattern, known.word, strlen(known.word)) == 0;
            });
        if (found != std::end(words)) {
            finest = Max(finest, found->unit);
            pattern += strlen(found->word);
        } else if (strchr(" -/.,:\"", *pattern) != nullptr) {
            ++pattern;
        } else {
            return nullptr;
        }
    }
    return units[finest];
}

}  // namespace

Node *comparison_with(const ScalarArrayOpExpr *list, Node *element) {
    return comparison(list->opno, Exprs(list->args)[0], element, list->inputcollid);
}

Comparison comparison_with_itself(Node *condition) {
    const Comparison how = comparison_in(condition);
    const bool is_one_value = how != Comparison::none &&
                              equal(get_leftop(condition), get_rightop(condition)) &&
                              !needs_guard(condition);
    return is_one_value ? how : Comparison::none;
}

Node *spelled_out(Node *condition) {
    if (const auto *list = AS(ScalarArrayOpExpr, condition))
        return list_spelled_out(list);
    if (const auto *distinct = AS(DistinctExpr, condition))
        return distinct_spelled_out(distinct);
    if (const auto *rows = AS(RowCompareExpr, condition))
        return rows_spelled_out(rows);
    return IsA(condition, OpExpr) ? in_one_time_type(castNode(OpExpr, condition)) : nullptr;
}

Exprs contained_in_range(Node *condition) {
    const auto *operation = AS(OpExpr, condition);
    if (operation == nullptr || (operation->opno != OID_RANGE_CONTAINS_ELEM_OP &&
                                 operation->opno != OID_RANGE_ELEM_CONTAINED_OP))
        return {};
    const int value = operation->opno == OID_RANGE_ELEM_CONTAINED_OP ? 0 : 1;
    const Exprs operands = operation->args;
    return is_builtin(exprType(operands[1 - value])) ? Exprs{operands[value], operands[1 - value]}
                                                     : Exprs{};
}

Node *deciding_period(Node *expr) {
    const auto *function = AS(FuncExpr, expr);
    if (function == nullptr || (function->funcid != F_TO_CHAR_TIMESTAMP_TEXT &&
                                function->funcid != F_TO_CHAR_TIMESTAMPTZ_TEXT))
        return nullptr;
    const auto *pattern = AS(Const, lsecond(function->args));
    const char *unit = pattern != nullptr && !pattern->constisnull
                           ? finest_unit(TextDatumGetCString(pattern->constvalue))
                           : nullptr;
    return unit != nullptr ? builtin("date_trunc", {text_constant(unit), Exprs(function->args)[0]})
                           : nullptr;
}

}  // namespace uadb
