#include "syntax/attach.h"

#include <algorithm>
#include <string_view>

namespace uadb {
namespace {

// Both together are shorter than any clause, and start with a space to end the token before.
constexpr std::string_view stand_in_alias = " _";
constexpr std::string_view placeholder_join = " CROSS JOIN _";

int placeholder_location(const Clause *clause) {
    return clause->start + static_cast<int>(stand_in_alias.size() + placeholder_join.size()) - 1;
}

template <typename F>
void each_raw_node(Node *node, F visit) {
    visit(node);
    auto descend = [&](Node *child) {
        each_raw_node(child, visit);
        return false;
    };
    raw_expression_tree_walker(node, (detail::callback<bool, decltype(descend)>()), &descend);
}

bool same(const char *left, const char *right) { return strcmp(left, right) == 0; }

bool has_name(List *names, const char *name) {
    return list_member(names, makeString(const_cast<char *>(name)));
}

class Attacher {
public:
    Attacher(ParseState *state, ListOf<Clause> clauses) : state_(state), clauses_(clauses) {}

    ListOf<MarkedItem> attach_all(SelectStmt *statement) {
        each_raw_node(as_node(statement), [&](Node *node) {
            if (auto *select = AS(SelectStmt, node))
                select->fromClause = Exprs(select->fromClause)
                                         .map([&](Node *item) { return attach_within(item); })
                                         .raw();
            note_names(node);
        });
        for (const Clause *clause : clauses_)
            if (!attached_.has(clause))
                misplaced(clause);
        for (MarkedItem *item : items_)
            find_named_annotations(item);
        return items_;
    }

private:
    [[noreturn]] void misplaced(const Clause *clause) const {
        ereport(ERROR, (errmisplaced_clause(), parser_errposition(state_, clause->start)));
    }

    const Clause *clause_of(Node *node) const {
        if (const auto *table = AS(RangeVar, node))
            for (const Clause *clause : clauses_)
                if (placeholder_location(clause) == table->location)
                    return clause;
        return nullptr;
    }

    Node *attach_within(Node *from_item) {
        check_stack_depth();
        if (const auto *table = AS(RangeVar, from_item))
            for (const Clause *clause : clauses_)
                if (clause->table_command == table->location && !attached_.has(clause))
                    return mark(from_item, clause, nullptr);
        auto *join = AS(JoinExpr, from_item);
        if (join == nullptr)
            return from_item;
        join->larg = attach_within(join->larg);
        const Clause *clause = clause_of(join->rarg);
        if (clause == nullptr) {
            join->rarg = attach_within(join->rarg);
            return from_item;
        }

        // Joins without a condition group to the left: `a CROSS JOIN r IS …` marks r.
        Node **source = &join->larg;
        for (auto *left = AS(JoinExpr, *source); left != nullptr; left = AS(JoinExpr, *source)) {
            if (left->quals != nullptr || left->usingClause != NIL || left->alias != nullptr)
                misplaced(clause);
            source = &left->rarg;
        }
        if (join->alias != nullptr)
            misplaced(clause);
        *source = mark(*source, clause, AS(RangeVar, join->rarg)->alias);
        return join->larg;
    }

    // An alias before the clause names the source's columns, and one after it the result's.
    Node *mark(Node *source, const Clause *clause, Alias *alias_after) {
        auto *result = makeNode(RangeSubselect);
        auto *item = make<MarkedItem>();
        const Alias *alias_before = nullptr;
        if (auto *table = AS(RangeVar, source)) {
            alias_before = table->alias;
            item->source_name = alias_before != nullptr ? alias_before->aliasname : table->relname;
        } else if (auto *subquery = AS(RangeSubselect, source)) {
            if (clause->follows_subquery)
                subquery->alias->aliasname = alias_after != nullptr
                                                 ? alias_after->aliasname
                                                 : psprintf("subquery_%d", items_.size() + 1);
            else
                alias_before = subquery->alias;
            item->source_name = subquery->alias->aliasname;
            result->lateral = subquery->lateral;
            subquery->lateral = false;
        } else {
            misplaced(clause);
        }
        if (alias_before != nullptr && alias_after != nullptr)
            ereport(ERROR, (errcode(ERRCODE_SYNTAX_ERROR),
                            errmsg("\"%s\" has a second alias, \"%s\"", alias_before->aliasname,
                                   alias_after->aliasname),
                            errhint("An alias stands either before or after the IS clause."),
                            parser_errposition(state_, clause->start)));

        item->clause = clause;
        item->alias = alias_after != nullptr ? alias_after : makeAlias(item->source_name, NIL);
        items_.add(item);
        attached_.add(clause);
        result->subquery = select_marked(source, item);
        result->alias = item->alias;
        return as_node(result);
    }

    static Node *select_marked(Node *source, const MarkedItem *item) {
        auto *star = makeNode(ColumnRef);
        star->fields = list_make2(makeString(pstrdup(item->source_name)), makeNode(A_Star));
        star->location = item->clause->start;
        auto *target = makeNode(ResTarget);
        target->val = as_node(star);
        target->location = star->location;

        auto *marker = makeNode(ColumnRef);
        marker->fields = list_make1(makeString(pstrdup("")));
        marker->location = star->location;

        auto *select = makeNode(SelectStmt);
        select->targetList = list_make1(target);
        select->fromClause = list_make1(source);
        select->whereClause = as_node(marker);
        return as_node(select);
    }

    void note_names(Node *node) {
        if (const auto *reference = AS(ColumnRef, node))
            references_.add(reference->fields);
        else if (const auto *cte = AS(CommonTableExpr, node))
            cte_names_ = lappend(cte_names_, makeString(cte->ctename));
        else if (auto *table = AS(RangeVar, node))
            tables_.add(table);
        else if (const auto *join = AS(JoinExpr, node))
            for (Node *name : Exprs(join->usingClause))
                references_.add(list_make1(name));
        else if (const auto *field = AS(A_Indirection, node))
            references_.add(list_make1(linitial(field->indirection)));
    }

    // Whether `qualifier.column` cannot mean a column of `item`. A subquery or CTE could pass it
    // on.
    bool names_other_table(const char *qualifier, const MarkedItem *item) const {
        if (same(qualifier, item->alias->aliasname))
            return false;
        for (const MarkedItem *other : items_)
            if (same(qualifier, other->alias->aliasname))
                return true;
        for (const RangeVar *table : tables_)
            if (same(qualifier, table->alias != nullptr ? table->alias->aliasname : table->relname))
                return !has_name(cte_names_, table->relname);
        return false;
    }

    bool is_named(const char *column, const MarkedItem *item) const {
        if (has_name(item->alias->colnames, column))
            return false;
        for (List *fields : references_) {
            CHECK_FOR_INTERRUPTS();
            const int count = list_length(fields);
            const auto *last = AS(String, llast(fields));
            if (last != nullptr && same(last->sval, column) &&
                (count == 1 || !names_other_table(strVal(list_nth(fields, count - 2)), item)))
                return true;
        }
        return false;
    }

    void find_named_annotations(MarkedItem *item) const {
        for (const ListOf<PartItem> &part : item->clause->parts)
            for (const PartItem *column : part)
                if (is_named(column->token->text, item))
                    item->named_elsewhere.add(column->token->text);
    }

    ParseState *state_;
    ListOf<Clause> clauses_;
    ListOf<const Clause> attached_;
    ListOf<MarkedItem> items_;
    ListOf<List> references_;  // each a column's name, perhaps qualified
    ListOf<RangeVar> tables_;
    List *cte_names_ = NIL;
};

}  // namespace

char *mask_clauses(const char *text, ListOf<Clause> clauses) {
    char *masked = pstrdup(text);
    for (const Clause *clause : clauses) {
        char *start = masked + clause->start;
        std::fill(start, masked + clause->end, ' ');
        // TABLE takes no join, and has only the one FROM item.
        if (clause->table_command >= 0)
            continue;
        if (clause->follows_subquery)
            stand_in_alias.copy(start, stand_in_alias.size());
        placeholder_join.copy(start + stand_in_alias.size(), placeholder_join.size());
    }
    return masked;
}

ListOf<MarkedItem> attach_clauses(ParseState *state, SelectStmt *statement,
                                  ListOf<Clause> clauses) {
    return clauses.empty() ? ListOf<MarkedItem>() : Attacher(state, clauses).attach_all(statement);
}

}  // namespace uadb
