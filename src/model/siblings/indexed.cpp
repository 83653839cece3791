// Siblings through an index on the id: filters and some joins come first, and only the rows that
// they keep are looked up.
#include "model/siblings/lookup.h"
#include "model/siblings/siblings.h"

namespace uadb {

namespace {

class Indexed final : public Siblings {
public:
    Indexed(Lookup *lookup, const Families *families, bool has_kin)
        : lookup_(lookup), families_(*families), has_kin_(has_kin) {}

    Block *block() const override { return lookup_->block(); }
    Exprs unchecked() const override { return families_.possible; }

    Node *is_alone() override { return lookup_->ask(Question::alone, {}, yes(), "alone"); }
    Node *family_size() override { return lookup_->ask(Question::size, {}, one(), "size"); }
    Node *family_sum(Node *number) override {
        return lookup_->ask(Question::sum, {ascending(number)}, number, "sum");
    }
    Node *is_best() override {
        return lookup_->ask(Question::best, families_.preference, yes(), "best");
    }

    Node *kin_size() override { return lookup_->ask(Question::kin, {}, one(), "kin"); }
    Node *kin_places() override {
        return lookup_->ask(Question::places, families_.preference, array_of({one()}), "places");
    }
    Node *at_each_place(Node *value) override {
        return lookup_->ask(Question::list,
                            families_.preference + Keys{make<Key>(Key{value, nullptr})},
                            array_of({value}), "each");
    }
    Node *leads_kin() override {
        return has_kin_ ? lookup_->ask(Question::leads, families_.preference, yes(), "leads")
                        : is_best();
    }

    Node *fact(Node *value, Fact which) override {
        const auto ask = [=](Question question, Key *key, Node *if_alone, const char *verb) {
            return lookup_->ask(question, {key}, if_alone, psprintf("%s %s", verb, name_of(value)));
        };
        if (which == Fact::fixed)
            return ask(Question::agreed, ascending(value), yes(), "same");
        if (which == Fact::never_null)
            return ask(Question::present, ascending(value), not_null(value), "all have");
        if (!has_aggregate("min", value))
            return nullptr;
        Node *own = cast(value, base_type(value));
        return which == Fact::lower ? ask(Question::extreme, ascending(own), own, "least")
                                    : ask(Question::extreme, descending(own), own, "greatest");
    }

    bool restrict_kin(Node *condition) override {
        if (!lookup_->restrict_kin(condition))
            return false;
        block()->where.add(condition);
        return true;
    }

    Node *narrow(Node * /*condition*/) override { return nullptr; }
    void divide_kin(Node *value) override { lookup_->divide_kin(ascending(value)); }

private:
    static Node *one() { return literal("1", INT8OID); }

    Lookup *lookup_;
    Families families_;
    bool has_kin_;
};

}  // namespace

Siblings *indexed_siblings(const Families &families, bool has_kin) {
    Lookup *lookup =
        Lookup::open(families.input, families.id, all_of(families.possible), families.preference);
    return lookup != nullptr ? make<Indexed>(lookup, &families, has_kin) : nullptr;
}

}  // namespace uadb
