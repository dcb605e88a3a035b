"""Test whether people moved towards those whom they met."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import stats

from wd_mesa._base import Floats, Ints
from wd_mesa.fitting._regression import Regression
from wd_mesa.fitting._study import MAX_BLOCKS, Study

_FLIPS = 9999
_TRIAL_BOUNDS = np.array([0.13, 0.26, 0.39, 0.52, 0.78, np.inf])  # as shares of the span
_TRIAL_MU = np.array([0.25])
_ALIKE_LEVEL = 0.01


def influence_p_value(study: Study) -> float:
    """Return the p-value of a score test at the best of several bounds, by flipping blocks' signs.

    Each flip may choose its own best bound, so trying many raises no false alarms. The answers are
    taken as they are, so the test rests on no guess at their errors, or at those who gave none.
    """
    known = set(np.flatnonzero(~np.isnan(study.before)).tolist())
    rounds = [[list(known.intersection(group)) for group in groups] for groups in study.rounds]
    study = replace(study, rounds=rounds)
    regression = Regression(study, error_sd=0.0)
    epsilons = study.span * _TRIAL_BOUNDS
    moves = np.hstack([regression.moves(epsilon, _TRIAL_MU) for epsilon in epsilons])
    changes = regression.residuals(regression.changes[:, np.newaxis])
    scores = regression.block_sums(regression.residuals(moves) * changes)
    sizes = np.linalg.norm(scores, axis=0)
    is_usable = sizes > 1e-9 * study.span**2  # the rest is rounding
    if not is_usable.any():
        return 1.0
    return _sign_flip_p_value(scores[:, is_usable] / sizes[is_usable])


def were_alike(study: Study) -> bool:
    """Return whether the first round's groups began more alike than random ones would."""
    numbers, means, deviations = _first_groups(study)
    people, groups = len(numbers), len(np.unique(numbers))
    if not 1 < groups < people:
        return False
    between = means[:, 0].var() * people / (groups - 1)
    within = (deviations[:, 0] ** 2).sum() / (people - groups)
    return bool(between > stats.f.isf(_ALIKE_LEVEL, groups - 1, people - groups) * within)


def convergence_p_value(study: Study) -> float:
    """Return the p-value of a test that the first round's groups narrowed more than the whole did.

    If friends sit together, a stray first answer falls back towards theirs with no influence at
    all. That fools `influence_p_value`, but changes the spread within groups as that between them.
    """
    numbers, means, deviations = _first_groups(study)
    # The groups' means lie along an axis. Without influence, so do people within their groups.
    along = np.linalg.eigh(np.cov(means.T)).eigenvectors[:, -1]
    below = np.array([along[1], -along[0]])
    scores = np.bincount(numbers % MAX_BLOCKS, (deviations @ along) * (deviations @ below))
    return _sign_flip_p_value(scores[:, np.newaxis] / study.span**2)


def _sign_flip_p_value(scores: Floats) -> float:
    """Return how often the highest column sum is as high, with rows' signs flipped at random."""
    signs = np.random.default_rng(0).choice([-1.0, 1.0], (_FLIPS, len(scores)))
    as_high = (signs @ scores).max(axis=1) >= scores.sum(axis=0).max() - 1e-9
    return float((1 + as_high.sum()) / (1 + _FLIPS))


def _first_groups(study: Study) -> tuple[Ints, Floats, Floats]:
    """For those with both answers: their first group, its two means, and their gaps to those."""
    groups = study.rounds[0]
    people = np.concatenate([np.empty(0, int), *groups])
    numbers = np.repeat(np.arange(len(groups)), [len(group) for group in groups])
    answers = pd.DataFrame({0: study.before[people], 1: study.after[people]}, numbers).dropna()
    means = answers.groupby(level=0).transform("mean").to_numpy()
    return answers.index.to_numpy(), means, answers.to_numpy() - means
