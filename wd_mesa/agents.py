"""What an agent wants, how it moves, and what happens when two meet."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING
from weakref import WeakKeyDictionary

import mesa

if TYPE_CHECKING:
    from wd_mesa.model import WDModel

__all__ = ["BalancingAgent", "CuriousAgent", "OpinionAgent", "ZealotAgent"]


class _IdCounters(WeakKeyDictionary):
    def __getitem__(self, model: mesa.Model) -> Iterator[int]:
        return self.setdefault(model, itertools.count(len(model.agents) + 1))


class OpinionAgent(mesa.Agent):
    """A plain agent, who compromises with anybody within the bound.

    A new strategy overrides `next_direction`, `accepts` or `next_opinion`.

    Attributes:
        opinion: Any finite number.
        direction: Where it looks for its next partner: -1 below, +1 above, 0 anywhere.
        frustration: How many encounters have failed since it took that direction.
        epsilon: Its own bound of confidence. The model's, unless the class or the agent sets it.
        mu: The share of the gap that it moves. The same holds.
    """

    # Mesa 3.3 keeps its own table of id counters by model, and with it every model for ever.
    _ids = _IdCounters()

    model: WDModel
    epsilon: float
    mu: float

    def __init__(self, model: WDModel, opinion: float) -> None:
        super().__init__(model)
        self.opinion = opinion
        self.direction = 0
        self.frustration = 0
        bound = model._next_bound()  # noqa: SLF001 (not for users)
        if not hasattr(self, "epsilon") and not hasattr(type(self), "epsilon"):
            self.epsilon = bound
        if not hasattr(self, "mu") and not hasattr(type(self), "mu"):
            self.mu = model.mu

    def accepts(self, partner: OpinionAgent) -> bool:
        """Whether it would compromise with a partner who is within the bound."""
        return (partner.opinion - self.opinion) * self.direction >= 0.0

    def next_opinion(self, partner: OpinionAgent) -> float:
        """Its opinion after a compromise. Neither of the two has moved yet."""
        return self.opinion + self.mu * (partner.opinion - self.opinion)

    def next_direction(self, side: int) -> int:
        """Where it looks after a compromise with a partner who stood at `side`: -1, 0 or +1."""
        return 0


class BalancingAgent(OpinionAgent):
    """After hearing one side, it wants to hear the other."""

    def next_direction(self, side: int) -> int:
        """Look away from the last partner."""
        return -side


class CuriousAgent(OpinionAgent):
    """After hearing one side, it wants to hear more of it."""

    def next_direction(self, side: int) -> int:
        """Look where the last partner stood."""
        return side


class ZealotAgent(OpinionAgent):
    """It talks to anybody within its bound, and never moves."""

    mu = 0.0


# The compiled engine translates the functions below along with the methods above, so they must
# keep to the subset of Python in docs/compiling.md.
Pair = tuple[OpinionAgent, OpinionAgent]


def meet(pairs: Iterable[Pair], f_max: int, inclusive: bool) -> None:
    """Let each pair meet, one after the other. Only those who hear the other take part."""
    for one, other in pairs:
        gap = other.opinion - one.opinion
        distance = abs(gap)
        if inclusive:
            one_hears, other_hears = distance <= one.epsilon, distance <= other.epsilon
        else:
            one_hears, other_hears = distance < one.epsilon, distance < other.epsilon
        if not (one_hears or other_hears):
            continue
        if (not one_hears or one.accepts(other)) and (not other_hears or other.accepts(one)):
            one.opinion, other.opinion = (
                one.next_opinion(other) if one_hears else one.opinion,
                other.next_opinion(one) if other_hears else other.opinion,
            )
            if f_max:
                side = 1 if gap > 0.0 else -1 if gap < 0.0 else 0
                if one_hears:
                    one.direction = one.next_direction(side)
                if other_hears:
                    other.direction = other.next_direction(-side)
                    other.frustration = 0
                if one_hears:  # only now, since the other's next_direction may look at it
                    one.frustration = 0
        else:
            if one_hears and one.direction:
                _frustrate(one, f_max)
            if other_hears and other.direction:
                _frustrate(other, f_max)


def _frustrate(agent: OpinionAgent, f_max: int) -> None:
    agent.frustration += 1
    if agent.frustration >= f_max:
        agent.direction = agent.frustration = 0


def undisturbed(
    pairs: Iterable[Pair], draws: Iterable[tuple[float, float]], noise: float
) -> Iterator[Pair]:
    """The pairs that get to meet. In each of the others, one takes a fresh opinion instead."""
    for (one, other), (chance, fresh) in zip(pairs, draws, strict=False):
        if chance >= noise:
            yield one, other
        elif chance < noise / 2:
            one.opinion, one.direction, one.frustration = fresh, 0, 0
        else:
            other.opinion, other.direction, other.frustration = fresh, 0, 0
