"""Each point's means over time.

Every run is recorded at the same ladder of steps, and at its last. One that has stopped keeps its
last values, since a mean of the others alone would describe only the slow runs.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from wd_mesa._base import InputError, Ints, varying
from wd_mesa.sweeps._reading import BLOCK_CELLS, StoredRuns, flattened
from wd_mesa.sweeps._summary import FloatMoments


def series_of(stored: StoredRuns, outcomes: Sequence[str]) -> pd.DataFrame:
    """A row for each point and step, up to the end of the point's longest run."""
    if "series_step" not in stored.columns:
        raise InputError('This sweep has no series. Run it anew with record="series".')
    rungs = np.zeros(len(stored.summary), np.int64)
    for places, table in stored.parts(["series_step"]):
        np.maximum.at(rungs, places, flattened(table["series_step"])[1])
    first_rows = rungs.cumsum() - rungs
    steps, stopped = np.zeros((2, rungs.sum()), np.int64)
    moments = {name: FloatMoments(len(steps)) for name in outcomes}
    batch = max(1, BLOCK_CELLS // int(rungs.max()))
    for places, table in stored.parts([f"series_{name}" for name in ("step", *outcomes)]):
        for start in range(0, len(places), batch):
            some, runs = places[start : start + batch], table.slice(start, batch)
            recorded, lengths = flattened(runs["series_step"])
            run, rung = _counting_up_to(rungs[some])
            rows = first_rows[some][run] + rung
            entries = (lengths.cumsum() - lengths)[run] + np.minimum(rung, lengths[run] - 1)
            np.maximum.at(steps, rows, recorded[entries])
            for name, sums in moments.items():
                sums.add(rows, flattened(runs[f"series_{name}"])[0][entries].astype(float))
    # A run may stop between two rungs, so this count needs all the steps first.
    for places, table in stored.parts(["series_step"]):
        recorded, lengths = flattened(table["series_step"])
        last = first_rows[places] + lengths - 1
        reached = recorded[lengths.cumsum() - 1] == steps[last]
        within = lengths - 1 + reached < rungs[places]
        np.add.at(stopped, (last + reached)[within], 1)

    summary = stored.summary
    series = summary[["point", *varying(summary), "runs"]].iloc[_counting_up_to(rungs)[0]]
    series = series.reset_index(drop=True).assign(step=steps, stopped_runs=stopped)
    series["stopped_runs"] = series.groupby("point")["stopped_runs"].cumsum()
    for name, sums in moments.items():
        mean, sd = sums.means_and_sds()
        series[f"{name}_mean"], series[f"{name}_se"] = mean, sd / np.sqrt(sums.counts)
    return series.assign(unstable_runs=summary["unstable_runs"].to_numpy().repeat(rungs))


def _counting_up_to(counts: Ints) -> tuple[Ints, Ints]:
    """All (i, k) with k below `counts[i]`."""
    owners = np.arange(len(counts)).repeat(counts)
    return owners, np.arange(len(owners)) - (counts.cumsum() - counts)[owners]
