#include "operators/row_flags.h"

namespace uadb {

namespace {

constexpr int flags_per_word = 62;

int64 bit(int index) { return int64{1} << index; }

// The bits of the conditions that hold. Equal conditions are tested once.
Node *bits_where(Exprs conditions) {
    int64 always = 0;
    Node *word = nullptr;
    for (int i = 0; i < conditions.size(); ++i) {
        int64 bits = 0;
        for (int other = 0; other < conditions.size(); ++other)
            bits |= equal(conditions[i], conditions[other]) ? bit(other) : 0;
        always |= is_yes(conditions[i]) ? bits : 0;
        if (IsA(conditions[i], Const) || (bits & (bit(i) - 1)) != 0)
            continue;
        Node *own = choose(conditions[i], integer(bits), integer(0));
        word = word != nullptr ? op(word, "|", own) : own;
    }
    return word == nullptr ? integer(always) : always == 0 ? word : op(word, "|", integer(always));
}

}  // namespace

Node *RowFlags::aggregate_for(const Word *word) const {
    const Exprs if_sure = word->flags.map([](const Flag *flag) { return flag->if_sure; });
    Node *of_doubtful =
        bits_where(word->flags.map([](const Flag *flag) { return flag->if_doubtful; }));
    Node *of_sure = bits_where(if_sure);
    if (equal(of_sure, integer(0)))
        return aggregate("bit_or", of_doubtful, in_doubt_());
    List *usual = NIL;
    for (Node *condition : if_sure) {
        if (!is_no(condition))
            usual = list_concat_unique(usual, conjuncts(condition).raw());
    }
    Node *all =
        bits_where(if_sure.map([](Node *condition) { return is_no(condition) ? no() : yes(); }));
    return aggregate("bit_or",
                     choose(in_doubt_(), of_doubtful, choose(all_of(usual), all, of_sure)));
}

RowFlags::Word *RowFlags::word_with_room() {
    Word *last = words_.empty() ? nullptr : words_[words_.size() - 1];
    if (last != nullptr && !last->is_emitted && last->flags.size() < flags_per_word)
        return last;
    auto *word = make<Word>();
    word->symbol = define(groups_, null_of(INT8OID), "flags");
    symbol_of(word->symbol)->computed_as = [this, word] {
        word->is_emitted = true;
        return aggregate_for(word);
    };
    words_.add(word);
    return word;
}

Node *RowFlags::some_row(Node *if_doubtful, Node *if_sure) {
    Node *in_doubt = in_doubt_();
    if (is_no(choose(in_doubt, if_doubtful, if_sure)))
        return no();
    for (const Word *word : words_) {
        for (const Flag *flag : word->flags) {
            if (equal(flag->if_doubtful, if_doubtful) && equal(flag->if_sure, if_sure))
                return flag->symbol;
        }
    }
    Node *meaning = is_no(if_sure) ? is_true(aggregate("bool_or", if_doubtful, in_doubt))
                                   : uadb::some_row(choose(in_doubt, if_doubtful, if_sure));
    Word *word = word_with_room();
    Node *own_bit = op(coalesce({word->symbol, integer(0)}), "&", integer(bit(word->flags.size())));
    Node *symbol = define_computed_as(above_, hold(groups_, meaning, "some"),
                                      compare(own_bit, Comparison::greater, integer(0)), "some");
    word->flags.add(make<Flag>(Flag{if_doubtful, if_sure, symbol}));
    return symbol;
}

}  // namespace uadb
