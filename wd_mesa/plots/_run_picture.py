"""A run's picture for print, as the command line and the app save it."""

import textwrap
from collections.abc import Mapping
from typing import Any

from matplotlib.axes import Axes

from wd_mesa._base import plot_text
from wd_mesa._run import Trajectories, biggest_clusters, outcome_line, settings_line
from wd_mesa.plots._trajectories import plot_trajectories
from wd_mesa.profiles import Profile


def draw_run(
    ax: Axes,
    trajectories: Trajectories,
    facts: Mapping[str, Any],
    profile: Profile | None,
    follow: int | None = None,
) -> None:
    """Draw the trajectories under a title made of `facts`: the parameters and the outcomes."""
    plot_trajectories(trajectories, ax, follow=follow)
    heading = f"{settings_line(facts)}, seed {facts['run_seed']}"
    if len(trajectories.agents) < facts["n"]:
        heading += f"; {len(trajectories.agents):,} people drawn"
    lines = [
        *textwrap.wrap(heading, 100),
        *textwrap.wrap(outcome_line(facts, facts["regime"]), 100),
    ]
    ax.set_title(plot_text("\n".join(lines)), loc="left", fontsize=8.5)
    if profile is not None:
        ax.set_ylabel(plot_text(profile.name[:60]))
    if facts["stable"] and facts["network"] == "none":  # on a network, limits can coincide
        limits, sizes = zip(*biggest_clusters(facts), strict=True)
        side = ax.secondary_yaxis("right")
        side.set_ticks(limits, [f"{size:,}" for size in sizes], fontsize=8)
        side.set_ylabel("People, at their cluster's limit opinion", fontsize=8.5)
