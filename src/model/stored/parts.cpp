#include "model/stored/parts.h"

#include "algebra/bit_tests.h"
#include "flags/facts.h"

namespace uadb::stored {

namespace {

// Adds in halves, so that the expression stays shallow.
Node *united_bits(Exprs terms) {
    if (terms.size() <= 1)
        return terms.empty() ? integer(0) : terms[0];
    const int half = terms.size() / 2;
    return op(united_bits(list_copy_head(terms.raw(), half)), "|",
              united_bits(list_copy_tail(terms.raw(), half)));
}

Node *bounds(Exprs columns, const Layout *layout, int array) {
    Exprs elements;
    Exprs doubts;
    for (int i = 0; i < columns.size(); ++i) {
        if (layout->array_of(i) != array)
            continue;
        Node *doubtful = has_bounds(columns[i]) ? negation(fixed(columns[i])) : no();
        doubts.add(doubtful);
        for (const Fact end : {Fact::lower, Fact::upper})
            elements.add(only_if(doubtful, cast(fact_of(columns[i], end), base_type(columns[i]))));
    }
    Node *all = only_if(any_of(doubts), array_of(elements));
    return with_type_of(all, null_of(exprType(all)));
}

// Appends each column's candidates to its array of bounds, and notes where they are.
void add_candidates(Part *part, const Layout *layout, Exprs candidates) {
    Block *listed = select_from({part->block});
    listed->fenced = true;
    part->block = select_from({listed});
    Node *unlisted = null_of(INT4OID);
    Exprs subscripts;
    for (int i = 0; i < 2 * layout->width(); ++i)
        subscripts.add(unlisted);
    Exprs doubts;

    for (int array = 0; array < layout->arrays(); ++array) {
        Exprs no_bounds;
        for (int i = 0; i < layout->width(); ++i) {
            if (layout->array_of(i) == array)
                no_bounds = no_bounds + Exprs{null_of(base_type(part->values[i])),
                                              null_of(base_type(part->values[i]))};
        }
        Node *bounds = part->arrays[array];
        Node *all = coalesce({bounds, with_type_of(array_of(no_bounds), bounds)});
        Node *end = cast(integer(no_bounds.size()), INT4OID);
        Node *one = cast(integer(1), INT4OID);
        Exprs own_doubts;
        for (int i = 0; i < layout->width(); ++i) {
            if (layout->array_of(i) != array || candidates[i] == nullptr)
                continue;
            Node *values = only_if(negation(fixed(part->values[i])), candidates[i]);
            values = define(listed, with_type_of(values, bounds), "candidates");
            own_doubts.add(not_null(values));
            subscripts.set(2 * i, only_if(not_null(values), op(end, "+", one)));
            end = op(end, "+", coalesce({builtin("cardinality", {values}), op(one, "-", one)}));
            subscripts.set(2 * i + 1, only_if(not_null(values), end));
            all = with_type_of(builtin("array_cat", {all, values}), bounds);
        }
        part->arrays.set(array, choose(any_of(own_doubts), all, bounds));
        doubts = doubts + own_doubts;
    }
    part->set(Own::candidates, only_if(any_of(doubts), array_of(subscripts)));
}

bool have_same_types(Exprs one, Exprs other) {
    bool same_types = one.size() == other.size();
    for (int i = 0; same_types && i < one.size(); ++i)
        same_types = exprType(one[i]) == exprType(other[i]);
    return same_types;
}

// The rows of one record, side by side in a window.
class RecordRows {
public:
    explicit RecordRows(const Part *rows)
        : block_(select_from({rows->block})),
          place_(rows->own(Own::place)),
          window_(add_window(block_, rows->id.map(ascending), {ascending(place_)})) {}

    Block *block() const { return block_; }
    Node *is_alternative() const { return place_is(Comparison::greater); }
    Node *place_is(Comparison how) const {
        return is_true(compare(place_, how, integer(whole_place)));
    }

    Node *count(Node *condition) const {
        return over(block_, window_, count_where(condition), "size");
    }
    Node *number() const { return over(block_, window_, window_call("row_number"), "place"); }
    // The aggregate of some bits over the rows that are no alternatives.
    Node *of_wholes(const char *name, Node *word, Node *bits) const {
        Node *united = aggregate(name, op(word, "&", bits), negation(is_alternative()));
        return coalesce({over(block_, window_, united, "bits"), integer(0)});
    }

private:
    Block *block_;
    Node *place_;
    Window *window_;
};

}  // namespace

void Mask::set(Bit bit, Node *condition) {
    if (!is_no(condition))
        terms_.add(make<Term>(Term{bit.word, choose(condition, integer(bit.value), integer(0))}));
}

Exprs Mask::words() const {
    Exprs words;
    for (int word = 0; word < count_; ++word) {
        Exprs values;
        for (const Term *term : terms_) {
            if (term->word == word)
                values.add(term->value);
        }
        words.add(united_bits(values));
    }
    return words;
}

Part::Part() {
    const List *types = computed_own_types();
    for (int i = 0; i < list_length(types); ++i)
        own_.add(null_of(list_nth_oid(types, i)));
}

Part *encode(Result rows, const Layout *layout, Node *apart, Exprs candidates) {
    Mask mask(layout);
    mask.set(RowBit::optional, negation(rows.rel->exists()));
    mask.set(RowBit::apart, apart);
    mask.set(RowBit::unguessed, negation(rows.rel->guessed()));
    for (int i = 0; i < rows.columns.size(); ++i) {
        Node *doubtful = negation(fixed(rows.columns[i]));
        mask.set(Bit(CellBit::doubtful, i), doubtful);
        mask.set(Bit(CellBit::nullable, i),
                 all_of({doubtful, negation(fact_of(rows.columns[i], Fact::never_null))}));
    }
    auto *part = make<Part>();
    part->block = rows.rel->block;
    part->values = rows.columns;
    part->words = mask.words();
    for (int array = 0; array < layout->arrays(); ++array)
        part->arrays.add(bounds(rows.columns, layout, array));
    // A level has too few columns for all the facts of a wide row.
    constexpr int most_columns_with_facts = 200;
    if (layout->width() > most_columns_with_facts) {
        const auto packed = [=](Node *expr) { return define_low(part->block, expr, "packed"); };
        part->words = part->words.map(packed);
        part->arrays = part->arrays.map(packed);
    }
    for (Node *listed : candidates) {
        if (listed != nullptr) {
            add_candidates(part, layout, candidates);
            break;
        }
    }
    return part;
}

Part *unite(ListOf<Part> parts) {
    auto *all = make<Part>();
    all->block = new_block(Shape::union_all, parts.map([](Part *part) { return part->block; }));
    for (Exprs Part::*field :
         {&Part::values, &Part::own_, &Part::words, &Part::arrays, &Part::id}) {
        Exprs columns;
        for (int i = 0; i < (parts[0]->*field).size(); ++i)
            columns.add(define_union(
                all->block, parts.map([=](Part *part) { return (part->*field)[i]; }), "value"));
        all->*field = columns;
    }
    return all;
}

bool have_ids(const Readings &readings) {
    return !readings.wholes->id.empty() &&
           have_same_types(readings.wholes->id, readings.alternatives->id);
}

// Without ids, all rows count as one record to choose between whole rows and alternatives, and each
// alternative is then stored as a record of its own.
Part *with_records_linked(const Readings &readings) {
    const bool has_ids = have_ids(readings);
    ListOf<Part> linked{readings.wholes, readings.alternatives};
    Part *guess = readings.guess;
    if (guess != nullptr && has_ids && have_same_types(guess->id, readings.wholes->id)) {
        linked.add(guess);
        guess = nullptr;
    }
    if (!has_ids)
        readings.wholes->id = readings.alternatives->id = {};

    Part *rows = unite(linked);
    const RecordRows record(rows);
    Node *is_alternative = record.is_alternative();
    Node *size = record.count(is_alternative);
    Node *has_choice = compare(size, Comparison::greater, integer(0));
    // The source's own conditions may have divided the record into several whole rows. Those can
    // differ on a column that is fixed in each.
    Node *is_in_parts = has_ids ? compare(record.count(record.place_is(Comparison::equal)),
                                          Comparison::greater, integer(1))
                                : no();

    const int64 optional = Bit(RowBit::optional).value;
    Node *is_always_there = has_no_bits(rows->words[0], optional);
    Exprs differences;
    for (int i = 0; i < rows->words.size(); ++i) {
        Node *word = rows->words[i];
        Node *divides = op(op(record.of_wholes("bit_or", word, readings.without_candidates[i]), "*",
                              integer(Bit(CellBit::divides, 0).value)),
                           "|", choose(is_in_parts, readings.divisible[i], integer(0)));
        differences.add(compare(divides, Comparison::greater, integer(0)));
        if (i == 0 && has_ids)
            word = choose(is_alternative,
                          op(op(word, "&", integer(~optional)), "|",
                             record.of_wholes("bit_and", word, integer(optional))),
                          word);
        rows->words.set(i, choose(has_choice, op(word, "|", divides), word));
    }
    Node *keeps_alternatives = all_of({has_choice, any_of(differences)});

    if (has_ids) {
        Window *in_order =
            add_window(record.block(), {}, rows->id.map(ascending), Frame::up_to_row);
        rows->set(Own::record,
                  only_if(keeps_alternatives,
                          over(record.block(), in_order, window_call("dense_rank"), "record")));
    } else {
        rows->set(Own::record, only_if(is_alternative, record.number()));
        // An alternative that some world lacks may have siblings, so their number is unknown.
        size = choose(is_always_there, integer(1), integer(0));
    }
    rows->set(Own::size, only_if(is_alternative, size));
    rows->set(Own::place, choose(is_alternative, has_ids ? record.number() : integer(1),
                                 rows->own(Own::place)));
    rows->block =
        select_from({record.block()}, {any_of({negation(is_alternative), keeps_alternatives})});
    rows->id = {};
    return guess != nullptr ? unite({rows, guess}) : rows;
}

}  // namespace uadb::stored
