"""Recognise an adjacency matrix, with the nodes' names above it, beside it, both or neither."""

import re
from dataclasses import dataclass

import numpy as np

from wd_mesa._base import Floats, short_repr
from wd_mesa._files import Graph, are_distinct, are_row_numbers
from wd_mesa._networks.cells import is_numeral, parse_tie
from wd_mesa._networks.table import NetworkTable

CellRows = list[list[str]]

_MAX_CAPTION_ROWS = 4  # of text above the matrix
_TOTAL = re.compile(r"(grand )?totals?|sum|all|summe|gesamt(ergebnis)?", re.IGNORECASE)


@dataclass(frozen=True)
class Matrix:
    """A square matrix of ties: each pair's weight, which is 0 if the pair has no edge.

    Attributes:
        is_certain: Whether its rows and columns have the same names, as no other layout does.
    """

    ties: Floats
    names: list[str] | None = None
    is_certain: bool = False

    @property
    def is_typical(self) -> bool:
        """Whether it is binary, symmetric or zero on the diagonal, unlike most square tables."""
        ties = self.ties
        is_binary = np.isin(ties, (0, 1)).all()
        is_symmetric = (ties == ties.T).all()
        return len(ties) > 2 and bool(is_binary or is_symmetric or not ties.diagonal().any())

    def to_graph(self, table: NetworkTable) -> Graph:
        """Return the graph, with nodes numbered from 1, and without a cross table's totals."""
        ties, labels = self.ties, self.names
        if labels and _TOTAL.fullmatch(labels[-1]):
            table.warn(f"left out the row and the column {short_repr(labels[-1])}.")
            ties, labels = ties[:-1, :-1], labels[:-1]
        has_tie = ties != 0
        fills_both_triangles = np.triu(has_tie, 1).any() and np.tril(has_tie, -1).any()
        return Graph(
            ids=[str(index + 1) for index in range(len(ties))],
            pairs=np.argwhere(has_tie),
            weights=ties[has_tie],
            attributes={} if labels is None else {"label": labels},
            directed=bool(fills_both_triangles and (has_tie != has_tie.T).any()),
        )


def find_matrix(rows: CellRows, is_space_delimited: bool, has_header: bool | None) -> Matrix | None:
    """Return the matrix in the rows below any caption. `has_header` is None if unknown."""
    max_other_rows = _MAX_CAPTION_ROWS + 3  # a header too, and some slack
    if max(map(len, rows)) < len(rows) - max_other_rows:  # far too narrow to be square
        return None
    for start in range(min(_MAX_CAPTION_ROWS + 1, len(rows) - 1)):
        matrix = None if has_header is False else _with_header(rows[start:], is_space_delimited)
        if has_header:
            return matrix
        if matrix := matrix or _without_header(rows[start:]):
            return matrix
        is_sentence = is_space_delimited and sum(not is_numeral(cell) for cell in rows[start]) > 1
        if sum(map(bool, rows[start])) != 1 and not is_sentence:
            break  # this row is no caption
    return None


def _without_header(rows: CellRows) -> Matrix | None:
    size = len(rows)
    widths = [len(row) for row in rows]
    is_triangle = all(len(row) == i and parse_tie(row[-1]) == 0 for i, row in enumerate(rows, 1))
    is_ragged = len(set(widths)) > 1 and not any("" in row for row in rows)
    if is_triangle or (max(widths) == size and not is_ragged):
        return _parse_matrix(rows, None)
    row_names = [row[0] for row in rows]
    if max(widths) == size + 1 and not is_ragged and _are_names(row_names):
        return _parse_matrix([row[1:] for row in rows], row_names)
    return None


def _with_header(rows: CellRows, is_space_delimited: bool) -> Matrix | None:
    header, *body = rows
    size = len(body)
    widths = [len(row) for row in body]
    if len(header) not in (size, size + 1) or max(widths) > size + 1 or size < 2:
        return None
    titles = header[-size:]
    row_names = [row[0] for row in body]
    has_names_only_above = len(header) == size and max(widths) <= size and titles != row_names
    if has_names_only_above:
        is_complete = not is_space_delimited or min(widths) == size
        return _parse_matrix(body, titles) if is_complete and _are_names(titles) else None

    # Spaces can't mark an empty cell, so short rows must be a lower triangle's.
    is_triangle = widths == list(range(widths[0], widths[0] + size))
    if is_space_delimited and min(widths) <= size and not is_triangle:
        return None
    if not are_distinct(row_names) or not all(row_names):
        return None
    cells = [row[1:] for row in body]
    # With a number in the corner, the "names" may be a symmetric matrix's first row and column.
    if len(header) > size and is_numeral(header[0]):
        is_binary = set().union(*cells) <= {"0", "1"}
        if not (is_binary and size > 2 and are_row_numbers(row_names)):
            return None
    column_keys, row_keys = titles, row_names
    if set(titles) != set(row_names):
        column_keys, row_keys = list(map(_node_key, titles)), list(map(_node_key, row_names))
    if are_distinct(column_keys) and set(column_keys) == set(row_keys):
        row_of = dict(zip(row_keys, body, strict=True))
        body = [row_of[key] for key in column_keys]  # in the order of the columns
        is_certain = size > 2 or not is_numeral(titles[0])
        return _parse_matrix([row[1:] for row in body], [row[0] for row in body], is_certain)
    if are_row_numbers([re.sub(r"^\D*", "", title) for title in titles]) and _are_names(row_names):
        return _parse_matrix(cells, row_names)  # the titles are V1, V2 and so on
    if are_row_numbers(row_names) and _are_names(titles):
        return _parse_matrix(cells, titles)
    return None


def _node_key(name: str) -> str:
    """Normalise a name, since R writes a column 7 as X7, and Ann Lee as Ann.Lee."""
    return re.sub(r"^x(?=\d)|[\W_]", "", name.casefold())


def _are_names(cells: list[str]) -> bool:
    if not are_distinct(cells) or not all(cells):
        return False
    are_ids = all(cell.isdecimal() and len(cell) > 2 for cell in cells)
    return are_ids or are_row_numbers(cells) or not all(map(is_numeral, cells))


def _parse_matrix(
    rows: CellRows, names: list[str] | None, is_certain: bool = False
) -> Matrix | None:
    weight_of = {cell: parse_tie(cell) for cell in set().union(*rows)}
    if None in weight_of.values():
        return None
    ties = np.zeros((len(rows), len(rows)))
    for index, row in enumerate(rows):
        ties[index, : len(row)] = [weight_of[cell] for cell in row]
    return Matrix(np.nan_to_num(ties), names, is_certain)
