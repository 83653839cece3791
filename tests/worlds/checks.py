"""The ways of reading a query through uadb, each with what must hold of the result."""
import re
from collections import Counter

from . import citus
from .case import Failure, Labelled, Refused, show, show_bag
from .models import Leveled
from .oracle import RELATION, Answer, in_every
from .relations import COLUMN_LIST
from .scenario import BEST_GUESS, level_snapshot

# Values that depend on many rows at once: aggregates, windows, subqueries and recursion.
UNLISTABLE = re.compile(r"\b(count|sum|min|max|avg|\w+_(agg|or|and|pop|count|nulls|squares)|ARRAY)"
                        r"\(|WITHIN GROUP| OVER | LIMIT 1\)|RECURSIVE|ROLLUP|CUBE|GROUPING"
                        r"|share_of_each|SELECT.*\)::int AS x|coalesce\(\(SELECT"
                        r"|\(SELECT DISTINCT .*\) AS x")
SELECTED_SUBQUERY = re.compile(r"(IN|ANY|ALL|EXISTS|[<=>]) \(+SELECT.*( END|::int\)) AS x")
CAN_FAIL = re.compile(r" [-+*/] |#>>|\(- |abs\(|\)::int\)?::int|\.n\)::int"
                      r"|\)::int, 1\) AS|\]\)\[|varchar\(")


def helper(sql, options=""):
    return f"SELECT * FROM uadb.query($q$ {sql} $q${options})"


def respelled(case, spell):
    return RELATION.sub(lambda match: spell(case.scenario.relations[match[1]]), case.query.sql)


def with_clause(relation):
    if relation.imputed or relation.filter or not relation.clause():
        return relation.name
    if relation.model.endswith("ctable"):
        return f"(SELECT {COLUMN_LIST} FROM {relation.name}_raw {relation.clause()})"
    return f"{relation.name}_raw {relation.clause()}"


def with_marker(relation):
    return relation.name if relation.model.endswith("ctable") else f"({relation.definition()})"


def any_spelling(case):
    """The query on views, with markers or the paper's clauses in place, or sealed."""
    spelling = case.choices.pick(["views"] * 6 + ["markers", "clauses", "sealed"])
    if spelling == "markers":
        return respelled(case, with_marker)
    if spelling == "clauses":
        return helper(respelled(case, with_clause))
    if spelling == "sealed":
        return f"SELECT q.*, uadb.certain() FROM ({case.query.sql}) AS q"
    return case.query.sql


def is_too_large(case, sql, command="EXPLAIN"):
    """uadb says that it has given up its closest rules, for this query or what it has stored."""
    case.run("SET LOCAL client_min_messages = debug1")
    stored = dict.fromkeys(re.findall(r"\bstored_\w+", sql))
    for statement in [f"{command} {sql}", *(f"SELECT uadb.refresh('{name}')" for name in stored)]:
        case.run(statement)
        if any("less closely" in notice for notice in case.session.notices):
            return True
    return False


def labels(case):
    return case.verify(case.labelled(any_spelling(case)))


def labels_beside_paper(case):
    case.as_tight_as_paper(labels(case))


def all_true(case):
    result = labels(case)
    if result.certain != result.rows:
        raise Failure("false without doubt", f"got {result}")


def labels_off(case):
    case.run("SET LOCAL uadb.labels = off")
    sql = case.choices.pick([case.query.sql, helper(respelled(case, with_clause))])
    case.same_rows(Counter(case.fetch(sql, case.width)))


def pasted_rewrite(case):
    """The text from uadb.rewrite gives the same rows and labels."""
    direct = case.verify(case.labelled(case.query.sql))
    (text,), = case.fetch(f"SELECT uadb.rewrite($q$ {case.query.sql} $q$)", 1)
    pasted = case.labelled(text)
    if pasted == direct:
        return
    # The text takes more room than the plan, so it may be labelled less closely.
    if (pasted.rows != direct.rows or pasted.certain - direct.certain
            or not is_too_large(case, f"SELECT uadb.rewrite($q$ {case.query.sql} $q$)", "")):
        raise Failure("rewrite differs", f"the text gives {pasted}, but the query {direct}")
    case.score.counts["coarser"] += 1


def paging(case):
    """The outermost ORDER BY, LIMIT and OFFSET only page through the labelled result."""
    whole = case.verify(case.labelled(case.query.sql))
    count, skip = case.choices.between(1, 3), case.choices.below(2)
    sql = case.query.sql
    if " ORDER BY " in sql:
        sql = f"SELECT * FROM ({sql}) AS q"
    order = ", ".join(case.query.names)
    page = case.labelled(f"{sql} ORDER BY {order} LIMIT {count} OFFSET {skip}")
    ordered = sorted(whole.rows.elements(), key=lambda row: [(v is None, v) for v in row])
    if page.rows != Counter(ordered[skip:skip + count]):
        raise Failure("wrong rows", f"the page is {page}, of {whole}")
    case.sound(page.certain)
    # An ORDER BY can take a tree past the size at which uadb turns to coarser rules.
    false = page.rows - page.certain
    case.score.counts["paged"] += bool(page.certain - whole.certain
                                       or false - (whole.rows - whole.certain))


def projected(rows, positions):
    return Counter(tuple(row[position] for position in positions) for row in rows.elements())


def certain_of_expressions(case):
    """uadb.certain(e, ...) is the label that the row would have with only those selected."""
    positions = case.choices.some(range(case.width), 1, 2)
    names = ", ".join(case.query.names[position] for position in positions)
    source = f"FROM ({case.query.sql}) AS q"
    full = Labelled.of(case.fetch(f"SELECT q.*, uadb.certain({names}) {source}", case.width + 1),
                       case.width)
    case.same_rows(full.rows)
    result = Labelled(projected(full.rows, positions), projected(full.certain, positions))
    answers = [Answer(projected(a.rows, positions), a.world) for a in case.oracle.answers]
    case.sound(result.certain, answers)
    case.measure(result, answers)
    alone = case.labelled(f"SELECT {names} {source}", len(positions))
    if alone != result:
        raise Failure("inspector disagrees", f"got {result}, but selected alone {alone}")
    kept = Counter(case.fetch(f"SELECT {names} {source} WHERE uadb.certain()", len(positions)))
    if kept != alone.certain:
        raise Failure("inspector disagrees", f"WHERE keeps {show_bag(kept)} of {alone}")


def inspectors_under_distinct(case):
    """DISTINCT compares no labels: each row comes once, however its label is asked for."""
    names, source = ", ".join(case.query.names), f"FROM ({case.query.sql}) AS q"
    label = case.choices.pick(["uadb.certain()", f"uadb.certain({names})", "uadb.why() = '{}'",
                               "CASE WHEN uadb.certain() THEN true ELSE false END"])
    result = Labelled.of(case.fetch(f"SELECT DISTINCT {names}, {label} {source}", case.width + 1),
                         case.width)
    case.same_rows(result.rows, Counter(set(case.oracle.best_guess)))
    case.sound(result.certain)
    case.measure(result)
    kept = case.fetch(f"SELECT DISTINCT {names} {source} WHERE uadb.certain()", case.width)
    case.sound(Counter(kept))
    if len(kept) != len(set(kept)):
        raise Failure("wrong rows", f"DISTINCT gives {show_bag(Counter(kept))}")


def why(case):
    rows = case.fetch(f"SELECT q.*, uadb.certain(), uadb.why() FROM ({case.query.sql}) AS q",
                      case.width + 2)
    case.verify(Labelled.of(rows, case.width))
    for *cells, certain, reasons in rows:
        if reasons is None or None in reasons or certain != (not reasons):
            raise Failure("wrong why", f"{show(cells)} has label {certain} and reasons {reasons}")


def certain_answers(case):
    result = case.verify(case.labelled(case.query.sql))
    rows = case.fetch(helper(case.query.sql, ", answers => 'certain'"), case.width, case.width + 1)
    kept = Counter(row[:case.width] for row in rows)
    case.sound(kept)
    if kept != result.certain or not all(all(row[case.width:]) for row in rows):
        raise Failure("wrong certain answers", f"got {show_bag(kept)} of {result}")


def is_listable(case, refusal):
    text = " ".join([case.oracle.text, *(r.definition() for r in case.relations if r.boxed)])
    if "in the select list" in refusal and SELECTED_SUBQUERY.search(text):
        return False
    if any(r.hides_rows or r.model == "ctable" for r in case.relations) or UNLISTABLE.search(text):
        return False
    # These need the very value of a cell, which is unknown if it is imputed or can fail.
    if re.search(r"FULL JOIN|unnest|generate_series|(JOIN|,) coalesce", text):
        return not any(r.imputed for r in case.relations) and not CAN_FAIL.search(text)
    return True


def possible_answers(case, positive=False):
    """Every row of every world. An imputed cell shows its guess, so it is not compared."""
    try:
        result = case.labelled(helper(case.query.sql, ", answers => 'possible'"))
    except Refused as refusal:
        if is_listable(case, str(refusal)):
            raise
        case.score.counts["refused"] += 1
        return
    case.sound(result.certain)
    case.measure(result)
    positions = range(case.width)
    if any(relation.imputed for relation in case.relations):
        positions = [position for position, column in enumerate(case.query.columns) if column.origin
                     and column.origin[1] not in case.scenario.relations[column.origin[0]].imputed]
        if " generate_series" in case.query.sql:
            positions = []
    listed = projected(result.rows, positions)
    for answer in case.oracle.answers:
        for row in projected(answer.rows, positions).keys() - listed.keys():
            raise Failure("possible row missing", f"{show(row)} in columns "
                          f"{[p + 1 for p in positions]} is not in {result}", answer.world)
    if positive and is_one_table(case):
        for row in set(result.rows).difference(*(answer.rows for answer in case.oracle.answers)):
            raise Failure("impossible row", f"no world has {show(row)}")


def is_one_table(case):
    """One TI table or x-table."""
    if len(case.relations) != 1 or case.relations[0].imputed:
        return False
    # Merged rows do not keep track of their alternatives.
    merges = re.search(r"UNION|DISTINCT|GROUP BY", case.oracle.text)
    once = len(case.oracle.references) == 1 and not re.search(r" [vw]\d+ AS ", case.oracle.text)
    model = case.relations[0].model
    return model in ("ti", "optional") or (model in ("x", "x_unweighted") and (once or not merges))


def is_written_one_way(row, case):
    """Python takes 1 and 1.00 for one value, but a label promises the identical row."""
    return len({show(other) for answer in case.oracle.answers
                for other in answer.written if other == row}) == 1


def exact(case, complete=True):
    """At least one copy of each certain row is true, unless a NOTICE says that it may not be."""
    fast = case.labelled(case.query.sql)
    result = case.labelled(helper(case.query.sql, ", exact => true"))
    notices = list(case.session.notices)
    case.same_rows(result.rows)
    case.sound(result.certain)
    if fast.certain - result.certain:
        raise Failure("exact is looser", f"got {result}, but without exact {fast}")
    if len(notices) > 1:
        raise Failure("several notices", str(notices))
    if not complete:
        return case.measure(result)
    if notices:
        case.score.counts["noticed"] += 1
        # A function that returns rows is not called in other worlds if it or an argument can fail.
        skipped = "function in FROM" in notices[0] or "set-returning function" in notices[0]
        if not case.conditional and not skipped:
            raise Failure("exact gives up", notices[0])
        return None
    for row in (result.rows & in_every(case.oracle.answers)).keys() - result.certain.keys():
        if case.conditional and not case.scenario.variables.complete:
            return None     # a world that the test does not try may lack the row
        if case.merges_numerics:
            case.score.counts["merged"] = 1
        elif is_written_one_way(row, case):
            raise Failure("exact misses a row", f"every world has {show(row)}, but got {result}")
    return case.measure(Labelled(Counter(set(result.rows)), Counter(set(result.certain))))


def levels(case):
    """The rows of level L or more are the answer on the input rows of level L or more."""
    leveled = [relation for relation in case.relations if isinstance(relation, Leveled)]
    if not leveled:
        labels(case)
        return
    scale, width = leveled[0].scale, case.width
    rows = case.fetch("SELECT q.*, uadb.certain(), uadb.level(), uadb.certain_level() "
                      f"FROM ({case.query.sql}) AS q", width + 3)
    result = Labelled.of(rows, width)
    case.same_rows(result.rows)
    doubtless = all(isinstance(r, Leveled) or not r.uncertain for r in case.relations)

    def rank_of(level):
        return len(scale) - 1 if level is None else scale.index(level)   # NULL: not restricted

    for rank, level in enumerate(scale):
        pinned = [{relation.name: level_snapshot(rank, certainly) for relation in leveled}
                  for certainly in (False, True)]
        for column, snapshot in list(enumerate(pinned, width + 1))[:1 + doubtless]:
            got = Counter(row[:width] for row in rows if rank_of(row[column]) >= rank)
            expected = case.oracle.in_snapshot(BEST_GUESS, snapshot)
            if got != expected:
                raise Failure("wrong level", f"column {column + 1} is at least {level} for "
                              f"{show_bag(got)}, expected {show_bag(expected)}")
        case.sound(Counter(row[:width] for row in rows if row[width] and rank_of(row[-2]) >= rank),
                   case.oracle.in_worlds(pinned[1]))
    if doubtless:
        true = result.certain.total()
        case.score.counts.update(rows=len(rows), certain=true, labelled=true)
    for row in rows:
        equal = rank_of(row[-1]) == rank_of(row[-2])
        if row[width] != equal and (doubtless or row[width]):
            raise Failure("wrong level label", f"{show(row)} ends in label and both levels")


def store(case, views):
    """Stores the query's relations, or its views. Returns a function that respells SQL."""
    names = list(case.query.views) if views else [r.name for r in case.relations if r.uncertain]
    with citus.defining(case):
        for name in names:
            case.run(f"SELECT uadb.materialize('stored_{name}', '{name}')")
            citus.distribute_stored(case, name)
        if case.query.views and not views:
            case.run(f"DROP VIEW {', '.join(case.query.views)}")
            for name, body in case.query.views.items():
                case.run(f"CREATE VIEW {name} AS {on_stored(body, names)}")
    return lambda sql: on_stored(sql, names)


def on_stored(sql, names):
    for name in names:
        sql = sql.replace(f" {name} AS ", f" stored_{name} AS ")
    return sql


def stored_views(case):
    """Storing the result of an operator may cost labels, but not soundness."""
    case.verify(case.labelled(case.query.sql))
    respell = store(case, views=all(relation.uncertain for relation in case.relations))
    result = case.labelled(respell(case.query.sql))
    case.same_rows(result.rows)
    case.sound(result.certain)


def stored_exact(case):
    result = case.labelled(helper(store(case, views=False)(case.query.sql), ", exact => true"))
    case.verify(result)


def stored(case):
    live = case.verify(case.labelled(case.query.sql))
    everything_uncertain = all(relation.uncertain for relation in case.relations)
    respell = store(case, views=case.query.views and everything_uncertain)
    result = case.labelled(respell(case.query.sql))
    case.same_rows(result.rows)
    case.sound(result.certain)
    lost = live.certain - result.certain
    if result.rows != live.rows or (lost and not is_too_large(case, respell(case.query.sql))):
        raise Failure("stored differs", f"stored gives {result}, but live {live}")
    case.score.counts["coarser"] += bool(lost)
    # A stored relation knows which columns have no doubt at all, which can admit a finer rule.
    case.score.counts["tighter"] += result != live
