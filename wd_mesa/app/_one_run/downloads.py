"""Export a run as CSV, JSON or PNG, for the download dialog."""

import io
import json

import pandas as pd
from matplotlib.figure import Figure

from wd_mesa._base import escape_for_csv
from wd_mesa._engines import extended_trajectories
from wd_mesa.app._one_run.animated_run import AnimatedRun
from wd_mesa.plots import draw_run

DOWNLOADS = {
    "picture.png": "The trajectories, at print resolution",
    "people.csv": "A row for each person",
    "trajectories.csv": "A row for each recorded moment",
    "outcome.json": "The settings and the clusters",
}


def export_run(run: AnimatedRun, name: str, followed_line: int) -> bytes:
    """Return the content of one of `DOWNLOADS`."""
    if name == "picture.png":
        return _picture_png(run, followed_line)
    if name == "people.csv":
        return _people_csv(run)
    if name == "trajectories.csv":
        return _trajectories_csv(run)
    return json.dumps(run.parameters() | run.model.outcomes, indent=2).encode()


def _people_csv(run: AnimatedRun) -> bytes:
    model, group = run.model, run.group
    table = pd.DataFrame(
        {
            "person": [group.person_number(index) for index in range(model.n)],
            "strategy": [escape_for_csv(run.strategy_name(person)) for person in model.people],
            "initial_opinion": run.initial_opinions,
            "epsilon": [person.epsilon for person in model.people],
            "opinion": model.opinions,
            "limit_opinion": model.limit_opinions if model.stable else None,
            "direction": [person.direction for person in model.people],
            "frustration": [person.frustration for person in model.people],
        }
    )
    if group.names:
        table.insert(1, "name", [escape_for_csv(name) for name in group.names])
    return table.to_csv(index=False).encode()


def _trajectories_csv(run: AnimatedRun) -> bytes:
    recorded, group = run.trajectories, run.group
    if group.names:
        columns = [escape_for_csv(group.names[index]) for index in recorded.agents]
    else:
        columns = [f"person_{group.person_number(index)}" for index in recorded.agents]
    table = pd.DataFrame(recorded.opinions, recorded.encounters, columns)
    return table.to_csv(index_label="encounters").encode()


def _picture_png(run: AnimatedRun, followed_line: int) -> bytes:
    figure = Figure(figsize=(7, 4.2), layout="constrained")
    ax = figure.subplots()
    followed = int(run.trajectories.agents[followed_line])
    # A finished run is drawn until opinions converge, even if the page hasn't played that far.
    trajectories = extended_trajectories(run.model) or run.trajectories
    row = run.parameters() | run.model.outcomes
    draw_run(ax, trajectories, row, run.group.profile, followed, run.uses_direction)
    for time in run.regime_changes:
        if time <= trajectories.encounters[-1]:
            ax.axvline(time, color="black", linestyle="--", linewidth=0.8)
    content = io.BytesIO()
    figure.savefig(content, format="png", dpi=300)
    return content.getvalue()
