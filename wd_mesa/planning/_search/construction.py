"""Construct a first timetable for a group of any size, one round at a time.

Pulling everybody inward as hard as possible empties the middle and splits the group. So people
are paired by rank, as a bell-shaped group would be paired to stay bell-shaped, and as far apart as
their true gaps allow. That evens out the gaps, and the next round can reach farther. Only the last
rounds are greedy, and pull the extremes in as far as they can.

A *rank* is a place in the sorted opinions. A *bell* is an ideal group on [-1, 1], with a centre for
each pair. The two of a pair lie one *step* below and above their centre, which gives their ranks.
"""

import itertools
import math
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from wd_mesa._base import Floats, Ints
from wd_mesa.planning._search.problem import (
    OnProgress,
    Problem,
    Rounds,
    apply_round,
    opinions_after,
    pair_gaps,
)
from wd_mesa.planning._search.sensitivity import Sensitivity
from wd_mesa.theory import can_cross_all, enforcing_opening, safe_crossings

_BISECTIONS = 9  # in the search for the widest step
_MAX_STEP = 1.25
_INTERIM_SHARE = 0.8  # the share of its spread to which one worst case is narrowed


def construct_rounds(
    initial: Floats,
    mu: float,
    reach: float,
    sharpness: int,
    max_rounds: int,
    progress: OnProgress,
) -> Rounds:
    """Return rounds that bring everybody within reach, or the first `max_rounds` of them.

    A higher `sharpness` gives the bell a narrower peak.
    """
    spread = np.ptp(initial)
    rounds: Rounds = []
    chain_rounds = 0  # how many rounds of the enforcing plan come before those of the bell
    while spread >= reach and chain_rounds < 2 * max_rounds:
        rounds = []
        opinions = initial.copy()
        start = itertools.islice(_chain_rounds(initial, mu), chain_rounds)
        for pairs in itertools.chain(start, _bell_rounds(opinions, mu, reach, sharpness)):
            gaps = pair_gaps(opinions, pairs)
            pairs = pairs[(gaps > 0) & (gaps < reach)]
            if len(pairs):
                rounds.append(pairs)
                apply_round(opinions, pairs, mu)
                if np.ptp(opinions) < reach or len(rounds) == max_rounds:
                    return rounds
                progress(max(len(rounds) / max_rounds, 1 - (np.ptp(opinions) / spread) ** 2))
        # Stuck: the reach is so close to epsilon_low that only the enforcing plan's order works.
        chain_rounds = 2 * chain_rounds + 1
    return rounds


def _bell_rounds(opinions: Floats, mu: float, reach: float, sharpness: int) -> Iterator[Ints]:
    """Yield rounds for as long as any is safe. The caller applies each to `opinions` in place."""
    n = len(opinions)
    bells = {count: _bell_quantiles(count, sharpness) for count in (n // 2, (n - 1) // 2)}
    full_bell = bells[n // 2]
    step = 0.0
    idle_rounds = 0
    for parity in itertools.cycle((0, 1)):
        order = np.argsort(opinions, kind="stable")
        ordered = opinions[order]
        ranks = np.arange(n)
        ends_meet_neighbours = n <= 3 or step <= full_bell[1] - full_bell[0]
        if ends_meet_neighbours:  # so that partners change, every other round starts one rank up
            ranks = ranks[parity : parity + (n - parity) // 2 * 2]
        elif n % 2:
            ranks = np.delete(ranks, n // 2)  # the median sits out
        pairs, step = _widest_safe_round(ordered, bells[len(ranks) // 2], ranks, mu, reach)
        if pairs is None:
            lower = safe_crossings(np.diff(ordered).tolist(), mu, math.nextafter(reach, 0), parity)
            pairs = _neighbour_pairs(np.array(lower, np.int64))
        idle_rounds = 0 if pair_gaps(ordered, pairs).any() else idle_rounds + 1
        if idle_rounds > 2:  # nobody has moved at either parity
            return
        yield order[pairs]


def _bell_quantiles(count: int, sharpness: int) -> Floats:
    """Return evenly spaced quantiles of the density (1 - z²) ** sharpness."""
    z = np.linspace(-1, 1, 2001)
    mass = np.cumsum(np.prod([1 - z * z] * sharpness, axis=0))
    return np.interp((np.arange(count) + 0.5) / count, mass / mass[-1], z)


def _widest_safe_round(
    ordered: Floats, bell: Floats, ranks: Ints, mu: float, reach: float
) -> tuple[Ints | None, float]:
    """Return pairs of ranks in reach that leave consensus possible, and their step on the bell."""

    def is_safe(pairs: Ints) -> bool:
        gaps = np.diff(np.sort(opinions_after(ordered, [pairs], mu)))
        return can_cross_all(gaps, mu, math.nextafter(reach, 0))

    for test_each_step in (False, True):  # `is_safe` is slow, and seldom what limits the step
        best = None
        low, high = 0.5 / len(ordered), _MAX_STEP
        for _ in range(_BISECTIONS):
            step = math.sqrt(low * high)
            pairs = ranks[_pairs_around(bell, step)]
            in_reach = (pair_gaps(ordered, pairs) < reach).all()
            if in_reach and (not test_each_step or is_safe(pairs)):
                best, low = pairs, step
            else:
                high = step
        if best is not None and (test_each_step or is_safe(best)):
            return best, low
    return None, 0.0


def _pairs_around(centres: Floats, step: float) -> Ints:
    """Return the ranks of two people for each centre, one `step` below it and one above."""
    order = np.argsort(np.concatenate([centres - step, centres + step]), kind="stable")
    ranks = np.empty_like(order)
    ranks[order] = np.arange(len(order))
    return ranks.reshape(2, -1).T


def _neighbour_pairs(ranks: Ints) -> Ints:
    return np.column_stack([ranks, ranks + 1])


def _chain_rounds(opinions: Floats, mu: float) -> Iterator[Ints]:
    """Yield the enforcing plan as rounds, with meetings side by side where they share nobody."""
    opening = enforcing_opening(opinions, mu)
    busy_until = [0] * len(opinions)
    rounds = defaultdict(list)
    for first, second in opening.meetings.tolist():
        number = max(busy_until[first], busy_until[second])
        rounds[number].append((first, second))
        busy_until[first] = busy_until[second] = number + 1
    for pairs in rounds.values():
        yield np.array(pairs)
    order = np.argsort(opinions, kind="stable")
    if opening.then == "phone-chain-reversed":
        order = order[::-1]
    for number in itertools.count():
        callers = np.arange(number % 2, min(number + 1, len(order) - 1), 2)
        yield order[_neighbour_pairs(callers)]


def extend_to_target(problem: Problem, start: Rounds, max_rounds: int) -> tuple[Rounds, bool]:
    """Add rounds in which the lowest meets the highest, the second lowest the second highest, etc.

    That takes a `start` after which everybody is within reach. Return the rounds, no more than
    `max_rounds` in all, and whether they reach the target.
    """
    rounds = list(start)
    group = Sensitivity(problem, rounds)
    while (spread := group.worst_spread() + problem.rounding_slack) >= problem.target:
        if spread >= problem.reach or len(rounds) >= max_rounds:
            return rounds, False
        # Finding the worst case is slow, so with a small mu one serves for several rounds.
        worst = group.worst_opinions()
        interim_target = max(problem.target, _INTERIM_SHARE * np.ptp(worst))
        while True:
            order = np.argsort(worst, kind="stable")
            pairs = np.column_stack([order, order[::-1]])[: len(order) // 2]
            pairs = pairs[pair_gaps(worst, pairs) > 0]
            rounds.append(pairs)
            group.add_round(pairs)
            apply_round(worst, pairs, problem.mu)
            if np.ptp(worst) < interim_target or len(rounds) >= max_rounds:
                break
    return rounds, True


def greedy_round(opinions: Floats, reach: float) -> Ints:
    """Pair whoever is farthest out with the farthest person in reach, until nobody is left."""
    order = np.argsort(opinions, kind="stable")
    people = order.tolist()
    unpaired = opinions[order].tolist()
    middle = (unpaired[0] + unpaired[-1]) / 2
    pairs = []
    while len(unpaired) > 1:
        takes_lowest = middle - unpaired[0] >= unpaired[-1] - middle
        end = 0 if takes_lowest else -1
        opinion, person = unpaired.pop(end), people.pop(end)
        offset = (-opinion).__add__  # other - opinion, and much faster than a lambda
        if takes_lowest:
            rank = bisect_left(unpaired, reach, key=offset) - 1
        else:
            rank = bisect_right(unpaired, -reach, key=offset)
        if 0 <= rank < len(unpaired) and unpaired[rank] != opinion:
            del unpaired[rank]
            pairs.append((person, people.pop(rank)))
    return np.array(pairs, np.int64).reshape(-1, 2)
