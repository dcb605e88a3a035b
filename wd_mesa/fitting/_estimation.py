"""Estimate epsilon and mu.

The intervals come from least squares, which need no assumption about the errors' shape. Within
them, a likelihood that takes the errors as normal gives the estimates, since it is more precise.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import special, stats

from wd_mesa._base import Floats
from wd_mesa.fitting._regression import DRAWS, Regression
from wd_mesa.fitting._study import Study

_LEVEL = 0.95
_MIN_PASSES, _MAX_PASSES = 2, 10
_ERROR_STEPS = 2
_RESAMPLES = 1000
_FINE_EPSILONS, _FINE_MUS = 25, 15
_POSTERIOR_EPSILONS, _POSTERIOR_MUS = 17, 13
_POSTERIOR_DRAWS = 500_000  # for all seats together
_MUS = np.linspace(0, 0.5, 11)

Interval = tuple[float, float]


class Estimate(NamedTuple):
    """One parameter's best value and its interval."""

    best: float
    interval: Interval


def _coarse_epsilons(study: Study) -> Floats:
    """Return bounds up to the widest gap between answers, and then no bound at all."""
    return np.append(np.linspace(0, study.span, 24)[1:], math.inf)


def calibrated_regression(study: Study, epsilon: float, mu: float, start: float) -> Regression:
    """Return the regression whose error agrees with the residuals at these values."""
    regression = Regression(study, start)
    for _ in range(_ERROR_STEPS):
        regression = Regression(study, regression.implied_error_sd(epsilon, mu))
    return regression


def estimate(regression: Regression, fits_error: bool) -> tuple[Estimate, Estimate, Regression]:
    """Return epsilon, mu and the last regression, starting from this one.

    Each pass renews the error and the weights, and adds a fine grid over the last intervals.
    """
    study = regression.study
    epsilon, mu = _least_squares(regression, _coarse_epsilons(study), _MUS)
    for passes in range(1, _MAX_PASSES + 1):
        last_error_sd = regression.error_sd
        if fits_error:
            regression = calibrated_regression(study, epsilon.best, mu.best, regression.error_sd)
        regression.reweight(epsilon.best, mu.best)
        fine = _grid_around(epsilon.interval, study.span, _FINE_EPSILONS)
        epsilons = np.union1d(_coarse_epsilons(study), fine[fine > 0])
        mus = np.union1d(_MUS, _grid_around(mu.interval, _MUS[-1], _FINE_MUS))
        epsilon, mu = _least_squares(regression, epsilons, mus)
        if passes >= _MIN_PASSES and math.isclose(regression.error_sd, last_error_sd, rel_tol=0.02):
            break
    # A small study's likelihood is flat, so the noise of few draws would shift its estimates.
    draws = int(np.clip(_POSTERIOR_DRAWS // len(study.members), DRAWS, 8 * DRAWS))
    regression = Regression(study, regression.error_sd, draws)
    regression.reweight(epsilon.best, mu.best)
    best_epsilon, best_mu = _posterior_medians(regression, epsilon.interval, mu.interval)
    # With tiny errors, too few gaps lie near the bound to place it more finely than their size.
    margin = min(2 * regression.error_sd, study.span / 100, best_epsilon)
    low, high = epsilon.interval
    interval = min(low, best_epsilon - margin), max(high, best_epsilon + margin)
    return Estimate(best_epsilon, interval), Estimate(best_mu, mu.interval), regression


def estimate_without_influence(regression: Regression) -> tuple[Estimate, Estimate, Regression]:
    """As `estimate`, for no bound. A small enough bound fits any mu, so nothing is ruled out."""
    mus = np.linspace(0, _MUS[-1], 101)
    best = mus[regression.losses(np.array([math.inf]), mus).sum(axis=0).argmin()]
    epsilon = Estimate(regression.study.span, (0.0, math.inf))
    return epsilon, Estimate(float(best), (0.0, float(_MUS[-1]))), regression


def _posterior_medians(
    regression: Regression, epsilon: Interval, mu: Interval
) -> tuple[float, float]:
    """Return the medians of epsilon and mu, for a prior that is flat within these intervals."""
    highest = min(epsilon[1], regression.study.span)
    epsilons = np.linspace(max(epsilon[0], highest / 100), highest, _POSTERIOR_EPSILONS)
    mus = np.linspace(*mu, _POSTERIOR_MUS)
    posterior = special.softmax([[regression.log_likelihood(e, m) for m in mus] for e in epsilons])

    def median(values: Floats, chances: Floats) -> float:
        return float(np.interp(0.5, np.cumsum(chances) - chances / 2, values))

    return median(epsilons, posterior.sum(axis=1)), median(mus, posterior.sum(axis=0))


def _grid_around(interval: Interval, highest: float, count: int) -> Floats:
    low, high = interval[0], min(interval[1], highest)
    margin = (high - low) / 5
    return np.linspace(max(low - margin, 0), min(high + margin, highest), count)


def _least_squares(
    regression: Regression, epsilons: Floats, mus: Floats
) -> tuple[Estimate, Estimate]:
    """Return the best point of a grid, and the values that fit not significantly worse."""
    losses = regression.losses(epsilons, mus)
    blocks = len(losses)
    counts = np.random.default_rng(0).multinomial(blocks, [1 / blocks] * blocks, _RESAMPLES)
    total, resampled = losses.sum(axis=0), np.tensordot(counts, losses, axes=1)
    # The bootstrap's critical value is noisy, so it may raise the textbook's but not lower it.
    textbook = stats.chi2.ppf(_LEVEL, 1) * total.min() / regression.degrees_of_freedom
    few_blocks = stats.f.ppf(_LEVEL, 1, blocks - 1) / stats.chi2.ppf(_LEVEL, 1)

    def profiled(values: Floats, other_axis: int) -> Estimate:
        profile, profiles = total.min(axis=other_axis), resampled.min(axis=other_axis + 1)
        ties = np.flatnonzero(np.isclose(profile, profile.min(), rtol=1e-9, atol=0))
        best = ties[len(ties) // 2]
        bootstrap = np.quantile(profiles[:, best] - profiles.min(axis=1), _LEVEL)
        critical = few_blocks * max(textbook, bootstrap)
        accepted = np.flatnonzero(profile <= profile[best] + critical)
        # The interval reaches to the nearest rejected values, since those between weren't tried.
        bounds = [0.0, *values.tolist(), float(values[-1])]
        return Estimate(float(values[best]), (bounds[accepted[0]], bounds[accepted[-1] + 2]))

    return profiled(epsilons, other_axis=1), profiled(mus, other_axis=0)
