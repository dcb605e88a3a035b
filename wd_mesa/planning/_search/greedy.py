"""Greedy rounds for the end of a timetable, which pull the extremes in as far as they can."""

from bisect import bisect_left, bisect_right

import numpy as np

from wd_mesa._base import Floats, Ints
from wd_mesa.planning._search.problem import Problem, Rounds, apply_round, pair_gaps
from wd_mesa.planning._search.sensitivity import Sensitivity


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
        interim_target = max(problem.target, 0.8 * np.ptp(worst))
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
        end = 0 if middle - unpaired[0] >= unpaired[-1] - middle else -1
        opinion, person = unpaired.pop(end), people.pop(end)
        offset = (-opinion).__add__  # other - opinion, and much faster than a lambda
        if end == 0:
            rank = bisect_left(unpaired, reach, key=offset) - 1
        else:
            rank = bisect_right(unpaired, -reach, key=offset)
        if 0 <= rank < len(unpaired) and unpaired[rank] != opinion:
            del unpaired[rank]
            pairs.append((person, people.pop(rank)))
    return np.array(pairs, np.int64).reshape(-1, 2)
