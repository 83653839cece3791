#include "translate/chance/probabilities.h"

#include "logic/event.h"
#include "pg/settings.h"
#include "translate/survey.h"

namespace uadb {

using random::error_in;
using random::probability_in;
using random::real;
using Kind = Question::Kind;

Probabilities::Probabilities(const Questions *questions, ListOf<const Tally> tallies,
                             const LabelledRows &rows, const Scope *scope)
    : rows_(rows),
      is_correlated_(!survey(scope->query, scope->parent).outer.empty()),
      block_(rows.block) {
    Exprs asked = rows.written_values;
    for (const Question *question : questions->all()) {
        answers_.add(make<Answer>(Answer{no()}));
        asked = asked + question->arguments;
    }
    const bool is_uncertain = survey(questions->returning(asked), scope).uncertain;
    bool may_skip_worlds = false;
    for (const Tally *tally : tallies) {
        for (const Tally::Part *part : tally->parts) {
            if (tally->labels != LabelUse::none || !is_uncertain)
                find_known(part->question, questions->all()[part->question]->kind);
            may_skip_worlds |= !IsA(answers_[part->question]->is_known, Const);
        }
    }
    if (may_skip_worlds && !is_correlated_) {
        shared_ = make<random::Materialized>(block_, "answers");
        block_ = shared_->block();
    }
    for (const Tally *tally : tallies)
        join(tally);
}

void Probabilities::find_known(int number, Kind kind) {
    Answer *answer = answers_[number];
    if (kind == Kind::values) {
        *answer = {rows_.label(), real("1")};
        return;
    }
    const Exprs arguments = rows_.arguments(number);
    if (arguments.empty())
        return;
    *answer = {rows_.is_certain_with(number), arguments[0]};
    if (kind == Kind::condition)
        answer->known = choose(arguments[0], real("1"), real("0"));
    if (kind == Kind::quantile)
        answer->known =
            only_if(not_null(arguments[1]), with_type_of(arguments[0], null_like(arguments[0])));
}

void Probabilities::join(const Tally *tally) {
    Node *is_asked = negation(all_of(tally->parts.map(
        [this](Tally::Part *part) { return answers_[part->question]->is_known; })));
    if (is_no(is_asked))
        return;
    Block *groups = select_from({tally->groups});
    if (shared_ != nullptr && !is_yes(is_asked)) {
        const random::Materialized again = shared_->another_reader();
        groups->where.add(exists_row(again.block(), again.read(is_asked)));
    }
    Block *left = select_from({block_});
    Node *is_answer = define(left, yes(), "is_answer");
    Node *key = define(
        left, carry(tally->is_by_values ? random::key_of(rows_.values) : rows_.row_key), "key");
    Node *found = define(groups, yes(), "found");
    // Only a full join is never planned as a nested loop, however few rows are expected.
    Block *pairs = select_from({left, groups});
    pairs->join = is_correlated_ ? JOIN_LEFT : JOIN_FULL;
    pairs->on = compare(key, Comparison::equal, tally->key);
    block_ = select_from({pairs}, {not_null(only_if(is_answer, yes()))});
    block_->fenced = true;

    // What no sampled world has may still be there, this often.
    Node *unseen =
        only_if(all_of({negation(is_true(all_of({found, tally->is_sure}))), tally->has_sampled}),
                real(psprintf("%.17g", logic::sampling_error(0, uadb_samples))));
    for (const Tally::Part *part : tally->parts) {
        Answer *answer = answers_[part->question];
        answer->value = part->value;
        Exprs errors{real("0"), unseen};
        if (part->error != nullptr)
            errors.add(part->error);
        if (Node *event = part->event != nullptr ? part->event : part->given) {
            Node *chance = random::chance_of(choose(found, event, random::impossible()));
            chance = define(block_, only_if(negation(carry(answer->is_known)), chance), "chance");
            errors.add(error_in(chance));
            answer->value = part->event != nullptr ? probability_in(chance)
                                                   : quotient(part->value, probability_in(chance));
        }
        answer->error = greatest(errors);
    }
}

Node *Probabilities::carry(Node *expr) const {
    return shared_ != nullptr ? shared_->read(expr) : expr;
}

Node *Probabilities::answer(const Call &inspector) const {
    const auto unless_known = [this](const Answer *answer, Node *known, Node *otherwise) {
        if (IsA(answer->is_known, Const))
            return is_yes(answer->is_known) ? carry(known) : otherwise;
        return choose(carry(answer->is_known), carry(known), otherwise);
    };
    if (const int number = Questions::number_of(inspector); number >= 0)
        return unless_known(answers_[number], answers_[number]->known, answers_[number]->value);
    return greatest(answers_.map(
        [&](Answer *answer) { return unless_known(answer, real("0"), answer->error); }));
}

}  // namespace uadb
