"""What a timetable has to do, and what its rounds do to the opinions."""

import dataclasses
import functools
from collections.abc import Iterable

import numpy as np

from wd_mesa._base import Floats, Ints
from wd_mesa.theory import rounding_margin

MAX_ROUNDS = 5_000
MAX_MEETINGS = 2_000_000

Rounds = list[Ints]  # each has a row of two people for every meeting


@dataclasses.dataclass(frozen=True, eq=False)
class Task:
    """A group, and where to take it.

    Attributes:
        opinions: As they were measured.
        mu: The share of the gap that each moves.
        reach: The smallest gap that is out of bound.
        goal: The smallest final spread that is too wide; no more than `reach`.
        error: How far each true opinion may be from the measured one.
    """

    opinions: Floats
    mu: float
    reach: float
    goal: float
    error: float = 0.0

    @property
    def most_rounds(self) -> int:
        """The length from which a timetable isn't listed."""
        return min(MAX_ROUNDS, MAX_MEETINGS // (len(self.opinions) // 2))

    @functools.cached_property
    def drift(self) -> float:
        """How far rounding can take two replays from each other."""
        return MAX_ROUNDS * rounding_margin(np.abs(self.opinions) + self.error)

    @property
    def slack(self) -> float:
        """What is left for rounding, where a promise covers other opinions than the measured."""
        return 2 * self.drift if self.error else 0.0

    @property
    def doubt(self) -> float:
        """The most by which a true gap can exceed the measured one."""
        return 2 * self.error + self.slack

    @property
    def safe_reach(self) -> float:
        """The smallest measured gap that may truly be out of bound."""
        return self.reach - self.doubt


def held(opinions: Floats, rounds: Iterable[Ints], mu: float) -> Floats:
    """The opinions after rounds in which every meeting succeeds, rounded as the agents round."""
    opinions = opinions.copy()
    for pairs in rounds:
        hold(opinions, pairs, mu)
    return opinions


def hold(values: Floats, pairs: Ints, mu: float) -> None:
    """Let each pair compromise, in place."""
    first, second = pairs.T
    move = mu * (values[second] - values[first])
    values[first] += move
    values[second] -= move


def gaps_of(opinions: Floats, pairs: Ints) -> Floats:
    """How far apart the two of each pair are."""
    return np.abs(opinions[pairs[:, 1]] - opinions[pairs[:, 0]])
