// Plain relational algebra, without range tables or target lists.
//
// A Symbol is a value computed in one Block. Any expression above that block, or in a subquery
// beside or above it, may name the symbol; link() threads it through the levels between, and emits
// only the symbols that something names. A block may be read twice, and is then emitted twice.
//
// A symbol with no block floats: its expression is evaluated wherever it is named. A fence is an
// OFFSET 0, which keeps the planner from merging a block with its reader or moving conditions in.
#pragma once

#include "pg/lazy.h"
#include "pg/ordering.h"

namespace uadb {

class Cell;
struct Record;
struct Rel;
struct Block;
class SubqueryRules;

struct Symbol {
    const char *name = nullptr;
    Block *home = nullptr;
    // In a select block, its expression; in a scan of a shared block, the symbol scanned.
    Node *definition = nullptr;
    // In a union, its expression in each arm.
    Exprs arms;
    // In any other block, its column number.
    int position = 0;
    // With no home, `definition` belongs to the verbatim query level with this mark, or without
    // a mark is evaluated wherever the symbol is named.
    uint64 level_mark = 0;

    // For a floating symbol: a column of a one-row block that has its value, and may be joined in
    // its place so that several such symbols share one subquery.
    Node *beside = nullptr;
    // A cheaper expression for the same value, which the linker emits in place of `definition`
    // unless it is null.
    Function<Node *()> computed_as;

    // The number of nodes in its definition, whether that has a subquery, and whether it can raise
    // an error, once the planner has put the definitions of its inputs in their place.
    int inlined_size = 1;
    bool has_subquery = false;
    bool can_fail = false;

    // What is known of its value in other worlds; null if that is the same in all.
    Cell *cell = nullptr;
    // For a subquery in an expression: other ways to compute it.
    SubqueryRules *subquery = nullptr;
    // For a flag: what uadb.why() says where it is false.
    Function<ListOf<const char>()> doubts;
    // For a flag: the record whose doubt makes it false.
    const Record *record = nullptr;

    bool floats() const { return home == nullptr && level_mark == 0; }
};

enum class Frame { before_peers, up_to_peers, up_to_row, partition, given };

struct Window {
    Keys partition;
    Keys order;
    Frame frame = Frame::partition;
    WindowClause *given = nullptr;
};

enum class Shape {
    select,     // a join of `inputs` with the clauses below
    union_all,  // of `inputs`
    table,      // `entry`: a relation, function or VALUES list
    verbatim,   // `query`, which may hold symbols and placeholders
    scan,       // of `target`, which is computed once per statement
    recursion,  // of the two `inputs`, with `kept` for its columns
    worktable,  // of the recursion `target`
};

struct Block {
    Shape shape = Shape::select;
    int id = 0;
    // Its alias in plans and in SQL text.
    const char *name = "q";
    ListOf<Block> inputs;
    // The ids of the blocks whose symbols can be read from this one.
    Bitmapset *provided = nullptr;

    JoinType join = JOIN_INNER;
    Node *on = nullptr;
    Exprs where;
    bool grouped = false;
    Keys group;
    ListOf<Window> windows;
    Keys order;
    Node *offset = nullptr;
    Node *limit = nullptr;
    LimitOption limit_option = LIMIT_OPTION_DEFAULT;
    // Symbols that are computed even if nothing reads them: set-returning functions.
    Exprs kept;

    // Nothing is moved into a fenced block, and only leakproof conditions into a barrier.
    bool fenced = false;
    bool barrier = false;
    // Its WHERE drops rows that a condition from above must not be tried on.
    bool drops_other_worlds = false;
    // It, or an input, must not be evaluated twice.
    bool is_volatile = false;
    // It has several readers, so the conditions of one stay outside.
    bool reread = false;
    // A block beneath to which conditions may pass, though this one is not simple.
    Block *preserved_input = nullptr;
    // For a union: its arms differ so much in their flags that each is best aggregated alone.
    bool aggregates_apart = false;
    // For a block of one row that Symbol::beside names: a filter runs the like of it on every row
    // anyway, so it may be joined before a LIMIT drops rows.
    bool is_joined_early = false;
    // Returns true to take over a condition from offer().
    Function<bool(Node *)> absorb;

    // What `shape` says. The row-security conditions of `entry` take it for the first in the range
    // table.
    RangeTblEntry *entry = nullptr;
    Query *query = nullptr;
    Block *target = nullptr;
    CTEMaterialize materialize = CTEMaterializeDefault;
    SetOperationStmt *step = nullptr;

    // For a subquery that is only worth so much: what stands for it in a tree that is too large.
    LazyExpr fallback;
    // The labelled relation whose rows these are, if any.
    Rel *rel = nullptr;

    bool provides(const Symbol *symbol) const;
    // Whether every symbol in `expr` can be read from here, and there is one.
    bool provides_all(Node *expr) const;
    // Whether it only joins, filters and computes, so that it can merge into its reader.
    bool is_simple() const;
};

// Runs `work` with an empty set of symbols and blocks. The result is null, and the memory freed, if
// `work` gives null or is stopped for taking more than `most_bytes`.
Query *with_symbols(Size most_bytes, Function<Query *()> work);
// Stops that work if it has taken too much memory or was cancelled.
void check_limits();
// Ends the `work` of with_symbols() at once, which then returns null.
[[noreturn]] void give_up_as_too_large();

// The constructors of blocks; Shape says what each holds.
Block *new_block(Shape shape, ListOf<Block> inputs = {});
Block *select_from(ListOf<Block> inputs, Exprs where = {});
Block *table_block(RangeTblEntry *entry);
Block *verbatim_block(Query *query);
Block *scan_of(Block *shared);

// Each returns a reference to a new symbol.
Node *define(Block *block, Node *definition, const char *name);
// The symbol means `definition`, which uadb.why() reads, but is emitted as `computation`.
Node *define_computed_as(Block *block, Node *definition, Node *computation, const char *name);
Node *define_union(Block *block, Exprs arms, const char *name);
Node *define_column(Block *block, int position, Node *model, const char *name);
Node *define_outer(uint64 level_mark, Node *expr);
Node *define_floating(Node *expr, const char *name);
// Like define, but a constant or a symbol stands for itself.
Node *hold(Block *block, Node *expr, const char *name);

// Null for any other node.
Symbol *symbol_of(Node *node);
// The references to symbols in `expr`, outside its subqueries.
Exprs symbols_in(Node *expr);
// Whether `expr` holds a subquery, itself or in a floating symbol.
bool has_subquery(Node *expr);
// Whether `expr` can raise an error once the planner has inlined its symbols.
bool can_fail_inlined(Node *expr);
// The symbol's name, or a general one.
const char *name_of(Node *expr);

Window *add_window(Block *block, Keys partition, Keys order = {}, Frame frame = Frame::partition);
// `expr` with its aggregates and window functions computed over the window, as a symbol.
Node *over(Block *block, Window *window, Node *expr, const char *name);
// A call of a window function, for over().
Node *window_call(const char *name, Exprs arguments = {});
Node *as_window_call(Node *call);

// A stand-in Query for the `outputs` of a block, for use in a sublink or a verbatim query.
Query *placeholder_for(Block *block, Exprs outputs);
// Null if it is no placeholder.
Block *block_of(Node *query);
Node *sublink(SubLinkType kind, Block *block, Exprs outputs);
// EXISTS (SELECT FROM block WHERE condition).
Node *exists_row(Block *block, Node *condition);

// A block with one row for each of the numbers 1 to `count`, and that number.
Node *series(Node *count);

// A block with a row for each element of an array of row_of(fields), and its columns.
Exprs unnest_rows(Node *array, Exprs fields);

// `expr` with the definitions of the block's own symbols in their place.
Node *with_definitions(Node *expr, const Block *block);
// Adds a condition that cannot fail to the lowest block beneath `block` that can evaluate it.
void push_down(Block *block, Node *condition);
// Whether a block on that way has taken the condition over.
bool offer(Block *block, Node *condition);
// Defines an expression that cannot fail as far beneath `block` as its symbols allow, so that the
// levels between carry one column and not all that it reads.
Node *define_low(Block *block, Node *expr, const char *name);
// Descends through simple blocks of one input, but not past one that drops_other_worlds.
Block *down_to_world_filter(Block *block);
// Keeps the planner from evaluating `condition` before the drops_other_worlds beneath `block`.
void keep_above_world_filters(Block *block, Node *condition);
// Fences each drops_other_worlds block in or beneath `block`.
void fence_world_filters(Block *block);

}  // namespace uadb
