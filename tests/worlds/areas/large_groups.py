"""Totals whose label is first tried on the best guess, which a setting forces on any data."""
from .. import checks
from ..aggregation import AGGREGATES, BOUNDED, call, group_by, group_keys, rows_for
from ..case import Failure
from ..families import Family
from ..generator import select_from
from ..mutant import Mutant

TOTALS = [form for form in BOUNDED if form[0].startswith(("count", "sum"))]


def totals(g, depth, outer):
    source = rows_for(g, depth, outer)
    keys = group_keys(g, source.columns, low=int(g.choices.chance(0.7)))
    values = [call(g, source.columns, forms)
              for forms in [TOTALS] + g.choices.some([TOTALS, AGGREGATES], 0, 1)]
    rest = f"FROM {source.sql}{g.where(source.columns, outer, 0.4)}{group_by(keys)}"
    if g.choices.chance(0.2):
        rest += f" HAVING {g.condition([call(g, source.columns, BOUNDED)] * 3 + keys)}"
    return select_from([*keys[g.choices.chance(0.15):], *values], rest)


def same_labels_either_way(case):
    sql = case.query.sql
    if case.choices.chance(0.3):
        sql = checks.store(case, views=False)(sql)
    usual = case.labelled(sql)
    case.run("SET LOCAL uadb.large_group_doubts = 0")
    result = case.verify(case.labelled(sql))
    if result != usual:
        raise Failure("labels differ", f"got {result}, but by the usual rules {usual}")
    plan = case.fetch(f"EXPLAIN (VERBOSE) {sql}", 1)
    case.run("SET LOCAL uadb.large_group_doubts = -1")
    case.score.counts.update(queries=case.uncertain,
                             tried=plan != case.fetch(f"EXPLAIN (VERBOSE) {sql}", 1))


def share_tried(counts):
    yield f"{counts['tried']} of {counts['queries']} queries try the best guess first"


def too_few_tried(counts):
    if 4 * counts["tried"] + 5 < counts["queries"]:
        yield from share_tried(counts)


FAMILIES = [
    Family("large_groups", [totals], same_labels_either_way, depths=(0, 0, 0, 1), wrap=False,
           share=1, remarks=share_tried, problems=too_few_tried),
]

MUTANTS = [
    Mutant("large_groups_skip_other_worlds", "translate/large_groups.cpp",
           "label_from_all_worlds(scope, keys_of(grouping, scope->query))", "yes()",
           "large_groups"),
]
