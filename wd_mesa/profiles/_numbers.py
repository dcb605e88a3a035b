"""What a cell means: a number, a missing answer, or text."""

import math
import re
import unicodedata
from collections.abc import Iterable
from typing import NoReturn

import numpy as np

from wd_mesa._base import MAX_MAGNITUDE, Floats, InputError, shown
from wd_mesa._files import UNCOMPUTED, Table

MissingCodes = str | float | Iterable[str | float] | None

_NA = frozenset({"", "na", "n/a", "n.a.", "#n/a", "<na>", "nan", "null"})
_MARK_NAMES = {"point": ".", "dot": ".", ".": ".", "comma": ",", ",": ","}
_PLAIN_SPELLING = str.maketrans(
    dict.fromkeys("−–\u2010\u2011\uff0d", "-")
    | dict.fromkeys("\xa0\u202f\u2009'’", " ")
    | {"\uff0e": "."}
)
_GRAMMARS = {
    mark: re.compile(
        rf"[-+]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{group} ]\d{{3}})+)(?:[{mark}]\d*)?|[{mark}]\d+)"
        r"(?:[eE][-+]?\d+)?"
    )
    for mark, group in (".,", ",.")
}
_TWO_WAYS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")  # 1.234: near one, or over a thousand?
_CLEARLY_GROUPED = re.compile(r"\d[., ]\d{3}[.,]\d")
_NEARLY_A_NUMBER = re.compile(  # 45%, $5, <3, and what a calculation leaves when it fails
    r"\W{0,2}\d+([.,]\d*)? ?\W{0,2}|[-+]?(inf|infinity|∞)|#[a-z/0]+[!?]|" + UNCOMPUTED,
    re.IGNORECASE,
)


def clean(cell: str) -> str:
    """A cell without the spaces and single quotes around it."""
    cell = cell.strip().strip("\u200b\u200e\u200f")
    return cell[1:-1].strip() if len(cell) > 1 and cell[0] == cell[-1] == "'" else cell


def decimal_mark(decimal: str | None) -> str | None:
    """The character that the user's word stands for."""
    if decimal is not None and str(decimal).lower() not in _MARK_NAMES:
        raise InputError(f"--decimal must be point or comma, not {shown(decimal)}.")
    return None if decimal is None else _MARK_NAMES[decimal.lower()]


def _plain(cell: str) -> str:
    return cell if cell.isascii() and "'" not in cell else cell.translate(_PLAIN_SPELLING).strip()


def _value(text: str, mark: str) -> float | None:
    if not _GRAMMARS[mark].fullmatch(text):
        return None
    if mark == ",":
        return float(text.replace(".", "").replace(" ", "").replace(",", "."))
    return float(text.replace(",", "").replace(" ", ""))


def number_in(cell: str) -> float | None:
    """The cell's value by either decimal mark: enough to find the table, not to read it."""
    value = _value(_plain(cell), ".")
    return _value(_plain(cell), ",") if value is None else value


def resembles_number(cell: str) -> bool:
    """Whether the cell was meant as a number, readable or not."""
    return bool(_NEARLY_A_NUMBER.fullmatch(cell)) or number_in(cell) is not None


def word_key(text: str) -> str:
    """A word without what people vary: case, spacing and the shape of an apostrophe."""
    return " ".join(unicodedata.normalize("NFKC", text).casefold().replace("’", "'").split())


class Missing:
    """The cells that stand for no answer: NA in its spellings, and the user's codes."""

    def __init__(self, codes: MissingCodes) -> None:
        if isinstance(codes, str):
            parts = re.split("([,;])", codes)  # a word may hold commas too, as in "No, never"
            spans = ("".join(parts[k : k + n]) for k in range(0, len(parts), 2) for n in (3, 5, 7))
            codes = [*parts[::2], *(span for span in spans if number_in(span.strip()) is None)]
        elif not isinstance(codes, Iterable):
            codes = [] if codes is None else [codes]
        words = {word_key(str(code)) for code in codes} - {""}
        self._words = {word for word in words if number_in(word) is None}
        self.numbers = [value for value in map(number_in, words) if value is not None]

    def __contains__(self, cell: str) -> bool:
        return cell.casefold() in _NA or (bool(self._words) and word_key(cell) in self._words)

    def names(self, cell: str) -> bool:
        """Whether the user named this word or number."""
        return word_key(cell) in self._words or number_in(cell) in self.numbers


class NumberColumn:
    """One column's cells, read with one decimal mark for all of them."""

    def __init__(self, table: Table, lines: list[int], cells: list[str], advice: str) -> None:
        self.table, self.lines, self.cells, self.advice = table, lines, cells, advice

    def values(self, missing: Missing, decimal: str | None) -> Floats:
        """A number for each cell, NaN where the answer is missing."""
        known: dict[str, float] = {}
        doubtful: list[str] = []
        first_with: dict[str, str] = {}  # for each decimal mark, the first cell that needs it
        for cell in dict.fromkeys(self.cells):
            text, mark = _plain(cell), "."
            value = _value(text, mark)
            if value is None:
                value = _value(text, mark := ",")
            if value is None:
                known[cell] = math.nan if cell in missing else self._refuse_text(cell)
            elif abs(value) > MAX_MAGNITUDE:
                self.refuse(cell, f"is too large. The limit is {MAX_MAGNITUDE:g}.")
            elif _TWO_WAYS.fullmatch(text):
                doubtful.append(cell)
            else:
                known[cell] = value
                if mark not in first_with and ("." in text or "," in text):
                    first_with[mark] = cell
        if self.table.delimiter is not None:  # a workbook stores numbers, whatever it shows
            self._check_one_mark(first_with, decimal)
        if doubtful:
            mark = decimal or self._settle(doubtful, known, first_with)
            known |= {cell: _value(_plain(cell), mark) or 0.0 for cell in doubtful}
        values = np.fromiter(map(known.__getitem__, self.cells), np.float64, len(self.cells))
        values[np.isin(values, missing.numbers)] = np.nan
        return values

    def amounts(
        self, noun: str, needed: np.ndarray, missing: Missing, decimal: str | None
    ) -> Floats:
        """A number of 0 or more wherever one is `needed`. Elsewhere it may be NaN."""
        text = {cell for cell in set(self.cells) if number_in(cell) is None}
        cells = ["" if cell in text else cell for cell in self.cells]
        values = NumberColumn(self.table, self.lines, cells, "").values(missing, decimal)
        for place in np.flatnonzero(needed & ~(values >= 0))[:1]:
            cell = shown(self.cells[place]) if self.cells[place] else "an empty cell"
            raise InputError(
                f"{self.table.name}, row {self.lines[place]}: {cell} is no {noun}. "
                "A row with an answer needs a number of 0 or more there."
            )
        return values

    def _check_one_mark(self, first_with: dict[str, str], decimal: str | None) -> None:
        for mark, cell in first_with.items():
            if decimal not in (None, mark):
                self.refuse(cell, f"doesn't have the decimal mark {decimal!r} of --decimal.")
        if len(first_with) == 2:
            earlier, later = first_with.values()
            self.refuse(
                later,
                f"has another decimal mark than {shown(earlier)} in row {self._line(earlier)}. "
                "Use points or commas throughout.",
            )

    def _settle(
        self, doubtful: list[str], known: dict[str, float], first_with: dict[str, str]
    ) -> str:
        """The decimal mark for cells like 1.234, if the rest of the column shows it."""
        used = {"," if "," in cell else "." for cell in doubtful}
        has_hundreds = any(100 <= abs(value) < 1000 for value in known.values())
        if len(first_with) == 1:
            (mark,) = first_with
            if used == {mark} or any(_CLEARLY_GROUPED.search(_plain(cell)) for cell in known):
                return mark
        elif used == {"."} and self.table.delimiter != ";" and not has_hundreds:
            return "."  # points are the rule, unless 950 stands beside 1.200
        self.refuse(
            next((c for c in doubtful if not any(m in c for m in first_with)), doubtful[0]),
            "may have a decimal mark or a thousands separator. Say which mark is decimal: "
            "--decimal point or --decimal comma.",
        )

    def _refuse_text(self, cell: str) -> NoReturn:
        if cell == UNCOMPUTED:
            raise InputError(
                f"{self.table.name}, row {self._line(cell)}: the cell is {UNCOMPUTED}. "
                "Open the workbook in a spreadsheet program and save it again."
            )
        self.refuse(
            cell,
            "is not a number. Correct it, or name it in --missing to leave that person out."
            + (self.advice if self.cells.index(cell) < 5 and not resembles_number(cell) else ""),
        )

    def _line(self, cell: str) -> int:
        return self.lines[self.cells.index(cell)]

    def refuse(self, cell: str, problem: str) -> NoReturn:
        """Raise the error for a cell, with its first row."""
        raise InputError(f"{self.table.name}, row {self._line(cell)}: {shown(cell)} {problem}")
