"""A sweep that is kept in memory and grows a few runs at a time, for the app's live charts."""

import pickle
from collections.abc import Callable, Mapping
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from wd_mesa._base import SUMMARISED, SWEEP_SEED
from wd_mesa._engines import EngineOptions, choose_engines
from wd_mesa._run import Notices
from wd_mesa.sweeps._analysis.density import Density, opinion_density
from wd_mesa.sweeps._analysis.reading import StoredRuns
from wd_mesa.sweeps._analysis.summary import summarise
from wd_mesa.sweeps._grid.grid import Grid
from wd_mesa.sweeps._grid.subgrid import Chunk
from wd_mesa.sweeps._running.jobs import Job, JobResult, run_job
from wd_mesa.sweeps._running.serializer import JobSerializer, RebuildFailed
from wd_mesa.sweeps._store.manifest import FORMAT_VERSION

_MAX_PARTS = 8  # more are merged into one, since every query reads them all


class GrowingSweep:
    """The rows and the summary that `sweep` gives with its default seed, a few runs at a time.

    Attributes:
        runs: The runs that each point has so far.
        warnings: Why the runs are slow, if they are, and what they have warned of.
    """

    def __init__(self, parameters: Mapping[str, Any], record: tuple[str, ...] = ()) -> None:
        self._grid = Grid(parameters)
        self._options = EngineOptions(record=record)
        self._serializer = JobSerializer(list(self._grid.user_code().values()))
        self._parts: list[pa.Buffer] = []  # each is a Parquet file in memory
        self._notices = Notices()
        self.runs = 0
        self.warnings: list[str] = []

    def grow(self, runs: int, call: Callable[..., Any]) -> float:
        """Add runs to each point, and return the seconds that they took.

        Args:
            runs: How many to add.
            call: `call(function, *arguments)` must run the function in a worker process.
        """
        seed, options = SWEEP_SEED.default, self._options
        is_first = self.runs == 0
        if is_first:
            points = self._grid.representative_points
            _, reasons = self._run_on_worker(call, choose_engines, points, options)
            self.warnings += [f"These runs take Mesa agents, {reason}." for reason in reasons]
        results: list[JobResult] = []
        for subgrid in self._grid.subgrids:
            chunk = Chunk(
                subgrid.index, self.runs * subgrid.size, (self.runs + runs) * subgrid.size
            )
            job = Job(subgrid, chunk, seed, options, FORMAT_VERSION, must_cross_check=is_first)
            results.append(self._run_on_worker(call, run_job, job))

        self.runs += runs
        for result in results:
            self._parts.append(pa.py_buffer(result.parquet))
            self.warnings += result.warnings
            self._notices.update(result.notices)
        if len(self._parts) > _MAX_PARTS:
            sink = pa.BufferOutputStream()
            pq.write_table(self._table(), sink)
            self._parts = [sink.getvalue()]
        return sum(result.seconds for result in results)

    def notices(self) -> list[str]:
        """Return the notices about how the runs have ended."""
        lines: list[str] = []
        total_runs = self.runs * self._grid.point_count
        self._notices.report(total_runs, inform=lines.append, warn=lines.append)
        return lines

    def summary(self) -> pd.DataFrame:
        """Return a row for each point, as in `SweepResult.summary`."""
        return summarise(self._parts, self._grid.point_count, self.runs, SUMMARISED)

    def rows(self, columns: list[str]) -> pd.DataFrame:
        """Return a row for each run."""
        return self._table(columns).to_pandas()

    def density(self, summary: pd.DataFrame) -> Density:
        """Return what `SweepResult.plot_density` draws."""
        return opinion_density(StoredRuns(self._parts, self.runs, summary), source=None)

    def _table(self, columns: list[str] | None = None) -> pa.Table:
        return pa.concat_tables(pq.ParquetFile(part).read(columns) for part in self._parts)

    def _run_on_worker(
        self, call: Callable[..., Any], function: Callable[..., Any], *arguments: Any
    ) -> Any:
        try:
            return call(pickle.loads, self._serializer.serialize(function, *arguments))
        except RebuildFailed:
            self._serializer.fall_back_to_imports()
            return call(pickle.loads, self._serializer.serialize(function, *arguments))
