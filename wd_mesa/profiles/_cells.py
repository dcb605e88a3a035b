"""Taking each person's answer and label from a table, and leaving its footer."""

import re
from collections import deque
from dataclasses import dataclass, field

from wd_mesa._base import MAX_AGENTS, InputError, counted, shown
from wd_mesa.profiles._columns import Columns
from wd_mesa.profiles._numbers import clean

_FOOTER_ROWS = 10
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
_REMARK = re.compile(r"^[#*`]|\w: |( \S+){4}")  # "Source: ...", or a sentence


@dataclass
class Cells:
    """The cells in use, a person at each place, with notes on the rows that they came from."""

    lines: list[int] = field(default_factory=list)
    answers: list[str] = field(default_factory=list)
    beside: dict[int, list[str]] = field(default_factory=dict)  # other columns, by their place
    notes: list[str] = field(default_factory=list)
    last_is_apart: bool = False
    comments: int = 0  # below the first person


def take_cells(columns: Columns, column: int, others: list[int], tally: int | None) -> Cells:
    """Everyone's answer, and their cells in the other columns. `tally` is the one of counts."""
    cells, width = Cells(beside={place: [] for place in others}), columns.width
    short_lines, marked_lines = [], []
    tail: deque[list[str]] = deque(maxlen=_FOOTER_ROWS)
    for line, row in columns.body([column, *others]):
        if row[0].startswith("#"):
            if columns.is_comment(row):
                cells.comments += bool(cells.lines)
                continue
            marked_lines += [line] if row[0].startswith("# ") else []
        if len(row) != width:
            columns.check_width(line, row, column)
            if len(row) < width and columns.table.delimiter is not None:
                short_lines.append(line)
            row = row + [""] * (width - len(row))
        cells.lines.append(line)
        cells.answers.append(clean(row[column]))
        for place, taken in cells.beside.items():
            taken.append(clean(row[place]))
        tail.append(row)
        if len(cells.lines) > MAX_AGENTS:
            raise InputError(
                f"{columns.table.name} has more rows than the limit of {MAX_AGENTS:,}."
            )
    if columns.table.variables:  # such a file has nothing but data
        return cells
    if marked_lines:
        cells.notes.append(f"Row {marked_lines[0]} starts with #, but was counted as a person.")

    last_rows = [[clean(cell) for cell in row] for row in tail]
    size = _footer_size(last_rows, column)
    if tally is not None and not size:  # there, "Total" stands among the answers
        unscaled = [["" if cell in columns.scale else cell for cell in row] for row in last_rows]
        size = _footer_size(unscaled, tally)
    if size:
        text = shown(next(filter(None, last_rows[-size])))
        cells.notes.append(f"Left out the footer, from row {cells.lines[-size]} ({text}) on.")
        del cells.lines[-size:], cells.answers[-size:], last_rows[-size:]
        cells.beside = {place: taken[:-size] for place, taken in cells.beside.items()}
    cells.notes += _summary_notes(last_rows, cells.lines, column, footer=size > 0)
    cells.last_is_apart = _last_is_apart(last_rows, cells.lines)
    short_lines = [line for line in short_lines if line <= cells.lines[-1]]
    if 0 < len(short_lines) < len(cells.lines) and not columns.is_single:
        cells.notes.append(
            f"{counted(len(short_lines), 'row')} had too few cells (first: row {short_lines[0]}). "
            "The cells that are lacking were taken to be the last ones."
        )
    return cells


def _footer_size(rows: list[list[str]], column: int) -> int:
    """How many closing rows are remarks, or summaries like "Mean,4.2" that pass for people."""
    footer = 0
    for size, row in enumerate(reversed(rows), 1):
        words = _words(row, column)
        is_remark = len(words) == 1 and not row[column] and _REMARK.search(words[0])
        if is_remark or _is_labelled(_SUMMARY, row, rows, column):
            footer = size
        elif not _is_labelled(_STATISTIC, row, rows, column):  # "Max" counts only below "Mean"
            return footer
    return 0 if footer == len(rows) else footer


def _words(row: list[str], column: int) -> list[str]:
    return [cell for place, cell in enumerate(row) if cell and place != column]


def _is_labelled(
    pattern: re.Pattern[str], row: list[str], rows: list[list[str]], column: int
) -> bool:
    # A word that other rows have too, such as an income of "average", is data.
    word = next(iter(_words(row, column)), "")
    return bool(pattern.fullmatch(word)) and sum(word in other for other in rows) == 1


def _summary_notes(rows: list[list[str]], lines: list[int], column: int, footer: bool) -> list[str]:
    """A warning of a closing row that was kept, though its label may be a summary's."""
    for back, row in enumerate(reversed(rows), 1):
        doubtful = footer and back == 1 and _is_labelled(_STATISTIC, row, rows, column)
        if doubtful or _is_labelled(_SUMMARY, row, rows, column):
            return [
                f"Row {lines[-back]} ({shown(_words(row, column)[0])}) was counted as a person. "
                "If the table closes with summaries, delete them."
            ]
    return []


def _last_is_apart(rows: list[list[str]], lines: list[int]) -> bool:
    """Whether the last row holds one cell alone, or is set off by an empty row."""
    if len(rows) < 3:
        return False
    *above, last = (sum(map(bool, row)) for row in rows)
    return last == 1 < min(above) or lines[-1] - lines[-2] > lines[-2] - lines[-3]
