"""The paper's results, as properties of the simulation."""

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from support import built_in_strategies, finished, mus, profiles, regimes, seeds

from wd_mesa import WDModel, theory

ABOVE, BELOW = 1 + 1e-6, 1 - 1e-6


@given(profiles, mus, built_in_strategies, regimes, seeds, st.floats(0, 1))
def test_the_mean_is_conserved_and_epsilon_high_never_rises(x, mu, strategy, regime, seed, epsilon):
    model = WDModel(opinions=x, epsilon=epsilon, mu=mu, strategy=strategy, regime=regime, rng=seed)
    model.resume(10)
    for _ in range(10):
        before = theory.epsilon_high(model.opinions)
        model.step()
        assert model.opinions.mean() == pytest.approx(np.mean(x), abs=1e-12)
        assert theory.epsilon_high(model.opinions) <= before + 1e-12


@given(profiles, mus)
def test_the_chain_reaches_consensus_just_above_its_bound(x, mu):
    epsilon = theory.chain_bound(x, mu) * ABOVE + 1e-12
    assert finished(opinions=x, epsilon=epsilon, mu=mu, regime="phone-chain").consensus


@given(profiles, mus, built_in_strategies, regimes, seeds)
def test_no_regime_reaches_consensus_up_to_the_maximal_gap(x, mu, strategy, regime, seed):
    setting = {"mu": mu, "strategy": strategy, "regime": regime, "rng": seed, "step_limit": 300}
    assert finished(opinions=x, epsilon=theory.max_gap(x), **setting).clusters > 1


@given(profiles, mus, seeds)
def test_split_keeps_dissent_just_below_epsilon_high_even_after_a_change_to_random(x, mu, seed):
    assume(max(x) > min(x))
    epsilon = theory.epsilon_high(x) * BELOW
    model = finished(opinions=x, epsilon=epsilon, mu=mu, regime="split", rng=seed)
    assert model.stable
    assert model.clusters > 1
    sizes, encounters = model.cluster_sizes, model.encounters
    model.regime = "random"
    model.resume(30)
    model.run_model()
    assert model.encounters == encounters + 30 * len(x)
    assert model.cluster_sizes == sizes


@given(profiles, mus, built_in_strategies, regimes, seeds)
def test_nothing_keeps_dissent_just_above_epsilon_high(x, mu, strategy, regime, seed):
    epsilon = theory.epsilon_high(x) * ABOVE + 1e-12
    setting = {"mu": mu, "strategy": strategy, "regime": regime, "rng": seed}
    model = WDModel(opinions=x, epsilon=epsilon, **setting)
    model.advance(50)
    model.regime = "random"
    model.run_model()
    assert model.consensus


@given(profiles, mus, built_in_strategies, seeds, st.sampled_from([0.1, 0.25, 0.3]))
def test_limit_opinions_are_where_the_run_goes(x, mu, strategy, seed, epsilon):
    model = finished(opinions=x, epsilon=epsilon, mu=mu, strategy=strategy, f_max=1, rng=seed)
    limits = model.limit_opinions
    model.resume(1500)
    model.advance(1500)
    assert model.opinions == pytest.approx(limits, abs=1e-6)
