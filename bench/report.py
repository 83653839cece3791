"""Tables, plots and progress, for all experiments."""

import re
import sys
import time
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import psycopg

Connection = psycopg.Connection[tuple[Any, ...]]
# For each panel and each of its lines, y by x.
Panels = Mapping[str, Mapping[str, Mapping[float, float]]]

STARTED = time.monotonic()
MARKERS = "osD^vPX*"


def progress(message: str) -> None:
    minutes, seconds = divmod(round(time.monotonic() - STARTED), 60)
    print(f"[{minutes:2}:{seconds:02}] {message}", file=sys.stderr, flush=True)


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def plot(path: Path, panels: Panels, x_label: str, y_label: str, log: str = "") -> str:
    """Draws the panels, three to a row, and returns the Markdown that shows them.

    `log` names the axes that are logarithmic.
    """
    # It takes a second to import, and most callers draw nothing.
    import matplotlib
    from matplotlib.figure import Figure

    names = list(dict.fromkeys(name for lines in panels.values() for name in lines))
    columns = min(len(panels), 3)
    rows = -(-len(panels) // columns)
    figure = Figure(figsize=(3.2 * columns + 2.2, 2.9 * rows), layout="constrained")
    handles = {}
    for number, (title, lines) in enumerate(panels.items()):
        axes = figure.add_subplot(rows, columns, number + 1)
        for name, points in lines.items():
            style = names.index(name)
            (handles[name],) = axes.plot(
                list(points), list(points.values()), color=f"C{style}", markersize=4,
                marker=MARKERS[style % len(MARKERS)],
            )
        axes.set(xscale="log" if "x" in log else "linear", yscale="log" if "y" in log else "linear")
        axes.set(xlabel=x_label, ylabel=y_label if number % columns == 0 else "")
        axes.set_title(title, parse_math=False)
        ticks = sorted({x for points in lines.values() for x in points})
        axes.set_xticks(ticks, [f"{tick:g}" for tick in ticks])
        axes.set_xticks([], minor=True)
        axes.grid(alpha=0.3)
    legend = figure.legend(handles.values(), handles.keys(), loc="center right", frameon=False)
    figure.draw_without_rendering()
    free = legend.get_window_extent().x0 / figure.bbox.width
    figure.get_layout_engine().set(rect=(0, 0, free, 1))
    path.parent.mkdir(parents=True, exist_ok=True)
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "uadb"}):
        figure.savefig(path, metadata={"Date": None})
    return f"![{y_label} by {x_label}]({path.parent.name}/{path.name})"


def fill_in(page: str, name: str, figures: str) -> str:
    """Replaces what stands between <!-- name --> and <!-- end -->."""
    section = re.compile(rf"(<!-- {name} -->\n).*?(<!-- end -->)", re.DOTALL)
    filled, count = section.subn(lambda found: f"{found[1]}\n{figures}\n\n{found[2]}", page)
    if count != 1:
        raise ValueError(f"the page needs exactly one <!-- {name} --> ... <!-- end -->")
    return filled
