// The FROM item of a level with a row marker, handed to its data model.
#include "flags/facts.h"
#include "pg/query.h"
#include "translate/from.h"
#include "translate/marker_context.h"
#include "translate/source_columns.h"

extern "C" {
#include "parser/parsetree.h"
}

namespace uadb {

namespace {

// The select list's name for the column, or else its own.
const char *shown_name(const Query *query, RangeTblEntry *entry, const Var *var) {
    for (const TargetEntry *output : outputs_of(query)) {
        if (equal(output->expr, var) && output->resname != nullptr)
            return output->resname;
    }
    return get_rte_attribute_name(entry, var->varattno);
}

bool may_drop_rows(const RangeTblEntry *entry) {
    if (entry->rtekind != RTE_SUBQUERY)
        return entry->rtekind == RTE_CTE || entry->rtekind == RTE_JOIN;
    check_stack_depth();
    const Query *query = entry->subquery;
    if (query->jointree->quals != nullptr || query->havingQual != nullptr ||
        list_length(query->jointree->fromlist) > 1)
        return true;
    for (const RangeTblEntry *input : ListOf<RangeTblEntry>(query->rtable)) {
        if (may_drop_rows(input))
            return true;
    }
    return false;
}

// The planner must not try the marker's checks on rows that its FROM item filters out.
Rel *after_filters(Rel *input, const RangeTblEntry *entry) {
    if (!may_drop_rows(entry))
        return input;
    Rel *fenced = derive(input, select_from({input->block}));
    fenced->block->fenced = true;
    return fenced;
}

bool is_in_doubt_by_guards(const Marked &marked, const Rel *input, RangeTblEntry *entry,
                           const Scope *scope) {
    const Traits traits = survey_entry(entry, scope);
    if (!traits.outer.empty())
        return false;
    return !is_yes(all_fixed(marked.arguments)) ||
           (!traits.uncertain && traits.can_fail && !is_yes(input->exists()));
}

// What the level says of the marker's records, whatever its model.
Record *record_of(const Marked &marked, const SourceColumns &columns, LazyExpr identity) {
    auto *record = make<Record>();
    record->relation = marked.origin.name;
    record->hidden = marked.origin.hidden;
    record->source = [context = marked.context] { return context()->identity; };
    record->seed = [=] { return seed_of(identity()); };
    record->locator = [=] { return columns.locator(); };
    return record;
}

}  // namespace

Item read_marked(const Call &marker, const Scope *scope, Mode mode,
                 Function<Source(const Marked &)> model) {
    const int index = only_item_index(scope->query);
    RangeTblEntry *entry = entry_at(scope->query, index);
    const Item input = read_item(index, scope, mode);
    const Scope *beneath = scope->bind(index, input.column);
    identify_by_key(input.rel, beneath, index);

    // Models read the statistics that the role may see.
    scope->statement->depends_on_role = true;
    Marked marked;
    marked.marker = marker;
    marked.arguments = beneath->import(marker.arguments());
    // A guarded argument, such as score / sum(score), or a guarded condition beneath would count as
    // doubtful and be refused. It is the same in all worlds, so its errors are those of the data.
    if (!is_yes(scope->runs()) && is_in_doubt_by_guards(marked, input.rel, entry, scope)) {
        Scope *unguarded = scope->copy();
        unguarded->runs = yes();
        return read_marked(marker, unguarded, mode, model);
    }
    marked.input = after_filters(input.rel, entry);
    const SourceColumns columns(beneath, index);
    marked.readable_columns = [=] { return columns.readable(); };
    marked.telling_columns = [=] { return columns.telling(); };
    const auto written_id = [=] {
        Node *id = marker.arguments()[0];
        return IsA(id, RowExpr) ? Exprs(castNode(RowExpr, id)->args) : Exprs{id};
    };
    marked.shown_id = [=](const char *name) {
        Node *shown = columns.shown(written_id(), name);
        return shown != nullptr ? shown : columns.locator();
    };
    marked.shown_alternative = [=] { return columns.shown_row(written_id()); };
    marked.mode = mode;
    marked.as_text = scope->statement->as_text;
    marked.origin = scope->origin(entry);
    marked.context = [=] { return marker_context_of(marker, entry, scope); };
    marked.record = record_of(marked, columns, [=] { return row_identity(marker, entry, scope); });
    const Source source = model(marked);

    const Columns field = remembered([=](Var *var) {
        return source.column(input.column(var), shown_name(scope->query, entry, var));
    });
    return {source.rel, [=](Var *var) {
                return var->varattno == InvalidAttrNumber ? whole_row(entry, var, field)
                                                          : field(var);
            }};
}

}  // namespace uadb
