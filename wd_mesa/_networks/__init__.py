"""The `network` parameter: generate or read a network, and match its nodes to the people."""

from wd_mesa._networks.generated import GeneratedNetwork, K
from wd_mesa._networks.given import GivenNetwork
from wd_mesa._networks.layouts import TABLE_LAYOUTS
from wd_mesa._networks.parameter import Network, as_network
from wd_mesa._networks.reading import read_network
