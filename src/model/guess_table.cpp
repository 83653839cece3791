#include "model/guess_table.h"

#include "pg/query.h"

extern "C" {
#include "access/detoast.h"
#include "access/genam.h"
#include "access/htup_details.h"
#include "access/relation.h"
#include "catalog/pg_class.h"
#include "parser/parse_coerce.h"
#include "parser/parse_relation.h"
#include "utils/acl.h"
#include "utils/datum.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"
}

namespace uadb {

struct GuessTable::Row {
    const char *column;
    const char *part;
    // The attribute that has the values. Both arrays may be toasted; `ends` is 0 for NULL.
    AttrNumber attribute;
    Datum values;
    Datum ends;
};

namespace {

enum : AttrNumber { view_attribute = 1, column_attribute, part_attribute, ends_attribute };

bool has_columns_of_guesses(Relation table) {
    const TupleDesc columns = RelationGetDescr(table);
    const Oid types[] = {REGCLASSOID, TEXTOID, TEXTOID, INT4ARRAYOID};
    if (table->rd_rel->relkind != RELKIND_RELATION || columns->natts < ends_attribute ||
        strcmp(NameStr(TupleDescAttr(columns, 0)->attname), "uadb_view") != 0)
        return false;
    for (int i = 0; i < columns->natts; ++i) {
        const Oid type = TupleDescAttr(columns, i)->atttypid;
        if (i < ends_attribute ? type != types[i] : OidIsValid(type) && !type_is_array(type))
            return false;
    }
    return true;
}

Oid owner_of(Oid relation) {
    Relation opened = relation_open(relation, AccessShareLock);
    const Oid owner = opened->rd_rel->relowner;
    relation_close(opened, NoLock);
    return owner;
}

[[noreturn]] void refuse_table(Oid table) {
    ereport(ERROR, (errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
                    errmsg("\"%s\" does not hold the guesses of this view", get_rel_name(table)),
                    errhint("uadb.guess and uadb.observed stand only in the view that "
                            "uadb.label_missing has made. Call it again with replace => true.")));
}

}  // namespace

GuessTable::GuessTable(Oid table, Oid view) : id_(table) {
    Relation opened = try_relation_open(table, AccessShareLock);
    if (opened == nullptr)
        ereport(ERROR, (errcode(ERRCODE_UNDEFINED_TABLE),
                        errmsg("relation with OID %u does not exist", table)));
    if (!OidIsValid(view) || !has_columns_of_guesses(opened) || RELATION_IS_OTHER_TEMP(opened))
        refuse_table(table);
    owner_ = opened->rd_rel->relowner;
    bool is_for_view = has_privs_of_role(owner_of(view), owner_);

    // The guesses belong to the view's definition, so they are read as the catalogs are.
    const TupleDesc columns = RelationGetDescr(opened);
    auto *values = make_array<Datum>(columns->natts);
    bool *nulls = make_array<bool>(columns->natts);
    SysScanDesc scan = systable_beginscan(opened, InvalidOid, false, nullptr, 0, nullptr);
    for (HeapTuple tuple = systable_getnext(scan); tuple != nullptr;
         tuple = systable_getnext(scan)) {
        heap_deform_tuple(heap_copytuple(tuple), columns, values, nulls);
        is_for_view |= !nulls[view_attribute - 1] && values[view_attribute - 1] == view;
        if (nulls[column_attribute - 1] || nulls[part_attribute - 1])
            continue;
        for (int i = ends_attribute; i < columns->natts; ++i) {
            if (!nulls[i])
                rows_.add(make<Row>(Row{
                    TextDatumGetCString(values[column_attribute - 1]),
                    TextDatumGetCString(values[part_attribute - 1]), static_cast<AttrNumber>(i + 1),
                    values[i], nulls[ends_attribute - 1] ? 0 : values[ends_attribute - 1]}));
        }
    }
    systable_endscan(scan);
    relation_close(opened, NoLock);
    if (!is_for_view)
        refuse_table(table);
}

GuessTable::Part GuessTable::read(const char *column, const char *part,
                                  Size largest_constant) const {
    for (const Row *row : rows_) {
        if (strcmp(row->column, column) == 0 && strcmp(row->part, part) == 0)
            return {array_in(row, row->attribute, row->values, largest_constant),
                    array_in(row, ends_attribute, row->ends, largest_constant)};
    }
    return {};
}

Node *GuessTable::array_in(const Row *row, AttrNumber attribute, Datum value,
                           Size largest_constant) const {
    auto *constant = castNode(Const, null_of(get_atttype(id_, attribute)));
    if (value == 0)
        return as_node(constant);
    if (toast_raw_datum_size(value) > largest_constant)
        return subquery_for(row, attribute);
    // A statement can be planned before it has a snapshot.
    Snapshot snapshot = RegisterSnapshot(GetCatalogSnapshot(id_));
    constant->constvalue = PointerGetDatum(PG_DETOAST_DATUM(value));
    constant->constisnull = false;
    UnregisterSnapshot(snapshot);
    return as_node(constant);
}

// (SELECT attribute FROM table WHERE column_name = ... AND part = ... LIMIT 1), as its owner.
Node *GuessTable::subquery_for(const Row *row, AttrNumber attribute) const {
    ParseState *parser = make_parsestate(nullptr);
    Relation opened = relation_open(id_, NoLock);
    ParseNamespaceItem *item =
        addRangeTableEntryForRelation(parser, opened, AccessShareLock, nullptr, false, true);
    const auto column = [&](AttrNumber number) {
        const Form_pg_attribute described = TupleDescAttr(RelationGetDescr(opened), number - 1);
        return as_node(makeVar(1, number, described->atttypid, described->atttypmod,
                               described->attcollation, 0));
    };
    Query *query = new_select();
    add_from_item(query, item->p_rte);
    add_target(query, column(attribute), "stored");
    query->jointree->quals =
        all_of({compare(column(column_attribute), Comparison::equal, text_constant(row->column)),
                compare(column(part_attribute), Comparison::equal, text_constant(row->part))});
    query->limitCount = coerce_to_specific_type(parser, literal("1", INT4OID), INT8OID, "LIMIT");
    relation_close(opened, NoLock);
    require_select(query, parser, owner_);

    SubLink *link = makeNode(SubLink);
    link->subLinkType = EXPR_SUBLINK;
    link->subselect = as_node(to_common_form(query));
    link->location = -1;
    return as_node(link);
}

}  // namespace uadb
