"""The Weisbuch-Deffuant model: agents, a scheduler and a DataCollector."""

from __future__ import annotations

import copy
from collections.abc import Iterable, Iterator
from operator import itemgetter
from typing import Any

import mesa
import numpy as np
from numpy.typing import ArrayLike

from wd_mesa import _parameters as declared
from wd_mesa._errors import InputError, warn
from wd_mesa._outcomes import OUTCOMES, cluster_outcomes
from wd_mesa._profile import Floats
from wd_mesa._settings import check_regime_on_network, check_seed, check_settings, describe
from wd_mesa._trajectories import Trajectories
from wd_mesa._wording import settings_line
from wd_mesa.agents import OpinionAgent, meet
from wd_mesa.clusters import Clusters, clusters_within, next_test
from wd_mesa.schedulers import BuiltInScheduler, as_regime, checked_pairs

__all__ = ["WDModel"]

_FIXED = frozenset(declared.PARAMETERS) - {"regime"}
_PER_STEP = declared.whole_number("encounters_per_step", None, "", 0, 10**9)


class WDModel(mesa.Model):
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

    n: int
    epsilon: float
    mu: float
    f_max: int
    inclusive: bool
    running: bool
    _first_opinions: Floats
    cluster_sizes: list[int]
    cluster_opinions: list[float]
    clusters: int
    major_clusters: int
    biggest_cluster: int
    consensus: bool

    def __init__(
        self,
        *,
        n: int | None = None,
        epsilon: float = declared.EPSILON.default,
        mu: float = declared.MU.default,
        strategy: Any = declared.STRATEGY.default,
        f_max: int = declared.F_MAX.default,
        regime: Any = declared.REGIME.default,
        opinions: ArrayLike | None = None,
        inclusive: bool = declared.INCLUSIVE.default,
        network: Any = declared.NETWORK.default,
        major_share: float = declared.MAJOR_SHARE.default,
        step_limit: int = declared.STEP_LIMIT.default,
        stop_when_stable: bool = declared.STOP_WHEN_STABLE.default,
        track: bool | Iterable[int] = False,
        rng: Any = None,
        run_seed: int | None = None,
    ) -> None:
        self._settings = settings = check_settings(
            n=n,
            epsilon=epsilon,
            mu=mu,
            strategy=strategy,
            f_max=f_max,
            regime=regime,
            opinions=opinions,
            inclusive=inclusive,
            network=network,
            major_share=major_share,
            step_limit=step_limit,
            stop_when_stable=stop_when_stable,
        )
        self.run_seed = check_seed(rng, run_seed)
        super().__init__(rng=self.run_seed)
        self.__dict__.update({name: describe(getattr(settings, name)) for name in _FIXED})
        self.edges = settings.edges(self.run_seed)
        self.encounters = self.steps_done = self._test_at = self._earliest_end = 0
        self.stable = False

        classes = settings.strategy.classes
        assigned = settings.strategy.assign(settings.n, self.run_seed).tolist()
        initial = settings.initial_opinions(self.run_seed).tolist()
        self.people: list[OpinionAgent] = [
            classes[kind](self, opinion) for kind, opinion in zip(assigned, initial, strict=True)
        ]
        self.regime = settings.regime
        untracked = track is None or track is False or track is np.False_
        self.trajectories = None if untracked else Trajectories(track, self.opinions)
        # Never collected here: mesa.batch_run on Mesa 3.3 would then report one step late.
        self.datacollector = mesa.DataCollector({name: name for name in OUTCOMES})
        self._begin()

    def __repr__(self) -> str:
        described = self._settings.described() | {"regime": self.regime}
        return f"<WDModel: {settings_line(described)}, seed {self.run_seed}>"

    def __setattr__(self, name: str, value: Any) -> None:
        if name in _FIXED:  # setting it would do nothing, or break the stop rule
            raise InputError(f"{name} is fixed for a run. Pass it when you make the model.")
        super().__setattr__(name, value)

    @property
    def regime(self) -> Any:
        """The regime's name. Set it to change regime in mid-run, from the present opinions."""
        return self._regime_name

    @regime.setter
    def regime(self, regime: Any) -> None:
        checked = as_regime(regime)
        if self.edges is not None:
            check_regime_on_network(checked)
        scheduler = copy.deepcopy(checked.scheduler, {id(self): self})
        scheduler.start(self)
        self._regime_name, self.scheduler = checked.name, scheduler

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

    def step(self) -> None:
        """Simulate one step and collect its outcomes. A finished run stays as it is."""
        self.advance(1)

    def advance(self, steps: int) -> None:
        """Simulate up to `steps` steps and collect only after the last, which saves memory."""
        if not self.running:
            return
        self._check_people()
        if self.steps_done == 0 and not np.array_equal(self.opinions, self._first_opinions):
            self._begin_again()
        goal = self.steps_done + steps
        found = None
        while self.steps_done < goal and not self._finished():
            found = self._simulate_step()
        self.running = not self._finished()
        self._observe(found or self._find_clusters())
        if self.trajectories is not None:
            self.trajectories._record(self.steps_done, self.encounters, self.opinions)
        self.datacollector.collect(self)
        if self.stable and not self.running:
            self._check_mean()

    def resume(self, steps: int) -> None:
        """Let the run go on for at least `steps` more steps, even if it has finished."""
        self._earliest_end = self.steps_done + declared.STEP_LIMIT.check(steps)
        self._test_at = self.steps_done + 1  # opinions may have been changed since the last test
        self._first_opinions = self.opinions if self.steps_done else self._first_opinions
        self.running = True

    def _begin(self) -> None:
        self._first_opinions = self.opinions
        found = self._find_clusters()
        self.stable = found.stable and self._settings.stop_when_stable
        self._test_at = next_test(0)
        self._observe(found)

    def _begin_again(self) -> None:
        """The user has set other opinions since the model was made."""
        self.scheduler.start(self)
        if self.trajectories is not None:
            self.trajectories = Trajectories(self.trajectories.agents, self.opinions)
        self._begin()

    def _check_people(self) -> None:
        if len(self.agents) != self.n != sum(isinstance(a, OpinionAgent) for a in self.agents):
            raise InputError("People can't be added or removed during a run. Make a new model.")

    def _finished(self) -> bool:
        over = self.stable or self.steps_done >= self._settings.step_limit
        return over and self.steps_done >= self._earliest_end

    def _simulate_step(self) -> Clusters | None:
        """One step's encounters. Returns the clusters if the stop rule had to find them."""
        meet(self._next_pairs(), self._settings.reach, self.f_max)
        self.steps_done += 1
        if self.trajectories is not None and self.steps_done >= self.trajectories._due:
            self.trajectories._record(self.steps_done, self.encounters, self.opinions)
        due = self.steps_done >= min(self._test_at, self._settings.step_limit)
        if not (due and self._settings.stop_when_stable):
            return None
        found = self._find_clusters()
        self.stable, self._test_at = found.stable, next_test(self.steps_done)
        return found

    def _next_pairs(self) -> Iterable[tuple[OpinionAgent, OpinionAgent]]:
        count = _PER_STEP.check(self.scheduler.encounters_per_step)
        pairs: Any = self.scheduler.pairs(count)
        if type(self.scheduler).pairs is not BuiltInScheduler.pairs or not len(pairs):
            return self._one_by_one(pairs, count)
        self.encounters += len(pairs)
        people = iter(itemgetter(*pairs.ravel().tolist())(self.people))
        return zip(people, people, strict=True)

    def _one_by_one(self, pairs: Any, count: int) -> Iterator[tuple[OpinionAgent, OpinionAgent]]:
        for first, second in checked_pairs(pairs, count, self.n, self.regime):
            self.encounters += 1
            yield self.people[first], self.people[second]

    def _find_clusters(self) -> Clusters:
        opinions = self.opinions
        if not np.isfinite(opinions).all():
            raise InputError("An agent's opinion is no longer finite. Check its next_opinion.")
        return clusters_within(opinions, self._settings.reach, self.edges)

    def _observe(self, found: Clusters) -> None:
        for name, value in cluster_outcomes(found, self._settings.major_from).items():
            setattr(self, name, value)

    def _check_mean(self) -> None:
        before = self._first_opinions
        if abs(self.opinions.mean() - before.mean()) > 1e-9 * np.abs(before).max():
            warn(
                "The mean opinion has drifted, so these agents don't move by equal amounts, and "
                "the stop rule and the limit opinions may be wrong for them. Run with "
                "stop_when_stable=False and a step_limit."
            )
