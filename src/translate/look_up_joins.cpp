#include "translate/look_up_joins.h"

#include "algebra/fallible.h"
#include "flags/facts.h"
#include "operators/merge.h"
#include "pg/query.h"
#include "translate/cell_record.h"
#include "translate/look_up_finder.h"
#include "translate/source_columns.h"
#include "translate/survey.h"
#include "translate/wanted_records.h"

extern "C" {
#include "optimizer/clauses.h"
#include "optimizer/optimizer.h"
}

namespace uadb {

namespace {

// A statement that was too large to follow subqueries this deep has no room for merges either.
constexpr int least_subquery_reach = 2;

// The level as a whole, which a nested look-up is only a part of.
struct Around {
    const Scope *scope;
    FlatFrom joins;
    Mode mode;
};

// Reads one look-up, and merges its rows if it can.
class Reader {
public:
    Reader(const LookUp *look_up, const Around *around)
        : look_up_(look_up), around_(around), level_(around->scope) {}

    // Takes its units and terms out of `from`.
    Rel *read(JoinTree *tree, FlatFrom *from, Mode mode) {
        take_from(from);
        Rel *start = tree->read(look_up_->start->node, mode);
        const RowsOfRecords rows = read_rows_of_records(tree, mode);
        rows_ = all_worlds_ = tree->scope();
        const RowsOfRecords all_worlds = mode == Mode::guessed ? read_all_worlds() : rows;
        Node *key = rows_->column(look_up_->key);
        if (rows.record == nullptr || all_worlds.rel == nullptr)
            return rows.rel;
        merge_ =
            Merge::of(rows, all_worlds, rows.record->column == nullptr ? name_of(key) : nullptr);
        if (merge_ == nullptr)
            return rows.rel;
        merge_->restrict_to(is_joined_record(look_up_->key->varno, all_worlds_, joins_outside(),
                                             level_, around_->mode));
        if (mode == Mode::guessed)
            merge_->restrict_to(is_shown_record(look_up_->key, all_worlds.record, level_));
        for (Var *var : look_up_->combined)
            merge_->try_each_value_of(all_worlds_->column(var));
        has_one_row_for_each_record_ =
            !Merge::is_beneath(start) && equal(row_id(start).raw(), rows.record->id().raw());
        tree->continue_in(with_merged_columns(tree->scope()));
        merge_->rel()->passed = terms_without_subqueries(tree->scope());
        return merge_->rel();
    }

private:
    void take_from(FlatFrom *from) {
        FlatFrom rest;
        rest.is_padded = own_.is_padded = from->is_padded;
        for (FromUnit *unit : from->units)
            (bms_is_subset(unit->items, look_up_->items) ? own_ : rest).units.add(unit);
        for (Node *term : from->terms) {
            const Relids read = items_in(term);
            bool is_own = read != nullptr && bms_is_subset(read, look_up_->items);
            for (Node *link : sublinks_in(term))
                is_own &= may_repeat(link, level_->query);
            (is_own ? own_ : rest).terms.add(term);
        }
        *from = rest;
    }

    FlatFrom joins_outside() const {
        FlatFrom outside;
        outside.terms = around_->joins.terms;
        for (FromUnit *unit : around_->joins.units) {
            if (!bms_overlap(unit->items, look_up_->items))
                outside.units.add(unit);
        }
        return outside;
    }

    // The record is found before a pin makes its cells look certain.
    RowsOfRecords read_rows_of_records(JoinTree *tree, Mode mode) const {
        tree->read(look_up_->start->node, mode);
        const Record *record = record_deciding(tree->scope()->column(look_up_->key));
        return {own_.join(tree, mode), record};
    }

    // Nothing may fail there, since the query may not need these rows at all. Rows that are left
    // out for that reason would spoil the count of a part's partners.
    RowsOfRecords read_all_worlds() {
        Scope *cautious = level_->copy();
        cautious->runs = no();
        JoinTree tree(cautious);
        const RowsOfRecords rows = read_rows_of_records(&tree, Mode::possible);
        all_worlds_ = tree.scope();
        // Such a join has windows, beneath which the planner moves no condition.
        if (rows.record != nullptr && has_fallible_left_join())
            push_down(rows.rel->block, rows.record->is_doubtful());
        return is_some_item(look_up_->items, level_, &Traits::can_fail) && !is_no(rows.rel->open())
                   ? RowsOfRecords()
                   : rows;
    }

    bool has_fallible_left_join() const {
        for (const FromUnit *unit : own_.units) {
            if (unit->is_left_joined && can_fail(unit->condition))
                return true;
        }
        return false;
    }

    Node *column(Var *var) const {
        Node *value = rows_->column(var);
        Node *in_all_worlds = all_worlds_->column(var);
        const auto has_no_cell = [](Node *node) {
            return symbol_of(node) != nullptr && symbol_of(node)->cell == nullptr;
        };
        const bool is_decided_by_id = has_one_row_for_each_record_ && has_no_cell(value) &&
                                      has_no_cell(in_all_worlds) &&
                                      bms_is_member(var->varno, look_up_->start->items);
        return is_decided_by_id ? merge_->same_in_all_parts(value, in_all_worlds)
                                : merge_->column(value, in_all_worlds);
    }

    const Scope *with_merged_columns(const Scope *scope) const {
        for (int index = bms_next_member(look_up_->items, -1); index >= 0;
             index = bms_next_member(look_up_->items, index)) {
            RangeTblEntry *entry = entry_at(level_->query, index);
            const Columns field = remembered([this](Var *var) { return column(var); });
            scope = scope->bind(index, [=](Var *var) {
                const bool has_fields =
                    var->varattno == InvalidAttrNumber &&
                    (entry->rtekind == RTE_SUBQUERY || entry->rtekind == RTE_CTE);
                return has_fields ? whole_row(entry, var, field) : field(var);
            });
        }
        // The level's subqueries are evaluated after the padding.
        if (own_.is_padded)
            return scope;
        Scope *merged = scope->copy();
        merged->merged_subquery = [this, earlier = scope->merged_subquery](SubLink *link) {
            Node *flat = flatten_join_alias_vars(level_->query, as_node(link));
            const Relids read = items_in(flat);
            if (!bms_overlap(read, look_up_->start->items) ||
                !bms_is_subset(read, look_up_->items) || !may_repeat(flat, level_->query))
                return earlier ? earlier(link) : nullptr;
            // Each side needs a symbol of its own, whose facts are computed where it is.
            Node *value = rows_->import(flat);
            return merge_->subquery(value, all_worlds_->import(flat));
        };
        return merged;
    }

    // Each row that a merged one stands for has passed them.
    Exprs terms_without_subqueries(const Scope *scope) const {
        Exprs terms;
        for (Node *term : own_.terms) {
            if (sublinks_in(term).empty() && bms_num_members(items_in(term)) == 1 &&
                bms_overlap(items_in(term), look_up_->start->items))
                terms.add(scope->import(term));
        }
        return terms;
    }

    const LookUp *look_up_;
    const Around *around_;
    // Without the columns of any item.
    const Scope *level_;
    FlatFrom own_;
    // With the look-up's columns, before the merge.
    const Scope *rows_ = nullptr;
    const Scope *all_worlds_ = nullptr;
    Merge *merge_ = nullptr;
    bool has_one_row_for_each_record_ = false;
};

// A lateral item inside a unit would not find the items that it reads.
bool has_nested_lateral_item(const FlatFrom &from, Query *level) {
    for (const FromUnit *unit : from.units) {
        if (IsA(unit->node, RangeTblRef))
            continue;
        for (int index = bms_next_member(unit->items, -1); index >= 0;
             index = bms_next_member(unit->items, index)) {
            if (lateral_parts(index, level) != nullptr)
                return true;
        }
    }
    return false;
}

// A merge that ran again for each outer row would be quadratic.
bool allows_merges(const Scope *scope) {
    const Traits traits = survey(scope->query, scope->parent);
    return traits.outer.empty() && !traits.is_volatile && !traits.has_levels &&
           !reads_work_table(scope->query) && !has_cell_marker(scope->query);
}

Rel *read_merged(JoinTree *tree, const Around *around, FlatFrom from, ListOf<LookUp> look_ups,
                 Mode mode) {
    ListOf<Rel> merged;
    Relids items = nullptr;
    Exprs passed;
    for (const LookUp *look_up : look_ups) {
        Rel *rel = make<Reader>(look_up, around)->read(tree, &from, mode);
        merged.add(rel);
        passed = passed + rel->passed;
        items = bms_union(items, look_up->items);
    }
    Rel *rel = from.join(tree, mode, merged, items);
    rel->passed = list_concat_unique(list_copy(rel->passed.raw()), passed.raw());
    return rel;
}

// `(a LEFT JOIN b) LEFT JOIN c` is `a LEFT JOIN (b LEFT JOIN c)` if the condition for c reads
// nothing of a, and rejects a padded b.
bool can_move_beneath(const FromUnit *unit, Relids side, const Scope *level) {
    return unit->is_left_joined && !bms_overlap(unit->items, side) &&
           bms_is_subset(items_in(unit->condition), bms_union(side, unit->items)) &&
           bms_overlap(find_nonnullable_rels(unit->condition), side) &&
           !can_fail(unit->condition) && !has_sublink(unit->condition) &&
           !is_some_item(unit->items, level, &Traits::uncertain);
}

// Has the right side of a left join read as a look-up, with the left joins that follow from it.
bool nest_look_up(FromUnit *right, FlatFrom *from, const Scope *level, Mode level_mode) {
    auto *nested = make<FlatFrom>();
    nested->is_padded = true;
    nested->add(right->node, level->query);
    Relids items = right->items;
    ListOf<FromUnit> others;
    for (FromUnit *unit : from->units) {
        const bool moves = can_move_beneath(unit, items, level);
        (moves ? nested->units : others).add(unit);
        items = moves ? bms_union(items, unit->items) : items;
    }
    JoinTree trial(level);
    if (nested->units.size() < 2 || find_look_ups(&trial, *nested, Mode::possible).empty())
        return false;
    from->units = others;
    right->items = items;
    auto *around = make<Around>(Around{level, *from, level_mode});
    around->joins.terms = from->terms + conjuncts(right->condition);
    right->read = [=](JoinTree *tree, Mode mode) {
        return read_merged(tree, around, *nested, find_look_ups(tree, *nested, mode), mode);
    };
    return true;
}

bool nest_look_ups(FlatFrom *from, const Scope *level, Mode mode) {
    for (const FromUnit *unit : from->units) {
        if (unit->lateral != nullptr)
            return false;
    }
    bool has_nested = false;
    for (int i = 0; i < from->units.size(); ++i) {
        FromUnit *unit = from->units[i];
        if (unit->is_left_joined && is_some_item(unit->items, level, &Traits::uncertain))
            has_nested |= nest_look_up(unit, from, level, mode);
    }
    return has_nested;
}

}  // namespace

Rows read_with_look_ups(JoinTree *tree, Exprs terms, Mode mode) {
    const Scope *level = tree->scope();
    Query *query = level->query;
    if (mode == Mode::listed || level->best_guess_only || !level->merges_by_record ||
        level->sublink_depth > 0 || level->statement->subquery_reach < least_subquery_reach)
        return {};
    FlatFrom from;
    for (Node *item : Exprs(query->jointree->fromlist))
        from.add(item, query);
    from.add_terms(terms, query);
    if (has_nested_lateral_item(from, query))
        return {};
    const ListOf<LookUp> look_ups = find_look_ups(tree, from, mode);
    if ((look_ups.empty() && !nest_look_ups(&from, level, mode)) || !allows_merges(level))
        return {};
    Rel *rel = read_merged(tree, make<Around>(Around{level, from, mode}), from, look_ups, mode);
    return {rel, tree->scope()};
}

}  // namespace uadb
