"""Meetings of several people. No agent's method has a say in them, so both engines call this."""

import numpy as np
from numba.extending import register_jitable

from wd_mesa._base import Floats, Ints, noise_draws, uniform
from wd_mesa._jit import compiled, share

share(uniform, noise_draws)


@compiled(inlines=[uniform])
def hold_group_meetings(
    people: tuple[Floats, Floats, Floats],
    size: int,
    meetings: tuple[int, int],
    keys: tuple[np.uint64, np.uint64],
    noise: float,
    pool: Floats,
    known_order: Ints,
) -> None:
    """Hold the meetings with the numbers in a range, and change the opinions in place.

    Args:
        people: Each one's opinion, reach and mu.
        size: How many are drawn for each meeting.
        meetings: The start and the end of the range.
        keys: The streams of the people and of the noise.
        noise: The chance that one of them takes an opinion from `pool` instead.
        known_order: For one meeting of everybody, the people by rising opinion. Otherwise empty.
    """
    opinions, reach, mu = people
    present, drawn_for = np.arange(size), np.full(len(opinions), -1)
    rising, sums = np.empty(size), np.zeros((2, size + 1))
    for meeting in range(*meetings):
        if size < len(opinions):
            _draw(present, drawn_for, keys[0], meeting)
        chance, fresh = noise_draws(keys[1], meeting, pool)
        if chance < noise:
            opinions[present[min(int(chance / noise * size), size - 1)]] = fresh
            continue
        for place in range(size):
            rising[place] = opinions[present[place]]
        order = known_order if len(known_order) else np.argsort(rising)
        for place in range(size):
            rising[place] = opinions[present[order[place]]]
        _accumulate(rising, sums)
        low = high = 0
        for place in range(size):
            person, own = present[order[place]], rising[place]
            if place and reach[person] == reach[present[order[place - 1]]]:
                low, high = _slid(rising, place, low, high, reach[person])
            else:
                low, high = (
                    _farthest(rising, place, -1, reach[person]),
                    _farthest(rising, place, size, reach[person]),
                )
            opinions[person] = own + 2 * mu[person] * (_mean(rising, sums, low, high) - own)


@register_jitable(_nrt=False)
def _draw(present: Ints, drawn_for: Ints, key: np.uint64, meeting: int) -> None:
    """Floyd's way to a uniform sample, which takes one draw a person."""
    size = len(present)
    for place in range(size):
        last = len(drawn_for) - size + place
        person = int(uniform(key, meeting * size + place) * (last + 1))
        present[place] = last if drawn_for[person] == meeting else person
        drawn_for[present[place]] = meeting


@register_jitable(_nrt=False)
def _accumulate(rising: Floats, sums: Floats) -> None:
    """Running sums, and what rounding took from them. Without that, it would decide ties."""
    for place in range(len(rising)):
        total, lost = _add(sums[0, place], rising[place])
        sums[0, place + 1], sums[1, place + 1] = total, sums[1, place] + lost


@register_jitable(_nrt=False)
def _slid(rising: Floats, place: int, low: int, high: int, reach: float) -> tuple[int, int]:
    """The first and the last whom the person at `place` hears, from those of the one before."""
    high = max(high, place)
    while low < place and rising[place] - rising[low] >= reach:
        low += 1
    while high + 1 < len(rising) and rising[high + 1] - rising[place] < reach:
        high += 1
    return low, high


@register_jitable(_nrt=False)
def _mean(rising: Floats, sums: Floats, low: int, high: int) -> float:
    total, lost = _add(sums[0, high + 1], -sums[0, low])
    mean = (total + (lost + (sums[1, high + 1] - sums[1, low]))) / (high + 1 - low)
    return min(max(mean, rising[low]), rising[high])


@register_jitable(_nrt=False)
def _farthest(rising: Floats, place: int, unheard: int, reach: float) -> int:
    heard = place
    while abs(unheard - heard) > 1:
        middle = (heard + unheard) >> 1
        if abs(rising[middle] - rising[place]) < reach:
            heard = middle
        else:
            unheard = middle
    return heard


@register_jitable(_nrt=False)
def _add(one: float, other: float) -> tuple[float, float]:
    """A rounded sum, and its exact error (Knuth's TwoSum)."""
    total = one + other
    taken = total - one
    return total, (one - (total - taken)) + (other - taken)
