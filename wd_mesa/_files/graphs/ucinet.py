"""UCINET's DL files of one matrix: in full, or as an edge list or a node list."""

import math
import re
from collections.abc import Iterator

from wd_mesa._base import shown
from wd_mesa._files.graphs.graph import Graph, check_edge_count, numbered

_WORD = re.compile(r'"[^"]*"|[^\s,]+')
_LABELS = re.compile(r"(?:(?:row|col|column|level|matrix)\s+)?labels\s*(?::|embedded:?)", re.I)
_LAYOUTS = {"fm": "fullmatrix", "el1": "edgelist1", "nl1": "nodelist1"}


def read_dl(text: str, name: str) -> Graph:
    """The network. Labels may be listed above the data, or embedded in it."""
    check_edge_count(name, text.count("\n") / 2)
    head, data = re.split(r"(?i)\bdata\s*:", text, maxsplit=1)
    settings = dict(re.findall(r"\b(n|nm|format|diagonal)\b\s*=?\s*(\w+)", head.lower())[::-1])
    layout = settings.get("format", "fullmatrix")
    layout = _LAYOUTS.get(layout, layout)
    is_plain = settings.get("nm", "1") == "1" and settings.get("diagonal") != "absent"
    if "n" not in settings or layout not in _LAYOUTS.values() or not is_plain:
        raise ValueError(
            "only one square matrix can be read, as a fullmatrix with its diagonal, an edgelist1 "
            "or a nodelist1."
        )
    ids = numbered(int(settings["n"]), name)
    lists = zip(_LABELS.findall(head.lower()), _LABELS.split(head)[1:], strict=True)
    labels = next(
        (_words(words) for kind, words in lists if re.match(r"(row|lab).*s\s*:", kind)), []
    )
    labels, is_embedded = labels[: len(ids)], "embedded" in head.lower()
    if layout == "fullmatrix":
        cells = _words(data)
        if is_embedded:
            labels, cells = cells[: len(ids)], cells[len(ids) :]
            if cells[:: len(ids) + 1] != labels:
                raise ValueError("its rows and its columns have different labels.")
            del cells[:: len(ids) + 1]
        if len(cells) != len(ids) ** 2:
            raise ValueError(f"it has {len(cells):,} cells for {len(ids):,} nodes.")
        ties = [(*divmod(k, len(ids)), tie) for k, tie in enumerate(map(float, cells)) if tie]
    else:
        index = {node.casefold(): k for k, node in enumerate(labels if is_embedded else ids)}
        ties = []
        for *ends, weight in _listed(data, layout):
            for end in ends:
                if end.casefold() not in index:
                    if not is_embedded or len(labels) == len(ids):
                        raise ValueError(f"{shown(end)} is none of its {len(ids):,} nodes.")
                    index[end.casefold()] = len(labels)
                    labels.append(end)
            ties.append((index[ends[0].casefold()], index[ends[1].casefold()], weight))
    return Graph.of(ids, ties, attributes={"label": labels + ids[len(labels) :]})


def _words(text: str) -> list[str]:
    return [word.strip('"') for word in _WORD.findall(text)]


def _listed(data: str, layout: str) -> Iterator[tuple[str, str, float]]:
    for first, *rest in filter(None, map(_words, data.split("\n"))):
        if not rest:
            yield first, first, 0  # a node with no ties
        elif layout == "nodelist1":
            yield from ((first, other, math.nan) for other in rest)
        else:
            yield first, rest[0], float(rest[1]) if rest[1:] else math.nan
