"""What a sweep's summary holds for each outcome, and the confidence band that follows."""

import numpy as np
import pandas as pd

from wd_mesa._profile import Floats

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


def band(summary: pd.DataFrame, outcome: str) -> tuple[Floats, Floats]:
    """Each point's 95% interval: Student's for a mean, and Wilson's for the share."""
    from scipy.special import ndtri, stdtrit

    mean, runs = summary[mean_column(outcome)].to_numpy(), summary["runs"].to_numpy()
    if outcome != "consensus":
        half = stdtrit(runs - 1, 0.975) * summary[f"{outcome}_se"].to_numpy()
        return mean - half, mean + half
    weight = ndtri(0.975) ** 2 / runs
    centre = (mean + weight / 2) / (1 + weight)
    half = np.sqrt(weight * mean * (1 - mean) + weight**2 / 4) / (1 + weight)
    return centre - half, centre + half
