// Finds where a table keeps the rows with a given id, through a B-tree index that starts with the
// id. While ids arrive roughly in order it reads ahead, so that a scan pays for no descents.
// It holds no pin or open relation between calls.
#pragma once

#include "pg/nodes.h"

extern "C" {
#include "access/genam.h"
#include "utils/sortsupport.h"
}

namespace uadb {

class Directory {
public:
    // The id is the index's first `columns` columns.
    Directory(Oid table, Oid index, int columns);

    // Goes to the id of a visible row. Returns false if it was there already.
    bool seek(const NullableDatum *id) {
        if (id_count_ > 0 && compare(id, current_) == 0)
            return false;
        move_to(id);
        return true;
    }

    // The index entries for that id, which include those of rows that are not visible.
    int count() const { return starts_[current_ + 1] - starts_[current_]; }
    ItemPointerData entry(int number) const { return entries_[starts_[current_] + number]; }

private:
    struct Column {
        SortSupportData order;
        int16 length;
        bool by_value;
    };

    int compare(const NullableDatum *id, int known) const {
        int order = 0;
        for (int i = 0; order == 0 && i < column_count_; ++i) {
            SortSupport support = &columns_[i].order;
            order = support->comparator(id[i].value, ids_[known * column_count_ + i], support);
        }
        return order;
    }

    void describe_column(Relation index, int number);
    void move_to(const NullableDatum *id);
    bool find_among_known(const NullableDatum *id);
    void decide_on_reading_ahead();
    void read(const NullableDatum *id);
    void collect(IndexScanDesc scan);
    void add_id(const NullableDatum *id);

    Oid table_;
    Oid index_;
    int column_count_;
    Column *columns_;
    ScanKey equal_;
    // One key, or a row comparison followed by its members.
    ScanKey from_;
    MemoryContext id_memory_;

    // The ids last read, in order, and where the entries of each start.
    Datum *ids_;
    int *starts_;
    int id_count_ = 0;
    int current_ = 0;
    ItemPointerData *entries_;
    int entry_capacity_;

    bool reads_ahead_ = false;
    int ids_used_ = 0;
    // How many ids to look up one by one after reading ahead was in vain, and how many are left.
    int pause_ = 4;
    int waiting_ = 4;
};

}  // namespace uadb
