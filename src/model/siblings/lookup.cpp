#include "model/siblings/lookup.h"

#include "algebra/fallible.h"
#include "algebra/statistics.h"
#include "algebra/tables.h"
#include "pg/calls.h"

extern "C" {
#include "access/sysattr.h"
#include "optimizer/cost.h"
}

namespace uadb {

namespace {

// Each row may read all its siblings, so sorting wins where they are many.
constexpr double most_siblings_on_average = 16;
constexpr double most_siblings = 256;

// The type shows only the caption, and has no input, so that nobody can make up a lookup.
Node *pack(const char *caption, Exprs items) {
    StringInfoData packed;
    initStringInfo(&packed);
    appendStringInfoSpaces(&packed, VARHDRSZ);
    for (const char *part : {caption, static_cast<const char *>(nodeToString(items.raw()))})
        appendBinaryStringInfo(&packed, part, static_cast<int>(strlen(part)) + 1);
    SET_VARSIZE(packed.data, packed.len);
    return as_node(makeConst(extension_type("lookup"), -1, InvalidOid, -1,
                             PointerGetDatum(packed.data), false, false));
}

const char *caption_of(Datum constant) { return VARDATA_ANY(DatumGetPointer(constant)); }

Node *oid_item(Oid object) { return as_node(makeInteger(static_cast<int>(object))); }

}  // namespace

List *unpack_lookup(Datum constant) {
    const char *caption = caption_of(constant);
    return static_cast<List *>(stringToNode(caption + strlen(caption) + 1));
}

Lookup *Lookup::open(Block *table, Keys id, Node *member, Keys keys) {
    if (!enable_indexscan || !is_whole_table(table) || id.empty())
        return nullptr;
    auto *lookup = make<Lookup>();
    lookup->table_ = table;
    lookup->member_ = member;
    for (Node *column : values_of(id)) {
        const Symbol *symbol = symbol_of(column);
        if (symbol == nullptr || symbol->home != table || symbol->position <= 0)
            return nullptr;
        lookup->id_ = list_append_unique(lookup->id_.raw(), column);
    }
    for (Node *value : values_of(keys)) {
        if (!lookup->reads_only_columns(value))
            return nullptr;
    }
    if (!repeats_little(lookup->id_, most_siblings_on_average, most_siblings))
        return nullptr;
    lookup->index_ = index_on(table->entry->relid, &lookup->id_);
    if (!OidIsValid(lookup->index_))
        return nullptr;

    Block *block = lookup->block_ = select_from({table});
    lookup->place_ = define_column(table, SelfItemPointerAttributeNumber, null_of(TIDOID), "ctid");
    lookup->place_if_divided_ = define(block, null_of(TIDOID), "place");
    lookup->parameter_row_ = define(block, null_of(RECORDOID), "parameters");
    lookup->description_ = define(block, null_of(extension_type("lookup")), "lookup");
    lookup->publish();
    return lookup;
}

// The planner does not see inside a lookup, so it could not check a user's function there for
// parallel safety or note that the plan depends on it.
bool Lookup::reads_only_columns(Node *expr) const {
    return !contains(expr, [this](Node *node) {
        if (const Symbol *symbol = symbol_of(node))
            return symbol->home != table_ || symbol->position == InvalidAttrNumber;
        if (const auto *parameter = AS(Param, node))
            return parameter->paramkind != PARAM_EXTERN;
        return IsA(node, Var) || IsA(node, SubLink);
    }) && (!can_fail(expr) || only_computes(expr));
}

// A parameter's number becomes its place in the row of parameters.
Node *Lookup::over_table(Node *expr) {
    if (const Symbol *symbol = symbol_of(expr))
        return as_node(makeVar(1, static_cast<AttrNumber>(symbol->position), exprType(expr),
                               exprTypmod(expr), exprCollation(expr), 0));
    if (!IsA(expr, Param))
        return map_children(expr, [this](Node *child) { return over_table(child); });
    parameters_ = list_append_unique(parameters_.raw(), expr);
    symbol_of(parameter_row_)->definition = row_of(list_copy(parameters_.raw()));
    auto *parameter = castNode(Param, copy_of(expr));
    parameter->paramid = 1;
    while (!equal(parameters_[parameter->paramid - 1], expr))
        ++parameter->paramid;
    return as_node(parameter);
}

List *Lookup::keys_over_table(Keys keys) {
    return keys
        .map([this](Key *key) {
            return Exprs{over_table(key->value), as_node(key->order)}.raw();
        })
        .raw();
}

// The block's id keeps the two sides of a self-join from sharing their place in the index.
void Lookup::publish() {
    symbol_of(description_)->definition =
        pack(get_rel_name(index_),
             {as_node(makeInteger(block_->id)), oid_item(table_->entry->relid), oid_item(index_),
              over_table(member_), over_table(all_of(restrictions_)),
              as_node(keys_over_table(dividing_))});
}

Node *Lookup::ask(Question question, Keys keys, Node *if_alone, const char *caption) {
    Node *asked = pack(caption, {as_node(makeInteger(static_cast<int>(question))),
                                 as_node(keys_over_table(keys))});
    Node *place = question < Question::places ? null_of(TIDOID) : place_if_divided_;
    if (question == Question::best || question == Question::leads)
        place = place_;
    const Oid type = exprType(asked);
    Node *answer =
        call(extension_function("siblings", {type, type, ANYELEMENTOID, TIDOID, RECORDOID, ANYOID}),
             exprType(if_alone), Exprs{description_, asked, if_alone, place, parameter_row_} + id_);
    exprSetCollation(answer, exprCollation(if_alone));
    return define(block_, answer, "siblings");
}

bool Lookup::restrict_kin(Node *condition) {
    if (!reads_only_columns(condition))
        return false;
    restrictions_.add(condition);
    publish();
    return true;
}

void Lookup::divide_kin(Key *key) {
    dividing_.add(key);
    symbol_of(place_if_divided_)->definition = place_;
    publish();
}

}  // namespace uadb

extern "C" {
PG_FUNCTION_INFO_V1(uadb_lookup_in);
Datum uadb_lookup_in(PG_FUNCTION_ARGS) {
    ereport(ERROR, (errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
                    errmsg("cannot accept a value of type uadb.lookup"),
                    errhint("This type serves the plans that uadb makes.")));
    PG_RETURN_NULL();
}

PG_FUNCTION_INFO_V1(uadb_lookup_out);
Datum uadb_lookup_out(PG_FUNCTION_ARGS) {
    PG_RETURN_CSTRING(pstrdup(uadb::caption_of(PG_GETARG_DATUM(0))));
}
}
