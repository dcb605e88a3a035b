"""A sweep's results, fresh or loaded from its folder."""

from __future__ import annotations

import functools
import io
import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import networkx as nx
import numpy as np
import pandas as pd
import pyarrow.dataset as ds

from wd_mesa._base import PARAMETERS, InputError, Parameter, shown, unknown_name, warn
from wd_mesa._networks import GivenNetwork
from wd_mesa._run import STRATEGIES, check_settings, describe
from wd_mesa.model import WDModel
from wd_mesa.schedulers import REGIMES
from wd_mesa.sweeps._fingerprints import fingerprint
from wd_mesa.sweeps._grid import Grid, check_axis, code_of
from wd_mesa.sweeps._manifest import Manifest
from wd_mesa.sweeps._store import Part, Store
from wd_mesa.sweeps._summary import summarise
from wd_mesa.sweeps._user_code import code_digest

if TYPE_CHECKING:
    from matplotlib.axes import Axes

INPUTS = "inputs.npz"
# Built-in names and files' addresses, alone or in a mix.
_REBUILDABLE = rf"(({'|'.join([*STRATEGIES, *REGIMES])}|[^=]+:\w+)(=[^=+]+\+?|$))+"


class SweepResult:
    """What `sweep` and `load_sweep` return.

    Attributes:
        folder: Where the sweep is stored. Without `out`, it lasts as long as this object.
        seed: The sweep's seed.
        runs: The number of runs a point.
        engine: The engine that this call chose; None for a loaded sweep.
    """

    def __init__(self, store: Store, parts: list[Part], engine: str | None = None) -> None:
        self.folder, self.seed, self.runs = store.folder, store.manifest.seed, store.manifest.runs
        self.engine = engine
        self._manifest, self._points = store.manifest, store.manifest.points
        self._paths = [part.path for part in sorted(parts)]

    def __repr__(self) -> str:
        return f"<SweepResult: {self._points:,} points, {self.runs:,} runs each>"

    @functools.cached_property
    def summary(self) -> pd.DataFrame:
        """A row for each point: its parameters, and each outcome's mean and standard error."""
        summary = summarise(self._paths, self._points, self.runs)
        if summary.empty:
            return summary
        cut_short = summary.loc[summary["stop_when_stable"], "unstable_runs"].sum()
        if cut_short:
            warn(
                f"{cut_short:,} of {summary['runs'].sum():,} runs were not stable at the step "
                "limit. The means include them as they stood, and unstable_runs counts them."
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
            condition &= ds.field(name).isin(self._stored_values(name, values))
        return dataset.to_table(list(columns) if columns else None, condition).to_pandas()

    def _stored_values(self, name: str, values: Any) -> list[Any]:
        """The values as rows hold them. One that is off the grid would match nothing, silently."""
        listed = list(values) if np.ndim(values) else [values]
        if name not in (*PARAMETERS, "profile") and not name.startswith("share_"):
            kind = bool if name in ("consensus", "stable") else int
            allowed = "True or False" if kind is bool else "a whole number"
            return list(map(Parameter(name, kind, None, "", allowed).check, listed))
        stored = self.summary[name].unique().tolist()
        if name in PARAMETERS and not all(value in stored for value in listed):
            listed = list(map(describe, check_axis(name, values)))  # a class, or a range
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
            changes: Further arguments for the model, such as `track=True`. A class or a list of
                strategies can't be stored, so pass it again here.
        """
        row = row._asdict() if hasattr(row, "_asdict") else row  # from itertuples
        if isinstance(row, pd.DataFrame) or any(
            k not in row for k in (*PARAMETERS, "run_seed", "point")
        ):
            raise InputError("replay takes one whole row of rows(), such as rows().iloc[0].")
        arguments = {name: row[name] for name in (*PARAMETERS, "run_seed")}
        with np.load(self.folder / INPUTS) as inputs:
            slab = row["point"] * inputs["slabs"] // self._points
            if f"opinions-{slab}" in inputs:
                arguments["opinions"] = inputs[str(inputs[f"opinions-{slab}"])]
            if f"edges-{slab}" in inputs:
                graph = nx.empty_graph(int(row["n"]))
                graph.add_edges_from(inputs[str(inputs[f"edges-{slab}"])].tolist())
                arguments["network"] = graph
        for name in "strategy", "regime":
            if name not in changes and not re.fullmatch(_REBUILDABLE, row[name]):
                raise InputError(
                    f"A sweep doesn't store classes, plans or lists of strategies. Pass "
                    f"{shown(row[name])} again, as in replay(row, {name}=...)."
                )
        arguments |= changes
        settings = check_settings(**arguments)
        self._manifest.check_networkx([settings.network])
        for name in "strategy", "regime":
            used = getattr(settings, name)
            stored = ["", *self._manifest.fingerprints.get(name, ())]
            code = self._manifest.code.get(name)
            edited = code is not None and code_digest(code_of(used)) not in code
            if used.name == row[name] and (edited or fingerprint(used) not in stored):
                warn(f"{used.name} isn't the code that the sweep ran, so the run may differ.")
        return WDModel(**arguments | vars(settings))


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


def inputs_file(grid: Grid) -> bytes:
    """The given profiles and networks, each once, so that the folder alone replays its rows."""
    arrays: dict[str, Any] = {"slabs": len(grid.slabs)}
    names: dict[int, str] = {}
    for slab in grid.slabs:
        profile, network = slab.shared.opinions, slab.shared.network
        given = {
            "opinions": None if profile is None else profile.opinions,
            "edges": network.links if isinstance(network, GivenNetwork) else None,
        }
        for kind, array in given.items():
            if array is not None:
                name = names.setdefault(id(array), f"array-{len(names)}")
                arrays |= {name: array, f"{kind}-{slab.index}": name}
    content = io.BytesIO()
    np.savez_compressed(content, **arrays)
    return content.getvalue()
