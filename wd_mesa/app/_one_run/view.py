"""Turn a run into the JSON data from which `static/run_chart.js` draws it."""

import functools
import math
import zlib
from typing import Any

import networkx as nx
import numpy as np
from matplotlib.colors import to_hex

from wd_mesa._base import MAX_MAGNITUDE, NO_PAIRS, Floats, count_text
from wd_mesa._run import outcome_line, overrides, settings_line
from wd_mesa.app._inputs.catalog import rewires
from wd_mesa.app._one_run.animated_run import AnimatedRun, is_zealot
from wd_mesa.app._one_run.thresholds import thresholds_view
from wd_mesa.model import WDModel
from wd_mesa.plots import COLOURS, OPINION_COLOURS

PALETTE = {
    "opinions": [to_hex(colour) for colour in OPINION_COLOURS(np.linspace(0, 1, 48))],
    "followed": COLOURS[1],
    "sides": [COLOURS[0], COLOURS[3]],
}
_MAX_DRAWN_NODES = 400
_MAX_DRAWN_EDGES = 5000
_MAX_MARKED_MEETINGS = 100
_MAX_LISTED_CAMPS = 4
_BINS = 40
_DIRECTION_TEXTS = {-1: "looks downwards", 0: "has no direction", 1: "looks upwards"}


def static_view(run: AnimatedRun) -> dict[str, Any]:
    """Return the data that stays the same for a whole run. The browser gets it once."""
    planned_meetings = sum(run.rounds.sizes) if run.rounds else 0
    return {
        "n": run.model.n,
        "uses_direction": run.uses_direction,
        "rounds": len(run.rounds.sizes) if run.rounds else None,
        "initial_time_limit": 1.15 * planned_meetings if planned_meetings else 8 * run.model.n,
        "scale": _opinion_limits(run),
        "axis": run.group.profile.name if run.group.profile else "Opinion",
        "thresholds": thresholds_view(run.settings, run.initial_opinions),
        "network": _network_view(run),
        "line_count": len(run.trajectories.agents),
    }


def frame_view(
    run: AnimatedRun,
    followed_line: int,
    shows_names: bool,
    after: int | None,
    cached_ties: int | None,
) -> dict[str, Any]:
    """Return the present state, and the moments `after` so many encounters (None for all).

    The ties are left out if their version is `cached_ties`.
    """
    model, displayed, recorded = run.model, run.displayed, run.trajectories
    low, high = _opinion_limits(run)
    # Round to about 1/10,000 of the axis. Rounding to far more than 300 digits would overflow.
    digits = min(300, 4 - math.floor(math.log10(high - low)))
    moments = []
    for time, row in zip(recorded.encounters.tolist(), recorded.opinions, strict=True):
        is_new = after is None or time > after
        if is_new and time in run.camps and np.isfinite(row).all():
            opinions = row.round(digits).tolist()
            moments.append({"time": time, "opinions": opinions, "camps": run.camps[time]})
    view: dict[str, Any] = {
        "key": run.key,
        "after": after,
        "moments": moments,
        "running": run.running,
        "failed": bool(run.error),
        "stable_at": model.encounters if displayed.encounters > model.encounters else None,
        "steps": displayed.steps_done,
        "regimes": list(run.regime_changes.items()),
        "meetings": _marked_meetings(run, shows_names),
        "settings": f"{settings_line(run.parameters(), run.uses_direction)}, seed {model.run_seed}",
        "outcome": run.error or _status_line(run),
    }
    if not run.error:
        view["histogram"] = _histogram_view(displayed.opinions, low, high)
        view["followed"] = _person_view(run, followed_line, shows_names)
        edges = displayed.edges if _is_drawn(displayed) else NO_PAIRS
        if (version := zlib.crc32(edges.tobytes())) != cached_ties:
            view["ties"] = {"version": version, "edges": edges.tolist()}
            if len(edges) and rewires(displayed.scheduler):
                view["ties"]["positions"] = _circle_by_opinion(run.initial_opinions)
    return view


def _status_line(run: AnimatedRun) -> str:
    """Return the outcome, or the state of an unfinished run in words that don't sound final."""
    model = run.model
    if model.running and not model.steps_done:
        return f"Ready: {model.n:,} people who haven't met yet."
    if run.rounds and run.is_at_plans_end:
        return run.rounds.ending
    if model.stable or not model.running:
        return outcome_line(run.parameters() | model.outcomes, model.regime, run.is_unmoved)
    camps = run.camps[model.encounters]
    sizes = [f"{camp.size:,}" for camp in camps if camp.size >= model.major_share * model.n]
    start = f"Under way after {count_text(model.encounters, 'encounter')}"
    if run.is_unmoved:
        return f"{start}: nobody has moved."
    if len(sizes) < 2:
        low, high = model.opinions.min(), model.opinions.max()
        state = "no rival camps" if sizes else "no large camp"
        return f"{start}: {state}, and opinions range from {low:.3g} to {high:.3g}."
    if len(sizes) > _MAX_LISTED_CAMPS:
        return f"{start}: {len(sizes)} camps so far."
    return f"{start}: {len(sizes)} camps so far, of {', '.join(sizes[:-1])} and {sizes[-1]} people."


def _marked_meetings(run: AnimatedRun, shows_names: bool) -> list[dict[str, Any]]:
    """Return the planned meetings to highlight: when they are held, and between which opinions."""
    marked = []
    for time, pairs in run.opening_meetings.items():
        if pairs:
            distinct = list(dict.fromkeys(map(tuple, pairs)))
            label = f"first, {count_text(len(pairs), 'meeting')} to narrow the widest gaps"
            marked.append({"time": time, "pairs": distinct[:_MAX_MARKED_MEETINGS], "label": label})
    step = run.displayed.steps_done
    # Beside the list of a round's names, its bars would show where those people stand.
    is_hidden = run.group.names and not shows_names
    if run.rounds is not None and step < len(run.rounds.sizes) and not is_hidden:
        meetings, opinions = run.rounds.timetable.rounds[step], run.displayed.opinions.tolist()
        stride = math.ceil(len(meetings) / _MAX_MARKED_MEETINGS)
        label = f"next: round {step + 1}{' (a sample)' if stride > 1 else ''}"
        # A bar spans a table. Those who gave no answer have a seat there, but no opinion.
        held = ([opinions[k] for k in people if k < len(opinions)] for people in meetings[::stride])
        pairs = [[min(table), max(table)] for table in held if table]
        marked.append({"time": run.displayed.encounters, "pairs": pairs, "label": label})
    return marked


def _opinion_limits(run: AnimatedRun) -> tuple[float, float]:
    """Return the two ends of the opinion axis."""
    low, high = float(run.initial_opinions.min()), float(run.initial_opinions.max())
    is_near_unit_scale = low > -1 and high < 2
    if run.group.profile is None and is_near_unit_scale:
        return min(low, 0.0), max(high, 1.0)
    margin = max(0.5, abs(low) / 2) if low == high else 0
    return low - margin, high + margin


def _histogram_view(opinions: Floats, low: float, high: float) -> dict[str, Any]:
    low, high = min(low, float(opinions.min())), max(high, float(opinions.max()))
    # Not np.histogram, which refuses a range that is too narrow for the opinions' precision.
    bins = np.minimum(((opinions - low) / (high - low) * _BINS).astype(int), _BINS - 1)
    return {"low": low, "high": high, "counts": np.bincount(bins, minlength=_BINS).tolist()}


def _person_view(run: AnimatedRun, line: int, shows_names: bool) -> dict[str, Any]:
    """Describe the person whose trajectory has the index `line`."""
    index = int(run.trajectories.agents[line])
    person = run.displayed.people[index]
    direction = int(np.sign(person.direction or 0))
    has_own_rule = run.settings.hooks.distance_to or overrides(type(person), "accepts")
    # Not even their row, which the class's list would turn into a name.
    is_hidden = run.group.names and not shows_names
    return {
        "line": line,
        "name": "Somebody" if is_hidden else run.group.person_name(index),
        "epsilon": min(float(person.epsilon), MAX_MAGNITUDE),
        "strategy": run.strategy_name(person),
        "opinion": float(person.opinion),
        "listens_within_bound": not (is_zealot(person) or has_own_rule),
        "direction": direction,
        "direction_text": _DIRECTION_TEXTS[direction],
        "frustration": int(person.frustration),
        "f_max": run.model.f_max,
    }


def _is_drawn(model: WDModel) -> bool:
    edges = model.edges
    return edges is not None and model.n <= _MAX_DRAWN_NODES and len(edges) <= _MAX_DRAWN_EDGES


def _network_view(run: AnimatedRun) -> dict[str, Any] | None:
    """Return the nodes' places, which suit the ties at the start."""
    edges, n = run.model.edges, run.model.n
    if edges is None:
        return None
    if not _is_drawn(run.model):
        limits = f"{_MAX_DRAWN_NODES} people and {_MAX_DRAWN_EDGES:,} links"
        return {"note": f"networks are drawn up to {limits}"}
    family = getattr(run.settings.network, "family", "")
    pairs = tuple(map(tuple, edges.tolist()))
    return {"positions": _node_positions(family, n, pairs)}


def _circle_by_opinion(opinions: Floats) -> list[list[float]]:
    """Return places for nodes whose ties move. Ties between camps then cross the circle."""
    ranks = np.argsort(np.argsort(opinions, kind="stable"))
    angles = 2 * np.pi * (ranks + 0.5) / len(ranks)
    return (0.5 + 0.5 * np.column_stack([-np.sin(angles), np.cos(angles)])).round(3).tolist()


@functools.lru_cache(maxsize=4)  # moving a slider makes a new run on the same network
def _node_positions(family: str, n: int, edges: tuple[tuple[int, int], ...]) -> list[list[float]]:
    """Return where to draw each node, centred in the unit square."""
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
    positions = np.array([layout[node] for node in graph], dtype=float)
    positions -= positions.min(axis=0)
    extent = positions.max(axis=0)
    margin = (1 - extent / extent.max()) / 2
    return (positions / extent.max() + margin).round(3).tolist()
