"""Improve a small group's timetable by simulated annealing: its budget and cooling schedule.

annealing_kernel.py makes the moves, and states the cost that they lower. A *cooling* is one run
from hot to cold. Where opinions may be measured wrong, a small group is tracked with *weights*:
each opinion as a weighted mean of the initial ones, which tells how far errors can move a gap.
"""

import math
from collections.abc import Iterator

import numpy as np

from wd_mesa._base import print_notice, uniform
from wd_mesa.planning._search.problem import OnProgress, Problem, Rounds, apply_round, pair_gaps
from wd_mesa.planning._search.sensitivity import Sensitivity

# Work is counted in opinions computed. A seat is one person in one round.
_MOST_WORK = 1_000_000_000
_WORK_PER_SEAT = 500_000
_WORK_PER_COOLING = 40  # a cooling takes this many times the square of the seats
_WORK_PER_SOLUTION_ROUND = 20_000
_MAX_COOLINGS = 40
_MAX_PEOPLE = 300
_MAX_PEOPLE_WITH_WEIGHTS = 64
_MOVES_PER_CALL = 4096
_PROHIBITIVE = 1e12  # a penalty at which no pair meets out of reach
_GOLDEN_STEP = 0.618  # the fractional parts of its multiples spread evenly over [0, 1)


class Annealer:
    """Anneals one timetable.

    Like the kernel, it names people by rank: their place in the sorted opinions before a round.
    `_partners[r, k]` is the rank that meets rank k in round r, or k itself if it sits out.

    Attributes:
        target: The measured spread below which the timetable is a solution.
    """

    def __init__(
        self, problem: Problem, rounds: Rounds, target: float, allow_split: bool = False
    ) -> None:
        """Start from `rounds`. With `allow_split`, only the spread counts in the final opinions."""
        n = len(problem.opinions)
        self.target = target
        self._problem = problem
        self._allow_split = allow_split
        self._cost_unit = min(target, problem.reach)
        self._draws_used = 0
        self._uses_weights = problem.error > 0 and n <= _MAX_PEOPLE_WITH_WEIGHTS
        # With weights, the kernel adds each pair's own error to its gap. Without, assume the worst.
        allowance = problem.rounding_slack if self._uses_weights else problem.gap_error
        self._reach = problem.reach - allowance

        self._partners = np.tile(np.arange(n), (len(rounds), 1))
        opinions = problem.opinions.copy()
        order = np.arange(n)
        for partners, pairs in zip(self._partners, rounds, strict=True):
            order = order[np.argsort(opinions[order], kind="stable")]
            ranks = np.argsort(order)[pairs]
            partners[ranks] = ranks[:, ::-1]
            apply_round(opinions, pairs, problem.mu)
        self._best = self._partners.copy()

    def drop_round(self) -> None:
        """Go on without the last round."""
        self._partners = self._partners[:-1]

    def solutions(self, expected_rounds: int, progress: OnProgress) -> Iterator[Rounds]:
        """Yield each solution. The caller then lowers the target or drops a round.

        The effort is set by `expected_rounds`, which is about how long the result will be.
        """
        n = len(self._problem.opinions)
        # An opinion takes longer to sort in a large group, and far longer with its weights.
        max_work = int(_MOST_WORK / (1 + n / (10 if self._uses_weights else 200)))
        seats = n * expected_rounds
        if n > _MAX_PEOPLE or not 0 < seats**2 <= max_work:
            return
        from wd_mesa._jit import announce_compilation  # only now, since Numba is slow to load

        budget = min(max_work, _WORK_PER_SEAT * seats)
        coolings = min(max(1, budget // (_WORK_PER_COOLING * seats**2)), _MAX_COOLINGS)
        # A high temperature finds better timetables, but only if there is time to cool down.
        temperature_scale = min(1.0, math.sqrt(budget / seats**2) / 10)
        with announce_compilation(print_notice, "the search"):
            for cooling in range(coolings):
                self._restart(cooling)
                work = 0
                while (share := work * coolings / budget) < 1 and len(self._partners):
                    temperature, penalty = _schedule(cooling, n, share)
                    spent, solved = self._run_kernel(temperature_scale * temperature, penalty)
                    work += spent
                    if solved:
                        work += _WORK_PER_SOLUTION_ROUND * len(self._partners)
                        self._best = self._partners.copy()
                        yield self._rounds_of_people()
                    progress((cooling + share) / coolings)

    def _restart(self, cooling: int) -> None:
        """Start from the last solution. If a round must go, each cooling drops a different one."""
        rounds = len(self._best)
        if len(self._partners) < rounds:
            share_from_end = (cooling * _GOLDEN_STEP) % 1
            dropped = rounds - 1 - int(share_from_end * rounds)
            self._partners = np.delete(self._best, dropped, axis=0)
        else:
            self._partners = self._best.copy()

    def _run_kernel(self, temperature: float, penalty: float) -> tuple[int, bool]:
        """Try some moves. Return the work done, and whether the timetable is now a solution."""
        from wd_mesa.planning._search import annealing_kernel as kernel

        problem = self._problem
        rounds, n = self._partners.shape
        # By how much a meeting lowers the sum of squares, relative to one with mu = 0.5.
        strength = 4 * problem.mu * (1 - problem.mu)
        parameters = kernel.AnnealingParameters(
            mu=problem.mu,
            reach=self._reach,
            error=problem.error,
            target=self.target,
            mean=float(problem.opinions.mean()),
            unit=self._cost_unit,
            spread_cost=n * (1.0 if self._allow_split else 0.03),
            split_cost=0.0 if self._allow_split else 50.0,
            max_excess=self._cost_unit / (4 * penalty),
            penalty=penalty * strength,
            temperature=temperature * strength,
        )
        shape = 2, rounds + 1  # CURRENT and TRIAL; before each round, and after the last
        states = np.zeros((*shape, n + 2))  # n opinions, their sum of squares, and the penalties
        states[kernel.CURRENT, 0, :n] = np.sort(problem.opinions)
        weights = None
        if self._uses_weights:
            weights = np.zeros((*shape, n, n))
            weights[kernel.CURRENT, 0] = np.eye(n)
        origins = np.zeros(n, np.int64)  # scratch space for the kernel
        indices = self._draws_used + np.arange(_MOVES_PER_CALL * kernel.DRAWS_PER_MOVE)
        self._draws_used += len(indices)
        draws = uniform(key=np.uint64(0), index=indices).reshape(_MOVES_PER_CALL, -1)
        return kernel.anneal(self._partners, states, weights, origins, draws, parameters)

    def _rounds_of_people(self) -> Rounds:
        """Translate ranks into people, and leave out the pairs that wouldn't compromise."""
        rounds = []
        group = Sensitivity(self._problem, [])
        order = np.arange(len(group.opinions))
        for partners in self._partners:
            order = order[np.argsort(group.opinions[order], kind="stable")]
            lower = np.flatnonzero(partners > np.arange(len(partners)))
            pairs = order[np.column_stack([lower, partners[lower]])]
            gaps = pair_gaps(group.opinions, pairs)
            if self._uses_weights:
                gaps += self._problem.error * group.error_factors(pairs)
            pairs = pairs[(gaps > 0) & (gaps < self._reach)]
            if len(pairs):
                rounds.append(pairs)
                group.add_round(pairs)
        return rounds


def _schedule(cooling: int, n: int, share: float) -> tuple[float, float]:
    """Return the temperature, and the penalty for meeting out of reach, at a share of a cooling.

    A rising penalty works best, except where many gaps are barely out of reach, so some coolings
    forbid such meetings. A tiny group has few timetables, so it sometimes starts afresh, very hot.
    """

    def between(start: float, end: float) -> float:
        return start * (end / start) ** share

    if n <= 12 and cooling % 3 == 2:
        return between(10.0, 0.03), _PROHIBITIVE
    if cooling % 6 == 0:
        return between(0.35, 0.03), _PROHIBITIVE
    return between(0.1, 0.02), between(0.5, 6.0)
