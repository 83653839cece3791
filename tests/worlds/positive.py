"""Operators of positive SQL, where more input rows never mean fewer output rows."""
from dataclasses import replace

from .expressions import Column
from .generator import Query, Source, select_from


def select(g, depth, outer):
    return g.project(g.source(depth, outer), outer, chance=0.6)


def distinct(g, depth, outer):
    return g.project(g.source(depth, outer), outer, head="SELECT DISTINCT")


def group_without_aggregates(g, depth, outer):
    source = g.source(depth, outer)
    keys = g.outputs(source.columns)
    rest = f"FROM {source.sql}{g.where(source.columns, outer)}"
    shown = g.choices.some(keys, 1, len(keys))
    return select_from(shown, f"{rest} GROUP BY {', '.join(key.sql for key in keys)}")


def joined(g, left, right, kind, outer):
    """The join of two sources, with ON or, under an alias that renames its columns, with USING."""
    if g.choices.chance(0.2) and not left.sql.startswith("("):
        return joined_by_name(g, left, right, kind, outer)
    condition = g.link(left.columns, right.columns, equality=kind == "FULL JOIN")
    if g.choices.chance(0.25):
        word = "AND" if kind == "FULL JOIN" else g.choices.pick(["AND", "AND", "OR"])
        condition += f" {word} {g.condition(left.columns + right.columns + outer)}"
    return Source(f"{left.sql} {kind} {right.sql} ON {condition}", left.columns + right.columns)


def joined_by_name(g, left, right, kind, outer):
    key = g.column(left.columns)
    sides = []
    for source, column, name in ((left, key, "u"), (right, g.column(right.columns, key.type), "v")):
        value = g.column(source.columns)
        sides.append((f"(SELECT {column.sql} AS k, {value.sql} AS {name} FROM {source.sql})"
                      f" AS {g.name()}", value))
    (first, u), (second, v) = sides
    alias = g.name()
    sql = g.choices.pick([f"{first} {kind} {second} USING (k)", f"{first} NATURAL {kind} {second}"])
    return Source(f"({sql}) AS {alias}", [
        Column(f"{alias}.k", key.type), Column(f"{alias}.u", u.type, u.origin),
        Column(f"{alias}.v", v.type, v.origin)])


def join_tree(g, depth, outer, kinds):
    source = joined(g, g.source(depth, outer), g.source(depth - 1, outer), g.choices.pick(kinds),
                    outer)
    if g.choices.chance(0.2):
        sides = [source, g.source(0, outer)]
        if g.choices.chance(0.5):
            sides.reverse()
        source = joined(g, *sides, g.choices.pick(["JOIN", *kinds]), outer)
    return source


def join(g, depth, outer):
    if not g.choices.chance(0.25):
        return g.project(join_tree(g, depth, outer, ["JOIN"]), outer, chance=0.25)
    left, right = g.source(depth, outer), g.source(0, outer)
    scope = left.columns + right.columns
    word = g.choices.pick([",", " CROSS JOIN"])
    where = f" WHERE {g.link(left.columns, right.columns)}" if g.choices.chance(0.7) else ""
    return select_from(g.outputs(scope), f"FROM {left.sql}{word} {right.sql}{where}")


def combined(g, depth, outer, words):
    """A set operation. An integer arm may meet a numeric one."""
    left = g.query(depth - 1, outer) if depth > 0 and g.choices.chance(0.4) else select(g, 0, outer)
    types = ["numeric" if kind == "int" and g.choices.chance(0.1) else kind for kind in left.types]
    right = g.shaped(depth, outer, types).sql
    if g.choices.chance(0.15):
        word = g.choices.pick(["UNION ALL", *words])
        right = f"({right}) {word} ({g.shaped(0, outer, types).sql})"
    return Query(f"({left.sql}) {g.choices.pick(words)} ({right})",
                 [Column("", kind) for kind in types])


def union(g, depth, outer):
    return combined(g, depth, outer, ["UNION ALL", "UNION"])


def lateral_source(g, depth, outer, forms):
    left = g.source(depth - 1, outer)
    scope = left.columns
    shape = g.choices.pick(["query", "query", "query", "no FROM", "VALUES"])
    if shape == "query":
        inner = g.query(max(depth - 1, 0), scope) if depth > 0 else select(g, 0, scope)
    else:
        inner = select_from(g.outputs(scope), g.where(scope))
    right = g.derived(inner, "LATERAL ")
    if shape == "VALUES":
        rows = ", ".join("(" + ", ".join(c.sql for c in g.outputs(scope, inner.types)) + ")"
                         for _ in range(2))
        alias = g.name()
        right = Source(f"LATERAL (VALUES {rows}) AS {alias} ({', '.join(inner.names)})",
                       [replace(column, origin=None) for column in inner.seen_as(alias)])
    return Source(g.choices.pick(forms).format(left.sql, right.sql), scope + right.columns * 2)


def lateral(g, depth, outer):
    forms = ["{}, {}", "{} CROSS JOIN {}", "{} JOIN {} ON true"]
    return g.project(lateral_source(g, depth, outer, forms), outer, chance=0.2)


def set_returning_call(g, scope):
    if g.hazard_chance and g.choices.chance(0.5):
        return Column(f"unnest(ARRAY[{g.expression(scope, 'int', 0).sql}])", "int")
    if g.choices.chance(0.5):
        first = g.column(scope)
        second = g.column(scope, first.type)
        return Column(f"unnest(ARRAY[{first.sql}, {second.sql}])", first.type)
    last = g.expression(scope, "int", 0).sql
    return Column(f"generate_series(1, least(({last})::int, 3))", "int")


def function_source(g, depth, outer, forms):
    left, alias = g.source(depth, outer), g.name()
    call = set_returning_call(g, left.columns)
    columns = [Column(f"{alias}.v", call.type)]
    right = f"{call.sql} AS {alias} (v)"
    if g.choices.chance(0.15):
        single = g.column(left.columns, call.type).sql
        right = f"coalesce({single}, {g.constant(call.type)}) AS {alias} (v)"
    elif g.choices.chance(0.3):
        right = f"{call.sql} WITH ORDINALITY AS {alias} (v, o)"
        columns.append(Column(f"{alias}.o", "int"))
    return Source(g.choices.pick(forms).format(left.sql, right), left.columns + columns * 3)


def set_returning(g, depth, outer):
    if g.choices.chance(0.5):
        return g.project(function_source(g, depth, outer, ["{}, {}"]), outer, chance=0.3)
    source = g.source(depth, outer)
    calls = [set_returning_call(g, source.columns) for _ in range(g.choices.pick([1, 1, 2]))]
    return select_from([g.expression(source.columns), *calls],
                       f"FROM {source.sql}{g.where(source.columns, outer)}",
                       g.choices.pick(["SELECT", "SELECT", "SELECT DISTINCT"]))


def reading(g, name, definition, depth, outer):
    """A query that reads a named query, mostly twice."""
    g.named.append((name, definition))
    first = g.reference(name, definition)
    shape = g.choices.pick(["once", "join", "union", "any", "any"])
    if shape == "once":
        body = g.project(first, outer)
    elif shape == "union":
        left = g.project(first, outer)
        right = g.project(g.reference(name, definition), outer, left.types)
        word = g.choices.pick(["UNION ALL", "UNION"])
        body = Query(f"{left.sql} {word} {right.sql}", [Column("", kind) for kind in left.types])
    else:
        second = (g.reference(name, definition) if shape == "join"
                  else g.derived(g.query(max(depth - 1, 0), outer) if depth > 0
                                 else select(g, 0, outer)))
        body = g.project(joined(g, first, second, "JOIN", outer), outer, chance=0.2)
    g.named.pop()
    return body


def inner_query(g, depth, outer):
    return g.query(depth - 1, outer) if depth > 0 else select(g, 0, outer)


def cte(g, depth, outer):
    # A volatile CTE that reads outer columns and is read twice is one of the few refusals.
    name, definition = g.name("w"), inner_query(g, depth, [] if g.volatility else outer)
    how = g.choices.pick(["", "", "MATERIALIZED ", "NOT MATERIALIZED "])
    body = reading(g, name, definition, depth, outer)
    return Query(f"WITH {name} AS {how}({definition.sql}) {body.sql}", body.columns)


def view(g, depth, outer):
    in_sight, g.named = g.named, []
    definition = inner_query(g, depth, [])
    g.named = in_sight
    name = g.name("v")
    g.views[name] = definition.sql
    return reading(g, name, definition, depth, outer)


def whole_row(g, depth, outer):
    """Star, a whole-row reference, and an ORDER BY that has no effect on a bag."""
    inner, alias = inner_query(g, depth, outer), g.name()
    columns = inner.seen_as(alias)
    rest = f"FROM ({inner.sql}) AS {alias}"
    if g.choices.chance(0.3):
        rest += f" ORDER BY {g.expression(columns).sql}"
    if g.choices.chance(0.5):
        return Query(f"SELECT * {rest}", columns)
    if g.choices.chance(0.3):
        return select_from([Column(f"({alias}).{name}", column.type, column.origin)
                            for name, column in zip(inner.names, columns)], rest)
    if set(inner.types) == {"text"}:
        return select_from([Column(f"row_to_json({alias})::text", "text")], rest)
    return select_from([columns[0], Column(f"({alias} IS NOT NULL)::int", "int")], rest)


BASIC = [select, select, join, join, union, distinct, group_without_aggregates]
POSITIVE = BASIC * 2 + [lateral, set_returning, cte, view, whole_row]
