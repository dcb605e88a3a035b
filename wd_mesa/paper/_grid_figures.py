"""Figures 4 to 6: the biggest cluster over the grid, and example runs from it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from wd_mesa._base import count_text
from wd_mesa.paper._drawing import CaptionedFigure, new_figure
from wd_mesa.paper._grid import GridCurve, GridRuns
from wd_mesa.plots import plot_outcome, plot_trajectories


class _ExampleRun(NamedTuple):
    curve: GridCurve
    epsilon: float
    agrees: bool  # whether it ends in one major cluster, according to the paper's caption


def biggest_cluster_figure(grid: GridRuns) -> CaptionedFigure:
    """Draw figure 4."""
    summary = grid.summary.copy()
    for column in "biggest_cluster_mean", "biggest_cluster_se":
        summary[column] *= 100 / summary["n"]
    figure = new_figure(6.2)
    axes = figure.subplots(2, 2, sharex=True, sharey=True).ravel()
    plain = summary.query("strategy == 'balancing' and mu == 0.5 and f_max == 0")
    _draw_panel(axes[0], plain, by="n", thick=200, title="Plain agents, mu = 0.5")
    panels = ("balancing", 0.5), ("balancing", 0.2), ("curious", 0.2)
    for ax, (strategy, mu) in zip(axes[1:], panels, strict=True):
        points = summary.query(f"n == 200 and strategy == '{strategy}' and mu == {mu}")
        _draw_panel(ax, points, by="f_max", thick=0, title=f"200 {strategy} agents, mu = {mu}")
    for ax in axes:
        ax.label_outer()
    return CaptionedFigure(
        figure,
        "The mean size of the biggest cluster",
        f"Means of {count_text(grid.runs, 'run')} a point, with a 95% confidence band at each "
        "point. The thick black line is 200 plain agents at the panel's mu. The paper's upper "
        "right panel stands for both strategies; ours shows balancing agents, and the claims test "
        "whether curious ones match them.",
    )


def balancing_figure(grid: GridRuns) -> CaptionedFigure:
    """Draw figure 5."""
    examples = [
        _ExampleRun(GridCurve(200, 0.5, "balancing", 0), 0.25, agrees=False),
        _ExampleRun(GridCurve(200, 0.2, "balancing", 0), 0.25, agrees=False),
        _ExampleRun(GridCurve(200, 0.5, "balancing", 4), 0.25, agrees=False),
        _ExampleRun(GridCurve(200, 0.2, "balancing", 4), 0.25, agrees=True),
    ]
    pattern = "only the cautious balancing agents end in one major cluster"
    return _draw_examples(grid, examples, "Example runs of balancing agents", pattern)


def curious_figure(grid: GridRuns) -> CaptionedFigure:
    """Draw figure 6."""
    examples = [
        _ExampleRun(GridCurve(200, 0.2, "curious", 0), 0.25, agrees=False),
        _ExampleRun(GridCurve(200, 0.2, "curious", 0), 0.27, agrees=True),
        _ExampleRun(GridCurve(200, 0.2, "curious", 32), 0.25, agrees=True),
        _ExampleRun(GridCurve(200, 0.2, "curious", 2), 0.27, agrees=False),
    ]
    pattern = "curiosity leads to one major cluster on the left and prevents it on the right"
    return _draw_examples(grid, examples, "Example runs of cautious curious agents", pattern)


def _draw_panel(ax: Axes, points: pd.DataFrame, by: str, thick: int, title: str) -> None:
    """Draw a line for each value of the parameter `by`, and a thick one for the value `thick`."""
    # The thick line is drawn last, so that it lies on top and the others keep the first colours.
    plot_outcome(points.iloc[np.argsort(points[by] == thick, kind="stable")], ax=ax, by=by)
    lines = {line.get_label(): line for line in ax.get_lines()}
    for line in lines.values():
        line.set(linewidth=1, markersize=3)
    lines[f"{by} = {thick}"].set(color="black", linewidth=2.2, marker="")
    ax.collections[-1].set_color("black")  # the thick line's confidence band
    ordered = [lines.pop(f"{by} = {value}") for value in sorted(points[by].unique())]
    ax.legend(handles=ordered + list(lines.values()), loc="lower right", fontsize=8)
    ax.set(title=title, ylabel="Biggest cluster (% of the group)", xlim=(0, 0.355), ylim=(0, 102))
    ax.grid(color="0.92", linewidth=0.6)
    ax.set_axisbelow(True)


def _draw_examples(
    grid: GridRuns, examples: Sequence[_ExampleRun], title: str, pattern: str
) -> CaptionedFigure:
    """Draw the replicate whose runs end most like the paper's, which `pattern` describes."""
    majors = np.concatenate(  # a row for each example, and a column for each replicate
        [grid.values("major_clusters", curve, [epsilon]) for curve, epsilon, _ in examples]
    )
    should_agree = np.array([[example.agrees] for example in examples])
    matches = np.where(should_agree, majors == 1, majors > 1).sum(axis=0)
    replicate = int(matches.argmax())
    full_matches = int((matches == len(examples)).sum())

    figure = new_figure(5.6)
    axes = figure.subplots(2, 2, sharey=True).ravel()
    for ax, (curve, epsilon, _), counts in zip(axes, examples, majors, strict=True):
        model = grid.replay(curve, epsilon, replicate)
        start = model.trajectories.opinions[0] if model.trajectories else model.opinions
        plot_trajectories(model.trajectories, ax, follow=int(np.argsort(start)[curve.n // 4]))
        ax.collections[0].set_rasterized(True)  # as vectors, the PDF would take megabytes
        agents = f"{curve.strategy.capitalize()}, f_max = {curve.f_max}" if curve.f_max else "Plain"
        ax.set_title(
            f"{agents}, mu = {curve.mu}, epsilon = {epsilon}\n"
            f"One major cluster in {(counts == 1).sum():,} of {count_text(grid.runs, 'run')}"
        )
        ax.set(ylim=(0, 1), ylabel="Opinion" if ax in axes[::2] else "")
        if not model.stable:
            ax.set_xlabel("Encounters (not stable at the end)")
    choice = (
        f"It comes closest to the paper's caption, in which {pattern}; none goes quite that way."
    )
    if full_matches:
        choice = (
            f"It is the first in which {pattern}, as in the paper's caption; {full_matches:,} of "
            f"{grid.runs:,} go that way, so it is an illustration, not evidence."
        )
    return CaptionedFigure(
        figure,
        title,
        f"200 agents. All four panels replay replicate {replicate} of the grid (run_seed "
        f"{model.run_seed}), with the same opinions and the same meetings, until stable; mind the "
        f"time axes. {choice} The thick line follows the agent who starts at the lower quartile. "
        "The paper's text doesn't give all the settings of its examples, so the rest are ours.",
    )
