"""How long it takes to bring a group together: in rounds of a timetable, or on a phone chain.

docs/timetables.md proves the lower bound on the rounds. Its L(k) is `sums[k - 1]` here, and its s
is `share`. The *reach* is the smallest gap that is out of bound.
"""

import math
from collections import deque

import numpy as np

from wd_mesa._base import Floats
from wd_mesa.theory._gap_order import cross_gaps, rounding_margin

_TOLERANCE = 1e-9  # rounding must never raise a lower bound
_SIMULATED_MEETINGS = 100_000
_ENDLESS = 1e18  # more rounds or passes than anybody will wait for
_MAX_DECAY = 40  # a mode that has shrunk by e to this power is left out


def rounds_lower_bound(
    opinions: Floats, mu: float, reach: float, target: float, max_rounds: int
) -> int:
    """Return a number of rounds below which no timetable ends with a spread under `target`.

    The strongest argument goes round by round, and is followed for no more than `max_rounds`.
    """
    if np.ptp(opinions) < target:
        return 0
    # From here on, distances are in units of the reach, and opinions have a mean of 0.
    ordered = np.sort(opinions - np.median(opinions)) / reach
    ordered -= ordered.mean()
    # A meeting that succeeds in floating point may move people a little more than on paper.
    margin = rounding_margin(opinions) / reach
    widest = 1 + min(margin / mu, 1e9)  # the widest gap that a meeting can bridge
    spread = target / reach + margin  # the widest that the group may end up

    by_range = (np.ptp(ordered) - spread) / (2 * mu * widest)
    by_variance = (ordered.var() - spread**2 / 4) / (mu * (1 - mu) * widest**2)
    # A meeting keeps the share 1 - 2 mu of its gap, which is what counts for a narrow target.
    by_decay = math.log(spread / 2 / ordered.std()) / math.log1p(-2 * mu) if mu < 0.5 else 0
    closed_form = min(max(by_range, by_variance, by_decay), _ENDLESS)
    bound = max(1, math.ceil(closed_form * (1 - _TOLERANCE) - _TOLERANCE))
    if bound > max_rounds:
        return bound
    first_gaps = [gap / reach * widest for gap in _widest_first_gaps(opinions, mu, reach)]
    return max(bound, _bound_by_partial_sums(ordered, mu, spread, widest, first_gaps, max_rounds))


def _widest_first_gaps(opinions: Floats, mu: float, reach: float) -> list[float]:
    """Return the widest gap that each of the first rounds can bridge, for whole-number opinions."""
    are_small_integers = (opinions % 1 == 0).all() and np.abs(opinions).max() < 2**40
    if mu == 0.5 and are_small_integers:
        # Means of whole numbers are halves, their means quarters, and so on.
        divisor = float(np.gcd.reduce((opinions - opinions[0]).astype(np.int64)))
        steps = [divisor / 2**halvings for halvings in range(5)]
        return [math.nextafter(reach, 0) // step * step for step in steps]
    return []


def _bound_by_partial_sums(
    ordered: Floats,
    mu: float,
    spread: float,
    widest: float,
    first_gaps: list[float],
    max_rounds: int,
) -> int:
    """Work backward from the end, with the least that the k lowest opinions can sum to."""
    n = len(ordered)
    k = np.arange(1, n + 1)
    initial_sums = np.cumsum(ordered)

    def step_back(sums: Floats, gap: float) -> Floats:
        """Return the least sums before a round in which no pair is more than `gap` apart."""
        opinions = np.diff(sums, prepend=0)
        least = initial_sums
        for share in {0.5, mu / max(1 - 2 * mu, 2 * mu)}:
            step = gap * (mu + share * (1 - 2 * mu)) / (2 * share)
            # The sums are convex in k, so the minimum over the pairs across each cut is a merge.
            merged = np.sort(np.concatenate([opinions - step, opinions + step]), kind="stable")
            least = np.maximum(least, (1 - 2 * share) * sums + share * np.cumsum(merged)[1::2])
        return least

    def allows_start(sums: Floats) -> bool:
        return bool((sums - initial_sums)[:-1].max() <= _TOLERANCE * -initial_sums.min())

    final_sums = np.maximum(initial_sums, -spread * k * (n - k) / n)
    # The last few are kept, so that the first rounds can be redone with their narrower gaps.
    recent = deque([final_sums], maxlen=len(first_gaps) + 1)
    for rounds in range(max_rounds + 1):
        if allows_start(recent[-1]):
            sums = recent[0]
            for gap in reversed(first_gaps[:rounds]):
                sums = step_back(sums, gap)
            if allows_start(sums):
                return rounds
        recent.append(step_back(recent[-1], widest))
    return max_rounds + 1


def chain_passes(chain: Floats, mu: float, reach: float) -> int:
    """Estimate how often a phone chain goes down these opinions until all are within reach."""
    n = len(chain)
    opinions: list[float] = chain.tolist()
    for passes in range(_SIMULATED_MEETINGS // n):
        if max(opinions) - min(opinions) < reach:
            return passes
        cross_gaps(opinions, range(n - 1), mu)
    if np.ptp(chain) < reach:
        return 0
    # Over many passes, opinions diffuse along the chain like heat: each cosine mode decays.
    scaled = (chain - chain[0]) / reach
    modes = np.arange(1, n, 2)  # the even ones move both ends alike
    angles = np.pi * modes / (2 * n)
    spectrum = np.fft.rfft(np.concatenate([scaled, scaled[::-1]]))[modes]
    amplitudes = 2 / n * (spectrum * np.exp(-1j * angles)).real * np.cos(angles)
    rates = mu / (1 - mu) * 4 * np.sin(angles) ** 2
    low, high = 0.5, _ENDLESS
    while high > 1.01 * low:
        middle = math.sqrt(low * high)
        remaining = rates * middle < _MAX_DECAY
        spread = abs((amplitudes[remaining] * np.exp(-rates[remaining] * middle)).sum())
        if spread < 1:
            high = middle
        else:
            low = middle
    return max(_SIMULATED_MEETINGS // n, math.ceil(high))
