"""Simulated annealing of a whole timetable, compiled.

A round pairs ranks, not people, so the later rounds still make sense after an earlier one has
changed. `mates[r, k]` is the rank that meets rank k in round r, or k itself. A pair that is out of
reach sits out. The loops are spelled out because they compile several times faster that way.
"""

import math

from wd_mesa._base import Floats, Ints
from wd_mesa._jit import compiled

_HOPELESS = 0.6  # a change that lags by this much in some round is given up there


@compiled
def anneal(
    mates: Ints,
    lines: Floats,
    squares: Floats,
    draws: Floats,
    mu: float,
    reach: float,
    goal: float,
    unit: float,
    pull: float,
    heat: float,
) -> tuple[int, bool]:
    """Try a change for each row of `draws`, and stop early once the spread is below `goal`.

    Args:
        mates: The timetable, which is changed in place.
        lines: Room for the sorted opinions before each round and after the last: [0] as they are,
            and [1] as they would be. `lines[0, 0]` holds the initial ones.
        squares: Room for each line's summed squares about the mean, in `unit`.
        draws: Four uniform numbers a change.
        mu: The share of the gap that each moves.
        reach: The smallest gap that is out of bound.
        goal: The smallest final spread that is too wide.
        unit: The distance that counts as 1.
        pull: The weight of the final spread in the cost, beside the final squares.
        heat: By how much the cost may typically rise in a change that is kept.

    Returns:
        The work done, in opinions computed, and whether the goal was reached.
    """
    rounds, n = mates.shape
    mean = 0.0
    for k in range(n):
        mean += lines[0, 0, k] / n
    cost, work = math.inf, 0
    for change in range(len(draws)):
        playing_in = change == 0  # nothing changes yet, but the lines are filled
        start = 0 if playing_in else int(draws[change, 0] * rounds)
        one = low = high = int(draws[change, 1] * n)
        while low > 0 and lines[0, start, one] - lines[0, start, low - 1] < reach:
            low -= 1
        while high < n - 1 and lines[0, start, high + 1] - lines[0, start, one] < reach:
            high += 1
        ones_ex = mates[start, one]
        other = ones_ex if playing_in else low + int(draws[change, 2] * (high - low + 1))
        others_ex = mates[start, other]
        work += 10
        if other == ones_ex and not playing_in:
            continue
        both_left = one != other and ones_ex != one and others_ex != other
        if both_left and abs(lines[0, start, ones_ex] - lines[0, start, others_ex]) < reach:
            mates[start, ones_ex], mates[start, others_ex] = others_ex, ones_ex
        else:
            mates[start, ones_ex], mates[start, others_ex] = ones_ex, others_ex
        mates[start, one], mates[start, other] = other, one

        allowed, new_cost, end = -heat * math.log(1 - draws[change, 3]), math.inf, start
        while end < rounds:
            before, total = int(end > start), 0.0
            for k in range(n):
                gap = lines[before, end, mates[end, k]] - lines[before, end, k]
                opinion = lines[before, end, k] + (mu * gap if abs(gap) < reach else 0.0)
                distance = (opinion - mean) * (1 / unit)
                total += distance * distance
                place = k
                while place > 0 and lines[1, end + 1, place - 1] > opinion:
                    lines[1, end + 1, place] = lines[1, end + 1, place - 1]
                    place -= 1
                lines[1, end + 1, place] = opinion
            end += 1
            work += n
            squares[1, end] = total
            if end == rounds:
                new_cost = total + pull * (lines[1, end, n - 1] - lines[1, end, 0]) / unit
            elif not playing_in and total - squares[0, end] > allowed + _HOPELESS:
                break
            elif not playing_in and total == squares[0, end] and _same(lines, end):
                new_cost = cost
                break

        if new_cost < cost + allowed:
            cost = new_cost
            for line in range(start + 1, end + 1):
                squares[0, line] = squares[1, line]
                for k in range(n):
                    lines[0, line, k] = lines[1, line, k]
            if lines[0, rounds, n - 1] - lines[0, rounds, 0] < goal:
                return work, True
        else:
            mates[start, one], mates[start, ones_ex] = ones_ex, one
            mates[start, other], mates[start, others_ex] = others_ex, other
    return work, False


@compiled
def _same(lines: Floats, line: int) -> bool:
    k = lines.shape[2] - 1
    while k >= 0 and lines[0, line, k] == lines[1, line, k]:
        k -= 1
    return k < 0
