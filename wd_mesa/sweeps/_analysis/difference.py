"""The paired difference in an outcome between two values of a parameter, with its interval."""

import numpy as np
import pandas as pd

from wd_mesa._base import Floats, InputError, Ints, check_outcome, is_share, varied_parameters
from wd_mesa.sweeps._analysis.intervals import (
    ALPHA,
    ColumnRanges,
    max_unseen_probability,
    pseudo_observation_error,
    rare_effect,
    warn_if_unreliable,
)
from wd_mesa.sweeps._analysis.moments import FloatMoments
from wd_mesa.sweeps._analysis.reading import StoredRuns, index_by_parameters

_MIN_UNTIED_PAIRS = 10
_TOO_FEW_FOR_SIGNIFICANCE = 5  # so many pairs have the same sign by chance once in 16 times


def paired_differences(
    stored: StoredRuns, outcome: str, name: str, first: pd.DataFrame, second: pd.DataFrame
) -> pd.DataFrame:
    """Return each of the `first` points minus the `second` point that differs only in `name`."""
    check_outcome(stored.summary, outcome)
    if first[name].nunique(dropna=False) > 1 or second[name].nunique(dropna=False) > 1:
        raise InputError(f"Each side of a difference takes a single {name}, not a list or a range.")
    if first["point"].equals(second["point"]):
        raise InputError(f"A difference needs two different values of {name}.")
    by = varied_parameters(pd.concat([first, second]), [name])
    first, second = _match_points(first, second, by, name)
    first_positions, second_positions = stored.positions(first), stored.positions(second)

    moments, ranges = FloatMoments(len(first)), ColumnRanges(len(first))
    untied_pairs = np.zeros(len(first), np.int64)
    for values in stored.iter_replicates(outcome):
        differences = values[:, first_positions] - values[:, second_positions]
        moments.add_rows(differences)
        ranges.add_rows(differences)
        untied_pairs += np.count_nonzero(abs(differences) > 0, axis=0)
    mean, sd = moments.means_and_sds()
    pairs = moments.counts

    is_constant = sd <= 1e-12 * abs(mean)  # the tolerance allows for rounding
    is_mostly_tied = untied_pairs < np.minimum(_MIN_UNTIED_PAIRS, pairs / 2)
    warn_if_unreliable(stored.summary, outcome, pairs, is_constant | is_mostly_tied)
    effects = rare_effect(stored.summary, outcome)
    effect = np.maximum(effects[first_positions], effects[second_positions])
    # In these rows a rare pair could differ the other way, which gives the sign test's p-value.
    use_sign_test = is_constant | (pairs <= _TOO_FEW_FOR_SIGNIFICANCE)
    effect = np.where(use_sign_test, np.maximum(effect, 2 * abs(mean)), effect)

    added_error = pseudo_observation_error(ranges.largest_deviations(mean), pairs)
    error = np.hypot(sd / np.sqrt(np.maximum(pairs, 1)), added_error)
    margin, p_value = _margin_and_p_value(mean, error, effect, pairs)
    limit = 1 if is_share(stored.summary, outcome) else np.inf
    columns = {
        "difference": mean,
        "low": np.maximum(mean - margin, -limit),
        "high": np.minimum(mean + margin, limit),
        "pairs": pairs,
        "unstable_runs": first["unstable_runs"].to_numpy() + second["unstable_runs"].to_numpy(),
        "p_value": p_value,
    }
    return index_by_parameters(pd.DataFrame(columns), first[by])


def _match_points(
    first: pd.DataFrame, second: pd.DataFrame, by: list[str], name: str
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the points of both sides that agree on the parameters `by`, row by row."""
    if not by:
        return first, second
    pairs = first[[*by, "point"]].merge(second[[*by, "point"]], on=by, suffixes=(" 1", " 2"))
    if pairs.empty:
        raise InputError(f"No two points differ in {name} alone: {' or '.join(by)} changes too.")
    first = first.set_index("point", drop=False).loc[pairs["point 1"]]
    second = second.set_index("point", drop=False).loc[pairs["point 2"]]
    return first, second


def _margin_and_p_value(
    mean: Floats, error: Floats, effect: Floats, pairs: Ints
) -> tuple[Floats, Floats]:
    """Take the more cautious of the t-test and a test for a rare effect that no pair has shown."""
    from scipy.special import stdtr, stdtrit

    t_margin = stdtrit(pairs - 1, 1 - ALPHA / 2) * error
    margin = np.maximum(t_margin, max_unseen_probability(pairs) * effect)
    with np.errstate(divide="ignore", invalid="ignore"):
        t_tail = stdtr(pairs - 1, -abs(mean) / error)
        unseen_tail = np.maximum(1 - abs(mean) / effect, 0) ** pairs
    p_value = np.clip(2 * np.fmax(t_tail, unseen_tail), np.finfo(float).tiny, 1)
    p_value[np.isnan(margin)] = np.nan  # no pairs, or values that overflow
    is_unknown = (pairs == 1) | (margin == 0)
    return np.where(is_unknown, np.inf, margin), np.where(is_unknown, 1, p_value)
