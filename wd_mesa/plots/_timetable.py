"""Plot a timetable's opinions, round by round."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from wd_mesa._base import Floats, escape_for_plot
from wd_mesa.planning import Timetable, timetable_heading, timetable_outcome
from wd_mesa.plots._style import prepare_axes, set_wrapped_title
from wd_mesa.plots._trajectories import draw_opinion_lines

_MAX_LINES = 400
_MAX_NAMES = 30
_MAX_NAME_LENGTH = 16


def plot_timetable(timetable: Timetable, ax: Axes | None = None) -> Axes:
    """Draw everybody's opinion after each round, with names if the group is small and has them.

    Args:
        timetable: The timetable. Of more than 400 people, 400 are drawn, evenly spaced by rank.
        ax: Where to draw. By default, on a new figure.

    Returns:
        The axes.

    Example:
        >>> from wd_mesa.planning import Timetable
        >>> from wd_mesa.plots import plot_timetable
        >>> ax = plot_timetable(Timetable([0, 2, 4, 6], [[(0, 2), (1, 3)]], mu=0.5, epsilon=5))
        >>> print(ax.get_title("left"))
        A model's prediction for 4 people, mu = 0.5, epsilon = 5
        After 1 round, with 2 meetings in all, the opinions are within 2 of each other.
    """
    ax = prepare_axes(ax)
    opinions = timetable.opinions_by_round
    if len(opinions) == 1:  # no rounds: show the opinions as flat lines
        opinions = np.repeat(opinions, 2, axis=0)
    times, n = opinions.shape  # a row for the start, and one after each round
    ranks = np.linspace(0, n - 1, min(n, _MAX_LINES)).round().astype(int)
    drawn = np.argsort(opinions[0], kind="stable")[ranks]
    alpha = np.interp(n, [10, 400], [0.9, 0.4])
    draw_opinion_lines(ax, np.arange(times), opinions[:, drawn], alpha)
    ax.axhspan(opinions[-1].min(), opinions[-1].max(), color="0.92", zorder=0)
    ax.autoscale_view()
    ax.set(xlim=(0, times - 1), xlabel="Round", ylabel=escape_for_plot(timetable.profile.name[:60]))
    ax.xaxis.set_major_locator(MaxNLocator(12, integer=True, steps=[1, 2, 5, 10]))
    if timetable.profile.labels is not None and n <= _MAX_NAMES:
        _draw_names(ax, opinions[0, drawn], [timetable.profile.labels[person] for person in drawn])
    heading = f"A model's prediction for {timetable_heading(timetable)}"
    if len(drawn) < n:
        heading += f"; {len(drawn)} people drawn"
    set_wrapped_title(ax, heading, timetable_outcome(timetable))
    return ax


def _draw_names(ax: Axes, sorted_opinions: Floats, names: list[str]) -> None:
    """Write the names left of round 0, moved apart where they would overlap."""
    low, high = ax.get_ylim()
    # Names don't overlap if their heights, less these offsets, never fall.
    offsets = (high - low) / (_MAX_NAMES + 2) * np.arange(len(names))
    pushed_up = np.maximum.accumulate(sorted_opinions - offsets)
    pushed_down = np.minimum.accumulate((sorted_opinions - offsets)[::-1])[::-1]
    margin = (high - low) / 50
    bases = np.clip((pushed_up + pushed_down) / 2, low + margin, high - margin - offsets[-1])
    names = [
        name if len(name) <= _MAX_NAME_LENGTH else f"{name[: _MAX_NAME_LENGTH - 1]}…"
        for name in names
    ]
    _, end = ax.get_xlim()
    for name, opinion, height in zip(names, sorted_opinions, bases + offsets, strict=True):
        ax.text(-0.05 * end, height, escape_for_plot(name), ha="right", va="center", fontsize=6.5)
        ax.plot([-0.045 * end, 0], [height, opinion], color="0.7", linewidth=0.5)
    ax.set_xticks([tick for tick in ax.get_xticks() if 0 <= tick <= end])
    names_width = 0.08 + 0.013 * max(map(len, names))
    ax.set(xlim=(-names_width * end, end), ylim=(low, high))
