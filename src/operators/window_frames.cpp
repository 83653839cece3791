#include "operators/window_frames.h"

#include "algebra/aggregate_kinds.h"
#include "flags/facts.h"
#include "operators/own_keys.h"
#include "pg/calls.h"

extern "C" {
#include "optimizer/optimizer.h"
}

namespace uadb {

namespace {

WindowClause *frame_clause(int unit, Reach rows) {
    WindowClause *clause = makeNode(WindowClause);
    int options = FRAMEOPTION_NONDEFAULT | FRAMEOPTION_BETWEEN | unit;
    if (rows.first <= -Reach::unbounded) {
        options |= FRAMEOPTION_START_UNBOUNDED_PRECEDING;
    } else {
        options |= rows.first <= 0 ? FRAMEOPTION_START_OFFSET_PRECEDING
                                   : FRAMEOPTION_START_OFFSET_FOLLOWING;
        clause->startOffset = integer(std::abs(rows.first));
    }
    if (rows.last >= Reach::unbounded) {
        options |= FRAMEOPTION_END_UNBOUNDED_FOLLOWING;
    } else {
        options |=
            rows.last >= 0 ? FRAMEOPTION_END_OFFSET_FOLLOWING : FRAMEOPTION_END_OFFSET_PRECEDING;
        clause->endOffset = integer(std::abs(rows.last));
    }
    clause->frameOptions = options;
    if (unit == FRAMEOPTION_RANGE) {
        const Exprs example{integer(0), integer(0), integer(0), no(), no()};
        const Oid in_range = castNode(FuncExpr, builtin("in_range", example))->funcid;
        clause->startInRangeFunc = clause->startOffset != nullptr ? in_range : InvalidOid;
        clause->endInRangeFunc = clause->endOffset != nullptr ? in_range : InvalidOid;
        clause->inRangeAsc = true;
    }
    return clause;
}

class FramePool final : public Pool {
public:
    FramePool(const Neighbours *neighbours, Window *window, bool never_empty, Node *own_condition)
        : Pool(neighbours->input(), never_empty),
          block_(neighbours->block()),
          window_(window),
          positions_(&neighbours->positions()),
          is_own_(all_of({positions_->stays(), own_condition})) {}

    bool is_frame() const override { return true; }
    Node *named(Node *expr, const char * /*name*/) const override { return expr; }
    Node *stays() const override { return positions_->stays(); }
    // Frames overlap, so the sure rows of each cannot be set aside.
    Node *in_doubt() const override { return yes(); }
    Node *is_open() const override { return input_->open(); }
    Node *of_group(Node *expr, const char *name) const override {
        return over(block_, window_, expr, name);
    }

    Node *total(const char *name, Node *value, Node *condition) const override {
        if (!is_one_of(name, {"min", "max"}))
            return Pool::total(name, value, condition);
        if (is_no(condition) || is_null_constant(value))
            return null_like(value);
        const Oid function = extension_function(psprintf("moving_%s", name), {ANYELEMENTOID});
        const Oid type = base_type(value);
        return of_group(as_aggregate(call(function, type, {cast(value, type)}), condition), name);
    }

    Node *may_have_row(Node *condition) const override {
        return any_of(
            {has_row(all_of({condition, is_own_})), positions_->strays()->some(condition)});
    }
    Node *most_rows(Node *condition) const override {
        return plus(of_group(count_where(all_of({condition, is_own_})), "most"),
                    positions_->strays()->count(condition));
    }
    Node *gather(const char *name, Node *value, Node *condition) const override {
        return positions_->strays()->added_to(total(name, value, all_of({condition, is_own_})),
                                              name, value, condition);
    }

    // Listing each frame's rows would take quadratic time, so they give way to two hulls.
    RangeArrays row_ranges(Node *low, Node *high, Node *is_optional,
                           Node *condition) const override {
        const auto hull = [&](Node *rows, Node *optional) -> Node * {
            if (is_no(rows))
                return null_of(RECORDARRAYOID);
            return array_of({row_of(
                {most_rows(rows), gather("min", low, rows), gather("max", high, rows), optional})});
        };
        return {hull(all_of({condition, negation(is_optional)}), no()),
                hull(all_of({condition, is_optional}), yes())};
    }

private:
    Block *block_;
    Window *window_;
    const Positions *positions_;
    Node *is_own_;
};

// -1 unless the offset is a constant count.
int64 constant_count(Node *offset) {
    const auto *constant =
        symbols_in(offset).empty() ? AS(Const, eval_const_expressions(nullptr, offset)) : nullptr;
    if (constant == nullptr || constant->constisnull || constant->consttype != INT8OID)
        return -1;
    const int64 count = DatumGetInt64(constant->constvalue);
    return count < Reach::unbounded / 4 ? count : -1;
}

}  // namespace

Neighbours::Neighbours(Rel *input, Block *rows, const Windowed *window, LazyExpr runs)
    : input_(input),
      clause_(window->clause),
      partition_(window->partition),
      order_(window->order),
      others_come_last_(window->others_come_last),
      runs_(runs),
      peers_(select_from({rows})),
      positions_(make<Positions>(input, peers_, partition_, order_)),
      dividers_(select_from({positions_->block()})),
      block_(select_from({dividers_})),
      whole_(add_window(block_, partition_)) {
    // The blocks must not be merged into their readers before their windows are known.
    add_window(peers_, {});
    Window *so_far = add_window(dividers_, partition_, order_, Frame::up_to_peers);
    stretch_ = [this, so_far] {
        Node *through = over(dividers_, so_far, count_where(is_divider()), "dividers");
        return define(
            dividers_,
            minus(op(through, "*", integer(2)), choose(is_divider(), integer(1), integer(0))),
            "stretch");
    };
    safe_key_ = [this] {
        Node *key = order_[0]->value;
        return hold(dividers_, with_type_of(only_if(can_apply_offsets(), key), key), "key");
    };
}

bool Neighbours::is_whole() const {
    const bool all_are_peers = order_.empty() && has(FRAMEOPTION_RANGE);
    return all_are_peers ||
           (has(FRAMEOPTION_START_UNBOUNDED_PRECEDING) && has(FRAMEOPTION_END_UNBOUNDED_FOLLOWING));
}

bool has_only_peers(Keys partition, Keys order) {
    for (const Key *key : order) {
        const bool is_partition_key =
            list_member(values_of(partition).raw(), key->value) && key->uses_default_order();
        if (!is_partition_key && !follows_from(key->value, partition))
            return false;
    }
    return true;
}

bool always_has_own_row(const WindowClause *clause) {
    return (clause->frameOptions &
            (FRAMEOPTION_START_OFFSET_FOLLOWING | FRAMEOPTION_END_OFFSET_PRECEDING |
             FRAMEOPTION_EXCLUDE_CURRENT_ROW | FRAMEOPTION_EXCLUDE_GROUP)) == 0;
}

Reach Neighbours::reach() const {
    const auto distance = [this](Node *offset, bool is_preceding, int64 otherwise) {
        const int64 count = has(FRAMEOPTION_RANGE) ? -1 : constant_count(offset);
        return count < 0 ? otherwise : is_preceding ? -count : count;
    };
    Reach rows = {-Reach::unbounded, Reach::unbounded};
    if (has(FRAMEOPTION_START_CURRENT_ROW))
        rows.first = 0;
    else if (has(FRAMEOPTION_START_OFFSET))
        rows.first =
            distance(clause_->startOffset, has(FRAMEOPTION_START_OFFSET_PRECEDING), rows.first);
    if (has(FRAMEOPTION_END_CURRENT_ROW))
        rows.last = 0;
    else if (has(FRAMEOPTION_END_OFFSET))
        rows.last = distance(clause_->endOffset, has(FRAMEOPTION_END_OFFSET_PRECEDING), rows.last);
    return rows;
}

// The plain query has tried the offsets on the keys of guessed rows.
Node *Neighbours::can_apply_offsets() const {
    Node *key = order_[0]->value;
    const auto applies = [&](Oid in_range, Node *offset, bool is_preceding) {
        if (!OidIsValid(in_range))
            return yes();
        Node *subtracts = is_preceding == clause_->inRangeAsc ? yes() : no();
        Node *value = cast(key, base_type(key));
        return succeeds(call(in_range, BOOLOID, {value, value, offset, subtracts, yes()}));
    };
    return all_of({applies(clause_->startInRangeFunc, clause_->startOffset,
                           has(FRAMEOPTION_START_OFFSET_PRECEDING)),
                   applies(clause_->endInRangeFunc, clause_->endOffset,
                           has(FRAMEOPTION_END_OFFSET_PRECEDING))});
}

// Under an offset of RANGE, a row can enter the frame without passing any other.
Node *Neighbours::is_undisturbed() const {
    Node *moves = positions_->moves();
    if (!has(FRAMEOPTION_RANGE) || !has_offset())
        return is_no(moves)
                   ? yes()
                   : any_of({is_apart(),
                             all_of({negation(moves), is_none(positions_->overlapping(moves))})});
    // An interval is added field by field, so equal keys may not do.
    Node *unknown = negation(fixed(order_[0]->value));
    Node *unplaced =
        range_offsets_can_fail(clause_) ? negation(any_of({runs_(), can_apply_offsets()})) : no();
    if (is_no(unknown) || !has_bounds(order_[0]->value) || !order_[0]->uses_default_order()) {
        unplaced = any_of({unknown, unplaced});
        unknown = no();
    }
    Node *all_are_placed =
        all_of({negation(unplaced), is_none(positions_->in_partition(unplaced))});
    if (is_no(unknown))
        return all_are_placed;
    return all_of({negation(unknown), all_are_placed, is_none(positions_->overlapping(unknown)),
                   negation(may_come_within_offset(unknown, true)),
                   negation(may_come_within_offset(unknown, false))});
}

// Of the rows that pass the condition and keep to one side of this one, some can come as near as
// the frame's farthest offset on that side.
Node *Neighbours::may_come_within_offset(Node *condition, bool from_before) const {
    const int starts =
        from_before ? FRAMEOPTION_START_OFFSET_PRECEDING : FRAMEOPTION_START_OFFSET_FOLLOWING;
    const int ends =
        from_before ? FRAMEOPTION_END_OFFSET_PRECEDING : FRAMEOPTION_END_OFFSET_FOLLOWING;
    if (!has(starts | ends))
        return no();
    const bool by_start = from_before ? has(starts) : !has(ends);
    const bool are_less = from_before == clause_->inRangeAsc;
    Node *key = order_[0]->value;
    const Oid type = base_type(key);
    Node *end = cast(are_less ? upper_bound(key) : lower_bound(key), type);

    Window *side = add_window(dividers_, partition_, order_, Frame::given);
    side->given = frame_clause(
        FRAMEOPTION_ROWS, from_before ? Reach{-Reach::unbounded, 0} : Reach{0, Reach::unbounded});
    const Oid extreme = extension_function(are_less ? "moving_max" : "moving_min", {ANYELEMENTOID});
    Node *nearest =
        over(dividers_, side, as_aggregate(call(extreme, type, {end}), condition), "nearest");
    Node *is_within =
        call(by_start ? clause_->startInRangeFunc : clause_->endInRangeFunc, BOOLOID,
             {nearest, cast(key, type), by_start ? clause_->startOffset : clause_->endOffset,
              are_less ? yes() : no(), are_less ? no() : yes()});
    return choose(any_of({is_null(nearest), is_null(key)}), no(),
                  negation(is_false(safely(is_within))));
}

Node *Neighbours::has_fixed_keys() const { return all_fixed(values_of(order_)); }

Node *Neighbours::is_first_peer(Node *condition) const {
    condition = all_of({condition, has_fixed_keys()});
    Window *so_far = add_window(peers_, partition_ + order_, {}, Frame::up_to_row);
    return all_of({condition, compare(over(peers_, so_far, count_where(condition), "peers"),
                                      Comparison::equal, integer(1))});
}

Between Neighbours::before() const {
    const Positions &at = *positions_;
    Node *fewest = choose(at.stays(), at.surely_precede(at.is_always_there()), integer(0));
    Node *most = only_if(all_of({at.stays(), negation(input_->open())}),
                         plus(at.may_precede_or_tie(at.stays()), at.strays()->count(yes())));
    return {fewest, others_come_last_ ? choose(at.is_always_there(), fewest, most) : most};
}

Between Neighbours::after() const {
    const Positions &at = *positions_;
    Node *there = at.is_always_there();
    return {
        choose(at.stays(), minus(at.in_partition(there), at.may_precede_or_tie(there)), integer(0)),
        only_if(all_of({at.stays(), negation(input_->open())}),
                plus(minus(at.in_partition(at.stays()), at.surely_precede(at.stays())),
                     at.strays()->count(yes())))};
}

Node *Neighbours::has_fixed_offsets() const {
    return all_of({clause_->startOffset != nullptr ? fixed(clause_->startOffset) : yes(),
                   clause_->endOffset != nullptr ? fixed(clause_->endOffset) : yes()});
}

// An offset in rows or groups counts those that are there.
Node *Neighbours::keeps_frame() const {
    if (is_whole() && !has(FRAMEOPTION_EXCLUDE_GROUP | FRAMEOPTION_EXCLUDE_TIES))
        return positions_->stays();
    Node *placed = has(FRAMEOPTION_ROWS) ? is_apart() : is_undisturbed();
    if (has(FRAMEOPTION_RANGE) || !has_offset())
        return all_of({positions_->stays(), has_fixed_offsets(), placed});
    WindowClause *counted = copy_of(around_frame()->given);
    if (has(FRAMEOPTION_START_UNBOUNDED_PRECEDING))
        counted->frameOptions ^=
            FRAMEOPTION_START_UNBOUNDED_PRECEDING | FRAMEOPTION_START_CURRENT_ROW;
    if (has(FRAMEOPTION_END_UNBOUNDED_FOLLOWING))
        counted->frameOptions ^= FRAMEOPTION_END_UNBOUNDED_FOLLOWING | FRAMEOPTION_END_CURRENT_ROW;
    // An end on the far side of the row counts the rows up to it as well.
    const bool is_one_sided =
        has(FRAMEOPTION_START_OFFSET_FOLLOWING | FRAMEOPTION_END_OFFSET_PRECEDING);
    return all_of({positions_->sees_all(), has_fixed_offsets(),
                   all_there_in(is_one_sided ? around_frame() : framed(counted), placed)});
}

Between Neighbours::frame_size() const {
    const Reach rows = reach();
    const bool is_counted = has(FRAMEOPTION_ROWS) &&
                            (!has(FRAMEOPTION_START_OFFSET) || rows.first > -Reach::unbounded) &&
                            (!has(FRAMEOPTION_END_OFFSET) || rows.last < Reach::unbounded);
    const bool drops_own = has(FRAMEOPTION_EXCLUDE_CURRENT_ROW | FRAMEOPTION_EXCLUDE_GROUP) &&
                           rows.first <= 0 && rows.last >= 0;
    const auto size = [&](Node *earlier, Node *later, bool all_others) {
        const Reach span = all_others ? Reach{-Reach::unbounded, Reach::unbounded} : rows;
        Node *others =
            op(least({later, integer(span.last)}), "+", least({earlier, integer(-span.first)}));
        return greatest({plus(others, integer(drops_own && !all_others ? 0 : 1)), integer(0)});
    };
    Node *fewest = integer(always_has_own_row() ? 1 : 0);
    if (is_counted && !has(FRAMEOPTION_EXCLUDE_GROUP | FRAMEOPTION_EXCLUDE_TIES))
        fewest = size(before().fewest, after().fewest, false);
    return {fewest,
            only_if(not_null(after().most), size(before().most, after().most, !is_counted))};
}

Window *Neighbours::framed(WindowClause *clause) const {
    for (Window *window : block_->windows) {
        if (equal(window->given, clause))
            return window;
    }
    Keys order = order_;
    if (range_offsets_can_fail(clause))
        order = {order[0]->with(safe_key_())};
    Window *window = add_window(block_, partition_, order, Frame::given);
    window->given = clause;
    return window;
}

Window *Neighbours::around_frame() const {
    WindowClause *clause = copy_of(clause_);
    clause->frameOptions &= ~FRAMEOPTION_EXCLUSION;
    if (has(FRAMEOPTION_START_OFFSET_FOLLOWING)) {
        clause->frameOptions ^= FRAMEOPTION_START_OFFSET_FOLLOWING | FRAMEOPTION_START_CURRENT_ROW;
        clause->startOffset = nullptr;
        clause->startInRangeFunc = InvalidOid;
    }
    if (has(FRAMEOPTION_END_OFFSET_PRECEDING)) {
        clause->frameOptions ^= FRAMEOPTION_END_OFFSET_PRECEDING | FRAMEOPTION_END_CURRENT_ROW;
        clause->endOffset = nullptr;
        clause->endInRangeFunc = InvalidOid;
    }
    return framed(clause);
}

Window *Neighbours::adjacent(Reach rows) const {
    return framed(frame_clause(FRAMEOPTION_ROWS, rows));
}

Window *Neighbours::nearby(Reach rows, bool own_stretch) const {
    const int64 own = own_stretch ? 0 : 1;
    WindowClause *clause = frame_clause(FRAMEOPTION_RANGE, {rows.first < 0 ? 2 * rows.first : own,
                                                            rows.last > 0 ? 2 * rows.last : -own});
    for (Window *window : block_->windows) {
        if (equal(window->given, clause))
            return window;
    }
    Window *window = add_window(block_, partition_, {ascending(stretch_())}, Frame::given);
    window->given = clause;
    return window;
}

Node *Neighbours::all_there_in(Window *window, Node *condition) const {
    Node *others = over(block_, window,
                        count_where(negation(all_of({input_->exists(), condition}))), "doubtful");
    if (IsA(others, Const))
        return condition;
    Node *own = choose(input_->exists(), integer(0), integer(1));
    return all_of({condition, compare(others, Comparison::equal, own)});
}

const Pool *Neighbours::pool(Window *window, bool is_never_empty, Node *own_condition) const {
    return make<FramePool>(this, window, is_never_empty, own_condition);
}

}  // namespace uadb
