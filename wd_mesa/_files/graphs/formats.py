"""Detect a graph file's format from its content, and call its parser."""

import re
from collections.abc import Callable

from wd_mesa._base import InputError, short_repr
from wd_mesa._files.graphs.graph import Graph
from wd_mesa._files.graphs.markup import parse_gexf, parse_gml, parse_graphml
from wd_mesa._files.graphs.matrix_market import parse_matrix_market
from wd_mesa._files.graphs.pajek import parse_pajek
from wd_mesa._files.graphs.ucinet import parse_dl

_SAMPLE_LENGTH = 100_000
_FORMATS: dict[str, tuple[str, Callable[[str, str], Graph]]] = {  # name: (signature, parser)
    "GraphML": (r"\A\s*<(?s:.*?)(?<=<)graphml[\s>]", parse_graphml),
    "GEXF": (r"\A\s*<(?s:.*?)(?<=<)gexf[\s>]", parse_gexf),
    "GML": (r'^(?:\w+ +"[^"\n]*" *)*[ \t]*graph\s*\[', parse_gml),
    "Matrix Market": (r"\A\s*%+ ?MatrixMarket", parse_matrix_market),
    "Pajek": (r"^[ \t]*\*vertices[ \t]+\d", parse_pajek),
    "UCINET DL": (r"\A\s*dl[\s,]+(n|nr|nc|nm|format)\s*[= ]\s*\w+(?s:.*?)\bdata\s*:", parse_dl),
}


def detect_graph_format(text: str) -> str | None:
    """Return the name of the graph format that the text is in, if any."""
    for graph_format, (signature, _) in _FORMATS.items():
        if re.search(signature, text[:_SAMPLE_LENGTH], re.IGNORECASE | re.MULTILINE):
            return graph_format
    return None


def parse_graph(text: str, graph_format: str, name: str) -> Graph:
    """Return the graph in a text of that format. Raise InputError if it is damaged."""
    _, parse = _FORMATS[graph_format]
    try:
        return parse(text, name)
    except InputError:
        raise
    except Exception as error:  # the libraries raise many types of error on a damaged file
        raise InputError(
            f"Can't read {short_repr(name)} as {graph_format}: {short_repr(error, 200)}"
        ) from None
