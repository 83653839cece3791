"""The table of recall, and the thresholds that a run must meet."""
from .registry import FAMILIES

# Recall over fewer certain rows than this is too noisy to hold to a threshold.
ENOUGH_ROWS = 100
# The share of a family's queries that may escape one of its checks.
MAX_EXCEPTIONS = 0.02
EXCEPTIONS = {
    "unusable": "rejected by plain PostgreSQL",
    "tighter": "tighter than live",
    "noticed": "beyond the solver",
    "paged": "labelled otherwise when paged",
}


def share(part, whole):
    return f"{part / whole:.3f}" if whole else "-"


def remarks(counts):
    if "paper" in counts:
        yield (f"the paper's rule {share(counts['paper'], counts['certain'])}; missed "
               f"{counts['certain'] - counts['labelled']} to {counts['certain'] - counts['paper']}")
    if counts["bounds"]:
        yield f"bounds that are true extremes {share(counts['extreme'], counts['bounds'])}"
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


def is_clearly_below(counts, target):
    """By over two standard errors. The sample is of queries, whose rows are missed together."""
    recall = counts["labelled"] / counts["certain"]
    spread = (counts["labelled_squared"] - 2 * recall * counts["product"]
              + recall ** 2 * counts["certain_squared"])
    return recall + 2 * max(spread, 0) ** 0.5 / counts["certain"] < target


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
    if counts["certain"] < ENOUGH_ROWS:
        return
    if is_clearly_below(counts, FAMILIES[name].min_recall):
        yield (f"{name}: recall {share(counts['labelled'], counts['certain'])} "
               f"is below {FAMILIES[name].min_recall}")
    missed, by_paper = counts["certain"] - counts["labelled"], counts["certain"] - counts["paper"]
    allowed = FAMILIES[name].max_missed
    if "paper" in counts and by_paper >= ENOUGH_ROWS and missed > allowed * by_paper:
        yield f"{name}: misses {missed} certain rows, over {allowed} of the paper's {by_paper}"
