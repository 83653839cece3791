// Finds what puts a row or a value in doubt, as an expression that gives a set of causes.
//
// Operators know nothing of this. Through filters, joins, unions and aggregates the causes follow
// the rows and cells that flow in (blame.cpp, blame_groups.cpp). For any other operator they follow
// its flags, down to the sources' flags that are false (blame_flags.cpp):
//
//   SELECT sum(x), uadb.causes() FROM r WHERE y > 0
//   SELECT sum(x), all(CASE WHEN NOT y_passes THEN y_record END + CASE WHEN NOT x_fixed THEN ...)
//
// Where rows of some world are not carried, nothing names their records. The set then has
// Cause::unknown, which stands for every doubtful record that the query reads.
#pragma once

#include "annotate/cause_exprs.h"

namespace uadb {

class Grouping;
struct Contributions;

class Blame {
public:
    // The causes are the names that uadb.why() gives.
    static Blame *by_name() { return make<Blame>(false, 0); }
    // The causes are weighted records, of which each set keeps `most`, or all for 0.
    static Blame *by_record(int most) { return make<Blame>(true, most); }
    Blame(bool finds_records, int most) : finds_records_(finds_records), most_(most) {}

    // Why the row is not there in every world.
    Node *of_row(const Rel *rel);
    // Why an expression over cells is not fixed.
    Node *of_value(Node *expr);
    // Why some world has rows that are not carried.
    Node *of_unseen_rows(const Rel *rel);
    // Why a flag is false. Its aggregates and windows are those of `block`.
    Node *of_flag(Node *flag, Block *block) { return of_part(flag, {Wanted::truth, false}, block); }

    // These two give each doubt the weight 1, and the unknown cause where nothing explains it.
    Node *of_doubtful_row(const Rel *rel);
    Node *of_doubtful_values(Exprs exprs);

    // Whether the records that were met so far are of more than one relation.
    bool met_several_relations() const { return met_several_relations_; }

private:
    // The value that a part of a flag needs to have for the row to be certain.
    enum class Wanted { truth, falsehood, unknown };
    struct Need {
        Wanted wanted;
        // The causes are read only where the part does not have that value.
        bool is_missed;
    };
    struct Known {
        const void *subject;
        Wanted wanted;
        // Null while they are being built.
        Node *causes;
    };

    Known *known(const void *subject, Wanted wanted = Wanted::unknown) const;
    Known *remember(const void *subject, Node *causes, Wanted wanted = Wanted::unknown);
    Node *unknown() const { return finds_records_ ? unknown_cause() : no_causes(); }
    Node *weighed(Node *set, Node *total) const {
        return finds_records_ ? scaled(set, total) : set;
    }
    static Node *kept_in(Block *block, Node *set);
    static Node *through_scan(Block *scan, Node *set);
    static Node *through_union(Block *block, Exprs sets);

    // blame.cpp
    Node *of_inputs(const Rel *rel);
    Node *of_condition(Node *term, const Rel *rel);
    Node *of_cell(Node *reference);
    Node *of_cell_in_doubt(Node *reference);
    Node *explained(Node *flag, Node *set) const;

    // blame_groups.cpp
    Node *of_group(const Grouping *grouping);
    Node *of_aggregate(const Grouping *grouping, const Contributions &rows, Node *column);
    Node *by_distance_from(Node *line, const Grouping *grouping, const Contributions &rows,
                           Node *set, Node *picked);
    Node *of_rivals(const Rel *rel, Node *value);

    // blame_flags.cpp
    Node *of_part(Node *part, Need need, Block *block);
    Node *of_parts(Exprs parts, Need need, Block *block);
    Node *of_connective(BoolExpr *connective, Need need, Block *block);
    Node *of_choice(const CaseExpr *choice, Wanted wanted, Block *block);
    Node *of_symbol(Node *reference, Need need, Block *block);
    Node *of_definition(const Symbol *symbol, Wanted wanted);
    Node *of_source_flag(const Symbol *symbol);
    Node *of_row_in(const Block *rows);
    Node *of_counted_row(Node *call, Wanted wanted, Block *block);
    Node *of_window(WindowFunc *call, Wanted wanted, Block *block);
    Node *of_subquery(SubLink *link, Need need);
    Node *of_one_group(Node *expr, Block *group, Exprs *of_rows);

    bool finds_records_;
    int most_;
    ListOf<Known> known_;
    int subqueries_ = 0;
    const char *relation_ = nullptr;
    bool met_several_relations_ = false;
    // A relation has rows that are never carried, and so no flag asks whether it does.
    bool met_open_relation_ = false;
};

}  // namespace uadb
