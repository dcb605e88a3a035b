"""`StopRule.test` again, for each lane, and the record of the runs that end.

Counting references costs more than testing a small group, so only what allocates has `_nrt`.
"""

import numpy as np
from numba.extending import register_jitable

from wd_mesa._base import ANY_EDGE, Floats, Pairing
from wd_mesa._engines.compiled.stability import (
    Scratch,
    cut_at_gaps,
    cut_unequally,
    join_along_edges,
    widest_cluster,
)
from wd_mesa._engines.compiled.stage import new_stage
from wd_mesa._engines.compiled.state import (
    DONE,
    ENCOUNTERS,
    FAILED,
    FINDING,
    FOUND,
    GIVE_UP_AT,
    OWN_MU,
    REACH,
    REHEARSE_AT,
    RUNNING,
    SETTLED,
    SLOTS,
    STABLE,
    STEP,
    STEPS,
    Lanes,
    Results,
    Rules,
)
from wd_mesa._jit import share
from wd_mesa._run import FAIR, UNEVEN, UNTRIED, last_chance, next_test, rehearse
from wd_mesa._translator import ACTIVE, EPSILON, FAULT, MU, OPINION

share(next_test, last_chance)
register_jitable(rehearse)

BAD_TRAITS = -1  # a fault, beside those that the translator counts from 1
_SAMPLE = 24


@register_jitable(_nrt=False)
def retire(lanes: Lanes, pairing: Pairing, rules: Rules, results: Results, work: Scratch) -> None:
    """Test each lane, and record and switch off those whose runs are over."""
    step = lanes.clock[STEP]
    for slot in range(lanes.clock[SLOTS]):
        block, lane = divmod(slot, lanes.rows.shape[1])
        row, notes = lanes.rows[block, lane], lanes.notes[block, :, lane]
        if row == DONE:
            continue
        last = step == rules.step_limit or 0 < notes[GIVE_UP_AT] <= step
        count, settled = 0, False
        if notes[FAULT] == 0 and (last or rules.stop_rule or rules.trials):
            count, settled = _find_clusters(lanes, pairing, rules, work, block, lane, last)
        if rules.trials and notes[FAULT] == 0:
            _settle_doubts(lanes, rules, work, block, lane, settled)
        stable = rules.stop_rule and settled and _limit_is_known(notes, rules)
        if stable and rules.tolerance:
            stable = widest_cluster(work.opinions, count, work, False) <= rules.tolerance
        if stable or notes[FAULT] or step == rules.step_limit or 0 < notes[GIVE_UP_AT] <= step:
            ends = results.ends[row]
            ends[STEPS], ends[ENCOUNTERS] = step, step * pairing.per_step
            ends[SETTLED], ends[STABLE] = settled, stable
            ends[FOUND], ends[FAILED] = notes[FINDING], notes[FAULT]
            _record(
                results, row, 0 if rules.personal else count, lanes.people[block, :, :, lane], work
            )
            lanes.rows[block, lane], notes[REACH], notes[ACTIVE] = DONE, 0.0, 0.0
            lanes.clock[RUNNING] -= 1


@register_jitable(_nrt=False, forceinline=True)
def _find_clusters(
    lanes: Lanes, pairing: Pairing, rules: Rules, work: Scratch, block: int, lane: int, last: bool
) -> tuple[int, bool]:
    """Their number, and whether they are settled. If so, or at the `last`, `work` has them."""
    if rules.noisy:
        return 0, False
    people, notes = lanes.people[block, :, :, lane], lanes.notes[block, :, lane]
    on_network, n = pairing.kind == ANY_EDGE, len(work.opinions)
    count, settled = 0, False
    # Any part of a settled group is settled, so a sample often shows that it isn't.
    for size in min(n, _SAMPLE), n:
        if size < n and (last or on_network):
            continue
        x = work.opinions[:size]
        for i in range(size):
            x[i] = people[i, OPINION]
        if rules.play or on_network:
            _copy_traits(people, notes, rules, work, size)
        if on_network:
            count, settled = join_along_edges(x, pairing.table, work)
        elif rules.personal:
            count, settled = cut_unequally(x, work)
        else:
            lowest, span = _extent(x) if rules.play else (lanes.extent[0], lanes.extent[1])
            count, settled = cut_at_gaps(x, lowest, span, notes[REACH], work, not last)
        if not settled or size == n:
            break
    if not (settled or last) or (rules.personal and not settled):
        return 0, False
    for i in range(n):
        work.labels[i] = work.cluster_of[work.slot_of[i]]
    if rules.personal:
        settled = widest_cluster(work.opinions, count, work, True) == 0
    return count, settled


@register_jitable(_nrt=False)
def _copy_traits(people: Floats, notes: Floats, rules: Rules, work: Scratch, size: int) -> None:
    for i in range(size):
        work.reach[i], work.mu[i] = notes[REACH], notes[OWN_MU]
        if rules.personal:
            bound, work.mu[i] = people[i, EPSILON], people[i, MU]
            work.reach[i] = np.nextafter(bound, np.inf) if rules.inclusive else bound
            if not (bound >= 0 and 0 <= work.mu[i] <= 0.5):
                notes[FAULT] = BAD_TRAITS


@register_jitable(_nrt=False)
def _extent(x: Floats) -> tuple[float, float]:
    lowest = highest = x[0]
    for opinion in x:
        lowest, highest = min(lowest, opinion), max(highest, opinion)
    return lowest, highest - lowest


@register_jitable(_nrt=False)
def _limit_is_known(notes: Floats, rules: Rules) -> bool:
    narrow = notes[FINDING] == UNEVEN and rules.tolerance > 0
    return rules.trials == 0 or notes[FINDING] == FAIR or narrow


@register_jitable(_nrt=True)
def _settle_doubts(
    lanes: Lanes, rules: Rules, work: Scratch, block: int, lane: int, settled: bool
) -> None:
    notes, step = lanes.notes[block, :, lane], lanes.clock[STEP]
    if not settled:
        if notes[FINDING] == FAIR or notes[FINDING] == UNEVEN:
            notes[FINDING] = UNTRIED
    elif step >= min(notes[REHEARSE_AT], rules.step_limit) and not _limit_is_known(notes, rules):
        stage = new_stage(lanes, rules, block, lane)
        found = rehearse(stage, work.opinions, work.labels, work.reach, work.mu, rules.trials)
        notes[FINDING], notes[REHEARSE_AT], notes[FAULT] = (
            found,
            next_test(step),
            stage.notes[FAULT, 0],
        )
        if found in (FAIR, UNEVEN):
            notes[GIVE_UP_AT] = 0
        elif rules.may_give_up and notes[GIVE_UP_AT] == 0:
            notes[GIVE_UP_AT] = last_chance(step)


@register_jitable(_nrt=False)
def _record(results: Results, row: int, count: int, people: Floats, work: Scratch) -> None:
    """Sums go in the agents' order, as on Mesa agents. With a count of 0, Python adds clusters."""
    x, start = people[:, OPINION], results.pool_used[0]
    results.starts[row], results.counts[row], results.pool_used[0] = start, count, start + count
    for i in range(len(x) * (count > 0)):
        results.size_pool[start + work.labels[i]] += 1
        results.mean_pool[start + work.labels[i]] += x[i]
    for entry in range(start, start + count):
        results.mean_pool[entry] /= results.size_pool[entry]

    total = squares = 0.0
    for opinion in x:
        total += opinion
    mean = total / len(x)
    for opinion in x:
        squares += (opinion - mean) * (opinion - mean)
    moments = results.moments[row]
    moments[0], moments[1], moments[2] = mean, squares / len(x), _extent(x)[1]
    for kept in range(results.people.shape[2]):
        for i in range(len(x)):
            results.people[row, i, kept] = people[i, kept]
