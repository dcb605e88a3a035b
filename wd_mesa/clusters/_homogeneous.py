"""The paper's clusters and stop rule, for agents who all have the same epsilon and mu."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from wd_mesa._base import EPSILON, INCLUSIVE, Floats, Indices, Ints, checked_opinions


@dataclass(frozen=True, eq=False)
class Clusters:
    """The clusters of a group, from the lowest opinion to the highest.

    Attributes:
        labels: Each agent's cluster, as an index into `sizes` and `opinions`.
        sizes: How many agents each cluster has.
        opinions: Each cluster's mean. Once stable, its members converge to it.
        stable: Whether no cluster can split or merge any more.

    Example:
        >>> from wd_mesa.clusters import find_clusters
        >>> clusters = find_clusters([9, 1, 2], epsilon=3)
        >>> clusters.labels.tolist()
        [1, 0, 0]
        >>> clusters.opinions[clusters.labels].tolist()  # where each agent ends up
        [9.0, 1.5, 1.5]
    """

    labels: Ints
    sizes: Ints
    opinions: Floats
    stable: bool


def find_clusters(opinions: ArrayLike, epsilon: float, *, inclusive: bool = False) -> Clusters:
    """Find the clusters of a group in which everybody can meet everybody.

    The sorted opinions are cut at each gap that is too wide for a compromise.

    Args:
        opinions: One opinion for each agent, in any order.
        epsilon: The bound of confidence, in the units of the opinions.
        inclusive: Whether agents exactly epsilon apart compromise too.

    Returns:
        The clusters. They are stable if, within each, everybody can compromise with everybody.

    Example:
        >>> from wd_mesa.clusters import find_clusters
        >>> clusters = find_clusters([1, 2, 3, 9], epsilon=1.5)
        >>> clusters.sizes.tolist(), clusters.opinions.tolist()
        ([3, 1], [2.0, 9.0])
        >>> clusters.stable  # 1 and 3 are too far apart, so their cluster may yet split
        False
    """
    reach = reach_of(EPSILON.check(epsilon), INCLUSIVE.check(inclusive))
    return clusters_by_gaps(checked_opinions(opinions), reach)


def reach_of(epsilon: float, inclusive: bool) -> float:
    """Return the smallest gap that is out of bound, so that `gap < reach` serves either bound."""
    return math.nextafter(epsilon, math.inf) if inclusive else epsilon


def clusters_by_gaps(opinions: Floats, reach: float, edges: Indices | None = None) -> Clusters:
    """Return the clusters of checked opinions, on a network of `edges` if there is one."""
    if edges is not None:
        return _network_clusters(opinions, reach, edges)
    if reach == 0:  # even equal opinions are out of bound
        labels = np.argsort(np.argsort(opinions, kind="stable"))
        return Clusters(labels, *sizes_and_means(opinions, labels), stable=True)
    ordered = np.sort(opinions)
    cuts = np.empty(len(ordered) + 1, bool)  # before each agent, and after the last
    cuts[0] = cuts[-1] = True
    np.greater_equal(ordered[1:] - ordered[:-1], reach, out=cuts[1:-1])
    if np.count_nonzero(cuts) == 2:  # one cluster, as in most steps, takes half the time this way
        labels = np.zeros(len(ordered), np.intp)
        is_narrow = bool(ordered[-1] - ordered[0] < reach)
        return Clusters(labels, *sizes_and_means(opinions, labels), is_narrow)
    lows, highs = ordered[cuts[:-1]], ordered[cuts[1:]]
    labels = highs.searchsorted(opinions)
    return Clusters(labels, *sizes_and_means(opinions, labels), _all_narrow(lows, highs, reach))


def _network_clusters(opinions: Floats, reach: float, edges: Indices) -> Clusters:
    first, second = edges.T
    in_reach = np.abs(opinions[first] - opinions[second]) < reach
    count, labels = connected_components(len(opinions), first[in_reach], second[in_reach])
    lows, highs = cluster_ranges(opinions, labels, count)
    distances = cluster_distances(lows, highs, labels[first[~in_reach]], labels[second[~in_reach]])
    stable = _all_narrow(lows, highs, reach) and bool((distances >= reach).all())
    return sorted_clusters(labels, *sizes_and_means(opinions, labels), stable)


def _all_narrow(lows: Floats, highs: Floats, reach: float) -> bool:
    return reach == 0 or bool(np.count_nonzero(highs - lows < reach) == len(lows))


def connected_components(n: int, first: Indices | Ints, second: Indices | Ints) -> tuple[int, Ints]:
    """Return the number of components and each node's, for edges from `first` to `second`."""
    from scipy.sparse import coo_array, csgraph  # slow to import

    adjacency = coo_array((np.ones(len(first)), (first, second)), shape=(n, n))
    return csgraph.connected_components(adjacency, directed=False)


def labels_from_cuts(order: Ints, cuts: np.ndarray) -> Ints:
    """Return each agent's cluster, given the agents by rank and which gaps between them to cut."""
    labels = np.zeros(len(order), np.int64)
    labels[order[1:]] = np.cumsum(cuts)
    return labels


def cluster_ranges(values: Floats, labels: Ints, count: int) -> tuple[Floats, Floats]:
    """Return the lowest and the highest value in each of `count` clusters."""
    lows, highs = np.full(count, np.inf), np.full(count, -np.inf)
    np.minimum.at(lows, labels, values)
    np.maximum.at(highs, labels, values)
    return lows, highs


def cluster_distances(lows: Floats, highs: Floats, first: Ints, second: Ints) -> Floats:
    """Return the gap between the ranges of each pair of clusters; negative if they overlap."""
    return np.maximum(lows[first] - highs[second], lows[second] - highs[first])


def sizes_and_means(opinions: Floats, labels: Ints) -> tuple[Ints, Floats]:
    """Return the number of agents and the mean opinion of each cluster."""
    # Summed in the agents' order, as the compiled engine does, so the two agree to the last bit.
    sizes = np.bincount(labels)
    return sizes, np.bincount(labels, opinions) / sizes


def sorted_clusters(labels: Ints, sizes: Ints, opinions: Floats, stable: bool) -> Clusters:
    """Renumber clusters from the lowest opinion to the highest."""
    order = np.lexsort((sizes, opinions))
    return Clusters(np.argsort(order)[labels], sizes[order], opinions[order], stable)
