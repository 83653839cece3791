#include "model/alternatives.h"

#include <cmath>

#include "algebra/fallible.h"
#include "algebra/statistics.h"
#include "flags/facts.h"
#include "model/lineage.h"
#include "model/markers.h"
#include "pg/identity.h"

namespace uadb {

namespace {

// The mean probability tells the share of records better than the sampled count of ids, which is
// low where records differ in size. But joins on the id divide by that count, so the estimate that
// serves both lies between the two.
double record_share(const Alternatives &alternatives) {
    const double by_id = distinct_share(values_of(alternatives.id));
    Node *p = alternatives.probability;
    return std::sqrt(by_id * Max(by_id, p != nullptr ? mean_share(p) : 0));
}

Siblings *find_siblings(const Marked &marked, const Alternatives &alternatives) {
    Siblings *looked_up = marked.as_text ? nullptr : looked_up_siblings(alternatives);
    return looked_up != nullptr ? looked_up
                                : windowed_siblings(alternatives, marked.mode != Mode::guessed);
}

class Choice {
public:
    Choice(const Marked *marked, const Alternatives *alternatives)
        : origin_(marked->origin),
          record_(marked->record),
          input_(alternatives->input),
          id_(values_of(alternatives->id)),
          p_(alternatives->probability),
          has_parts_(marked->mode != Mode::guessed),
          siblings_(find_siblings(*marked, *alternatives)) {
        Node *is_carried = siblings_->leads_part(
            has_parts_ ? test_of(&Mass::is_valid) : test_of(&Mass::is_valid, &Mass::beats_absence));
        block_ = select_from({siblings_->block()},
                             {keeping_share(is_carried, record_share(*alternatives))});
        block_->drops_other_worlds = true;
        block_->absorb = [this](Node *condition) { return absorb(condition); };
        build_rel(marked->input);
        describe_record();
        describe_to_user(*marked);
        describe_chance(alternatives->weight);
    }

    Rel *rel() const { return rel_; }

    Node *column(Node *input, const char *name) {
        if (list_member(id_.raw(), input) && equal_implies_identical(input))
            return input;
        Node *column = define(block_, input, name);
        Cell *cell = describe(column, {input}, [this, input, name](Fact which) {
            if (list_member(divided_by_.raw(), input))
                return fact_of(input, which);
            Node *fact = siblings_->fact(input, which);
            return which == Fact::fixed ? blamed(block_, fact, record_, name) : fact;
        });
        cell->record = record_;
        cell->on_pin = [this, column] { divide(column); };
        return column;
    }

private:
    MassTest test_of(Node *Mass::*first, Node *Mass::*second = nullptr) const {
        if (p_ == nullptr)
            return {};
        const auto both = [=](const Mass &mass) {
            return all_of({mass.*first, second != nullptr ? mass.*second : yes()});
        };
        return {both(mass_alone(p_)),
                [this, both](Node *sum, Node *size) {
                    return both(mass_of(p_, sum, size, origin_, id_));
                },
                as_summand(p_)};
    }

    // Sums of probabilities cannot overflow, whatever is known of their operators.
    Node *harmless(Node *flag, const char *name) const {
        Node *held = hold(block_, flag, name);
        if (symbol_of(held) != nullptr)
            symbol_of(held)->can_fail = false;
        return held;
    }

    void build_rel(Rel *input) {
        rel_ = derive(input, block_);
        rel_->order = {};
        record_->is_whole = [this] {
            if (!has_parts_ || (stays_whole_ && !is_restricted_))
                return yes();
            Node *is_whole = blamed(block_, siblings_->is_whole(), record_);
            symbol_of(is_whole)->doubts = [this] { return dividing_names_; };
            return is_whole;
        };
        rel_->exists = flag(block_, "exists", [this] {
            return all_of({blamed(block_, is_always_there(), record_), record_->is_whole()});
        });
        if (!has_parts_)
            return;
        rel_->guessed = harmless(siblings_->has_best(test_of(&Mass::beats_absence)), "guessed");
        rel_->keep_whole = [this] { return stays_whole_ = divided_by_.empty(); };
        rel_->is_part = [this] {
            return divided_by_.empty() ? no() : negation(record_->is_whole());
        };
    }

    Node *is_always_there() const {
        return harmless(siblings_->passes(test_of(&Mass::is_always_there), "always"), "always");
    }

    void describe_record() {
        rel_->record = record_;
        rel_->id = record_->id = [this] { return id_; };
        record_->kind = RecordKind::alternatives;
        record_->size = [this] { return siblings_->size(); };
        record_->places = [this] { return siblings_->places(); };
        record_->is_doubtful = [this] {
            return any_of({compare(record_->size(), Comparison::greater, integer(1)),
                           negation(is_always_there())});
        };
        record_->at_each_place = [this](Node *expr) {
            return siblings_->at_each_place(with_definitions(expr, block_));
        };
        record_->across = [this](Node *expr, Fact which) { return across(expr, which); };
        record_->divide = [this](Node *expr) { return divide(expr); };
    }

    void describe_to_user(const Marked &marked) {
        const char *id_name = id_name_of(marked.marker);
        record_->locator = [=, shown_id = marked.shown_id] { return shown_id(id_name); };
        if (record_->hidden)
            return;
        const LazyExpr shown = [this, shown_alternative = marked.shown_alternative] {
            return siblings_->at_each_place(shown_alternative());
        };
        record_->candidates = [=] { return cast(builtin("to_jsonb", {shown()}), TEXTOID); };
        record_->guess = [this, shown] {
            Node *best = cast(element(shown(), 1), TEXTOID);
            if (p_ == nullptr)
                return best;
            const Mass mass =
                mass_of(element(siblings_->at_each_place(p_), 1), siblings_->sum(as_summand(p_)),
                        record_->size(), origin_, id_);
            return choose(mass.beats_absence, best, text_constant("absent"));
        };
    }

    void describe_chance(Node *weight) {
        if (p_ == nullptr && weight == nullptr)
            return;
        record_->chance_of_guess = [this, weight] {
            Node *zero = literal("0", NUMERICOID);
            Node *own = coalesce({safely(cast(p_ != nullptr ? p_ : weight, NUMERICOID)), zero});
            Node *best = element(siblings_->at_each_place(own), 1);
            Node *sum = siblings_->sum(own);
            Node *chance = p_ != nullptr ? greatest({best, op(literal("1", NUMERICOID), "-", sum)})
                                         : op(best, "/", sum);
            return safely(cast(chance, FLOAT8OID));
        };
    }

    // An expression of the record's cells, over one alternative. Null if more than that decides it.
    Node *on_alternative(Node *expr) const {
        Node *own = with_definitions(expr, block_);
        const bool is_decided = input_->provides_all(own) && !has_sublink(own) &&
                                is_yes(inputs_fixed(own)) && siblings_->can_evaluate(own);
        return is_decided ? own : nullptr;
    }

    // An alternative on which the expression fails agrees with no other.
    Node *across(Node *expr, Fact which) const {
        Node *own = on_alternative(expr);
        if (own == nullptr)
            return nullptr;
        if (which == Fact::fixed && list_member(divided_by_.raw(), own))
            return succeeds(own);
        Node *fact = siblings_->fact_among_several(safely(own), which);
        if (which != Fact::fixed || !needs_guard(own))
            return fact;
        Node *all_succeed =
            any_of({siblings_->fact_among_several(safely(own), Fact::never_null),
                    siblings_->fact_among_several(safely(is_null(own)), Fact::never_null)});
        return all_of({fact, all_succeed});
    }

    bool divide(Node *expr) {
        Node *own = has_parts_ && !stays_whole_ ? on_alternative(expr) : nullptr;
        if (own == nullptr || list_member(divided_by_.raw(), own))
            return own != nullptr;
        divided_by_.add(own);
        blame_division_on(expr);
        siblings_->divide_parts(safely(own));
        if (needs_guard(own))
            siblings_->divide_parts(succeeds(own));
        return true;
    }

    void blame_division_on(Node *expr) {
        for (Node *column : symbols_in(expr)) {
            if (symbol_of(column)->home == block_)
                dividing_names_.add(origin_.cell(name_of(column)));
        }
    }

    // A condition on this source alone is tried on each alternative, so that those that pass it
    // stay together. For the best guess alone, it only tells which records to skip.
    bool absorb(Node *condition) {
        Node *own = with_definitions(condition, block_);
        if (!is_yes(fixed(own)))
            return false;
        if (!has_parts_) {
            Node *remaining = siblings_->narrow(own);
            if (remaining != nullptr && !is_yes(remaining))
                block_->where.add(remaining);
            return remaining != nullptr;
        }
        if (stays_whole_ || !siblings_->can_evaluate(own))
            return false;
        is_restricted_ = true;
        siblings_->restrict_parts(own);
        blame_division_on(condition);
        return true;
    }

    Origin origin_;
    Record *record_;
    const Block *input_;
    Exprs id_;
    // Null without probabilities.
    Node *p_;
    bool has_parts_;
    Siblings *siblings_;

    Block *block_ = nullptr;
    Rel *rel_ = nullptr;
    // Expressions over one alternative.
    Exprs divided_by_;
    bool is_restricted_ = false;
    bool stays_whole_ = false;
    // What uadb.why() says of a row that is only a part.
    ListOf<const char> dividing_names_;
};

}  // namespace

Source choose_alternatives(const Marked &marked, const Alternatives &alternatives) {
    if (marked.traced_as != 0)
        return traced_alternatives(marked, alternatives);
    auto *choice = make<Choice>(&marked, &alternatives);
    return {choice->rel(),
            [=](Node *input, const char *name) { return choice->column(input, name); }};
}

Keys by_stored_form(Exprs columns) {
    Exprs inexact;
    for (Node *column : columns) {
        if (!equal_implies_identical(column))
            inexact.add(column);
    }
    if (inexact.empty())
        return {};
    return {by_image(inexact.size() == 1 ? inexact[0] : row_of(inexact))};
}

Node *is_always_there(const Alternatives &alternatives, const Agreement &record,
                      const Origin &origin) {
    Node *p = alternatives.probability;
    if (p == nullptr)
        return yes();
    return mass_of(p, record.over_partition(aggregate("sum", as_summand(p)), "mass"),
                   record.over_partition(count_where(yes()), "size"), origin,
                   values_of(alternatives.id))
        .is_always_there;
}

}  // namespace uadb
