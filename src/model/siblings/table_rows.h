// The rows of one table at run time: their addresses, and values computed from them.
#pragma once

#include "pg/lazy.h"
#include "pg/ordering.h"

extern "C" {
#include "access/htup_details.h"
#include "executor/executor.h"
#include "utils/datum.h"
#include "utils/sortsupport.h"
}

namespace uadb {

// A row's ctid as one number: its block, then its line.
using Address = uint64;
constexpr int line_bits = 11;
static_assert(MaxHeapTuplesPerPage < 1 << line_bits);

inline Address address_of(const ItemPointerData *ctid) {
    return Address{ItemPointerGetBlockNumberNoCheck(ctid)} << line_bits | ctid->ip_posid;
}
inline BlockNumber block_at(Address address) { return address >> line_bits; }
inline OffsetNumber line_at(Address address) { return address & ((1 << line_bits) - 1); }
inline ItemPointerData ctid_at(Address address) {
    ItemPointerData ctid;
    ItemPointerSet(&ctid, block_at(address), line_at(address));
    return ctid;
}

// Addresses that follow one another in one block.
struct Run {
    Address start = 0;
    int count = 0;
    // They are an index's entries, and lead to a visible row if any. Otherwise they are such rows.
    bool are_entries = false;
};

// Holds copies of a table's rows, so that no pin or open relation outlasts a call.
class TableRows {
public:
    explicit TableRows(Oid table);

    Oid table() const { return table_; }
    TupleTableSlot *new_copy() const;
    // The slot for the table's own functions to fill. Clear it before the call ends.
    TupleTableSlot *fetched() const { return fetched_; }
    void copy_fetched(TupleTableSlot *copy) const;
    // The statement has seen a row at this address.
    void fetch(Address address, TupleTableSlot *copy) const;
    // For each entry of an index that leads to a visible version of a row, calls `visit` with that
    // version in fetched().
    void visit_versions(const Address *entries, int count, Function<void()> visit) const;
    // Copies the run's visible rows into `page`, which has the size and alignment of a block.
    // Returns how many of `rows` it has filled.
    int copy_run(Run run, char *page, HeapTupleData *rows) const;

private:
    Oid table_;
    MemoryContext memory_;
    TupleDesc columns_;
    TupleTableSlot *fetched_;
};

// Expressions over a table's columns, each with an order if its key has one.
class RowKeys {
public:
    explicit RowKeys(Keys keys);

    Keys keys() const { return keys_; }
    int count() const { return keys_.size(); }

    // The results are in the current memory context or in the row.
    NullableDatum value(int key, TupleTableSlot *row) const {
        const Compiled &compiled = compiled_[key];
        context_->ecxt_scantuple = row;
        bool is_null = false;
        const Datum result = compiled.expression != nullptr
                                 ? ExecEvalExpr(compiled.expression, context_, &is_null)
                                 : slot_getattr(row, compiled.column, &is_null);
        return {result, is_null};
    }
    void values(TupleTableSlot *row, NullableDatum *results) const;
    // Sets what the expressions read as parameters of the executor.
    void bind(ParamExecData *parameters) const { context_->ecxt_param_exec_vals = parameters; }
    // A copy in the current memory context.
    NullableDatum copy(int key, NullableDatum value) const {
        if (!value.isnull && !compiled_[key].by_value)
            value.value = datumCopy(value.value, false, compiled_[key].length);
        return value;
    }

    int compare(int key, NullableDatum left, NullableDatum right) const {
        return ApplySortComparator(left.value, left.isnull, right.value, right.isnull,
                                   &compiled_[key].order);
    }
    int compare(const NullableDatum *left, const NullableDatum *right) const {
        int order = 0;
        for (int key = 0; order == 0 && key < count(); ++key)
            order = compare(key, left[key], right[key]);
        return order;
    }
    // Evaluates no more keys than it takes.
    int compare(TupleTableSlot *left, TupleTableSlot *right) const;

private:
    struct Compiled {
        // Null for a plain column.
        ExprState *expression;
        AttrNumber column;
        int16 length;
        bool by_value;
        SortSupportData order;
    };

    Keys keys_;
    Compiled *compiled_;
    ExprContext *context_;
};

// Runs `work` in `memory`.
template <typename F>
auto in_memory(MemoryContext memory, F work) {
    MemoryContext caller = MemoryContextSwitchTo(memory);
    if constexpr (std::is_void_v<std::invoke_result_t<F>>) {
        work();
        MemoryContextSwitchTo(caller);
    } else {
        auto result = work();
        MemoryContextSwitchTo(caller);
        return result;
    }
}

// A child of the current memory context.
MemoryContext scratch_memory();

// work_mem in bytes.
inline Size memory_limit() { return static_cast<Size>(work_mem) * 1024; }

}  // namespace uadb
