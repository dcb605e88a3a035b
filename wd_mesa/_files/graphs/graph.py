"""The `Graph` that every network format is read into, and its size limits."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain
from typing import TYPE_CHECKING, Any

import numpy as np

from wd_mesa._base import MAX_AGENTS, Floats, InputError, Ints, normalize_label
from wd_mesa._files.table import Table, Variable, are_distinct, format_cell

if TYPE_CHECKING:
    import networkx as nx

MAX_EDGES = 2_000_000

_NAME_ATTRIBUTES = "label", "name"
_WEIGHT_ATTRIBUTES = "weight", "Weight", "WEIGHT", "value", "tie"

Tie = tuple[int, int, float]  # the indices of two nodes, and a weight


@dataclass(frozen=True, eq=False)
class Graph:
    """Nodes and ties as their source lists them, with repeats, loops and ties of 0.

    A tie is a pair of nodes with a weight. It becomes an edge unless that weight is 0.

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
    def from_ties(cls, ids: list[str], ties: Iterable[Tie], **fields: Any) -> Graph:
        """Return the graph with these nodes and ties."""
        rows = np.fromiter(chain.from_iterable(ties), np.float64).reshape(-1, 3)
        return cls(ids, rows[:, :2].astype(np.int64), rows[:, 2], **fields)

    def namings(self) -> dict[str, list[str]]:
        """Return each list of names that identifies the nodes, the most readable first."""
        unique = {}
        for key, values in self.attributes.items():
            if key.lower() in (*_NAME_ATTRIBUTES, "id") and all(values) and are_distinct(values):
                unique["id attribute" if key == "id" else key] = values
        readable = {key: unique[key] for key in _NAME_ATTRIBUTES if key in unique}
        return readable | {"id": self.ids} | unique

    def node_table(self, name: str) -> Table:
        """Return a table with a row for each node and a column for each attribute."""
        has_id_attribute = "id" in map(str.lower, self.attributes)
        columns = {"node id" if has_id_attribute else "id": self.ids} | self.attributes
        rows = [list(cells) for cells in zip(*columns.values(), strict=True)]
        return Table(
            name,
            lambda: enumerate(rows, 1),
            variables=tuple(map(Variable, columns)),
            node_names=tuple(map(normalize_label, preferred_names(self.namings()))),
        )


def preferred_names(namings: Mapping[str, Sequence[str]]) -> Sequence[str]:
    """Return the nodes' names in the first of the namings."""
    return next(iter(namings.values()))


def from_networkx(graph: nx.Graph) -> Graph:
    """Convert a NetworkX graph."""
    indices = {node: index for index, node in enumerate(graph)}
    node_default = graph.graph.get("node_default", {})
    edge_default = graph.graph.get("edge_default", {})
    nodes = [node_default | data for _, data in graph.nodes(data=True)]
    attributes = {}
    for key in dict.fromkeys(chain.from_iterable(nodes)):  # each once, in order
        attributes[str(key)] = [_format_attribute(key, data.get(key)) for data in nodes]
    ties = (
        (indices[one], indices[other], _weight(edge_default | data))
        for one, other, data in graph.edges(data=True)
    )
    ids = list(map(str, graph))
    return Graph.from_ties(ids, ties, attributes=attributes, directed=graph.is_directed())


def _format_attribute(key: object, value: object) -> str:
    return str(value) if key in _NAME_ATTRIBUTES and value is not None else format_cell(value)


def _weight(data: dict[str, Any]) -> float:
    weights = (data[key] for key in _WEIGHT_ATTRIBUTES if key in data)
    try:
        return float(next(weights, np.nan))
    except (TypeError, ValueError):
        return np.nan


def matrix_ties(cells: list[str], size: int) -> list[Tie]:
    """Return the non-zero ties of a square matrix whose cells are listed row by row."""
    if len(cells) != size**2:
        raise ValueError(f"its matrix has {len(cells):,} cells for {size:,} nodes.")
    weights = map(float, cells)
    return [(i // size, i % size, weight) for i, weight in enumerate(weights) if weight]


def numbered_ids(count: int, name: str) -> list[str]:
    """Return the ids from 1 to `count`. Raise InputError if there are too many."""
    if count > MAX_AGENTS:
        raise InputError(f"The network {name} has {count:,} nodes; the limit is {MAX_AGENTS:,}.")
    return list(map(str, range(1, count + 1)))


def check_edge_count(name: str, count: float) -> None:
    """Raise InputError if a network has too many edges.

    Parsers pass only a fraction of the entries that they count, as an edge may be listed both ways.
    """
    if count > MAX_EDGES:
        raise InputError(
            f"The network {name} has about {count:,.0f} edges; the limit is {MAX_EDGES:,}. "
            "To let everybody meet, leave the network out."
        )
