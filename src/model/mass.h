// What the probabilities of an x-tuple's alternatives say of it, allowing for their rounding.
#pragma once

#include "model/source.h"

namespace uadb {

struct Mass {
    // It is true, or raises the error for a sum above 1.
    Node *is_valid = yes();
    Node *is_always_there = yes();
    // The alternative is at least as likely as none at all.
    Node *beats_absence = yes();
};

// The type in which probabilities like `p` are added up.
Node *as_summand(Node *p);

// For an alternative with probability `p`, among `size` whose summands add up to `sum`.
Mass mass_of(Node *p, Node *sum, Node *size, const Origin &origin, Exprs id);
// The same, but cheaper, for an x-tuple with only this alternative.
Mass mass_alone(Node *p);

// How far the sum of `count` probabilities of this type may pass 1.
Node *mass_tolerance(Oid type, Node *count);

}  // namespace uadb
