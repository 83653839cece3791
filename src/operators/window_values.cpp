// Facts of the functions that return another row's value. Where every world reads the same row,
// they are that row's. Otherwise they are what holds for all rows that some world may read.
//
//   SELECT lag(x) OVER (ORDER BY t) FROM r
//   SELECT ..., lag(row_exists AND x_fixed) OVER (ORDER BY t) AS lag_fixed
//   FROM all_possible_rows_of_r                               -- where t has no doubt
#include "flags/facts.h"
#include "operators/contributions.h"
#include "operators/window_rules.h"
#include "pg/identity.h"

namespace uadb {

namespace {

bool is_flag(Fact which) { return which == Fact::fixed || which == Fact::never_null; }

// A fact that also holds where the value is fixed.
Node *full_fact(Node *value, Fact which) {
    if (is_flag(which))
        return which == Fact::fixed ? fixed(value) : never_null(value);
    Node *bound = which == Fact::lower ? lower_bound(value) : upper_bound(value);
    return with_type_of(cast(bound, base_type(value)), null_like(value));
}

// What the call returns if it finds a row: one of these rows' values.
struct Candidates {
    const Pool *pool;
    Node *value;

    Node *all(Node *test) const { return negation(pool->may_have_row(negation(test))); }

    Node *all_have(Node *result) const {
        Node *image = image_of(value);
        if (!is_ordered(base_type(image)))
            return no();
        const auto is_result = [&](const char *extreme) {
            Node *found = pool->gather(extreme, image, yes());
            // The value's own modifier says that equal ones are identical.
            Node *wanted = equal_implies_identical(value) ? cast(result, base_type(found))
                                                          : image_of(with_type_of(result, value));
            return is_true(compare(found, Comparison::equal, wanted));
        };
        return choose(is_null(result), all(always_null(value)),
                      all_of({all(all_of({fixed(value), not_null(value)})), is_result("min"),
                              is_result("max")}));
    }

    // NULL if there is no value, too.
    Node *bound(Fact which) const {
        return pool->gather(End{which == Fact::lower}.outermost(), full_fact(value, which), yes());
    }
    Node *has_bound(Fact which) const {
        return all(any_of({always_null(value), not_null(full_fact(value, which))}));
    }
};

// The call finds a row in every world; in none; and what it returns where it does not.
struct Search {
    Node *always_finds;
    Node *never_finds;
    Node *otherwise;
};

Node *common_fact(const Candidates &rows, const Search &search, Node *result, Fact which) {
    Node *known = all_of({rows.pool->stays(), negation(rows.pool->is_open())});
    Node *otherwise = search.otherwise;
    if (is_flag(which)) {
        Node *of_rows =
            which == Fact::fixed ? rows.all_have(result) : rows.all(never_null(rows.value));
        Node *of_otherwise = full_fact(otherwise, which);
        if (which == Fact::fixed)
            of_otherwise = all_of({of_otherwise, identical(otherwise, result)});
        return all_of({known, any_of({search.never_finds, of_rows}),
                       any_of({search.always_finds, of_otherwise})});
    }
    Node *own = full_fact(otherwise, which);
    Node *is_bounded =
        all_of({known, any_of({search.never_finds, rows.has_bound(which)}),
                any_of({search.always_finds, always_null(otherwise), not_null(own)})});
    return only_if(is_bounded, End{which == Fact::lower}.outermost_of(
                                   {only_if(negation(search.never_finds), rows.bound(which)),
                                    only_if(negation(search.always_finds), own)}));
}

// The better of two facts, of which the first holds where the condition does.
Node *either(Node *condition, Node *exact, Node *common, Fact which) {
    if (is_flag(which))
        return any_of({all_of({condition, is_true(exact)}), common});
    return choose(condition, exact, common);
}

Node *fewer_than(Node *count, int64 limit) { return at_least(integer(limit - 1), count); }

}  // namespace

Node *WindowRules::offset_fact(Fact which) const {
    const Neighbours &around = *neighbours_;
    const int64 distance = arguments_.size() == 1 ? 1 : constant_argument(1);
    Node *value = arguments_[0];
    if (distance < 0 || (!is_flag(which) && !is_ordered(base_type(value))))
        return nullptr;
    if (distance == 0)
        return full_fact(value, which);
    const bool looks_back = kind_.rule == Rule::lag;
    const Reach reach = looks_back ? Reach{-distance, 0} : Reach{0, distance};
    Node *otherwise = arguments_.size() == 3 ? arguments_[2] : null_like(value);

    Window *between = around.adjacent(reach);
    Node *same_row =
        all_of({around.positions().sees_all(), around.all_there_in(between, around.is_apart())});
    Node *moved = window_call(looks_back ? "lag" : "lead",
                              {full_fact(value, which), cast(integer(distance), INT4OID),
                               with_type_of(full_fact(otherwise, which), full_fact(value, which))});

    const Between rows = looks_back ? around.before() : around.after();
    const Search search{at_least(rows.fewest, integer(distance)), fewer_than(rows.most, distance),
                        otherwise};
    const auto among = [&](bool own_stretch) {
        return common_fact({around.pool(around.nearby(reach, own_stretch), false), value}, search,
                           column_, which);
    };
    return either(same_row, over(around.block(), between, moved, "fact"),
                  choose(around.is_divider(), among(false), among(true)), which);
}

Node *WindowRules::frame_value_fact(Fact which) const {
    const Neighbours &around = *neighbours_;
    const bool is_last = kind_.rule == Rule::last_value;
    const int64 place = kind_.rule == Rule::nth_value ? constant_argument(1) : 1;
    Node *value = arguments_[0];
    if (place < 1 || (!is_flag(which) && !is_ordered(base_type(value))))
        return nullptr;
    const bool excludes = around.has(FRAMEOPTION_EXCLUSION);
    const bool at_own_peers =
        place == 1 && !excludes && around.always_has_own_row() &&
        around.has(is_last ? FRAMEOPTION_END_CURRENT_ROW : FRAMEOPTION_START_CURRENT_ROW);
    const bool is_key = list_member(values_of(function_.partition + function_.order).raw(), value);
    if (at_own_peers &&
        (around.has(FRAMEOPTION_ROWS) || (is_key && equal_implies_identical(value))))
        return full_fact(value, which);

    const Between size = around.frame_size();
    const Search search{at_least(size.fewest, integer(place)), fewer_than(size.most, place),
                        null_like(value)};
    if (!excludes && around.has(is_last ? FRAMEOPTION_END_UNBOUNDED_FOLLOWING
                                        : FRAMEOPTION_START_UNBOUNDED_PRECEDING)) {
        // It is one of the rows that can have that place in the partition.
        const Between others = is_last ? around.after() : around.before();
        Node *can_be_there = all_of(
            {fewer_than(others.fewest, place), negation(fewer_than(others.most, place - 1))});
        return common_fact({around.pool(around.partition(), false, can_be_there), value}, search,
                           column_, which);
    }

    Node *moved =
        place == 1
            ? window_call(is_last ? "last_value" : "first_value", {full_fact(value, which)})
            : window_call("nth_value", {full_fact(value, which), cast(integer(place), INT4OID)});
    Node *same_row =
        all_of({around.positions().sees_all(), around.has_fixed_offsets(),
                around.all_there_in(around.around_frame(),
                                    all_of({around.is_apart(), around.is_undisturbed()}))});
    Node *exact = over(around.block(), around.frame(), moved, "fact");
    // Where the frame is too short, the result is NULL.
    if (which == Fact::fixed)
        exact = coalesce({exact, yes()});
    const Reach reach = at_own_peers ? Reach{0, 0} : around.reach();
    return either(
        same_row, exact,
        common_fact({around.pool(around.nearby(reach), false), value}, search, column_, which),
        which);
}

}  // namespace uadb
