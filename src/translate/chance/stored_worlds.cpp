#include "translate/chance/stored_worlds.h"

#include "model/random/calls.h"
#include "model/random/stored_rows.h"
#include "pg/query.h"
#include "pg/settings.h"
#include "translate/chance/tracer.h"
#include "translate/survey.h"

namespace uadb {

namespace {

[[noreturn]] void refuse_source() {
    refuse_chances("a stored copy of this source", "Ask the source itself.");
}

bool is_storing(const Query *level) {
    for (Node *term : conjuncts(level->jointree->quals)) {
        if (call_of(term).is("_storing_worlds"))
            return true;
    }
    return false;
}

// The source's rows. A column that is just a cell keeps it, and any other is spread.
random::RowsToStore traced_source(const Questions *questions, Exprs written, const Scope *scope) {
    auto *has_assumed = make<bool>(false);
    const auto note_assumption = [=](const char *) {
        *has_assumed = true;
        return yes();
    };
    // Sampled worlds cannot be stored, so rows are divided by outcome for as long as that can be.
    auto *tracer = make<Tracer>(random::small_integer(UADB_MOST_SAMPLES), note_assumption);
    const Traced traced =
        tracer->level(questions->returning(written + Exprs{questions->row_key()}), scope);
    Cells &cells = tracer->cells();
    const auto spread = [&](int place) { return cells.spread(traced.column(place), traced.rows); };
    const auto cell_at = [&](int place) {
        const random::RandomCell *cell = cells.untouched(traced.column(place));
        return cell != nullptr && cell->distribution != nullptr &&
                       cells.is_independent_of_rows(cell)
                   ? cell
                   : nullptr;
    };
    random::RowsToStore rows;
    rows.key = spread(written.size());
    for (int place = 0; place < written.size(); ++place) {
        bool is_repeated = false;
        for (int earlier = 0; earlier < place && cell_at(place) != nullptr; ++earlier)
            is_repeated |=
                cell_at(earlier) != nullptr && cell_at(earlier)->seed == cell_at(place)->seed;
        if (cell_at(place) == nullptr || is_repeated)
            spread(place);
    }
    // Spreading one cell can tie another to the rows' events.
    for (int place = 0; place < written.size(); ++place) {
        if (cell_at(place) == nullptr)
            spread(place);
    }
    for (int place = 0; place < written.size(); ++place) {
        rows.cells.add(cell_at(place));
        rows.values.add(cell_at(place) != nullptr ? cell_at(place)->shown : spread(place));
    }
    rows.event = traced.rows->event();
    rows.block = traced.rows->block();
    rows.has_assumed = *has_assumed;
    if (tracer->failed() || tracer->has_aggregated() || cells.has_spread_widely())
        refuse_source();
    return rows;
}

}  // namespace

Query *worlds_to_store(const Questions *questions, const Scope *scope) {
    const Query *level = questions->level();
    if (!is_storing(level))
        return nullptr;
    const ListOf<TargetEntry> outputs = outputs_of(level);
    const Exprs written = outputs.map([](TargetEntry *output) { return as_node(output->expr); });
    const Traits traits = survey(questions->level(), scope->parent);
    if (questions->row_key() == nullptr || written.size() < random::stored_field_count ||
        calls_inspector(as_node(written.raw())) || traits.is_volatile || !traits.outer.empty())
        refuse_source();
    const Result rows = random::stored_form(
        traced_source(questions, list_copy_tail(written.raw(), random::stored_field_count), scope));

    Query *placeholder = placeholder_for(rows.rel->block, {});
    for (TargetEntry *output : outputs) {
        Node *column = rows.columns[output->resno - 1];
        if (base_type(column) != base_type(as_node(output->expr)))
            refuse_source();
        TargetEntry *entry = flatCopyTargetEntry(output);
        entry->expr = reinterpret_cast<Expr *>(with_type_of(column, as_node(output->expr)));
        placeholder->targetList = lappend(placeholder->targetList, entry);
    }
    return placeholder;
}

}  // namespace uadb
