// The inspectors of a sealed level that ask how likely something is, and the plain queries whose
// answers in the other worlds tell that.
#pragma once

#include "translate/scope.h"

namespace uadb {

struct Question {
    enum class Kind { values, condition, expected, quantile };

    Kind kind = Kind::values;
    // As written in the level.
    Exprs arguments;
};

// uadb.probability, uadb.expected, uadb.quantile or uadb.probability_error.
bool asks_chance(const Call &call);

// The error for a kind of query.
[[noreturn]] void refuse_chances(const char *query, const char *hint);

class Questions {
public:
    // Null if the level calls none of these inspectors, nor one that needs its rows' keys.
    static Questions *of(const Query *level, const Scope *outer);
    Questions(const Query *level, const Scope *outer);

    // A copy of the level, to be labelled in its place. If it has questions and a row_key(), that
    // is its last target, and hidden.
    Query *level() const { return level_; }
    // Null for DISTINCT, and where no question needs it.
    Node *row_key() const { return row_key_; }

    ListOf<Question> all() const { return questions_; }
    // The level calls no other inspector, and has no options of uadb.query.
    bool are_all_inspectors() const;
    // The place in all() of such a call in level(), or of a copy. -1 for uadb.probability_error().
    static int number_of(const Call &call);

    // The level without its inspectors and paging, with these outputs first, to stand as a subquery
    // within the level. Its markers have their records.
    Query *returning(Exprs outputs) const;
    // The same for the rows that the level groups.
    Query *input_returning(Exprs outputs) const;

private:
    int add_question(const Call &call);
    Node *with_row_key(Node *expr) const;
    ListOf<TargetEntry> targets_for(ListOf<SortGroupClause> keys) const;
    Query *finished(Query *bare, Exprs outputs, ListOf<TargetEntry> kept) const;

    Query *level_;
    Statement *statement_;
    ListOf<Question> questions_;
    Node *row_key_ = nullptr;
};

}  // namespace uadb
