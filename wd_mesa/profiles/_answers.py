"""Convert a column of answers to opinions: numbers, words on a scale, or labelled codes."""

import math
from collections import Counter
from decimal import Decimal

import numpy as np

from wd_mesa._base import Floats, InputError, count_text, short_repr
from wd_mesa.profiles._columns import Columns
from wd_mesa.profiles._data_rows import DataRows
from wd_mesa.profiles._messages import format_rows, join_first, shell_quote
from wd_mesa.profiles._numbers import (
    MissingValues,
    NumberColumn,
    looks_numeric,
    parse_number,
    word_key,
)
from wd_mesa.profiles._scale import (
    MAX_SCALE_WORDS,
    ScaleSuggestion,
    answer_rank,
    means_no_answer,
    suggest_scale,
)


class ScaleNeededError(InputError):
    """The answers in `column` are words, and no scale gives them numbers."""

    column: str
    suggestion: ScaleSuggestion


class AnswerColumn:
    """The column of opinions.

    Attributes:
        cells: The answers as text.
        values: A number for each answer, NaN where it is missing.
        notices: How the answers were converted, if that isn't obvious.
    """

    def __init__(self, columns: Columns, column: int, data: DataRows, decimal: str | None) -> None:
        self._columns = columns
        self._column = column
        self._data = data
        self._labels = columns.table.value_labels(column)
        self.cells = data.cells[column]
        self._distinct = list(dict.fromkeys(self.cells))
        codes = self._distinct if columns.table.variables else []
        self._missing_codes = set(filter(self._is_missing_code, codes))
        self.notices: list[str] = []
        self.values = self._parse_words() if columns.scale else self._parse_numbers(decimal)

    def _is_missing_code(self, cell: str) -> bool:
        """Return whether the file declares a code missing, or the user listed its label."""
        is_declared = self._columns.table.declares_missing(self._column, cell)
        return is_declared or self._columns.missing.is_user_code(self._labels.get(cell, ""))

    def _parse_words(self) -> Floats:
        value_of = {cell: self._scale_value(cell) for cell in self._distinct}
        return np.array([value_of[cell] for cell in self.cells], np.float64)

    def _scale_value(self, cell: str) -> float:
        scale, missing = self._columns.scale, self._columns.missing
        word = self._labels.get(cell, cell)
        if cell in self._missing_codes or missing.is_user_code(cell):
            return math.nan
        if word in scale:
            return scale[word]
        if cell in scale:
            return scale[cell]
        if cell in missing:
            return math.nan
        raise InputError(
            f"{self._location(cell)}: {short_repr(word)} isn't on the scale "
            f"({short_repr(', '.join(scale.words), 200)}). Add it to --scale in its place, or "
            f"leave those people out with --missing {shell_quote(word)}.{self._header_advice(cell)}"
        )

    def _header_advice(self, cell: str) -> str:
        """Return a question if this cell occurs only in the first row, which may be a header."""
        is_only_first = cell == self.cells[0] and self.cells.count(cell) == 1
        if not (is_only_first and self._columns.header_was_detected and self._data.numbers[0] == 1):
            return ""
        line = self._data.lines[0]
        return f" If {short_repr(cell)} in row {line} is a header, pass --header {line}."

    def _parse_numbers(self, decimal: str | None) -> Floats:
        cells = ["" if cell in self._missing_codes else cell for cell in self.cells]
        numbers = NumberColumn(self._columns.table, self._data.lines, cells, decimal)
        if self._columns.header_was_detected:
            numbers.header_advice = " If that row is the header, pass its number as --header."
        try:
            if self._has_percentages():
                return self._parse_percentages(numbers)
            return numbers.parse(self._columns.missing)
        except InputError:
            self._check_not_words()
            raise

    def _has_percentages(self) -> bool:
        cells = (cell for cell in self._distinct if cell.endswith("%") and looks_numeric(cell))
        return any(cell not in self._columns.missing for cell in cells)

    def _parse_percentages(self, numbers: NumberColumn) -> Floats:
        """Return 0.45 for 45%, which is what a workbook stores."""
        missing = self._columns.missing
        digits = {}
        for cell in dict.fromkeys(numbers.cells):
            is_missing = cell in missing or missing.is_user_code(cell)
            if not is_missing and parse_number(cell) is not None:
                raise numbers.error(
                    cell,
                    "has no percent sign, and other answers have one. Correct it, or name it in "
                    "--missing to leave that person out.",
                )
            digits[cell] = "" if is_missing else cell.removesuffix("%").strip() or cell
        numbers.cells = [digits[cell] for cell in numbers.cells]
        percentages = numbers.parse(MissingValues()).tolist()
        self.notices.append("Read the percentages as shares: 45% is 0.45. Give epsilon likewise.")
        # In binary, 33.3 / 100 isn't 0.333.
        return np.array([float(Decimal(repr(value)) / 100) for value in percentages])

    def _check_not_words(self) -> None:
        """Raise InputError with advice on --scale if the whole column is answers in words."""
        missing = self._columns.missing
        answers = [
            cell
            for cell in self._distinct
            if not (cell in self._missing_codes or cell in missing or missing.is_user_code(cell))
        ]
        words = [cell for cell in answers if not looks_numeric(cell) and not means_no_answer(cell)]
        if len(words) < 2 or len(set(map(word_key, answers))) > MAX_SCALE_WORDS:
            return
        if 2 * len(words) >= len(answers) or None not in map(answer_rank, words):
            raise self._scale_needed_error(words[0], suggest_scale(answers))

    def _scale_needed_error(self, word: str, suggestion: ScaleSuggestion) -> ScaleNeededError:
        column = self._columns.names[self._column]
        name = shell_quote(column)
        flags = f"--column {name if len(name) < 40 else self._column + 1}"
        if suggestion.missing:
            flags = f"--missing {shell_quote(suggestion.missing)} {flags}"
        if suggestion.is_ordered:
            advice = f"Check the order here: --scale {shell_quote(suggestion.scale)} {flags}"
        else:
            advice = (
                "The words don't show their order, so give it in --scale, and name any that are no "
                f"opinion in --missing.{self._header_advice(self.cells[0])} Start from {flags}"
            )
        error = ScaleNeededError(
            f"{self._location(word)}: {short_repr(word)} is not a number. The answers are words: "
            f"{', '.join(map(short_repr, sorted(suggestion.answers)))}. List the whole scale from "
            f"the lowest to the highest, with any step that nobody chose. {advice}"
        )
        error.column, error.suggestion = column, suggestion
        return error

    def _location(self, cell: str) -> str:
        return f"{self._columns.table.name}, row {self._data.lines[self.cells.index(cell)]}"

    def scale_words(self) -> dict[float, str]:
        """Return the words for each number: the user's scale, or else the labels of the codes."""
        scale, missing = self._columns.scale, self._columns.missing
        numbered: list[tuple[float | None, str]] = [(scale[word], word) for word in scale.words]
        if not scale:
            for code, label in self._labels.items():
                if not (self._is_missing_code(code) or missing.is_user_code(code)):
                    numbered.append((parse_number(code), label))
        words: dict[float, str] = {}
        for number, word in numbered:
            if number is not None:
                words[number] = f"{words[number]} / {word}" if number in words else word
        return dict(sorted(words.items()))

    def value_label_notices(self) -> list[str]:
        """Return a notice of codes that count as opinions although labelled like "Don't know"."""
        codes = []
        for code, label in self._labels.items():
            is_used = means_no_answer(label) and code in self._distinct
            if is_used and not math.isnan(self.values[self.cells.index(code)]):
                codes.append(code)
        if not codes:
            return []
        numbers = [f"{number:g}" for number in map(parse_number, codes) if number is not None]
        return [
            f"Counted as opinions, since the file doesn't declare them missing: "
            f"{', '.join(map(self._format_cell, codes))}. To leave them out, add them to "
            f"--missing: --missing {','.join(numbers)}."
        ]

    def left_out_notices(self, counts: Floats | None) -> list[str]:
        """Return notices of who gave no answer. `counts` are the people in each row of a tally."""
        lines = self._data.lines
        notices = []
        people = np.ones(len(lines)) if counts is None else np.nan_to_num(counts)
        if rows := np.flatnonzero(np.isnan(self.values) & (people > 0)).tolist():
            left_out: Counter[str] = Counter()
            for row in rows:
                left_out[self.cells[row]] += int(people[row])
            listed = [f"{n:,} {self._format_cell(cell)}" for cell, n in left_out.most_common()]
            notices.append(
                f"Left out {left_out.total():,} of {people.sum():,.0f} people with no answer "
                f"({join_first(listed, 5)}), in {format_rows([lines[row] for row in rows])} "
                "of the file."
            )
        # In a single column, an empty row may be a person who gave no answer.
        numbers = self._data.numbers
        n_empty = lines[-1] - lines[0] - (numbers[-1] - numbers[0]) - self._data.n_comments
        if self._columns.is_single and n_empty > 0:
            notices.append(f"Left out {count_text(n_empty, 'empty row')} between the answers.")
        return notices

    def _format_cell(self, cell: str) -> str:
        if not cell:
            return "empty"
        label = self._labels.get(cell)
        return short_repr(f"{cell}: {label}" if label else cell)
