// A recursion over the rows of all worlds, so that a doubtful edge disturbs only what it leads to.
// Each round applies the step's rules to the last round's possible rows, and so by induction
// carries what any world derives.
//
// Another world's recursion may not end, and its values may be unknown. So the rows are used only
// if they stay within the limits below, and if every value that the step tests is fixed:
//
//   WITH RECURSIVE r(n, exists, guessed, is_followed) AS (...)
//   SELECT * FROM r WHERE NOT EXISTS (SELECT FROM r WHERE NOT is_followed OR <too many so far>)
//
// The server computes a recursion only as far as it is read, so that search also ends it.
#include "algebra/merging.h"
#include "flags/facts.h"
#include "operators/operators.h"
#include "pg/identity.h"
#include "translate/recursion.h"
#include "translate/termination.h"

namespace uadb {

namespace {

// At no point may there be more rows outside the best guess than so many, and so many for each
// guessed row.
constexpr int spare_rows = 10000;
constexpr int spare_rows_per_guessed_row = 4;
// How many rounds a row may be away from the best guess, where the recursion may not end, and how
// large its values may grow.
constexpr int most_rounds_away = 64;
constexpr int largest_value = 8192;

// Whether each of the step's rows comes from one row of the last round, whose columns it can read.
bool keeps_rows_apart(Query *step, const char *name) {
    check_stack_depth();
    for (const RangeTblEntry *entry : ListOf<RangeTblEntry>(step->rtable)) {
        if (entry->rtekind == RTE_SUBQUERY && reads_last_round(entry->subquery, name) &&
            !keeps_rows_apart(entry->subquery, name))
            return false;
    }
    return is_merged(step);
}

// The columns that go round.
struct Carried {
    Exprs values;
    Node *exists;
    Node *guessed;
    Node *rounds_away;
    Node *is_followed;
    // For UNION ALL, whether each value is fixed. For UNION, what keeps values that are equal but
    // not identical from being merged.
    Exprs of_values;

    Exprs all() const {
        return values + Exprs{exists, guessed, rounds_away, is_followed} + of_values;
    }
    static Carried from(Exprs all, int width) {
        return {list_copy_head(all.raw(), width),
                all[width],
                all[width + 1],
                all[width + 2],
                all[width + 3],
                list_copy_tail(all.raw(), width + 4)};
    }
};

class PossibleRecursion {
public:
    PossibleRecursion(const Cte *cte, const Scope *owner, bool counts_rounds)
        : recursion_(cte, owner),
          counts_rounds_(counts_rounds),
          keeps_copies_(recursion_.step()->all) {}

    PossibleRows rows() {
        const Result first = recursion_.first_round(Mode::possible);
        const Exprs of_values = first.columns.map(
            [this](Node *value) { return keeps_copies_ ? yes() : distinguishing(value, yes()); });
        const Carried models{first.columns, yes(), yes(), integer(0), yes(), of_values};
        const Result next =
            recursion_.next_round(Mode::possible, models.all(), [this](Block *block, Exprs all) {
                return read_last_round(block, Carried::from(all, recursion_.width()));
            });
        // The step has now pinned what it tests. The readers' pins would come after the flags.
        takes_pins_ = false;
        pin(as_node((first.columns + next.columns).raw()));
        Node *is_open = any_of({first.rel->open(), next.rel->open()});
        if (is_yes(is_open))
            return {};

        const Exprs all =
            recursion_.close(with_flags(first, integer(0)), with_flags(next, rounds_away_));
        if (!keeps_copies_) {
            for (Node *column : Exprs(list_copy_tail(all.raw(), recursion_.width())))
                recursion_.step()->groupClauses =
                    lappend(recursion_.step()->groupClauses, ascending(column)->order);
        }
        const auto read = share({certain_rel(recursion_.block()), all}, recursion_.block()->name,
                                CTEMaterializeAlways);
        Node *are_complete = once(all_of({negation(is_open), negation(overflows(read()))}));
        const Result found = read();
        return {labelled(select_from({found.rel->block}, {are_complete}),
                         Carried::from(found.columns, recursion_.width())),
                are_complete};
    }

private:
    static Node *distinguishing(Node *value, Node *is_wanted) {
        return equal_implies_identical(value) ? yes() : only_if(is_wanted, image_of(value));
    }

    // The value, computed once for the statement.
    static Node *once(Node *value) {
        Block *block = select_from({});
        const Result answer = share({certain_rel(block), {define(block, value, "complete")}},
                                    "recursion", CTEMaterializeAlways)();
        return sublink(EXPR_SUBLINK, answer.rel->block, answer.columns);
    }

    // A value that has to be fixed is taken to be, and the rows are given up if one is not.
    bool must_be_fixed(int index) const { return !keeps_copies_ || bms_is_member(index, tested_); }

    // The rows of `block`, with the flags that `columns` of its input hold.
    Result labelled(Block *block, const Carried &columns) {
        Rel *rel = combine(Operator::other, {}, block, recursion_construct);
        rel->exists = blamed(block, columns.exists, recursion_construct);
        rel->guessed = columns.guessed;
        Exprs values;
        for (int i = 0; i < columns.values.size(); ++i) {
            values.add(define(block, columns.values[i], name_of(columns.values[i])));
            Node *flag = columns.of_values[i];
            describe(values[i], {}, [this, i, block, flag](Fact which) -> Node * {
                if (which != Fact::fixed)
                    return nullptr;
                return must_be_fixed(i) ? yes() : blamed(block, flag, recursion_construct);
            })->on_pin = [this, i] {
                tested_ = takes_pins_ ? bms_add_member(tested_, i) : tested_;
            };
        }
        return {rel, values};
    }

    Result read_last_round(Block *block, const Carried &columns) {
        rounds_away_ = columns.rounds_away;
        return labelled(select_from({block}, {columns.is_followed}), columns);
    }

    Result with_flags(const Result &rows, Node *rounds_before) const {
        Carried columns{
            rows.columns, rows.rel->exists(), rows.rel->guessed(), integer(0), yes(), {}};
        // The copies that UNION keeps for their images are no rows of the plain recursion.
        Node *is_plain = columns.guessed;
        Exprs conditions;
        Exprs are_small;
        for (int i = 0; i < rows.columns.size(); ++i) {
            Node *value = rows.columns[i];
            columns.of_values.add(keeps_copies_ ? fixed(value)
                                                : distinguishing(value, negation(columns.exists)));
            if (!keeps_copies_ && !equal_implies_identical(value))
                is_plain = columns.exists;
            if (must_be_fixed(i))
                conditions.add(fixed(value));
            if (get_typlen(exprType(value)) < 0)
                are_small.add(negation(
                    is_true(op(builtin("pg_column_size", {value}), ">", integer(largest_value)))));
        }
        if (counts_rounds_) {
            columns.rounds_away = choose(is_plain, integer(0), op(rounds_before, "+", integer(1)));
            Node *is_near = compare(rounds_before, Comparison::less, integer(most_rounds_away));
            are_small.add(is_near);
        }
        conditions.add(any_of({is_plain, all_of(are_small)}));
        columns.is_followed = all_of(conditions);
        return {rows.rel, columns.all()};
    }

    Node *overflows(const Result &found) const {
        const Carried columns = Carried::from(found.columns, recursion_.width());
        Block *block = select_from({found.rel->block});
        Node *weight =
            choose(columns.guessed, literal(psprintf("%d", -spare_rows_per_guessed_row), INT4OID),
                   literal("1", INT4OID));
        Node *excess = over(block, add_window(block, {}, {}, Frame::up_to_row),
                            aggregate("sum", weight), "excess");
        return exists_row(block,
                          any_of({negation(columns.is_followed),
                                  compare(excess, Comparison::greater, integer(spare_rows))}));
    }

    Recursion recursion_;
    bool counts_rounds_;
    bool keeps_copies_;
    // The columns that the step's conditions read.
    Bitmapset *tested_ = nullptr;
    bool takes_pins_ = true;
    // Of the last round.
    Node *rounds_away_ = nullptr;
};

}  // namespace

PossibleRows recurse_in_all_worlds(const Cte *cte, const Scope *owner) {
    const char *name = cte->definition->ctename;
    Query *step = step_of(cte->definition);
    if (step == nullptr || !reads_last_round(step, name))
        return {};
    const bool must_end = surely_ends(cte->definition);
    if (!must_end && !keeps_rows_apart(step, name))
        return {};
    return make<PossibleRecursion>(cte, owner, !must_end)->rows();
}

}  // namespace uadb
