"""The paper's clusters and stop rule, for people who share one bound and one mu."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wd_mesa._base import EPSILON, INCLUSIVE, Floats, Ints, checked_opinions


@dataclass(frozen=True, eq=False)
class Clusters:
    """The clusters of a profile, by rising opinion.

    Attributes:
        labels: Each agent's cluster, as an index into `sizes` and `opinions`.
        sizes: How many agents each cluster has.
        opinions: Each cluster's mean. Once stable, its members converge to it.
        stable: Whether no cluster can split or merge any more.
    """

    labels: Ints
    sizes: Ints
    opinions: Floats
    stable: bool


def find_clusters(opinions: ArrayLike, epsilon: float, *, inclusive: bool = False) -> Clusters:
    """The clusters of a group in which everybody can meet."""
    reach = reach_of(EPSILON.check(epsilon), INCLUSIVE.check(inclusive))
    return clusters_within(checked_opinions(opinions), reach)


def reach_of(epsilon: float, inclusive: bool) -> float:
    """The smallest gap that is out of bound, so that `gap < reach` serves both kinds of bound."""
    return math.nextafter(epsilon, math.inf) if inclusive else epsilon


def clusters_within(opinions: Floats, reach: float, edges: NDArray[Any] | None = None) -> Clusters:
    """The clusters of checked opinions: on a network of `edges`, or with everybody meeting."""
    if edges is not None:
        return _network_clusters(opinions, reach, edges)
    ordered = np.sort(opinions)
    cuts = np.ones(len(ordered) + 1, bool)  # before each agent, and after the last
    cuts[1:-1] = ordered[1:] - ordered[:-1] >= reach
    lows, highs = ordered[cuts[:-1]], ordered[cuts[1:]]
    if reach == 0:  # even equal opinions are out of bound
        labels = np.argsort(np.argsort(opinions, kind="stable"))
    else:
        labels = highs.searchsorted(opinions)
    sizes, means = sizes_and_means(opinions, labels)
    return Clusters(labels, sizes, means, _all_narrow(lows, highs, reach))


def components(n: int, first: NDArray[Any], second: NDArray[Any]) -> tuple[int, Ints]:
    """How many connected pieces the edges from `first` to `second` leave, and each node's."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    links = coo_array((np.ones(len(first)), (first, second)), shape=(n, n))
    return connected_components(links, directed=False)


def _network_clusters(opinions: Floats, reach: float, edges: NDArray[Any]) -> Clusters:
    first, second = edges.T
    live = np.abs(opinions[first] - opinions[second]) < reach
    count, labels = components(len(opinions), first[live], second[live])
    lows, highs = ranges(opinions, labels, count)

    one, other = labels[first[~live]], labels[second[~live]]
    apart = np.maximum(lows[one] - highs[other], lows[other] - highs[one]) >= reach
    stable = _all_narrow(lows, highs, reach) and bool(apart.all())

    return by_rising_opinion(labels, *sizes_and_means(opinions, labels), stable)


def ranges(values: Floats, labels: Ints, count: int) -> tuple[Floats, Floats]:
    """The lowest and the highest value in each of `count` clusters."""
    lows, highs = np.full(count, np.inf), np.full(count, -np.inf)
    np.minimum.at(lows, labels, values)
    np.maximum.at(highs, labels, values)
    return lows, highs


def by_rising_opinion(labels: Ints, sizes: Ints, opinions: Floats, stable: bool) -> Clusters:
    """Clusters that were found in no particular order."""
    order = np.lexsort((sizes, opinions))
    return Clusters(np.argsort(order)[labels], sizes[order], opinions[order], stable)


def sizes_and_means(opinions: Floats, labels: Ints) -> tuple[Ints, Floats]:
    """How many people each cluster has, and their mean opinion."""
    # Summed in the agents' order, as the compiled engine does, so the two agree to the last bit.
    sizes = np.bincount(labels)
    return sizes, np.bincount(labels, opinions) / sizes


def _all_narrow(lows: Floats, highs: Floats, reach: float) -> bool:
    return reach == 0 or bool((highs - lows < reach).all())
