"""Improving a small group's timetable by trial and error."""

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from wd_mesa._base import Floats, tell, uniform
from wd_mesa.planning._search.errors import Sensitivity
from wd_mesa.planning._search.task import Rounds, Task, gaps_of, hold

Report = Callable[[float], Any]  # takes the share of a stage's work that is done

_MOST_WORK = 1_000_000_000  # opinions computed
_WORK_FOR_A_SEAT = 500_000  # a seat is one person in one round
_WORK_TO_COOL = 40  # times the squared seats
_WORK_TO_HAND_OUT = 20_000  # for each round
_MOST_COOLINGS = 40
_LARGEST_GROUP = 300
_LARGEST_WITH_WEIGHTS = 64
_BATCH = 4096


class Annealer:
    """Works on one timetable.

    Attributes:
        goal: The measured spread below which the timetable is handed out.
    """

    def __init__(self, task: Task, rounds: Rounds, goal: float, spread_alone: bool = False) -> None:
        """Start from `rounds`. With `spread_alone`, it doesn't matter if the group ends split."""
        self._task, self.goal, self._spread_alone = task, goal, spread_alone
        self._unit, self._drawn = min(goal, task.reach), 0
        n = len(task.opinions)
        self._with_weights = task.error > 0 and n <= _LARGEST_WITH_WEIGHTS
        self._mates = np.tile(np.arange(n), (len(rounds), 1))
        now, order = task.opinions.copy(), np.arange(n)
        for mates, pairs in zip(self._mates, rounds, strict=True):
            order = order[np.argsort(now[order], kind="stable")]
            ranks = np.argsort(order)[pairs]
            mates[ranks] = ranks[:, ::-1]
            hold(now, pairs, task.mu)
        self._best = self._mates.copy()

    def drop_round(self) -> None:
        """Go on without the last round."""
        self._mates = self._mates[:-1]

    def successes(self, length: int, report: Report) -> Iterator[Rounds]:
        """Anneal. After each success, the caller lowers the goal or drops a round.

        The effort is set by `length`, which is about how many rounds the result will have.
        """
        n = len(self._task.opinions)
        # An opinion takes longer to sort in a large group, and far longer with its weights.
        most = int(_MOST_WORK / (1 + n / (10 if self._with_weights else 200)))
        size = (n * length) ** 2
        if n > _LARGEST_GROUP or not 0 < size <= most:
            return
        from wd_mesa._jit import announcing_compilation  # only now, since Numba is slow to load

        work = min(most, _WORK_FOR_A_SEAT * n * length)
        coolings = min(max(1, work // (_WORK_TO_COOL * size)), _MOST_COOLINGS)
        # Heat finds better timetables, but only if there is time to cool down.
        warmth = min(1.0, math.sqrt(work / size) / 10)
        with announcing_compilation(tell, "the search"):
            for cooling in range(coolings):
                self._go_back(cooling)
                done, schedule = 0, _schedule(cooling, n)
                while (share := done * coolings / work) < 1 and len(self._mates):
                    heat, fine = (start * (end / start) ** share for start, end in schedule)
                    spent, succeeded = self._batch(warmth * heat, fine)
                    done += spent + succeeded * _WORK_TO_HAND_OUT * len(self._mates)
                    if succeeded:
                        self._best = self._mates.copy()
                        yield self._by_person()
                    report((cooling + share) / coolings)

    def _go_back(self, cooling: int) -> None:
        """Start from the last success. If a round is to go, it is another one each time."""
        surplus = len(self._best) - len(self._mates)
        gone = len(self._best) - 1 - int(cooling * 0.618 % 1 * len(self._best))
        self._mates = np.delete(self._best, [gone] * surplus, axis=0)

    def _batch(self, heat: float, fine: float) -> tuple[int, bool]:
        from wd_mesa.planning._search.kernel import Rules, anneal

        task, n = self._task, len(self._task.opinions)
        strength = 4 * task.mu * (1 - task.mu)  # what a meeting does for the squares
        rules = Rules(
            mu=task.mu,
            reach=task.reach - task.slack if self._with_weights else task.safe_reach,
            error=task.error,
            goal=self.goal,
            mean=float(task.opinions.mean()),
            unit=self._unit,
            spread_cost=n * (1.0 if self._spread_alone else 0.03),
            split_cost=0.0 if self._spread_alone else 50.0,
            leeway=self._unit / (4 * fine),
            fine=fine * strength,
            heat=heat * strength,
        )
        draws = uniform(np.uint64(0), np.arange(self._drawn, self._drawn + 4 * _BATCH))
        self._drawn += len(draws)
        return anneal(
            self._mates, *self._room(), np.zeros(n, np.int64), draws.reshape(-1, 4), rules
        )

    def _room(self) -> tuple[Floats, Floats | None]:
        count, n = self._mates.shape
        lines = np.zeros((2, count + 1, n + 2))
        lines[0, 0, :n] = np.sort(self._task.opinions)
        if not self._with_weights:
            return lines, None
        weights = np.zeros((2, count + 1, n, n))
        weights[0, 0] = np.eye(n)
        return lines, weights

    def _by_person(self) -> Rounds:
        rounds, group = [], Sensitivity(self._task)
        order = np.arange(len(group.opinions))
        for mates in self._mates:
            order = order[np.argsort(group.opinions[order], kind="stable")]
            lower = np.flatnonzero(mates > np.arange(len(mates)))
            pairs = order[np.column_stack([lower, mates[lower]])]
            gaps = gaps_of(group.opinions, pairs)
            if self._with_weights:
                gaps += self._task.error * group.leverage(pairs)
                rounds.append(pairs[(gaps > 0) & (gaps < self._task.reach - self._task.slack)])
            else:
                rounds.append(pairs[(gaps > 0) & (gaps < self._task.safe_reach)])
            group.hold(rounds[-1])
        return [pairs for pairs in rounds if len(pairs)]


def _schedule(cooling: int, n: int) -> tuple[tuple[float, float], tuple[float, float]]:
    """The heat, and the fine for meeting out of reach, each at the start and at the end.

    A rising fine works best, except where many gaps are barely out of reach. A tiny group has so
    few timetables that it pays to forget everything now and then.
    """
    if n <= 12 and cooling % 3 == 2:
        return (10.0, 0.03), (1e12, 1e12)
    if cooling % 6 == 0:
        return (0.35, 0.03), (1e12, 1e12)
    return (0.1, 0.02), (0.5, 6.0)
