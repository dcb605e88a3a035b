"""Tiny groups, against every timetable that there is."""

import itertools

import numpy as np
import pytest

from wd_mesa.planning import epsilon_low, plan_timetable
from wd_mesa.theory import rounds_lower_bound


def matchings(people):
    if len(people) < 2:
        yield []
        return
    first, *others = people
    yield from matchings(others)
    for partner in others:
        for rest in matchings([other for other in others if other != partner]):
            yield [(first, partner), *rest]


def least_spreads(opinions, mu, epsilon):
    """The least spread after 0, 1, 2 and more rounds, with every possible round tried."""
    states = np.sort([opinions]).astype(float)
    while True:
        yield np.ptp(states, axis=1).min()
        following = []
        for pairs in matchings(range(len(opinions))):
            after = states.copy()
            for i, j in pairs:
                after = after[after[:, j] - after[:, i] < epsilon]
                move = mu * (after[:, j] - after[:, i])
                after[:, i] += move
                after[:, j] -= move
            following.append(after)
        states = np.unique(np.sort(np.concatenate(following)), axis=0)


def tiny_groups(seed, count):
    rng = np.random.default_rng(seed)
    for number in range(count):
        n, mu = 3 + number % 4, (0.5, 0.5, 0.3)[number % 3]
        gaps = rng.integers(0, 3, n) if number % 5 < 2 else rng.uniform(0.5, 1, n)
        opinions = rng.permutation(np.cumsum(gaps))
        if np.ptp(opinions):
            yield opinions, mu, epsilon_low(opinions, mu) * rng.choice([1.02, 1.1, 1.4])


@pytest.mark.parametrize("share", [None, 0.3])
def test_the_fewest_rounds_are_found_and_the_bound_is_no_higher(share):
    checked = []
    for opinions, mu, epsilon in tiny_groups(1, 24):
        within = share and share * epsilon
        timetable = plan_timetable(opinions, mu, epsilon, within=within)
        if (count := len(timetable.rounds)) > 12 - len(opinions):
            continue  # too many to try
        spreads = list(itertools.islice(least_spreads(opinions, mu, epsilon), count))
        assert all(spread >= (within or epsilon) for spread in spreads)
        assert timetable.spread <= (within or epsilon)
        assert timetable.lower_bound <= count
        checked.append(count)
    assert len(checked) > 15
    assert max(checked) >= 5


def test_the_bound_never_excludes_a_spread_that_can_be_reached():
    tight = 0
    for opinions, mu, epsilon in tiny_groups(3, 80):
        for count, least in enumerate(itertools.islice(least_spreads(opinions, mu, epsilon), 5)):
            bound = rounds_lower_bound(opinions.astype(float), mu, epsilon, least + 1e-12, 100)
            assert bound <= count
            tight += bound == count > 1
    assert tight > 50


def test_too_few_rounds_give_the_least_spread():
    checked = 0
    for opinions, mu, epsilon in tiny_groups(2, 16):
        for count, least in enumerate(itertools.islice(least_spreads(opinions, mu, epsilon), 4)):
            if count and least >= epsilon:
                timetable = plan_timetable(opinions, mu, epsilon, rounds=count)
                assert timetable.spread == pytest.approx(least)
                checked += 1
    assert checked > 10
