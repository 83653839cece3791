#include "model/validate.h"

#include "algebra/tables.h"
#include "flags/facts.h"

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
    {"guess", ERRCODE_INVALID_PARAMETER_VALUE, "invalid guess for a missing value",
     "The guess of uadb.impute is not NULL, and lies from low to high."},
    {"level", ERRCODE_INVALID_PARAMETER_VALUE, "invalid level and certain level",
     "Neither level is NULL, and the certain level is not above the level."},
    {"value", ERRCODE_INVALID_PARAMETER_VALUE, "a variable's value does not fit its column",
     "Correct the valuation. A query without the security barrier shows the value."},
};

const char *shown_argument(FunctionCallInfo call, int position) {
    if (call->args[position].isnull)
        return "NULL";
    Oid output = InvalidOid;
    bool is_varlena = false;
    getTypeOutputInfo(get_fn_expr_argtype(call->flinfo, position), &output, &is_varlena);
    return OidOutputFunctionCall(output, call->args[position].value);
}

// uadb.reject(problem, source, values...)
void raise_complaint(FunctionCallInfo call) {
    const char *problem = shown_argument(call, 0);
    const bool is_mass = strcmp(problem, "mass") == 0;
    StringInfoData values;
    initStringInfo(&values);
    for (int i = 2; i < call->nargs; ++i) {
        const char *separator = i == 3 && is_mass ? " for xid " : ", ";
        appendStringInfo(&values, "%s%s", i == 2 ? ": " : separator, shown_argument(call, i));
    }
    for (const Complaint &complaint : complaints) {
        if (strcmp(complaint.name, problem) == 0)
            ereport(ERROR, (errcode(complaint.code),
                            errmsg("%s in \"%s\"%s", complaint.message, shown_argument(call, 1),
                                   values.data),
                            errhint("%s", complaint.hint)));
    }
    ereport(ERROR,
            (errcode(ERRCODE_INVALID_PARAMETER_VALUE), errmsg("unknown problem \"%s\"", problem),
             errhint("This function serves the queries that uadb writes.")));
}

// It reads the value, or the planner would take the call for a constant and try it.
Node *withheld(Node *value) {
    return choose(is_null(value), text_constant("NULL"), text_constant("a hidden value"));
}

}  // namespace

Node *require(Node *valid, Problem problem, const Origin &origin, Exprs values) {
    const Exprs named{text_constant(complaints[static_cast<int>(problem)].name),
                      text_constant(origin.name)};
    const Exprs shown = origin.hidden ? Exprs{withheld(valid)} : values;
    Node *error =
        call(extension_function("reject", {TEXTOID, TEXTOID, ANYOID}), BOOLOID, named + shown);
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
        ereport(ERROR, (errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
                        errmsg("uadb cannot label uadb.%s with an uncertain or volatile argument",
                               marked.marker.name),
                        errhint("Give the marker certain columns.")));
}

void require_certain(const Marked &marked, Exprs arguments) {
    require_certain_cells(marked, arguments);
    const Rel *input = marked.input;
    if (!is_yes(input->exists()) || !is_no(input->open()))
        ereport(ERROR,
                (errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
                 errmsg("uadb cannot label uadb.%s over rows that are uncertain themselves",
                        marked.marker.name),
                 errhint("Apply the marker to certain rows, and join or filter afterwards.")));
}

}  // namespace uadb

extern "C" {
PG_FUNCTION_INFO_V1(uadb_reject);
Datum uadb_reject(PG_FUNCTION_ARGS) {
    uadb::raise_complaint(fcinfo);
    PG_RETURN_NULL();
}
}
