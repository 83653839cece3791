#include "model/stored/table.h"

#include "algebra/bit_tests.h"
#include "pg/trees.h"

extern "C" {
#include "access/relation.h"
#include "access/sysattr.h"
#include "catalog/pg_class.h"
#include "utils/rel.h"
#include "utils/rls.h"
}

namespace uadb::stored {

namespace {

// Masks and bounds speak of all columns and all rows, so the role must be able to read them all.
Exprs claim_columns(Block *table) {
    RangeTblEntry *entry = table->entry;
    Permissions *permissions = permissions_of(entry);
    Relation relation = relation_open(entry->relid, AccessShareLock);
    const char *name = pstrdup(RelationGetRelationName(relation));
    entry->relkind = relation->rd_rel->relkind;
    if (entry->relkind != RELKIND_RELATION && entry->relkind != RELKIND_PARTITIONED_TABLE &&
        entry->relkind != RELKIND_FOREIGN_TABLE)
        report_damage(psprintf("\"%s\" is not a table.", name));
    if (check_enable_rls(entry->relid, permissions->checkAsUser, true) != RLS_NONE)
        report_damage(psprintf("Table \"%s\" has row-level security.", name));

    Exprs columns;
    entry->eref = makeAlias(entry->eref != nullptr ? entry->eref->aliasname : name, NIL);
    for (int i = 0; i < relation->rd_att->natts; ++i) {
        const FormData_pg_attribute *attribute = TupleDescAttr(relation->rd_att, i);
        char *column = pstrdup(attribute->attisdropped ? "" : NameStr(attribute->attname));
        entry->eref->colnames = lappend(entry->eref->colnames, makeString(column));
        const Var *model = makeVar(1, attribute->attnum, attribute->atttypid, attribute->atttypmod,
                                   attribute->attcollation, 0);
        columns.add(define_column(table, attribute->attnum, as_node(model), column));
        if (!attribute->attisdropped)
            permissions->selectedCols = bms_add_member(
                permissions->selectedCols, attribute->attnum - FirstLowInvalidHeapAttributeNumber);
    }
    relation_close(relation, NoLock);
    return columns;
}

List *base_types(Exprs columns) {
    List *types = NIL;
    for (Node *column : columns) {
        if (!OidIsValid(exprType(column)))
            report_damage("A column of its table was dropped.");
        types = lappend_oid(types, base_type(column));
    }
    return types;
}

}  // namespace

Table::Table(Block *block, const Marker &marker) : block_(block) {
    if (block->shape != Shape::table || block->entry->rtekind != RTE_RELATION ||
        block->entry->tablesample != nullptr)
        report_damage("The FROM item of uadb.is_stored is not a table.");
    columns_ = claim_columns(block);
    models_ = list_copy_head(columns_.raw(), marker.width);
    layout_ = make<Layout>(base_types(models_));
    first_word_ = marker.width + 1;
    first_array_ = first_word_ + layout_->words();
    check_types(first_word_, layout_->added_types());
}

Table *Table::others(const Marker &marker) const {
    RangeTblEntry *entry = makeNode(RangeTblEntry);
    entry->rtekind = RTE_RELATION;
    entry->relid = marker.others;
    entry->rellockmode = AccessShareLock;
    entry->inh = entry->inFromCl = true;
    require_select(entry, permissions_of(block_->entry)->checkAsUser);

    auto *others = make<Table>(*this);
    others->block_ = new_block(Shape::table);
    others->block_->entry = entry;
    others->columns_ = claim_columns(others->block_);
    others->block_->name = entry->eref->aliasname;
    others->first_word_ = family_column + 1;
    others->first_value_ = others->first_word_ + layout_->words();
    others->first_array_ = others->first_value_ + layout_->width();

    List *added = layout_->added_types();
    others->check_types(place_column, list_make3_oid(INT8OID, INT8OID, INT8OID));
    others->check_types(others->first_word_, list_copy_head(added, layout_->words()));
    others->check_types(others->first_value_, base_types(models_));
    others->check_types(others->first_array_, list_copy_tail(added, layout_->words()));
    return others;
}

void Table::check_types(int position, List *types) const {
    for (int i = 0; i < list_length(types); ++i, ++position) {
        if (position > columns_.size() || exprType(column(position)) != list_nth_oid(types, i))
            report_damage(psprintf("Column %d of table \"%s\" must be of type %s.", position,
                                   get_rel_name(block_->entry->relid),
                                   format_type_be(list_nth_oid(types, i))));
    }
}

Node *Table::value(int column) const {
    return with_type_of(this->column(first_value_ + column), models_[column]);
}

Node *Table::lacks(Bits bits) const {
    Exprs tests;
    for (int word = 0; word < layout_->words(); ++word) {
        int64 wanted = 0;
        for (const Bit *bit : bits)
            wanted |= bit->word == word ? bit->value : 0;
        if (wanted != 0)
            tests.add(has_no_bits(column(first_word_ + word), wanted));
    }
    return all_of(tests);
}

Node *Table::fact(int column, Fact which) const {
    if (which == Fact::fixed || which == Fact::never_null)
        return lacks(Bit(which == Fact::fixed ? CellBit::doubtful : CellBit::nullable, column));
    Node *unknown = null_like(models_[column]);
    if (layout_->array_of(column) < 0)
        return unknown;
    const int subscript = layout_->subscript_of(column) + (which == Fact::upper ? 1 : 0);
    return with_type_of(element(this->column(first_array_ + layout_->array_of(column)), subscript),
                        unknown);
}

}  // namespace uadb::stored
