// Causes that follow flags. A flag is an expression over the sources' flags, and its causes are a
// second expression of the same shape: those of each source's flag that is false beneath a part
// that lets the whole down.
#include "annotate/blame.h"
#include "flags/facts.h"
#include "pg/calls.h"
#include "pg/query.h"

namespace uadb {

namespace {

// Each is planned anew, with the flags that guard it. Further ones get the unknown cause.
constexpr int most_subqueries = 24;

Exprs children_of(Node *expr) {
    Exprs children;
    any_child(expr, [&](Node *child) {
        children.add(child);
        return false;
    });
    return children;
}

// The parts of an Aggref or a WindowFunc.
struct Counted {
    Oid function;
    Exprs arguments;
    Node *filter;

    explicit Counted(Node *call) {
        if (const auto *grouped = AS(Aggref, call)) {
            function = grouped->aggfnoid;
            filter = as_node(grouped->aggfilter);
            for (const TargetEntry *entry : ListOf<TargetEntry>(grouped->args))
                arguments.add(as_node(entry->expr));
        } else {
            function = castNode(WindowFunc, call)->winfnoid;
            filter = as_node(castNode(WindowFunc, call)->aggfilter);
            arguments = castNode(WindowFunc, call)->args;
        }
        filter = filter != nullptr ? filter : yes();
    }

    bool is(const char *name) const {
        return is_builtin(function) && strcmp(get_func_name(function), name) == 0;
    }
};

// Uniting such a frame anew for each row would take quadratic time.
bool reaches_the_end(const Window *window) {
    return window->given != nullptr &&
           (window->given->frameOptions & FRAMEOPTION_END_UNBOUNDED_FOLLOWING) != 0;
}

// Its test reports invalid data, and must not be evaluated outside the expression that holds it.
bool is_complaint(const CaseExpr *choice) {
    const auto *test = AS(NullTest, as_node(linitial_node(CaseWhen, choice->args)->expr));
    return test != nullptr && (calls_symbol(as_node(test->arg), "uadb_reject") ||
                               calls_symbol(as_node(test->arg), "uadb_reject_at"));
}

bool is_one_group(const Block *block) {
    return block->shape == Shape::select && block->grouped && block->group.empty() &&
           block->inputs.size() == 1;
}

bool is_group_key(const Symbol *symbol) {
    for (Node *key : values_of(symbol->home->group)) {
        if (symbol_of(key) == symbol)
            return true;
    }
    return false;
}

Node *over_all_rows(Block *rows, Node *set, const Block *instead_of) {
    if (is_null_constant(set))
        return set;
    Block *all = select_from({rows});
    all->grouped = true;
    if (instead_of->fallback)
        all->fallback = no_causes();
    return sublink(EXPR_SUBLINK, all, {define(all, union_over_rows(set), "causes")});
}

}  // namespace

Node *Blame::of_part(Node *part, Need need, Block *block) {
    check_stack_depth();
    if (part == nullptr || IsA(part, Const))
        return no_causes();
    if (symbol_of(part) != nullptr)
        return of_symbol(part, need, block);
    if (auto *test = AS(BooleanTest, part); test != nullptr && test->booltesttype == IS_TRUE)
        return of_part(as_node(test->arg), need, block);
    if (auto *connective = AS(BoolExpr, part))
        return of_connective(connective, need, block);

    const auto *choice = AS(CaseExpr, part);
    Node *set = nullptr;
    if (auto *link = AS(SubLink, part))
        set = of_subquery(link, need);
    else if (block != nullptr && IsA(part, Aggref))
        set = union_over_rows(of_counted_row(part, need.wanted, block));
    else if (auto *call = AS(WindowFunc, part); call != nullptr && block != nullptr)
        set = of_window(call, need.wanted, block);
    else if (choice != nullptr && choice->arg == nullptr && list_length(choice->args) == 1 &&
             !is_complaint(choice))
        set = of_choice(choice, need.wanted, block);
    else
        set = of_parts(children_of(part), {Wanted::unknown, false}, block);
    if (need.is_missed || need.wanted == Wanted::unknown)
        return set;
    return need.wanted == Wanted::truth ? unless(part, set) : only_if(part, set);
}

Node *Blame::of_parts(Exprs parts, Need need, Block *block) {
    return union_of(parts.map([=](Node *part) { return of_part(part, need, block); }));
}

Node *Blame::of_connective(BoolExpr *connective, Need need, Block *block) {
    const Exprs terms = connective->args;
    if (need.wanted == Wanted::unknown)
        return of_parts(terms, need, block);
    const bool wants_truth = need.wanted == Wanted::truth;
    if (connective->boolop == NOT_EXPR)
        return of_part(terms[0], {wants_truth ? Wanted::falsehood : Wanted::truth, need.is_missed},
                       block);
    // If every term has to be right, each answers for itself.
    if ((connective->boolop == AND_EXPR) == wants_truth)
        return of_parts(terms, {need.wanted, false}, block);
    // Otherwise one would do, and the one with the fewest causes is the easiest to put right.
    Node *set = union_of(terms.map([&](Node *term) {
        return weighed(of_part(term, {need.wanted, true}, block), weight("1"));
    }));
    if (need.is_missed)
        return set;
    return wants_truth ? unless(as_node(connective), set) : only_if(as_node(connective), set);
}

Node *Blame::of_choice(const CaseExpr *choice, Wanted wanted, Block *block) {
    const auto *when = linitial_node(CaseWhen, choice->args);
    Node *condition = as_node(when->expr);
    return union_of({of_part(condition, {Wanted::unknown, false}, block),
                     choose(condition, of_part(as_node(when->result), {wanted, false}, block),
                            of_part(as_node(choice->defresult), {wanted, false}, block))});
}

Node *Blame::of_source_flag(const Symbol *symbol) {
    if (!finds_records_)
        return union_of(symbol->doubts().map(named_cause));
    const Record *record = symbol->record;
    if (record == nullptr)
        return unknown();
    met_several_relations_ |= relation_ != nullptr && strcmp(relation_, record->relation) != 0;
    relation_ = record->relation;
    // One record is built once for all the flags that blame it.
    if (symbol->home == nullptr || symbol->home->shape != Shape::select)
        return record_cause(record, most_);
    if (const Known *earlier = known(record);
        earlier != nullptr &&
        (IsA(earlier->causes, Const) || symbol_of(earlier->causes)->home == symbol->home))
        return earlier->causes;
    return remember(record, hold(symbol->home, record_cause(record, most_), "cause"))->causes;
}

Node *Blame::of_symbol(Node *reference, Need need, Block *block) {
    const Symbol *symbol = symbol_of(reference);
    // The flags say where a cell is in doubt, but only the cell knows the weights of its causes.
    if (symbol->cell != nullptr)
        return finds_records_ && exprType(reference) != BOOLOID ? of_cell(reference) : no_causes();
    if (symbol->doubts)
        return unless(reference, of_source_flag(symbol));
    if (symbol->floats())
        return of_part(symbol->definition, need, block);
    if (symbol->home == nullptr)
        return no_causes();
    if (const Rel *rel = symbol->home->rel;
        rel != nullptr && exprType(reference) == BOOLOID && equal(rel->exists(), reference)) {
        const Known *row = known(rel);
        if (row == nullptr || row->causes != nullptr)
            return of_row(rel);
    }
    if (const Known *earlier = known(symbol, need.wanted))
        return earlier->causes;
    return remember(symbol, of_definition(symbol, need.wanted), need.wanted)->causes;
}

Node *Blame::of_definition(const Symbol *symbol, Wanted wanted) {
    Block *home = symbol->home;
    const Need need{wanted, false};
    if (home->shape == Shape::select) {
        Node *set = of_part(symbol->definition, need, home);
        // Rows that agree on a key may differ in its causes.
        return hold(home, is_group_key(symbol) ? union_over_rows(set) : set, "causes");
    }
    if (home->shape == Shape::scan)
        return through_scan(home, of_part(symbol->definition, need, home->target));
    if (home->shape != Shape::union_all)
        return no_causes();
    return through_union(home,
                         symbol->arms.map([=](Node *arm) { return of_part(arm, need, nullptr); }));
}

Node *Blame::of_row_in(const Block *rows) {
    while (rows->rel == nullptr && rows->shape == Shape::select && !rows->grouped &&
           !rows->inputs.empty())
        rows = rows->inputs[0];
    if (rows->rel == nullptr)
        return no_causes();
    met_open_relation_ |= finds_records_ && is_yes(rows->rel->open());
    return of_row(rows->rel);
}

// A row that is counted lets the count down by being in doubt at all.
Node *Blame::of_counted_row(Node *call, Wanted wanted, Block *block) {
    const Counted counted(call);
    if (!counted.is("bool_or") && !counted.is("bool_and"))
        wanted = Wanted::unknown;
    Node *of_arguments = of_parts(counted.arguments, {wanted, false}, block);
    Node *of_filter = of_part(counted.filter, {Wanted::unknown, false}, block);
    if (wanted == Wanted::truth)
        return union_of({of_arguments, of_filter});
    Node *is_counted = wanted == Wanted::falsehood ? all_of({counted.filter, counted.arguments[0]})
                                                   : counted.filter;
    Node *of_counted = union_of({of_arguments, of_row_in(block->inputs[0])});
    // A count is in doubt also through the rows that fail its filter.
    return wanted == Wanted::falsehood ? only_if(is_counted, union_of({of_counted, of_filter}))
                                       : union_of({only_if(is_counted, of_counted), of_filter});
}

Node *Blame::of_window(WindowFunc *call, Wanted wanted, Block *block) {
    Window *window = block->windows[static_cast<int>(call->winref) - 1];
    Node *of_each = call->winagg ? of_counted_row(as_node(call), wanted, block)
                                 : of_parts(call->args, {Wanted::unknown, false}, block);
    if (is_null_constant(of_each))
        return of_each;
    if (reaches_the_end(window) || (!call->winagg && is_extension_function(call->winfnoid)))
        window = add_window(block, window->partition);
    return over(block, window, union_over_rows(of_each), "causes");
}

// The causes of an expression over all rows as one group. Those of its aggregates go to `of_rows`.
Node *Blame::of_one_group(Node *expr, Block *group, Exprs *of_rows) {
    check_stack_depth();
    const Symbol *symbol = symbol_of(expr);
    if (symbol != nullptr && symbol->home == group)
        return of_one_group(symbol->definition, group, of_rows);
    if (IsA(expr, Aggref)) {
        // Once a cell's causes are known, its flags lead to them.
        for (Node *column : finds_records_ ? columns_in(expr) : Exprs{})
            of_rows->add(exprType(column) != BOOLOID ? of_value(column) : no_causes());
        of_rows->add(of_counted_row(expr, Wanted::unknown, group));
        return no_causes();
    }
    if (!contains(expr, [=](Node *node) {
            return IsA(node, Aggref) || (symbol_of(node) && symbol_of(node)->home == group);
        }))
        return of_part(expr, {Wanted::unknown, false}, nullptr);
    return union_of(
        children_of(expr).map([=](Node *child) { return of_one_group(child, group, of_rows); }));
}

Node *Blame::of_subquery(SubLink *link, Need need) {
    Block *block = block_of(link->subselect);
    if (block == nullptr || block->shape == Shape::verbatim || ++subqueries_ > most_subqueries)
        return unknown();
    // Such a subquery asks whether rows are missing from those that are carried.
    Node *of_missing = block->fallback ? unknown() : no_causes();
    if (link->subLinkType == EXISTS_SUBLINK) {
        // The rows that passed where none should have, or else those that failed.
        const bool passed = need.wanted == Wanted::falsehood || block->fallback;
        const Need of_terms{passed ? Wanted::falsehood : need.wanted, false};
        Block *rows =
            passed || !block->is_simple() || block->inputs.size() != 1 ? block : block->inputs[0];
        Node *set = union_of({of_parts(block->where, of_terms, block), of_row_in(rows)});
        set = union_of({over_all_rows(rows, set, block), of_missing});
        return need.wanted == Wanted::unknown && block->fallback ? only_if(as_node(link), set)
                                                                 : set;
    }
    if (link->subLinkType != EXPR_SUBLINK)
        return unknown();
    Node *output = as_node(outputs_of(castNode(Query, link->subselect))[0]->expr);
    const bool is_scanned = block->shape == Shape::scan && symbol_of(output) != nullptr;
    Block *group = is_scanned ? block->target : block;
    if (!is_one_group(group)) {
        Node *set =
            union_of({of_part(output, {Wanted::unknown, false}, nullptr), of_row_in(block)});
        return union_of({over_all_rows(block, set, block), of_missing});
    }
    Exprs of_rows;
    Node *around =
        of_one_group(is_scanned ? symbol_of(output)->definition : output, group, &of_rows);
    return union_of(
        {around, over_all_rows(group->inputs[0], union_of(of_rows), block), of_missing});
}

}  // namespace uadb
