"""A run that the page animates: its model, and a record of bounded size to draw it from."""

import secrets
from dataclasses import replace
from typing import Any, NamedTuple

import mesa
import numpy as np

from wd_mesa._base import InputError, ModelParameters, checked_opinions
from wd_mesa._engines import PictureEnd, copy_model
from wd_mesa._run import CopyError, Settings, Trajectories, overrides
from wd_mesa.agents import OpinionAgent
from wd_mesa.app._errors import UserCodeError, error_message
from wd_mesa.app._inputs.catalog import SPLIT_STEPS, SPLIT_THEN_RANDOM, UPLOADED, Catalog
from wd_mesa.app._inputs.config import GroupConfig, RunConfig
from wd_mesa.clusters import clusters_by_density
from wd_mesa.model import WDModel
from wd_mesa.planning import Plan, SeatingPlan, Timetable
from wd_mesa.schedulers import WeightedScheduler
from wd_mesa.theory import enforcing_opening

_MAX_CAMPS = 24  # kept for each recorded moment
# In plain encounters. The first lets the slider's 500 people all weigh each other.
_MAX_STEP_COST = 300_000
_MAX_LOOK_AHEAD_COST = 10_000_000


class TooSlowError(InputError):
    """A single step of the run would stall the page."""


class Camp(NamedTuple):
    """People with like opinions. `offset` is the number of people in lower camps."""

    offset: int
    size: int
    mean: float


class PlannedRounds(NamedTuple):
    """Rounds of meetings that a run plays, one round a step.

    Attributes:
        timetable: The rounds. Its verdicts hold only for enforcing.
        plan: The same meetings, as a regime for the model and as a file.
        sizes: The number of meetings in each round.
        summary: Paragraphs on what the rounds achieve.
        ending: If the picture stops after the last round, what it then says.
    """

    timetable: Timetable | SeatingPlan
    plan: Plan
    sizes: list[int]
    summary: list[str]
    ending: str = ""


class AnimatedRun:
    """One model, from its first step. Once it is stable, a copy goes on until opinions converge.

    Attributes:
        key: A unique ID, by which the browser recognises a new run.
        settings: The model's settings at the start.
        cli_arguments: The same, as the plain values that replay the run.
        present_settings: The settings of the controls, which differ after a change of regime.
        rounds: The timetable that it plays, if any.
        model: The run itself, whose outcomes are reported.
        displayed: What is drawn: the model, or the copy that goes on.
        interventions: The changes in mid-run, each as its step and a line of Python.
        regime_changes: The regimes that took over, by the count of encounters at that time.
        opening_meetings: The opinions of the pairs with which widest-gap opens, by the same count.
        camps: The camps at each recorded moment, by the same count.
        error: Why the run can't go on, if user code raised an exception.
    """

    def __init__(
        self, catalog: Catalog, group: GroupConfig, config: RunConfig, rounds: PlannedRounds | None
    ) -> None:
        if rounds is not None:  # they take the place of the regime, and of its parameters
            config = replace(config, regime="random")
            if isinstance(rounds.plan, SeatingPlan):
                config = replace(config, group_size=rounds.plan.group_size)
        self.key = secrets.token_hex(8)
        self.group = group
        self.rounds = rounds
        self.uses_direction = config.uses_direction(catalog)
        self.settings = self.present_settings = config.settings(catalog, group)
        self.cli_arguments = config.arguments(catalog, group).for_cli
        self.network_options = catalog.networks[config.network].read_options
        self.network_is_uploaded = config.network == UPLOADED
        step_cost = self.settings.n * self.settings.encounter_cost
        if step_cost > _MAX_STEP_COST:
            raise TooSlowError(
                "Your weight or distance_to looks at all whom a person can meet, which is too slow "
                f"for the page with {group.size:,} people. Take 500 or fewer, or a network with "
                "few links. wd-mesa run takes larger groups."
            )
        arguments = self.settings.arguments()
        if rounds is not None:
            arguments["regime"] = rounds.plan
        try:
            self.model = self.displayed = WDModel(**arguments, track=True, run_seed=group.seed)
        except Exception as error:  # user code can raise anything
            raise UserCodeError(error_message(error, self.settings.classes)) from error
        if step_cost * self._weighted_steps_ahead() > _MAX_LOOK_AHEAD_COST:
            raise TooSlowError(
                f"A stable end of your code is checked up to step {self.settings.horizon:,}, which "
                f"is too slow for the page with this regime and {group.size:,} people. Take fewer, "
                "or lower look_ahead. wd-mesa run takes larger groups."
            )
        self.initial_opinions = self.model.opinions
        self.interventions: list[tuple[int, str]] = []
        self.regime_changes: dict[int, str] = {}
        self.opening_meetings: dict[int, list[list[float]]] = {}
        self.camps = {0: find_camps(self.model, self.settings)}
        self.error = ""
        self._ending: PictureEnd | None = None  # set while the copy goes on
        self._split_end_step: int | None = None
        self._pause_step = len(rounds.sizes) if rounds and rounds.ending else None
        if rounds is None:
            self._begin_regime(config.regime)
        elif rounds.sizes:
            if isinstance(rounds.timetable, Timetable):  # the model itself sees tables through
                self.model.resume(len(rounds.sizes))
            self.regime_changes[sum(rounds.sizes)] = rounds.plan.then

    @property
    def trajectories(self) -> Trajectories:
        """The recorded opinions."""
        assert self.displayed.trajectories is not None
        return self.displayed.trajectories

    @property
    def is_at_plans_end(self) -> bool:
        """Whether it has stopped after the last round, until it is told to play on."""
        return self.displayed.steps_done == self._pause_step

    @property
    def running(self) -> bool:
        """Whether the animation has steps left."""
        has_steps = self.model.running or self._ending is not None
        return has_steps and not (self.error or self.is_at_plans_end)

    @property
    def is_unmoved(self) -> bool:
        """Whether everybody has the opinion that they began with."""
        return np.array_equal(self.model.opinions, self.initial_opinions)

    def parameters(self) -> dict[str, Any]:
        """Return the parameters by name. `regime` lists every regime that has been in force."""
        first = "timetable" if self.rounds else self.settings.regime.name
        regimes = {0: first} | self.regime_changes
        values = self.settings.to_dict() | self.present_settings.user_values
        return values | {"regime": ", then ".join(regimes.values())}

    def strategy_name(self, person: mesa.Agent) -> str:
        """Return the name of a person's strategy."""
        strategy = self.settings.strategy
        return strategy.names[strategy.classes.index(type(person))]

    def advance(self, steps: int) -> None:
        """Simulate up to `steps` steps."""
        target = self.displayed.steps_done + steps
        while self.running and self.displayed.steps_done < target:
            try:
                # Stop at each moment that the trajectories record, to record its camps too.
                self._advance_to(min(target, self.trajectories.due, self._split_end_step or target))
            except CopyError:  # then the animation ends with the run
                self._ending = None
            except Exception as error:  # user code can raise anything
                cause = error_message(error, self.present_settings.classes)
                self.error = f"The run failed after step {self.displayed.steps_done}. {cause}"
                return
        self.camps = {time: self.camps[time] for time in self.trajectories.encounters.tolist()}
        self.displayed.datacollector = mesa.DataCollector()  # or it would grow by a row a frame

    def change_regime(self, catalog: Catalog, config: RunConfig) -> None:
        """Switch to the regime of these controls from the present step on."""
        model = self.model
        settings = AnimatedRun(catalog, self.group, config, None).settings  # it may be refused
        self._set_regime(settings.regime, catalog.regimes[config.regime].cli_text)
        self.present_settings = settings
        # The model passes on only the values that it was made with.
        values = settings.user_arguments_of(model.scheduler)
        if not values.items() <= self.settings.user_arguments.items():
            vars(model.scheduler).update(values)
            model.scheduler.start(model)
            lines = [f"model.scheduler.{name} = {value!r}" for name, value in values.items()]
            lines.append("model.scheduler.start(model)")
            self.interventions += [(model.steps_done, line) for line in lines]
        self._begin_regime(config.regime)

    def extend(self, steps: int) -> None:
        """Go on for at least `steps` steps past the displayed one, stable or not."""
        if self.is_at_plans_end:
            self._pause_step = None
            if self.running:  # then it ends where a replay does
                return
        steps_ahead = self.displayed.steps_done - self.model.steps_done
        self.interventions.append((self.model.steps_done, f"model.resume({steps_ahead + steps})"))
        self.model = self.displayed
        self._ending = None
        self.model.resume(steps)

    def _weighted_steps_ahead(self) -> int:
        """Return how many steps of a `WeightedScheduler` one step may spend on looking ahead."""
        if isinstance(self.model.scheduler, WeightedScheduler) and self.settings.may_look_ahead:
            return 0 if self.model._is_proven() else self.settings.horizon  # noqa: SLF001
        return 0

    def _set_regime(self, regime: Any, text: str) -> None:
        self.model.regime = regime
        self.regime_changes[self.model.encounters] = self.model.regime
        self.interventions.append((self.model.steps_done, f"model.regime = {text!r}"))

    def _begin_regime(self, regime: str) -> None:
        model = self.model
        self._split_end_step = None
        if regime == SPLIT_THEN_RANDOM:
            self._split_end_step = model.steps_done + SPLIT_STEPS
            self.extend(2 * SPLIT_STEPS)  # or the stop rule could end the run while it is split
        elif regime == "widest-gap":
            opinions = checked_opinions(model.opinions)
            meetings = enforcing_opening(opinions, model.mu).meetings
            self.opening_meetings[model.encounters] = opinions[meetings].reshape(-1, 2).tolist()

    def _advance_to(self, step: int) -> None:
        displayed = self.displayed
        was_running = self.model.running
        done = displayed.steps_done
        if self.rounds is not None and done <= len(self.rounds.sizes):
            # Each step plays one round. After the last, a step has n encounters again.
            if isinstance(self.rounds.timetable, Timetable):  # tables do so by themselves
                sizes = self.rounds.sizes
                encounters = sizes[done] if done < len(sizes) else displayed.n
                displayed.scheduler.encounters_per_step = encounters
            step = done + 1
        displayed.advance(step - done)
        checked_opinions(displayed.opinions)  # raises if they have grown too large to draw
        self.camps[displayed.encounters] = find_camps(displayed, self.settings)
        if displayed.steps_done == self._split_end_step:
            self._set_regime("random", "random")
            self._split_end_step = None
        if was_running and not self.model.running:
            outcomes, cost = self.model.outcomes, self.present_settings.encounter_cost
            self._ending = PictureEnd(outcomes, displayed.steps_done, displayed.regime, cost)
        if self._ending is None:
            return
        if self._ending.is_reached(self.trajectories, displayed.steps_done):
            self._ending = None
        elif displayed is self.model:
            self.displayed = copy_model(self.model)
            self.displayed.resume(self._ending.last_step - self._ending.step + 1)


def is_zealot(person: OpinionAgent) -> bool:
    """Return whether no meeting can move this person."""
    return person.mu == 0 and not overrides(type(person), "next_opinion")


def find_camps(model: WDModel, settings: Settings) -> list[Camp]:
    """Return the biggest camps: the clusters of a stable run, and until then the density's peaks.

    Clusters can't show camps while they form, since a chain of opinions is a single cluster.
    """
    sizes, means = np.array(model.cluster_sizes), model.cluster_opinions
    clusters_are_camps = model.stable or model.noise or model.cluster_gap
    is_unmoved = np.array_equal(model.opinions, model.initial_opinions)
    if is_unmoved and not model.stable and all(map(is_zealot, model.people)):
        return []  # any peaks are those of the start, and nobody gathers there
    if not clusters_are_camps:
        epsilon = float(np.median([person.epsilon for person in model.people]))
        if settings.hooks.distance_to:  # then epsilon needn't be on the opinions' scale
            epsilon = ModelParameters.epsilon * float(np.ptp(model.initial_opinions))
        peaks = clusters_by_density(np.asarray(model.opinions), np.nextafter(epsilon, np.inf))
        sizes, means = peaks.sizes, peaks.opinions.tolist()
    offsets = np.cumsum(sizes) - sizes
    biggest = np.argsort(-sizes, kind="stable")[:_MAX_CAMPS]
    return [Camp(int(offsets[k]), int(sizes[k]), means[k]) for k in sorted(biggest)]
