"""The lowest epsilon at which some order of meetings leads to consensus (arrays only).

Consensus needs a first meeting across each gap between neighbours. That meeting widens both
adjacent gaps, so a gap that is crossed after a neighbour is by then wider by mu times the
neighbour's width. All that matters is which of two adjacent gaps is crossed first, and one scan
tells whether some choice keeps every width within a limit. docs/planning.md has the proof.
"""

from __future__ import annotations

from itertools import accumulate
from math import inf
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

_FIRST_WINDOW = 4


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


def rounding_margin(opinions: NDArray[np.float64]) -> float:
    """A generous allowance for what rounding does to a gap between these opinions."""
    return 8 * float(np.spacing(np.abs(opinions).max()))


def lowest_limit(gaps: list[float], mu: float, at_least: float = 0.0) -> float:
    """The lowest limit that some order of crossings keeps all widths within."""
    widest = max(gaps)
    limit = max(widest, at_least)
    enough = 1.000001 * widest / (1 - mu) + 1e-322
    window = _FIRST_WINDOW
    while (trouble := _scan(gaps, mu, limit).fails_at) is not None:
        # A stretch of gaps never needs more than all of them, and is far quicker to solve.
        stretch = gaps[max(0, trouble - window) : trouble + window]
        limit = _bisect(stretch, mu, limit, enough)
        window *= 2
    return limit


def right_goes_first(gaps: list[float], mu: float, limit: float, full: float) -> list[bool]:
    """For each gap, whether to cross it before its left neighbour, so as to keep to `limit`.

    The order departs from left-to-right only next to where the phone chain would fail, and at
    gaps of `full` or more, which can't take even a push that is mere rounding. `limit` must be
    one that `lowest_limit` gave for these gaps.
    """
    push, cap, _ = _scan(gaps, mu, limit)
    chain = list(accumulate(gaps, lambda width, gap: gap + mu * width))
    first = [False] * (len(gaps) + 1)
    room, from_right = limit, 0.0
    for k in range(len(gaps) - 1, 0, -1):
        width = gaps[k] + from_right
        can_wait = width + push[k] <= room
        can_lead = width <= room and width <= cap[k]
        if can_wait:
            first[k] = can_lead and (gaps[k] >= full or width + mu * chain[k - 1] > room)
        elif can_lead:
            first[k] = True
        else:  # Only rounding gets here. Take the way that the scan took.
            first[k] = cap[k] > limit - push[k] if first[k + 1] else gaps[k] <= cap[k]
        if first[k]:
            room, from_right = limit, mu * width
        else:
            room, from_right = min(limit, (room - width) / mu), 0.0
    return first[:-1]


def can_cross(gaps: NDArray[np.float64], mu: float, limit: float) -> bool:
    """Whether some order of crossings keeps all widths within the limit."""
    return float(gaps.max()) < (1 - mu) * limit or _scan(gaps.tolist(), mu, limit).fails_at is None


def safe_crossings(gaps: list[float], mu: float, limit: float, parity: int) -> list[int]:
    """Gaps that can all be crossed now, with no width above the limit then or later.

    These are the gaps that some order crosses before both their neighbours. Where the limit leaves
    a choice, they are every second gap, from `parity` on.
    """
    push, cap, fails_at = _scan(gaps, mu, limit)
    if fails_at is not None:
        return []
    first = [True] + [False] * len(gaps)
    room, from_right = limit, 0.0
    for k in range(len(gaps) - 1, 0, -1):
        width = gaps[k] + from_right
        first[k] = width <= min(room, cap[k]) and (k % 2 == parity or width + push[k] > room)
        if first[k]:
            room, from_right = limit, mu * width
        else:
            room, from_right = min(limit, (room - width) / mu), 0.0
    return [k for k in range(len(gaps)) if first[k] and not first[k + 1]]


def _scan(gaps: list[float], mu: float, limit: float) -> _Scan:
    pushes, caps = [], []
    push, cap = 0.0, limit
    for k, gap in enumerate(gaps):
        pushes.append(push)
        caps.append(cap)
        spare = (cap if cap > limit - push else limit - push) - gap
        if gap <= cap:
            push = mu * gap
        elif gap + push <= limit:
            push = mu * (gap + push)
        else:
            return _Scan(pushes, caps, k)
        cap = spare / mu if spare < mu * limit else limit
        if cap < 0:
            cap = -inf
    return _Scan(pushes, caps, None)


def _bisect(gaps: list[float], mu: float, low: float, high: float) -> float:
    """The first float from `low` up that the scan passes with, given that `high` is one."""
    if _scan(gaps, mu, low).fails_at is None:
        return low
    while low < (middle := (low + high) / 2) < high:
        if _scan(gaps, mu, middle).fails_at is None:
            high = middle
        else:
            low = middle
    return high
