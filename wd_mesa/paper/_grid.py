"""The paper's grid of parameters, and its runs' outcomes lined up by replicate."""

import functools
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
from numpy.typing import NDArray

from wd_mesa._base import Floats
from wd_mesa.model import WDModel
from wd_mesa.sweeps import RUNS_FOLDER, SweepResult, run_seed_of

SIZES = 50, 100, 200, 500, 1000
F_MAXES = 0, 1, 2, 4, 8, 16, 32

_COMMON = {"epsilon": "0:0.35:0.01", "mu": [0.2, 0.5]}
GRID: dict[str, dict[str, Any]] = {
    "small": {"n": SIZES[:3], "strategy": ["balancing", "curious"], "f_max": F_MAXES} | _COMMON,
    "large": {"n": SIZES[3:], "strategy": ["balancing"], "f_max": F_MAXES[:5]} | _COMMON,
}
# Figure 3 reaches past the grid's last epsilon, to where consensus can't be prevented.
TRANSITION: dict[str, Any] = {"n": 1000, "mu": 0.5, "epsilon": "0:0.6:0.01"}


class GridCurve(NamedTuple):
    """The points that differ only in epsilon. With `f_max` 0, any strategy's agents are plain."""

    n: int = 200
    mu: float = 0.5
    strategy: str = "balancing"
    f_max: int = 0


def epsilons(first: float, last: float) -> list[float]:
    """Return the grid's epsilons from `first` to `last`."""
    return [hundredths / 100 for hundredths in range(round(100 * first), round(100 * last) + 1)]


class GridRuns:
    """The runs of some sweeps that share a seed and have no group size in common.

    Attributes:
        summary: Their summaries, one below the other.
        runs: The number of replicates.
    """

    def __init__(self, sweeps: Sequence[SweepResult]) -> None:
        self.summary = pd.concat([result.summary for result in sweeps], ignore_index=True)
        self.runs = sweeps[0].runs
        self._sweeps = {n: result for result in sweeps for n in result.summary["n"].unique()}
        self._points = self.summary.set_index([*GridCurve._fields, "epsilon"])["point"].to_dict()
        self._table = functools.cache(_outcome_table)

    def values(self, outcome: str, curve: GridCurve, at: Sequence[float]) -> Floats:
        """Return an outcome, with a row for each epsilon in `at` and a column for each replicate.

        A run that wasn't stable is NaN, so that it can't slip into an average.
        """
        points = [self._points[*curve, epsilon] for epsilon in at]
        return self._table(self._sweeps[curve.n], outcome)[points].astype(float)

    def replay(self, curve: GridCurve, epsilon: float, replicate: int) -> WDModel:
        """Repeat one of the runs on Mesa agents, with its trajectories."""
        result = self._sweeps[curve.n]
        point = result.summary.iloc[self._points[*curve, epsilon]]
        run_seed = run_seed_of(result.seed, replicate)
        model = result.replay({**point, "run_seed": run_seed}, track=True)
        while model.running:
            model.advance(1000)
        return model


def _outcome_table(result: SweepResult, outcome: str) -> NDArray[np.float32]:
    """Return a table with a row for each point and a column for each replicate."""
    # Read one file at a time, as float32, since `SweepResult.rows` takes several times the memory.
    table = np.full((len(result.summary), result.runs), np.nan, np.float32)
    for path in (result.folder / RUNS_FOLDER).glob("part-*.parquet"):
        with pq.ParquetFile(path) as file:
            part = file.read(["point", "replicate", "stable", outcome], use_threads=False)
        point, replicate, stable, value = (column.to_numpy() for column in part.columns)
        usable = stable & (replicate < result.runs)
        table[point[usable], replicate[usable]] = value[usable]
    return table


def biggest_share(grid: GridRuns, curve: GridCurve, at: Sequence[float]) -> Floats:
    """Return each replicate's biggest cluster in % of the group, averaged over some epsilons."""
    return grid.values("biggest_cluster", curve, at).mean(axis=0) * 100 / curve.n
