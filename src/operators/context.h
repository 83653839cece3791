// What an operator needs to know of the place in the statement where it stands.
#pragma once

#include "flags/rel.h"

namespace uadb {

struct Context {
    // The plain query would evaluate this place with these outer values, so its errors count.
    LazyExpr runs = yes();
    // Some data beneath the sealed query level is in doubt.
    LazyExpr doubt = yes();
    // The place is beneath a security barrier.
    bool hidden = false;

    // The condition for running what no guard can cover: `runs`, or else that there is no other
    // world in which it could fail.
    Node *may_run() const { return is_no(runs()) ? negation(doubt()) : runs(); }
};

}  // namespace uadb
