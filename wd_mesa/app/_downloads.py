"""A run's data and picture, as files."""

import io
import json
from collections.abc import Callable

import pandas as pd
from matplotlib.figure import Figure

from wd_mesa._base import csv_text
from wd_mesa._run import to_the_meeting_of_lines
from wd_mesa.app._live import LiveRun
from wd_mesa.app._view import person_numbers, strategy_names
from wd_mesa.plots import draw_run


def _people(run: LiveRun, _: int) -> bytes:
    model, names = run.model, strategy_names(run)
    table = {
        "person": person_numbers(run),
        "name": _names(run),
        "strategy": [csv_text(names[type(person)]) for person in model.people],
        "initial_opinion": run.initial,
        "epsilon": [person.epsilon for person in model.people],
        "opinion": model.opinions,
        "limit_opinion": model.limit_opinions if model.stable else None,
        "direction": [person.direction for person in model.people],
        "frustration": [person.frustration for person in model.people],
    }
    if table["name"] is None:
        del table["name"]
    return pd.DataFrame(table).to_csv(index=False).encode()


def _names(run: LiveRun) -> list[str] | None:
    names = run.group.upload.names if run.group.upload else None
    return None if names is None else list(map(csv_text, names))


def _trajectories(run: LiveRun, _: int) -> bytes:
    recorded = run.trajectories
    names = _names(run) or [f"person_{number}" for number in person_numbers(run)]
    columns = [names[agent] for agent in recorded.agents]
    table = pd.DataFrame(recorded.opinions, pd.Index(recorded.encounters), columns)
    return table.to_csv(index_label="encounters").encode()


def _outcome(run: LiveRun, _: int) -> bytes:
    return json.dumps(run.described() | run.model.outcomes, indent=2).encode()


def _picture(run: LiveRun, followed: int) -> bytes:
    figure = Figure(figsize=(7, 4.2), layout="constrained")
    follow = int(run.trajectories.agents[followed])
    ax = figure.subplots()
    # A finished run is drawn until its lines meet, even if the page hasn't played that far.
    lines = to_the_meeting_of_lines(run.model) or run.trajectories
    draw_run(ax, lines, run.described() | run.model.outcomes, run.group.profile, follow)
    for encounters in (each for each in run.regimes if each <= lines.encounters[-1]):
        ax.axvline(encounters, color="black", linestyle="--", linewidth=0.8)
    content = io.BytesIO()
    figure.savefig(content, format="png", dpi=300)
    return content.getvalue()


# By the end of the file's name: what it holds, and what makes it from a run and the followed line.
DOWNLOADS: dict[str, tuple[str, Callable[[LiveRun, int], bytes]]] = {
    "picture.png": ("The trajectories, at print resolution", _picture),
    "people.csv": ("A row for each person", _people),
    "trajectories.csv": ("A row for each recorded moment", _trajectories),
    "outcome.json": ("The settings and the clusters", _outcome),
}
