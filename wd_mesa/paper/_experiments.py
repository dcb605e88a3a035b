"""The small experiments that test the paper's theory. Their size doesn't depend on `--runs`."""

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
_TRIAL_SIZES = 5, 10, 20
GAP_SIZES = 5, 10, 20, 50, 200
GAP_PROFILES = 100_000
_GAP_PROFILES_AT_ONCE = 20_000
_STEPS_APART = 100  # the most steps for which the split regime keeps two groups apart
_STEP_LIMIT = 20_000


class Experiments:
    """Random opinions and runs on Mesa agents. Trial r has the seed of the grid's replicate r.

    Attributes:
        profiles: The number of trials. The paper calls a group's opinions its profile.
    """

    def __init__(self, seed: int, profiles: int = PROFILES) -> None:
        self.seed = seed
        self.profiles = profiles
        self.bounds = functools.cache(self._bounds)
        self.max_gaps = functools.cache(self._max_gaps)

    def random_opinions(self, n: int, replicate: int) -> Floats:
        """Return uniform opinions on [0, 1)."""
        return uniforms(stream_key(run_seed_of(self.seed, replicate), Stream.OPINIONS), n)

    def drifts(self, strategy: str | type) -> Floats:
        """Return how far the mean opinion moves in each trial's random run."""
        drifts = []
        for opinions, seed in self._trials():
            model = _run_model(opinions, mu=0.2, epsilon=0.3, strategy=strategy, run_seed=seed)
            drifts.append(abs(model.opinions.mean() - opinions.mean()))
        return np.array(drifts)

    def consensus(self, regime: str, mu: float, epsilon_of: Callable[[Floats], float]) -> Floats:
        """Return for each trial 1 if it ends in consensus, 0 if not, and NaN if it doesn't end.

        A split run goes on under the random regime, since the paper claims that the split lasts.
        """
        outcomes = []
        for opinions, seed in self._trials():
            run = functools.partial(_run_model, mu=mu, epsilon=epsilon_of(opinions), run_seed=seed)
            if regime == "split":
                apart = run(opinions, regime=regime, step_limit=_STEPS_APART)
                model = run(apart.opinions)
            else:
                model = run(opinions, regime=regime)
            outcomes.append(model.consensus if model.stable else math.nan)
        return np.array(outcomes, float)

    def _trials(self) -> Iterator[tuple[Floats, int]]:
        """Yield each trial's opinions and run seed."""
        for trial in range(self.profiles):
            n = _TRIAL_SIZES[trial % len(_TRIAL_SIZES)]
            yield self.random_opinions(n, trial), run_seed_of(self.seed, trial)

    def _bounds(self, n: int) -> pd.DataFrame:
        """Return each trial's bounds from Propositions 1 and 2, at mu = 0.5."""
        rows = []
        for trial in range(self.profiles):
            opinions = self.random_opinions(n, trial)
            rows.append((theory.chain_bound(opinions, 0.5), theory.epsilon_high(opinions)))
        return pd.DataFrame(rows, columns=["chain_bound", "epsilon_high"])

    def _max_gaps(self, n: int) -> Floats:
        """Return the widest gap in each of many groups of n."""
        gaps = []
        for part in range(GAP_PROFILES // _GAP_PROFILES_AT_ONCE):
            groups = self.random_opinions(n * _GAP_PROFILES_AT_ONCE, part).reshape(-1, n)
            gaps.append(np.diff(np.sort(groups)).max(axis=1))
        return np.concatenate(gaps)


def _run_model(opinions: Floats, step_limit: int = _STEP_LIMIT, **parameters: Any) -> WDModel:
    model = WDModel(opinions=opinions, step_limit=step_limit, **parameters)
    model.advance(step_limit)
    return model
