"""The values of the page's controls, and the model arguments that follow from them."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np

from wd_mesa._base import (
    OPINIONS,
    OPTIONAL_PARAMETERS,
    PARAMETERS,
    RUN_SEED,
    ModelParameters,
    Parameter,
    integer_parameter,
    unknown_name_error,
)
from wd_mesa._networks import K, as_network
from wd_mesa._run import (
    SHARE,
    Settings,
    as_opinions,
    check_settings,
    names_used_by,
    user_parameters,
)
from wd_mesa.agents import OpinionAgent
from wd_mesa.app._inputs.catalog import (
    MAX_PEOPLE,
    MIX,
    SPARSE_NETWORK,
    Catalog,
    check_choice,
    check_people_limit,
)
from wd_mesa.app._inputs.uploads import ProfileUpload
from wd_mesa.profiles import Profile

SHARE_PREFIX = "share_"
MAX_NEIGHBOURS = 20
LIMITED_N = integer_parameter(
    "n", ModelParameters.n, PARAMETERS["n"].meaning, low=2, high=MAX_PEOPLE
)
NEIGHBOURS = replace(
    K,
    name="neighbours",
    meaning="how many links each has, on average",
    allowed=f"an even number from 2 to {MAX_NEIGHBOURS}",
    in_range=lambda k: K.in_range(k) and k <= MAX_NEIGHBOURS,
)
GROUP_CONTROLS = "n", "seed", "opinions"
SHARED_CONTROLS = "epsilon", "mu"  # compared runs have one value, until the user parts them
UNIT_CONTROLS = "epsilon", "epsilon_sd", "tolerance", "cluster_gap"  # in the opinions' units
ADVANCED_CONTROLS = (
    "epsilon_sd",
    "noise",
    "group_size",
    "tolerance",
    "step_limit",
    "major_share",
    *OPTIONAL_PARAMETERS,
)
# The controls whose text is parsed as a number or a boolean.
_PARSED_CONTROLS = {
    name: PARAMETERS[name]
    for name in ("epsilon", "mu", "f_max", "inclusive", "stop_when_stable", *ADVANCED_CONTROLS)
} | {"neighbours": NEIGHBOURS}
FORM_CONTROLS = "against", "values", "runs", "show"  # the form of the Many runs view
PAGE_KEYS = *FORM_CONTROLS, "goal", "view"
# Keys of the query string. The control of a user parameter with such a name gets a prefix.
_RESERVED_KEYS = *PAGE_KEYS, "neighbours", "example", "compare", "upload"


@dataclass(frozen=True)
class GroupConfig:
    """The controls that two compared runs share: the people and the seed."""

    n: int = ModelParameters.n
    seed: int = 1
    opinions: str = OPINIONS.default
    upload: ProfileUpload | None = None

    def with_control(self, name: str, text: str) -> GroupConfig:
        """Return a copy with one of `GROUP_CONTROLS` set from the browser's text."""
        if name == "n":
            return replace(self, n=LIMITED_N.parse(text))
        if name == "seed":
            return replace(self, seed=RUN_SEED.parse(text))
        distribution = as_opinions(text.strip() or OPINIONS.default)  # text never names a file here
        return replace(self, opinions=distribution.name if distribution else OPINIONS.default)

    def sized_for_network(self, catalog: Catalog, config: RunConfig) -> GroupConfig:
        """Return a copy with a person for each node, if the run's network has a fixed size."""
        network = catalog.networks[config.network].value
        if network is None or network.size is None:
            return self
        check_people_limit(network.size, network.name)
        return replace(self, n=network.size)

    @property
    def profile(self) -> Profile | None:
        """The uploaded opinions, if there are any."""
        return self.upload.profile if self.upload else None

    @property
    def names(self) -> tuple[str, ...] | None:
        """People's names, if an upload has them."""
        return self.profile.labels if self.profile else None

    @property
    def size(self) -> int:
        """The number of people."""
        return len(self.profile.opinions) if self.profile else self.n

    @property
    def has_epsilon_column(self) -> bool:
        """Whether an upload gives each person an epsilon."""
        return self.profile is not None and self.profile.epsilons is not None

    def person_number(self, index: int) -> int:
        """Return a person's row of data in the upload, or else their position from 1."""
        return self.profile.rows[index] if self.profile else index + 1

    def person_name(self, index: int) -> str:
        """Return a person's name, or else "Person" and their number."""
        return self.names[index] if self.names else f"Person {self.person_number(index)}"

    @property
    def span(self) -> float:
        """The range of the uploaded opinions, or 1."""
        if self.profile is None:
            return 1.0
        return float(np.ptp(self.profile.opinions)) or 1.0

    @property
    def max_epsilon(self) -> float:
        """The upper end of epsilon's slider: the span, to two significant digits."""
        return float(f"{self.span:.2g}")

    @property
    def epsilon_step(self) -> float:
        """The step of epsilon's slider: a power of ten, about a hundredth of the span."""
        exponent = Decimal(f"{self.max_epsilon:.0e}").adjusted()
        return float(f"1e{exponent - 2}")

    @property
    def default_epsilon(self) -> float:
        """The model's default on this scale, widened so that it reaches a neighbouring answer."""
        gaps = np.diff(np.unique(self.profile.opinions)).tolist() if self.profile else []
        epsilon = max(ModelParameters.epsilon * self.span, 1.5 * min(gaps, default=0))
        return float(f"{epsilon:.2g}")


class RunArguments(NamedTuple):
    """A run's arguments as `WDModel` takes them, and as plain values for the command line."""

    for_model: dict[str, Any]
    for_cli: dict[str, Any]


@dataclass(frozen=True)
class RunConfig:
    """The controls of one run. `strategy`, `regime` and `network` are names in the catalog."""

    epsilon: float = ModelParameters.epsilon
    mu: float = ModelParameters.mu
    strategy: str = ModelParameters.strategy
    shares: dict[str, float] = field(default_factory=lambda: {"balancing": 0.3})
    f_max: int = ModelParameters.f_max
    regime: str = ModelParameters.regime
    network: str = "none"
    neighbours: int = 6
    inclusive: bool = ModelParameters.inclusive
    stop_when_stable: bool = ModelParameters.stop_when_stable
    epsilon_sd: float = ModelParameters.epsilon_sd
    noise: float = ModelParameters.noise
    group_size: int | str = ModelParameters.group_size
    tolerance: float | None = None
    step_limit: int | None = None
    major_share: float = ModelParameters.major_share
    look_ahead: int | None = None
    cluster_gap: float | None = None
    one_sided: bool | None = None
    user_values: dict[str, Any] = field(default_factory=dict)

    def with_control(self, catalog: Catalog, name: str, text: str) -> RunConfig:
        """Return a copy with one control set from the browser's text."""
        user_controls = self.user_controls(catalog)
        drop_downs = {
            "strategy": [*catalog.strategies, MIX],
            "regime": catalog.regimes,
            "network": catalog.networks,
        }
        is_blank = not text.strip()
        changes: dict[str, Any] = {}
        if name in user_controls:
            parameter = user_controls[name]
            value = parameter.default if is_blank else parameter.parse(text)
            changes["user_values"] = self.user_values | {parameter.name: value}
        elif name in _PARSED_CONTROLS:
            is_optional = getattr(RunConfig, name) is None
            changes[name] = None if is_blank and is_optional else _PARSED_CONTROLS[name].parse(text)
            if name == "one_sided" and not changes[name]:
                changes[name] = None  # an empty box leaves no trace in links and code
        elif name in drop_downs:
            changes[name] = check_choice(drop_downs[name], name, text)
            if name == "network" and text != "none" and self.regime not in catalog.network_regimes:
                changes["regime"] = "random"
            chosen = replace(self, **changes)
            lacks_ties = self.network == "none" and catalog.needs_network(
                chosen.strategy, chosen.regime
            )
            if name != "network" and lacks_ties and chosen.regime in catalog.network_regimes:
                changes["network"] = SPARSE_NETWORK
        elif name.startswith(SHARE_PREFIX):
            strategy = name.removeprefix(SHARE_PREFIX)
            check_choice(catalog.mixable_strategies, "strategy", strategy)
            changes["shares"] = self.shares | {strategy: SHARE.parse(text)}
        else:
            known = [*GROUP_CONTROLS, *_PARSED_CONTROLS, *drop_downs, *user_controls]
            raise unknown_name_error("control", name, known)
        return replace(self, **changes)

    def agent_classes(self, catalog: Catalog) -> list[type[OpinionAgent]]:
        """Return the chosen strategy, or those that have a share of the mix."""
        if self.strategy != MIX:
            return [catalog.strategies[self.strategy].value]
        return [catalog.strategies[name].value for name, share in self.shares.items() if share]

    def parameter_owners(self, catalog: Catalog) -> list[Any]:
        """Return the agent classes, and the scheduler if it is the user's."""
        scheduler = catalog.regimes[self.regime].value
        return self.agent_classes(catalog) + ([] if scheduler is None else [scheduler])

    def uses_direction(self, catalog: Catalog) -> bool:
        """Return whether any agent can have a direction, and with it frustration."""
        classes = self.agent_classes(catalog)
        if any(cls.next_direction is not OpinionAgent.next_direction for cls in classes):
            return True
        used = names_used_by(classes)
        return bool({"direction", "frustration", "f_max"} & {*used.reads, *used.writes})

    def user_controls(self, catalog: Catalog) -> dict[str, Parameter]:
        """Return the user parameters that the chosen classes declare, by their control's name."""
        controls = {}
        for owner in self.parameter_owners(catalog):
            for name, parameter in user_parameters(owner).items():
                controls[f"own_{name}" if name in _RESERVED_KEYS else name] = parameter
        return controls

    def base_case(self) -> RunConfig:
        """Return the paper's base case: plain people with one bound, in random pairs."""
        return RunConfig(self.epsilon, self.mu, f_max=self.f_max, inclusive=self.inclusive)

    def default_comparison(self) -> RunConfig:
        """Return the run to compare this with: the base case, or for that, balancing agents."""
        base = self.base_case()
        names = "strategy", "regime", "network", "epsilon_sd", "noise", "group_size", "one_sided"
        is_base = all(getattr(self, name) == getattr(base, name) for name in names)
        return replace(self, strategy="balancing") if is_base else base

    def arguments(self, catalog: Catalog, group: GroupConfig) -> RunArguments:
        """Return the arguments of a run of this group."""
        for_cli = {} if group.profile else {"n": group.n, "opinions": group.opinions}
        for name in PARAMETERS:
            if getattr(self, name, None) is not None:
                for_cli[name] = getattr(self, name)
        regime = catalog.regimes[self.regime]
        for_cli["regime"] = regime.cli_text
        if not self.uses_direction(catalog):
            del for_cli["f_max"]
        declared = [parameter.name for parameter in self.user_controls(catalog).values()]
        for_cli |= {name: value for name, value in self.user_values.items() if name in declared}
        for_model = for_cli | {"opinions": group.profile or group.opinions}
        if regime.value is not None:
            for_model["regime"] = regime.value
        for_cli["strategy"], for_model["strategy"] = self._strategy_text_and_value(catalog)
        for_cli["network"], for_model["network"] = self._network_text_and_value(catalog, group.size)
        return RunArguments(for_model, for_cli)

    def settings(self, catalog: Catalog, group: GroupConfig) -> Settings:
        """Return the checked settings of a run of this group, or raise InputError."""
        arguments = self.arguments(catalog, group).for_model
        user_values = {name: arguments.pop(name) for name in self.user_values if name in arguments}
        return check_settings(user_values, **arguments)

    def _strategy_text_and_value(self, catalog: Catalog) -> tuple[str, Any]:
        if self.strategy != MIX:
            entry = catalog.strategies[self.strategy]
            return entry.cli_text, entry.value
        mix = [(catalog.strategies[name], share) for name, share in self.shares.items() if share]
        if not mix:
            return "plain", "plain"
        text = "+".join(f"{entry.cli_text}={share!r}" for entry, share in mix)
        return text, {entry.value: share for entry, share in mix}

    def _network_text_and_value(self, catalog: Catalog, n: int) -> tuple[str, Any]:
        entry = catalog.networks[self.network]
        if entry.value is not None:
            return entry.cli_text, entry.value
        k = self.neighbours
        text = entry.cli_text.format(k=k, half=k // 2, density=min(1, k / (n - 1)))
        return text, as_network(text)
