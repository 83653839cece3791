"""Expressions that uadb must take care in evaluating: volatile ones, and those that fail on rows of
other worlds but on no row of the best guess, in any plan.
"""
from .expressions import Column
from .relations import COLUMNS, DOMAIN, POSITION, literal
from .scenario import NOISE


class Hazards:
    """The part of the query generator that writes them."""

    def guessed_values(self, name, column):
        return [row[POSITION[column]] for row in self.scenario.relations[name].best_guess()]

    def unguessed_values(self, name, column):
        """Values that the column lacks in the best guess; for choice, those of other worlds."""
        guessed = set(self.guessed_values(name, column)) | {None}
        others = {row[POSITION[column]] for world in self.scenario.worlds[name] for row in world}
        return sorted(others - guessed) or sorted(set(DOMAIN[COLUMNS[column]]) - guessed)

    def maybe_hazard(self, column):
        if not (self.hazard_chance and column.origin and self.choices.chance(self.hazard_chance)):
            return column
        values = self.unguessed_values(*column.origin)
        if not values:
            return column
        cell, bad = column.sql, f"({literal(self.choices.pick(values))})"
        forms = [f"(CASE WHEN {cell} = {bad} THEN 'bad' ELSE '1' END)::int::{column.type}",
                 f"anything_but({cell}, {bad})"]
        if column.type != "text":
            other = self.constant(column.type)
            forms = [f"(6 / ({cell} - {bad}))", f"(6 % ({cell} - {bad}))", *forms,
                     f"CASE WHEN {cell} <> {other} THEN 6 / ({cell} - {other}) END",
                     f"(({cell} = {bad})::int * 2147483647 + 1)"]
        return Column(self.choices.pick(forms), column.type)

    def maybe_volatile(self, column):
        if column.type == "text" or not (self.volatility and self.choices.chance(self.volatility)):
            return column
        noise = f"/*oracle: + (SELECT count(*) FROM {NOISE} AS noise)*/"
        return Column(f"unsteady({column.sql} {noise})::{column.type}", column.type)

    def lookup_unique_in_guess(self, outer, kind):
        """A scalar subquery by a column whose values repeat only in other worlds, if at all."""
        source = self.relation()
        keys = []
        for column in source.columns:
            values = [value for value in self.guessed_values(*column.origin) if value is not None]
            if len(values) == len(set(values)):
                keys.append(column)
        if not keys:
            return None
        key = self.choices.pick(keys[::-1])
        wanted = self.column(outer, key.type).sql if outer else self.constant(key.type)
        value = self.column(source.columns, kind).sql
        return f"(SELECT {value} FROM {source.sql} WHERE {key.sql} = {wanted})"
