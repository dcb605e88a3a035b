"""`fit`: from a study's answers to a `Fit`."""

import math
import statistics
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from wd_mesa._base import ERROR_SD
from wd_mesa.fitting._estimation import (
    Estimate,
    Interval,
    calibrated_regression,
    estimate,
    estimate_without_influence,
)
from wd_mesa.fitting._plot import moves_by_gap
from wd_mesa.fitting._regression import Regression
from wd_mesa.fitting._result import SIGNIFICANCE, Fit
from wd_mesa.fitting._significance import convergence_p_value, influence_p_value, were_alike
from wd_mesa.fitting._study import checked_study


def fit(before: ArrayLike, after: ArrayLike, groups: Any, *, error_sd: float | None = None) -> Fit:
    """Estimate epsilon and mu from each person's answers before and after meeting in groups.

    The same data always give the same fit.

    Args:
        before: Each person's first answer, with NaN or None for no answer; or a `Profile`.
        after: Their second answers, in the same order. Two profiles are matched by their labels,
            or else by their rows.
        groups: Each person's group, under any name or number. For several rounds, give a table
            with a column for each round, or the timetable from `read_plan`. With profiles, this
            may also be the name of an attribute, or a list with one for each round.
        error_sd: The standard deviation of an answer's error of measurement, if you know it.
            By default, all change that stays unexplained is put down to such errors.

    Returns:
        The estimates, their 95% intervals, and a test of whether there was any influence.

    Raises:
        InputError: Fewer than 30 people or 8 groups, or arguments that don't match.

    Example:
        Here 200 people talk in pairs, with epsilon = 4 and mu = 0.3.

        >>> import numpy as np
        >>> from wd_mesa.fitting import fit
        >>> pairs = np.random.default_rng(1).uniform(0, 10, (100, 2))
        >>> gaps = pairs[:, ::-1] - pairs
        >>> after = pairs + 0.3 * gaps * (abs(gaps) < 4)
        >>> found = fit(pairs.ravel(), after.ravel(), groups=np.arange(200) // 2)
        >>> found.finding, round(found.epsilon), round(found.mu, 2)
        ('bound', 4, 0.3)
    """
    known_error = None if error_sd is None else ERROR_SD.check(error_sd)
    study = checked_study(before, after, groups)
    p_value = influence_p_value(study)
    is_alike = were_alike(study)
    if is_alike:
        p_value = max(p_value, convergence_p_value(study))

    if known_error is None:
        start = float(np.nanstd(study.after - study.before)) / math.sqrt(2)
        regression = calibrated_regression(study, math.inf, 0.0, start)
    else:
        regression = Regression(study, known_error)
    equivalent = None
    if p_value >= SIGNIFICANCE:
        epsilon, mu, regression = estimate_without_influence(regression)
    else:
        epsilon, mu, regression = estimate(regression, fits_error=known_error is None)
        if study.step:
            epsilon, equivalent = _on_coarse_scale(epsilon, study.step)

    unweighted = Regression(study, regression.error_sd)
    fitted = unweighted.moves(epsilon.best, np.array([mu.best]))
    changes, moves = unweighted.residuals(np.column_stack([unweighted.changes, fitted])).T
    left = np.sum((changes - moves) ** 2)
    return Fit(
        epsilon=epsilon.best,
        mu=mu.best,
        epsilon_interval=epsilon.interval,
        mu_interval=mu.interval,
        p_value=p_value,
        equivalent_epsilons=equivalent,
        error_sd=regression.error_sd,
        explained=float(1 - left / (changes @ changes)) if left < changes @ changes else 0.0,
        groups_were_alike=is_alike,
        n=len(study.complete),
        group_count=len(study.groups),
        group_size=statistics.median_low(map(len, study.groups)),
        _moves=moves_by_gap(study, changes, moves),
    )


def _on_coarse_scale(epsilon: Estimate, step: float) -> tuple[Estimate, Interval | None]:
    """Widen the interval to whole steps, and return the step in which the estimate lies.

    If opinions are as coarse as the answers, all bounds within a step act like the one in its
    middle. So the interval takes in each step whose middle it has.
    """
    low, high = (end / step for end in epsilon.interval)
    own = math.ceil(epsilon.best / step)
    low = min(low, own - 1, math.ceil(low - 0.5))
    high = max(high, own, np.floor(high + 0.5))
    widened = epsilon._replace(interval=(float(low * step), float(high * step)))
    return widened, None if high == math.inf else ((own - 1) * step, own * step)
