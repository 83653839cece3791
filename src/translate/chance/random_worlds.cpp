#include "translate/chance/random_worlds.h"

#include "model/random/calls.h"
#include "pg/query.h"
#include "pg/settings.h"
#include "translate/best_guess_query.h"
#include "translate/chance/row_keys.h"
#include "translate/chance/seeds.h"
#include "translate/chance/tracer.h"
#include "translate/chance/tree_edits.h"
#include "translate/survey.h"

extern "C" {
#include "rewrite/rewriteManip.h"
}

namespace uadb {

namespace {

// No call that a user has written stands at this position in the text.
constexpr int world_term_location = -2;

// Whether the query reads an outer column, or a WITH query of the `depth` levels around it.
bool reaches_out(Query *query, Index depth, Index own_depth = 0) {
    const auto reaches = [&](Node *node) {
        if (auto *subquery = AS(Query, node))
            return reaches_out(subquery, depth, own_depth + 1);
        return (IsA(node, Var) && castNode(Var, node)->varlevelsup > own_depth) ||
               aggregate_level(node) > static_cast<int>(own_depth);
    };
    const auto in_part = [&](Node *part) {
        const auto *entry = AS(RangeTblEntry, part);
        if (entry == nullptr)
            return contains(part, reaches);
        return entry->rtekind == RTE_CTE && entry->ctelevelsup > own_depth &&
               entry->ctelevelsup <= own_depth + depth;
    };
    return any_part(query, in_part, QTW_EXAMINE_RTES_BEFORE);
}

// The passes over a query as written expect a FROM in each level.
Query *select_all_from(Query *placeholder) {
    placeholder->jointree = makeFromExpr(NIL, nullptr);
    RangeTblEntry *entry = subquery_entry("groups");
    entry->subquery = placeholder;
    name_columns(entry, placeholder);
    Query *query = new_select();
    const int index = add_from_item(query, entry);
    for (TargetEntry *output : outputs_of(placeholder))
        add_target(query, as_node(makeVarFromTargetEntry(index, output)), "value");
    return query;
}

// A row for each sampled world, with the rows that traced groupings have in it.
class SampledWorlds {
public:
    explicit SampledWorlds(const Scope *outer) : outer_(outer) {
        Node *number = series(integer(uadb_samples));
        block_ = select_from({symbol_of(number)->home});
        world_ = define(block_, cast(number, INT4OID), "world");
    }

    Block *block() const { return block_; }
    Node *world() const { return world_; }

    // For a level that only groups, `depth` levels in: a query for its rows in world(), or
    // null if they must be computed for each world.
    Query *computed_once(Query *level, Index depth) {
        if (reaches_out(level, depth) || !survey(outer_->query, outer_->parent).outer.empty())
            return nullptr;
        Query *alone = copy_of(level);
        IncrementVarSublevelsUp(as_node(alone), -static_cast<int>(depth), 1);
        auto *tracer = make<Tracer>(random::samples(), random::assuming_uniform);
        const Traced traced = tracer->level(alone, outer_);
        const ListOf<TargetEntry> outputs = outputs_of(level);
        const Exprs columns = outputs.map([&](TargetEntry *output) {
            return tracer->cells().spread(traced.column(output->resno - 1), traced.rows);
        });
        Node *event = traced.rows->event();
        if (tracer->failed())
            return nullptr;

        const random::Materialized all(traced.rows->block(), "bundles");
        const Exprs doubtful = rows_of_world(all.another_reader(), columns, event);
        Block *sure = select_from({all.block()}, {is_null(all.read(event))});
        Block *rows = new_block(Shape::union_all, {sure, symbol_of(doubtful[0])->home});
        Query *placeholder = placeholder_for(rows, {});
        for (const TargetEntry *output : outputs) {
            const int i = output->resno - 1;
            Node *column = define_union(rows, {all.read(columns[i]), doubtful[i + 1]}, "value");
            add_target(placeholder, with_type_of(column, as_node(output->expr)), "value");
        }
        return select_all_from(placeholder);
    }

private:
    // The doubtful rows are gathered into an array for each world. The first column is its number.
    Exprs rows_of_world(const random::Materialized &all, Exprs columns, Node *event) {
        Node *own_event = all.read(event);
        Block *each = select_from({all.block()}, {not_null(own_event)});
        Node *worlds =
            random::own_call("_worlds_with", INT4ARRAYOID, {own_event, random::samples()});
        Node *number = define(each, builtin("unnest", {worlds}), "world");
        each->kept.add(number);
        const Exprs fields =
            Exprs{number} + columns.map([&](Node *column) { return all.read(column); });
        Block *gathered = select_from({each});
        gathered->grouped = true;
        gathered->group = {ascending(number)};
        Node *array = define(gathered, aggregate("array_agg", row_of(fields)), "rows");
        block_ = select_from({block_, gathered});
        block_->join = JOIN_LEFT;
        block_->on = compare(world_, Comparison::equal, number);
        return unnest_rows(array, fields);
    }

    const Scope *outer_;
    Block *block_;
    Node *world_;
};

class WorldReader {
public:
    // `sampled` is null for the setting's world, which sealed levels read too.
    WorldReader(Node *world, SampledWorlds *sampled) : world_(world), sampled_(sampled) {}

    void read(Query *level, Index depth, bool hidden) {
        CHECK_FOR_INTERRUPTS();
        if (sampled_ != nullptr && is_grouped(level) && lacks_label(level) &&
            (only_groups(level) || split_grouping(level)) && only_groups(level)) {
            if (const Query *rows = sampled_->computed_once(level, depth)) {
                *level = *rows;
                return;
            }
        }
        const int markers_before = markers_;
        each_subquery(level, [=](Query *subquery, RangeTblEntry *entry) {
            if (sampled_ == nullptr || !is_sealed_level(subquery))
                read(subquery, depth + 1, hidden || (entry != nullptr && entry->security_barrier));
        });
        if (level->commandType != CMD_SELECT)
            return;
        draw_cells(level, hidden);
        if (row_marker_of(level).expr != nullptr) {
            ++markers_;
            Node *term = random::own_call("_occurs", BOOLOID, {random::sure(), world_});
            castNode(FuncExpr, term)->location = world_term_location;
            level->jointree->quals = all_of({level->jointree->quals, term});
        }
        if (is_sealed_level(level) &&
            (markers_ > markers_before || (markers_ > 0 && reads_outer_cte(level))))
            drop_labels(level);
    }

private:
    static bool reads_outer_cte(Query *level) {
        bool found = false;
        each_entry(level, 0, [&](const RangeTblEntry *entry, Index depth) {
            found |= entry->rtekind == RTE_CTE && entry->ctelevelsup > depth;
        });
        return found;
    }

    Node *with_drawn_cells(Node *node, const Scope *scope, const char *column) {
        if (node == nullptr || IsA(node, Query))
            return node;
        Node *replaced =
            map_children(node, [=](Node *child) { return with_drawn_cells(child, scope, column); });
        const Call call = call_of(replaced);
        if (call.role != Role::cell_marker)
            return replaced;
        ++markers_;
        scope->query->hasSubLinks = true;
        return copy_of(cell_of(call, call.expr->args, scope, column)->value_in(world_));
    }

    void draw_cells(Query *level, bool hidden) {
        auto *scope = make<Scope>();
        scope->query = level;
        scope->hidden = hidden;
        for (TargetEntry *entry : ListOf<TargetEntry>(level->targetList))
            entry->expr = reinterpret_cast<Expr *>(
                with_drawn_cells(as_node(entry->expr), scope, entry->resname));
    }

    // One world cannot tell what holds in all. A label that the statement has been promised, or
    // that a view has, is false.
    static void drop_labels(Query *level) {
        for (TargetEntry *entry : ListOf<TargetEntry>(level->targetList)) {
            const Call call = call_of(as_node(entry->expr));
            if (call.is("certain") && call.expr->args == NIL)
                entry->expr = reinterpret_cast<Expr *>(no());
        }
        Exprs terms;
        for (Node *term : conjuncts(level->jointree->quals)) {
            const Call call = call_of(term);
            if (!call.is("answers") || !is_best_guess(call.arguments()[0]))
                terms.add(term);
        }
        level->jointree->quals = all_of(terms);
        const Exprs clauses{as_node(level->targetList), level->jointree->quals, level->havingQual};
        contains(as_node(clauses.raw()), [](Node *node) {
            if (const Call call = call_of(node); call.role == Role::inspector)
                ereport(ERROR, (errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
                                errmsg("uadb.%s speaks of all worlds, but uadb.world is %d",
                                       call.name, uadb_world),
                                errhint("RESET uadb.world.")));
            return false;
        });
    }

    static bool is_best_guess(Node *kind) {
        const auto *name = AS(Const, kind);
        return name != nullptr && !name->constisnull &&
               strcmp(TextDatumGetCString(name->constvalue), "best_guess") == 0;
    }

    Node *world_;
    SampledWorlds *sampled_;
    int markers_ = 0;
};

}  // namespace

void read_chosen_world(Query *query, Statement *statement) {
    if (uadb_world == 0)
        return;
    seed_markers(query);
    add_records_to_markers(query, statement, true);
    WorldReader(random::small_integer(uadb_world), nullptr).read(query, 0, false);
}

SampledRows in_sampled_worlds(Query *query, const Scope *outer) {
    auto *worlds = make<SampledWorlds>(outer);
    WorldReader(worlds->world(), worlds).read(query, 0, outer->hidden);
    const Result answer = as_result(keep_verbatim(query, outer), "answer", false);
    return {select_from({worlds->block(), answer.rel->block}), worlds->world(), answer.columns};
}

Node *world_named_by(Node *term) {
    const auto *call = AS(FuncExpr, term);
    return call != nullptr && call->location == world_term_location ? Exprs(call->args)[1]
                                                                    : nullptr;
}

}  // namespace uadb
