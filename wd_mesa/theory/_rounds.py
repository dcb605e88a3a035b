"""How long it takes to bring a group together (arrays only).

docs/timetables.md proves the bound on the rounds.
"""

import functools
import math
from collections import deque

import numpy as np

from wd_mesa._base import Floats
from wd_mesa.theory._crossing import rounding_margin

_DOUBT = 1e-9  # rounding must never raise a lower bound
_PLAYED_MEETINGS = 100_000


def fewest_rounds(opinions: Floats, mu: float, reach: float, goal: float, most: int) -> int:
    """A number of rounds below which no timetable ends with a spread of less than `goal`.

    The strongest argument goes round by round, and is followed for no more than `most`.
    """
    if np.ptp(opinions) < goal:
        return 0
    rising, width = np.sort(opinions - np.median(opinions)) / reach, goal / reach
    rising -= rising.mean()
    # A meeting that succeeds in floating point may move people a little more than on paper.
    blur = rounding_margin(opinions) / reach
    widest, width = 1 + min(blur / mu, 1e9), width + blur
    by_range = (np.ptp(rising) - width) / (2 * mu * widest)
    by_variance = (rising.var() - width**2 / 4) / (mu * (1 - mu) * widest**2)
    # A meeting keeps the share 1 - 2 mu of its gap, which is what counts for a narrow goal.
    by_shares = math.log(width / 2 / rising.std()) / math.log1p(-2 * mu) if mu < 0.5 else 0
    simple = max(
        1, math.ceil(min(max(by_range, by_variance, by_shares), 1e18) * (1 - _DOUBT) - _DOUBT)
    )
    if simple > most:
        return simple
    first_gaps = [gap / reach for gap in _widest_first_gaps(opinions, mu, reach)]
    return max(
        simple, _by_sums(rising, mu, width, widest, [gap * widest for gap in first_gaps], most)
    )


def _widest_first_gaps(opinions: Floats, mu: float, reach: float) -> list[float]:
    """The widest gap that can be bridged in the first round, and in the next ones if known."""
    if mu == 0.5 and (opinions % 1 == 0).all() and np.abs(opinions).max() < 2**40:
        # Means of whole numbers are halves, their means quarters, and so on.
        grain = float(np.gcd.reduce((opinions - opinions[0]).astype(np.int64)))
        steps = [grain / 2**halvings for halvings in range(5)]
        return [math.nextafter(reach, 0) // step * step for step in steps]
    return []


def _by_sums(
    rising: Floats, mu: float, width: float, widest: float, first_gaps: list[float], most: int
) -> int:
    """Work backward from the end, with the least that the k lowest opinions can sum to."""
    n = len(rising)
    at_first, k = np.cumsum(rising), np.arange(1, n + 1)

    def earlier(least: Floats, gap: float) -> Floats:
        return np.maximum(at_first, _round_earlier(least, mu, gap))

    def allows_the_start(least: Floats) -> bool:
        return bool((least - at_first)[:-1].max() <= _DOUBT * -at_first.min())

    # The last few are kept, so that the first rounds can be redone with their narrower gaps.
    latest = deque([np.maximum(at_first, -width * k * (n - k) / n)], len(first_gaps) + 1)
    for rounds in range(most + 1):
        if allows_the_start(latest[-1]):
            redone = functools.reduce(earlier, first_gaps[:rounds][::-1], latest[0])
            if allows_the_start(redone):
                return rounds
        latest.append(earlier(latest[-1], widest))
    return most + 1


def _round_earlier(least: Floats, mu: float, gap: float) -> Floats:
    """The least sums before a round in which no pair is more than `gap` apart."""
    opinions, bounds = np.diff(least, prepend=0), []
    for share in {0.5, mu / max(1 - 2 * mu, 2 * mu)}:
        step = gap * (mu + share * (1 - 2 * mu)) / (2 * share)
        # The sums are convex in k, so the minimum over the pairs across each cut is a merge.
        merged = np.sort(np.concatenate([opinions - step, opinions + step]), kind="stable")
        bounds.append((1 - 2 * share) * least + share * np.cumsum(merged)[1::2])
    return np.max(bounds, axis=0)


def chain_sweeps(line: Floats, mu: float, reach: float) -> int:
    """About how often a phone chain goes down this line of opinions until all are within reach."""
    n = len(line)
    opinions: list[float] = line.tolist()
    for sweeps in range(_PLAYED_MEETINGS // n):
        if max(opinions) - min(opinions) < reach:
            return sweeps
        for k in range(n - 1):
            move = mu * (opinions[k + 1] - opinions[k])
            opinions[k] += move
            opinions[k + 1] -= move
    # Over many sweeps, opinions spread along the line like heat: each cosine wave fades.
    scaled = (line - line[0]) / reach
    waves = np.arange(1, n, 2)  # the even ones move both ends alike
    angles = np.pi * waves / (2 * n)
    spectrum = np.fft.rfft(np.concatenate([scaled, scaled[::-1]]))[waves]
    heights = 2 / n * (spectrum * np.exp(-1j * angles)).real * np.cos(angles)
    rates = mu / (1 - mu) * 4 * np.sin(angles) ** 2
    low, high = 0.5, 1e18
    while high > 1.01 * low:
        middle = math.sqrt(low * high)
        fading = rates * middle < 40
        if abs((heights[fading] * np.exp(-rates[fading] * middle)).sum()) < 1:
            high = middle
        else:
            low = middle
    return max(_PLAYED_MEETINGS // n, math.ceil(high)) if np.ptp(line) >= reach else 0
