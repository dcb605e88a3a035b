"""The claims can fail: on wrong readings of the paper's rule, and on wrong theorems."""

import functools
import warnings

import numba
import numpy as np
import pytest

from wd_mesa import InputWarning, OpinionAgent, sweep, theory
from wd_mesa.paper._baseline_claims import BASELINE_CLAIMS
from wd_mesa.paper._experiments import Experiments
from wd_mesa.paper._grid import GridCurve, GridRuns
from wd_mesa.paper._strategy_claims import STRATEGY_CLAIMS
from wd_mesa.paper._theory_claims import (
    THEORY_CLAIMS,
    _chain_counterexamples,
    _split_counterexamples,
)

CLAIMS = {claim.id: claim for claim in THEORY_CLAIMS + BASELINE_CLAIMS + STRATEGY_CLAIMS}
OURS, PRODUCT, LINE_6_AS_PRINTED, LINES_8_TO_10_AS_PRINTED, SIGNS_SWITCHED = range(5)


@numba.njit
def biggest_if_stable(opinions, epsilon):
    ordered, start, biggest = np.sort(opinions), 0, 0
    for k in range(1, len(ordered)):
        if ordered[k] - ordered[k - 1] >= epsilon:
            start = k
        if ordered[k] - ordered[start] >= epsilon:
            return 0
        biggest = max(biggest, k - start + 1)
    return biggest


@numba.njit
def biggest_clusters(rng, reading, runs, n, epsilon, mu, away):
    """The appendix's loop under one reading, with no code in common with the package."""
    found = np.zeros(runs)
    for run in range(runs):
        x, d = rng.random(n), np.zeros(n, np.int64)
        while not found[run]:
            for _ in range(10 * n):
                i, j = int(rng.random() * n), int(rng.random() * n)
                gap = x[j] - x[i]
                if i == j or abs(gap) >= epsilon:
                    continue
                willing = gap * d[i] >= 0 and (gap * d[j] <= 0 or reading == LINE_6_AS_PRINTED)
                if d[i] * d[j] <= 0 if reading == PRODUCT else willing:
                    x[i] += mu * gap
                    if reading == LINES_8_TO_10_AS_PRINTED:
                        x[j] -= mu * (x[j] - x[i])
                        gap = x[j] - x[i]
                    else:
                        x[j] -= mu * gap
                    d[j] = np.sign(gap) * (-away if reading == SIGNS_SWITCHED else away)
                    d[i] = -d[j]
                else:
                    d[i] -= np.sign(d[i])
                    d[j] -= np.sign(d[j])
            found[run] = biggest_if_stable(x, epsilon)
    return found


class Reading:
    """Stands in for the grid, and simulates the points that a claim asks for."""

    def __init__(self, reading, runs):
        self.simulate = functools.cache(
            functools.partial(biggest_clusters, np.random.default_rng(1), reading, runs)
        )

    def values(self, outcome, curve, at):
        assert outcome == "biggest_cluster"
        away = curve.f_max if curve.strategy == "balancing" else -curve.f_max
        return np.array([self.simulate(curve.n, epsilon, curve.mu, away) for epsilon in at])


@pytest.mark.parametrize(
    ("reading", "runs", "claim"),
    [
        (PRODUCT, 300, "balancing-helps-at-half"),
        (LINE_6_AS_PRINTED, 300, "cautious-curious-help"),
        (LINES_8_TO_10_AS_PRINTED, 40, "same-at-half"),
        (SIGNS_SWITCHED, 40, "balancing-beats-curiosity"),
        (SIGNS_SWITCHED, 40, "caution-strengthens-balancing"),
    ],
)
def test_a_wrong_reading_is_contradicted(reading, runs, claim):
    assert CLAIMS[claim].judge(Reading(reading, runs)).verdict == "contradicted"


def test_our_reading_passes_in_the_same_simulator():
    ours = Reading(OURS, 60)
    for claim in "cautious-curious-help", "cautious-curious-harm", "balancing-beats-curiosity":
        assert CLAIMS[claim].judge(ours).verdict == "supported"
    # True, but 60 runs can't show it.
    assert CLAIMS["same-at-half"].judge(ours).verdict == "inconclusive"


def test_the_grid_lines_runs_up_by_replicate_and_blanks_the_unstable():
    with pytest.warns(InputWarning, match="not stable"):
        result = sweep(
            n=[20, 30],
            epsilon=[0.2, 0.3],
            strategy="balancing",
            f_max=[0, 2],
            step_limit=15,
            runs=20,
            engine="mesa",
            progress=False,
        )
    grid = GridRuns([result])
    found = grid.values("biggest_cluster", GridCurve(30, f_max=2), [0.3, 0.2])
    assert 0 < np.isnan(found).sum() < found.size
    for row in result.rows(n=30, f_max=2).itertuples():
        value = found[int(row.epsilon == 0.2), row.replicate]
        assert value == row.biggest_cluster if row.stable else np.isnan(value)
    model = grid.replay(GridCurve(30, f_max=2), 0.3, replicate=7)
    assert model.encounters == result.rows(n=30, f_max=2, epsilon=0.3, replicate=7).encounters[0]
    assert (model.trajectories.opinions[0] == Experiments(0).random_opinions(30, 7)).all()


class Drifter(OpinionAgent):
    def next_opinion(self, partner):
        return super().next_opinion(partner) + 1e-6


def test_agents_who_move_unequally_shift_the_mean():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", InputWarning)  # that the stop rule doesn't hold for them
        assert Experiments(0, profiles=6).drifts(Drifter).max() > 1e-7


def test_wrong_bounds_meet_counterexamples(monkeypatch):
    few = Experiments(0, profiles=30)
    too_low = _chain_counterexamples(lambda opinions, mu: theory.max_gap(opinions), few)
    assert all(measure.samples.any() for measure in too_low)

    right = theory.epsilon_high
    for error, factor in (1.02, 0.999), (0.98, 1.001):
        monkeypatch.setattr(theory, "epsilon_high", lambda each, by=error: by * right(each))
        assert next(_split_counterexamples(factor, few)).samples.any()
