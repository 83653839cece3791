"""One query on one scenario: running it through uadb, and holding the result to the promises."""
import re
from collections import Counter
from dataclasses import dataclass, field

import psycopg

from .oracle import Oracle, Unusable, in_every
from .scenario import BEST_GUESS, NOISE
from .server import normal


class Failure(Exception):
    def __init__(self, kind, detail, world=None):
        super().__init__(f"{kind}: {detail}")
        self.kind, self.detail, self.world = kind, detail, world


class Refused(Failure):
    pass


@dataclass
class Labelled:
    rows: Counter
    certain: Counter

    @classmethod
    def of(cls, rows, width):
        """From rows that have their label after `width` columns."""
        for row in rows:
            if not isinstance(row[width], bool):
                raise Failure("bad label", f"the label of {show(row[:width])} is {row[width]}")
        return cls(Counter(row[:width] for row in rows),
                   Counter(row[:width] for row in rows if row[width]))

    def __str__(self):
        return f"{show_bag(self.rows)}, of which certain {show_bag(self.certain)}"


@dataclass
class Score:
    """Counts of rows and queries, and the certain rows that were not labelled."""
    counts: Counter = field(default_factory=Counter)
    missed: Counter = field(default_factory=Counter)


def show(row):
    return "(" + ", ".join("NULL" if cell is None else str(cell) for cell in row) + ")"


def show_bag(rows):
    return "{" + ", ".join(sorted(map(show, rows.elements()))) + "}"


class Case:
    oracle_class = Oracle
    subject = ""        # sets its failures apart from others of their kind

    def __init__(self, session, scenario, query, choices, one_by_one=False):
        self.session, self.scenario, self.query, self.choices = session, scenario, query, choices
        self.oracle = self.oracle_class(session, scenario, query, one_by_one)
        self.width = len(query.columns)
        self.relations = [scenario.relations[name] for name in self.oracle.names
                          if name != NOISE]
        self.uncertain = any(relation.uncertain for relation in self.relations)
        self.statements = []
        self.score = Score()

    @property
    def conditional(self):
        return "valuation" in self.oracle.components

    @property
    def guess_is_moved(self):
        return self.conditional and self.scenario.variables.guess_is_moved

    @property
    def merges_numerics(self):
        """Of 1 and 1.00, SQL lets a merged row show either, whichever this plan happens to show."""
        return (re.search(r"(?<!IS )(?<!NOT )DISTINCT|GROUP BY|UNION(?! ALL)", self.oracle.text)
                and re.search(r"\.n\b|numeric", self.oracle.text))

    def prepare(self):
        """Asks the oracle first, since its errors roll back whatever the case has created."""
        self.oracle.best_guess
        self.score.counts["answers"] = len(self.oracle.answers)
        options = " WITH (security_barrier)" * any(r.barrier for r in self.relations)
        for name, body in self.query.views.items():
            self.run(f"CREATE VIEW {name}{options} AS {body}")

    def run(self, sql):
        self.statements.append(sql)
        self.session.notices.clear()
        try:
            return self.session.execute(sql)
        except psycopg.errors.FeatureNotSupported as error:
            raise Refused("refused", error.diag.message_primary) from error
        except psycopg.Error as error:
            if self.session.connection.closed:
                raise Failure("crash", "the connection was lost") from error
            # USING casts a column of a domain, which then is no key that a subquery may read. The
            # oracle's tables have the base types.
            if (isinstance(error, psycopg.errors.GroupingError) and error.diag.statement_position
                    and self.query.sql in sql):
                raise Unusable(f"the parser refuses it on domains: {self.query.sql}") from error
            raise Failure(f"error {error.sqlstate}", error.diag.message_primary) from error

    def fetch(self, sql, *widths):
        cursor = self.run(sql)
        if len(cursor.description) not in widths:
            raise Failure("wrong shape", f"the columns are {[c.name for c in cursor.description]}")
        return self.rows_of(cursor)

    def rows_of(self, cursor):
        return [tuple(map(normal, row)) for row in cursor.fetchall()]

    def labelled(self, sql, width=None):
        """The result of a statement that has a label if it reads uncertain data."""
        width = width or self.width
        if self.uncertain:
            return Labelled.of(self.fetch(sql, width + 1), width)
        asked = "uadb." in sql
        rows = self.fetch(sql, width, width + asked)
        return Labelled.of([(*row, True) for row in rows], width)

    def same_rows(self, rows, expected=None):
        """Promise 1."""
        if self.guess_is_moved:
            if expected is None and all(rows != answer.rows for answer in self.oracle.answers):
                raise Failure("wrong rows", f"{show_bag(rows)} is the answer of no world")
            return
        expected = self.oracle.best_guess if expected is None else expected
        if rows != expected:
            raise Failure("wrong rows", f"got {show_bag(rows)}, expected {show_bag(expected)}",
                          dict.fromkeys(self.oracle.names, BEST_GUESS))

    def sound(self, certain, answers=None):
        """Promise 2."""
        for answer in self.oracle.answers if answers is None else answers:
            for row in certain - answer.rows:
                raise Failure("wrong true", f"{show(row)} is true {certain[row]} time(s), but a "
                              f"world has it {answer.rows[row]} time(s)", answer.world)

    def as_tight_as_paper(self, result):
        """Promise 3. The paper takes 1 and 1.00 for one value."""
        for row in () if self.merges_numerics else self.oracle.paper - result.certain:
            raise Failure("looser than the paper", f"{show(row)} is true {result.certain[row]} "
                          f"time(s), and {self.oracle.paper[row]} time(s) by the paper's rule")
        self.score.counts["paper"] += self.oracle.paper.total()

    def measure(self, result, answers=None):
        certain = in_every(self.oracle.answers if answers is None else answers) & result.rows
        self.score.missed = certain - result.certain
        self.score.counts.update(rows=result.rows.total(), certain=certain.total(),
                                 labelled=(result.certain & certain).total())

    def verify(self, result):
        self.same_rows(result.rows)
        if self.uncertain:
            self.sound(result.certain)
            self.measure(result)
        return result
