"""The problem that a timetable has to solve, and what its rounds do to the opinions."""

import dataclasses
import functools
from collections.abc import Callable, Iterable

import numpy as np

from wd_mesa._base import Floats, Ints
from wd_mesa.theory import rounding_margin, rounds_lower_bound

MAX_ROUNDS = 5_000
MAX_MEETINGS = 2_000_000

Rounds = list[Ints]  # each round has the shape (meetings, 2), and holds indices of people
OnProgress = Callable[[float], None]  # takes the share of the current pass that is done


@dataclasses.dataclass(frozen=True, eq=False)
class Problem:
    """A group, and how close together its opinions must end.

    Attributes:
        opinions: As they were measured.
        mu: The share of the gap that each moves.
        reach: The smallest gap that is out of bound.
        target: The smallest final spread that is too wide; no more than `reach`.
        error: How far each true opinion may be from the measured one.
    """

    opinions: Floats
    mu: float
    reach: float
    target: float
    error: float

    @property
    def max_rounds(self) -> int:
        """The most rounds that a timetable may have."""
        return min(MAX_ROUNDS, MAX_MEETINGS // (len(self.opinions) // 2))

    @functools.cached_property
    def rounding_drift(self) -> float:
        """How far rounding can take two replays from each other."""
        return MAX_ROUNDS * rounding_margin(np.abs(self.opinions) + self.error)

    @property
    def rounding_slack(self) -> float:
        """The allowance for rounding, if the true opinions may differ from the measured ones."""
        return 2 * self.rounding_drift if self.error > 0 else 0.0

    @property
    def gap_error(self) -> float:
        """The most by which a true gap can exceed the measured one."""
        return 2 * self.error + self.rounding_slack

    @property
    def safe_reach(self) -> float:
        """The smallest measured gap that may truly be out of bound."""
        return self.reach - self.gap_error

    def lower_bound(self) -> int:
        """Return a number of rounds below which no timetable solves the problem."""
        cases = [self.opinions]
        if self.error > 0:  # it must also work if everybody is farther out than measured
            outward = np.where(self.opinions > self.opinions.mean(), self.error, -self.error)
            cases.append(self.opinions + outward)
        return max(
            rounds_lower_bound(opinions, self.mu, self.reach, self.target, self.max_rounds)
            for opinions in cases
        )

    def spread_after(self, rounds: Rounds) -> float:
        """Return the spread of the measured opinions after rounds whose meetings all succeed."""
        return float(np.ptp(opinions_after(self.opinions, rounds, self.mu)))


def opinions_after(opinions: Floats, rounds: Iterable[Ints], mu: float) -> Floats:
    """Return the opinions after rounds whose meetings all succeed, rounded as the agents round."""
    opinions = opinions.copy()
    for pairs in rounds:
        apply_round(opinions, pairs, mu)
    return opinions


def apply_round(values: Floats, pairs: Ints, mu: float) -> None:
    """Let each pair compromise, in place."""
    first, second = pairs.T
    move = mu * (values[second] - values[first])
    values[first] += move
    values[second] -= move


def pair_gaps(opinions: Floats, pairs: Ints) -> Floats:
    """Return how far apart the two of each pair are."""
    return np.abs(opinions[pairs[:, 1]] - opinions[pairs[:, 0]])
