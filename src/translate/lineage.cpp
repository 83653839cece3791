#include "translate/lineage.h"

#include "annotate/symbolic.h"
#include "flags/facts.h"
#include "model/ctable/ctable.h"
#include "model/lineage.h"
#include "model/markers.h"
#include "operators/operators.h"
#include "pg/identity.h"
#include "pg/query.h"
#include "translate/cte.h"
#include "translate/select.h"
#include "translate/set_operation.h"
#include "translate/survey.h"

extern "C" {
#include "optimizer/optimizer.h"
}

namespace uadb {

namespace {

using Conditions = Function<Exprs()>;

// A WITH query is traced anew for each reader, which can double the tree at every step.
constexpr int most_traced_levels = 200;

Exprs no_conditions() { return {}; }

Conditions both(Conditions first, Conditions second) {
    return [=] { return first() + second(); };
}

bool has_outer_join(Node *from) {
    return contains(from, [](Node *node) {
        return IsA(node, JoinExpr) && castNode(JoinExpr, node)->jointype != JOIN_INNER;
    });
}

const char *beyond_union(Node *step) {
    const auto *operation = AS(SetOperationStmt, step);
    if (operation == nullptr || operation->op == SETOP_UNION)
        return nullptr;
    return operation->op == SETOP_EXCEPT ? "EXCEPT" : "INTERSECT";
}

bool drops_duplicates(Node *step) {
    check_stack_depth();
    const auto *operation = AS(SetOperationStmt, step);
    return operation != nullptr && (!operation->all || drops_duplicates(operation->larg) ||
                                    drops_duplicates(operation->rarg));
}

bool is_uncertain(const RangeTblEntry *entry, const Scope *scope) {
    if (entry->rtekind == RTE_SUBQUERY)
        return survey(entry->subquery, scope).uncertain;
    const Cte *cte =
        entry->rtekind == RTE_CTE ? scope->up(entry->ctelevelsup)->cte(entry->ctename) : nullptr;
    return cte != nullptr && cte->traits.uncertain;
}

Exprs expressions_of(const Query *query) {
    return outputs_of(query).map([](TargetEntry *entry) { return as_node(entry->expr); });
}

class Tracer {
public:
    explicit Tracer(const char **obstacle) : obstacle_(obstacle) {}

    Derivations run(const Scope *scope, Exprs targets) {
        const Derivations rows = level(scope, targets);
        use(as_node(rows.columns.raw()));
        return rows;
    }

private:
    struct Body {
        Rel *rel;
        const Scope *scope;
        Conditions conditions;
    };

    Derivations level(const Scope *own, Exprs targets) {
        // No row here need be one of the best guess, so nothing may fail on it.
        Scope *guarded = own->copy();
        guarded->runs = no();
        Body body{nullptr, guarded, no_conditions};
        const Query *query = own->query;
        if (query->setOperations != nullptr) {
            read_union(&body);
        } else {
            read_from(as_node(query->jointree), &body);
            apply_where(query->havingQual, &body);
        }
        const Result rows = select_list({body.rel, body.scope}, targets, Mode::possible);
        const char *sets = "a set-returning function";
        if (query->hasTargetSRFs && !is_no(rows.rel->open()))
            note(sets);
        return {certain_rows(rows.rel, sets), rows.columns, body.conditions};
    }

    void note(const char *construct) {
        *obstacle_ = *obstacle_ != nullptr ? *obstacle_ : construct;
    }

    // Pins what the expression reads. Imputed values and subqueries only have their fast flags.
    void use(Node *expr) {
        check_stack_depth();
        pin(expr);
        for (Node *reference : symbols_in(expr)) {
            const Symbol *symbol = symbol_of(reference);
            if (symbol->cell == nullptr || used_.has(symbol->cell->value))
                continue;
            used_.add(symbol->cell->value);
            if (symbol->floats() && !is_yes(fixed(reference)))
                note(IsA(symbol->definition, SubLink) ? "a subquery in an expression"
                                                      : "uadb.impute");
            use(as_node(symbol->cell->inputs.raw()));
        }
    }

    // `construct` is null where leaving out the other rows loses nothing.
    Rel *certain_rows(Rel *rel, const char *construct) {
        Node *exists = rel->exists();
        if (is_yes(exists))
            return rel;
        note(construct);
        return certain_rel(select_from({rel->block}, conjuncts(exists)));
    }

    // Null if the subquery is better left to the fast rules.
    Derivations *subquery(Query *query, const Scope *outer) {
        const Traits traits = survey(query, outer);
        const bool is_plain = !traits.uncertain && traits.outer.empty() && !traits.can_fail;
        if (traits.sealed || is_plain)
            return nullptr;
        const char *construct = beyond_lineage(query);
        if (query->limitCount != nullptr || query->limitOffset != nullptr)
            construct = "a LIMIT or OFFSET in a subquery";
        if (++levels_ > most_traced_levels)
            construct = "so many subqueries";
        if (construct != nullptr) {
            note(traits.uncertain || !traits.outer.empty() ? construct : nullptr);
            return nullptr;
        }
        Scope *scope = outer->enter(query);
        bind_ctes(scope);
        auto *rows = make<Derivations>(level(scope, expressions_of(query)));
        if (chosen_among_equals(query, rows->columns).empty())
            return rows;
        const Result merged = rewrite_query(query, outer, Mode::possible);
        Node *has_choice = exists_row(
            merged.rel->block, negation(all_fixed(chosen_among_equals(query, merged.columns))));
        rows->rel = certain_rel(select_from({rows->rel->block}, conjuncts(negation(has_choice))));
        return rows;
    }

    Derivations *traced_item(RangeTblEntry *entry, const Scope *scope) {
        if (entry->rtekind == RTE_SUBQUERY && !entry->security_barrier)
            return subquery(entry->subquery, scope);
        if (entry->security_barrier && is_uncertain(entry, scope))
            note("a security-barrier view");
        if (entry->rtekind != RTE_CTE)
            return nullptr;
        const Scope *owner = scope->up(entry->ctelevelsup);
        const Cte *cte = owner->cte(entry->ctename);
        auto *query = cte != nullptr ? castNode(Query, cte->definition->ctequery) : nullptr;
        if (query == nullptr || query->commandType != CMD_SELECT)
            return nullptr;
        if (!cte->definition->cterecursive)
            return subquery(query, owner);
        note(cte->traits.uncertain ? "WITH RECURSIVE" : nullptr);
        return nullptr;
    }

    // The certain rows of a FROM item, by the fast rules.
    Item fast_item(int index, const Scope *scope) {
        const Exprs outer = survey_entry(entry_at(scope->query, index), scope).outer;
        use(as_node(outer.raw()));
        Scope *around = scope->copy();
        around->runs = outer.empty() ? yes() : no();
        const Item item = read_item(index, around, outer.empty() ? Mode::guessed : Mode::possible);
        return {certain_rows(item.rel, "a function in FROM"), item.column};
    }

    void join(int index, Item item, Conditions conditions, Body *body) {
        body->rel = body->rel == nullptr ? item.rel : product({body->rel, item.rel}, body->scope);
        body->scope = body->scope->bind(index, item.column);
        if (conditions)
            body->conditions = both(body->conditions, conditions);
    }

    void read_entry(int index, Body *body) {
        RangeTblEntry *entry = entry_at(body->scope->query, index);
        if (const Derivations *rows = traced_item(entry, body->scope))
            join(index, {rows->rel, columns_of(entry, rows->columns)}, rows->conditions, body);
        else
            join(index, fast_item(index, body->scope), {}, body);
    }

    // Markers that say the same of the same rows get one number, so that they make one choice.
    int number_of(Node *identity) {
        for (int i = 0; i < sources_.size(); ++i) {
            if (equal(sources_[i], identity))
                return i + 1;
        }
        sources_.add(identity);
        return sources_.size();
    }

    void read_source_of(const Call &marker, int index, Body *body) {
        Scope *around = body->scope->copy();
        const bool stands_alone =
            survey_entry(entry_at(around->query, index), around).outer.empty();
        around->runs = stands_alone ? yes() : no();
        Conditions conditions;
        const auto model = [&](const Marked &written) {
            Marked marked = written;
            if (Node *identity = marked.record->source())
                marked.traced_as = number_of(identity);
            const Source source = read_source(marked);
            conditions = source.conditions;
            return source;
        };
        const Item item =
            read_marked(marker, around, stands_alone ? Mode::guessed : Mode::possible, model);
        // Without its optional rows a positive query has its fewest, so they need no conditions.
        if (!conditions && !marker_has(marker, Trait::only_drops_rows))
            note(psprintf("this use of uadb.%s", marker.name));
        if (is_uncertain(entry_at(around->query, index), around))
            note("a marker on uncertain data");
        join(index, {certain_rows(item.rel, nullptr), item.column}, conditions, body);
    }

    void read_from(Node *node, Body *body) {
        check_stack_depth();
        if (const auto *reference = AS(RangeTblRef, node)) {
            const Call marker = row_marker_of(body->scope->query);
            if (marker.expr != nullptr)
                read_source_of(marker, reference->rtindex, body);
            else
                read_entry(reference->rtindex, body);
        } else if (const auto *pair = AS(JoinExpr, node)) {
            read_from(pair->larg, body);
            read_from(pair->rarg, body);
            apply_where(pair->quals, body);
        } else {
            for (Node *item : Exprs(castNode(FromExpr, node)->fromlist))
                read_from(item, body);
            if (body->rel == nullptr)
                body->rel = product({}, body->scope);
            apply_where(castNode(FromExpr, node)->quals, body);
        }
    }

    // A term that is true only where this one is so in every world, and that can still be hashed.
    static Exprs surely(Node *term) {
        if (!needs_guard(term) && is_yes(fixed(term)))
            return {term};
        if (!is_equality(term))
            return {holds(term, Outcome::is_true)};
        auto *equality = castNode(OpExpr, copy_of(term));
        const Exprs operands = equality->args;
        equality->args = operands.map(safely).raw();
        return conjuncts(all_of({safely(as_node(equality)), all_fixed(operands)}));
    }

    void apply_where(Node *clause, Body *body) {
        Block *block = select_from({body->rel->block});
        for (Node *written : conjuncts(clause)) {
            if (call_of(written).role == Role::row_marker || calls_inspector(written))
                continue;
            Node *term = body->scope->import(written);
            use(term);
            if (!reads_variables(term)) {
                block->where = block->where + surely(term);
                continue;
            }
            block->where.add(negation(holds(term, Outcome::not_true)));
            body->conditions = both(body->conditions, [=] {
                Node *written_out =
                    coalesce({lineage_condition(symbolic(term)), lineage_unknown()});
                return Exprs{only_if(negation(holds(term, Outcome::is_true)), written_out)};
            });
        }
        body->rel = certain_rel(block);
    }

    void collect_arms(Node *step, const SetOperationStmt *parent, const Scope *scope,
                      ListOf<Derivations> *arms) {
        check_stack_depth();
        const int first = arms->size();
        if (const char *construct = beyond_union(step)) {
            const Result rows =
                set_operation(castNode(SetOperationStmt, step), scope, Mode::possible);
            note(is_yes(all_fixed(rows.columns)) ? nullptr : construct);
            arms->add(make<Derivations>(
                Derivations{certain_rows(rows.rel, construct), rows.columns, no_conditions}));
        } else if (const auto *operation = AS(SetOperationStmt, step)) {
            collect_arms(operation->larg, operation, scope, arms);
            collect_arms(operation->rarg, operation, scope, arms);
        } else {
            const int index = castNode(RangeTblRef, step)->rtindex;
            RangeTblEntry *entry = entry_at(scope->query, index);
            Derivations *arm = traced_item(entry, scope);
            if (arm == nullptr) {
                const Item item = fast_item(index, scope);
                const Exprs columns = outputs_of(entry->subquery).map([&](TargetEntry *output) {
                    return item.column(makeVarFromTargetEntry(index, output));
                });
                arm = make<Derivations>(Derivations{item.rel, columns, no_conditions});
            }
            arms->add(arm);
        }
        for (int i = first; i < arms->size() && parent != nullptr; ++i) {
            Derivations *arm = (*arms)[i];
            const Result converted = as_operand({arm->rel, arm->columns}, parent, scope);
            arm->rel = converted.rel;
            arm->columns = converted.columns;
        }
    }

    void read_union(Body *body) {
        const Query *query = body->scope->query;
        ListOf<Derivations> arms;
        collect_arms(query->setOperations, nullptr, body->scope, &arms);
        const Result rows = union_all(arms.map([](Derivations *arm) {
            return make<Result>(Result{arm->rel, arm->columns});
        }));
        const int index = leftmost_arm(query);
        join(
            index, {rows.rel, columns_of(entry_at(query, index), rows.columns)},
            [=] { return across_arms(rows.rel->block, arms); }, body);
    }

    // Each arm fills as many columns as it has conditions.
    static Exprs across_arms(Block *block, ListOf<Derivations> arms) {
        const ListOf<List> lists =
            arms.map([](Derivations *arm) { return arm->conditions().raw(); });
        int width = 0;
        for (List *list : lists)
            width = Max(width, list_length(list));
        Exprs conditions;
        for (int i = 0; i < width; ++i) {
            const Exprs of_arms = lists.map([=](List *list) {
                return i < list_length(list) ? Exprs(list)[i] : null_of(TEXTOID);
            });
            conditions.add(define_union(block, of_arms, "condition"));
        }
        return conditions;
    }

    const char **obstacle_;
    Exprs sources_;
    Exprs used_;
    int levels_ = 0;
};

}  // namespace

const char *beyond_lineage(const Query *query) {
    if (query->hasAggs || query->groupingSets != NIL ||
        (query->havingQual != nullptr && query->groupClause == NIL))
        return "an aggregate";
    if (query->hasWindowFuncs)
        return "a window function";
    if (query->hasDistinctOn)
        return "DISTINCT ON";
    if (query->rowMarks != NIL)
        return "a locking clause";
    if (has_outer_join(as_node(query->jointree)))
        return "an outer join";
    const auto is_grouping = [](Node *node) { return IsA(node, GroupingFunc); };
    if (contains(as_node(query->targetList), is_grouping) ||
        contains(query->havingQual, is_grouping))
        return "GROUPING";
    return beyond_union(query->setOperations);
}

Exprs chosen_among_equals(const Query *query, Exprs columns) {
    for (Node *key : Exprs(get_sortgrouplist_exprs(query->groupClause, query->targetList))) {
        if (!equal_implies_identical(key))
            return columns;
    }
    Exprs chosen;
    for (Node *column : columns) {
        if ((query->distinctClause != NIL || drops_duplicates(query->setOperations)) &&
            !equal_implies_identical(column))
            chosen.add(column);
    }
    return chosen;
}

Derivations trace(const Scope *scope, Exprs targets, const char **obstacle) {
    return Tracer(obstacle).run(scope, targets);
}

}  // namespace uadb
