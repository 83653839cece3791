#include "model/stored/table.h"

#include "algebra/bit_tests.h"
#include "algebra/statistics.h"
#include "model/candidates.h"
#include "pg/trees.h"

extern "C" {
#include "access/relation.h"
#include "access/sysattr.h"
#include "utils/rel.h"
#include "utils/rls.h"
}

namespace uadb::stored {

namespace {

// Masks and bounds speak of all columns and all rows, so the role must be able to read them all.
Exprs readable_columns(Block *table, Relation relation) {
    RangeTblEntry *entry = table->entry;
    Permissions *permissions = permissions_of(entry);
    const char *name = pstrdup(RelationGetRelationName(relation));
    entry->relkind = relation->rd_rel->relkind;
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
    return columns;
}

int64 bits_in_word(Bits bits, int word) {
    int64 found = 0;
    for (const Bit *bit : bits)
        found |= bit->word == word ? bit->value : 0;
    return found;
}

}  // namespace

Table::Table(Block *block, const Marker &marker, int version) : block_(block), version_(version) {
    if (block->shape != Shape::table || block->entry->rtekind != RTE_RELATION ||
        block->entry->tablesample != nullptr)
        report_damage("The FROM item of uadb.is_stored is not a table.");
    claim_columns(marker.width);
    models_ = values_;
}

void Table::claim_columns(int width) {
    Relation relation = open_table(block_->entry->relid);
    const Columns columns(relation);
    const bool is_second = layout_ != nullptr;
    if (is_second)
        columns.require_others(*layout_);
    else
        layout_ = make<Layout>(columns.value_types(width));
    columns.require(*layout_);

    const Exprs all = readable_columns(block_, relation);
    const auto symbol = [=](const Attribute *column) { return all[column->attnum - 1]; };
    values_ = list_copy_head(columns.values.map(symbol).raw(), width);
    words_ = columns.words.map(symbol);
    arrays_ = columns.arrays.map(symbol);
    const int count =
        version_ > oldest_version ? own_column_count : (is_second ? own_columns_of_format_1 : 0);
    for (int i = 0; i < count; ++i) {
        const Attribute *column = columns.own(static_cast<Own>(i));
        own_[i] = column != nullptr ? symbol(column) : nullptr;
    }
    relation_close(relation, NoLock);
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
    others->claim_columns(layout_->width());
    others->block_->name = entry->eref->aliasname;
    return others;
}

int Table::index_of(Node *column) const {
    for (int i = 0; i < values_.size(); ++i) {
        if (symbol_of(values_[i])->position == symbol_of(column)->position)
            return i;
    }
    return -1;
}

Node *Table::value(int column) const { return with_type_of(values_[column], models_[column]); }

Node *Table::candidates(int column) const {
    Node *array = arrays_[layout_->array_of(column)];
    auto *slice = castNode(SubscriptingRef, element(array, 1));
    slice->reflowerindexpr = list_make1(element(own(Own::candidates), 2 * column + 1));
    slice->refupperindexpr = list_make1(element(own(Own::candidates), 2 * column + 2));
    slice->refrestype = slice->refcontainertype;
    return with_collation(as_node(slice), exprCollation(models_[column]));
}

Node *Table::place_is(Comparison how, int place) const {
    return compare(own(Own::place), how, integer(place));
}

Node *Table::lacks(Bits bits) const {
    Exprs tests;
    for (int word = 0; word < layout_->words(); ++word) {
        if (const int64 wanted = bits_in_word(bits, word))
            tests.add(has_no_bits(words_[word], wanted));
    }
    return all_of(tests);
}

Node *Table::stands_for_itself() const {
    return compare(words_[0], Comparison::greater_equal, integer(0));
}

double Table::share_with(Bits bits) const {
    double share = 0;
    for (int word = 0; word < layout_->words(); ++word)
        share = Max(share, share_with_bits(words_[word], bits_in_word(bits, word)));
    return share;
}

Node *Table::fact(int column, Fact which) const {
    if (which == Fact::fixed || which == Fact::never_null)
        return lacks(Bit(which == Fact::fixed ? CellBit::doubtful : CellBit::nullable, column));
    Node *unknown = null_like(models_[column]);
    if (layout_->array_of(column) < 0)
        return unknown;
    const int subscript = layout_->subscript_of(column) + (which == Fact::upper ? 1 : 0);
    return with_type_of(element(arrays_[layout_->array_of(column)], subscript), unknown);
}

}  // namespace uadb::stored
