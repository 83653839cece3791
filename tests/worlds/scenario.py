"""A scenario: three random relations, few enough in worlds that all can be listed."""
import itertools
import math
from dataclasses import dataclass, replace
from functools import cached_property

from .citus import distribution
from .ctables import CTable, Variables
from .models import CLEARANCES, MAKERS, Leveled, TupleIndependent
from .relations import DECLARATIONS, DOMAIN_TYPES, FILTERS, MAX_WORLDS, SOURCES, product_of

MODELS = [*MAKERS, "ctable", "pctable"]
NAMES = ["r1", "r2", "r3"]
# Only the oracle reads this relation. Its one row is absent from the best guess.
NOISE = "r0"

# A relation's snapshots are numbered: its worlds from 0, and these below.
BEST_GUESS = -1
CERTAIN_IN_PAPER = -2


def level_snapshot(rank, certainly):
    return -10 - 2 * rank - certainly


# Labels must not depend on the plan.
SETTINGS = [[], [], [], ["enable_hashagg = off", "enable_hashjoin = off"],
            ["enable_nestloop = off", "enable_sort = off"],
            ["seq_page_cost = 1000"]]   # makes a search of a tiny table worth a join

# What is done to each raw table. With statistics, filters skip families before they are sorted.
# With an index too, siblings are looked up. Updates leave index entries of invisible rows.
ANALYZE = "ANALYZE {}"
TUNINGS = [[], [], [ANALYZE], [ANALYZE], ["CREATE INDEX ON {} (id)", ANALYZE],
           ["CREATE INDEX ON {} (id, s)", ANALYZE],
           ["CREATE INDEX ON {} (id, a)", "UPDATE {} SET a = a + 1", "UPDATE {} SET a = a - 1",
            "UPDATE {} SET n = n", ANALYZE]]


@dataclass
class Scenario:
    relations: dict
    variables: Variables | None
    settings: list
    tuning: list
    distributed: bool = False

    @cached_property
    def outcomes(self):
        """Each relation's worlds. Those of C-tables go in step, one for each valuation."""
        return {name: list(itertools.islice(relation.outcomes(), MAX_WORLDS + 1))
                for name, relation in self.relations.items()}

    @cached_property
    def worlds(self):
        """The rows of those worlds."""
        return {name: [outcome.rows for outcome in outcomes]
                for name, outcomes in self.outcomes.items()}

    def _parts(self, world):
        """An outcome for each component of a world, which is {relation: number of its world}."""
        return {self.component(name): self.outcomes[name][n] for name, n in world.items()}.values()

    def weight(self, world):
        """The world's probability, or None if a record in it has no distribution."""
        return product_of(outcome.weight for outcome in self._parts(world))

    def taken(self, world):
        """{Record: the alternative that it takes in the world}"""
        return {record: alternative for outcome in self._parts(world)
                for record, alternative in outcome.taken.items()}

    @cached_property
    def snapshots(self):
        result = {}
        for name, relation in self.relations.items():
            result[name] = {BEST_GUESS: relation.best_guess(),
                            CERTAIN_IN_PAPER: relation.certain_in_paper(),
                            **dict(enumerate(self.worlds[name]))}
            if isinstance(relation, Leveled):
                for rank, certainly in itertools.product(range(len(relation.scale)), (0, 1)):
                    number = level_snapshot(rank, certainly)
                    result[name][number] = relation.at_least(rank, certainly)
        return result

    def component(self, name):
        """Relations of different components are independent."""
        return "valuation" if isinstance(self.relations[name], CTable) else name

    def world_count(self):
        return math.prod({self.component(n): len(self.worlds[n]) for n in NAMES}.values())

    def setup(self):
        statements = self.variables.setup() if self.variables else []
        if any("whole" in DECLARATIONS[r.declaration] for r in self.relations.values()):
            statements += DOMAIN_TYPES
        for name, relation in self.relations.items():
            if name == NOISE:
                continue
            create, *rest = relation.setup()
            statements += [create, *[distribution(relation)] * self.distributed, *rest]
            statements += [step.format(f"{name}_raw") for step in self.tuning]
        # Repartitioning is slow, so only some scenarios allow it.
        if self.distributed and not self.tuning:
            statements.append("SET citus.enable_repartition_joins = on")
        return statements + [f"SET {setting}" for setting in self.settings]

    def with_relation(self, relation):
        return replace(self, relations={**self.relations, relation.name: relation})


def random_scenario(rng, models, makers, doubt=True, levels=False, barriers=0.0):
    """The first relation is of one of the models; the others may also be plain."""
    chosen = [rng.choice(models)]
    chosen += [rng.choice([chosen[0], rng.choice(models), rng.choice(models), other])
               for other in (rng.choice(models), rng.choice(["plain", "plain", "sealed"]))]
    conditional = next((model for model in chosen if model.endswith("ctable")), None)
    scale = rng.choice([tuple(CLEARANCES), (10, 20, 30)])
    for attempt in itertools.count():
        if attempt == 20:   # these models have too many worlds together
            chosen[-1] = "plain"
        variables = conditional and Variables.random(rng, listed=conditional == "pctable")
        relations = {NOISE: TupleIndependent(NOISE, [(1, 1, 1, "a", 0.25)])}
        for name, model in zip(NAMES, chosen):
            if levels and name != NAMES[-1]:
                relation = Leveled.random(rng, name, scale)
            elif model.endswith("ctable"):
                relation = CTable.random(rng, name, doubt, variables)
            else:
                relation = makers[model](rng, name, doubt)
                if not relation.imputed and rng.random() < 0.1:
                    relation.filter = rng.choice(list(FILTERS))
                if rng.random() < 0.2:
                    relation.source = rng.randrange(len(SOURCES))
                    relation.boxed = not relation.imputed and rng.random() < 0.3
            rng.shuffle(relation.rows)
            if rng.random() < 0.3:
                relation.declaration = rng.randrange(1, len(DECLARATIONS))
            relation.barrier = rng.random() < barriers
            relations[name] = relation
        scenario = Scenario(relations, variables, rng.choice(SETTINGS), rng.choice(TUNINGS))
        if scenario.world_count() <= MAX_WORLDS:
            return scenario
