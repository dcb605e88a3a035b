"""Pictures of runs and sweeps. Each function draws on `ax`, or on a new figure, and returns it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import ListedColormap
from matplotlib.ticker import EngFormatter, MaxNLocator

from wd_mesa._errors import InputError, unknown_name
from wd_mesa._parameters import PARAMETERS
from wd_mesa._summary_columns import SUMMARISED, band, mean_column
from wd_mesa._text import plot_text
from wd_mesa._trajectories import Trajectories

if TYPE_CHECKING:
    from wd_mesa.model import WDModel

__all__ = ["plot_outcome", "plot_trajectories"]

# Okabe and Ito's colours, which readers with any colour vision can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
MARKERS = "osD^vP*Xh<>p"
OPINION_COLOURS = ListedColormap(colormaps["viridis"](np.linspace(0, 0.85, 256)))  # no pale yellow
MAX_LINES = 24


def plot_trajectories(
    run: WDModel | Trajectories, ax: Axes | None = None, *, follow: int | None = None
) -> Axes:
    """Draw opinions over time, each line coloured by where it began.

    Args:
        run: A model made with `track=True`, or its `trajectories`.
        ax: Where to draw.
        follow: The index of an agent to highlight.
    """
    recorded: Trajectories | None = getattr(run, "trajectories", run)  # type: ignore[arg-type]
    if recorded is None:
        raise InputError("This run has no trajectories. Make the model with track=True.")
    if follow is not None and follow not in recorded.agents:
        raise InputError(f"Agent {follow} is not among the tracked agents.")
    ax = _axes(ax)
    time, opinions = recorded.encounters, recorded.opinions
    if len(time) == 1:  # stable from the start: show the opinions as flat lines
        time, opinions = np.array([0, 1]), np.repeat(opinions, 2, axis=0)
    count = opinions.shape[1]
    points = np.stack(np.broadcast_arrays(time[None, :], opinions.T), axis=-1)
    width, alpha = np.interp(count, [10, 200], [1.6, 0.7]), np.interp(count, [10, 500], [1, 0.4])
    ax.add_collection(
        LineCollection(
            list(points), array=opinions[0], cmap=OPINION_COLOURS, linewidths=width, alpha=alpha
        )
    )
    if follow is not None:
        path = opinions[:, recorded.agents.tolist().index(follow)]
        ax.plot(time, path, color=COLOURS[1], linewidth=2)
    ax.autoscale_view()
    ax.set(xlim=(0, time[-1]), xlabel="Encounters", ylabel="Opinion")
    ax.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 2.5, 5, 10]))
    ax.xaxis.set_major_formatter(EngFormatter(sep=""))
    return ax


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
    if outcome not in SUMMARISED:
        raise unknown_name("outcome", outcome, SUMMARISED)
    if summary.empty:
        raise InputError("The summary has no rows to plot.")
    x, by = _choose_columns(summary, x, by)
    lines = list(summary.groupby(by, sort=False)) if by else [((), summary)]
    if len(lines) > MAX_LINES:
        raise InputError(
            f"That would be {len(lines)} lines, one for each {' and '.join(by)}; {MAX_LINES} is "
            "the most. Plot a part of the summary."
        )
    ax = _axes(ax)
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
    ax.set(xlabel=plot_text(x), ylabel=SUMMARISED[outcome])
    if by or len(unstable):
        ax.legend(frameon=False, fontsize="small")
    return ax


def _choose_columns(summary: pd.DataFrame, x: str | None, by: Any) -> tuple[str, list[str]]:
    shares = [name for name in summary if name.startswith("share_")]
    known = [name for name in (*shares, *PARAMETERS, "profile") if name in summary]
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


def _axes(ax: Axes | None) -> Axes:
    if ax is None:
        import matplotlib.pyplot as plt  # only now, since it picks a backend

        _, ax = plt.subplots(figsize=(7, 4.2), layout="constrained")
    ax.spines[["top", "right"]].set_visible(False)
    return ax
