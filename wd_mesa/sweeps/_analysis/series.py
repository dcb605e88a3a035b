"""The mean of each outcome over time, at each point of a sweep that recorded series.

Every run is recorded at the same checkpoints, and at its last step. One that has stopped keeps
its last values, since a mean of the others alone would describe only the slow runs.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from wd_mesa._base import InputError, Ints, varied_parameters
from wd_mesa.sweeps._analysis.moments import FloatMoments
from wd_mesa.sweeps._analysis.reading import (
    MAX_VALUES_IN_MEMORY,
    StoredRuns,
    list_lengths,
    list_values,
)


def mean_series(stored: StoredRuns, outcomes: Sequence[str]) -> pd.DataFrame:
    """Return a row for each point and checkpoint, up to the end of the point's longest run."""
    if "series_step" not in stored.columns:
        raise InputError('This sweep has no series. Run it anew with record="series".')
    summary = stored.summary
    row_counts = np.zeros(len(summary), np.int64)  # how many rows each point gets
    for positions, table in stored.iter_parts(["series_step"]):
        np.maximum.at(row_counts, positions, list_lengths(table["series_step"]))

    steps = np.zeros(row_counts.sum(), np.int64)
    moments = {name: FloatMoments(len(steps)) for name in outcomes}
    first_rows = _offsets(row_counts)
    slice_size = max(1, MAX_VALUES_IN_MEMORY // int(row_counts.max()))
    for positions, table in stored.iter_parts([f"series_{name}" for name in ("step", *outcomes)]):
        for start in range(0, len(positions), slice_size):
            points = positions[start : start + slice_size]
            runs = table.slice(start, slice_size)
            lengths = list_lengths(runs["series_step"])
            # Each run adds an entry to every row of its point: its last, once it has stopped.
            run, checkpoint = _index_pairs(row_counts[points])
            rows = first_rows[points][run] + checkpoint
            entries = _offsets(lengths)[run] + np.minimum(checkpoint, lengths[run] - 1)
            np.maximum.at(steps, rows, list_values(runs["series_step"])[entries])
            for name in outcomes:
                moments[name].add(rows, list_values(runs[f"series_{name}"])[entries].astype(float))

    row_points = np.arange(len(summary)).repeat(row_counts)
    series = (
        summary[["point", *varied_parameters(summary), "runs"]]
        .iloc[row_points]
        .reset_index(drop=True)
    )
    series = series.assign(step=steps, stopped_runs=_newly_stopped(stored, row_counts, steps))
    series["stopped_runs"] = series.groupby("point")["stopped_runs"].cumsum()
    for name in outcomes:
        means, sds = moments[name].means_and_sds()
        series[f"{name}_mean"] = means
        series[f"{name}_se"] = sds / np.sqrt(moments[name].counts)
    return series.assign(unstable_runs=summary["unstable_runs"].to_numpy()[row_points])


def _newly_stopped(stored: StoredRuns, row_counts: Ints, steps: Ints) -> Ints:
    """Return for each row the number of runs for which it is the first after their last step."""
    counts = np.zeros_like(steps)
    first_rows = _offsets(row_counts)
    for positions, table in stored.iter_parts(["series_step"]):
        lengths = list_lengths(table["series_step"])
        last_steps = list_values(table["series_step"])[lengths.cumsum() - 1]
        last_rows = first_rows[positions] + lengths - 1
        # A run that ended between two checkpoints has stopped by its last row already.
        rows = np.where(last_steps == steps[last_rows], last_rows + 1, last_rows)
        is_same_point = rows < first_rows[positions] + row_counts[positions]
        np.add.at(counts, rows[is_same_point], 1)
    return counts


def _offsets(lengths: Ints) -> Ints:
    """Return where each list starts, if lists of these lengths are joined."""
    return lengths.cumsum() - lengths


def _index_pairs(lengths: Ints) -> tuple[Ints, Ints]:
    """Return all pairs (i, k) with k below `lengths[i]`, as an array of i and one of k."""
    outer = np.arange(len(lengths)).repeat(lengths)
    return outer, np.arange(len(outer)) - _offsets(lengths)[outer]
