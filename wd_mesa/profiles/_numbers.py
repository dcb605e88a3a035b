"""Parse cells as numbers, with either decimal mark, and recognise missing values."""

import math
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from wd_mesa._base import MAX_MAGNITUDE, Floats, InputError, short_repr
from wd_mesa._files import UNCOMPUTED, Table

MissingCodes = str | float | Iterable[str | float] | None

_NA = frozenset({"", "na", "n/a", "n.a.", "#n/a", "<na>", "nan", "null"})
_DECIMAL_MARKS = {"point": ".", "dot": ".", ".": ".", "comma": ",", ",": ","}
# Typographic minus signs, thousands separators and a full-width point.
_TO_ASCII = str.maketrans("−–\u2010\u2011\uff0d\xa0\u202f\u2009'’\uff0e", "-----     .")
_NUMBER_BY_MARK = {
    mark: re.compile(
        rf"[-+]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{thousands} ]\d{{3}})+)(?:[{mark}]\d*)?|[{mark}]\d+)"
        r"(?:[eE][-+]?\d+)?"
    )
    for mark, thousands in [(".", ","), (",", ".")]
}
_AMBIGUOUS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")  # 1.234: near one, or over a thousand?
_CLEARLY_GROUPED = re.compile(r"\d[., ]\d{3}[.,]\d")
_NEARLY_A_NUMBER = re.compile(  # 45%, $5, <3, and spreadsheets' error values
    r"\W{0,2}\d+([.,]\d*)? ?\W{0,2}|[-+]?(inf|infinity|∞)|#[a-z/0]+[!?]|" + UNCOMPUTED,
    re.IGNORECASE,
)


def strip_cell(cell: str) -> str:
    """Return a cell without the spaces and single quotes around it."""
    cell = cell.strip().strip("\u200b\u200e\u200f")
    return cell[1:-1].strip() if len(cell) > 1 and cell[0] == cell[-1] == "'" else cell


def parse_decimal_mark(decimal: str | None) -> str | None:
    """Return the character that the `decimal` option names."""
    if decimal is None:
        return None
    if str(decimal).lower() not in _DECIMAL_MARKS:
        raise InputError(f"--decimal must be point or comma, not {short_repr(decimal)}.")
    return _DECIMAL_MARKS[decimal.lower()]


def _to_ascii(cell: str) -> str:
    return cell if cell.isascii() and "'" not in cell else cell.translate(_TO_ASCII).strip()


def _parse_with_mark(text: str, mark: str) -> float | None:
    if not _NUMBER_BY_MARK[mark].fullmatch(text):
        return None
    if mark == ",":
        return float(text.replace(".", "").replace(" ", "").replace(",", "."))
    return float(text.replace(",", "").replace(" ", ""))


def parse_number(cell: str) -> float | None:
    """Return the cell's value under either decimal mark, or None if it is no number.

    One cell can't show what "1,234" means, so opinions are read with `NumberColumn` instead.
    """
    text = _to_ascii(cell)
    value = _parse_with_mark(text, ".")
    return _parse_with_mark(text, ",") if value is None else value


def looks_numeric(cell: str) -> bool:
    """Return whether the cell was meant as a number, readable or not."""
    return bool(_NEARLY_A_NUMBER.fullmatch(cell)) or parse_number(cell) is not None


def word_key(text: str) -> str:
    """Normalise case, spacing and apostrophes, so that answers can be compared."""
    return " ".join(unicodedata.normalize("NFKC", text).casefold().replace("’", "'").split())


class MissingValues:
    """The values that mean no answer. `cell in missing` tests for NA and the user's words.

    The user's numeric codes are in `numbers`, to be compared once a column has been parsed.
    """

    def __init__(self, codes: MissingCodes = ()) -> None:
        if isinstance(codes, str):
            codes = _split_codes(codes)
        elif not isinstance(codes, Iterable):
            codes = [] if codes is None else [codes]
        keys = {word_key(str(code)) for code in codes} - {""}
        self._words = {key for key in keys if parse_number(key) is None}
        self.numbers = [value for value in map(parse_number, keys) if value is not None]

    def __contains__(self, cell: str) -> bool:
        return cell.casefold() in _NA or (bool(self._words) and word_key(cell) in self._words)

    def is_user_code(self, cell: str) -> bool:
        """Return whether the user listed this word or number."""
        return word_key(cell) in self._words or parse_number(cell) in self.numbers


def _split_codes(text: str) -> list[str]:
    """Split a list of codes. A phrase may hold commas, so runs of up to four items count too."""
    parts = re.split("([,;])", text)  # items and separators alternate
    codes = parts[::2]
    for start in range(0, len(parts), 2):
        phrases = ["".join(parts[start : start + 2 * n_items - 1]) for n_items in (2, 3, 4)]
        codes += [phrase for phrase in phrases if parse_number(phrase.strip()) is None]
    return codes


@dataclass
class NumberColumn:
    """One column's cells, to be parsed with the same decimal mark for all of them.

    Attributes:
        decimal: The mark that the user named, if any.
        header_advice: Added to the error for text near the top, which may be a header.
    """

    table: Table
    lines: list[int]
    cells: list[str]
    decimal: str | None
    header_advice: str = ""

    def parse(self, missing: MissingValues) -> Floats:
        """Return a number for each cell, NaN where the answer is missing."""
        value_of: dict[str, float] = {}
        ambiguous: list[str] = []
        examples: dict[str, str] = {}  # for each decimal mark, the first cell that needs it
        for cell in dict.fromkeys(self.cells):  # each once, in order
            text = _to_ascii(cell)
            for mark in ".,":
                if (value := _parse_with_mark(text, mark)) is not None:
                    break
            if value is None:
                if cell not in missing:
                    raise self._text_error(cell)
                value_of[cell] = math.nan
            elif abs(value) > MAX_MAGNITUDE:
                raise self.error(cell, f"is too large. The limit is {MAX_MAGNITUDE:g}.")
            elif _AMBIGUOUS.fullmatch(text):
                ambiguous.append(cell)
            else:
                value_of[cell] = value
                if mark not in examples and ("." in text or "," in text):
                    examples[mark] = cell
        if self.table.delimiter is not None:  # a workbook stores numbers, whatever it shows
            self._check_one_mark(examples)
        if ambiguous:
            mark = self.decimal or self._infer_mark(ambiguous, value_of, examples)
            value_of |= {cell: _parse_with_mark(_to_ascii(cell), mark) or 0.0 for cell in ambiguous}
        values = np.fromiter(map(value_of.__getitem__, self.cells), np.float64, len(self.cells))
        values[np.isin(values, missing.numbers)] = np.nan
        return values

    def parse_non_negative(self, noun: str, required: np.ndarray, missing: MissingValues) -> Floats:
        """Like `parse`, but text is NaN. Rows where `required` is true need a number from 0 up."""
        text = {cell for cell in set(self.cells) if parse_number(cell) is None}
        cells = ["" if cell in text else cell for cell in self.cells]
        values = replace(self, cells=cells).parse(missing)
        invalid = required & ~(values >= 0)
        if invalid.any():
            row = invalid.argmax()
            cell = short_repr(self.cells[row]) if self.cells[row] else "an empty cell"
            raise InputError(
                f"{self.table.name}, row {self.lines[row]}: {cell} is no {noun}. "
                "A row with an answer needs a number of 0 or more there."
            )
        return values

    def error(self, cell: str, problem: str) -> InputError:
        """Return the error for a cell, naming the first row that holds it."""
        return InputError(
            f"{self.table.name}, row {self._line(cell)}: {short_repr(cell)} {problem}"
        )

    def _line(self, cell: str) -> int:
        return self.lines[self.cells.index(cell)]

    def _check_one_mark(self, examples: dict[str, str]) -> None:
        for mark, cell in examples.items():
            if self.decimal not in (None, mark):
                problem = f"doesn't have the decimal mark {self.decimal!r} of --decimal."
                raise self.error(cell, problem)
        if len(examples) == 2:
            earlier, later = examples.values()
            raise self.error(
                later,
                f"has another decimal mark than {short_repr(earlier)} in row "
                f"{self._line(earlier)}. Use points or commas throughout.",
            )

    def _infer_mark(
        self, ambiguous: list[str], value_of: dict[str, float], examples: dict[str, str]
    ) -> str:
        """Return the decimal mark for cells like 1.234, if the rest of the column shows it."""
        marks = {"," if "," in cell else "." for cell in ambiguous}
        has_hundreds = any(100 <= abs(value) < 1000 for value in value_of.values())
        if len(examples) == 1:
            (mark,) = examples
            if marks == {mark} or any(map(_CLEARLY_GROUPED.search, map(_to_ascii, value_of))):
                return mark
        elif marks == {"."} and self.table.delimiter != ";" and not has_hundreds:
            return "."  # a point is usually decimal, but beside 950, 1.200 may well be 1200
        with_other_mark = [cell for cell in ambiguous if examples.keys().isdisjoint(cell)]
        raise self.error(
            (with_other_mark or ambiguous)[0],
            "may have a decimal mark or a thousands separator. Say which mark is decimal: "
            "--decimal point or --decimal comma.",
        )

    def _text_error(self, cell: str) -> InputError:
        if cell == UNCOMPUTED:
            return InputError(
                f"{self.table.name}, row {self._line(cell)}: the cell is {UNCOMPUTED}. "
                "Open the workbook in a spreadsheet program and save it again."
            )
        problem = "is not a number. Correct it, or name it in --missing to leave that person out."
        if cell in self.cells[:5] and not looks_numeric(cell):
            problem += self.header_advice
        return self.error(cell, problem)
