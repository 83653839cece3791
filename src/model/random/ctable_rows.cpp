// A C-table's row is there where its condition holds, and a variable's cell has the value that its
// record draws (logic/valuations.h). Without a valuation there is no distribution.
#include "model/ctable/ctable.h"
#include "model/random/calls.h"
#include "model/random/sources.h"

namespace uadb::random {

namespace {

const char *const valuation_hint =
    "Give the C-table a valuation, which lists each variable's values and their probabilities.";

Node *unlisted(Node *subject, const char *name) {
    return no_distribution(key_of({subject}), name, valuation_hint);
}

Node *listed_cell(Node *input, Node *variable, const char *name, const Marked &marked,
                  const Reading &reading) {
    const CTableWorlds *worlds = marked.context()->worlds;
    const Origin origin = marked.origin;
    auto *cell = make<RandomCell>();
    cell->name = origin.cell(name);
    cell->in_doubt = not_null(variable);
    cell->shown = input;
    cell->record = own_call("_variable_record", INT8OID, {worlds->handle(), variable});
    cell->variable_steps =
        own_call("_variable_steps", FLOAT8ARRAYOID, {worlds->handle(), variable});
    cell->variable_value = [=](Node *draw) {
        return as_value_of(own_call("_variable_value", TEXTOID, {worlds->handle(), variable, draw}),
                           input, origin);
    };
    return reading.cell(cell);
}

}  // namespace

PossibleRows possible_ctable_rows(const Marked &marked, const Reading &reading) {
    CTableWorlds *worlds = marked.context()->worlds;
    worlds->add(marked);
    const CTable table(marked);
    const bool is_listed = OidIsValid(table.valuation);
    Node *condition = with_type_of(table.local_condition, null_of(TEXTOID));
    const auto ask = [=](const char *question, Exprs more) {
        return any_of({is_null(condition),
                       own_call(question, BOOLOID, Exprs{worlds->handle(), condition} + more)});
    };

    PossibleRows rows;
    rows.block = select_from({marked.input->block}, {not_null(worlds->handle())});
    rows.event = sure();
    if (is_listed && get_attnum(table.valuation, "probability") == InvalidAttrNumber)
        rows.block->where.add(reading.assume(marked.origin.name));
    if (!is_listed) {
        rows.block->where.add(
            choose(ask("_always", {}), yes(),
                   choose(ask("_sometimes", {}), unlisted(condition, marked.origin.name), no())));
    } else if (reading.world != nullptr) {
        rows.block->where.add(ask("_holds_in_world", {reading.world}));
    } else {
        Node *event =
            own_call("_condition_event", BYTEAOID, {worlds->handle(), condition, samples()});
        rows.event = define(rows.block, event, "event");
        rows.block->fenced = true;
        rows.block = select_from({rows.block}, {may_occur(rows.event)});
    }
    rows.column = [=](Node *input, const char *name) {
        for (int i = 0; i < table.cells.size(); ++i) {
            Node *variable = table.variables[i];
            if (equal(table.cells[i], input) && is_listed)
                return listed_cell(input, variable, name, marked, reading);
            if (equal(table.cells[i], input))
                return with_type_of(only_if(choose(is_null(variable), yes(),
                                                   unlisted(variable, marked.origin.cell(name))),
                                            input),
                                    input);
        }
        return input;
    };
    return rows;
}

}  // namespace uadb::random
