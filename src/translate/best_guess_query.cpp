#include "translate/best_guess_query.h"

#include "flags/facts.h"
#include "model/cell_markers.h"
#include "model/random/sources.h"
#include "pg/distribution.h"
#include "pg/query.h"
#include "pg/refuse.h"
#include "translate/chance/random_worlds.h"
#include "translate/cte.h"
#include "translate/from.h"
#include "translate/seal.h"
#include "translate/survey.h"

extern "C" {
#include "rewrite/rewriteManip.h"
}

namespace uadb {

namespace {

Node *without_inspectors(Node *where) {
    Exprs terms;
    for (Node *term : conjuncts(where)) {
        if (!calls_inspector(term))
            terms.add(term);
    }
    return all_of(terms);
}

Item read_in_world(const Call &marker, const Scope *scope, Node *world) {
    return read_marked(marker, scope, Mode::guessed, [=](const Marked &marked) {
        const random::PossibleRows rows = random::possible_rows(marked, random::reading_in(world));
        rows.block->drops_other_worlds = true;
        return Source{certain_rel(rows.block), rows.column};
    });
}

class VerbatimCopy {
public:
    Verbatim run(Query *query, const Scope *outer, bool keeps_ctes, bool ignores_seal) {
        outer_ = outer;
        Query *verbatim = level(query, outer, keeps_ctes, ignores_seal);
        const ListOf<LazyExpr> doubts = doubts_;
        return {verbatim,
                [=] { return any_of(doubts.map([](LazyExpr *doubt) { return (*doubt)(); })); }};
    }

private:
    Query *level(Query *query, const Scope *outer, bool keeps_ctes = false,
                 bool ignores_seal = false) {
        if (block_of(as_node(query)) != nullptr)
            return query;
        const Traits traits = survey(query, outer);
        if (traits.sealed && !ignores_seal) {
            Query *placeholder = seal(query, outer);
            if (outer->statement->traits.has_fallible_condition && outer->query != nullptr)
                fence_world_filters(block_of(as_node(placeholder)));
            return placeholder;
        }
        Scope *scope = outer->enter(query);
        scope->mark = ++scope->statement->last_mark;
        scope->runs = yes();
        // The entries are about to change, and their scope still needs the originals.
        auto *kept = make<Query>(*query);
        kept->queryId = scope->mark;
        if (traits.involved && !keeps_ctes) {
            bind_ctes(scope);
            kept->cteList = NIL;
            kept->hasRecursive = false;
        }
        if (traits.sealed)
            kept->jointree =
                makeFromExpr(query->jointree->fromlist, without_inspectors(query->jointree->quals));
        const Call marker = row_marker_of(query);
        Query *source = marker.expr != nullptr ? read_marker(marker, kept, &scope) : nullptr;

        Exprs in_doubt;
        kept = map_parts(
            kept, [&](Node *part) { return replace(part, scope, &in_doubt); },
            QTW_IGNORE_RT_SUBQUERIES);
        for (RangeTblEntry *entry : ListOf<RangeTblEntry>(kept->rtable))
            replace_entry(entry, scope, source);
        if (source != nullptr)
            name_columns(entry_at(kept, only_item_index(kept)), source);
        if (!in_doubt.empty())
            note_cells(kept, in_doubt, traits);
        return kept;
    }

    // Keeps conditions that can fail off the rows of other worlds. A fence keeps the statistics
    // that a join needs. A barrier lets a key reach an index, but has no SQL text.
    Block *guarded(Block *rows, const Statement *statement) const {
        if (!down_to_world_filter(rows)->drops_other_worlds ||
            !statement->traits.has_fallible_condition)
            return rows;
        if (joined_ || statement->as_text || has_citus()) {
            rows->fenced = true;
            return rows;
        }
        rows->barrier = true;
        return select_from({rows});
    }

    Query *nested(Query *query, const Scope *scope, bool joined) {
        const bool before = joined_;
        joined_ = joined;
        Query *verbatim = level(query, scope);
        joined_ = before;
        return verbatim;
    }

    // Makes the FROM item a placeholder for the marker's best guess, with the columns that are
    // used.
    Query *read_marker(const Call &marker, Query *kept, Scope **scope) {
        if (kept->rowMarks != NIL)
            refuse_locking();
        const int index = only_item_index(kept);
        Scope *beneath = (*scope)->copy();
        beneath->mark = 0;
        beneath->best_guess_only = true;
        Node *world = nullptr;
        Exprs other_terms;
        for (Node *term : conjuncts(kept->jointree->quals)) {
            if (world_named_by(term) != nullptr)
                world = world_named_by(term);
            else if (term != as_node(marker.expr))
                other_terms.add(term);
        }
        const Item item = world != nullptr ? read_in_world(marker, beneath, world)
                                           : read_marked(marker, beneath, Mode::guessed);
        Query *placeholder = placeholder_for(guarded(item.rel->block, beneath->statement), {});
        auto *used = make<ListOf<Var>>();
        *scope = (*scope)->bind(
            index, remembered([=](Var *var) {
                used->add(var);
                add_target(placeholder, item.column(var), name_of(item.column(var)));
                return as_node(makeVar(index, static_cast<AttrNumber>(used->size()), var->vartype,
                                       var->vartypmod, var->varcollid, 0));
            }));

        RangeTblEntry *written = entry_at(kept, index);
        RangeTblEntry *entry = subquery_entry(written->eref->aliasname);
        entry->subquery = new_select();
        kept->rtable = list_copy(kept->rtable);
        lfirst(list_nth_cell(kept->rtable, index - 1)) = entry;
        kept->jointree = makeFromExpr(kept->jointree->fromlist, all_of(other_terms));

        const bool correlated = !survey_entry(written, beneath).outer.empty() ||
                                contains(as_node(marker.expr), [](Node *node) {
                                    return IsA(node, SubLink) ||
                                           (IsA(node, Var) && castNode(Var, node)->varlevelsup > 0);
                                });
        note_doubt([=] {
            if (correlated || item.rel->block->is_volatile)
                return yes();
            const Item all = read_marked(marker, beneath, Mode::possible);
            Node *is_certain = all_of({all.rel->exists(), all_fixed(used->map(all.column))});
            return any_of({doubt_in_item(written, beneath), all.rel->open(),
                           exists_row(all.rel->block, negation(is_certain))});
        });
        return placeholder;
    }

    static Node *doubt_in_item(RangeTblEntry *entry, const Scope *scope) {
        if (entry->rtekind == RTE_CTE)
            return scope->up(entry->ctelevelsup)->cte(entry->ctename)->doubt();
        return entry->rtekind == RTE_SUBQUERY ? keep_verbatim(entry->subquery, scope).doubt()
                                              : no();
    }

    void note_doubt(LazyExpr doubt) { doubts_.add(make<LazyExpr>(doubt)); }

    // The level has doubt if one of its cell markers has on one of its input rows.
    void note_cells(Query *kept, Exprs in_doubt, const Traits &traits) {
        Node *any_doubtful = any_of(in_doubt);
        const bool per_row = !contains(any_doubtful, [](Node *node) {
            return aggregate_level(node) >= 0 || IsA(node, WindowFunc) ||
                   expression_returns_set(node);
        });
        const bool stands_alone = traits.outer.empty() && !traits.is_volatile &&
                                  kept->cteList == NIL && !reads_work_table(kept);
        note_doubt([=] {
            if (!per_row || !stands_alone)
                return yes();
            Query *probe = new_select();
            probe->queryId = kept->queryId;
            probe->rtable = kept->rtable;
            probe->jointree =
                makeFromExpr(kept->jointree->fromlist,
                             all_of(conjuncts(kept->jointree->quals) + Exprs{any_doubtful}));
            return sublink(EXISTS_SUBLINK, verbatim_block(probe), {});
        });
    }

    void replace_entry(RangeTblEntry *entry, const Scope *scope, Query *source) {
        if (entry->rtekind == RTE_SUBQUERY) {
            Scope *around = scope->copy();
            around->hidden |= entry->security_barrier;
            const Exprs items = scope->query->jointree->fromlist;
            const bool joins = items.size() > 1 || (items.size() == 1 && IsA(items[0], JoinExpr));
            entry->subquery = source != nullptr ? source
                                                : nested(entry->subquery, around,
                                                         (joined_ || joins) && !entry->lateral);
            return;
        }
        Cte *cte = entry->rtekind == RTE_CTE ? scope->up(entry->ctelevelsup)->cte(entry->ctename)
                                             : nullptr;
        if (cte == nullptr)
            return;
        const Result rows = cte->read_best_guess();
        note_doubt(cte->doubt);
        RangeTblEntry *replacement = subquery_entry(entry->eref->aliasname);
        replacement->alias->colnames = replacement->eref->colnames = entry->eref->colnames;
        replacement->subquery = placeholder_for(rows.rel->block, rows.columns);
        *entry = *replacement;
    }

    // Whether the level this far out is part of what is being kept.
    bool is_inside(const Scope *scope, Index levels) const {
        for (Index i = 0; i < levels; ++i) {
            scope = scope->parent;
            if (scope == outer_)
                return false;
        }
        return true;
    }

    Node *replace_var(Var *var, const Scope *scope) const {
        if (!is_inside(scope, var->varlevelsup))
            return scope->column(var);
        for (const Binding *binding : scope->up(var->varlevelsup)->bindings) {
            if (binding->index == var->varno) {
                Var *local = copy_of(var);
                local->varlevelsup = 0;
                local = castNode(Var, copy_of(binding->column(local)));
                local->varlevelsup = var->varlevelsup;
                return as_node(local);
            }
        }
        return as_node(copy_of(var));
    }

    Node *replace(Node *node, const Scope *scope, Exprs *in_doubt) {
        if (auto *query = AS(Query, node))
            return as_node(nested(query, scope, false));
        if (auto *var = AS(Var, node))
            return replace_var(var, scope);
        if (aggregate_level(node) > 0 && !is_inside(scope, aggregate_level(node)))
            return scope->import(node);
        const auto in_child = [&](Node *child) { return replace(child, scope, in_doubt); };
        const Call call = call_of(node);
        if (call.role == Role::cell_marker) {
            const CellDoubt cell =
                doubt_of(call, call.arguments().map(in_child), scope->origin(nullptr));
            in_doubt->add(cell.in_doubt);
            return cell.shown;
        }
        Node *replaced = map_children(node, in_child);
        // Only doubt_beneath() gets here with an inspector, and wants only its arguments seen.
        return call.role == Role::inspector ? null_like(node) : replaced;
    }

    const Scope *outer_ = nullptr;
    ListOf<LazyExpr> doubts_;
    // The level at hand is an input of a join.
    bool joined_ = false;
};

}  // namespace

Verbatim keep_verbatim(Query *query, const Scope *outer) {
    return VerbatimCopy().run(query, outer, false, false);
}

Verbatim keep_recursion_verbatim(CommonTableExpr *cte, const Scope *owner) {
    return VerbatimCopy().run(select_from_recursion(cte), owner, true, false);
}

Node *doubt_beneath(Query *sealed, const Scope *outer) {
    return VerbatimCopy().run(sealed, outer, false, true).doubt();
}

Result as_result(const Verbatim &verbatim, const char *name, bool is_volatile) {
    Block *block = verbatim_block(verbatim.query);
    block->name = name;
    block->is_volatile = is_volatile;
    Result result{certain_rel(block), {}};
    for (const TargetEntry *entry : outputs_of(verbatim.query))
        result.columns.add(define_column(block, result.columns.size() + 1, as_node(entry->expr),
                                         entry->resname != nullptr ? entry->resname : "value"));
    return result;
}

}  // namespace uadb
