"""Draw true opinions that could lie behind answers with errors of measurement."""

import numpy as np
from scipy import constants, special

from wd_mesa._base import Floats
from wd_mesa.fitting._study import Study

_COMPONENTS = 21
_WIDTH = 0.6  # a component's standard deviation, in spacings: enough for a smooth sum
_EM_STEPS = 50


def draw_true_opinions(study: Study, error_sd: float, count: int) -> Floats:
    """Return draws, by person and draw, from each true opinion's distribution given its answer.

    The true opinions are taken as a mixture of evenly spaced normal distributions, whose weights
    are fitted by the EM algorithm. Those with no answer are drawn from the mixture itself.
    """
    answers = study.before[:, np.newaxis]
    has_answer = ~np.isnan(answers)
    centres = np.linspace(np.nanmin(answers), np.nanmax(answers), _COMPONENTS)
    width = _WIDTH * max(centres[1] - centres[0], study.step)
    gaps = np.where(has_answer, answers - centres, 0)
    variance = width**2 + error_sd**2
    likelihoods = np.exp(-0.5 * gaps**2 / variance)
    weights = np.full(_COMPONENTS, 1 / _COMPONENTS)
    for _ in range(_EM_STEPS):
        weights *= (1 / (likelihoods @ weights)) @ likelihoods / len(answers)
    chances = likelihoods * weights / (likelihoods @ weights)[:, np.newaxis]
    trust = np.where(has_answer, width**2 / variance, 0)
    means = centres + trust * gaps  # by person and component

    # Evenly spaced quantiles are far less noisy than random ones.
    quantiles = (np.arange(count) + 0.5) / count
    limits = chances.cumsum(axis=1)[:, np.newaxis, :-1]
    draws = np.take_along_axis(means, (quantiles[:, np.newaxis] > limits).sum(axis=2), axis=1)
    # The golden ratio pairs the two sets of quantiles so that they fill their square evenly.
    normal = special.ndtri(quantiles[np.argsort(np.arange(count) * constants.golden % 1)])
    draws += width * np.sqrt(1 - trust) * normal
    # An error in a person's mean would enter their change and their pull, and pass for influence.
    draws += (chances * means).sum(axis=1, keepdims=True) - draws.mean(axis=1, keepdims=True)
    return np.random.default_rng(0).permuted(draws, axis=1)
