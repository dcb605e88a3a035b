"""Clusters as the peaks of the density of opinions, for a group that never becomes stable.

A few agents always lie between the peaks, so cutting only at gaps would find a single cluster.
"""

import numpy as np

from wd_mesa._base import Floats
from wd_mesa.clusters._homogeneous import Clusters, labels_from_cuts, sizes_and_means

_HALF_WINDOW = 0.25  # the density counts the agents within this share of the reach on each side
_STANDARD_ERRORS = 2.5  # by so many, a valley's count must lie below those of its peaks


def clusters_by_density(opinions: Floats, reach: float) -> Clusters:
    """Cut the sorted opinions at each gap of `reach`, and at each valley between two peaks."""
    order = np.argsort(opinions, kind="stable")
    ordered = opinions[order]
    midpoints = ordered[:-1] / 2 + ordered[1:] / 2
    counts = ordered.searchsorted(midpoints + _HALF_WINDOW * reach, side="right")
    counts -= ordered.searchsorted(midpoints - _HALF_WINDOW * reach)
    cuts = np.diff(ordered) >= reach
    cuts[_find_valleys(counts.tolist(), cuts.tolist())] = True
    labels = labels_from_cuts(order, cuts)
    return Clusters(labels, *sizes_and_means(opinions, labels), stable=False)


def _find_valleys(counts: list[int], cuts: list[bool]) -> list[int]:
    """Return the index of each minimum that has a significantly higher count on both sides."""
    valleys = []
    peak = low = low_index = 0
    for index, count in enumerate(counts):
        if cuts[index]:
            peak = low = 0
        elif count < low:
            low, low_index = count, index
        elif count > low:
            if _differ_significantly(peak, low):
                if _differ_significantly(count, low):
                    valleys.append(low_index)
                    peak = low = count
            elif count > peak:
                peak = low = count
    return valleys


def _differ_significantly(high: int, low: int) -> bool:
    """Return whether two Poisson counts differ by more than chance explains."""
    return (high - low) ** 2 > _STANDARD_ERRORS**2 * (high + low)
