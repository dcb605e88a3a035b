"""Split delimited text, such as CSV, into rows of cells, and detect its delimiter."""

import csv
import re
from collections.abc import Iterable
from functools import partial
from itertools import islice
from typing import Any

from wd_mesa._base import InputError, short_repr
from wd_mesa._files.table import MAX_LINES, RawRows, Table, are_row_numbers

_NAMED_DELIMITERS = {
    "comma": ",",
    "semicolon": ";",
    "tab": "\t",
    "\\t": "\t",
    "space": " ",
    "none": "",
}
_SAMPLE_LINES = 300
_SAMPLE_WIDTH = 4_000  # characters of each line

_SEP_LINE = re.compile(r'"?sep=(.)"?[,;\t ]*', re.IGNORECASE)  # Excel's first line
_BRACKETED_LIST = re.compile(r"\s*(?:\[|c?\()([^\[\]()]*)[\])]\s*")
_NUMBER = re.compile(r"[-+−–]?(\d+([.,]\d{3})*([.,]\d*)?|[.,]\d+)([eE][-+]?\d+)?")
_DECIMAL_COMMA_NUMBER = re.compile(
    r"(?<!\S)[-+−–]?(\d+|[1-9]\d{0,2}([.\xa0\u202f]\d{3})+),\d+([eE][-+]?\d+)?(?!\S)"
)
_TWO_INTEGERS = re.compile(r"\D?\d+,(0|[1-9]\d*)")
_DECIMAL_COMMA_LIST = re.compile(r"(-?\d+, +)*-?\d+,\d+(, +-?\d+(,\d+)?)+[-, ]*")  # 0,1, 0,4
_GROUPED_NUMBER = re.compile(r"[-+−–]?[1-9]\d{0,2}(,\d{3})+\.\d+")  # 1,234.5


def text_table(text: str, name: str, delimiter: str | None, decimal: str | None = ".") -> Table:
    """Return the table in a text. With no `delimiter`, use the one declared or detected."""
    if text.count("\n") > MAX_LINES:
        raise InputError(f"{name} has more lines than the limit of {MAX_LINES:,}.")
    if bracketed := _BRACKETED_LIST.fullmatch(text):  # pasted from Python, JSON or R
        text = bracketed[1].replace("\n", " ")
        delimiter = "," if "," in text else " "
    lines = [*text.split("\n"), ""]  # the extra line reveals an unclosed quote in the last one
    if declared := _SEP_LINE.fullmatch(lines[0]):
        lines[0] = ""
        delimiter = declared[1] if delimiter is None else delimiter
    notices: tuple[str, ...] = ()
    if delimiter is None:
        non_empty = (line[:_SAMPLE_WIDTH] for line in lines if line.strip())
        sample = list(islice(non_empty, _SAMPLE_LINES))
        delimiter = _detect_delimiter(sample, decimal)
        if delimiter is None:
            delimiter, notices = _resolve_commas(sample, name, decimal)
    delimiter = _parse_delimiter(delimiter)
    if delimiter and max(lines, key=len).count(delimiter) > MAX_LINES:
        raise InputError(f"{name} has more cells on one line than the limit of {MAX_LINES:,}.")
    return Table(name, partial(_parse_rows, lines, delimiter, name), delimiter, notices=notices)


def _parse_delimiter(delimiter: str) -> str:
    character = _NAMED_DELIMITERS.get(str(delimiter).lower(), str(delimiter))
    if len(character) > 1 or character.isalnum() or character in ('"', "\n", "\r", ".", "-"):
        raise InputError(
            "--delimiter must be comma, semicolon, tab, space, none or one punctuation mark, "
            f"not {short_repr(delimiter)}."
        )
    return character


def _csv_reader(lines: Iterable[str], delimiter: str, strict: bool = False) -> Any:
    if delimiter == " ":
        lines = (line.replace("\t", " ").strip() for line in lines)
    # With no delimiter, an unused character stands in, so that quotes are still taken off.
    return csv.reader(
        (line + "\n" for line in lines),
        delimiter=delimiter or "\x01",
        skipinitialspace=True,
        strict=strict,
    )


def _parse_rows(lines: list[str], delimiter: str, name: str) -> RawRows:
    reader = _csv_reader(lines, delimiter)
    first = 1
    try:
        for cells in reader:
            last = reader.line_num
            # Strict parsing tells a cell of several lines from a stray quote that swallows rows.
            if last > first:
                list(_csv_reader(lines[first - 1 : last], delimiter, strict=True))
            if "".join(cells).strip():
                yield first, cells
            first = last + 1
    except csv.Error:
        raise InputError(
            f'{name}, row {first}: a quotation mark (") is never closed, '
            f"or a cell is longer than {csv.field_size_limit():,} characters."
        ) from None


def _split(sample: list[str], delimiter: str) -> list[list[str]]:
    return [next(_csv_reader([line], delimiter)) for line in sample]


def _is_rectangular(sample: list[str], delimiter: str) -> bool:
    return len(set(map(len, _split(sample, delimiter)))) == 1


def _score(sample: list[str], delimiter: str) -> tuple[int, int, int]:
    """Rank a delimiter by the lines with a number, the numbers' length, and the lines split."""
    rows = _split(sample, delimiter)
    lower_rows = rows[len(rows) // 3 :]  # skips any title, which may hold a year
    numbers = ["".join(filter(_NUMBER.fullmatch, map(str.strip, row))) for row in lower_rows]
    return sum(map(bool, numbers)), sum(map(len, numbers)), sum(len(row) > 1 for row in rows)


def _detect_delimiter(sample: list[str], decimal: str | None) -> str | None:
    """Return the delimiter, or "" for one column.

    Return None if it depends on whether commas between digits are decimal.
    """
    lines = [_mask_quoted(line).strip() for line in sample if not line.startswith("# ")]
    data = [line for line in lines if re.search(r"\d", line)]
    has_digits_only_at_top = len(lines) > 3 and data == [line for line in lines[:2] if line in data]
    if not data or has_digits_only_at_top:
        data = lines  # the answers are words

    def most_match(pattern: str) -> bool:
        return 2 * sum(bool(re.search(pattern, line)) for line in data) > len(data)

    if most_match(r"^[-+\d.eE\s]*\d +[-+.]?\d[-+\d.eE\s]*$"):
        return " "  # only numbers, with tabs and spaces mixed
    if decimal != "." and len(data) == 1 and _DECIMAL_COMMA_LIST.fullmatch(data[0]):
        return None
    present = [mark for mark in "\t;|" if mark in "".join(sample)]
    # A line of a single word or number doesn't count against a delimiter.
    candidates = [mark for mark in present if most_match(f"[{mark}]|^[^ ,]*$|^[-\\d.,]+$")]
    outside_numbers = [
        _GROUPED_NUMBER.sub("0", _DECIMAL_COMMA_NUMBER.sub("0", line)) for line in lines
    ]
    # A comma before a space may be a title's punctuation, so it counts only if most lines have one.
    has_unspaced_comma = any(re.search(r",(?!\s)", line) for line in outside_numbers)
    if most_match(",") and (has_unspaced_comma or most_match(r",\s")):
        if _is_rectangular(lines, ",") and not re.search(r", |[\t;|]", lines[0]):
            return ","  # the other marks are inside cells, as in answers like "1;4;5"
        candidates.append(",")
    if candidates:
        return max(candidates, key=partial(_score, sample))
    if decimal != "," and most_match(r"\d,\d") and not most_match(f"^{_GROUPED_NUMBER.pattern}$"):
        return None
    if most_match(" "):
        return " "
    return "," if has_unspaced_comma and not any(map(_DECIMAL_COMMA_NUMBER.match, data)) else ""


def _mask_quoted(line: str) -> str:
    """Replace each quoted cell, whose delimiters don't count, by a word with or without a digit."""
    return re.sub(r'"[^"]*"', lambda cell: "q0q" if re.search(r"\d", cell[0]) else "q", line)


def _resolve_commas(
    sample: list[str], name: str, decimal: str | None
) -> tuple[str, tuple[str, ...]]:
    """Return the delimiter, and any notice, for lines like "3,5" that hold one number or two.

    Raise InputError if the sample doesn't show which.
    """
    if decimal == ".":
        return ",", ()
    lines = [line.strip() for line in sample]
    with_comma = [line for line in lines if re.search(r"\d,\d", line)]
    numbers = [line for line in lines if _NUMBER.fullmatch(re.sub("[\xa0\u202f]", "", line))]
    integer_parts = [number.partition(",")[0].lstrip("-+−–") for number in numbers]
    is_list = _DECIMAL_COMMA_LIST.fullmatch(with_comma[-1])
    advice = "Put semicolons between the numbers, or pass" if is_list else "Pass --decimal comma or"
    error = InputError(
        f"{name}: a comma in {short_repr(with_comma[-1])} may be a decimal comma or may separate "
        f"two cells. {advice} --delimiter comma."
    )
    may_be_ids = len(integer_parts) > 5 and are_row_numbers(integer_parts)
    if is_list or may_be_ids:  # these stay ambiguous even if the tests below would find decimals
        raise error
    if 2 * len(numbers) >= len(with_comma):
        # No one saves two columns as "3,05", as a lone "4", or with only zeros in the first.
        if set(integer_parts) == {"0"} or not all(map(_TWO_INTEGERS.fullmatch, numbers)):
            return "", ()
        if re.match(r"\W*[^\W\d]", lines[0]):  # it starts with a letter
            return "", (
                f"Read {short_repr(numbers[0])} as one number, because the header names one "
                "column. --decimal comma confirms that; --delimiter comma reads two columns.",
            )
        raise error
    # Either "0,1 0,4 0,3" alone, or such lines below a header with no comma.
    if _is_rectangular(lines, " ") and (len(lines) == 1 or "," not in lines[0]):
        return " ", ()
    raise error
