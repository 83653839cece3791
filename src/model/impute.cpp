// An imputed cell is fixed where its value is given. Elsewhere it is any non-NULL value in range.
#include "flags/facts.h"
#include "model/validate.h"

extern "C" {
#include "optimizer/optimizer.h"
}

namespace uadb {

namespace {

struct Imputation {
    Node *given;
    Node *guess;
    // Null without a range. A NULL end is no limit.
    Node *low = nullptr;
    Node *high = nullptr;

    explicit Imputation(Exprs arguments) : given(arguments[0]), guess(arguments[1]) {
        if (arguments.size() == 2)
            return;
        if (!is_ordered(base_type(guess)))
            ereport(ERROR,
                    (errcode(ERRCODE_DATATYPE_MISMATCH),
                     errmsg("uadb.impute cannot take a range for type %s, which has no order",
                            format_type_be(exprType(guess))),
                     errhint("Leave out low and high.")));
        low = with_type_of(arguments[2], null_like(given));
        high = with_type_of(arguments[3], null_like(given));
    }

    Node *guess_is_valid() const {
        if (low == nullptr)
            return not_null(guess);
        return all_of({not_null(guess), negation(is_true(compare(low, Comparison::greater, guess))),
                       negation(is_true(compare(high, Comparison::less, guess)))});
    }

    Node *is_fixed(const char *doubt) const {
        Node *settled = has_outcome(not_null(given), Outcome::is_true);
        if (low != nullptr &&
            (symbols_in(low).size() + symbols_in(high).size() > 0 || equal(low, high)))
            settled = any_of(
                {settled, all_of({succeeds(given), holds(compare(low, Comparison::equal, high),
                                                         Outcome::is_true)})});
        return all_of({fixed(given), blamed(nullptr, settled, doubt)});
    }

    Node *bound(Node *(*of)(Node *), Node *end, Node *(*extreme)(Exprs)) const {
        Node *limit = only_if(succeeds(given), of(end));
        if (is_yes(fixed(given)))
            return limit;
        // The value is uncertain itself, and may be missing in only some worlds.
        Node *own = of(given);
        Node *known = all_of({not_null(limit), any_of({fixed(given), not_null(own)})});
        return choose(never_null(given), own, only_if(known, extreme({limit, own})));
    }
};

bool is_plainly_true(Node *condition) {
    const bool constant = !contains(condition, [](Node *node) {
        return IsA(node, Var) || IsA(node, SubLink) || IsA(node, Aggref) || IsA(node, WindowFunc) ||
               IsA(node, GroupingFunc);
    });
    return constant && is_yes(eval_const_expressions(nullptr, condition));
}

}  // namespace

Node *imputed_value(Exprs arguments, const Origin &origin) {
    const Imputation cell(arguments);
    Node *guess = cell.guess;
    if (!is_plainly_true(cell.guess_is_valid()))
        // With a constant NULL for a guess, the check would be folded away.
        guess = only_if(require(cell.guess_is_valid(), Problem::guess, origin,
                                list_copy_tail(arguments.raw(), 1)),
                        is_null_constant(guess) ? cell.given : guess);
    CoalesceExpr *value = makeNode(CoalesceExpr);
    value->coalescetype = base_type(cell.given);
    value->coalescecollid = exprCollation(cell.given);
    value->args = Exprs{cell.given, guess}.raw();
    value->location = -1;
    return as_node(value);
}

Node *imputed(Exprs arguments, const Origin &origin, const char *doubt) {
    const Imputation imputation(arguments);
    Node *symbol = define_floating(imputed_value(arguments, origin), name_of(imputation.given));
    symbol_of(symbol)->can_fail = needs_guard(as_node(arguments.raw()));
    const LazyExpr safe = [=] {
        return with_type_of(coalesce({safely(imputation.given), safely(imputation.guess)}), symbol);
    };
    Cell *cell = describe(symbol, {imputation.given}, [=](Fact which) -> Node * {
        if (which == Fact::fixed)
            return imputation.is_fixed(doubt);
        if (which == Fact::never_null)
            return needs_guard(symbol) ? not_null(safe()) : yes();
        if (imputation.low == nullptr)
            return nullptr;
        return which == Fact::lower ? imputation.bound(lower_bound, imputation.low, least)
                                    : imputation.bound(upper_bound, imputation.high, greatest);
    });
    cell->safe = safe;
    cell->is_volatile = varies(as_node(arguments.raw()));
    return symbol;
}

}  // namespace uadb
