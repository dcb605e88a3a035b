"""The stop rule for people who each have a bound and a mu of their own."""

import numpy as np

from wd_mesa._base import Floats, Indices, Ints
from wd_mesa.clusters._equal import Clusters, by_rising_opinion, components, ranges, sizes_and_means


def settled_clusters(
    opinions: Floats, reach: Floats, mu: Floats, edges: Indices | None
) -> Clusters | None:
    """The clusters and their limits if they are final, and otherwise None.

    They are final if each member hears all of its own cluster and can never hear anybody else,
    and no cluster has zealots who disagree.
    """
    if edges is None:  # neighbours by rank stand for all pairs
        order = np.argsort(opinions, kind="stable")
        first, second = order[:-1], order[1:]
    else:
        first, second = edges.T
    live = np.abs(opinions[first] - opinions[second]) < np.maximum(reach[first], reach[second])
    if edges is None:
        labels = np.empty(len(opinions), np.int64)
        labels[order] = np.concatenate([[0], np.cumsum(~live)])
    else:
        labels = components(len(opinions), first[live], second[live])[1]
    sizes, means = sizes_and_means(opinions, labels)
    lows, highs = ranges(opinions, labels, len(sizes))
    narrowest, widest = ranges(reach, labels, len(sizes))
    if not ((highs - lows < narrowest) | (sizes == 1)).all():
        return None

    first, second = first[~live], second[~live]
    one, other = labels[first], labels[second]
    ends = (widest[one], widest[other]) if edges is None else (reach[first], reach[second])
    if (np.maximum(lows[one] - highs[other], lows[other] - highs[one]) < np.maximum(*ends)).any():
        return None

    lowest_zealot, highest_zealot = ranges(opinions[mu == 0], labels[mu == 0], len(sizes))
    if (lowest_zealot < highest_zealot).any():
        return None
    if mu.min() < mu.max():
        means = _weighted_means(opinions, mu, labels)
    limits = np.where(lowest_zealot == highest_zealot, lowest_zealot, means)
    return by_rising_opinion(labels, sizes, limits, True)


def _weighted_means(opinions: Floats, mu: Floats, labels: Ints) -> Floats:
    """Where all hear each other, no meeting changes the sum of opinion / mu."""
    moving = np.where(mu > 0, mu, 1.0)  # a zealot's cluster ends at the zealot anyway
    weights = ranges(moving, labels, int(labels.max()) + 1)[0][labels] / moving
    return np.bincount(labels, opinions * weights) / np.bincount(labels, weights)
