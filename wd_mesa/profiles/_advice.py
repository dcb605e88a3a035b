"""Advice on an epsilon that fits badly with the scale of the opinions."""

import numpy as np
from numpy.typing import ArrayLike

from wd_mesa._base import Floats

# Reading two decimals, subtracting them and reading epsilon each round by half a unit at most.
_ROUNDING = 4 * np.finfo(np.float64).eps


def scale_advice(opinions: ArrayLike, epsilon: float, inclusive: bool) -> list[str]:
    """Sentences on ties at epsilon, and on an epsilon at which nobody can move."""
    values = np.unique(np.asarray(opinions, dtype=np.float64))
    if len(values) < 2 or not 0 < epsilon < np.inf:  # an epsilon of 0 is meant to freeze
        return []
    smallest = float(np.diff(values).min())
    frozen = smallest > epsilon if inclusive else smallest >= epsilon
    lower, upper = _tied_pairs(values, epsilon)
    gaps = upper - lower
    # Without `inclusive`, a gap rounded upwards matters too: the usual advice wouldn't cure it.
    rounded = np.flatnonzero(gaps > epsilon if inclusive else gaps != epsilon)
    if len(rounded):
        pair = rounded[0]
        return [
            f"{'Nobody can move. ' if frozen else ''}Opinions {lower[pair]:.15g} and "
            f"{upper[pair]:.15g} are epsilon = {epsilon:.15g} apart on paper, but "
            f"{float(gaps[pair])!r} in binary arithmetic. Rounding decides such ties, with or "
            f"without --inclusive. Use epsilon = {epsilon * 1.0001:.12g} to let them all count as "
            f"close enough, {epsilon * 0.9999:.12g} to let none, or a scale of whole numbers."
        ]
    if len(gaps) and not inclusive:
        effect = "Nobody can move: the closest" if frozen else "Ties can decide the result: some"
        return [
            f"{effect} opinions, such as {lower[0]:.15g} and {upper[0]:.15g}, are exactly "
            f"epsilon = {epsilon:.15g} apart, and people listen only to those who are closer "
            "than that. Pass --inclusive to let ties count as close enough."
        ]
    if frozen:
        return [
            f"Nobody can move: epsilon = {epsilon:.15g} is less than the smallest difference "
            f"between two opinions, {smallest:.6g}. Epsilon is in the opinions' own units, and "
            f"they run from {values[0]:.6g} to {values[-1]:.6g}."
        ]
    return []


def _tied_pairs(values: Floats, epsilon: float) -> tuple[Floats, Floats]:
    """The pairs of distinct sorted values that are epsilon apart, but for rounding."""
    slack = np.minimum(_ROUNDING * (np.abs(values) + epsilon), epsilon * 1e-6)
    partners = values[
        np.minimum(np.searchsorted(values, values + epsilon - slack), len(values) - 1)
    ]
    tied = np.abs(partners - values - epsilon) <= slack
    if 1000 * tied.sum() < len(values):  # among a million random floats, a few tie by chance
        tied[:] = False
    return values[tied], partners[tied]
