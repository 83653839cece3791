#include "model/alternatives.h"

#include <cfloat>

#include "model/facts.h"
#include "model/lineage.h"
#include "model/validate.h"
#include "pg/statistics.h"

namespace uadb {

namespace {

// What a family's probabilities say of it.
struct Mass {
    Node *valid = yes();
    Node *always_there = yes();
    Node *likely_there = yes();
};

Mass weigh(const Families &families, const Agreement &family, const Origin &origin) {
    Node *p = families.probability;
    if (p == nullptr)
        return {};
    const Oid type = is_float_type(base_type(p)) ? FLOAT8OID : NUMERICOID;
    Node *one = literal("1", type);
    Node *sum = family.over_partition(aggregate("sum", cast(p, type)), "mass");
    Node *best = cast(family.over_partition(window_call("first_value", {p}), "best"), type);
    Node *slack = mass_tolerance(base_type(p), family.over_partition(count_where(yes()), "size"));
    const auto with_slack = [=](Node *value) {
        return type == NUMERICOID ? value : op(value, "+", slack);
    };
    Node *shown = base_type(p) == FLOAT4OID ? cast(sum, FLOAT4OID) : sum;
    return {require(compare(sum, Comparison::less_equal, with_slack(one)), Problem::mass, origin,
                    Exprs{shown} + values_of(families.id)),
            compare(with_slack(sum), Comparison::greater_equal, one),
            compare(with_slack(op(sum, "+", best)), Comparison::greater_equal, one)};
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
          id_(values_of(families->id)),
          splits_(marked->mode != Mode::guessed),
          family_(make<Agreement>(families->rows, families->id, families->preference)),
          carried_(family_) {
        const Mass mass = weigh(*families, *family_, origin_);
        Node *rank = family_->row_number();
        if (splits_) {
            passing_ = select_from({family_->block()});
            carried_ = make<Agreement>(passing_, families->id, families->preference);
        }
        Node *first =
            compare(splits_ ? carried_->row_number() : rank, Comparison::equal, integer(1));
        Node *kept = all_of({first, mass.valid, splits_ ? yes() : mass.likely_there});
        block_ = select_from({carried_->block()}, keeping_share(kept, distinct_share(id_)));
        block_->screens = true;
        // A condition on the id keeps or drops whole families, and may need to pass a fence.
        if (!splits_)
            block_->conduit = families->rows;

        rel_ = derive(marked->input, block_);
        rel_->order = {};
        rel_->exists = flag(block_, "exists", [this, mass] {
            Node *always = harmless(block_, mass.always_there, "always");
            return all_of({blamed(block_, always, origin_.name), stands_for_all()});
        });
        if (splits_) {
            // Identical rows tie, and the two sorts may put them in different orders.
            Node *best = compare(carried_->over_partition(aggregate("min", rank), "best_place"),
                                 Comparison::equal, integer(1));
            rel_->guessed = harmless(block_, all_of({best, mass.likely_there}), "guessed");
            rel_->is_part = [this] { return pinned_.empty() ? no() : negation(stands_for_all()); };
            block_->absorb = [this](Node *condition) { return absorb(condition); };
        }
    }

    Rel *rel() const { return rel_; }

    Node *column(Node *input, const char *name) {
        if (list_member(id_.raw(), input))
            return input;
        Node *column = define(block_, input, name);
        Cell *cell = describe(column, {input}, [this, column, input, name](Fact which) {
            if (pinned_.has(column))
                return fact_of(input, which);
            Node *fact = carried_->fact(input, which);
            return which == Fact::fixed ? blamed(block_, fact, origin_.cell(name)) : fact;
        });
        cell->on_pin = [this, column, input, name] {
            if (!splits_ || !is_yes(fixed(input)))
                return;
            pinned_.add(column);
            dividing_.add(origin_.cell(name));
            carried_->also_partition_by(ascending(input));
        };
        return column;
    }

private:
    Node *stands_for_all() {
        if (!splits_)
            return yes();
        Node *agreeing = carried_->over_partition(count_where(yes()), "agreeing");
        Node *size = family_->over_partition(count_where(yes()), "size");
        Node *all = define(block_, compare(agreeing, Comparison::equal, size), "undivided");
        symbol_of(all)->doubts = [this] { return dividing_; };
        return all;
    }

    // A condition on this source alone is tried on each alternative, so that those that pass it
    // stay together.
    bool absorb(Node *condition) {
        Node *on_alternative = with_definitions(condition, block_);
        if (!family_->block()->provides_all(on_alternative) || !is_yes(fixed(on_alternative)))
            return false;
        passing_->where.add(on_alternative);
        for (Node *column : symbols_in(condition)) {
            if (!list_member(id_.raw(), column))
                dividing_.add(origin_.cell(name_of(column)));
        }
        return true;
    }

    Origin origin_;
    Exprs id_;
    bool splits_;
    Agreement *family_;
    Agreement *carried_;
    Block *passing_ = nullptr;
    Block *block_ = nullptr;
    Rel *rel_ = nullptr;
    Exprs pinned_;
    ListOf<const char> dividing_;
};

}  // namespace

Node *is_always_there(const Families &families, const Agreement &family, const Origin &origin) {
    return weigh(families, family, origin).always_there;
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
