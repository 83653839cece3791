// Tuple-independent rows: each is there or not, whatever the others do.
#include <cfloat>

#include "algebra/statistics.h"
#include "flags/facts.h"
#include "model/validate.h"

namespace uadb {

Rel *rows_where(const Marked &marked, Node *kept, Node *certain) {
    Rel *input = marked.input;
    Block *block = select_from({input->block}, {kept});
    Rel *rel = derive(input, block);
    Record *record = marked.record;
    const Lazy<Exprs> id = [=, columns = marked.telling_columns] {
        const Exprs known = row_id(input);
        return make<Exprs>(known.empty() ? numbered_row_id(block, columns()) : known);
    };
    record->id = [=] { return *id(); };
    record->is_doubtful = negation(is_true(certain));
    record->guess = text_constant("present");
    record->candidates = text_constant("present, absent");
    rel->record = is_yes(certain) ? nullptr : record;
    rel->exists = flag(block, "exists", [=] {
        return all_of({input->exists(), blamed(block, is_true(certain), record)});
    });
    return rel;
}

Source independent_rows(const Marked &marked) {
    Node *p = as_number(marked.arguments[0], marked, "probability");
    require_certain_cells(marked, {p});
    Node *likely =
        compare_with(p, Comparison::greater_equal, is_integer_type(base_type(p)) ? "1" : "0.5");
    Node *wanted =
        marked.mode == Mode::guessed ? likely : compare_with(p, Comparison::greater, "0");
    Node *kept = where_probability(wanted, p, marked.origin);
    // A test that drops few rows may as well wait for the joins.
    if (const double share = share_from(p, marked.mode == Mode::guessed ? 0.5 : DBL_MIN);
        share > 0.5)
        kept = keeping_share(kept, share);
    Rel *rel = rows_where(marked, kept, compare_with(p, Comparison::equal, "1"));
    rel->block->drops_other_worlds = true;
    marked.record->guess = [=] {
        return choose(likely, text_constant("present"), text_constant("absent"));
    };
    marked.record->chance_of_guess = [=] {
        Node *chance = cast(p, FLOAT8OID);
        return safely(greatest({chance, op(literal("1", FLOAT8OID), "-", chance)}));
    };
    Rel *input = marked.input;
    if (marked.mode != Mode::guessed)
        rel->guessed = flag(rel->block, "guessed", [=] {
            return all_of({input->guessed(), likely});
        });
    return {rel};
}

Source optional_rows(const Marked &marked) {
    Node *optional = marked.arguments[0];
    require_certain_cells(marked, {optional});
    return {rows_where(marked,
                       require(not_null(optional), Problem::flag, marked.origin, {optional}),
                       negation(optional))};
}

}  // namespace uadb
