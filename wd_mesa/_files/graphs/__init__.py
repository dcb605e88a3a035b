"""Network formats that say what they are: GML, GraphML, GEXF, Pajek, Matrix Market, UCINET's DL."""

from wd_mesa._files.graphs.formats import declared_format, read_declared
from wd_mesa._files.graphs.graph import Graph, check_edge_count, from_networkx
