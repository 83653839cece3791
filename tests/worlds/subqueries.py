"""Subqueries in expressions: EXISTS, IN, ANY, ALL, scalar and ARRAY, correlated or not."""
from .choices import subtree
from .expressions import COMPARISONS


class Subqueries:
    """The part of the query generator that writes subqueries."""

    def wants_subquery(self):
        return self.subquery_budget > 0 and self.choices.chance(self.subquery_chance)

    def correlation(self, scope):
        self.subquery_budget -= 1
        return [c for c in scope if c.inheritable] if self.choices.chance(0.7) else []

    def inner_depth(self):
        return int(self.subquery_budget > 0 and self.choices.chance(0.3))

    @subtree
    def subquery_condition(self, scope):
        outer, depth = self.correlation(scope), self.inner_depth()
        form = self.choices.pick(["EXISTS", "NOT EXISTS", "IN", "NOT IN", "ANY", "ALL", "scalar"])
        if form.endswith("EXISTS"):
            inner = self.query(0, outer) if depth else self.shaped(0, outer, ["int"])
            return f"({form} ({inner.sql}))"
        width = 1 + self.choices.chance(0.2)
        left = [self.expression(scope, depth=1) for _ in range(width)]
        row = "(" + ", ".join(column.sql for column in left) + ")"
        sign = self.choices.pick(COMPARISONS)
        if form == "scalar" and width == 1:
            return f"({row} {sign} {self.scalar_subquery(scope, left[0].type)})"
        inner = self.shaped(depth, outer, [column.type for column in left])
        if form == "scalar":
            return f"({row} {sign} ({inner.sql} ORDER BY 1, 2 LIMIT 1))"
        test = form if form.endswith("IN") else f"{sign} {form}"
        return f"({row} {test} ({inner.sql}))"

    @subtree
    def scalar_subquery(self, scope, kind):
        outer = self.correlation(scope)
        if self.hazard_chance and self.choices.chance(0.6):
            lookup = self.lookup_unique_in_guess(outer, kind)
            if lookup:
                return lookup
        source = self.source(self.inner_depth(), outer)
        value = self.expression(source.columns, kind, 1).sql
        rest = f"FROM {source.sql}{self.where(source.columns, outer)}"
        forms = [f"(SELECT max({value}) {rest})", f"(SELECT min({value}) {rest})",
                 f"(SELECT {value} {rest} ORDER BY 1{self.direction()} LIMIT 1)"]
        forms.append(f"(SELECT DISTINCT {self.constant(kind)} {rest})")
        if kind == "text":
            number = self.column(source.columns, "int").sql
            forms += [f"ARRAY(SELECT {value} {rest} ORDER BY 1)::text",
                      f"ARRAY(SELECT ({number})::int {rest} ORDER BY 1 DESC)::text"]
        else:
            forms += [f"(SELECT sum({value}) {rest})", f"(SELECT count(*) {rest})",
                      f"cardinality(ARRAY(SELECT {value} {rest}))"]
        return self.choices.pick(forms)
