"""Operators whose output also depends on the rows that are absent, apart from aggregation."""
from .expressions import Column
from .generator import Query, Source, select_from
from .positive import (combined, function_source, inner_query, join_tree, lateral_source)

OUTER_JOINS = ["LEFT JOIN", "LEFT JOIN", "RIGHT JOIN", "FULL JOIN"]


def set_operation(g, depth, outer):
    return combined(g, depth, outer, ["EXCEPT", "EXCEPT ALL", "INTERSECT", "INTERSECT ALL"])


def outer_join(g, depth, outer):
    return g.project(join_tree(g, depth, outer, OUTER_JOINS), outer, chance=0.25)


def outer_lateral(g, depth, outer):
    make = g.choices.pick([lateral_source, lateral_source, function_source])
    return g.project(make(g, depth, outer, ["{} LEFT JOIN {} ON true"]), outer, chance=0.2)


def subquery_in_where(g, depth, outer):
    source = g.source(depth, outer)
    condition = g.subquery_condition(source.columns + outer)
    if g.choices.chance(0.25):
        condition += f" {g.choices.pick(['AND', 'OR'])} {g.condition(source.columns)}"
    return select_from(g.outputs(source.columns), f"FROM {source.sql} WHERE {condition}")


def subquery_value(g, scope):
    if g.choices.chance(0.35):
        return Column(f"{g.subquery_condition(scope)}::int", "int")
    kind = g.column(scope).type
    return Column(g.scalar_subquery(scope, kind), kind)


def subquery_in_select(g, depth, outer):
    if g.choices.chance(0.1):
        constant = [Column("1", "int", inheritable=False)]
        return select_from([subquery_value(g, outer or constant)], "")
    source = g.source(depth, outer)
    columns = [g.expression(source.columns), subquery_value(g, source.columns + outer)]
    return select_from(columns, f"FROM {source.sql}{g.where(source.columns, outer, 0.2)}")


def subquery_in_join(g, depth, outer):
    left, right = g.source(depth, outer), g.source(0, outer)
    scope = left.columns + right.columns
    condition = f"{g.link(left.columns, right.columns)} AND {g.subquery_condition(scope)}"
    kind = g.choices.pick(["JOIN", "LEFT JOIN"])
    source = Source(f"{left.sql} {kind} {right.sql} ON {condition}", scope)
    return g.project(source, outer, chance=0)


def limit(g, depth, outer):
    """Under a level of its own, since the outermost LIMIT only pages."""
    inner = inner_query(g, depth, outer)
    source = g.derived(inner)
    count = g.choices.pick(["1", "2", "3"] * 5 + ["0", "NULL"])
    if g.wants_subquery():
        count = f"(SELECT count(*) FROM {g.relation().sql})"
    offset = f" OFFSET {g.choices.pick([1, 1, 2, 0])}" if g.choices.chance(0.25) else ""
    order = g.ordering([column.sql for column in source.columns])
    if g.choices.chance(0.3):
        order = f"{g.expression(source.columns).sql}{g.direction()}, {order}"
    shown = g.choices.some(source.columns, 1, 3)
    shape = g.choices.pick(["limit", "limit", "direct", "direct", "ties", "offset", "shown", "any"])
    if shape == "direct" and " ORDER BY " not in inner.sql:
        limited = Query(f"{inner.sql} ORDER BY {g.ordering(inner.names)} LIMIT {count}{offset}",
                        inner.columns)
    elif shape == "shown":
        order = g.ordering([column.sql for column in shown])
        limited = select_from(shown, f"FROM {source.sql} ORDER BY {order} LIMIT {count}{offset}")
    elif shape == "any":
        limited = select_from([Column("1", "int")], f"FROM {source.sql} LIMIT {count}{offset}")
    elif shape == "ties" and count != "NULL":
        # An offset skips any one of the rows that tie, so only their key may then be shown.
        key = g.column(source.columns)
        limited = select_from([key] if offset else shown,
                              f"FROM {source.sql} ORDER BY {key.sql}{g.direction()}{offset} "
                              f"FETCH FIRST ({count}) ROWS WITH TIES")
    else:
        tail = f" OFFSET {g.choices.pick([1, 1, 0])}" if shape == "offset" else (
            f" LIMIT {count}{offset}")
        limited = select_from(shown, f"FROM {source.sql} ORDER BY {order}{tail}")
    return g.project(g.derived(limited), outer, chance=0.15)


def distinct_on(g, depth, outer):
    source = g.source(depth, outer)
    keys = ", ".join(key.sql for key in g.choices.some(source.columns, 1, 2))
    shown = g.choices.some(source.columns, 1, 3)
    order = g.ordering([column.sql for column in shown])
    if g.choices.chance(0.4):
        order = f"{g.expression(source.columns).sql}{g.direction()}, {order}"
    where = g.where(source.columns, outer, 0.25)
    return select_from(shown, f"FROM {source.sql}{where} ORDER BY {keys}, {order}",
                       f"SELECT DISTINCT ON ({keys})")


def recursion(g, depth, outer):
    """Ends in every world: by a step counter, or by UNION over finitely many values."""
    name, alias = g.name("w"), g.name()
    start = g.source(depth - 1, outer)
    edges = g.source(depth - 1, outer)
    counted = g.choices.chance(0.5)
    node, steps = Column(f"{alias}.x1", "int"), Column(f"{alias}.x2", "int")
    first = [g.column(start.columns, "int").sql,
             "0" if counted else g.column(start.columns, "int").sql]
    following = [g.column(edges.columns[::-1], "int").sql, steps.sql + " + 1" * counted]
    terms = [g.link([node], edges.columns, equality=True)] + [f"{steps.sql} < 2"] * counted
    if g.choices.chance(0.3):
        terms.append(g.condition(edges.columns + [node]))
    step_source = f"{name} AS {alias}, {edges.sql}"
    if counted and g.choices.chance(0.2):
        following[0], terms, step_source = f"{node.sql} + 1", terms[1:2], f"{name} AS {alias}"
    elif counted and g.choices.chance(0.25):
        step_source = f"{name} AS {alias} LEFT JOIN {edges.sql} ON {terms.pop(0)}"
    if g.choices.chance(0.08):
        following[0] = f"max({following[0]}) OVER ()"
    word = "UNION ALL" if counted and g.choices.chance(0.7) else "UNION"

    def arm(items, rest):
        return select_from([Column(f"({item})::int", "int") for item in items], rest)

    anchor = arm(first, f"FROM {start.sql}{g.where(start.columns, outer)}")
    if g.choices.chance(0.2) and edges.sql in step_source:
        anchor = arm([g.constant("int"), "0"], "")
    step = arm(following, f"FROM {step_source} WHERE {' AND '.join(terms)}")
    body = g.project(g.reference(name, anchor), outer, chance=0.2)
    return Query(f"WITH RECURSIVE {name} AS ({anchor.sql} {word} {step.sql}) {body.sql}",
                 body.columns)


SUBQUERIES = [subquery_in_where] * 3 + [subquery_in_select] * 2 + [subquery_in_join]
