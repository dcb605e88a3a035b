"""Detect a cluster that is really several, with gaps between them that are narrower than epsilon.

Mesa agents run this on lists, and the compiled engine on arrays. It is therefore one function, in
the Python that Numba compiles.
"""

import math

from wd_mesa._base import Floats, Indices

_BINS = 20  # for each cluster; a gap that is narrower than a bin doesn't count
_MIN_SIDE = 2  # the agents that a gap must have on either side
_SIGNIFICANCE = 1e-3  # the chance that uniformly scattered opinions leave a gap which counts


def has_subclusters(
    opinions: list[float] | Floats, labels: list[int] | Indices, min_gap: float, min_share: float
) -> bool:
    """Return whether wide gaps make up half of some cluster's width.

    A gap is wide from `min_gap` on, if chance doesn't explain it. On either side it must have two
    agents, and `min_share` of the cluster.
    """
    count = max(labels) + 1
    sizes = [0] * count
    lows, highs = [math.inf] * count, [-math.inf] * count
    for agent in range(len(opinions)):
        cluster = labels[agent]
        opinion = opinions[agent]
        sizes[cluster] += 1
        lows[cluster] = min(lows[cluster], opinion)
        highs[cluster] = max(highs[cluster], opinion)

    # A histogram of each cluster that is big and wide enough finds its gaps without sorting.
    first_bins = [-1] * count  # where each cluster's bins start, or -1 if it has none
    bins = 0
    for cluster in range(count):
        if sizes[cluster] >= 2 * _MIN_SIDE and highs[cluster] - lows[cluster] >= min_gap:
            first_bins[cluster] = bins
            bins += _BINS
    if bins == 0:
        return False
    bin_sizes = [0] * bins
    bin_lows, bin_highs = [math.inf] * bins, [-math.inf] * bins
    for agent in range(len(opinions)):
        cluster = labels[agent]
        opinion = opinions[agent]
        if first_bins[cluster] >= 0:
            position = (opinion - lows[cluster]) / (highs[cluster] - lows[cluster])
            k = first_bins[cluster] + min(int(position * _BINS), _BINS - 1)
            bin_sizes[k] += 1
            bin_lows[k] = min(bin_lows[k], opinion)
            bin_highs[k] = max(bin_highs[k], opinion)

    for cluster in range(count):
        if first_bins[cluster] < 0:
            continue
        size = sizes[cluster]
        width = highs[cluster] - lows[cluster]
        agents_below = 0
        highest_below = lows[cluster]
        empty_width = 0.0
        for k in range(first_bins[cluster], first_bins[cluster] + _BINS):
            if not bin_sizes[k]:
                continue
            gap = bin_lows[k] - highest_below
            divides = min(agents_below, size - agents_below) >= max(_MIN_SIDE, min_share * size)
            is_significant = size * (1 - gap / width) ** (size - 2) < _SIGNIFICANCE
            if gap >= max(min_gap, width / _BINS) and divides and is_significant:
                empty_width += gap
            agents_below += bin_sizes[k]
            highest_below = bin_highs[k]
        if empty_width >= width / 2:
            return True
    return False
