"""From a column's cells to opinions: numbers, words on a scale, and the codes of SPSS and Stata."""

import math
from collections import Counter

import numpy as np

from wd_mesa._base import Floats, InputError, counted, shown
from wd_mesa._files import Variable
from wd_mesa.profiles._cells import Cells
from wd_mesa.profiles._columns import Columns
from wd_mesa.profiles._numbers import NumberColumn, number_in, resembles_number, word_key
from wd_mesa.profiles._words import MAX_WORDS, means_no_answer, rank, scale_flags, typed

_LISTED = 5


class Answers:
    """The column of opinions."""

    def __init__(self, columns: Columns, place: int, cells: Cells) -> None:
        self._columns, self._place, self._cells = columns, place, cells
        variables = columns.table.variables
        self._variable = variables[place] if variables else Variable("")
        self._kinds = list(dict.fromkeys(cells.answers))

    def values(self, decimal: str | None, advice: str) -> Floats:
        """A number for each row, NaN where the answer is missing."""
        table, cells = self._columns.table, self._cells.answers
        absent = set(filter(self._is_absent, self._kinds)) if table.variables else set()
        if self._columns.scale:
            known = {c: math.nan if c in absent else self._on_scale(c) for c in self._kinds}
            return np.fromiter(map(known.__getitem__, cells), np.float64, len(cells))
        if absent:
            cells = ["" if cell in absent else cell for cell in cells]
        try:
            numbers = NumberColumn(table, self._cells.lines, cells, advice)
            return numbers.values(self._columns.missing, decimal)
        except InputError:
            self._refuse_words(absent)
            raise

    def _is_absent(self, cell: str) -> bool:
        label = self._variable.value_labels.get(cell, "")
        return self._variable.declares_missing(cell) or self._columns.missing.names(label)

    def _on_scale(self, cell: str) -> float:
        scale, missing = self._columns.scale, self._columns.missing
        word = self._variable.value_labels.get(cell, cell)
        if missing.names(cell):
            return math.nan
        if word in scale or cell in scale:
            return scale[word if word in scale else cell]
        if cell in missing:
            return math.nan
        raise InputError(
            f"{self._where(cell)}: {shown(word)} isn't on the scale "
            f"({shown(', '.join(scale.words), 200)}). Add it to --scale in its place, or leave "
            f"those people out with --missing {typed(word)}."
        )

    def _refuse_words(self, absent: set[str]) -> None:
        """Refuse a column of words as a whole, since no correction of one cell would help."""
        missing = self._columns.missing
        given = [
            c for c in self._kinds if c not in absent and not (c in missing or missing.names(c))
        ]
        words = [cell for cell in given if not resembles_number(cell) and not means_no_answer(cell)]
        if len(words) < 2 or len(set(map(word_key, given))) > MAX_WORDS:
            return
        if 2 * len(words) >= len(given) or all(rank(word) is not None for word in words):
            column = typed(self._columns.names[self._place])
            column = column if len(column) < 40 else str(self._place + 1)
            raise InputError(
                f"{self._where(words[0])}: {shown(words[0])} is not a number. "
                f"{scale_flags(given)} --column {column}"
            )

    def _where(self, cell: str) -> str:
        line = self._cells.lines[self._cells.answers.index(cell)]
        return f"{self._columns.table.name}, row {line}"

    def label_notes(self, values: Floats) -> list[str]:
        """A warning of codes that count as opinions, though their labels say "Don't know"."""
        codes = [
            code
            for code, label in self._variable.value_labels.items()
            if means_no_answer(label)
            and code in self._kinds
            and not math.isnan(values[self._cells.answers.index(code)])
        ]
        if not codes or self._columns.scale:
            return []
        listed = ",".join(f"{number_in(code):g}" for code in codes if number_in(code) is not None)
        return [
            f"Counted as opinions, since the file doesn't declare them missing: "
            f"{', '.join(map(self._shown, codes))}. To leave them out, add them to --missing: "
            f"--missing {listed}."
        ]

    def left_out_notes(self, values: Floats, counts: Floats | None) -> list[str]:
        """Who gave no answer. In a tally, a row stands for as many people as it counts."""
        cells, notes = self._cells, []
        people = np.ones(len(values)) if counts is None else np.nan_to_num(counts)
        kinds: Counter[str] = Counter()
        places = np.flatnonzero(np.isnan(values) & (people > 0)).tolist()
        for place in places:
            kinds[cells.answers[place]] += int(people[place])
        if places:
            listed = [f"{count:,} {self._shown(cell)}" for cell, count in kinds.most_common()]
            notes.append(
                f"Left out {kinds.total():,} of {people.sum():,.0f} people with no answer "
                f"({_some(listed)}), in {in_rows([cells.lines[p] for p in places])} of the file."
            )
        # In a single column, an empty row may be a person who gave no answer.
        empty = cells.lines[-1] - cells.lines[0] + 1 - len(cells.lines) - cells.comments
        if self._columns.is_single and empty > 0:
            notes.append(f"Left out {counted(empty, 'empty row')} between the answers.")
        return notes

    def _shown(self, cell: str) -> str:
        label = self._variable.value_labels.get(cell)
        return shown(f"{cell}: {label}" if label else cell) if cell else "empty"


def in_rows(lines: list[int]) -> str:
    """The first few rows of a file, as in "rows 3, 5"."""
    distinct = list(map(str, dict.fromkeys(lines)))
    return f"row{'s' * (len(distinct) > 1)} {_some(distinct)}"


def _some(items: list[str]) -> str:
    more = f" and {len(items) - _LISTED:,} more" if len(items) > _LISTED else ""
    return ", ".join(items[:_LISTED]) + more
