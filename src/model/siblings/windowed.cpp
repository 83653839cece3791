// Siblings through window functions, which work on any input but sort it.
#include <cmath>

#include "algebra/statistics.h"
#include "flags/agreement.h"
#include "model/siblings/siblings.h"

namespace uadb {

namespace {

class Windowed final : public Siblings {
public:
    Windowed(const Families *families, bool has_kin)
        : families_(*families),
          rows_(select_from({families_.input}, families_.possible)),
          family_(make<Agreement>(rows_, families_.id, families_.preference)),
          kin_(family_) {
        if (has_kin) {
            passing_ = select_from({family_->block()});
            kin_ = make<Agreement>(passing_, families_.id, families_.preference);
        }
    }

    Block *block() const override { return kin_->block(); }
    Exprs unchecked() const override { return {}; }

    Node *is_alone() override { return no(); }
    Node *family_size() override { return family_->over_partition(count_where(yes()), "size"); }
    Node *family_sum(Node *number) override {
        return family_->over_partition(aggregate("sum", number), "mass");
    }
    Node *at_each_place(Node *value) override {
        return family_->over_partition(aggregate("array_agg", value), "alternatives");
    }
    // Identical rows tie, and the two sorts may put them in different orders.
    Node *is_best() override {
        return is_one(kin_->over_partition(aggregate("min", family_->row_number()), "best_place"));
    }

    Node *kin_size() override { return kin_->over_partition(count_where(yes()), "agreeing"); }
    Node *kin_places() override {
        return kin_->over_partition(aggregate("array_agg", family_->row_number()), "places");
    }
    Node *leads_kin() override { return is_one(kin_->row_number()); }
    Node *fact(Node *value, Fact which) override { return kin_->fact(value, which); }

    bool restrict_kin(Node *condition) override {
        if (!family_->block()->provides_all(condition))
            return false;
        Node *remaining = narrow(condition);
        passing_->where.add(remaining != nullptr ? remaining : condition);
        return true;
    }

    // A condition on the id keeps or drops whole families. For any other, a second scan of the
    // table costs far less than sorting it.
    Node *narrow(Node *condition) override {
        const Block *input = families_.input;
        const Exprs id = values_of(families_.id);
        if (!input->provides_all(condition))
            return nullptr;
        if (list_difference(symbols_in(condition).raw(), id.raw()) == NIL) {
            push_down(rows_, condition);
            return yes();
        }
        if (input->shape != Shape::table || input->is_volatile || !has_statistics(id))
            return nullptr;
        // The semi-join has counted for the condition, which keeps from this share to all of its
        // rows.
        const double share = wanted_ == nullptr ? std::sqrt(distinct_share(id)) : 1;
        if (wanted_ == nullptr)
            join_wanted(id);
        wanted_->where.add(condition);
        return keeping_share(condition, share);
    }

    void divide_kin(Node *value) override { kin_->also_partition_by(ascending(value)); }

private:
    static Node *is_one(Node *place) { return compare(place, Comparison::equal, integer(1)); }

    void join_wanted(Exprs id) {
        wanted_ = select_from({families_.input}, families_.possible);
        rows_->where.add(exists_row(wanted_, all_of(id.map([this](Node *field) {
                                        return compare(field, Comparison::equal,
                                                       define(rows_, field, name_of(field)));
                                    }))));
    }

    Families families_;
    Block *rows_;
    Agreement *family_;
    Agreement *kin_;
    Block *passing_ = nullptr;
    // The alternatives that pass every narrowing condition.
    Block *wanted_ = nullptr;
};

}  // namespace

Siblings *windowed_siblings(const Families &families, bool has_kin) {
    return make<Windowed>(&families, has_kin);
}

}  // namespace uadb
