// Siblings through window functions, which work on any input but sort it.
//
//     SELECT a FROM t WHERE uadb.is_repair(k)
//
//     SELECT a, agreed AS c
//     FROM (SELECT a, row_number() OVER w AS place, uadb.all_identical(a) OVER w AS agreed
//           FROM t WINDOW w AS (PARTITION BY k ORDER BY a ROWS BETWEEN ...)) t
//     WHERE place = 1
#include <cmath>

#include "algebra/statistics.h"
#include "flags/agreement.h"
#include "flags/facts.h"
#include "model/siblings/siblings.h"
#include "pg/identity.h"

namespace uadb {

namespace {

class Windowed final : public Siblings {
public:
    Windowed(const Alternatives *alternatives, bool has_parts)
        : alternatives_(*alternatives),
          rows_(select_from({alternatives_.input}, alternatives_.possible)),
          all_(make<Agreement>(rows_, alternatives_.id, alternatives_.preference)),
          passing_(select_from({all_->block()})),
          second_(make<Agreement>(passing_, alternatives_.id,
                                  has_parts ? Keys{ascending(place())} : Keys{})),
          part_(has_parts ? second_ : all_) {}

    Block *block() const override { return second_->block(); }

    Node *size() override { return size_(); }
    Node *sum(Node *number) override {
        return all_->over_partition(aggregate("sum", number), "mass");
    }
    Node *passes(const MassTest &test, const char * /*name*/) override {
        return test.summand != nullptr ? test.of_several(sum(test.summand), size()) : yes();
    }
    Node *at_each_place(Node *value) override {
        return all_->over_partition(aggregate("array_agg", value), "alternatives");
    }

    Node *leads_part(const MassTest &test) override {
        return all_of({is_one(part_->row_number()), passes(test, "leads")});
    }
    Node *has_best(const MassTest &test) override {
        return all_of({is_one(place()), passes(test, "best")});
    }
    Node *is_whole() override {
        return compare(part_->over_partition(count_where(yes()), "agreeing"), Comparison::equal,
                       size());
    }
    Node *places() override {
        return second_->over_partition(aggregate("array_agg", place()), "places");
    }
    Node *fact(Node *column, Fact which) override { return part_->fact(column, which); }

    Node *fact_among_several(Node *value, Fact which) override {
        Node *fact = second_->fact(define(passing_, only_if(several(), value), "value"), which);
        return which == Fact::fixed ? all_of({several(), fact}) : fact;
    }

    bool can_evaluate(Node *expr) const override { return all_->block()->provides_all(expr); }

    void restrict_parts(Node *condition) override {
        Node *remaining = narrow(condition);
        passing_->where.add(remaining != nullptr ? remaining : condition);
    }

    void divide_parts(Node *value) override {
        second_->also_partition_by(
            by_image(symbol_of(value) != nullptr ? value : only_if(several(), value)));
    }

    // A condition on the id keeps or drops whole records. For any other, a second scan of the
    // table costs far less than sorting it.
    Node *narrow(Node *condition) override {
        const Block *input = alternatives_.input;
        const Exprs id = values_of(alternatives_.id);
        if (!input->provides_all(condition))
            return nullptr;
        if (is_same_for_siblings(condition)) {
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

private:
    static Node *is_one(Node *place) { return compare(place, Comparison::equal, integer(1)); }
    Node *several() { return compare(size(), Comparison::greater, integer(1)); }

    Node *place() {
        if (place_ == nullptr)
            place_ = all_->row_number();
        return place_;
    }

    // Siblings have equal ids, which a comparison cannot tell apart, but another function may.
    bool is_same_for_siblings(Node *condition) const {
        const Exprs id = values_of(alternatives_.id);
        if (symbol_of(condition) != nullptr)
            return list_member(id.raw(), condition) && equal_implies_identical(condition);
        const bool compares = comparison_in(condition) != Comparison::none;
        const auto differs = [&](Node *part) {
            return !(compares && list_member(id.raw(), part)) && !is_same_for_siblings(part);
        };
        if (!compares)
            return !any_child(condition, differs);
        return !differs(get_leftop(condition)) && !differs(get_rightop(condition));
    }

    void join_wanted(Exprs id) {
        wanted_ = select_from({alternatives_.input}, alternatives_.possible);
        rows_->where.add(exists_row(wanted_, all_of(id.map([this](Node *field) {
                                        return compare(field, Comparison::equal,
                                                       define(rows_, field, name_of(field)));
                                    }))));
    }

    Alternatives alternatives_;
    Node *place_ = nullptr;
    LazyExpr size_ = [this] { return all_->over_partition(count_where(yes()), "size"); };
    // The first window has all siblings, and the second those that pass the restrictions.
    Block *rows_;
    Agreement *all_;
    Block *passing_;
    Agreement *second_;
    // The one that has the row's part.
    Agreement *part_;
    // The alternatives that pass every narrowing condition.
    Block *wanted_ = nullptr;
};

}  // namespace

Siblings *windowed_siblings(const Alternatives &alternatives, bool has_parts) {
    return make<Windowed>(&alternatives, has_parts);
}

}  // namespace uadb
