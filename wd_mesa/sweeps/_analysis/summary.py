"""A sweep's summary: the means and standard errors at each point, gathered a part at a time."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from wd_mesa._base import OUTCOMES, escape_for_csv, mean_column
from wd_mesa.sweeps._analysis.moments import FloatMoments, IntegerMoments


def summarise(
    parts: Iterable[Path], point_count: int, runs: int, outcomes: Iterable[str]
) -> pd.DataFrame:
    """Return a row for each point that has runs, from its first `runs` replicates."""
    moments: dict[str, FloatMoments | IntegerMoments] = {}
    for name in outcomes:
        is_float = OUTCOMES.get(name, float) is float
        moments[name] = FloatMoments(point_count) if is_float else IntegerMoments(point_count)
    run_counts, unstable_counts = np.zeros((2, point_count), np.int64)
    parameter_tables = []
    for path in parts:
        with pq.ParquetFile(path) as file:
            table = file.read(["point", "replicate", "stable", *moments], use_threads=False)
            keep = table["replicate"].to_numpy() < runs
            points = table["point"].to_numpy()[keep]
            has_new_points = not run_counts[points].all()
            if has_new_points:
                # A new point's first row gives its parameters: the columns before replicate.
                distinct, first_rows = np.unique(points, return_index=True)
                names = file.schema_arrow.names
                parameters = file.read(names[: names.index("replicate")], use_threads=False)
                parameter_tables.append(parameters.take(first_rows[run_counts[distinct] == 0]))
        np.add.at(run_counts, points, 1)
        np.add.at(unstable_counts, points[~table["stable"].to_numpy()[keep]], 1)
        for name in moments:
            moments[name].add(points, table[name].to_numpy()[keep])
    if not parameter_tables:
        return pd.DataFrame()

    statistics: dict[str, np.ndarray] = {"runs": run_counts}
    for name in moments:
        counts = moments[name].counts
        means, sds = moments[name].means_and_sds()
        statistics[mean_column(name)] = means
        statistics[f"{name}_se"] = sds / np.sqrt(np.maximum(counts, 1))
        if name not in OUTCOMES:  # a reporter may have no value for some runs
            statistics[f"{name}_runs"] = counts
        if name == "biggest_cluster":
            statistics["biggest_cluster_sd"] = sds
    statistics["unstable_runs"] = unstable_counts
    parameters = pa.concat_tables(parameter_tables).sort_by("point")
    columns = {name: parameters[name] for name in parameters.column_names}
    columns |= {name: values[run_counts > 0] for name, values in statistics.items()}
    return pa.table(columns).to_pandas()


def summary_csv(summary: pd.DataFrame) -> bytes:
    """Return a summary as a CSV file, in which a spreadsheet can't take a name for a formula."""
    escaped = summary.copy()
    for name in summary:
        if pd.api.types.is_string_dtype(summary[name].dtype):
            escaped[name] = summary[name].map(
                lambda cell: escape_for_csv(cell) if isinstance(cell, str) else cell
            )
    header = list(map(escape_for_csv, summary))
    return escaped.to_csv(index=False, header=header, lineterminator="\n").encode()
