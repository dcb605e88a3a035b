"""The claims of the paper's section 3: its theorems, and the distribution of the widest gap."""

import itertools
from collections.abc import Callable, Iterator
from functools import partial

from scipy.optimize import brentq

from wd_mesa import theory
from wd_mesa._base import Floats
from wd_mesa.paper._claims import AllowedRange, Claim
from wd_mesa.paper._experiments import GAP_PROFILES, GAP_SIZES, PROFILES, Experiments
from wd_mesa.paper._measures import Counterexamples, Mean, Measure, Percentage

_BELOW, _ABOVE = 0.999, 1.001  # factors that put epsilon just beside a threshold
_SIZES = 200, 1000, 10_000
_OUTLIER_SIZE = 0.1  # in opinion units
_TRIALS = f"Counterexamples in {PROFILES} random profiles of 5, 10 or 20 agents"


def _theorem(
    id: str, section: str, statement: str, how: str, measure: Callable[..., Iterator[Measure]]
) -> Claim[Experiments]:
    test = f"{_TRIALS}, {how}. A single one contradicts the claim."
    return Claim(id, section, statement, test, AllowedRange("% of trials failing", high=5), measure)


def _mean_counterexamples(data: Experiments) -> Iterator[Measure]:
    for strategy in "plain", "balancing", "curious":
        yield Counterexamples(f"{strategy} agents", (data.drifts(strategy) > 1e-12).astype(float))


def _max_gap_counterexamples(data: Experiments) -> Iterator[Measure]:
    for regime in "phone-chain", "random":
        consensus = data.consensus(regime, 0.5, lambda x: _BELOW * theory.max_gap(x))
        yield Counterexamples(f"{regime} regime", consensus)


def _chain_counterexamples(
    bound: Callable[[Floats, float], float], data: Experiments
) -> Iterator[Measure]:
    def just_above(mu: float, opinions: Floats) -> float:
        return _ABOVE * bound(opinions, mu)

    for mu in 0.2, 0.5:
        consensus = data.consensus("phone-chain", mu, partial(just_above, mu))
        yield Counterexamples(f"mu = {mu}", 1 - consensus)


def _split_counterexamples(factor: float, data: Experiments) -> Iterator[Measure]:
    consensus = data.consensus("split", 0.2, lambda x: factor * theory.epsilon_high(x))
    # Below epsilon_high a consensus breaks the theorem, and above it the lack of one does.
    yield Counterexamples("mu = 0.2", consensus if factor < 1 else 1 - consensus)


def _distance_from_half(data: Experiments, n: int) -> Floats:
    return abs(data.bounds(n)["epsilon_high"].to_numpy() - 0.5)


def _approach_to_half(data: Experiments) -> Iterator[Measure]:
    for small, large in itertools.pairwise(_SIZES):
        fall = _distance_from_half(data, small) - _distance_from_half(data, large)
        yield Mean(f"n = {small:,} to {large:,}", fall, _OUTLIER_SIZE)


def _final_distance_from_half(data: Experiments) -> Iterator[Measure]:
    yield Mean(f"n = {_SIZES[-1]:,}", _distance_from_half(data, _SIZES[-1]), _OUTLIER_SIZE)


def _formula_errors(data: Experiments, *, as_printed: bool) -> Iterator[Measure]:
    def above_half(epsilon: float, n: int) -> float:
        return theory.max_gap_probability(n, epsilon, as_printed=as_printed) - 0.5

    for n in GAP_SIZES:
        median = brentq(above_half, 0, 1, args=(n,))
        yield Percentage(f"n = {n}", (data.max_gaps(n) > median).astype(float), baseline=50)


_FORMULA_TEST = (
    f"At the epsilon where the formula gives 50%: the share of {GAP_PROFILES:,} random profiles "
    "that have a wider gap, minus 50%, for n = 5, 10, 20, 50 and 200."
)

THEORY_CLAIMS: list[Claim[Experiments]] = [
    _theorem(
        "mean-conserved",
        "Lemma 1",
        "The mean opinion never changes.",
        "each run until stable at epsilon = 0.3 and mu = 0.2: the mean moves by more than 1e-12",
        _mean_counterexamples,
    ),
    _theorem(
        "below-max-gap",
        "3, Proposition 1",
        "No consensus is possible below the widest gap.",
        "at mu = 0.5: consensus at 0.1% below the widest gap",
        _max_gap_counterexamples,
    ),
    _theorem(
        "above-chain-bound",
        "3, Proposition 1",
        "The phone chain reaches consensus above the chain bound.",
        "on the phone chain: no consensus at 0.1% above the bound",
        partial(_chain_counterexamples, theory.chain_bound),
    ),
    _theorem(
        "above-corollary-bound",
        "3, Corollary 1",
        "The phone chain reaches consensus above the corollary's bound.",
        "on the phone chain: no consensus at 0.1% above the bound",
        partial(_chain_counterexamples, theory.corollary_bound),
    ),
    _theorem(
        "below-epsilon-high",
        "3, Proposition 2",
        "Below epsilon_high, keeping two groups apart for a while prevents consensus for good.",
        "split for up to 100 steps and then mixed: consensus at 0.1% below epsilon_high",
        partial(_split_counterexamples, _BELOW),
    ),
    _theorem(
        "above-epsilon-high",
        "3, Proposition 2",
        "Above epsilon_high, consensus follows once everybody can meet again.",
        "split for up to 100 steps and then mixed: no consensus at 0.1% above epsilon_high",
        partial(_split_counterexamples, _ABOVE),
    ),
    Claim(
        "epsilon-high-approaches-half",
        "3",
        "epsilon_high comes closer to 0.5 as the group grows.",
        f"The fall in its mean distance from 0.5, over {PROFILES} random profiles, from n = 200 "
        "to 1,000 and from 1,000 to 10,000.",
        AllowedRange("opinion units", low=0),
        _approach_to_half,
    ),
    Claim(
        "epsilon-high-near-half",
        "3",
        "epsilon_high is about 0.5 in a very large group.",
        f"Its mean distance from 0.5, over {PROFILES} random profiles of 10,000 agents.",
        AllowedRange("opinion units", high=0.01),
        _final_distance_from_half,
    ),
    Claim(
        "whitworth-as-printed",
        "3, equation 3",
        "Whitworth's formula, as printed, gives the chance of a gap wider than epsilon.",
        _FORMULA_TEST,
        AllowedRange("points", -2, 2),
        partial(_formula_errors, as_printed=True),
    ),
    Claim(
        "whitworth-exact",
        "3, equation 3",
        "The formula for n − 1 gaps on a line gives that chance.",
        _FORMULA_TEST,
        AllowedRange("points", -2, 2),
        partial(_formula_errors, as_printed=False),
        in_paper=False,
    ),
]
