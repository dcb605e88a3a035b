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
    mean_opinion: float
    variance: float
    spread: float


OUTCOMES = get_type_hints(ModelOutcomes)
# These were added later, so older user code may use their names, and older sweeps lack them.
SHADOWABLE_OUTCOMES = "mean_opinion", "variance", "spread"
# Those that a sweep's summary averages, with the label of their axis.
SUMMARISED = {
    "biggest_cluster": "Mean size of the biggest cluster",
    "consensus": "Share of runs with consensus",
    "clusters": "Mean number of clusters",
    "major_clusters": "Mean number of major clusters",
    "encounters": "Mean number of encounters",
    "mean_opinion": "Mean opinion at the last step",
    "variance": "Variance of the opinions at the last step",
    "spread": "Spread of the opinions at the last step",
}
# What a sweep can keep of each run on request, and the outcomes that its series has.
RECORDS = "opinions", "histogram", "series"
SERIES = "clusters", "major_clusters", "biggest_cluster", "mean_opinion", "variance", "spread"


def mean_column(outcome: str) -> str:
    """The column of an outcome's mean."""
    return "consensus_share" if outcome == "consensus" else f"{outcome}_mean"
