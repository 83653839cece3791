// Merging by record. A join or subquery on a doubtful cell divides its record into parts, each with
// partners of its own, and no part is certain. But no world has two parts of one record, so one row
// can stand for a row of each part. It is certain if every alternative has such a row, and a value
// is fixed where those rows agree on it.
//
//     SELECT t.region FROM r JOIN t USING (town)
//
//     SELECT t.region, (r.exists AND r.town_fixed OR m.is_covered) AND m.same IS NOT FALSE AS c
//     FROM r JOIN t USING (town)
//     LEFT JOIN (SELECT id, sum(alternatives) OVER w = size AS is_covered,
//                       uadb.all_identical(region) OVER w AS same
//                FROM parts_of_r JOIN t USING (town) WINDOW w AS (PARTITION BY id)) m USING (id)
//
// So the query keeps its own join, and only the rows of divided records are sorted. Among the rows
// of all worlds, those that another stands for are then dropped, so that a record counts once.
//
// Any choice of rows is sound, if each part gives equally many. Where every part has one partner,
// those are merged. Otherwise rows are merged that are alike apart from the record's own cells.
#pragma once

#include "flags/agreement.h"
#include "flags/record.h"

namespace uadb {

// Rows, each of which holds a record and is there only in worlds that have its part of the record.
struct RowsOfRecords {
    Rel *rel = nullptr;
    const Record *record = nullptr;
};

class Merge {
public:
    // `rows` are in Mode::guessed or Mode::possible. `all_worlds` are the same in the latter, which
    // may be the very same relation. uadb.why() blames the record's `column`, which may be null.
    // Null if these rows cannot be merged.
    static Merge *of(RowsOfRecords rows, RowsOfRecords all_worlds, const char *column);
    // Whether two evaluations give the same rows with the same flags, and have room for a merge.
    static bool can_repeat(const Rel *rel);
    static bool is_beneath(const Rel *rel);

    Rel *rel() const { return rel_; }

    // Lets expressions of this cell and of partners' columns be computed for each of its values.
    // Call it before any column is asked for.
    void try_each_value_of(Node *in_all_worlds);

    // Only the records that pass this condition on the rows of all worlds are merged.
    void restrict_to(Node *condition);

    // The merged column for a value of the rows, which is `in_all_worlds` there.
    Node *column(Node *value, Node *in_all_worlds);
    // The same for a subquery on the rows' cells.
    Node *subquery(Node *value, Node *in_all_worlds);
    // The same for a value that the record's id alone decides.
    Node *same_in_all_parts(Node *value, Node *in_all_worlds);

    Merge(RowsOfRecords rows, RowsOfRecords all_worlds, const char *column);

private:
    struct Column {
        Node *merged;
        Node *value;
        Node *in_all_worlds;
    };

    bool has_all_worlds() const { return rows_.rel == all_.rel; }
    void compare_parts();
    void join_parts();
    void publish();
    void build_rel();
    void describe_record();
    Exprs row_id();

    Node *add(Node *value, Node *in_all_worlds);
    Node *with_columns(Node *expr, Node *Column::*which) const;
    Node *fact(Node *value, Node *in_all_worlds, Fact which);
    void tell_apart_by(Node *value, Node *in_all_worlds);
    void keep_apart_by(Node *in_all_worlds);
    void refuse();

    RowsOfRecords rows_;
    RowsOfRecords all_;
    const char *blamed_column_;
    ListOf<Column> columns_;

    // The rows of divided records. Those of one part that are alike form a group, and the groups
    // that may be merged a class.
    Block *parts_ = nullptr;
    Agreement *groups_ = nullptr;
    Agreement *classes_ = nullptr;
    // One row for each group, which the rows are joined to.
    Block *per_record_ = nullptr;
    Block *joined_ = nullptr;
    Block *block_ = nullptr;
    Rel *rel_ = nullptr;
    Record *record_ = nullptr;

    // Symbols of those blocks. The first four are defined anew as more is asked.
    Node *likeness_ = nullptr;
    Node *pins_ = nullptr;
    Node *pins_agree_ = nullptr;
    Node *is_allowed_ = nullptr;
    Node *part_ = nullptr;
    Node *is_first_of_group_ = nullptr;
    Node *has_guess_ = nullptr;
    Node *is_look_up_ = nullptr;
    Node *can_merge_ = nullptr;
    Node *is_complete_ = nullptr;
    Node *all_exist_ = nullptr;
    Node *is_merged_ = nullptr;

    // What tells the groups of a part apart, on either side of the join.
    Exprs likeness_of_rows_;
    Exprs likeness_of_parts_;
    Exprs restrictions_;
    Exprs pinned_;
    Exprs pinned_by_value_;
    bool has_ids_ = false;
    bool tries_values_ = false;
};

}  // namespace uadb
