"""Trying out whether agents of the user's own would bear out the paper's stop rule.

That rule is proven for people who compromise sooner or later, and then move towards each other
by their mu. So each person meets the far end of its cluster, in a copy of the group, until the two
have come closer. Further trials are held where the cluster will end, with the two on each other's
side. Both engines run `rehearse`, so it keeps to what Numba compiles.
"""

from typing import Any

# What a rehearsal can find. The first two mean that each cluster shrinks to a point.
FAIR, UNEVEN, REFUSED, ESCAPED = range(4)
PRECISION = 1e-6  # of the bound, or of 1 if that is less

_PATIENCE = 2000  # meetings, in which a pair must narrow its gap by a hundredth
_TRIES_IN_A_ROW = 8  # then each meets a third, since some never take one partner twice running
_SCALES = 16  # further trials halve the gap up to so many times


def staged_meeting(
    stage: Any, one: int, other: int, opinions: tuple[float, float], clock: int
) -> tuple[float, float, float]:
    """Let two people meet at these opinions, `clock` steps from now, and put them back.

    Returns their new opinions, and by how much their bounds have changed. Each engine has a stage.
    """
    return stage.meet(one, other, opinions, clock)


def rehearse(stage: Any, x: Any, labels: Any, reach: Any, mu: Any, further_trials: int) -> int:
    """What happens in the clusters of `labels`, as one of the four findings above."""
    n = len(x)
    lowest, highest = [-1] * n, [-1] * n
    sizes, sums = [0] * n, [0.0] * n
    latest, before = [-1] * n, [-1] * n  # each cluster's members, as a chain
    for person in range(n):
        cluster = labels[person]
        sizes[cluster] += 1
        sums[cluster] += x[person]
        before[person], latest[cluster] = latest[cluster], person
        if lowest[cluster] < 0 or x[person] < x[lowest[cluster]]:
            lowest[cluster] = person
        if highest[cluster] < 0 or x[person] >= x[highest[cluster]]:
            highest[cluster] = person

    finding, clock = FAIR, 0
    for trial in range(n + max(n, further_trials)):
        one = trial % n
        low, high = lowest[labels[one]], highest[labels[one]]
        if low == high:
            continue
        other = low if one == high or x[one] - x[low] > x[high] - x[one] else high
        slack = PRECISION * min(reach[one], 1.0) + 1e-13 * abs(x[one])
        start, end = x[one], x[other]
        if trial >= n:
            if sizes[labels[one]] > 2:  # two alone never change sides
                start, end = end, start
            mean, scale = sums[labels[one]] / sizes[labels[one]], 2 << trial % _SCALES
            start, end = mean + (start - mean) / scale, mean + (end - mean) / scale
        gap, mine, theirs, closer = abs(end - start), start, end, False
        third = one
        for tries in range(1, _PATIENCE + 1):
            mine, theirs, rebound = staged_meeting(stage, one, other, (mine, theirs), clock)
            clock += 1
            inside = min(start, end) - slack <= min(mine, theirs)
            inside &= max(mine, theirs) <= max(start, end) + slack
            if not (inside and mine == mine and theirs == theirs and rebound <= slack):
                return ESCAPED
            closer = gap <= slack or abs(theirs - mine) <= 0.99 * gap
            if closer:
                break
            if tries % _TRIES_IN_A_ROW == 0:
                third = before[third] if before[third] >= 0 else latest[labels[one]]
                if third not in (one, other):
                    for each in one, other:
                        staged_meeting(stage, each, third, (x[each], x[third]), clock)
        if not closer:
            return REFUSED
        if gap > slack:
            # A lopsided move shifts the limit by up to the same share of the cluster's width.
            shift = abs(mu[other] * (mine - start) + mu[one] * (theirs - end)) - 1e-14 * abs(start)
            narrowed = (mu[one] + mu[other]) * (gap - abs(theirs - mine))
            if shift * (x[high] - x[low]) > slack * narrowed:
                finding = UNEVEN
        if finding == UNEVEN and trial >= n + 2 * _SCALES:
            break
    return finding
