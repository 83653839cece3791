// Expressions that ask about a row's siblings, the rows of its table with the same id, and find
// them through an index. The table stays a plain scan with its statistics, indexes and parallel
// plans, and only the rows that reach such an expression pay for it.
//
// A row's kin are those of its siblings that pass every restriction and agree with it on every
// dividing key. Each row is among its own siblings, and one with a NULL in its id is alone.
#pragma once

#include "algebra/block.h"

namespace uadb {

enum class Question {
    // Of the siblings:
    alone,  // The index shows that there are no others. It may miss that.
    size,   // Their number.
    sum,    // The sum of the key, added up from the greatest.
    best,   // The row comes first by the keys.
    list,   // An array of the last key, which has no order, in the order of the others.
    // Of the kin:
    places,   // An array of their places among the siblings, in the order of the keys.
    kin,      // Their number.
    leads,    // The row comes first by the keys.
    agreed,   // They agree on the key.
    present,  // The key is NULL for none.
    extreme,  // The key's first value.
};

// What uadb.siblings is called with; the id follows. `lookup` and `question` are constants that
// hold a caption and a list, whose items are below.
enum class LookupArgument { lookup, question, if_alone, place, parameters, id };
enum class LookupItem { source, table, index, member, restriction, dividing };
enum class QuestionItem { kind, keys };

class Lookup {
public:
    // The rows of `table` that pass `member` are siblings by `id`. Null unless it is an ordinary
    // table with a suitable index, its ids repeat little, and `keys` can be asked about.
    static Lookup *open(Block *table, Keys id, Node *member, Keys keys);

    // The table's rows, from which the answers can be read.
    Block *block() const { return block_; }

    // `if_alone` is the answer for a row without siblings, and gives the type.
    Node *ask(Question question, Keys keys, Node *if_alone, const char *caption);

    // These also hold for what was asked before. A condition may be declined.
    bool restrict_kin(Node *condition);
    void divide_kin(Key *key);

private:
    bool reads_only_columns(Node *expr) const;
    Node *over_table(Node *expr);
    List *keys_over_table(Keys keys);
    void publish();

    Block *table_ = nullptr;
    Oid index_ = InvalidOid;
    Block *block_ = nullptr;
    // In the index's order.
    Exprs id_;
    Node *member_ = nullptr;
    Exprs restrictions_;
    Keys dividing_;
    // The statement's parameters that those read.
    Exprs parameters_;

    // Symbols, which publish() defines anew.
    Node *description_ = nullptr;
    Node *parameter_row_ = nullptr;
    Node *place_if_divided_ = nullptr;
    Node *place_ = nullptr;
};

// The list in such a constant.
List *unpack_lookup(Datum constant);

}  // namespace uadb
