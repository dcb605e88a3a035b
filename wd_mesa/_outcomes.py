"""The outcomes of a run, under the names that every table and JSON object uses."""

import functools
import math
from fractions import Fraction
from typing import Any

from wd_mesa.clusters import Clusters

OUTCOMES = (
    "cluster_sizes",
    "cluster_opinions",
    "clusters",
    "major_clusters",
    "biggest_cluster",
    "consensus",
    "stable",
    "encounters",
    "run_seed",
)


@functools.lru_cache
def major_size(major_share: float, n: int) -> int:
    """The size from which a cluster is major. In floats, 7% of 100 would be more than 7."""
    return math.ceil(Fraction(repr(major_share)) * n)


def cluster_outcomes(found: Clusters, major_from: int) -> dict[str, Any]:
    """The outcomes that follow from the present clusters, as plain Python values."""
    sizes = found.sizes.tolist()
    return {
        "cluster_sizes": sizes,
        "cluster_opinions": found.opinions.tolist(),
        "clusters": len(sizes),
        "major_clusters": sum(size >= major_from for size in sizes),
        "biggest_cluster": max(sizes),
        # One long chain of opinions is one cluster too, but it is no agreement yet.
        "consensus": len(sizes) == 1 and found.stable,
    }
