"""Each outcome of a run, under the name that the model, every table and JSON use."""

from typing import get_type_hints


class ModelOutcomes:
    """The outcomes, in the order of their columns. docs/model.md defines them."""

    cluster_sizes: list[int]
    cluster_opinions: list[float]
    clusters: int
    major_clusters: int
    biggest_cluster: int
    consensus: bool
    stable: bool
    encounters: int
    run_seed: int


OUTCOMES = get_type_hints(ModelOutcomes)
# Those that a sweep's summary averages, with the label of their axis.
SUMMARISED = {
    "biggest_cluster": "Mean size of the biggest cluster",
    "consensus": "Share of runs with consensus",
    "clusters": "Mean number of clusters",
    "major_clusters": "Mean number of major clusters",
    "encounters": "Mean number of encounters",
}


def mean_column(outcome: str) -> str:
    """The column of an outcome's mean."""
    return "consensus_share" if outcome == "consensus" else f"{outcome}_mean"
