"""Cutting the missing runs into spans of a few seconds each, and estimating the time left.

Run lengths differ a thousandfold, so a slab starts with a small span and the later ones are
sized by its measured speed.
"""

import heapq
from collections import deque
from collections.abc import Sequence

import numpy as np

from wd_mesa.sweeps._chunks import Span
from wd_mesa.sweeps._grid import Slab

MAX_CELLS = 6_000_000  # runs times agents in one span, which bounds a worker's memory
MAX_RUNS = 100_000
_SECONDS = 0.25, 2.0, 60.0  # a span's time: the least, the usual, and the most in long sweeps


class Backlog:
    """The runs that are still to do."""

    def __init__(
        self, slabs: Sequence[Slab], runs: int, stored: Sequence[Span], in_lanes: bool
    ) -> None:
        self._slabs, self._in_lanes = slabs, in_lanes
        self._missing = _missing_ranges(len(slabs), runs * slabs[0].size, stored)
        self._left = np.array([sum(map(len, ranges)) for ranges in self._missing])
        self._done, self._seconds = np.zeros((2, len(slabs)))
        # Slabs take turns, so that each one's speed is known early.
        self._turns = [(0.0, -index) for index in np.flatnonzero(self._left).tolist()]
        heapq.heapify(self._turns)
        self._total = self._left.copy()

    @property
    def runs_left(self) -> int:
        """How many runs are not finished yet."""
        return int(self._left.sum())

    @property
    def seconds_left(self) -> float:
        """The working time still needed, summed over all workers; 0 until some is measured."""
        usual = self._seconds.sum() / max(1, self._done.sum())
        a_run = np.where(self._done > 0, self._seconds / np.maximum(1, self._done), usual)
        return float(a_run @ self._left)

    @property
    def seconds_spent(self) -> float:
        """The working time so far, summed over all workers."""
        return float(self._seconds.sum())

    def take(self, workers: int) -> Span | None:
        """The next span to work on, or None if all are handed out."""
        if not self._turns:
            return None
        handed_out, negative_index = heapq.heappop(self._turns)
        index = -negative_index
        missing, points = self._missing[index].popleft(), self._slabs[index].size
        runs = min(len(missing), self._suitable_runs(index, workers))
        if missing.start % points or runs < points:
            runs = min(runs, points - missing.start % points)
        else:
            runs -= runs % points
        if runs < len(missing):
            self._missing[index].appendleft(missing[runs:])
        if self._missing[index]:
            heapq.heappush(self._turns, (handed_out + runs / self._total[index], negative_index))
        return Span(index, missing.start, missing.start + runs)

    def finish(self, span: Span, seconds: float) -> None:
        """Note a finished span."""
        self._left[span.slab] -= span.runs
        self._done[span.slab] += span.runs
        self._seconds[span.slab] += seconds

    def _suitable_runs(self, index: int, workers: int) -> int:
        slab, done = self._slabs[index], self._done[index]
        least, usual, most = _SECONDS
        seconds = min(most, max(usual, self.seconds_spent / workers / 100))
        # Shorter towards the end, so that the workers finish together.
        seconds = max(least, min(seconds, self.seconds_left / workers / 3))
        # Lanes time every point at once. Mesa agents have seen only a few, so trust that less.
        fewest, growth = (slab.size, 64) if self._in_lanes else (1, 8)
        runs = min(growth * done, seconds * done / max(self._seconds[index], 1e-9))
        return max(1, min(max(int(runs), fewest), MAX_CELLS // slab.shared.n, MAX_RUNS))


def _missing_ranges(slabs: int, runs_a_slab: int, stored: Sequence[Span]) -> list[deque[range]]:
    missing: list[deque[range]] = [deque() for _ in range(slabs)]
    reached = [0] * slabs
    ends = [Span(index, runs_a_slab, runs_a_slab) for index in range(slabs)]
    for span in sorted([*stored, *ends]):
        if gap := range(reached[span.slab], min(span.start, runs_a_slab)):
            missing[span.slab].append(gap)
        reached[span.slab] = max(reached[span.slab], span.stop)
    return missing
