"""The inner loop of the simulated annealing of a timetable, compiled by Numba.

A round pairs ranks, which are places in the sorted opinions, so the later rounds still make sense
after an earlier one has changed. `partners[r, k]` is the rank that meets rank k in round r, or k
itself. A pair's *excess* is its gap less the reach. With a small excess it meets for a penalty, and
otherwise it sits out. The loops are spelled out because they compile several times faster that way.

`states[CURRENT, r]` holds the n sorted opinions before round r, then their sum of squares, then the
penalties so far. `weights[CURRENT, r, k, j]` is the share of initial rank j in the opinion at rank
k; it is None unless errors are tracked. `origins` says which pair each rank has just come from.
"""

import math
from typing import NamedTuple

from wd_mesa._base import Floats, Ints
from wd_mesa._jit import cached_njit

CURRENT, TRIAL = 0, 1  # the timetable as it is, and as it would be after the move being tried
DRAWS_PER_MOVE = 4
_ROUND, _RANK, _PARTNER, _ACCEPTANCE = range(DRAWS_PER_MOVE)  # what each draw decides
_MAX_LAG = 0.6  # a move is rejected early if its cost so far exceeds the allowed rise by this much
_TIE = 1e-9  # in the cost's unit, an excess that is mere rounding


class AnnealingParameters(NamedTuple):
    """The constants of one call.

    With all distances divided by `unit`, the cost of a timetable is

        the sum of the final opinions' squared distances from `mean`
        + `penalty` * the excess, for each person in each meeting that is out of reach
        + `spread_cost` * the final spread
        + `split_cost` * the excess, for each final gap between neighbours that is out of reach.

    Attributes:
        mu: The share of the gap that each moves.
        reach: The smallest gap that is out of bound.
        error: How wrong each initial opinion may be.
        target: The smallest final spread that is too wide.
        mean: The mean opinion.
        unit: The distance that counts as 1 in the cost.
        spread_cost: The cost of a unit of final spread.
        split_cost: The cost of a unit of excess in a final gap.
        max_excess: How far out of reach a pair may meet for a penalty. A solution has no penalty.
        penalty: The cost of a unit of excess in a meeting, for each of the two.
        temperature: By how much the cost may typically rise in a move that is accepted.
    """

    mu: float
    reach: float
    error: float
    target: float
    mean: float
    unit: float
    spread_cost: float
    split_cost: float
    max_excess: float
    penalty: float
    temperature: float


@cached_njit
def anneal(
    partners: Ints,
    states: Floats,
    weights: Floats | None,
    origins: Ints,
    draws: Floats,
    params: AnnealingParameters,
) -> tuple[int, bool]:
    """Try a move for each row of four uniform `draws`, or until the target is reached.

    A move gives one rank another partner in one round. Only the first round's `states` and
    `weights` must be filled in, and `origins` is scratch space. Return the work done, in opinions
    computed, and whether the target was reached.
    """
    rounds, n = partners.shape
    squares_at, penalties_at = n, n + 1
    reach = params.reach
    cost = math.inf
    work = 0
    for move in range(len(draws)):
        is_first = move == 0  # it changes nothing, and only fills in the states
        start = 0 if is_first else int(draws[move, _ROUND] * rounds)
        opinions = states[CURRENT, start]
        partner_of = partners[start]

        # Draw a rank, and a new partner for it among those in reach.
        a = low = high = int(draws[move, _RANK] * n)
        while low > 0 and opinions[a] - opinions[low - 1] < reach:
            low -= 1
        while high < n - 1 and opinions[high + 1] - opinions[a] < reach:
            high += 1
        b = partner_of[a] if is_first else low + int(draws[move, _PARTNER] * (high - low + 1))
        former_a, former_b = partner_of[a], partner_of[b]
        work += 10  # drawing a move counts as this many opinions
        # A new partner of the same opinion seldom matters, so only every fourth move tries one.
        is_futile = b == former_a or (opinions[b] == opinions[former_a] and move % 4 != 0)
        if is_futile and not is_first:
            continue

        # Their former partners meet each other if they can, and otherwise sit out.
        both_are_left = a != b and former_a != a and former_b != b
        if both_are_left and abs(opinions[former_a] - opinions[former_b]) < reach:
            partner_of[former_a], partner_of[former_b] = former_b, former_a
        else:
            partner_of[former_a], partner_of[former_b] = former_a, former_b
        partner_of[a], partner_of[b] = b, a

        # Metropolis' rule, drawn in advance so that a hopeless move can be rejected early.
        chance = 1 - draws[move, _ACCEPTANCE]
        max_rise = math.inf if is_first else -params.temperature * math.log(chance)
        end = start
        lag = 0.0
        while end < rounds and lag <= max_rise + _MAX_LAG:
            source = TRIAL if end > start else CURRENT
            _simulate_round(partners, states, weights, origins, source, end, params)
            end += 1
            trial_cost = states[TRIAL, end, squares_at] + states[TRIAL, end, penalties_at]
            lag = trial_cost - states[CURRENT, end, squares_at] - states[CURRENT, end, penalties_at]
        work += n * (end - start)

        final = states[TRIAL, rounds]
        new_cost = math.inf
        if end == rounds:
            distances = params.spread_cost * (final[n - 1] - final[0])
            for k in range(1, n):
                if final[k] - final[k - 1] >= reach:
                    distances += params.split_cost * (final[k] - final[k - 1] - reach)
            new_cost = final[squares_at] + final[penalties_at] + distances / params.unit
        if new_cost < cost + max_rise:
            cost = new_cost
            for later in range(start + 1, rounds + 1):
                for k in range(n + 2):
                    states[CURRENT, later, k] = states[TRIAL, later, k]
                if weights is not None:
                    _accept_weights(weights, later)
            if final[n - 1] - final[0] < params.target and final[penalties_at] == 0:
                return work, True
        else:
            partner_of[a], partner_of[former_a] = former_a, a
            partner_of[b], partner_of[former_b] = former_b, b
    return work, False


@cached_njit
def _simulate_round(
    partners: Ints,
    states: Floats,
    weights: Floats | None,
    origins: Ints,
    source: int,
    r: int,
    params: AnnealingParameters,
) -> None:
    """Simulate round r from `states[source, r]`, and write `states[TRIAL, r + 1]`."""
    n = partners.shape[1]
    squares_at, penalties_at = n, n + 1
    per_unit = 1 / params.unit
    squares = 0.0
    penalties = states[source, r, penalties_at]
    for k in range(n):
        partner = partners[r, k]
        gap = states[source, r, partner] - states[source, r, k]
        excess = abs(gap) - params.reach
        # The error factor (see sensitivity.py) is at most 2, so it matters only near the reach.
        if weights is not None and -2 * params.error <= excess < params.max_excess:
            excess += params.error * _error_factor(weights, source, r, k, partner)
        if excess >= 0:
            if _TIE * params.unit < excess < params.max_excess:  # a tie would meet for free
                penalties += params.penalty * excess * per_unit
            else:
                partner = k
                gap = 0.0
        opinion = states[source, r, k] + params.mu * gap
        distance = (opinion - params.mean) * per_unit
        squares += distance * distance
        rank = k  # insertion sort
        while rank > 0 and states[TRIAL, r + 1, rank - 1] > opinion:
            states[TRIAL, r + 1, rank] = states[TRIAL, r + 1, rank - 1]
            if weights is not None:
                origins[rank] = origins[rank - 1]
            rank -= 1
        states[TRIAL, r + 1, rank] = opinion
        if weights is not None:
            origins[rank] = k * n + partner
    states[TRIAL, r + 1, squares_at] = squares
    states[TRIAL, r + 1, penalties_at] = penalties
    if weights is not None:
        _mix_weights(weights, source, r, origins, params.mu)


@cached_njit
def _error_factor(weights: Floats, source: int, r: int, a: int, b: int) -> float:
    total = 0.0
    for k in range(weights.shape[3]):
        total += abs(weights[source, r, a, k] - weights[source, r, b, k])
    return total


@cached_njit
def _mix_weights(weights: Floats, source: int, r: int, origins: Ints, mu: float) -> None:
    """Write the weights after round r. An origin is a former rank times n, plus its partner's."""
    n = len(origins)
    for rank in range(n):
        before = weights[source, r, origins[rank] // n]
        of_partner = weights[source, r, origins[rank] % n]
        after = weights[TRIAL, r + 1, rank]
        for k in range(n):
            after[k] = before[k] + mu * (of_partner[k] - before[k])


@cached_njit
def _accept_weights(weights: Floats, r: int) -> None:
    for rank in range(weights.shape[2]):
        for k in range(weights.shape[3]):
            weights[CURRENT, r, rank, k] = weights[TRIAL, r, rank, k]
