"""The stop rule for one lane: `clusters_within` and `settled_clusters` again, in loops.

The tests put each agent in a slot and each slot in a cluster, and return the number of
clusters and whether they are stable. If only stability is asked for, they give up early.
"""

from typing import NamedTuple

import numpy as np
from numba.extending import register_jitable

from wd_mesa._base import Floats, Indices


class Scratch(NamedTuple):
    """Working memory: some for each agent, and the others for each slot."""

    slot_of: Indices
    cluster_of: Indices
    lows: Floats
    highs: Floats
    labels: Indices
    opinions: Floats
    reach: Floats
    mu: Floats


@register_jitable
def new_scratch(n: int) -> Scratch:
    """Working memory for `n` agents."""
    slots = 2 * n + 512
    whole, ends, each = np.empty((3, slots), np.int32), np.empty((2, slots)), np.empty((3, n))
    return Scratch(
        whole[0, :n], whole[1], ends[0], ends[1], whole[2, :n], each[0], each[1], each[2]
    )


@register_jitable(_nrt=False)
def _find_ranges(x: Floats, slots: int, work: Scratch) -> None:
    slot_of, lows, highs = work.slot_of, work.lows, work.highs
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
    slot_of, cluster_of, lows, highs = work[:4]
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


@register_jitable(_nrt=False)
def join_along_edges(x: Floats, ends: Indices, work: Scratch) -> tuple[int, bool]:
    """On a network, whose edges are flat in `ends`. An agent's slot is its component's root."""
    slot_of, cluster_of, lows, highs, _, _, reach, _ = work
    for i in range(len(x)):
        slot_of[i] = i
    for end in range(0, len(ends), 2):
        first, second = ends[end], ends[end + 1]
        if abs(x[first] - x[second]) < max(reach[first], reach[second]):
            one, other = _root(slot_of, first), _root(slot_of, second)
            slot_of[max(one, other)] = min(one, other)
    for i in range(len(x)):
        slot_of[i] = _root(slot_of, i)
    _find_ranges(x, len(x), work)

    count, stable = 0, True
    for i in range(len(x)):
        if slot_of[i] == i:
            cluster_of[i], count = count, count + 1
        else:
            stable &= highs[slot_of[i]] - lows[slot_of[i]] < min(reach[i], reach[slot_of[i]])
    for end in range(0, len(ends) * stable, 2):
        first, second = ends[end], ends[end + 1]
        one, other = slot_of[first], slot_of[second]
        apart = max(lows[one] - highs[other], lows[other] - highs[one])
        if one != other and apart < max(reach[first], reach[second]):
            return count, False
    return count, stable


@register_jitable(_nrt=True)
def cut_unequally(x: Floats, work: Scratch) -> tuple[int, bool]:
    """Everybody can meet, and each has a reach of its own. It gives up at the first flaw."""
    slot_of, cluster_of, _, _, _, _, reach, _ = work
    count, start, end, last = 0, 0.0, -np.inf, 0.0
    gap_below = gap_above = narrowest = widest = 0.0
    for person in np.argsort(x, kind="mergesort"):
        gap_above = x[person] - end
        if count == 0 or gap_above >= max(last, reach[person]):
            if gap_above < widest:
                return count, False
            count, start, gap_below = count + 1, x[person], gap_above
            narrowest = widest = reach[person]
        else:
            narrowest, widest = min(narrowest, reach[person]), max(widest, reach[person])
            if x[person] - start >= narrowest or gap_below < widest:
                return count, False
        end, last = x[person], reach[person]
        slot_of[person] = cluster_of[count - 1] = count - 1
    return count, True


@register_jitable(_nrt=False)
def widest_cluster(x: Floats, count: int, work: Scratch, of_zealots: bool) -> float:
    """The largest distance between two members of a cluster, or between two of its zealots."""
    _, _, lows, highs, labels, _, _, mu = work
    for cluster in range(count):
        lows[cluster], highs[cluster] = np.inf, -np.inf
    widest = 0.0
    for i in range(len(x)):
        if not of_zealots or mu[i] == 0:
            own = labels[i]
            lows[own], highs[own] = min(lows[own], x[i]), max(highs[own], x[i])
            widest = max(widest, highs[own] - lows[own])
    return widest
