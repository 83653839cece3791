// The query that feeds uadb._worlds: global conditions, the types of the cells that variables stand
// in, and the valuations.
#include <utility>

#include "model/ctable/ctable.h"
#include "pg/distribution.h"
#include "pg/query.h"

extern "C" {
#include "access/relation.h"
#include "parser/parse_coerce.h"
#include "parser/parse_relation.h"
#include "rewrite/rewriteHandler.h"
#include "utils/rel.h"
}

namespace uadb {

namespace {

const char *const valuation_hint =
    "A valuation is a table or view with the columns variable, value and optionally probability.";

Node *as_text(Node *value) { return with_type_of(cast(value, TEXTOID), null_of(TEXTOID)); }

// The text of a float or a time depends on settings, and may round.
Node *as_listed(Node *value) {
    const char category = TypeCategory(base_type(value));
    if (!is_float_type(base_type(value)) && category != TYPCATEGORY_DATETIME &&
        category != TYPCATEGORY_TIMESPAN)
        return as_text(value);
    return as_text(call(extension_function("_portable_text", {ANYELEMENTOID}), TEXTOID, {value}));
}

// The arguments of uadb._worlds, for a fact that is no listed value.
Exprs fact(Node *variable, Node *type, Node *value) {
    return {null_of(INT4OID), variable, type, value, null_of(FLOAT8OID)};
}

Node *as_handle(Exprs facts) {
    const Oid function =
        extension_function("_worlds", {INT4OID, TEXTOID, TEXTOID, TEXTOID, FLOAT8OID});
    return as_aggregate(call(function, INT8OID, facts));
}

// A handle is only good in the process that made it, and Citus runs a statement in several. There
// the facts travel, and each reader makes its own.
Node *as_array(Exprs facts) { return aggregate("array_agg", array_of(facts.map(as_text))); }

bool has_marker(Query *query) {
    const auto is_marked = [](Node *node) {
        return call_of(node).role != Role::none ||
               (IsA(node, Query) && has_marker(castNode(Query, node)));
    };
    return any_part(query, [=](Node *part) { return contains(part, is_marked); });
}

// SELECT variable, value [, probability] FROM table, with views and row security expanded.
Query *select_valuation(Oid table, Oid reader) {
    Relation relation = relation_open(table, AccessShareLock);
    const char *name = pstrdup(RelationGetRelationName(relation));
    const char kind = relation->rd_rel->relkind;
    if (kind == RELKIND_INDEX || kind == RELKIND_PARTITIONED_INDEX ||
        kind == RELKIND_COMPOSITE_TYPE)
        ereport(ERROR,
                (errcode(ERRCODE_WRONG_OBJECT_TYPE), errmsg("\"%s\" cannot be a valuation", name),
                 errhint("%s", valuation_hint)));
    ParseState *parser = make_parsestate(nullptr);
    ParseNamespaceItem *item =
        addRangeTableEntryForRelation(parser, relation, AccessShareLock, nullptr, true, true);
    relation_close(relation, NoLock);

    Query *query = new_select();
    add_from_item(query, item->p_rte);
    for (const char *column : {"variable", "value", "probability"}) {
        if (Node *found = scanNSItemForColumn(parser, item, 0, column, -1))
            add_target(query, found, column);
        else if (strcmp(column, "probability") != 0)
            ereport(ERROR, (errcode(ERRCODE_UNDEFINED_COLUMN),
                            errmsg("valuation \"%s\" has no column \"%s\"", name, column),
                            errhint("%s", valuation_hint)));
    }
    require_select(query, parser, reader);
    query = to_common_form(linitial_node(Query, QueryRewrite(query)));
    if (has_marker(query))
        ereport(
            ERROR,
            (errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
             errmsg("uadb cannot use \"%s\" as a valuation, since it reads uncertain data", name),
             errhint("Store its rows in a table.")));
    return query;
}

Node *probability_in(Exprs columns, Oid table) {
    if (columns.size() < 3)
        return literal("0", FLOAT8OID);
    if (!is_number_type(base_type(columns[2])))
        ereport(ERROR, (errcode(ERRCODE_DATATYPE_MISMATCH),
                        errmsg("the probability in valuation \"%s\" is of type %s",
                               get_rel_name(table), format_type_be(exprType(columns[2]))),
                        errhint("A probability is a number from 0 to 1.")));
    return cast(columns[2], FLOAT8OID);
}

}  // namespace

const char *solver_type(Oid type) {
    type = getBaseType(type);
    if (type == BOOLOID)
        return "boolean";
    if (is_number_type(type))
        return is_integer_type(type) ? "integer" : "real";
    return type == TEXTOID || type == VARCHAROID || type == BPCHAROID ? "string" : "other";
}

// The first fact says nothing, and is there so that the aggregate has a row.
void CTableWorlds::start() {
    facts_ = new_block(Shape::union_all, {select_from({})});
    facts_->name = "facts";
    for (Node *nothing : fact(null_of(TEXTOID), null_of(TEXTOID), null_of(TEXTOID)))
        fact_columns_.add(define_union(facts_, {nothing}, "fact"));
    Block *grouped = select_from({facts_});
    grouped->grouped = true;
    handle_ =
        define(grouped, has_citus() ? as_array(fact_columns_) : as_handle(fact_columns_), "worlds");
    gathered_ = select_from({grouped});
    gathered_->name = "worlds";
    gathered_->materialize = CTEMaterializeAlways;
}

void CTableWorlds::add_facts(Block *rows, Exprs columns) {
    facts_->inputs.add(rows);
    for (int i = 0; i < columns.size(); ++i)
        symbol_of(fact_columns_[i])->arms.add(columns[i]);
}

void CTableWorlds::add_cells(const Marked &marked) {
    const CTable table(marked);
    if (table.global_condition != nullptr)
        add_facts(select_from({}),
                  fact(null_of(TEXTOID), null_of(TEXTOID), table.global_condition));
    if (table.cells.empty())
        return;
    const Exprs types =
        table.cells.map([](Node *cell) { return text_constant(solver_type(exprType(cell))); });
    Block *rows = select_from({marked.input->block}, {any_of(table.variables.map(not_null))});
    for (const Exprs &of_cells : {table.variables, types})
        rows->kept.add(define(rows, builtin("unnest", {array_of(of_cells)}), "cell"));
    add_facts(rows, fact(rows->kept[0], rows->kept[1], null_of(TEXTOID)));
}

void CTableWorlds::add_valuation(Oid table, Oid reader) {
    List *key = list_make2_oid(table, reader);
    if (list_member(valuations_, key))
        return;
    valuations_ = lappend(valuations_, key);

    Query *query = select_valuation(table, reader);
    Block *rows = verbatim_block(query);
    Exprs columns;
    for (const TargetEntry *entry : outputs_of(query))
        columns.add(define_column(rows, entry->resno, as_node(entry->expr), entry->resname));
    Block *ordered = select_from({rows});
    const char *type = solver_type(exprType(columns[1]));
    // Only the server knows which of two such values is the lower.
    if (strcmp(type, "other") == 0)
        ordered->order.add(ascending(columns[1]));
    add_facts(ordered, {cast(integer(list_length(valuations_)), INT4OID), as_text(columns[0]),
                        text_constant(strcmp(type, "string") == 0 ? "any" : type),
                        as_listed(columns[1]), probability_in(columns, table)});
}

void CTableWorlds::add(const Marked &marked) {
    const MarkerContext *around = marked.context();
    if (around->identity == nullptr)
        ereport(ERROR, (errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
                        errmsg("uadb cannot label a C-table that depends on an outer query"),
                        errhint("Mark the whole table, and compare with the outer columns in "
                                "another term of WHERE.")));
    if (facts_ == nullptr)
        start();
    if (marked.origin.hidden && !std::exchange(hidden_, true))
        add_facts(select_from({}),
                  fact(null_of(TEXTOID), text_constant("hidden"), null_of(TEXTOID)));
    if (list_member(sources_.raw(), around->identity))
        return;
    sources_.add(around->identity);
    add_cells(around->again());
    if (const Oid valuation = CTable(marked).valuation; OidIsValid(valuation))
        add_valuation(valuation, around->reader);
}

Node *CTableWorlds::handle() const {
    if (gathered_ == nullptr)
        return null_of(INT8OID);
    Block *scan = scan_of(gathered_);
    Node *gathered = sublink(EXPR_SUBLINK, scan, {define(scan, handle_, "worlds")});
    return has_citus() ? call(extension_function("_worlds_of", {TEXTARRAYOID}), INT8OID, {gathered})
                       : gathered;
}

}  // namespace uadb
