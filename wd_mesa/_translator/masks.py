"""Masks: conditions on lanes, held as binary decision diagrams.

A *lane* is one run's place in a vector, and a *mask* is the set of lanes where a condition holds.
Equal conditions are the same object. That tells the translator when branches have all joined again,
and which branches no lane can take.
"""

from __future__ import annotations

from collections.abc import Iterator

from llvmlite import ir

from wd_mesa._translator.errors import Untranslatable

_MAX_WORK = 400_000  # instructions and mask operations; so many take a few seconds


class Mask:
    """A node of a diagram: the mask `if_true` where `predicate` holds, and `if_false` elsewhere.

    Attributes:
        rank: The predicate's number, in order of first use. Higher ranks are nearer the root.
        predicate: A vector of booleans, known only at run time. The two leaves have none.
    """

    def __init__(
        self,
        rank: int,
        predicate: ir.Value = None,
        if_true: Mask | None = None,
        if_false: Mask | None = None,
    ) -> None:
        self.rank = rank
        self.predicate = predicate
        self.if_true = if_true or self
        self.if_false = if_false or self


ALWAYS, NEVER = Mask(rank=-1), Mask(rank=-1)  # the leaves: every lane, and no lane


class MaskAlgebra:
    """Creates and combines the masks of one compiled function."""

    def __init__(self, work_counter: Iterator[int]) -> None:
        self._work_counter = work_counter
        self._ranks: dict[int, int] = {}  # by the id of the predicate
        self._nodes: dict[tuple[int, Mask, Mask], Mask] = {}
        self._results: dict[tuple[Mask, Mask, Mask], Mask] = {}  # of if_then_else

    def count_work(self) -> None:
        """Count one unit of work, and refuse the code if the whole translation takes too many."""
        if next(self._work_counter) > _MAX_WORK:
            raise Untranslatable("too much code, once its loops and lists are written out")

    def mask_of(self, predicate: ir.Value) -> Mask:
        """Return the lanes in which a vector of booleans is true."""
        rank = self._ranks.setdefault(id(predicate), len(self._ranks))
        return self._node(rank, predicate, ALWAYS, NEVER)

    def intersect(self, left: Mask, right: Mask) -> Mask:
        """Return the lanes that are in both masks."""
        return self.if_then_else(left, right, NEVER)

    def union(self, left: Mask, right: Mask) -> Mask:
        """Return the lanes that are in either mask."""
        return self.if_then_else(left, ALWAYS, right)

    def subtract(self, left: Mask, right: Mask) -> Mask:
        """Return the lanes that are in `left` but not in `right`."""
        return self.if_then_else(right, NEVER, left)

    def invert(self, mask: Mask) -> Mask:
        """Return the lanes that are not in the mask."""
        return self.if_then_else(mask, NEVER, ALWAYS)

    def overlap(self, left: Mask, right: Mask) -> bool:
        """Return whether a lane can be in both masks."""
        return self.if_then_else(left, right, NEVER) is not NEVER

    def if_then_else(self, condition: Mask, then: Mask, otherwise: Mask) -> Mask:
        """Return the mask that equals `then` where the condition holds, else `otherwise`."""
        if condition is ALWAYS or then is otherwise:
            return then
        if condition is NEVER:
            return otherwise
        key = condition, then, otherwise
        if key not in self._results:
            self.count_work()
            root = max(key, key=lambda mask: mask.rank)  # its predicate is decided both ways
            if_true = self.if_then_else(*[m.if_true if m.rank == root.rank else m for m in key])
            if_false = self.if_then_else(*[m.if_false if m.rank == root.rank else m for m in key])
            self._results[key] = self._node(root.rank, root.predicate, if_true, if_false)
        return self._results[key]

    def _node(self, rank: int, predicate: ir.Value, if_true: Mask, if_false: Mask) -> Mask:
        if if_true is if_false:
            return if_true
        node = Mask(rank, predicate, if_true, if_false)
        return self._nodes.setdefault((rank, if_true, if_false), node)
