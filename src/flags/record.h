// A record is one thing that can turn out in several ways: a TI row, an x-tuple, a repaired key, a
// doubtful cell or a variable. A Record speaks for all records of one reading of a marker: its
// members are expressions over a carried row, and describe the record that this row holds.
//
// Each member is built when it is first asked for, so a query pays only for what it reads.
#pragma once

#include "flags/rel.h"

namespace uadb {

enum class RecordKind {
    row,           // a row is there or not
    alternatives,  // at most one of several rows is there
    cell,          // a cell has one of several values
    variable,      // of a C-table
};

struct Record {
    RecordKind kind = RecordKind::row;
    // As uadb.why() has them. `column` is null unless the record is a cell.
    const char *relation = "";
    const char *column = nullptr;
    // It is beneath a security barrier, so nothing of its data may be shown.
    bool hidden = false;

    // A tree that is equal() for two readings of one marker; null if that cannot be known.
    Function<Node *()> source = [] { return static_cast<Node *>(nullptr); };
    // A hash of that tree, which is the same in every statement and on every server.
    Function<int64()> seed = [] { return int64{0}; };
    // Values that tell the record from the others of its source, whatever the plan. They compare
    // by their types' equality and may be NULL. Empty if nothing tells the records apart.
    Function<Exprs()> id = [] { return Exprs{}; };
    // The row holds a record that has more than one outcome. Never NULL.
    LazyExpr is_doubtful = yes();

    // The share of rows that some world lacks, or in which a cell that these read is not fixed, as
    // far as statistics tell it. 0 if they do not.
    Function<double(Exprs)> doubtful_share = [](Exprs) { return 0.0; };

    // jsonb: the columns by which a user finds the record, as far as the role may read them.
    LazyExpr locator = null_of(JSONBOID);
    // text: what the best guess assumes, and what else may be so.
    LazyExpr guess = null_of(TEXTOID);
    LazyExpr candidates = null_of(TEXTOID);
    // float8: how likely it is to turn out as guessed. Unset unless the data says so.
    LazyExpr chance_of_guess;

    // The following are set only for a record that lists its alternatives, as an x-tuple and
    // uadb.one_of do. Those have places from 1, the best first. Being absent has no place.

    // bigint: how many alternatives there are.
    LazyExpr size;
    // bigint[]: the places of those that the carried row stands for. The first is the same in every
    // plan.
    LazyExpr places;
    // The row stands for all of them. Where it can be false, it is a symbol, and a term of the
    // `exists` of the model's relation.
    LazyExpr is_whole = yes();
    // An array with the value of `expr` at each place. It reads the record's cells or the marker's
    // arguments, must not fail, and has a type that fits_in_array().
    Function<Node *(Node *expr)> at_each_place;
    // What is known of an expression of the record's cells over the alternatives that the row
    // stands for. It never fails, and may say nothing of a row whose cells are fixed. Null if the
    // model cannot tell.
    Function<Node *(Node *expr, Fact)> across;
    // Whether `across` knows all the doubt of the cells in `expr`. Unset where it always does.
    Function<bool(Node *expr)> lists_values_of;
    // Has a row carried for each value of such an expression, which `across` then knows to be
    // fixed wherever it can be computed. False if the model cannot.
    Function<bool(Node *expr)> divide;

    // jsonb: for a row of a stored relation, the records that it was made from. May be NULL.
    LazyExpr sources;

    // The Record that the model made, if this is a copy. One from through() lacks the functions of
    // cells above; `carry` makes the original's results readable from the copy's rows.
    const Record *copy_of = nullptr;
    Function<Node *(Node *)> carry = [](Node *expr) { return expr; };

    const Record *original() const { return copy_of != nullptr ? copy_of : this; }
    // "relation" or "relation.column".
    const char *name() const;
    // The same record for rows that can read its expressions only through `lift`.
    const Record *through(Function<Node *(Node *)> lift) const;
};

// Whether the two are readings of one marker, so that equal ids mean one record.
bool have_same_source(const Record *one, const Record *other);

// bigint: a hash of the record's source and id. It is the same in every statement, plan and
// parallel worker while the data stays as it is.
Node *record_hash(const Record *record);

// Like blamed() with the record's name; `column` names a cell of a record that is a row. The
// flag's symbol keeps the record, whose expressions can be read wherever the flag can.
Node *blamed(Block *block, Node *flag, const Record *record, const char *column = nullptr);

// The records that each row of `rel` is made from, through filters, projections, inner joins and
// shared relations, as readable from `rel`. The list is cut short where the same relation is
// read over and over, and `is_complete` then becomes false.
ListOf<const Record> records_in(const Rel *rel, bool *is_complete = nullptr);

// The symbols that `expr` is computed from, through projections. None if those are too many.
Exprs source_cells(Node *expr);

// The one record whose alternatives alone decide `expr`, which may be computed from its cells in
// several steps, but within one shared relation or arm of a union. Null if there is none.
const Record *record_deciding(Node *expr);

// What is known of `expr`, if one record decides it, from evaluating it on each alternative that
// the row stands for. Null if no record decides it or its model cannot tell. It never fails.
Node *across_alternatives(Node *expr, Fact which);

// Pins the value of `expr`, if one record decides it, and not the cells that it reads. The
// alternatives that give one value then stay together. False if nothing was pinned.
bool pin_by_value(Node *expr);

// Values that no two rows of one world share, and that the carried rows for one row share. They
// hold for one statement. Empty if there are none.
Exprs row_id(const Rel *rel);

// bigint: a hash that is the same for identical values.
Node *row_hash(Exprs values);

// A row_id() for the rows of a select block that only filters, from `columns` of theirs: a hash,
// and a number among the rows that have it. It takes a sort, and holds in every statement.
Exprs numbered_row_id(Block *block, Exprs columns);

}  // namespace uadb
