#include "model/alternatives.h"

#include <cfloat>
#include <cmath>

#include "algebra/fallible.h"
#include "algebra/statistics.h"
#include "flags/facts.h"
#include "model/ctable/ctable.h"
#include "model/lineage.h"
#include "model/validate.h"

namespace uadb {

namespace {

// What a family's probabilities say of it.
struct Mass {
    Node *valid = yes();
    Node *always_there = yes();
    // Its best alternative is at least as likely as none. Only that alternative can tell.
    Node *likely_there = yes();
    // The same two for a family of one, where they are cheaper.
    Node *always_alone = yes();
    Node *likely_alone = yes();
};

// `sum_of` adds up a number over the family, which has `size` alternatives.
Mass weigh(const Families &families, Function<Node *(Node *)> sum_of, Node *size,
           const Origin &origin) {
    Node *p = families.probability;
    if (p == nullptr)
        return {};
    const Oid type = is_float_type(base_type(p)) ? FLOAT8OID : NUMERICOID;
    Node *one = literal("1", type);
    Node *own = cast(p, type);
    Node *sum = sum_of(own);
    Node *slack = mass_tolerance(base_type(p), size);
    const auto with_slack = [=](Node *value) {
        return type == NUMERICOID ? value : op(value, "+", slack);
    };
    Node *shown = base_type(p) == FLOAT4OID ? cast(sum, FLOAT4OID) : sum;
    return {require(compare(sum, Comparison::less_equal, with_slack(one)), Problem::mass, origin,
                    Exprs{shown} + values_of(families.id)),
            compare(with_slack(sum), Comparison::greater_equal, one),
            compare(with_slack(op(sum, "+", own)), Comparison::greater_equal, one),
            compare_with(own, Comparison::equal, "1"),
            compare_with(own, Comparison::greater_equal, "0.5")};
}

// The mean probability tells the share of families better than the sampled count of ids, which is
// low where families differ in size. But joins on the id divide by that count, so the estimate that
// serves both lies between the two.
double family_share(const Families &families) {
    const double by_id = distinct_share(values_of(families.id));
    const double by_mass = families.probability != nullptr ? mean_share(families.probability) : 0;
    return std::sqrt(by_id * Max(by_id, by_mass));
}

Siblings *find_siblings(const Marked &marked, const Families &families, bool has_kin) {
    Siblings *indexed = marked.as_text || marked.mode == Mode::listed
                            ? nullptr
                            : indexed_siblings(families, has_kin);
    return indexed != nullptr ? indexed : windowed_siblings(families, has_kin);
}

// Sums of probabilities cannot overflow, whatever is known of their operators.
Node *harmless(Block *block, Node *flag, const char *name) {
    Node *held = hold(block, flag, name);
    if (symbol_of(held) != nullptr)
        symbol_of(held)->can_fail = false;
    return held;
}

class Choice {
public:
    Choice(const Marked *marked, const Families *families)
        : origin_(marked->origin),
          record_(marked->record),
          id_(values_of(families->id)),
          splits_(marked->mode != Mode::guessed),
          siblings_(find_siblings(*marked, *families, splits_)) {
        const Mass mass = weigh(
            *families, [this](Node *p) { return siblings_->family_sum(p); },
            siblings_->family_size(), origin_);
        Node *alone = siblings_->is_alone();
        Node *kept = choose(
            alone, all_of(siblings_->unchecked() + Exprs{splits_ ? yes() : mass.likely_alone}),
            all_of({siblings_->leads_kin(), mass.valid, splits_ ? yes() : mass.likely_there}));
        block_ = select_from({siblings_->block()}, {keeping_share(kept, family_share(*families))});
        block_->drops_other_worlds = true;

        rel_ = derive(marked->input, block_);
        rel_->order = {};
        rel_->exists = flag(block_, "exists", [this, alone, mass] {
            Node *always =
                harmless(block_, choose(alone, mass.always_alone, mass.always_there), "always");
            return all_of({blamed(block_, always, record_), stands_for_all()});
        });
        if (splits_) {
            Node *best = all_of({siblings_->is_best(), mass.likely_there});
            rel_->guessed = harmless(block_, choose(alone, mass.likely_alone, best), "guessed");
            rel_->is_part = [this] { return pinned_.empty() ? no() : negation(stands_for_all()); };
        }
        describe_record(*marked, *families, mass);
        block_->absorb = [this](Node *condition) { return absorb(condition); };
    }

    Rel *rel() const { return rel_; }

    Node *column(Node *input, const char *name) {
        if (list_member(id_.raw(), input))
            return input;
        Node *column = define(block_, input, name);
        Cell *cell = describe(column, {input}, [this, column, input, name](Fact which) {
            if (pinned_.has(column))
                return fact_of(input, which);
            Node *fact = siblings_->fact(input, which);
            return which == Fact::fixed ? blamed(block_, fact, record_, name) : fact;
        });
        cell->record = record_;
        cell->on_pin = [this, column, input, name] {
            if (!splits_ || !is_yes(fixed(input)))
                return;
            pinned_.add(column);
            dividing_.add(origin_.cell(name));
            siblings_->divide_kin(input);
        };
        return column;
    }

private:
    void describe_record(const Marked &marked, const Families &families, const Mass &mass) {
        rel_->record = record_;
        rel_->id = record_->id = [this] { return id_; };
        record_->kind = RecordKind::alternatives;
        record_->size = [this] { return siblings_->family_size(); };
        record_->places = [this] { return siblings_->kin_places(); };
        record_->is_doubtful = [this, mass] {
            Node *several = compare(record_->size(), Comparison::greater, integer(1));
            return harmless(block_, any_of({several, negation(mass.always_there)}), "doubtful");
        };
        record_->at_each_place = [this](Node *expr) {
            return siblings_->at_each_place(with_definitions(expr, block_));
        };
        record_->across = [this, input = families.input](Node *expr, Fact which) {
            return across(with_definitions(expr, block_), which, input);
        };

        const char *id_name = marked.marker.is("is_x") ? "xid" : "key";
        record_->locator = [=, shown_id = marked.shown_id] { return shown_id(id_name); };
        if (record_->hidden)
            return;
        const LazyExpr shown = [this, shown_alternative = marked.shown_alternative] {
            return siblings_->at_each_place(shown_alternative());
        };
        record_->candidates = [=] { return cast(builtin("to_jsonb", {shown()}), TEXTOID); };
        record_->guess = [this, shown, families] {
            Node *best = cast(element(shown(), 1), TEXTOID);
            if (families.probability == nullptr)
                return best;
            Families on_best = families;
            on_best.probability = element(siblings_->at_each_place(families.probability), 1);
            const auto sum_of = [&](Node *own) {
                return siblings_->family_sum(cast(families.probability, exprType(own)));
            };
            return choose(weigh(on_best, sum_of, record_->size(), origin_).likely_there, best,
                          text_constant("absent"));
        };
    }

    Node *across(Node *expr, Fact which, const Block *input) {
        if (!input->provides_all(expr) || has_sublink(expr) || !is_yes(inputs_fixed(expr)) ||
            needs_guard(expr))
            return nullptr;
        return siblings_->fact(expr, which);
    }

    Node *stands_for_all() {
        if (!splits_)
            return yes();
        Node *all = define(
            block_, compare(siblings_->kin_size(), Comparison::equal, siblings_->family_size()),
            "undivided");
        symbol_of(all)->doubts = [this] { return dividing_; };
        return all;
    }

    // A condition on this source alone is tried on each alternative, so that those that pass it
    // stay together. For the best guess alone, it only tells which families to skip.
    bool absorb(Node *condition) {
        Node *on_alternative = with_definitions(condition, block_);
        if (!is_yes(fixed(on_alternative)))
            return false;
        if (!splits_) {
            Node *remaining = siblings_->narrow(on_alternative);
            if (remaining != nullptr && !is_yes(remaining))
                block_->where.add(remaining);
            return remaining != nullptr;
        }
        if (!siblings_->restrict_kin(on_alternative))
            return false;
        for (Node *column : symbols_in(condition)) {
            if (!list_member(id_.raw(), column))
                dividing_.add(origin_.cell(name_of(column)));
        }
        return true;
    }

    Origin origin_;
    Record *record_;
    Exprs id_;
    bool splits_;
    Siblings *siblings_;
    Block *block_ = nullptr;
    Rel *rel_ = nullptr;
    Exprs pinned_;
    ListOf<const char> dividing_;
};

}  // namespace

Node *is_always_there(const Families &families, const Agreement &family, const Origin &origin) {
    const auto sum_of = [&](Node *p) { return family.over_partition(aggregate("sum", p), "mass"); };
    return weigh(families, sum_of, family.over_partition(count_where(yes()), "size"), origin)
        .always_there;
}

Source choose_alternatives(const Marked &marked, const Families &families) {
    if (marked.traced_as != 0)
        return traced_alternatives(marked, families);
    auto *choice = make<Choice>(&marked, &families);
    return {choice->rel(),
            [=](Node *input, const char *name) { return choice->column(input, name); }};
}

// Each addition may round, but values of type real are added in double precision.
Node *mass_tolerance(Oid type, Node *count) {
    if (!is_float_type(type))
        return literal("0", NUMERICOID);
    constexpr int most_roundings_of_real = 4;
    Node *roundings = op(count, "-", integer(1));
    if (type == FLOAT4OID)
        roundings = least({roundings, integer(most_roundings_of_real)});
    const double epsilon = type == FLOAT4OID ? FLT_EPSILON : DBL_EPSILON;
    return op(cast(roundings, FLOAT8OID), "*", literal(psprintf("%.17g", epsilon), FLOAT8OID));
}

}  // namespace uadb
