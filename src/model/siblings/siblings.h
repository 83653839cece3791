// What an alternative knows of its siblings, the alternatives of the same record. There are two
// ways to find that out, which give the same answers: look-ups for the few rows that have
// siblings, and window functions over all rows.
//
// A part is a set of siblings that pass every restriction and are identical in every dividing
// value. One carried row stands for it. Restricting and dividing also hold for what was asked
// before.
#pragma once

#include "flags/rel.h"

namespace uadb {

// Rows of which a world has at most one for each id.
struct Alternatives {
    Block *input = nullptr;
    // True for the rows that some world has. It raises the errors for invalid ones.
    Exprs possible;
    Keys id;
    // Puts the best guess first. Rows that tie must be alike to the query.
    Keys preference;
    // Null if every world has one of each id. Otherwise the preference starts with the greatest.
    Node *probability = nullptr;
    // If not null, a number to which the probabilities are proportional, with the greatest first.
    Node *weight = nullptr;
};

// A test of what a record's probabilities add up to. The default holds always.
struct MassTest {
    // For a record with one alternative.
    Node *if_alone = yes();
    // It need only be right for the best alternative, and for any it may raise the record's errors.
    Function<Node *(Node *sum, Node *size)> of_several;
    Node *summand = nullptr;
};

class Siblings {
public:
    // The alternatives that pass the restrictions, from which everything below can be read.
    virtual Block *block() const = 0;

    // Of all siblings, among which is the row itself.

    virtual Node *size() = 0;
    virtual Node *sum(Node *number) = 0;
    virtual Node *passes(const MassTest &test, const char *name) = 0;
    // An array of the value for each, best first.
    virtual Node *at_each_place(Node *value) = 0;

    // Of the row's part. All but the first hold only for a row that leads it.

    // The row is possible, and the best of its part, and the test holds.
    virtual Node *leads_part(const MassTest &test) = 0;
    // The part has the best of all siblings, and the test holds.
    virtual Node *has_best(const MassTest &test) = 0;
    // The part has all siblings.
    virtual Node *is_whole() = 0;
    // An array of its places among the siblings, ascending.
    virtual Node *places() = 0;
    // What is known of a column if the row can stand for any of its part.
    virtual Node *fact(Node *column, Fact which) = 0;
    // The same for a value that cannot fail, but may be costly. It is evaluated only for rows with
    // siblings, and nothing is said of others.
    virtual Node *fact_among_several(Node *value, Fact which) = 0;

    // Whether the expression may be given to the functions here.
    virtual bool can_evaluate(Node *expr) const = 0;
    virtual void restrict_parts(Node *condition) = 0;
    virtual void divide_parts(Node *value) = 0;
    // Skips records of which no alternative passes. Returns what the caller must then test in its
    // place, or null.
    virtual Node *narrow(Node *condition) = 0;

protected:
    ~Siblings() = default;
};

// Without `has_parts`, nothing may restrict or divide.
Siblings *windowed_siblings(const Alternatives &alternatives, bool has_parts);
// Null where look-ups do not serve.
Siblings *looked_up_siblings(const Alternatives &alternatives);

}  // namespace uadb
