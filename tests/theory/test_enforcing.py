"""The lowest epsilon and the opening that reaches it, against searches and replays."""

import itertools

import numpy as np
import pytest

from wd_mesa.planning import epsilon_low
from wd_mesa.theory import _enforcing, chain_bound, max_gap
from wd_mesa.theory._enforcing import enforcing_opening

MUS = (0.5, 0.4, 0.2, 0.05)


def groups(seed, count, sizes):
    """Unsorted opinions of many kinds, with ties, near ties and rounded decimals."""
    rng = np.random.default_rng(seed)
    kinds = (
        lambda n: rng.random(n),
        lambda n: rng.integers(-3, 4, n).astype(float),
        lambda n: rng.integers(0, 11, n) / 10,
        lambda n: np.cumsum(rng.uniform(0.5, 1, n)),
        lambda n: np.cumsum(rng.choice([0, 0.01, 0.3, 0.5, 1], n)),
        lambda n: 1e6 + 0.1 * np.arange(n),
        lambda n: rng.integers(1, 4, n) + rng.normal(0, 1e-9, n),
    )
    for number in range(count):
        opinions = kinds[number % len(kinds)](int(rng.choice(sizes)))
        yield rng.permutation(opinions), float(rng.choice(MUS))


def replay_agrees(opinions, mu, opening, epsilon):
    """Play the opening and the chain under the inclusive bound, until the outcome is plain."""
    now = opinions.tolist()
    order = np.argsort(opinions, kind="stable").tolist()
    chain = list(itertools.pairwise(order if opening.then == "phone-chain" else order[::-1]))
    for meetings in itertools.chain([opening.meetings.tolist()], itertools.repeat(chain)):
        if max(now) - min(now) <= epsilon:
            return True
        for i, j in meetings:
            gap = now[j] - now[i]
            if abs(gap) > epsilon:
                return False
            now[i] += mu * gap
            now[j] -= mu * gap


def search_finds_consensus(opinions, mu, epsilon, depth):
    """Try every sequence of `depth` meetings, between any two people, then the paper's chain."""
    states = np.sort(opinions)[None, :]
    for _ in range(depth):
        following = [states]
        for i, j in itertools.combinations(range(len(opinions)), 2):
            moved = states[states[:, j] - states[:, i] < epsilon]
            step = mu * (moved[:, j] - moved[:, i])
            moved[:, i] += step
            moved[:, j] -= step
            following.append(np.sort(moved, axis=1))
        states = np.unique(np.concatenate(following), axis=0)
        states = states[np.diff(states).max(axis=1) < epsilon]
        met = widest = np.zeros(len(states))
        for gaps in np.diff(states).T:
            met = gaps + mu * met
            widest = np.maximum(widest, met)
        if (widest < epsilon).any():
            return True
    return False


@pytest.mark.parametrize(
    ("opinions", "mu", "lowest"),
    [
        ([0, 1], 0.5, 1),
        ([2, 2, 2], 0.5, 0),
        ([0, 1, 2], 0.5, 1.5),  # either meeting leaves the third person 1.5 away
        ([0, 1, 2], 0.25, 1.25),
        ([0, 1, 2, 3], 0.5, 1.5),  # the middle pair first; the chain needs 1.75
        ([0, 1, 1, 2], 0.5, 1),  # each of the two in the middle takes one side
        ([0, 0.1, 0.4, 0.5, 1], 0.5, 0.5),  # from the top: gaps of 0.5, 0.35, 0.475, 0.3375
    ],
)
def test_cases_worked_by_hand(opinions, mu, lowest):
    opening = enforcing_opening(np.array(opinions, float), mu)
    assert epsilon_low(opinions, mu) == opening.epsilon_needed == lowest
    assert opening.optimal


def test_exhaustive_search_finds_the_same_threshold():
    above_max_gap = 0
    for opinions, mu in groups(1, 140, [3, 4, 5]):
        low = epsilon_low(opinions, mu)
        if low > 1e-6:
            depth = {3: 9, 4: 7, 5: 6}[len(opinions)]
            assert not search_finds_consensus(opinions, mu, low * (1 - 1e-7), depth)
            assert search_finds_consensus(opinions, mu, low * (1 + 1e-7), depth)
            above_max_gap += low > 1.001 * max_gap(opinions)
    assert above_max_gap > 40  # where the search has something to refute


def test_the_scan_finds_the_best_of_all_orders_of_crossing():
    for opinions, mu in groups(2, 70, [5, 6, 7]):
        gaps = np.diff(np.sort(opinions)).tolist()
        needs = []
        for order in itertools.permutations(range(len(gaps))):
            met = {}
            for k in order:
                met[k] = gaps[k] + mu * (met.get(k - 1, 0) + met.get(k + 1, 0))
            needs.append(max(met.values()))
        assert epsilon_low(opinions, mu) == pytest.approx(min(needs), rel=1e-12)


def test_openings_work_at_exactly_the_epsilon_they_name_and_not_below():
    for opinions, mu in groups(3, 350, [2, 3, 5, 8, 13, 21]):
        opening = enforcing_opening(opinions, mu)
        assert replay_agrees(opinions, mu, opening, opening.epsilon_needed)
        if opening.epsilon_low > 1e-6:
            assert not replay_agrees(opinions, mu, opening, opening.epsilon_low * (1 - 1e-6))


def test_a_long_even_row_survives_rounding():
    opinions = np.linspace(0.3, 1, 90)
    opening = enforcing_opening(opinions, 0.45)
    assert len(opening.meetings) == 0  # meetings would gain nothing but rounding
    assert replay_agrees(opinions, 0.45, opening, opening.epsilon_needed)


def test_openings_are_optimal_and_within_the_papers_bounds():
    for opinions, mu in groups(4, 140, [30, 200, 400]):
        opening = enforcing_opening(opinions, mu)
        rounding = 16 * np.spacing(np.abs(opinions).max())
        assert max_gap(opinions) <= opening.epsilon_needed <= chain_bound(opinions, mu) + rounding
        assert opening.epsilon_needed == pytest.approx(epsilon_low(opinions, mu), abs=rounding)
        assert opening.epsilon_needed == pytest.approx(epsilon_low(-opinions, mu), abs=rounding)
        assert opening.optimal


@pytest.mark.parametrize("mu", [0.5, 0.2])
@pytest.mark.parametrize("step", [1, 0.1])
def test_a_survey_scale_needs_one_meeting_a_gap(mu, step):
    opinions = step * np.random.default_rng(5).integers(1, 8, 10_000)
    opening = enforcing_opening(opinions, mu)
    assert opening.epsilon_needed == max_gap(opinions)
    assert len(opening.meetings) <= 6


def test_an_opening_that_is_too_long_gives_way_to_a_shorter_one_and_says_so(monkeypatch):
    opinions = np.arange(40) + 0.9 * (np.arange(40) >= 20)
    best = enforcing_opening(opinions, 0.5)
    monkeypatch.setattr(_enforcing, "_ATTEMPTS", ((0.0, 20), (0.6, 20)))
    short = enforcing_opening(opinions, 0.5)
    assert best.optimal
    assert not short.optimal
    assert len(short.meetings) <= 20 < len(best.meetings)
    assert best.epsilon_needed < short.epsilon_needed < chain_bound(opinions, 0.5)
    assert replay_agrees(opinions, 0.5, short, short.epsilon_needed)


@pytest.mark.parametrize("mu", [0.5, 1e-12, 5e-324])
@pytest.mark.parametrize("scale", [5e-324, 1e-300, 1e299])
def test_extreme_scales_end(mu, scale):
    opinions = scale * np.array([0.0, 1, 2, 3, 5, 7, 9])
    assert max_gap(opinions) <= enforcing_opening(opinions, mu).epsilon_needed < np.inf
