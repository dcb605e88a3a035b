"""A timetable's opinions, round by round."""

import textwrap

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.ticker import MaxNLocator

from wd_mesa._base import Floats, plot_text
from wd_mesa.planning import Timetable, timetable_outcome, timetable_setting
from wd_mesa.plots._style import OPINION_COLOURS, axes_to_draw_on

_MOST_DRAWN = 400
_MOST_NAMED = 30


def plot_timetable(timetable: Timetable, ax: Axes | None = None) -> Axes:
    """Draw everybody's opinion after each round, with names if the group is small and has them."""
    ax, opinions = axes_to_draw_on(ax), timetable.opinions_by_round
    if len(opinions) == 1:  # no rounds: show the opinions as flat lines
        opinions = np.repeat(opinions, 2, axis=0)
    n, last = opinions.shape[1], len(opinions) - 1
    ranks = np.linspace(0, n - 1, min(n, _MOST_DRAWN)).round().astype(int)
    drawn = np.argsort(opinions[0], kind="stable")[ranks]
    lines = [np.column_stack([np.arange(last + 1), path]) for path in opinions.T[drawn]]
    width, alpha = np.interp(n, [10, 200], [1.6, 0.7]), np.interp(n, [10, 400], [0.9, 0.4])
    colours = {"array": opinions[0, drawn], "cmap": OPINION_COLOURS}
    ax.add_collection(LineCollection(lines, linewidths=width, alpha=alpha, **colours))
    ax.axhspan(opinions[-1].min(), opinions[-1].max(), color="0.92", zorder=0)
    ax.autoscale_view()
    ax.set(xlim=(0, last), xlabel="Round", ylabel=plot_text(timetable.profile.name[:60]))
    ax.xaxis.set_major_locator(MaxNLocator(12, integer=True, steps=[1, 2, 5, 10]))
    if timetable.profile.labels is not None and n <= _MOST_NAMED:
        _name(ax, opinions[0, drawn], [timetable.profile.labels[person] for person in drawn])
    heading = f"A model's prediction for {timetable_setting(timetable)}"
    if len(drawn) < n:
        heading += f"; {len(drawn)} people drawn"
    title = [*textwrap.wrap(heading, 100), *textwrap.wrap(timetable_outcome(timetable), 100)]
    ax.set_title("\n".join(title), loc="left", fontsize=8.5)
    return ax


def _name(ax: Axes, rising: Floats, names: list[str]) -> None:
    """Write the names left of round 0, moved apart where they would overlap."""
    low, high = ax.get_ylim()
    apart = (high - low) / (_MOST_NAMED + 2) * np.arange(len(names))
    pushed_up = np.maximum.accumulate(rising - apart)
    pushed_down = np.minimum.accumulate((rising - apart)[::-1])[::-1]
    room = (high - low) / 50
    heights = np.clip((pushed_up + pushed_down) / 2, low + room, high - room - apart[-1]) + apart
    last = ax.get_xlim()[1]
    for name, opinion, height in zip(names, rising, heights, strict=True):
        short = name if len(name) <= 16 else f"{name[:15]}…"
        ax.text(-0.05 * last, height, plot_text(short), ha="right", va="center", fontsize=6.5)
        ax.plot([-0.045 * last, 0], [height, opinion], color="0.7", linewidth=0.5)
    ax.set_xticks([tick for tick in ax.get_xticks() if 0 <= tick <= last])
    ax.set(xlim=(-(0.08 + 0.013 * min(16, max(map(len, names)))) * last, last), ylim=(low, high))
