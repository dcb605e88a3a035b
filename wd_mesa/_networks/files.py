"""Reading a graph from an edge-list, GraphML or GML file."""

import csv
import re
import unicodedata
from pathlib import Path

import networkx as nx

from wd_mesa._base import InputError, shown, warn
from wd_mesa._files import read_text
from wd_mesa._networks.edges import check_edge_count
from wd_mesa._networks.given import are_numbers

_HEADERS = re.compile(
    r"source|target|from|to|src|dst|ego|alter|sender|receiver|(node|person|name|id)[ _]?[12ab]",
    re.I,
)


def read_graph(path: str) -> nx.Graph:
    """The graph in a file. Its ending tells the format; any other is an edge list."""
    text, ending = read_text(path), Path(path).suffix.lower()
    if ending not in (".graphml", ".xml", ".gml"):
        return _edge_list(text, path)
    try:
        graph = nx.parse_gml(text, label="id") if ending == ".gml" else nx.parse_graphml(text)
    except Exception as error:  # NetworkX's parsers raise many kinds on a damaged file
        raise InputError(f"Can't read {shown(path)} as {ending[1:]}: {error}") from error
    for attribute in "label", "name":
        names = nx.get_node_attributes(graph, attribute)
        if len(set(map(str, names.values()))) == len(graph):
            return nx.relabel_nodes(graph, {node: str(name) for node, name in names.items()})
    return graph


def _edge_list(text: str, path: str) -> nx.Graph:
    check_edge_count(path, text.count("\n") / 2)  # each edge may be listed both ways
    rows = _without_heading(_rows(text, path), path)
    if not rows:
        raise InputError(f"{shown(path)} has no edges. List two nodes on each line.")
    graph = nx.Graph()
    for line, cells in rows:
        if len(cells) > 3 or not cells[0] or (len(cells) == 3 and not _is_weight(cells[2])):
            raise InputError(
                f"Line {line} of {shown(path)} is no edge: {shown(' '.join(cells))}. List two "
                "nodes and at most a weight on each line, with commas if names have spaces."
            )
        if len(cells) == 1 or not cells[1]:
            graph.add_node(cells[0])
        else:
            graph.add_edge(*cells[:2], **({"weight": cells[2]} if len(cells) == 3 else {}))
    spellings: dict[str, str] = {}
    for name in graph:
        folded = unicodedata.normalize("NFKC", name).casefold().rstrip(".")
        if (other := spellings.setdefault(folded, name)) != name:
            warn(f"In {shown(path)}, {shown(other)} and {shown(name)} count as different nodes.")
            break
    return graph


def _rows(text: str, path: str) -> list[tuple[int, list[str]]]:
    """Each line's number and cells, less comments and empty lines."""
    lines = {}
    for number, line in enumerate(unicodedata.normalize("NFC", text).splitlines(), 1):
        # NetworkX writes each edge's attributes after it, in braces.
        line = re.sub(r"\{.*\}$", lambda data: "1" * ("weight" in data[0]), line.strip())
        if line and not line.startswith(("#", "%", "sep=", "```")):
            lines[number] = line
    sample = list(lines.values())[:1000]
    counts = {mark: sum(mark in line for line in sample) for mark in "\t;,"}
    delimiter = max(counts, key=counts.__getitem__)
    if counts[delimiter] <= sum(" " in line for line in sample) // 2:
        delimiter = " "
    rows = []
    for number, line in lines.items():
        try:
            cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        except csv.Error as error:
            raise InputError(f"Can't read line {number} of {shown(path)}: {error}") from None
        cells = [cell.strip() for cell in cells]
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            rows.append((number, cells))
    return rows


def _without_heading(rows: list[tuple[int, list[str]]], path: str) -> list[tuple[int, list[str]]]:
    """Drop a title and a header: known words, or any words above numbered nodes."""
    for skipped, (_, cells) in enumerate(rows[:5]):
        if len(cells) > 1 and all(map(_HEADERS.fullmatch, cells[:2])):
            # A header shows that further columns only describe the edge.
            weight = ["1"] if "weight" in map(str.lower, cells) else []
            return [(line, row[:2] + weight * (len(row) > 2)) for line, row in rows[skipped + 1 :]]
        if are_numbers(cells[:2]):
            numbered = all(are_numbers(cells[:2]) for _, cells in rows[skipped:])
            return rows[skipped:] if numbered else rows
    first = set(rows[0][1][:2]) if rows else set()
    if len(rows) > 2 and all(first.isdisjoint(cells[:2]) for _, cells in rows[1:]):
        warn(
            f"Line {rows[0][0]} of {shown(path)} was read as nodes, though they occur nowhere "
            "else. If it is a title or a header, start it with #."
        )
    return rows


def _is_weight(cell: str) -> bool:
    return re.fullmatch(r"[-+]?[\d.,]+(e[-+]?\d+)?", cell, re.I) is not None
