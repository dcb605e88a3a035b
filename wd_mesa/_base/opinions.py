"""Opinions as a checked array."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wd_mesa._base.errors import InputError, shown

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
