"""uadb.clean_first and uadb.causes(), held against the records that really change an answer."""
import itertools
import re
from collections import Counter, defaultdict
from decimal import Decimal

from ..case import Failure, show
from ..checks import store
from ..families import EVERYTHING, KNOWN_GUESS, UNCERTAIN, Family, mixed
from ..mutant import Mutant
from ..nonmonotone import limit
from ..relations import POSITION, Record

# Rows that is_labeled data may hide are no records: nothing says what they are.
WITH_RECORDS = [model for model in UNCERTAIN if model != "labeled"]
WITH_ONE_GUESS = [model for model in KNOWN_GUESS if model not in ("labeled", "ctable")]


def worlds_with_answers(case):
    numbers = range(len(case.oracle.answers))
    # Any row at all can sway the sort that chooses between 0 and 0.0. A declared scale stores them
    # alike.
    if (case.merges_numerics or re.search(r"EXCEPT|INTERSECT", case.oracle.text)
            or any(relation.declaration for relation in case.relations)):
        bags = [answer.rows for answer in case.oracle.answers]
        numbers = map(bags.index, bags)
    return [(case.scenario.taken(world), number, world)
            for number, answer in zip(numbers, case.oracle.answers) for world in answer.worlds]


def is_part_of(other, record):
    """It is the record, or a cell of one of its rows."""
    return other == record or (record.column is None and other.relation == record.relation
                               and other.place[:1] == record.place)


def records_that_matter(worlds):
    """{record: a world} where changing that record alone changes the answer."""
    found = {}
    for record in {record for taken, _, _ in worlds for record in taken}:
        # For each way in which the others turn out: the answers that each alternative can give.
        answers = defaultdict(lambda: defaultdict(dict))
        for taken, answer, world in worlds:
            if record in taken:
                rest = frozenset(item for item in taken.items() if not is_part_of(item[0], record))
                answers[rest][taken[record]][answer] = world
        for first, *others in (by_alternative.values() for by_alternative in answers.values()):
            if any(other.keys() != first.keys() for other in others):
                found[record] = next(iter(first.values()))
    return found


def same_cell(shown, raw):
    return Decimal(str(shown)) == raw if isinstance(shown, float) else shown == raw


def names(entry, record):
    """Whether a row of uadb.clean_first or an element of uadb.causes() speaks of the record."""
    locator = entry["record"] or {}
    if record.relation is None:
        # A C-table's row names the variables of its cells and of its condition.
        words = re.findall(r"\w+", (entry["candidates"] or "").lower())
        return record.column in [*words, *(locator.get(name) for name in ("variable", "va", "vs"))]
    return (entry["relation"].removeprefix("stored_") == record.relation and "id" in locator
            and entry["column_name"] == record.column
            and all(same_cell(value, record.row[POSITION[name]])
                    for name, value in locator.items() if name in POSITION))


def doubtful_records(case):
    records = {record for name in case.oracle.names
               for outcome in case.scenario.outcomes[name] for record in outcome.taken}
    # The test samples a numeric range such as 1 to 1.00 as one value, and does not see that a
    # declared scale makes 1.00 of a candidate 1.
    return records | {Record(relation.name, (), row, column) for relation in case.relations
                      for column in relation.imputed if column == "n"
                      for row in relation.rows
                      if row[POSITION[column]] is None or relation.declaration}


def has_only_doubt(case, entries):
    doubtful = doubtful_records(case)
    conditional = {r.name for r in case.relations if r.model.endswith("ctable")}
    for entry in entries:
        if not any(names(entry, record) for record in doubtful) \
                and entry["relation"].removesuffix("_raw") not in conditional:
            raise Failure("wrong advice", f"{entry} is listed, but has no doubt")


def hides_rows(case):
    return any(relation.hides_rows for relation in case.relations)


def clean_first(case, stored=False):
    sql = store(case, views=False)(case.query.sql) if stored else case.query.sql
    entries = [entry for entry, in case.fetch(
        f"SELECT to_jsonb(advice) FROM uadb.clean_first($q$ {sql} $q$, NULL) AS advice", 1)]
    if [entry["rank"] for entry in entries] != list(range(1, len(entries) + 1)) or any(
            one["gain"] < other["gain"] for one, other in zip(entries, entries[1:])):
        raise Failure("wrong advice", f"{entries} is not ranked by gain")
    if hides_rows(case):
        return
    has_only_doubt(case, entries)
    matter = records_that_matter(worlds_with_answers(case))
    for record, world in matter.items():
        if not any(names(entry, record) for entry in entries):
            raise Failure("wrong advice", f"{record} changes the answer, but is not in {entries}",
                          world)
    case.score.counts.update(
        listed=len(entries),
        needed=sum(any(names(entry, record) for record in matter) for entry in entries))


def causes(case):
    """Once a row's causes have turned out as guessed, no other record takes the row away."""
    rows = case.fetch(f"SELECT q.*, uadb.certain(), uadb.causes() FROM ({case.query.sql}) AS q",
                      case.width + 2)
    case.same_rows(Counter(row[:case.width] for row in rows))
    if hides_rows(case):
        return
    worlds = worlds_with_answers(case)
    for *cells, certain, entries in rows:
        if certain and entries:
            raise Failure("wrong causes", f"{show(cells)} is certain, but has {entries}")
        has_only_doubt(case, entries)
        losses = [world_without(case, tuple(cells), entries, guess, worlds)
                  for guess in guesses(case)]
        if all(losses):
            raise Failure("wrong causes", f"{show(cells)} can go missing though all of "
                          f"{entries} are as guessed", losses[0])


def guesses(case):
    """What the records may take in the best guess. One alternative's imputed cell can give the very
    row of another, and the rows then do not tell which of them was guessed."""
    def numbers(name):
        relation = case.scenario.relations[name]
        alike = [number for number, rows in enumerate(case.scenario.worlds[name])
                 if Counter(rows) == Counter(relation.best_guess())]
        return alike[:3] if relation.imputed else alike[:1]
    return [case.scenario.taken(dict(zip(case.oracle.names, world)))
            for world in itertools.product(*map(numbers, case.oracle.names))]


def world_without(case, row, entries, guess, worlds):
    """One that lacks the row, though the listed records turn out as in `guess`; or None."""
    checked = [record for record in guess if any(names(entry, record) for entry in entries)]
    # A cell of another alternative that is named too has no outcome in the best guess.
    others = {record for taken, _, _ in worlds for record in taken.keys() - guess.keys()
              if any(names(entry, record) for entry in entries)}
    for taken, number, world in worlds:
        if others.isdisjoint(taken) and row not in case.oracle.answers[number].rows \
                and all(taken.get(record, guess[record]) == guess[record] for record in checked):
            return world
    return None


def remarks(counts):
    if counts["listed"]:
        yield f"listed records that change the answer {counts['needed'] / counts['listed']:.3f}"


FAMILIES = [
    mixed("advice", clean_first, models=WITH_RECORDS, share=4, remarks=remarks),
    Family("advice_limits", [limit], clean_first, EVERYTHING, WITH_RECORDS, share=1,
           remarks=remarks),
    mixed("advice_stored", lambda case: clean_first(case, stored=True), models=WITH_ONE_GUESS,
          share=1, remarks=remarks),
    mixed("advice_cells", clean_first, models=["approx", "one_of", "impute_sample"], share=1,
          remarks=remarks),
    mixed("causes", causes, models=WITH_ONE_GUESS, share=2),
]

MUTANTS = [
    Mutant("advice_forgets_unseen_rows", "annotate/blame.cpp",
           "only_if(open, union_of({named, unknown()}))", "no_causes()", "advice",
           "impute,impute_range", caught_by="wrong advice"),
    Mutant("advice_forgets_row_records", "annotate/blame_flags.cpp",
           "record_cause(record, most_), \"cause\")", "no_causes(), \"cause\")", "advice", "ti,x",
           caught_by="wrong advice"),
    Mutant("aggregate_forgets_doubtful_rows", "annotate/blame_groups.cpp",
           "Node *set = union_of({of_row(input), ", "Node *set = union_of({", "causes", "ti",
           caught_by="wrong causes"),
]
