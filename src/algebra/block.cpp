#include "algebra/block.h"

#include "algebra/fallible.h"

extern "C" {
#include "utils/memutils.h"
}

namespace uadb {

namespace {

// A reference is a Var whose varno is no range-table index.
constexpr int first_symbol_number = 1 << 24;
// Inlining a chain of flags that each use the last one twice would double the tree at every step.
constexpr int largest_inlined_size = 600;
// A fence above a definition does not keep it from repeating those beneath it.
constexpr int largest_definition = 10 * largest_inlined_size;

struct Registry {
    ListOf<Symbol> symbols;
    ListOf<Block> blocks;
    MemoryContext memory = nullptr;
    Size most_bytes = 0;
    bool is_exhausted = false;
};
Registry *registry = nullptr;

Node *reference(Symbol *symbol, Node *model) {
    check_limits();
    registry->symbols.add(symbol);
    return as_node(makeVar(first_symbol_number + registry->symbols.size() - 1, 1, exprType(model),
                           exprTypmod(model), exprCollation(model), 0));
}

Symbol *new_symbol(Block *home, const char *name) {
    auto *symbol = make<Symbol>();
    symbol->home = home;
    symbol->name = name;
    return symbol;
}

bool is_inlined(const Symbol *symbol, const Block *reader) {
    return symbol != nullptr &&
           (symbol->home == nullptr || symbol->home == reader || symbol->home->is_simple());
}

int inlined_size(Node *expr, const Block *reader) {
    int size = 0;
    contains(expr, [&](Node *node) {
        size += is_inlined(symbol_of(node), reader) ? symbol_of(node)->inlined_size : 1;
        return size > largest_definition;
    });
    return size;
}

void fence_inputs(Node *expr, const Block *reader) {
    for (Node *reference : symbols_in(expr)) {
        const Symbol *symbol = symbol_of(reference);
        if (symbol->home != nullptr && symbol->home != reader && symbol->inlined_size > 1)
            symbol->home->fenced |= symbol->home->is_simple();
    }
}

}  // namespace

bool Block::provides(const Symbol *symbol) const {
    return symbol->home != nullptr && bms_is_member(symbol->home->id, provided);
}

bool Block::provides_all(Node *expr) const {
    const Exprs references = symbols_in(expr);
    for (Node *reference : references) {
        if (!provides(symbol_of(reference)))
            return false;
    }
    return !references.empty();
}

bool Block::is_simple() const {
    return shape == Shape::select && join == JOIN_INNER && !grouped && windows.empty() &&
           order.empty() && offset == nullptr && limit == nullptr && kept.empty() && !fenced &&
           !barrier;
}

Query *with_symbols(Size most_bytes, Function<Query *()> work) {
    // Folding a constant can plan another statement in the middle of this one.
    Registry *const outer = registry;
    MemoryContext memory =
        AllocSetContextCreate(CurrentMemoryContext, "uadb rewrite", ALLOCSET_DEFAULT_SIZES);
    MemoryContext caller = MemoryContextSwitchTo(memory);
    Query *volatile result = nullptr;
    Registry *const own = registry = make<Registry>();
    own->memory = memory;
    own->most_bytes = most_bytes;
    PG_TRY();
    { result = work(); }
    PG_CATCH();
    {
        registry = outer;
        MemoryContextSwitchTo(caller);
        // It gives up only where nothing is held that a subtransaction would release.
        if (!own->is_exhausted)
            PG_RE_THROW();
        FlushErrorState();
    }
    PG_END_TRY();
    registry = outer;
    MemoryContextSwitchTo(caller);
    if (result == nullptr)
        MemoryContextDelete(memory);
    return result;
}

void check_limits() {
    CHECK_FOR_INTERRUPTS();
    check_stack_depth();
    if (MemoryContextMemAllocated(registry->memory, false) > registry->most_bytes)
        give_up_as_too_large();
}

void give_up_as_too_large() {
    registry->is_exhausted = true;
    ereport(ERROR, (errcode(ERRCODE_STATEMENT_TOO_COMPLEX),
                    errmsg("labelling this query takes too much memory")));
}

Block *new_block(Shape shape, ListOf<Block> inputs) {
    auto *block = make<Block>();
    registry->blocks.add(block);
    block->shape = shape;
    block->id = registry->blocks.size();
    block->inputs = inputs;
    block->provided = bms_make_singleton(block->id);
    for (const Block *input : inputs) {
        block->is_volatile |= input->is_volatile;
        if (shape == Shape::select)
            block->provided = bms_add_members(block->provided, input->provided);
    }
    if (inputs.size() == 1)
        block->name = inputs[0]->name;
    return block;
}

Block *select_from(ListOf<Block> inputs, Exprs where) {
    Block *block = new_block(Shape::select, inputs);
    block->where = list_copy(where.raw());
    return block;
}

Block *table_block(RangeTblEntry *entry) {
    Block *block = new_block(Shape::table);
    block->entry = entry;
    block->name = entry->eref->aliasname;
    return block;
}

Block *verbatim_block(Query *query) {
    Block *block = new_block(Shape::verbatim);
    block->query = query;
    return block;
}

Block *scan_of(Block *shared) {
    Block *block = new_block(Shape::scan);
    block->target = shared;
    block->name = shared->name;
    return block;
}

Node *define(Block *block, Node *definition, const char *name) {
    Symbol *symbol = new_symbol(block, name);
    symbol->definition = definition;
    if (block->shape == Shape::select) {
        symbol->can_fail = can_fail_inlined(definition) && !block->fenced;
        if (inlined_size(definition, block) > largest_definition)
            fence_inputs(definition, block);
        symbol->inlined_size = inlined_size(definition, block);
        symbol->has_subquery = has_subquery(definition);
        block->fenced |= symbol->inlined_size > largest_inlined_size && block->is_simple();
    }
    return reference(symbol, definition);
}

Node *define_computed_as(Block *block, Node *definition, Node *computation, const char *name) {
    Node *reference = define(block, computation, name);
    symbol_of(reference)->definition = definition;
    symbol_of(reference)->computed_as = [=] { return computation; };
    return reference;
}

Node *define_union(Block *block, Exprs arms, const char *name) {
    Symbol *symbol = new_symbol(block, name);
    symbol->arms = arms;
    symbol->can_fail = can_fail_inlined(as_node(arms.raw()));
    auto *column = castNode(Var, reference(symbol, arms[0]));
    for (Node *arm : arms) {
        if (exprType(arm) != column->vartype)
            column->vartype = base_type(arm);
        if (exprTypmod(arm) != column->vartypmod)
            column->vartypmod = -1;
    }
    return as_node(column);
}

Node *define_column(Block *block, int position, Node *model, const char *name) {
    Symbol *symbol = new_symbol(block, name);
    symbol->position = position;
    return reference(symbol, model);
}

Node *define_outer(uint64 level_mark, Node *expr) {
    Symbol *symbol = new_symbol(nullptr, "outer");
    symbol->level_mark = level_mark;
    symbol->definition = expr;
    return reference(symbol, expr);
}

Node *define_floating(Node *expr, const char *name) {
    Symbol *symbol = new_symbol(nullptr, name);
    symbol->definition = expr;
    symbol->can_fail = can_fail_inlined(expr);
    symbol->inlined_size = inlined_size(expr, nullptr);
    symbol->has_subquery = has_subquery(expr);
    return reference(symbol, expr);
}

Node *hold(Block *block, Node *expr, const char *name) {
    const Symbol *symbol = symbol_of(expr);
    const bool stands = IsA(expr, Const) || (symbol != nullptr && !symbol->floats());
    return stands ? expr : define(block, expr, name);
}

Symbol *symbol_of(Node *node) {
    const auto *var = AS(Var, node);
    if (var == nullptr || var->varno < first_symbol_number)
        return nullptr;
    return registry->symbols[var->varno - first_symbol_number];
}

Exprs symbols_in(Node *expr) {
    Exprs references;
    contains(expr, [&](Node *node) {
        if (symbol_of(node) != nullptr)
            references = list_append_unique(references.raw(), node);
        return false;
    });
    return references;
}

bool has_subquery(Node *expr) {
    return contains(expr, [](Node *node) {
        const Symbol *symbol = symbol_of(node);
        return IsA(node, SubLink) ||
               (symbol != nullptr && symbol->floats() && symbol->has_subquery);
    });
}

bool can_fail_inlined(Node *expr) {
    return can_fail(expr) || contains(expr, [](Node *node) {
               return symbol_of(node) != nullptr && symbol_of(node)->can_fail;
           });
}

const char *name_of(Node *expr) {
    return symbol_of(expr) != nullptr ? symbol_of(expr)->name : "value";
}

Window *add_window(Block *block, Keys partition, Keys order, Frame frame) {
    auto *window = make<Window>();
    window->partition = list_copy(partition.raw());
    window->order = order;
    window->frame = frame;
    block->windows.add(window);
    return window;
}

namespace {

Node *with_window(Node *expr, Index number) {
    if (auto *function = AS(WindowFunc, expr)) {
        function = copy_of(function);
        function->winref = number;
        return as_node(function);
    }
    auto *grouped = AS(Aggref, expr);
    if (grouped == nullptr)
        return map_children(expr, [=](Node *child) { return with_window(child, number); });
    WindowFunc *function = makeNode(WindowFunc);
    function->winfnoid = grouped->aggfnoid;
    function->wintype = grouped->aggtype;
    function->wincollid = grouped->aggcollid;
    function->inputcollid = grouped->inputcollid;
    function->args = ListOf<TargetEntry>(grouped->args)
                         .map([](TargetEntry *entry) { return entry->expr; })
                         .raw();
    function->aggfilter = grouped->aggfilter;
    function->winref = number;
    function->winstar = grouped->aggstar;
    function->winagg = true;
    function->location = -1;
    return as_node(function);
}

}  // namespace

Node *over(Block *block, Window *window, Node *expr, const char *name) {
    int index = 0;
    while (block->windows[index] != window)
        ++index;
    return hold(block, with_window(expr, index + 1), name);
}

Node *window_call(const char *name, Exprs arguments) {
    return as_window_call(builtin(name, arguments));
}

Node *as_window_call(Node *call) {
    const auto *resolved = castNode(FuncExpr, call);
    WindowFunc *function = makeNode(WindowFunc);
    function->winfnoid = resolved->funcid;
    function->wintype = resolved->funcresulttype;
    function->wincollid = resolved->funccollid;
    function->inputcollid = resolved->inputcollid;
    function->args = resolved->args;
    function->location = -1;
    return as_node(function);
}

Query *placeholder_for(Block *block, Exprs outputs) {
    Query *placeholder = makeNode(Query);
    placeholder->commandType = CMD_UNKNOWN;
    placeholder->resultRelation = block->id;
    for (Node *output : outputs) {
        const auto position = static_cast<AttrNumber>(list_length(placeholder->targetList) + 1);
        placeholder->targetList = lappend(
            placeholder->targetList, makeTargetEntry(reinterpret_cast<Expr *>(output), position,
                                                     pstrdup(name_of(output)), false));
    }
    return placeholder;
}

Block *block_of(Node *query) {
    const auto *placeholder = AS(Query, query);
    return placeholder != nullptr && placeholder->commandType == CMD_UNKNOWN
               ? registry->blocks[placeholder->resultRelation - 1]
               : nullptr;
}

Node *sublink(SubLinkType kind, Block *block, Exprs outputs) {
    SubLink *link = makeNode(SubLink);
    link->subLinkType = kind;
    link->subselect = as_node(placeholder_for(block, outputs));
    link->location = -1;
    return as_node(link);
}

Node *exists_row(Block *block, Node *condition) {
    if (is_no(condition))
        return no();
    return sublink(EXISTS_SUBLINK, select_from({block}, conjuncts(condition)), {});
}

}  // namespace uadb
