"""In which order to cross the gaps between neighbours, so that consensus takes the lowest epsilon.

Consensus needs a first meeting across each gap between neighbours. That meeting widens both
adjacent gaps, so a gap that is crossed after a neighbour is by then wider by mu times the
neighbour's width. All that matters is which of two adjacent gaps is crossed first, and one scan
tells whether some choice keeps every width within a limit. docs/planning.md has the proof.

Gap k lies between the sorted opinions k and k + 1. To *cross* it is to let those two meet, its
*width* is what it measures by then, and a *push* is what a neighbour's crossing adds to that. A gap
*leads* if it is crossed before its left neighbour, and otherwise it *follows*.
"""

from itertools import accumulate
from math import inf
from typing import NamedTuple

import numpy as np

from wd_mesa._base import Floats

_FIRST_WINDOW = 4  # how many gaps on either side of a failure are solved first


class _Scan(NamedTuple):
    """What the gaps to the left of gap k allow, for each k that the scan reached.

    Attributes:
        push: The least that they widen gap k, if gap k-1 is crossed first.
        cap: The most that gap k may measure, if it is crossed before gap k-1.
        fails_at: The first gap that no order keeps within the limit, if there is one.
    """

    push: list[float]
    cap: list[float]
    fails_at: int | None


def rounding_margin(opinions: Floats) -> float:
    """Return a generous allowance for what rounding does to a gap between these opinions."""
    return 8 * float(np.spacing(np.abs(opinions).max()))


def lowest_limit(gaps: list[float], mu: float, at_least: float = 0.0) -> float:
    """Return the lowest limit that some order of crossings keeps all widths within."""
    widest = max(gaps)
    limit = max(widest, at_least)
    # Any order keeps within widest / (1 - mu). The rest allows for rounding, even near zero.
    upper_bound = 1.000001 * widest / (1 - mu) + 1e-322
    window = _FIRST_WINDOW
    while (fails_at := _scan(gaps, mu, limit).fails_at) is not None:
        # A stretch of gaps never needs more than all of them, and is far quicker to solve.
        stretch = gaps[max(0, fails_at - window) : fails_at + window]
        limit = _lowest_limit_between(stretch, mu, limit, upper_bound)
        window *= 2
    return limit


def can_cross_all(gaps: Floats, mu: float, limit: float) -> bool:
    """Return whether some order of crossings keeps all widths within the limit."""
    any_order_works = float(gaps.max()) < (1 - mu) * limit
    return any_order_works or _scan(gaps.tolist(), mu, limit).fails_at is None


def crossing_order(gaps: list[float], mu: float, limit: float, tight: float) -> list[bool]:
    """Return for each gap whether to cross it before its left neighbour, to keep within `limit`.

    The order departs from left-to-right only next to where the phone chain would fail, and at
    gaps of `tight` or more, which can't take even a push that is mere rounding. `limit` must be
    one that `lowest_limit` gave for these gaps.
    """
    push, cap, _ = _scan(gaps, mu, limit)
    chain_widths = list(accumulate(gaps, lambda width, gap: gap + mu * width))
    before_left = [False] * (len(gaps) + 1)  # with a spare entry, for the last gap's k + 1
    max_width = limit  # what the gaps to the right allow
    right_push = 0.0
    for k in range(len(gaps) - 1, 0, -1):
        width = gaps[k] + right_push
        can_follow = width + push[k] <= max_width
        can_lead = width <= max_width and width <= cap[k]
        if can_follow:
            chain_fails = width + mu * chain_widths[k - 1] > max_width
            before_left[k] = can_lead and (gaps[k] >= tight or chain_fails)
        elif can_lead:
            before_left[k] = True
        elif before_left[k + 1]:  # Only rounding gets this far. Choose as the scan did.
            before_left[k] = cap[k] > limit - push[k]
        else:
            before_left[k] = gaps[k] <= cap[k]
        if before_left[k]:
            max_width, right_push = limit, mu * width
        else:
            max_width, right_push = min(limit, (max_width - width) / mu), 0.0
    return before_left[:-1]


def safe_crossings(gaps: list[float], mu: float, limit: float, parity: int) -> list[int]:
    """Return gaps that can all be crossed now, with no width above the limit then or later.

    These are the gaps that some order crosses before both their neighbours. Where the limit leaves
    a choice, they are every second gap, from `parity` on.
    """
    push, cap, fails_at = _scan(gaps, mu, limit)
    if fails_at is not None:
        return []
    before_left = [True] + [False] * len(gaps)  # the ends have no outer neighbour to wait for
    max_width = limit  # what the gaps to the right allow
    right_push = 0.0
    for k in range(len(gaps) - 1, 0, -1):
        width = gaps[k] + right_push
        can_lead = width <= min(max_width, cap[k])
        if can_lead and (k % 2 == parity or width + push[k] > max_width):
            before_left[k] = True
            max_width, right_push = limit, mu * width
        else:
            max_width, right_push = min(limit, (max_width - width) / mu), 0.0
    return [k for k in range(len(gaps)) if before_left[k] and not before_left[k + 1]]


def cross_gaps(ordered: list[float], ranks: list[int] | range, mu: float) -> float:
    """Let each of these ranks meet the next one up, in place. Return the widest gap bridged."""
    widest = 0.0
    for k in ranks:
        gap = ordered[k + 1] - ordered[k]
        ordered[k] += mu * gap
        ordered[k + 1] -= mu * gap
        if gap > widest:
            widest = gap
    return widest


def _scan(gaps: list[float], mu: float, limit: float) -> _Scan:
    pushes, caps = [], []
    push, cap = 0.0, limit
    for k, gap in enumerate(gaps):
        pushes.append(push)
        caps.append(cap)
        slack = (cap if cap > limit - push else limit - push) - gap  # faster than max()
        if gap <= cap:
            push = mu * gap
        elif gap + push <= limit:
            push = mu * (gap + push)
        else:
            return _Scan(pushes, caps, k)
        cap = slack / mu if slack < mu * limit else limit
        if cap < 0:
            cap = -inf
    return _Scan(pushes, caps, None)


def _lowest_limit_between(gaps: list[float], mu: float, low: float, high: float) -> float:
    """Return the first limit from `low` up that the scan passes with, given that `high` is one."""
    if _scan(gaps, mu, low).fails_at is None:
        return low
    while True:
        middle = (low + high) / 2
        if not low < middle < high:  # they are adjacent floats
            return high
        if _scan(gaps, mu, middle).fails_at is None:
            high = middle
        else:
            low = middle
