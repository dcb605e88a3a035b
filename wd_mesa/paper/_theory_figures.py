"""Figures 1 to 3: the phone chain, the widest gap, and the range that a regime controls."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from wd_mesa import theory
from wd_mesa._base import ModelParameters
from wd_mesa.model import WDModel
from wd_mesa.paper._drawing import Plate, new_figure
from wd_mesa.paper._experiments import GAP_PROFILES, GAP_SIZES, Experiments
from wd_mesa.plots import COLOURS, MARKERS, plot_trajectories
from wd_mesa.schedulers import PhoneChainScheduler
from wd_mesa.sweeps import SweepResult

_CALLERS, _ROUNDS_IN_DETAIL, _ROUNDS = 8, 2, 25


def phone_chain(data: Experiments) -> Plate:
    """Figure 1."""
    opinions = np.sort(data.profile(_CALLERS, 0))
    bound = theory.chain_bound(opinions, 0.5)
    epsilon = (int(100 * bound) + 1) / 100
    figure = new_figure(3.2)
    detail, whole = figure.subplots(1, 2, sharey=True)
    scheduler = PhoneChainScheduler()
    scheduler.encounters_per_step = 1
    for ax, rounds in (detail, _ROUNDS_IN_DETAIL), (whole, _ROUNDS):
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
    return Plate(
        figure,
        "The phone chain of closest",
        f"{_CALLERS} agents with the first replicate's opinions, and mu = 0.5. Each calls the next "
        f"higher one in turn (dotted). Epsilon is {epsilon}, just above their chain bound of "
        f"{bound:.3f}.",
    )


def widest_gap(data: Experiments) -> Plate:
    """Figure 2."""
    figure = new_figure(3.6)
    ax = figure.subplots()
    fine, coarse = np.geomspace(0.01, 1, 200), np.geomspace(0.01, 1, 41)
    sizes = []
    for n, colour, marker in zip(GAP_SIZES, COLOURS, MARKERS, strict=False):
        for as_printed, line in (False, "-"), (True, "--"):
            chances = [theory.max_gap_probability(n, each, as_printed=as_printed) for each in fine]
            ax.plot(fine, chances, line, color=colour, linewidth=1.2)
        shares = (data.max_gaps(n) > coarse[:, None]).mean(axis=1)
        telling = (shares > 0.002) & (shares < 0.998)
        sizes += ax.plot(
            coarse[telling], shares[telling], marker, color=colour, ms=4, label=f"n = {n}"
        )
    kinds = [
        Line2D([], [], color="k", linewidth=1.2, label="Exact"),
        Line2D([], [], color="k", linewidth=1.2, linestyle="--", label="As printed"),
        Line2D([], [], color="k", linestyle="", marker="o", markersize=4, label="Simulated"),
    ]
    ax.set(xscale="log", xlim=(0.01, 1), xlabel="epsilon", ylabel="P(widest gap > epsilon)")
    ticks = [0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1]
    ax.set_xticks(ticks, map(str, ticks))
    figure.legend(handles=kinds + sizes, loc="outside right center")
    return Plate(
        figure,
        "The chance of a gap wider than epsilon",
        "For n uniform opinions. Solid: the exact formula for n − 1 gaps on a line. Dashed: "
        "Whitworth's formula as the paper prints it, which counts n spacings on a circle. "
        f"Markers: {GAP_PROFILES:,} random profiles for each n.",
    )


def controllable_range(data: Experiments, transition: SweepResult) -> Plate:
    """Figure 3."""
    figure = new_figure(4.2)
    random, planned = figure.subplots(2, sharex=True, height_ratios=[1.2, 1])
    _draw_transition(random, transition)
    ranges = []
    for row, n in enumerate((1000, 200)):
        low, high = _draw_range(planned, row, data.bounds(n))
        ranges.append(f"from {low:.3f} to {high:.3f} at n = {n:,}")
    planned.set_yticks([0, 1], ["n = 1,000", "n = 200"])
    planned.set(ylim=(2.2, -0.5), xlim=(0, 0.6), xlabel="epsilon")
    planned.set_title("A chosen regime: where consensus can be both enforced and prevented")
    planned.legend(*(each[:2] for each in planned.get_legend_handles_labels()), ncols=2, loc=8)
    unstable = transition.summary["unstable_runs"].sum()
    return Plate(
        figure,
        "What the choice of regime can do",
        f"Above: {transition.runs:,} runs of the random regime at each epsilon, simulated here, "
        f"where the paper reads its line off Deffuant et al. (2000). A major cluster holds at "
        f"least {ModelParameters.major_share:.0%} of the group, and a lone one counts if it holds "
        f"a majority. Below: from the chain bound to "
        f"epsilon_high, for {data.profiles} random profiles at each size. In all of them, both are "
        f"possible {' and '.join(ranges)}. Throughout, mu = 0.5."
        + f" The shares include {unstable:,} unstable runs, as they stood."
        * bool(unstable),
    )


def _draw_transition(ax: Axes, transition: SweepResult) -> None:
    rows = transition.rows(["epsilon", "n", "major_clusters", "biggest_cluster", "consensus"])
    # Among dozens of small clusters, just one may happen to count as major.
    one_camp = (rows["major_clusters"] == 1) & (2 * rows["biggest_cluster"] > rows["n"])
    for index, (label, agree) in enumerate(
        (("One major cluster", one_camp), ("One cluster", rows["consensus"]))
    ):
        share = 100 * agree.groupby(rows["epsilon"]).mean()
        ax.plot(share, color=COLOURS[index], marker=MARKERS[index], markersize=3, label=label)
    ax.set(title="The random regime, n = 1,000", ylabel="Runs (%)")
    ax.legend(loc="upper left")


def _draw_range(ax: Axes, row: int, bounds: pd.DataFrame) -> tuple[float, float]:
    lows, highs = bounds["chain_bound"], bounds["epsilon_high"]
    low, high = lows.max(), highs.min()
    some, every = (lows.min(), highs.max() - lows.min()), (low, high - low)
    place = row - 0.3, 0.6
    ax.broken_barh(
        [some], place, label="In some profiles", fc="white", ec=COLOURS[0], hatch="/////"
    )
    ax.broken_barh([every], place, color=COLOURS[0], label="In every profile")
    for x, shift, side in (low, 0.005, "left"), (high, -0.005, "right"):
        ax.text(x + shift, row, f"{x:.3f}", color="white", ha=side, va="center", weight="bold")
    return low, high
