"""The one form that every network takes: a sorted array of distinct, undirected edges."""

import itertools
from collections.abc import Iterable

import numpy as np

from wd_mesa._base import Indices, InputError

MAX_EDGES = 2_000_000


def edge_array(pairs: Iterable[tuple[int, int]]) -> Indices:
    """The edges with no loops or repeats, in an order that doesn't depend on the input's."""
    ends = np.fromiter(itertools.chain.from_iterable(pairs), np.int64).reshape(-1, 2)
    low, high = ends.min(axis=1), ends.max(axis=1)
    codes = np.unique((low << 32 | high)[low != high])
    return np.stack([codes >> 32, codes & 0xFFFFFFFF], axis=1).astype(np.int32)


def check_edge_count(name: str, count: float) -> None:
    """Refuse a network that is too large."""
    if count > MAX_EDGES:
        raise InputError(
            f"The network {name} has about {count:,.0f} edges; the limit is {MAX_EDGES:,}. "
            "To let everybody meet, leave the network out."
        )
