"""Adjacency matrices, with names above them, beside them, both or neither."""

import re
from dataclasses import dataclass

import numpy as np

from wd_mesa._base import Floats, shown, warn
from wd_mesa._files import Graph, counts_up
from wd_mesa._networks.rows import Sheet, is_number, tie_in

Cells = list[list[str]]

_TOTAL = re.compile(r"(grand )?totals?|sum|all|summe|gesamt(ergebnis)?", re.IGNORECASE)


@dataclass(frozen=True)
class Matrix:
    """A square of ties.

    Attributes:
        is_certain: Whether its rows and columns have the same names, as no other layout does.
    """

    ties: Floats
    names: list[str] | None = None
    is_certain: bool = False

    @property
    def is_typical(self) -> bool:
        """Whether it has a mark of a network's matrix, which a square table lacks as a rule."""
        ties = self.ties
        marks = not ties.diagonal().any(), (ties == ties.T).all(), np.isin(ties, (0, 1)).all()
        return len(ties) > 2 and any(marks)

    def without_totals(self, name: str) -> "Matrix":
        """Less a last row and column of sums, as a cross table has."""
        if not (self.names and _TOTAL.fullmatch(self.names[-1])):
            return self
        warn(f"In {shown(name)}, left out the row and the column {shown(self.names[-1])}.")
        return Matrix(self.ties[:-1, :-1], self.names[:-1])

    def graph(self) -> Graph:
        """Its nodes are numbered from 1, and have the names as their labels."""
        has_tie = self.ties != 0
        is_half = not (np.triu(has_tie, 1).any() and np.tril(has_tie, -1).any())
        return Graph(
            [str(place + 1) for place in range(len(has_tie))],
            np.argwhere(has_tie),
            self.ties[has_tie],
            {} if self.names is None else {"label": self.names},
            directed=not (is_half or (has_tie == has_tie.T).all()),
        )


def find_matrix(sheet: Sheet, has_header: bool | None) -> Matrix | None:
    """The matrix that fills the sheet below any title, if there is one."""
    rows = [row.cells for row in sheet.rows]
    if max(map(len, rows)) < len(rows) - 7:
        return None
    for start in range(min(5, len(rows) - 1)):
        headed = None if has_header is False else _below_header(rows[start:], sheet.is_spaced)
        if matrix := headed or (None if has_header else _bare(rows[start:])):
            return matrix
        is_sentence = sheet.is_spaced and sum(not is_number(cell) for cell in rows[start]) > 1
        if has_header or not (sum(map(bool, rows[start])) == 1 or is_sentence):
            break
    return None


def _bare(rows: Cells) -> Matrix | None:
    size, widths = len(rows), [len(row) for row in rows]
    is_triangle = widths == list(range(1, size + 1)) and all(tie_in(row[-1]) == 0 for row in rows)
    is_ragged = len(set(widths)) > 1 and not any("" in row for row in rows)
    if is_triangle or (max(widths) == size and not is_ragged):
        return _of_cells(rows, None)
    heads = [row[0] for row in rows]
    if max(widths) == size + 1 and not is_ragged and _are_names(heads):
        return _of_cells([row[1:] for row in rows], heads)
    return None


def _below_header(rows: Cells, is_spaced: bool) -> Matrix | None:
    header, *body = rows
    size, heads, widths = len(body), [row[0] for row in body], [len(row) for row in body]
    if len(header) not in (size, size + 1) or max(widths) > size + 1 or size < 2:
        return None
    titles, corner = header[-size:], "".join(header[:-size])
    if len(header) == size and max(widths) <= size and titles != heads:
        is_whole = not is_spaced or min(widths) == size
        return _of_cells(body, titles) if is_whole and _are_names(titles) else None
    # Spaces can't mark an empty cell, so short rows must be a lower triangle's.
    if is_spaced and min(widths) <= size and len({w - k for k, w in enumerate(widths)}) > 1:
        return None
    if len(set(heads)) < size or not all(heads):
        return None
    cells = [row[1:] for row in body]
    if is_number(corner):  # the first row of a symmetric matrix equals its first column too
        is_binary = all(cell in ("0", "1") for row in cells for cell in row)
        if not (is_binary and size > 2 and counts_up(heads)):
            return None
    keys, head_keys = list(map(_key, titles)), list(map(_key, heads))
    if set(titles) == set(heads):
        keys, head_keys = titles, heads
    if len(set(keys)) == size and set(keys) == set(head_keys):
        row_of = dict(zip(head_keys, zip(heads, cells, strict=True), strict=True))
        names, cells = [row_of[key][0] for key in keys], [row_of[key][1] for key in keys]
        return _of_cells(cells, names, is_certain=size > 2 or not is_number(titles[0]))
    if counts_up([re.sub(r"^\D*", "", title) for title in titles]) and _are_names(heads):
        return _of_cells(cells, heads)  # V1, V2 and so on
    return _of_cells(cells, titles) if counts_up(heads) and _are_names(titles) else None


def _key(name: str) -> str:
    """A name without what R changes to make it a column's: X7 for 7, Ann.Lee for Ann Lee."""
    return re.sub(r"^x(?=\d)|[\W_]", "", name.casefold())


def _are_names(cells: list[str]) -> bool:
    is_distinct = len(set(cells)) == len(cells) and all(cells)
    are_ids = all(cell.isdecimal() and len(cell) > 2 for cell in cells)
    return is_distinct and (counts_up(cells) or are_ids or not all(map(is_number, cells)))


def _of_cells(rows: Cells, names: list[str] | None, is_certain: bool = False) -> Matrix | None:
    known = {cell: tie_in(cell) for cell in set().union(*rows)}
    if None in known.values():
        return None
    ties = np.zeros((len(rows), len(rows)))
    for place, row in enumerate(rows):
        ties[place, : len(row)] = [known[cell] for cell in row]
    return Matrix(np.nan_to_num(ties), names, is_certain)
