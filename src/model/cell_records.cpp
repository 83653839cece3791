#include "model/cell_records.h"

#include "algebra/fallible.h"
#include "flags/facts.h"
#include "model/candidates.h"
#include "model/cell_alternatives.h"

namespace uadb {

namespace {

// Many rows can share one list of candidates, so that going through it for each would take
// quadratic time. A cell with a longer such list is treated like one that lists nothing.
constexpr int most_shared_candidates = 100;
// The list of a group whose rows share the cell must be shorter still, unless the group is small.
constexpr int few_candidates = 8;
constexpr int few_readers = 200;
// The pins of three or more cells make no more than this many rows of one.
constexpr int most_rows_of_one = 1000;
constexpr int most_dividing_expressions = 8;

Node *at_most(Node *number, int limit) {
    return folded(is_true(compare(number, Comparison::less_equal, integer(limit))));
}

Node *as_text(Node *value) {
    return only_if(not_null(value), builtin("format", {text_constant("%s"), value}));
}

// The `step` of `value - step` or `value + step`, if it is a number or an interval.
Node *step_of(Node *end, const char *sign) {
    auto *sum = AS(OpExpr, end);
    if (sum == nullptr || !is_builtin(sum->opno) || list_length(sum->args) != 2 ||
        strcmp(get_opname(sum->opno), sign) != 0)
        return nullptr;
    Node *step = get_rightop(sum);
    return is_number_type(base_type(step)) || base_type(step) == INTERVALOID ? step : nullptr;
}

// It is true only if the ends are in order, and may be taken for two values. A tolerance is tested
// without the arithmetic, which would need the guard.
Node *is_wide_range(Node *low, Node *high) {
    Node *below = step_of(low, "-");
    Node *above = step_of(high, "+");
    if (below == nullptr || above == nullptr || !equal(get_leftop(low), get_leftop(high)))
        return compare(low, Comparison::less, high);
    return all_of(Exprs{below, above}.map([](Node *step) {
        return folded(compare(step, Comparison::greater, literal("0", base_type(step))));
    }));
}

void redefine(Node *floating, Node *definition) {
    Symbol *symbol = symbol_of(floating);
    const Symbol *model = symbol_of(define_floating(definition, symbol->name));
    symbol->definition = definition;
    symbol->inlined_size = model->inlined_size;
    symbol->has_subquery = model->has_subquery;
}

class CellModel {
public:
    explicit CellModel(const DoubtfulCell &cell)
        : doubt_(cell.doubt),
          record_(cell.record),
          is_read_(cell.is_read),
          is_shared_(cell.is_shared),
          computed_once_(cell.computed_once),
          inputs_(as_node(doubt_.inputs.raw())),
          symbol_(define_floating(doubt_.shown,
                                  record_->column != nullptr ? record_->column : "value")) {
        symbol_of(symbol_)->can_fail = needs_guard(inputs_);
        cell_ = describe(symbol_, doubt_.inputs, [this](Fact which) { return fact(which); });
        cell_->is_volatile = varies(inputs_);
        cell_->safe = [this] { return carried_ = define_floating(carried(), "carried"); };
        describe_record();
    }

    Node *symbol() const { return symbol_; }

    // Adds the level on which a pin divides the rows. Until then its flags come to nothing.
    Rel *make_divisible(Rel *input, Mode mode, Exprs *factors) {
        lists_all_ = mode == Mode::listed;
        factors_ = factors;
        copies_ = select_from({input->block});
        Block *block = select_from({copies_});
        cell_->inputs = cell_->inputs + Exprs{define(copies_, yes(), "row")};
        cell_->on_pin = [this] { pin(); };
        if (record_->across)
            record_->divide = [this](Node *expr) { return divide_by(expr); };

        Rel *rel = derive(input, block);
        rel->made_by = Operator::source;
        rel->construct = "a cell marker";
        rel->passes_levels = true;
        rel->divisible = true;
        rel->record = record_;
        rel->id = [=] { return row_id(input); };
        rel->is_part = [this] { return value_ != nullptr ? not_null(places_) : no(); };
        record_->is_whole = [this, block] { return blamed(block, is_null(places_), record_); };
        rel->exists = flag(block, "exists", [this, input] {
            return all_of({input->exists(), record_->is_whole()});
        });
        rel->guessed = flag(block, "guessed", [this, input] {
            return all_of({input->guessed(), negation(is_other_value())});
        });
        return rel;
    }

private:
    Node *is_other_value() const {
        return is_true(compare(element(places_, 1), Comparison::greater, integer(1)));
    }

    // The carried value, or NULL where it cannot be computed.
    Node *carried() const {
        Node *value = safely(doubt_.guess);
        if (doubt_.given != nullptr)
            value = coalesce({with_type_of(safely(doubt_.given), value), value});
        if (value_ != nullptr)
            value = choose(is_other_value(), value_, value);
        return with_type_of(value, symbol_);
    }

    // Given fixed arguments, the cell has a choice that matters. It cannot fail.
    Node *has_choice() const {
        Node *in_doubt = negation(has_outcome(doubt_.in_doubt, Outcome::is_false));
        if (doubt_.check_range) {
            // One test tells the usual row, which has a value and a proper range.
            Node *is_wide = is_wide_range(doubt_.declared_low, doubt_.declared_high);
            Node *is_usual =
                has_outcome(all_of({not_null(doubt_.guess), is_wide}), Outcome::is_true);
            // A constant tolerance leaves no other row in doubt, unless its value fails.
            in_doubt = is_yes(is_wide) && !needs_guard(doubt_.guess)
                           ? is_usual
                           : choose(is_usual, yes(), choose(in_doubt, checked_range(), no()));
        }
        return all_of({is_read_, in_doubt});
    }

    // The guard must not swallow this error.
    Node *checked_range() const {
        return doubt_.check_range
                   ? doubt_.check_range(safely(doubt_.declared_low), safely(doubt_.declared_high))
                   : yes();
    }

    // The guess and then the other candidates.
    Node *alternatives() const {
        return safely(doubt_.leads_with_guess ? doubt_.candidates
                                              : led_by(doubt_.guess, doubt_.candidates));
    }

    // The candidates are known, and may be gone through.
    Node *is_listed(bool for_each_reader) const {
        Node *listed = safely(doubt_.candidates);
        const bool is_own_list = doubt_.leads_with_guess && !IsA(listed, Const);
        if (!lists_all_ && !is_own_list)
            return at_most(size_of(listed), most_shared_candidates);
        if (!lists_all_ && for_each_reader && is_shared_) {
            // As many rows read the cell as have given it a value.
            Node *readers = size_of(safely(doubt_.inputs[0]));
            return computed_once_(any_of({at_most(size_of(listed), few_candidates),
                                          all_of({at_most(size_of(listed), most_shared_candidates),
                                                  at_most(readers, few_readers)})}));
        }
        return doubt_.leads_with_guess && !needs_guard(inputs_) ? yes() : not_null(listed);
    }

    // Which of the rows with a choice can be divided, once that is asked for.
    Node *is_divisible() {
        if (is_divisible_ != nullptr)
            return is_divisible_;
        is_divisible_ = all_of({is_listed(true), succeeds(doubt_.guess)});
        Node *factor =
            cast(coalesce({computed_once_(size_of(alternatives())), integer(1)}), FLOAT8OID);
        factors_->add(
            choose(all_of({has_choice(), is_divisible_}), factor, literal("1", FLOAT8OID)));
        if (lists_all_ || factors_->size() <= 2)
            return is_divisible_;
        Node *product = (*factors_)[0];
        for (int i = 1; i < factors_->size(); ++i)
            product = least({op(product, "*", (*factors_)[i]), literal("1e100", FLOAT8OID)});
        Node *limit = folded(cast(integer(most_rows_of_one), FLOAT8OID));
        Node *fits = define_floating(compare(product, Comparison::less_equal, limit), "fits");
        symbol_of(fits)->can_fail = false;
        return is_divisible_ = all_of({is_divisible_, fits});
    }

    void pin() {
        if (!is_yes(all_fixed(doubt_.inputs)) || is_no(is_divisible()))
            return;
        is_pinned_ = true;
        carry_parts({});
    }

    // The alternatives that agree on all such expressions stay one row.
    bool divide_by(Node *expr) {
        if (is_pinned_ || list_member(divided_by_.raw(), expr))
            return true;
        for (Node *other : symbols_in(expr)) {
            if (symbol_of(other) != symbol_of(symbol_) && !copies_->provides(symbol_of(other)))
                return false;
        }
        if (lists_all_ || has_sublink(expr) || !fits_in_array(null_like(expr)) ||
            divided_by_.size() == most_dividing_expressions || !is_yes(is_divisible()))
            return false;
        divided_by_.add(expr);
        const CellAlternatives all{symbol_, alternatives()};
        keys_ = keys_ + all.outcomes(expr);
        carry_parts(keys_.map([this](Node *key) { return only_if(has_choice(), key); }));
        return true;
    }

    // Without `keys`, each alternative is a part.
    void carry_parts(Exprs keys) {
        const Exprs arguments =
            Exprs{only_if(all_of({has_choice(), is_divisible_}), alternatives())} + keys;
        Node *value = define(copies_, first_of_each_part(arguments), "candidate");
        Node *places = define(copies_, places_of_each_part(arguments), "places");
        copies_->kept = {value, places};
        symbol_of(value)->can_fail = symbol_of(places)->can_fail = false;
        redefine(places_, places);
        if (value_ != nullptr) {
            redefine(value_, value);
            return;
        }
        value_ = define_floating(value, "candidate");
        redefine(symbol_, with_type_of(choose(is_other_value(), value_, doubt_.shown), symbol_));
        if (carried_ != nullptr)
            redefine(carried_, carried());
    }

    // The row stands for one alternative of several.
    Node *is_single() const {
        return is_true(compare(size_of(places_), Comparison::equal, integer(1)));
    }

    Node *fact(Fact which) const {
        if (which == Fact::fixed)
            return is_fixed();
        if (which == Fact::never_null)
            return is_never_null();
        Node *bound = bound_of_guess(which);
        if (bound == nullptr || doubt_.given == nullptr)
            return bound;
        bound = only_if(succeeds(doubt_.given), bound);
        if (is_yes(fixed(doubt_.given)))
            return bound;
        // The given value is in doubt itself, and may be missing in only some worlds.
        Node *own = with_type_of(bound_of(doubt_.given, which), bound);
        Node *known = all_of({not_null(bound), any_of({fixed(doubt_.given), not_null(own)})});
        return choose(never_null(doubt_.given), own,
                      only_if(known, outer_one({bound, own}, which)));
    }

    static Node *bound_of(Node *value, Fact which) {
        return which == Fact::lower ? lower_bound(value) : upper_bound(value);
    }

    static Node *outer_one(Exprs bounds, Fact which) {
        return which == Fact::lower ? least(bounds) : greatest(bounds);
    }

    Node *is_fixed() const {
        Node *is_divided = is_pinned_ ? is_divisible_ : value_ != nullptr ? is_single() : no();
        Node *has_one_value =
            blamed(nullptr, any_of({is_divided, negation(has_choice())}), record_);
        Node *arguments = all_fixed(doubt_.inputs);
        if (is_yes(arguments))
            return has_one_value;
        if (doubt_.given == nullptr) {
            // The cell is a cause too where only other values of its arguments give it a choice.
            Node *has_no_choice =
                any_of({arguments, negation(is_read_), holds(doubt_.in_doubt, Outcome::not_true)});
            return all_of({arguments, has_one_value, blamed(nullptr, has_no_choice, record_)});
        }
        // A value that is given does not depend on the other arguments.
        Node *is_given = has_outcome(not_null(doubt_.given), Outcome::is_true);
        Node *keeps_given = fixed(doubt_.given);
        // The cell is a cause too where only another alternative of its row lacks the value.
        if (!is_yes(keeps_given) && is_cell(doubt_.given) && has_alternatives(doubt_.given)) {
            Node *has_no_choice = has_outcome(without_given(doubt_.in_doubt), Outcome::is_false);
            has_one_value = all_of(
                {has_one_value,
                 blamed(nullptr, any_of({keeps_given, never_null(doubt_.given), has_no_choice}),
                        record_)});
        }
        return all_of({keeps_given, any_of({is_given, arguments}), has_one_value});
    }

    Node *without_given(Node *expr) const {
        if (equal(expr, doubt_.given))
            return null_like(expr);
        return map_children(expr, [this](Node *child) { return without_given(child); });
    }

    Node *is_never_null() const {
        Node *has_guess = doubt_.leads_with_guess
                              ? all_of({all_fixed(doubt_.inputs), not_null(safely(doubt_.guess))})
                              : never_null(doubt_.guess);
        if (doubt_.given == nullptr)
            return has_guess;
        // The value comes first, so that only rows without one look up their guess.
        Node *is_given =
            is_yes(fixed(doubt_.given)) && is_no(has_guess) ? no() : never_null(doubt_.given);
        return all_of({succeeds(doubt_.given), any_of({is_given, has_guess})});
    }

    // A bound of the values that it has where none is given. Null if there is none.
    Node *bound_of_guess(Fact which) const {
        Node *by_range = doubt_.low != nullptr ? end_of_range(which) : nullptr;
        if (doubt_.candidates == nullptr || !is_ordered(base_type(symbol_)))
            return by_range;
        Node *is_known = all_of({all_fixed(doubt_.inputs), is_listed(false)});
        Node *by_list = computed_once_(extreme_value(alternatives(), which == Fact::upper));
        return choose(is_known, by_list, by_range != nullptr ? by_range : null_like(by_list));
    }

    Node *end_of_range(Fact which) const {
        Node *end = which == Fact::lower ? doubt_.declared_low : doubt_.declared_high;
        if (is_yes(all_fixed({end, doubt_.guess})))
            return safely(which == Fact::lower ? doubt_.low : doubt_.high);
        // An end that is NULL in some world is no limit there.
        Node *of_end = bound_of(end, which);
        Node *of_guess = bound_of(doubt_.guess, which);
        Node *known = all_of({never_null(end), not_null(of_end),
                              any_of({not_null(of_guess), always_null(doubt_.guess)})});
        return only_if(known, outer_one({of_end, of_guess}, which));
    }

    Node *range_as_text() const {
        Node *any = text_constant("any value");
        if (doubt_.low == nullptr)
            return any;
        Node *low = as_text(safely(doubt_.low));
        Node *high = as_text(safely(doubt_.high));
        const auto joined = [](Node *one, Node *other) { return builtin("textcat", {one, other}); };
        return coalesce({joined(joined(low, text_constant(" to ")), high),
                         joined(text_constant("at least "), low),
                         joined(text_constant("at most "), high), any});
    }

    void describe_record() {
        // Arguments that are in doubt can give it a choice in other worlds.
        record_->is_doubtful = [this] {
            Node *is_given = doubt_.given != nullptr ? never_null(doubt_.given) : no();
            return all_of({is_read_, negation(is_given),
                           any_of({has_choice(), negation(all_fixed(doubt_.inputs))})});
        };
        if (!record_->hidden) {
            record_->guess = [this] { return as_text(safely(doubt_.guess)); };
            record_->candidates = [this] {
                Node *listed = doubt_.candidates != nullptr
                                   ? as_text(builtin("to_jsonb", {alternatives()}))
                                   : null_of(TEXTOID);
                return coalesce({listed, range_as_text()});
            };
        }
        if (doubt_.weights != nullptr)
            record_->chance_of_guess = [this] { return safely(element(doubt_.weights, 1)); };
        if (!is_yes(all_fixed(doubt_.inputs)))
            return;
        cell_->record = record_;
        if (doubt_.candidates != nullptr)
            list_alternatives();
    }

    void list_alternatives() {
        record_->across = [this](Node *expr, Fact which) -> Node * {
            if (which == Fact::fixed && list_member(divided_by_.raw(), expr))
                return succeeds(expr);
            Node *is_tried = is_listed(true);
            Node *over_all = is_no(is_tried)
                                 ? nullptr
                                 : CellAlternatives{symbol_, alternatives()}.fact(expr, which);
            if (over_all == nullptr)
                return nullptr;
            const bool is_bound = which == Fact::lower || which == Fact::upper;
            Node *as_carried = which == Fact::fixed ? succeeds(expr) : safely(expr);
            if (which != Fact::fixed)
                as_carried = is_bound ? with_type_of(as_carried, over_all) : not_null(as_carried);
            Node *has_one_value = any_of({is_single(), negation(has_choice())});
            return choose(has_one_value, as_carried,
                          choose(all_of({is_tried, succeeds(doubt_.in_doubt)}), over_all,
                                 is_bound ? null_like(over_all) : no()));
        };
        if (!doubt_.leads_with_guess && constant_size(doubt_.candidates) < 0)
            return;
        const LazyExpr values = [this] {
            return choose(has_choice(), alternatives(), array_of({cell_->safe()}));
        };
        record_->size = [this] {
            return choose(has_choice(), computed_once_(size_of(alternatives())), integer(1));
        };
        record_->at_each_place = [this, values](Node *expr) {
            return CellAlternatives{symbol_, values()}.mapped(expr);
        };
        record_->places = [this] {
            Node *all = builtin("array_fill", {yes(), array_of({cast(record_->size(), INT4OID)})});
            return coalesce(
                {places_, cast(builtin("array_positions", {all, yes()}), INT8ARRAYOID)});
        };
    }

    CellDoubt doubt_;
    Record *record_;
    Node *is_read_;
    bool is_shared_;
    Function<Node *(Node *)> computed_once_;
    bool lists_all_ = false;
    Node *inputs_;
    Node *symbol_;
    Cell *cell_ = nullptr;

    Block *copies_ = nullptr;
    Exprs *factors_ = nullptr;
    Node *is_divisible_ = nullptr;
    bool is_pinned_ = false;
    Exprs divided_by_;
    // For those expressions: arrays of their outcomes at each place.
    Exprs keys_;

    // These float, so that a pin can redefine them after flags have named them.
    // The places of the alternatives that the row stands for; NULL if it stands for all.
    Node *places_ = define_floating(null_of(INT8ARRAYOID), "places");
    // Once rows are divided: the value at the first of those places.
    Node *value_ = nullptr;
    Node *carried_ = nullptr;
};

}  // namespace

Node *CellRows::add(const DoubtfulCell &cell) {
    auto *model = make<CellModel>(cell);
    if (mode_ != Mode::guessed && cell.doubt.candidates != nullptr)
        rel_ = model->make_divisible(rel_, mode_, factors_);
    return model->symbol();
}

Node *undivided_cell(const DoubtfulCell &cell) { return make<CellModel>(cell)->symbol(); }

}  // namespace uadb
