"""Decide whether a table is an edge list, a matrix or an adjacency list, and read it as that."""

import re

from wd_mesa._base import InputError, count_text, short_repr, unknown_name_error, warn
from wd_mesa._files import Graph
from wd_mesa._networks.cells import is_numeral, title_key
from wd_mesa._networks.edge_lists import adjacency_list_graph, bad_row_error, edge_list_graph
from wd_mesa._networks.header import named_endpoints, numbered_endpoints, split_header
from wd_mesa._networks.layout_evidence import (
    LayoutEvidence,
    first_column_may_be_index,
    is_multiline_adjacency_list,
    later_endpoints,
    starts_with_size,
    starts_with_times,
)
from wd_mesa._networks.matrix import Matrix, find_matrix
from wd_mesa._networks.table import NetworkTable, max_width

# The layouts, as messages call them.
EDGE_LIST = "an edge list"
MATRIX = "an adjacency matrix"
ADJACENCY_LIST = "an adjacency list"
TABLE_LAYOUTS = {"edges": EDGE_LIST, "matrix": MATRIX, "adjacency-list": ADJACENCY_LIST}

_ALIASES = {"edgelist": EDGE_LIST, "adjacencymatrix": MATRIX, "adjlist": ADJACENCY_LIST}
_EXTENSIONS = {ADJACENCY_LIST: "adjlist|adj", EDGE_LIST: "edgelist|edges|ncol"}
_FLAGS = {layout: f"--network-format {word}" for word, layout in TABLE_LAYOUTS.items()}


def parse_layout(word: str) -> str:
    """Return the layout that --network-format names."""
    for name, layout in (TABLE_LAYOUTS | _ALIASES).items():
        if title_key(name) == title_key(str(word)):
            return layout
    also = ". Other formats are known by their content"
    raise unknown_name_error("network format", word, TABLE_LAYOUTS, also)


def table_graph(
    raw: NetworkTable, layout: str | None, header: int | str | None, columns: object
) -> tuple[str, Graph]:
    """Return a table's layout, as given or detected, and its graph. `raw` still has its header."""
    requested = _parse_columns(columns, layout)
    if requested:
        layout = EDGE_LIST
    _check_has_edges(raw)
    table = split_header(raw, header, requested)
    matrix = None
    if layout in (None, MATRIX):  # a matrix has rules of its own for a header
        has_header = None if header is None else bool(table.titles)
        rows = raw.rows[-len(table.rows) - 1 :] if has_header else raw.rows
        matrix = find_matrix([row.cells for row in rows], raw.is_space_delimited, has_header)
    if matrix and (layout == MATRIX or matrix.is_certain):
        return MATRIX, matrix.to_graph(table)

    _check_has_edges(table)
    layout = layout or _detect_layout(table, matrix)
    if layout == MATRIX:
        if matrix is None:
            raise InputError(f"{short_repr(table.name)} is no matrix. {_why_no_matrix(table)}")
        return layout, matrix.to_graph(table)
    if table.header_notice and not (requested and table.titles):
        warn(table.header_notice)
    if layout == ADJACENCY_LIST:
        return layout, adjacency_list_graph(table)
    graph = edge_list_graph(table, requested)
    if header is None and not table.titles and not requested:
        _warn_of_numbers_that_may_be_no_nodes(table)
    return layout, graph


def _parse_columns(columns: object, layout: str | None) -> list[str]:
    if columns is None:
        return []
    items = columns if isinstance(columns, list | tuple) else str(columns).split(",")
    if len(items) not in (2, 3) or layout not in (None, EDGE_LIST):
        raise InputError(
            "--network-columns is for an edge list. It names the two columns of nodes and then "
            "any column of ties, as in ego,alter,tie."
        )
    return [str(item).strip() for item in items]


def _check_has_edges(table: NetworkTable) -> None:
    if not any(len(row.cells) > 1 for row in table.rows):
        raise InputError(f"{short_repr(table.name)} has no edges. List two nodes on each line.")


def _detect_layout(table: NetworkTable, matrix: Matrix | None) -> str:
    """Return the only layout that fits. Raise InputError if several do, or none."""
    name = short_repr(table.name)
    if named_endpoints(table.titles):
        return EDGE_LIST
    if table.has_colons:
        return ADJACENCY_LIST
    if is_multiline_adjacency_list(table.rows):
        raise InputError(
            f"{name} seems to be NetworkX's multiline adjacency list, which can't be "
            f"read. Save it with write_adjlist, or pass {_FLAGS[EDGE_LIST]} if it is {EDGE_LIST}."
        )
    evidence = LayoutEvidence(table)
    bad_row = evidence.row_that_is_no_edge()
    fits_matrix = matrix and (matrix.is_typical or (bad_row and matrix.names))
    fits_adjacency_list = evidence.fits_adjacency_list()
    if not matrix and not numbered_endpoints(table.titles):
        fits_nothing = bad_row and not fits_adjacency_list
        if (fits_nothing or starts_with_times(table)) and (endpoints := later_endpoints(table)):
            raise _later_endpoints_error(table, endpoints)
    rules_out_edges = (
        bad_row
        or (fits_matrix and not evidence.has_each_pair_once())
        or (fits_adjacency_list and evidence.is_surely_adjacency_list())
    )
    fits = {
        EDGE_LIST: not rules_out_edges,
        MATRIX: fits_matrix,
        ADJACENCY_LIST: fits_adjacency_list,
    }
    layouts = [layout for layout in fits if fits[layout]]
    # The file's extension decides only among the layouts that its content allows.
    for layout, extensions in _EXTENSIONS.items():
        is_possible = fits[layout] or (layout == ADJACENCY_LIST and not fits_matrix)
        if is_possible and re.search(rf"\.({extensions})(\.\w+)?$", table.name.lower()):
            return layout
    if len(layouts) > 1:
        raise InputError(
            f"{name} can be read as {' or as '.join(layouts)}. Say which: "
            f"{' or '.join(_FLAGS[layout] for layout in layouts)}."
        )
    if not layouts:
        raise bad_row_error(table, bad_row or table.rows[0], _layout_advice(table, matrix))
    has_words = table.is_space_delimited and not is_numeral(table.rows[0].cells[0])
    if fits_adjacency_list and has_words and not evidence.every_node_has_a_row():
        warn(
            f"Read {name} as an adjacency list, with each word as a node. {_FLAGS[ADJACENCY_LIST]} "
            "confirms that. If names have spaces, put commas between them."
        )
    return layouts[0]


def _later_endpoints_error(table: NetworkTable, endpoints: tuple[int, int]) -> InputError:
    one, other = (table.column_numbers[column] for column in endpoints)
    line, cells = table.rows[0]
    names = [cells[column] for column in endpoints]
    header_advice = ""
    if not table.titles and not any(set(names) & set(row.cells) for row in table.rows[1:]):
        header_advice = f" If line {line} is a header, add --network-header {line}."
    return InputError(
        f"The first two columns of {short_repr(table.name)} don't look like an edge's nodes. If "
        f"line {line} joins {short_repr(names[0])} and {short_repr(names[1])}, pass "
        f"--network-columns {one},{other}. Otherwise name the two columns of nodes there. A third "
        f"may hold the ties.{header_advice}"
    )


def _layout_advice(table: NetworkTable, matrix: Matrix | None) -> str:
    flags = [f"{_FLAGS[layout]} for {layout}" for layout in _FLAGS if matrix or layout != MATRIX]
    return (
        "An edge list has two nodes and then any weight on each line, with commas if names have "
        f"spaces. {'' if matrix else _why_no_matrix(table) + ' '}To read it all the same, pass "
        f"{', or '.join(flags)}. If the nodes aren't in the first two columns, name theirs in "
        "--network-columns. If it is split wrongly, pass --network-delimiter."
    )


def _why_no_matrix(table: NetworkTable) -> str:
    width = max_width(table.rows)
    return (
        "A matrix has numbers, in a row and a column for each node, with the same names if any; "
        f"this has {count_text(len(table.rows), 'row')} of up to {count_text(width, 'cell')}."
    )


def _warn_of_numbers_that_may_be_no_nodes(table: NetworkTable) -> None:
    if starts_with_size(table.rows):
        line = table.rows[0].line
        warn(
            f"Line {line} of {short_repr(table.name)} was read as nodes, but may count the nodes "
            f"and edges. --network-header {line} skips it; --network-header none keeps it."
        )
    if first_column_may_be_index(table):
        first, second, third = table.column_numbers[:3]
        warn(
            f"The first column of {short_repr(table.name)} was read as nodes, but may hold row "
            f"numbers or times. --network-columns {second},{third} skips it; --network-columns "
            f"{first},{second},{third} keeps it."
        )
