"""What errors of measurement can do to a timetable.

While every meeting succeeds, each opinion is a weighted mean of the initial ones. Errors of up to
D then change a gap by at most D times the summed differences of the two people's weights.
"""

import numpy as np

from wd_mesa._base import Floats, Ints
from wd_mesa.planning._search.task import Task, gaps_of, hold

MOST_TRACKED = 500  # people; the weights take n² numbers, and comparing them all n³ steps
_UNMIXED = 2.0  # the leverage between two people who have heard from nobody in common


class Sensitivity:
    """A group on its way through a timetable. In large groups, nobody is assumed to have mixed."""

    def __init__(self, task: Task) -> None:
        self._task = task
        self.opinions = task.opinions.copy()
        n = len(self.opinions)
        self._weights = np.eye(n) if n <= MOST_TRACKED else None
        self._meetings_bear = np.inf
        self._compared: tuple[Floats, Floats] | None = None

    def hold(self, pairs: Ints) -> None:
        """Go on by a round. Only a timetable that was edited has pairs out of reach."""
        room = self._task.reach - gaps_of(self.opinions, pairs)
        self._meetings_bear = min(self._meetings_bear, self._bears(room, self.leverage(pairs)))
        self._compared = None
        hold(self.opinions, pairs[room > 0], self._task.mu)
        if self._weights is not None:
            hold(self._weights, pairs[room > 0], self._task.mu)

    def leverage(self, pairs: Ints) -> Floats:
        """By how many times the error each pair's true gap can differ from the measured one."""
        if self._weights is None:
            return np.full(len(pairs), _UNMIXED)
        return np.abs(self._weights[pairs[:, 0]] - self._weights[pairs[:, 1]]).sum(axis=1)

    def error_borne(self, goal: float) -> float:
        """The error up to which every meeting so far succeeds, and the spread is below `goal`."""
        gaps, leverage = self._all_pairs()
        return min(self._meetings_bear, self._bears(goal - gaps, leverage))

    def worst_spread(self) -> float:
        """The widest that the true opinions can be by now."""
        if not self._task.error:
            return float(np.ptp(self.opinions))
        gaps, leverage = self._all_pairs()
        return float((gaps + leverage * self._task.error).max())

    def worst_case(self) -> Floats:
        """True opinions that have the worst spread."""
        if self._weights is None or not self._task.error:
            return self.opinions.copy()
        gaps, leverage = self._all_pairs()
        worst = np.argmax(gaps + leverage * self._task.error)
        high, low = np.unravel_index(worst, gaps.shape)
        if self.opinions[high] < self.opinions[low]:
            high, low = low, high
        errors = np.sign(self._weights[high] - self._weights[low]) * self._task.error
        # Uneven errors for the rest, so that people who haven't mixed differ.
        uneven = (np.arange(len(errors)) * 0.618033988749895 % 1 - 0.5) * self._task.error / 100
        return self.opinions + (self._weights * (errors + uneven)).sum(axis=1)

    def _all_pairs(self) -> tuple[Floats, Floats]:
        if self._weights is None:
            return np.array([np.ptp(self.opinions)]), np.array([_UNMIXED])
        from scipy.spatial.distance import pdist, squareform

        if self._compared is None:
            gaps = np.abs(self.opinions[:, None] - self.opinions)
            self._compared = gaps, squareform(pdist(self._weights, "cityblock"))
        return self._compared

    def _bears(self, room: Floats, leverage: Floats) -> float:
        room = np.maximum(room - self._task.drift, 0)
        return float((room / np.maximum(leverage, 1e-9)).min(initial=np.inf))
