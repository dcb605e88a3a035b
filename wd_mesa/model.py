"""The Weisbuch-Deffuant model: agents, a scheduler and a DataCollector."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import mesa
import numpy as np
from numpy.typing import ArrayLike

from wd_mesa._base import OUTCOMES, PARAMETERS, Floats, InputError, ModelOutcomes, ModelParameters
from wd_mesa._run import (
    StopRule,
    Tracker,
    check_seed,
    check_settings,
    describe,
    pairs_of_step,
    settings_line,
    start_regime,
)
from wd_mesa.agents import OpinionAgent, meet
from wd_mesa.clusters import Clusters, clusters_within

__all__ = ["WDModel"]

_FIXED = frozenset(PARAMETERS) - {"regime"}


class WDModel(mesa.Model, ModelParameters, ModelOutcomes):
    """People meet in pairs, and compromise if their opinions are close enough.

    Args:
        n: How many people: 200, unless the opinions or the network say otherwise.
        epsilon: The bound of confidence, in the opinions' units.
        mu: The share of the gap that each moves in a compromise, in (0, 0.5].
        strategy: "plain", "balancing", "curious", a subclass of `OpinionAgent`,
            "file.py:Class" or "module:Class". For a mix: "balancing=0.3+curious=0.2", a dict of
            shares, or a list with one strategy an agent.
        f_max: The failed encounters after which an agent drops its direction.
        regime: "random", "phone-chain", "phone-chain-reversed", "split", "widest-gap", a
            `Scheduler` or a plan.
        opinions: The initial opinions; uniform on [0, 1) if not given.
        inclusive: Let people exactly epsilon apart compromise too.
        network: Who can meet whom: a NetworkX graph, a file, or a name such as "ring:4".
        major_share: The share of the group from which a cluster counts as major.
        step_limit: The steps after which the run ends, stable or not.
        stop_when_stable: Use the stop rule. Switch it off if agents don't move towards each
            other by equal amounts; the run then lasts `step_limit` steps and is never `stable`.
        track: Record `trajectories`: True for everybody (a sample of 1,000 in larger groups),
            or a list of agents' indices.
        rng: The seed, under Mesa's name.
        run_seed: The same seed, under a name that `mesa.batch_run` leaves alone.

    The parameters are attributes too, and all but `regime` are fixed for the run.

    Attributes:
        people: The agents, as a list in the order of `opinions`.
        edges: The network, as rows of two indices into `people`; None if everybody can meet.
        trajectories: The recorded opinions, if `track` asked for them.
        steps_done: The steps that have been simulated.
        cluster_sizes: The size of each cluster, by rising opinion. This and the other outcomes
            are those of the last step, and `datacollector` has them for every step.
    """

    running: bool

    def __init__(
        self,
        *,
        n: int | None = None,
        epsilon: float = ModelParameters.epsilon,
        mu: float = ModelParameters.mu,
        strategy: Any = ModelParameters.strategy,
        f_max: int = ModelParameters.f_max,
        regime: Any = ModelParameters.regime,
        opinions: ArrayLike | None = None,
        inclusive: bool = ModelParameters.inclusive,
        network: Any = ModelParameters.network,
        major_share: float = ModelParameters.major_share,
        step_limit: int = ModelParameters.step_limit,
        stop_when_stable: bool = ModelParameters.stop_when_stable,
        track: bool | Iterable[int] = False,
        rng: Any = None,
        run_seed: int | None = None,
    ) -> None:
        self._settings = settings = check_settings(**locals())
        self.run_seed = check_seed(rng, run_seed)
        super().__init__(rng=self.run_seed)
        for name in _FIXED:  # past our own __setattr__, which refuses them
            super().__setattr__(name, describe(getattr(settings, name)))
        self.edges = settings.edges(self.run_seed)
        self.encounters = self.steps_done = 0
        self.stable = False

        self.people = [kind(self, opinion) for kind, opinion in settings.members(self.run_seed)]
        self.regime = settings.regime
        self._tracker = Tracker(track)
        self._stop_rule = StopRule(settings)
        # Never collected here: mesa.batch_run on Mesa 3.3 would then report one step late.
        self.datacollector = mesa.DataCollector({name: name for name in OUTCOMES})
        self._begin()

    def step(self) -> None:
        """Simulate one step and collect its outcomes. A finished run stays as it is."""
        self.advance(1)

    def advance(self, steps: int) -> None:
        """Simulate up to `steps` steps and collect only after the last, which saves memory."""
        if not self.running:
            return
        self._notice_changes()
        goal, found = self.steps_done + steps, None
        while self.steps_done < goal and not self._stop_rule.ends(self.steps_done):
            meet(pairs_of_step(self), self._settings.reach, self.f_max)
            self.steps_done += 1
            self._tracker.record_if_due(self)
            found = self._test() if self._stop_rule.is_due(self.steps_done) else None
        self.running = not self._stop_rule.ends(self.steps_done)
        self._observe(found or self._find_clusters())
        self._tracker.record(self)
        self.datacollector.collect(self)
        if self.stable and not self.running:
            self._stop_rule.check_mean(self.opinions)

    def resume(self, steps: int) -> None:
        """Let the run go on for at least `steps` more steps, even if it has finished."""
        self._stop_rule.postpone(self.steps_done, steps, self.opinions)
        self.running = True

    @property
    def regime(self) -> Any:
        """The regime's name. Set it to change regime in mid-run, from the present opinions."""
        return self._regime_name

    @regime.setter
    def regime(self, regime: Any) -> None:
        self._regime_name, self.scheduler = start_regime(regime, self)

    @property
    def opinions(self) -> Floats:
        """A copy of the present opinions, in the agents' order."""
        return np.fromiter([person.opinion for person in self.people], float, len(self.people))

    @property
    def limit_opinions(self) -> Floats:
        """The opinion that each agent converges to: its cluster's mean. Needs a stable run."""
        if not self.stable:
            raise InputError("The limit opinions are known only once the run is stable.")
        found = self._find_clusters()
        return found.opinions[found.labels]

    @property
    def outcomes(self) -> dict[str, Any]:
        """Every outcome of the last step, by name."""
        return {name: getattr(self, name) for name in OUTCOMES}

    def __repr__(self) -> str:
        described = self._settings.described() | {"regime": self.regime}
        return f"<WDModel: {settings_line(described)}, seed {self.run_seed}>"

    def __setattr__(self, name: str, value: Any) -> None:
        if name in _FIXED:  # setting it would do nothing, or break the stop rule
            raise InputError(f"{name} is fixed for a run. Pass it when you make the model.")
        super().__setattr__(name, value)

    def _begin(self) -> None:
        self.trajectories = self._tracker.begin(self.opinions)
        self._stop_rule.first_opinions = self.opinions
        self._observe(self._test())

    def _notice_changes(self) -> None:
        if len(self.agents) != self.n != sum(isinstance(a, OpinionAgent) for a in self.agents):
            raise InputError("People can't be added or removed during a run. Make a new model.")
        if self.steps_done == 0 and (self.opinions != self._stop_rule.first_opinions).any():
            self.scheduler.start(self)
            self._begin()

    def _test(self) -> Clusters:
        found = self._find_clusters()
        self._stop_rule.judge(self.steps_done, found)
        return found

    def _find_clusters(self) -> Clusters:
        opinions = self.opinions
        if not np.isfinite(opinions).all():
            raise InputError("An agent's opinion is no longer finite. Check its next_opinion.")
        return clusters_within(opinions, self._settings.reach, self.edges)

    def _observe(self, found: Clusters) -> None:
        self.cluster_sizes = found.sizes.tolist()
        self.cluster_opinions = found.opinions.tolist()
        self.clusters = len(found.sizes)
        self.major_clusters = int((found.sizes >= self._settings.major_from).sum())
        self.biggest_cluster = max(self.cluster_sizes)
        # One long chain of opinions is one cluster too, but it is no agreement yet.
        self.consensus = self.clusters == 1 and found.stable
        self.stable = self._stop_rule.stable
