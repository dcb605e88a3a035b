"""A checked set of parameters, and the start of a run that follows from it and a seed."""

from __future__ import annotations

import functools
import math
import secrets
from collections.abc import Iterator
from fractions import Fraction
from numbers import Integral
from typing import Any

import numpy as np

from wd_mesa._base import (
    PARAMETERS,
    RUN_SEED,
    SEED_LIMIT,
    Floats,
    Indices,
    InputError,
    ModelParameters,
    N,
    Stream,
    shown,
    stream_key,
    uniforms,
)
from wd_mesa._networks import Network, as_network
from wd_mesa._run.population import Population, as_population
from wd_mesa.agents import OpinionAgent
from wd_mesa.clusters import reach_of
from wd_mesa.profiles import Profile, as_profile
from wd_mesa.schedulers import RandomScheduler, Regime, as_regime


class Settings(ModelParameters):
    """The model's parameters, checked. Build it with `check_settings`."""

    strategy: Population
    regime: Regime
    network: Network | None
    opinions: Profile | None

    def __init__(self, **checked: Any) -> None:
        vars(self).update(checked)

    def changed(self, **checked: Any) -> Settings:
        """These settings, with other values for some."""
        return Settings(**vars(self) | checked)

    @property
    def reach(self) -> float:
        """The smallest gap that is out of bound."""
        return reach_of(self.epsilon, self.inclusive)

    @property
    def major_from(self) -> int:
        """The size from which a cluster is major."""
        return _major_size(self.major_share, self.n)

    def initial_opinions(self, run_seed: int) -> Floats:
        """The given opinions, or else the seed's: uniform on [0, 1)."""
        if self.opinions is not None:
            return np.array(self.opinions, dtype=np.float64)
        return uniforms(stream_key(run_seed, Stream.OPINIONS), self.n)

    def members(self, run_seed: int) -> Iterator[tuple[type[OpinionAgent], float]]:
        """Each person's class and initial opinion."""
        kinds = self.strategy.assign(self.n, run_seed).tolist()
        classes = map(self.strategy.classes.__getitem__, kinds)
        return zip(classes, self.initial_opinions(run_seed).tolist(), strict=True)

    def edges(self, run_seed: int) -> Indices | None:
        """The seed's network, or None if everybody can meet."""
        return None if self.network is None else self.network.edges(self.n, run_seed)

    def described(self) -> dict[str, Any]:
        """Each parameter as the plain value that tables and JSON show."""
        return {name: describe(getattr(self, name)) for name in PARAMETERS}


def describe(value: Any) -> Any:
    """A checked parameter's plain value: a number, a truth value or a name."""
    return "none" if value is None else getattr(value, "name", value)


def check_settings(**given: Any) -> Settings:
    """Check parameters, alone and together. Those not given take their defaults."""
    values = {
        name: parameter.check(given.get(name, parameter.default))
        for name, parameter in PARAMETERS.items()
        if parameter is not N
    }
    profile = None if given.get("opinions") is None else as_profile(given["opinions"])
    population = as_population(values["strategy"])
    regime = as_regime(values["regime"])
    network = as_network(values["network"])
    if network is not None:
        network = network.matched(profile)
    n = _agreed_size(given.get("n"), profile, population, network)
    if network is not None:
        network.check_size(n)
        check_regime_on_network(regime)
    checked: dict[str, Any] = {"strategy": population, "regime": regime, "network": network}
    return Settings(**values | checked, n=n, opinions=profile)


def check_regime_on_network(regime: Regime) -> None:
    """Refuse a regime that would pair people who aren't neighbours."""
    if type(regime.scheduler) is not RandomScheduler:
        raise InputError(
            f"A network goes with the random regime, which draws its edges. {regime.name} "
            "would let people meet who aren't neighbours."
        )


def check_seed(rng: Any = None, run_seed: Any = None) -> int:
    """The run's seed, from either of its two names. With neither, a fresh one."""
    if run_seed is not None:
        seed = RUN_SEED.check(run_seed)
        if rng is not None and check_seed(rng) != seed:
            raise InputError("rng and run_seed are two names for one seed. Give only one.")
        return seed
    if rng is None:
        return secrets.randbelow(SEED_LIMIT)
    generators = np.random.Generator | np.random.BitGenerator | np.random.SeedSequence
    if isinstance(rng, generators) or (isinstance(rng, Integral) and int(rng) >= SEED_LIMIT):
        # Mesa allows these too. The seed drawn from them is reported, and replays the run.
        return int(np.random.default_rng(rng).integers(SEED_LIMIT))  # type: ignore[arg-type]
    return RUN_SEED.check(rng)


def _agreed_size(
    n: Any, profile: Profile | None, population: Population, network: Network | None
) -> int:
    sizes = {}
    if n is not None:
        sizes[f"n is {shown(n)}"] = N.check(n)
    if profile is not None:
        sizes[f"there are {len(profile.opinions)} opinions"] = len(profile.opinions)
    if population.chosen is not None:
        sizes[f"{len(population.chosen)} strategies are listed"] = len(population.chosen)
    if network is not None and network.size is not None:
        sizes[f"the network has {network.size} nodes"] = network.size
    if len(set(sizes.values())) > 1:
        raise InputError(f"The group's size is unclear: {', but '.join(sizes)}.")
    return N.check(next(iter(sizes.values()), N.default))


@functools.lru_cache
def _major_size(major_share: float, n: int) -> int:
    """The size from which a cluster is major. In floats, 7% of 100 would be more than 7."""
    return math.ceil(Fraction(repr(major_share)) * n)
