#include "model/stored/columns.h"

extern "C" {
#include "access/relation.h"
#include "catalog/pg_class.h"
#include "utils/ruleutils.h"
}

namespace uadb::stored {

namespace {

struct OwnColumn {
    const char *name;
    Oid type;
    const char *constraint;
    bool in_first_table;
};

// In the order of Own. The constraint on the summary is explained in model/stored/header.h.
constexpr OwnColumn own_columns[own_column_count] = {
    {"uadb_place", INT8OID, "", false},
    {"uadb_size", INT8OID, "", false},
    {"uadb_family", INT8OID, "", true},
    {"uadb_key", INT8OID, "", true},
    {"uadb_causes", JSONBARRAYOID, "", false},
    {"uadb_candidates", INT4ARRAYOID, "", true},
    {"uadb_row", INT8OID, "NOT NULL", true},
    {"uadb_causes_at", INT8OID, "", true},
    {"uadb_summary", INT8ARRAYOID,
     "CHECK (uadb_summary IS NULL OR uadb._announce(tableoid, uadb_summary))", false},
    {"uadb_event", BYTEAOID, "", false},
    {"uadb_records", INT8ARRAYOID, "", false},
    {"uadb_laws", INT8ARRAYOID, "", false},
    {"uadb_law", TEXTARRAYOID, "", false},
};
constexpr const char *word_prefix = "uadb_mask_";
constexpr const char *array_prefix = "uadb_bounds_";

bool is_numbered(const Attribute *column, const char *prefix) {
    if (strncmp(NameStr(column->attname), prefix, strlen(prefix)) != 0)
        return false;
    const char *number = NameStr(column->attname) + strlen(prefix);
    return *number != '\0' && strspn(number, "0123456789") == strlen(number);
}

// -1 if it is none of own_columns.
int own_index(const Attribute *column) {
    for (int i = 0; i < own_column_count; ++i) {
        if (strcmp(NameStr(column->attname), own_columns[i].name) == 0)
            return i;
    }
    return -1;
}

ListOf<const Attribute> columns_of(Relation relation) {
    ListOf<const Attribute> columns;
    for (int i = 0; i < relation->rd_att->natts; ++i) {
        if (!TupleDescAttr(relation->rd_att, i)->attisdropped)
            columns.add(TupleDescAttr(relation->rd_att, i));
    }
    return columns;
}

}  // namespace

List *computed_own_types() {
    List *types = NIL;
    for (int i = 0; i < computed_own_columns; ++i)
        types = lappend_oid(types, own_columns[i].type);
    return types;
}

Columns::Columns(Relation table) : table_(table) {
    for (const Attribute *column : columns_of(table)) {
        const int own = own_index(column);
        if (own >= 0) {
            require_types({column}, list_make1_oid(own_columns[own].type), "");
            own_[own] = column;
        } else if (is_numbered(column, word_prefix)) {
            words.add(column);
        } else {
            (is_numbered(column, array_prefix) ? arrays : values).add(column);
        }
    }
}

List *Columns::value_types(int width) const {
    if (values.size() < width)
        report_damage(psprintf("Table \"%s\" must have %d columns of values.",
                               RelationGetRelationName(table_), width));
    return list_copy_head(types_of(values), width);
}

void Columns::require_types(ListOf<const Attribute> columns, List *types, const char *what) const {
    const char *table = RelationGetRelationName(table_);
    if (columns.size() < list_length(types))
        report_damage(psprintf("Table \"%s\" lacks %s.", table, what));
    for (int i = 0; i < list_length(types); ++i) {
        if (columns[i]->atttypid != list_nth_oid(types, i))
            report_damage(psprintf("Column \"%s\" of table \"%s\" must be of type %s.",
                                   NameStr(columns[i]->attname), table,
                                   format_type_be(list_nth_oid(types, i))));
    }
}

void Columns::require(const Layout &layout) const {
    require_types(words, list_copy_head(layout.added_types(), layout.words()), "a mask word");
    require_types(arrays, layout.array_types(), "an array of bounds");
}

void Columns::require_others(const Layout &layout) const {
    const int count = own(Own::summary) != nullptr ? own_column_count : own_columns_of_format_1;
    for (int i = 0; i < count; ++i) {
        if (own_[i] == nullptr)
            report_damage(psprintf("Table \"%s\" lacks column \"%s\".",
                                   RelationGetRelationName(table_), own_columns[i].name));
    }
    require_types(values, layout.value_types(), "a column of values");
}

// The second table takes domains off, whose constraints the rows of other worlds need not meet.
const char *Columns::value_definition(const Attribute *column) const {
    const char *name = NameStr(column->attname);
    // The source's columns may have been renamed since the table's were named after them.
    for (int number = 1; get_attnum(RelationGetRelid(table_), name) != InvalidAttrNumber; ++number)
        name = psprintf("column%d_%d", column->attnum, number);
    int32 modifier = column->atttypmod;
    const Oid type = own(Own::place) != nullptr ? getBaseTypeAndTypmod(column->atttypid, &modifier)
                                                : column->atttypid;
    const char *definition =
        psprintf("%s %s", quote_identifier(name), format_type_with_typemod(type, modifier));
    if (column->attcollation == get_typcollation(type))
        return definition;
    return psprintf("%s COLLATE %s", definition, generate_collation_name(column->attcollation));
}

ListOf<const char> Columns::missing(Relation source) const {
    const ListOf<const Attribute> wanted = columns_to_store(source);
    const Layout layout(types_of(wanted));
    ListOf<const char> definitions;
    for (int i = words.size(); i < layout.words(); ++i)
        definitions.add(psprintf("%s%d bigint NOT NULL", word_prefix, i + 1));
    for (int i = values.size(); i < wanted.size(); ++i)
        definitions.add(value_definition(wanted[i]));
    for (int i = arrays.size(); i < layout.arrays(); ++i)
        definitions.add(
            psprintf("%s%d %s", array_prefix, layout.words() + i + 1,
                     format_type_with_typemod(list_nth_oid(layout.array_types(), i), -1)));
    // Shards have tables of their own, to which nothing here could add a column.
    if (table_->rd_rel->relkind != RELKIND_RELATION)
        return definitions;
    for (int i = 0; i < own_column_count; ++i) {
        const OwnColumn &column = own_columns[i];
        if (own_[i] == nullptr && (column.in_first_table || own(Own::place) != nullptr))
            definitions.add(
                psprintf("%s %s %s", column.name, format_type_be(column.type), column.constraint));
    }
    return definitions;
}

Relation open_table(Oid table) {
    Relation relation = try_relation_open(table, AccessShareLock);
    if (relation == nullptr)
        report_damage(psprintf("There is no table with OID %u.", table));
    const char kind = relation->rd_rel->relkind;
    if (kind != RELKIND_RELATION && kind != RELKIND_PARTITIONED_TABLE &&
        kind != RELKIND_FOREIGN_TABLE)
        report_damage(psprintf("\"%s\" is not a table.", RelationGetRelationName(relation)));
    return relation;
}

ListOf<const Attribute> columns_to_store(Relation source) {
    const ListOf<const Attribute> columns = columns_of(source);
    if (columns.size() > most_columns)
        ereport(ERROR, (errcode(ERRCODE_TOO_MANY_COLUMNS),
                        errmsg("cannot store the %d columns of \"%s\"", columns.size(),
                               RelationGetRelationName(source)),
                        errhint("A stored relation has at most %d columns.", most_columns)));
    for (const Attribute *column : columns) {
        if (own_index(column) >= 0 || is_numbered(column, word_prefix) ||
            is_numbered(column, array_prefix))
            ereport(ERROR, (errcode(ERRCODE_RESERVED_NAME),
                            errmsg("cannot store column \"%s\" of \"%s\"", NameStr(column->attname),
                                   RelationGetRelationName(source)),
                            errhint("Stored relations need that name. Rename the column.")));
    }
    return columns;
}

List *types_of(ListOf<const Attribute> columns) {
    List *types = NIL;
    for (const Attribute *column : columns)
        types = lappend_oid(types, column->atttypid);
    return types;
}

}  // namespace uadb::stored
