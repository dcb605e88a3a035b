"""A user's own network, from Python or from a file."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from wd_mesa._base import Indices, InputError, counted, shown, warn
from wd_mesa._files import Graph, check_edge_count
from wd_mesa._networks.edges import edge_array
from wd_mesa._networks.matching import Nodes, Order, people_of
from wd_mesa._networks.rows import are_numbers
from wd_mesa.clusters import components
from wd_mesa.profiles import Profile


@dataclass(frozen=True, eq=False)
class GivenNetwork:
    """A graph from Python or from a file.

    Attributes:
        name: How tables and messages write it.
        size: The number of nodes.
        links: The edges, as indices of nodes.
        unmatched: What people can be matched to; None once node i is person i.
        description: For a file, how it was read and how many nodes and edges it has.
    """

    name: str
    size: int
    links: Indices = field(repr=False)
    unmatched: Nodes | None = field(default=None, repr=False)
    description: str = ""

    @property
    def nodes(self) -> tuple[str, ...] | None:
        """The nodes' names, until they are matched."""
        return None if self.unmatched is None else self.unmatched.names

    def matched(self, profile: Profile | None) -> GivenNetwork:
        """The network with node i as person i, less the people whom the profile left out."""
        if self.unmatched is None:
            return self
        if profile is None:
            return _of_people(self.name, self.size, self.links)
        ends = people_of(self.unmatched, profile, shown(self.name))[self.links]
        links = edge_array(ends[(ends >= 0).all(axis=1)])
        return _of_people(self.name, len(profile.opinions), links)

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


def from_graph(
    graph: Graph, name: str, namings: dict[str, list[str]], order: Order
) -> GivenNetwork:
    """Take over a graph, and say what of it is not used. The first naming orders its nodes."""
    names = next(iter(namings.values()))
    if len(set(names)) < len(names):
        raise InputError(f"Two nodes of the network {shown(name)} have the same name as text.")
    places = list(range(len(names)))
    if are_numbers(names):
        places.sort(key=lambda place: int(names[place]))
    is_tie = graph.weights != 0
    pairs, weights = graph.pairs[is_tie], graph.weights[is_tie]
    links = edge_array(np.argsort(places)[pairs])
    check_edge_count(name, len(links))

    remarks = []
    if graph.directed:
        remarks.append("directions are ignored, since both partners move")
    if (np.nan_to_num(weights, nan=1) != 1).any():
        remarks.append("weights are ignored, so every edge is equally likely")
    if negative := int((weights < 0).sum()):
        remarks.append(f"a negative tie counts as an edge ({negative:,} of them)")
    if zeros := len(is_tie) - len(pairs):
        remarks.append(f"a tie or weight of 0 is no edge ({zeros:,} of them)")
    if loops := int((pairs[:, 0] == pairs[:, 1]).sum()):
        remarks.append(f"{counted(loops, 'self-loop')} dropped")
    if remarks:
        warn(f"In the network {shown(name)}: {'; '.join(remarks)}.")
    ordered = {kind: tuple(each[place] for place in places) for kind, each in namings.items()}
    nodes = Nodes(ordered, order, places)
    return GivenNetwork(name, len(names), links, nodes)
