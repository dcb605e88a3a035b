"""Parsers for GML, GraphML, GEXF, Pajek, Matrix Market and UCINET DL files."""

from wd_mesa._files.graphs.formats import detect_graph_format, parse_graph
from wd_mesa._files.graphs.graph import Graph, check_edge_count, from_networkx, preferred_names
