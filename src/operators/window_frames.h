// A row's neighbours under one window: which rows its frame has in every world, and which it may.
//
// A row is a divider if it is in its partition in every world and keeps its order with all others.
// No row can cross a divider, so a frame of n rows reaches no further than n dividers in any world.
#pragma once

#include "operators/pool.h"
#include "operators/positions.h"
#include "operators/window.h"

namespace uadb {

// A number of rows that differs between worlds. `most` is NULL if it is not known.
struct Between {
    Node *fewest;
    Node *most;
};

// The rows from so many after this one to so many after it; negative ones are before it.
struct Reach {
    static constexpr int64 unbounded = int64{1} << 40;
    int64 first;
    int64 last;
};

// All rows of a partition tie, in every world.
bool has_only_peers(Keys partition, Keys order);
bool always_has_own_row(const WindowClause *clause);

class Neighbours {
public:
    // `rows` has the rows of `input`, and `runs` says on which of them errors count.
    Neighbours(Rel *input, Block *rows, const Windowed *window, LazyExpr runs);

    // The same rows, in which all of the following is computed.
    Block *block() const { return block_; }
    Rel *input() const { return input_; }
    const Positions &positions() const { return *positions_; }

    // The frame as it is written.

    bool has(int options) const { return (clause_->frameOptions & options) != 0; }
    bool is_whole() const;
    bool has_only_peers() const { return uadb::has_only_peers(partition_, order_); }
    bool has_offset() const { return has(FRAMEOPTION_START_OFFSET | FRAMEOPTION_END_OFFSET); }
    bool always_has_own_row() const { return uadb::always_has_own_row(clause_); }
    // In rows or groups of peers. An offset that is not a constant count reaches without limit.
    Reach reach() const;

    // Flags and counts of a row.

    // No other carried row can tie with it or change sides.
    Node *is_apart() const { return is_none(positions_->overlapping(yes())); }
    // Each other carried row comes before it, ties with it or comes after it as it does here.
    Node *is_undisturbed() const;
    Node *is_divider() const { return all_of({positions_->is_always_there(), is_apart()}); }
    Node *has_fixed_keys() const;
    // The first of the rows that pass the condition and have its fixed sort keys.
    Node *is_first_peer(Node *condition) const;
    // The rows before and after it, whichever way ties are broken.
    Between before() const;
    Between after() const;
    // The carried rows that stay in the partition are in its frame or not in all worlds alike.
    Node *keeps_frame() const;
    Node *has_fixed_offsets() const;
    Between frame_size() const;

    // Windows of block().

    Window *partition() const { return whole_; }
    Window *frame() const { return framed(clause_); }
    // The frame, widened to leave out nothing from the row to either end.
    Window *around_frame() const;
    Window *adjacent(Reach rows) const;
    // By dividers: the rows that can be within `rows` of this one. Without `own_stretch`, it
    // leaves out those between the same two dividers, or the row alone if it is a divider.
    Window *nearby(Reach rows, bool own_stretch = true) const;
    // The row passes the condition, and so does every other in the window, which is also there in
    // every world. The row itself is there wherever its value is asked for.
    Node *all_there_in(Window *window, Node *condition) const;
    // The window's carried rows, and the strays that can reach the partition.
    // Of the former, only those that pass `own_condition` count as possible.
    const Pool *pool(Window *window, bool is_never_empty, Node *own_condition = yes()) const;

private:
    Window *framed(WindowClause *clause) const;
    Node *can_apply_offsets() const;
    Node *may_come_within_offset(Node *condition, bool from_before) const;

    Rel *input_;
    WindowClause *clause_;
    Keys partition_;
    Keys order_;
    bool others_come_last_;
    LazyExpr runs_;
    Block *peers_;
    Positions *positions_;
    Block *dividers_;
    Block *block_;
    Window *whole_;
    // Twice the number of dividers before the row, and one more for a divider.
    LazyExpr stretch_;
    // The sort key, but NULL where an offset of RANGE would fail on them.
    LazyExpr safe_key_;
};

}  // namespace uadb
