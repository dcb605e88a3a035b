"""The paper's grid as sweeps, and its runs lined up by replicate."""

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

_EVERYWHERE = {"epsilon": "0:0.35:0.01", "mu": [0.2, 0.5]}
GRID: dict[str, dict[str, Any]] = {
    "small": {"n": SIZES[:3], "strategy": ["balancing", "curious"], "f_max": F_MAXES} | _EVERYWHERE,
    "large": {"n": SIZES[3:], "strategy": ["balancing"], "f_max": F_MAXES[:5]} | _EVERYWHERE,
}
# Figure 3 reaches past the grid's last epsilon, to where consensus can't be prevented.
TRANSITION: dict[str, Any] = {"n": 1000, "mu": 0.5, "epsilon": "0:0.6:0.01"}


class Curve(NamedTuple):
    """The points that differ only in epsilon. With `f_max` 0 the agents are plain."""

    n: int = 200
    mu: float = 0.5
    strategy: str = "balancing"
    f_max: int = 0


def epsilons(first: float, last: float) -> list[float]:
    """The grid's values from `first` to `last`."""
    return [hundredths / 100 for hundredths in range(round(100 * first), round(100 * last) + 1)]


class GridRuns:
    """The runs of some sweeps that share a seed and have no group size in common.

    Attributes:
        summary: Their summaries, one below the other.
        runs: The number of replicates.
    """

    def __init__(self, sweeps: Sequence[SweepResult]) -> None:
        self.summary = pd.concat([each.summary for each in sweeps], ignore_index=True)
        self.runs = sweeps[0].runs
        self._sweeps = {n: each for each in sweeps for n in each.summary["n"].unique()}
        described = self.summary[[*Curve._fields, "epsilon"]].itertuples(index=False, name=None)
        self._points = dict(zip(described, self.summary["point"], strict=True))
        self._loaded: dict[tuple[str, SweepResult], NDArray[np.float32]] = {}

    def values(self, outcome: str, curve: Curve, at: Sequence[float]) -> Floats:
        """An outcome, with a row for each epsilon and a column for each replicate.

        A run that wasn't stable is NaN, so that it can't slip into an average.
        """
        result = self._sweeps[curve.n]
        if (outcome, result) not in self._loaded:
            self._loaded[outcome, result] = _by_point_and_replicate(result, outcome)
        points = [self._points[*curve, epsilon] for epsilon in at]
        return self._loaded[outcome, result][points].astype(float)

    def replay(self, curve: Curve, epsilon: float, replicate: int) -> WDModel:
        """One of the runs, repeated on Mesa agents with its trajectories."""
        result = self._sweeps[curve.n]
        point = result.summary.iloc[self._points[*curve, epsilon]]
        model = result.replay(
            {**point, "run_seed": run_seed_of(result.seed, replicate)}, track=True
        )
        while model.running:
            model.advance(1000)
        return model


def _by_point_and_replicate(result: SweepResult, outcome: str) -> NDArray[np.float32]:
    # A part at a time, in single precision: `rows` would take several times the memory.
    table = np.full((len(result.summary), result.runs), np.nan, np.float32)
    for path in (result.folder / RUNS_FOLDER).glob("part-*.parquet"):
        with pq.ParquetFile(path) as file:
            part = file.read(["point", "replicate", "stable", outcome], use_threads=False)
        point, replicate, stable, value = (column.to_numpy() for column in part.columns)
        wanted = stable & (replicate < result.runs)
        table[point[wanted], replicate[wanted]] = value[wanted]
    return table


def biggest_share(grid: GridRuns, curve: Curve, at: Sequence[float]) -> Floats:
    """Each replicate's biggest cluster in percent of the group, averaged over some epsilons."""
    return grid.values("biggest_cluster", curve, at).mean(axis=0) * 100 / curve.n
