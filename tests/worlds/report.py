"""The table of recall, and the thresholds that a run must meet."""
import math

from . import recall
from .registry import FAMILIES

# The share of a family's queries that may escape one of its checks.
MAX_EXCEPTIONS = 0.02
EXCEPTIONS = {
    "tighter": "tighter than live",
    "noticed": "beyond the solver",
    "merged": "not exact on merged numbers",
    "coarser": "too large for the same labels in another form",
    "paged": "labelled otherwise when paged",
}


def share(part, whole):
    return f"{part / whole:.3f}" if whole else "-"


def remarks(counts):
    if "paper" in counts:
        yield (f"the paper's rule {share(counts['paper'], counts['certain'])}; missed "
               f"{counts['certain'] - counts['labelled']} to {counts['certain'] - counts['paper']}")
    if ends := counts["has_bound"] + counts["lacks_bound"]:
        yield f"bounds that exist {share(counts['has_bound'], ends)}"
    if counts["bounds"]:
        yield f"that are true extremes {share(counts['extreme'], counts['bounds'])}"
    if counts["widths"]:
        yield f"width over true width {math.exp(counts['log_width'] / counts['widths']):.2f}"
    if counts["unusable"]:
        yield f"{counts['unusable']} more have no plain answer"
    if counts["unplanned"]:
        yield f"{counts['unplanned']} refused on distributed tables"
    if counts["refused"]:
        yield f"{counts['refused']} cannot be listed"
    yield from (f"{counts[kind]} {text}" for kind, text in EXCEPTIONS.items() if counts[kind])


def table(results):
    lines = [f"{'family':20} {'queries':>7} {'failed':>6} {'rows':>7} {'certain':>7} {'recall':>6}"]
    for name, counts in results.counts.items():
        lines.append(f"{name:20} {counts['queries']:7} {counts['failed']:6} {counts['rows']:7} "
                     f"{counts['certain']:7} {share(counts['labelled'], counts['certain']):>6}  "
                     + "; ".join([*remarks(counts), *FAMILIES[name].remarks(counts)]))
    return "\n".join(line.rstrip() for line in lines)


def problems(results, name):
    """Why the family does not pass; nothing if it does."""
    counts = results.counts[name]
    for (family, kind), count in sorted(results.failures.items()):
        if family == name:
            yield f"{name}: {count} x {kind}"
    for kind, text in EXCEPTIONS.items():
        if counts[kind] > 2 + MAX_EXCEPTIONS * counts["queries"]:
            yield f"{name}: {counts[kind]} {text}"
    yield from (f"{name}: {problem}" for problem in FAMILIES[name].problems(counts))
    generated = counts["queries"] + counts["unusable"]
    if counts["unusable"] > 2 + FAMILIES[name].max_unusable * generated:
        yield f"{name}: {counts['unusable']} have no plain answer"
    figure = recall.recorded().get(name)
    if shortfall := recall.shortfall(counts, figure, results.options.is_default):
        yield f"{name}: {shortfall}"
    missed, by_paper = counts["certain"] - counts["labelled"], counts["certain"] - counts["paper"]
    allowed = FAMILIES[name].max_missed
    if "paper" in counts and by_paper >= recall.ENOUGH_ROWS and missed > allowed * by_paper:
        yield f"{name}: misses {missed} certain rows, over {allowed} of the paper's {by_paper}"
