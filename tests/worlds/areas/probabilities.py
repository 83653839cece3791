"""Probabilities, means, quantiles and random worlds, held against the weighted worlds."""
from collections import Counter, defaultdict
from functools import partial

from ..bounds import any_bounds
from ..case import Failure, Refused, show, show_bag
from ..checks import helper, store
from ..families import FINITE, NEGATION, NONMONOTONE, Family, mixed
from ..models import Sealed, impute, plain
from ..mutant import Mutant
from ..nonmonotone import SUBQUERIES
from ..positive import BASIC, POSITIVE
from ..relations import Imputation, literal

DISCRETE = FINITE + ["pctable", "impute_range", "impute_marked", "impute_range"]
SAMPLES = 120
TOLERANCE = 1e-9
# A float4 is not the decimal number that the oracle weighs with.
FLOAT4_TOLERANCE = 1e-6
Z = 1.96


class FromWindow(Imputation):
    """Its guess comes through a window function, as that of label_missing can."""

    def call(self, column):
        guess, low, high = (f"({literal(value)})::{self.kind}"
                            for value in (self.guess, *self.limits))
        return (f"uadb.impute({column}, CASE WHEN count(*) OVER (ORDER BY id) > 0 THEN {guess} END,"
                f" {low}, {high})")


def impute_window(rng, name, doubt):
    relation = impute(rng, plain(rng, name, doubt), doubt, True)
    relation.imputed = {column: FromWindow(marker.kind, marker.guess, marker.limits, computed=True)
                        for column, marker in relation.imputed.items()}
    return relation


MODELS = {"impute_window": impute_window}


def weighted_answers(case):
    """(rows, probability), or None if a record has no distribution or the query fails somewhere."""
    answers = [(answer.rows, case.oracle.weight(answer)) for answer in case.oracle.answers]
    if any(weight is None for _, weight in answers) or sum(w for _, w in answers) != 1:
        return None
    return [(rows, weight) for rows, weight in answers if weight > 0]


def ask(case, sql, width, stored):
    """None where there is nothing to compare with, but even then nothing may break."""
    respell = store(case, views=False) if stored else str
    case.run(f"SET LOCAL uadb.samples = {SAMPLES}")
    known = weighted_answers(case) is not None
    try:
        rows = case.fetch(respell(sql), width)
    except Failure as failure:
        expected = "no probability distribution" in failure.detail or failure.kind[:8] in (
            "error 21", "error 22")
        if not expected or (known and not is_excused(case, failure, stored)):
            raise
        return None
    return rows if known else None


def is_excused(case, failure, stored):
    """A stored relation keeps no distribution for an expression of a cell with a range."""
    return stored and isinstance(failure, Refused) and any(
        r.imputed and (r.filter or r.boxed) for r in case.relations)


def tolerance(case):
    has_float4 = any(getattr(r, "probability_type", "") == "float4" for r in case.relations)
    return FLOAT4_TOLERANCE if has_float4 else TOLERANCE


def judge(case, what, claimed, truth, error, half_width):
    """An exact figure must be right. An estimate is counted, and must not be far off."""
    slack = tolerance(case) * max(1, abs(truth))
    if error == 0:
        case.score.counts["exact"] += 1
        if abs(claimed - truth) > slack:
            raise Failure("wrong probability", f"{what} is exactly {claimed}, not {float(truth)}")
        return
    if abs(claimed - truth) > 3 * half_width + slack:
        raise Failure("wrong estimate", f"{what} is {claimed}, not {float(truth)}")
    case.score.counts.update(estimates=1, held=abs(claimed - truth) <= half_width + slack)


def may_be_sampled(case):
    """In a lateral subquery, a range whose ends are computed is not known to be short."""
    return "LATERAL" in case.oracle.text and any(
        getattr(marker, "computed", False) for r in case.relations for marker in r.imputed.values())


def of_rows(case, exact=False, stored=False, options=""):
    """uadb.probability() of each row."""
    sql = f"SELECT q.*, uadb.probability(), uadb.probability_error() FROM ({case.query.sql}) AS q"
    rows = ask(case, helper(sql, options) if options else sql, case.width + 2, stored)
    if rows is None:
        return
    if not options:
        case.same_rows(Counter(row[:-2] for row in rows))
    answers = weighted_answers(case)
    for *values, claimed, error in set(rows):
        truth = sum(weight for rows, weight in answers if tuple(values) in rows)
        if exact and error != 0 and not may_be_sampled(case):
            raise Failure("not exact", f"{show(values)} has the error {error}")
        judge(case, f"the probability of {show(values)}", claimed, truth, error, error)


def distributions(answers):
    """For each row's key, the probability of each of its values."""
    result = defaultdict(Counter)
    for rows, weight in answers:
        for *key, value in rows:
            result[tuple(key)][value] += weight
    return result


def judge_mean(case, key, claimed, chances, error):
    mass = sum(chances.values())
    mean = sum(float(value) * chance for value, chance in chances.items()) / mass
    variance = sum((float(value) - mean) ** 2 * chance for value, chance in chances.items()) / mass
    spread = float(max(chances) - min(chances))
    seen = SAMPLES * mass
    judge(case, f"the mean of {show(key)}", claimed, mean, error,
          Z * (variance / seen) ** 0.5 + spread / seen)


def judge_quantile(case, key, claimed, fraction, chances, error):
    """By the share of worlds that lie below it."""
    if claimed not in chances:
        raise Failure("wrong quantile", f"{show(key)} has {claimed} in no world")
    mass = sum(chances.values())
    below = sum(chance for value, chance in chances.items() if value < claimed) / mass
    nearest = min(max(fraction, below), below + chances[claimed] / mass)
    judge(case, f"the rank of the quantile of {show(key)}", float(nearest), fraction, error,
          Z * (fraction * (1 - fraction) / (SAMPLES * mass)) ** 0.5 + 1 / (SAMPLES * mass))


def of_values(case, stored=False):
    """One inspector on the last column of a query whose other columns tell its rows apart."""
    query, column = case.query, case.query.columns[-1]
    kind = case.choices.pick(["condition", "quantile"] + ["mean"] * 2 * (column.type != "text"))
    fraction = case.choices.pick([0.3, 0.52, 0.85])
    limit = "b" if column.type == "text" else case.choices.pick([1, 2])
    inspector = {"condition": f"uadb.probability({column.sql} > {limit!r})",
                 "quantile": f"uadb.quantile({column.sql}, {fraction})",
                 "mean": f"uadb.expected({column.sql})"}[kind]
    head = query.sql[:-len(query.rest)].rstrip()
    rows = ask(case, f"{head}, {inspector}, uadb.probability_error() {query.rest}", case.width + 2,
               stored)
    if rows is None:
        return
    case.same_rows(Counter(row[:-2] for row in rows))
    by_key = distributions(weighted_answers(case))
    for *key, _, claimed, error in rows:
        chances = {v: chance for v, chance in by_key[tuple(key)].items() if v is not None}
        if kind == "condition":
            truth = sum(chance for value, chance in chances.items() if value > limit)
            judge(case, f"the condition of {show(key)}", claimed, truth, error, error)
        elif claimed is None or not chances:
            is_rare = error != 0 and sum(chances.values()) * SAMPLES < 10
            if claimed is not None or (chances and not is_rare):
                raise Failure("wrong value", f"{show(key)} has {claimed}, and worlds {chances}")
        elif kind == "mean":
            judge_mean(case, key, claimed, chances, error)
        else:
            judge_quantile(case, key, claimed, fraction, chances, error)


def random_worlds(case, stored=False):
    """Each is a real world, and the same under another plan. One answer's frequency is judged."""
    # A sealed level reads the chosen world too, but the oracle knows only its best guess.
    if any(isinstance(relation, Sealed) for relation in case.relations):
        return
    answers = weighted_answers(case)
    respell = store(case, views=False) if stored else str
    if answers is None:
        return
    first, count = case.choices.between(1, 1000), 12
    seen = []
    for world in [*range(first, first + count), first]:
        if len(seen) == count:
            case.run("SET LOCAL enable_hashjoin = off; SET LOCAL enable_hashagg = off")
        case.run(f"SET LOCAL uadb.world = {world}")
        try:
            rows = Counter(case.fetch(respell(case.query.sql), case.width))
        except Refused as failure:
            if is_excused(case, failure, stored):
                return
            raise
        if all(rows != answer for answer, _ in answers):
            raise Failure("wrong rows", f"{show_bag(rows)} is the answer of no world")
        seen.append(rows)
    if seen.pop() != seen[0]:
        raise Failure("wrong rows", f"world {first} depends on the plan")
    likeliest, chance = max(answers, key=lambda answer: answer[1])
    case.score.counts.update(drawn=seen.count(likeliest), due=float(count * chance),
                             variance=float(count * chance * (1 - chance)))


def remarks(counts):
    if counts["exact"] or counts["estimates"]:
        yield (f"{counts['exact']} exact figures; {counts['held']} of {counts['estimates']} "
               "intervals hold the truth")
    if counts["due"]:
        yield f"the likeliest answers came {counts['drawn']} times, for {counts['due']:.0f} due"


def problems(counts):
    if counts["estimates"] >= 50 and counts["held"] < 0.9 * counts["estimates"]:
        yield "too few intervals hold the truth"
    # The queries of one scenario share their worlds, so their errors go together.
    if abs(counts["drawn"] - counts["due"]) > 8 * counts["variance"] ** 0.5 + TOLERANCE:
        yield "random worlds come at the wrong frequencies"


JUDGED = {"remarks": remarks, "problems": problems, "share": 1}
WITH_VALUES = {"others": BASIC * 3 + NONMONOTONE, "wrap": False, "depths": (0, 0, 1), **JUDGED}

FAMILIES = [
    Family("probability_positive", POSITIVE, partial(of_rows, exact=True), POSITIVE, DISCRETE,
           **JUDGED),
    Family("probability_possible", POSITIVE,
           partial(of_rows, exact=True, options=", answers => 'possible'"), BASIC,
           FINITE + ["pctable"], depths=(0,), **JUDGED),
    Family("probability_filled", POSITIVE, partial(of_rows, exact=True), POSITIVE,
           ["impute_window", "impute_window", "ti"], depths=(0,), **JUDGED),
    mixed("probability_any", of_rows, depths=(0, 0, 1), **JUDGED),
    Family("probability_values", [any_bounds], of_values, **WITH_VALUES),
    mixed("probability_stored", partial(of_rows, stored=True), models=DISCRETE, depths=(0,),
          **JUDGED),
    Family("probability_stored_possible", POSITIVE,
           partial(of_rows, exact=True, stored=True, options=", answers => 'possible'"), BASIC,
           FINITE, depths=(0,), **JUDGED),
    Family("probability_negation", NEGATION * 2 + SUBQUERIES, of_rows, models=DISCRETE,
           subqueries=0.15, depths=(0, 0, 1), **JUDGED),
    Family("probability_stored_values", [any_bounds], partial(of_values, stored=True),
           models=DISCRETE, **WITH_VALUES),
    mixed("random_worlds", random_worlds, depths=(0, 0, 1), **JUDGED),
]

MUTANTS = [
    Mutant("a_join_needs_one_row", "translate/chance/tracer.cpp",
           "return random::both(doubtful);",
           "return doubtful.empty() ? random::sure() : doubtful[0];",
           "probability_positive", caught_by="wrong probability"),
    Mutant("alternatives_overlap", "model/random/events.cpp",
           "std::min(shares->before / shares->total, 1.0);\n    shares", "0;\n    shares",
           "random_worlds", "x,repair", caught_by="wrong rows"),
    Mutant("a_sum_is_always_there", "translate/chance/linearity.cpp",
           "term->counts() && keys.empty() ?", "true ?",
           "probability_values", caught_by="wrong"),
]
