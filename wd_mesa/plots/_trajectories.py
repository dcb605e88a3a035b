"""A run's opinions over time."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.ticker import EngFormatter, MaxNLocator

from wd_mesa._base import Floats, InputError, Ints
from wd_mesa._run import Trajectories, to_the_meeting_of_lines
from wd_mesa.plots._style import COLOURS, OPINION_COLOURS, axes_to_draw_on

if TYPE_CHECKING:
    from wd_mesa.model import WDModel


def plot_trajectories(
    run: WDModel | Trajectories | None, ax: Axes | None = None, *, follow: int | None = None
) -> Axes:
    """Draw opinions over time, each line coloured by where it began.

    Opinions that keep jumping, as under noise, are drawn as dots.

    Args:
        run: A model made with `track=True`, or its `trajectories`. A model that has ended as
            stable is drawn on, from a copy, until its lines meet.
        ax: Where to draw.
        follow: The index of an agent to highlight.
    """
    recorded = _lines_of(run)
    if recorded is None:
        raise InputError("This run has no trajectories. Make the model with track=True.")
    if follow is not None and follow not in recorded.agents:
        raise InputError(f"Agent {follow} is not among the tracked agents.")
    ax = axes_to_draw_on(ax)
    time, opinions = recorded.encounters, recorded.opinions
    if len(time) == 1:  # stable from the start: show the opinions as flat lines
        time, opinions = np.array([0, 1]), np.repeat(opinions, 2, axis=0)
    (_draw_dots if _keeps_jumping(opinions) else _draw_lines)(ax, time, opinions)
    if follow is not None:
        path = opinions[:, recorded.agents.tolist().index(follow)]
        ax.plot(time, path, color=COLOURS[1], linewidth=2)
    if recorded.stable_at is not None:
        _mark_the_end(ax, recorded.stable_at, time[-1])
    ax.autoscale_view()
    ax.set(xlim=(0, time[-1]), xlabel="Encounters", ylabel="Opinion")
    ax.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 2.5, 5, 10]))
    ax.xaxis.set_major_formatter(EngFormatter(sep=""))
    return ax


def _lines_of(run: WDModel | Trajectories | None) -> Trajectories | None:
    if run is None or isinstance(run, Trajectories):
        return run
    return to_the_meeting_of_lines(run)


def _keeps_jumping(opinions: Floats) -> bool:
    """Whether lines would fill the picture, as they do under noise."""
    late = opinions[len(opinions) // 2 :]
    return bool(len(opinions) > 50 and abs(np.diff(late, axis=0)).mean() > 0.01 * np.ptp(opinions))


def _draw_dots(ax: Axes, time: Ints, opinions: Floats) -> None:
    alpha = float(np.interp(opinions.shape[1], [10, 500], [0.6, 0.05]))
    moments = np.repeat(time, opinions.shape[1])
    ax.scatter(moments, opinions.ravel(), 1, COLOURS[0], alpha=alpha, linewidths=0, rasterized=True)


def _draw_lines(ax: Axes, time: Ints, opinions: Floats) -> None:
    count = opinions.shape[1]
    points = np.stack(np.broadcast_arrays(time[None, :], opinions.T), axis=-1)
    width, alpha = np.interp(count, [10, 200], [1.6, 0.7]), np.interp(count, [10, 500], [1, 0.4])
    ax.add_collection(
        LineCollection(
            list(points), array=opinions[0], cmap=OPINION_COLOURS, linewidths=width, alpha=alpha
        )
    )


def _mark_the_end(ax: Axes, stable_at: int, end: int) -> None:
    ax.axvline(stable_at, color="0.35", linestyle="--", linewidth=1, clip_on=False)
    late = stable_at > 0.6 * end
    roomy = ax.bbox.width > 4 * ax.figure.dpi  # inches
    ax.annotate(
        "stable: the rest is certain" if roomy else "stable",
        (stable_at, 1),
        xycoords=("data", "axes fraction"),
        xytext=(-4 if late else 4, -1),
        textcoords="offset points",
        ha="right" if late else "left",
        va="top",
        fontsize=8,
        color="0.25",
    )
