"""Warn of an epsilon that fits badly with the spacing of the opinions."""

import numpy as np
from numpy.typing import ArrayLike

from wd_mesa._base import Floats

# A bound on the relative error from parsing two opinions and epsilon, and from one subtraction.
_ROUNDING = 4 * np.finfo(np.float64).eps


def epsilon_advice(opinions: ArrayLike, epsilon: float, inclusive: bool) -> list[str]:
    """Return a notice if opinions are exactly epsilon apart, or if nobody can move."""
    values = np.unique(np.asarray(opinions, dtype=np.float64))
    if len(values) < 2 or not 0 < epsilon < np.inf:  # an epsilon of 0 is meant to freeze
        return []
    smallest_gap = float(np.diff(values).min())
    is_frozen = smallest_gap > epsilon if inclusive else smallest_gap >= epsilon
    lower, upper = _tied_pairs(values, epsilon)
    gaps = upper - lower
    # The advice below is to pass --inclusive, which doesn't help a gap that was rounded upwards.
    rounded = np.flatnonzero(gaps > epsilon if inclusive else gaps != epsilon)
    if len(rounded):
        pair = rounded[0]
        return [
            f"{'Nobody can move. ' if is_frozen else ''}Opinions {lower[pair]:.15g} and "
            f"{upper[pair]:.15g} are epsilon = {epsilon:.15g} apart on paper, but "
            f"{float(gaps[pair])!r} in binary arithmetic. Rounding decides such ties, with or "
            f"without --inclusive. Use epsilon = {epsilon * 1.0001:.12g} to let them all count as "
            f"close enough, {epsilon * 0.9999:.12g} to let none, or a scale of whole numbers."
        ]
    if len(gaps) and not inclusive:
        effect = "Nobody can move: the closest" if is_frozen else "Ties can decide the result: some"
        return [
            f"{effect} opinions, such as {lower[0]:.15g} and {upper[0]:.15g}, are exactly "
            f"epsilon = {epsilon:.15g} apart, and people listen only to those who are closer "
            "than that. Pass --inclusive to let ties count as close enough."
        ]
    if is_frozen:
        return [
            f"Nobody can move: epsilon = {epsilon:.15g} is less than the smallest difference "
            f"between two opinions, {smallest_gap:.6g}. Epsilon is in the opinions' own units, and "
            f"they run from {values[0]:.6g} to {values[-1]:.6g}."
        ]
    return []


def _tied_pairs(values: Floats, epsilon: float) -> tuple[Floats, Floats]:
    """Return the lower and upper values of the pairs that are epsilon apart, up to rounding."""
    tolerance = np.minimum(_ROUNDING * (np.abs(values) + epsilon), epsilon * 1e-6)
    nearest = np.searchsorted(values, values + epsilon - tolerance)
    partners = values.take(nearest, mode="clip")
    tied = np.abs(partners - values - epsilon) <= tolerance
    if 1000 * tied.sum() < len(values):  # among a million random floats, a few tie by chance
        tied[:] = False
    return values[tied], partners[tied]
