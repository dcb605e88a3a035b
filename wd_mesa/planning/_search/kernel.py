"""Simulated annealing of a whole timetable, compiled.

A round pairs ranks, not people, so the later rounds still make sense after an earlier one has
changed. `mates[r, k]` is the rank that meets rank k in round r, or k itself. A pair that is out of
reach sits out. The loops are spelled out because they compile several times faster that way.

A line holds the n sorted opinions before some round, then their summed squares, then the fines so
far. `lines[0]` has them as they are, and `lines[1]` as they would be after the change on trial.
Where errors count, `weights` has each of those opinions as weights of the initial ones.
"""

import math
from typing import NamedTuple

from wd_mesa._base import Floats, Ints
from wd_mesa._jit import compiled

_HOPELESS = 0.6  # a change that lags by this much in some round is given up there
_TIE = 1e-9


class Rules(NamedTuple):
    """What holds for a batch of changes. The cost is the final squares, the fines and two terms.

    Attributes:
        mu: The share of the gap that each moves.
        reach: The smallest gap that is out of bound.
        error: How wrong each initial opinion may be.
        goal: The smallest final spread that is too wide.
        mean: The mean opinion.
        unit: The distance that counts as 1 in the cost.
        spread_cost: The weight of the final spread.
        split_cost: The weight of the final gaps' excess over the reach.
        leeway: How far out of reach a pair may meet for a fine. No success has any fine.
        fine: What each of the two pays for a unit of that excess.
        heat: By how much the cost may typically rise in a change that is kept.
    """

    mu: float
    reach: float
    error: float
    goal: float
    mean: float
    unit: float
    spread_cost: float
    split_cost: float
    leeway: float
    fine: float
    heat: float


@compiled
def anneal(
    mates: Ints, lines: Floats, weights: Floats | None, origins: Ints, draws: Floats, rules: Rules
) -> tuple[int, bool]:
    """Try a change of `mates` for each row of four uniform `draws`, or until the goal is reached.

    Only the first of the `lines` and `weights` must be filled in, and `origins` is room to work in.
    Returns the work done, in opinions computed, and whether the goal was reached.
    """
    rounds, n = mates.shape
    cost, work, reach = math.inf, 0, rules.reach
    for change in range(len(draws)):
        playing_in = change == 0  # nothing changes yet, but the lines are filled
        start = 0 if playing_in else int(draws[change, 0] * rounds)
        line, pairs = lines[0, start], mates[start]
        one = low = high = int(draws[change, 1] * n)
        while low > 0 and line[one] - line[low - 1] < reach:
            low -= 1
        while high < n - 1 and line[high + 1] - line[one] < reach:
            high += 1
        other = pairs[one] if playing_in else low + int(draws[change, 2] * (high - low + 1))
        ones_ex, others_ex = pairs[one], pairs[other]
        work += 10
        if not playing_in and (other == ones_ex or (line[other] == line[ones_ex] and change % 4)):
            continue  # a new partner of the same opinion seldom matters
        both_left = one != other and ones_ex != one and others_ex != other
        if both_left and abs(line[ones_ex] - line[others_ex]) < reach:
            pairs[ones_ex], pairs[others_ex] = others_ex, ones_ex
        else:
            pairs[ones_ex], pairs[others_ex] = ones_ex, others_ex
        pairs[one], pairs[other] = other, one

        allowed = math.inf if playing_in else -rules.heat * math.log(1 - draws[change, 3])
        end, lag = start, 0.0
        while end < rounds and lag <= allowed + _HOPELESS:
            _play(mates, lines, weights, origins, 1 if end > start else 0, end, rules)
            end += 1
            lag = lines[1, end, n] + lines[1, end, n + 1] - lines[0, end, n] - lines[0, end, n + 1]
        work += n * (end - start)

        new_cost, last = math.inf, lines[1, rounds]
        if end == rounds:
            distances = rules.spread_cost * (last[n - 1] - last[0])
            for k in range(1, n):
                if last[k] - last[k - 1] >= reach:
                    distances += rules.split_cost * (last[k] - last[k - 1] - reach)
            new_cost = last[n] + last[n + 1] + distances / rules.unit
        if new_cost < cost + allowed:
            cost = new_cost
            for later in range(start + 1, rounds + 1):
                for k in range(n + 2):
                    lines[0, later, k] = lines[1, later, k]
                if weights is not None:
                    _keep(weights, later)
            if last[n - 1] - last[0] < rules.goal and last[n + 1] == 0:
                return work, True
        else:
            pairs[one], pairs[ones_ex] = ones_ex, one
            pairs[other], pairs[others_ex] = others_ex, other
    return work, False


@compiled
def _play(
    mates: Ints,
    lines: Floats,
    weights: Floats | None,
    origins: Ints,
    side: int,
    at: int,
    rules: Rules,
) -> None:
    """Hold round `at` from one `side`'s line, and write the next line on trial."""
    n, per_unit = mates.shape[1], 1 / rules.unit
    squares, fines = 0.0, lines[side, at, n + 1]
    for k in range(n):
        mate = mates[at, k]
        gap = lines[side, at, mate] - lines[side, at, k]
        excess = abs(gap) - rules.reach
        if weights is not None and -2 * rules.error <= excess < rules.leeway:
            excess += rules.error * _leverage(weights, side, at, k, mate)
        if excess >= 0:
            if _TIE * rules.unit < excess < rules.leeway:  # a tie would meet for nothing
                fines += rules.fine * excess * per_unit
            else:
                mate, gap = k, 0.0
        opinion = lines[side, at, k] + rules.mu * gap
        distance = (opinion - rules.mean) * per_unit
        squares += distance * distance
        place = k
        while place > 0 and lines[1, at + 1, place - 1] > opinion:
            lines[1, at + 1, place] = lines[1, at + 1, place - 1]
            if weights is not None:
                origins[place] = origins[place - 1]
            place -= 1
        lines[1, at + 1, place] = opinion
        if weights is not None:
            origins[place] = k * n + mate
    lines[1, at + 1, n], lines[1, at + 1, n + 1] = squares, fines
    if weights is not None:
        _mix(weights, side, at, origins, rules.mu)


@compiled
def _leverage(weights: Floats, side: int, line: int, one: int, other: int) -> float:
    total = 0.0
    for k in range(weights.shape[3]):
        total += abs(weights[side, line, one, k] - weights[side, line, other, k])
    return total


@compiled
def _mix(weights: Floats, side: int, line: int, origins: Ints, mu: float) -> None:
    """The next line's weights. An origin is a former rank times n, plus that of its partner."""
    n = len(origins)
    for place in range(n):
        own, partners = (
            weights[side, line, origins[place] // n],
            weights[side, line, origins[place] % n],
        )
        mixed = weights[1, line + 1, place]
        for k in range(n):
            mixed[k] = own[k] + mu * (partners[k] - own[k])


@compiled
def _keep(weights: Floats, line: int) -> None:
    for place in range(weights.shape[2]):
        for k in range(weights.shape[3]):
            weights[0, line, place, k] = weights[1, line, place, k]
