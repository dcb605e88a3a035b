"""Telling the network formats apart by their content."""

import re
from collections.abc import Callable

from wd_mesa._base import InputError, shown
from wd_mesa._files.graphs.graph import Graph
from wd_mesa._files.graphs.markup import read_gexf, read_gml, read_graphml
from wd_mesa._files.graphs.matrix_market import read_matrix_market
from wd_mesa._files.graphs.pajek import read_pajek
from wd_mesa._files.graphs.ucinet import read_dl

_TOP = 100_000
_FORMATS: dict[str, tuple[str, Callable[[str, str], Graph]]] = {
    "GraphML": (r"\A\s*<(?s:.*?)(?<=<)graphml[\s>]", read_graphml),
    "GEXF": (r"\A\s*<(?s:.*?)(?<=<)gexf[\s>]", read_gexf),
    "GML": (r'^(?:\w+ +"[^"\n]*" *)*[ \t]*graph\s*\[', read_gml),
    "Matrix Market": (r"\A\s*%+ ?MatrixMarket", read_matrix_market),
    "Pajek": (r"^[ \t]*\*vertices[ \t]+\d", read_pajek),
    "UCINET DL": (r"\A\s*dl[\s,]+(n|nr|nc|nm|format)\s*[= ]\s*\w+(?s:.*?)\bdata\s*:", read_dl),
}


def declared_format(text: str) -> str | None:
    """The network format that a text declares itself to be, if any."""
    for kind, (mark, _) in _FORMATS.items():
        if re.search(mark, text[:_TOP], re.IGNORECASE | re.MULTILINE):
            return kind
    return None


def read_declared(text: str, kind: str, name: str) -> Graph:
    """The graph in a text of that format."""
    try:
        return _FORMATS[kind][1](text, name)
    except InputError:
        raise
    except Exception as error:  # the libraries raise many kinds on a damaged file
        raise InputError(f"Can't read {shown(name)} as {kind}: {shown(error, 200)}") from None
