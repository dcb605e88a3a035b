"""The `Table` that every tabular format is read into, its size limits, and helpers for cells."""

import datetime
import math
import re
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from wd_mesa._base import InputError, short_repr

MAX_BYTES = 200_000_000  # of a file, compressed or not
MAX_COLUMNS = 20_000
MAX_LINES = 5_000_000
MAX_SHEET_ROWS = 1_048_576  # Excel's limit
MAX_SHEET_CELLS = 20_000_000

_THREE_DECIMALS = re.compile(r"-?[1-9]\d{0,2}\.\d{3}")

RawRows = Iterator[tuple[int, list[str]]]  # like `Row`, but plain tuples are faster to make


class Row(NamedTuple):
    """A row's cells, and the number that an editor or spreadsheet shows beside it."""

    line: int
    cells: list[str]


@dataclass(frozen=True)
class Variable:
    """A column that its file declares, as SPSS and Stata do.

    Attributes:
        question: Its longer name.
        value_labels: The label of each code. Codes are spelled as in the cells.
        missing: The inclusive ranges of codes that mean no answer.
    """

    name: str
    question: str = ""
    value_labels: dict[str, str] = field(default_factory=dict)
    missing: tuple[tuple[Any, Any], ...] = ()


@dataclass(frozen=True)
class Table:
    """Rows of text cells, read lazily so that only the columns in use stay in memory.

    Attributes:
        name: What messages call the file.
        rows: Returns a new iterator over the non-empty rows. Cells aren't stripped.
        delimiter: What separates cells: "" for a single column, None unless the file is text.
        encoding_guessed: Whether letters outside ASCII may have been decoded wrongly.
        notices: Other guesses that the user should be told of.
        variables: The columns, if the file declares them. Then every row is data.
        partial_rows: A faster `rows` that fills only the columns at the given indices.
        node_names: The nodes' names, if the rows are a network's nodes.
    """

    name: str
    rows: Callable[[], RawRows]
    delimiter: str | None = None
    encoding_guessed: bool = False
    notices: tuple[str, ...] = ()
    variables: tuple[Variable, ...] = ()
    partial_rows: Callable[[Collection[int]], RawRows] | None = None
    node_names: tuple[str, ...] = ()

    def declares_missing(self, column: int, cell: str) -> bool:
        """Return whether the file declares this value of a column as missing."""
        if not self.variables:
            return False
        ranges = self.variables[column].missing
        # Stata's missing values are .a to .z, and a code in text is a range of one value.
        if re.fullmatch(r"\.[a-z]", cell) or (cell, cell) in ranges:
            return True
        try:
            return any(low <= float(cell) <= high for low, high in ranges)
        except (TypeError, ValueError):
            return False

    def value_labels(self, column: int) -> dict[str, str]:
        """Return the labels that the file gives to a column's codes."""
        return self.variables[column].value_labels if self.variables else {}


def format_cell(value: object) -> str:
    """Return a stored value as text that parses back to exactly that value."""
    if value is None:
        return ""
    if type(value) is datetime.date:
        return f"{value} 00:00:00"  # to match the datetimes in its column
    if not isinstance(value, float):
        return f"{value}"
    if value.is_integer() and abs(value) < 1e21:
        return str(int(value))
    text = "" if math.isnan(value) else str(value)
    # An extra zero keeps a stored 1.234 from being taken for 1,234 with a thousands separator.
    return text + "0" if len(text) < 9 and _THREE_DECIMALS.fullmatch(text) else text


def trim_row(cells: list[str]) -> list[str]:
    """Return the cells stripped, and without the empty ones at the end."""
    cells = list(map(str.strip, cells))
    while cells and not cells[-1]:
        cells.pop()
    return cells


def are_distinct(cells: Collection[str]) -> bool:
    """Return whether no cell is repeated."""
    return len(set(cells)) == len(cells)


def are_distinct_integers(cells: list[str]) -> bool:
    """Return whether the cells are whole numbers that all differ, as ids are."""
    return all(map(str.isdecimal, cells)) and are_distinct(cells)


def are_row_numbers(cells: list[str]) -> bool:
    """Return whether the cells are 0, 1, 2, ... or 1, 2, 3, ..."""
    return any(cells == [str(i + start) for i in range(len(cells))] for start in (0, 1))


def header_index(rows: list[Row], header: int | str, flag: str, name: str) -> int | None:
    """Return the index of the row that the user named as the header, or None for "none"."""
    if str(header).lower() in ("0", "none", "false"):
        return None
    for index, row in enumerate(rows):
        if str(row.line) == str(header):
            return index
    raise InputError(
        f"{flag} must be none, or the number of the row of {name} that names the columns "
        f"(the first row in use is {rows[0].line}), not {short_repr(header)}."
    )
