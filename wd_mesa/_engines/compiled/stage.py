"""The compiled engine's stage for a rehearsal: a block that holds a copy of one lane."""

from typing import NamedTuple

import numpy as np
from numba.extending import overload, register_jitable

from wd_mesa._base import Floats, Indices, Ints
from wd_mesa._engines.compiled.calls import call_translated
from wd_mesa._engines.compiled.state import F_MAX, STEP, Lanes, Rules
from wd_mesa._run import staged_meeting
from wd_mesa._translator import DESK, DIRECTION, EPSILON, FRUSTRATION, OPINION


class Stage(NamedTuple):
    """A block whose first lane alone is active, and what `_translator.body.SIGNATURE` needs."""

    people: Floats
    notes: Floats
    desks: Ints
    pair: Indices
    play: int
    personal: bool
    now: int


@register_jitable
def new_stage(lanes: Lanes, rules: Rules, block: int, lane: int) -> Stage:
    """A copy of a lane, with the spare generators that stand in the second half of the desks."""
    people, notes = np.zeros(lanes.people.shape[1:]), np.zeros(lanes.notes.shape[1:])
    for person in range(people.shape[0]):
        for row in range(people.shape[1]):
            people[person, row, 0] = lanes.people[block, person, row, lane]
    for row in range(notes.shape[0]):
        notes[row, 0] = lanes.notes[block, row, lane]
    notes[DESK, 0] += len(lanes.desks) // 2
    pair = np.empty(2, np.int32)
    return Stage(people, notes, lanes.desks, pair, rules.play, rules.personal, lanes.clock[STEP])


@overload(staged_meeting, jit_options={"_nrt": False})  # type: ignore[typeddict-unknown-key]
def _compiled_meeting(stage, one, other, opinions, clock):  # type: ignore[no-untyped-def]
    def meeting(stage, one, other, opinions, clock):  # type: ignore[no-untyped-def]
        first, second = stage.people[one, :, 0], stage.people[other, :, 0]
        before = first[OPINION], second[OPINION]
        bounds = (first[EPSILON], second[EPSILON]) if stage.personal else (0.0, 0.0)
        first[OPINION], second[OPINION] = opinions
        for agent in first, second:
            if agent[DIRECTION] != 0:
                agent[FRUSTRATION] = max(agent[FRUSTRATION], stage.notes[F_MAX, 0] - 1)
        stage.pair[0], stage.pair[1] = one, other
        arrays = stage.people, stage.notes, stage.desks, stage.pair, stage.pair[1:], stage.notes
        call_translated(stage.play, arrays, (1, stage.now + clock, 1))
        rebound = 0.0
        if stage.personal and bounds != (first[EPSILON], second[EPSILON]):
            rebound = abs(first[EPSILON] - bounds[0]) + abs(second[EPSILON] - bounds[1])
        after = first[OPINION], second[OPINION], rebound
        first[OPINION], second[OPINION] = before
        return after

    return meeting
