// Expressions on events (logic/event.h) and draws. An event is a bytea that is NULL where it is
// sure, so a sure row costs a test for NULL.
#pragma once

#include "algebra/block.h"
#include "model/source.h"

namespace uadb::random {

Node *small_integer(int value);
Node *real(const char *value);
// The settings uadb.samples and uadb.counting_limit, as constants.
Node *samples();
Node *counting_limit();

// A call of the extension's function whose declared argument types are those of `arguments`.
Node *own_call(const char *name, Oid result, Exprs arguments);
Node *returning_set(Node *call);

// A bigint for these values, which is the same for equal ones in any statement.
Node *key_of(Exprs values, int64 seed = 0);

Node *sure();
Node *impossible();
Node *both(Exprs events);
Node *either(Exprs events);
// Sure where the condition has this outcome, and else impossible.
Node *event_that(Node *condition, bool outcome = true);
Node *not_occurring(Node *event);
Node *in_world(Node *world);
// The aggregate. With `steps` of 0 it only notes the sampled worlds.
Node *any_event(Node *event, Node *filter = yes(), Node *steps = counting_limit());

// Conditions, which the planner expects to keep nearly every row.
Node *occurs(Node *event, Node *world);
Node *may_occur(Node *event);

// A float8[] of the event's probability and its error.
Node *chance_of(Node *event);
Node *probability_in(Node *chance);
Node *error_in(Node *chance);
// The probability alone, which costs nothing for a sure event.
Node *weight_of(Node *event);
// The aggregate for the greatest error of such weights.
Node *largest_error(Node *event);

// True, and sends the statement's notice that `source` is taken to be uniform.
Node *assuming_uniform(const char *source);
// A condition that raises the error. It reads the bigint `record`, or the planner would try it.
Node *no_distribution(Node *record, const char *source, const char *hint);

Block *grouped_by(Block *rows, Keys keys);

// Rows that are computed once for the statement, and one reader of them.
class Materialized {
public:
    Materialized(Block *rows, const char *name);
    Materialized another_reader() const;

    Block *block() const { return scan_; }
    // An expression over the given rows, as one over block().
    Node *read(Node *expr) const;

private:
    Block *rows_;
    Block *scan_;
};

}  // namespace uadb::random
