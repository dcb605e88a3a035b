"""Print how often the intervals of differences and crossings cover the truth, for docs/results.md.

The truth is the answer of one large sweep. Its runs are then cut into many small samples.
"""

import math
import warnings
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from unittest.mock import patch

import numpy as np
import pandas as pd

from wd_mesa import InputError, InputWarning, sweep
from wd_mesa.sweeps._analysis import crossing
from wd_mesa.sweeps._analysis.crossing import find_crossings, locate_crossing
from wd_mesa.sweeps._analysis.difference import paired_differences
from wd_mesa.sweeps._analysis.reading import StoredRuns
from wd_mesa.sweeps._analysis.summary import summarise

SEED, SAMPLES, RUNS = 2027, 1000, (5, 20, 50, 200)
REPORTERS = {"fraction": lambda model: model.biggest_cluster / model.n}
# n, epsilon and outcomes, for balancing less plain.
DIFFERENCES = [
    (20, 0.5, ["biggest_cluster", "consensus", "clusters", "variance", "fraction"]),
    (100, 0.35, ["biggest_cluster", "major_clusters", "variance", "fraction"]),
    (100, 0.2, ["biggest_cluster", "consensus", "clusters", "encounters", "fraction"]),
]
# n, the values of epsilon, and outcomes with their levels.
CROSSINGS = [
    (20, "0.3:0.6:0.05", {"biggest_cluster": 19.5, "consensus": 0.9, "fraction": 0.975}),
    (100, "0.15:0.35:0.025", {"biggest_cluster": 75, "major_clusters": 1.5}),
]


def large_sweep(**grid: Any) -> pd.DataFrame:
    result = sweep(**grid, reporters=REPORTERS, runs=SAMPLES * max(RUNS), seed=SEED, workers=1)
    outcomes = {name for *_, names in (*DIFFERENCES, *CROSSINGS) for name in names}
    return result.rows(["point", "replicate", "n", "epsilon", "stable", *outcomes])


def samples(rows: pd.DataFrame, outcome: str, runs: int, path: Path) -> StoredRuns:
    """Store the first rows as one sweep, in which the sample is a parameter."""
    rows = rows[rows["replicate"] < SAMPLES * runs]
    sample, replicate = divmod(rows["replicate"], runs)
    points = rows["point"].nunique()
    table = rows[["n", "epsilon"]].assign(side=rows["point"], sample=sample)
    table.insert(0, "point", sample * points + rows["point"])
    table = table.assign(replicate=replicate, stable=rows["stable"], **{outcome: rows[outcome]})
    table.to_parquet(path, index=False)
    return StoredRuns([path], runs, summarise([path], SAMPLES * points, runs, [outcome]))


def difference(stored: StoredRuns, outcome: str) -> pd.DataFrame:
    first, second = (side for _, side in stored.summary.groupby("side"))
    return paired_differences(stored, outcome, "side", first, second)


def locate_or_nan(*arguments: Any) -> tuple[float, float, float]:
    """A sample that has no single crossing mustn't stop the others."""
    try:
        return locate_crossing(*arguments)
    except InputError:
        return math.nan, math.nan, math.nan


def coverage_and_width(answers: pd.DataFrame, truth: float) -> str:
    """The median width is a multiple of 3.92 standard deviations of the estimates."""
    estimate, low, high = answers.iloc[:, :3].dropna().to_numpy().T
    covered = (low <= truth) & (truth <= high)
    width = np.median(high - low) / (3.92 * estimate.std())
    return f"{covered.mean():.1%} ({width:.1f})"


def print_differences(path: Path) -> None:
    for n, epsilon, outcomes in DIFFERENCES:
        rows = large_sweep(n=n, epsilon=epsilon, strategy=["balancing", "plain"])
        # With each pair swapped by the toss of a coin, there is no true difference.
        swaps = np.random.default_rng(SEED).integers(2, size=len(rows))[rows["replicate"]]
        null = rows.assign(point=rows["point"] ^ swaps)
        for outcome in outcomes:
            first, second = rows.groupby("point")[outcome].mean()
            cells, alarms = [], []
            for runs in RUNS:
                answers = difference(samples(rows, outcome, runs, path), outcome)
                cells.append(coverage_and_width(answers, first - second))
                answers = difference(samples(null, outcome, runs, path), outcome)
                alarms.append((answers["p_value"] < 0.05).mean())
            print(f"| {n}, {epsilon} | `{outcome}`", *cells, f"{max(alarms):.1%} |", sep=" | ")


def print_crossings(path: Path) -> None:
    for n, epsilon, levels in CROSSINGS:
        rows = large_sweep(n=n, epsilon=epsilon)
        for outcome, level in levels.items():
            means = rows.groupby("epsilon")[outcome].mean().sort_values()
            truth = float(np.interp(level, means, means.index))
            cells = []
            for runs in RUNS:
                answers = find_crossings(
                    samples(rows, outcome, runs, path), outcome, level, "epsilon"
                )
                cells.append(coverage_and_width(answers, truth))
            print(f"| {n}, {epsilon} | `{outcome}` at {level}", *cells, sep=" | ", end=" |\n")


if __name__ == "__main__":
    warnings.simplefilter("ignore", InputWarning)
    with TemporaryDirectory() as folder, patch.object(crossing, "locate_crossing", locate_or_nan):
        print_differences(Path(folder, "runs.parquet"))
        print_crossings(Path(folder, "runs.parquet"))
