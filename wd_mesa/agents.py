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
    """The next `unique_id` for each model, without keeping the model alive."""

    def __getitem__(self, model: mesa.Model) -> Iterator[int]:
        return self.setdefault(model, itertools.count(len(model.agents) + 1))


class OpinionAgent(mesa.Agent):
    """A plain agent, who compromises with anybody within the bound.

    A new strategy overrides `next_direction`, `accepts` or `next_opinion`.

    Args:
        model: The `WDModel` that makes it.
        opinion: Its initial opinion.

    Attributes:
        opinion: Any finite number.
        direction: Where it looks for its next partner: -1 below, +1 above, 0 anywhere.
        frustration: How many encounters have failed since it took that direction.
        epsilon: Its own bound of confidence. The model's, unless the class or the agent sets it.
        mu: The share of the gap that it moves. The same holds.

    Example:
        >>> from wd_mesa import OpinionAgent, WDModel
        >>> class Cautious(OpinionAgent):
        ...     mu = 0.25
        >>> low, high = WDModel(strategy=Cautious, opinions=[0, 1], epsilon=2).people
        >>> low.next_opinion(high)
        0.25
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
        """Decide whether to compromise.

        Args:
            partner: Somebody within its bound.

        Returns:
            True unless the partner stands opposite to its `direction`.
        """
        return (partner.opinion - self.opinion) * self.direction >= 0.0

    def next_opinion(self, partner: OpinionAgent) -> float:
        """Work out a compromise. Neither of the two has moved yet.

        Args:
            partner: Whom it compromises with.

        Returns:
            Its opinion afterwards.
        """
        return self.opinion + self.mu * (partner.opinion - self.opinion)

    def next_direction(self, side: int) -> int:
        """Choose where to look after a compromise.

        Args:
            side: Where the partner stood: -1 below, +1 above, or 0 at the same opinion.

        Returns:
            Its new `direction`.
        """
        return 0


class BalancingAgent(OpinionAgent):
    """After hearing one side, it wants to hear the other.

    Args:
        model: The `WDModel` that makes it.
        opinion: Its initial opinion.

    Example:
        >>> from wd_mesa import BalancingAgent, WDModel
        >>> low, high = WDModel(strategy=BalancingAgent, opinions=[0, 1], epsilon=2).people
        >>> low.next_direction(side=+1)
        -1
    """

    def next_direction(self, side: int) -> int:
        return -side


class CuriousAgent(OpinionAgent):
    """After hearing one side, it wants to hear more of it.

    Args:
        model: The `WDModel` that makes it.
        opinion: Its initial opinion.

    Example:
        >>> from wd_mesa import CuriousAgent, WDModel
        >>> low, high = WDModel(strategy=CuriousAgent, opinions=[0, 1], epsilon=2).people
        >>> low.next_direction(side=+1)
        1
    """

    def next_direction(self, side: int) -> int:
        return side


class ZealotAgent(OpinionAgent):
    """It talks to anybody within its bound, and never moves.

    Args:
        model: The `WDModel` that makes it.
        opinion: Its initial opinion.

    Example:
        >>> from wd_mesa import ZealotAgent, WDModel
        >>> low, high = WDModel(strategy=ZealotAgent, opinions=[0, 1], epsilon=2).people
        >>> low.next_opinion(high)
        0.0
    """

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
            # Written out for each, since a call would cost as much as the work.
            if one_hears and one.direction:
                one.frustration += 1
                if one.frustration >= f_max:
                    one.direction = one.frustration = 0
            if other_hears and other.direction:
                other.frustration += 1
                if other.frustration >= f_max:
                    other.direction = other.frustration = 0


def apply_noise(
    pairs: Iterable[Pair], draws: Iterable[tuple[float, float]], noise: float
) -> Iterator[Pair]:
    """Yield the pairs that meet. Where noise strikes, one of the two takes a fresh opinion."""
    for (one, other), (chance, fresh) in zip(pairs, draws, strict=False):
        if chance >= noise:
            yield one, other
        elif chance < noise / 2:
            one.opinion, one.direction, one.frustration = fresh, 0, 0
        else:
            other.opinion, other.direction, other.frustration = fresh, 0, 0
