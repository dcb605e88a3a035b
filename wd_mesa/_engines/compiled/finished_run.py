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
    """A generator that can't be used, since the model's own would have moved on."""

    def getrandbits(self, _: int) -> int:
        raise NeedsAgents("random draws")

    def random(self) -> float:
        raise NeedsAgents("random draws")


class FinishedRun:
    """A finished model's parameters, outcomes, opinions, network and people.

    `agent_rows` has each agent's numbers, in the order of the program's layout.
    """

    def __init__(
        self,
        point: Settings,
        outcomes: dict[str, Any],
        steps: int,
        agent_rows: Floats,
        get_traits: Callable[[], Traits],
        program: Program | None,
        reporter_reads: set[str],
    ) -> None:
        self._reporter_reads = reporter_reads
        self._point = point
        self._agent_rows = agent_rows
        self._get_traits = get_traits
        self._program = program
        vars(self).update(outcomes, outcomes=outcomes, steps_done=steps, running=False)

    def __getattr__(self, name: str) -> Any:
        parameters = self._point.to_dict()
        if name not in parameters:
            raise NeedsAgents(f"model.{name}")
        return parameters[name]

    @property
    def opinions(self) -> Floats:
        """The last opinions."""
        return self._agent_rows[:, OPINION].copy()

    @functools.cached_property
    def edges(self) -> Indices | None:
        """The network."""
        return self._point.edges(self.run_seed)

    @property
    def limit_opinions(self) -> Floats:
        """The opinion that each agent converges to."""
        if not self.stable:
            raise NeedsAgents("model.limit_opinions of a run that isn't stable")
        clusters = self._get_traits().clusters(self.opinions, self.edges)
        return clusters.opinions[clusters.labels]

    @functools.cached_property
    def people(self) -> list[Any]:
        """Instances of the agents' classes with their last attributes, which no model knows of."""
        if self._program is None or self._agent_rows.shape[1] < self._program.layout.rows:
            raise NeedsAgents("model.people")
        for name in self._reporter_reads & self._program.layout.fields.keys():
            types = self._program.layout.fields[name].types
            if len(types) > 1 and types & {bool, np.bool_}:
                raise NeedsAgents(f"{name}, which is now a truth value and now a number")
            # From Python 3.12 on, `sum` rounds differently for `float` and for `np.float64`.
            if "sum" in self._reporter_reads and {float, np.float64} <= types:
                raise NeedsAgents(f"sum over {name}, which NumPy computes; np.sum would do")
        point = self._point
        people = []
        user_arguments = {cls: point.user_arguments_of(cls) for cls in point.strategy.classes}
        for unique_id, rows in enumerate(self._agent_rows.tolist(), 1):
            cls, attributes = self._program.layout.agent(rows)
            person: Any = object.__new__(cls)
            people.append(person)
            vars(person).update(user_arguments[cls], model=self, unique_id=unique_id, pos=None)
            vars(person).update({"epsilon": point.epsilon, "mu": point.mu} | attributes)
        return people

    @property
    def agents(self) -> AgentSet:
        """The people as a Mesa `AgentSet`."""
        return AgentSet(self.people, _NoDraws())
