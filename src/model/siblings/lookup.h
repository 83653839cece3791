// Expressions that ask about a row's siblings, the rows of its table with the same id, and find
// them at run time through a directory. The table stays a plain scan with its statistics, indexes
// and parallel plans, and a row without siblings pays for no more than a test of its address.
//
//     SELECT a FROM t WHERE uadb.is_repair(k)
//
//     SELECT a, uadb.siblings(t_k_idx, same a, true, ctid) AS c
//     FROM t WHERE uadb.siblings(t_k_idx, leads, true, ctid)
#pragma once

#include "algebra/block.h"

namespace uadb {

enum class Question {
    // Of all siblings, among which is the row itself:
    several,  // True: only a row with siblings gets an answer.
    size,     // Their number.
    sum,      // The sum of the key, added up in the order of preference.
    passes,   // The second key, a test of that sum and of their number, holds for the first row.
    list,     // An array of the key, in that order.
    best,     // The row comes first, and they pass such a test if there is one.
    // Of the part that the row leads. For another row these mean nothing.
    leads,    // It does lead one, and they pass such a test if there is one.
    whole,    // The part has all siblings.
    places,   // An array of its places, from 1.
    agreed,   // Its rows agree on the key.
    present,  // The key is NULL for none.
    extreme,  // The key's first value.
};

// What uadb.siblings is called with. `lookup` and `question` are constants that hold a caption and
// a list, whose items are below. A key is a list of a value and an order.
enum class LookupArgument { lookup, question, if_alone, address, parameters };
enum class LookupItem { directory, conditions, preference, dividing };
enum class DirectoryItem { table, index, id };
enum class QuestionItem { kind, keys };

// What stands for the sum and the number of siblings in a test.
enum class TestOperand { sum, size };
Node *test_operand(TestOperand which, Oid type);

// A key whose values are only read.
inline Key *unordered(Node *value) { return make<Key>(Key{value, nullptr}); }

class Lookup {
public:
    // The rows of `table` that pass `member` are siblings by `id`. Null unless it is an ordinary
    // table whose ids repeat little, and can be hashed or have an index.
    static Lookup *open(Block *table, Keys id, Node *member, Keys preference);

    // The table's rows, from which the answers can be read.
    Block *block() const { return block_; }

    // Whether `expr` can be evaluated on siblings.
    bool can_evaluate(Node *expr) const;

    // `if_alone` is the answer for a row without siblings, and gives the type.
    Node *ask(Question question, Node *if_alone, const char *caption, Keys keys = {});

    // These also hold for what was asked before.
    void restrict_parts(Node *condition);
    void divide_parts(Key *key);

private:
    bool find_directory();
    Node *over_table(Node *expr);
    Node *keys_over_table(Keys keys);
    void publish();

    Block *table_ = nullptr;
    // InvalidOid if the ids are hashed.
    Oid index_ = InvalidOid;
    Block *block_ = nullptr;
    Keys id_;
    Node *member_ = nullptr;
    Keys preference_;
    Exprs restrictions_;
    Keys dividing_;
    // The statement's parameters that those read.
    Exprs parameters_;
    bool is_parallel_safe_ = true;

    Node *address_ = nullptr;
    // Symbols that are defined anew as the lookup changes.
    Node *description_ = nullptr;
    Node *parameter_row_ = nullptr;
};

// The constant for Question::several.
Node *whether_several();

// The list in such a constant.
List *unpack_lookup(Datum constant);

}  // namespace uadb
