"""Conditions on lanes, as binary decision diagrams.

Equal conditions are one object. So the translator sees where branches have all come together
again, and which can't be taken at all.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from wd_mesa._translator.errors import Untranslatable

_MOST_EFFORT = 400_000  # a few seconds


class Mask:
    """`yes` in the lanes where `test` holds, and `no` in the others. Later tests stand on top."""

    def __init__(self, rank: int, test: Any = None, yes: Any = None, no: Any = None) -> None:
        self.rank, self.test = rank, test
        self.yes: Mask = yes
        self.no: Mask = no


ALWAYS, NEVER = Mask(-1), Mask(-1)


class Masks:
    """The conditions of one function."""

    def __init__(self, effort: Iterator[int]) -> None:
        """`effort` counts the work of the whole translation."""
        self._effort = effort
        self._ranks: dict[int, int] = {}
        self._nodes: dict[tuple[int, Mask, Mask], Mask] = {}
        self._picks: dict[tuple[Mask, Mask, Mask], Mask] = {}

    def spend(self) -> None:
        """Count a piece of work."""
        if next(self._effort) > _MOST_EFFORT:
            raise Untranslatable("too much code, once its loops and lists are written out")

    def where(self, test: Any) -> Mask:
        """The lanes in which a vector of truth values is true."""
        return self._node(self._ranks.setdefault(id(test), len(self._ranks)), test, ALWAYS, NEVER)

    def both(self, one: Mask, other: Mask) -> Mask:
        """The lanes that are in both."""
        return self.pick(one, other, NEVER)

    def either(self, one: Mask, other: Mask) -> Mask:
        """The lanes that are in either."""
        return self.pick(one, ALWAYS, other)

    def without(self, one: Mask, other: Mask) -> Mask:
        """The lanes that are in the first alone."""
        return self.pick(other, NEVER, one)

    def pick(self, condition: Mask, yes: Mask, no: Mask) -> Mask:
        """`yes` where the condition holds, and `no` elsewhere."""
        if condition is ALWAYS or yes is no:
            return yes
        if condition is NEVER:
            return no
        if (key := (condition, yes, no)) not in self._picks:
            self.spend()
            top = max(key, key=lambda mask: mask.rank)
            high = self.pick(*(mask.yes if mask.rank == top.rank else mask for mask in key))
            low = self.pick(*(mask.no if mask.rank == top.rank else mask for mask in key))
            self._picks[key] = self._node(top.rank, top.test, high, low)
        return self._picks[key]

    def given(self, mask: Mask, known: Mask) -> Mask:
        """A simpler mask that agrees with `mask` in the lanes that are `known`."""
        if self.without(known, mask) is NEVER:
            return ALWAYS
        return NEVER if self.both(known, mask) is NEVER else mask

    def _node(self, rank: int, test: Any, yes: Mask, no: Mask) -> Mask:
        if yes is no:
            return yes
        return self._nodes.setdefault((rank, yes, no), Mask(rank, test, yes, no))
