"""What a reporter sees of a compiled run in place of a model."""

import functools
from collections.abc import Callable
from random import Random
from typing import Any

import numpy as np
from mesa.agent import AgentSet

from wd_mesa._base import Floats, Indices
from wd_mesa._run import Settings, Traits
from wd_mesa._translator import OPINION, Program


class NeedsAgents(BaseException):  # no reporter's own `except` is to catch it
    """A reporter has asked for something that only a real model has."""


class _NoDraws(Random):
    def getrandbits(self, _: int) -> int:
        raise NeedsAgents("random draws")

    def random(self) -> float:
        raise NeedsAgents("random draws")


class FinishedRun:
    """A finished model's parameters, outcomes, opinions, network and people."""

    def __init__(
        self,
        point: Settings,
        outcomes: dict[str, Any],
        steps: int,
        people: Floats,
        traits: Callable[[], Traits],
        program: Program | None,
        reads: set[str],
    ) -> None:
        self._reads = reads
        self._point, self._people, self._traits, self._program = point, people, traits, program
        self.__dict__.update(outcomes, outcomes=outcomes, steps_done=steps, running=False)

    def __getattr__(self, name: str) -> Any:
        described = self._point.described()
        if name not in described:
            raise NeedsAgents(f"model.{name}")
        return described[name]

    @property
    def opinions(self) -> Floats:
        """See `WDModel`, also for the next four."""
        return self._people[:, OPINION].copy()

    @functools.cached_property
    def edges(self) -> Indices | None:
        """The network."""
        return self._point.edges(self.run_seed)

    @property
    def limit_opinions(self) -> Floats:
        """Where each converges to."""
        if not self.stable:
            raise NeedsAgents("model.limit_opinions of a run that isn't stable")
        found = self._traits().clusters(self.opinions, self.edges)
        return found.opinions[found.labels]

    @functools.cached_property
    def people(self) -> list[Any]:
        """Instances of the agents' classes with their last attributes, which no model knows of."""
        if self._program is None or self._people.shape[1] < self._program.layout.rows:
            raise NeedsAgents("model.people")
        for name in self._reads & self._program.layout.fields.keys():
            kinds = self._program.layout.fields[name].kinds
            if len(kinds) > 1 and kinds & {bool, np.bool_}:
                raise NeedsAgents(f"{name}, which is now a truth value and now a number")
            # From 3.12 on, `sum` rounds Python's floats otherwise than NumPy's.
            if "sum" in self._reads and {float, np.float64} <= kinds:
                raise NeedsAgents(f"sum over {name}, which NumPy computes; np.sum would do")
        point, people = self._point, list[Any]()
        own = {kind: point.own_of(kind) for kind in point.strategy.classes}
        for unique_id, rows in enumerate(self._people.tolist(), 1):
            kind, attributes = self._program.layout.agent(rows)
            person: Any = object.__new__(kind)
            people.append(person)
            vars(person).update(own[kind], model=self, unique_id=unique_id, pos=None)
            vars(person).update({"epsilon": point.epsilon, "mu": point.mu} | attributes)
        return people

    @property
    def agents(self) -> AgentSet:
        """The same, as Mesa has them."""
        return AgentSet(self.people, _NoDraws())
