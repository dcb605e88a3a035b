"""Build a profile from a table's columns of opinions, labels, epsilons, counts and weights.

A row is one person, except in a *tally*, where its count says how many people gave its answer.
A row's *share* is its count times its survey weight, each of which is 1 if there is none.
"""

from dataclasses import replace
from itertools import compress

import numpy as np

from wd_mesa._base import (
    MAX_AGENTS,
    Floats,
    InputError,
    Ints,
    count_text,
    normalize_label,
    short_repr,
)
from wd_mesa._files import are_distinct, encoding_notice
from wd_mesa.profiles._answers import AnswerColumn
from wd_mesa.profiles._attributes import read_attribute
from wd_mesa.profiles._columns import Columns
from wd_mesa.profiles._data_rows import read_data_rows
from wd_mesa.profiles._labels import check_labels, number_namesakes
from wd_mesa.profiles._messages import format_rows
from wd_mesa.profiles._numbers import MissingValues, NumberColumn
from wd_mesa.profiles._profile import Profile
from wd_mesa.profiles._repeated_ids import person_columns, repeated_ids_advice
from wd_mesa.profiles._suspect_values import check_first_value, survey_code_notices, total_notices

_ONLY_NA = MissingValues()  # a count or a weight of 99 is no code, so --missing doesn't apply


class ProfileBuilder:
    """Reads the opinions in `column`, and the other columns in use, into a profile.

    `roles` has the index of each other column, by its keyword of `read_profile`, and `attributes`
    that of each attribute's column, by the attribute's name.
    """

    def __init__(
        self,
        columns: Columns,
        column: int,
        roles: dict[str, int],
        attributes: dict[str, int],
        decimal: str | None,
        numbers_namesakes: bool,
    ) -> None:
        self._columns = columns
        self._table = columns.table
        self._column = column
        self._roles = roles
        self._attributes = attributes
        self._decimal = decimal
        self._numbers_namesakes = numbers_namesakes
        # Labels that may repeat are no ids, so a network may well go by another column.
        has_ids = "label" in roles and not numbers_namesakes
        self._id_columns = [] if has_ids else columns.with_ids([column, *roles.values()])
        self._person_columns = person_columns(
            columns, roles.get("label"), [column, *roles.values()]
        )
        others = [*roles.values(), *attributes.values(), *self._id_columns, *self._person_columns]
        count_column = roles.get("count", roles.get("weight"))
        self._data = read_data_rows(columns, column, others, count_column)
        self._answers = AnswerColumn(columns, column, self._data, decimal)
        self._answered = ~np.isnan(self._answers.values)

    def build(self, size: int | None) -> Profile:
        """Return the profile. `size` is the number of people if rows are weighted."""
        counts = self._counts() if "count" in self._roles else None
        weights = self._weights() if "weight" in self._roles else None
        shares = np.ones(len(self._answered)) if counts is None else counts
        if weights is not None:
            shares = shares * weights
        kept = self._answered & (shares > 0)
        profile = self._one_person_per_row(kept, counts)
        if size is None:
            size = int(kept.sum()) if counts is None else self._tally_size(counts[kept])
        if weights is not None:
            return self._weighted(profile, weights, shares[kept], size)
        if counts is not None:
            return _repeat_people(profile, counts[kept].astype(np.int64), "count")
        return profile

    def _weighted(self, profile: Profile, weights: Floats, shares: Floats, size: int) -> Profile:
        """Return a group of that size. `weights` covers all rows, and `shares` only those kept."""
        copies = _weighted_counts(profile.opinions, shares, size)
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
        return _repeat_people(replace(profile, notes=tuple(notices)), copies, "weight")

    def _one_person_per_row(self, kept: np.ndarray, counts: Floats | None) -> Profile:
        columns, table, data = self._columns, self._table, self._data
        if kept.sum() < (2 if counts is None else 1):
            raise InputError(
                f"{table.name} has {count_text(int(kept.sum()), 'usable answer')} in "
                f"{short_repr(columns.names[self._column])}. A group needs at least 2."
            )
        labels = table.node_names and tuple(table.node_names[row - 1] for row in data.numbers)
        if "label" in self._roles:
            labels = tuple(map(normalize_label, data.cells[self._roles["label"]]))
        label_notices: list[str] = []
        if self._numbers_namesakes:
            labels, label_notices = number_namesakes(labels, data.numbers, data.lines)
        kept_labels = tuple(compress(labels, kept))
        in_use = [self._column, *self._roles.values()]
        where_advice = repeated_ids_advice(columns, data, self._person_columns, in_use)
        if where_advice:
            label_notices = [f"{where_advice} For now, each row counts as a person."]
        check_labels(kept_labels, compress(data.lines, kept), table.name, where_advice)
        title = columns.titles[self._column].removeprefix("# ") or "opinion"
        notices = self._value_notices(counts) + label_notices
        texts = [*labels, title]
        attributes = {}
        for name, column in self._attributes.items():
            cells = list(compress(self._number_column(column).cells, kept))
            source = NumberColumn(table, list(compress(data.lines, kept)), cells, self._decimal)
            attributes[name], attribute_notices = read_attribute(columns, column, source)
            notices += attribute_notices
            texts += cells
        if table.encoding_guessed and (notice := encoding_notice(table.name, texts)):
            notices.insert(0, notice)
        epsilons = None
        if "epsilon_column" in self._roles:
            numbers = self._number_column(self._roles["epsilon_column"])
            epsilons = numbers.parse_non_negative("bound", kept, columns.missing)[kept]
        ids = {columns.names[i]: tuple(compress(data.cells[i], kept)) for i in self._id_columns}
        rows = np.array(data.numbers, np.int64)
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
            attributes=attributes or None,
            scale_words=self._answers.scale_words() or None,
        )

    def _value_notices(self, counts: Floats | None) -> list[str]:
        columns, answers, lines = self._columns, self._answers, self._data.lines
        notices = answers.notices + answers.left_out_notices(counts)
        if columns.scale:
            return notices
        may_start_with_header = columns.header_was_detected and columns.header.row is None
        if may_start_with_header and self._data.numbers[0] == 1 and counts is None:
            notices += check_first_value(answers.cells, answers.values, lines[0], self._table.name)
        opinions = answers.values[self._answered]
        notices += answers.value_label_notices() or survey_code_notices(opinions)
        if counts is None and not self._table.variables:
            notices += total_notices(answers.values, lines[-1], self._data.last_is_apart)
        return notices

    def _number_column(self, column: int) -> NumberColumn:
        cells = self._data.cells[column]
        missing = {cell for cell in set(cells) if self._table.declares_missing(column, cell)}
        cells = ["" if cell in missing else cell for cell in cells]
        return NumberColumn(self._table, self._data.lines, cells, self._decimal)

    def _counts(self) -> Floats:
        numbers = self._number_column(self._roles["count"])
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

    def _tally_size(self, counts: Floats) -> int:
        """Return a tally's number of people. Raise InputError if that is no valid group size."""
        total = counts.sum()
        if not 2 <= total <= MAX_AGENTS:
            raise InputError(
                f"The counts in {self._table.name} add up to {total:,.15g}, and a group has 2 to "
                f"{MAX_AGENTS:,} people. For a group in the same proportions, name that column in "
                "--weight instead, and give its size with --people."
            )
        return int(total)

    def _weights(self) -> Floats:
        numbers = self._number_column(self._roles["weight"])
        if all(cell.endswith("%") for cell in numbers.cells if cell not in _ONLY_NA):
            numbers.cells = [cell.rstrip("% \xa0") for cell in numbers.cells]
        has_weight = np.array([cell not in _ONLY_NA for cell in numbers.cells])
        return numbers.parse_non_negative("weight", self._answered & has_weight, _ONLY_NA)


def _weighted_counts(opinions: Floats, shares: Floats, people: int) -> Ints:
    """Return how many of `people` each row becomes, in proportion to its share.

    The running total is rounded, in order of opinion. So the share of the group at or below any
    opinion is the weighted share to the nearest person, whatever the order of the rows.
    """
    order = np.lexsort((shares, opinions))
    cumulative = np.cumsum(shares[order] / shares.max())
    # Halves are rounded up. The 1e-9 catches a half that the sum's errors have left just short.
    cumulative_people = np.floor(cumulative / cumulative[-1] * people + 0.5 + 1e-9).astype(np.int64)
    counts = np.empty_like(cumulative_people)
    counts[order] = np.diff(cumulative_people, prepend=0)
    return counts


def _repeat_people(profile: Profile, counts: Ints, repeated_by: str) -> Profile:
    """Repeat each person by their count, and renumber them so that plans can tell them apart."""
    labels = []
    if profile.labels is not None:
        for label, count in zip(profile.labels, counts.tolist(), strict=True):
            labels += [label] if count == 1 else [f"{label} ({i + 1})" for i in range(count)]
    if not are_distinct(labels):
        raise InputError("The copies of a person, as in 'Ann (2)', clash with other labels.")
    attributes = {
        name: tuple(np.array(values, object).repeat(counts))
        for name, values in (profile.attributes or {}).items()
    }
    return replace(
        profile,
        opinions=np.repeat(profile.opinions, counts),
        rows=np.arange(1, counts.sum() + 1),
        labels=tuple(labels) or None,
        left_out_rows=(),
        id_columns={},
        repeated_by=repeated_by,
        epsilons=None if profile.epsilons is None else np.repeat(profile.epsilons, counts),
        attributes=attributes or None,
    )
