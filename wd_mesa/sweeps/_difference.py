"""The difference that a parameter makes, measured replicate by replicate."""

import numpy as np
import pandas as pd

from wd_mesa._base import Floats, InputError, Ints, check_outcome, is_share, varying
from wd_mesa.sweeps._reading import StoredRuns, indexed_by
from wd_mesa.sweeps._summary import FloatMoments


def differences(
    stored: StoredRuns, outcome: str, name: str, first: pd.DataFrame, second: pd.DataFrame
) -> pd.DataFrame:
    """Each of the `first` points less the one of the `second` that differs only in `name`."""
    check_outcome(stored.summary, outcome)
    if first[name].nunique(dropna=False) > 1 or second[name].nunique(dropna=False) > 1:
        raise InputError(f"Each side of a difference takes a single {name}, not a list or a range.")
    if first["point"].equals(second["point"]):
        raise InputError(f"A difference needs two different values of {name}.")
    by = varying(pd.concat([first, second]), [name])
    first, second = _matched(first, second, by, name)

    gaps = FloatMoments(len(first))
    for ones, others in stored.paired(outcome, stored.places(first), stored.places(second)):
        gaps.add_rows(ones - others)
    mean, sd = gaps.means_and_sds()
    interval = _of_shares if is_share(stored.summary, outcome) else _of_means
    low, high = interval(mean, sd, gaps.counts)
    unstable = first["unstable_runs"].to_numpy() + second["unstable_runs"].to_numpy()
    answers = {"difference": mean, "low": low, "high": high, "pairs": gaps.counts}
    return indexed_by(pd.DataFrame(answers | {"unstable_runs": unstable}), first[by])


def _matched(
    first: pd.DataFrame, second: pd.DataFrame, by: list[str], name: str
) -> tuple[pd.DataFrame, pd.DataFrame]:
    if not by:
        return first, second
    pairs = first[[*by, "point"]].merge(second[[*by, "point"]], on=by, suffixes=(" 1", " 2"))
    if pairs.empty:
        raise InputError(f"No two points differ in {name} alone: {' or '.join(by)} changes too.")
    ones, others = (side.set_index("point", drop=False) for side in (first, second))
    return ones.loc[pairs["point 1"]], others.loc[pairs["point 2"]]


def _of_means(mean: Floats, sd: Floats, pairs: Ints) -> tuple[Floats, Floats]:
    """Student's interval."""
    from scipy.special import stdtrit

    half = stdtrit(pairs - 1, 0.975) * sd / np.sqrt(np.maximum(pairs, 1))
    return mean - half, mean + half


def _of_shares(mean: Floats, sd: Floats, pairs: Ints) -> tuple[Floats, Floats]:
    """Bonett and Price's interval, which adds a pair that differs each way.

    Student's would have no width where no pair happens to differ.
    """
    from scipy.special import ndtri

    differing = np.nan_to_num(sd) ** 2 * (pairs - 1) + mean**2 * pairs
    centre = mean * pairs / (pairs + 2)
    half = ndtri(0.975) * np.sqrt(((differing + 2) / (pairs + 2) - centre**2) / (pairs + 2))
    return np.maximum(centre - half, -1), np.minimum(centre + half, 1)
