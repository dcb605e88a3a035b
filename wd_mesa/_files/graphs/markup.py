"""GML, GraphML and GEXF, put into the form that NetworkX's strict parsers take."""

import io
import re
from dataclasses import replace

from wd_mesa._files.graphs.graph import Graph, check_edge_count, from_networkx
from wd_mesa._files.packed import refuse_entities

_GEXF = '<gexf xmlns="http://www.gexf.net/1.2draft" version="1.2">'
_DIRECTION = re.compile(r"""(<edge\s[^>]*?)(?<=\s)(?:directed|type)=["'](\w+)["']""")


def read_gml(text: str, name: str) -> Graph:
    """A GML file, in which an edge may be repeated."""
    import networkx as nx

    check_edge_count(name, len(re.findall(r"edge\s*\[", text)) / 2)
    text = re.sub(r"(?m)^([ \t]*|.*graph\s*\[[ \t]*)multigraph\s+[01]", r"\1", text)
    text = re.sub(r"(?m)^([^#\n]*?\bgraph\s*\[)", r"\1 multigraph 1 ", text, count=1)
    # To NetworkX, 1e-05 is the number 1 and an attribute e, and R's NA no value at all.
    text = re.sub(
        r'"[^"]*"|(?<=\s)([-+]?\d+)([eE][-+]?\d+)(?=[\s\]])',
        lambda found: f"{found[1]}.0{found[2]}" if found[1] else found[0],
        text,
    )
    text = re.sub(r"(?m)^([ \t]*\w+[ \t]+)(NA|NaN|nan|-?Inf)[ \t]*$", r'\1"\2"', text)
    return from_networkx(nx.parse_gml(text, label="id"))


def read_graphml(text: str, name: str) -> Graph:
    """A GraphML file of one graph."""
    import networkx as nx

    text, directed = _plain_xml(text, name)
    if re.search(r"</graph>\s*<graph[\s>]", text):
        raise ValueError("it holds several graphs. Save the one that you need by itself.")
    graph = from_networkx(nx.parse_graphml(text, force_multigraph=True))
    return replace(graph, directed=graph.directed or directed)


def read_gexf(text: str, name: str) -> Graph:
    """A GEXF file of any version. They differ only in what isn't used here."""
    import networkx as nx

    text, directed = _plain_xml(text, name)
    text = _GEXF + re.split(r"<gexf[^>]*>", text, maxsplit=1)[1]
    text = re.sub(r"</?viz:[^>]*>", "", text)
    # As text, no value can fail to fit its declared type.
    text = re.sub(r"""(<attribute\s[^>]*?\btype=)["']\w+["']""", r'\1"string"', text)
    graph = from_networkx(nx.read_gexf(io.BytesIO(text.encode())))
    return replace(graph, directed=graph.directed or directed)


def _plain_xml(text: str, name: str) -> tuple[str, bool]:
    """The text without the directions of single edges, and whether any of them had one."""
    refuse_entities(text.encode(), name)
    check_edge_count(name, text.count("<edge ") / 2)
    directed = any(edge[2] in ("true", "directed") for edge in _DIRECTION.finditer(text))
    return _DIRECTION.sub(r"\1", text.lstrip()), directed
