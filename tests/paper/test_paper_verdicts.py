"""The intervals and the verdict rule, on samples whose truth is known."""

import math

import numpy as np
import pytest
from scipy import stats

from wd_mesa.paper._claims import AllowedRange, Check, Claim
from wd_mesa.paper._measures import Counterexamples, GeometricMean, Mean, Percentage
from wd_mesa.paper._report import format_check

POSITIVE = AllowedRange("", low=0)


def judge(*measures, allowed=POSITIVE, **options):
    return Claim("id", "1", "", "", allowed, lambda _: measures, **options).judge(None)


def around(mean, count=400, label=""):
    return Mean(label, mean + np.resize([-1.0, 1.0], count), outlier_size=0)


def hits(count, total):
    return (np.arange(total) < count).astype(float)


def test_a_mean_has_students_interval():
    samples = np.random.default_rng(0).normal(size=40)
    expected = stats.ttest_1samp(samples, 0).confidence_interval(0.99)
    assert Mean("", samples, outlier_size=0).interval(0.01) == pytest.approx(tuple(expected))


@pytest.mark.parametrize("count", [0, 7, 50])
def test_a_share_has_the_exact_interval(count):
    expected = stats.binomtest(count, 50).proportion_ci(0.99)
    found = Percentage("", hits(count, 50), baseline=10).interval(0.01)
    assert found == pytest.approx((100 * expected.low - 10, 100 * expected.high - 10))


def test_a_geometric_mean_averages_logarithms():
    factor = GeometricMean("", np.log(np.resize([2.0, 8.0], 100)), outlier_size=0)
    low, high = factor.interval(0.01)
    assert factor.estimate() == pytest.approx(4)
    assert low < 4 < high
    assert low * high == pytest.approx(16)


@pytest.mark.parametrize(
    ("mean", "allowed", "verdict"),
    [
        (0.2, POSITIVE, "supported"),  # the interval is the mean ± 0.13
        (0.1, POSITIVE, "inconclusive"),
        (-0.1, POSITIVE, "inconclusive"),
        (-0.2, POSITIVE, "contradicted"),
        (0, AllowedRange("", -0.2, 0.2), "supported"),
        (0, AllowedRange("", -0.1, 0.1), "inconclusive"),  # no difference found is not yet the same
        (0.4, AllowedRange("", -0.2, 0.2), "contradicted"),
    ],
)
def test_the_whole_interval_decides(mean, allowed, verdict):
    assert judge(around(mean), allowed=allowed).verdict == verdict


def test_the_weakest_check_decides_unless_one_is_enough():
    good, unclear, bad = around(1, label="good"), around(0), around(-1, label="bad")
    assert judge(good, unclear).verdict == "inconclusive"
    assert judge(good, around(-0.5), bad, unclear).deciding.label == "bad"
    assert judge(bad, good, one_is_enough=True).deciding.label == "good"
    assert judge(bad, unclear, one_is_enough=True).verdict == "inconclusive"
    assert judge(bad, bad, one_is_enough=True).verdict == "contradicted"


def test_more_checks_widen_each_interval():
    assert judge(around(0.15)).verdict == "supported"
    assert judge(*[around(0.15)] * 20).verdict == "inconclusive"


@pytest.mark.parametrize("count", [1, 2, 29])
@pytest.mark.parametrize("mean", [-100, 100])
def test_few_samples_decide_nothing(count, mean):
    finding = judge(around(mean, count))
    assert (finding.verdict, finding.deciding.interval) == ("inconclusive", None)


def test_samples_that_all_agree_give_no_certainty():
    def same(count):
        return judge(
            Mean("", np.zeros(count), outlier_size=50), allowed=AllowedRange("", -1, 1)
        ).verdict

    assert (same(30), same(3000)) == ("inconclusive", "supported")


def miss_rate(chance, count, outlier_size):
    """How often the 99% interval misses, summed exactly over every number of jumps."""
    every = np.arange(count + 1)
    low, high = np.array([Mean("", hits(k, count), outlier_size).interval(0.01) for k in every]).T
    return stats.binom.pmf(every, count, chance)[(chance < low) | (chance > high)].sum()


@pytest.mark.parametrize("count", [30, 100, 3000])
def test_intervals_are_about_right_for_samples_with_two_values(count):
    assert miss_rate(0.3, count, outlier_size=1) < 0.0125


@pytest.mark.parametrize(("chance", "count"), [(0.01, 30), (0.01, 100), (0.001, 3000)])
def test_allowing_for_an_outlier_repairs_most_of_students_misses(chance, count):
    assert (
        miss_rate(chance, count, outlier_size=1)
        < 0.05
        <= round(miss_rate(chance, count, outlier_size=0), 2)
    )


def test_an_unstable_run_is_counted_and_never_averaged():
    measure = around(5)
    measure.samples[3] = math.nan
    check = judge(measure).deciding
    assert (check.verdict, check.effect, check.unstable) == ("inconclusive", None, 1)
    assert "unstable" in format_check(check)


@pytest.mark.parametrize(
    ("broken", "trials", "verdict"),
    [(0, 250, "supported"), (0, 40, "inconclusive"), (1, 9999, "contradicted")],
)
def test_one_counterexample_contradicts_a_theorem(broken, trials, verdict):
    measure = Counterexamples("", hits(broken, trials))
    assert judge(measure, allowed=AllowedRange("", high=5)).verdict == verdict


def test_numbers_are_shown_to_the_digits_that_they_bear():
    assert format_check(Check("", "", 12.345, (9.87, 14.82), 100, 0)) == "12.3 (9.9 to 14.8)"
    assert format_check(Check("", "", -0.00124, (-0.0031, 0.0006), 100, 0)).startswith("−0.0012 (")
