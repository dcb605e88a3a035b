"""Find the clusters in an array of opinions, and whether they can still change."""

from wd_mesa.clusters._density import clusters_by_density
from wd_mesa.clusters._heterogeneous import final_clusters
from wd_mesa.clusters._homogeneous import (
    Clusters,
    cluster_ranges,
    clusters_by_gaps,
    connected_components,
    find_clusters,
    reach_of,
)
from wd_mesa.clusters._subclusters import has_subclusters

__all__ = ["Clusters", "find_clusters"]
