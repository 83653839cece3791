"""The recorded recall of each family, below which a run must not fall."""
import json
from pathlib import Path

PATH = Path(__file__).with_name("recall.json")
# Recall over fewer certain rows than this is too noisy to compare between samples.
ENOUGH_ROWS = 100
# On the very queries of the record, only a plan that breaks ties another way can change it.
SAME_QUERIES_SLACK = 0.005
# With some sixty families, fewer standard errors would fail most runs by chance.
STANDARD_ERRORS = 3.5


def measured(counts):
    """The recall and its standard error. The sample is of queries, whose rows miss together."""
    recall = counts["labelled"] / counts["certain"]
    spread = (counts["labelled_squared"] - 2 * recall * counts["product"]
              + recall ** 2 * counts["certain_squared"])
    return {"recall": round(recall, 4),
            "error": round(max(spread, 0) ** 0.5 / counts["certain"], 4),
            "certain": counts["certain"]}


def recorded():
    return json.loads(PATH.read_text())


def record(counts_by_family, known_families):
    figures = {name: figure for name, figure in recorded().items() if name in known_families}
    figures.update({name: measured(counts) for name, counts in counts_by_family.items()
                    if counts["certain"]})
    lines = [f"  {json.dumps(name)}: {json.dumps(figures[name])}" for name in sorted(figures)]
    PATH.write_text("{\n" + ",\n".join(lines) + "\n}\n")


def shortfall(counts, figure, is_default_run):
    """Why these counts do not meet the recorded figure, or None."""
    if not counts["certain"]:
        return None
    if figure is None:
        return "no recall is recorded; run with --record" if is_default_run else None
    now = measured(counts)
    if is_default_run and now["certain"] == figure["certain"]:
        slack = SAME_QUERIES_SLACK
    elif now["certain"] >= ENOUGH_ROWS:
        # A small sample that happens to miss nothing claims an error of 0. The spread of this
        # run tells what the error of a sample of that size is.
        earlier = max(figure["error"], now["error"] * (now["certain"] / figure["certain"]) ** 0.5)
        slack = STANDARD_ERRORS * (now["error"] ** 2 + earlier ** 2) ** 0.5
    else:
        return None
    if now["recall"] + slack < figure["recall"]:
        return f"recall {now['recall']:.3f} is below the recorded {figure['recall']:.3f}"
    return None
