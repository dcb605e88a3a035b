"""Camps in a group that doesn't settle, as the peaks of its density.

Stragglers link such camps, so cutting at gaps would find one cluster of everybody.
"""

import numpy as np

from wd_mesa._base import Floats
from wd_mesa.clusters._equal import Clusters, sizes_and_means

_WINDOW = 0.25  # of the bound, on either side
_STANDARD_ERRORS = 2.5


def peaks_within(opinions: Floats, reach: float) -> Clusters:
    """Cut the sorted opinions at each gap of `reach`, and at each valley between two peaks."""
    order = np.argsort(opinions, kind="stable")
    rising = opinions[order]
    between = rising[:-1] / 2 + rising[1:] / 2
    nearby = rising.searchsorted(between + _WINDOW * reach, side="right")
    nearby -= rising.searchsorted(between - _WINDOW * reach)
    cuts = np.diff(rising) >= reach
    cuts[_valleys(nearby.tolist(), cuts.tolist())] = True
    labels = np.empty(len(opinions), np.int64)
    labels[order] = np.concatenate([[0], np.cumsum(cuts)])
    return Clusters(labels, *sizes_and_means(opinions, labels), False)


def _valleys(counts: list[int], gaps: list[bool]) -> list[int]:
    """The lowest places between two counts that both stand clearly higher."""
    valleys = []
    peak = low = lowest_at = 0
    for place, count in enumerate(counts):
        if gaps[place]:
            peak = low = 0
        elif count < low:
            low, lowest_at = count, place
        elif count > low:
            if _is_clearly_above(peak, low):
                if _is_clearly_above(count, low):
                    valleys.append(lowest_at)
                    peak = low = count
            elif count > peak:
                peak = low = count
    return valleys


def _is_clearly_above(high: int, low: int) -> bool:
    """Whether two counts differ by more than chance explains."""
    return (high - low) ** 2 > _STANDARD_ERRORS**2 * (high + low)
