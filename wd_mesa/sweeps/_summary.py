"""Each point's means and standard errors, gathered a part at a time."""

import math
from collections.abc import Iterable
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from wd_mesa._base import OUTCOMES, Floats, Ints, csv_text, mean_column

_LOW_BITS = 20


class _Moments:
    """Exact sums of whole numbers and their squares, so no digit depends on the chunking."""

    def __init__(self, points: int) -> None:
        # Values are split into high and low bits, since their squares would overflow.
        self._sums = np.zeros((4, points), np.int64)

    def add(self, points: Ints, values: Ints) -> None:
        values = values.astype(np.int64)
        high, low = values >> _LOW_BITS, values & (2**_LOW_BITS - 1)
        for sums, terms in zip(
            self._sums, (values, high * high, high * low, low * low), strict=True
        ):
            np.add.at(sums, points, terms)

    def mean_and_sd(self, point: int, runs: int) -> tuple[float, float]:
        total, highs, crossed, lows = self._sums[:, point].tolist()
        squares = (highs << 2 * _LOW_BITS) + (2 * crossed << _LOW_BITS) + lows
        spread = runs * squares - total**2
        return total / runs, math.sqrt(spread / (runs * (runs - 1))) if runs > 1 else math.nan


class FloatMoments:
    """Sums of floats, in the order of the replicates, which no chunking changes. NaN is left out.

    Attributes:
        counts: How many values each point has.
    """

    def __init__(self, points: int) -> None:
        self.counts = np.zeros(points, np.int64)
        self._first, self._sums, self._squares = np.zeros((3, points))

    def add(self, points: Ints, values: Floats) -> None:
        """Add each value to its point."""
        points, values = points[~np.isnan(values)], values[~np.isnan(values)]
        # Measured from each point's first value, so that a small spread isn't lost to rounding.
        new, places = np.unique(points, return_index=True)
        self._first[new] = np.where(self.counts[new], self._first[new], values[places])
        with np.errstate(over="ignore", invalid="ignore"):
            deviations = values - self._first[points]
            np.add.at(self._sums, points, deviations)
            np.add.at(self._squares, points, deviations * deviations)
        np.add.at(self.counts, points, 1)

    def add_rows(self, values: Floats) -> None:
        """Add a table with a column for each point."""
        self.add(np.tile(np.arange(len(self.counts)), len(values)), values.ravel())

    def mean_and_sd(self, point: int, runs: int) -> tuple[float, float]:
        if not runs:
            return math.nan, math.nan
        first, total, squares = (
            float(each[point]) for each in (self._first, self._sums, self._squares)
        )
        spread = max(squares - total * total / runs, 0.0)
        return first + total / runs, math.sqrt(spread / (runs - 1)) if runs > 1 else math.nan

    def means_and_sds(self) -> Floats:
        """The two, for all points."""
        return np.array([self.mean_and_sd(*each) for each in enumerate(self.counts.tolist())]).T


def summarise(
    parts: Iterable[Path], points: int, runs: int, outcomes: Iterable[str]
) -> pd.DataFrame:
    """A row for each point that has runs, from its first `runs` replicates."""
    moments = {
        name: FloatMoments(points) if OUTCOMES.get(name, float) is float else _Moments(points)
        for name in outcomes
    }
    counts, unstable = np.zeros((2, points), np.int64)
    parameters = []
    for path in parts:
        with pq.ParquetFile(path) as file:
            table = file.read(["point", "replicate", "stable", *moments], use_threads=False)
            wanted = table["replicate"].to_numpy() < runs
            point = table["point"].to_numpy()[wanted]
            if not counts[point].all():
                new, rows = np.unique(point, return_index=True)
                names = file.schema_arrow.names
                described = file.read(names[: names.index("replicate")], use_threads=False)
                parameters.append(described.take(rows[counts[new] == 0]))
        np.add.at(counts, point, 1)
        np.add.at(unstable, point, 1 - table["stable"].to_numpy()[wanted])
        for outcome, sums in moments.items():
            sums.add(point, table[outcome].to_numpy()[wanted])
    if not parameters:
        return pd.DataFrame()

    described = pa.concat_tables(parameters).sort_by("point")
    summary = {name: described[name] for name in described.column_names}
    present = summary["point"].to_numpy()
    summary["runs"] = counts[present]
    for outcome, sums in moments.items():
        used = sums.counts if isinstance(sums, FloatMoments) else counts
        mean, sd = np.array([sums.mean_and_sd(k, int(used[k])) for k in present]).T
        summary[mean_column(outcome)] = mean
        summary[f"{outcome}_se"] = sd / np.sqrt(np.maximum(used[present], 1))
        if outcome not in OUTCOMES:  # a reporter may have no value for some runs
            summary[f"{outcome}_runs"] = used[present]
        if outcome == "biggest_cluster":
            summary["biggest_cluster_sd"] = sd
    summary["unstable_runs"] = unstable[present]
    return pa.table(summary).to_pandas()


def summary_csv(summary: pd.DataFrame) -> bytes:
    """The summary as a file in which users' names stay text."""
    texts = (name for name in summary if pd.api.types.is_string_dtype(summary[name].dtype))
    names = {
        name: summary[name].map(lambda cell: csv_text(cell) if isinstance(cell, str) else cell)
        for name in texts
    }
    return (
        summary.assign(**names)
        .to_csv(index=False, header=list(map(csv_text, summary)), lineterminator="\n")
        .encode()
    )
