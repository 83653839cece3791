// Typed access to the server's lists, nodes and tree walkers. Nothing here has a destructor, so
// ereport may cross any of it.
#pragma once

#include <initializer_list>
#include <new>
#include <type_traits>

#include "pg/server.h"

namespace uadb {

// A new object in the current memory context.
template <typename T, typename... Args>
T *make(Args... args) {
    static_assert(std::is_trivially_destructible_v<T>, "ereport would skip the destructor");
    return new (palloc0(sizeof(T))) T(args...);
}

// That many objects, filled with zeros.
template <typename T>
T *make_array(int count) {
    static_assert(std::is_trivial_v<T>, "no constructor is called");
    return static_cast<T *>(palloc0(sizeof(T[1]) * count));
}

template <typename T>
Node *as_node(const T *node) {
    return reinterpret_cast<Node *>(const_cast<T *>(node));
}

template <typename T>
T *copy_of(const T *node) {
    return static_cast<T *>(copyObjectImpl(node));
}

// `node` as a T if it has this tag, or else null.
template <typename T>
T *node_if(const void *node, NodeTag tag) {
    return node != nullptr && nodeTag(node) == tag ? static_cast<T *>(const_cast<void *>(node))
                                                   : nullptr;
}
#define AS(Type, node) ::uadb::node_if<Type>(node, T_##Type)

// A server List of T pointers. Copies share their cells: use `+` to extend one that is not yours.
template <typename T>
class ListOf {
public:
    struct Iterator {
        const ListOf *list;
        int index;
        T *operator*() const { return (*list)[index]; }
        void operator++() { ++index; }
        bool operator!=(const Iterator & /*end*/) const { return index < list->size(); }
    };

    ListOf() = default;
    ListOf(List *list) : list_(list) {}
    ListOf(std::initializer_list<T *> items) {
        for (T *item : items)
            add(item);
    }

    List *raw() const { return list_; }
    int size() const { return list_length(list_); }
    bool empty() const { return list_ == NIL; }
    bool has(const T *item) const { return list_member_ptr(list_, item); }
    T *operator[](int index) const { return static_cast<T *>(list_nth(list_, index)); }
    Iterator begin() const { return {this, 0}; }
    Iterator end() const { return {this, 0}; }
    void set(int index, T *item) { lfirst(list_nth_cell(list_, index)) = item; }
    void add(T *item) { list_ = lappend(list_, const_cast<std::remove_const_t<T> *>(item)); }
    ListOf operator+(ListOf other) const { return list_concat_copy(list_, other.list_); }

    // The list of `convert(item)`.
    template <typename F>
    auto map(F convert) const {
        ListOf<std::remove_pointer_t<std::invoke_result_t<F, T *>>> converted;
        for (T *item : *this)
            converted.add(convert(item));
        return converted;
    }

private:
    List *list_ = NIL;
};

using Exprs = ListOf<Node>;

namespace detail {

// Whether the node only holds parts of an SQL/JSON expression, and has no value itself.
inline bool is_json_clause([[maybe_unused]] const Node *node) {
#if PG_VERSION_NUM >= 170000
    return IsA(node, JsonValueExpr) || IsA(node, JsonBehavior) || IsA(node, JsonReturning) ||
           IsA(node, JsonFormat);
#elif PG_VERSION_NUM >= 160000
    return IsA(node, JsonValueExpr) || IsA(node, JsonReturning) || IsA(node, JsonFormat);
#else
    return false;
#endif
}

// Visitors see through the clauses of SQL/JSON, and meet only the expressions in them.
template <typename Result, typename F>
Result visit_node(Node *node, void *visitor) {
    if (node == nullptr)
        return Result();
#if PG_VERSION_NUM >= 160000
    if (is_json_clause(node)) {
        if constexpr (std::is_same_v<Result, bool>)
            return !IsA(node, JsonReturning) && !IsA(node, JsonFormat) &&
                   expression_tree_walker(node, (visit_node<Result, F>), visitor);
        else
            return expression_tree_mutator(node, (visit_node<Result, F>), visitor);
    }
#endif
    return (*static_cast<F *>(visitor))(node);
}

template <typename Result, typename F>
auto callback() {
    Result (*typed)(Node *, void *) = visit_node<Result, F>;
#if PG_VERSION_NUM >= 160000
    return typed;
#else
    // The server declares its callbacks without parameters.
    return reinterpret_cast<Result (*)()>(reinterpret_cast<void (*)()>(typed));
#endif
}

}  // namespace detail

// Calls `visit` on each child of an expression or list until it returns true. A SubLink's Query is
// a child, but has no children here.
template <typename F>
bool any_child(Node *node, F visit) {
    // The server's mutator hands out a CaseWhen, which its walker does not accept.
    if (auto *when = AS(CaseWhen, node))
        return visit(as_node(when->expr)) || visit(as_node(when->result));
    return expression_tree_walker(node, (detail::callback<bool, F>()), &visit);
}

// The same for a query's clauses and subqueries; `flags` are the server's QTW_ flags.
template <typename F>
bool any_part(Query *query, F visit, int flags = 0) {
    check_stack_depth();
    return query_tree_walker(query, (detail::callback<bool, F>()), &visit, flags);
}

// The same for the expressions and the subquery of one entry of a range table.
template <typename F>
bool any_part_of(RangeTblEntry *entry, F visit) {
    return range_table_entry_walker(entry, (detail::callback<bool, F>()), &visit, 0);
}

// A copy of `node` with `replace(child)` for each child.
template <typename F>
Node *map_children(Node *node, F replace) {
    return expression_tree_mutator(node, (detail::callback<Node *, F>()), &replace);
}

template <typename F>
Query *map_parts(Query *query, F replace, int flags = 0) {
    check_stack_depth();
    return query_tree_mutator(query, (detail::callback<Node *, F>()), &replace, flags);
}

// Whether `test` holds for `node` or anything in it, outside subqueries.
template <typename F>
bool contains(Node *node, F test) {
    return node != nullptr &&
           (test(node) || any_child(node, [&](Node *child) { return contains(child, test); }));
}

}  // namespace uadb
