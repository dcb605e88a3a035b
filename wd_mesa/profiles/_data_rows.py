"""Collect the cells in use from a survey table's rows of data, and drop its footer."""

import re
from collections import deque
from dataclasses import dataclass, field

from wd_mesa._base import MAX_AGENTS, InputError, count_text, short_repr
from wd_mesa.profiles._columns import Columns
from wd_mesa.profiles._numbers import strip_cell

_MAX_FOOTER_ROWS = 10
_SUMMARY = re.compile(
    r"((grand|overall|group) )?(totals?|sum|mean|average|avg|median|std|stdev|count|"
    r"summe|gesamt|mittelwert|durchschnitt|moyenne|promedio|totaal|totale)[.:]?",
    re.IGNORECASE,
)
_STATISTIC = re.compile(
    r"(n|s\.?d|s\.?e\.?m?|min(imum)?|max(imum)?|mode|range|var(iance)?|responses|"
    r"(std?|standard)\.? ?(dev(iation)?|err(or)?))[.:]?",
    re.IGNORECASE,
)
_FOOTNOTE = re.compile(r"^[#*`]|\w: |( \S+){4}")  # "Source: ...", or a sentence


@dataclass
class DataRows:
    """The columns in use, each with an entry for every row of data that is selected.

    Attributes:
        cells: Each column's cells, by its index.
        lines: Each row's number in the file.
        numbers: Each row's number among all the rows of data, selected or not, from 1.
        last_is_apart: Whether the last row is laid out unlike the others, as a total may be.
        n_comments: How many comment lines there are below the first row.
    """

    cells: dict[int, list[str]]
    lines: list[int] = field(default_factory=list)
    numbers: list[int] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)
    last_is_apart: bool = False
    n_comments: int = 0


def read_data_rows(
    columns: Columns, column: int, others: list[int], count_column: int | None
) -> DataRows:
    """Read the answers in `column`, and the cells beside them in the `others`."""
    data = DataRows({index: [] for index in (column, *others)})
    table, width = columns.table, columns.width
    short_lines, hash_lines = [], []
    tail: deque[list[str]] = deque(maxlen=_MAX_FOOTER_ROWS)
    n_rows = 0
    for line, row in columns.data_rows([*data.cells, *columns.selection]):
        if row[0].startswith("#"):
            if columns.is_comment(row):
                if data.lines:
                    data.n_comments += 1
                continue
            if row[0].startswith("# ") and columns.is_selected(row):
                hash_lines.append(line)
        if len(row) != width:
            columns.check_width(line, row, column)
            if len(row) < width and table.delimiter is not None:
                short_lines.append(line)
            row = row + [""] * (width - len(row))
        n_rows += 1
        if columns.selection and not columns.is_selected(row):
            continue
        data.lines.append(line)
        data.numbers.append(n_rows)
        for index, cells in data.cells.items():
            cells.append(strip_cell(row[index]))
        tail.append(row)
        if len(data.lines) > MAX_AGENTS:
            raise InputError(f"{table.name} has more rows than the limit of {MAX_AGENTS:,}.")
    if table.variables:  # such a file has nothing but data
        return data
    if hash_lines:
        data.notices.append(f"Row {hash_lines[0]} starts with #, but was counted as a person.")

    last_rows = [list(map(strip_cell, row)) for row in tail]
    for row in last_rows:  # in "before,Total,15", the wave mustn't hide the word Total
        for index in columns.selection.keys() - {column}:
            row[index] = ""
    n_footer = _footer_size(last_rows, column)
    if count_column is not None and n_footer == 0:  # in a tally, "Total" stands among the answers
        unscaled = [["" if cell in columns.scale else cell for cell in row] for row in last_rows]
        n_footer = _footer_size(unscaled, count_column)
    if n_footer > 0:
        text = short_repr(next(cell for cell in last_rows[-n_footer] if cell))
        data.notices.append(f"Left out the footer, from row {data.lines[-n_footer]} ({text}) on.")
        del data.lines[-n_footer:], data.numbers[-n_footer:], last_rows[-n_footer:]
        for cells in data.cells.values():
            del cells[-n_footer:]
    data.notices += _summary_notices(last_rows, data.lines, column, had_footer=n_footer > 0)
    data.last_is_apart = not columns.selection and _last_is_apart(last_rows, data.lines)
    short_lines = [line for line in short_lines if line <= data.lines[-1]]
    if 0 < len(short_lines) < data.numbers[-1] and not columns.is_single:
        data.notices.append(
            f"{count_text(len(short_lines), 'row')} had too few cells (first: row "
            f"{short_lines[0]}). The cells that are lacking were taken to be the last ones."
        )
    return data


def _footer_size(rows: list[list[str]], column: int) -> int:
    """Count the last rows that are footnotes, or summaries like "Mean,4.2"."""
    footer = 0
    for size, row in enumerate(reversed(rows), 1):
        others = _other_cells(row, column)
        is_footnote = len(others) == 1 and not row[column] and _FOOTNOTE.search(others[0])
        label = _row_label(row, rows, column)
        if is_footnote or _SUMMARY.fullmatch(label):
            footer = size
        elif not _STATISTIC.fullmatch(label):  # "Max" may be a name, unless "Mean" is above it
            return footer
    return 0 if footer == len(rows) else footer


def _other_cells(row: list[str], column: int) -> list[str]:
    return [cell for index, cell in enumerate(row) if cell and index != column]


def _row_label(row: list[str], rows: list[list[str]], column: int) -> str:
    """Return the first cell beside the answer, or "" if other rows have it too, as data would."""
    others = _other_cells(row, column)
    return others[0] if others and sum(others[0] in cells for cells in rows) == 1 else ""


def _summary_notices(
    rows: list[list[str]], lines: list[int], column: int, had_footer: bool
) -> list[str]:
    """Return a notice if one of the last rows was kept although it may be a summary."""
    for from_end, row in enumerate(reversed(rows), 1):
        label = _row_label(row, rows, column)
        may_start_footer = had_footer and from_end == 1 and _STATISTIC.fullmatch(label)
        if may_start_footer or _SUMMARY.fullmatch(label):
            return [
                f"Row {lines[-from_end]} ({short_repr(label)}) was counted as a person. "
                "If the table closes with summaries, delete them."
            ]
    return []


def _last_is_apart(rows: list[list[str]], lines: list[int]) -> bool:
    """Return whether the last row alone has a single cell, or follows an empty row."""
    if len(rows) < 3:
        return False
    *filled_above, filled = (sum(map(bool, row)) for row in rows)
    follows_gap = lines[-1] - lines[-2] > lines[-2] - lines[-3]
    return follows_gap or (filled == 1 and min(filled_above) > 1)
