"""What every format is read into, and how large it may be."""

import datetime
import math
import re
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

MAX_BYTES = 200_000_000  # of a file, packed or unpacked
MAX_COLUMNS = 20_000
MAX_LINES = 5_000_000
MAX_SHEET_ROWS = 1_048_576  # Excel's own
MAX_SHEET_CELLS = 20_000_000

_THREE_DECIMALS = re.compile(r"-?[1-9]\d{0,2}\.\d{3}")


class Row(NamedTuple):
    """A row, with the number that an editor or spreadsheet shows beside it."""

    line: int
    cells: list[str]


@dataclass(frozen=True)
class Variable:
    """A column that its file declares.

    Attributes:
        question: Its longer name.
        value_labels: The words that its codes stand for, by the codes as cells spell them.
        missing: The ranges of codes that mean no answer, each with both of its ends.
    """

    name: str
    question: str = ""
    value_labels: dict[str, str] = field(default_factory=dict)
    missing: tuple[tuple[Any, Any], ...] = ()

    def declares_missing(self, cell: str) -> bool:
        """Whether the file says that this cell is no answer."""
        if re.fullmatch(r"\.[a-z]", cell) or (cell, cell) in self.missing:
            return True
        try:
            return any(low <= float(cell) <= high for low, high in self.missing)
        except (TypeError, ValueError):
            return False


@dataclass(frozen=True)
class Table:
    """Cells of text, read on demand so that only the columns in use stay in memory.

    Attributes:
        name: The file, as messages call it.
        rows: Starts a pass over the rows that aren't empty: (line, cells not yet stripped).
        delimiter: What separates cells: "" in a single column, None unless it is text.
        encoding_guessed: Whether letters outside ASCII may have come out wrong.
        notes: Other guesses that the user should hear of.
        variables: The columns, if the file declares them. Then every row is data.
        rows_of: Like `rows`, but quicker, since it fills only the given columns.
        node_names: If the rows are a network's nodes, what the network calls them.
    """

    name: str
    rows: Callable[[], Iterator[tuple[int, list[str]]]]
    delimiter: str | None = None
    encoding_guessed: bool = False
    notes: tuple[str, ...] = ()
    variables: tuple[Variable, ...] = ()
    rows_of: Callable[[Collection[int]], Iterator[tuple[int, list[str]]]] | None = None
    node_names: tuple[str, ...] = ()


def cell_text(value: object) -> str:
    """A stored value as a cell, in a spelling that reads back exactly."""
    if not isinstance(value, float):
        midnight = " 00:00:00" if type(value) is datetime.date else ""  # as its neighbours have
        return "" if value is None else f"{value}{midnight}"
    if value.is_integer() and abs(value) < 1e21:
        return str(int(value))
    text = "" if math.isnan(value) else str(value)
    # A stored 1.234 is known not to be a thousand and more. The extra zero says so.
    return text + "0" if len(text) < 9 and _THREE_DECIMALS.fullmatch(text) else text
