"""The paper's claims about balancing and curious agents.

A strategy's gain is the biggest cluster's share of the group, minus that of plain agents with the
same seed, n and mu, averaged over the transition from two clusters to one. Its unit, "points", is
percentage points.
"""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from wd_mesa._base import Floats
from wd_mesa.paper._baseline_claims import MIN_EFFECT, SPLIT_LOSS
from wd_mesa.paper._claims import AllowedRange, Claim
from wd_mesa.paper._grid import F_MAXES, GRID, GridCurve, GridRuns, biggest_share, epsilons
from wd_mesa.paper._measures import GeometricMean, Mean, Measure

# The paper puts the plateau of two clusters at 0.2, and consensus above 0.3.
_TRANSITION = epsilons(0.2, 0.3)
_F_MAXES_ABOVE_ZERO = tuple(f_max for f_max in F_MAXES if f_max > 0)
_F_MAXES_ABOVE_ONE = tuple(f_max for f_max in F_MAXES if f_max > 1)
_COMMON_F_MAXES = 2, 4, 8  # those above 1 that the grid has at every size
_HELPS = AllowedRange("points", low=MIN_EFFECT)
_HARMS = AllowedRange("points", high=-MIN_EFFECT)
_NO_HELP = AllowedRange("points", high=MIN_EFFECT)
_OTHER_SIZES = [
    GridCurve(n, mu, strategy)
    for n in (50, 100, 500, 1000)
    for strategy in GRID["small" if n < 200 else "large"]["strategy"]
    for mu in (0.2, 0.5)
]


def _gain(
    grid: GridRuns, curve: GridCurve, f_maxes: Sequence[int], at: Sequence[float] = _TRANSITION
) -> Floats:
    """Return each replicate's gain, averaged over some `f_max`."""
    shares = [biggest_share(grid, curve._replace(f_max=f_max), at) for f_max in f_maxes]
    return np.mean(shares, axis=0) - biggest_share(grid, curve._replace(f_max=0), at)


def _gains(strategy: str, mu: float, f_maxes: Sequence[int], grid: GridRuns) -> Iterator[Measure]:
    for f_max in f_maxes:
        gain = _gain(grid, GridCurve(200, mu, strategy), [f_max])
        yield Mean(f"f_max = {f_max}", gain, SPLIT_LOSS)


def _balancing_minus_curious(grid: GridRuns) -> Iterator[Measure]:
    for f_max in _F_MAXES_ABOVE_ZERO:
        balancing = biggest_share(grid, GridCurve(200, 0.5, "balancing", f_max), _TRANSITION)
        curious = biggest_share(grid, GridCurve(200, 0.5, "curious", f_max), _TRANSITION)
        yield Mean(f"f_max = {f_max}", balancing - curious, SPLIT_LOSS)


def _gain_difference(one: GridCurve, other: GridCurve, grid: GridRuns) -> Iterator[Measure]:
    difference = _gain(grid, one, _F_MAXES_ABOVE_ONE) - _gain(grid, other, _F_MAXES_ABOVE_ONE)
    yield Mean("f_max = 2 to 32", difference, SPLIT_LOSS)


def _sixteen_minus_thirty_two(grid: GridRuns) -> Iterator[Measure]:
    sixteen = biggest_share(grid, GridCurve(mu=0.2, f_max=16), _TRANSITION)
    thirty_two = biggest_share(grid, GridCurve(mu=0.2, f_max=32), _TRANSITION)
    yield Mean("16 minus 32", sixteen - thirty_two, SPLIT_LOSS)


def _slowdowns(strategy: str, grid: GridRuns) -> Iterator[Measure]:
    def log_time(mu: float, f_max: int) -> Floats:
        curve = GridCurve(200, mu, strategy, f_max)
        return np.log(grid.values("encounters", curve, _TRANSITION)).mean(axis=0)

    for mu in 0.2, 0.5:
        helpful_f_maxes = (32,) if (strategy, mu) == ("curious", 0.2) else _F_MAXES_ABOVE_ONE
        for f_max in helpful_f_maxes:
            slowdown = log_time(mu, f_max) - log_time(mu, 0)
            yield GeometricMean(f"mu = {mu}, f_max = {f_max}", slowdown, outlier_size=1)


def _label(curve: GridCurve) -> str:
    return f"n = {curve.n:,}, {curve.strategy}, mu = {curve.mu}"


def _gains_at_other_sizes(grid: GridRuns) -> Iterator[Measure]:
    for curve in _OTHER_SIZES:
        if (curve.strategy, curve.mu) != ("curious", 0.2):
            yield Mean(_label(curve), _gain(grid, curve, _COMMON_F_MAXES), SPLIT_LOSS)


def _shifts_at_other_sizes(grid: GridRuns) -> Iterator[Measure]:
    at = epsilons(0.2, 0.35)  # small groups take longer to complete the transition
    width = 0.01 * len(at)  # of that range of epsilon
    for curve in _OTHER_SIZES:
        gain = _gain(grid, curve, _COMMON_F_MAXES, at)
        gain_at_200 = _gain(grid, curve._replace(n=200), _COMMON_F_MAXES, at)
        # Moving a step of height SPLIT_LOSS sideways by s covers an area of SPLIT_LOSS * s.
        yield Mean(_label(curve), (gain - gain_at_200) * width / SPLIT_LOSS, outlier_size=width)


STRATEGY_CLAIMS: list[Claim[GridRuns]] = [
    Claim(
        "same-at-half",
        "4.1",
        "At mu = 0.5, balancing and curious agents do equally well.",
        "The gain of balancing minus that of curious agents, at each f_max from 1 to 32. The two "
        "are equal in distribution, not run by run.",
        AllowedRange("points", -1, 1),
        _balancing_minus_curious,
    ),
    *(
        Claim(
            f"{strategy}-helps-{name}",
            "4.3",
            f"At mu = {mu}, {strategy} agents foster consensus for every f_max above 1.",
            "The gain at each f_max from 2 to 32.",
            _HELPS,
            partial(_gains, strategy, mu, _F_MAXES_ABOVE_ONE),
        )
        for strategy, mu, name in (
            ("balancing", 0.5, "at-half"),
            ("curious", 0.5, "at-half"),
            ("balancing", 0.2, "when-cautious"),
        )
    ),
    Claim(
        "caution-strengthens-balancing",
        "4.3",
        "Caution strengthens the effect of balancing.",
        "The gain at mu = 0.2 minus that at 0.5, averaged over f_max from 2 to 32.",
        _HELPS,
        partial(_gain_difference, GridCurve(mu=0.2), GridCurve(mu=0.5)),
    ),
    Claim(
        "caution-spares-curiosity",
        "4.3",
        "Caution doesn't strengthen the effect of curiosity.",
        "The gain at mu = 0.2 minus that at 0.5, averaged over f_max from 2 to 32.",
        _NO_HELP,
        partial(_gain_difference, GridCurve(200, 0.2, "curious"), GridCurve(200, 0.5, "curious")),
    ),
    Claim(
        "cautious-curious-harm",
        "4.3 and 5",
        "Cautious curious agents can harm consensus at a low f_max.",
        "The gain at mu = 0.2, for f_max = 1, 2 and 4.",
        _HARMS,
        partial(_gains, "curious", 0.2, (1, 2, 4)),
        one_is_enough=True,
    ),
    Claim(
        "cautious-curious-help",
        "4.3, figure 6",
        "Cautious curious agents can foster consensus at a high f_max.",
        "The gain at mu = 0.2, for f_max = 16 and 32.",
        _HELPS,
        partial(_gains, "curious", 0.2, (16, 32)),
        one_is_enough=True,
    ),
    Claim(
        "curious-only-if-not-cautious",
        "Abstract",
        "Curious agents foster consensus only if they aren't cautious.",
        "The gain at mu = 0.2, at each f_max from 1 to 32. Read strictly, this conflicts with "
        "the paper's own figure 6.",
        _NO_HELP,
        partial(_gains, "curious", 0.2, _F_MAXES_ABOVE_ZERO),
    ),
    Claim(
        "balancing-beats-curiosity",
        "5",
        "On the whole, balancing does more for consensus than curiosity.",
        "The gain of balancing minus that of curious agents, averaged over f_max from 2 to 32, at "
        "mu = 0.2, since the paper has them equal at 0.5.",
        _HELPS,
        partial(_gain_difference, GridCurve(mu=0.2), GridCurve(200, 0.2, "curious")),
    ),
    Claim(
        "sixteen-beats-thirty-two",
        "4.3, footnote",
        "Cautious balancing agents do slightly better with f_max = 16 than with 32.",
        "The gain with f_max = 16 minus that with 32, at mu = 0.2. The paper calls the effect "
        "small, so any lead counts.",
        AllowedRange("points", low=0),
        _sixteen_minus_thirty_two,
    ),
    *(
        Claim(
            f"{strategy}-costs-time",
            "4.3",
            f"Wherever {strategy} agents foster consensus, they take longer to settle.",
            "The encounters until the stop rule holds, over those of plain agents: the geometric "
            f"mean over epsilon from 0.2 to 0.3, {where}.",
            AllowedRange("times as long", low=1.01),
            partial(_slowdowns, strategy),
        )
        for strategy, where in (
            ("balancing", "at each mu and each f_max from 2 to 32"),
            ("curious", "at mu = 0.5 for each f_max from 2 to 32, and at mu = 0.2 for 32"),
        )
    ),
    Claim(
        "other-sizes-direction",
        "4.3",
        "What helps 200 agents also helps 50, 100, 500 and 1,000.",
        "The gain, averaged over f_max = 2, 4 and 8, at each size: of balancing agents at both mu "
        "and, where the grid has them, of curious agents at mu = 0.5.",
        _HELPS,
        _gains_at_other_sizes,
    ),
    Claim(
        "other-sizes-amount",
        "4.3",
        "The transition shifts about as far for 50, 100, 500 and 1,000 agents as for 200.",
        "The shift to lower epsilon at each size, strategy and mu, minus that at n = 200. A shift "
        "is the area between the strategy's curve and the plain one from 0.2 to 0.35, over the "
        "transition's height of 50 points, averaged over f_max = 2, 4 and 8. The margin is one "
        "step of the grid.",
        AllowedRange("in epsilon", -0.01, 0.01),
        _shifts_at_other_sizes,
    ),
]
