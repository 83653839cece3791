#include "flags/record.h"

#include "algebra/tables.h"
#include "flags/facts.h"
#include "pg/calls.h"

namespace uadb {

namespace {

// A CTE that is read twice at each of many levels would have exponentially many.
constexpr int most_visits = 1000;
constexpr int most_records = 64;
// Each alternative evaluates a copy of the expression.
constexpr int largest_expression = 400;

Node *through_scan(Block *scan, Node *expr) {
    return IsA(expr, Const) ? expr : define(scan, hold(scan->target, expr, "record"), "record");
}

// Returns false if it has left some out.
bool collect(const Rel *rel, ListOf<const Record> *found, int *visits_left) {
    check_stack_depth();
    if (found->size() >= most_records || --*visits_left < 0)
        return false;
    const auto is_same_record = [=](const Record *other) {
        return rel->record != nullptr && other->original() == rel->record->original();
    };
    const int first = found->size();
    bool is_complete = true;
    if (rel->made_by == Operator::scan) {
        ListOf<const Record> inside;
        is_complete = collect(rel->inputs[0], &inside, visits_left);
        Block *scan = rel->block;
        for (const Record *record : inside)
            found->add(record->through([=](Node *expr) { return through_scan(scan, expr); }));
    } else if (rel->made_by == Operator::derived || rel->made_by == Operator::product ||
               rel->made_by == Operator::source) {
        for (const Rel *input : rel->inputs) {
            if (bms_is_member(input->block->id, rel->block->provided))
                is_complete &= collect(input, found, visits_left);
        }
    }
    // A merge speaks for the record of its input.
    for (int i = first; i < found->size(); ++i) {
        if (is_same_record((*found)[i]))
            *found = list_delete_nth_cell(found->raw(), i--);
    }
    if (rel->record != nullptr)
        found->add(rel->record);
    return is_complete;
}

// `expr` with computed columns replaced by what they are computed from. Null if that is too large.
Node *written_out(Node *expr, int *nodes_left) {
    check_stack_depth();
    if (--*nodes_left < 0)
        return expr;
    const Symbol *symbol = symbol_of(expr);
    if (symbol == nullptr)
        return map_children(expr, [=](Node *child) { return written_out(child, nodes_left); });
    const Cell *cell = symbol->cell;
    const bool is_computed = cell != nullptr && cell->record == nullptr &&
                             cell->expression != nullptr && !varies(cell->expression);
    return is_computed ? written_out(cell->expression, nodes_left) : expr;
}

Node *written_out(Node *expr) {
    int nodes_left = largest_expression;
    Node *whole = written_out(expr, &nodes_left);
    return nodes_left < 0 ? nullptr : whole;
}

const Record *only_record_in(Node *expr) {
    const Record *record = nullptr;
    for (Node *symbol : symbols_in(expr)) {
        const Cell *cell = symbol_of(symbol)->cell;
        if (cell == nullptr || (cell->record == nullptr && is_yes(fixed(symbol))))
            continue;
        if (cell->record == nullptr || (record != nullptr && record != cell->record))
            return nullptr;
        record = cell->record;
    }
    return varies(expr) ? nullptr : record;
}

// The scan or union that all symbols of `expr` come from, if there is one.
Block *only_boundary_in(Node *expr) {
    Block *home = nullptr;
    for (Node *reference : symbols_in(expr)) {
        Block *own = symbol_of(reference)->home;
        if (own == nullptr || (home != nullptr && own != home))
            return nullptr;
        home = own;
    }
    return home != nullptr && (home->shape == Shape::scan || home->shape == Shape::union_all)
               ? home
               : nullptr;
}

// `expr`, over a scan or union, as it is in the scanned relation or in one arm.
Node *beneath_boundary(Node *expr, int arm) {
    if (const Symbol *symbol = symbol_of(expr))
        return with_type_of(symbol->arms.empty() ? symbol->definition : symbol->arms[arm], expr);
    return map_children(expr, [=](Node *child) { return beneath_boundary(child, arm); });
}

Node *across_scan(Block *scan, Node *expr, Fact which) {
    Node *inside = across_alternatives(beneath_boundary(expr, 0), which);
    return inside != nullptr ? through_scan(scan, inside) : nullptr;
}

Node *across_union(Block *block, Node *expr, Fact which) {
    Node *unknown = which == Fact::lower || which == Fact::upper ? null_like(expr) : no();
    Exprs arms;
    bool some_arm_tells = false;
    bool all_are_true = true;
    for (int arm = 0; arm < block->inputs.size(); ++arm) {
        Node *own = beneath_boundary(expr, arm);
        Node *fact = across_alternatives(own, which);
        some_arm_tells |= fact != nullptr;
        if (fact == nullptr)
            fact = which == Fact::fixed && !needs_guard(own) ? inputs_fixed(own) : unknown;
        all_are_true &= which == Fact::fixed && is_yes(fact);
        arms.add(fact);
    }
    if (!some_arm_tells)
        return nullptr;
    return all_are_true ? yes() : define_union(block, arms, "fact");
}

// Cell::is_unpadded, if all symbols of `expr` have the same one.
Node *only_padding_in(Node *expr) {
    Node *flag = nullptr;
    for (Node *reference : symbols_in(expr)) {
        const Cell *cell = symbol_of(reference)->cell;
        if (cell == nullptr || cell->unpadded == nullptr ||
            (flag != nullptr && !equal(flag, cell->is_unpadded)))
            return nullptr;
        flag = cell->is_unpadded;
    }
    return flag;
}

Node *beneath_padding(Node *expr) {
    if (const Symbol *symbol = symbol_of(expr))
        return with_type_of(symbol->cell->unpadded, expr);
    return map_children(expr, beneath_padding);
}

Node *across_padding(Node *is_unpadded, Node *expr, Fact which) {
    Node *fact = across_alternatives(beneath_padding(expr), which);
    if (fact == nullptr)
        return nullptr;
    return choose(is_unpadded, fact,
                  which == Fact::lower || which == Fact::upper ? null_like(fact) : no());
}

// Whether `block` has at most one row for each row of `input`.
bool only_filters(const Block *block, const Block *input) {
    for (; block != input; block = block->inputs[0]) {
        if (block->shape != Shape::select || block->inputs.size() != 1 || block->grouped)
            return false;
        for (Node *kept : block->kept) {
            if (expression_returns_set(symbol_of(kept)->definition))
                return false;
        }
    }
    return true;
}

}  // namespace

const char *Record::name() const {
    return column != nullptr ? psprintf("%s.%s", relation, column) : relation;
}

const Record *Record::through(Function<Node *(Node *)> lift) const {
    auto *copy = make<Record>(*this);
    copy->copy_of = original();
    copy->carry = [this, lift](Node *expr) { return lift(carry(expr)); };
    copy->id = [this, lift] { return id().map(lift); };
    copy->at_each_place = {};
    copy->across = {};
    copy->divide = {};
    for (LazyExpr Record::*member :
         {&Record::is_doubtful, &Record::locator, &Record::guess, &Record::candidates,
          &Record::size, &Record::places, &Record::is_whole, &Record::sources,
          &Record::chance_of_guess}) {
        if (this->*member)
            copy->*member = [this, lift, member] { return lift((this->*member)()); };
    }
    // A lift can give NULL, as on the rows of a union's other arms.
    copy->is_doubtful = [this, lift] { return is_true(lift(is_doubtful())); };
    return copy;
}

bool have_same_source(const Record *one, const Record *other) {
    return one->source() != nullptr && equal(one->source(), other->source());
}

Node *record_hash(const Record *record) {
    const Exprs id = record->id();
    return call(extension_function("record_hash", {INT8OID, ANYOID}), INT8OID,
                Exprs{integer(record->seed())} + (id.empty() ? Exprs{integer(0)} : id));
}

Node *blamed(Block *block, Node *flag, const Record *record, const char *column) {
    Node *named =
        blamed(block, flag,
               column != nullptr ? psprintf("%s.%s", record->relation, column) : record->name());
    if (symbol_of(named) != nullptr)
        symbol_of(named)->record = record;
    return named;
}

ListOf<const Record> records_in(const Rel *rel, bool *is_complete) {
    int visits_left = most_visits;
    ListOf<const Record> found;
    const bool has_all = collect(rel, &found, &visits_left);
    if (is_complete != nullptr)
        *is_complete = has_all;
    return found;
}

Exprs source_cells(Node *expr) {
    Node *whole = written_out(expr);
    return whole != nullptr ? symbols_in(whole) : Exprs{};
}

const Record *record_deciding(Node *expr) {
    Node *whole = written_out(expr);
    return whole != nullptr ? only_record_in(whole) : nullptr;
}

Node *across_alternatives(Node *expr, Fact which) {
    check_stack_depth();
    Node *whole = written_out(expr);
    if (whole == nullptr)
        return nullptr;
    if (const Record *record = only_record_in(whole))
        return record->across ? record->across(whole, which) : nullptr;
    if (Node *is_unpadded = only_padding_in(whole))
        return across_padding(is_unpadded, whole, which);
    Block *boundary = only_boundary_in(whole);
    if (boundary == nullptr || is_yes(inputs_fixed(whole)))
        return nullptr;
    return boundary->shape == Shape::scan ? across_scan(boundary, whole, which)
                                          : across_union(boundary, whole, which);
}

bool pin_by_value(Node *expr) {
    check_stack_depth();
    // A cell under another type has that cell's facts, so the cell itself must be pinned.
    Node *whole = is_cell(expr) ? nullptr : written_out(expr);
    if (whole == nullptr || is_yes(inputs_fixed(whole)))
        return false;
    if (const Record *record = only_record_in(whole))
        return record->divide && record->divide(whole);
    if (only_padding_in(whole) != nullptr)
        return pin_by_value(beneath_padding(whole));
    const Block *boundary = only_boundary_in(whole);
    if (boundary == nullptr)
        return false;
    bool all_are_pinned = true;
    for (int arm = 0; arm < Max(boundary->inputs.size(), 1); ++arm) {
        Node *own = beneath_boundary(whole, arm);
        all_are_pinned &= is_yes(inputs_fixed(own)) || pin_by_value(own);
    }
    return all_are_pinned;
}

Exprs row_id(const Rel *rel) {
    check_stack_depth();
    if (rel->id)
        return rel->id();
    if (rel->made_by == Operator::certain) {
        const bool has_one_row = rel->block->shape == Shape::select && rel->block->inputs.empty();
        return has_one_row ? Exprs{integer(1)} : row_address(rel->block);
    }
    if (rel->made_by == Operator::product) {
        Exprs ids;
        for (const Rel *input : rel->inputs) {
            const Exprs own = row_id(input);
            if (own.empty())
                return {};
            ids = ids + own;
        }
        return ids;
    }
    const bool passes_on = rel->made_by == Operator::derived || rel->made_by == Operator::source;
    return passes_on && rel->inputs.size() == 1 && only_filters(rel->block, rel->inputs[0]->block)
               ? row_id(rel->inputs[0])
               : Exprs{};
}

Node *row_hash(Exprs values) {
    return call(extension_function("image_hash", {ANYOID}), INT8OID, {row_of(values)});
}

Exprs numbered_row_id(Block *block, Exprs columns) {
    Node *hash = define(block, row_hash(columns), "hash");
    return {hash,
            over(block, add_window(block, {ascending(hash)}), window_call("row_number"), "copy")};
}

}  // namespace uadb
