"""The bounds of Lorenz and Urbig (2007), on plain arrays. Opinions may come in any order."""

import itertools
import math
from decimal import Decimal, localcontext

import numpy as np
from numpy.typing import ArrayLike

from wd_mesa._base import EPSILON, MU, Floats, N, checked_opinions


def max_gap(opinions: ArrayLike) -> float:
    """Return the widest gap between neighbours in opinion.

    Args:
        opinions: The initial opinions, in any order.

    Returns:
        The gap, in opinion units. At a smaller epsilon, no regime reaches consensus
        (Proposition 1).

    Example:
        >>> from wd_mesa.theory import max_gap
        >>> max_gap([0, 2, 5, 6])
        3.0
    """
    return float(_gaps(opinions).max())


def chain_bound(opinions: ArrayLike, mu: float) -> float:
    """Return the epsilon above which the phone chain of closest reaches consensus (Proposition 1).

    It is the widest gap that the first round meets: each call pulls the next caller away from
    the next neighbour by `mu` times the gap just bridged.

    Args:
        opinions: The initial opinions, in any order.
        mu: The share of the gap that each moves in a compromise.

    Returns:
        The bound, in opinion units, for the chain that starts at the lowest opinion.

    Example:
        After 0 and 2 have met at 1, the next call is from 1 to 5.

        >>> from wd_mesa.theory import chain_bound
        >>> chain_bound([0, 2, 5, 6], mu=0.5)
        4.0
    """
    mu = MU.check(mu)
    return max(itertools.accumulate(_gaps(opinions).tolist(), lambda met, gap: gap + mu * met))


def corollary_bound(opinions: ArrayLike, mu: float) -> float:
    """Return a simpler bound than `chain_bound`, and no smaller (Corollary 1).

    Args:
        opinions: The initial opinions, in any order.
        mu: The share of the gap that each moves in a compromise.

    Returns:
        The `chain_bound` of a row that covers the same range with gaps of `max_gap`.

    Example:
        Two gaps of 3 cover the range, which gives 3 + 0.5 * 3.

        >>> from wd_mesa.theory import corollary_bound
        >>> corollary_bound([0, 2, 5, 6], mu=0.5)
        4.5
    """
    mu = MU.check(mu)
    gaps = _gaps(opinions)
    widest = float(gaps.max())
    if widest == 0:
        return 0.0
    # The slack keeps a ratio such as 3.0000000000000004 from being rounded up to 4.
    terms = math.ceil(gaps.sum() / widest * (1 - 1e-12))
    return max(widest * (1 - mu**terms) / (1 - mu), chain_bound(opinions, mu))


def epsilon_high(opinions: ArrayLike) -> float:
    """Return the epsilon above which nothing can prevent consensus for good (Proposition 2).

    Args:
        opinions: The initial opinions, in any order.

    Returns:
        The largest distance between the means of a lower and an upper group, in opinion units.

    Example:
        The means of 0 and 2, and of 5 and 6, are 1 and 5.5.

        >>> from wd_mesa.theory import epsilon_high
        >>> epsilon_high([0, 2, 5, 6])
        4.5
    """
    return float(distances_of_means(opinions).max())


def split_at(opinions: ArrayLike) -> int:
    """Return where to cut the sorted opinions so that the two sides' means are farthest apart.

    Args:
        opinions: The initial opinions, in any order.

    Returns:
        The size of the lower group that gives `epsilon_high`; the smallest, if several do.

    Example:
        >>> from wd_mesa.theory import split_at
        >>> split_at([0, 2, 5, 6])
        2
    """
    return int(distances_of_means(opinions).argmax()) + 1


def max_gap_probability(n: int, epsilon: float, *, as_printed: bool = False) -> float:
    """Return the chance that `n` uniform opinions on [0, 1] have a gap wider than `epsilon`.

    Args:
        n: The number of opinions.
        epsilon: The width.
        as_printed: Use Whitworth's formula as the paper prints it. That counts n spacings on a
            circle, where n opinions on a line have n - 1 gaps, so it overstates the chance.

    Returns:
        A probability from 0 to 1.

    Example:
        Two opinions are more than 0.5 apart with the chance (1 - 0.5) ** 2.

        >>> from wd_mesa.theory import max_gap_probability
        >>> max_gap_probability(2, 0.5)
        0.25
    """
    n, epsilon = N.check(n), EPSILON.check(epsilon)
    gap_count, power = (n, n - 1) if as_printed else (n - 1, n)
    if epsilon >= 1:
        return 0.0
    # Spacings are negatively associated, so P(no wide gap) <= exp(-expected wide gaps).
    if gap_count * math.exp(power * math.log1p(-epsilon)) > 40:
        return 1.0
    # Term k is now at most 40^k / k!, so 17 digits cancel at worst and 200 terms are plenty.
    with localcontext(prec=60):
        total = Decimal(0)
        for k in range(1, min(gap_count, 200) + 1):
            rest = 1 - k * Decimal(epsilon)
            if rest > 0:
                total += (-1) ** (k + 1) * math.comb(gap_count, k) * rest**power
    return float(total)


def _gaps(opinions: ArrayLike) -> Floats:
    return np.diff(np.sort(checked_opinions(opinions)))


def distances_of_means(opinions: ArrayLike) -> Floats:
    """Return the distance between the two sides' means, for each cut of the sorted opinions."""
    ordered = np.sort(checked_opinions(opinions))
    centred = ordered - ordered[len(ordered) // 2]  # keeps the sums precise far from zero
    lower_sizes = np.arange(1, len(ordered))
    lower_sums = np.cumsum(centred)[:-1]
    upper_sums = np.cumsum(centred[::-1])[-2::-1]
    return upper_sums / lower_sizes[::-1] - lower_sums / lower_sizes
