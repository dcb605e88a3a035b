"""A first timetable for a group of any size, made one round at a time.

Pulling everybody inward as hard as possible empties the middle and splits the group. So people
are paired by rank, as a bell-shaped group would be paired to stay bell-shaped, and as far apart as
their true gaps allow. That evens out the gaps, and the next round can reach farther.
"""

import itertools
import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from wd_mesa._base import Floats, Ints
from wd_mesa.planning._search.task import Rounds, gaps_of, held, hold
from wd_mesa.theory import can_cross, enforcing_opening, safe_crossings

_HALVINGS = 9


def drafted(
    opinions: Floats, mu: float, reach: float, peak: int, most: int, report: Callable[[float], Any]
) -> Rounds:
    """Rounds until everybody is within reach, or `most` of them. `peak` shapes the bell."""
    spread, lead = np.ptp(opinions), 0
    rounds: Rounds = []
    while spread >= reach and lead < 2 * most:
        rounds, now = [], opinions.copy()
        start = itertools.islice(_chain_rounds(opinions, mu), lead)
        for pairs in itertools.chain(start, _bell_rounds(now, mu, reach, peak)):
            gaps = gaps_of(now, pairs)
            if (useful := (gaps > 0) & (gaps < reach)).any():
                rounds.append(pairs[useful])
                hold(now, rounds[-1], mu)
                if np.ptp(now) < reach or len(rounds) == most:
                    return rounds
                report(max(len(rounds) / most, 1 - (np.ptp(now) / spread) ** 2))
        lead = 2 * lead + 1  # so close to epsilon_low that only the enforcing plan's order works
    return rounds


def _bell_rounds(now: Floats, mu: float, reach: float, peak: int) -> Iterator[Ints]:
    """Rounds for `now`, which the caller moves on, for as long as any is safe."""
    n, limit = len(now), math.nextafter(reach, 0)
    bells = {count: _bell(count, peak) for count in (n // 2, (n - 1) // 2)}
    step, idle, everybody = 0.0, 0, np.arange(n)
    for turn in itertools.cycle((0, 1)):
        order = np.argsort(now, kind="stable")
        rising, full = now[order], bells[n // 2]
        if n > 3 and full[1] - full[0] < step:
            taking_part = np.delete(everybody, [n // 2] * (n % 2))
        else:  # those at the ends meet their neighbours, so every other round starts one rank up
            taking_part = everybody[turn : turn + (n - turn) // 2 * 2]
        bell = bells[len(taking_part) // 2]
        ranks, step = _widest_safe_round(rising, bell, taking_part, mu, reach)
        if ranks is None:
            lower = np.array(safe_crossings(np.diff(rising).tolist(), mu, limit, turn), np.int64)
            ranks = np.column_stack([lower, lower + 1])
        idle = 0 if gaps_of(rising, ranks).any() else idle + 1
        if idle > 2:
            return
        yield order[ranks]


def _bell(count: int, peak: int) -> Floats:
    """Evenly spaced quantiles of the density (1 - z²) ** peak."""
    z = np.linspace(-1, 1, 2001)
    mass = np.cumsum(np.prod([1 - z * z] * peak, axis=0))
    return np.interp((np.arange(count) + 0.5) / count, mass / mass[-1], z)


def _widest_safe_round(
    rising: Floats, bell: Floats, taking_part: Ints, mu: float, reach: float
) -> tuple[Ints | None, float]:
    """Pairs of ranks that are in reach and leave consensus possible, and their step on the bell."""
    limit = math.nextafter(reach, 0)

    def is_safe(ranks: Ints) -> bool:
        return can_cross(np.diff(np.sort(held(rising, [ranks], mu))), mu, limit)

    for wary in (False, True):  # the test of safety is slow, and seldom what limits the step
        best, low, high = None, 0.5 / len(rising), 1.25
        for _ in range(_HALVINGS):
            step = math.sqrt(low * high)
            ranks = taking_part[_pairs_around(bell, step)]
            if (gaps_of(rising, ranks) < reach).all() and (not wary or is_safe(ranks)):
                best, low = ranks, step
            else:
                high = step
        if best is not None and (wary or is_safe(best)):
            return best, low
    return None, 0.0


def _pairs_around(centres: Floats, step: float) -> Ints:
    """The ranks of two people for each centre, one `step` below it and one above."""
    order = np.argsort(np.concatenate([centres - step, centres + step]), kind="stable")
    ranks = np.empty_like(order)
    ranks[order] = np.arange(len(order))
    return ranks.reshape(2, -1).T


def _chain_rounds(opinions: Floats, mu: float) -> Iterator[Ints]:
    """The enforcing plan, with meetings side by side where they share nobody."""
    opening = enforcing_opening(opinions, mu)
    busy_until = [0] * len(opinions)
    rounds: dict[int, list[tuple[int, int]]] = {}
    for first, second in opening.meetings.tolist():
        number = max(busy_until[first], busy_until[second])
        rounds.setdefault(number, []).append((first, second))
        busy_until[first] = busy_until[second] = number + 1
    yield from map(np.array, rounds.values())
    order = np.argsort(opinions, kind="stable")[:: 1 if opening.then == "phone-chain" else -1]
    for number in itertools.count():
        callers = np.arange(number % 2, min(number + 1, len(order) - 1), 2)
        yield np.column_stack([order[callers], order[callers + 1]])
