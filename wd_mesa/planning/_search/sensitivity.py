"""Work out what errors in the measured opinions can do to a timetable.

While every meeting succeeds, each opinion is a weighted mean of the initial ones. Errors of up to
D then change a gap by at most D times the summed differences of the two people's weights. That sum
is the pair's error factor.
"""

import numpy as np

from wd_mesa._base import Floats, Ints
from wd_mesa.planning._search.problem import Problem, Rounds, apply_round, pair_gaps

MAX_TRACKED_PEOPLE = 500  # the weights take n² numbers, and comparing them all n³ steps
_MAX_ERROR_FACTOR = 2.0  # that of two people who have heard from nobody in common
_GOLDEN_RATIO = 0.618033988749895  # its multiples spread evenly over [0, 1)


class Sensitivity:
    """A group's opinions after some rounds, and how they depend on the initial ones.

    In a group that is too large to track, every pair is given the largest error factor.
    """

    def __init__(self, problem: Problem, rounds: Rounds) -> None:
        self._problem = problem
        self.opinions = problem.opinions.copy()
        n = len(self.opinions)
        # `_weights[i, j]` is the share of person j's initial opinion in person i's present one.
        self._weights = np.eye(n) if n <= MAX_TRACKED_PEOPLE else None
        self._max_meeting_error = np.inf  # up to which every meeting so far succeeds
        self._cached_pairs: tuple[Floats, Floats] | None = None
        for pairs in rounds:
            self.add_round(pairs)

    def add_round(self, pairs: Ints) -> None:
        """Go on by a round. Only a timetable that was edited has pairs out of reach."""
        margins = self._problem.reach - pair_gaps(self.opinions, pairs)
        max_error = self._max_error(margins, self.error_factors(pairs))
        self._max_meeting_error = min(self._max_meeting_error, max_error)
        self._cached_pairs = None
        apply_round(self.opinions, pairs[margins > 0], self._problem.mu)
        if self._weights is not None:
            apply_round(self._weights, pairs[margins > 0], self._problem.mu)

    def error_factors(self, pairs: Ints) -> Floats:
        """Return by how many times the error each pair's true gap can differ from the measured."""
        if self._weights is None:
            return np.full(len(pairs), _MAX_ERROR_FACTOR)
        return np.abs(self._weights[pairs[:, 0]] - self._weights[pairs[:, 1]]).sum(axis=1)

    def error_borne(self, target: float) -> float:
        """Return the error up to which all meetings succeed, and the spread is below `target`."""
        gaps, factors = self._all_pairs()
        return min(self._max_meeting_error, self._max_error(target - gaps, factors))

    def worst_spread(self) -> float:
        """Return the widest spread that the true opinions can have by now."""
        if self._problem.error == 0:
            return float(np.ptp(self.opinions))
        gaps, factors = self._all_pairs()
        return float((gaps + factors * self._problem.error).max())

    def worst_opinions(self) -> Floats:
        """Return true opinions that have the worst spread."""
        error = self._problem.error
        if self._weights is None or error == 0:
            return self.opinions.copy()
        gaps, factors = self._all_pairs()
        high, low = np.unravel_index(np.argmax(gaps + factors * error), gaps.shape)
        if self.opinions[high] < self.opinions[low]:
            high, low = low, high
        errors = np.sign(self._weights[high] - self._weights[low]) * error
        # Add small uneven errors, so that people who haven't mixed have different opinions.
        jitter = (np.arange(len(errors)) * _GOLDEN_RATIO % 1 - 0.5) * error / 100
        return self.opinions + (self._weights * (errors + jitter)).sum(axis=1)

    def _all_pairs(self) -> tuple[Floats, Floats]:
        """Return the gap and the error factor between each two people, as n by n arrays."""
        if self._weights is None:  # the widest pair stands for all
            return np.array([np.ptp(self.opinions)]), np.array([_MAX_ERROR_FACTOR])
        from scipy.spatial.distance import pdist, squareform  # slow to import

        if self._cached_pairs is None:
            gaps = np.abs(self.opinions[:, None] - self.opinions)
            self._cached_pairs = gaps, squareform(pdist(self._weights, "cityblock"))
        return self._cached_pairs

    def _max_error(self, margins: Floats, factors: Floats) -> float:
        """Return the largest error that widens no gap by more than its margin."""
        margins = np.maximum(margins - self._problem.rounding_drift, 0)
        return float((margins / np.maximum(factors, 1e-9)).min(initial=np.inf))
