"""Improving a small group's timetable by trial and error."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from wd_mesa._base import Floats, Ints, tell, uniform
from wd_mesa.planning._search.task import Rounds, gaps_of, held, hold

_MOST_WORK = 700_000_000  # opinions computed; about six seconds
_THOROUGH = 1200  # work for each squared seat, a seat being one person in one round
_LEAST_USEFUL = 1
_LARGEST_GROUP = 300
_BATCH = 4096


class Annealer:
    """Works on one timetable, and hands out each that beats its `goal`."""

    def __init__(self, opinions: Floats, rounds: Rounds, mu: float, reach: float) -> None:
        self._opinions, self._mu, self._reach = opinions, mu, reach
        self.mates = np.tile(np.arange(len(opinions)), (len(rounds), 1))
        now = opinions.copy()
        for mates, pairs in zip(self.mates, rounds, strict=True):
            ranks = np.argsort(np.argsort(now, kind="stable"))[pairs]
            mates[ranks] = ranks[:, ::-1]
            hold(now, pairs, mu)
        self.goal = reach

    def successes(
        self, work: int, seats: int, unit: float, pull: float, report: Callable[[float], Any]
    ) -> Iterator[Rounds]:
        """Anneal. After each success, the caller lowers the goal or takes a round away."""
        from wd_mesa._jit import announcing_compilation
        from wd_mesa.planning._search.kernel import anneal

        n = len(self._opinions)
        lines, squares = np.zeros((2, len(self.mates) + 1, n)), np.zeros((2, len(self.mates) + 1))
        lines[0, 0] = np.sort(self._opinions)
        # Heat finds better timetables, but only if there is time to cool down.
        hottest = min(0.5, max(0.03, np.sqrt(work / seats**2) / 30)) * 4 * self._mu * (1 - self._mu)
        done = drawn = 0
        with announcing_compilation(tell, "the search"):
            while done < work:
                draws = uniform(np.uint64(0), np.arange(drawn, drawn + 4 * _BATCH)).reshape(-1, 4)
                drawn += draws.size
                heat = hottest / (1 + 4 * done / work) ** 2
                settings = self._mu, self._reach, self.goal, unit, pull * n, heat
                spent, succeeded = anneal(self.mates, lines, squares, draws, *settings)
                done += spent
                if succeeded:
                    yield self._by_person()
                report(min(1, done / work))

    def _by_person(self) -> Rounds:
        rounds, now = [], self._opinions.copy()
        for mates in self.mates:
            lower = np.flatnonzero(mates > np.arange(len(mates)))
            pairs: Ints = np.argsort(now, kind="stable")[np.column_stack([lower, mates[lower]])]
            gaps = gaps_of(now, pairs)
            rounds.append(pairs[(gaps > 0) & (gaps < self._reach)])
            hold(now, rounds[-1], self._mu)
        return rounds


def shortened(
    opinions: Floats,
    rounds: Rounds,
    mu: float,
    reach: float,
    goal: float,
    fewest: int,
    report: Callable[[float], Any],
) -> Rounds:
    """The shortest timetable found that ends below `goal`, as `rounds` does."""
    seats = len(opinions) * (len(rounds) + fewest) // 2
    if len(rounds) <= max(fewest, 1) or not (work := _work_for(len(opinions), seats)):
        return rounds
    annealer = Annealer(opinions, rounds[:-1], mu, reach)
    annealer.goal = goal
    for found in annealer.successes(work, seats, goal, 0.15, report):
        rounds = [pairs for pairs in found if len(pairs)]
        if len(found) <= max(fewest, 1):
            break
        annealer.mates = annealer.mates[:-1]
    return rounds


def narrowed(
    opinions: Floats, rounds: Rounds, mu: float, reach: float, report: Callable[[float], Any]
) -> Rounds:
    """The timetable found that ends with the least spread, in as many rounds as `rounds` has."""
    seats = len(opinions) * len(rounds)
    annealer = Annealer(opinions, rounds, mu, reach)
    annealer.goal = float(np.ptp(held(opinions, rounds, mu)))
    if not annealer.goal or not (work := _work_for(len(opinions), seats)):
        return rounds
    for rounds in annealer.successes(work, seats, min(reach, annealer.goal), 1.0, report):
        annealer.goal = float(np.ptp(held(opinions, rounds, mu)))
    return rounds


def _work_for(n: int, seats: int) -> int:
    if n > _LARGEST_GROUP or _LEAST_USEFUL * seats**2 > _MOST_WORK:
        return 0
    return min(_MOST_WORK, max(_THOROUGH * seats**2, 3_000_000))
