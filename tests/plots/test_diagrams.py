"""Heat maps, densities and series, and the lines that a sweep's columns make."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import zoo
from matplotlib.figure import Figure
from scipy import stats
from support import DATA, finished

from wd_mesa import InputError, load_sweep, sweep
from wd_mesa.plots import confidence_band, plot_outcome

pytestmark = pytest.mark.filterwarnings("ignore::wd_mesa.InputWarning")
SMALL = {"n": 12, "runs": 4, "workers": 1}
BOUNDS = {"epsilon": [0.1, 0.2, 0.3]}


@pytest.fixture
def ax():
    return Figure().subplots()


def colours(ax):
    return ax.collections[0].get_array().filled(np.nan)


def labels(axis):
    return [label.get_text() for label in axis.get_ticklabels()]


def legend(ax):
    return ax.get_legend_handles_labels()[1]


@pytest.mark.parametrize(
    ("grid", "x", "expected"),
    [
        (BOUNDS | {"tolerance": [None, 0.1]}, "epsilon", ["tolerance = none", "tolerance = 0.1"]),
        (BOUNDS | {"group_size": [2, "all"]}, "epsilon", ["group_size = 2", "group_size = all"]),
        (
            BOUNDS | {"strategy": ["plain", zoo.Memory]},
            "epsilon",
            ["strategy = plain", "strategy = Memory"],
        ),
        (
            BOUNDS | {"strategy": ["plain", zoo.Memory], "decay": [0.1, 0.9]},
            "epsilon",
            [
                "strategy = plain",
                "strategy = Memory, decay = 0.1",
                "strategy = Memory, decay = 0.9",
            ],
        ),
        ({"noise": [0, 0.1]}, "noise", ["includes unstable runs"]),
        ({"strategy": ["balancing=0.5", "curious=0.5"]}, "strategy", []),
        ({"strategy": "balancing=0:1:0.5"}, "share_balancing", []),
    ],
)
def test_each_line_is_named_by_what_sets_it_apart(grid, x, expected, ax):
    sweep(**SMALL, **grid).plot(ax=ax)
    assert (ax.get_xlabel(), legend(ax)) == (x, expected)


def test_a_tolerance_of_none_has_its_place_on_the_axis(ax):
    sweep(**SMALL, tolerance=[None, 0.1]).plot(ax=ax)
    assert labels(ax.xaxis) == ["none", "0.1"]


def test_two_sweeps_that_were_joined_stay_two_lines(ax):
    parts = [sweep(**SMALL, mu=mu, epsilon=[mu, mu + 0.1]).summary for mu in (0.1, 0.4)]
    assert legend(plot_outcome(pd.concat(parts), ax=ax)) == ["mu = 0.1", "mu = 0.4"]


def test_a_reporter_that_is_true_or_false_gets_wilsons_band():
    reporters = {"split": lambda model: model.clusters > 1, "top": lambda model: model.spread}
    result = sweep(**SMALL, epsilon=[0.3, 1], reporters=reporters)
    wilson = stats.binomtest(0, 4).proportion_ci(method="wilson")
    assert [end[1] for end in confidence_band(result.summary, "split")] == pytest.approx(
        list(wilson)
    )
    assert np.array_equal(
        confidence_band(result.summary, "top"), confidence_band(result.summary, "spread")
    )


def test_a_heat_map_has_each_mean_in_its_cell(ax):
    result = sweep(
        **SMALL,
        strategy=zoo.Memory,
        decay=[0.9, 0.1],
        epsilon="0.1:0.4:0.05",
        step_limit=12,
        reporters={"top": lambda model: model.opinions.max()},
    )
    result.plot_heatmap("top", ax=ax)
    expected = result.rows().pivot_table("top", index="decay", columns="epsilon")
    assert colours(ax) == pytest.approx(expected.to_numpy())
    assert ax.get_xlim() == pytest.approx((0.075, 0.425))
    assert (ax.get_ylabel(), labels(ax.yaxis)) == ("decay", ["0.1", "0.9"])
    unstable = result.summary.query("unstable_runs > 0")
    assert len(unstable) > 0
    assert ax.lines[0].get_xdata() == pytest.approx(unstable["epsilon"].to_numpy())
    assert ax.lines[0].get_ydata().tolist() == (unstable["decay"] == 0.9).tolist()


@pytest.mark.parametrize("record", [None, "opinions", "histogram"])
def test_a_density_is_that_of_the_models(record, ax):
    sweep(**SMALL, epsilon=[0.4, 0.15], record=record).plot_density(ax=ax)
    for column, epsilon in zip(colours(ax).T, [0.15, 0.4], strict=True):
        models = [finished(n=12, epsilon=epsilon, rng=seed) for seed in range(4)]
        opinions = [model.opinions if record else model.limit_opinions for model in models]
        assert column == pytest.approx(np.histogram(opinions, 100, (0, 1))[0] / 48)
    assert ax.get_title() == f"Opinions {'at the last step' if record else 'in the limit'}"


def test_a_density_is_in_the_profiles_units_and_can_show_the_limit_instead(ax):
    result = sweep(opinions=[10, 14, 50, 90], epsilon=[1, 5], runs=2, record="histogram")
    result.plot_density(ax=ax, source="clusters")
    assert ax.get_ylim() == (10, 90)
    assert {k: share for k, share in enumerate(colours(ax)[:, 1]) if share} == {
        2: 0.5,
        50: 0.25,
        99: 0.25,
    }


def test_a_density_says_how_many_runs_are_unstable(ax):
    sweep(**SMALL, noise=[0, 0.1]).plot_density(ax=ax)
    assert ax.get_title().endswith("means at the last step\n4 of 8 runs are unstable")


def test_a_series_is_dashed_once_runs_have_stopped(ax):
    result = sweep(**SMALL, record="series")
    result.plot_series("spread", ax)
    solid, dashed = ax.lines[:2]
    ends = [steps[-1] for steps in result.rows()["series_step"]]
    assert dashed.get_xdata()[[0, -1]].tolist() == [solid.get_xdata()[-1], max(ends)]
    assert solid.get_xdata()[-1] == min(ends)
    assert dashed.get_ydata()[-1] == pytest.approx(result.summary["spread_mean"][0])
    assert legend(ax) == ["stopped runs count as they ended"]


def test_a_released_folder_is_drawn(ax):
    result = load_sweep(DATA / "sweep-v1").select(strategy="curious")
    assert colours(result.plot_heatmap(ax=ax)).shape == (2, 4)
    density = result.select(regime="random").plot_density(ax=Figure().subplots())
    assert colours(density).sum(axis=0) == pytest.approx([1, 1])


@pytest.mark.parametrize(
    ("draw", "message"),
    [
        (lambda r: r.plot_heatmap(), r"no place for strategy.*select\(strategy='curious'\)"),
        (lambda r: r.plot_density("epsilon"), "no place for strategy and regime"),
        (lambda r: r.select(point=[0, 1]).plot_heatmap(), "second parameter"),
        (lambda r: r.plot_heatmap(y="epsilom"), "Did you mean epsilon"),
        (lambda r: r.select(point=0).plot_density(source="opinions"), 'record="opinions"'),
        (lambda r: r.select(point=0).plot_density(source="limit"), "Unknown source"),
        (lambda r: r.plot_series("consensus"), "outcome of a series"),
    ],
)
def test_an_unclear_picture_is_refused(draw, message):
    with pytest.raises(InputError, match=message):
        draw(load_sweep(DATA / "sweep-v1"))


@pytest.mark.parametrize(
    ("flags", "text"),
    [
        ("--diagram heatmap --mu 0.2,0.5 --y epsilon --outcome clusters", "number of clusters"),
        ("--diagram density", "Opinions in the limit"),
        ("--diagram series --record series", "Variance of the opinions"),
    ],
)
def test_the_command_draws_each(command, flags, text):
    assert command(f"sweep --n 9 --epsilon 0.2,0.3 --runs 3 --out a --plot a.svg {flags}")[0] == 0
    assert text in Path("a.svg").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--diagram density", "--plot FILE"),
        ("--plot a.png --y mu", "takes no --y"),
        ("--plot a.png --diagram density --outcome clusters", "takes no --outcome"),
        ("--plot a.png --diagram series", "needs --record series"),
        ("--plot a.png --diagram series --record series --outcome consensus", "of a series"),
    ],
)
def test_the_command_refuses_idle_flags_before_the_work(command, flags, message):
    status, _, err = command(f"sweep --out a {flags}")
    assert status != 0
    assert message in err
    assert not Path("a").exists()
