// The linker's state, for the files that share its work: link.cpp drives it, link_levels.cpp emits
// query levels and FROM items, link_shared.cpp WITH queries, and link_symbols.cpp expressions.
#pragma once

#include "algebra/block.h"

namespace uadb {

class Linker {
public:
    Linker(int subquery_reach, bool may_give_up)
        : subquery_reach_(subquery_reach), may_give_up_(may_give_up) {}

    // The statement's tree. It is unusable if has_fenced() or is_too_large().
    Query *statement(Query *source, ListOf<Block> required);

    // A block was fenced after a part of it had been emitted.
    bool has_fenced() const { return has_fenced_; }
    bool is_too_large() const;
    // Counts the nodes that the planner will copy towards is_too_large().
    void add_copies(Query *linked);

    // The levels that were made from blocks, inner ones first.
    ListOf<Query> selects() const { return selects_; }
    // How many of the outermost level's WITH queries, the last ones, are shared blocks.
    int shared_count() const { return shared_.size(); }

private:
    struct Level;

    struct FromItem {
        Block *block;
        RangeTblEntry *entry;
        int index;
        // Null for a table or a work table.
        Level *level;
    };

    // A query level as it is being emitted. Its target list grows as readers name its symbols.
    struct Level {
        Query *query = nullptr;
        Level *parent = nullptr;
        // The parent's entry for this level, unless it is a sublink or a CTE.
        RangeTblEntry *entry = nullptr;
        Block *block = nullptr;
        // For a verbatim level: its Symbol::level_mark.
        uint64 mark = 0;
        // The blocks whose clauses and symbols are evaluated here.
        ListOf<Block> melted;
        ListOf<FromItem> items;
        ListOf<Level> arms;
        ListOf<Window> windows;
        // What each target entry was made from.
        Exprs targets;
        // Symbols that share the column of another, and the numbers of those columns.
        Exprs aliases;
        List *alias_columns = NIL;
        // Further target entries are hidden ones.
        bool targets_are_final = false;
        // The expression at hand is evaluated once per joined row, so a one-row block can join.
        bool takes_items = false;
        // The expression at hand is a LIMIT or an offset, which can read no row of the level.
        bool is_before_rows = false;
        // The symbols with subqueries whose definitions stand in it.
        ListOf<Symbol> inlined;
        // Its symbols are the columns that it has.
        bool is_complete = false;
        // For a shared block: its readers, and the shared blocks that it reads.
        ListOf<RangeTblEntry> readers;
        ListOf<Level> dependencies;
    };

    // link.cpp

    Level *grouping_above(const Level *level) const;
    void keep_scans_between_groupings() const;

    // link_levels.cpp

    Level *new_level(Level *parent, RangeTblEntry *entry);
    // Emits a placeholder, with exactly its target list, or a verbatim query.
    Query *fill(Level *level, Query *source);
    Query *fill_verbatim(Level *level, Query *source);
    // Emits a block whose target list is left to its readers.
    Level *open(Level *parent, RangeTblEntry *entry, Block *block);
    void open_select(Level *level, Block *block);
    // Adds the block's inputs to the level, and its WHERE to `conditions`.
    void melt(Level *level, Block *block, Exprs *conditions);
    void close_select(Level *level);
    RangeTblEntry *resolve_entry(Level *level, RangeTblEntry *written);
    void add_item(Level *level, Block *block);

    // link_shared.cpp

    Level *shared(Block *block);
    RangeTblEntry *shared_entry(Level *reader, Level *shared);
    int shared_index(const Level *level) const;
    const char *shared_name(const Level *level) const;
    void attach(Level *level, Query *root, ListOf<Level> *attached);
    void open_recursion(Level *level);
    static RangeTblEntry *worktable_entry(Level *level, const Block *recursion);
    static int levels_up_to(const Level *level, const Level *ancestor);

    // link_symbols.cpp

    // `node` with Vars of `level` for its symbols, and queries for its placeholders.
    Node *resolve(Level *level, Node *node);
    Node *resolve_symbol(Level *level, Node *reference);
    // Null if the symbol comes from further out.
    Node *resolve_here(Level *level, Node *reference);
    static const FromItem *item_joined_to(const Level *level, const Block *one_row);
    Node *column_of(const FromItem *item, Node *reference);
    Node *resolve_before_rows(Level *level, Node *node);
    Node *resolve_beside(Level *level, Node *column);
    Node *resolve_inlined(Level *level, Symbol *symbol);
    Node *resolve_sublink(Level *level, SubLink *link);
    // The column number under which `level` passes the symbol up.
    int column_for(Level *level, Node *reference);
    int shared_column_for(Level *level, Node *reference);
    TargetEntry *append_target(Level *level, Node *expr);
    TargetEntry *append_resolved(Level *level, Node *expr, Node *resolved);
    TargetEntry *target_for(Level *level, Node *expr);
    List *clauses(Level *level, Keys keys);
    // Returns the window's number among those that the level uses.
    Index use_window(Level *level, Window *window);

    int subquery_reach_;
    bool may_give_up_;
    Level *root_ = nullptr;
    ListOf<Block> shared_blocks_;
    ListOf<Level> shared_;
    ListOf<Level> groupings_;
    ListOf<Query> selects_;
    // How many subqueries that have a fallback, and how many in all, enclose the current place.
    int optional_depth_ = 0;
    int subquery_depth_ = 0;
    // What has been emitted inside subqueries.
    int subquery_levels_ = 0;
    double subquery_nodes_ = 0;
    bool has_fenced_ = false;
};

}  // namespace uadb
