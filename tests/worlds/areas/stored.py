"""Stored relations, held against the live views that they store."""
from .. import checks
from ..families import NONMONOTONE, Family
from ..mutant import Mutant
from ..nonmonotone import outer_join
from ..positive import POSITIVE

MOST_LOST = 0.01


def over_a_view(g, depth, outer):
    """An operator that needs other worlds, all of whose sources are one view."""
    definition = g.query(depth, operators=POSITIVE + [outer_join] * 2)
    name = g.name("v")
    g.views[name] = definition.sql
    g.source = lambda *_: g.reference(name, definition)
    try:
        return g.query(0, outer, NONMONOTONE)
    finally:
        del g.source


def as_tight_as_live(case):
    live = case.verify(case.labelled(case.query.sql))
    respell = checks.store(case, views=all(relation.uncertain for relation in case.relations))
    result = case.labelled(respell(case.query.sql))
    case.same_rows(result.rows)
    case.sound(result.certain)
    case.score.counts.update(live=live.certain.total(),
                             lost=(live.certain - result.certain).total())


def lost_labels(counts):
    yield f"{counts['lost']} of the {counts['live']} true labels of the live views are lost"


def too_many_lost(counts):
    """Alternatives that an outer join or a DISTINCT has separated stay apart when stored."""
    if counts["lost"] > 2 + counts["live"] * MOST_LOST:
        yield from lost_labels(counts)


FAMILIES = [
    Family("stored_as_live", [over_a_view], as_tight_as_live, depths=(0, 0, 1), wrap=False,
           share=1, remarks=lost_labels, problems=too_many_lost),
]

MUTANTS = [
    Mutant("stored_rows_are_never_optional", "model/stored/best_guess.cpp",
           "rel_->block, lacks(guess_, RowBit::optional)", "rel_->block, yes()", "stored"),
    Mutant("stored_alternatives_are_never_divided", "model/stored/all_worlds.cpp",
           "merged_.rel->record->is_whole()", "yes()", "stored"),
]
