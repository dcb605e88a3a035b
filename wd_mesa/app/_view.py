"""A run as the browser draws it."""

from __future__ import annotations

import functools
import math
from typing import Any

import networkx as nx
import numpy as np
from matplotlib.colors import to_hex

from wd_mesa._base import MAX_MAGNITUDE, Floats, counted
from wd_mesa._run import outcome_line, settings_line
from wd_mesa.app._bar import bar
from wd_mesa.app._camps import camps_line
from wd_mesa.app._live import LiveRun
from wd_mesa.plots import COLOURS, OPINION_COLOURS

MAX_DRAWN_NODES = 400
MAX_DRAWN_EDGES = 5000
MAX_MARKED = 100  # meetings of one round
_BINS = 40
_LOOKS = {-1: "looks downwards", 0: "has no direction", 1: "looks upwards"}


def palette() -> dict[str, Any]:
    """The colours of the package's plots."""
    scale = OPINION_COLOURS(np.linspace(0, 1, 48))
    return {
        "opinions": [to_hex(colour) for colour in scale],
        "followed": COLOURS[1],
        "sides": COLOURS[0:4:3],
    }


def constant_view(run: LiveRun) -> dict[str, Any]:
    """What stays the same for a whole run."""
    profile = run.group.profile
    return {
        "n": run.model.n,
        "looks": run.looks,
        "rounds": run.rounds and len(run.rounds.sizes),
        "first_end": 1.15 * sum(run.rounds.sizes if run.rounds else ()) or 8 * run.model.n,
        "scale": _scale(run),
        "axis": "Opinion" if profile is None else profile.name,
        "bar": bar(run.settings, run.initial),
        "network": _network(run),
        "drawn": len(run.trajectories.agents),
    }


def frame_view(run: LiveRun, followed: int, after: int | None) -> dict[str, Any]:
    """The present state, and the moments `after` so many encounters; with None, all of them."""
    model, recorded = run.model, run.trajectories
    low, high = _scale(run)
    digits = min(300, 4 - math.floor(math.log10(high - low)))
    times = recorded.encounters.tolist()
    opinions = recorded.opinions
    moments = [
        {"time": time, "opinions": row.round(digits).tolist(), "bands": run.bands[time]}
        for time, row in zip(times, opinions, strict=True)
        if (after is None or time > after) and time in run.bands and np.isfinite(row).all()
    ]
    view = {
        "key": run.key,
        "after": after,
        "moments": moments,
        "running": run.running,
        "failed": bool(run.failure),
        "ended": not model.running,
        "stable_at": run.stable_at,
        "steps": run.shown.steps_done,
        "regimes": list(run.regimes.items()),
        "meetings": _marked_meetings(run),
        "settings": f"{settings_line(run.described())}, seed {model.run_seed}",
        "outcome": run.failure or _outcome(run),
    }
    if run.failure:
        return view
    return (
        view | {"histogram": _histogram(run.shown.opinions, low, high)} | _followed(run, followed)
    )


def _outcome(run: LiveRun) -> str:
    model = run.model
    if model.running and not model.steps_done:
        return f"Ready: {model.n:,} people who haven't met yet."
    if model.stable or not model.running:
        return outcome_line(run.described() | model.outcomes, model.regime)
    return camps_line(model, run.bands[model.encounters])


def _marked_meetings(run: LiveRun) -> list[dict[str, Any]]:
    """The planned meetings to point out: when they are held, and between which opinions."""
    marked = [
        {
            "time": time,
            "pairs": list(dict.fromkeys(map(tuple, pairs)))[:MAX_MARKED],
            "label": f"first, {counted(len(pairs), 'meeting')} to narrow the widest gaps",
        }
        for time, pairs in run.openings.items()
        if pairs
    ]
    step = run.shown.steps_done
    if run.rounds is not None and step < len(run.rounds.sizes):
        meetings = np.array(run.rounds.timetable.rounds[step])
        some = meetings[:: math.ceil(len(meetings) / MAX_MARKED)]
        label = f"next: round {step + 1}" + " (a sample)" * (len(some) < len(meetings))
        pairs = run.shown.opinions[some].tolist()
        marked.append({"time": run.shown.encounters, "pairs": pairs, "label": label})
    return marked


def _scale(run: LiveRun) -> tuple[float, float]:
    low, high = float(run.initial.min()), float(run.initial.max())
    if run.group.profile is None and low > -1 and high < 2:  # drawn on about the usual scale
        return min(low, 0.0), max(high, 1.0)
    room = max(0.5, abs(low) / 2) * (low == high)
    return low - room, high + room


def _histogram(opinions: Floats, low: float, high: float) -> dict[str, Any]:
    low, high = min(low, float(opinions.min())), max(high, float(opinions.max()))
    bins = np.minimum(((opinions - low) / (high - low) * _BINS).astype(int), _BINS - 1)
    return {"low": low, "high": high, "counts": np.bincount(bins, minlength=_BINS).tolist()}


def _followed(run: LiveRun, line: int) -> dict[str, Any]:
    """The agent whose trajectory is number `line`."""
    index = int(run.trajectories.agents[line])
    person = run.shown.people[index]
    direction = int(np.sign(person.direction or 0))
    return {
        "followed": {
            "line": line,
            "name": run.group.name_of(index),
            "epsilon": min(float(person.epsilon), MAX_MAGNITUDE),
            "strategy": strategy_names(run)[type(person)],
            "opinion": float(person.opinion),
            "direction": direction,
            "looks": _LOOKS[direction],
            "frustration": int(person.frustration),
            "f_max": run.model.f_max,
        }
    }


def person_numbers(run: LiveRun) -> Any:
    """What people are called: their row of data in the file, or else 1 to n."""
    profile = run.group.profile
    return range(1, run.model.n + 1) if profile is None else profile.rows


def strategy_names(run: LiveRun) -> dict[type, str]:
    """The name of each class of agent."""
    return dict(zip(run.settings.strategy.classes, run.settings.strategy.names, strict=True))


def _network(run: LiveRun) -> dict[str, Any] | None:
    edges, n = run.model.edges, run.model.n
    if edges is None:
        return None
    if n > MAX_DRAWN_NODES or len(edges) > MAX_DRAWN_EDGES:
        limits = f"{MAX_DRAWN_NODES} people and {MAX_DRAWN_EDGES:,} links"
        return {"note": f"networks are drawn up to {limits}"}
    family = getattr(run.settings.network, "family", "")
    pairs = tuple(map(tuple, edges.tolist()))
    return {"edges": pairs, "places": _places(family, n, pairs)}


@functools.lru_cache(maxsize=4)  # moving a slider makes a new run on the same network
def _places(family: str, n: int, edges: tuple[tuple[int, int], ...]) -> list[list[float]]:
    """Where to draw each node, in the unit square."""
    graph = nx.empty_graph(n)
    graph.add_edges_from(edges)
    if family == "lattice":
        width = max(second - first for first, second in edges)
        layout = {node: (node % width, node // width) for node in graph}
    elif family in ("ring", "complete"):
        layout = nx.circular_layout(graph)
    else:
        start = nx.circular_layout(graph) if family == "watts-strogatz" else None
        layout = nx.spring_layout(graph, k=1.5 / math.sqrt(n), pos=start, seed=0)
    places = np.array([layout[node] for node in graph], dtype=float)
    places -= places.min(axis=0)
    extent = places.max(axis=0)
    return (places / extent.max() + (1 - extent / extent.max()) / 2).round(3).tolist()
