"""Corrections that widen Student's t interval where a few rare runs can move a mean.

docs/results.md explains them, and gives their coverage.
"""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from wd_mesa._base import OUTCOMES, Floats, Ints, count_text, is_share, mean_column, warn

ALPHA = 0.05
_MIN_REPORTER_RUNS = 100  # enough for the interval to cover, in simulations near a ceiling


class ColumnRanges:
    """The running minimum and maximum of each column of some arrays. NaN is skipped."""

    def __init__(self, columns: int) -> None:
        self._minimum, self._maximum = np.full((2, columns), np.nan)

    def add_rows(self, values: Floats) -> None:
        """Add an array."""
        self._minimum = np.fmin(self._minimum, np.fmin.reduce(values))
        self._maximum = np.fmax(self._maximum, np.fmax.reduce(values))

    def largest_deviations(self, means: Floats) -> Floats:
        """Return how far each column's farthest value is from its mean."""
        return np.maximum(self._maximum - means, means - self._minimum)


def pseudo_observation_error(deviation: Floats, runs: Ints) -> Floats:
    """Return the standard error that two pseudo-observations add, this far on either side.

    A sample with too few of the rare values has too small a variance just when its mean is off.
    """
    return deviation * np.sqrt(2 / np.maximum(runs * (runs - 1.0), 1))


def max_unseen_probability(runs: Ints | int) -> Floats:
    """Return the Clopper-Pearson upper limit for the chance of something that no run has shown."""
    return 1 - (ALPHA / 2) ** (1 / np.maximum(runs, 1))


def rare_effect(summary: pd.DataFrame, outcome: str) -> Floats:
    """Return how far a cluster's split or merger would move a run's outcome; 0 if unknown."""
    if outcome in ("clusters", "major_clusters") or is_share(summary, outcome):
        return np.ones(len(summary))
    if outcome == "biggest_cluster":
        return np.minimum(summary[mean_column(outcome)], summary["n"] / 2).to_numpy(float)
    if outcome in ("spread", "variance"):
        # Two clusters are at least a bound apart, and the halves of a uniform group 0.5.
        gap = np.minimum(summary["epsilon"].to_numpy(float), 0.5)
        return gap if outcome == "spread" else gap**2 / 4
    return np.zeros(len(summary))


def warn_if_unreliable(
    summary: pd.DataFrame, outcome: str, runs: Ints, hardly_varies: ArrayLike = False
) -> None:
    """Warn of intervals that rest on too little, for an outcome with no known `rare_effect`."""
    is_reporter = outcome not in OUTCOMES
    # A reporter that is always 0 passes for a share, but it may be a count.
    is_always_zero = is_reporter and not summary[mean_column(outcome)].any()
    if rare_effect(summary, outcome).any() and not is_always_zero:
        return
    rows_by_cause = {"the pairs of runs hardly vary": hardly_varies}
    if is_reporter:
        rows_by_cause[f"there are fewer than {_MIN_REPORTER_RUNS} runs"] = runs < _MIN_REPORTER_RUNS
    causes = [
        f"{cause} in {np.count_nonzero(rows):,} of {count_text(len(runs), 'row')}"
        for cause, rows in rows_by_cause.items()
        if np.any(rows)
    ]
    if causes:
        warn(
            f"Nothing shows how far a rare run could move {outcome}, and {', and '.join(causes)}. "
            "Don't rely on those intervals; more runs may help."
        )
