"""Every random number of a run, as a pure function of its seed.

Draw number `index` of a stream is computed directly (SplitMix64: Steele, Lea and Flood, 2014),
so it depends neither on batch sizes, nor on other streams, nor on NumPy's version. `uniform`
and `pair_positions` work on NumPy arrays and, compiled, on scalars: both engines run this code.
Changing any of it changes every stored result.
"""

from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Indices = NDArray[np.int32]
NO_PAIRS: Indices = np.empty((0, 2), np.int32)

# SplitMix64's constants: the step from one draw's state to the next, and two multipliers.
_WEYL, _FIRST_MIX, _SECOND_MIX = 0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9, 0x94D049BB133111EB
_WORD = 2**64 - 1  # `& _WORD` wraps a Python integer as uint64 would


class Stream(IntEnum):
    """What a run draws. Each has a stream of its own, so that one never disturbs another."""

    OPINIONS = 0
    PAIRS = 1
    STRATEGIES = 2
    NETWORK = 3
    NOISE = 4
    BOUNDS = 5


def stream_key(run_seed: Any, stream: Stream, skip: int = 0) -> Any:
    """Where a stream starts, after `skip` draws. No two seeds or streams start at one place.

    It takes one seed, or an array of them as uint64. The stream fills the four bits below the seed.
    """
    z = ((run_seed << 4 | int(stream)) + 1) * _WEYL & _WORD
    z = (z ^ z >> 30) * _FIRST_MIX & _WORD
    z = (z ^ z >> 27) * _SECOND_MIX & _WORD
    return np.uint64((z ^ z >> 31) + (skip * _WEYL & _WORD) & _WORD)


def uniform(key: np.uint64, index: Any) -> Any:
    """Draw number `index` of a stream, uniform on [0, 1)."""
    z = key + np.uint64(index + 1) * np.uint64(_WEYL)
    z = (z ^ z >> np.uint64(30)) * np.uint64(_FIRST_MIX)
    z = (z ^ z >> np.uint64(27)) * np.uint64(_SECOND_MIX)
    return np.int64((z ^ z >> np.uint64(31)) >> np.uint64(11)) * 2.0**-53


def uniforms(key: np.uint64, count: int) -> NDArray[np.float64]:
    """The first `count` draws of a stream."""
    return uniform(key, np.arange(count))


def noise_draws(key: np.uint64, index: Any, pool: NDArray[np.float64]) -> tuple[Any, Any]:
    """For encounter `index`: a draw that says whether noise strikes, and the fresh opinion.

    That is an entry of `pool`, or uniform if the pool is empty.
    """
    chance, pick = uniform(key, 2 * index), uniform(key, 2 * index + 1)
    return chance, pool[np.int64(pick * len(pool))] if len(pool) else pick


ANY_PAIR, WITHIN_GROUPS, CHAIN, ANY_EDGE = range(4)  # the values of `PairSequence.kind`


def pair_positions(kind: int, key: np.uint64, index: Any, size: int, cut: int) -> tuple[Any, Any]:
    """The two positions that meet at encounter `index`, in a `PairSequence`'s table of `size`."""
    if kind == CHAIN:
        first = index % (size - 1)
        return first, first + 1
    if kind == ANY_EDGE:
        first = 2 * np.int64(uniform(key, index) * (size // 2))
        return first, first + 1
    # One draw serves both: its whole part picks the first agent, and its fraction the second.
    scaled = uniform(key, index) * size
    first = np.int32(scaled)  # AVX2 converts vectors only to 32 bits
    # No branches, so that it works on arrays: `upper` counts as 1 in the upper group, else as 0.
    upper = first >= cut
    group_size = cut + upper * (size - 2 * cut)
    second = upper * cut + np.int32((scaled - first) * (group_size - 1))
    return first, second + (second >= first)  # step over the first, so nobody meets themselves


class PairSequence(NamedTuple):
    """A built-in regime's whole sequence of pairs, as data that either engine can play.

    Attributes:
        kind: WITHIN_GROUPS draws two agents from `table[:cut]` or from `table[cut:]`; ANY_PAIR is
            its common case, of one group in the agents' own order. CHAIN walks along the
            table's neighbours. ANY_EDGE reads the table as a flat list of edges.
        key: The stream to draw from.
        table: Agents' indices.
        cut: The position in the table at which the second group starts.
        per_step: The encounters of one step.
        opening: Meetings that come before all others.
    """

    kind: int
    key: np.uint64
    table: Indices
    cut: int
    per_step: int
    opening: Indices = NO_PAIRS

    def pairs(self, start: int, count: int) -> Indices:
        """Encounters `start` to `start + count`, as rows of two agents."""
        if not self.per_step:  # nobody has a partner
            return NO_PAIRS
        planned = self.opening[start : start + count]
        index = np.arange(start + len(planned), start + count) - len(self.opening)
        places = pair_positions(self.kind, self.key, index, len(self.table), self.cut)
        return np.concatenate([planned, self.table[np.stack(places, axis=1)]])
