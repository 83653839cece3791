"""Whole queries that succeed on the best guess only because of what it filters out or lacks."""
from .aggregation import group_by
from .expressions import Column
from .generator import Query, select_from


def guarded_by_where(g, depth, outer):
    """The division is safe on the rows that pass WHERE, but uadb carries others too."""
    source = g.relation()
    cell = g.column(source.columns, g.choices.pick(["int", "numeric"]))
    pole = g.constant(cell.type)
    quotient = f"6 / ({cell.sql} - {pole})"
    rest = f"FROM {source.sql} WHERE {cell.sql} <> {pole}"
    keys = g.choices.some(source.columns, 0, 1)
    forms = [(f"sum({quotient})", rest + group_by(keys)),
             (f"max({quotient}) FILTER (WHERE {cell.sql} <> {pole})",
              f"FROM {source.sql}{group_by(keys)}"),
             (f"sum({quotient}) OVER ()", rest), (f"rank() OVER (ORDER BY {quotient})", rest),
             ("count(*)", f"{rest} GROUP BY {', '.join([quotient] + [k.sql for k in keys])}"),
             ("6 / count(*)", f"{rest} GROUP BY {', '.join([cell.sql] + [k.sql for k in keys])}")]
    value, rest = g.choices.pick(forms)
    return select_from([*keys, Column(value, cell.type)], rest)


def endless_elsewhere(g, depth, outer):
    """A walk from id to a, without a step limit if the best guess has no cycle."""
    edges = g.relation()
    name = edges.columns[0].origin[0]
    pairs = {row[:2] for row in g.scenario.relations[name].best_guess() if row[1] is not None}
    for _ in range(len(pairs)):
        pairs = {pair for pair in pairs if any(pair[1] == other[0] for other in pairs)}
    cap = " AND walk.x2 < 2" if pairs else " /*oracle: AND walk.x2 < 5*/"
    source, target = edges.columns[0].sql, edges.columns[1].sql
    word = g.choices.pick(["UNION ALL", "UNION"])
    return Query(f"WITH RECURSIVE walk AS (SELECT id::int AS x1, 0 AS x2 "
                 f"FROM {g.relation(name).sql} {word} "
                 f"SELECT {target}, walk.x2 + 1 FROM walk, {edges.sql} "
                 f"WHERE {source} = walk.x1{cap}) SELECT x1, x2 FROM walk", [Column("", "int")] * 2)
