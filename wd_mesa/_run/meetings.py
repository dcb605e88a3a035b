"""Turning a scheduler's indices into the pairs of agents that meet in a step."""

from __future__ import annotations

import copy
import itertools
import operator
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from wd_mesa._base import InputError, shown, whole_number
from wd_mesa._run.settings import check_regime_on_network
from wd_mesa.agents import OpinionAgent
from wd_mesa.schedulers import BuiltInScheduler, Regime, as_regime

if TYPE_CHECKING:
    from wd_mesa.model import WDModel

Pair = tuple[OpinionAgent, OpinionAgent]
_PER_STEP = whole_number("encounters_per_step", None, "", 0, 10**9)


def start_regime(regime: Any, model: WDModel) -> Regime:
    """Let a copy of a regime's scheduler take over a model."""
    checked = as_regime(regime)
    if model.edges is not None:
        check_regime_on_network(checked)
    scheduler = copy.deepcopy(checked.scheduler, {id(model): model})
    scheduler.start(model)
    return Regime(checked.name, scheduler)


def pairs_of_step(model: WDModel) -> Iterable[Pair]:
    """The next step's pairs, which are counted in `model.encounters`."""
    count = _PER_STEP.check(model.scheduler.encounters_per_step)
    pairs: Any = model.scheduler.pairs(count)
    if type(model.scheduler).pairs is not BuiltInScheduler.pairs or not len(pairs):
        return _one_by_one(model, pairs, count)
    model.encounters += len(pairs)
    people = iter(operator.itemgetter(*pairs.ravel().tolist())(model.people))
    return zip(people, people, strict=True)


def _one_by_one(model: WDModel, pairs: Any, count: int) -> Iterator[Pair]:
    for first, second in _checked_pairs(pairs, count, model.n, model.regime):
        model.encounters += 1
        yield model.people[first], model.people[second]


def _checked_pairs(pairs: Any, count: int, n: int, regime: str) -> Iterator[tuple[int, int]]:
    """What a user's `pairs` returned, one valid pair at a time."""
    if isinstance(pairs, Iterator):
        pairs = itertools.islice(pairs, count)  # a generator may be endless
    elif isinstance(pairs, np.ndarray):
        pairs = pairs.tolist()
    for pair in pairs if isinstance(pairs, Iterable) else [pairs]:
        try:
            first, second = map(operator.index, pair)
            if first == second or not (0 <= first < n and 0 <= second < n):
                raise ValueError
        except (TypeError, ValueError):
            raise InputError(
                f"{regime}.pairs gave {shown(pair)}. A pair must be two different whole numbers "
                f"from 0 to {n - 1}."
            ) from None
        yield first, second
