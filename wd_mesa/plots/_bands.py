"""The confidence band around a sweep's means."""

import numpy as np
import pandas as pd

from wd_mesa._base import Floats, is_share, mean_column


def band(summary: pd.DataFrame, outcome: str) -> tuple[Floats, Floats]:
    """Each point's 95% interval: Student's for a mean, and Wilson's for a share."""
    from scipy.special import ndtri, stdtrit

    mean, runs = (
        summary[mean_column(outcome)].to_numpy(),
        summary.get(f"{outcome}_runs", summary["runs"]).to_numpy(),
    )
    if not is_share(summary, outcome):
        half = stdtrit(runs - 1, 0.975) * summary[f"{outcome}_se"].to_numpy()
        return mean - half, mean + half
    weight = ndtri(0.975) ** 2 / np.maximum(runs, 1)
    centre = (mean + weight / 2) / (1 + weight)
    half = np.sqrt(weight * mean * (1 - mean) + weight**2 / 4) / (1 + weight)
    return centre - half, centre + half
