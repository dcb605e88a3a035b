"""A group's initial opinions, and who holds them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from wd_mesa._errors import InputError, shown

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]

MAX_AGENTS = 2_000_000
MAX_MAGNITUDE = 1e300  # beyond it, gaps and sums of opinions overflow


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
    """

    opinions: Floats
    rows: Ints
    labels: tuple[str, ...] | None = None
    left_out_rows: tuple[int, ...] = ()
    left_out_labels: tuple[str, ...] = ()
    name: str = "opinion"
    notes: tuple[str, ...] = ()

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Floats:
        return np.array(self.opinions, dtype=dtype, copy=copy)


def as_profile(opinions: Any) -> Profile:
    """Check a profile, or wrap bare opinions as one. A Series' own index names the people."""
    values = checked_opinions(opinions)
    if isinstance(opinions, Profile):
        return opinions
    rows, labels = np.arange(1, len(values) + 1), None
    if isinstance(opinions, pd.Series) and not opinions.index.equals(pd.RangeIndex(len(rows))):
        names = tuple(map(str, opinions.index))
        labels = names if len(set(names)) == len(names) else None
    return Profile(values, rows, labels)


def checked_opinions(opinions: Any) -> Floats:
    """A fresh array of the opinions, or an error that says what is wrong with them."""
    allowed = f"opinions must be a flat list of 2 to {MAX_AGENTS:,} finite numbers"
    if isinstance(opinions, Sequence) and len(opinions) > MAX_AGENTS:
        raise InputError(f"{allowed}, not {len(opinions):,}.")
    try:
        if np.iscomplexobj(opinions) or np.ma.is_masked(opinions):
            raise TypeError
        values = np.array(opinions, dtype=np.float64)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{allowed}, not {shown(opinions)}.") from None
    if values.ndim == 0:
        raise InputError(
            f"{allowed}, not the single value {shown(opinions)}. mesa.batch_run sweeps over "
            'any list, so wrap the profile there: {"opinions": [[0.1, 0.4, 0.3]]}.'
        )
    if values.ndim != 1 or not 2 <= len(values) <= MAX_AGENTS:
        raise InputError(f"{allowed}, not {' by '.join(f'{k:,}' for k in values.shape)}.")
    unusable = np.flatnonzero(~(np.abs(values) <= MAX_MAGNITUDE))
    if len(unusable):
        raise InputError(
            f"{allowed} (up to {MAX_MAGNITUDE:g} in size), "
            f"but opinions[{unusable[0]}] is {values[unusable[0]]}."
        )
    return values
