#include "annotate/cause_exprs.h"

#include "pg/calls.h"

namespace uadb {

namespace {

Node *own_call(const char *name, std::initializer_list<Oid> types, Exprs arguments) {
    const Oid function = extension_function(name, types);
    return call(function, get_func_rettype(function), arguments);
}

Node *count_constant(int count) { return literal(psprintf("%d", count), INT4OID); }

}  // namespace

Node *no_causes() { return null_of(BYTEAOID); }

Node *named_cause(const char *name) { return own_call("_cause", {TEXTOID}, {text_constant(name)}); }

Node *unknown_cause() { return own_call("_unknown_cause", {}, {}); }

Node *record_cause(const Record *record, int most) {
    Node *relation = text_constant(record->relation);
    Node *column = record->column != nullptr ? text_constant(record->column) : null_of(TEXTOID);
    Node *chance = record->chance_of_guess ? record->chance_of_guess() : null_of(FLOAT8OID);
    const Exprs shown = record->hidden
                            ? Exprs{null_of(JSONBOID), null_of(TEXTOID), null_of(TEXTOID)}
                            : Exprs{record->locator(), record->guess(), record->candidates()};
    Node *cause =
        own_call("_cause", {TEXTOID, TEXTOID, JSONBOID, TEXTOID, TEXTOID, FLOAT8OID, INT4OID},
                 Exprs{relation, column} + shown + Exprs{chance, count_constant(most)});
    if (record->sources && !record->hidden)
        cause = coalesce({own_call("_causes_from", {JSONBOID, TEXTOID, INT4OID},
                                   {record->sources(), relation, count_constant(most)}),
                          cause});
    return only_if(record->is_doubtful(), cause);
}

Node *union_of(Exprs sets) {
    Node *all = no_causes();
    List *seen = NIL;
    for (Node *set : sets) {
        if (is_null_constant(set) || list_member(seen, set))
            continue;
        all = seen == NIL ? set : own_call("_both_causes", {BYTEAOID, BYTEAOID}, {all, set});
        seen = lappend(seen, set);
    }
    return all;
}

Node *union_over_rows(Node *set, Node *filter) {
    if (is_null_constant(set) || is_no(filter))
        return no_causes();
    return as_aggregate(own_call("_all_causes", {BYTEAOID}, {set}), filter);
}

Node *unless(Node *condition, Node *set) { return choose(condition, no_causes(), set); }

Node *scaled(Node *set, Node *total) {
    return is_null_constant(set) ? set
                                 : own_call("_scaled_causes", {BYTEAOID, FLOAT8OID}, {set, total});
}

Node *weight(const char *number) { return literal(number, FLOAT8OID); }

Node *width_between(Node *low, Node *high) {
    return own_call("_width", {NUMERICOID, NUMERICOID},
                    {cast(low, NUMERICOID), cast(high, NUMERICOID)});
}

Node *with_unknown_resolved(Node *set, Node *all_records) {
    if (is_null_constant(set) || is_null_constant(all_records))
        return set;
    Node *is_needed = own_call("_has_unknown_cause", {BYTEAOID}, {set});
    return own_call("_known_causes", {BYTEAOID, BYTEAOID}, {set, only_if(is_needed, all_records)});
}

Node *names_in(Node *set) {
    return is_null_constant(set) ? null_of(TEXTARRAYOID)
                                 : own_call("_cause_names", {BYTEAOID}, {set});
}

Node *shown_as_json(Node *set) {
    return is_null_constant(set) ? null_of(JSONBOID) : own_call("_shown_causes", {BYTEAOID}, {set});
}

Node *stored_as_json(Node *set, bool names_relations) {
    return is_null_constant(set) ? null_of(JSONBOID)
                                 : own_call("_stored_causes", {BYTEAOID, BOOLOID},
                                            {set, names_relations ? yes() : no()});
}

}  // namespace uadb
