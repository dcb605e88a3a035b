"""Masks: conditions on lanes, held as binary decision diagrams.

Equal conditions are the same object. That tells the translator when branches have all joined again,
and which branches no lane can take.
"""

from __future__ import annotations

from collections.abc import Iterator

from llvmlite import ir

from wd_mesa._translator.errors import Untranslatable

_MAX_WORK = 400_000  # a few seconds


class Mask:
    """A node of a diagram: `high` in the lanes where `test` is true, and `low` in the others.

    Attributes:
        rank: The position of `test` in the order of tests. Later tests are nearer the root.
        test: A vector of booleans. The two leaves, ALWAYS and NEVER, have none.
    """

    def __init__(
        self, rank: int, test: ir.Value = None, high: Mask | None = None, low: Mask | None = None
    ) -> None:
        self.rank = rank
        self.test = test
        self.high = high or self
        self.low = low or self


ALWAYS, NEVER = Mask(-1), Mask(-1)


class MaskAlgebra:
    """Creates and combines the masks of one compiled function."""

    def __init__(self, work_counter: Iterator[int]) -> None:
        self._work_counter = work_counter
        self._ranks: dict[int, int] = {}  # by the id of the test
        self._nodes: dict[tuple[int, Mask, Mask], Mask] = {}
        self._results: dict[tuple[Mask, Mask, Mask], Mask] = {}  # of if_then_else

    def count_work(self) -> None:
        """Count one unit of work, and refuse the code if the whole translation takes too many."""
        if next(self._work_counter) > _MAX_WORK:
            raise Untranslatable("too much code, once its loops and lists are written out")

    def mask_of(self, test: ir.Value) -> Mask:
        """Return the lanes in which a vector of booleans is true."""
        rank = self._ranks.setdefault(id(test), len(self._ranks))
        return self._node(rank, test, ALWAYS, NEVER)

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
            root = max(key, key=lambda mask: mask.rank)
            high = self.if_then_else(*[m.high if m.rank == root.rank else m for m in key])
            low = self.if_then_else(*[m.low if m.rank == root.rank else m for m in key])
            self._results[key] = self._node(root.rank, root.test, high, low)
        return self._results[key]

    def _node(self, rank: int, test: ir.Value, high: Mask, low: Mask) -> Mask:
        if high is low:
            return high
        return self._nodes.setdefault((rank, high, low), Mask(rank, test, high, low))
