"""Sweep with plain `mesa.batch_run`, and plot the mean size of the biggest cluster.

Usage: python batch/batch_run.py [--runs 20] [--processes 2] [--plot batch_run.png]
"""

import argparse

import mesa
import pandas as pd
from matplotlib.figure import Figure

from wd_mesa import WDModel


def main() -> None:
    """Sweep, print the means, and draw them with 95% bands."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=20, help="runs at each point")
    parser.add_argument("--processes", type=int, help="one a core if not given")
    parser.add_argument("--plot", default="batch_run.png")
    args = parser.parse_args()

    parameters = {
        "n": 100,
        "mu": 0.2,
        "epsilon": [0.1, 0.15, 0.2, 0.25, 0.3, 0.35],
        "strategy": ["plain", "balancing", "curious"],
        "run_seed": range(args.runs),  # not rng, which batch_run overwrites
    }
    # batch_run's own limit of 1,000 steps would cut long runs short.
    runs = pd.DataFrame(mesa.batch_run(WDModel, parameters, args.processes, max_steps=1_000_000))
    means = runs.groupby(["strategy", "epsilon"])["biggest_cluster"].agg(["mean", "sem"])
    print(means["mean"].unstack("strategy").round(1))
    print(f"{(~runs['stable']).sum()} of {len(runs)} runs were not stable.")

    figure = Figure(figsize=(7, 4.2), layout="constrained")
    ax = figure.subplots()
    for strategy, marker in zip(means.index.levels[0], "os^", strict=True):
        mean, half = means.loc[strategy, "mean"], 1.96 * means.loc[strategy, "sem"]
        ax.plot(mean, marker=marker, label=strategy)
        ax.fill_between(mean.index, mean - half, mean + half, alpha=0.2)
    ax.set(xlabel="epsilon", ylabel="Mean size of the biggest cluster (n = 100, mu = 0.2)")
    ax.legend(frameon=False)
    figure.savefig(args.plot, dpi=200)
    print(f"Drawn in {args.plot}.")


if __name__ == "__main__":  # batch_run's processes import this file
    main()
