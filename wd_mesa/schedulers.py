"""Who meets whom. A scheduler hands out pairs of agents' indices, a batch at a time."""

from __future__ import annotations

import functools
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from wd_mesa._base import (
    ANY_EDGE,
    ANYBODY,
    IN_TURN,
    NO_PAIRS,
    WITHIN_GROUPS,
    Floats,
    Indices,
    InputError,
    Pairing,
    Stream,
    load_class,
    shown,
    stream_key,
    unknown_name,
)
from wd_mesa.theory import enforcing_opening, split_at

if TYPE_CHECKING:
    from wd_mesa.model import WDModel

__all__ = [
    "PhoneChainScheduler",
    "RandomScheduler",
    "Scheduler",
    "SplitScheduler",
    "WidestGapScheduler",
]

_DRAWN_AHEAD = 4096  # one NumPy call for many small steps


class Scheduler:
    """The base of every regime. A new one overrides `pairs`, and `start` if it needs to prepare.

    Pass the class, or an instance, as a model's `regime`. Each model works on a copy.

    Attributes:
        model: The model that it serves.
        encounters_per_step: How many pairs the model asks for in a step; n unless changed.
    """

    model: WDModel
    encounters_per_step: int

    def start(self, model: WDModel) -> None:
        """Take over a model, at its start or in mid-run. An override calls this first."""
        self.model = model
        self.encounters_per_step = getattr(self, "encounters_per_step", model.n)

    def pairs(self, count: int) -> ArrayLike | Iterable[tuple[int, int]]:
        """The next `count` pairs, as indices into `model.people`.

        Return an array or a list of pairs, or yield them: each yielded pair meets before the
        next is asked for, so a generator can look at fresh opinions.
        """
        raise NotImplementedError(f"{type(self).__name__} must define pairs(self, count).")


class Group(NamedTuple):
    """All that a built-in regime knows when it takes over."""

    opinions: Floats
    mu: float
    key: np.uint64
    edges: Indices | None


class BuiltInScheduler(Scheduler):
    """A regime whose pairs are fixed when it starts, so that the compiled engine can play them."""

    _sequence: Pairing

    def _pairing(self, group: Group) -> Pairing:
        raise NotImplementedError

    def start(self, model: WDModel) -> None:
        """Fix the sequence of pairs from the model's present opinions."""
        # A regime that takes over in mid-run must not repeat the draws of the one before.
        key = stream_key(model.run_seed, Stream.PAIRS, skip=model.encounters)
        before = self._sequence.per_step if hasattr(self, "_sequence") else None
        self._sequence = self._pairing(
            Group(np.asarray(model.opinions), model.mu, key, model.edges)
        )
        if getattr(self, "encounters_per_step", before) == before:  # the user hasn't set it
            self.encounters_per_step = self._sequence.per_step
        self._drawn, self._ahead = 0, NO_PAIRS
        super().start(model)

    def pairs(self, count: int) -> Indices:
        """The next `count` pairs. The sequence doesn't depend on how it is cut into batches."""
        if count > len(self._ahead):
            more = self._sequence.pairs(self._drawn, max(count - len(self._ahead), _DRAWN_AHEAD))
            self._drawn += len(more)
            self._ahead = np.concatenate([self._ahead, more])
        batch, self._ahead = self._ahead[:count], self._ahead[count:]
        return batch


def pairing_of(scheduler: Scheduler, group: Group) -> Pairing:
    """The pairs that a built-in regime has for a group."""
    assert isinstance(scheduler, BuiltInScheduler)
    return scheduler._pairing(group)  # noqa: SLF001 (private, so that it stays out of users' way)


class RandomScheduler(BuiltInScheduler):
    """Any two agents, uniformly; on a network, the two ends of a uniformly random edge."""

    def _pairing(self, group: Group) -> Pairing:
        n = len(group.opinions)
        if group.edges is None:
            return Pairing(ANYBODY, group.key, _everybody(n), 0, n)
        return Pairing(ANY_EDGE, group.key, group.edges.flatten(), 0, n if len(group.edges) else 0)


class PhoneChainScheduler(BuiltInScheduler):
    """The phone chain of closest: everybody calls the next by rank of opinion, round on round."""

    def _pairing(self, group: Group) -> Pairing:
        return Pairing(IN_TURN, group.key, _by_rank(group), 0, len(group.opinions) - 1)


class _ReversedChainScheduler(PhoneChainScheduler):
    def _pairing(self, group: Group) -> Pairing:
        upwards = super()._pairing(group)
        return upwards._replace(table=upwards.table[::-1].copy())


class SplitScheduler(BuiltInScheduler):
    """Random pairs inside the lower or the upper group of Proposition 2, never across."""

    def _pairing(self, group: Group) -> Pairing:
        n, cut, table = len(group.opinions), split_at(group.opinions), _by_rank(group)
        if cut == n - 1:  # a group of one meets nobody
            table = table[:-1]
        if cut == 1:
            table, cut = table[1:], 0
        return Pairing(WITHIN_GROUPS, group.key, table, cut, n if len(table) else 0)


class PlannedScheduler(BuiltInScheduler):
    """A list of meetings, then a built-in regime that ranks people as they were before it."""

    def __init__(self, meetings: ArrayLike, then: str) -> None:
        self.meetings = np.array(meetings, np.int32).reshape(-1, 2)
        self.then = then

    def _pairing(self, group: Group) -> Pairing:
        later = pairing_of(REGIMES[self.then](), group)
        opening = np.concatenate([self.meetings, later.opening])
        if not later.per_step:  # two people, split: nobody meets afterwards
            return later
        return later._replace(opening=opening)


class WidestGapScheduler(BuiltInScheduler):
    """Enforces consensus: a few meetings across the wide gaps, then a phone chain."""

    def _pairing(self, group: Group) -> Pairing:
        opening = enforcing_opening(group.opinions, group.mu)
        return pairing_of(PlannedScheduler(opening.meetings, opening.then), group)


REGIMES: dict[str, type[BuiltInScheduler]] = {
    "random": RandomScheduler,
    "phone-chain": PhoneChainScheduler,
    "phone-chain-reversed": _ReversedChainScheduler,
    "split": SplitScheduler,
    "widest-gap": WidestGapScheduler,
}


class Regime(NamedTuple):
    """A checked `regime` parameter: its name in tables, and the scheduler that models copy."""

    name: str
    scheduler: Scheduler


def as_regime(regime: Any) -> Regime:
    """Check any form of the `regime` parameter."""
    if isinstance(regime, Regime):
        return regime
    if isinstance(regime, str) and ":" in regime:
        return Regime(regime, _instance(load_class(regime, Scheduler)))
    if isinstance(regime, str):
        name = regime.strip()
        if name not in REGIMES:
            raise unknown_name("regime", regime, REGIMES, ", file.py:Class or module:Class")
        return Regime(name, REGIMES[name]())
    if isinstance(regime, type) and issubclass(regime, Scheduler):
        regime = _instance(regime)
    if not isinstance(regime, Scheduler):
        raise unknown_name("regime", regime, REGIMES, " or a Scheduler")
    if hasattr(regime, "model"):
        raise InputError("That scheduler serves a model already. Pass a new one, or its name.")
    # An instance with attributes of its own has been changed, say to a shorter step.
    built_in = (
        name for name, known in REGIMES.items() if known is type(regime) and not vars(regime)
    )
    own_name = "plan" if isinstance(regime, PlannedScheduler) else type(regime).__name__
    return Regime(next(built_in, own_name), regime)


def _instance(scheduler_class: type[Scheduler]) -> Scheduler:
    try:
        return scheduler_class()
    except TypeError as error:
        raise InputError(
            f"{shown(scheduler_class.__name__)} can't be made without arguments ({error}). "
            "Pass an instance; it gets the model in start(model)."
        ) from error


@functools.lru_cache(maxsize=4)
def _everybody(n: int) -> Indices:
    return np.arange(n, dtype=np.int32)


def _by_rank(group: Group) -> Indices:
    return np.argsort(group.opinions, kind="stable").astype(np.int32)
