"""Pajek's .net files. NetworkX's reader skips their lists, and merges nodes of one label."""

import math
import re
from collections.abc import Iterator

from wd_mesa._base import shown
from wd_mesa._files.graphs.graph import Graph, check_edge_count, numbered

_WORD = re.compile(r'"[^"]*"|\S+')
_TIES = "edges", "arcs", "edgeslist", "arcslist", "matrix"
_VALUES = "partition", "vector"

Lines = list[tuple[int, str]]


def read_pajek(text: str, name: str) -> Graph:
    """The network, with a project file's partitions and vectors as attributes of the nodes."""
    check_edge_count(name, text.count("\n") / 3)
    ids: list[str] = []
    attributes: dict[str, list[str]] = {}
    ties: list[tuple[int, int, float]] = []
    directed, above, title = False, "network", ""
    for keyword, rest, lines in _sections(text):
        if keyword == "vertices" and above in _VALUES:
            if len(lines) == len(ids):
                attributes[title or above] = [line for _, line in lines]
        elif keyword == "vertices" and above == "network":
            if ids:
                raise ValueError("it holds several networks. Save the one that you need by itself.")
            ids = numbered(int(rest.split()[0]), name)
            attributes["label"] = _labels(lines, ids)
        elif keyword in _TIES:
            ties += _ties(keyword, lines, len(ids))
            directed |= keyword.startswith("arcs") and bool(lines)
        elif keyword in ("network", *_VALUES, "permutation", "cluster", "hierarchy"):
            above, title = keyword, rest.strip('"')
        elif keyword not in ("vertices", "description"):
            raise ValueError(f"*{keyword} isn't a known section.")
    return Graph.of(ids, ties, attributes=attributes, directed=directed)


def _sections(text: str) -> list[tuple[str, str, Lines]]:
    """Each section's keyword, the rest of that line, and the lines below it."""
    sections: list[tuple[str, str, Lines]] = []
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        if start := re.match(r"\*(\w+)\s*(.*)", line):
            sections.append((start[1].lower(), start[2], []))
        elif sections and line and not line.startswith(("%", "#", "/*")):
            sections[-1][2].append((number, line))
    return sections


def _labels(lines: Lines, ids: list[str]) -> list[str]:
    labels = list(ids)  # a vertex needs no line
    for number, line in lines:
        vertex, *words = _WORD.findall(line)
        if words:
            labels[_index(vertex, len(ids), number)] = words[0].strip('"')
    return labels


def _ties(keyword: str, lines: Lines, size: int) -> Iterator[tuple[int, int, float]]:
    if keyword == "matrix":
        cells = [cell for _, line in lines for cell in line.split()]
        if len(cells) != size * size:
            raise ValueError(f"its *Matrix has {len(cells):,} cells for {size:,} vertices.")
        yield from ((*divmod(k, size), tie) for k, tie in enumerate(map(float, cells)) if tie)
        return
    for number, line in lines:
        first, *rest = re.sub(r"^\d+:", "", line).split()  # the number of its relation
        if keyword.endswith("list"):
            for other in rest:
                yield _index(first, size, number), _index(other.lstrip("-"), size, number), math.nan
        elif rest:
            has_weight = len(rest) > 1 and re.match(r"[-+.\d]", rest[1])
            weight = float(rest[1].replace(",", ".")) if has_weight else math.nan
            yield _index(first, size, number), _index(rest[0], size, number), weight
        else:
            raise ValueError(f"line {number} has one vertex, and an edge needs two.")


def _index(vertex: str, size: int, line: int) -> int:
    if not (vertex.isdecimal() and 1 <= int(vertex) <= size):
        raise ValueError(f"in line {line}, {shown(vertex)} is no vertex from 1 to {size:,}.")
    return int(vertex) - 1
