"""A group's initial opinions, and who holds them."""

from __future__ import annotations

import sys
from dataclasses import dataclass
from typing import Any

import numpy as np

from wd_mesa._base import Floats, Ints, checked_opinions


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
        epsilons: Each person's own bound of confidence, if a column of them was given.
    """

    opinions: Floats
    rows: Ints
    labels: tuple[str, ...] | None = None
    left_out_rows: tuple[int, ...] = ()
    left_out_labels: tuple[str, ...] = ()
    name: str = "opinion"
    notes: tuple[str, ...] = ()
    epsilons: Floats | None = None

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Floats:
        return np.array(self.opinions, dtype=dtype, copy=copy)


def as_profile(opinions: Any) -> Profile:
    """Check a profile, or wrap bare opinions as one. A Series' own index names the people."""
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
