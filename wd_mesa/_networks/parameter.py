"""Every form that the `network` parameter takes."""

import os
from typing import Any

import networkx as nx

from wd_mesa._base import PARAMETERS, InputError, shown
from wd_mesa._networks.generated import FAMILIES, GeneratedNetwork
from wd_mesa._networks.given import GivenNetwork, from_graph

Network = GeneratedNetwork | GivenNetwork


def as_network(network: Any) -> Network | None:
    """Check any form of the `network` parameter. None means that everybody can meet."""
    if network is None or isinstance(network, Network):
        return network
    if isinstance(network, nx.Graph):
        return from_graph(network, str(network.name) or "graph", in_order=True)
    if isinstance(network, str):
        name = network.strip().lower()
        if name == "none":
            return None
        if name.partition(":")[0] in FAMILIES:
            return GeneratedNetwork.parse(name)
    if isinstance(network, str | os.PathLike) and os.path.isfile(network):
        from wd_mesa._networks.files import read_graph

        path = os.path.normpath(network)
        return from_graph(read_graph(path), path, in_order=False)
    raise InputError(
        f"{shown(network)} is neither a known network nor a file. "
        f"Allowed: {PARAMETERS['network'].allowed}."
    )
