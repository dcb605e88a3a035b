"""A plan whose meetings come in rounds."""

import functools
import itertools
import math
import weakref
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from wd_mesa._base import EPSILON, ERROR, INCLUSIVE, MU, WITHIN, Floats, InputError, counted
from wd_mesa.clusters import reach_of
from wd_mesa.planning._file import Content
from wd_mesa.planning._plan import Plan, checked_meetings
from wd_mesa.planning._search import Rounds, Sensitivity, Task, gaps_of, hold, lower_bound

_Result = TypeVar("_Result")


def _remembered(method: Callable[[Any], _Result]) -> Callable[[Any], _Result]:
    """Cache outside the object, whose attributes models copy and sweeps take a digest of."""
    results: weakref.WeakKeyDictionary[Any, _Result] = weakref.WeakKeyDictionary()

    @functools.wraps(method)
    def remembering(self: Any) -> _Result:
        if self not in results:
            results[self] = method(self)
        return results[self]

    return remembering


class Asked(NamedTuple):
    """What a timetable is for."""

    mu: float
    epsilon: float
    inclusive: bool
    within: float | None
    error: float

    def checked(self) -> "Asked":
        """The same as plain Python objects, or an error that says what is allowed."""
        within = None if self.within is None else WITHIN.check(self.within)
        bound = EPSILON.check(self.epsilon), INCLUSIVE.check(self.inclusive)
        return Asked(MU.check(self.mu), *bound, within, ERROR.check(self.error))

    def task(self, opinions: Floats) -> Task:
        """What the search is to do."""
        reach = reach_of(self.epsilon, self.inclusive)
        goal = reach if self.within is None else min(reach, reach_of(self.within, inclusive=True))
        return Task(opinions, self.mu, reach, goal, self.error)


class Timetable(Plan):
    """Rounds of meetings, in each of which everybody has at most one partner.

    `plan_timetable` and `read_plan` make timetables, and you can make one from your own `rounds`.
    Like any `Plan`, it can be saved, or passed to a model as `regime`. Its figures are computed
    from the rounds themselves.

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
        opinions: ArrayLike,
        rounds: Iterable[ArrayLike],
        mu: float,
        epsilon: float,
        *,
        inclusive: bool = False,
        within: float | None = None,
        error: float = 0.0,
    ) -> None:
        super().__init__(opinions, [])
        asked = Asked(mu, epsilon, inclusive, within, error).checked()
        self.mu, self.epsilon, self.inclusive, self.within, self.error = asked
        checked = [checked_meetings(pairs, len(self.profile.opinions)) for pairs in rounds]
        for number, pairs in enumerate(checked, 1):
            if not 0 < pairs.size == len(np.unique(pairs)):
                raise InputError(f"Round {number} needs a meeting, and nobody in it twice.")
        self.meetings = np.concatenate([self.meetings, *checked], dtype=self.meetings.dtype)
        self._starts = [0, *itertools.accumulate(map(len, checked))]

    def __repr__(self) -> str:
        rounds = counted(len(self._pairs), "round")
        meetings = counted(len(self.meetings), "meeting")
        return f"<Timetable for {len(self.profile.opinions):,} people: {meetings} in {rounds}>"

    @property
    @_remembered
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
        return float(np.ptp(self._end.opinions))

    @property
    def worst_spread(self) -> float:
        """The widest final spread that errors of up to `error` can cause."""
        return self._end.worst_spread()

    @property
    def reached(self) -> bool:
        """Whether it ends within `within`, or else within epsilon, whatever the errors."""
        return self.worst_spread < self._task.goal and self._end.error_borne(math.inf) >= self.error

    @property
    def error_borne(self) -> float:
        """The error up to which every meeting succeeds, and a goal that is reached stays so."""
        borne = self._end.error_borne(self._task.goal if self.reached else math.inf)
        return min(borne, self.epsilon)  # with no meetings and no goal met, any error would do

    @property
    @_remembered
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
        asked = Asked(self.mu, self.epsilon, self.inclusive, self.within, self.error)
        return asked.task(self.profile.opinions)

    @property
    @_remembered
    def _end(self) -> Sensitivity:
        group = Sensitivity(self._task)
        for pairs in self._pairs:
            group.hold(pairs)
        return group
