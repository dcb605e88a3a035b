"""A small sweep that runs in the background, and publishes its results after each chunk."""

import secrets
import threading
import time
import warnings
from collections.abc import Iterable
from typing import Any

import numpy as np

from wd_mesa._base import SUMMARISED, InputError, mean_column
from wd_mesa.app._inputs.config import RunArguments
from wd_mesa.app._many_runs.form import DENSITY
from wd_mesa.app._worker import BackgroundTask
from wd_mesa.plots import confidence_band
from wd_mesa.sweeps import GrowingSweep

MAX_SECONDS = 300
_FIRST_CHUNK_RUNS = 2  # the fewest that have a confidence interval
# Early chunks are short, for a quick first curve. Later ones still end soon after Cancel.
_MIN_CHUNK_SECONDS = 0.25
_MAX_CHUNK_SECONDS = 1.5
_MAX_CHUNK_GROWTH = 4  # as a multiple of the runs in the chunk before


class PartialResults:
    """The results of a sweep's runs so far.

    Attributes:
        version: A unique ID, by which the browser recognises new results.
        runs: The number of runs at each point.
        summary: A row for each point.
        notices: Warnings and other messages for the user.
    """

    def __init__(self, sweep: GrowingSweep) -> None:
        self.version = secrets.token_hex(8)
        self.runs = sweep.runs
        self.summary = sweep.summary()
        self._rows = sweep.rows(["point", *SUMMARISED])
        self._density, self._bin_edges, self._title = sweep.density(self.summary)
        self.notices = list(dict.fromkeys([*sweep.warnings, *sweep.notices()]))

    def chart_data(self, show: str, value_count: int) -> dict[str, Any] | None:
        """Return the bifurcation diagram, or an outcome's curve; None if that isn't finite."""
        # With a single point the parameter has no effect, and that point stands for all values.
        repeats = value_count if len(self.summary) == 1 else 1
        if show == DENSITY:
            return {
                "density": self._density.round(5).tolist() * repeats,
                "scale": self._bin_edges[[0, -1]].tolist(),
                "title": self._title.partition("\n")[0],
            }
        curves = {"mean": self.summary[mean_column(show)].to_numpy()}
        curves["low"], curves["high"] = confidence_band(self.summary, show)
        if show != "consensus":  # a run's consensus is 0 or 1, so its quantiles say nothing
            by_point = self._rows.groupby("point")[show]
            curves["p10"], curves["p90"] = by_point.quantile(0.1), by_point.quantile(0.9)
        if not np.isfinite(list(curves.values())).all():  # a huge variance can overflow
            return None
        return {name: curve.tolist() * repeats for name, curve in curves.items()}


class BackgroundSweep:
    """A sweep along one parameter, which starts at once.

    Attributes:
        cache_key: Equal for controls that give the same sweep.
        task: The work. Its `error` says why the sweep has failed, or could not start.
        results: The results so far. They are replaced whole, so no reader sees half an update.
        record: What is kept of each run beside its outcomes.
        timed_out: Whether it was stopped after `MAX_SECONDS`.
    """

    def __init__(
        self, arguments: RunArguments, runs: int, cache_key: object, classes: Iterable[type]
    ) -> None:
        self.cli_arguments = arguments.for_cli
        self.cache_key = cache_key
        # Noise keeps people spread out, which their clusters' means wouldn't show.
        self.record = ("histogram",) if arguments.for_model["noise"] else ()
        self._refusal: InputError | None = None
        self._classes = classes
        try:
            # Uncaught, the sweep's warnings would be shown as notices of the single run.
            with warnings.catch_warnings(record=True) as caught:
                self._sweep = GrowingSweep(arguments.for_model, self.record)
            self._sweep.warnings += [str(warning.message) for warning in caught[:1]]
        except InputError as error:
            self._refusal = error  # the task reports it, like any other failure
            self._classes = ()  # no method has run
        self._target_runs = runs
        self._lock = threading.Lock()
        self.results: PartialResults | None = None
        self.resume()

    def resume(self) -> None:
        """Start computing the runs that are missing."""
        self.timed_out = False
        self._deadline = time.monotonic() + MAX_SECONDS
        self.task = BackgroundTask(self._run_chunks, self._classes)

    def poll(self) -> bool:
        """Return whether more runs are coming, and enforce the time limit."""
        if self.task.poll() and time.monotonic() > self._deadline:
            self.timed_out = True
            self.task.cancel()
        return self.task.poll()

    def _run_chunks(self, task: BackgroundTask) -> None:
        if self._refusal:
            raise self._refusal
        chunk_runs = _FIRST_CHUNK_RUNS
        total_seconds = 0.0
        with self._lock:  # a cancelled task may not have ended yet
            while self._sweep.runs < self._target_runs:
                chunk_runs = min(chunk_runs, self._target_runs - self._sweep.runs)
                seconds = self._sweep.grow(chunk_runs, task.call)
                self.results = PartialResults(self._sweep)
                total_seconds += seconds
                next_seconds = np.clip(total_seconds / 3, _MIN_CHUNK_SECONDS, _MAX_CHUNK_SECONDS)
                growth = min(_MAX_CHUNK_GROWTH, next_seconds / max(seconds, 1e-6))
                chunk_runs = max(1, int(chunk_runs * growth))
