"""The compiled loop: play pairs in all lanes, test them on the ladder, and pack the rest."""

from typing import NamedTuple

import numpy as np
from numba.extending import register_jitable

from wd_mesa._base import ANY_EDGE, ANYBODY, Floats, Indices, Ints, Pairing, positions, uniform
from wd_mesa._engines.compiled.encounter import meet_in_lanes
from wd_mesa._engines.compiled.stability import Scratch, cut_at_gaps, join_along_edges, new_scratch
from wd_mesa._jit import compiled
from wd_mesa._run import next_test

for _shared in uniform, positions, next_test:
    register_jitable(forceinline=True)(_shared)

STEP, TEST_AT, SLOTS, RUNNING = range(4)  # the entries of Lanes.clock
DONE = -1

_BATCHES = 8192, 2**19  # pairs for one block at a time: enough to repay loading it into the cache
_SPARSE_BELOW = 0.045  # the bound, as a share of the opinions' range, below which branching pays
_SAMPLE = 24


class Lanes(NamedTuple):
    """Runs that share their initial opinions and their pairs, in blocks of one vector each.

    Attributes:
        opinions: By block, agent and lane.
        wishes: The same; see `meet_in_lanes`, also for the next three.
        turns: By block, agent (or once for all) and lane.
        reach: By block and lane.
        mu: The same.
        rows: The same: the row of the results that the lane fills, or DONE.
        clock: Steps done, the step of the next test, slots in use, and lanes still running.
        extent: The lowest initial opinion, and the range.
    """

    opinions: Floats
    wishes: Indices
    turns: Indices
    reach: Floats
    mu: Floats
    rows: Ints
    clock: Ints
    extent: Floats


class Results(NamedTuple):
    """Finished runs. Row r's clusters are `counts[r]` entries of the pools, from `starts[r]`."""

    encounters: Ints
    settled: np.ndarray
    starts: Ints
    counts: Ints
    size_pool: Indices
    sum_pool: Floats
    pool_used: Ints


@compiled(inlines=[positions, next_test])
def begin(lanes: Lanes, given: Floats, key: np.uint64, layout: Floats, rows: Ints) -> None:
    """Start a run in a lane for each of `rows`; from drawn opinions, if none are `given`.

    `layout` has each lane's reach, mu and turn.
    """
    _, n, width = lanes.opinions.shape
    initial = np.empty(n)
    for i in range(n):
        initial[i] = given[i] if len(given) else uniform(key, i)
    lanes.extent[0] = initial.min()
    lanes.extent[1] = initial.max() - lanes.extent[0]
    for block in range(-(-len(rows) // width)):
        for i in range(n):
            for lane in range(width):
                lanes.opinions[block, i, lane], lanes.wishes[block, i, lane] = initial[i], 0
        for lane in range(width):
            slot = block * width + lane
            lanes.rows[block, lane], lanes.reach[block, lane] = DONE, 0.0
            if slot < len(rows):
                lanes.rows[block, lane] = rows[slot]
                lanes.reach[block, lane], lanes.mu[block, lane] = layout[0, slot], layout[1, slot]
                lanes.turns[block, 0, lane] = layout[2, slot]
    lanes.clock[STEP] = lanes.clock[TEST_AT] = 0
    lanes.clock[SLOTS] = lanes.clock[RUNNING] = len(rows)


@compiled(inlines=[positions, next_test])
def advance(
    lanes: Lanes, pairing: Pairing, results: Results, until: int, step_limit: int, stop_rule: bool
) -> int:
    """Simulate up to step `until`, and return how many lanes are still running."""
    clock, work = lanes.clock, new_scratch(lanes.opinions.shape[1])
    size = min(max(_BATCHES[0], 32 * len(work.slot_of)), _BATCHES[1])
    batch = np.empty((2, size), np.int32)
    while True:
        last = clock[STEP] == step_limit
        if clock[STEP] == clock[TEST_AT] or last:
            if stop_rule or last:
                _retire(lanes, pairing, results, work, last)
            clock[TEST_AT] = next_test(clock[STEP])
            _pack(lanes)
        if clock[RUNNING] == 0 or clock[STEP] >= until:
            return clock[RUNNING]
        goal = min(clock[TEST_AT], until, step_limit)
        end = goal * pairing.per_step
        for start in range(clock[STEP] * pairing.per_step, end, size):
            count = min(size, end - start)
            _draw(pairing, start, batch[0, :count], batch[1, :count])
            _play(lanes, batch[0, :count], batch[1, :count])
        clock[STEP] = goal


@compiled(inlines=[positions, next_test])
def run_in_turn(
    lanes: Lanes,
    pairing: Pairing,
    results: Results,
    start: tuple[Floats, Floats, Ints],
    keys: np.ndarray,
    rules: tuple[int, int, bool],
) -> int:
    """`begin` and `advance` for one seed after another, which spares short runs Python's time.

    Each row of `keys` is a seed's streams of opinions and of pairs. `rules` are the steps to spend
    in all, the step limit and the stop rule. Returns how many began; the last may be running.
    """
    (given, layout, rows), (steps, step_limit, stop_rule) = start, rules
    kind, _, table, cut, per_step, opening = pairing
    for turn in range(len(keys)):
        begin(lanes, given, keys[turn, 0], layout, rows)
        own = Pairing(kind, keys[turn, 1], table, cut, per_step, opening)
        advance(lanes, own, results, steps, step_limit, stop_rule)
        steps -= max(1, lanes.clock[STEP])
        if steps <= 0:
            return turn + 1
        for lane in range(len(rows)):
            rows[lane] += len(rows)
    return len(keys)


@register_jitable(_nrt=False)
def _draw(pairing: Pairing, start: int, firsts: Indices, seconds: Indices) -> None:
    """`Pairing.pairs`, into two given arrays."""
    kind, key, table, cut, _, opening = pairing
    size, index = len(table), start - len(opening)
    if kind == ANYBODY:  # with no table to look up, this loop is vectorised
        for k in range(len(firsts)):
            firsts[k], seconds[k] = positions(ANYBODY, key, index + k, size, 0)
    else:
        for k in range(len(firsts)):
            first, second = positions(kind, key, index + k, size, cut)
            firsts[k], seconds[k] = table[first], table[second]
    for k in range(min(len(firsts), len(opening) - start)):
        firsts[k], seconds[k] = opening[start + k, 0], opening[start + k, 1]


@register_jitable(_nrt=False)
def _play(lanes: Lanes, firsts: Indices, seconds: Indices) -> None:
    opinions, wishes, turns, reach, mu, _, clock, extent = lanes
    for b in range(-(-clock[SLOTS] // reach.shape[1])):
        widest = 0.0
        for lane_reach in reach[b]:
            widest = max(widest, lane_reach)
        if widest > 0:
            sparse = widest < _SPARSE_BELOW * extent[1]
            meet_in_lanes(
                opinions[b], wishes[b], turns[b], reach[b], mu[b], firsts, seconds, sparse
            )


@register_jitable
def _retire(lanes: Lanes, pairing: Pairing, results: Results, work: Scratch, last: bool) -> None:
    """Record each lane that is stable, or every lane at the `last` step, and switch it off."""
    lowest, span = lanes.extent[0], lanes.extent[1]
    for slot in range(lanes.clock[SLOTS]):
        block, lane = divmod(slot, lanes.rows.shape[1])
        row, reach, x = (
            lanes.rows[block, lane],
            lanes.reach[block, lane],
            lanes.opinions[block, :, lane],
        )
        if row == DONE:
            continue
        if pairing.kind == ANY_EDGE:
            count, stable = join_along_edges(x, pairing.table, reach, work)
        elif not (last or cut_at_gaps(x[:_SAMPLE], lowest, span, reach, work, True)[1]):
            continue  # any part of a stable group is stable, so a sample often settles it
        else:
            count, stable = cut_at_gaps(x, lowest, span, reach, work, not last)
        if stable or last:
            results.encounters[row] = lanes.clock[STEP] * pairing.per_step
            results.settled[row] = stable
            _add_clusters(results, row, count, x, work)
            lanes.rows[block, lane], lanes.reach[block, lane] = DONE, 0.0
            lanes.clock[RUNNING] -= 1


@register_jitable(_nrt=False)
def _add_clusters(results: Results, row: int, count: int, x: Floats, work: Scratch) -> None:
    start = results.pool_used[0]
    results.starts[row], results.counts[row], results.pool_used[0] = start, count, start + count
    for i in range(len(x)):
        entry = start + work.cluster_of[work.slot_of[i]]
        results.size_pool[entry] += 1
        results.sum_pool[entry] += x[i]


@register_jitable(_nrt=False)
def _pack(lanes: Lanes) -> None:
    """Close the ranks, keeping their order, if the blocks that it frees repay the copying."""
    opinions, wishes, turns, reach, mu, rows, clock, _ = lanes
    width, busy = rows.shape[1], 0
    for block in range(-(-clock[SLOTS] // width)):
        running = False
        for row in rows[block]:
            running |= row != DONE
        busy += running
    freed = busy + (-clock[RUNNING] // width)
    if freed * (clock[TEST_AT] - clock[STEP]) * width < 2 * clock[RUNNING]:
        return
    kept = 0
    for slot in range(clock[SLOTS]):
        (b, lane), (new_b, new_lane) = divmod(slot, width), divmod(kept, width)
        if rows[b, lane] == DONE:
            continue
        if kept < slot:
            for i in range(opinions.shape[1]):
                opinions[new_b, i, new_lane] = opinions[b, i, lane]
                wishes[new_b, i, new_lane] = wishes[b, i, lane]
            for i in range(turns.shape[1]):
                turns[new_b, i, new_lane] = turns[b, i, lane]
            rows[new_b, new_lane], rows[b, lane] = rows[b, lane], DONE
            reach[new_b, new_lane], reach[b, lane] = reach[b, lane], 0.0
            mu[new_b, new_lane] = mu[b, lane]
        kept += 1
    clock[SLOTS] = kept
