"""Differences, crossings and series, against SciPy, the rows, cases by hand and simulation."""

import gc
import math
import tracemalloc

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import zoo
from pandas.testing import assert_frame_equal
from scipy import stats
from support import DATA

from wd_mesa import InputError, WDModel, load_sweep, sweep
from wd_mesa.sweeps import _backlog, _reading, _series
from wd_mesa.sweeps._crossing import crossings
from wd_mesa.sweeps._difference import differences
from wd_mesa.sweeps._reading import StoredRuns
from wd_mesa.sweeps._summary import summarise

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
    return differences(stored, "y", "x", *(stored.summary.query(f"x == {x}") for x in (0, 1)))


def covered(answers, truth):
    return ((answers["low"] <= truth) & (truth <= answers["high"])).mean()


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
        ("variance", "n", (30, 20), (30, 20)),
        ("low", "epsilon", (0.1, 0.2), (0.1, 0.2)),
    ],
)
def test_a_difference_is_scipys_paired_test(result, outcome, name, values, stored):
    answers = result.difference(outcome, **{name: values})
    assert {*answers.index.names, name} == {"n", "strategy", "decay", "epsilon"}
    for key, answer in answers.iterrows():
        rows = result.rows(**dict(zip(answers.index.names, key, strict=True)))
        table = rows.pivot(index="replicate", columns=name, values=outcome)[list(stored)].dropna()
        ones, others = table.to_numpy().T
        expected = [np.mean(ones - others)] * 3
        if np.ptp(ones - others):
            expected[1:] = stats.ttest_rel(ones, others).confidence_interval()
        assert answer.tolist() == pytest.approx([*expected, len(table), 0])


def test_a_difference_of_shares_by_hand(made_up):
    # Of 18 pairs, 5 differ one way and 1 the other, so the adjusted shares are 6/20 and 2/20.
    ones, others = [1] * 5 + [0] + [1] * 12, [0] * 5 + [1] * 13
    answers = first_less_second(made_up([[ones, others], [[0] * 18] * 2]))
    half = 1.959964 * math.sqrt((0.4 - 0.2**2) / 20)
    assert answers.iloc[0, :3].tolist() == pytest.approx([4 / 18, 0.2 - half, 0.2 + half])
    assert answers["low"][1] < 0 < answers["high"][1]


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
    answer = crossings(stored, "y", 4, "x").iloc[0]
    assert answer["crossing"] == pytest.approx(expected)
    assert answer["low"] <= answer["crossing"] <= answer["high"]


def test_at_the_ends_of_a_crossings_interval_scipys_test_is_at_five_percent(result):
    answers = result.crossing("clusters", 2.2)
    assert len(answers) == 8
    for (n, strategy, decay), answer in answers.iterrows():
        rows = result.rows(n=n, strategy=strategy, decay=decay)
        table = rows.pivot(index="replicate", columns="epsilon", values="clusters")
        curves = [np.interp(answer.iloc[:3], table.columns, run) for run in table.to_numpy()]
        assert stats.ttest_1samp(curves, 2.2).pvalue == pytest.approx([1, 0.05, 0.05])


@pytest.mark.parametrize("kind", ["share", "mean", "gaps"])
def test_the_interval_of_a_crossing_covers(made_up, kind):
    rng, x = np.random.default_rng(2), np.linspace(-3, 3, 6)
    values = x[:, None] + rng.normal(size=(400, 1, 60)) + rng.normal(0, 0.5, size=(400, 6, 60))
    if kind == "gaps":
        values[rng.random(values.shape) < 0.3] = np.nan
    stored = made_up(values > 0 if kind == "share" else values + 0.5, x)
    assert 0.925 < covered(crossings(stored, "y", 0.5, "x"), 0) < 0.975


def test_wiggles_within_the_interval_are_one_crossing_and_it_may_leave_the_grid(made_up):
    noise = np.array([-1, 1] * 4)
    wiggly, flat = np.array([[-9, 0.1, -0.1, 0.1, 9], [-0.1, 0.1, 5, 7, 9]])[:, :, None] + noise
    answers = crossings(made_up([wiggly, flat]), "y", 0, "x")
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
        crossings(made_up([[[mean - 0.01, mean + 0.01] for mean in means]]), "y", 4, "x")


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
    monkeypatch.setattr(_backlog, "MAX_RUNS", 7)
    monkeypatch.setattr(_reading, "BLOCK_CELLS", 18)
    monkeypatch.setattr(_series, "BLOCK_CELLS", 1)
    sweep(**grid, runs=10, out=tmp_path)
    sweep(**grid, runs=7, out=tmp_path)
    for ours, expected in zip(answers(load_sweep(tmp_path)), whole, strict=True):
        assert_frame_equal(ours, expected, check_exact=True)


def test_memory_does_not_grow_with_the_runs(monkeypatch):
    monkeypatch.setattr(_backlog, "MAX_RUNS", 2000)
    monkeypatch.setattr(_reading, "BLOCK_CELLS", 2000)
    peaks = []
    for runs in 2000, 2000, 20_000:  # the first also imports
        result = sweep(n=4, epsilon=[0.1, 0.9], runs=runs, workers=1, record="series")
        tracemalloc.start()
        result.difference(epsilon=(0.1, 0.9)), result.crossing("consensus", 0.5), result.series()
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 2 * peaks[1]
