"""`fit`, against studies that are simulated here, and against the product's own plans."""

import math

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

from wd_mesa import InputError, InputWarning
from wd_mesa.fitting import fit
from wd_mesa.planning import SeatingPlan, Timetable
from wd_mesa.profiles import read_profile


def study(seed, groups=50, size=6, epsilon=2.5, mu=0.3, error=0.5, briefing=0, **more):
    """The answers before and after, and each person's table."""
    generator = np.random.default_rng(seed)
    true = generator.uniform(0, 10, groups * size)
    if more.get("friends"):
        true = true[np.argsort(true + generator.normal(0, 1, len(true)))]
    moved = []
    for table in true.reshape(groups, size):
        shift = generator.normal(0, more.get("moderator", 0))
        for own in table:
            heard = [other for other in table if abs(other - own) < epsilon]
            moved.append(own + 2 * mu * (sum(heard) / len(heard) - own) + shift)
    moved = np.array(moved)
    answers = np.array([true, moved + briefing * (7 - true)])
    answers += generator.normal(0, error, answers.shape)
    if more.get("whole"):
        answers = answers.round().clip(0, 10)
    return *answers, np.arange(len(true)) // size


def contains(interval, value):
    return interval[0] <= value <= interval[1]


@pytest.mark.parametrize(("groups", "size"), [(40, 6), (150, 2)])
@pytest.mark.parametrize(("epsilon", "mu"), [(2.5, 0.3), (4.2, 0.5)])
def test_exact_answers_give_the_true_values(groups, size, epsilon, mu):
    found = fit(*study(1, groups, size, epsilon, mu, error=0))
    assert found.finding == "bound"
    assert found.epsilon == pytest.approx(epsilon, abs=0.1)
    assert found.mu == pytest.approx(mu, abs=0.01)
    assert contains(found.epsilon_interval, epsilon)
    assert contains(found.mu_interval, mu)
    assert found.explained > 0.9


@pytest.mark.parametrize("more", [{}, {"briefing": 0.2}, {"whole": True}], ids=str)
def test_errors_of_measurement_dont_shrink_mu(more):
    """A plain regression is 0.07 too low here."""
    found = fit(*study(2, groups=600, **more))
    assert found.mu == pytest.approx(0.3, abs=0.04)
    assert found.epsilon == pytest.approx(2.5, abs=0.2)
    assert contains(found.epsilon_interval, 2.5)
    assert contains(found.mu_interval, 0.3)
    rounding = 1 / 12 if more.get("whole") else 0
    assert found.error_sd == pytest.approx(math.sqrt(0.25 + rounding), abs=0.04)


@pytest.mark.parametrize(
    "more",
    [
        {"error": 2, "whole": True},
        {"briefing": 0.3},
        {"moderator": 1},
        {"friends": True},
        {"friends": True, "briefing": 0.3},
    ],
    ids=str,
)
def test_what_only_looks_like_influence_raises_few_alarms(more):
    p_values = [fit(*study(seed, groups=30, mu=0, **more)).p_value for seed in range(25)]
    assert sum(p < 0.05 for p in p_values) <= 4


def test_friends_in_a_later_round_raise_few_alarms():
    p_values = []
    for seed in range(20):
        before, after, friends = study(seed, mu=0, error=1, friends=True)
        by_lot = np.random.default_rng(seed).permutation(friends)
        p_values.append(fit(before, after, np.column_stack([by_lot, friends])).p_value)
    assert sum(p < 0.05 for p in p_values) <= 3


def test_a_control_group_under_one_name_draws_a_warning():
    before, after, tables = study(15, mu=0)
    with pytest.warns(InputWarning, match="One group has 120 people, and the median is 6"):
        fit(before, after, tables.clip(max=30))


def test_without_influence_nothing_is_ruled_out_or_planned():
    before, _, tables = study(3)
    found = fit(before, before, tables)
    assert (found.finding, found.p_value, found.mu) == ("no influence", 1, 0)
    assert (found.epsilon_interval, found.mu_interval) == ((0, math.inf), (0, 0.5))
    assert found.report().startswith("300 people gave both answers, and met in 50 groups.")
    assert found.report().splitlines()[-1].startswith("Planning on these values would be unfounded")


def test_influence_without_a_bound():
    found = fit(*study(4, epsilon=math.inf))
    assert found.finding == "no bound"
    assert found.epsilon_interval[0] > 6
    assert found.epsilon_interval[1] == math.inf
    assert found.mu == pytest.approx(0.3, abs=0.05)
    assert "no sign of a bound" in " ".join(found.report().split())
    assert "wd-mesa plan" not in found.report()


def test_a_bound_that_explains_little_is_not_planned_on():
    before, after, tables = study(5, groups=600, epsilon=4, mu=0.3, error=0)
    after += np.random.default_rng(5).normal(0, 2.5, len(after))
    found = fit(before, after, tables, error_sd=0)
    assert (found.finding, found.error_sd) == ("bound", 0)
    assert found.mu == pytest.approx(0.3, abs=0.06)
    assert "unfounded: the model explains less than 10%" in found.report()


def test_influence_among_friends_is_found_and_qualified():
    found = fit(*study(6, friends=True))
    assert found.groups_were_alike
    assert found.p_value < 0.01
    assert "more alike" in " ".join(found.report().split())
    assert not fit(*study(6)).groups_were_alike


@pytest.mark.parametrize("step", [1, 0.1, 25])
@pytest.mark.parametrize("epsilon", [2.01, 3])
def test_a_coarse_scale_cant_tell_bounds_within_a_step_apart(step, epsilon):
    opinions = np.random.default_rng(7).integers(0, 11, 240)
    tables = np.arange(240).reshape(40, 6)
    after = SeatingPlan(opinions, [tables], 0.4, epsilon).opinions_by_round[-1]
    found = fit(step * opinions, step * after, np.arange(240) // 6)
    assert found.equivalent_epsilons == pytest.approx((2 * step, 3 * step))
    assert found.epsilon_interval == pytest.approx((2 * step, 3 * step), abs=0.1 * step)
    assert contains(found.epsilon_interval, epsilon * step)
    assert f"above {2 * step:g} and up to {3 * step:g}" in " ".join(found.report().split())


@pytest.mark.parametrize(("kind", "size"), [(SeatingPlan, 5), (Timetable, 2)])
def test_several_rounds_from_a_plan_or_from_columns(kind, size):
    generator = np.random.default_rng(8)
    opinions = generator.uniform(0, 10, 100)
    orders = [generator.permutation(100) for _ in range(3)]
    rounds = [order.reshape(-1, size) for order in orders]
    after = kind(opinions, rounds, mu=0.2, epsilon=3).opinions_by_round[-1]
    found = fit(opinions, after, kind(opinions, rounds, mu=0.5, epsilon=9))
    assert (found.epsilon, found.mu) == pytest.approx((3, 0.2), rel=0.04)
    assert (found.group_count, found.group_size) == (300 // size, size)
    columns = np.argsort(orders).T // size
    assert fit(opinions, after, columns).mu == pytest.approx(found.mu, abs=0.005)
    with_gaps = np.insert([opinions, after], 5, np.nan, axis=1)
    assert fit(*with_gaps, kind(opinions, rounds, mu=0.5, epsilon=9)) == found
    with pytest.raises(InputError, match="made for other answers"):
        fit(opinions + 1, after, kind(opinions, rounds, mu=0.5, epsilon=9))


def test_those_with_one_answer_still_move_the_others():
    before, after, tables = study(9, groups=300, epsilon=4, mu=0.4, error=0.2)
    before[::6] = after[1::6] = np.nan
    found = fit([None if math.isnan(x) else x for x in before], pd.array(after), tables)
    assert found.n == 1200
    assert (found.epsilon, found.mu) == pytest.approx((4, 0.4), rel=0.06)


def test_those_with_no_group_are_left_out_with_a_warning():
    before, after, tables = study(10)
    names = ["" if table == 0 else f"T{table}" for table in tables]
    with pytest.warns(InputWarning, match="no group: 6 of 300"):
        assert fit(before, after, names).n == 294


def test_the_units_and_the_order_hardly_matter():
    before, after, tables = study(11)
    found = fit(before, after, tables)
    assert fit(before, after, tables) == found
    scaled = fit(before / 1e4 - 3, after / 1e4 - 3, tables)
    assert (scaled.epsilon * 1e4, scaled.mu) == pytest.approx((found.epsilon, found.mu), rel=1e-3)
    backwards = fit(before[::-1], after[::-1], tables[::-1])
    assert (backwards.epsilon, backwards.mu) == pytest.approx((found.epsilon, found.mu), rel=0.05)


@pytest.mark.filterwarnings("ignore::wd_mesa.InputWarning")
def test_profiles_that_leave_out_different_people_are_matched_by_row():
    before, after, tables = study(12)
    before[0] = after[-1] = np.nan
    text = pd.DataFrame({"a": before, "b": after, "table": tables}).to_csv(index=False).encode()
    first, second = (read_profile(text, column) for column in "ab")
    found, expected = fit(first, second, dict(enumerate(tables, 1))), fit(before, after, tables)
    assert found.n == 298
    assert (found.epsilon, found.mu) == pytest.approx((expected.epsilon, expected.mu), rel=0.05)
    with pytest.raises(InputError, match="the other must be one too"):
        fit(first, second.opinions, tables[1:])
    with pytest.raises(InputError, match="other rows"):
        fit(first, read_profile(text.rsplit(b"\n", 5)[0], "b"), tables[1:])


def test_the_picture_of_exact_pairs_rises_and_then_falls():
    found = fit(*study(13, groups=600, size=2, epsilon=4, mu=0.5, error=0))
    ax = found.plot(Figure().subplots())
    fitted, observed = (line.get_xydata() for line in ax.lines[1:3])
    assert observed == pytest.approx(fitted, abs=0.1)
    gaps, moves = observed.T
    assert moves[(gaps > 2.9) & (gaps < 3.5)] == pytest.approx(1.6, abs=0.4)  # half the gap
    assert (moves[gaps > 4.3] < 0).all()
    assert "and a bound" in ax.get_title("left")


BEFORE, AFTER, TABLES = study(14)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (study(1, groups=7), "at least 8 groups. This study has 42, in 7 groups"),
        (study(1, groups=14, size=2), "at least 30 people .* has 28"),
        ((BEFORE, AFTER, range(300)), "has 0, in 0 groups"),
        (([], [], []), "groups must name"),
        ((BEFORE, AFTER[1:], TABLES), "before has 300 answers and after has 299"),
        ((BEFORE, AFTER, TABLES[1:]), "each of the 300 people"),
        ((BEFORE, AFTER, "table"), "each of the 300 people"),
        ((BEFORE, AFTER, np.arange(300).reshape(50, 6).tolist()), "each of the 300 people"),
        ((["low"] * 300, AFTER, TABLES), "before must be a flat list of numbers"),
        ((BEFORE, 3, TABLES), "after must be a flat list of numbers"),
        ((BEFORE, np.append(AFTER[1:], np.inf), TABLES), r"after\[299\] is inf"),
        ((BEFORE, np.append(AFTER[1:], 99), TABLES), "codes for no answer do: 99"),
        ((np.ones(300), AFTER, TABLES), "All first answers are the same"),
        ((pd.Series(BEFORE), pd.Series(AFTER)[::-1], TABLES), "indexes .* differ"),
        ((range(10_000), range(10_000), np.arange(10_000) % 10), "too large"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals(arguments, message):
    with pytest.raises(InputError, match=message):
        fit(*arguments)


@pytest.mark.parametrize("seed", range(6))
def test_odd_but_valid_answers_give_numbers(seed):
    generator = np.random.default_rng(seed)
    before = generator.choice([[0, 1], [1, 2, 3], [0, 1, 1000]][seed % 3], 48).astype(float)
    means = before.reshape(8, 6).mean(axis=1).repeat(6)
    found = fit(before, means if seed < 3 else np.zeros(48), np.arange(48) // 6)
    assert (found.finding == "no influence") == (seed >= 3)
    assert contains(found.epsilon_interval, found.epsilon)
    assert contains(found.mu_interval, found.mu)
    assert "nan" not in found.report()
