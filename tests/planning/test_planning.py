"""Plans do on Mesa agents what they promise, and verdicts agree with them."""

import numpy as np
import pytest

from wd_mesa import InputError, WDModel
from wd_mesa.planning import Plan, plan_enforce, plan_prevent, plan_timetable, verdicts
from wd_mesa.planning._rounding import format_threshold, round_down, round_up
from wd_mesa.profiles import read_profile
from wd_mesa.theory import _preventing, epsilon_high, max_gap

FIVE = [0, 0.1, 0.4, 0.5, 1]


def groups(seed, count):
    rng = np.random.default_rng(seed)
    for number in range(count):
        n = rng.integers(3, 16)
        opinions = (rng.random(n), rng.integers(1, 8, n), rng.integers(0, 11, n) / 10)[number % 3]
        if np.ptp(opinions) > 0:
            yield opinions, float(rng.choice([0.5, 0.35, 0.1])), bool(number % 2)


def replayed(plan, **changes):
    settings = {"mu": plan.mu, "epsilon": plan.epsilon, "inclusive": plan.inclusive} | changes
    model = WDModel(opinions=plan.profile, regime=plan, rng=1, **settings)
    model.advance(100_000)
    assert model.stable
    return model


def answers(*arguments):
    return tuple(verdict.answer for verdict in verdicts(*arguments))


def test_enforcing_plans_reach_consensus_from_the_epsilon_they_name():
    for opinions, mu, inclusive in groups(1, 90):
        plan = plan_enforce(opinions, mu, inclusive=inclusive)
        needed = plan.epsilon_needed
        assert replayed(plan).consensus
        assert replayed(plan, epsilon=needed, inclusive=True).consensus
        assert replayed(plan, epsilon=np.nextafter(needed, np.inf), inclusive=False).consensus
        assert not replayed(plan, epsilon=needed * (1 - 1e-9)).consensus


def test_the_widest_gap_regime_plays_the_same_meetings():
    opinions = np.random.default_rng(4).random(30)
    plan = plan_enforce(opinions, 0.5)
    model = WDModel(opinions=opinions, epsilon=plan.epsilon, regime="widest-gap")
    model.advance(100_000)
    assert len(plan.meetings) > 0
    assert model.opinions.tolist() == replayed(plan).opinions.tolist()


@pytest.mark.parametrize("share", [0.3, 0.9, 1 - 1e-9])
def test_preventing_plans_leave_a_gap_that_nobody_can_bridge(share):
    for opinions, mu, inclusive in groups(2, 60):
        epsilon = max_gap(opinions) + share * (epsilon_high(opinions) - max_gap(opinions))
        if epsilon_high(opinions) - max_gap(opinions) < 1e-6:
            continue
        plan = plan_prevent(opinions, mu, epsilon, inclusive=inclusive)
        lower, upper = plan.groups
        assert sorted([*lower, *upper]) == list(range(len(opinions)))

        now = np.array(opinions, float)
        for i, j in plan.meetings:
            gap = now[j] - now[i]
            assert abs(gap) <= epsilon if inclusive else abs(gap) < epsilon
            now[i] += mu * gap
            now[j] -= mu * gap
        opened = now[upper].min() - now[lower].max()
        assert opened == plan.gap_opened
        assert opened > epsilon if inclusive else opened >= epsilon

        assert plan.then == "random"
        end = replayed(plan)
        assert not end.consensus
        assert end.opinions[upper].min() - end.opinions[lower].max() >= opened


def test_a_group_that_is_split_already_needs_no_meetings():
    plan = plan_prevent([5, 1, 2, 6], 0.5, 2.5)
    assert len(plan.meetings) == 0
    assert [group.tolist() for group in plan.groups] == [[1, 2], [0, 3]]


def test_an_easier_cut_than_the_papers_is_taken():
    # Proposition 2 cuts off the two at 0. One meeting of 9 and 12 leaves 15 alone.
    plan = plan_prevent([0, 0, 2, 2, 2, 4, 4, 6, 6, 7, 7, 8, 8, 9, 9, 9, 12, 15], 0.5, 4)
    assert len(plan.meetings) == 1
    assert plan.groups[1].tolist() == [17]


@pytest.mark.parametrize("mu", [1e-9, 1e-300])
def test_a_split_that_takes_too_long_is_left_to_the_split_regime(mu, monkeypatch):
    monkeypatch.setattr(_preventing, "MAX_MEETINGS", 1000)
    plan = plan_prevent(FIVE, mu, 0.7)
    assert (len(plan.meetings), plan.then, plan.gap_opened) == (0, "split", None)
    assert [group.tolist() for group in plan.groups] == [[0, 1, 2, 3], [4]]
    assert not replayed(plan, mu=0.3).consensus


def test_without_an_epsilon_prevention_aims_just_below_the_limit():
    plan = plan_prevent(FIVE, 0.2)
    assert plan.epsilon == 0.742
    assert not replayed(plan).consensus


@pytest.mark.parametrize(
    ("opinions", "epsilon", "inclusive", "expected"),
    [
        # Max gap 1, epsilon_low 1.5, chain bound 1.75, epsilon_high 2.
        ([0, 1, 2, 3], 0.5, False, ("impossible", "possible")),
        ([0, 1, 2, 3], 1.4, False, ("impossible", "possible")),
        ([0, 1, 2, 3], 1.5, False, ("impossible", "possible")),
        ([0, 1, 2, 3], 1.5, True, ("possible", "possible")),
        ([0, 1, 2, 3], 1.6, False, ("possible", "possible")),
        ([0, 1, 2, 3], 2, False, ("possible", "possible")),
        ([0, 1, 2, 3], 2, True, ("possible", "impossible")),
        ([0, 1, 2, 3], 2.1, False, ("possible", "impossible")),
        ([1, 1, 2, 2], 1, False, ("impossible", "possible")),
        ([1, 1, 2, 2], 1, True, ("possible", "impossible")),
        ([4, 4], 0, False, ("impossible", "possible")),
        ([4, 4], 0, True, ("possible", "impossible")),
    ],
)
def test_verdicts_worked_by_hand(opinions, epsilon, inclusive, expected):
    assert answers(opinions, 0.5, epsilon, inclusive) == expected


def test_what_rounding_decides_is_not_known():
    assert answers(np.arange(500), 0.5, 2, True)[0] == "not known"
    assert answers([0, 1, 2, 3], 1e-20, 2)[1] == "not known"
    with pytest.raises(InputError, match="slightly smaller epsilon"):
        plan_prevent([0, 1, 2, 3], 1e-20, 2)


def test_a_plan_exists_exactly_where_the_verdict_is_possible():
    seen = set()
    for opinions, mu, inclusive in groups(3, 45):
        thresholds = (max_gap(opinions), plan_enforce(opinions, mu).epsilon_low)
        for epsilon in (*thresholds, epsilon_high(opinions), 1.01 * epsilon_high(opinions)):
            judged = verdicts(opinions, mu, epsilon, inclusive)
            for planner, verdict in zip((plan_enforce, plan_prevent), judged, strict=True):
                seen.add((planner, verdict.answer == "possible"))
                if verdict.answer == "possible":
                    plan = planner(opinions, mu, epsilon, inclusive=inclusive)
                    assert replayed(plan).consensus == (planner is plan_enforce)
                else:
                    with pytest.raises(InputError, match="No plan"):
                        planner(opinions, mu, epsilon, inclusive=inclusive)
    assert len(seen) == 4


def test_reasons_name_the_cause():
    assert "inclusive" in verdicts([1, 2, 3], 0.5, 1).enforce.reason
    assert "at least 1.5" in verdicts([1, 2, 3], 0.5, 1.2).enforce.reason
    assert "0.10000000000000003" in verdicts([0.3, 0.4], 0.5, 0.1, True).enforce.reason


def test_a_plan_refuses_another_group():
    plan = plan_enforce(FIVE, 0.5)
    for others in (FIVE[::-1], FIVE[:4], None):
        with pytest.raises(InputError, match="another group"):
            WDModel(opinions=others, regime=plan)


def test_a_plan_of_ones_own():
    model = WDModel(
        opinions=[0, 4, 8], epsilon=5, regime=Plan([0, 4, 8], [(1, 2)], "phone-chain"), rng=1
    )
    model.run_model()
    assert model.cluster_opinions == [0, 6]


@pytest.mark.parametrize(
    "meetings", [[(0, 0)], [(0, 5)], [(-1, 2)], [(0.5, 1)], [0, 1], [(0, 1), (2,)], "ab", None]
)
def test_bad_meetings_are_refused(meetings):
    with pytest.raises(InputError, match="from 0 to 4"):
        Plan(FIVE, meetings)


@pytest.mark.parametrize("function", [plan_enforce, plan_prevent, verdicts])
@pytest.mark.parametrize(
    ("arguments", "cause"),
    [(([1], 0.5, 1), "opinions"), ((FIVE, 0.6, 1), "mu"), ((FIVE, 0.5, np.nan), "epsilon")],
)
def test_bad_arguments_are_named(function, arguments, cause):
    with pytest.raises(InputError, match=f"{cause} must be"):
        function(*arguments)


def test_short_numbers_stay_on_the_safe_side():
    assert round_up(0.1234561) == 0.123457
    assert round_up(0.1) == round_down(0.1) == 0.1
    assert round_up(1.0, 4, strictly=True) == 1.001
    assert round_down(0.7499, 3) == 0.749
    assert format_threshold(1.00000001234, 1.0) == "1.00000001"


@pytest.mark.parametrize("planner", [plan_enforce, plan_prevent, plan_timetable, verdicts])
def test_a_group_with_bounds_of_its_own_is_refused(planner):
    group = read_profile(b"x,e\n0,1\n1,2\n2,3\n", "x", epsilon_column="e", name="group.csv")
    with pytest.raises(InputError, match="one bound for all"):
        planner(group, 0.5, 1.4)
