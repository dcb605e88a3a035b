"""From a table's rows to people: their opinions, names, bounds and numbers."""

from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from wd_mesa._base import Floats, InputError, counted, shown, tidy_label
from wd_mesa._files import encoding_note
from wd_mesa.profiles._answers import Answers, in_rows
from wd_mesa.profiles._cells import take_cells
from wd_mesa.profiles._columns import Columns
from wd_mesa.profiles._numbers import Missing, NumberColumn
from wd_mesa.profiles._profile import Profile
from wd_mesa.profiles._suspects import check_first_value, survey_code_notes, total_notes
from wd_mesa.profiles._weights import checked_total, repeated, weighted_counts


@dataclass
class People:
    """The rows of a table, read for one column of opinions.

    Attributes:
        place: That column.
        others: The other columns in use, by their keyword of `read_profile`.
    """

    columns: Columns
    place: int
    others: dict[str, int]
    decimal: str | None

    def __post_init__(self) -> None:
        columns, used = self.columns, [self.place, *self.others.values()]
        self._ids = [] if "label" in self.others else columns.identifying(used)
        tally = self.others.get("count", self.others.get("weight"))
        self._cells = take_cells(columns, self.place, [*self.others.values(), *self._ids], tally)
        self._answers = Answers(columns, self.place, self._cells)
        advice = " If that row is the header, pass its number as --header." * columns.found_header
        self._values = self._answers.values(self.decimal, advice)
        self._answered = ~np.isnan(self._values)

    def profile(self, size: int | None) -> Profile:
        """The group, with notes on it. `size` is that of a weighted one."""
        counts = self._counts() if "count" in self.others else None
        weights = self._weights() if "weight" in self.others else None
        if counts is None and weights is None:
            return self._each_once(self._answered, None)
        shares = np.prod([each for each in (counts, weights) if each is not None], axis=0)
        kept = self._answered & (shares > 0)
        profile, name = self._each_once(kept, counts), self.columns.table.name
        if weights is None:
            checked_total(shares[kept], name)
            return repeated(profile, shares[kept].astype(np.int64), "count")
        size = size or (int(kept.sum()) if counts is None else checked_total(counts[kept], name))
        copies = weighted_counts(profile.opinions, shares[kept], size)
        mean = np.average(profile.opinions, weights=shares[kept] / shares[kept].max())
        notes = [
            f"Weighted {counted(len(copies), 'row')} into a group of {size:,} people, in which "
            f"{counted(int((copies == 0).sum()), 'row')} found no place. Its mean is "
            f"{np.average(profile.opinions, weights=copies):.6g}, and the weighted mean "
            f"{mean:.6g}. --people sets the size."
        ]
        if lacking := list(compress(self._cells.lines, self._answered & np.isnan(weights))):
            notes.insert(0, f"Left out the people with no weight, in {in_rows(lacking)}.")
        return repeated(replace(profile, notes=(*profile.notes, *notes)), copies, "weight")

    def _each_once(self, kept: np.ndarray, counts: Floats | None) -> Profile:
        columns, cells, table = self.columns, self._cells, self.columns.table
        if kept.sum() < (2 if counts is None else 1):
            raise InputError(
                f"{table.name} has {counted(int(kept.sum()), 'usable answer')} in "
                f"{shown(columns.names[self.place])}. A group needs at least 2."
            )
        labels = list(table.node_names)
        if "label" in self.others:
            labels = list(map(tidy_label, cells.beside[self.others["label"]]))
        _check_labels(list(compress(labels, kept)), list(compress(cells.lines, kept)), table.name)
        title = columns.titles[self.place].removeprefix("# ") or "opinion"
        notes = encoding_note(table.name, [*labels, title]) if table.encoding_guessed else []
        rows = np.arange(1, len(kept) + 1)
        return Profile(
            opinions=self._values[kept],
            rows=rows[kept],
            labels=tuple(compress(labels, kept)) or None,
            left_out_rows=tuple(rows[~kept].tolist()),
            left_out_labels=tuple(compress(labels, ~kept)),
            name=title,
            notes=(*cells.notes, *notes, *self._value_notes(counts)),
            id_columns={
                columns.names[p]: tuple(compress(cells.beside[p], kept)) for p in self._ids
            },
            epsilons=self._bounds(kept) if "epsilon_column" in self.others else None,
        )

    def _value_notes(self, counts: Floats | None) -> list[str]:
        columns, cells, values = self.columns, self._cells, self._values
        notes = self._answers.left_out_notes(values, counts)
        if columns.scale:
            return notes
        if columns.found_header and columns.heading.header is None and counts is None:
            notes += check_first_value(cells.answers, values, cells.lines[0], columns.table.name)
        notes += self._answers.label_notes(values) or survey_code_notes(values[self._answered])
        if counts is None and not columns.table.variables:
            notes += total_notes(values, cells.lines[-1], cells.last_is_apart)
        return notes

    def _numbers(self, keyword: str) -> NumberColumn:
        place, table = self.others[keyword], self.columns.table
        cells = self._cells.beside[place]
        if table.variables:
            absent = set(filter(table.variables[place].declares_missing, set(cells)))
            cells = ["" if cell in absent else cell for cell in cells]
        return NumberColumn(table, self._cells.lines, cells, "")

    def _bounds(self, kept: np.ndarray) -> Floats:
        numbers, missing = self._numbers("epsilon_column"), self.columns.missing
        return numbers.amounts("bound", kept, missing, self.decimal)[kept]

    # A count or a weight of 99 is no code, so --missing doesn't apply to them.
    def _counts(self) -> Floats:
        numbers = self._numbers("count")
        counts = numbers.amounts("count", self._answered, Missing(()), self.decimal)
        for place in np.flatnonzero(self._answered & (counts % 1 != 0))[:1]:
            numbers.refuse(
                numbers.cells[place],
                "is no whole number of people. For shares, name that column in --weight instead, "
                "and give the group's size with --people. If the mark separates thousands, pass "
                "the other one as --decimal.",
            )
        return counts

    def _weights(self) -> Floats:
        numbers, empty = self._numbers("weight"), Missing(())
        if all(cell.endswith("%") for cell in numbers.cells if cell not in empty):
            numbers.cells = [cell.rstrip("% \xa0") for cell in numbers.cells]
        given = self._answered & np.array([cell not in empty for cell in numbers.cells])
        return numbers.amounts("weight", given, empty, self.decimal)


def _check_labels(labels: list[str], lines: list[int], name: str) -> None:
    """Plans name people by label, so each needs one of their own."""
    advice = "Give everyone a label of their own, or leave out --label to name people by row."
    seen: dict[str, int] = {}
    for label, line in zip(labels, lines, strict=False):
        if not label:
            raise InputError(f"{name}, row {line}: the label is empty. {advice}")
        if seen.setdefault(label, line) != line:
            raise InputError(
                f"{name}: rows {seen[label]} and {line} are both labelled {shown(label)}. {advice}"
            )
