"""A sweep's results, fresh or loaded from its folder."""

from __future__ import annotations

import functools
import os
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.dataset as ds

from wd_mesa._base import (
    LATER_OUTCOMES,
    PARAMETERS,
    SUMMARISED,
    InputError,
    Parameter,
    shown,
    unknown_name,
    warn,
)
from wd_mesa._run import describe
from wd_mesa.model import WDModel
from wd_mesa.sweeps._axes import check_axis
from wd_mesa.sweeps._manifest import Manifest
from wd_mesa.sweeps._replay import replayed
from wd_mesa.sweeps._store import Part, Store
from wd_mesa.sweeps._summary import summarise

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class SweepResult:
    """What `sweep` and `load_sweep` return.

    Attributes:
        folder: Where the sweep is stored. Without `out`, it lasts as long as this object.
        seed: The sweep's seed.
        runs: The number of runs a point.
        engine: What this call ran on: "compiled", "mesa" or "both". None for a loaded sweep.
    """

    def __init__(self, store: Store, parts: list[Part], engine: str | None = None) -> None:
        self.folder, self.seed, self.runs = store.folder, store.manifest.seed, store.manifest.runs
        self.engine = engine
        self._manifest, self._points = store.manifest, store.manifest.points
        lacking = LATER_OUTCOMES if store.manifest.format_version == 1 else ()
        self._outcomes = [name for name in SUMMARISED if name not in lacking]
        self._outcomes += store.manifest.grid.get("reporters", [])
        self._paths = [part.path for part in sorted(parts)]

    def __repr__(self) -> str:
        return f"<SweepResult: {self._points:,} points, {self.runs:,} runs each>"

    @functools.cached_property
    def summary(self) -> pd.DataFrame:
        """A row for each point: its parameters, and each outcome's mean and standard error."""
        summary = summarise(self._paths, self._points, self.runs, self._outcomes)
        if summary.empty:
            return summary
        could_be_stable = summary["stop_when_stable"] & (summary.get("noise", 0) == 0)
        if cut_short := summary.loc[could_be_stable, "unstable_runs"].sum():
            warn(
                f"{cut_short:,} of {summary['runs'].sum():,} runs were not stable at their end. "
                "The means include them as they stood, and unstable_runs counts them."
            )
        return summary

    def rows(self, columns: Sequence[str] | None = None, **where: Any) -> pd.DataFrame:
        """A row for each run, such as `rows(["epsilon", "clusters"], n=200, mu=[0.2, 0.5])`.

        Args:
            columns: The columns to load; all if not given.
            where: The value, or a list of values, that a column must have.
        """
        dataset = ds.dataset(list(map(str, self._paths)), format="parquet")
        columns = [columns] if isinstance(columns, str) else columns
        for name in (*(columns or ()), *where):
            if name not in dataset.schema.names:
                raise unknown_name("column", name, dataset.schema.names)
        condition = ds.field("replicate") < self.runs
        for name, values in where.items():
            condition &= ds.field(name).isin(
                pa.array(self._stored_values(name, values)).cast(dataset.schema.field(name).type)
            )
        return dataset.to_table(list(columns) if columns else None, condition).to_pandas()

    def _stored_values(self, name: str, values: Any) -> list[Any]:
        """The values as rows hold them. One that is off the grid would match nothing, silently."""
        listed = list(values) if np.ndim(values) else [values]
        if (
            name == "point"
            or name not in self.summary.columns[: self.summary.columns.get_loc("runs")]
        ):
            kind = bool if name in ("consensus", "stable") else int
            allowed = "True or False" if kind is bool else "a whole number"
            return list(map(Parameter(name, kind, None, "", allowed).check, listed))
        stored = self.summary[name].unique().tolist()
        stored = [None if pd.isna(value) else value for value in stored]
        if not all(value in stored for value in listed):  # a class, or a range
            if name in PARAMETERS:
                listed = list(map(describe, check_axis(name, values)))
            elif self.summary[name].dtype.kind in "if":
                listed = check_axis(name, values, Parameter(name, float, None, "", "a number"))
            listed = [str(value) if str(value) in stored else value for value in listed]
        for value in listed:
            if value not in stored:
                raise InputError(
                    f"This sweep has no {name} = {shown(value)}. It has {shown(stored, 200)}."
                )
        return listed

    def plot(
        self,
        outcome: str = "biggest_cluster",
        x: str | None = None,
        ax: Axes | None = None,
        *,
        by: str | Sequence[str] | None = None,
    ) -> Axes:
        """Draw an outcome against a parameter; see `wd_mesa.plots.plot_outcome`."""
        from wd_mesa.plots import plot_outcome

        return plot_outcome(self.summary, outcome, x, ax, by=by)

    def replay(self, row: Any, **changes: Any) -> WDModel:
        """A fresh model on Mesa agents that will repeat one of `rows()`.

        Args:
            row: The run.
            changes: Further arguments for the model, such as `track=True`. A class, a function
                or a list of strategies can't be stored, so pass it again here; also `model`.
        """
        return replayed(row, changes, self.folder, self._manifest)


def load_sweep(folder: str | os.PathLike[str]) -> SweepResult:
    """Open a sweep's folder, after checking every part of it."""
    folder = Path(folder).expanduser()
    store = Store(folder.absolute(), Manifest.read(folder))
    parts, damaged = store.check_parts()
    if damaged:
        raise InputError(f"{damaged[0]} is damaged. Run the same sweep again to redo it.")
    result = SweepResult(store, parts)
    if result.summary.empty:
        raise InputError(f"{folder} has no runs yet. Run the same sweep again to carry on.")
    stored, wanted = result.summary["runs"].sum(), store.manifest.points * store.manifest.runs
    if stored < wanted:
        warn(f"{folder} has only {stored:,} of its {wanted:,} runs. Run it again to carry on.")
    return result
