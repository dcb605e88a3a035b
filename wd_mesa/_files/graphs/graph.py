"""What every network format is read into."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import chain
from typing import TYPE_CHECKING, Any

import numpy as np

from wd_mesa._base import MAX_AGENTS, Floats, InputError, Ints, tidy_label
from wd_mesa._files.table import Table, Variable, cell_text

if TYPE_CHECKING:
    import networkx as nx

MAX_EDGES = 2_000_000

_NAMING = "label", "name"
_WEIGHTS = "weight", "Weight", "value", "tie"


@dataclass(frozen=True, eq=False)
class Graph:
    """Nodes and ties as their source lists them, with repeats, loops and ties of 0.

    Attributes:
        ids: Each node's id.
        pairs: The ties, as rows of two indices into `ids`.
        weights: Each tie's weight; NaN where it has none.
        attributes: For each attribute of the nodes, every node's value as text.
        directed: Whether the source says that ties have a direction.
    """

    ids: list[str]
    pairs: Ints
    weights: Floats
    attributes: dict[str, list[str]] = field(default_factory=dict)
    directed: bool = False

    @classmethod
    def of(cls, ids: list[str], ties: Iterable[tuple[int, int, float]], **more: Any) -> Graph:
        """The graph with these ties: two indices and a weight each."""
        rows = np.fromiter(chain.from_iterable(ties), np.float64).reshape(-1, 3)
        return cls(ids, rows[:, :2].astype(np.int64), rows[:, 2], **more)

    def namings(self) -> dict[str, list[str]]:
        """Each way to tell all nodes apart, the most readable first: label, name, id."""
        found = {
            "id attribute" if title == "id" else title: values
            for title, values in self.attributes.items()
            if title.lower() in (*_NAMING, "id") and all(values) and len(set(values)) == len(values)
        }
        return {kind: found[kind] for kind in _NAMING if kind in found} | {"id": self.ids} | found

    def node_table(self, name: str) -> Table:
        """A row for each node, and a column for each attribute."""
        has_own_id = any(title.lower() == "id" for title in self.attributes)
        columns = {"node id" if has_own_id else "id": self.ids} | self.attributes
        rows = list(enumerate(map(list, zip(*columns.values(), strict=True)), 1))
        names = next(iter(self.namings().values()))
        return Table(
            name,
            lambda: iter(rows),
            variables=tuple(map(Variable, columns)),
            node_names=tuple(map(tidy_label, names)),
        )


def from_networkx(graph: nx.Graph) -> Graph:
    """Take over a NetworkX graph."""
    index = {node: place for place, node in enumerate(graph)}
    node_default, edge_default = (graph.graph.get(f"{of}_default", {}) for of in ("node", "edge"))
    nodes = [node_default | data for _, data in graph.nodes(data=True)]
    titles = dict.fromkeys(title for data in nodes for title in data)
    ties = (
        (index[one], index[other], _weight(edge_default | data))
        for one, other, data in graph.edges(data=True)
    )
    return Graph.of(
        list(map(str, graph)),
        ties,
        attributes={str(key): [_text(key, data.get(key)) for data in nodes] for key in titles},
        directed=graph.is_directed(),
    )


def _text(title: object, value: object) -> str:
    return str(value) if title in _NAMING and value is not None else cell_text(value)


def _weight(data: dict[str, Any]) -> float:
    try:
        return float(next((data[key] for key in _WEIGHTS if key in data), np.nan))
    except (TypeError, ValueError):
        return np.nan


def numbered(count: int, name: str) -> list[str]:
    """The ids from 1 on, for a file that declares how many nodes it has."""
    if count > MAX_AGENTS:
        raise InputError(f"The network {name} has {count:,} nodes; the limit is {MAX_AGENTS:,}.")
    return list(map(str, range(1, count + 1)))


def check_edge_count(name: str, count: float) -> None:
    """Refuse a network that is too large."""
    if count > MAX_EDGES:
        raise InputError(
            f"The network {name} has about {count:,.0f} edges; the limit is {MAX_EDGES:,}. "
            "To let everybody meet, leave the network out."
        )
