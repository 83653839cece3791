// Whether a group has a row that passes a condition, for many conditions in one aggregate. Each
// gets a bit, and a sure row costs one test however many there are:
//
//   bool_or(a) FILTER (WHERE in_doubt), bool_or(CASE WHEN in_doubt THEN b ELSE true END)
//   bit_or(CASE WHEN in_doubt THEN (CASE WHEN a THEN 1 ELSE 0 END | CASE WHEN b ...) ELSE 2 END)
//
// Each flag is defined as in the first line, which uadb.why() reads, and emitted as in the second.
#pragma once

#include "algebra/block.h"

namespace uadb {

class RowFlags {
public:
    // The flags are symbols of `above`, which reads `groups`.
    RowFlags(LazyExpr in_doubt, Block *groups, Block *above)
        : in_doubt_(in_doubt), groups_(groups), above_(above) {}

    // Some row in doubt passes `if_doubtful`, or some sure row `if_sure`, which most do.
    Node *some_row(Node *if_doubtful, Node *if_sure);

private:
    struct Flag {
        Node *if_doubtful;
        Node *if_sure;
        Node *symbol;
    };

    struct Word {
        ListOf<Flag> flags;
        Node *symbol;
        // The linker has read it, so it can take no more flags.
        bool is_emitted;
    };

    Word *word_with_room();
    Node *aggregate_for(const Word *word) const;

    LazyExpr in_doubt_;
    Block *groups_;
    Block *above_;
    ListOf<Word> words_;
};

}  // namespace uadb
