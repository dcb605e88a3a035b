import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from support import mus, profiles

from wd_mesa import theory

EXAMPLE = [0.5, 0, 1, 0.4, 0.1]


def test_bounds_by_hand():
    assert theory.max_gap(EXAMPLE) == 0.5
    assert theory.chain_bound(EXAMPLE, 0.5) == pytest.approx(0.6375)
    assert theory.corollary_bound(EXAMPLE, 0.5) == 0.75
    assert theory.epsilon_high(EXAMPLE) == pytest.approx(0.75)
    assert theory.split_at(EXAMPLE) == 4


def test_equal_opinions_have_bounds_of_zero():
    same = [0.1] * 7
    assert theory.chain_bound(same, 0.3) == theory.corollary_bound(same, 0.3) == 0
    assert theory.epsilon_high(same) == 0


def test_the_corollary_is_not_thrown_by_rounding():
    assert theory.corollary_bound([0.1, 0.2, 0.3, 0.4], 0.5) == pytest.approx(0.175)


@given(profiles, mus)
def test_bounds_match_the_papers_formulas(opinions, mu):
    x, n = sorted(opinions), len(opinions)
    gaps = np.diff(x)
    chain = max(sum(mu**j * gaps[i - j] for j in range(i + 1)) for i in range(n - 1))
    distances = [np.mean(x[k:]) - np.mean(x[:k]) for k in range(1, n)]
    assert theory.chain_bound(opinions, mu) == pytest.approx(chain)
    assert theory.epsilon_high(opinions) == pytest.approx(max(distances))
    assert distances[theory.split_at(opinions) - 1] == pytest.approx(max(distances))
    if max(gaps):
        terms = math.ceil(round((x[-1] - x[0]) / max(gaps), 9))
        corollary = (1 - mu**terms) / (1 - mu) * max(gaps)
        assert theory.corollary_bound(opinions, mu) == pytest.approx(corollary)


def test_large_groups_far_from_zero():
    n = 100_000
    opinions = 1e12 + np.arange(n)
    assert theory.epsilon_high(opinions) == pytest.approx(n / 2, rel=1e-12)
    assert theory.chain_bound(opinions, 0.5) == pytest.approx(2)


@pytest.mark.parametrize(
    ("n", "epsilon", "exact", "printed"),
    [(5, 0.3, 0.61088, 0.9455), (10, 0.2, 0.757484544, 0.92003072), (2, 0.25, 0.5625, 1)],
)
def test_gap_probability_by_hand(n, epsilon, exact, printed):
    assert theory.max_gap_probability(n, epsilon) == pytest.approx(exact)
    assert theory.max_gap_probability(n, epsilon, as_printed=True) == pytest.approx(printed)


@pytest.mark.parametrize("n", [2, 3, 30, 45, 400, 1000])
@pytest.mark.parametrize("thousandths", [0, 2, 3, 4, 7, 20, 150, 999, 1000])
def test_gap_probability_equals_exact_fractions(n, thousandths):
    for as_printed, gaps, power in (False, n - 1, n), (True, n, n - 1):
        total = sum(
            (-1) ** (k + 1) * math.comb(gaps, k) * max(0, 1000 - k * thousandths) ** power
            for k in range(1, gaps + 1)
        )
        found = theory.max_gap_probability(n, thousandths / 1000, as_printed=as_printed)
        assert found == pytest.approx(float(Fraction(total, 1000**power)), rel=1e-9, abs=1e-300)


@pytest.mark.parametrize("shift", [-3.6, -2, 0, 2, 6])
def test_gap_probability_follows_gumbels_limit_for_large_groups(shift):
    n = 100_000
    found = theory.max_gap_probability(n, (math.log(n) + shift) / n)
    assert found == pytest.approx(1 - math.exp(-math.exp(-shift)), rel=3e-3)


def test_the_exact_probability_is_what_simulation_gives():
    gaps = np.diff(np.sort(np.random.default_rng(1).random((100_000, 5))))
    simulated = (gaps.max(axis=1) > 0.3).mean()
    assert theory.max_gap_probability(5, 0.3) == pytest.approx(simulated, abs=0.006)
