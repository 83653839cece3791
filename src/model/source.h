// Turns the rows beneath a marker into a labelled relation. Each data model has one file.
#pragma once

#include "flags/record.h"
#include "pg/calls.h"

namespace uadb {

// How errors and uadb.why() speak of a source.
struct Origin {
    const char *name = "";
    // Beneath a security barrier, an error must not show a value.
    bool hidden = false;
    // What an error names as the record at fault. May be null.
    const Record *record = nullptr;

    const char *cell(const char *column) const { return psprintf("%s.%s", name, column); }
};

struct MarkerContext;

struct Marked {
    Call marker;
    // The marker's arguments, over the columns of `input`.
    Exprs arguments;
    // The FROM item, in `mode`.
    Rel *input = nullptr;
    // Its columns, as far as the role may read them. Asking requires the privilege on them.
    Function<Exprs()> readable_columns;
    // What tells its rows apart where they have no row_id().
    Function<Exprs()> telling_columns;
    // As jsonb, with what the role may see: the first argument, by the names of its columns or
    // else under `name`; and the rest of the row.
    Function<Node *(const char *name)> shown_id;
    Function<Node *()> shown_alternative;
    // It has its names, source and locator. The model adds the rest, and gives it to its Rel.
    Record *record = nullptr;
    Mode mode = Mode::guessed;
    Origin origin;
    Lazy<MarkerContext> context;
    // Not 0 if the rows are wanted for lineage: then it tells this source from the others.
    int traced_as = 0;
    // The query will be shown as SQL text, which a lookup (model/siblings/lookup.h) has none of.
    bool as_text = false;
};

struct Source {
    Rel *rel = nullptr;
    // The labelled column for a column of the input; `name` is what the user calls it.
    Function<Node *(Node *column, const char *name)> column = [](Node *input, const char *) {
        return input;
    };
    // Set by a model that traces its rows: the conditions under which a row is there.
    Function<Exprs()> conditions = {};
};

Source read_source(const Marked &marked);

// The input rows that pass `kept`. Those that pass `certain` are in every world, and each other is
// a record.
Rel *rows_where(const Marked &marked, Node *kept, Node *certain);

Source independent_rows(const Marked &marked);
Source optional_rows(const Marked &marked);
Source x_tuples(const Marked &marked);
Source repairs(const Marked &marked);
Source labelled_rows(const Marked &marked);
Source rows_with_access_levels(const Marked &marked);
Source conditional_rows(const Marked &marked);
Source stored_rows(const Marked &marked);

}  // namespace uadb
