"""The Weisbuch-Deffuant model: agents, a scheduler and a DataCollector."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

import mesa
from numpy.typing import ArrayLike

from wd_mesa._base import OUTCOMES, Floats, Indices, InputError, ModelParameters
from wd_mesa._run import (
    DEFAULT_STEP_LIMIT,
    ModelBase,
    OpinionsCopy,
    check_seed,
    check_settings,
    model_reporters,
    overridable_property,
    read_outcome,
    set_opinions,
    settings_line,
)
from wd_mesa.agents import OpinionAgent, meet
from wd_mesa.schedulers import Scheduler

__all__ = ["WDModel"]

StrategyLike = str | type[OpinionAgent] | Mapping[Any, float] | Iterable[str | type[OpinionAgent]]
RegimeLike = str | Scheduler | type[Scheduler]


class WDModel(ModelBase):
    """People meet in pairs, and compromise if their opinions are close enough.

    A step has as many meetings as there are people, unless the regime says otherwise.
    `run_model()` runs to the end, `step()` takes one step, and `advance(steps)` several.

    Args:
        n: How many people: 200, unless the opinions or the network say otherwise.
        epsilon: The bound of confidence, in the opinions' units.
        mu: The share of the gap that each moves in a compromise, in (0, 0.5].
        strategy: "plain", "balancing", "curious", "zealot", a subclass of `OpinionAgent`,
            "file.py:Class" or "module:Class". For a mix: "balancing=0.3+curious=0.2", a dict of
            shares, or a list with a strategy for each agent.
        f_max: The failed encounters after which an agent stops looking above or below itself.
        regime: "random", "phone-chain", "phone-chain-reversed", "split", "widest-gap", a
            `WeightedScheduler`, another `Scheduler`, or a plan of meetings from `wd_mesa.planning`.
        opinions: The initial opinions: a list, a `Profile` or a dict by node. Or what each seed
            draws them from: "uniform" (the default), "even",
            "normal:0.5,0.15", "beta:2,5", "two-camps:0.25,0.75,0.05", a SciPy
            distribution, or a function of (rng, n).
        inclusive: Let people exactly epsilon apart compromise too.
        network: Who can meet whom: a NetworkX graph, a file, or a name such as "ring:4".
        major_share: The share of the group from which a cluster counts as major.
        step_limit: The steps after which the run ends, stable or not. By default a million, but
            1,000 with noise, 10,000 with zealots, unequal bounds or rewiring, and 100,000 with a
            `weight` or an `activity`.
        stop_when_stable: Use the stop rule. Without it, the run lasts `step_limit` steps.
        tolerance: Go on until each cluster is this narrow. Without it, a run ends as soon as it is
            certain what each cluster converges to.
        epsilon_sd: The standard deviation of people's own bounds around `epsilon`.
        noise: The chance that a meeting is replaced by one of its people taking a fresh opinion.
        group_size: How many meet at once, or "all" for the Hegselmann-Krause model. On a
            network, "all" lets each meet all their neighbours.
        look_ahead: Your own code might break up clusters that look final, so a copy of the model
            runs on to this step to confirm them. The default is 1,000, or your `step_limit` up to
            20,000. If twice the run's length is later, it goes that far. 0 turns the check off.
        cluster_gap: Count clusters at this gap, and not at `epsilon`. The run stays the same.
        one_sided: Let only the first of a pair listen and move.
        attributes: What else each agent starts with: a DataFrame, or a dict of columns such as
            `{"age": ages}`. An agent has its `age` before its `__init__` runs.
        track: Record `trajectories`: True for everybody (a sample of 1,000 in larger groups),
            or a list of agents' indices.
        rng: The seed, under Mesa's name.
        run_seed: The same seed, under a name that `mesa.batch_run` leaves alone.
        **own: Any parameters that your strategy or regime declares, such as `decay=0.9`.

    The parameters are attributes too, and all but `regime` are fixed for the run.

    Attributes:
        people: The agents, as a list in the order of `opinions`.
        edges: The present ties, as rows of two indices into `people`; None if everybody can meet.
        scheduler: The object that implements the present `regime`.
        trajectories: The recorded opinions, if `track` asked for them.
        steps_done: The steps that have been simulated.
        cluster_sizes: The size of each cluster, by rising opinion. Each of the other `outcomes` is
            an attribute too, with its value at the last step.
        datacollector: Mesa's DataCollector, which has the outcomes of every step.

    Example:
        >>> from wd_mesa import WDModel
        >>> model = WDModel(opinions=[0.0, 0.25, 1.0], epsilon=0.3, rng=1)
        >>> model.run_model()
        >>> model.cluster_sizes, model.cluster_opinions
        ([2, 1], [0.125, 1.0])
    """

    def __init__(
        self,
        *,
        n: int | None = None,
        epsilon: float = ModelParameters.epsilon,
        mu: float = ModelParameters.mu,
        strategy: StrategyLike = ModelParameters.strategy,
        f_max: int = ModelParameters.f_max,
        regime: RegimeLike = ModelParameters.regime,
        opinions: Any = None,
        inclusive: bool = ModelParameters.inclusive,
        network: Any = ModelParameters.network,
        major_share: float = ModelParameters.major_share,
        step_limit: int = DEFAULT_STEP_LIMIT,
        stop_when_stable: bool = ModelParameters.stop_when_stable,
        tolerance: float | None = ModelParameters.tolerance,
        epsilon_sd: float = ModelParameters.epsilon_sd,
        noise: float = ModelParameters.noise,
        group_size: int | str = ModelParameters.group_size,
        look_ahead: int | None = ModelParameters.look_ahead,
        cluster_gap: float | None = ModelParameters.cluster_gap,
        one_sided: bool | None = ModelParameters.one_sided,
        attributes: Any = None,
        track: bool | Iterable[int] = False,
        rng: Any = None,
        run_seed: int | None = None,
        **own: Any,
    ) -> None:
        seed = check_seed(rng, run_seed, own.pop("seed", None))
        settings = check_settings(
            own,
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
            tolerance=tolerance,
            epsilon_sd=epsilon_sd,
            noise=noise,
            group_size=group_size,
            look_ahead=look_ahead,
            cluster_gap=cluster_gap,
            one_sided=one_sided,
            attributes=attributes,
            model_class=type(self),
        )
        super().__init__(settings, seed)

        self.people = [make(self, opinion) for make, opinion in settings.initial_agents(seed)]
        # Don't collect in __init__: mesa.batch_run on Mesa 3.3 would then report one step late.
        self.datacollector = mesa.DataCollector(model_reporters(type(self)))
        self._begin(track)

    def step(self) -> None:
        """Let people meet, see whether the run is over, and collect. A finished run stays so."""
        if not self.running:
            return
        self._sync_user_edits()  # of opinions or ties, between the steps
        if not self._stop_rule.is_over(self.steps_done):  # a group can be stable from the start
            if self._settings.meeting_size == 2:
                meet(self._pairs_of_step(), *self._settings.encounter_rules)
            else:
                self._meet_in_groups()
            self.steps_done += 1
            if self._settings.hooks.after_step:
                for person in self.people:
                    person.after_step()
            self._test_stability_if_due()
        self._finish_and_collect()

    def _finish_and_collect(self) -> None:
        self.running = not self._stop_rule.is_over(self.steps_done)
        if self.running and self._skips_outcomes:  # `advance` wants only its last step
            return
        self._update_outcomes()
        self.datacollector.collect(self)

    def advance(self, steps: int) -> None:
        """Simulate several steps and collect only after the last, which saves memory.

        If a subclass has a `step` of its own, that is called, and collects, each time.

        Args:
            steps: The most steps to take. With 0, it collects the present state.
        """
        if steps > 0:
            self._advance(steps, plain_step=WDModel.step)
        elif self.running:
            self._sync_user_edits()
            self._finish_and_collect()

    def resume(self, steps: int) -> None:
        """Let the run go on, even if it has finished.

        Args:
            steps: The fewest further steps before it may end again.
        """
        self._stop_rule.postpone(self.steps_done, steps)
        self.running = True

    @property
    def regime(self) -> Any:
        """The regime's name. Set it to change regime in mid-run, from the present opinions."""
        return self._regime_name

    @regime.setter
    def regime(self, regime: Any) -> None:
        self._start_regime(regime)

    @property
    def opinions(self) -> Floats:
        """A copy of the present opinions, in the agents' order. Assign an array to change them."""
        return OpinionsCopy.of(self.people)

    @opinions.setter
    def opinions(self, opinions: ArrayLike) -> None:
        set_opinions(self.people, opinions)

    @overridable_property
    def neighbours(self) -> list[Indices]:
        """On a network, the indices of each person's present neighbours."""
        return self._present_network.neighbours()

    @overridable_property
    def initial_opinions(self) -> Floats:
        """The opinions before the first step, in the agents' order. It can't be written to."""
        if hasattr(self, "_first_state"):
            opinions = self._first_state.opinions.view()
        else:  # the agents are still being made
            opinions = self._settings.initial_opinions(self.run_seed)
        opinions.flags.writeable = False
        return opinions

    @property
    def limit_opinions(self) -> Floats:
        """The opinion that each agent converges to: its cluster's. Needs a stable run."""
        if not self.stable:
            raise InputError("The limit opinions are known only once the run is stable.")
        clusters = self._group_state().clusters
        return clusters.opinions[clusters.labels]

    @property
    def outcomes(self) -> dict[str, Any]:
        """Every outcome of the last step, by name."""
        return {name: read_outcome(name, self) for name in OUTCOMES}

    def __repr__(self) -> str:
        parameters = self._settings.to_dict() | {"regime": self.regime}
        return f"<WDModel: {settings_line(parameters)}, seed {self.run_seed}>"
