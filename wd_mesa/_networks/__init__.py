"""Who can meet whom: the `network` parameter, as an array of edges."""

from wd_mesa._networks.generated import GeneratedNetwork, K
from wd_mesa._networks.given import GivenNetwork
from wd_mesa._networks.layouts import FORMATS
from wd_mesa._networks.parameter import Network, as_network
from wd_mesa._networks.reading import read_network
