"""Reading the stored runs of some points, in memory that doesn't grow with the number of runs."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from wd_mesa._base import Floats, Ints

MAX_VALUES_IN_MEMORY = 500_000


class StoredRuns:
    """The runs behind a summary. A point's *position* is the number of its row in that summary."""

    def __init__(self, paths: Sequence[Path], runs: int, summary: pd.DataFrame) -> None:
        self._paths = paths
        self._runs = runs
        self.summary = summary

    @property
    def columns(self) -> list[str]:
        """The names of the stored columns."""
        return pq.read_schema(self._paths[0]).names

    def positions(self, points: pd.DataFrame) -> Ints:
        """Return the positions of some of the summary's rows."""
        return self.summary["point"].to_numpy().searchsorted(points["point"].to_numpy())

    def iter_parts(self, columns: Sequence[str]) -> Iterator[tuple[Ints, pa.Table]]:
        """Yield for each part the position of each row's point, and some columns."""
        for path in self._paths:
            positions, table = self._read(path, columns, range(self._runs))
            if len(positions):
                yield positions, table

    def iter_replicates(self, outcome: str) -> Iterator[Floats]:
        """Yield an outcome as arrays of [replicate, position], with NaN where there is no value."""
        replicates_by_part = [_replicates_in(path) for path in self._paths]
        step = max(1, MAX_VALUES_IN_MEMORY // len(self.summary))
        for start in range(0, self._runs, step):
            replicates = range(start, min(start + step, self._runs))
            values = np.full((len(replicates), len(self.summary)), np.nan)
            for path, in_part in zip(self._paths, replicates_by_part, strict=True):
                if in_part.start < replicates.stop and replicates.start < in_part.stop:
                    positions, table = self._read(path, [outcome], replicates)
                    values[table["replicate"].to_numpy() - start, positions] = table[outcome]
            yield values

    def _read(self, path: Path, columns: Sequence[str], replicates: range) -> tuple[Ints, pa.Table]:
        table = read_columns(path, ["point", "replicate", *columns])
        point, replicate = table["point"].to_numpy(), table["replicate"].to_numpy()
        selected_points = self.summary["point"].to_numpy()
        keep = np.isin(point, selected_points)
        keep &= (replicate >= replicates.start) & (replicate < replicates.stop)
        return selected_points.searchsorted(point[keep]), table.filter(keep)


def read_columns(path: Path, columns: list[str]) -> pa.Table:
    """Return some columns of a part."""
    with pq.ParquetFile(path) as file:
        return file.read(columns, use_threads=False)


def list_values(lists: pa.ChunkedArray) -> Floats:
    """Return all entries of a column of lists, as one array."""
    return pc.list_flatten(lists).to_numpy()


def list_lengths(lists: pa.ChunkedArray) -> Ints:
    """Return the length of each list in a column."""
    return pc.list_value_length(lists).to_numpy()


def index_by_parameters(table: pd.DataFrame, parameters: pd.DataFrame) -> pd.DataFrame:
    """Return a table with the parameters as its index, where they can't clash with a column."""
    if parameters.columns.empty:
        return table
    return table.set_index([pd.Index(parameters[name]) for name in parameters])


def _replicates_in(path: Path) -> range:
    replicates = read_columns(path, ["replicate"])["replicate"].to_numpy()
    return range(replicates.min(), replicates.max() + 1)
