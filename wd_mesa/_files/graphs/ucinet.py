"""Parse UCINET's DL files of one network: a full matrix, an edge list or a node list."""

import math
import re
from collections.abc import Iterator

from wd_mesa._base import short_repr
from wd_mesa._files.graphs.graph import Graph, check_edge_count, matrix_ties, numbered_ids

_WORD = re.compile(r'"[^"]*"|[^\s,]+')
_OPTION = re.compile(r"\b(n|nm|format|diagonal)\b\s*=?\s*(\w+)")
_LABELS = re.compile(r"(?:(?:row|col|column|level|matrix)\s+)?labels\s*(?::|embedded:?)", re.I)
_LAYOUTS = {"fm": "fullmatrix", "el1": "edgelist1", "nl1": "nodelist1"}


def parse_dl(text: str, name: str) -> Graph:
    """Return the file's graph. Labels may be listed above the data, or embedded in it."""
    check_edge_count(name, text.count("\n") / 2)
    head, data = re.split(r"(?i)\bdata\s*:", text, maxsplit=1)
    options = dict(reversed(_OPTION.findall(head.lower())))  # the first mention wins
    layout = options.get("format", "fullmatrix")
    layout = _LAYOUTS.get(layout, layout)
    is_one_matrix = options.get("nm", "1") == "1" and options.get("diagonal") != "absent"
    if "n" not in options or layout not in _LAYOUTS.values() or not is_one_matrix:
        raise ValueError(
            "only one square matrix can be read, as a fullmatrix with its diagonal, an edgelist1 "
            "or a nodelist1."
        )
    ids = numbered_ids(int(options["n"]), name)
    size = len(ids)
    labels = _row_labels(head)[:size]
    is_embedded = "embedded" in head.lower()
    if layout == "fullmatrix":
        cells = _words(data)
        if is_embedded:
            # The columns' labels come first, and then each row is its label and `size` numbers.
            labels, cells = cells[:size], cells[size:]
            if cells[:: size + 1] != labels:
                raise ValueError("its rows and its columns have different labels.")
            del cells[:: size + 1]
        ties = matrix_ties(cells, size)
    else:
        indices = {node.casefold(): i for i, node in enumerate(labels if is_embedded else ids)}

        def index(node: str) -> int:
            if node.casefold() not in indices:
                if not is_embedded or len(labels) == size:
                    raise ValueError(f"{short_repr(node)} is none of its {size:,} nodes.")
                indices[node.casefold()] = len(labels)
                labels.append(node)
            return indices[node.casefold()]

        ties = [(index(one), index(other), tie) for one, other, tie in _list_ties(data, layout)]
    return Graph.from_ties(ids, ties, attributes={"label": labels + ids[len(labels) :]})


def _words(text: str) -> list[str]:
    return [word.strip('"') for word in _WORD.findall(text)]


def _row_labels(head: str) -> list[str]:
    for keyword, labels in zip(_LABELS.findall(head.lower()), _LABELS.split(head)[1:], strict=True):
        if re.match(r"(row|lab).*s\s*:", keyword):
            return _words(labels)
    return []


def _list_ties(data: str, layout: str) -> Iterator[tuple[str, str, float]]:
    for first, *rest in filter(None, map(_words, data.split("\n"))):
        if not rest:
            yield first, first, 0  # a node with no ties
        elif layout == "nodelist1":
            yield from ((first, other, math.nan) for other in rest)
        else:
            yield first, rest[0], float(rest[1]) if len(rest) > 1 else math.nan
