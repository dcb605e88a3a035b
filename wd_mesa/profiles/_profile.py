"""The `Profile` class: a group's initial opinions, and who holds them."""

from __future__ import annotations

import copyreg
import sys
import weakref
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from wd_mesa._base import Floats, InputError, Ints, checked_opinions, short_repr
from wd_mesa._files import are_distinct

AttributeValues = tuple[int | float | str | None, ...]
ScaleLabels = dict[float, str]


class _OutsideVars:
    """A field kept outside `vars()`, of which stored sweeps hold digests."""

    def __init__(self) -> None:
        self._values: weakref.WeakKeyDictionary[Any, Any] = weakref.WeakKeyDictionary()

    def __get__(self, profile: Profile | None, owner: type) -> ScaleLabels | None:
        return None if profile is None else self._values.get(profile)

    def __set__(self, profile: Profile, value: ScaleLabels | None) -> None:
        self._values[profile] = value


@dataclass(frozen=True, eq=False)
class Profile:
    r"""Opinions read from a file. A profile is accepted wherever an array of opinions is.

    Attributes:
        opinions: One number a person, in the file's order.
        rows: Each person's row, counted from 1 at the first row of data. People who were left
            out keep their numbers, and so do rows that `where` skips, so the others' don't shift.
        labels: Each person's name, if a label column was given.
        left_out_rows: The rows of the people with no usable answer.
        left_out_labels: Their names, if a label column was given.
        name: What the opinions are called, usually the column's header.
        notes: What the reader left out or found suspicious, in sentences.
        id_columns: Other columns that tell people apart, to check a network's nodes against.
        repeated_by: "count" or "weight", if rows were repeated and the people numbered anew.
        epsilons: Each person's bound of confidence, if a column of them was given.
        attributes: For each further column that was asked for, by name, one value a person.
        scale_words: The words for the numbers, from `scale` or from the file's labelled values.

    Example:
        >>> from wd_mesa.profiles import read_profile
        >>> profile = read_profile(b"name,view\nAnn,2\nBo,7\nCy,4.5", label="name")
        >>> profile.name, profile.labels
        ('view', ('Ann', 'Bo', 'Cy'))
        >>> profile.opinions.tolist(), profile.rows.tolist()
        ([2.0, 7.0, 4.5], [1, 2, 3])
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
    attributes: dict[str, AttributeValues] | None = field(default=None, kw_only=True, repr=False)
    _: KW_ONLY
    scale_words: _OutsideVars = _OutsideVars()

    def __post_init__(self) -> None:
        # Stored sweeps hold digests of vars(), which had no such entry. The class's None serves.
        if self.attributes is None:
            del vars(self)["attributes"]

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> Floats:
        return np.array(self.opinions, dtype=dtype, copy=copy)


class KeyedProfile(Profile):
    """A profile whose labels are a network's nodes, so it is never matched to them by row."""


def _reduce(profile: Profile) -> tuple[Any, ...]:
    return _rebuild, (type(profile), vars(profile) | {"scale_words": profile.scale_words})


def _rebuild(cls: type[Profile], fields: dict[str, Any]) -> Profile:
    return cls(**fields)


# Pickles and copies keep the scale's words. This is no `__reduce__`, since digests call that.
copyreg.pickle(Profile, _reduce)
copyreg.pickle(KeyedProfile, _reduce)


def as_profile(opinions: Any) -> Profile:
    """Return the checked opinions as a profile. A dict's keys or a Series' index are labels."""
    if isinstance(opinions, Mapping):
        return _from_mapping(opinions)
    values = checked_opinions(opinions)
    if isinstance(opinions, Profile):
        return opinions
    rows = np.arange(1, len(values) + 1)
    pd = sys.modules.get("pandas")  # slow to import, and without it there is no Series
    if pd is None or not isinstance(opinions, pd.Series):
        return Profile(values, rows)
    if not opinions.index.equals(pd.RangeIndex(len(rows))):
        labels = tuple(map(str, opinions.index))
        if are_distinct(labels):
            return Profile(values, rows, labels)
    return Profile(values, rows)


def _from_mapping(opinions: Mapping[Any, Any]) -> Profile:
    labels = tuple(map(str, opinions))
    if not are_distinct(labels):
        raise InputError("Two keys of the opinions are the same as text, such as 1 and '1'.")
    for key, value in opinions.items():
        if not isinstance(value, Real | Decimal) or value != value:  # only NaN differs from itself
            raise InputError(
                f"The opinion of {short_repr(key)} must be a number, not {short_repr(value)}."
            )
    values = checked_opinions(list(opinions.values()))
    return KeyedProfile(values, np.arange(1, len(values) + 1), labels)
