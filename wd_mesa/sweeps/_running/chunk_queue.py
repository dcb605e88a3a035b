"""Cutting the missing runs into chunks of a few seconds each, and estimating the time left.

Run lengths differ a thousandfold, so each subgrid starts with a small chunk, and the later ones
are sized by its measured speed.
"""

import heapq
from collections import deque
from collections.abc import Sequence

import numpy as np

from wd_mesa.sweeps._grid.subgrid import Chunk, Subgrid

_MAX_AGENTS = 6_000_000  # over all the runs of a chunk, which bounds a worker's memory
_MAX_RUNS = 100_000
_MIN_SECONDS = 0.25
_USUAL_SECONDS = 2.0
_MAX_SECONDS = 60.0  # reached only in long sweeps


class ChunkQueue:
    """Hands out the runs that aren't stored yet, a chunk at a time."""

    def __init__(
        self, subgrids: Sequence[Subgrid], runs: int, stored: Sequence[Chunk], is_compiled: bool
    ) -> None:
        self._subgrids = subgrids
        self._is_compiled = is_compiled
        # Each of these has an entry for each subgrid.
        self._unassigned = _missing_ranges(len(subgrids), runs * subgrids[0].size, stored)
        self._runs_to_do = np.array([sum(map(len, ranges)) for ranges in self._unassigned])
        self._runs_done = np.zeros_like(self._runs_to_do)
        self._seconds = np.zeros(len(subgrids))
        # The subgrid with the least share handed out comes next, so that every speed is known
        # early. The index is negated so that ties go to the last subgrid.
        self._heap = [(0.0, -index) for index in np.flatnonzero(self._runs_to_do).tolist()]
        heapq.heapify(self._heap)

    @property
    def runs_left(self) -> int:
        """The number of runs that aren't finished."""
        return int(self._runs_to_do.sum() - self._runs_done.sum())

    @property
    def seconds_spent(self) -> float:
        """The working time so far, summed over all workers."""
        return float(self._seconds.sum())

    @property
    def seconds_left(self) -> float:
        """The working time still needed, summed over all workers; 0 until some is measured."""
        done = self._runs_done
        average = self._seconds.sum() / max(1, done.sum())
        seconds_per_run = np.where(done > 0, self._seconds / np.maximum(1, done), average)
        return float(seconds_per_run @ (self._runs_to_do - done))

    def next_chunk(self, workers: int) -> Chunk | None:
        """Return whole replicates or a part of one, or None if all runs are handed out."""
        if not self._heap:
            return None
        share, negated_index = heapq.heappop(self._heap)
        index = -negated_index
        points = self._subgrids[index].size
        missing = self._unassigned[index].popleft()
        runs = min(len(missing), self._chunk_size(index, workers))
        first_point = missing.start % points
        if first_point or runs < points:
            runs = min(runs, points - first_point)
        else:
            runs -= runs % points
        if runs < len(missing):
            self._unassigned[index].appendleft(missing[runs:])
        if self._unassigned[index]:
            heapq.heappush(self._heap, (share + runs / self._runs_to_do[index], negated_index))
        return Chunk(index, missing.start, missing.start + runs)

    def mark_done(self, chunk: Chunk, seconds: float) -> None:
        """Record that a chunk is finished, and how long it took."""
        self._runs_done[chunk.subgrid] += chunk.runs
        self._seconds[chunk.subgrid] += seconds

    def _chunk_size(self, index: int, workers: int) -> int:
        subgrid, done = self._subgrids[index], self._runs_done[index]
        seconds = min(_MAX_SECONDS, max(_USUAL_SECONDS, self.seconds_spent / workers / 100))
        # Shorter towards the end, so that the workers finish together.
        seconds = max(_MIN_SECONDS, min(seconds, self.seconds_left / workers / 3))
        # The compiled engine times all points at once. Mesa agents have run only a few of them,
        # so their chunks grow more slowly.
        min_runs, max_growth = (subgrid.size, 64) if self._is_compiled else (1, 8)
        runs = min(max_growth * done, seconds * done / max(self._seconds[index], 1e-9))
        runs = max(int(runs), min_runs)
        return max(1, min(runs, _MAX_AGENTS // subgrid.shared.n, _MAX_RUNS))


def _missing_ranges(subgrid_count: int, runs: int, stored: Sequence[Chunk]) -> list[deque[range]]:
    """Return for each subgrid the ranges of its first `runs` runs that no stored chunk covers."""
    missing: list[deque[range]] = [deque() for _ in range(subgrid_count)]
    covered_up_to = [0] * subgrid_count
    end_markers = [Chunk(index, runs, runs) for index in range(subgrid_count)]
    for index, start, stop in sorted([*stored, *end_markers]):
        if gap := range(covered_up_to[index], min(start, runs)):
            missing[index].append(gap)
        covered_up_to[index] = max(covered_up_to[index], stop)
    return missing
