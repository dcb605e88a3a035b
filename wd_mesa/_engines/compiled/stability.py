"""The stop rule for one lane: `clusters.clusters_within` again, without sorting.

Both tests put each agent in a slot and each slot in a cluster, and return the number of
clusters and whether they are stable. If only stability is asked for, they give up early.
"""

from typing import NamedTuple

import numpy as np
from numba.extending import register_jitable

from wd_mesa._base import Floats, Indices


class Scratch(NamedTuple):
    """Working memory: `slot_of` for each agent, and the others for each slot."""

    slot_of: Indices
    cluster_of: Indices
    lows: Floats
    highs: Floats


@register_jitable
def new_scratch(n: int) -> Scratch:
    """Working memory for `n` agents."""
    slots = 2 * n + 512
    return Scratch(
        np.empty(n, np.int32), np.empty(slots, np.int32), np.empty(slots), np.empty(slots)
    )


@register_jitable(_nrt=False)
def _find_ranges(x: Floats, slots: int, work: Scratch) -> None:
    slot_of, _, lows, highs = work
    for slot in range(slots):
        lows[slot], highs[slot] = np.inf, -np.inf
    for i in range(len(x)):
        own = np.uint32(slot_of[i])  # unsigned, so that Numba needn't allow for negative indices
        lows[own], highs[own] = min(lows[own], x[i]), max(highs[own], x[i])


@register_jitable
def cut_at_gaps(
    x: Floats, lowest: float, span: float, reach: float, work: Scratch, give_up: bool
) -> tuple[int, bool]:
    """Everybody can meet. Slots are bins narrower than the bound, or ranks if those are fewer."""
    slot_of, cluster_of, lows, highs = work
    if reach > 1e-300 and 1.5 * span / reach < len(lows) - 2:
        per_unit = 1.5 / reach
        slots = int(span * per_unit) + 1
        for i in range(len(x)):
            slot_of[i] = int((x[i] - lowest) * per_unit)
    else:
        slots = len(x)
        for rank, agent in enumerate(np.argsort(x, kind="mergesort")):
            slot_of[agent] = rank
    _find_ranges(x, slots, work)

    count, stable, start, end = 0, True, 0.0, -np.inf
    for slot in range(slots):
        if lows[slot] > highs[slot]:
            continue
        if lows[slot] - end >= reach:
            count, start = count + 1, lows[slot]
        elif highs[slot] - start >= reach:
            stable = False
            if give_up:
                break
        end, cluster_of[slot] = highs[slot], count - 1
    return count, stable


@register_jitable(_nrt=False)
def _root(parent: Indices, node: int) -> int:
    while parent[node] != node:
        parent[node] = parent[parent[node]]
        node = parent[node]
    return node


@register_jitable
def join_along_edges(x: Floats, ends: Indices, reach: float, work: Scratch) -> tuple[int, bool]:
    """On a network, whose edges are flat in `ends`. An agent's slot is its component's root."""
    slot_of, cluster_of, lows, highs = work
    for i in range(len(x)):
        slot_of[i] = i
    for end in range(0, len(ends), 2):
        if abs(x[ends[end]] - x[ends[end + 1]]) < reach:
            one, other = _root(slot_of, ends[end]), _root(slot_of, ends[end + 1])
            slot_of[max(one, other)] = min(one, other)
    for i in range(len(x)):
        slot_of[i] = _root(slot_of, i)
    _find_ranges(x, len(x), work)

    count, stable = 0, True
    for i in range(len(x)):
        if slot_of[i] == i:
            cluster_of[i], count = count, count + 1
            stable &= reach == 0 or highs[i] - lows[i] < reach
    for end in range(0, len(ends) * stable, 2):
        one, other = slot_of[ends[end]], slot_of[ends[end + 1]]
        if one != other and max(lows[one] - highs[other], lows[other] - highs[one]) < reach:
            return count, False
    return count, stable
