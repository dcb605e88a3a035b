"""Every timetable, replayed, does what it promises."""

import copy
import itertools
import re

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from support import finished, profiles

from wd_mesa import InputError, WDModel, sweep
from wd_mesa.planning import Timetable, epsilon_low, plan_timetable, verdicts
from wd_mesa.planning._search import annealing, problem

mus = st.sampled_from([0.5, 0.5, 0.37, 0.2, 0.03])
slacks = st.sampled_from([1.001, 1.1, 1.5, 3])
TEN = [0.3, 1.1, 2.0, 3.4, 4.1, 5.5, 6.2, 7.9, 8.3, 9.6]


@pytest.fixture(autouse=True)
def _little_effort(monkeypatch):
    monkeypatch.setattr(annealing, "_MOST_WORK", 400_000)


def play(opinions, rounds, mu):
    """The widest gap met and the final spread, written apart from the product's own replay."""
    now, widest = [float(opinion) for opinion in opinions], 0.0
    for pairs in rounds:
        people = list(itertools.chain(*pairs))
        assert len(set(people)) == len(people) > 0
        for i, j in pairs:
            widest = max(widest, abs(now[i] - now[j]))
            now[i], now[j] = now[i] + mu * (now[j] - now[i]), now[j] + mu * (now[i] - now[j])
    return widest, max(now) - min(now)


def worst_over_corners(opinions, error, rounds, mu):
    """Gaps are linear in the errors, so the worst errors are all of the full size."""
    corners = itertools.product((-error, error), repeat=len(opinions))
    return np.max([play(np.add(opinions, corner), rounds, mu) for corner in corners], axis=0)


def planned(*arguments, **options):
    try:
        return plan_timetable(*arguments, **options, progress=False)
    except InputError as error:
        assume("would take about" not in str(error))
        raise


@settings(max_examples=120)
@given(profiles, mus, slacks, st.booleans(), st.sampled_from([None, 1, 0.4, 0.001]))
def test_a_timetable_keeps_its_promise(opinions, mu, slack, inclusive, share):
    epsilon = slack * epsilon_low(opinions, mu) or 1.0
    within = share and share * epsilon
    timetable = planned(opinions, mu, epsilon, inclusive=inclusive, within=within)
    widest, spread = play(opinions, timetable.rounds, mu)
    assert max(widest, spread) <= epsilon if inclusive else max(widest, spread) < epsilon
    assert spread == timetable.spread <= (within or epsilon)
    assert timetable.reached
    assert timetable.lower_bound <= len(timetable.rounds)
    asked = {"opinions": opinions, "mu": mu, "epsilon": epsilon, "inclusive": inclusive}
    model = finished(**asked, regime=timetable, rng=1)
    assert model.consensus
    assert model.encounters <= 1.1 * len(timetable.meetings) + len(opinions)


@settings(max_examples=60)
@given(
    profiles.map(lambda p: p[:6]),
    mus,
    slacks,
    st.sampled_from([0.003, 0.05, 0.3]),
    st.sampled_from([None, 0.5, 0.02]),
)
def test_a_timetable_bears_the_worst_errors(opinions, mu, slack, error, share):
    epsilon = slack * (epsilon_low(opinions, mu) + 2 * error)
    within = share and share * epsilon
    timetable = planned(opinions, mu, epsilon, error=error, within=within)
    widest, spread = worst_over_corners(opinions, error, timetable.rounds, mu)
    assert widest < epsilon
    assert spread < (within or epsilon)
    assert timetable.worst_spread == pytest.approx(spread, abs=1e-12)
    assert timetable.reached
    assert timetable.error_borne >= error
    assert timetable.lower_bound <= len(timetable.rounds)


@pytest.mark.parametrize("options", [{}, {"within": 0.7}, {"within": 0.3, "error": 0.2}])
def test_the_error_borne_is_exact(options):
    opinions, goal = TEN[:7], options.get("within", 2.5)
    timetable = plan_timetable(opinions, 0.4, 2.5, **options)
    for factor, works in ((0.9999, True), (1.0001, False)):
        error = factor * timetable.error_borne
        widest, spread = worst_over_corners(opinions, error, timetable.rounds, 0.4)
        assert (widest < 2.5 and spread < goal) == works


@pytest.mark.parametrize(("n", "within"), [(40, 0.02), (150, 0.02), (700, 0.1)])
def test_larger_groups_bear_errors_that_pull_them_apart_at_any_cut(n, within):
    opinions = np.random.default_rng(n).random(n)
    timetable = plan_timetable(opinions, 0.5, 0.3, error=0.03, within=within)
    for cut in np.linspace(0, 1, 21):
        widest, spread = play(opinions + 0.03 * np.sign(opinions - cut), timetable.rounds, 0.5)
        assert widest < 0.3
        assert spread <= timetable.worst_spread + 1e-12 < within


@settings(max_examples=120)
@given(
    st.lists(st.integers(0, 19), min_size=3, max_size=9),
    st.sampled_from([1, 10]),
    st.sampled_from([0.5, 0.3, 0.2]),
    st.booleans(),
    st.sampled_from([0, 0, 1, 3, 1000]),
)
def test_there_is_a_timetable_exactly_where_the_verdict_allows(whole, parts, mu, inclusive, nudge):
    opinions = np.divide(whole, parts)
    epsilon = float(f"{epsilon_low(opinions, mu):.12g}")
    epsilon += nudge * np.spacing(epsilon)
    if verdicts(opinions, mu, epsilon, inclusive).enforce.answer == "possible":
        timetable = plan_timetable(opinions, mu, epsilon, inclusive=inclusive)
        worst = max(play(opinions, timetable.rounds, mu))
        assert worst <= epsilon if inclusive else worst < epsilon
        assert timetable.lower_bound <= len(timetable.rounds)
    else:
        with pytest.raises(InputError, match="No timetable"):
            plan_timetable(opinions, mu, epsilon, inclusive=inclusive)


@pytest.mark.parametrize(
    ("opinions", "mu", "epsilon"),
    [
        (np.random.default_rng(0).random(5000), 0.5, 0.15),
        (np.random.default_rng(1).random(1001), 0.1, 0.2),
        (np.random.default_rng(2).normal(size=2000), 0.5, 0.8),
        (np.repeat(np.arange(1, 8), [20, 100, 150, 250, 170, 220, 30]), 0.5, 1.5),
        (
            np.repeat(
                [0, 15, 30, 40, 50, 60, 70, 85, 100], [9, 2, 2, 1, 2, 2, 3, 4, 6] * np.array(90)
            ),
            0.5,
            20,
        ),
    ],
)
def test_large_groups_take_no_more_than_twice_the_bound(opinions, mu, epsilon):
    timetable = plan_timetable(opinions, mu, epsilon)
    assert max(play(opinions, timetable.rounds, mu)) < epsilon
    assert timetable.lower_bound <= len(timetable.rounds) <= 2 * timetable.lower_bound


@pytest.mark.parametrize(("scale", "shift"), [(1e290, 0), (1e-290, 0), (1, -1e9)])
def test_any_scale_will_do(scale, shift):
    opinions = np.multiply(TEN, scale) + shift
    timetable = plan_timetable(opinions, 0.5, 3 * scale)
    assert max(play(opinions, timetable.rounds, 0.5)) < 3 * scale
    assert timetable.lower_bound == plan_timetable(TEN, 0.5, 3).lower_bound


def test_the_same_input_gives_the_same_timetable():
    first = plan_timetable(TEN, 0.5, 2.5).rounds
    plan_timetable(TEN[1:], 0.5, 2.5)
    assert plan_timetable(TEN, 0.5, 2.5).rounds == first


@pytest.mark.parametrize("n", [10, 400])
def test_too_few_rounds_get_as_far_as_they_can(n):
    opinions = np.linspace(0, 10, n)
    full, spreads = plan_timetable(opinions, 0.5, 2.5), [10]
    for count in (1, 2, 3):
        timetable = plan_timetable(opinions, 0.5, 2.5, rounds=count)
        widest, spread = play(opinions, timetable.rounds, 0.5)
        assert widest < 2.5 < spread == timetable.spread < spreads[-1]
        assert (len(timetable.rounds), timetable.reached) == (count, False)
        assert timetable.rounds_needed == len(full.rounds)
        spreads.append(spread)
    assert spreads[1] <= 10 - 2.2  # both ends move by nearly half of epsilon
    assert plan_timetable(opinions, 0.5, 2.5, rounds=1000).rounds == full.rounds


@pytest.mark.parametrize(
    ("opinions", "mu", "epsilon", "within"),
    [
        (np.linspace(0, 1, 400), 0.5, 0.06, None),
        (np.linspace(0, 1, 50), 0.02, 0.3, None),
        (TEN, 0.02, 10, 0.01),
    ],
)
def test_past_the_limit_it_says_what_it_would_take(monkeypatch, opinions, mu, epsilon, within):
    truth = len(plan_timetable(opinions, mu, epsilon, within=within).rounds)
    monkeypatch.setattr(problem, "MAX_ROUNDS", 30)
    with pytest.raises(InputError, match="for this group is 30 rounds") as refusal:
        plan_timetable(opinions, mu, epsilon, within=within)
    message = str(refusal.value).replace(",", "")
    about, fewest = map(int, re.search(r"about (\d+) rounds.* at least (\d+)", message).groups())
    assert fewest <= truth
    assert truth / 2 < about < truth * 2
    if within:
        assert "No epsilon would" in message
    else:
        enough = float(re.search(r"With epsilon = (\S+) it", message)[1])
        assert len(plan_timetable(opinions, mu, enough).rounds) <= 30
    assert len(plan_timetable(opinions, mu, epsilon, within=within, rounds=5).rounds) == 5


@pytest.mark.parametrize("mu", [1e-9, 1e-300])
def test_a_tiny_mu_gets_an_answer(monkeypatch, mu):
    monkeypatch.setattr(problem, "MAX_ROUNDS", 30)
    with pytest.raises(InputError, match=r"With epsilon = 9\.[34] it would fit"):
        plan_timetable(TEN, mu, 2.5)


def test_the_advice_for_too_large_an_error_works():
    with pytest.raises(InputError, match="may be wrong by") as refusal:
        plan_timetable(TEN, 0.5, 2.5, error=0.5)
    epsilon, error = map(float, re.findall(r"of (\S+) or (?:more|less)", str(refusal.value)))
    assert plan_timetable(TEN, 0.5, epsilon, error=0.5).error_borne >= 0.5
    assert plan_timetable(TEN, 0.5, 2.5, error=error).error_borne >= error > 0


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"epsilon": 1}, "gap between the opinions 6.2 and 7.9"),
        ({"epsilon": 1.8}, "has to bridge at least"),
        ({"within": 3}, "closer end than epsilon"),
        ({"within": 0}, "within must be"),
        ({"within": 1e-17}, "finer than rounding"),
        ({"error": -1}, "error must be"),
        ({"rounds": 0}, "rounds must be"),
        ({"rounds": 2.5}, "rounds must be"),
        ({"mu": 0.7}, "mu must be"),
        ({"opinions": np.arange(501) / 100, "within": 0.1, "error": 0.1}, "twice the error"),
    ],
)
def test_refusals_name_the_cause(changes, cause):
    with pytest.raises(InputError, match=cause):
        plan_timetable(**{"opinions": TEN, "mu": 0.5, "epsilon": 2.5} | changes)


@pytest.mark.parametrize("rounds", [[[(0, 1), (1, 2)]], [[]], [[(0, 3)]], [(0, 1)]])
def test_faulty_rounds_of_ones_own_are_refused(rounds):
    assert Timetable([0, 1, 2], [[(0, 1)], [(1, 2)]], 0.5, 2).spread == 0.75
    with pytest.raises(InputError, match=r"Round 1 needs|from 0 to 2"):
        Timetable([0, 1, 2], rounds, 0.5, 2)


def test_a_stored_sweep_carries_on_after_the_timetable_was_looked_at(tmp_path):
    timetable = plan_timetable(TEN, 0.5, 2.5)
    asked = {"opinions": TEN, "epsilon": 2.5, "regime": timetable, "engine": "mesa", "workers": 1}
    sweep(**asked, runs=1, out=tmp_path, progress=False)
    assert timetable.lower_bound <= len(timetable.rounds)
    assert sweep(**asked, runs=2, out=tmp_path, progress=False).runs == 2


def test_a_group_that_agrees_needs_no_rounds():
    timetable = plan_timetable([1, 2, 2], 0.5, 3)
    assert (timetable.rounds, timetable.lower_bound, timetable.spread) == ([], 0, 1)
    assert timetable.error_borne == pytest.approx(1)


def test_agents_hold_the_very_opinions_of_each_round():
    timetable = plan_timetable(TEN, 0.3, 3, within=1)
    regime = copy.deepcopy(timetable)
    regime.encounters_per_step = 1
    model = WDModel(opinions=TEN, mu=0.3, epsilon=3, regime=regime, stop_when_stable=False)
    for pairs, expected in zip(timetable.rounds, timetable.opinions_by_round[1:], strict=True):
        model.advance(len(pairs))
        assert model.opinions.tolist() == expected.tolist()
