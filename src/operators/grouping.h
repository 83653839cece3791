// Rows merged on keys: the base of DISTINCT, GROUP BY and the set operations.
//
// A group exists for certain if one of its rows does and has fixed keys, since every world then has
// that row in it. It is known by its keys, so they are fixed; but where equal values can differ, a
// world shows any one of its rows' keys, and the key is fixed only if those are identical.
//
//   SELECT DISTINCT k FROM r
//   SELECT k, bool_or(row_exists AND k_fixed) AS c FROM r GROUP BY k
#pragma once

#include "operators/context.h"
#include "operators/pool.h"

namespace uadb {

class RowFlags;
class Strays;
struct Contributions;

// The mode for rows that are to be merged on values like these, for a result in `mode`. Where equal
// values can differ, another world's row may change what the merged one shows.
Mode mode_for_merging(Exprs values, Mode mode);

class Grouping final : public Pool {
public:
    // `mode` is that of the input. With no keys there is one group, even of no rows, unless
    // `needs_row`. Only rows that pass `shows` can give a group its keys.
    Grouping(Rel *input, Keys keys, const Context *context, Mode mode, bool needs_row = false,
             Node *shows = yes());

    // Names what the aggregates read of a row, before any flag is asked for.
    void will_read(Exprs values) { read_ = read_ + values; }

    // Says whether the statement only shows and compares the keys that are numbers. A value that is
    // not known is then taken to be written like the key that it may equal.
    void set_only_compared(Function<bool()> test) { only_compared_ = test; }

    // Notes what an aggregate's column is computed from. Looking up any other column gives null.
    void add_aggregate(Node *column, const Contributions *rows);
    const Contributions *aggregate_in(Node *column) const;

    Keys input_keys() const { return input_keys_; }
    Exprs keys() const { return keys_; }
    // The input's rows, in which further columns can be computed.
    Block *rows() const { return rows_; }
    // Where of_group() defines its symbols.
    Block *groups() const { return groups_; }
    // The groups, from which all that is said of them can be read.
    Block *block() const { return across_; }

    bool is_frame() const override { return false; }
    Node *named(Node *expr, const char *name) const override { return hold(across_, expr, name); }
    // A row stays in its group if its keys are fixed.
    Node *stays() const override { return stays_(); }
    Node *sure() const { return is_always_there(); }
    Node *in_doubt() const override { return in_doubt_(); }
    Node *of_group(Node *expr, const char *name) const override {
        return hold(groups_, expr, name);
    }
    Node *has_either(Node *if_doubtful, Node *if_sure) const override;
    Node *has_guessed_row() const { return has_guessed_row_(); }
    Node *may_have_row(Node *condition) const override;
    Node *most_rows(Node *condition) const override;
    Node *gather(const char *name, Node *value, Node *condition) const override;
    RangeArrays row_ranges(Node *low, Node *high, Node *is_optional,
                           Node *condition) const override;
    Node *is_open() const override { return open_(); }

    // The groups as a relation in the input's mode.
    Rel *rel();

private:
    Node *find_doubt() const;
    Node *find_guessed_row();
    Node *own_doubtful(Node *condition) const { return all_of({in_doubt(), stays(), condition}); }
    Node *group_by(Key *key);
    Node *key_column(const Key *key, Node *grouped);
    Node *strays_agree(Node *value, Node *shown) const;
    Node *shows_one_value(Node *value, Node *shown) const;

    const Context *context_;
    Mode mode_;
    Keys input_keys_;
    Node *shows_;
    Exprs read_;
    Exprs aggregate_columns_;
    ListOf<const Contributions> aggregates_;
    Function<bool()> only_compared_;
    Block *rows_;
    Block *groups_;
    Block *across_;
    RowFlags *flags_ = nullptr;
    Strays *strays_ = nullptr;
    Exprs keys_;
    LazyExpr stays_;
    LazyExpr in_doubt_;
    LazyExpr has_guessed_row_;
    // The same among flags_, once that has others.
    mutable Node *guessed_flag_ = nullptr;
    LazyExpr open_;
    const char *unlistable_by_ = nullptr;
    bool keeps_strays_apart_ = false;
};

// One row for each combination of the columns' values. `clauses` say how to compare them.
Result distinct(Result input, ListOf<SortGroupClause> clauses, const Context *context, Mode mode);

}  // namespace uadb
