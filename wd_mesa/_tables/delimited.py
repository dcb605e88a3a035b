"""From text to rows of cells."""

import csv
import re
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import islice
from typing import Any

from wd_mesa._errors import InputError, shown
from wd_mesa._tables.table import MAX_LINES, Table

_NAMED_DELIMITERS = {
    "comma": ",",
    "semicolon": ";",
    "tab": "\t",
    "\\t": "\t",
    "space": " ",
    "none": "",
}
_SAMPLE_LINES = 500
_SAMPLE_WIDTH = 20_000

_DECLARATION = re.compile(r'"?sep=(.)"?[,;\t ]*', re.IGNORECASE)  # Excel's first line
_BRACKETED_LIST = re.compile(r"\s*(?:\[|c?\()([^\[\]()]*)[\])]\s*")
_QUOTED = re.compile(r'"[^"]*"')
_NUMBER = re.compile(r"[-+−–]?(\d+([.,]\d{3})*([.,]\d*)?|[.,]\d+)([eE][-+]?\d+)?")
_COMMA_NUMBER = re.compile(
    r"(?<!\S)[-+−–]?(\d+|[1-9]\d{0,2}([.\xa0\u202f]\d{3})+),\d+([eE][-+]?\d+)?(?!\S)"
)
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
    lines = text.split("\n")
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
    rows = partial(_rows, lines, _checked(delimiter), name)
    return Table(name, rows, _checked(delimiter), encoding_guessed, notes)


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
    done = 0
    try:
        for cells in reader:
            first, done = done + 1, reader.line_num
            if done > first:  # a cell of several lines, or a stray quote that swallows rows
                list(_reader(lines[first - 1 : done], delimiter, strict=True))
            if "".join(cells).strip():
                yield first, cells
            first = done + 1
    except csv.Error:
        raise InputError(
            f'{name}, row {first if done else 1}: a quotation mark (") is never closed, '
            f"or a cell is longer than {csv.field_size_limit():,} characters."
        ) from None


def _split(sample: list[str], delimiter: str) -> list[list[str]]:
    return [next(_reader([line], delimiter)) for line in sample]


def _score(sample: list[str], delimiter: str) -> tuple[int, int]:
    """The right delimiter leaves the most characters in whole numbers, then splits most lines."""
    rows = _split(sample, delimiter)
    digits = sum(len(c) for row in rows for c in map(str.strip, row) if _NUMBER.fullmatch(c))
    return digits, sum(len(row) > 1 for row in rows)


def _find_delimiter(sample: list[str], decimal: str | None) -> str | None:
    """The delimiter, or None if it depends on whether commas between digits are decimal."""
    bare = [_QUOTED.sub("0", line).strip() for line in sample if not line.startswith("#")]
    data = [line for line in bare if re.search(r"\d", line)] or bare

    def in_most(pattern: str) -> bool:
        return 2 * sum(bool(re.search(pattern, line)) for line in data) > len(data)

    candidates = [mark for mark in "\t;|" if in_most(re.escape(mark) + "|^[^ ,]*$")]
    candidates = [mark for mark in candidates if any(mark in line for line in sample)]
    # A comma followed by a space, in a line or two, is a title's punctuation.
    undecimal = [_GROUPED_NUMBER.sub("0", _COMMA_NUMBER.sub("0", line)) for line in bare]
    if in_most(",") and (in_most(r",\s") or any(re.search(r",(\S|$)", s) for s in undecimal)):
        same_width = len({len(row) for row in _split(bare, ",")}) == 1
        if same_width and ", " not in bare[0] and not any(mark in bare[0] for mark in "\t;|"):
            return ","  # the other marks are inside cells, as in answers like "1;4;5"
        candidates.append(",")
    if candidates:
        return max(candidates, key=partial(_score, sample))
    if decimal != "," and in_most(r"\d,\d"):
        return None
    if any("," in line for line in undecimal) and not in_most(r"^\S+$"):
        return "," if in_most(",") or not in_most(" ") else " "
    return " " if in_most(" ") else ""


def _settle_commas(
    sample: list[str], name: str, decimal: str | None
) -> tuple[str, tuple[str, ...]]:
    """Decide whether lines like "3,5" hold one number or two, or ask."""
    if decimal == ".":
        return ",", ()
    lines = [line.strip() for line in sample]
    example = next(line for line in lines if re.search(r"\d,\d", line))
    numbers = [line for line in lines if _NUMBER.fullmatch(re.sub("[\xa0\u202f]", "", line))]
    if 2 * len(numbers) >= sum(bool(re.search(r"\d,\d", line)) for line in lines):
        wholes = [number.partition(",")[0].lstrip("-+−–") for number in numbers]
        if set(wholes) == {"0"} or not all(
            re.fullmatch(r"\D?\d+,(0|[1-9]\d*)", n) for n in numbers
        ):
            return "", ()  # no one saves two columns as "0,25", "3,05" or a lone "4"
        counts_up = wholes in [[str(i + start) for i in range(len(wholes))] for start in (0, 1)]
        if lines[0] != numbers[0] and not counts_up:
            return "", (
                f"Read {shown(numbers[0])} as one number, because the header names one column. "
                "--decimal comma confirms that; --delimiter comma reads two columns.",
            )
    else:
        rows = _split(lines, " ")
        if len({len(row) for row in rows}) == 1 and (len(rows) == 1 or "," not in lines[0]):
            return " ", ()
    raise InputError(
        f"{name}: the comma in {shown(example)} may be a decimal comma or may separate two "
        "columns. Pass --decimal comma or --delimiter comma."
    )
