"""Constructs that the other operators never write, most of them with columns of an outer query."""
from .expressions import Column, Template
from .generator import Query, Source, select_from

# {t} and {u} are FROM items with the integers {a}, {b} and {c}, {d}, and {f} is a free name. {o} is
# an integer of an outer query, and {n} one that is positive in the best guess but maybe not
# elsewhere; {own} is such a number made of {a}. {item} is one of FROM_ITEMS. Each other form gives
# two integers.
FROM_ITEMS = [
    "generate_series(1, least({o}, 3)) AS {f} (v)",
    "unnest(ARRAY[{o}, {o}]) WITH ORDINALITY AS {f} (v, place)",
    "unnest(ARRAY[{o}], ARRAY[1, {o}]) AS {f} (z, v)",
    "ROWS FROM (generate_series(1, least({o}, 2)), unnest(ARRAY[{o}])) AS {f} (v, z)",
    "coalesce({o}, 1) AS {f} (v)",
    "generate_series(1, 6 / ({n} + 1)) AS {f} (v)",
    "json_to_record(json_build_object('v', {o})) AS {f} (v int)",
    "XMLTABLE('/a' PASSING xmlelement(NAME a, coalesce({o}, 0)) COLUMNS v int PATH '.') AS {f}",
    "(VALUES ({o}), (1)) AS {f} (v)",
    "(SELECT {o}) AS {f} (v)",
    "(SELECT generate_series(1, least({o}, 2))) AS {f} (v)",
    "(SELECT {o} UNION SELECT 1) AS {f} (v)",
    "(SELECT max({o} + z) FROM generate_series(0, 1) AS z) AS {f} (v)",
]
AROUND_ITEM = [
    "SELECT {f}.v, 1 FROM {item}",
    "SELECT {f}.v, {a} FROM {item}, {t}",
    "SELECT {f}.v, {a} FROM {t} JOIN {item} ON {f}.v = {b}",
    "SELECT {f}.v, {a} FROM {t} LEFT JOIN {item} ON {f}.v = {b}",
    "SELECT {f}.v, {a} FROM {item} LEFT JOIN {t} ON {f}.v = {b}",
    "SELECT {f}.v, {a} FROM {item} FULL JOIN {t} ON {f}.v = {b}",
    "SELECT {f}.v, count({a}) FROM {item}, {t} WHERE {f}.v <= {b} GROUP BY 1",
    "SELECT {f}.v, 1 FROM {item} WHERE {f}.v NOT IN (SELECT {a} FROM {t})",
]
SETTINGS = [
    "(SELECT {a}, {b} FROM {t} ORDER BY 1, 2 LIMIT {n})",
    "(SELECT {a}, {b} FROM {t} ORDER BY 1 DESC, 2 OFFSET {n})",
    "(SELECT {a}, {b} FROM {t} ORDER BY 1 FETCH FIRST ({n}) ROWS WITH TIES)",
    "(SELECT {a}, 1 FROM {t} UNION SELECT {c}, {o} FROM {u} ORDER BY 1, 2 LIMIT {n})",
    "(VALUES (1, {o}), (2, 3) ORDER BY 2, 1 LIMIT {n})",
    "SELECT {a}, sum({a}) OVER (ORDER BY {a} ROWS {n} PRECEDING) FROM {t}",
    "SELECT {a}, sum({b}) OVER (ORDER BY {a} RANGE {n} PRECEDING) FROM {t}",
    "SELECT {a}, count(*) OVER (ORDER BY {b} GROUPS BETWEEN 0 PRECEDING AND {n} FOLLOWING)"
    " FROM {t}",
    "SELECT {a}, ntile({n}) OVER (ORDER BY {a}) FROM {t}",
    "SELECT {a}, nth_value({a}, {n}) OVER (ORDER BY {a}) FROM {t}",
    "SELECT {a}, lag({a}, {o}, {o}) OVER (ORDER BY {a}) FROM {t}",
    "SELECT 1, percentile_disc(least({n}, 1)) WITHIN GROUP (ORDER BY {a}) FROM {t}",
    "SELECT {a}, percentile_disc(least({own}, 1)) WITHIN GROUP (ORDER BY {b}) FROM {t}"
    " GROUP BY {a}",
    "SELECT {a}, rank({a} + {o}) WITHIN GROUP (ORDER BY {b}) FROM {t} GROUP BY {a}",
]
OUTER_KEYS = [
    "SELECT {o}, count(*) FROM {t} GROUP BY 1",
    "SELECT {a} + {o}, max({b}) FROM {t} GROUP BY ROLLUP (1)",
    "SELECT 1, 2 FROM {t} HAVING {o} > 1",
    "SELECT {o}, 1 HAVING {o} > 1",
    "SELECT 1, count({a}) FILTER (WHERE {b} < {o}) FROM {t}",
    "SELECT DISTINCT ON (1) {a} / {n}, {b} FROM {t} ORDER BY 1, 2",
    "SELECT {a}, rank() OVER (PARTITION BY {o} ORDER BY {b} - {o}) FROM {t}",
    "SELECT {a}, {c} FROM {t} LEFT JOIN {u} ON {o} = 1",
    "SELECT {a}, {c} FROM {t} FULL JOIN {u} ON {b} = {d} + {o}",
    "SELECT {a}, {c} FROM {t} FULL JOIN {u} ON false",
    "SELECT {a}, {f}.v FROM {t} LEFT JOIN LATERAL (SELECT {c} + {o} FROM {u} WHERE {d} = {b})"
    " AS {f} (v) ON {f}.v > {a}",
    "SELECT {a}, {f}.v FROM {t}, LATERAL (SELECT v FROM generate_series({o}, least({a}, 3)) AS v,"
    " {u} WHERE v = {c}) AS {f}",
    "WITH {f} (v) AS MATERIALIZED (SELECT {o}) SELECT {a}, one.v FROM {t}, {f} one, {f} two"
    " WHERE two.v = {b}",
    "WITH {f} (v) AS (SELECT {c} FROM {u} WHERE {d} <> {o})"
    " SELECT {a}, (SELECT count(*) FROM {f} WHERE v = {b}) FROM {t} WHERE {a} IN (TABLE {f})",
]
RECURSIONS = [
    "WITH RECURSIVE {f} (v, z) AS (SELECT ({o})::int, 0 UNION ALL SELECT ({a})::int, z + 1"
    " FROM {f}, {t} WHERE v = {b} AND z < least({o}, 2)) TABLE {f}",
    "WITH RECURSIVE {f} (v) AS (SELECT ({c})::int FROM {u} UNION ALL SELECT ({a})::int"
    " FROM {f}, {t} WHERE v = {b} AND cardinality(path) < 3) CYCLE v SET z USING path"
    " SELECT v, z::int FROM {f}",
    "WITH RECURSIVE {f} (v, z) AS (SELECT ({c})::int, 0 FROM {u} UNION ALL SELECT ({a})::int, z + 1"
    " FROM {f}, {t} WHERE v = {b} AND z < 1) SEARCH DEPTH FIRST BY v SET path"
    " SELECT v, cardinality(path) FROM {f}",
    "WITH RECURSIVE {f} (v, z) AS (SELECT ({c})::int, 0 FROM {u} UNION SELECT v + 1, z + 1 FROM {f}"
    " WHERE z < 2 AND NOT EXISTS (SELECT FROM {t} WHERE {a} = v + {o})) TABLE {f}",
    "WITH RECURSIVE {f} (v, z) AS (SELECT 1, 0 UNION SELECT next.v, z + 1 FROM {f}, LATERAL"
    " (SELECT max({a})::int FROM {t} WHERE {b} = {f}.v) AS next (v) WHERE z < 2) TABLE {f}",
]
VALUES = [
    "SELECT {a}, ((ARRAY[{a}, {b}, {o}])[{b}:{o}])[1] FROM {t}",
    "SELECT {a}, (ARRAY[{b}, {o}]::numeric(9, 1)[])[1] FROM {t}",
    "SELECT {a}, (ROW({b}, {o})).f1 FROM {t}",
    "SELECT {a}, (jsonb_build_array({b}, {o}))[1]::text::jsonb #>> '{{}}' FROM {t}",
    "SELECT {a}, ({b} IN (VALUES ({o}), ({a})))::int FROM {t}",
    "SELECT {a}, ({b} = ANY (ARRAY(SELECT {c} FROM {u} WHERE {d} <> {o})))::int FROM {t}",
    "SELECT {a}, CASE (SELECT max({c}) FROM {u}) WHEN {b} THEN 1 WHEN {o} THEN 2 END FROM {t}",
    "SELECT {a}, (SELECT (SELECT {b} + {o} + min({c})) FROM {u}) FROM {t}",
    "SELECT {a}, (SELECT sum({b}) FROM generate_series(1, 1)) FROM {t} GROUP BY {a}",
    "SELECT v, (SELECT GROUPING(v)) FROM (SELECT {a} FROM {t}) AS {f} (v) GROUP BY ROLLUP (v)",
    "SELECT {a}, generate_series(1, least(count(*), {o}, 2)) FROM {t} GROUP BY {a}",
    "SELECT generate_series(1, least({a}, 2)), count(*) FROM {t} GROUP BY 1",
    "SELECT {a}, generate_series(1, generate_series(1, least({b}, 2))) FROM {t}",
    "SELECT {a}, generate_series(1, 2, {n} + 1) FROM {t}",
    "SELECT count(*), 1 FROM (SELECT FROM {t} INTERSECT ALL SELECT FROM {u}) AS {f}",
]
# {s} is a scalar subquery on {u}, which may read outer columns; {sa} also reads {a}.
PLACES_OF_SUBQUERIES = [
    "SELECT {f}.v, {a} FROM generate_series(1, least({s}, 2)) AS {f} (v), {t}",
    "SELECT {f}.v, {a} FROM {t}, unnest(ARRAY[{sa}, {b}]) AS {f} (v)",
    "SELECT {f}.v, {a} FROM {t} LEFT JOIN generate_series(1, least({sa}, 2)) AS {f} (v) ON true",
    "SELECT {f}.v, {a} FROM (VALUES ({s}), ({o})) AS {f} (v) JOIN {t} ON {f}.v = {b}",
    "SELECT {f}.v, {a} FROM {t}, LATERAL (VALUES ({sa}), ({o})) AS {f} (v)",
    "(SELECT {a}, {b} FROM {t} ORDER BY 1, 2 LIMIT abs({s}))",
    "(SELECT {a}, {b} FROM {t} ORDER BY {sa}, 1 USING >, 2 LIMIT 2)",
    "SELECT {a}, count(*) OVER (ORDER BY {a} GROUPS coalesce(abs({s}), 0) PRECEDING) FROM {t}",
    "SELECT {a}, sum({b}) OVER two FROM {t}"
    " WINDOW one AS (PARTITION BY {sa}), two AS (one ORDER BY {a})",
    "SELECT {a}, sum({sa}) FILTER (WHERE {sa} > 1) OVER () FROM {t}",
    "SELECT {sa}, count(*) FROM {t} GROUP BY 1",
    "SELECT {sa}, count(*) FROM {t} GROUP BY DISTINCT ROLLUP (1), ROLLUP (1)",
    "SELECT {b}, count({a}) FILTER (WHERE {sa} > {b}) FROM {t} GROUP BY 1",
    "SELECT 1, (array_agg({b} ORDER BY {sa} + {a}, {b}))[1] FROM {t}",
    "SELECT 1, rank({s}) WITHIN GROUP (ORDER BY {sa} + {a}) FROM {t}",
    "SELECT DISTINCT ON (1) {sa}, {b} FROM {t} ORDER BY 1, 2",
    "SELECT {a}, {f}.v FROM {t} FULL JOIN (VALUES (1), (2)) AS {f} (v) ON v = {b} AND {sa} > 1",
    "SELECT {a}, {f}.v FROM {t} FULL JOIN (SELECT {s}) AS {f} (v) ON v = {b}",
    "SELECT {a}, {f}.v FROM {t} LEFT JOIN (VALUES (1), (2)) AS {f} (v) ON v = {sa}",
    "SELECT {a}, generate_series(1, least({sa}, 2)) FROM {t}",
]
NAMES = [
    "WITH {f} (v) AS (SELECT {a} FROM {t}) SELECT v, (WITH {f} (z) AS"
    " (SELECT {c} FROM {u}, {f} WHERE v = {d} + {o}) SELECT max(z) FROM {f}) FROM {f}",
    "WITH RECURSIVE {f} (v) AS (SELECT z FROM {f}_later WHERE z <> {o}),"
    " {f}_later (z) AS (SELECT {a} FROM {t}) SELECT v, z FROM {f} LEFT JOIN {f}_later ON z < v",
    "WITH {f} (v) AS (SELECT {a} + {o} FROM {t}) SELECT v, 1 FROM {f} EXCEPT"
    " (WITH {f}_inner AS (TABLE {f}) SELECT v + 1, 1 FROM {f}_inner)",
    "SELECT {a}, three.v FROM {t}, LATERAL (SELECT {b} + {o}) AS one (v),"
    " LATERAL (SELECT {c} FROM {u} WHERE {d} <= one.v) AS two (v),"
    " LATERAL generate_series(two.v, least(one.v, 3)) AS three (v)",
    "SELECT {a}, {f}.v FROM {t}, LATERAL (SELECT v FROM (SELECT {b} + {o}) AS one (v)"
    " RIGHT JOIN {u} ON v = {c}) AS {f}",
    "SELECT {a}, {f}.v FROM {t} LEFT JOIN ({u} JOIN LATERAL (SELECT {b} + {c}) AS {f} (v)"
    " ON {f}.v > {o}) ON {d} = {a}",
    "SELECT ({f}).v, (SELECT ({f} IS NOT NULL)::int FROM {u} LIMIT 1)"
    " FROM ((SELECT {a}, {b} FROM {t}) AS one (v, z) FULL JOIN (SELECT {o}) AS two (v) USING (v))"
    " AS {f}",
    "SELECT {f}.v, two.v FROM (SELECT {a} FROM {t}) AS one (v)"
    " LEFT JOIN (SELECT {c} FROM {u}) AS two (v) USING (v) AS {f}",
    "SELECT one.v, count(two) FROM (SELECT {a} FROM {t}) AS one (v)"
    " LEFT JOIN (SELECT {c}, {o} FROM {u}) AS two (v, z) USING (v) GROUP BY one, one.v",
    "SELECT v, (SELECT max(z) FROM generate_series(1, least(count(v), 3)) AS z)"
    " FROM (SELECT {a} FROM {t}) AS {f} (v) GROUP BY v",
    "SELECT v, (SELECT count(*) FROM (SELECT FROM {u} WHERE {c} < max(z) LIMIT count(v)) AS few)"
    " FROM (SELECT {a}, {b} FROM {t}) AS {f} (v, z) GROUP BY v",
    "SELECT {a}, v FROM {t}, up_to(({b})::int) AS {f} (v) WHERE v <> {o}",
]
FORMS = (AROUND_ITEM * 3 + SETTINGS * 3 + OUTER_KEYS + RECURSIONS + VALUES + PLACES_OF_SUBQUERIES
         + NAMES)


def positive_in_guess(g, column):
    others = g.unguessed_values(*column.origin) if column.origin else []
    bad = [value for value in others if value is not None]
    refusal = f"WHEN {column.sql} = {g.choices.pick(bad)} THEN -1 " if bad else ""
    return f"(CASE {refusal}WHEN {column.sql} > 1 THEN 2 ELSE 1 END)"


def rare(g, depth, outer):
    first, second = g.source(depth - 1, outer), g.source(0, outer)
    a, b, c, d = (g.column(source.columns, "int") for source in (first, first, second, second))

    def outer_number():
        return g.column(outer, "int") if outer else Column(g.constant("int"), "int")

    parts = dict(t=first.sql, u=second.sql, f=g.name(), own=positive_in_guess(g, a),
                 a=a.sql, b=b.sql, c=c.sql, d=d.sql)
    template = Template(o=lambda: f"({outer_number().sql})::int",
                        n=lambda: positive_in_guess(g, outer_number()),
                        s=lambda: template.fill("(SELECT max({c}) FROM {u} WHERE {d} <> {o})"),
                        sa=lambda: template.fill("(SELECT min({c}) FROM {u} WHERE {d} >= {a})"),
                        item=lambda: template.fill(g.choices.pick(FROM_ITEMS)),
                        **{name: (lambda text=text: text) for name, text in parts.items()})
    form = g.choices.pick(FORMS)
    alias = g.name()
    return Query(f"SELECT {alias}.v::int AS x1, {alias}.z::int AS x2 "
                 f"FROM ({template.fill(form)}) AS {alias} (v, z)", [Column("", "int")] * 2)


def rare_lateral(g, depth, outer):
    left = g.source(depth, outer)
    right = g.derived(rare(g, depth, left.columns + outer), "LATERAL ")
    form = g.choices.pick(["{}, {}", "{}, {}", "{} LEFT JOIN {} ON true"])
    both = Source(form.format(left.sql, right.sql), left.columns + right.columns * 3)
    return g.project(both, outer, chance=0.2)


def rare_subquery(g, depth, outer):
    source = g.source(0, outer)
    inner = g.derived(rare(g, 0, source.columns + outer))
    value, tested = g.column(inner.columns).sql, g.column(source.columns, "int").sql
    test = g.choices.pick([f"{tested} IN (SELECT {value} FROM {inner.sql})",
                           f"NOT EXISTS (SELECT FROM {inner.sql} WHERE {value} = {tested})",
                           f"{tested} < (SELECT max({value}) FROM {inner.sql})"])
    return select_from(g.outputs(source.columns), f"FROM {source.sql} WHERE {test}")


def rare_in_other_worlds(g, depth, outer):
    """Beneath negation, the construct also meets the rows that the best guess lacks."""
    source = g.source(0, outer)
    inner = g.derived(g.choices.pick([rare_lateral, rare_subquery])(g, 0, outer))
    link = g.link(source.columns, inner.columns, equality=True)
    return select_from(g.outputs(source.columns),
                       f"FROM {source.sql} WHERE NOT EXISTS (SELECT FROM {inner.sql} WHERE {link})")


RARE = [rare, rare_lateral, rare_subquery, rare_in_other_worlds, rare_in_other_worlds]
