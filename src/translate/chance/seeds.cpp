#include "translate/chance/seeds.h"

#include "model/random/sources.h"
#include "pg/hashing.h"
#include "pg/query.h"
#include "translate/chance/tree_edits.h"
#include "translate/marker_context.h"
#include "translate/survey.h"

extern "C" {
#include "optimizer/optimizer.h"
}

namespace uadb {

namespace {

// The seed stands in the call's position in the text, where any negative number means "unknown".
void set_seed(FuncExpr *marker, uint64 hash) {
    marker->location = -3 - static_cast<int>(hash % (PG_INT32_MAX - 2));
}

// A view's query has further entries, which differ between server versions.
ListOf<RangeTblEntry> items_in_from(ListOf<RangeTblEntry> entries) {
    ListOf<RangeTblEntry> items;
    for (RangeTblEntry *entry : entries) {
        if (entry->inFromCl && entry->rtekind != RTE_JOIN)
            items.add(entry);
    }
    return items;
}

uint64 hash_of_items(ListOf<RangeTblEntry> entries) {
    Query *holder = new_select();
    holder->rtable = items_in_from(entries).raw();
    auto hash = static_cast<uint64>(seed_of(as_node(holder)));
    each_entry(holder, 0, [&](const RangeTblEntry *entry, Index /*depth*/) {
        if (entry->rtekind == RTE_CTE)
            hash = text_hash(entry->ctename, hash);
    });
    return hash;
}

uint64 hash_of_call(Node *call, uint64 items) {
    return image_hash(Int64GetDatum(seed_of(call)), INT8OID, items);
}

ListOf<FuncExpr> cell_markers_in(Node *expr) {
    ListOf<FuncExpr> markers;
    contains(expr, [&](Node *node) {
        if (const Call call = call_of(node); call.role == Role::cell_marker)
            markers.add(call.expr);
        return false;
    });
    return markers;
}

// Equal calls that read columns speak of the same cell. Equal calls on constants are different
// cells, unless they stand in a repetition of a grouping column, or an inspector repeats an output.
class CellSeeds {
public:
    explicit CellSeeds(Query *level) : level_(level), items_(hash_of_items(level->rtable)) {}

    void run() {
        const ListOf<TargetEntry> targets = level_->targetList;
        for (const TargetEntry *entry : targets) {
            if (is_group_key(entry))
                seed(as_node(entry->expr), {});
        }
        const Exprs keys = get_sortgrouplist_exprs(level_->groupClause, level_->targetList);
        Exprs outputs = list_copy(keys.raw());
        for (const TargetEntry *entry : targets) {
            if (is_group_key(entry) || calls_inspector(as_node(entry->expr)))
                continue;
            seed(as_node(entry->expr), keys);
            outputs.add(as_node(entry->expr));
        }
        for (const TargetEntry *entry : targets) {
            if (calls_inspector(as_node(entry->expr)))
                seed(as_node(entry->expr), outputs);
        }
        seed(level_->jointree->quals, outputs);
        seed(level_->havingQual, outputs);
    }

private:
    bool is_group_key(const TargetEntry *entry) const {
        return get_sortgroupref_clause_noerr(entry->ressortgroupref, level_->groupClause) !=
               nullptr;
    }

    void seed(Node *node, Exprs repeatable) {
        if (node == nullptr)
            return;
        for (Node *earlier : repeatable) {
            if (!equal(earlier, node))
                continue;
            const ListOf<FuncExpr> seeded = cell_markers_in(earlier);
            int position = 0;
            for (FuncExpr *marker : cell_markers_in(node))
                marker->location = seeded[position++]->location;
            return;
        }
        if (const Call call = call_of(node); call.role == Role::cell_marker) {
            const bool reads_columns = contains(node, [](Node *part) { return IsA(part, Var); });
            set_seed(call.expr, hash_of_call(node, reads_columns ? items_ : items_ + ++constants_) +
                                    items_read_by(node));
        }
        any_child(node, [&](Node *child) {
            seed(child, repeatable);
            return false;
        });
    }

    // The hash of a call leaves out which FROM item a column is from.
    uint64 items_read_by(Node *call) const {
        uint64 hash = 0;
        contains(call, [&](Node *node) {
            const auto *var = AS(Var, node);
            if (var == nullptr || var->varlevelsup > 0)
                return false;
            const int place = items_in_from(list_copy_head(level_->rtable, var->varno)).size();
            hash = image_hash(Int64GetDatum(place), INT8OID, hash);
            return false;
        });
        return hash;
    }

    Query *level_;
    uint64 items_;
    int constants_ = 0;
};

}  // namespace

void seed_markers(Query *query) {
    CHECK_FOR_INTERRUPTS();
    if (const Call marker = row_marker_of(query);
        marker.expr != nullptr && random::takes_record(marker))
        set_seed(marker.expr,
                 hash_of_call(as_node(marker.expr),
                              hash_of_items({entry_at(query, only_item_index(query))})));
    if (query->commandType == CMD_SELECT) {
        const Exprs clauses{as_node(query->targetList), query->jointree->quals, query->havingQual};
        if (!cell_markers_in(as_node(clauses.raw())).empty())
            CellSeeds(query).run();
    }
    each_subquery(query, [](Query *subquery, RangeTblEntry *) { seed_markers(subquery); });
}

int64 seed_of_marker(const Call &marker) { return marker.expr->location; }

}  // namespace uadb
