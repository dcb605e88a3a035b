"""Parse GML, GraphML and GEXF, after rewriting what NetworkX's strict parsers would refuse."""

import io
import re
from dataclasses import replace

from wd_mesa._files.decoding import check_no_entities
from wd_mesa._files.graphs.graph import Graph, check_edge_count, from_networkx

_GEXF_ROOT = '<gexf xmlns="http://www.gexf.net/1.2draft" version="1.2">'
_GRAPHML_ROOT = '<graphml xmlns="http://graphml.graphdrawing.org/xmlns"'
_GRAPHML_TYPES = "boolean", "int", "integer", "long", "float", "double", "string"
# Strings and comments come first, so that no key is looked for inside them.
_GML_PAIR = re.compile(r'"[^"]*"|#.*|\b([A-Za-z]\w*\s+)([^\s\[\]"#]+)')
_DIRECTION = re.compile(r"""(<edge\s[^>]*?)(?<=\s)(?:directed|type)=["'](\w+)["']""")


def parse_gml(text: str, name: str) -> Graph:
    """Return a GML file's graph, in which an edge may be repeated."""
    import networkx as nx

    check_edge_count(name, len(re.findall(r"edge\s*\[", text)) / 2)
    # NetworkX refuses a repeated edge, so declare a multigraph in place of what the file declares.
    text = re.sub(r"(?m)^([ \t]*|.*graph\s*\[[ \t]*)multigraph\s+[01]", r"\1", text)
    text = re.sub(r"(?m)^([^#\n]*?\bgraph\s*\[)", r"\1 multigraph 1 ", text, count=1)
    return from_networkx(nx.parse_gml(_GML_PAIR.sub(_strict_gml_pair, text), label="id"))


def _strict_gml_pair(pair: re.Match[str]) -> str:
    key, value = pair.groups()
    if value is None or value in ("NAN", "INF", "-INF"):
        return pair[0]
    if re.match(r"-?[^\W\d]", value):  # a bare word, such as R's NA or old Gephi's own name
        return f'{key}"{value}"'
    # NetworkX reads 1e-05 as the number 1 and an attribute e, so write 1.0e-05.
    return key + re.sub(r"^([-+]?\d+)(?=[eE])", r"\1.0", value)


def parse_graphml(text: str, name: str) -> Graph:
    """Return a GraphML file's only graph."""
    import networkx as nx

    text, directed = _strip_directions(text, name)
    if re.search(r"</graph>\s*<graph[\s>]", text):
        raise ValueError("it holds several graphs. Save the one that you need by itself.")
    # NetLogo writes another namespace.
    text = re.sub(r"""<graphml(\s[^>]*?)?\sxmlns=["'][^"']*["']""", r"<graphml\1", text, count=1)
    text = text.replace("<graphml", _GRAPHML_ROOT, 1)
    text = re.sub(r"""<key(\s+[\w.:-]+\s*=\s*("[^"]*"|'[^']*'))+""", _strict_graphml_key, text)
    graph = from_networkx(nx.parse_graphml(text, force_multigraph=True))
    return replace(graph, directed=graph.directed or directed)


def _strict_graphml_key(tag: re.Match[str]) -> str:
    """Give a key a name and a type, which GraphML makes optional and NetworkX demands."""
    fields = dict(re.findall(r"""([\w.:-]+)\s*=\s*("[^"]*"|'[^']*')""", tag[0]))
    if "id" not in fields or "yfiles.type" in fields:
        return tag[0]
    kind = fields.get("attr.type", "").strip("\"'").lower()
    fields["attr.type"] = f'"{kind if kind in _GRAPHML_TYPES else "string"}"'
    fields.setdefault("attr.name", fields["id"])
    return "<key " + " ".join(map("=".join, fields.items()))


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
