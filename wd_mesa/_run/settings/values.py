"""`Settings`: the checked parameters of a run, and the initial state that a seed gives them."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from wd_mesa._base import (
    LOOK_AHEAD_STEPS,
    MAX_LOOK_AHEAD_STEPS,
    MEDIUM_STEP_LIMIT,
    OPTIONAL_PARAMETERS,
    PARAMETERS,
    SHORT_STEP_LIMIT,
    Floats,
    Indices,
    ModelParameters,
    Stream,
    stream_key,
    uniforms,
)
from wd_mesa._networks import Network
from wd_mesa._run.settings.distributions import Distribution, normal_quantiles
from wd_mesa._run.settings.population import Population
from wd_mesa._run.settings.user_parameters import Owner, make_instance, user_parameters
from wd_mesa.agents import OpinionAgent
from wd_mesa.clusters import reach_of
from wd_mesa.profiles import Profile
from wd_mesa.schedulers import Regime, SplitScheduler


class CampThresholds(NamedTuple):
    """From when the parts of a cluster count as plainly separate camps."""

    min_gap: float
    min_share: float


class Settings(ModelParameters):
    """The model's parameters, checked. Build it with `check_settings`.

    Attributes:
        opinions: A profile, a distribution, or None for the paper's uniform draw.
        user_arguments: The values that were given for the parameters of users' classes.
        has_default_step_limit: Whether the user has left `step_limit` to us.
        model_arguments: In a sweep of a subclass of `WDModel`, the arguments that it is made with.
    """

    strategy: Population
    regime: Regime
    network: Network | None
    opinions: Profile | Distribution | None
    user_arguments: dict[str, Any]
    model_arguments: dict[str, Any]

    def __init__(self, **checked: Any) -> None:
        vars(self).update(checked)
        self._checked = checked
        self.has_default_step_limit = checked["step_limit"] is None
        if self.has_default_step_limit:
            self.step_limit = self._default_step_limit()

    def replace(self, **checked: Any) -> Settings:
        """A copy with other values for some parameters."""
        assert checked.keys() <= self._checked.keys()
        return Settings(**self._checked | checked)

    def arguments(self) -> dict[str, Any]:
        """The keyword arguments that make a `WDModel` with these settings."""
        ours = {name: self._checked[name] for name in (*PARAMETERS, "opinions")}
        return ours | self.user_arguments

    def to_dict(self) -> dict[str, Any]:
        """Each parameter as the plain value that tables and JSON show."""
        values = {name: plain_value(getattr(self, name)) for name in PARAMETERS}
        values["tolerance"] = self.tolerance
        for name in OPTIONAL_PARAMETERS:
            if getattr(self, name) is None:
                del values[name]
        return values | self.user_values

    @property
    def classes(self) -> list[type]:
        """The strategies' classes and the scheduler's."""
        return [*self.strategy.classes, type(self.regime.scheduler)]

    @property
    def parameter_owners(self) -> list[Owner]:
        """The strategies' classes and the scheduler, which may declare user parameters."""
        return [*self.strategy.classes, self.regime.scheduler]

    @functools.cached_property
    def user_values(self) -> dict[str, Any]:
        """Every user parameter's value, given or not. None where two classes' defaults differ."""
        defaults: dict[str, Any] = {}
        for owner in self.parameter_owners:
            for name, parameter in user_parameters(owner).items():
                is_agreed = defaults.get(name, parameter.default) == parameter.default
                defaults[name] = parameter.default if is_agreed else None
        return defaults | self.user_arguments

    def user_arguments_of(self, owner: Owner) -> dict[str, Any]:
        """The user arguments that belong to one strategy or scheduler."""
        declared = user_parameters(owner) if self.user_arguments else {}
        return {name: value for name, value in self.user_arguments.items() if name in declared}

    @property
    def profile(self) -> Profile | None:
        """The initial opinions, if they are the same for every seed."""
        return self.opinions if isinstance(self.opinions, Profile) else None

    @property
    def profile_bounds(self) -> Floats | None:
        """Each person's epsilon, if the profile has a column of them."""
        return self.opinions.epsilons if isinstance(self.opinions, Profile) else None

    @property
    def has_personal_bounds(self) -> bool:
        """Whether `bounds` differ from person to person."""
        return self.epsilon_sd > 0 or self.profile_bounds is not None

    @property
    def ignores_epsilon(self) -> bool:
        """Whether the profile or the classes give everybody a bound in place of `epsilon`."""
        bounds = [getattr(cls, "epsilon", None) for cls in self.strategy.present_classes]
        return self.profile_bounds is not None or all(isinstance(b, int | float) for b in bounds)

    @property
    def meeting_size(self) -> int:
        """`group_size` as a number."""
        return self.n if isinstance(self.group_size, str) else self.group_size

    @property
    def groups_per_step(self) -> int:
        """One if everybody meets at once. Otherwise each person is in about two, as with pairs."""
        return 1 if self.meeting_size == self.n else 2 * self.n // self.meeting_size

    @property
    def reach(self) -> float:
        """The smallest gap that is out of bound."""
        return reach_of(self.epsilon, self.inclusive)

    @property
    def min_major_size(self) -> int:
        """The size from which a cluster is major."""
        return _min_major_size(self.major_share, self.n)

    @property
    def horizon(self) -> int:
        """The step up to which a stable end is checked, unless twice its own step is later."""
        if self.look_ahead is not None:
            return self.look_ahead
        if self.has_default_step_limit:
            return LOOK_AHEAD_STEPS
        return max(LOOK_AHEAD_STEPS, min(self.step_limit, MAX_LOOK_AHEAD_STEPS))

    @property
    def may_look_ahead(self) -> bool:
        """Whether a run looks ahead if the stop rule isn't proven for its code."""
        return self.stop_when_stable and not self.noise and self.look_ahead != 0

    @property
    def may_give_up(self) -> bool:
        """Whether a failed look-ahead ends the run early. Under a lower limit, it needn't."""
        return self.has_default_step_limit and self.step_limit == ModelParameters.step_limit

    @property
    def noise_pool(self) -> Floats:
        """The opinions that noise picks from; see `noise_draws`."""
        if self.opinions is None or not self.noise:
            return np.empty(0)
        if isinstance(self.opinions, Distribution):
            return self.opinions.pool
        return np.array(self.opinions, dtype=np.float64)

    @functools.cached_property
    def opinion_range(self) -> tuple[float, float]:
        """The scale that the initial opinions lie on, whatever the seed."""
        if self.opinions is None:
            return 0.0, 1.0
        if isinstance(self.opinions, Distribution):
            return self.opinions.extent(self.n)
        low, high = np.histogram_bin_edges(self.opinions.opinions, 1).tolist()
        return low, high

    @property
    def camp_thresholds(self) -> CampThresholds:
        """The gap is a twentieth of the range. With noise, a camp needs a tenth of its cluster."""
        width = 1.0 if self.opinions is None else float(np.ptp(self.initial_opinions(0)))
        return CampThresholds((width or 1.0) / 20, 0.1 if self.noise else 0.0)

    def initial_opinions(self, run_seed: int) -> Floats:
        """The given opinions, or else the seed's."""
        if self.opinions is None:
            return uniforms(stream_key(run_seed, Stream.OPINIONS), self.n)
        if isinstance(self.opinions, Distribution):
            return self.opinions.draw(self.n, run_seed)
        return np.array(self.opinions, dtype=np.float64)

    def initial_agents(self, run_seed: int) -> Iterator[tuple[Callable[..., OpinionAgent], float]]:
        """For each person, what makes the agent from (model, opinion), and that opinion."""
        factories: list[Callable[..., OpinionAgent]] = []
        for cls in self.strategy.classes:
            values = self.user_arguments_of(cls)
            factories.append(functools.partial(make_instance, cls, values) if values else cls)
        assigned = [factories[index] for index in self.strategy.assign(self.n, run_seed).tolist()]
        return zip(assigned, self.initial_opinions(run_seed).tolist(), strict=True)

    def bounds(self, run_seed: int) -> Floats:
        """Each person's epsilon, unless their class has one of its own."""
        if self.profile_bounds is not None:
            return self.profile_bounds
        if not self.epsilon_sd:
            return np.full(self.n, self.epsilon)
        return np.maximum(self.epsilon + self.epsilon_sd * _standard_normals(self.n, run_seed), 0.0)

    def edges(self, run_seed: int) -> Indices | None:
        """The seed's network, or None if everybody can meet."""
        return None if self.network is None else self.network.edges(self.n, run_seed)

    def _default_step_limit(self) -> int:
        """A million steps, or fewer where stability can't be counted on."""
        if self.noise:
            return SHORT_STEP_LIMIT
        if self.has_personal_bounds or self.strategy.may_have_unequal_traits:
            return MEDIUM_STEP_LIMIT
        scheduler = self.regime.scheduler
        is_split = (
            isinstance(scheduler, SplitScheduler) or getattr(scheduler, "then", "") == "split"
        )
        return MEDIUM_STEP_LIMIT if is_split and self.tolerance else ModelParameters.step_limit


def plain_value(value: Any) -> Any:
    """A checked parameter as a number, a truth value or a name."""
    return "none" if value is None else getattr(value, "name", value)


@functools.lru_cache
def _min_major_size(major_share: float, n: int) -> int:
    return math.ceil(Fraction(repr(major_share)) * n)  # in floats, 7% of 100 is more than 7


@functools.lru_cache(maxsize=1)  # a sweep asks for the same at one point after another
def _standard_normals(n: int, run_seed: int) -> Floats:
    return normal_quantiles(uniforms(stream_key(run_seed, Stream.BOUNDS), n), 0, 1)
