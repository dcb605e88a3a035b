"""Array types, and checks that turn users' opinions and pairs into arrays."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wd_mesa._base.errors import InputError, short_repr

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]

MAX_AGENTS = 2_000_000
MAX_MAGNITUDE = 1e300  # beyond it, gaps and sums of opinions overflow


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
        raise InputError(f"{allowed}, not {short_repr(opinions)}.") from None
    if values.ndim == 0:
        raise InputError(
            f"{allowed}, not the single value {short_repr(opinions)}. mesa.batch_run sweeps over "
            'any list, so wrap the profile there: {"opinions": [[0.1, 0.4, 0.3]]}.'
        )
    if values.ndim != 1 or not 2 <= len(values) <= MAX_AGENTS:
        shape = " by ".join(f"{length:,}" for length in values.shape)
        raise InputError(f"{allowed}, not {shape}.")
    unusable = np.flatnonzero(~(np.abs(values) <= MAX_MAGNITUDE))
    if len(unusable):
        raise InputError(
            f"{allowed} (up to {MAX_MAGNITUDE:g} in size), "
            f"but opinions[{unusable[0]}] is {values[unusable[0]]}."
        )
    return values


def checked_pairs(given: Any, n: int, *, form: str, members: str, any_iterable: bool) -> Ints:
    """Pairs of two different people in a group of n.

    `form` begins the error for what isn't pairs of whole numbers, and `members` that for a pair
    of the wrong people. With `any_iterable`, a set or a generator will do too.
    """
    try:
        pairs = np.asarray(list(given) if any_iterable else given)
    except (TypeError, ValueError):  # not iterable, or ragged
        pairs = np.asarray(None)
    if pairs.size == 0:
        return np.empty((0, 2), np.int64)
    if pairs.dtype.kind not in "iu" or pairs.shape[1:] != (2,):
        raise InputError(f"{form}, not {short_repr(given)}.")
    wrong = ((pairs < 0) | (pairs >= n)).any(axis=1) | (pairs[:, 0] == pairs[:, 1])
    if wrong.any():
        raise InputError(f"{members}, not {pairs[wrong][0].tolist()}.")
    return pairs
