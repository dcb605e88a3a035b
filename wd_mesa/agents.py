"""What an agent wants, how it moves, and what happens when two meet."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING
from weakref import WeakKeyDictionary

import mesa

if TYPE_CHECKING:
    from wd_mesa.model import WDModel

__all__ = ["BalancingAgent", "CuriousAgent", "OpinionAgent"]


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
    """

    # Mesa 3.3 keeps its own table of id counters by model, and with it every model for ever.
    _ids = _IdCounters()

    model: WDModel

    def __init__(self, model: WDModel, opinion: float) -> None:
        super().__init__(model)
        self.opinion = opinion
        self.direction = 0
        self.frustration = 0

    def accepts(self, partner: OpinionAgent) -> bool:
        """Whether it would compromise with a partner who is within the bound."""
        return (partner.opinion - self.opinion) * self.direction >= 0.0

    def next_opinion(self, partner: OpinionAgent) -> float:
        """Its opinion after a compromise. Neither of the two has moved yet."""
        return self.opinion + self.model.mu * (partner.opinion - self.opinion)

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


def meet(pairs: Iterable[tuple[OpinionAgent, OpinionAgent]], reach: float, f_max: int) -> None:
    """Let each pair meet, one after the other."""
    for one, other in pairs:
        gap = other.opinion - one.opinion
        if gap >= reach or -gap >= reach:
            continue
        if one.accepts(other) and other.accepts(one):
            one.opinion, other.opinion = one.next_opinion(other), other.next_opinion(one)
            if f_max:
                side = 1 if gap > 0.0 else -1 if gap < 0.0 else 0
                one.direction = one.next_direction(side)
                other.direction = other.next_direction(-side)
                one.frustration = other.frustration = 0
        else:
            for agent in one, other:
                if agent.direction:
                    agent.frustration += 1
                    if agent.frustration >= f_max:
                        agent.direction = agent.frustration = 0
