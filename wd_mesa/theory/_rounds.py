"""How long it takes to bring a group together (arrays only).

docs/timetables.md proves the bound on the rounds.
"""

import math

import numpy as np

from wd_mesa._base import Floats

_DOUBT = 1e-9  # rounding must never raise a lower bound
_PLAYED_MEETINGS = 100_000


def fewest_rounds(opinions: Floats, mu: float, epsilon: float, within: float, most: int) -> int:
    """A number of rounds below which no timetable ends with everybody `within` of each other.

    The strongest argument goes round by round, and is followed for no more than `most`.
    """
    if np.ptp(opinions) <= within:
        return 0
    rising, width = np.sort(opinions - np.median(opinions)) / epsilon, within / epsilon
    rising -= rising.mean()
    by_range = (np.ptp(rising) - width - _DOUBT) / (2 * mu)
    by_variance = (rising.var() - width**2 / 4 - _DOUBT) / (mu * (1 - mu))
    simple = max(1, math.ceil(min(max(by_range, by_variance, 0), 1e18) * (1 - _DOUBT)))
    return simple if simple > most else max(simple, _by_sums(rising, mu, width, most))


def _by_sums(rising: Floats, mu: float, width: float, most: int) -> int:
    """Work backward from the end, with the least that the k lowest opinions can sum to."""
    n = len(rising)
    at_first, k = np.cumsum(rising), np.arange(1, n + 1)
    least = np.maximum(at_first, -width * k * (n - k) / n)
    doubt = _DOUBT * -at_first.min()
    shares = {0.5, min(0.5, mu / (1 - 2 * mu)) if mu < 0.5 else 0.5}
    for rounds in range(most + 1):
        if (least[:-1] <= at_first[:-1] + doubt).all():
            return rounds
        earlier = [at_first, *(_round_earlier(least, mu, share) for share in shares)]
        if mu < 0.5:  # a meeting keeps the share 1 - 2 mu of its gap
            mirrored = np.append(least[-2::-1], 0)
            earlier.append(((1 - mu) * least + mu * mirrored) / (1 - 2 * mu))
        least = np.max(earlier, axis=0)
    return most + 1


def _round_earlier(least: Floats, mu: float, share: float) -> Floats:
    """The least sums a round earlier, whatever number of pairs met across each cut."""
    step = (mu + share * (1 - 2 * mu)) / (2 * share)
    opinions = np.diff(least, prepend=0)
    # The minimum over that number is a merge of two sorted lists, since the sums are convex in k.
    merged = np.sort(np.concatenate([opinions - step, opinions + step]), kind="stable")
    return (1 - 2 * share) * least + share * np.cumsum(merged)[1::2]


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
