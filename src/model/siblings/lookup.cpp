#include "model/siblings/lookup.h"

#include "algebra/fallible.h"
#include "algebra/selectivity.h"
#include "algebra/statistics.h"
#include "algebra/tables.h"
#include "pg/calls.h"
#include "pg/distribution.h"
#include "pg/query.h"

extern "C" {
#include "catalog/pg_proc.h"
#include "common/pg_lzcompress.h"
#include "optimizer/clauses.h"
#include "optimizer/cost.h"
#include "utils/typcache.h"
}

namespace uadb {

namespace {

// Each row may read all its siblings, so a sort of the table wins where most rows have many.
constexpr double most_siblings_with_index = 16;
constexpr double most_siblings_without = 8;

// The type shows only the caption, and has no input, so that nobody can make up a lookup. The items
// follow it as their length and their compressed text, since the planner copies a constant often.
Node *pack(const char *caption, Exprs items) {
    const char *text = nodeToString(items.raw());
    const auto length = static_cast<int32>(strlen(text)) + 1;
    StringInfoData packed;
    initStringInfo(&packed);
    appendStringInfoSpaces(&packed, VARHDRSZ);
    appendBinaryStringInfo(&packed, caption, static_cast<int>(strlen(caption)) + 1);
    appendBinaryStringInfo(&packed, reinterpret_cast<const char *>(&length), sizeof(length));
    enlargeStringInfo(&packed, PGLZ_MAX_OUTPUT(length));
    const int32 compressed =
        pglz_compress(text, length, packed.data + packed.len, PGLZ_strategy_always);
    if (compressed < 0)
        appendBinaryStringInfo(&packed, text, length);
    else
        packed.len += compressed;
    SET_VARSIZE(packed.data, packed.len);
    return as_node(makeConst(extension_type("lookup"), -1, InvalidOid, -1,
                             PointerGetDatum(packed.data), false, false));
}

const char *caption_of(Datum constant) { return VARDATA_ANY(DatumGetPointer(constant)); }

Node *oid_item(Oid object) { return as_node(makeInteger(static_cast<int>(object))); }

bool can_hash(const Key *key) {
    const TypeCacheEntry *type =
        lookup_type_cache(base_type(key->value), TYPECACHE_HASH_EXTENDED_PROC);
    return key->order->hashable && OidIsValid(type->hash_extended_proc);
}

bool is_test_operand(Node *node) {
    return IsA(node, Param) && castNode(Param, node)->paramkind == PARAM_EXEC;
}

// The planner sees all else that a test reads.
bool is_parallel_safe(Node *expr) {
    if (contains(expr, is_test_operand))
        return true;
    Query *query = new_select();
    query->havingQual = expr;
    return max_parallel_hazard(query) == PROPARALLEL_SAFE;
}

}  // namespace

Node *test_operand(TestOperand which, Oid type) {
    Param *operand = makeNode(Param);
    operand->paramkind = PARAM_EXEC;
    operand->paramid = static_cast<int>(which);
    operand->paramtype = type;
    operand->paramtypmod = operand->location = -1;
    return as_node(operand);
}

Node *whether_several() {
    return pack("several", {as_node(makeInteger(static_cast<int>(Question::several))), nullptr});
}

List *unpack_lookup(Datum constant) {
    const char *caption = caption_of(constant);
    int32 length = 0;
    memcpy(&length, caption + strlen(caption) + 1, sizeof(length));
    const char *items = caption + strlen(caption) + 1 + sizeof(length);
    const auto size =
        static_cast<int32>(VARSIZE_ANY_EXHDR(DatumGetPointer(constant)) - (items - caption));
    auto *text = static_cast<char *>(palloc(length));
    if (size == length)
        memcpy(text, items, length);
    else if (pglz_decompress(items, size, text, length, true) != length)
        elog(ERROR, "uadb cannot read a lookup");
    return static_cast<List *>(stringToNode(text));
}

Lookup *Lookup::open(Block *table, Keys id, Node *member, Keys preference) {
    // Citus turns what a statement does with a local table into text, if it also reads one of its.
    if (!is_whole_table(table) || !is_heap(table->entry->relid) || id.empty() || has_citus())
        return nullptr;
    auto *lookup = make<Lookup>();
    lookup->table_ = table;
    lookup->id_ = id;
    lookup->member_ = member;
    lookup->preference_ = preference;
    const Exprs read = values_of(id + preference) + Exprs{member};
    if (!lookup->can_evaluate(as_node(read.raw())) || !lookup->find_directory())
        return nullptr;

    Block *block = lookup->block_ = select_from({table});
    lookup->address_ = row_address(table)[0];
    lookup->parameter_row_ = define(block, null_of(RECORDOID), "parameters");
    lookup->description_ = define(block, null_of(extension_type("lookup")), "lookup");
    lookup->publish();
    return lookup;
}

// The directory is shared by the readers of a table, whose parameters are numbered differently.
bool Lookup::find_directory() {
    Exprs columns = list_concat_unique(NIL, values_of(id_).raw());
    if (contains(as_node(columns.raw()), [](Node *node) { return IsA(node, Param); }))
        return false;
    index_ = enable_indexscan ? index_on(table_->entry->relid, &columns) : InvalidOid;
    const double siblings = 1 / distinct_share(columns);
    if (OidIsValid(index_)) {
        id_ = columns.map(ascending);
        return siblings <= most_siblings_with_index;
    }
    for (const Key *key : id_) {
        if (!can_hash(key))
            return false;
    }
    return enable_hashagg && siblings <= most_siblings_without;
}

bool Lookup::can_evaluate(Node *expr) const {
    return !is_volatile(expr) && !contains(expr, [this](Node *node) {
        if (const Symbol *symbol = symbol_of(node))
            return symbol->home != table_ || symbol->position == InvalidAttrNumber;
        if (const auto *parameter = AS(Param, node))
            return parameter->paramkind != PARAM_EXTERN;
        return IsA(node, Var) || IsA(node, SubLink);
    });
}

// A parameter's number becomes its place in the row of parameters.
Node *Lookup::over_table(Node *expr) {
    if (const Symbol *symbol = symbol_of(expr))
        return as_node(makeVar(1, static_cast<AttrNumber>(symbol->position), exprType(expr),
                               exprTypmod(expr), exprCollation(expr), 0));
    if (!IsA(expr, Param) || is_test_operand(expr))
        return map_children(expr, [this](Node *child) { return over_table(child); });
    parameters_ = list_append_unique(parameters_.raw(), expr);
    auto *parameter = castNode(Param, copy_of(expr));
    parameter->paramid = 1;
    while (!equal(parameters_[parameter->paramid - 1], expr))
        ++parameter->paramid;
    return as_node(parameter);
}

// The planner does not see inside a lookup, so a call among its parameters tells it of a function
// there that rules out a parallel plan.
Node *Lookup::keys_over_table(Keys keys) {
    const ListOf<List> pairs = keys.map([this](Key *key) {
        is_parallel_safe_ &= is_parallel_safe(key->value);
        return Exprs{over_table(key->value), as_node(key->order)}.raw();
    });
    Exprs fields = list_copy(parameters_.raw());
    if (!is_parallel_safe_)
        fields.add(call(extension_function("serially", {}), BOOLOID, {}));
    if (!fields.empty())
        symbol_of(parameter_row_)->definition = row_of(fields);
    return as_node(pairs.raw());
}

// The block's id keeps the two sides of a self-join from sharing their current x-tuple.
void Lookup::publish() {
    const Oid table = table_->entry->relid;
    const Exprs directory{oid_item(table), oid_item(index_), keys_over_table(id_)};
    symbol_of(description_)->definition =
        pack(OidIsValid(index_) ? get_rel_name(index_) : psprintf("hashed %s", get_rel_name(table)),
             {as_node(directory.raw()),
              keys_over_table({unordered(member_), unordered(all_of(restrictions_))}),
              keys_over_table(preference_), keys_over_table(dividing_),
              as_node(makeInteger(block_->id))});
}

Node *Lookup::ask(Question question, Node *if_alone, const char *caption, Keys keys) {
    Node *asked =
        pack(caption, {as_node(makeInteger(static_cast<int>(question))), keys_over_table(keys)});
    const Oid type = exprType(asked);
    Node *answer =
        call(extension_function("siblings", {type, type, ANYELEMENTOID, TIDOID, RECORDOID}),
             exprType(if_alone), {description_, asked, if_alone, address_, parameter_row_});
    exprSetCollation(answer, exprCollation(if_alone));
    Node *symbol = define(block_, answer, "siblings");
    symbol_of(symbol)->can_fail = false;
    return symbol;
}

void Lookup::restrict_parts(Node *condition) {
    restrictions_.add(condition);
    publish();
}

void Lookup::divide_parts(Key *key) {
    dividing_.add(key);
    publish();
}

}  // namespace uadb

extern "C" {
PG_FUNCTION_INFO_V1(uadb_serially);
Datum uadb_serially(PG_FUNCTION_ARGS) { PG_RETURN_BOOL(true); }

// Most rows have no siblings.
PG_FUNCTION_INFO_V1(uadb_siblings_support);
Datum uadb_siblings_support(PG_FUNCTION_ARGS) {
    auto *request = reinterpret_cast<Node *>(PG_GETARG_POINTER(0));
    PG_RETURN_POINTER(
        uadb::estimate_like_argument(request, static_cast<int>(uadb::LookupArgument::if_alone)));
}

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
