// What an alternative knows of the others in its family. There are two ways to find that out, which
// give the same answers: window functions over all rows, or an index on the id for each row.
//
// An alternative's kin are those of its family that pass the same restrictions and agree with it
// on the dividing values. Restricting and dividing also hold for what was asked before.
#pragma once

#include "flags/rel.h"

namespace uadb {

struct Families {
    Block *input = nullptr;
    // True for the alternatives that some world has. It raises the errors for invalid ones.
    Exprs possible;
    Keys id;
    // Puts the best guess first.
    Keys preference;
    // Null if every family is always there.
    Node *probability = nullptr;
};

class Siblings {
public:
    // The alternatives that pass the restrictions, from which everything below can be read.
    virtual Block *block() const = 0;
    // What one that is alone must yet pass to count as possible. Any other leads no kin unless it
    // is.
    virtual Exprs unchecked() const = 0;

    // True only if the family has no other alternative. It is cheap, but may miss that.
    virtual Node *is_alone() = 0;
    virtual Node *family_size() = 0;
    virtual Node *family_sum(Node *number) = 0;
    // An array of the value for each alternative, best first.
    virtual Node *at_each_place(Node *value) = 0;
    // For one that leads its kin: it is the best of its family.
    virtual Node *is_best() = 0;

    virtual Node *kin_size() = 0;
    // An array of its kin's places in the family, ascending.
    virtual Node *kin_places() = 0;
    // It is the best among its kin.
    virtual Node *leads_kin() = 0;
    // What is known of `value` if the alternative can stand for any of its kin.
    virtual Node *fact(Node *value, Fact which) = 0;

    // Returns false to decline the condition.
    virtual bool restrict_kin(Node *condition) = 0;
    // Skips families in which no alternative passes. Returns what the caller must then test in its
    // place, or null.
    virtual Node *narrow(Node *condition) = 0;
    virtual void divide_kin(Node *value) = 0;

protected:
    ~Siblings() = default;
};

// Without `has_kin`, nothing may restrict or divide.
Siblings *windowed_siblings(const Families &families, bool has_kin);
// Null where no index serves.
Siblings *indexed_siblings(const Families &families, bool has_kin);

}  // namespace uadb
