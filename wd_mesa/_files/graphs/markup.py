"""Parse GML, GraphML and GEXF, after rewriting what NetworkX's strict parsers would refuse."""

import io
import re
from dataclasses import replace

from wd_mesa._files.decoding import check_no_entities
from wd_mesa._files.graphs.graph import Graph, check_edge_count, from_networkx

_GEXF_ROOT = '<gexf xmlns="http://www.gexf.net/1.2draft" version="1.2">'
_DIRECTION = re.compile(r"""(<edge\s[^>]*?)(?<=\s)(?:directed|type)=["'](\w+)["']""")


def parse_gml(text: str, name: str) -> Graph:
    """Return a GML file's graph, in which an edge may be repeated."""
    import networkx as nx

    check_edge_count(name, len(re.findall(r"edge\s*\[", text)) / 2)
    # NetworkX refuses a repeated edge, so declare a multigraph in place of what the file declares.
    text = re.sub(r"(?m)^([ \t]*|.*graph\s*\[[ \t]*)multigraph\s+[01]", r"\1", text)
    text = re.sub(r"(?m)^([^#\n]*?\bgraph\s*\[)", r"\1 multigraph 1 ", text, count=1)
    # NetworkX reads 1e-05 as the number 1 and an attribute e, so write 1.0e-05 outside quotes.
    text = re.sub(
        r'"[^"]*"|(?<=\s)([-+]?\d+)([eE][-+]?\d+)(?=[\s\]])',
        lambda match: f"{match[1]}.0{match[2]}" if match[1] else match[0],
        text,
    )
    # It can't read R's NA or Inf either, so quote them.
    text = re.sub(r"(?m)^([ \t]*\w+[ \t]+)(NA|NaN|nan|-?Inf)[ \t]*$", r'\1"\2"', text)
    return from_networkx(nx.parse_gml(text, label="id"))


def parse_graphml(text: str, name: str) -> Graph:
    """Return a GraphML file's only graph."""
    import networkx as nx

    text, directed = _strip_directions(text, name)
    if re.search(r"</graph>\s*<graph[\s>]", text):
        raise ValueError("it holds several graphs. Save the one that you need by itself.")
    graph = from_networkx(nx.parse_graphml(text, force_multigraph=True))
    return replace(graph, directed=graph.directed or directed)


def parse_gexf(text: str, name: str) -> Graph:
    """Return a GEXF file's graph. Versions differ only in what isn't used here."""
    import networkx as nx

    text, directed = _strip_directions(text, name)
    text = _GEXF_ROOT + re.split(r"<gexf[^>]*>", text, maxsplit=1)[1]
    text = re.sub(r"</?viz:[^>]*>", "", text)
    # Declare every attribute as text, so that no value can fail to fit its type.
    text = re.sub(r"""(<attribute\s[^>]*?\btype=)["']\w+["']""", r'\1"string"', text)
    graph = from_networkx(nx.read_gexf(io.BytesIO(text.encode())))
    return replace(graph, directed=graph.directed or directed)


def _strip_directions(text: str, name: str) -> tuple[str, bool]:
    """Return the XML without the directions of single edges, and whether any was directed."""
    check_no_entities(text.encode(), name)
    check_edge_count(name, text.count("<edge ") / 2)
    directed = any(edge[2] in ("true", "directed") for edge in _DIRECTION.finditer(text))
    return _DIRECTION.sub(r"\1", text.lstrip()), directed
