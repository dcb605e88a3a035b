"""Interpret one cell of a network's table: a blank, a number, a tie or a column's title."""

import math
import re
from collections.abc import Iterable

BLANKS = frozenset({"", "NA", "N/A", "n/a", "#N/A", "<NA>", "NaN", "nan", "NULL", "null", "-", "."})

_NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)(e[-+]?\d+)?", re.IGNORECASE)


def is_numeral(cell: str) -> bool:
    """Return whether a cell is a number, with a decimal point or comma."""
    return cell.isdecimal() or bool(_NUMBER.fullmatch(cell))


def parse_tie(cell: str) -> float | None:
    """Return a number, or yes or no, as a weight. A blank gives NaN, and other text None."""
    if is_numeral(cell):
        return float(cell.replace(",", "."))
    if cell.lower() in ("true", "t", "yes", "y", "x"):
        return 1.0
    if cell.lower() in ("false", "f", "no", "n", "none"):
        return 0.0
    return math.nan if cell in BLANKS else None


def plain_integer(cell: str) -> str | None:
    """Return "7" for a whole number written as 007, 7.0 or 7e+00, and None for anything else."""
    if cell.isdecimal() and len(cell) < 100:
        return str(int(cell))
    if re.fullmatch(r"\d+(\.\d*)?(e[-+]\d\d)?", cell) and float(cell).is_integer():
        return str(int(float(cell)))
    return None


def are_integers(cells: Iterable[str]) -> bool:
    """Return whether every cell is digits alone, and fits into 64 bits."""
    return all(cell.isascii() and cell.isdecimal() and len(cell) <= 18 for cell in cells)


def title_key(title: str) -> str:
    """Return a title in lower case, with only its letters and digits."""
    return re.sub(r"[\W_]", "", title.casefold())
