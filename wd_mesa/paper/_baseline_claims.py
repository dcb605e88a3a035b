"""The paper's claims about plain agents who meet at random, all at mu = 0.5."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from wd_mesa._base import Floats, ModelParameters
from wd_mesa.paper._claims import AllowedRange, Claim
from wd_mesa.paper._grid import SIZES, GridCurve, GridRuns, biggest_share, epsilons
from wd_mesa.paper._measures import Mean, Measure, Percentage

# Both are in percentage points of the group. SPLIT_LOSS serves as the `outlier_size` of a `Mean`.
MIN_EFFECT = 0.5  # one agent in 200
SPLIT_LOSS = 50.0  # what the biggest cluster loses when a group ends in halves

_MAJOR_DEFINITION = (
    f"A major cluster holds at least {ModelParameters.major_share:.0%} of the group."
)


def _consensus_shares(outcome: str, grid: GridRuns) -> Iterator[Measure]:
    at = epsilons(0.31, 0.35)
    for epsilon, counts in zip(at, grid.values(outcome, GridCurve(n=1000), at), strict=True):
        yield Percentage(f"epsilon = {epsilon}", np.where(np.isnan(counts), np.nan, counts == 1))


def _excess_clusters(outcome: str, grid: GridRuns) -> Iterator[Measure]:
    at = epsilons(0.05, 0.35)
    for epsilon, counts in zip(at, grid.values(outcome, GridCurve(n=1000), at), strict=True):
        predicted = 50 // round(100 * epsilon)  # 1 / (2 epsilon), rounded down exactly
        yield Mean(f"epsilon = {epsilon}", counts - predicted, outlier_size=1)


def _plateau_flattening(grid: GridRuns) -> Iterator[Measure]:
    def rise(n: int) -> Floats:
        return biggest_share(grid, GridCurve(n), [0.22]) - biggest_share(grid, GridCurve(n), [0.18])

    for n in SIZES:
        if n != 200:
            small, large = sorted((n, 200))
            yield Mean(f"n = {small} to {large:,}", rise(small) - rise(large), SPLIT_LOSS)


def _hill_heights(n: int, grid: GridRuns) -> Iterator[Measure]:
    top = biggest_share(grid, GridCurve(n), [0.19])
    for flank in (0.16, 0.17), (0.21, 0.22):
        height = top - biggest_share(grid, GridCurve(n), flank)
        yield Mean(f"over {flank[0]} and {flank[1]}", height, SPLIT_LOSS)


BASELINE_CLAIMS: list[Claim[GridRuns]] = [
    Claim(
        "consensus-major",
        "2",
        "Above epsilon = 0.3, 1,000 agents nearly always agree, minor clusters aside.",
        "The share of runs with one major cluster, at each epsilon from 0.31 to 0.35. "
        f"{_MAJOR_DEFINITION}",
        AllowedRange("% of runs", low=90),
        partial(_consensus_shares, "major_clusters"),
    ),
    Claim(
        "consensus-strict",
        "2",
        "Above epsilon = 0.3, 1,000 agents nearly always agree, to the last agent.",
        "The share of runs with one cluster, at each epsilon from 0.31 to 0.35. The paper doesn't "
        "say whether minor clusters count here, so both readings are tested.",
        AllowedRange("% of runs", low=90),
        partial(_consensus_shares, "clusters"),
    ),
    Claim(
        "rule-major",
        "2",
        "1,000 agents form roughly 1/(2 epsilon) major clusters, rounded down.",
        "The mean number of major clusters minus the rule's, at each epsilon from 0.05 to 0.35. "
        f"{_MAJOR_DEFINITION}",
        AllowedRange("clusters", -1, 1),
        partial(_excess_clusters, "major_clusters"),
    ),
    Claim(
        "rule-strict",
        "2",
        "The 1/(2 epsilon) rule holds with minor clusters counted too.",
        "The mean number of clusters minus the rule's, at each epsilon from 0.05 to 0.35. The "
        "paper itself leaves minor clusters out of the rule.",
        AllowedRange("clusters", -1, 1),
        partial(_excess_clusters, "clusters"),
        in_paper=False,
    ),
    Claim(
        "plateau",
        "4.3",
        "The plateau at epsilon = 0.2 is flatter in larger groups.",
        "The biggest cluster's rise from epsilon = 0.18 to 0.22 in the smaller group, minus that "
        "in the larger one, for n = 200 against each other size.",
        AllowedRange("points", low=MIN_EFFECT),
        _plateau_flattening,
    ),
    *(
        Claim(
            f"hill-{n}",
            "4.3, footnote",
            f"At n = {n:,}, the biggest cluster has a small hill at epsilon = 0.19.",
            "The biggest cluster at 0.19, minus its mean at 0.16 and 0.17, and minus its mean at "
            "0.21 and 0.22. The paper calls the hill small, so any height counts.",
            AllowedRange("points", low=0),
            partial(_hill_heights, n),
        )
        for n in (500, 1000)
    ),
]
