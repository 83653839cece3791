#include "translate/cell_record.h"

#include "operators/grouping.h"
#include "pg/query.h"
#include "translate/marker_context.h"
#include "translate/source_columns.h"
#include "translate/survey.h"

extern "C" {
#include "optimizer/optimizer.h"
#include "optimizer/prep.h"
}

namespace uadb {

namespace {

// The level's rows are bound like a FROM item, under an index that no item has.
constexpr int rows_index = 0;

const Rel *rows_of(const Scope *scope) {
    for (const Binding *binding : scope->bindings) {
        if (binding->index == rows_index)
            return symbol_of(binding->column(nullptr))->home->rel;
    }
    return nullptr;
}

// The grouping whose groups the rows are, if any.
const Grouping *grouping_of(const Scope *scope) {
    const Rel *rel = is_grouped(scope->query) ? rows_of(scope) : nullptr;
    while (rel != nullptr && rel->grouping == nullptr && !rel->id)
        rel = rel->inputs.size() == 1 ? rel->inputs[0] : nullptr;
    return rel != nullptr ? rel->grouping : nullptr;
}

// Windows and set-returning functions come after the rows have their cells.
Exprs id_within_level(const Scope *scope) {
    if (const Grouping *grouping = grouping_of(scope))
        return grouping->keys().empty() ? Exprs{integer(1)} : grouping->keys();
    const Rel *rel = rows_of(scope);
    while (rel != nullptr && !rel->id && rel->inputs.size() == 1 &&
           bms_is_member(rel->inputs[0]->block->id, rel->block->provided))
        rel = rel->inputs[0];
    return rel != nullptr ? row_id(rel) : Exprs{};
}

// A correlated level has new rows for each combination of the outer values that it reads.
Exprs id_of(const Scope *scope) {
    const Exprs own = id_within_level(scope);
    return own.empty() ? own : own + survey(scope->query, scope->parent).outer;
}

// The FROM item that the marker's arguments read first, or else the level's first.
int item_read_by(const Call &marker, const Query *query) {
    const Relids items = get_relids_in_jointree(as_node(query->jointree), false);
    int index = bms_next_member(items, -1);
    contains(as_node(marker.expr), [&](Node *node) {
        const auto *var = AS(Var, node);
        const bool is_column =
            var != nullptr && var->varlevelsup == 0 && bms_is_member(var->varno, items);
        index = is_column ? var->varno : index;
        return is_column;
    });
    return index;
}

Node *group_locator(const Grouping *grouping, const Scope *scope) {
    const Query *query = scope->query;
    const bool is_own_query =
        query->rtable == NIL || !OidIsValid(reader_of(entry_at(query, 1), query));
    Exprs pairs;
    const ListOf<SortGroupClause> clauses = query->groupClause;
    for (int i = 0; i < clauses.size() && query->groupingSets == NIL; ++i) {
        const TargetEntry *key = get_sortgroupclause_tle(clauses[i], query->targetList);
        Node *value = grouping->keys()[i];
        if (is_shown_by_view(as_node(key->expr), scope) ||
            (is_own_query && !OidIsValid(view_defined_by(query))))
            pairs = pairs +
                    Exprs{text_constant(key->resname != nullptr ? key->resname : name_of(value)),
                          value};
    }
    return json_object(pairs);
}

Node *locator_of(const Call &marker, const Scope *scope) {
    if (scope->hidden || rows_of(scope) == nullptr)
        return null_of(JSONBOID);
    if (const Grouping *grouping = grouping_of(scope))
        return group_locator(grouping, scope);
    // One carried row may stand for several alternatives that each lack the value.
    if (row_marker_of(scope->query).expr != nullptr) {
        const ListOf<const Record> records = records_in(rows_of(scope));
        const Record *own = records.empty() ? nullptr : records[records.size() - 1];
        if (own != nullptr && own->kind == RecordKind::alternatives)
            return own->locator();
    }
    const int index = item_read_by(marker, scope->query);
    for (const Binding *binding : scope->bindings) {
        if (binding->index == index)
            return SourceColumns(scope, index).locator();
    }
    return json_object({});
}

}  // namespace

Record *cell_record(const Call &marker, const Scope *scope, const Origin &origin,
                    const char *column) {
    auto *record = make<Record>();
    record->kind = RecordKind::cell;
    record->relation = origin.name;
    record->column = column;
    record->hidden = origin.hidden;
    const LazyExpr identity = [=] { return cell_identity(marker, record->name(), scope); };
    record->source = [=] {
        return survey(scope->query, scope->parent).outer.empty() ? identity() : nullptr;
    };
    record->seed = [=] { return seed_of(identity()); };
    const Lazy<Exprs> id = [=] { return make<Exprs>(id_of(scope)); };
    record->id = [=] { return *id(); };
    record->locator = [=] { return locator_of(marker, scope); };
    return record;
}

bool has_cell_marker(const Query *query) {
    const Exprs clauses{as_node(query->targetList), query->jointree->quals, query->havingQual};
    return contains(as_node(clauses.raw()),
                    [](Node *node) { return call_of(node).role == Role::cell_marker; });
}

const Scope *over_rows(const Scope *scope, const Rel *rows) {
    return scope->bind(rows_index, [=](Var *) { return define(rows->block, yes(), "row"); });
}

Rows with_ids_for_cells(Rows rows) {
    if (!has_cell_marker(rows.scope->query))
        return rows;
    Rel *rel = derive(rows.rel, select_from({rows.rel->block}));
    const Lazy<Exprs> id = [=] {
        if (const Exprs known = row_id(rows.rel); !known.empty())
            return make<Exprs>(known);
        const Relids items = get_relids_in_jointree(as_node(rows.scope->query->jointree), false);
        Exprs columns;
        for (int index = bms_next_member(items, -1); index >= 0;
             index = bms_next_member(items, index))
            columns = columns + SourceColumns(rows.scope, index).telling();
        return make<Exprs>(numbered_row_id(rel->block, columns));
    };
    rel->id = [=] { return *id(); };
    return {rel, over_rows(rows.scope, rel)};
}

}  // namespace uadb
