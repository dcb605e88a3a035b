"""Plot a run's opinions over time."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import EngFormatter, MaxNLocator

from wd_mesa._base import Floats, InputError, Ints, escape_for_plot
from wd_mesa._drawing import draw_opinion_lines
from wd_mesa._engines import extended_trajectories
from wd_mesa._run import Trajectories, biggest_clusters, outcome_line, settings_line
from wd_mesa.plots._style import COLOURS, prepare_axes, set_wrapped_title
from wd_mesa.profiles import Profile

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
        ax: Where to draw. By default, on a new figure.
        follow: The index of an agent to highlight.

    Returns:
        The axes, with time counted in encounters.

    Example:
        >>> from wd_mesa import WDModel
        >>> from wd_mesa.plots import plot_trajectories
        >>> model = WDModel(n=10, track=True, rng=1)
        >>> model.run_model()
        >>> ax = plot_trajectories(model, follow=0)
        >>> ax.get_xlabel(), ax.get_ylabel()
        ('Encounters', 'Opinion')
    """
    recorded = _trajectories_of(run)
    if recorded is None:
        raise InputError("This run has no trajectories. Make the model with track=True.")
    if follow is not None and follow not in recorded.agents:
        raise InputError(f"Agent {follow} is not among the tracked agents.")
    ax = prepare_axes(ax)
    time, opinions = recorded.encounters, recorded.opinions  # opinions go by [time, agent]
    if len(time) == 1:  # stable from the start: show the opinions as flat lines
        time = np.array([0, 1])
        opinions = np.repeat(opinions, 2, axis=0)
    if _keeps_jumping(opinions):
        _draw_dots(ax, time, opinions)
    else:
        alpha = np.interp(opinions.shape[1], [10, 500], [1, 0.4])  # more lines are fainter
        draw_opinion_lines(ax, time, opinions, alpha)
    if follow is not None:
        path = opinions[:, recorded.agents.tolist().index(follow)]
        ax.plot(time, path, color=COLOURS[1], linewidth=2)
    if recorded.stable_at is not None:
        _mark_stability(ax, recorded.stable_at, time[-1])
    ax.autoscale_view()
    ax.set(xlim=(0, time[-1]), xlabel="Encounters", ylabel="Opinion")
    ax.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 2.5, 5, 10]))
    ax.xaxis.set_major_formatter(EngFormatter(sep=""))
    return ax


def draw_run(
    ax: Axes,
    trajectories: Trajectories,
    row: Mapping[str, Any],
    profile: Profile | None,
    follow: int | None = None,
    uses_direction: bool | None = None,
) -> None:
    """Draw trajectories for print, under a title made of a `row` of parameters and outcomes."""
    plot_trajectories(trajectories, ax, follow=follow)
    heading = f"{settings_line(row, uses_direction)}, seed {row['run_seed']}"
    if len(trajectories.agents) < row["n"]:
        heading += f"; {len(trajectories.agents):,} people drawn"
    is_unmoved = len(trajectories.agents) == row["n"] and np.array_equal(*trajectories.ends)
    set_wrapped_title(ax, heading, outcome_line(row, row["regime"], is_unmoved))
    if profile is not None:
        ax.set_ylabel(escape_for_plot(profile.name[:60]))
    if row["stable"] and row["network"] == "none":  # on a network, limits can coincide
        limits, sizes = zip(*biggest_clusters(row), strict=True)
        right = ax.secondary_yaxis("right")
        right.set_ticks(limits, [f"{size:,}" for size in sizes], fontsize=8)
        right.set_ylabel("People, at their cluster's limit opinion", fontsize=8.5)


def _trajectories_of(run: WDModel | Trajectories | None) -> Trajectories | None:
    if run is None or isinstance(run, Trajectories):
        return run
    return extended_trajectories(run)


def _keeps_jumping(opinions: Floats) -> bool:
    """Return whether lines would fill the picture, as they do under noise."""
    late_jumps = abs(np.diff(opinions[len(opinions) // 2 :], axis=0))
    return bool(len(opinions) > 50 and late_jumps.mean() > 0.01 * np.ptp(opinions))


def _draw_dots(ax: Axes, time: Ints, opinions: Floats) -> None:
    alpha = float(np.interp(opinions.shape[1], [10, 500], [0.6, 0.05]))
    times = np.repeat(time, opinions.shape[1])
    ax.scatter(times, opinions.ravel(), 1, COLOURS[0], alpha=alpha, linewidths=0, rasterized=True)


def _mark_stability(ax: Axes, stable_at: int, end: int) -> None:
    ax.axvline(stable_at, color="0.35", linestyle="--", linewidth=1, clip_on=False)
    is_late = stable_at > 0.6 * end
    is_wide = ax.bbox.width > 4 * ax.figure.dpi  # wider than 4 inches
    ax.annotate(
        "stable: the rest is certain" if is_wide else "stable",
        (stable_at, 1),
        xycoords=("data", "axes fraction"),
        xytext=(-4 if is_late else 4, -1),
        textcoords="offset points",
        ha="right" if is_late else "left",
        va="top",
        fontsize=8,
        color="0.25",
    )
