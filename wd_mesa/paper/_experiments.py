"""The small experiments behind the paper's theory. Their size doesn't depend on `--runs`."""

import functools
import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pandas as pd

from wd_mesa import theory
from wd_mesa._base import Floats, Stream, stream_key, uniforms
from wd_mesa.model import WDModel
from wd_mesa.sweeps import run_seed_of

PROFILES = 250
TRIAL_SIZES = 5, 10, 20
GAP_SIZES = 5, 10, 20, 50, 200
GAP_PROFILES = 100_000
_GAP_PROFILES_AT_ONCE = 20_000
_STEPS_APART = 100
_STEP_LIMIT = 20_000


class Experiments:
    """Random profiles and runs on Mesa agents. Profile r is that of the grid's replicate r."""

    def __init__(self, seed: int, profiles: int = PROFILES) -> None:
        self.seed, self.profiles = seed, profiles
        self.bounds = functools.cache(self._bounds)
        self.max_gaps = functools.cache(self._max_gaps)

    def profile(self, n: int, replicate: int) -> Floats:
        """Uniform opinions on [0, 1)."""
        return uniforms(stream_key(run_seed_of(self.seed, replicate), Stream.OPINIONS), n)

    def drifts(self, strategy: Any) -> Floats:
        """How far the mean opinion moves in each trial's random run."""
        drifts = []
        for opinions, run in self._trials(mu=0.2):
            model = run(opinions=opinions, epsilon=0.3, strategy=strategy)
            drifts.append(abs(model.opinions.mean() - opinions.mean()))
        return np.array(drifts)

    def consensus(self, regime: str, mu: float, epsilon_of: Callable[[Floats], float]) -> Floats:
        """1 for each trial that ends in consensus, 0 for the others, and NaN if it doesn't end.

        The split regime gives way to the random one, since the paper asks for a lasting split.
        """
        found = []
        for opinions, run in self._trials(mu):
            run = functools.partial(run, epsilon=epsilon_of(opinions))
            if regime == "split":
                apart = run(opinions=opinions, regime=regime, step_limit=_STEPS_APART)
                model = run(opinions=apart.opinions)
            else:
                model = run(opinions=opinions, regime=regime)
            found.append(model.consensus if model.stable else math.nan)
        return np.array(found, float)

    def _trials(self, mu: float) -> Iterator[tuple[Floats, Callable[..., WDModel]]]:
        for trial in range(self.profiles):
            opinions = self.profile(TRIAL_SIZES[trial % len(TRIAL_SIZES)], trial)
            yield opinions, functools.partial(_run, mu=mu, run_seed=run_seed_of(self.seed, trial))

    def _bounds(self, n: int) -> pd.DataFrame:
        """Each profile's bounds from Propositions 1 and 2, at mu = 0.5."""
        profiles = (self.profile(n, replicate) for replicate in range(self.profiles))
        return pd.DataFrame(
            [(theory.chain_bound(each, 0.5), theory.epsilon_high(each)) for each in profiles],
            columns=["chain_bound", "epsilon_high"],
        )

    def _max_gaps(self, n: int) -> Floats:
        """The widest gap in each of many profiles."""
        batches = (
            self.profile(n * _GAP_PROFILES_AT_ONCE, batch).reshape(-1, n)
            for batch in range(GAP_PROFILES // _GAP_PROFILES_AT_ONCE)
        )
        return np.concatenate([np.diff(np.sort(each)).max(axis=1) for each in batches])


def _run(step_limit: int = _STEP_LIMIT, **parameters: Any) -> WDModel:
    model = WDModel(step_limit=step_limit, **parameters)
    model.advance(step_limit)
    return model
