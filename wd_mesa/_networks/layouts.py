"""Whether a table is an edge list, a matrix or an adjacency list. None is the default."""

import re
from typing import NoReturn

from wd_mesa._base import InputError, counted, shown, unknown_name, warn
from wd_mesa._files import Graph, Row
from wd_mesa._networks.evidence import (
    Evidence,
    is_multiline,
    is_size_line,
    starts_with_other_column,
)
from wd_mesa._networks.heading import Headed, find_heading, given_heading, named_ends, title_key
from wd_mesa._networks.lists import adjacency_graph, edge_columns, edge_graph, no_edge
from wd_mesa._networks.matrix import Matrix, find_matrix
from wd_mesa._networks.rows import Sheet, is_number

EDGES, MATRIX, LISTS = "an edge list", "an adjacency matrix", "an adjacency list"
FORMATS = {"edges": EDGES, "matrix": MATRIX, "adjacency-list": LISTS}

_ALSO_CALLED = {"edgelist": EDGES, "adjacencymatrix": MATRIX, "adjlist": LISTS}
_ENDINGS = {r"\.(adjlist|adj)(\.\w+)?$": LISTS, r"\.(edgelist|edges|ncol)(\.\w+)?$": EDGES}
_FLAGS = {layout: f"--network-format {word}" for word, layout in FORMATS.items()}


def layout_named(word: str) -> str:
    """The layout that --network-format names."""
    known = {title_key(name): layout for name, layout in FORMATS.items()} | _ALSO_CALLED
    if title_key(str(word)) not in known:
        also = ". Other formats are known by their content"
        raise unknown_name("network format", word, FORMATS, also)
    return known[title_key(str(word))]


def read_layout(
    sheet: Sheet, layout: str | None, header: int | str | None, columns: object
) -> tuple[str, Graph]:
    """A table's layout, as given or found, and its graph."""
    asked = _asked(columns, layout)
    _check_has_edges(sheet, sheet.rows)
    names = [title_key(each) for each in asked if not each.isdecimal()]
    table = find_heading(sheet, names) if header is None else given_heading(sheet, header)
    layout = EDGES if asked else layout
    matrix = None
    if layout in (None, MATRIX):
        start = len(sheet.rows) - len(table.rows) - bool(table.titles) if header is not None else 0
        below = Sheet(sheet.name, sheet.rows[start:], sheet.is_spaced)
        matrix = find_matrix(below, None if header is None else bool(table.titles))
    if not (matrix and (layout or matrix.is_certain)):
        _check_has_edges(sheet, table.rows)
    layout = layout or _recognise(sheet, table, matrix)
    if layout == MATRIX:
        if matrix is None:
            raise InputError(f"{shown(sheet.name)} is no matrix. {_square(table)}")
        return layout, matrix.without_totals(sheet.name).graph()
    if table.doubt and not (asked and table.titles):
        warn(table.doubt)
    if layout == LISTS:
        return layout, adjacency_graph(sheet, table)
    graph = edge_graph(sheet, table, edge_columns(sheet, table, asked))
    if header is None and not table.titles and not asked:
        _mind_bare_edges(sheet, table.rows)
    return layout, graph


def _asked(columns: object, layout: str | None) -> list[str]:
    if columns is None:
        return []
    listed = columns if isinstance(columns, list | tuple) else str(columns).split(",")
    if len(listed) not in (2, 3) or layout not in (None, EDGES):
        raise InputError(
            "--network-columns is for an edge list. It names the two columns of nodes and then "
            "any column of ties, as in ego,alter,tie."
        )
    return [str(each).strip() for each in listed]


def _check_has_edges(sheet: Sheet, rows: list[Row]) -> None:
    if not any(len(row.cells) > 1 for row in rows):
        raise InputError(f"{shown(sheet.name)} has no edges. List two nodes on each line.")


def _recognise(sheet: Sheet, table: Headed, matrix: Matrix | None) -> str:
    if matrix and matrix.is_certain:
        return MATRIX
    if named_ends(table.titles):
        return EDGES
    if sheet.has_colons:
        return LISTS
    if is_multiline(table.rows):
        raise InputError(
            f"{shown(sheet.name)} seems to be NetworkX's multiline adjacency list, which can't be "
            f"read. Save it with write_adjlist, or pass {_FLAGS[EDGES]} if it is {EDGES}."
        )
    evidence = Evidence(table, sheet.is_spaced)
    fault = evidence.against_edges()
    is_matrix = bool(matrix and (matrix.is_typical or (fault and matrix.names)))
    is_lists = evidence.fits_lists()
    is_outdone = (is_matrix and not evidence.has_each_pair_once()) or (
        is_lists and evidence.is_surely_lists()
    )
    possible = {EDGES: not fault and not is_outdone, MATRIX: is_matrix, LISTS: is_lists}
    fits = [layout for layout in possible if possible[layout]]
    for ending, layout in _ENDINGS.items():  # the name only settles what the content leaves open
        is_open = layout in fits or (layout == LISTS and not is_matrix)
        if is_open and re.search(ending, sheet.name.lower()):
            return layout
    if len(fits) > 1:
        raise InputError(
            f"{shown(sheet.name)} can be read as {' or as '.join(fits)}. Say which: "
            f"{' or '.join(map(_FLAGS.__getitem__, fits))}."
        )
    if not fits:
        _refuse(sheet, table, matrix, fault or table.rows[0])
    are_words = sheet.is_spaced and not is_number(table.rows[0].cells[0])
    if is_lists and are_words and not evidence.is_closed():
        warn(
            f"Read {shown(sheet.name)} as an adjacency list, with each word as a node. "
            f"{_FLAGS[LISTS]} confirms that. If names have spaces, put commas between them."
        )
    return fits[0]


def _refuse(sheet: Sheet, table: Headed, matrix: Matrix | None, row: Row) -> NoReturn:
    ways = [f"{_FLAGS[each]} for {each}" for each in FORMATS.values() if matrix or each != MATRIX]
    raise no_edge(
        sheet,
        row,
        "An edge list has two nodes and then any weight on each line, with commas if names have "
        f"spaces. {'' if matrix else _square(table) + ' '}To read it all the same, pass "
        f"{', or '.join(ways)}. If it is split wrongly, pass --network-delimiter.",
    )


def _square(table: Headed) -> str:
    width = max((len(row.cells) for row in table.rows), default=0)
    return (
        "A matrix has numbers, in a row and a column for each node, with the same names if any; "
        f"this has {counted(len(table.rows), 'row')} of up to {counted(width, 'cell')}."
    )


def _mind_bare_edges(sheet: Sheet, rows: list[Row]) -> None:
    """Warn of the other things that rows of numbers with no header may be."""
    if is_size_line(rows):
        line = rows[0].line
        warn(
            f"Line {line} of {shown(sheet.name)} was read as nodes, but may count the nodes and "
            f"edges. --network-header {line} skips it; --network-header none keeps it."
        )
    if starts_with_other_column(rows):
        first, second, third = sheet.numbers[:3]
        warn(
            f"The first column of {shown(sheet.name)} was read as nodes, but may hold row numbers "
            f"or times. --network-columns {second},{third} skips it; --network-columns "
            f"{first},{second},{third} keeps it."
        )
