"""A user's own network, and the rule that matches its nodes to people."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass

import networkx as nx
import numpy as np

from wd_mesa._base import Indices, InputError, counted, shown, warn
from wd_mesa._networks.edges import check_edge_count, edge_array
from wd_mesa.clusters import components
from wd_mesa.profiles import Profile


@dataclass(frozen=True, eq=False)
class GivenNetwork:
    """A graph from Python or from a file.

    Attributes:
        name: How tables and messages write it.
        size: The number of nodes.
        links: The edges, as indices of nodes.
        nodes: The nodes' names; None once they are matched, so that node i is person i.
        in_order: Whether named nodes may be matched to people by their order.
    """

    name: str
    size: int
    links: Indices
    nodes: tuple[str, ...] | None = None
    in_order: bool = False

    def matched(self, profile: Profile | None) -> GivenNetwork:
        """The network with node i as person i, less the people whom the profile left out."""
        if self.nodes is None:
            return self
        if profile is None:
            return _of_people(self.name, self.size, self.links)
        people, left_out = self._names_of_people(self.nodes, profile)
        strangers = sorted(set(self.nodes) - set(people) - set(left_out))
        absent = sorted(set(people) - set(self.nodes))
        if strangers or absent or len(set(people)) < len(people):
            raise InputError(
                f"The network {shown(self.name)} doesn't match the {len(people):,} people."
                + _some("Nodes that are nobody's", strangers)
                + _some("People with no node", absent)
                + " Nodes must be the people's labels (--label), or their rows numbered from 0 or"
                " from 1. In an edge list, a person with no edge stands alone on a line."
            )
        person_of = {name: person for person, name in enumerate(people)}
        ends = np.array([person_of.get(node, -1) for node in self.nodes])[self.links]
        links = edge_array(ends[(ends >= 0).all(axis=1)].tolist())
        return _of_people(self.name, len(people), links)

    def _names_of_people(
        self, nodes: tuple[str, ...], profile: Profile
    ) -> tuple[tuple[str, ...], tuple[str, ...]]:
        """The node that each person, and each of those left out, must have."""
        numbered = are_numbers(nodes)
        if profile.labels is not None:
            people, left_out = profile.labels, profile.left_out_labels
            if numbered and are_numbers(people + left_out):  # the label 007 is node 7
                spelling = {int(node): node for node in nodes}
                people, left_out = (
                    tuple(spelling.get(int(label), label) for label in labels)
                    for labels in (people, left_out)
                )
            if not (numbered and set(nodes).isdisjoint(people)):
                return people, left_out
            warn(f"No node of {shown(self.name)} is a person's label, so nodes are taken as rows.")
        if not numbered and self.in_order and len(nodes) == len(profile.opinions):
            return nodes, ()
        shift = int("0" in nodes)
        people = tuple(str(row - shift) for row in profile.rows.tolist())
        return people, tuple(str(row - shift) for row in profile.left_out_rows)

    def check_size(self, n: int) -> None:
        """Its size is the group's, so there is nothing to refuse."""

    def edges(self, n: int, run_seed: int) -> Indices:
        """The same network for every seed."""
        return self.links.copy()


def _of_people(name: str, size: int, links: Indices) -> GivenNetwork:
    if (pieces := components(size, *links.T)[0]) > 1:
        isolated = size - len(np.unique(links))
        warn(
            f"The network {shown(name)} is in {pieces:,} pieces, with "
            f"{counted(isolated, 'isolated node')}, so there can be no consensus."
        )
    return GivenNetwork(name, size, links)


def from_graph(graph: nx.Graph, name: str, in_order: bool) -> GivenNetwork:
    """Take over a graph, and say what of it is not used."""
    check_edge_count(name, graph.number_of_edges())
    nodes = list(graph)
    if are_numbers(map(str, nodes)):
        nodes.sort(key=int)
    names = tuple(map(str, nodes))
    if len(set(names)) < len(names):
        raise InputError(f"Two nodes of the network {shown(name)} have the same name as text.")
    index = {node: i for i, node in enumerate(nodes)}
    links = edge_array((index[one], index[other]) for one, other in graph.edges())

    remarks = []
    if graph.is_directed():
        remarks.append("directions are ignored, since both partners move")
    if any("weight" in data for *_, data in graph.edges(data=True)):
        remarks.append("weights are ignored, so every edge is equally likely")
    if loops := nx.number_of_selfloops(graph):
        remarks.append(f"{counted(loops, 'self-loop')} dropped")
    if remarks:
        warn(f"In the network {shown(name)}: {'; '.join(remarks)}.")
    return GivenNetwork(name, len(nodes), links, names, in_order)


def are_numbers(names: Iterable[str]) -> bool:
    """Whether every name is a whole number."""
    return all(re.fullmatch(r"[0-9]{1,18}", name) for name in names)


def _some(what: str, names: list[str]) -> str:
    if not names:
        return ""
    more = f" and {len(names) - 3:,} more" if len(names) > 3 else ""
    return f" {what}: {', '.join(map(shown, names[:3]))}{more}."
