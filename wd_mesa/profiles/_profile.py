"""A group's initial opinions, and who holds them."""

from __future__ import annotations

import sys
from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np

from wd_mesa._base import Floats, InputError, Ints, checked_opinions, shown


@dataclass(frozen=True, eq=False)
class Profile:
    """Opinions read from a file. It goes wherever an array of opinions does.

    Attributes:
        opinions: One number a person, in the file's order.
        rows: Each person's row, counted from 1 at the first row of data. People who were left
            out keep their numbers, so the others' don't shift.
        labels: Each person's name, if a label column was given.
        left_out_rows: The rows of the people with no usable answer.
        left_out_labels: Their names, if a label column was given.
        name: What the opinions are called, usually the column's header.
        notes: What the reader left out or found suspicious, in sentences.
        id_columns: Other columns that tell people apart, to check a network's nodes against.
        repeated_by: "count" or "weight", if rows were repeated and the people numbered anew.
        epsilons: Each person's own bound of confidence, if a column of them was given.
    """

    opinions: Floats
    rows: Ints
    labels: tuple[str, ...] | None = None
    left_out_rows: tuple[int, ...] = ()
    left_out_labels: tuple[str, ...] = ()
    name: str = "opinion"
    notes: tuple[str, ...] = ()
    id_columns: dict[str, tuple[str, ...]] = field(default_factory=dict, kw_only=True, repr=False)
    repeated_by: str = field(default="", kw_only=True)
    epsilons: Floats | None = None

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Floats:
        return np.array(self.opinions, dtype=dtype, copy=copy)


class KeyedProfile(Profile):
    """A profile whose labels are a network's nodes, and so never stand in for rows."""


def as_profile(opinions: Any) -> Profile:
    """Check a profile, or wrap opinions as one. A dict's keys or a Series' index name people."""
    if isinstance(opinions, Mapping):
        return _of_mapping(opinions)
    values = checked_opinions(opinions)
    if isinstance(opinions, Profile):
        return opinions
    rows, labels = np.arange(1, len(values) + 1), None
    pd = sys.modules.get("pandas")  # slow to import, and without it there is no Series
    if (
        pd
        and isinstance(opinions, pd.Series)
        and not opinions.index.equals(pd.RangeIndex(len(rows)))
    ):
        names = tuple(map(str, opinions.index))
        labels = names if len(set(names)) == len(names) else None
    return Profile(values, rows, labels)


def _of_mapping(opinions: Mapping[Any, Any]) -> Profile:
    labels = tuple(map(str, opinions))
    if len(set(labels)) < len(labels):
        raise InputError("Two keys of the opinions are the same as text, such as 1 and '1'.")
    for key, value in opinions.items():
        if not (isinstance(value, Real | Decimal) and value == value):
            raise InputError(f"The opinion of {shown(key)} must be a number, not {shown(value)}.")
    return KeyedProfile(
        checked_opinions(list(opinions.values())), np.arange(1, len(labels) + 1), labels
    )
