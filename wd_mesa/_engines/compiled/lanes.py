"""Laying runs out in lanes, and driving the kernel through one seed after another."""

import math
from collections.abc import Sequence

import numpy as np

from wd_mesa._base import Floats, Ints, Pairing, Stream, stream_key
from wd_mesa._engines.compiled import kernel
from wd_mesa._engines.compiled.encounter import WIDTHS
from wd_mesa._run import Settings
from wd_mesa.agents import BalancingAgent, CuriousAgent, OpinionAgent
from wd_mesa.schedulers import Group, RandomScheduler, pairing_of

_TURN = {OpinionAgent: 0, BalancingAgent: -1, CuriousAgent: 1}
_ENCOUNTERS_A_CALL = 100_000_000  # compiled code doesn't hear Ctrl-C
_CACHE_LINE = 64


def new_results(rows: int, n: int) -> kernel.Results:
    """Room for so many runs. The pools take memory only as they fill."""
    encounters, starts, counts = np.zeros((3, rows), np.int64)
    pools = np.zeros(rows * n, np.int32), np.zeros(rows * n), np.zeros(1, np.int64)
    return kernel.Results(encounters, np.zeros(rows, bool), starts, counts, *pools)


class Bundle:
    """Points that differ only in epsilon, mu, strategy, f_max or the kind of bound.

    For one seed they share the initial opinions and the pairs, so they run side by side.
    """

    _pairing: Pairing

    def __init__(self, points: Sequence[Settings], width: int | None = None) -> None:
        self._shared = shared = points[0]
        # Neighbouring lanes should end at about the same time, and be in bound for the same pairs.
        likeness = [(point.reach, _pure_turn(point) != 0, point.f_max) for point in points]
        self._order = np.array(sorted(range(len(points)), key=likeness.__getitem__))
        self._points = [points[index] for index in self._order]
        self._layout = np.array([(p.reach, p.mu, _pure_turn(p)) for p in self._points]).T.copy()
        self._mixed = any(len(point.strategy.classes) > 1 for point in points)
        self._given = np.empty(0) if shared.opinions is None else shared.initial_opinions(0)

        width = width or next((each for each in WIDTHS if each >= len(points)), WIDTHS[-1])
        blocks = math.ceil(len(points) / width)
        self._lanes = kernel.Lanes(
            opinions=_aligned((blocks, shared.n, width), np.float64),
            wishes=_aligned((blocks, shared.n, width), np.int32),
            turns=_aligned((blocks, shared.n if self._mixed else 1, width), np.int32),
            reach=np.zeros((blocks, width)),
            mu=np.zeros((blocks, width)),
            rows=np.zeros((blocks, width), np.int64),
            clock=np.zeros(4, np.int64),
            extent=np.zeros(2),
        )

    def run(
        self, run_seeds: Sequence[int], rows: Ints, stride: int, results: kernel.Results
    ) -> None:
        """Run every point for each seed. The first fills `rows`, and each next one `stride` on."""
        if self._is_all_in_the_keys():
            self._run_in_kernel(run_seeds, rows, results)
            return
        for turn, run_seed in enumerate(run_seeds):
            self.begin(run_seed, rows + turn * stride, results)
            self._finish()

    def begin(self, run_seed: int, rows: Ints, results: kernel.Results) -> None:
        """Start a run of each point, whose outcome goes to its entry in `rows`."""
        shared, scheduler = self._shared, self._shared.regime.scheduler
        key = stream_key(run_seed, Stream.OPINIONS)
        kernel.begin(self._lanes, self._given, key, self._layout, rows[self._order])
        if self._mixed:
            self._assign_strategies(run_seed)
        key = stream_key(run_seed, Stream.PAIRS)
        group = Group(self.first_lane(), shared.mu, key, shared.edges(run_seed))
        self._pairing, self._results = pairing_of(scheduler, group), results

    def advance(self, until: int | None = None) -> bool:
        """Simulate for a moment, at most to step `until`. Returns whether a run is still going."""
        shared = self._shared
        goal = self.step + self._steps_a_call(int(self._lanes.clock[kernel.RUNNING]))
        running = kernel.advance(
            self._lanes,
            self._pairing,
            self._results,
            min(goal, until or goal),
            shared.step_limit,
            shared.stop_when_stable,
        )
        return running > 0

    @property
    def step(self) -> int:
        """The steps so far."""
        return int(self._lanes.clock[kernel.STEP])

    @property
    def encounters(self) -> int:
        """The encounters so far, in each lane that is still running."""
        return self.step * self._pairing.per_step

    def first_lane(self) -> Floats:
        """A view of the first lane's opinions."""
        return self._lanes.opinions[0, :, 0]

    def _finish(self) -> None:
        while self.advance():
            pass

    def _is_all_in_the_keys(self) -> bool:
        """Whether one seed's run differs from the next only in its streams of draws."""
        at_random = type(self._shared.regime.scheduler) is RandomScheduler
        return at_random and self._shared.network is None and not self._mixed

    def _run_in_kernel(self, run_seeds: Sequence[int], rows: Ints, results: kernel.Results) -> None:
        shared, streams = self._shared, (Stream.OPINIONS, Stream.PAIRS)
        keys = np.array([[stream_key(seed, each) for each in streams] for seed in run_seeds])
        pairing = pairing_of(shared.regime.scheduler, Group(self.first_lane(), 0, keys[0, 1], None))
        rules = self._steps_a_call(len(rows)), shared.step_limit, shared.stop_when_stable
        done, self._results = 0, results
        while done < len(keys):
            start = self._given, self._layout, rows[self._order] + done * len(rows)
            done += kernel.run_in_turn(self._lanes, pairing, results, start, keys[done:], rules)
            self._pairing = pairing._replace(key=keys[done - 1, 1])
            self._finish()

    def _steps_a_call(self, running: int) -> int:
        return max(1, _ENCOUNTERS_A_CALL // (self._shared.n * max(running, WIDTHS[-1])))

    def _assign_strategies(self, run_seed: int) -> None:
        signs = {}
        for slot, point in enumerate(self._points):
            population = point.strategy
            if population not in signs:
                of_class = np.array([_TURN[each] for each in population.classes], np.int32)
                signs[population] = of_class[population.assign(point.n, run_seed)]
            block, lane = divmod(slot, self._lanes.rows.shape[1])
            self._lanes.turns[block, :, lane] = signs[population] * point.f_max


def _pure_turn(point: Settings) -> int:
    return _TURN[point.strategy.classes[0]] * point.f_max


def _aligned(shape: tuple[int, int, int], dtype: type) -> np.ndarray:
    """Zeros that start on a cache line, so that no vector straddles two."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    memory = np.zeros(size + _CACHE_LINE, np.uint8)
    start = -memory.ctypes.data % _CACHE_LINE
    return memory[start : start + size].view(dtype).reshape(shape)
