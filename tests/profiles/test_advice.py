"""Advice on ties at epsilon, and on an epsilon too small for the scale."""

import itertools

import numpy as np
import pytest

from wd_mesa.profiles._advice import epsilon_advice

SCALE = [1, 2, 2, 3, 5, 7]


@pytest.mark.parametrize(
    ("opinions", "epsilon", "inclusive", "words"),
    [
        (SCALE, 2, False, ["Ties can decide", "1 and 3", "--inclusive"]),
        (SCALE, 1, False, ["Nobody can move", "--inclusive"]),
        (SCALE, 0.25, False, ["Nobody can move", "from 1 to 7"]),
        (SCALE, 0.25, True, ["Nobody can move", "from 1 to 7"]),
        ([0.1, 0.4], 0.3, True, ["Nobody can move", "0.30000000000000004", "0.30003"]),
        ([0.1, 0.4, 0.5], 0.3, False, ["Rounding decides", "0.30000000000000004"]),
        ([0.4, 0.7], 0.3, False, ["Rounding decides", "0.29999999999999993"]),
    ],
)
def test_advice(opinions, epsilon, inclusive, words):
    (sentence,) = epsilon_advice(opinions, epsilon, inclusive)
    assert all(word in sentence for word in words)


@pytest.mark.parametrize(
    ("opinions", "epsilon", "inclusive"),
    [
        (SCALE, 1, True),
        (SCALE, 1.5, False),
        (SCALE, 10, False),
        (SCALE, 0, False),
        ([3, 3, 3], 0.1, False),
        ([0.4, 0.7], 0.3, True),  # rounded down, so it counts as close, as it should
    ],
)
def test_quiet_when_there_is_nothing_to_say(opinions, epsilon, inclusive):
    assert epsilon_advice(opinions, epsilon, inclusive) == []


def test_quiet_on_continuous_opinions_even_with_a_stray_tie():
    opinions = np.random.default_rng(1).random(100_000)
    assert epsilon_advice(opinions, 0.25, False) == []
    assert epsilon_advice([*opinions, 0.25, 0.5], 0.25, False) == []


def test_ties_are_found_exactly_where_whole_hundredths_have_them():
    rng = np.random.default_rng(2)
    for _ in range(500):
        hundredths, step = rng.integers(-300, 300, size=12), int(rng.integers(1, 200))
        has_tie = any(abs(a - b) == step for a, b in itertools.combinations(hundredths, 2))
        advice = epsilon_advice(hundredths / 100, step / 100, False)
        assert any("--inclusive" in sentence for sentence in advice) == has_tie
