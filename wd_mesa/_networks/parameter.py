"""Convert any value of the `network` parameter: a name, a path, a graph or a network."""

import os
from typing import Any

import networkx as nx

from wd_mesa._base import PARAMETERS, InputError, short_repr
from wd_mesa._files import check_edge_count, from_networkx
from wd_mesa._networks.generated import FAMILIES, GeneratedNetwork
from wd_mesa._networks.given import GivenNetwork, network_from_graph
from wd_mesa._networks.matching import Order
from wd_mesa._networks.reading import read_network

Network = GeneratedNetwork | GivenNetwork


def as_network(network: Any, **options: Any) -> Network | None:
    """Return the checked network, or None if everybody can meet.

    `options` are passed to `read_network`, for a file.
    """
    if network is None or isinstance(network, Network):
        return network
    if isinstance(network, nx.Graph):
        name = str(network.name) or "graph"
        check_edge_count(name, network.number_of_edges())
        graph = from_networkx(network)
        return network_from_graph(graph, name, {"id": graph.ids} | graph.namings(), Order.PYTHON)
    if isinstance(network, str):
        name = network.strip().lower()
        if name == "none":
            return None
        if name.partition(":")[0] in FAMILIES:
            return GeneratedNetwork.parse(name)
    if isinstance(network, str | os.PathLike) and os.path.isfile(network):
        return read_network(network, **options)
    raise InputError(
        f"{short_repr(network)} is neither a known network nor a file. "
        f"Allowed: {PARAMETERS['network'].allowed}."
    )
