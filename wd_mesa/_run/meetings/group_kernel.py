"""Meetings of several people, compiled. They call no method of an agent, so both engines use it.

A member *hears* those within its reach. By rank of opinion they lie side by side, in its *window*.
"""

import numpy as np
from numba.extending import register_jitable

from wd_mesa._base import Floats, Ints, noise_draws, uniform
from wd_mesa._jit import cached_njit, make_jitable

make_jitable(uniform, noise_draws)


@cached_njit(inlines=[uniform])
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
    members_key, noise_key = keys
    members, last_drawn_in = np.arange(size), np.full(len(opinions), -1)
    ordered, sums = np.empty(size), np.zeros((2, size + 1))
    for meeting in range(*meetings):
        if size < len(opinions):
            _draw_members(members, last_drawn_in, members_key, meeting)
        chance, fresh = noise_draws(noise_key, meeting, pool)
        if chance < noise:
            # Given that it is below `noise`, the same draw also picks the member.
            opinions[members[min(int(chance / noise * size), size - 1)]] = fresh
            continue
        for rank in range(size):
            ordered[rank] = opinions[members[rank]]
        order = known_order if len(known_order) else np.argsort(ordered)
        for rank in range(size):
            ordered[rank] = opinions[members[order[rank]]]
        _accumulate(ordered, sums)
        low = high = 0
        for rank in range(size):
            person, opinion = members[order[rank]], ordered[rank]
            if rank and reach[person] == reach[members[order[rank - 1]]]:
                low, high = _slide_window(ordered, rank, low, high, reach[person])
            else:
                low = _farthest_heard(ordered, rank, unheard=-1, reach=reach[person])
                high = _farthest_heard(ordered, rank, unheard=size, reach=reach[person])
            opinions[person] = opinion + 2 * mu[person] * (
                _window_mean(ordered, sums, low, high) - opinion
            )


@register_jitable(_nrt=False)
def _draw_members(members: Ints, last_drawn_in: Ints, key: np.uint64, meeting: int) -> None:
    """Floyd's algorithm for a uniform sample, which takes one draw a person."""
    size = len(members)
    for rank in range(size):
        last = len(last_drawn_in) - size + rank
        person = int(uniform(key, meeting * size + rank) * (last + 1))
        members[rank] = last if last_drawn_in[person] == meeting else person
        last_drawn_in[members[rank]] = meeting


@register_jitable(_nrt=False)
def _accumulate(ordered: Floats, sums: Floats) -> None:
    """Put running sums in `sums[0]`, and in `sums[1]` their rounding errors, which can tip ties."""
    for rank in range(len(ordered)):
        total, error = _two_sum(sums[0, rank], ordered[rank])
        sums[0, rank + 1], sums[1, rank + 1] = total, sums[1, rank] + error


@register_jitable(_nrt=False)
def _slide_window(ordered: Floats, rank: int, low: int, high: int, reach: float) -> tuple[int, int]:
    """The lowest and highest rank that `rank` hears, moved on from those of the rank below."""
    high = max(high, rank)
    while low < rank and ordered[rank] - ordered[low] >= reach:
        low += 1
    while high + 1 < len(ordered) and ordered[high + 1] - ordered[rank] < reach:
        high += 1
    return low, high


@register_jitable(_nrt=False)
def _window_mean(ordered: Floats, sums: Floats, low: int, high: int) -> float:
    total, error = _two_sum(sums[0, high + 1], -sums[0, low])
    mean = (total + (error + (sums[1, high + 1] - sums[1, low]))) / (high + 1 - low)
    return min(max(mean, ordered[low]), ordered[high])


@register_jitable(_nrt=False)
def _farthest_heard(ordered: Floats, rank: int, unheard: int, reach: float) -> int:
    """Bisect for the last rank that `rank` hears, in the direction of `unheard`."""
    heard = rank
    while abs(unheard - heard) > 1:
        middle = (heard + unheard) >> 1
        if abs(ordered[middle] - ordered[rank]) < reach:
            heard = middle
        else:
            unheard = middle
    return heard


@register_jitable(_nrt=False)
def _two_sum(one: float, other: float) -> tuple[float, float]:
    """A rounded sum, and its exact error (Knuth's TwoSum)."""
    total = one + other
    part = total - one
    return total, (one - (total - part)) + (other - part)
