"""Parse Pajek's .net files. NetworkX's reader skips their lists, and merges equal labels."""

import math
import re
from collections.abc import Iterator

from wd_mesa._base import short_repr
from wd_mesa._files.graphs.graph import Graph, Tie, check_edge_count, matrix_ties, numbered_ids

_WORD = re.compile(r'"[^"]*"|\S+')
_TIE_SECTIONS = "edges", "arcs", "edgeslist", "arcslist", "matrix"
_ATTRIBUTE_SECTIONS = "partition", "vector"

Lines = list[tuple[int, str]]  # each with its number in the file


def parse_pajek(text: str, name: str) -> Graph:
    """Return the file's graph. Partitions and vectors become attributes of the nodes."""
    check_edge_count(name, text.count("\n") / 3)
    ids: list[str] = []
    attributes: dict[str, list[str]] = {}
    ties: list[Tie] = []
    directed = False
    parent = "network"  # in a project file, the section that a *Vertices belongs to
    title = ""
    for keyword, argument, lines in _split_sections(text):
        if keyword == "vertices" and parent in _ATTRIBUTE_SECTIONS:
            if len(lines) == len(ids):
                attributes[title or parent] = [line for _, line in lines]
        elif keyword == "vertices" and parent == "network":
            if ids:
                raise ValueError("it holds several networks. Save the one that you need by itself.")
            ids = numbered_ids(int(argument.split()[0]), name)
            attributes["label"] = _vertex_labels(lines, ids)
        elif keyword in _TIE_SECTIONS:
            ties += _section_ties(keyword, lines, len(ids))
            directed |= keyword.startswith("arcs") and bool(lines)
        elif keyword in ("network", *_ATTRIBUTE_SECTIONS, "permutation", "cluster", "hierarchy"):
            parent = keyword
            title = argument.strip('"')
        elif keyword not in ("vertices", "description"):
            raise ValueError(f"*{keyword} isn't a known section.")
    return Graph.from_ties(ids, ties, attributes=attributes, directed=directed)


def _split_sections(text: str) -> list[tuple[str, str, Lines]]:
    """Return the keyword and argument of each line like "*Vertices 5", and the lines below it."""
    sections: list[tuple[str, str, Lines]] = []
    lines: Lines = []
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        if start := re.match(r"\*(\w+)\s*(.*)", line):
            lines = []
            sections.append((start[1].lower(), start[2], lines))
        elif line and not line.startswith(("%", "#", "/*")):
            lines.append((number, line))
    return sections


def _vertex_labels(lines: Lines, ids: list[str]) -> list[str]:
    labels = list(ids)  # a vertex needs no line
    for number, line in lines:
        vertex, *words = _WORD.findall(line)
        if words:
            labels[_index(vertex, len(ids), number)] = words[0].strip('"')
    return labels


def _section_ties(keyword: str, lines: Lines, size: int) -> Iterator[Tie]:
    if keyword == "matrix":
        yield from matrix_ties([cell for _, line in lines for cell in line.split()], size)
        return
    for number, line in lines:
        first, *rest = re.sub(r"^\d+:", "", line).split()  # without its relation's number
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
    """Return the index of a vertex, which the file numbers from 1."""
    if not (vertex.isdecimal() and 1 <= int(vertex) <= size):
        raise ValueError(f"in line {line}, {short_repr(vertex)} is no vertex from 1 to {size:,}.")
    return int(vertex) - 1
