"""Figures 1 to 3: the phone chain, the widest gap, and the range that a regime controls."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from wd_mesa import theory
from wd_mesa._base import ModelParameters
from wd_mesa.model import WDModel
from wd_mesa.paper._drawing import CaptionedFigure, new_figure
from wd_mesa.paper._experiments import GAP_PROFILES, GAP_SIZES, Experiments
from wd_mesa.plots import COLOURS, MARKERS, plot_trajectories
from wd_mesa.schedulers import PhoneChainScheduler
from wd_mesa.sweeps import SweepResult

_CALLERS = 8


def phone_chain_figure(experiments: Experiments) -> CaptionedFigure:
    """Draw figure 1."""
    opinions = np.sort(experiments.random_opinions(_CALLERS, 0))
    bound = theory.chain_bound(opinions, 0.5)
    epsilon = (int(100 * bound) + 1) / 100  # the next hundredth above the bound
    figure = new_figure(3.2)
    detail, whole = figure.subplots(1, 2, sharey=True)
    scheduler = PhoneChainScheduler()
    scheduler.encounters_per_step = 1
    for ax, rounds in (detail, 2), (whole, 25):
        model = WDModel(
            opinions=opinions,
            epsilon=epsilon,
            regime=scheduler,
            stop_when_stable=False,
            step_limit=rounds * (_CALLERS - 1),
            track=True,
            run_seed=0,
        )
        model.run_model()
        plot_trajectories(model.trajectories, ax)
        ax.set(title=f"The first {rounds} rounds", xlabel="Calls")
        if ax is detail and model.trajectories is not None:
            for call, before in enumerate(model.trajectories.opinions[:-1]):
                caller = call % (_CALLERS - 1)
                ax.plot([call] * 2, before[caller : caller + 2], "k:o", ms=2.5, lw=1, clip_on=False)
    whole.set_ylabel("")
    return CaptionedFigure(
        figure,
        "The phone chain of closest",
        f"{_CALLERS} agents with the first replicate's opinions, and mu = 0.5. Each calls the next "
        f"higher one in turn (dotted). Epsilon is {epsilon}, just above their chain bound of "
        f"{bound:.3f}.",
    )


def max_gap_figure(experiments: Experiments) -> CaptionedFigure:
    """Draw figure 2."""
    figure = new_figure(3.6)
    ax = figure.subplots()
    fine, coarse = np.geomspace(0.01, 1, 200), np.geomspace(0.01, 1, 41)
    size_handles = []
    for n, colour, marker in zip(GAP_SIZES, COLOURS, MARKERS, strict=False):
        for as_printed, line in (False, "-"), (True, "--"):
            chances = [theory.max_gap_probability(n, x, as_printed=as_printed) for x in fine]
            ax.plot(fine, chances, line, color=colour, linewidth=1.2)
        shares = (experiments.max_gaps(n) > coarse[:, None]).mean(axis=1)
        visible = (shares > 0.002) & (shares < 0.998)
        size_handles += ax.plot(
            coarse[visible], shares[visible], marker, color=colour, ms=4, label=f"n = {n}"
        )
    style_handles = [
        Line2D([], [], color="k", linewidth=1.2, label="Exact"),
        Line2D([], [], color="k", linewidth=1.2, linestyle="--", label="As printed"),
        Line2D([], [], color="k", linestyle="", marker="o", markersize=4, label="Simulated"),
    ]
    ax.set(xscale="log", xlim=(0.01, 1), xlabel="epsilon", ylabel="P(widest gap > epsilon)")
    ticks = [0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1]
    ax.set_xticks(ticks, map(str, ticks))
    figure.legend(handles=style_handles + size_handles, loc="outside right center")
    return CaptionedFigure(
        figure,
        "The chance of a gap wider than epsilon",
        "For n uniform opinions. Solid: the exact formula for n − 1 gaps on a line. Dashed: "
        "Whitworth's formula as the paper prints it, which counts n spacings on a circle. "
        f"Markers: {GAP_PROFILES:,} random profiles for each n.",
    )


def regimes_figure(experiments: Experiments, transition: SweepResult) -> CaptionedFigure:
    """Draw figure 3."""
    figure = new_figure(4.2)
    random, planned = figure.subplots(2, sharex=True, height_ratios=[1.2, 1])
    _draw_transition(random, transition)
    ranges = []
    for row, n in enumerate((1000, 200)):
        low, high = _draw_range(planned, row, experiments.bounds(n))
        ranges.append(f"from {low:.3f} to {high:.3f} at n = {n:,}")
    planned.set_yticks([0, 1], ["n = 1,000", "n = 200"])
    planned.set(ylim=(2.2, -0.5), xlim=(0, 0.6), xlabel="epsilon")
    planned.set_title("A chosen regime: where consensus can be both enforced and prevented")
    handles, _ = planned.get_legend_handles_labels()
    planned.legend(handles=handles[:2], ncols=2, loc="lower center")  # the second row repeats them
    unstable = transition.summary["unstable_runs"].sum()
    caveat = f" The shares include {unstable:,} unstable runs, as they stood." if unstable else ""
    return CaptionedFigure(
        figure,
        "What the choice of regime can do",
        f"Above: {transition.runs:,} runs of the random regime at each epsilon, simulated here, "
        "where the paper reads its line off Deffuant et al. (2000). A major cluster holds at "
        f"least {ModelParameters.major_share:.0%} of the group, and a lone one counts if it holds "
        f"a majority. Below: from the chain bound to epsilon_high, for {experiments.profiles} "
        f"random profiles at each size. In all of them, both are possible {' and '.join(ranges)}. "
        f"Throughout, mu = 0.5.{caveat}",
    )


def _draw_transition(ax: Axes, transition: SweepResult) -> None:
    rows = transition.rows(["epsilon", "n", "major_clusters", "biggest_cluster", "consensus"])
    # Among dozens of small clusters, just one may happen to count as major.
    one_major = (rows["major_clusters"] == 1) & (2 * rows["biggest_cluster"] > rows["n"])
    criteria = {"One major cluster": one_major, "One cluster": rows["consensus"]}
    for index, (label, agree) in enumerate(criteria.items()):
        share = 100 * agree.groupby(rows["epsilon"]).mean()
        ax.plot(share, color=COLOURS[index], marker=MARKERS[index], markersize=3, label=label)
    ax.set(title="The random regime, n = 1,000", ylabel="Runs (%)")
    ax.legend(loc="upper left")


def _draw_range(ax: Axes, row: int, bounds: pd.DataFrame) -> tuple[float, float]:
    """Draw the range between the bounds as bars, and return the part that all trials share."""
    lows, highs = bounds["chain_bound"], bounds["epsilon_high"]
    low, high = lows.max(), highs.min()
    # Matplotlib takes each of a bar's extents as (start, length).
    union = lows.min(), highs.max() - lows.min()
    y = row - 0.3, 0.6
    ax.broken_barh([union], y, label="In some profiles", fc="white", ec=COLOURS[0], hatch="/////")
    ax.broken_barh([(low, high - low)], y, color=COLOURS[0], label="In every profile")
    for x, shift, side in (low, 0.005, "left"), (high, -0.005, "right"):
        ax.text(x + shift, row, f"{x:.3f}", color="white", ha=side, va="center", weight="bold")
    return low, high
