"""How plan files name people and recognise their group."""

import hashlib
import re
from collections.abc import Iterable

import numpy as np

from wd_mesa._base import InputError, csv_text, from_csv_text, shown, tidy_label
from wd_mesa.profiles import Profile

HOW_ROWS_COUNT = "Row 1 is the first person in the profile; the header isn't counted."

_ROW = re.compile(r"(row\s*)?(\d{1,12})([.,]0+)?", re.IGNORECASE)
_MONTH = r"(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
# What a spreadsheet would turn into a number, a date or a truth value, or we into a comment.
_FRAGILE = re.compile(rf"(?![1-9]\d{{0,10}}$)\W*\d.*|{_MONTH}\W*\d.*|true|false|#.*", re.IGNORECASE)


def name_of_person(profile: Profile, index: int) -> str:
    """A person's label, or else their row, as in "row 12"."""
    return f"row {profile.rows[index]}" if profile.labels is None else profile.labels[index]


def identities(profile: Profile, people: Iterable[int]) -> list[str | int]:
    """People's labels, or else their rows as numbers."""
    labels = profile.labels
    return [int(profile.rows[person]) if labels is None else labels[person] for person in people]


def cell_of_person(profile: Profile, index: int) -> str:
    """A person's name in a form that a spreadsheet keeps as text."""
    name = name_of_person(profile, index)
    cell = csv_text(name)
    return f"'{name}" if cell == name and _FRAGILE.fullmatch(name) else cell


def fingerprint(profile: Profile, by_label: bool) -> str:
    """A digest of who holds which opinion, in the order of the phone chain."""
    order = np.argsort(profile.opinions, kind="stable")
    digest = hashlib.sha256((np.asarray(profile.opinions)[order] + 0.0).astype("<f8").tobytes())
    if by_label and profile.labels is not None:
        digest.update("\n".join(profile.labels[index] for index in order.tolist()).encode())
    else:
        digest.update(np.asarray(profile.rows)[order].astype("<i8").tobytes())
    return f"{len(order)} people {digest.hexdigest()[:16]}"


class Directory:
    """Finds the people whom a plan names."""

    def __init__(self, profile: Profile, use_labels: bool) -> None:
        self._profile = profile
        self._rows = {row: index for index, row in enumerate(np.asarray(profile.rows).tolist())}
        labels = (profile.labels or ()) if use_labels else ()
        self._labels = {tidy_label(label): index for index, label in enumerate(labels)}
        self._caseless: dict[str, list[int]] = {}
        for label, index in self._labels.items():
            self._caseless.setdefault(label.casefold(), []).append(index)
        self._labels_are_numbers = any(label.isdigit() for label in self._labels)
        self._found: dict[str, int] = {}

    def has_label(self, cell: str) -> bool:
        """Whether this is somebody's label."""
        return cell in self._labels

    def knows(self, cell: str) -> bool:
        """Whether this names anybody in the group."""
        try:
            self.index(cell)
        except InputError:
            return False
        return True

    def index(self, cell: str) -> int:
        """The index of the person in a cell: a label, "row 12" or "12"."""
        if cell not in self._found:
            self._found[cell] = self._look_up(tidy_label(cell))
        return self._found[cell]

    def _look_up(self, cell: str) -> int:
        name = cell.removeprefix("'")
        for label in (from_csv_text(cell), name, cell):
            if label in self._labels:
                return self._labels[label]
        left_out = InputError(f"{shown(name)} gave no usable opinion, and was left out.")
        if self._labels and name in self._profile.left_out_labels:
            raise left_out
        if len(alike := self._caseless.get(name.casefold(), [])) == 1:
            return alike[0]
        row = _ROW.fullmatch(name)
        # Where labels are numbers, a bare number that is nobody's label is a slip, not a row.
        if row and (row[1] or not self._labels_are_numbers):
            if int(row[2]) in self._rows:
                return self._rows[int(row[2])]
            if int(row[2]) in self._profile.left_out_rows:
                raise left_out
            raise InputError(
                f"the group has no row {int(row[2])}; its last is {max(self._rows)}. "
                + HOW_ROWS_COUNT
            )
        if self._labels:
            raise InputError(f"nobody in the group is called {shown(name)}.")
        raise InputError(
            f"{shown(name)} isn't a row. To use names, give the profile's --label column."
        )
