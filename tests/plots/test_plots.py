import pytest
from matplotlib.figure import Figure
from scipy import stats
from support import finished

from wd_mesa import InputError, sweep
from wd_mesa.plots import confidence_band, plot_outcome, plot_trajectories


@pytest.fixture
def ax():
    return Figure().subplots()


@pytest.fixture(scope="module")
def result():
    return sweep(n=20, epsilon=[0.3, 0.4], strategy="balancing=0:1:0.5", runs=12)


def test_trajectories_are_drawn_as_recorded(ax):
    model = finished(n=12, track=True, rng=1)
    plot_trajectories(model.trajectories, ax, follow=3)
    assert [line[-1, 1] for line in ax.collections[0].get_segments()] == model.opinions.tolist()
    assert ax.lines[0].get_ydata()[-1] == model.opinions[3]


@pytest.mark.parametrize("parameters", [{"epsilon": 1}, {"epsilon": 0.2, "mu": 0.1}])
def test_a_stable_run_is_drawn_on_until_its_lines_meet_and_stays_as_it_was(parameters):
    model = finished(n=15, **parameters, track=True, rng=1)
    outcomes, moments = model.outcomes, len(model.trajectories.encounters)
    ax = plot_trajectories(model)
    ends = [line[-1, 1] for line in ax.collections[0].get_segments()]
    assert ends == pytest.approx(model.limit_opinions.tolist(), abs=0.002)
    assert ax.lines[0].get_xdata()[0] == model.encounters
    assert (model.outcomes, len(model.trajectories.encounters)) == (outcomes, moments)


def test_a_run_without_trajectories_is_explained():
    with pytest.raises(InputError, match="track=True"):
        plot_trajectories(finished(n=5))


def test_shares_become_the_axis_and_other_parameters_the_lines(result, ax):
    result.plot(ax=ax)
    assert ax.get_xlabel() == "share_balancing"
    assert [line.get_label() for line in ax.lines] == ["epsilon = 0.3", "epsilon = 0.4"]
    means = result.rows(epsilon=0.4).groupby("share_balancing")["biggest_cluster"].mean()
    assert ax.lines[1].get_ydata().tolist() == pytest.approx(means.tolist())
    assert len(ax.collections) == 2


def test_bands_are_students_and_wilsons_intervals(result):
    rows = result.rows(point=0)
    student = stats.ttest_1samp(rows["encounters"], 0).confidence_interval()
    wilson = stats.binomtest(int(rows["consensus"].sum()), 12).proportion_ci(method="wilson")
    for outcome, expected in ("encounters", student), ("consensus", wilson):
        assert [end[0] for end in confidence_band(result.summary, outcome)] == pytest.approx(
            list(expected)
        )


def test_unstable_points_are_marked(result, ax):
    plot_outcome(result.summary.assign(unstable_runs=[1, 0, 0, 0, 0, 0]), x="strategy", ax=ax)
    assert ax.lines[-1].get_label() == "includes unstable runs"
    assert len(ax.lines[-1].get_xdata()) == 1


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"outcome": "joy"}, "Unknown outcome"),
        ({"x": "t"}, "Unknown parameter"),
        ({"by": []}, "`by`"),
    ],
)
def test_a_bad_plot_is_explained(result, ax, arguments, message):
    with pytest.raises(InputError, match=message):
        result.plot(ax=ax, **arguments)


def test_a_noisy_run_is_drawn_as_dots():
    model = finished(n=30, noise=0.1, step_limit=80, track=True, rng=1)
    dots = plot_trajectories(model).collections[0].get_offsets()
    assert dots[-30:, 1].tolist() == model.opinions.tolist()
