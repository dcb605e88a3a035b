"""A sweep's outcomes against its parameters."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from typing import Any

import pandas as pd
from matplotlib.axes import Axes

from wd_mesa._base import SUMMARISED, InputError, mean_column, plot_text, unknown_name
from wd_mesa.plots._bands import band
from wd_mesa.plots._style import COLOURS, MARKERS, OPINION_COLOURS, axes_to_draw_on

MAX_LINES = 24


def plot_outcome(
    summary: pd.DataFrame,
    outcome: str = "biggest_cluster",
    x: str | None = None,
    ax: Axes | None = None,
    *,
    by: str | Sequence[str] | None = None,
) -> Axes:
    """Draw an outcome's mean against a parameter, with 95% confidence bands.

    Points whose mean includes unstable runs are crossed.

    Args:
        summary: A sweep's summary, or some of its rows.
        outcome: biggest_cluster, consensus, clusters, major_clusters or encounters.
        x: A parameter, or a share such as share_balancing. By default, the one with most values.
        ax: Where to draw.
        by: The columns that tell the lines apart. By default, every other one that varies.
    """
    if summary.empty:
        raise InputError("The summary has no rows to plot.")
    if mean_column(outcome) not in summary:
        known = (name.removesuffix("_se") for name in summary if name.endswith("_se"))
        raise unknown_name("outcome", outcome, known)
    x, by = _choose_columns(summary, x, by)
    lines = list(summary.groupby(by, sort=False, dropna=False)) if by else [((), summary)]
    if len(lines) > MAX_LINES:
        raise InputError(
            f"That would be {len(lines)} lines, one for each {' and '.join(by)}; {MAX_LINES} is "
            "the most. Plot a part of the summary."
        )
    ax = axes_to_draw_on(ax)
    for index, (values, points) in enumerate(lines):
        if points[x].duplicated().any():
            raise InputError(f"Several points share one {x}. Name what tells them apart in `by`.")
        label = ", ".join(f"{name} = {value}" for name, value in zip(by, values, strict=True))
        style = {"color": _colour(index, len(lines)), "marker": MARKERS[index % len(MARKERS)]}
        _draw_line(ax, points, outcome, x, plot_text(label), style)
    unstable = summary[summary["unstable_runs"] > 0]
    if len(unstable):
        where = _places(unstable[x]), unstable[mean_column(outcome)]
        ax.plot(*where, "kx", markersize=9, label="includes unstable runs")
    ax.set(xlabel=plot_text(x), ylabel=plot_text(SUMMARISED.get(outcome, f"Mean of {outcome}")))
    if by or len(unstable):
        ax.legend(frameon=False, fontsize="small")
    return ax


def _choose_columns(summary: pd.DataFrame, x: str | None, by: Any) -> tuple[str, list[str]]:
    shares = [name for name in summary if name.startswith("share_")]
    parameters = itertools.takewhile(lambda name: name != "runs", summary)
    known = [name for name in dict.fromkeys([*shares, *parameters]) if name != "point"]
    x = x or max(known, key=lambda name: (summary[name].nunique(), name in shares))
    if by is None:
        # A mix's name and its shares say the same, so only one of the two tells lines apart.
        redundant = {"strategy"} if x in shares else set(shares)
        by = [name for name in known if name not in {x, *redundant} and summary[name].nunique() > 1]
    by = [by] if isinstance(by, str) else list(by)
    for name in x, *by:
        if name not in summary:
            raise unknown_name("parameter", name, known)
    return x, by


def _draw_line(
    ax: Axes, points: pd.DataFrame, outcome: str, x: str, label: str, style: dict[str, Any]
) -> None:
    numeric = _is_numeric(points[x])
    points = points.sort_values(x) if numeric else points
    places, mean = _places(points[x]), points[mean_column(outcome)]
    low, high = band(points, outcome)
    line = "-" if numeric else ""
    ax.plot(places, mean, linestyle=line, markersize=3.5, label=label, **style)
    if numeric and len(points) > 1:
        ax.fill_between(places, low, high, color=style["color"], alpha=0.2, linewidth=0)
    else:
        ax.vlines(places, low, high, color=style["color"])


def _is_numeric(values: pd.Series) -> bool:
    return values.dtype.kind in "iuf"


def _places(values: pd.Series) -> list[Any]:
    return values.tolist() if _is_numeric(values) else [plot_text(value) for value in values]


def _colour(index: int, count: int) -> Any:
    return COLOURS[index] if count <= len(COLOURS) else OPINION_COLOURS(index / count)
