#include "translate/chance/spreading.h"

#include <utility>

#include "model/random/calls.h"
#include "pg/settings.h"

namespace uadb {

using random::own_call;
using random::RandomCell;

namespace {

bool is_number(Node *expr) { return is_number_type(base_type(expr)); }

// The operand of a cast between numbers that changes no value by more than rounding.
Node *widened(Node *expr) {
    if (const auto *relabel = AS(RelabelType, expr))
        return is_number(as_node(relabel->arg)) ? as_node(relabel->arg) : nullptr;
    const auto *conversion = AS(FuncExpr, expr);
    if (conversion == nullptr || conversion->funcformat == COERCE_EXPLICIT_CALL ||
        !is_builtin(conversion->funcid) || list_length(conversion->args) != 1)
        return nullptr;
    Node *operand = Exprs(conversion->args)[0];
    const bool rounds = is_integer_type(base_type(expr)) && !is_integer_type(base_type(operand));
    return is_number(operand) && !rounds ? operand : nullptr;
}

// One of + - * /, or 0.
char operator_of(Node *expr) {
    const auto *operation = AS(OpExpr, expr);
    if (operation == nullptr || !is_builtin(operation->opno) ||
        !is_one_of(get_opname(operation->opno), {"+", "-", "*", "/"}))
        return 0;
    for (Node *operand : Exprs(operation->args)) {
        if (!is_number(operand))
            return 0;
    }
    const char sign = *get_opname(operation->opno);
    return sign == '/' && is_integer_type(base_type(expr)) ? '\0' : sign;
}

}  // namespace

EventRows::EventRows(Block *input, Function<Node *()> event, bool is_correlated)
    : base_(select_from({input})),
      top_(select_from({base_})),
      input_event_(event),
      is_correlated_(is_correlated),
      first_(define(base_, random::sure(), "event")),
      last_(first_) {}

Node *EventRows::event() {
    if (event_ != nullptr)
        return event_;
    Node *input = input_event_();
    symbol_of(first_)->definition = input;
    const bool is_sure = last_ == first_ && is_null_constant(input);
    return event_ = is_sure ? input : define(top_, last_, "event");
}

Node *Cells::add(const RandomCell *cell, EventRows *home) {
    Node *symbol = define_floating(cell->shown, "cell");
    cells_.add(make<Known>(Known{symbol, cell, home, {}}));
    return symbol;
}

Cells::Known *Cells::find(Node *expr) const {
    const Symbol *symbol = symbol_of(expr);
    if (symbol == nullptr || !symbol->floats())
        return nullptr;
    for (Known *known : cells_) {
        if (symbol_of(known->symbol) == symbol)
            return known;
    }
    return nullptr;
}

const RandomCell *Cells::untouched(Node *expr) const {
    const Known *known = find(expr);
    return known != nullptr && known->values.empty() &&
                   !reads_cells(known->cell->value_given(random::sure()))
               ? known->cell
               : nullptr;
}

bool Cells::reads_cells(Node *expr) const {
    return contains(expr, [this](Node *node) { return find(node) != nullptr; });
}

Node *Cells::value_in(Known *known, EventRows *rows) {
    Block *top = rows->top_;
    for (Node *value : known->values) {
        if (top->provides(symbol_of(value)))
            return value;
    }
    if (rows->event_ != nullptr)
        elog(ERROR, "uadb met a doubtful cell after the event of its row");
    const random::Distribution *distribution = known->cell->distribution;
    const bool is_wide = distribution != nullptr && !distribution->is_narrow;
    // Correlated rows cannot be read again to see whether they were sampled, so there a cell with
    // few values never is.
    const bool is_listed = rows->is_correlated_ && !is_wide;
    Node *samples = is_listed ? random::small_integer(UADB_MOST_SAMPLES) : samples_;
    // The cell's arguments may be cells too, which come first.
    Node *outcomes = spread(known->cell->outcomes(random::sure(), samples), rows);
    while (contains(outcomes, [=](Node *node) {
        return symbol_of(node) != nullptr && symbol_of(node)->home == top;
    }))
        outcomes = with_definitions(outcomes, top);
    Exprs(castNode(FuncExpr, outcomes)->args).set(0, rows->last_);

    Block *each = select_from(top->inputs);
    Node *event = rows->last_ = define(each, outcomes, "outcome");
    each->kept.add(event);
    top->inputs = {each};
    if (!is_listed && !spread_in_.has(rows))
        spread_in_.add(rows);
    spread_widely_ |= is_wide;
    Node *value = define(top, spread(known->cell->value_given(event), rows), "value");
    known->values.add(value);
    return value;
}

Node *Cells::spread(Node *expr, EventRows *rows) {
    if (expr == nullptr || IsA(expr, Query))
        return expr;
    if (Known *known = find(expr))
        return value_in(known, rows != nullptr ? rows : known->home);
    return map_children(expr, [=](Node *child) { return spread(child, rows); });
}

// A self-join can meet a record again, in the conditions that the row has passed.
bool Cells::is_independent_of_rows(const RandomCell *cell) const {
    for (const Known *other : cells_) {
        if (other->cell->seed == cell->seed && (other->is_filtered_by || !other->values.empty()))
            return false;
    }
    return true;
}

Node *Cells::as_shown(Node *expr) const {
    if (const Known *known = find(expr))
        return known->cell->shown;
    return IsA(expr, Query) ? expr
                            : map_children(expr, [this](Node *child) { return as_shown(child); });
}

Node *Cells::comparison_event(Node *condition, bool outcome) const {
    // In the order of Comparison.
    using C = Comparison;
    static constexpr C negated[] = {C::none, C::greater_equal, C::greater, C::not_equal,
                                    C::less, C::less_equal,    C::equal};
    static constexpr C commuted[] = {C::none,       C::greater, C::greater_equal, C::equal,
                                     C::less_equal, C::less,    C::not_equal};
    Comparison how = comparison_in(condition);
    if (how == Comparison::none)
        return nullptr;
    Node *own = get_leftop(condition);
    Node *bound = get_rightop(condition);
    if (reads_cells(bound)) {
        std::swap(own, bound);
        how = commuted[static_cast<int>(how)];
    }
    const RandomCell *cell = untouched(own);
    // Between types that are not both numbers, a comparison need not follow the order of either.
    if (cell == nullptr || cell->distribution == nullptr || reads_cells(bound) ||
        (base_type(own) != base_type(bound) && !(is_number(own) && is_number(bound))))
        return nullptr;
    return choose(cell->in_doubt,
                  cell->compares(outcome ? how : negated[static_cast<int>(how)], bound),
                  random::event_that(as_shown(condition), outcome));
}

Node *Cells::event_of(Node *condition, bool outcome) const {
    check_stack_depth();
    if (!reads_cells(condition))
        return random::event_that(condition, outcome);
    const auto *connective = AS(BoolExpr, condition);
    if (connective == nullptr)
        return comparison_event(condition, outcome);
    const bool wanted = connective->boolop == NOT_EXPR ? !outcome : outcome;
    const Exprs parts =
        Exprs(connective->args).map([=](Node *part) { return event_of(part, wanted); });
    if (parts.has(nullptr))
        return nullptr;
    return (connective->boolop == AND_EXPR) == outcome ? random::both(parts)
                                                       : random::either(parts);
}

Node *Cells::filter_by_event(Node *condition) {
    Exprs doubts;
    for (Node *symbol : symbols_in(condition)) {
        if (Known *known = find(symbol)) {
            known->is_filtered_by = true;
            doubts.add(known->cell->in_doubt);
        }
    }
    return any_of(doubts + Exprs{as_shown(condition)});
}

struct Cells::Operand : Arithmetic {
    ListOf<const RandomCell> cells;

    bool may_share_record_with(const Operand &other) const {
        for (const RandomCell *own : cells) {
            for (const RandomCell *theirs : other.cells) {
                if (own->seed == theirs->seed)
                    return true;
            }
        }
        return false;
    }
};

Cells::Operand Cells::operand(Node *expr, EventRows *rows) {
    check_stack_depth();
    const auto sure_number = [](Node *value, Node *is_defined) {
        Node *number = is_number(value) ? cast(value, FLOAT8OID) : nullptr;
        return Operand{
            {no(), value, is_defined, number != nullptr ? array_of({number}) : nullptr, number},
            {}};
    };
    if (const RandomCell *cell = untouched(expr);
        cell != nullptr && cell->distribution != nullptr && is_number(expr))
        return {{cell->in_doubt, cell->shown, any_of({cell->in_doubt, not_null(cell->shown)}),
                 cell->vector(), is_independent_of_rows(cell) ? cell->mean() : nullptr},
                {cell}};
    const char sign = operator_of(expr);
    Node *inner = is_number(expr) ? widened(expr) : nullptr;
    if (sign == 0 && inner == nullptr) {
        Node *value = spread(expr, rows);
        return sure_number(value, not_null(value));
    }

    const Exprs given = inner != nullptr ? Exprs{inner} : castNode(OpExpr, expr)->args;
    const Operand left =
        given.size() == 2 ? operand(given[0], rows) : sure_number(random::real("0"), yes());
    Operand result = operand(given[given.size() - 1], rows);
    const Operand right = result;
    const Exprs shown = given.size() == 2 ? Exprs{left.shown, right.shown} : Exprs{right.shown};
    result.shown = copy_of(expr);
    if (auto *relabel = AS(RelabelType, result.shown))
        relabel->arg = reinterpret_cast<Expr *>(shown[0]);
    else if (auto *conversion = AS(FuncExpr, result.shown))
        conversion->args = shown.raw();
    else
        castNode(OpExpr, result.shown)->args = shown.raw();
    result.is_defined = all_of({left.is_defined, right.is_defined});
    if (left.cells.empty() && right.cells.empty())
        return sure_number(result.shown, result.is_defined);
    if (inner != nullptr)
        return result;

    const char *name = psprintf("%c", sign);
    result.cells = left.cells + right.cells;
    result.in_doubt = any_of({left.in_doubt, right.in_doubt});
    result.vector = own_call("_arithmetic", FLOAT8ARRAYOID,
                             {left.vector, literal(name, CHAROID), right.vector});
    const bool is_linear = sign == '/'   ? right.cells.empty()
                           : sign == '*' ? !left.may_share_record_with(right)
                                         : true;
    result.mean = is_linear && left.mean != nullptr && right.mean != nullptr
                      ? op(left.mean, name, right.mean)
                      : nullptr;
    return result;
}

Arithmetic Cells::arithmetic(Node *expr, EventRows *rows) {
    const Operand result = operand(expr, rows);
    return {result.in_doubt, result.shown, result.is_defined, result.vector, result.mean};
}

Node *Cells::is_defined(Node *expr, EventRows *rows) {
    const RandomCell *cell = untouched(expr);
    return cell != nullptr ? any_of({cell->in_doubt, not_null(cell->shown)})
                           : operand(expr, rows).is_defined;
}

Node *Cells::were_sampled() const {
    return any_of(spread_in_.map([](EventRows *rows) {
        return rows->is_correlated_ ? yes()
                                    : exists_row(rows->top_->inputs[0],
                                                 own_call("_is_sampled", BOOLOID, {rows->last_}));
    }));
}

}  // namespace uadb
