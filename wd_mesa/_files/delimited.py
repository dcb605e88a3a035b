"""From text to rows of cells."""

import csv
import re
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import islice
from typing import Any

from wd_mesa._base import InputError, shown
from wd_mesa._files.table import MAX_LINES, Table

_NAMED_DELIMITERS = {
    "comma": ",",
    "semicolon": ";",
    "tab": "\t",
    "\\t": "\t",
    "space": " ",
    "none": "",
}
_SAMPLE_LINES = 300
_SAMPLE_WIDTH = 4_000

_DECLARATION = re.compile(r'"?sep=(.)"?[,;\t ]*', re.IGNORECASE)  # Excel's first line
_BRACKETED_LIST = re.compile(r"\s*(?:\[|c?\()([^\[\]()]*)[\])]\s*")
_QUOTED = re.compile(r'"[^"]*"')
_NUMBER = re.compile(r"[-+−–]?(\d+([.,]\d{3})*([.,]\d*)?|[.,]\d+)([eE][-+]?\d+)?")
_COMMA_NUMBER = re.compile(
    r"(?<!\S)[-+−–]?(\d+|[1-9]\d{0,2}([.\xa0\u202f]\d{3})+),\d+([eE][-+]?\d+)?(?!\S)"
)
_TWO_INTEGERS = re.compile(r"\D?\d+,(0|[1-9]\d*)")
_DECIMAL_COMMA_LIST = re.compile(r"(-?\d+, +)*-?\d+,\d+(, +-?\d+(,\d+)?)+[-, ]*")  # 0,1, 0,4
_GROUPED_NUMBER = re.compile(r"[-+−–]?[1-9]\d{0,2}(,\d{3})+\.\d+")


def text_table(
    text: str, name: str, encoding_guessed: bool, delimiter: str | None, decimal: str | None
) -> Table:
    """The table in a text, with its delimiter as given, declared or found."""
    if text.count("\n") > MAX_LINES:
        raise InputError(f"{name} has more lines than the limit of {MAX_LINES:,}.")
    if bracketed := _BRACKETED_LIST.fullmatch(text):  # pasted from Python, JSON or R
        text = bracketed[1].replace("\n", " ")
        delimiter = "," if "," in text else " "
    lines = [*text.split("\n"), ""]  # the extra line shows up a quote left open in the last
    if declared := _DECLARATION.fullmatch(lines[0]):
        lines[0] = ""
        delimiter = declared[1] if delimiter is None else delimiter
    notes: tuple[str, ...] = ()
    if delimiter is None:
        filled = (line[:_SAMPLE_WIDTH] for line in lines if line.strip())
        sample = list(islice(filled, _SAMPLE_LINES))
        delimiter = _find_delimiter(sample, decimal)
        if delimiter is None:
            delimiter, notes = _settle_commas(sample, name, decimal)
    delimiter = _checked(delimiter)
    if delimiter and max(lines, key=len).count(delimiter) > MAX_LINES:
        raise InputError(f"{name} has more cells on one line than the limit of {MAX_LINES:,}.")
    return Table(name, partial(_rows, lines, delimiter, name), delimiter, encoding_guessed, notes)


def _checked(delimiter: str) -> str:
    character = _NAMED_DELIMITERS.get(str(delimiter).lower(), str(delimiter))
    if len(character) > 1 or character.isalnum() or character in ('"', "\n", "\r", ".", "-"):
        raise InputError(
            "--delimiter must be comma, semicolon, tab, space, none or one punctuation mark, "
            f"not {shown(delimiter)}."
        )
    return character


def _reader(lines: Iterable[str], delimiter: str, strict: bool = False) -> Any:
    if delimiter == " ":
        lines = (line.replace("\t", " ").strip() for line in lines)
    # With no delimiter, an unused character stands in, so that quotes are still taken off.
    return csv.reader(
        (line + "\n" for line in lines),
        delimiter=delimiter or "\x01",
        skipinitialspace=True,
        strict=strict,
    )


def _rows(lines: list[str], delimiter: str, name: str) -> Iterator[tuple[int, list[str]]]:
    reader = _reader(lines, delimiter)
    first = 1
    try:
        for cells in reader:
            last = reader.line_num
            # Of a cell of several lines and a stray quote that swallows rows, only one is valid.
            if last > first:
                list(_reader(lines[first - 1 : last], delimiter, strict=True))
            if "".join(cells).strip():
                yield first, cells
            first = last + 1
    except csv.Error:
        raise InputError(
            f'{name}, row {first}: a quotation mark (") is never closed, '
            f"or a cell is longer than {csv.field_size_limit():,} characters."
        ) from None


def _split(sample: list[str], delimiter: str) -> list[list[str]]:
    return [next(_reader([line], delimiter)) for line in sample]


def _score(sample: list[str], delimiter: str) -> tuple[int, int, int]:
    """The right delimiter finds numbers in most lines, cuts none short, and splits most lines."""
    rows = _split(sample, delimiter)
    lower = rows[len(rows) // 3 :]  # clear of a title, which may hold a year
    numbers = ["".join(c for c in map(str.strip, row) if _NUMBER.fullmatch(c)) for row in lower]
    return sum(map(bool, numbers)), sum(map(len, numbers)), sum(len(row) > 1 for row in rows)


def _find_delimiter(sample: list[str], decimal: str | None) -> str | None:
    """The delimiter, or None if it depends on whether commas between digits are decimal."""
    bare = [_QUOTED.sub(_mask, line).strip() for line in sample if not line.startswith("# ")]
    data = [line for line in bare if re.search(r"\d", line)]
    if not data or (len(bare) > 3 and data == [line for line in bare[:2] if line in data]):
        data = bare  # answers in words, below a title or a header with a digit in it

    def in_most(pattern: str) -> bool:
        return 2 * sum(bool(re.search(pattern, line)) for line in data) > len(data)

    if in_most(r"^[-+\d.eE\s]*\d +[-+.]?\d[-+\d.eE\s]*$"):
        return " "  # numbers alone, with tabs and spaces mixed
    candidates = [
        mark
        for mark in "\t;|"
        if any(mark in line for line in sample) and in_most(f"[{mark}]|^[^ ,]*$|^[-\\d.,]+$")
    ]
    if decimal != "." and len(data) == 1 and _DECIMAL_COMMA_LIST.fullmatch(data[0]):
        return None
    # A comma before a space, in just a line or two, is a title's punctuation.
    outside_numbers = [_GROUPED_NUMBER.sub("0", _COMMA_NUMBER.sub("0", line)) for line in bare]
    has_tight_comma = any(re.search(r",(?!\s)", line) for line in outside_numbers)
    if in_most(",") and (has_tight_comma or in_most(r",\s")):
        is_regular = len({len(row) for row in _split(bare, ",")}) == 1
        if is_regular and not re.search(r", |[\t;|]", bare[0]):
            return ","  # the other marks are inside cells, as in answers like "1;4;5"
        candidates.append(",")
    if candidates:
        return max(candidates, key=partial(_score, sample))
    if decimal != "," and in_most(r"\d,\d") and not in_most(f"^{_GROUPED_NUMBER.pattern}$"):
        return None
    if in_most(" "):
        return " "
    return "," if has_tight_comma and not any(map(_COMMA_NUMBER.match, data)) else ""


def _mask(quoted: re.Match[str]) -> str:
    """A word in place of a quoted cell, whose delimiters don't count."""
    return "q0q" if re.search(r"\d", quoted[0]) else "q"


def _settle_commas(
    sample: list[str], name: str, decimal: str | None
) -> tuple[str, tuple[str, ...]]:
    """Decide whether lines like "3,5" hold one number or two, or ask."""
    if decimal == ".":
        return ",", ()
    lines = [line.strip() for line in sample]
    with_comma = [line for line in lines if re.search(r"\d,\d", line)]
    numbers = [line for line in lines if _NUMBER.fullmatch(re.sub("[\xa0\u202f]", "", line))]
    wholes = [number.partition(",")[0].lstrip("-+−–") for number in numbers]
    advice = "Pass --decimal comma or --delimiter comma."
    if _DECIMAL_COMMA_LIST.fullmatch(with_comma[-1]):
        advice = "Put semicolons between the numbers, or pass --delimiter comma."
    elif len(wholes) > 5 and counts_up(wholes):
        pass  # these look like people's numbers, whatever else speaks for decimals
    elif 2 * len(numbers) >= len(with_comma):
        # No one saves two columns as "3,05", as a lone "4", or with only zeros in the first.
        if set(wholes) == {"0"} or not all(map(_TWO_INTEGERS.fullmatch, numbers)):
            return "", ()
        if re.match(r"\W*[^\W\d]", lines[0]):
            return "", (
                f"Read {shown(numbers[0])} as one number, because the header names one column. "
                "--decimal comma confirms that; --delimiter comma reads two columns.",
            )
    elif len({len(row) for row in _split(lines, " ")}) == 1 and (
        len(lines) == 1 or "," not in lines[0]  # a header with no comma, or "0,1 0,4 0,3"
    ):
        return " ", ()
    raise InputError(
        f"{name}: a comma in {shown(with_comma[-1])} may be a decimal comma or may separate two "
        f"cells. {advice}"
    )


def counts_up(cells: list[str]) -> bool:
    """Whether the cells number their rows, from 0 or from 1."""
    return any(cells == [str(i + start) for i in range(len(cells))] for start in (0, 1))
