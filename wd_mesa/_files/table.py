"""What every format is read into, and how large it may be."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

MAX_BYTES = 200_000_000  # of a file, and of a workbook once unpacked
MAX_LINES = 5_000_000
MAX_SHEET_ROWS = 1_048_576  # Excel's own
MAX_SHEET_CELLS = 20_000_000


class Row(NamedTuple):
    """A row, with the number that an editor or spreadsheet shows beside it."""

    line: int
    cells: list[str]


@dataclass(frozen=True)
class Table:
    """Cells of text, read on demand so that only the columns in use stay in memory.

    Attributes:
        name: The file, as messages call it.
        rows: Starts a pass over the rows that aren't empty: (line, cells not yet stripped).
        delimiter: What separates cells: "" in a single column, None in a workbook.
        encoding_guessed: Whether letters outside ASCII may have come out wrong.
        notes: Other guesses that the user should hear of.
    """

    name: str
    rows: Callable[[], Iterator[tuple[int, list[str]]]]
    delimiter: str | None = None
    encoding_guessed: bool = False
    notes: tuple[str, ...] = ()
