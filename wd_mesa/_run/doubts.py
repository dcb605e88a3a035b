"""Whether the stop rule is proven for a user's classes, and trying it on Mesa agents if not."""

from __future__ import annotations

import random
from collections.abc import Collection
from typing import TYPE_CHECKING, Any

import numpy as np

from wd_mesa._base import Stream, stream_key
from wd_mesa._run.own_code import overrides, own_members, uses
from wd_mesa._run.rehearsal import ESCAPED, FAIR, PRECISION, UNEVEN, rehearse
from wd_mesa._run.traits import Traits
from wd_mesa._run.twin import twin_of
from wd_mesa.agents import meet
from wd_mesa.clusters import Clusters

if TYPE_CHECKING:
    from wd_mesa.model import WDModel

_STATE = {"opinion", "epsilon", "mu", "direction", "frustration"}
_MOVES = {"opinion", "opinions", "epsilon", "mu", "edges"}
_TRIALS, _TRIALS_IF_RANDOM = 256, 20_000
_STEPS_AHEAD = 200


def trials_for(kinds: Collection[type]) -> int:
    """How many further trials a rehearsal of these strategies needs; 0 if the rule is proven."""
    computed = any(
        name.startswith(("__setattr", "__getattr"))
        or (name in _STATE and hasattr(member, "__get__"))
        for name, member in own_members(kinds)
    )
    code = uses(kinds, "accepts", "next_opinion", "next_direction")
    moves = "opinion" in code.writes or any(overrides(kind, "next_opinion") for kind in kinds)
    if moves and code.reads.keys() & {"rng", "random"}:  # a rare jump must come up too
        return _TRIALS_IF_RANDOM
    choosy = any(overrides(kind, "accepts") for kind in kinds)
    return _TRIALS if moves or choosy or computed or code.writes & _STATE else 0


def rehearsal_seed(run_seed: int) -> int:
    """The seed of the generators that rehearsals draw from, so as to leave the run's own alone."""
    return int(stream_key(run_seed, Stream.REHEARSAL))


class Doubts:
    """What might keep one model from ending as the paper's rule says. False if nothing might."""

    def __init__(self, model: WDModel, strategies: Collection[type], is_set_up: bool) -> None:
        kinds = {*strategies, *map(type, model.people)}
        patched = is_set_up and any(_is_patched(person) for person in model.people)
        self._trials = trials_for(kinds) or _TRIALS * patched
        outside = uses([type(model), type(model.scheduler), *kinds], "step", "pairs")
        rewires = overrides(type(model), "step") and "edges" in outside.reads
        stepped = overrides(type(model), "step") or overrides(type(model.scheduler), "pairs")
        self._moved_between_meetings = rewires or (stepped and bool(outside.writes & _MOVES))
        if self._trials:
            seed = rehearsal_seed(model.run_seed)
            self._generators = np.random.default_rng(seed), random.Random(seed)

    def __bool__(self) -> bool:
        return bool(self._trials or self._moved_between_meetings)

    def try_out(self, model: WDModel, traits: Traits, found: Clusters) -> int:
        """What a copy of the model does with these clusters: a finding of `rehearsal`."""
        try:
            finding = self._rehearse(model, traits, found) if self._trials else FAIR
            if self._moved_between_meetings and finding in (FAIR, UNEVEN):
                return finding if _keeps_its_clusters(model, traits, found, finding) else ESCAPED
        except Exception:  # if the run itself comes to this, it will say so then
            return ESCAPED
        return finding

    def _rehearse(self, model: WDModel, traits: Traits, found: Clusters) -> int:
        stand_ins = dict(zip((id(model.rng), id(model.random)), self._generators, strict=True))
        arrays = model.opinions, found.labels, traits.reach, traits.mu
        opinions, labels, reach, mu = (array.tolist() for array in arrays)
        stage = _Stage(twin_of(model, stand_ins))
        return rehearse(stage, opinions, labels, reach, mu, self._trials)


class _Stage:
    """See `rehearsal.staged_meeting`."""

    def __init__(self, twin: WDModel) -> None:
        self._twin, self._now = twin, twin.steps_done

    def meet(
        self, first: int, second: int, opinions: tuple[float, float], clock: int
    ) -> tuple[float, float, float]:
        twin = self._twin
        pair = one, other = twin.people[first], twin.people[second]
        twin.__dict__.update(steps_done=self._now + clock, steps=self._now + clock + 1)
        before = one.opinion, other.opinion
        one.opinion, other.opinion = opinions
        bounds = one.epsilon, other.epsilon
        for agent in pair:  # one more refusal wears a direction down, however large f_max is
            if agent.direction:
                agent.frustration = max(agent.frustration, twin.f_max - 1)
        meet([pair], twin.f_max, twin.inclusive)
        rebound = 0.0
        if bounds != (one.epsilon, other.epsilon):
            rebound = abs(one.epsilon - bounds[0]) + abs(other.epsilon - bounds[1])
        after = float(one.opinion), float(other.opinion), rebound
        one.opinion, other.opinion = before
        return after


def _is_patched(agent: Any) -> bool:
    """Whether one agent was given a method of its own. (`vars` would slow the agent down.)"""
    kind = type(agent)
    return (
        getattr(agent.accepts, "__func__", None) is not kind.accepts
        or getattr(agent.next_opinion, "__func__", None) is not kind.next_opinion
    )


def _keeps_its_clusters(model: WDModel, traits: Traits, found: Clusters, finding: int) -> bool:
    """Whether running on, with all that the user's `step` or scheduler does, leaves them be."""
    twin = twin_of(model)
    slack = 10 * PRECISION * min(traits.reach.max(), 1) + 1e-12 * np.abs(found.opinions)
    twin.resume(steps := max(_STEPS_AHEAD, model.steps_done))
    for _ in range(steps):
        twin.step()
        now = traits.clusters(np.asarray(twin.opinions), twin.edges)
        if not (now.stable and np.array_equal(now.labels, found.labels)):
            return False
        if finding == FAIR and (np.abs(now.opinions - found.opinions) > slack).any():
            return False
    return [person.epsilon for person in twin.people] == [each.epsilon for each in model.people]
