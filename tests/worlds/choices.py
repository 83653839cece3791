"""Random choices that are recorded as a tree, so that they can be replayed in simpler forms.

A generator takes every decision from a Choices object and lists its simplest option first.
Replaying a tree with a part emptied then gives the same query with that part at its simplest.
"""
import functools
from dataclasses import dataclass, field


@dataclass
class Node:
    kind: str
    numbers: list = field(default_factory=list)
    children: list = field(default_factory=list)

    def descendants(self):
        for child in self.children:
            yield child
            yield from child.descendants()

    def size(self):
        return 3 + sum(1 + (n > 0) for n in self.numbers) + sum(c.size() for c in self.children)


class Choices:
    def __init__(self, rng=None, replay=None):
        self.rng = rng
        self.record = Node("root")
        self.replay = replay

    def _draw(self, limit, fresh):
        if self.rng:
            number = fresh()
        else:
            position = len(self.record.numbers)
            known = self.replay.numbers if self.replay else []
            number = known[position] % limit if position < len(known) else 0
        self.record.numbers.append(number)
        return number

    def below(self, limit):
        return self._draw(limit, lambda: self.rng.randrange(limit))

    def between(self, low, high):
        return low + self.below(high - low + 1)

    def chance(self, probability):
        return bool(self._draw(2, lambda: int(self.rng.random() < probability)))

    def pick(self, options):
        return options[self.below(len(options))]

    def some(self, options, low, high):
        """From low to high different options, as far as there are that many."""
        rest = list(options)
        count = min(self.between(low, high), len(rest))
        return [rest.pop(self.below(len(rest))) for _ in range(count)]

    def within(self, kind, action):
        """Runs the action with its choices in a subtree of their own."""
        record, replay = self.record, self.replay
        position = len(record.children)
        self.record = Node(kind)
        record.children.append(self.record)
        known = replay.children if replay else []
        self.replay = known[position] if position < len(known) else None
        try:
            return action()
        finally:
            self.record, self.replay = record, replay


def subtree(function):
    """Gives each call its own subtree. The function's first argument has a `choices` attribute."""
    @functools.wraps(function)
    def wrapper(owner, *args, **kwargs):
        return owner.choices.within(function.__name__, lambda: function(owner, *args, **kwargs))
    return wrapper
