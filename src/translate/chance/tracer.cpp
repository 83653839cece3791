#include "translate/chance/tracer.h"

#include "model/random/calls.h"
#include "pg/query.h"
#include "translate/best_guess_query.h"
#include "translate/chance/seeds.h"
#include "translate/chance/tree_edits.h"
#include "translate/cte.h"
#include "translate/survey.h"

extern "C" {
#include "optimizer/optimizer.h"
}

namespace uadb {

using random::any_event;

namespace {

Function<Node *(int)> once_each(Function<Node *(int)> column) {
    const Columns by_var = remembered([=](Var *var) { return column(var->varattno - 1); });
    return [=](int position) {
        return by_var(
            makeVar(1, static_cast<AttrNumber>(position + 1), INT4OID, -1, InvalidOid, 0));
    };
}

// OFFSET 0 only keeps conditions out.
bool drops_rows_by_position(const Query *query) {
    Node *offset =
        query->limitOffset != nullptr ? strip_implicit_coercions(query->limitOffset) : nullptr;
    return query->hasDistinctOn ||
           (offset != nullptr && !equal(offset, random::small_integer(0))) ||
           (query->limitCount != nullptr && !is_null_constant(query->limitCount));
}

bool has_cell_marker(Node *expr) {
    return contains(expr, [](Node *node) { return call_of(node).role == Role::cell_marker; });
}

// The select list has cell markers, and none of them is in a window function or its keys.
bool marks_after_windows(const Query *query) {
    for (const WindowClause *window : ListOf<WindowClause>(query->windowClause)) {
        List *keys = list_concat_copy(window->partitionClause, window->orderClause);
        if (has_cell_marker(as_node(get_sortgrouplist_exprs(keys, query->targetList))))
            return false;
    }
    return has_cell_marker(as_node(query->targetList)) &&
           !contains(as_node(query->targetList),
                     [](Node *node) { return IsA(node, WindowFunc) && has_cell_marker(node); });
}

bool is_join_key(Node *term) {
    const auto reads_column = [](Node *operand) {
        return contains(operand, [](Node *node) { return IsA(node, Var); });
    };
    return is_equality(term) && reads_column(get_leftop(term)) && reads_column(get_rightop(term));
}

Node *column_model(const SetOperationStmt *step, int position) {
    return as_node(makeNullConst(list_nth_oid(step->colTypes, position),
                                 list_nth_int(step->colTypmods, position),
                                 list_nth_oid(step->colCollations, position)));
}

}  // namespace

random::RandomCell *cell_of(const Call &marker, Exprs arguments, const Scope *scope,
                            const char *column) {
    const RangeTblEntry *item = nullptr;
    for (const RangeTblEntry *entry : ListOf<RangeTblEntry>(scope->query->rtable))
        item = item == nullptr && entry->inFromCl ? entry : item;
    const int count = arguments.size() - 1;
    random::RandomCell *cell =
        random::random_cell(marker, list_copy_head(arguments.raw(), count), arguments[count],
                            scope->origin(item), column != nullptr ? column : "value");
    cell->seed = seed_of_marker(marker);
    return cell;
}

// What it returns has the right types, so that the callers can go on without asking.
Traced Tracer::fail(const Query *query) {
    failed_ = true;
    const ListOf<TargetEntry> targets = query->targetList;
    EventRows *rows = event_rows(select_from({}), random::sure);
    return {rows, [=](int position) {
                Node *model = as_node(targets[position]->expr);
                return define(rows->block(), with_type_of(null_like(model), model), "value");
            }};
}

EventRows *Tracer::event_rows(Block *input, Function<Node *()> event) const {
    return make<EventRows>(input, event, is_correlated_);
}

Node *Tracer::import(Node *expr, const Body *body, const char *name) {
    if (expr == nullptr)
        return nullptr;
    if (IsA(expr, Var) || aggregate_level(expr) > 0)
        return body->scope->import(expr);
    if (auto *query = AS(Query, expr)) {
        if (!survey(query, body->spread_scope).uncertain)
            return as_node(keep_verbatim(query, body->spread_scope).query);
        failed_ = true;
        return expr;
    }
    const auto in_child = [=](Node *child) { return import(child, body, name); };
    if (const Call call = call_of(expr); call.role == Role::cell_marker)
        return cells_.add(cell_of(call, Exprs(call.expr->args).map(in_child), body->scope, name),
                          body->rows);
    return map_children(expr, in_child);
}

bool Tracer::reads_uncertain_rows(Node *expr, const Body *body) {
    return contains(expr, [=](Node *node) {
        return IsA(node, Query) && survey(castNode(Query, node), body->spread_scope).uncertain;
    });
}

Traced Tracer::merged(const Traced &input, ListOf<SortGroupClause> clauses,
                      Function<Node *(Node *)> event) {
    Block *groups = select_from({input.rows->block()});
    groups->grouped = true;
    Exprs columns;
    for (SortGroupClause *clause : clauses) {
        Node *value = cells_.spread(input.column(columns.size()), input.rows);
        columns.add(define(input.rows->block(), value, name_of(value)));
        groups->group.add(make<Key>(Key{columns[columns.size() - 1], clause}));
    }
    Node *any = define(groups, event(input.rows->event()), "event");
    EventRows *rows = event_rows(groups, [=] { return any; });
    rows->filter_early(random::may_occur(any));
    return {rows, [=](int position) { return columns[position]; }};
}

Traced Tracer::subquery(RangeTblEntry *entry, const Scope *scope) {
    Scope *around = scope->copy();
    around->hidden |= entry->security_barrier;
    const Traced inner = level(entry->subquery, around);
    if (!entry->security_barrier)
        return inner;
    Block *barrier = select_from({inner.rows->block()});
    barrier->barrier = true;
    return {event_rows(barrier, [=] { return inner.rows->event(); }),
            once_each([this, inner, barrier](int position) {
                return define(barrier, cells_.spread(inner.column(position), inner.rows), "value");
            }),
            inner.is_by_world};
}

Traced Tracer::set_operation(Node *step, const Scope *scope) {
    check_stack_depth();
    const auto *operation = AS(SetOperationStmt, step);
    if (operation == nullptr)
        return subquery(entry_at(scope->query, entry_index(step)), scope);
    const Traced left = set_operation(operation->larg, scope);
    const Traced right = set_operation(operation->rarg, scope);
    Block *arms = new_block(Shape::union_all, {left.rows->block(), right.rows->block()});
    const auto column = [this, operation, arms, left, right](int position) {
        Node *model = column_model(operation, position);
        const auto of_arm = [&](const Traced &arm) {
            Node *value = cells_.spread(arm.column(position), arm.rows);
            return with_type_of(cast(value, exprType(model)), model);
        };
        return define_union(arms, {of_arm(left), of_arm(right)}, "value");
    };
    const auto event = [=] {
        return define_union(arms, {left.rows->event(), right.rows->event()}, "event");
    };
    const Traced all{event_rows(arms, event), once_each(column),
                     left.is_by_world || right.is_by_world};
    // How many copies INTERSECT ALL and EXCEPT ALL keep is no event of one row.
    failed_ |= operation->all && operation->op != SETOP_UNION;
    if (operation->all)
        return all;
    Node *is_left = define_union(arms, {yes(), no()}, "is_left");
    return merged(all, operation->groupClauses, [=](Node *own) {
        if (operation->op == SETOP_UNION)
            return any_event(own);
        Node *in_right = any_event(own, negation(is_left));
        return random::both({any_event(own, is_left), operation->op == SETOP_EXCEPT
                                                          ? random::not_occurring(in_right)
                                                          : in_right});
    });
}

Tracer::Body *Tracer::read_body(const Scope *scope) {
    auto *body = make<Body>();
    body->scope = body->spread_scope = scope;
    body->block = read_from(as_node(scope->query->jointree), body);
    // Each world's rows would meet those of every other.
    failed_ |= body->items_by_world > 1;

    Exprs plain;
    bool may_be_impossible = false;
    for (Node *term : body->conditions) {
        if (reads_uncertain_rows(term, body)) {
            Node *event = event_of(term, true, body);
            body->events.add(make<LazyExpr>(event));
            may_be_impossible = true;
        } else {
            // A join needs its keys beneath it.
            Node *condition = import(term, body);
            condition = is_join_key(term) ? cells_.spread(condition) : condition;
            if (Node *event =
                    cells_.reads_cells(condition) ? cells_.event_of(condition) : nullptr) {
                body->events.add(make<LazyExpr>(event));
                may_be_impossible = true;
                condition = cells_.filter_by_event(condition);
            }
            plain.add(condition);
        }
    }
    body->rows = event_rows(body->block, [=] {
        Exprs doubtful;
        for (const LazyExpr *event : body->events) {
            if (!is_null_constant((*event)()))
                doubtful.add((*event)());
        }
        // Two alternatives of one record, for instance, are never there together.
        if (doubtful.size() > 1 || may_be_impossible)
            body->rows->filter_early(random::may_occur(random::both(doubtful)));
        return random::both(doubtful);
    });
    for (Node *condition : plain) {
        if (cells_.reads_cells(condition))
            body->rows->block()->where.add(cells_.spread(condition, body->rows));
        else
            body->rows->filter_early(condition);
    }
    return body;
}

Traced Tracer::select_list(const Body *body) {
    const ListOf<TargetEntry> targets = body->scope->query->targetList;
    const Traced plain{body->rows, once_each([this, body, targets](int position) {
                           const TargetEntry *target = targets[position];
                           return import(as_node(target->expr), body, target->resname);
                       }),
                       body->items_by_world > 0};
    if (!body->scope->query->hasTargetSRFs)
        return plain;
    Block *each = select_from({body->rows->block()});
    const Exprs sets = targets.map([&](TargetEntry *target) -> Node * {
        if (!expression_returns_set(as_node(target->expr)))
            return nullptr;
        each->kept.add(
            define(each, cells_.spread(plain.column(target->resno - 1), body->rows), "element"));
        return each->kept[each->kept.size() - 1];
    });
    return {event_rows(each, [=] { return body->rows->event(); }),
            [=](int position) {
                return sets[position] != nullptr ? sets[position] : plain.column(position);
            },
            plain.is_by_world};
}

Traced Tracer::level(Query *query, const Scope *outer) {
    if (failed_)
        return fail(query);
    if (!survey(query, outer).uncertain) {
        const Result rows = as_result(keep_verbatim(query, outer), "q", false);
        return {event_rows(rows.rel->block, random::sure),
                [=](int position) { return rows.columns[position]; }};
    }
    // A window over certain rows, such as one that guesses from neighbours, goes into a subquery of
    // its own. Over uncertain rows that subquery is beyond the tracer.
    if (drops_rows_by_position(query) ||
        (is_grouped(query) && !only_groups(query) && !split_grouping(query)) ||
        (query->hasWindowFuncs && !(marks_after_windows(query) && split_windows(query))))
        return fail(query);
    for (const CommonTableExpr *cte : ListOf<CommonTableExpr>(query->cteList)) {
        if (lacks_label(castNode(Query, cte->ctequery)))
            return fail(query);
    }
    Scope *scope = outer->enter(query);
    scope->runs = yes();
    scope->best_guess_only = true;
    bind_ctes(scope);
    if (query->setOperations != nullptr)
        return set_operation(query->setOperations, scope);
    const Body *body = read_body(scope);
    const Traced rows = is_grouped(query) ? groups(body) : select_list(body);
    if (query->distinctClause == NIL)
        return rows;
    const ListOf<SortGroupClause> clauses = outputs_of(query).map([=](TargetEntry *output) {
        return get_sortgroupref_clause(output->ressortgroupref, query->distinctClause);
    });
    return merged(rows, clauses, [](Node *event) { return any_event(event); });
}

}  // namespace uadb
