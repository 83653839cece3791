#include "pg/joins.h"

#include "pg/query.h"

extern "C" {
#include "parser/parse_relation.h"
}

namespace uadb {

namespace {

// Returns the numbers of the columns that `side` gives to the join.
List *add_columns(RangeTblEntry *join, Query *query, const Node *side) {
    List *names = NIL;
    List *columns = NIL;
    expandRTE(entry_at(query, entry_index(side)), entry_index(side), 0, -1, true, &names, &columns);
    List *numbers = NIL;
    for (int i = 0; i < list_length(names); ++i) {
        const bool dropped = strVal(list_nth(names, i))[0] == '\0';
        if (dropped)
            continue;
        join->eref->colnames = lappend(join->eref->colnames, list_nth(names, i));
        join->joinaliasvars = lappend(join->joinaliasvars, list_nth(columns, i));
        numbers = lappend_int(numbers, i + 1);
    }
    return numbers;
}

void list_columns_within(Query *query, const Node *item) {
    check_stack_depth();
    if (const auto *from = AS(FromExpr, item)) {
        for (const Node *part : Exprs(from->fromlist))
            list_columns_within(query, part);
    } else if (const auto *join = AS(JoinExpr, item)) {
        list_columns_within(query, join->larg);
        list_columns_within(query, join->rarg);
        RangeTblEntry *entry = entry_at(query, join->rtindex);
        if (entry->joinaliasvars != NIL)
            return;
        entry->joinleftcols = add_columns(entry, query, join->larg);
        entry->joinrightcols = add_columns(entry, query, join->rarg);
    }
}

}  // namespace

void list_join_columns(Query *query) { list_columns_within(query, as_node(query->jointree)); }

#if PG_VERSION_NUM >= 160000

namespace {

// Goes through a query level in the parser's order, so that each Var gets the outer joins that are
// complete where it stands.
class Marking {
public:
    Marking(Query *query, const Marking *outer, bool marks)
        : query_(query),
          outer_(outer),
          marks_(marks),
          nulled_by_(make_array<Bitmapset *>(list_length(query->rtable) + 1)) {}

    void run() {
        CHECK_FOR_INTERRUPTS();
        const Bitmapset *joined = in_item(as_node(query_->jointree));
        for (int index = 1; index <= list_length(query_->rtable); ++index) {
            if (!bms_is_member(index, joined))
                in_entry(index);
        }
        Query rest = *query_;
        rest.jointree = nullptr;
        any_part(
            &rest, [this](Node *part) { return in_expression(part); }, QTW_IGNORE_RANGE_TABLE);
    }

private:
    bool in_expression(Node *node) const {
        if (auto *var = AS(Var, node)) {
            const Marking *owner = this;
            for (Index i = 0; i < var->varlevelsup && owner != nullptr; ++i)
                owner = owner->outer_;
            var->varnullingrels =
                marks_ && owner != nullptr ? bms_copy(owner->nulled_by_[var->varno]) : nullptr;
        } else if (auto *query = AS(Query, node)) {
            Marking(query, this, marks_).run();
        } else if (node != nullptr) {
            any_child(node, [this](Node *child) { return in_expression(child); });
        }
        return false;
    }

    void in_entry(int index) const {
        any_part_of(entry_at(query_, index), [this](Node *part) { return in_expression(part); });
    }

    void note_nulled(const Bitmapset *items, int join) {
        for (int item = bms_next_member(items, -1); item >= 0; item = bms_next_member(items, item))
            nulled_by_[item] = bms_add_member(nulled_by_[item], join);
    }

    // Returns the entries in the item, joins included.
    Bitmapset *in_item(Node *item) {
        check_stack_depth();
        if (item == nullptr)
            return nullptr;
        Bitmapset *entries = nullptr;
        if (const auto *from = AS(FromExpr, item)) {
            for (Node *part : Exprs(from->fromlist))
                entries = bms_join(entries, in_item(part));
            in_expression(from->quals);
            return entries;
        }
        if (const auto *join = AS(JoinExpr, item)) {
            Bitmapset *left = in_item(join->larg);
            Bitmapset *right = in_item(join->rarg);
            in_expression(join->quals);
            if (join->jointype == JOIN_RIGHT || join->jointype == JOIN_FULL)
                note_nulled(left, join->rtindex);
            if (join->jointype == JOIN_LEFT || join->jointype == JOIN_FULL)
                note_nulled(right, join->rtindex);
            entries = bms_join(left, right);
        }
        in_entry(entry_index(item));
        return bms_add_member(entries, entry_index(item));
    }

    Query *query_;
    const Marking *outer_;
    bool marks_;
    // By the index in the range table.
    Bitmapset **nulled_by_;
};

}  // namespace

void clear_nulling_joins(Query *query) { Marking(query, nullptr, false).run(); }
void mark_nulling_joins(Query *query) { Marking(query, nullptr, true).run(); }

#else

void clear_nulling_joins(Query * /*query*/) {}
void mark_nulling_joins(Query * /*query*/) {}

#endif

}  // namespace uadb
