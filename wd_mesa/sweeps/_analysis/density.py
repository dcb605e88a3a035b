"""The density of final opinions at each point, over all its runs, for a bifurcation diagram."""

from typing import NamedTuple

import numpy as np
import pyarrow as pa

from wd_mesa._base import Floats, InputError, Ints, unfinished_runs, unknown_name_error
from wd_mesa.sweeps._analysis.reading import StoredRuns, list_lengths, list_values

_BINS = 100
# The sources in order of preference. The first column of each gives the range of opinions.
_SOURCE_COLUMNS = {
    "opinions": ["final_opinions"],
    "histogram": ["histogram_range", "histogram"],
    "clusters": ["cluster_opinions", "cluster_sizes"],
}


class Density(NamedTuple):
    """The share of people by [point, bin], the edges of the bins, and a title for the plot."""

    shares: Floats
    edges: Floats
    title: str


def opinion_density(stored: StoredRuns, source: str | None) -> Density:
    """Return the density from "opinions", "histogram" or "clusters", or from the best stored."""
    available = [name for name, columns in _SOURCE_COLUMNS.items() if columns[0] in stored.columns]
    source = source or available[0]
    if source not in _SOURCE_COLUMNS:
        raise unknown_name_error("source", source, _SOURCE_COLUMNS)
    if source not in available:
        raise InputError(f'This sweep has no {source}. Run it anew with record="{source}".')
    edges = np.histogram_bin_edges(_opinion_range(stored, source), _BINS)
    counts = np.zeros(len(stored.summary) * _BINS)
    for positions, table in stored.iter_parts(_SOURCE_COLUMNS[source]):
        opinions, weights, lengths = _weighted_opinions(table, source)
        bins = (edges.searchsorted(opinions, side="right") - 1).clip(0, _BINS - 1)
        counts += np.bincount(np.repeat(positions, lengths) * _BINS + bins, weights, len(counts))
    by_point = counts.reshape(-1, _BINS)
    return Density(by_point / by_point.sum(axis=1, keepdims=True), edges, _title(stored, source))


def _opinion_range(stored: StoredRuns, source: str) -> tuple[float, float]:
    column = _SOURCE_COLUMNS[source][0]
    low, high = np.inf, -np.inf
    for _, table in stored.iter_parts([column]):
        opinions = list_values(table[column])
        low, high = min(low, opinions.min()), max(high, opinions.max())
    return (0, 1) if source != "histogram" and 0 <= low <= high <= 1 else (low, high)


def _weighted_opinions(table: pa.Table, source: str) -> tuple[Floats, Floats | None, Ints]:
    """Return all rows' opinions, the people who hold each (None for one), and opinions per row."""
    if source == "opinions":
        return list_values(table["final_opinions"]), None, list_lengths(table["final_opinions"])
    if source == "clusters":
        sizes = table["cluster_sizes"]
        return list_values(table["cluster_opinions"]), list_values(sizes), list_lengths(sizes)
    bin_counts = list_lengths(table["histogram"])
    low, high = list_values(table["histogram_range"]).reshape(-1, 2).T
    unit_centres = (np.arange(bin_counts[0]) + 0.5) / bin_counts[0]
    centres = low[:, None] + np.outer(high - low, unit_centres)
    return centres.ravel(), list_values(table["histogram"]), bin_counts


def _title(stored: StoredRuns, source: str) -> str:
    unstable, runs = stored.summary[["unstable_runs", "runs"]].sum()
    if source != "clusters":
        title = "Opinions at the last step"
    elif not unstable:
        return "Opinions in the limit"
    elif unstable == runs:
        title = "Clusters' means at the last step"
    else:
        title = "Opinions in the limit; if unstable, clusters' means at the last step"
    unfinished = unfinished_runs(stored.summary).sum()
    return f"{title}\n{unfinished:,} of {runs:,} runs are unstable" if unfinished else title
