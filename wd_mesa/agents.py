"""What an agent wants, how it moves, and what happens when two meet."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator
from numbers import Real
from typing import TYPE_CHECKING, Any
from weakref import WeakKeyDictionary

import mesa
import numpy as np

from wd_mesa._base import InputError

if TYPE_CHECKING:
    from wd_mesa.model import WDModel

__all__ = ["BalancingAgent", "CuriousAgent", "OpinionAgent", "ZealotAgent"]


class _IdCounters(WeakKeyDictionary):
    """The next `unique_id` for each model, without keeping the model alive."""

    def __getitem__(self, model: mesa.Model) -> Iterator[int]:
        return self.setdefault(model, itertools.count(len(model.agents) + 1))


class OpinionAgent(mesa.Agent):
    """A plain agent, who compromises with anybody within the bound.

    A new strategy overrides any of the methods. docs/extending.md has examples.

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

    def distance_to(self, partner: OpinionAgent) -> float:
        """Measure how far away somebody is. That decides whom it hears, and so the clusters.

        Args:
            partner: Anybody whom it can meet.

        Returns:
            The number to compare with its `epsilon`: the gap between their opinions.
        """
        return abs(partner.opinion - self.opinion)

    def is_within(self, distance: float, bound: float) -> bool:
        """Compare as a meeting does, for rules of your own. Overriding it changes no meeting.

        Args:
            distance: How far away somebody or something is.
            bound: Its `epsilon`, or any other.

        Returns:
            True below the bound, and also at it if the model is `inclusive`.
        """
        return distance <= bound if self.model.inclusive else distance < bound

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

    def next_state(self, partner: OpinionAgent) -> dict[str, Any]:
        """Work out what else a compromise changes. Nothing has changed yet, on either side.

        Args:
            partner: Whom it compromises with.

        Returns:
            New values for its other attributes, by name, such as `dict(epsilon=0.3)`.
        """
        return {}

    def next_direction(self, side: int) -> int:
        """Choose where to look after a compromise.

        Args:
            side: Where the partner stood: -1 below, +1 above, or 0 at the same opinion.

        Returns:
            Its new `direction`.
        """
        return 0

    def after_step(self) -> None:
        """Act once a step, after the meetings. The agents do so in the order of `model.people`."""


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
_NUMBERS = float, int, np.bool_, Real  # the first are only quicker to test for


def meet(
    pairs: Iterable[Pair],
    f_max: int,
    inclusive: bool,
    one_sided: bool = False,
    calls_distance_to: bool = False,
    calls_next_state: bool = False,
) -> None:
    """Let each pair meet, one after the other. Only those who hear the other take part."""
    for one, other in pairs:
        gap = other.opinion - one.opinion
        if calls_distance_to:
            to_other, to_one = distance_between(one, other), distance_between(other, one)
        else:
            to_other = to_one = abs(gap)
        if inclusive:
            one_hears, other_hears = to_other <= one.epsilon, to_one <= other.epsilon
        else:
            one_hears, other_hears = to_other < one.epsilon, to_one < other.epsilon
        if one_sided:
            other_hears = False
        if not (one_hears or other_hears):
            continue
        if (not one_hears or one.accepts(other)) and (not other_hears or other.accepts(one)):
            if calls_next_state:
                one_state = one.next_state(other) if one_hears else {}
                other_state = other.next_state(one) if other_hears else {}
            one.opinion, other.opinion = (
                one.next_opinion(other) if one_hears else one.opinion,
                other.next_opinion(one) if other_hears else other.opinion,
            )
            if calls_next_state:
                _take_state(one, one_state)
                _take_state(other, other_state)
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


def distance_between(person: OpinionAgent, partner: OpinionAgent) -> float:
    """The person's `distance_to` the partner, checked."""
    distance = person.distance_to(partner)
    if not (isinstance(distance, _NUMBERS) and distance >= 0):
        raise InputError(f"distance_to gave {distance!r}, and must give a number of 0 or more.")
    return distance


def _take_state(person: OpinionAgent, state: dict[str, Any]) -> None:
    if not isinstance(state, dict):
        raise InputError("next_state must return a dict, and an empty one if nothing changes.")
    for name, value in state.items():
        if not isinstance(name, str) or name in ("opinion", "direction", "frustration"):
            raise InputError(
                f"next_state can't set {name!r}. It names attributes other than those that "
                "next_opinion and next_direction decide."
            )
        setattr(person, name, value)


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
