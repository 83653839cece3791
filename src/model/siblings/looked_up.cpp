// Siblings through look-ups: filters and some joins come first, and of the rows that they keep
// only those with siblings cost more than a test.
#include "model/siblings/lookup.h"
#include "model/siblings/siblings.h"
#include "pg/identity.h"

namespace uadb {

namespace {

class LookedUp final : public Siblings {
public:
    LookedUp(Lookup *lookup, Exprs possible) : lookup_(lookup), possible_(possible) {}

    Block *block() const override { return lookup_->block(); }

    Node *size() override { return lookup_->ask(Question::size, integer(1), "size"); }
    Node *sum(Node *number) override {
        return lookup_->ask(Question::sum, number, "sum", {unordered(number)});
    }
    Node *passes(const MassTest &test, const char *name) override {
        return test.summand != nullptr
                   ? lookup_->ask(Question::passes, test.if_alone, name, keys_for(test))
                   : yes();
    }
    Node *at_each_place(Node *value) override {
        return lookup_->ask(Question::list, array_of({value}), "each", {unordered(value)});
    }

    // A row with siblings leads only if it is possible, which one without must test itself.
    Node *leads_part(const MassTest &test) override {
        return lookup_->ask(Question::leads, all_of(possible_ + Exprs{test.if_alone}), "leads",
                            keys_for(test));
    }
    Node *has_best(const MassTest &test) override {
        return lookup_->ask(Question::best, test.if_alone, "best", keys_for(test));
    }
    Node *is_whole() override { return lookup_->ask(Question::whole, yes(), "whole"); }
    Node *places() override {
        return lookup_->ask(Question::places, literal("{1}", INT8ARRAYOID), "places");
    }

    Node *fact(Node *column, Fact which) override {
        if (which == Fact::fixed || which == Fact::never_null)
            return ask(column, which, which == Fact::fixed ? yes() : not_null(column));
        return ask(column, which, cast(column, base_type(column)));
    }

    Node *fact_among_several(Node *value, Fact which) override {
        const bool is_bound = which == Fact::lower || which == Fact::upper;
        return ask(value, which, is_bound ? null_like(value) : no());
    }

    bool can_evaluate(Node *expr) const override { return lookup_->can_evaluate(expr); }

    void restrict_parts(Node *condition) override {
        lookup_->restrict_parts(condition);
        block()->where.add(condition);
    }

    void divide_parts(Node *value) override { lookup_->divide_parts(by_image(value)); }
    Node *narrow(Node * /*condition*/) override { return nullptr; }

private:
    static Keys keys_for(const MassTest &test) {
        if (test.summand == nullptr)
            return {};
        return {unordered(test.summand),
                unordered(test.of_several(test_operand(TestOperand::sum, exprType(test.summand)),
                                          test_operand(TestOperand::size, INT8OID)))};
    }

    Node *ask(Node *value, Fact which, Node *if_alone) const {
        const auto ask = [=](Question question, const char *verb, Key *key) {
            return lookup_->ask(question, if_alone, psprintf("%s %s", verb, name_of(value)), {key});
        };
        if (which == Fact::fixed)
            return ask(Question::agreed, "same", by_image(value));
        if (which == Fact::never_null)
            return ask(Question::present, "all have", unordered(value));
        if (!has_aggregate("min", value))
            return nullptr;
        Node *plain = cast(value, base_type(value));
        return which == Fact::lower ? ask(Question::extreme, "least", ascending(plain))
                                    : ask(Question::extreme, "greatest", descending(plain));
    }

    Lookup *lookup_;
    Exprs possible_;
};

}  // namespace

Siblings *looked_up_siblings(const Alternatives &alternatives) {
    Lookup *lookup = Lookup::open(alternatives.input, alternatives.id,
                                  all_of(alternatives.possible), alternatives.preference);
    return lookup != nullptr ? make<LookedUp>(lookup, alternatives.possible) : nullptr;
}

}  // namespace uadb
