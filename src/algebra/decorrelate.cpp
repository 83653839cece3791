#include "algebra/decorrelate.h"

#include "algebra/fallible.h"
#include "algebra/search.h"

extern "C" {
#include "optimizer/optimizer.h"
#include "rewrite/rewriteManip.h"
}

namespace uadb {

namespace {

Node *moved_out(Node *expr) {
    expr = copy_of(expr);
    IncrementVarSublevelsUp(expr, -1, 1);
    return expr;
}

bool is_exists(const Search *search) { return search->link->subLinkType == EXISTS_SUBLINK; }

// The search as it is, but with its outer terms in front, so that the planner may hash it or run it
// once.
Node *left_to_planner(const Search *search) {
    if (!is_exists(search) || search->outer.empty())
        return as_node(search->link);
    SubLink *link = copy_of(search->link);
    castNode(Query, link->subselect)->jointree->quals =
        all_of(search->inner + search->keys + search->mixed);
    return all_of({is_true(all_of(search->outer.map(moved_out))), as_node(link)});
}

// The search's own columns that it still needs once the rows with its key are found.
Exprs needed_columns(const Search *search) {
    const Exprs parts =
        is_exists(search) ? search->mixed : search->mixed + Exprs(search->query->targetList);
    List *columns = NIL;
    map_vars(as_node(parts.raw()), 0, [&](Var *var, Index depth) {
        Var *column = copy_of(var);
        column->varlevelsup = 0;
        if (var->varlevelsup == depth)
            columns = list_append_unique(columns, column);
        return as_node(var);
    });
    return columns;
}

bool can_be_joined(const Search *search) {
    for (Node *column : needed_columns(search)) {
        if (!fits_in_array(column))
            return false;
    }
    return !search->keys.empty();
}

// The rest of the search, on the elements of `arrays`, which hold its `columns`. In a select list,
// unnest gives one element at a time, so that the search can stop early.
Node *search_in(const Search *search, Exprs arrays, Exprs columns) {
    Query *elements = new_select();
    elements->hasTargetSRFs = true;
    for (Node *array : arrays) {
        IncrementVarSublevelsUp(array, 2, 0);
        add_target(elements, builtin("unnest", {array}), "item");
    }
    RangeTblEntry *entry = subquery_entry("collected");
    entry->subquery = elements;
    name_columns(entry, elements);
    const auto as_element = [=](Var *var, Index depth) {
        if (var->varlevelsup != depth)
            return as_node(var);
        int position = 0;
        while (castNode(Var, columns[position])->varno != var->varno ||
               castNode(Var, columns[position])->varattno != var->varattno)
            ++position;
        return as_node(makeVar(1, static_cast<AttrNumber>(position + 1), var->vartype, -1,
                               var->varcollid, depth));
    };

    Query *rest = new_select();
    add_from_item(rest, entry);
    rest->jointree->quals = map_vars(all_of(search->mixed + search->outer), 0, as_element);
    if (!is_exists(search)) {
        rest->targetList =
            castNode(List, map_vars(as_node(search->query->targetList), 0, as_element));
        rest->hasAggs = true;
    }
    rest->hasSubLinks = has_sublinks(rest);
    auto *link = make<SubLink>(*search->link);
    link->subselect = as_node(rest);
    return as_node(link);
}

// Searches through the same rows by the same keys, and the join with one row per key that answers
// them all.
class SharedJoin {
public:
    SharedJoin(Query *level, Search *first) : level_(level), members_{first} {}

    bool takes(const Search *search) const { return members_[0]->is_like(search); }
    void add(Search *search) { members_.add(search); }

    bool is_worthwhile() {
        if (!is_judged_)
            is_worthwhile_ = !members_[0]->is_cheap_for(level_);
        is_judged_ = true;
        return is_worthwhile_;
    }

    Node *answer(const Search *search) {
        if (grouped_ == nullptr)
            join();
        Node *own = all_of(list_difference(search->inner.raw(), common_.raw()));
        if (is_exists(search) && search->mixed.empty()) {
            Node *found = is_yes(own) ? not_null(copy_of(first_key_))
                                      : is_true(output(aggregate("bool_or", own), "found"));
            return all_of({is_true(all_of(search->outer.map(moved_out))), found});
        }
        const Exprs columns = needed_columns(search);
        const Exprs arrays = (columns.empty() ? Exprs{yes()} : columns).map([&](Node *column) {
            return output(as_aggregate(builtin("array_agg", {column}), own), "collected");
        });
        Node *has_rows = not_null(copy_of(arrays[0]));
        Node *rest = search_in(search, arrays, columns);
        return is_exists(search) ? all_of({has_rows, rest}) : rest;
    }

private:
    Node *output(Node *expr, const char *name) {
        TargetEntry *entry = nullptr;
        for (TargetEntry *earlier : ListOf<TargetEntry>(grouped_->targetList))
            entry = equal(earlier->expr, expr) && IsA(expr, Aggref) ? earlier : entry;
        if (entry == nullptr)
            entry = add_target(grouped_, copy_of(expr), name);
        grouped_->hasAggs |= IsA(expr, Aggref);
        grouped_->hasSubLinks |= has_sublink(expr);
        name_columns(entry_at(level_, index_), grouped_);
        return as_node(makeVarFromTargetEntry(index_, entry));
    }

    void join() {
        common_ = members_[0]->inner;
        for (const Search *member : members_)
            common_ = list_intersection(common_.raw(), member->inner.raw());
        grouped_ = new_select();
        grouped_->rtable = copy_of(members_[0]->query->rtable);
        grouped_->jointree =
            copy_of(makeFromExpr(members_[0]->query->jointree->fromlist, all_of(common_)));
        grouped_->hasSubLinks = has_sublinks(grouped_);
        RangeTblEntry *entry = subquery_entry("searched");
        entry->subquery = grouped_;
        level_->rtable = lappend(level_->rtable, entry);
        index_ = list_length(level_->rtable);

        const Exprs on = members_[0]->keys.map([this](Node *written) {
            Node *key = output(get_leftop(written), "key");
            SortGroupClause *clause = ascending(key)->order;
            clause->tleSortGroupRef =
                llast_node(TargetEntry, grouped_->targetList)->ressortgroupref =
                    list_length(grouped_->targetList);
            grouped_->groupClause = lappend(grouped_->groupClause, clause);
            auto *equality = make<OpExpr>(*castNode(OpExpr, written));
            equality->args = Exprs{key, moved_out(get_rightop(written))}.raw();
            return as_node(equality);
        });
        first_key_ = get_leftop(on[0]);
        left_join_entry(level_, index_, all_of(on));
    }

    Query *level_;
    ListOf<Search> members_;
    bool is_judged_ = false;
    bool is_worthwhile_ = false;
    // The inner terms that all members have.
    Exprs common_;
    Query *grouped_ = nullptr;
    int index_ = 0;
    Node *first_key_ = nullptr;
};

// The EXISTS of a term of WHERE that the planner joins by itself, if it is one.
SubLink *joined_by_planner(Node *term) {
    return AS(SubLink, is_notclause(term) ? as_node(get_notclausearg(term)) : term);
}

Node *with_keys_exposed(SubLink *link) {
    const Search *search = link->subLinkType == EXISTS_SUBLINK ? Search::in(link) : nullptr;
    Node *exposed = search != nullptr ? search->by_given_key() : nullptr;
    return exposed != nullptr ? exposed : as_node(link);
}

class Decorrelation {
public:
    Decorrelation(Query *level, ListOf<Query> generated) : level_(level), generated_(generated) {}

    void run() {
        replace_in_flags(with_keys_exposed);
        level_->jointree->quals = all_of(conjuncts(level_->jointree->quals).map([](Node *term) {
            SubLink *link = is_notclause(term) ? joined_by_planner(term) : nullptr;
            Node *exposed = link != nullptr ? with_keys_exposed(link) : term;
            return link == nullptr ? term : as_node(negate_clause(exposed));
        }));
        replace_in_flags([this](SubLink *link) { return note(link, true); });
        const Exprs terms = conjuncts(level_->jointree->quals);
        for (Node *term : terms) {
            if (SubLink *link = joined_by_planner(term))
                note(link, false);
        }
        replace_in_flags([this](SubLink *link) { return replacement(link); });
        Node *where = all_of(conjuncts(level_->jointree->quals).map([&](Node *term) {
            SubLink *link = joined_by_planner(term);
            const Found *found = link != nullptr ? found_for(link) : nullptr;
            if (found == nullptr || !found->search->mixed.empty() || !is_joined(found))
                return term;
            Node *answer = found->join->answer(found->search);
            return is_notclause(term) ? negation(answer) : answer;
        }));
        level_->jointree->quals = is_yes(where) ? nullptr : where;
    }

private:
    struct Found {
        Search *search;
        // Null if it cannot be joined.
        SharedJoin *join;
    };

    // `per_row`: the expression is evaluated before any grouping.
    template <typename F>
    static Node *within(Node *expr, bool per_row, F replace) {
        if (IsA(expr, SubLink) && per_row)
            return replace(castNode(SubLink, expr));
        return map_children(expr, [&](Node *child) {
            return within(child, per_row || IsA(expr, Aggref), replace);
        });
    }

    template <typename F>
    void replace_in_flags(F replace) {
        for (TargetEntry *entry : ListOf<TargetEntry>(level_->targetList)) {
            const bool per_row = !is_grouped(level_) || entry->ressortgroupref != 0;
            if (has_sublink(as_node(entry->expr)))
                entry->expr =
                    reinterpret_cast<Expr *>(within(as_node(entry->expr), per_row, replace));
        }
        level_->jointree->quals = all_of(conjuncts(level_->jointree->quals).map([&](Node *term) {
            return joined_by_planner(term) != nullptr || !has_sublink(term)
                       ? term
                       : within(term, true, replace);
        }));
    }

    const Found *found_for(const SubLink *link) const {
        for (const Found *found : found_) {
            if (found->search->link == link)
                return found;
        }
        return nullptr;
    }

    static bool is_joined(const Found *found) {
        return found->join != nullptr && found->join->is_worthwhile();
    }

    Node *note(SubLink *link, bool may_start_join) {
        const bool is_candidate =
            link->subLinkType == EXISTS_SUBLINK || generated_.has(castNode(Query, link->subselect));
        Search *search = is_candidate ? Search::in(link) : nullptr;
        if (search == nullptr)
            return as_node(link);
        auto *found = make<Found>(Found{search, nullptr});
        found_.add(found);
        if (!can_be_joined(search))
            return as_node(link);
        for (SharedJoin *join : joins_)
            found->join = join->takes(search) ? join : found->join;
        if (found->join != nullptr)
            found->join->add(search);
        else if (may_start_join)
            joins_.add(found->join = make<SharedJoin>(level_, search));
        return as_node(link);
    }

    Node *replacement(SubLink *link) const {
        const Found *found = found_for(link);
        if (found == nullptr)
            return as_node(link);
        return is_joined(found) ? found->join->answer(found->search)
                                : left_to_planner(found->search);
    }

    Query *level_;
    ListOf<Query> generated_;
    ListOf<Found> found_;
    ListOf<SharedJoin> joins_;
};

}  // namespace

void decorrelate(Query *level, ListOf<Query> generated) {
    if (level->hasSubLinks && level->jointree->fromlist != NIL)
        Decorrelation(level, generated).run();
}

}  // namespace uadb
