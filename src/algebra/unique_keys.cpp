#include "algebra/unique_keys.h"

#include "algebra/fallible.h"
#include "pg/query.h"

extern "C" {
#include "access/genam.h"
#include "access/stratnum.h"
#include "access/table.h"
#include "catalog/pg_am.h"
#include "catalog/pg_class.h"
#include "catalog/pg_inherits.h"
#include "optimizer/optimizer.h"
#include "utils/rel.h"
}

namespace uadb {

namespace {

// How the terms speak of one table.
struct Reading {
    // The number of the table's column that an operand is, or else 0.
    Function<int(Node *)> column_of;
    // Whether an operand has one value for all of the table's rows.
    Function<bool(Node *)> is_outside;
};

// Whether the term compares the index's column at `place` with one value, as the index does.
bool fixes_column(Node *term, const Reading &reading, Relation index, int place) {
    if (comparison_in(term) != Comparison::equal)
        return false;
    const auto *equality = castNode(OpExpr, term);
    if (equality->inputcollid != index->rd_indcollation[place] ||
        get_op_opfamily_strategy(equality->opno, index->rd_opfamily[place]) !=
            BTEqualStrategyNumber)
        return false;
    const Exprs operands = equality->args;
    for (int i = 0; i < 2; ++i) {
        const auto *relabel = AS(RelabelType, operands[i]);
        const int column =
            reading.column_of(relabel != nullptr ? as_node(relabel->arg) : operands[i]);
        if (column > 0 && column == index->rd_index->indkey.values[place] &&
            reading.is_outside(operands[1 - i]) && !is_volatile(operands[1 - i]))
            return true;
    }
    return false;
}

bool finds_one_row(Exprs terms, const Reading &reading, Relation index) {
    const FormData_pg_index *form = index->rd_index;
    if (index->rd_rel->relam != BTREE_AM_OID || !form->indisunique || !form->indimmediate ||
        !form->indisvalid || RelationGetIndexPredicate(index) != NIL)
        return false;
    for (int place = 0; place < form->indnkeyatts; ++place) {
        bool is_fixed = false;
        for (Node *term : terms)
            is_fixed |= fixes_column(term, reading, index, place);
        if (!is_fixed)
            return false;
    }
    return true;
}

bool finds_one_row(Exprs terms, const Reading &reading, const RangeTblEntry *entry) {
    if (entry->rtekind != RTE_RELATION || entry->relkind == RELKIND_VIEW ||
        (entry->relkind == RELKIND_RELATION && entry->inh && has_subclass(entry->relid)))
        return false;
    Relation table = table_open(entry->relid, AccessShareLock);
    const List *indexes = RelationGetIndexList(table);
    table_close(table, NoLock);
    bool found = false;
    for (int i = 0; i < list_length(indexes) && !found; ++i) {
        Relation index = index_open(list_nth_oid(indexes, i), AccessShareLock);
        found = finds_one_row(terms, reading, index);
        index_close(index, NoLock);
    }
    return found;
}

bool reads_block(Node *expr, const Block *block) {
    for (Node *reference : symbols_in(expr)) {
        if (symbol_of(reference)->floats()
                ? symbol_of(reference)->has_subquery ||
                      reads_block(symbol_of(reference)->definition, block)
                : block->provides(symbol_of(reference)))
            return true;
    }
    return false;
}

// Whether the term compares the field with one value from outside `block`, as the field's type
// does.
bool fixes_field(Node *term, Node *field, const Block *block) {
    if (comparison_in(term) != Comparison::equal ||
        castNode(OpExpr, term)->inputcollid != exprCollation(field))
        return false;
    const Exprs operands = castNode(OpExpr, term)->args;
    const bool has_one_type =
        base_type(operands[0]) == base_type(operands[1]) ||
        (is_integer_type(base_type(operands[0])) && is_integer_type(base_type(operands[1])));
    for (int i = 0; i < 2 && has_one_type; ++i) {
        const auto *relabel = AS(RelabelType, operands[i]);
        const bool keeps_equality =
            relabel != nullptr &&
            (base_type(field) == base_type(operands[i]) ||
             (base_type(field) == VARCHAROID && relabel->resulttype == TEXTOID));
        if (equal(keeps_equality ? as_node(relabel->arg) : operands[i], field) &&
            !reads_block(operands[1 - i], block) && !is_volatile(operands[1 - i]))
            return true;
    }
    return false;
}

}  // namespace

bool reads_by_unique_key(const Query *level) {
    const Exprs items = level->jointree->fromlist;
    if (items.size() != 1 || !IsA(items[0], RangeTblRef))
        return false;
    const auto column_of = [](Node *operand) {
        const auto *var = AS(Var, operand);
        return var != nullptr && var->varlevelsup == 0 ? var->varattno : 0;
    };
    const auto is_outside = [](Node *operand) { return !contain_vars_of_level(operand, 0); };
    return finds_one_row(conjuncts(level->jointree->quals), {column_of, is_outside},
                         entry_at(level, only_item_index(level)));
}

bool has_one_match_at_most(const Block *block, Exprs terms) {
    const Block *table = block;
    while (table->shape == Shape::select && table->inputs.size() == 1 && !table->grouped &&
           table->kept.empty())
        table = table->inputs[0];
    if (table->shape != Shape::table)
        return false;
    const auto column_of = [=](Node *operand) {
        const Symbol *symbol = symbol_of(operand);
        while (symbol != nullptr && symbol->home != table && block->provides(symbol))
            symbol = symbol_of(symbol->definition);
        return symbol != nullptr && symbol->home == table ? symbol->position : 0;
    };
    const auto is_outside = [=](Node *operand) { return !reads_block(operand, block); };
    return finds_one_row(terms, {column_of, is_outside}, table->entry);
}

bool has_one_match_at_most(const Block *block, Exprs key, Exprs terms) {
    for (Node *field : key) {
        bool is_fixed = false;
        for (Node *term : terms)
            is_fixed |= fixes_field(term, field, block);
        if (!is_fixed)
            return false;
    }
    return !key.empty();
}

}  // namespace uadb
