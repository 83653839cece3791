// Rows of values, sorted at run time by the server's own sort, which keeps within work_mem.
#pragma once

#include "pg/ordering.h"

extern "C" {
#include "executor/tuptable.h"
#include "utils/tuplesort.h"
}

namespace uadb {

class Sorter {
public:
    // The values of `columns` give their types. The rows are sorted by the first `key_count`.
    Sorter(Keys columns, int key_count);

    void add(const NullableDatum *values);
    // The first call ends the input. Null after the last row, which also ends the sort.
    TupleTableSlot *next();

private:
    TupleTableSlot *input_;
    TupleTableSlot *output_;
    Tuplesortstate *sort_;
    bool is_sorted_ = false;
};

}  // namespace uadb
