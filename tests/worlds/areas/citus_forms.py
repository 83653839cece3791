"""The forms that queries take for Citus, which a setting turns on in a server without it."""
from .. import bounds, checks
from ..aggregation import ALL_AGGREGATION
from ..families import EVERYTHING, KNOWN_GUESS, Family, mixed
from ..mutant import Mutant
from ..rare import RARE


def in_some_form(check):
    def checked(case):
        case.run(f"SET LOCAL uadb.citus_form = {case.choices.pick([1, 2, 3, 3])}")
        check(case)
    return checked


def planned_or_pasted(case):
    """Citus sends its workers text, much as uadb.rewrite writes it."""
    case.choices.pick([checks.labels, checks.labels, checks.pasted_rewrite])(case)


FAMILIES = [
    mixed("citus_forms", in_some_form(planned_or_pasted)),
    Family("citus_forms_rare", RARE + ALL_AGGREGATION, in_some_form(checks.labels), EVERYTHING,
           models=KNOWN_GUESS, depths=(0, 0, 1), share=1),
    Family("citus_forms_bounds", [bounds.any_bounds], in_some_form(bounds.bounds), wrap=False,
           depths=(0, 0, 1), share=1),
]

MUTANTS = [
    Mutant("gathering_keeps_other_rows", "plan/gathering.cpp", "terms.add(copy_of(term));",
           "terms.add(negation(copy_of(term)));", "citus_forms"),
]
