#include "model/validate.h"

#include "algebra/tables.h"
#include "flags/facts.h"
#include "pg/query.h"

extern "C" {
#include "mb/pg_wchar.h"
}

namespace uadb {

namespace {

struct Complaint {
    const char *name;
    int code;
    const char *message;
    const char *hint;
};

// In the order of Problem.
constexpr Complaint complaints[] = {
    {"probability", ERRCODE_INVALID_PARAMETER_VALUE, "invalid probability",
     "A probability is a number from 0 to 1. uadb.check lists every such row."},
    {"mass", ERRCODE_INVALID_PARAMETER_VALUE, "probabilities of an x-tuple sum to more than 1",
     "The alternatives of an x-tuple exclude each other. uadb.check lists every such x-tuple."},
    {"id", ERRCODE_NULL_VALUE_NOT_ALLOWED, "NULL in an id or key",
     "Give the row an id, or filter it out in a subquery. uadb.check lists every such row."},
    {"label", ERRCODE_INVALID_PARAMETER_VALUE, "invalid label", "A label is true, false, 0 or 1."},
    {"flag", ERRCODE_NULL_VALUE_NOT_ALLOWED, "invalid optional flag",
     "Use coalesce to say whether a row with a NULL flag is optional."},
    {"range", ERRCODE_INVALID_PARAMETER_VALUE, "low is above high",
     "Give the ends of a range in order, or NULL for no limit. uadb.check lists every such row."},
    {"weights", ERRCODE_INVALID_PARAMETER_VALUE, "invalid weights for the candidates",
     "Each candidate has one weight, a finite number from 0 up that is not NULL, and one "
     "preference if any has. uadb.check lists every such row."},
    {"level", ERRCODE_INVALID_PARAMETER_VALUE, "invalid level and certain level",
     "Neither level is NULL, and the certain level is not above the level."},
    {"value", ERRCODE_INVALID_PARAMETER_VALUE, "a variable's value does not fit its column",
     "Correct the valuation. A query without the security barrier shows the value."},
    // Only in the views of uadb.label_conflicts.
    {"key", ERRCODE_NULL_VALUE_NOT_ALLOWED, "NULL in the key",
     "Give the row a key, or filter it out in a view beneath."},
    // Only in the text that uadb.rewrite of version 0.1.0 gave.
    {"guess", ERRCODE_INVALID_PARAMETER_VALUE, "invalid guess for a missing value",
     "The guess of uadb.impute is not NULL, and lies from low to high."},
};

// A value or a row can be as long as a table.
constexpr int longest_shown = 500;
// Of a record without a key, so many columns are read for the sake of an error.
constexpr int most_shown_columns = 8;

const char *shown_argument(FunctionCallInfo call, int position) {
    if (call->args[position].isnull)
        return "NULL";
    Oid output = InvalidOid;
    bool is_varlena = false;
    getTypeOutputInfo(get_fn_expr_argtype(call->flinfo, position), &output, &is_varlena);
    const char *text = OidOutputFunctionCall(output, call->args[position].value);
    const int length = static_cast<int>(strlen(text));
    return length <= longest_shown
               ? text
               : psprintf("%s...", pnstrdup(text, pg_mbcliplen(text, length, longest_shown)));
}

int errplace(FunctionCallInfo call) {
    const bool has_column = !call->args[2].isnull;
    if (call->args[3].isnull)
        return has_column ? errdetail("The column is \"%s\".", shown_argument(call, 2)) : 0;
    return has_column ? errdetail("The column is \"%s\", and the record is %s.",
                                  shown_argument(call, 2), shown_argument(call, 3))
                      : errdetail("The record is %s.", shown_argument(call, 3));
}

// uadb.reject(problem, source, values...), or uadb.reject_at with a column and a record before the
// values.
void raise_complaint(FunctionCallInfo call, bool has_place) {
    const char *problem = shown_argument(call, 0);
    const bool is_mass = strcmp(problem, "mass") == 0;
    const int first = has_place ? 4 : 2;
    StringInfoData values;
    initStringInfo(&values);
    for (int i = first; i < call->nargs; ++i) {
        const char *separator = i == first + 1 && is_mass ? " for xid " : ", ";
        appendStringInfo(&values, "%s%s", i == first ? ": " : separator, shown_argument(call, i));
    }
    for (const Complaint &complaint : complaints) {
        if (strcmp(complaint.name, problem) == 0)
            ereport(ERROR, (errcode(complaint.code),
                            errmsg("%s in \"%s\"%s", complaint.message, shown_argument(call, 1),
                                   values.data),
                            has_place ? errplace(call) : 0, errhint("%s", complaint.hint)));
    }
    ereport(ERROR,
            (errcode(ERRCODE_INVALID_PARAMETER_VALUE), errmsg("unknown problem \"%s\"", problem),
             errhint("This function serves the queries that uadb writes.")));
}

// Reading it computes nothing that the query could do without.
bool is_at_hand(Node *column) {
    check_stack_depth();
    const Symbol *symbol = symbol_of(column);
    const Block *home = symbol != nullptr ? symbol->home : nullptr;
    if (home == nullptr || home->shape == Shape::table || home->grouped)
        return home != nullptr;
    if (home->shape == Shape::verbatim)
        return IsA(outputs_of(home->query)[symbol->position - 1]->expr, Var);
    return home->shape == Shape::select && is_at_hand(symbol->definition);
}

// The part of the record's locator that costs next to nothing.
Node *shown_record(const Record *record) {
    Node *locator = record->locator();
    while (IsA(locator, OpExpr))
        locator = get_leftop(locator);
    auto *object = AS(FuncExpr, locator);
    const Exprs pairs = object != nullptr ? object->args : NIL;
    Exprs kept;
    for (int i = 0; i + 1 < pairs.size() && kept.size() < 2 * most_shown_columns; i += 2) {
        if (is_at_hand(pairs[i + 1]))
            kept = kept + Exprs{pairs[i], pairs[i + 1]};
    }
    // Unlike jsonb_build_object, it does not make the check look as if it needed the guard.
    return kept.empty() ? null_of(JSONBOID)
                        : call(extension_function("_record", {ANYOID}), JSONBOID, kept);
}

// A cell's own name, or else those of the columns that the values come from.
Node *shown_column(const Record *record, Exprs values) {
    const char *names = record->column;
    for (Node *symbol : names == nullptr ? symbols_in(as_node(values.raw())) : Exprs{})
        names =
            names == nullptr ? name_of(symbol) : psprintf("%s\" or \"%s", names, name_of(symbol));
    return names != nullptr ? text_constant(names) : null_of(TEXTOID);
}

// It reads the value, or the planner would take the call for a constant and try it.
Node *withheld(Node *value) {
    return choose(is_null(value), text_constant("NULL"), text_constant("a hidden value"));
}

[[noreturn]] void refuse_doubt(const Marked &marked, const char *where, const char *advice) {
    ereport(ERROR, (errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
                    errmsg("uadb cannot label uadb.%s %s", marked.marker.name, where),
                    errhint("%s To add a rule to an uncertain view, use uadb.label_conflicts or "
                            "uadb.label_dependency. To take the best guess as certain, also select "
                            "uadb.certain() in the subquery or view beneath.",
                            advice)));
}

}  // namespace

Node *require(Node *valid, Problem problem, const Origin &origin, Exprs values) {
    const Exprs named{text_constant(complaints[static_cast<int>(problem)].name),
                      text_constant(origin.name)};
    Node *error = nullptr;
    // A sum belongs to no one row, and its values hold the xid.
    if (origin.hidden || origin.record == nullptr || problem == Problem::mass)
        error = call(
            extension_function("reject", {TEXTOID, TEXTOID, ANYOID}), BOOLOID,
            named + (origin.hidden ? Exprs{withheld(is_no(valid) ? values[0] : valid)} : values));
    else
        error = call(
            extension_function("reject_at", {TEXTOID, TEXTOID, TEXTOID, JSONBOID, ANYOID}), BOOLOID,
            named + Exprs{shown_column(origin.record, values), shown_record(origin.record)} +
                values);
    return not_null(choose(valid, yes(), error));
}

Node *require_ids(Exprs ids, const Origin &origin) {
    Node *present =
        all_of(ids.map([](Node *id) { return is_declared_not_null(id) ? yes() : not_null(id); }));
    return is_yes(present) ? present : require(present, Problem::null_id, origin, ids);
}

Node *as_number(Node *argument, const Marked &marked, const char *role) {
    const Oid type = base_type(argument);
    if (type == UNKNOWNOID)
        return cast(argument, NUMERICOID);
    if (!is_number_type(type))
        ereport(ERROR, (errcode(ERRCODE_DATATYPE_MISMATCH),
                        errmsg("the %s of uadb.%s must be a number, not %s", role,
                               marked.marker.name, format_type_be(exprType(argument))),
                        symbol_of(argument) != nullptr && marked.origin.name != nullptr &&
                                !marked.origin.hidden
                            ? errdetail("The column is \"%s\" in \"%s\".", name_of(argument),
                                        marked.origin.name)
                            : 0,
                        errhint("Cast it to numeric or double precision.")));
    return cast(argument, type);
}

Node *compare_with(Node *number, Comparison how, const char *constant) {
    return compare(number, how, literal(constant, base_type(number)));
}

// NaN sorts above 1.
Node *where_probability(Node *wanted, Node *number, const Origin &origin) {
    Node *at_most_one = compare_with(number, Comparison::less_equal, "1");
    Node *valid = all_of({compare_with(number, Comparison::greater_equal, "0"), at_most_one});
    return any_of({all_of({wanted, at_most_one}),
                   negation(require(valid, Problem::probability, origin, {number}))});
}

Exprs fields_of(Node *id) {
    const Exprs fields = IsA(id, RowExpr) ? Exprs(castNode(RowExpr, id)->args) : Exprs{id};
    return fields.map(
        [](Node *field) { return exprType(field) == UNKNOWNOID ? cast(field, TEXTOID) : field; });
}

void require_certain_cells(const Marked &marked, Exprs arguments) {
    if (!is_yes(all_fixed(arguments)))
        refuse_doubt(marked, "with an uncertain or volatile argument",
                     "Give the marker certain columns.");
}

void require_certain(const Marked &marked, Exprs arguments) {
    require_certain_cells(marked, arguments);
    if (!is_yes(marked.input->exists()) || !is_no(marked.input->open()))
        refuse_doubt(marked, "over rows that are uncertain themselves",
                     "Apply the marker to certain rows, and join or filter afterwards.");
}

}  // namespace uadb

extern "C" {
PG_FUNCTION_INFO_V1(uadb_reject);
Datum uadb_reject(PG_FUNCTION_ARGS) {
    uadb::raise_complaint(fcinfo, false);
    PG_RETURN_NULL();
}

PG_FUNCTION_INFO_V1(uadb_reject_at);
Datum uadb_reject_at(PG_FUNCTION_ARGS) {
    uadb::raise_complaint(fcinfo, true);
    PG_RETURN_NULL();
}
}
