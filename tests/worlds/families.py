"""The families: which queries are generated, on which data, and how they are checked."""
from dataclasses import dataclass, field
from functools import partial
from typing import Callable

from . import bounds, checks, failing
from .aggregation import AGGREGATION, ALL_AGGREGATION, aggregate, window
from .case import Case
from .generator import Generator
from .nonmonotone import (SUBQUERIES, distinct_on, limit, outer_join, outer_lateral, recursion,
                          set_operation)
from .positive import BASIC, POSITIVE, cte, lateral, set_returning, view
from .rare import RARE
from .scenario import MODELS, random_scenario

UNCERTAIN = [model for model in MODELS if model not in ("plain", "sealed")] + ["x", "ti"]
FINITE = ["ti", "optional", "x", "x_unweighted", "repair", "repair_weighted"]
CONDITIONAL = ["ctable", "pctable"]
UNCONDITIONAL = [model for model in UNCERTAIN if model not in CONDITIONAL]
KNOWN_GUESS = [model for model in UNCERTAIN if model != "pctable"]

NEGATION = [set_operation, outer_join]
NONMONOTONE = (NEGATION * 3 + SUBQUERIES + AGGREGATION
               + [window, window, limit, limit, distinct_on, recursion, outer_lateral])
EVERYTHING = POSITIVE + NONMONOTONE


@dataclass
class Family:
    name: str
    featured: list                  # one of these is in every query
    check: Callable = checks.labels
    others: list = field(default_factory=lambda: BASIC)
    models: list = field(default_factory=lambda: UNCERTAIN)
    depths: tuple = (0, 0, 1, 1, 2)
    wrap: bool = True               # whether the featured operator may be below the top
    subqueries: float = 0.0
    hazards: float = 0.0
    volatility: float = 0.0
    barriers: float = 0.0
    doubt: bool = True
    levels: bool = False
    share: int = 2                  # of the queries of a run
    max_unusable: float = 0.02      # the share of queries that have no one plain answer
    max_missed: float = 1.0         # certain rows, for each that the paper's rule misses
    generator: type = Generator     # a subclass may have other `forms` and `tests`
    case: type = Case
    # Both take the sum of the family's `case.score.counts`, and yield lines of text.
    remarks: Callable = lambda counts: ()
    problems: Callable = lambda counts: ()

    def scenario(self, rng, models, makers):
        return random_scenario(rng, models, makers, self.doubt, self.levels, self.barriers)

    def generate(self, choices, scenario):
        operators = self.others + self.featured[:len(self.others) // 2] * self.wrap
        g = self.generator(choices, scenario, operators, self.subqueries, self.hazards,
                           self.volatility)
        query = g.query(choices.pick(self.depths), operators=self.featured)
        if self.wrap and choices.chance(0.25):
            head = choices.pick(["SELECT", "SELECT", "SELECT DISTINCT"])
            query = g.project(g.derived(query), head=head)
        query.views = views_read(query.sql, g.views)
        return query


def views_read(sql, views):
    """An operator may leave out a source that it has generated."""
    read = {}
    for name, body in reversed(views.items()):
        if any(f" {name} AS " in reader for reader in (sql, *read.values())):
            read[name] = body
    return dict(reversed(read.items()))


def mixed(name, check=checks.labels, **options):
    """A family of all constructs, nested at random."""
    return Family(name, EVERYTHING, check, EVERYTHING, **{"subqueries": 0.1, **options})


BUILT_IN = [
    Family("positive", POSITIVE, checks.labels_beside_paper, POSITIVE, UNCONDITIONAL, share=10,
           max_missed=0.2),
    Family("positive_ctables", POSITIVE, checks.labels_beside_paper, POSITIVE, CONDITIONAL),
    Family("set_operations", [set_operation], share=3),
    Family("outer_joins", [outer_join], share=3),
    Family("subqueries", SUBQUERIES, others=BASIC + AGGREGATION[:2], subqueries=0.15, share=4),
    Family("aggregates", ALL_AGGREGATION, share=4),
    Family("windows", [window], share=3),
    Family("limits", [limit, limit, distinct_on], share=3),
    Family("recursion", [recursion]),
    Family("lateral", [lateral, lateral, set_returning, outer_lateral],
           others=BASIC + [limit, AGGREGATION[0]]),
    Family("ctes", [cte], others=EVERYTHING, depths=(1, 1, 2)),
    Family("views", [view], others=EVERYTHING + [view] * 20, depths=(1, 2)),
    mixed("nested", depths=(1, 2, 2, 3), share=6),
    Family("rare", RARE, others=BASIC + NEGATION * 3 + SUBQUERIES + [aggregate] * 4,
           models=KNOWN_GUESS, share=5, depths=(0, 0, 1)),
    Family("rare_no_doubt", RARE, checks.all_true, models=["ti", "x", "repair"], doubt=False,
           depths=(0,), share=1),
    Family("bounds", [bounds.any_bounds], bounds.bounds, BASIC * 3 + NONMONOTONE, wrap=False,
           depths=(0, 0, 1, 2), share=4),
    Family("extreme_bounds", [bounds.extreme_bounds], bounds.bounds, wrap=False,
           models=["ti", "x", "x", "x_unweighted", "optional", "impute_range", "impute_range"]),
    Family("bound_comparisons", [bounds.compared_with_bounds], wrap=False, depths=(0, 0, 1)),
    mixed("failing_expressions", hazards=0.3, subqueries=0.2, models=KNOWN_GUESS, share=3),
    Family("failing_queries", [failing.guarded_by_where] * 3 + [failing.endless_elsewhere],
           wrap=False, models=[model for model in KNOWN_GUESS if model != "labeled"], share=1),
    mixed("volatile", volatility=0.1),
    Family("security_barriers", NONMONOTONE, others=EVERYTHING + [view] * 60, depths=(1, 1, 2),
           subqueries=0.1, barriers=0.7),
    mixed("no_doubt", checks.all_true, doubt=False, share=3,
          models=[model for model in MODELS if model != "labeled"]),
    mixed("labels_off", checks.labels_off, share=1),
    mixed("labels_off_failing", checks.labels_off, hazards=0.3, subqueries=0.2, share=1,
          models=KNOWN_GUESS),
    mixed("rewrite", checks.pasted_rewrite),
    mixed("paging", checks.paging, share=1),
    mixed("certain_of", checks.certain_of_expressions),
    mixed("distinct_inspectors", checks.inspectors_under_distinct, share=1),
    mixed("why", checks.why),
    mixed("certain_answers", checks.certain_answers, share=1),
    Family("possible_positive", POSITIVE, partial(checks.possible_answers, positive=True),
           POSITIVE),
    Family("possible_negation", NEGATION * 2 + SUBQUERIES[:3] + [limit, distinct_on],
           checks.possible_answers),
    mixed("possible_any", checks.possible_answers, share=1),
    Family("exact", POSITIVE, checks.exact, POSITIVE, FINITE + ["ctable", "pctable"] * 2, share=4),
    mixed("exact_any", partial(checks.exact, complete=False), share=1),
    Family("exact_failing", POSITIVE, partial(checks.exact, complete=False), POSITIVE, KNOWN_GUESS,
           hazards=0.3, subqueries=0.1, share=1),
    Family("levels", POSITIVE, checks.levels, POSITIVE, ["plain", "plain", "ti", "x"], levels=True),
    mixed("stored", checks.stored, share=3),
    Family("stored_views", NONMONOTONE, checks.stored_views, EVERYTHING + [view] * 80,
           depths=(2, 2, 3)),
    Family("stored_exact", POSITIVE, checks.stored_exact, POSITIVE, share=1),
    Family("stored_bounds", [bounds.any_bounds], bounds.stored_bounds, wrap=False, depths=(0, 0, 1),
           share=1),
]
