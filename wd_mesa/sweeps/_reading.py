"""Going through the stored runs of some points, in memory that doesn't grow with their number."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from wd_mesa._base import Floats, Ints

BLOCK_CELLS = 500_000


class StoredRuns:
    """The runs behind a summary. A point's *place* is the number of its row there."""

    def __init__(self, paths: Sequence[Path], runs: int, summary: pd.DataFrame) -> None:
        self._paths, self._runs, self.summary = paths, runs, summary

    @property
    def columns(self) -> list[str]:
        """All that a row has."""
        return pq.read_schema(self._paths[0]).names

    def places(self, points: pd.DataFrame) -> Ints:
        """The places of some of the summary's rows."""
        return self.summary["point"].to_numpy().searchsorted(points["point"].to_numpy())

    def parts(self, columns: Sequence[str]) -> Iterator[tuple[Ints, pa.Table]]:
        """Some columns a part at a time, with the place of each row's point."""
        for path in self._paths:
            places, table = self._read(path, columns, range(self._runs))
            if len(places):
                yield places, table

    def paired(self, outcome: str, first: Ints, second: Ints) -> Iterator[tuple[Floats, Floats]]:
        """An outcome at two lists of places, with a row for each replicate and NaN for no value."""
        held = [_replicates_in(path) for path in self._paths]
        size = max(1, BLOCK_CELLS // len(self.summary))
        for start in range(0, self._runs, size):
            block = range(start, min(start + size, self._runs))
            values = np.full((len(block), len(self.summary)), np.nan)
            for path, replicates in zip(self._paths, held, strict=True):
                if replicates.start < block.stop and block.start < replicates.stop:
                    places, table = self._read(path, [outcome], block)
                    values[table["replicate"].to_numpy() - start, places] = table[outcome]
            yield values[:, first], values[:, second]

    def _read(self, path: Path, columns: Sequence[str], replicates: range) -> tuple[Ints, pa.Table]:
        with pq.ParquetFile(path) as file:
            table = file.read(["point", "replicate", *columns], use_threads=False)
        point, replicate = table["point"].to_numpy(), table["replicate"].to_numpy()
        points = self.summary["point"].to_numpy()
        wanted = np.isin(point, points) & (replicate >= replicates.start)
        wanted &= replicate < replicates.stop
        return points.searchsorted(point[wanted]), table.filter(wanted)


def flattened(lists: pa.ChunkedArray) -> tuple[Floats, Ints]:
    """A column of lists as all their entries, and the length of each."""
    return pc.list_flatten(lists).to_numpy(), pc.list_value_length(lists).to_numpy()


def indexed_by(answers: pd.DataFrame, points: pd.DataFrame) -> pd.DataFrame:
    """Answers under their parameters. As an index, these can't clash with an answer's name."""
    if points.columns.empty:
        return answers
    return answers.set_index([pd.Index(points[name]) for name in points])


def _replicates_in(path: Path) -> range:
    with pq.ParquetFile(path) as file:
        replicates = file.read(["replicate"], use_threads=False)["replicate"].to_numpy()
    return range(replicates.min(), replicates.max() + 1)
