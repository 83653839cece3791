// Inserts rows into one table of a stored relation. They go in batches, by plain INSERT statements,
// which partitions, foreign servers and Citus all accept.
#pragma once

#include "model/stored/columns.h"

extern "C" {
#include "utils/array.h"
}

namespace uadb::stored {

// A row for either table. A field is NULL until it is set, and is dropped if the table lacks it.
class Row {
public:
    explicit Row(const Layout *layout);

    // The indexes of its fields. The user's columns come first.
    int own(Own which) const { return layout_->width() + static_cast<int>(which); }
    int word(int index) const { return layout_->width() + own_column_count + index; }
    int array(int index) const { return word(layout_->words()) + index; }
    int count() const { return array(layout_->arrays()); }

    bool is_null(int field) const { return nulls_[field]; }
    Datum value(int field) const { return values_[field]; }
    int64 number(int field) const { return DatumGetInt64(values_[field]); }
    void set(int field, Datum value, bool is_null = false) {
        values_[field] = value;
        nulls_[field] = is_null;
    }

private:
    const Layout *layout_;
    Datum *values_;
    bool *nulls_;
};

// It needs a connection to SPI.
class Writer {
public:
    Writer(Relation table, const Layout *layout);

    const Columns &columns() const { return columns_; }

    // The row gets its number here.
    void add(const Row &row);
    void flush();
    // Forgets the rows that were added since the last flush.
    void discard();

private:
    Datum table_row(const Row &row);

    Relation table_;
    const Layout *layout_;
    Columns columns_;
    MemoryContext memory_;
    ArrayBuildState *rows_ = nullptr;
    int64 written_ = 0;
};

const char *qualified_name(Relation relation);

}  // namespace uadb::stored
