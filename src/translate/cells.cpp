#include "translate/cells.h"

#include "algebra/fallible.h"
#include "flags/facts.h"
#include "model/cell_records.h"
#include "model/markers.h"
#include "operators/operators.h"
#include "pg/query.h"
#include "translate/cell_record.h"
#include "translate/survey.h"

extern "C" {
#include "rewrite/rewriteManip.h"
}

namespace uadb {

namespace {

bool is_cell_marker(Node *node) { return call_of(node).role == Role::cell_marker; }

// The first table that the expression reads, or else the level's first.
const RangeTblEntry *entry_read_by(Node *expr, const Query *query) {
    const Exprs items = query->jointree->fromlist;
    const auto *first = items.empty() ? nullptr : AS(RangeTblRef, items[0]);
    int index = first != nullptr ? first->rtindex : 0;
    contains(expr, [&](Node *node) {
        const auto *var = AS(Var, node);
        const bool is_column =
            var != nullptr && var->varlevelsup == 0 && var->varno <= list_length(query->rtable);
        index = is_column ? var->varno : index;
        return is_column;
    });
    return index != 0 ? entry_at(query, index) : nullptr;
}

// `entry` is the column of the select list that holds the marker, if that is known.
const char *name_of_cell(const Call &marker, Node *first_argument, const TargetEntry *entry) {
    const bool has_name =
        entry != nullptr && entry->resname != nullptr && !marker.is(entry->resname);
    const Exprs read = symbols_in(first_argument);
    const bool reads_aggregate = entry != nullptr && contain_aggs_of_level(as_node(entry->expr), 0);
    if (has_name && (read.empty() || reads_aggregate || is_cell_marker(as_node(entry->expr))))
        return entry->resname;
    return name_of(read.empty() ? first_argument : read[0]);
}

const TargetEntry *entry_with(Node *marker, const Query *query) {
    for (const TargetEntry *entry : outputs_of(query)) {
        if (contains(as_node(entry->expr), [=](Node *node) { return equal(node, marker); }))
            return entry;
    }
    return nullptr;
}

// The planner copies an expression into each place that reads it, but not across an aggregation.
Node *computed_with_aggregates(Node *expr, Block *block) {
    if (IsA(expr, Const) || needs_guard(expr) || has_sublink(expr))
        return expr;
    for (Node *inlined = expr; block->shape == Shape::select; block = block->inputs[0]) {
        if (!block->provides_all(inlined) || !block->kept.empty())
            break;
        inlined = with_definitions(inlined, block);
        if (contains(inlined, [](Node *node) { return IsA(node, WindowFunc); }))
            break;
        if (block->grouped)
            return define(block, inlined, "chosen");
        if (block->inputs.size() != 1)
            break;
    }
    return expr;
}

// The level is a subquery, and not a view, that its parent joins to other rows.
bool is_joined_back(const Scope *scope) {
    const Query *parent = scope->parent->query;
    if (parent == nullptr || OidIsValid(view_defined_by(scope->query)))
        return false;
    const Exprs items = parent->jointree->fromlist;
    return items.size() > 1 || (items.size() == 1 && IsA(items[0], JoinExpr));
}

// After the grouping of a grouped level, it no longer does.
bool reads_from_items(const Scope *scope) {
    for (const Binding *binding : scope->bindings) {
        if (binding->index <= list_length(scope->query->rtable))
            return true;
    }
    return false;
}

bool needs_certain_rows(const Query *query) {
    return marker_has(row_marker_of(query), Trait::needs_certain_rows);
}

// Whether such a marker stands on a WITH query, anywhere in or beneath `owner`.
bool marks_rows_of_cte(Query *owner) {
    bool found = false;
    each_query(owner, [&](Query *level) {
        if (level->commandType == CMD_SELECT && needs_certain_rows(level))
            each_entry(level, 0, [&](const RangeTblEntry *entry, Index /*depth*/) {
                found |= entry->rtekind == RTE_CTE;
            });
    });
    return found;
}

bool is_cte_of(const Query *query, const Query *owner) {
    for (const CommonTableExpr *cte : ListOf<CommonTableExpr>(owner->cteList)) {
        if (castNode(Query, cte->ctequery)->rtable == query->rtable)
            return true;
    }
    return false;
}

// Copies of a row would pass for alternatives of a marker above.
bool must_stay_whole(const Scope *scope) {
    for (; scope->parent != nullptr && scope->parent->query != nullptr; scope = scope->parent) {
        Query *parent = scope->parent->query;
        if (needs_certain_rows(parent) ||
            (is_cte_of(scope->query, parent) && marks_rows_of_cte(parent)))
            return true;
    }
    return false;
}

// `rows` is the block that the arguments are read from, if it is known.
DoubtfulCell cell_for(const Call &marker, Exprs arguments, const Scope *scope,
                      const TargetEntry *entry, Block *rows) {
    Origin origin = scope->origin(OidIsValid(scope->enclosing_view())
                                      ? nullptr
                                      : entry_read_by(as_node(marker.expr), scope->query));
    DoubtfulCell cell;
    cell.record = cell_record(marker, scope, origin, name_of_cell(marker, arguments[0], entry));
    origin.record = cell.record;
    CellMarkerCall call{marker, arguments, origin};
    if (rows != nullptr && is_grouped(scope->query) && is_yes(all_fixed(arguments)))
        call.computed_once = [=](Node *expr) { return computed_with_aggregates(expr, rows); };
    cell.doubt = doubt_of(call);
    cell.computed_once = call.computed_once;
    cell.is_shared = is_joined_back(scope);
    return cell;
}

// Replaces each cell marker with a Var of a range-table entry that does not exist.
class Cells {
public:
    Cells(Rows rows, Exprs exprs, Mode mode)
        : input_(rows.rel),
          keeps_whole_(must_stay_whole(rows.scope)),
          rows_(rows.rel, keeps_whole_ ? Mode::guessed : mode),
          index_(list_length(rows.scope->query->rtable) + after_lifted_stages),
          scope_(
              rows.scope->bind(index_, [this](Var *var) { return symbols_[var->varattno - 1]; })) {
        find_entries(exprs);
    }

    Result project_on(Exprs exprs) {
        exprs = exprs.map([this](Node *expr) { return replaced(expr, {}); });
        return project(rows_.rel(), scope_->import(exprs), scope_);
    }

private:
    // The indexes before it belong to translate/lifted.h.
    static constexpr int after_lifted_stages = 100;

    // With aggregates and window functions lifted out, a marker no longer equals its original.
    // But the markers that are left come in the order of the select list.
    void find_entries(Exprs exprs) {
        for (TargetEntry *entry : ListOf<TargetEntry>(scope_->query->targetList))
            note_markers(as_node(entry->expr), entry);
        contains(as_node(exprs.raw()), [this](Node *node) {
            if (is_cell_marker(node))
                markers_.add(node);
            return false;
        });
    }

    void note_markers(Node *node, TargetEntry *entry) {
        if (is_cell_marker(node))
            entries_.add(entry);
        if (IsA(node, Aggref) || IsA(node, WindowFunc))
            return;
        any_child(node, [&](Node *child) {
            note_markers(child, entry);
            return false;
        });
    }

    const TargetEntry *entry_of(Node *marker) const {
        for (int i = 0; i < markers_.size() && markers_.size() == entries_.size(); ++i) {
            if (markers_[i] == marker && is_lifted_level())
                return entries_[i];
        }
        return entry_with(marker, scope_->query);
    }

    bool is_lifted_level() const {
        return is_grouped(scope_->query) || scope_->query->hasWindowFuncs;
    }

    // `reached` are conditions that hold wherever `node` is evaluated.
    Node *replaced(Node *node, Exprs reached) {
        if (!contains(node, is_cell_marker))
            return node;
        if (const Call marker = call_of(node); marker.role == Role::cell_marker)
            return variable_for(marker, reached);
        if (auto *first = AS(CoalesceExpr, node)) {
            first = make<CoalesceExpr>(*first);
            first->args = Exprs(first->args)
                              .map([&](Node *value) {
                                  Node *result = replaced(value, reached);
                                  reached = reached + Exprs{is_null(result)};
                                  return result;
                              })
                              .raw();
            return as_node(first);
        }
        if (auto *choice = AS(CaseExpr, node); choice != nullptr && choice->arg == nullptr)
            return replaced_in_case(make<CaseExpr>(*choice), reached);
        return map_children(node, [&](Node *child) { return replaced(child, reached); });
    }

    Node *replaced_in_case(CaseExpr *choice, Exprs reached) {
        const auto in = [&](Expr *part, Exprs conditions) {
            return reinterpret_cast<Expr *>(replaced(as_node(part), conditions));
        };
        choice->args = ListOf<CaseWhen>(choice->args)
                           .map([&](const CaseWhen *written) {
                               auto *when = make<CaseWhen>(*written);
                               when->expr = in(when->expr, reached);
                               Node *is_taken = is_true(as_node(when->expr));
                               when->result = in(when->result, reached + Exprs{is_taken});
                               reached = reached + Exprs{negation(is_taken)};
                               return when;
                           })
                           .raw();
        choice->defresult = in(choice->defresult, reached);
        return as_node(choice);
    }

    Node *is_read(Exprs reached) const {
        Exprs known;
        for (Node *condition : reached) {
            Node *imported = has_sublink(condition) ? yes() : scope_->import(condition);
            if (!needs_guard(imported))
                known.add(is_yes(fixed(imported)) ? imported
                                                  : negation(holds(imported, Outcome::not_true)));
        }
        return all_of(known);
    }

    Node *variable_for(const Call &marker, Exprs reached) {
        const Exprs arguments = scope_->import(
            marker.arguments().map([&](Node *argument) { return replaced(argument, reached); }));
        Node *written = as_node(marker.expr);
        DoubtfulCell cell = cell_for(marker, arguments, scope_, entry_of(written), input_->block);
        cell.is_read = is_read(reached);
        Node *symbol = rows_.add(cell);
        if (keeps_whole_ && cell.doubt.leads_with_guess)
            symbol_of(symbol)->cell->computed_by = "uadb.one_of beneath a row marker";
        symbols_.add(symbol);
        return as_node(makeVar(index_, static_cast<AttrNumber>(symbols_.size()), exprType(written),
                               exprTypmod(written), exprCollation(written), 0));
    }

    Rel *input_;
    bool keeps_whole_;
    CellRows rows_;
    int index_;
    const Scope *scope_;
    Exprs symbols_;
    // The markers of the expressions, and the columns that have those of the select list.
    Exprs markers_;
    ListOf<TargetEntry> entries_;
};

}  // namespace

Result project_with_cells(Rows rows, Exprs exprs, Mode mode) {
    if (!contains(as_node(exprs.raw()), is_cell_marker))
        return project(rows.rel, rows.scope->import(exprs), rows.scope);
    if (is_grouped(rows.scope->query) && !reads_from_items(rows.scope))
        rows.scope = over_rows(rows.scope, rows.rel);
    return make<Cells>(rows, exprs, mode)->project_on(exprs);
}

Node *import_cell(const Call &marker, const Scope *scope) {
    return undivided_cell(cell_for(marker, scope->import(marker.arguments()), scope,
                                   entry_with(as_node(marker.expr), scope->query), nullptr));
}

}  // namespace uadb
