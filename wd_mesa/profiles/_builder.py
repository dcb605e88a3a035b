"""Build a profile from a table's columns of opinions, labels, epsilons, counts and weights."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import compress

import numpy as np

from wd_mesa._base import Floats, InputError, count_text, normalize_label, short_repr
from wd_mesa._files import encoding_notices
from wd_mesa.profiles._answers import AnswerColumn
from wd_mesa.profiles._columns import Columns
from wd_mesa.profiles._data_rows import read_data_rows
from wd_mesa.profiles._messages import format_rows
from wd_mesa.profiles._numbers import MissingValues, NumberColumn
from wd_mesa.profiles._profile import Profile
from wd_mesa.profiles._suspect_values import check_first_value, survey_code_notices, total_notices
from wd_mesa.profiles._weights import repeat_people, tally_size, weighted_counts

_ONLY_NA = MissingValues()  # a count or a weight of 99 is no code, so --missing doesn't apply


class ProfileBuilder:
    """Reads the opinions in `column`, and the other columns in use, into a profile.

    `roles` has the index of each other column, by its keyword of `read_profile`.
    """

    def __init__(
        self, columns: Columns, column: int, roles: dict[str, int], decimal: str | None
    ) -> None:
        self._columns = columns
        self._table = columns.table
        self._column = column
        self._roles = roles
        self._decimal = decimal
        self._id_columns = [] if "label" in roles else columns.with_ids([column, *roles.values()])
        others = [*roles.values(), *self._id_columns]
        self._data = read_data_rows(
            columns, column, others, roles.get("count", roles.get("weight"))
        )
        self._answers = AnswerColumn(columns, column, self._data, decimal)
        self._answered = ~np.isnan(self._answers.values)

    def build(self, size: int | None) -> Profile:
        """Return the profile. `size` is the number of people if rows are weighted."""
        counts = self._counts() if "count" in self._roles else None
        if "weight" in self._roles:
            return self._weighted(counts, size)
        if counts is None:
            return self._one_person_per_row(self._answered, None)
        kept = self._answered & (counts > 0)
        profile = self._one_person_per_row(kept, counts)
        tally_size(counts[kept], self._table.name)
        return repeat_people(profile, counts[kept].astype(np.int64), "count")

    def _weighted(self, counts: Floats | None, size: int | None) -> Profile:
        weights = self._weights()
        shares = weights if counts is None else counts * weights
        kept = self._answered & (shares > 0)
        shares = shares[kept]
        profile = self._one_person_per_row(kept, counts)
        if size is None:
            size = len(shares) if counts is None else tally_size(counts[kept], self._table.name)
        copies = weighted_counts(profile.opinions, shares, size)
        notices = list(profile.notes)
        if lines := list(compress(self._data.lines, self._answered & np.isnan(weights))):
            notices.append(f"Left out the people with no weight, in {format_rows(lines)}.")
        mean = np.average(profile.opinions, weights=copies)
        weighted_mean = np.average(profile.opinions, weights=shares / shares.max())
        notices.append(
            f"Weighted {count_text(len(copies), 'row')} into a group of {size:,} people, in which "
            f"{count_text(int((copies == 0).sum()), 'row')} found no place. Its mean is "
            f"{mean:.6g}, and the weighted mean {weighted_mean:.6g}. --people sets the size."
        )
        return repeat_people(replace(profile, notes=tuple(notices)), copies, "weight")

    def _one_person_per_row(self, kept: np.ndarray, counts: Floats | None) -> Profile:
        columns, table, data = self._columns, self._table, self._data
        if kept.sum() < (2 if counts is None else 1):
            raise InputError(
                f"{table.name} has {count_text(int(kept.sum()), 'usable answer')} in "
                f"{short_repr(columns.names[self._column])}. A group needs at least 2."
            )
        labels = table.node_names
        if "label" in self._roles:
            labels = tuple(map(normalize_label, data.cells[self._roles["label"]]))
        kept_labels = tuple(compress(labels, kept))
        _check_labels(kept_labels, compress(data.lines, kept), table.name)
        title = columns.titles[self._column].removeprefix("# ") or "opinion"
        notices = encoding_notices(table.name, [*labels, title]) if table.encoding_guessed else []
        notices += self._value_notices(counts)
        epsilons = None
        if "epsilon_column" in self._roles:
            numbers = self._number_column("epsilon_column")
            epsilons = numbers.parse_non_negative("bound", kept, columns.missing)[kept]
        ids = {columns.names[i]: tuple(compress(data.cells[i], kept)) for i in self._id_columns}
        rows = np.arange(1, len(kept) + 1)
        return Profile(
            opinions=self._answers.values[kept],
            rows=rows[kept],
            labels=kept_labels or None,
            left_out_rows=tuple(rows[~kept].tolist()),
            left_out_labels=tuple(compress(labels, ~kept)),
            name=title,
            notes=(*data.notices, *notices),
            id_columns=ids,
            epsilons=epsilons,
        )

    def _value_notices(self, counts: Floats | None) -> list[str]:
        columns, answers, lines = self._columns, self._answers, self._data.lines
        notices = answers.left_out_notices(counts)
        if columns.scale:
            return notices
        if columns.header_was_detected and columns.header.row is None and counts is None:
            notices += check_first_value(answers.cells, answers.values, lines[0], self._table.name)
        opinions = answers.values[self._answered]
        notices += answers.value_label_notices() or survey_code_notices(opinions)
        if counts is None and not self._table.variables:
            notices += total_notices(answers.values, lines[-1], self._data.last_is_apart)
        return notices

    def _number_column(self, role: str) -> NumberColumn:
        column = self._roles[role]
        cells = self._data.cells[column]
        if self._table.variables:
            missing = set(filter(self._table.variables[column].declares_missing, set(cells)))
            cells = ["" if cell in missing else cell for cell in cells]
        return NumberColumn(self._table, self._data.lines, cells, self._decimal)

    def _counts(self) -> Floats:
        numbers = self._number_column("count")
        counts = numbers.parse_non_negative("count", self._answered, _ONLY_NA)
        fractional = self._answered & (counts % 1 != 0)
        if fractional.any():
            raise numbers.error(
                numbers.cells[fractional.argmax()],
                "is no whole number of people. For shares, name that column in --weight instead, "
                "and give the group's size with --people. If the mark separates thousands, pass "
                "the other one as --decimal.",
            )
        return counts

    def _weights(self) -> Floats:
        numbers = self._number_column("weight")
        if all(cell.endswith("%") for cell in numbers.cells if cell not in _ONLY_NA):
            numbers.cells = [cell.rstrip("% \xa0") for cell in numbers.cells]
        has_weight = np.array([cell not in _ONLY_NA for cell in numbers.cells])
        return numbers.parse_non_negative("weight", self._answered & has_weight, _ONLY_NA)


def _check_labels(labels: Iterable[str], lines: Iterable[int], name: str) -> None:
    """Raise InputError for an empty or repeated label, since plans name people by label."""
    advice = "Give everyone a label of their own, or leave out --label to name people by row."
    line_of: dict[str, int] = {}
    for label, line in zip(labels, lines, strict=False):
        if not label:
            raise InputError(f"{name}, row {line}: the label is empty. {advice}")
        first_line = line_of.setdefault(label, line)
        if first_line != line:
            raise InputError(
                f"{name}: rows {first_line} and {line} are both labelled {short_repr(label)}. "
                f"{advice}"
            )
