"""From a scheduler's indices to pairs of agents, and the noise that interrupts them."""

import functools
import itertools
import operator
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np

from wd_mesa._base import (
    Indices,
    InputError,
    Stream,
    integer_parameter,
    noise_draws,
    short_repr,
    stream_key,
)
from wd_mesa._run.settings.values import Settings
from wd_mesa.agents import OpinionAgent, Pair
from wd_mesa.schedulers import BuiltInScheduler, Regime

_PER_STEP = integer_parameter("encounters_per_step", None, "", 0, 10**9)


def scheduled_pairs(
    regime: Regime,
    people: list[OpinionAgent],
    edges: Indices | None,
    count_encounters: Callable[[int], None],
) -> Iterable[Pair]:
    """The pairs of one step. A user's are checked and counted one by one, as they meet."""
    count = _PER_STEP.check(regime.scheduler.encounters_per_step)
    pairs: Any = regime.scheduler.pairs(count)
    if type(regime.scheduler).pairs is not BuiltInScheduler.pairs:
        checked = _check_user_pairs(pairs, count, len(people), edges, regime.name)
        return _count_each(checked, people, count_encounters)
    count_encounters(len(pairs))
    indices = pairs.ravel()
    if len(indices) < len(people):
        agents = iter([people[index] for index in indices.tolist()])
    else:  # then it pays to have NumPy look them up
        agents = iter(np.fromiter(people, object, len(people)).take(indices).tolist())
    return zip(agents, agents, strict=True)  # each pair takes two from the one iterator


def noise_from(encounter: int, run_seed: int, settings: Settings) -> Iterator[tuple[float, float]]:
    """Yield the `noise_draws` of this encounter and of all later ones."""
    key = stream_key(run_seed, Stream.NOISE)
    for start in itertools.count(encounter, settings.n):
        chances, fresh = noise_draws(key, np.arange(start, start + settings.n), settings.noise_pool)
        yield from zip(chances.tolist(), fresh.tolist(), strict=True)


def _count_each(
    pairs: Iterable[tuple[int, int]],
    people: list[OpinionAgent],
    count_encounters: Callable[[int], None],
) -> Iterator[Pair]:
    for first, second in pairs:
        count_encounters(1)
        yield people[first], people[second]


def _check_user_pairs(
    pairs: Any, count: int, n: int, edges: Indices | None, regime: str
) -> Iterator[tuple[int, int]]:
    ties = None if edges is None else _edge_set(edges.tobytes())
    if isinstance(pairs, Iterator):
        pairs = itertools.islice(pairs, count)  # a generator may be endless
    elif isinstance(pairs, np.ndarray):
        pairs = pairs.tolist()
    if not isinstance(pairs, Iterable):
        pairs = [pairs]
    for pair in pairs:
        try:
            first, second = map(operator.index, pair)
            if first == second or not (0 <= first < n and 0 <= second < n):
                raise ValueError
        except (TypeError, ValueError):
            raise InputError(
                f"{regime}.pairs gave {short_repr(pair)}. A pair must be two different whole "
                f"numbers from 0 to {n - 1}."
            ) from None
        if ties is not None and (first, second) not in ties and (second, first) not in ties:
            raise InputError(
                f"{regime}.pairs gave ({first}, {second}), who aren't neighbours. On a "
                "network, take pairs from model.edges or model.neighbours."
            )
        yield first, second


@functools.lru_cache(maxsize=1)
def _edge_set(edges: bytes) -> set[tuple[int, ...]]:
    return {tuple(edge) for edge in np.frombuffer(edges, np.int32).reshape(-1, 2).tolist()}
