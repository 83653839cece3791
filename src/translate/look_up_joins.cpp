// A look-up starts from a FROM item with a record. It takes in the items that a condition joins to
// the record's cells, and those that equalities join to these:
//
//     FROM sales s, customers c, towns t, regions r
//     WHERE s.customer = c.id AND c.town = t.town AND t.region = r.region
//
//     FROM sales s, (customers c, towns t, regions r, merged by c.id) WHERE s.customer = c.id
//
// A merge reads its items twice. So it takes in only certain items and subqueries, unless the
// look-up is all that the level does.
#include "translate/look_up_joins.h"

#include "flags/facts.h"
#include "operators/merge.h"
#include "operators/operators.h"
#include "pg/query.h"
#include "translate/cell_record.h"
#include "translate/source_columns.h"
#include "translate/survey.h"

extern "C" {
#include "optimizer/optimizer.h"
#include "optimizer/prep.h"
}

namespace uadb {

namespace {

// A statement that was too large to follow subqueries this deep has no room for merges either.
constexpr int least_subquery_reach = 2;

ListOf<Var> vars_in(Node *expr) { return pull_vars_of_level(expr, 0); }

Relids items_in(Node *expr) {
    Relids items = nullptr;
    for (const Var *var : vars_in(expr))
        items = bms_add_member(items, var->varno);
    return items;
}

Exprs sublinks_in(Node *expr) {
    Exprs links;
    contains(expr, [&](Node *node) {
        if (IsA(node, SubLink))
            links.add(node);
        return false;
    });
    return links;
}

bool may_repeat(Node *link, const Query *level) {
    return bms_num_members(get_relids_in_jointree(as_node(level->jointree), false)) == 1 ||
           !lacks_label(castNode(Query, castNode(SubLink, link)->subselect));
}

// A FROM item, a full join, or the right side of a left join with its condition.
struct Unit {
    Node *node;
    Relids items;
    bool is_left_joined;
    Node *condition;
};

// A FROM clause as a product of units, then left joins, then a filter.
struct FlatFrom {
    ListOf<Unit> units;
    Exprs terms;

    void add(Node *node, Query *query) {
        check_stack_depth();
        auto *join = AS(JoinExpr, node);
        if (const auto *list = AS(FromExpr, node)) {
            for (Node *item : Exprs(list->fromlist))
                add(item, query);
            add_terms(conjuncts(list->quals), query);
        } else if (join == nullptr || join->jointype == JOIN_FULL) {
            units.add(make<Unit>(Unit{node, get_relids_in_jointree(node, false), false, nullptr}));
        } else if (join->jointype == JOIN_INNER) {
            add(join->larg, query);
            add(join->rarg, query);
            add_terms(conjuncts(join->quals), query);
        } else {
            const bool flipped = join->jointype == JOIN_RIGHT;
            Node *nullable = flipped ? join->larg : join->rarg;
            add(flipped ? join->rarg : join->larg, query);
            units.add(make<Unit>(Unit{nullable, get_relids_in_jointree(nullable, false), true,
                                      flatten_join_alias_vars(query, join->quals)}));
        }
    }

    void add_terms(Exprs written, Query *query) {
        for (Node *term : written)
            terms.add(flatten_join_alias_vars(query, term));
    }
};

struct LookUp {
    // The item with the record, and a column that the record decides.
    const Unit *start;
    Var *key;
    // Of all its units.
    Relids items;
};

// Joins the units, with each term as early as it can be. `first` are read already, and hold
// `items`.
Rel *join_units(JoinTree *tree, ListOf<Rel> first, Relids items, ListOf<Unit> units, Exprs terms,
                Mode mode) {
    for (const Unit *unit : units) {
        if (unit->is_left_joined)
            continue;
        first = first + ListOf<Rel>{tree->read(unit->node, mode)};
        items = bms_union(items, unit->items);
    }
    Exprs early;
    Exprs late;
    for (Node *term : terms)
        (bms_is_subset(items_in(term), items) ? early : late).add(term);
    const auto passing = [=](Rel *rows, Exprs some) {
        const Exprs imported = tree->scope()->import(some);
        Rel *rel = filter(rows, all_of(imported), tree->scope(), mode);
        rel->passed = rel->passed + imported;
        return rel;
    };
    Rel *rel = passing(product(first, tree->scope()), early);
    for (const Unit *unit : units) {
        if (unit->is_left_joined)
            rel = tree->left_join(rel, unit->node, unit->condition, mode);
    }
    return passing(rel, late);
}

class Finder {
public:
    Finder(JoinTree *tree, const FlatFrom *from, Mode mode)
        : tree_(tree), query_(tree->scope()->query), from_(*from), mode_(mode) {}

    ListOf<LookUp> look_ups() {
        ListOf<LookUp> found;
        for (const Unit *unit : from_.units) {
            if (LookUp *look_up = starting_from(unit)) {
                taken_ = bms_union(taken_, look_up->items);
                found.add(look_up);
            }
        }
        if (!found.empty() && has_too_much_doubt())
            return {};
        for (LookUp *look_up : found) {
            while (follow_an_equality(look_up))
                taken_ = bms_union(taken_, look_up->items);
        }
        return found;
    }

private:
    bool is_certain(Relids items) const {
        for (int index = bms_next_member(items, -1); index >= 0;
             index = bms_next_member(items, index)) {
            if (survey_entry(entry_at(query_, index), tree_->scope()).uncertain)
                return false;
        }
        return true;
    }

    // Where many uncertain items meet, each merge adds to the planning, and seldom a label.
    bool has_too_much_doubt() const {
        int uncertain = 0;
        for (const Unit *unit : from_.units)
            uncertain += is_certain(unit->items) ? 0 : 1;
        const bool is_plain_join =
            from_.units.size() == 2 || !tree_->scope()->statement->traits.has_sublinks;
        return uncertain > (is_plain_join ? 2 : 1);
    }

    // The record that decides the column, if it has alternatives to go through.
    const Record *record_of(Var *var) const {
        Node *column = tree_->scope()->column(var);
        const Record *record = record_deciding(column);
        return record != nullptr && record->across && !is_yes(fixed(column)) ? record : nullptr;
    }

    // The first column of its start in `expr` that its record decides, which may set the record.
    bool reads_record(Node *expr, LookUp *look_up) const {
        for (Var *var : vars_in(expr)) {
            if (!bms_is_member(var->varno, look_up->start->items) || var->varattno <= 0)
                continue;
            var = copy_of(var);
            var->varlevelsup = 0;
            const Record *record = record_of(var);
            if (record != nullptr &&
                (look_up->key == nullptr || record == record_of(look_up->key))) {
                look_up->key = look_up->key != nullptr ? look_up->key : var;
                return true;
            }
        }
        return false;
    }

    // Adds the units that `condition` reads, if all of them may be taken.
    bool take_units_of(Node *condition, const Unit *joined, LookUp *look_up,
                       bool only_inner) const {
        const Relids read = items_in(condition);
        Relids added = nullptr;
        for (const Unit *unit : from_.units) {
            if (bms_is_subset(unit->items, look_up->items) ||
                (unit != joined && !bms_overlap(unit->items, read)))
                continue;
            if (bms_overlap(unit->items, taken_) || (unit->is_left_joined && unit != joined) ||
                (only_inner && unit->is_left_joined) ||
                (from_.units.size() > 2 && !is_certain(unit->items)))
                return false;
            added = bms_union(added, unit->items);
        }
        look_up->items = bms_union(look_up->items, added);
        return added != nullptr;
    }

    bool joins_by_record(Node *condition, const Unit *joined, LookUp *look_up) const {
        LookUp tried = *look_up;
        if (bms_is_subset(items_in(condition), look_up->items) && joined == nullptr)
            return false;
        if (!reads_record(condition, &tried) || !take_units_of(condition, joined, &tried, false))
            return false;
        *look_up = tried;
        return true;
    }

    void add_subqueries(Node *expr, LookUp *look_up) const {
        for (Node *link : sublinks_in(expr)) {
            LookUp tried = *look_up;
            if (bms_is_subset(items_in(link), look_up->items) && reads_record(link, &tried) &&
                may_repeat(link, query_))
                *look_up = tried;
        }
    }

    // A record that cannot divide by the value of a key or a condition divides by its cells.
    void add_pinned_expressions(LookUp *look_up) const {
        const ListOf<SortGroupClause> clauses =
            ListOf<SortGroupClause>(query_->groupClause) + query_->distinctClause;
        const Exprs keys = clauses.map([this](SortGroupClause *clause) {
            return flatten_join_alias_vars(query_,
                                           get_sortgroupclause_expr(clause, query_->targetList));
        });
        for (Node *expr : keys + from_.terms) {
            LookUp tried = *look_up;
            if (!IsA(expr, Var) && bms_equal(items_in(expr), look_up->start->items) &&
                !is_value_test(expr) && reads_record(expr, &tried) && !record_of(tried.key)->divide)
                *look_up = tried;
        }
    }

    // No two different values pass it.
    static bool is_value_test(Node *expr) {
        return is_equality(expr) && IsA(get_leftop(expr), Var) && IsA(get_rightop(expr), Const);
    }

    LookUp *starting_from(const Unit *unit) const {
        if (!IsA(unit->node, RangeTblRef) || unit->is_left_joined ||
            bms_overlap(unit->items, taken_))
            return nullptr;
        const RangeTblEntry *entry = entry_at(query_, castNode(RangeTblRef, unit->node)->rtindex);
        if (entry->rtekind != RTE_SUBQUERY && entry->rtekind != RTE_CTE)
            return nullptr;
        tree_->read(unit->node, mode_);
        auto *look_up = make<LookUp>(LookUp{unit, nullptr, unit->items});
        for (Node *term : from_.terms)
            joins_by_record(term, nullptr, look_up);
        for (const Unit *other : from_.units) {
            if (other->is_left_joined)
                joins_by_record(other->condition, other, look_up);
        }
        add_subqueries(as_node(from_.terms.raw()), look_up);
        add_subqueries(flatten_join_alias_vars(query_, as_node(query_->targetList)), look_up);
        if (mode_ == Mode::possible)
            add_pinned_expressions(look_up);
        return look_up->key != nullptr ? look_up : nullptr;
    }

    bool follow_an_equality(LookUp *look_up) const {
        const Relids partners = bms_difference(look_up->items, look_up->start->items);
        for (Node *term : from_.terms) {
            if (is_equality(term) && bms_overlap(items_in(term), partners) &&
                take_units_of(term, nullptr, look_up, true))
                return true;
        }
        for (const Unit *unit : from_.units) {
            if (unit->is_left_joined && !bms_is_subset(unit->items, look_up->items) &&
                bms_overlap(items_in(unit->condition), partners) &&
                take_units_of(unit->condition, unit, look_up, false))
                return true;
        }
        return false;
    }

    JoinTree *tree_;
    Query *query_;
    FlatFrom from_;
    Mode mode_;
    Relids taken_ = nullptr;
};

// Reads one look-up, and merges its rows if it can.
class Reader {
public:
    Reader(const LookUp *look_up, const Scope *level) : look_up_(look_up), level_(level) {}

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
        has_one_row_for_each_record_ =
            !Merge::is_beneath(start) && equal(row_id(start).raw(), rows.record->id().raw());
        tree->continue_in(with_merged_columns(tree->scope()));
        merge_->rel()->passed = terms_without_subqueries(tree->scope());
        return merge_->rel();
    }

private:
    void take_from(FlatFrom *from) {
        FlatFrom rest;
        for (Unit *unit : from->units)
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

    // The record is found before a pin makes its cells look certain.
    RowsOfRecords read_rows_of_records(JoinTree *tree, Mode mode) const {
        tree->read(look_up_->start->node, mode);
        const Record *record = record_deciding(tree->scope()->column(look_up_->key));
        return {join_units(tree, {}, nullptr, own_.units, own_.terms, mode), record};
    }

    // Nothing may fail there, since the query may not need these rows at all. Rows that are left
    // out for that reason would spoil the count of a part's partners.
    RowsOfRecords read_all_worlds() {
        Scope *cautious = level_->copy();
        cautious->runs = no();
        JoinTree tree(cautious);
        const RowsOfRecords rows = read_rows_of_records(&tree, Mode::possible);
        all_worlds_ = tree.scope();
        return some_item_can_fail() && !is_no(rows.rel->open()) ? RowsOfRecords() : rows;
    }

    bool some_item_can_fail() const {
        for (int index = bms_next_member(look_up_->items, -1); index >= 0;
             index = bms_next_member(look_up_->items, index)) {
            if (survey_entry(entry_at(level_->query, index), level_).can_fail)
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
    // Without the columns of any item.
    const Scope *level_;
    FlatFrom own_;
    // With the look-up's columns, before the merge.
    const Scope *rows_ = nullptr;
    const Scope *all_worlds_ = nullptr;
    Merge *merge_ = nullptr;
    bool has_one_row_for_each_record_ = false;
};

bool has_lateral_item(const Query *query) {
    for (const RangeTblEntry *entry : ListOf<RangeTblEntry>(query->rtable)) {
        if (entry->lateral &&
            (entry->rtekind != RTE_FUNCTION || contain_vars_of_level(as_node(entry->functions), 0)))
            return true;
    }
    return false;
}

// A merge that ran again for each outer row would be quadratic.
bool allows_merges(const Scope *scope) {
    const Traits traits = survey(scope->query, scope->parent);
    return traits.outer.empty() && !traits.is_volatile && !traits.has_levels &&
           !reads_work_table(scope->query) && !has_cell_marker(scope->query);
}

}  // namespace

Rows read_with_look_ups(JoinTree *tree, Exprs terms, Mode mode) {
    const Scope *level = tree->scope();
    Query *query = level->query;
    if (mode == Mode::listed || level->best_guess_only || !level->merges_by_record ||
        level->sublink_depth > 0 || level->statement->subquery_reach < least_subquery_reach ||
        has_lateral_item(query))
        return {};
    FlatFrom from;
    for (Node *item : Exprs(query->jointree->fromlist))
        from.add(item, query);
    from.add_terms(terms, query);
    const ListOf<LookUp> look_ups = Finder(tree, &from, mode).look_ups();
    if (look_ups.empty() || !allows_merges(level))
        return {};

    ListOf<Rel> merged;
    Relids items = nullptr;
    Exprs passed;
    for (const LookUp *look_up : look_ups) {
        Rel *rel = make<Reader>(look_up, level)->read(tree, &from, mode);
        merged.add(rel);
        passed = passed + rel->passed;
        items = bms_union(items, look_up->items);
    }
    Rel *rel = join_units(tree, merged, items, from.units, from.terms, mode);
    rel->passed = list_concat_unique(list_copy(rel->passed.raw()), passed.raw());
    return {rel, tree->scope()};
}

}  // namespace uadb
