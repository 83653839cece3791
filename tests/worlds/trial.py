"""Runs one case from its choices, shrinks it if it fails, and writes the script that shows it."""
import copy
import time
from dataclasses import dataclass, replace

import psycopg

from . import oracle
from .case import Case, Failure
from .choices import Choices, Node
from .registry import definitions_for
from .scenario import SETTINGS

SHRINK_SECONDS = 8
PLANNER_SETTINGS = [setting for settings in SETTINGS for setting in settings]


@dataclass
class Trial:
    case: Case
    record: Node
    failure: Failure | None = None
    unusable: str = ""


def attempt(session, family, scenario, choices, one_by_one=False):
    query = choices.within("query", lambda: family.generate(choices, scenario))
    case = family.case(session, scenario, query, choices, one_by_one)
    trial = Trial(case, choices.record)
    try:
        session.load(scenario, lambda: scenario.setup() + oracle.setup(scenario))
        case.prepare()
        choices.within("check", lambda: family.check(case))
    except Failure as failure:
        trial.failure = failure
    except oracle.Unusable as reason:
        trial.unusable = str(reason)
    except oracle.TooLarge as reason:
        trial.unusable = f"{reason}: {query.sql}"
    except psycopg.Error as error:
        stage = "oracle" if session.scenario else "setup"
        trial.failure = Failure(f"error in {stage}", str(error).splitlines()[0])
    session.reset()
    return trial


def simpler_records(record):
    """Copies of the record, each with one part emptied, hoisted or set to its first option."""
    count = sum(1 for _ in record.descendants())
    for position in range(count):
        original = list(record.descendants())[position]
        edits = [([], [])] if any(original.numbers) or original.children else []
        edits += [(inner.numbers, inner.children) for inner in original.descendants()
                  if inner.kind == original.kind][:6]
        edits += [(original.numbers[:i] + [0] + original.numbers[i + 1:], original.children)
                  for i, number in enumerate(original.numbers) if number]
        for numbers, children in edits:
            candidate = copy.deepcopy(record)
            node = list(candidate.descendants())[position]
            node.numbers, node.children = numbers, children
            yield candidate


def simpler_scenarios(scenario, names):
    kept = [setting for setting in scenario.settings if setting not in PLANNER_SETTINGS]
    if scenario.tuning or kept != scenario.settings:
        yield replace(scenario, settings=kept, tuning=[])
    for name in names:
        relation = scenario.relations[name]
        for position in range(len(relation.rows)):
            rows = relation.rows[:position] + relation.rows[position + 1:]
            yield scenario.with_relation(replace(relation, rows=rows))


def outcome(trial):
    """What shrinking must keep: the kind of failure, or else whether a certain row is missed."""
    return trial.failure.kind if trial.failure else bool(trial.case.score.missed)


def shrink(session, family, trial):
    """A smaller trial with the same outcome, as far as a few seconds' search finds one."""
    deadline = time.monotonic() + SHRINK_SECONDS

    def length(some):
        return len(some.case.query.sql) + sum(map(len, some.case.query.views.values()))

    def first_alike(candidates, accept):
        for scenario, record in candidates:
            if time.monotonic() > deadline:
                break
            if accept(family.generate(Choices(replay=record.children[0]), scenario), record):
                other = attempt(session, family, scenario, Choices(replay=record))
                if outcome(other) == outcome(trial):
                    return other
        return None

    def shorter(query, record):
        size = len(query.sql) + sum(map(len, query.views.values()))
        return (size, record.size()) < (length(trial), trial.record.size())

    while True:
        scenario = trial.case.scenario
        smaller = first_alike(((scenario, r) for r in simpler_records(trial.record)), shorter)
        smaller = smaller or first_alike(
            ((s, trial.record) for s in simpler_scenarios(scenario, trial.case.oracle.names)),
            lambda query, record: True)
        if not smaller:
            return trial
        trial = smaller


def script(trial, title, world=None):
    """For psql, in any database of a server that has uadb installed. It leaves nothing behind."""
    case = trial.case
    unused = set(case.scenario.relations) - set(case.oracle.names) if case.statements else ()
    setup = [statement for statement in case.scenario.setup()
             if not any(f" {name}" in statement or f"('{name}_raw'" in statement
                        for name in unused)]
    definitions = definitions_for(" ".join(setup + case.statements))
    statements = ["BEGIN", "CREATE EXTENSION IF NOT EXISTS uadb", "LOAD 'uadb'",
                  "CREATE SCHEMA worlds", "SET search_path = worlds", *definitions, *setup,
                  *case.statements]
    if world:
        statements.append("-- Plain PostgreSQL on the world in question:\n"
                          + case.oracle.standalone(world))
    return f"-- {title}\n" + "".join(f"{statement};\n" for statement in [*statements, "ROLLBACK"])
