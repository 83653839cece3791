"""Runs the families in batches, one scenario each, and sums up the results."""
import multiprocessing
import random
import resource
import signal
from collections import Counter, defaultdict
from dataclasses import dataclass, field

from . import citus
from .case import show_bag
from .choices import Choices
from .registry import FAMILIES, MAKERS, definitions_for, models_of
from .server import Session, scratch_database
from .trial import attempt, script, shrink

QUERIES_PER_SCENARIO = 8
# In the default run, so that a new family leaves the queries of the others as they are.
SCENARIOS_PER_SHARE = 8
# A worker that the system kills would leave the pool waiting for ever.
MOST_BYTES_OF_WORKER = 2 << 30


@dataclass
class Options:
    seed: int = 1
    queries: int | None = None
    families: list = field(default_factory=lambda: list(FAMILIES))
    models: list = field(default_factory=list)      # none: all that the family takes
    jobs: int = 2
    scripts: int = 3        # failures that are shrunk and shown
    stop_at_failure: bool = False
    missed: int = 0         # examples of certain rows that are not labelled
    distribute: bool = False

    @property
    def is_default(self):
        """Whether each family gets the queries that its recall was recorded on."""
        return (self.seed, self.queries, self.models, self.distribute) == (1, None, [], False)


@dataclass
class Results:
    options: Options
    counts: dict = field(default_factory=lambda: defaultdict(Counter))      # by family
    failures: Counter = field(default_factory=Counter)      # by (family, kind and any message)
    scripts: list = field(default_factory=list)
    missed: list = field(default_factory=list)
    unusable: list = field(default_factory=list)


def chosen_models(family, options):
    return [model for model in models_of(family) if not options.models or model in options.models]


def batches(options):
    """(family, number). A batch's content depends only on these, the seed and the models."""
    families = [FAMILIES[name] for name in options.families
                if chosen_models(FAMILIES[name], options)
                and not (options.distribute and name.startswith(citus.LEFT_OUT))]
    shares = sum(family.share for family in families)
    for family in families:
        count = (family.share * SCENARIOS_PER_SHARE if options.queries is None
                 else -(-options.queries * family.share // (shares * QUERIES_PER_SCENARIO)))
        yield from ((family.name, number) for number in range(count))


def trials(session, options, name, number):
    family = FAMILIES[name]
    rng = random.Random(f"{options.seed} {name} {number}")
    scenario = family.scenario(rng, chosen_models(family, options), MAKERS)
    scenario.distributed = options.distribute
    for index in range(QUERIES_PER_SCENARIO):
        choices = Choices(random.Random(f"{options.seed} {name} {number} {index}"))
        yield attempt(session, family, scenario, choices)


def signature(trial):
    """What failures with one cause have in common."""
    failure = trial.failure
    with_message = failure.kind.startswith(("error", "refused", "exact gives up"))
    return failure.kind + (f": {failure.detail[:90]}" if with_message else trial.case.subject)


class Worker:
    """The state of one process."""
    session = options = None

    @classmethod
    def start(cls, database, options):
        signal.signal(signal.SIGTERM, signal.SIG_DFL)   # how the pool ends its workers
        resource.setrlimit(resource.RLIMIT_DATA, (MOST_BYTES_OF_WORKER, MOST_BYTES_OF_WORKER))
        cls.session, cls.options = Session(database, citus.SESSION * options.distribute), options

    @classmethod
    def run(cls, batch):
        counts, failed, missed, unusable = Counter(), [], [], []
        for trial in trials(cls.session, cls.options, *batch):
            score = trial.case.score
            if trial.unusable:
                counts["unusable"] += 1
                unusable.append(trial.unusable)
                continue
            counts["queries"] += 1
            if cls.options.distribute and citus.refuses_plain_sql(trial):
                counts["unplanned"] += 1
                unusable.append(f"{trial.failure}: {trial.case.query.sql}")
                continue
            if trial.failure:
                failed.append((signature(trial), len(trial.case.query.sql), trial.record))
                continue
            counts.update(score.counts)
            certain, labelled = score.counts["certain"], score.counts["labelled"]
            counts.update(certain_squared=certain ** 2, labelled_squared=labelled ** 2,
                          product=certain * labelled)
            if score.missed and cls.options.missed:
                missed.append((len(trial.case.query.sql), batch, trial.record))
        return batch, counts, failed, missed, unusable

    @classmethod
    def replay(cls, batch, record):
        scenario = next(trials(cls.session, cls.options, *batch)).case.scenario
        return attempt(cls.session, FAMILIES[batch[0]], scenario, Choices(replay=record))

    @classmethod
    def explain_miss(cls, batch, record):
        """The script for certain rows that got no label, shrunk."""
        trial = shrink(cls.session, FAMILIES[batch[0]], cls.replay(batch, record))
        return script(trial, f"{batch[0]}: not labelled: {show_bag(trial.case.score.missed)}")

    @classmethod
    def explain(cls, batch, record):
        """The script for a failure, shrunk, and confirmed with one statement for each world."""
        family, trial = FAMILIES[batch[0]], cls.replay(batch, record)
        if not trial.failure:
            return script(trial, f"{family.name}: failed once, but not when run again")
        if trial.failure.kind not in ("crash", "error in setup", "error 57014"):
            trial = shrink(cls.session, family, trial)
        title = f"{family.name}, seed {cls.options.seed}: {trial.failure}"
        again = attempt(cls.session, family, trial.case.scenario, Choices(replay=trial.record),
                        one_by_one=True)
        if not again.failure:
            title += "\n-- It passes when the worlds are evaluated one by one: suspect the oracle."
        return script(trial, title, trial.failure.world)


def run(options):
    results, shortest, misses = Results(options), {}, []
    cluster = citus.cluster if options.distribute else None
    with scratch_database(definitions_for(), cluster) as database, multiprocessing.Pool(
            options.jobs, Worker.start, (database, options)) as pool:
        for batch, counts, failed, missed, unusable in pool.imap(Worker.run, batches(options)):
            results.counts[batch[0]].update(counts, failed=len(failed))
            misses += missed
            results.unusable += unusable
            for kind, size, record in failed:
                results.failures[batch[0], kind] += 1
                if (kind, batch[0]) not in shortest or size < shortest[kind, batch[0]][0]:
                    shortest[kind, batch[0]] = (size, batch, record)
            if failed and options.stop_at_failure:
                break
        worst_first = sorted(shortest, key=lambda key: (not key[0].startswith("wrong"), key))
        results.scripts = [pool.apply(Worker.explain, shortest[key][1:])
                           for key in worst_first[:options.scripts]]
        misses.sort(key=lambda miss: miss[0])
        results.missed = pool.starmap(Worker.explain_miss,
                                      [miss[1:] for miss in misses[:options.missed]])
    return results
