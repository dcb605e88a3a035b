"""A plan whose meetings come in rounds."""

import functools
import itertools
import math
from typing import Any

import numpy as np

from wd_mesa._base import Floats, counted
from wd_mesa.clusters import reach_of
from wd_mesa.planning._file import Content
from wd_mesa.planning._plan import Plan
from wd_mesa.planning._search import Rounds, Sensitivity, Task, gaps_of, hold, lower_bound
from wd_mesa.profiles import Profile


def task_of(
    opinions: Floats, mu: float, epsilon: float, inclusive: bool, within: float | None, error: float
) -> Task:
    """What the search is to do, from checked settings."""
    reach = reach_of(epsilon, inclusive)
    goal = reach if within is None else min(reach, math.nextafter(within, math.inf))
    return Task(opinions, mu, reach, goal, error)


class Timetable(Plan):
    """Rounds of meetings, in each of which everybody has at most one partner.

    `plan_timetable` and `read_plan` make timetables. Like any `Plan`, one can be saved, or passed
    to a model as `regime`. Every figure here is computed from the rounds themselves.

    Attributes:
        within: The final spread that was asked for, or None for epsilon.
        error: The error of measurement that it was asked to bear.
        rounds_needed: If it was cut short, the length of the shortest full timetable found.
    """

    goal = "timetable"
    mu: float
    epsilon: float
    inclusive: bool
    rounds_needed: int | None = None

    def __init__(
        self,
        profile: Profile,
        rounds: Rounds,
        mu: float,
        epsilon: float,
        inclusive: bool = False,
        within: float | None = None,
        error: float = 0.0,
    ) -> None:
        super().__init__(profile, np.concatenate(rounds) if rounds else [])
        self.mu, self.epsilon, self.inclusive = mu, epsilon, inclusive
        self.within, self.error = within, error
        self._starts = [0, *itertools.accumulate(map(len, rounds))]

    def __repr__(self) -> str:
        rounds, meetings = (
            counted(len(self._pairs), "round"),
            counted(len(self.meetings), "meeting"),
        )
        return f"<Timetable for {len(self.profile.opinions):,} people: {meetings} in {rounds}>"

    def __getstate__(self) -> dict[str, Any]:
        """Without what was computed, which each model and worker would have to copy."""
        computed = ("rounds", "lower_bound", "_end")
        return {name: value for name, value in vars(self).items() if name not in computed}

    @functools.cached_property
    def rounds(self) -> list[list[tuple[int, int]]]:
        """Each round's pairs, as indices into the opinions."""
        return [[(first, second) for first, second in pairs.tolist()] for pairs in self._pairs]

    @property
    def opinions_by_round(self) -> Floats:
        """The opinions at the start and after each round, a row for each time."""
        rows = [self.profile.opinions]
        for pairs in self._pairs:
            rows.append(rows[-1].copy())
            hold(rows[-1], pairs[gaps_of(rows[-1], pairs) < self._task.reach], self.mu)
        return np.array(rows)

    @property
    def spread(self) -> float:
        """The highest final opinion less the lowest."""
        return float(np.ptp(self.opinions_by_round[-1]))

    @property
    def worst_spread(self) -> float:
        """The widest final spread that errors of up to `error` can cause."""
        return self._end.worst_spread() if self.error else self.spread

    @property
    def reached(self) -> bool:
        """Whether it ends within `within`, or else within epsilon, whatever the errors."""
        return self.worst_spread < self._task.goal and self._end.error_borne(math.inf) >= self.error

    @property
    def error_borne(self) -> float:
        """The error up to which every meeting succeeds, and a goal that is reached stays so."""
        borne = self._end.error_borne(self._task.goal if self.reached else math.inf)
        return min(borne, self.epsilon)  # with no meetings and no goal met, any error would do

    @functools.cached_property
    def lower_bound(self) -> int:
        """It is proven that no timetable reaches the goal in fewer rounds."""
        return lower_bound(self._task)

    def _content(self) -> Content:
        meetings, then, settings, _ = super()._content()
        numbers = np.repeat(np.arange(1, len(self._starts)), np.diff(self._starts)).tolist()
        asked = {"within": self.within, "error": self.error or None}
        return Content(meetings, then, settings | asked, numbers)

    @property
    def _pairs(self) -> Rounds:
        meetings = self.meetings.astype(np.int64)
        return [meetings[start:end] for start, end in itertools.pairwise(self._starts)]

    @property
    def _task(self) -> Task:
        settings = self.mu, self.epsilon, self.inclusive, self.within, self.error
        return task_of(self.profile.opinions, *settings)

    @functools.cached_property
    def _end(self) -> Sensitivity:
        group = Sensitivity(self._task)
        for pairs in self._pairs:
            group.hold(pairs)
        return group
