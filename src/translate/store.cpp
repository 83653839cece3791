// The source is read up to three times: for the best guess, for the whole rows of all worlds, and
// with every column pinned for their alternatives. Windows over each family join the last two.
#include "translate/store.h"

#include "algebra/bit_tests.h"
#include "flags/facts.h"
#include "model/stored/format.h"
#include "model/stored/provenance.h"
#include "pg/query.h"
#include "pg/refuse.h"
#include "translate/select.h"
#include "translate/survey.h"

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

class Mask {
public:
    explicit Mask(const Layout *layout) : count_(layout->words()) {}

    void set(Bit bit, Node *condition) {
        if (!is_no(condition))
            terms_.add(
                make<Term>(Term{bit.word, choose(condition, integer(bit.value), integer(0))}));
    }

    Exprs words() const {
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

private:
    struct Term {
        int word;
        Node *value;
    };
    int count_;
    ListOf<Term> terms_;
};

// Rows in the stored form.
struct Part {
    Block *block = nullptr;
    Exprs values;
    Node *place = null_of(INT8OID);
    Node *size = null_of(INT8OID);
    Node *family = null_of(INT8OID);
    Exprs words;
    Exprs arrays;
    // What the rows of a family share, until it has its number.
    Exprs id;

    Exprs outputs() const { return values + Exprs{place, size, family} + words + arrays; }
};

Part *unite(ListOf<Part> parts) {
    auto *all = make<Part>();
    all->block = new_block(Shape::union_all, parts.map([](Part *part) { return part->block; }));
    const auto one = [&](Node *Part::*field) {
        return define_union(all->block, parts.map([=](Part *part) { return part->*field; }), "tag");
    };
    const auto each = [&](Exprs Part::*field) {
        Exprs columns;
        for (int i = 0; i < (parts[0]->*field).size(); ++i)
            columns.add(define_union(
                all->block, parts.map([=](Part *part) { return (part->*field)[i]; }), "value"));
        return columns;
    };
    for (Node *Part::*field : {&Part::place, &Part::size, &Part::family})
        all->*field = one(field);
    for (Exprs Part::*field : {&Part::values, &Part::words, &Part::arrays, &Part::id})
        all->*field = each(field);
    return all;
}

bool has_sublink_beneath(Query *query) {
    return query->hasSubLinks || any_part(query, [](Node *part) {
               return IsA(part, Query) && has_sublink_beneath(castNode(Query, part));
           });
}

class Contents {
public:
    Contents(const Scope *scope, int width) : scope_(scope) {
        targets_ =
            outputs_of(scope->query).map([](TargetEntry *entry) { return as_node(entry->expr); });
        columns_ = list_copy_head(targets_.raw(), width);
        List *types = NIL;
        for (Node *column : columns_)
            types = lappend_oid(types, exprType(column));
        layout_ = make<Layout>(types);
    }

    Query *placeholder() const {
        const Result guess = read(Mode::guessed);
        const Result whole = read(Mode::possible);
        // A volatile source gives other rows each time.
        const bool is_volatile = whole.rel->block->is_volatile;
        const bool alike = is_volatile || (is_alike_in_all_modes(guess.rel) &&
                                           !has_sublink_beneath(scope_->query));
        Result pinned = read(Mode::possible);
        if (!is_volatile)
            pin(as_node(pinned.columns.raw()));

        Part *rows = encode(whole, alike ? negation(whole.rel->guessed()) : yes());
        rows->place = alike ? choose(whole.rel->guessed(), null_of(INT8OID), integer(whole_place))
                            : integer(whole_place);
        if (can_divide(whole.rel) && !is_volatile)
            rows = with_alternatives(rows, whole.rel, pinned);
        ListOf<Part> parts{header(whole.rel, pinned, is_volatile), rows};
        if (!alike)
            parts.add(encode(guess, yes()));
        return placeholder_of(unite(parts));
    }

private:
    Result read(Mode mode) const {
        ListOf<TargetEntry> none;
        return select_list(read_body(scope_, mode, &none), columns_, mode);
    }

    Part *encode(Result rows, Node *apart) const {
        Mask mask(layout_);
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
        for (int array = 0; array < layout_->arrays(); ++array)
            part->arrays.add(bounds(rows.columns, array));
        // A level has too few columns for all the facts of a wide row.
        constexpr int most_columns_with_facts = 200;
        if (layout_->width() > most_columns_with_facts) {
            const auto packed = [=](Node *expr) { return define_low(part->block, expr, "packed"); };
            part->words = part->words.map(packed);
            part->arrays = part->arrays.map(packed);
        }
        return part;
    }

    Node *bounds(Exprs columns, int array) const {
        Exprs elements;
        Exprs doubts;
        for (int i = 0; i < columns.size(); ++i) {
            if (layout_->array_of(i) != array)
                continue;
            Node *doubtful = has_bounds(columns[i]) ? negation(fixed(columns[i])) : no();
            doubts.add(doubtful);
            for (const Fact end : {Fact::lower, Fact::upper})
                elements.add(
                    only_if(doubtful, cast(fact_of(columns[i], end), base_type(columns[i]))));
        }
        Node *all = only_if(any_of(doubts), array_of(elements));
        return with_type_of(all, null_of(exprType(all)));
    }

    Part *header(Rel *whole, Result pinned, bool is_volatile) const {
        Mask mask(layout_);
        mask.set(is_open, any_of({whole->open(), pinned.rel->open()}));
        const bool listable =
            pinned.rel->unlistable_by == nullptr && is_positive(pinned.rel) && !is_volatile;
        mask.set(rows_unlistable, listable ? no() : yes());
        for (int i = 0; i < pinned.columns.size(); ++i) {
            Node *column = pinned.columns[i];
            mask.set(Bit(stays_doubtful, i), is_yes(fixed(column)) ? no() : yes());
            mask.set(Bit(values_unlistable, i), unlistable(column) == nullptr ? no() : yes());
        }
        auto *part = make<Part>();
        part->block = select_from({});
        part->place = integer(header_place);
        part->values =
            columns_.map([](Node *model) { return with_type_of(null_like(model), model); });
        part->words = mask.words();
        for (int i = 0; i < layout_->arrays(); ++i)
            part->arrays.add(null_of(list_nth_oid(layout_->added_types(), layout_->words() + i)));
        return part;
    }

    // Where families cannot be told apart, all rows count as one to choose between whole rows and
    // alternatives, and each alternative is a family of its own.
    static Part *joined(Part *wholes, Rel *whole, Part *alternatives, Rel *pinned) {
        wholes->id = family_of(whole);
        alternatives->id = family_of(pinned);
        alternatives->place = choose(pinned->guessed(), integer(1), integer(2));
        if (wholes->id.empty() || wholes->id.size() != alternatives->id.size())
            wholes->id = alternatives->id = {};
        else  // An alternative that is in every world is its family's only one.
            alternatives->block = select_from({pinned->block}, {negation(pinned->exists())});
        return unite({wholes, alternatives});
    }

    // An alternative that some world lacks may have siblings, so its family's size is unknown.
    static Node *lone_size(Node *first_word) {
        return choose(has_no_bits(first_word, Bit(RowBit::optional).value), integer(1), integer(0));
    }

    Part *with_alternatives(Part *wholes, Rel *whole, Result pinned) const {
        Part *rows = joined(wholes, whole, encode(pinned, no()), pinned.rel);
        const Keys id = rows->id.map(ascending);
        Block *block = select_from({rows->block});
        Window *family = add_window(block, id, {ascending(rows->place)});
        Node *is_alternative = is_true(compare(rows->place, Comparison::greater, integer(0)));
        const auto of_wholes = [&](const char *name, Node *word, int64 bits) {
            Node *united = aggregate(name, op(word, "&", integer(bits)), negation(is_alternative));
            return coalesce({over(block, family, united, "bits"), integer(0)});
        };
        Node *size = over(block, family, count_where(is_alternative), "size");
        Node *place = over(block, family, window_call("row_number"), "place");
        Node *has_choice = compare(size, Comparison::greater, integer(0));

        Exprs divided;
        for (int i = 0; i < rows->words.size(); ++i) {
            constexpr int64 all_doubtful = (int64{1} << columns_per_word) - 1;
            Node *doubtful = of_wholes("bit_or", rows->words[i], all_doubtful);
            Node *divides = op(doubtful, "*", integer(Bit(CellBit::divides, 0).value));
            divided.add(compare(doubtful, Comparison::greater, integer(0)));
            Node *word = rows->words[i];
            if (i == 0 && !id.empty()) {
                const int64 optional = Bit(RowBit::optional).value;
                word = choose(is_alternative,
                              op(op(word, "&", integer(~optional)), "|",
                                 of_wholes("bit_and", word, optional)),
                              word);
            }
            rows->words.set(i, choose(has_choice, op(word, "|", divides), word));
        }
        Node *number = id.empty() ? place
                                  : over(block, add_window(block, {}, id, Frame::up_to_row),
                                         window_call("dense_rank"), "family");
        rows->family = only_if(is_alternative, number);
        rows->size = only_if(is_alternative, id.empty() ? lone_size(rows->words[0]) : size);
        rows->place = choose(is_alternative, id.empty() ? integer(1) : place, rows->place);
        rows->block = select_from(
            {block}, {any_of({negation(is_alternative), all_of({has_choice, any_of(divided)})})});
        rows->id = {};
        return rows;
    }

    Query *placeholder_of(const Part *rows) const {
        const Exprs outputs = rows->outputs();
        if (outputs.size() != targets_.size())
            report_damage("Its tables have lost or gained a column.");
        Query *placeholder = placeholder_for(select_from({rows->block}), {});
        for (TargetEntry *written : outputs_of(scope_->query)) {
            Node *output = outputs[written->resno - 1];
            if (base_type(output) != base_type(as_node(written->expr)))
                report_damage("The types of its columns do not fit those of its source.");
            TargetEntry *entry = flatCopyTargetEntry(written);
            entry->expr = reinterpret_cast<Expr *>(with_type_of(output, as_node(written->expr)));
            placeholder->targetList = lappend(placeholder->targetList, entry);
        }
        return placeholder;
    }

    const Scope *scope_;
    Exprs targets_;
    Exprs columns_;
    const Layout *layout_;
};

}  // namespace

Query *contents(const Scope *scope) {
    const Query *query = scope->query;
    const Call call = call_of(query->jointree->quals);
    if (!call.is("_storing"))
        return nullptr;
    const auto *width = AS(Const, call.arguments()[0]);
    const auto is_column = [](Node *node) { return IsA(node, Var) || IsA(node, Const); };
    bool plain = width != nullptr && !width->constisnull && DatumGetInt32(width->constvalue) >= 0 &&
                 DatumGetInt32(width->constvalue) <= most_columns && !is_grouped(query) &&
                 !query->hasWindowFuncs;
    for (const TargetEntry *entry : outputs_of(query))
        plain = plain && is_column(as_node(entry->expr));
    if (!plain)
        report_damage("Only uadb.refresh should call uadb._storing.");
    if (survey(scope->query, scope->parent).has_levels)
        refuse("stored access levels",
               "Store the rows with their level columns, and put uadb.has_level in a view on top.");
    return Contents(scope, DatumGetInt32(width->constvalue)).placeholder();
}

}  // namespace uadb::stored
