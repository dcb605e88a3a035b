"""Find a survey table's header, below any title, and the row where its data starts.

The rules look at each row's *shape*: a string with a character for the type of each cell.
"""

import re
import unicodedata
from dataclasses import dataclass
from itertools import pairwise
from statistics import mode

from wd_mesa._base import InputError, short_repr
from wd_mesa._files import Row, Table, header_index
from wd_mesa.profiles._numbers import (
    MissingValues,
    looks_numeric,
    parse_number,
    strip_cell,
    word_key,
)
from wd_mesa.profiles._scale import MAX_WORDS_IN_ANSWER, Scale, is_common_answer, means_no_answer

# The characters of a shape. A word of the user's scale counts as a number.
NUMBER = "n"
TEXT = "t"
NO_ANSWER = "-"
EMPTY = " "

_SEARCHED_ROWS = 50  # the header is among them
# The usual names of a column that says who each person is.
_LABEL_NAMES = ("id", "name", "label", "person", "participant", "respondent")
_SURVEY_TOOL_NAME = re.compile(
    r"(open-ended )?response|respon(se|dent) ?id|(start|end) ?date", re.I
)


@dataclass(frozen=True)
class Header:
    """Where a table's column names are, and where its data starts.

    Attributes:
        data_start: The index of the first row of data among the non-empty rows.
        row: The row of names, if there is one.
        aliases: A second row of names, by which columns can be requested too.
        notice: A message for the user, if the top of the table could be read another way.
    """

    data_start: int
    row: Row | None = None
    aliases: Row | None = None
    notice: str = ""


def column_key(name: str) -> str:
    """Normalise case, spacing, quotes and a leading #, so that column names can be compared."""
    name = unicodedata.normalize("NFKC", strip_cell(name).strip('"')).casefold()
    return " ".join(name.removeprefix("# ").split())


def declared_header(table: Table, header: int | str | None) -> Header:
    """Return the header of a file that declares its columns."""
    if header is not None:
        raise InputError(f"{table.name} declares its own columns. Leave out --header.")
    names = [variable.name for variable in table.variables]
    questions = [variable.question for variable in table.variables]
    return Header(0, Row(0, names), Row(0, questions))


class HeaderFinder:
    """Finds the header among a table's first rows."""

    def __init__(self, rows: list[Row], missing: MissingValues, scale: Scale) -> None:
        self._rows = rows
        self._has_scale = bool(scale)
        self._shapes = [_row_shape(row, missing, scale) for row in rows]
        self._filled = [len(shape) - shape.count(EMPTY) for shape in self._shapes]

    def from_option(self, header: int | str, name: str) -> Header:
        """Return the header that the `header` option names."""
        index = 0 if header is True else header_index(self._rows, header, "--header", name)
        return Header(0) if index is None else self._header_at(index)

    def detect(self, requested: list[str]) -> Header:
        """Detect the header, helped by the column names that the user requested."""
        rows, shapes, filled = self._rows, self._shapes, self._filled
        for index in range(min(len(rows) - 1, _SEARCHED_ROWS)):
            if self._is_surveymonkey_subheader(index + 1):
                return self._header_at(index)
        first_numeric = self._first_numeric_row()
        usual_width = mode(len(shape.rstrip()) for shape in shapes[first_numeric:] or shapes)
        usual_filled = mode(filled[first_numeric:] or filled)

        # A small number requests a column by position, so it says nothing about the header.
        positions = {str(number) for number in range(usual_width + 1)}
        keys = {column_key(name) for name in requested if name not in positions}
        if keys and (header := self._header_with_names(keys, first_numeric)):
            return header
        if first_numeric < len(rows):
            return self._header_above_numbers(first_numeric, usual_width, usual_filled)
        if usual_width == 1 and all(is_common_answer(row.cells[0]) for row in rows[:3]):
            return Header(0)
        # With no numbers to go by, the header is the first row that is wider than a one-cell title.
        first_full = next(i for i, count in enumerate(filled) if count >= min(usual_filled, 2))
        return self._header_at(first_full)

    def _first_numeric_row(self) -> int:
        """Return the index of the first row with a number, or the number of rows if none has one.

        A title with a number is skipped. In the rows "Wave,2", "name,age,view" and "Ann,31,2", the
        first is a title because it is narrower than both the text and the numbers below it.
        """
        filled = self._filled
        numeric = [index for index, shape in enumerate(self._shapes) if NUMBER in shape]
        if not numeric:
            return len(self._rows)
        for previous, index in pairwise(numeric[:_SEARCHED_ROWS]):
            widest_above = max(filled[i] for i in numeric if i <= previous)
            widest_between = max(filled[previous + 1 : index], default=0)
            is_below_title = previous == 0 and index > 1 and self._has_label_name(index - 1)
            are_only_titles_above = widest_above < min(widest_between, filled[index])
            if is_below_title or are_only_titles_above:
                return index
        return numeric[0]

    def _header_with_names(self, keys: set[str], first_numeric: int) -> Header | None:
        """Return the header that has all the requested names, if there is one."""
        rows = self._rows[:_SEARCHED_ROWS]
        matches = [i for i, row in enumerate(rows) if keys <= set(map(column_key, row.cells))]
        if above_data := [index for index in matches if index <= first_numeric]:
            # A title may repeat the name, so take the fullest row, and the lowest of those.
            return self._header_at(max(above_data, key=lambda i: (self._filled[i], i)))
        if matches and NUMBER not in self._shapes[matches[0]]:
            return self._header_at(matches[0], is_uncertain=True)
        return None

    def _header_above_numbers(self, first_numeric: int, width: int, usual_filled: int) -> Header:
        rows, shapes = self._rows, self._shapes
        candidates = [i for i in range(first_numeric) if _may_be_header(shapes[i], width)]
        beats_candidates = not candidates or (
            self._has_label_name(first_numeric) and not self._has_label_name(candidates[-1])
        )
        if beats_candidates and self._is_header_with_numbers(first_numeric):
            return self._header_at(first_numeric, is_uncertain=True)
        if not candidates:
            start = next((i for i in range(first_numeric) if NO_ANSWER in shapes[i]), first_numeric)
            notice = (
                f"Skipped the text above row {rows[start].line} as a title, and found no header. "
                "--header overrules that."
            )
            return Header(start, notice=notice if start else "")

        def score(index: int) -> tuple[int, bool, bool]:
            touches_next_row = rows[index + 1].line == rows[index].line + 1
            return min(self._filled[index], width), self._has_label_name(index), touches_next_row

        # In a single column a title is as wide as the header. Elsewhere, the second of two equal
        # rows is more likely a person with text for an answer, who must not vanish.
        best = candidates[-1] if usual_filled == 1 else max(candidates, key=score)
        cells = zip(rows[best].cells, shapes[first_numeric], strict=False)
        may_be_person = any(self._may_be_answer(cell) for cell, below in cells if below == NUMBER)
        skips_numbers = NUMBER in "".join(shapes[:best])
        skips_candidate = best > candidates[0]
        return self._header_at(best, is_uncertain=skips_candidate or may_be_person or skips_numbers)

    def _may_be_answer(self, cell: str) -> bool:
        has_number = bool(re.search(r"\d[.,]\d|^\W*\d", cell))
        return has_number or (self._has_scale and is_common_answer(cell))

    def _has_label_name(self, index: int) -> bool:
        return any(column_key(cell) in _LABEL_NAMES for cell in self._rows[index].cells)

    def _is_header_with_numbers(self, index: int) -> bool:
        """Return whether a row is a header although it has numbers, like "name,2024"."""
        shape, below = self._shapes[index], self._shapes[index + 1 :]
        if not below or len(shape.rstrip()) > max(map(len, below)):
            return False
        items = [strip_cell(cell) for cell in self._rows[index].cells[1:]]
        are_item_numbers = len(items) > 2 and items == [str(i + 1) for i in range(len(items))]
        if self._has_label_name(index) or (shape[0] == TEXT and are_item_numbers):
            return True
        for column, cell_type in enumerate(shape):
            if cell_type == TEXT and _count_numbers(below, column) == len(below):
                return True
        first_cells = [strip_cell(row.cells[0]) for row in self._rows[index : index + 3]]
        return first_cells == ["", "0", "1"]  # pandas, with its index

    def _header_at(self, index: int, is_uncertain: bool = False) -> Header:
        """Return the header in this row, together with any second header next to it."""
        rows, row = self._rows, self._rows[index]
        # Qualtrics writes three rows: the names, the questions' wording, and internal ids.
        for top in range(max(index - 2, 0), min(index + 1, len(rows) - 2)):
            if "ImportId" in rows[top + 2].cells[0]:
                if index == top + 1:
                    return Header(top + 3, row, rows[top])
                return Header(top + 3, rows[top], rows[top + 1])
        if self._is_subheader(index + 1):
            below = rows[index + 1]
            notice = (
                f"Took row {below.line} ({_format_row(below)}) as a second header. If it is a "
                "person, correct their answers."
            )
            is_certain = self._is_surveymonkey_subheader(index + 1)
            return Header(index + 2, row, below, "" if is_certain else notice)
        notice = (
            f"Took row {row.line} ({_format_row(row)}) as the header, and read only what is "
            f"below it. --header {row.line} confirms that; another row, or none, overrules it."
        )
        filled_above = self._filled[index - 1] if index else 0
        aliases = None
        if filled_above >= self._filled[index] or (filled_above > 1 and self._is_subheader(index)):
            aliases = rows[index - 1]
        return Header(index + 1, row, aliases, notice if is_uncertain else "")

    def _is_subheader(self, index: int) -> bool:
        """Return whether a row names the columns a second time, and isn't the first person."""
        below = self._shapes[index + 1 :]
        if not below:
            return False
        above, row, shape = self._rows[index - 1], self._rows[index], self._shapes[index]
        cells = [strip_cell(cell) for cell in row.cells]
        next_line = above.line + 1 + "".join(above.cells).count("\n")
        if cells[0].startswith("#") or row.line > next_line:
            return False
        if self._is_surveymonkey_subheader(index):
            return True
        numeric = [i for i in range(len(above.cells)) if 2 * _count_numbers(below, i) > len(below)]
        if NUMBER in shape or any(shape[column : column + 1] != TEXT for column in numeric):
            return False
        # The row has text above every column of numbers, but so may a person, as in "Ann,high".
        texts = [cells[column] for column in numeric]
        pairs = zip(map(word_key, above.cells), map(word_key, cells), strict=False)
        are_unlike_answers = len(set(texts)) > 1 and not any(map(is_common_answer, texts))
        repeats_header = any(key == key_above for key_above, key in pairs if key)
        has_tool_name = any(map(_SURVEY_TOOL_NAME.fullmatch, cells))
        if numeric:
            has_question = any(
                text.endswith("?") or len(text.split()) > MAX_WORDS_IN_ANSWER for text in texts
            )
        else:
            has_question = EMPTY not in shape and any(cell.endswith("?") for cell in cells)
        is_subheader = are_unlike_answers or repeats_header or has_tool_name or has_question
        return is_subheader or (not numeric and self._names_merged_columns(index))

    def _names_merged_columns(self, index: int) -> bool:
        """Return whether a row has words of its own below titles that span several columns."""
        above, shape = self._shapes[index - 1].lstrip(), self._shapes[index]
        cells = self._rows[index].cells
        has_merged_title = EMPTY in above.rstrip() or len(shape.strip()) > len(above.rstrip())
        if (
            not has_merged_title
            or set(shape.strip()) != {TEXT}
            or any(map(is_common_answer, cells))
        ):
            return False
        words = set(map(word_key, cells)) - {""}
        return all(words.isdisjoint(map(word_key, row.cells)) for row in self._rows[index + 1 :])

    def _is_surveymonkey_subheader(self, index: int) -> bool:
        """Recognise SurveyMonkey's second row: empty under the ids, and with words elsewhere."""
        cells, below = self._rows[index].cells, self._shapes[index + 1 :]
        if cells[0].strip() or not below or any(shape[0] == EMPTY for shape in below):
            return False
        id_name = strip_cell(self._rows[index - 1].cells[0])
        has_text = any(parse_number(strip_cell(cell)) is None for cell in cells if cell.strip())
        has_tool_name = any(map(_SURVEY_TOOL_NAME.fullmatch, [id_name, *cells]))
        return bool(id_name) and has_text and has_tool_name


def _row_shape(row: Row, missing: MissingValues, scale: Scale) -> str:
    def cell_type(cell: str) -> str:
        if cell in scale:
            return NUMBER
        # If "Don't know" counted as text, a first person who said it would pass for the header.
        if cell in missing or cell.casefold() == "none" or means_no_answer(cell):
            return NO_ANSWER if cell else EMPTY
        return NUMBER if looks_numeric(cell) else TEXT

    return "".join(cell_type(strip_cell(cell)) for cell in row.cells)


def _may_be_header(shape: str, width: int) -> bool:
    is_complete = NO_ANSWER not in shape and len(shape.rstrip()) >= width
    return shape.count(TEXT) > 1 or (TEXT in shape and is_complete)


def _count_numbers(shapes: list[str], column: int) -> int:
    return sum(shape[column : column + 1] == NUMBER for shape in shapes)


def _format_row(row: Row) -> str:
    return short_repr(", ".join(filter(None, map(strip_cell, row.cells))))
