"""Checking a user's pairs of people, such as meetings or edges."""

from typing import Any

import numpy as np

from wd_mesa._base.errors import InputError, shown
from wd_mesa._base.opinions import Ints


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
        raise InputError(f"{form}, not {shown(given)}.")
    wrong = ((pairs < 0) | (pairs >= n)).any(axis=1) | (pairs[:, 0] == pairs[:, 1])
    if wrong.any():
        raise InputError(f"{members}, not {pairs[wrong][0].tolist()}.")
    return pairs
