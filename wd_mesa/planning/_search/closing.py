"""The last rounds, in which those at the edges are pulled in as hard as possible."""

from bisect import bisect_left, bisect_right

import numpy as np

from wd_mesa._base import Floats, Ints
from wd_mesa.planning._search.errors import Sensitivity
from wd_mesa.planning._search.task import Rounds, Task, gaps_of, hold


def closed(task: Task, start: Rounds, most: int) -> tuple[Rounds, bool]:
    """Add rounds, up to `most` in all, and say whether they reach the goal.

    It takes a `start` after which anybody can meet anybody. Opposites then meet.
    """
    rounds, group = list(start), Sensitivity(task)
    for pairs in rounds:
        group.hold(pairs)
    while (spread := group.worst_spread() + task.slack) >= task.goal:
        if spread >= task.reach or len(rounds) >= most:
            return rounds, False
        # Finding the worst case is slow, so with a small mu one serves for several rounds.
        worst = group.worst_case()
        enough = max(task.goal, 0.8 * np.ptp(worst))
        while True:
            order = np.argsort(worst, kind="stable")
            pairs = np.column_stack([order, order[::-1]])[: len(order) // 2]
            rounds.append(pairs[gaps_of(worst, pairs) > 0])
            group.hold(rounds[-1])
            hold(worst, rounds[-1], task.mu)
            if np.ptp(worst) < enough or len(rounds) >= most:
                break
    return rounds, True


def inward_pairs(opinions: Floats, reach: float) -> Ints:
    """Whoever is farthest out meets the farthest person in reach, until nobody is left."""
    order = np.argsort(opinions, kind="stable")
    free, people = opinions[order].tolist(), order.tolist()
    middle, pairs = (free[0] + free[-1]) / 2, []
    while len(free) > 1:
        end = 0 if middle - free[0] >= free[-1] - middle else -1
        own, person = free.pop(end), people.pop(end)
        if end == 0:
            place = bisect_left(free, reach, key=(-own).__add__) - 1
        else:
            place = bisect_right(free, -reach, key=(-own).__add__)
        if 0 <= place < len(free) and free[place] != own:
            del free[place]
            pairs.append((person, people.pop(place)))
    return np.array(pairs, np.int64).reshape(-1, 2)
