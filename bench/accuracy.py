"""How good the labels and the best guess are on real data. The truth is worked out in Python."""

import random
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from statistics import mean

from bench.dataset import Cell, Dataset, Row
from bench.report import Connection, plot, progress, table

# For each line of a plot, y by x.
Lines = dict[str, dict[float, float]]

SEED = 1
EXTRA_MISSING = 0.05
IMPUTATIONS = 3
LEVELS = ["nobody", "top_secret", "secret", "confidential", "public"]


def blanked(rng: random.Random, rows: Sequence[Row], share: float) -> list[Row]:
    return [tuple(None if rng.random() < share else cell for cell in row) for row in rows]


def filled(rng: random.Random, row: Row, known: list[list[Cell]]) -> Row:
    return tuple(rng.choice(values) if cell is None else cell for cell, values in zip(row, known))


def part(row: Row, places: Sequence[int]) -> Row:
    return tuple(row[place] for place in places)


def projections(data: Dataset, queries: int) -> Iterator[tuple[int, list[tuple[list[int], str]]]]:
    """For some widths, random choices of columns: their places, and their names as a list."""
    rng = random.Random(SEED)
    count = len(data.types)
    for width in range(1, count + 1, -(-count // 8)):
        chosen = [rng.sample(range(count), width) for _ in range(queries)]
        yield width, [(places, ", ".join(data.columns[p] for p in places)) for places in chosen]


def certain_rows(connection: Connection, query: str) -> Counter[Row]:
    return Counter(row[:-1] for row in connection.execute(query) if row[-1])


def missed(found: Counter[Row], truth: Counter[Row]) -> float:
    if found - truth:
        raise AssertionError(f"labelled certain, but not in every world: {found - truth}")
    return 100 * (truth - found).total() / max(truth.total(), 1)


def false_negatives(connection: Connection, data: Dataset, queries: int) -> Lines:
    """X-tuples are independent, so a row is certain once for each that always gives it."""
    rng, known = random.Random(SEED), data.known_values()
    tuples = [
        list(dict.fromkeys(filled(rng, row, known) for _ in range(IMPUTATIONS)))
        for row in blanked(rng, data.rows, EXTRA_MISSING)
    ]
    alternatives = ((*row, x, alt) for x, rows in enumerate(tuples) for alt, row in enumerate(rows))
    data.store(connection, "xid int, alt int", alternatives)
    lines: Lines = {}
    for width, choices in projections(data, queries):
        rates: dict[str, list[float]] = {}
        for places, names in choices:
            outcomes = [{part(row, places) for row in rows} for rows in tuples]
            truth = Counter(outcome.pop() for outcome in outcomes if len(outcome) == 1)
            paper = Counter(part(rows[0], places) for rows in tuples if len(rows) == 1)
            rest = f"{names} FROM data WHERE uadb.is_x(xid, alt)"
            for name, found, wanted in [
                ("uadb, sets", certain_rows(connection, f"SELECT DISTINCT {rest}"), set(truth)),
                ("uadb, bags", certain_rows(connection, f"SELECT {rest}"), truth),
                ("paper, sets", Counter(set(paper)), set(truth)),
                ("paper, bags", paper, truth),
            ]:
                rates.setdefault(name, []).append(missed(found, Counter(wanted)))
        for name, values in rates.items():
            lines.setdefault(name, {})[width] = mean(values)
    return lines


def random_selections(data: Dataset, truth: Sequence[Row], count: int) -> list[tuple[str, Cell]]:
    """Queries with one parameter, each of which has an answer on `truth`."""
    rng = random.Random(SEED)
    selections = []
    for _ in range(count):
        shown, tested = rng.sample(range(len(data.types)), 2)
        test = f"{data.columns[tested]} {'<=' if data.types[tested] == 'numeric' else '='} %s"
        query = f"SELECT id, {data.columns[shown]} FROM {{}} WHERE {test}"
        selections.append((query, rng.choice(truth)[tested]))
    return selections


def utility(connection: Connection, data: Dataset, queries: int) -> Lines:
    rng = random.Random(SEED)
    truth = [row for row in data.rows if None not in row]
    selections = random_selections(data, truth, queries)

    def store(rows: Sequence[Row]) -> None:
        data.store(connection, "id int", ((*row, number) for number, row in enumerate(rows)))

    def answers(relation: str) -> list[list[Row]]:
        return [connection.execute(q.format(relation), [v]).fetchall() for q, v in selections]

    store(truth)
    expected = [set(rows) for rows in answers("data")]
    lines: Lines = {}
    for percent in range(0, 51, 10):
        # The first row stays whole, so that every column has a value to guess from.
        dirty = [truth[0], *blanked(rng, truth[1:], percent / 100)]
        store(dirty)
        connection.execute("SELECT uadb.label_missing('guessed', 'data')")
        labelled = answers("guessed")
        known = Dataset(data.name, data.types, dirty).known_values()
        store([filled(rng, row, known) for row in dirty])
        for name, results in [
            ("best guess", [{row[:-1] for row in rows} for rows in labelled]),
            ("random guess", [set(rows) for rows in answers("data")]),
            ("certain", [{row[:-1] for row in rows if row[-1]} for rows in labelled]),
        ]:
            right = sum(len(got & wanted) for got, wanted in zip(results, expected))
            returned = sum(map(len, results))
            precision = 100 * right / returned if returned else 100
            recall = 100 * right / sum(map(len, expected))
            lines.setdefault(f"{name}, precision", {})[percent] = precision
            lines.setdefault(f"{name}, recall", {})[percent] = recall
    return lines


def mislabelling(connection: Connection, data: Dataset, queries: int) -> Lines:
    """The mean distance of an answer's certain level from its true one, in percent of the scale."""
    rng = random.Random(SEED)
    ranks = [rng.randrange(1, len(LEVELS)) for _ in data.rows]
    lines: Lines = {}
    for percent in (1, 2, 5, 10):
        wrong = set(rng.sample(range(len(ranks)), round(len(ranks) * percent / 100)))
        data.store(
            connection,
            "level uadb.clearance, claimed uadb.clearance",
            (
                (*row, LEVELS[rank], LEVELS[rng.randrange(rank) if number in wrong else rank])
                for number, (row, rank) in enumerate(zip(data.rows, ranks))
            ),
        )
        for width, choices in projections(data, queries):
            errors = []
            for places, names in choices:
                truth: dict[Row, int] = {}
                for row, rank in zip(data.rows, ranks):
                    truth[part(row, places)] = max(rank, truth.get(part(row, places), 0))
                answers = connection.execute(
                    f"SELECT {names}, uadb.certain_level()::text FROM data"
                    f" WHERE uadb.has_level(level, claimed) GROUP BY {names}"
                )
                distances = [truth[row[:-1]] - LEVELS.index(row[-1]) for row in answers]
                if min(distances) < 0:
                    raise AssertionError(f"a certain level is above the true one: {names}")
                errors.append(100 * mean(distances) / len(LEVELS))
            lines.setdefault(f"{percent}% mislabelled", {})[width] = mean(errors)
    return lines


EXPERIMENTS = {
    "false-negatives": (false_negatives, "columns selected", "% of certain rows missed"),
    "utility": (utility, "% of cells missing", "%"),
    "mislabelling": (mislabelling, "columns selected", "% error in level"),
}


def run(
    name: str, connection: Connection, datasets: Sequence[Dataset], queries: int, plots: Path
) -> str:
    experiment, x_label, y_label = EXPERIMENTS[name]
    panels: dict[str, Lines] = {}
    for data in datasets:
        progress(f"{name} on {data.name}")
        title = data.name if data.name not in panels else f"{data.name} ({len(panels) + 1})"
        panels[title] = experiment(connection, data, queries)
    means = (
        [title, *(f"{mean(points.values()):.1f}%" for points in lines.values())]
        for title, lines in panels.items()
    )
    header = ["mean", *next(iter(panels.values()))]
    return f"{table(header, means)}\n\n{plot(plots / f'{name}.svg', panels, x_label, y_label)}"
