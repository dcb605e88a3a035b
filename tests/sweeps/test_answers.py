"""Differences, crossings and series, against SciPy, the rows, cases by hand and simulation."""

import gc
import math
import tracemalloc
import warnings

import interval_coverage
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import zoo
from pandas.testing import assert_frame_equal
from scipy import stats
from support import DATA

from wd_mesa import InputError, InputWarning, WDModel, load_sweep, sweep
from wd_mesa.sweeps._analysis import reading
from wd_mesa.sweeps._analysis.crossing import find_crossings
from wd_mesa.sweeps._analysis.difference import paired_differences
from wd_mesa.sweeps._analysis.reading import StoredRuns
from wd_mesa.sweeps._analysis.summary import summarise
from wd_mesa.sweeps._running import chunk_queue

pytestmark = pytest.mark.filterwarnings("ignore::wd_mesa.InputWarning")


@pytest.fixture(scope="module")
def result():
    return sweep(
        n=[20, 30],
        strategy=["balancing", zoo.Memory],
        decay=[0.3, 0.9],
        epsilon="0.1:0.5:0.1",
        runs=30,
        workers=1,
        reporters={"low": lambda model: model.cluster_opinions[1] if model.clusters > 1 else None},
    )


@pytest.fixture
def made_up(tmp_path):
    """Stores values[line, x, replicate] as the reporter `y` of a sweep over `line` and `x`."""

    def store(values, x=None):
        values = np.asarray(values, float)
        line, place, replicate = np.indices(values.shape).reshape(3, -1)
        rows = {"point": line * values.shape[1] + place, "line": line}
        rows |= {"x": place if x is None else np.array(x)[place], "replicate": replicate}
        rows |= {"stable": replicate >= 0, "y": values.ravel()}
        paths, runs = [tmp_path / "part.parquet"], values.shape[2]
        pq.write_table(pa.table(rows), paths[0])
        return StoredRuns(paths, runs, summarise(paths, values.size // runs, runs, ["y"]))

    return store


def first_less_second(stored):
    return paired_differences(
        stored, "y", "x", *(stored.summary.query(f"x == {x}") for x in (0, 1))
    )


def covered(answers, truth):
    return ((answers["low"] <= truth) & (truth <= answers["high"])).mean()


def with_pseudo_observations(values, deviation):
    """The sample stretched to the sum of squares that two more values at that deviation give."""
    centred = values - values.mean()
    return values.mean() + centred * math.sqrt(1 + 2 * deviation**2 / (centred**2).sum())


def unseen(runs):
    return stats.binomtest(0, runs).proportion_ci().high


def test_a_selection_has_its_points_and_outlives_the_whole():
    part = sweep(n=10, epsilon="0.1:0.4:0.1", tolerance=[None, 0.1], runs=2).select(
        epsilon="0.2:0.3:0.1", tolerance="none"
    )
    gc.collect()
    assert part.summary["epsilon"].tolist() == [0.2, 0.3]
    assert part.rows()["epsilon"].tolist() == [0.2, 0.3] * 2
    assert len(part.rows(tolerance=None, epsilon=0.3)) == 2
    assert repr(part.select(epsilon=0.2)) == "<SweepResult: 1 point, 2 runs each>"


@pytest.mark.parametrize(
    ("outcome", "name", "values", "stored"),
    [
        ("biggest_cluster", "strategy", (zoo.Memory, "balancing"), ("Memory", "balancing")),
        ("encounters", "n", (30, 20), (30, 20)),
        ("low", "epsilon", (0.1, 0.2), (0.1, 0.2)),
    ],
)
def test_a_difference_is_scipys_widened_paired_test(result, outcome, name, values, stored):
    answers = result.difference(outcome, **{name: values})
    assert {*answers.index.names, name} == {"n", "strategy", "decay", "epsilon"}
    assert list(answers) == ["difference", "low", "high", "pairs", "unstable_runs", "p_value"]
    for key, answer in answers.iterrows():
        rows = result.rows(**dict(zip(answers.index.names, key, strict=True)))
        table = rows.pivot(index="replicate", columns=name, values=outcome)[list(stored)].dropna()
        gaps = table[stored[0]].to_numpy() - table[stored[1]].to_numpy()
        mean, margin = gaps.mean(), 0
        if np.ptp(gaps):
            test = stats.ttest_1samp(with_pseudo_observations(gaps, abs(gaps - mean).max()), 0)
            margin = test.confidence_interval().high - mean
        if outcome == "biggest_cluster":
            margin = max(margin, unseen(30) * min(table.mean().max(), rows["n"][0] / 2))
        else:
            assert answer["p_value"] == pytest.approx(test.pvalue, rel=1e-6, abs=0)
        expected = [mean, mean - margin, mean + margin, len(table), 0]
        assert answer.iloc[:5].tolist() == pytest.approx(expected)


def test_a_difference_of_shares_by_hand(made_up):
    # Of 18 pairs, 5 differ one way and 1 the other, which is 11/9 from the mean.
    ones, others = [1] * 5 + [0] + [1] * 12, [0] * 5 + [1] * 13
    answers = first_less_second(made_up([[ones, others], [[0] * 18] * 2, [[1] * 18, [0] * 18]]))
    half = 2.109816 * math.sqrt((6 - 18 * (2 / 9) ** 2 + 2 * (11 / 9) ** 2) / 17 / 18)
    assert answers.iloc[0, :3].tolist() == pytest.approx([2 / 9, 2 / 9 - half, 2 / 9 + half])
    assert answers.iloc[1, :3].tolist() == pytest.approx([0, -unseen(18), unseen(18)])
    assert answers.iloc[2, :3].tolist() == pytest.approx([1, 1 - 2 * unseen(18), 1])
    assert answers["p_value"][1:].tolist() == pytest.approx([1, stats.binomtest(0, 18).pvalue])


@pytest.mark.parametrize(
    ("outcome", "change"),
    [("biggest_cluster", 10), ("clusters", 1), ("spread", 0.4), ("variance", 0.04)],
)
def test_pairs_that_never_differ_leave_room_for_a_split(outcome, change):
    # Agents that all start at one opinion have the same outcomes under any strategy.
    result = sweep(opinions=[0.5] * 20, epsilon=0.4, strategy=["plain", "balancing"], runs=20)
    answer = result.difference(outcome, strategy=("balancing", "plain")).iloc[0]
    assert answer.tolist() == pytest.approx(
        [0, -change * unseen(20), change * unseen(20), 20, 0, 1]
    )


@pytest.mark.parametrize(
    ("gaps", "p_value"),
    [
        ([0.1] * 12, stats.binomtest(0, 12).pvalue),
        ([5, 5.1, 5.2, 5.3, 5.4], stats.binomtest(0, 5).pvalue),
        ([3] * 2000, np.finfo(float).tiny),
        ([0] * 12, 1),
        ([3], 1),
    ],
)
def test_equal_or_very_few_differences_get_the_sign_test(made_up, gaps, p_value):
    others = np.arange(len(gaps)) + 2
    answer = first_less_second(made_up([[others + gaps, others]])).iloc[0]
    assert answer["p_value"] == pytest.approx(p_value, rel=1e-6, abs=0)
    assert (answer["low"] > 0) == (p_value < 0.05)
    assert answer["low"] < answer["difference"] < answer["high"]
    assert math.isinf(answer["high"]) == (p_value == 1)


@pytest.mark.parametrize("values", [[np.nan] * 8, [1e300, 3e300] * 4])
def test_without_an_interval_there_is_no_p_value(made_up, values):
    answer = first_less_second(made_up([[values, [2] * 8]])).iloc[0]
    assert answer[["low", "high", "p_value"]].isna().all()


@pytest.mark.parametrize("runs", [3, 8, 40])
@pytest.mark.parametrize("kind", ["share", "number"])
def test_p_values_agree_with_intervals_and_seldom_raise_false_alarms(made_up, kind, runs):
    rng = np.random.default_rng(3)
    values = rng.exponential(size=(1000, 2, runs))
    shifts = rng.uniform(0, 3, size=(1000, 1, 1)) * [[1], [0]]
    null, shifted = (
        first_less_second(made_up(each > 1.5 if kind == "share" else each))
        for each in (values, values + shifts)
    )
    assert (null["p_value"] < 0.05).mean() < 0.05
    assert (shifted["p_value"] < 0.05).equals((shifted["low"] > 0) | (shifted["high"] < 0))
    assert (shifted["p_value"] < 0.05).any() == (runs > 5)


@pytest.mark.parametrize("outcome", ["biggest_cluster", "clusters"])
def test_the_interval_of_a_difference_covers_near_the_models_ceiling(tmp_path, outcome):
    rows = sweep(n=20, epsilon=0.5, strategy=["balancing", "plain"], runs=20_000, workers=1).rows()
    balancing, plain = rows.groupby("point")[outcome].mean()
    stored = interval_coverage.samples(rows, outcome, 20, tmp_path / "part.parquet")
    assert covered(interval_coverage.difference(stored, outcome), balancing - plain) > 0.94


def test_hundreds_of_ordinary_pairs_get_nearly_students_interval(made_up):
    values = np.random.default_rng(4).normal(size=(50, 2, 400))
    answers = first_less_second(made_up(values))
    low, high = stats.ttest_rel(values[:, 0], values[:, 1], axis=1).confidence_interval()
    assert ((answers["high"] - answers["low"]) / (high - low)).between(1, 1.06).all()


def test_a_reporter_with_little_to_go_on_is_warned_of_once(made_up):
    varied = np.arange(100.0)
    rare = np.where(varied < 3, 0, varied)
    stored = made_up([[varied, varied], [varied, rare], [varied + 5, varied], [2 * varied, varied]])
    with pytest.warns(InputWarning, match=r"move y, and .* hardly vary in 3 of 4 rows\.") as caught:
        first_less_second(stored)
    assert len(caught) == 1
    with pytest.warns(InputWarning, match="hardly vary in 1 of 1 row"):
        first_less_second(made_up(np.zeros((1, 2, 100))))

    few = made_up([[varied[:99], 2 * varied[:99]]])
    for ask in first_less_second, lambda stored: find_crossings(stored, "y", 70, "x"):
        with pytest.warns(InputWarning, match="fewer than 100 runs in 1 of 1 row"):
            ask(few)
    with warnings.catch_warnings(action="error"):
        assert first_less_second(made_up([[varied, 2 * varied]]))["high"][0] < 0
        assert first_less_second(made_up([[[0, 1] * 5] * 2]))["high"][0] > 0


@pytest.mark.parametrize("chances", [(0.6, 0.4), (0.1, 0.02)])
def test_the_interval_of_a_difference_of_shares_covers(made_up, chances):
    luck = np.random.default_rng(1).normal(size=(1500, 3, 40))
    values = (luck[:, :2] + luck[:, 2:]) / math.sqrt(2) < stats.norm.ppf(chances)[:, None]
    assert 0.94 < covered(first_less_second(made_up(values)), chances[0] - chances[1]) < 0.995


def test_unstable_runs_are_counted_and_a_default_length_is_no_parameter():
    result = sweep(n=10, noise=[0, 0.5], epsilon=[0.05, 2], runs=5)
    answers = result.difference("variance", noise=(0.5, 0))
    assert answers["unstable_runs"].to_dict() == {0.05: 5, 2: 5}
    assert result.crossing("clusters", 2, "epsilon")["unstable_runs"].to_dict() == {
        0: 0,
        0.5: 10,
    }


@pytest.mark.parametrize(
    ("means", "expected"),
    [([0, 2, 10], 0.25), ([9, 8, 0], 0.3), ([0, 4, 6], 0.2), ([0, 4, 4, 9], 0.3)],
)
def test_a_crossing_by_hand(made_up, means, expected):
    stored = made_up([[[mean] * 2 for mean in means]], [0.1, 0.2, 0.4, 0.8][: len(means)])
    answer = find_crossings(stored, "y", 4, "x").iloc[0]
    assert answer["crossing"] == pytest.approx(expected)
    assert answer["low"] <= answer["crossing"] <= answer["high"]


def test_at_the_ends_of_a_crossings_interval_scipys_test_is_at_five_percent(result):
    answers = result.crossing("clusters", 2.2)
    assert len(answers) == 8
    for (n, strategy, decay), answer in answers.iterrows():
        rows = result.rows(n=n, strategy=strategy, decay=decay)
        table = rows.pivot(index="replicate", columns="epsilon", values="clusters")
        deviations = (table - table.mean()).abs().max()
        for place, p_value in zip(answer.iloc[:3], [1, 0.05, 0.05], strict=True):
            values = np.array([np.interp(place, table.columns, run) for run in table.to_numpy()])
            values = with_pseudo_observations(values, np.interp(place, table.columns, deviations))
            assert stats.ttest_1samp(values, 2.2).pvalue == pytest.approx(p_value)


def test_a_crossing_between_runs_that_never_vary_has_a_width(made_up):
    answer = find_crossings(made_up([[[2] * 20, [12] * 20]]), "y", 7, "x").iloc[0]
    assert answer.iloc[:3].tolist() == pytest.approx([0.5, 0.5 - unseen(20), 0.5 + unseen(20)])


def test_the_interval_of_a_crossing_covers_near_a_ceiling(made_up):
    # A run falls from 20 to 10 with these chances, so the mean is 19.5 at x = 3.
    chances = np.array([1, 0.4, 0.15, 0.05, 0.01, 0])
    values = 20 - 10 * (np.random.default_rng(5).random((400, 6, 20)) < chances[:, None])
    single = (np.diff(values.mean(axis=2) > 19.49) != 0).sum(axis=1) == 1
    assert covered(find_crossings(made_up(values[single]), "y", 19.49, "x"), 2.99) > 0.94


@pytest.mark.parametrize("kind", ["share", "mean", "gaps"])
def test_the_interval_of_a_crossing_covers(made_up, kind):
    rng, x = np.random.default_rng(2), np.linspace(-3, 3, 6)
    values = x[:, None] + rng.normal(size=(400, 1, 60)) + rng.normal(0, 0.5, size=(400, 6, 60))
    if kind == "gaps":
        values[rng.random(values.shape) < 0.3] = np.nan
    stored = made_up(values > 0 if kind == "share" else values + 0.5, x)
    assert 0.925 < covered(find_crossings(stored, "y", 0.5, "x"), 0) < 0.985


def test_wiggles_within_the_interval_are_one_crossing_and_it_may_leave_the_grid(made_up):
    noise = np.array([-1, 1] * 4)
    wiggly, flat = np.array([[-9, 0.1, -0.1, 0.1, 9], [-0.1, 0.1, 5, 7, 9]])[:, :, None] + noise
    answers = find_crossings(made_up([wiggly, flat]), "y", 0, "x")
    assert answers["crossing"].tolist() == pytest.approx([1.5, 0.5])
    assert 0 < answers["low"][0] < 1 < 3 < answers["high"][0] < 4
    assert answers["low"][1] == -math.inf


@pytest.mark.parametrize(
    ("means", "message"),
    [
        ([1, 2, 3], "doesn't cross 4: it stays between 1 and 3 for x from 0 to 2"),
        ([0, 4, 0], "doesn't cross"),
        ([0, 8, 0], "2 times, near x = 0.5, 1.5"),
        ([0, 8, 0, 8], "3 times"),
    ],
)
def test_no_crossing_or_several_are_refused(made_up, means, message):
    with pytest.raises(InputError, match=message):
        find_crossings(made_up([[[mean - 0.01, mean + 0.01] * 8 for mean in means]]), "y", 4, "x")


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda r: r.difference(), "one parameter and two"),
        (lambda r: r.difference(n=(20, 30), decay=0.3), "use select"),
        (lambda r: r.difference(n=(20, 20)), "two different"),
        (lambda r: r.difference(n=(20, 40)), "no n = 40"),
        (lambda r: r.difference(epsilon=("0.1:0.2:0.1", 0.3)), "single epsilon"),
        (lambda r: r.difference("joy", n=(20, 30)), "Unknown outcome"),
        (lambda r: r.difference(deacy=(0.3, 0.9)), "Did you mean decay"),
        (lambda r: r.select(clusters=1), "Unknown parameter"),
        (lambda r: r.crossing("clusters", 99), "at n = 20, strategy = balancing, decay = 0.3 does"),
        (lambda r: r.crossing("clusters", "half"), "level must be"),
        (lambda r: r.crossing("clusters", 2, "strategy"), "all of them numbers"),
        (lambda r: r.crossing("clusters", 2, "mu"), "two or more values"),
        (lambda r: r.crossing("low", 0.5), "at least 2 runs"),
        (lambda r: r.series(), 'record="series"'),
    ],
)
def test_an_unclear_question_is_refused(result, ask, message):
    with pytest.raises(InputError, match=message):
        ask(result)


def test_group_sizes_are_numbers_once_all_is_left_out():
    grid = {"n": 20, "epsilon": 0.2, "runs": 20}
    result = sweep(**grid, group_size=[2, 10, "all"])
    level = result.summary["encounters_mean"][:2].mean()
    answer = result.select(group_size=[2, 10]).crossing("encounters", level)
    assert answer["crossing"].tolist() == pytest.approx([6])
    with pytest.raises(InputError, match="all of them numbers"):
        result.crossing("encounters", level)


def test_a_released_folder_answers():
    result = load_sweep(DATA / "sweep-v1").select(regime="random")
    means = result.rows().pivot_table("clusters", index="epsilon", columns="strategy")
    answers = result.difference("clusters", strategy=("curious", "balancing=0.5"))
    assert answers["difference"].tolist() == pytest.approx(
        (means["curious"] - means["balancing=0.5"]).tolist()
    )
    halfway = result.select(strategy="curious").crossing("clusters", means["curious"].mean())
    assert halfway["crossing"].tolist() == pytest.approx([0.225])
    with pytest.raises(InputError, match="Unknown outcome 'variance'"):
        result.difference("variance", epsilon=(0.15, 0.3))


@pytest.mark.parametrize("engine", ["compiled", "mesa"])
@pytest.mark.parametrize("more", [{}, {"tolerance": 0.01}, {"step_limit": 25}])
def test_a_series_is_the_mean_of_the_models_held_at_their_ends(engine, more):
    settings = {"n": 12, "mu": 0.2, "strategy": "balancing"} | more
    result = sweep(**settings, epsilon=[0.3, 2], runs=5, record="series", engine=engine)
    for epsilon, series in result.series().groupby("epsilon"):
        histories, ends = [], []
        for seed in range(5):
            model = WDModel(**settings, epsilon=epsilon, rng=seed)
            histories.append([model.variance])
            while model.running:
                model.step()
                histories[-1].append(model.variance)
            ends.append(model.steps_done)
        expected = pd.concat(map(pd.Series, histories), axis=1).ffill().loc[series["step"]]
        assert series["step"].is_unique
        assert series["step"].iloc[[0, -1]].tolist() == [0, max(ends)]
        assert series["variance_mean"].tolist() == pytest.approx(expected.mean(axis=1).tolist())
        assert series["variance_se"].tolist() == pytest.approx(expected.sem(axis=1).tolist())
        assert series["stopped_runs"].tolist() == [
            sum(end < step for end in ends) for step in series["step"]
        ]


def test_answers_depend_on_no_chunking_and_use_only_the_wanted_runs(tmp_path, monkeypatch):
    def answers(result):
        return result.difference(n=(12, 10)), result.crossing("clusters", 2), result.series()

    grid = {"n": [10, 12], "epsilon": [0.1, 0.3, 0.6], "record": "series", "workers": 1}
    whole = answers(sweep(**grid, runs=7))
    monkeypatch.setattr(chunk_queue, "_MAX_RUNS", 7)
    monkeypatch.setattr(reading, "MAX_VALUES_IN_MEMORY", 18)
    monkeypatch.setattr("wd_mesa.sweeps._analysis.series.MAX_VALUES_IN_MEMORY", 1)
    sweep(**grid, runs=10, out=tmp_path)
    sweep(**grid, runs=7, out=tmp_path)
    for ours, expected in zip(answers(load_sweep(tmp_path)), whole, strict=True):
        assert_frame_equal(ours, expected, check_exact=True)


def test_memory_does_not_grow_with_the_runs(monkeypatch):
    monkeypatch.setattr(chunk_queue, "_MAX_RUNS", 2000)
    monkeypatch.setattr(reading, "MAX_VALUES_IN_MEMORY", 2000)
    peaks = []
    for runs in 2000, 2000, 20_000:  # the first also imports
        result = sweep(n=4, epsilon=[0.1, 0.9], runs=runs, workers=1, record="series")
        tracemalloc.start()
        result.difference(epsilon=(0.1, 0.9)), result.crossing("consensus", 0.5), result.series()
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 2 * peaks[1]
