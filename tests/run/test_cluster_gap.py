"""Clusters are counted as the picture shows them, or the run says that they aren't."""

import numpy as np
import pytest
import zoo
from scipy.stats import uniform
from support import assert_engines_agree, finished

from wd_mesa import InputError, InputWarning, WDModel, sweep
from wd_mesa.clusters import has_subclusters

REPELLING = {
    "n": 100,
    "epsilon": 3,
    "opinions": uniform(-1, 2),
    "strategy": zoo.Polarising,
    "stop_when_stable": False,
    "step_limit": 300,
}


def test_two_camps_within_one_bound(recwarn):
    with pytest.warns(InputWarning, match="separate camps.*cluster_gap"):
        by_bound = finished(**REPELLING, rng=1)
    by_gap = finished(**REPELLING, cluster_gap=0.01, rng=1)
    assert by_bound.cluster_sizes == [100]
    assert by_gap.cluster_sizes == [(by_gap.opinions < 0).sum(), (by_gap.opinions > 0).sum()]
    assert by_gap.cluster_opinions == pytest.approx([-1, 1], abs=1e-3)
    assert by_gap.opinions.tolist() == by_bound.opinions.tolist()
    assert not recwarn


@pytest.mark.parametrize(
    ("gap", "sizes", "opinions"), [(0.01, [2, 2, 1], [0.05, 0.55, 2]), (0.6, [4, 1], [0.3, 2])]
)
def test_a_stable_run_is_counted_at_its_limits(gap, sizes, opinions):
    model = finished(opinions=[0, 0.1, 0.5, 0.6, 2], epsilon=0.2, cluster_gap=gap)
    assert (model.stable, model.encounters, model.cluster_sizes) == (True, 0, sizes)
    assert model.cluster_opinions == pytest.approx(opinions)
    assert model.limit_opinions == pytest.approx([0.05, 0.05, 0.55, 0.55, 2])


def test_camps_that_are_counted_as_one_are_no_consensus():
    model = finished(opinions=[0, 1], epsilon=0.2, cluster_gap=5)
    assert (model.clusters, model.consensus) == (1, False)


@pytest.mark.parametrize(
    "setting",
    [
        {},
        {"network": "ring:4"},
        {"noise": 0.05},
        {"epsilon_sd": 0.1, "group_size": 4},
        {"strategy": zoo.Repelling, "record": "series"},
    ],
    ids=str,
)
def test_it_changes_the_counting_on_both_engines_and_never_the_run(setting):
    rows = assert_engines_agree(
        n=20, cluster_gap=[None, 0.01, 0.45], step_limit=[4, 60], look_ahead=0, runs=2, **setting
    )
    alike = rows.groupby(["step_limit", "replicate"])
    assert (alike[["encounters", "stable", "variance"]].nunique() == 1).all().all()
    assert alike["clusters"].nunique().max() > 1


def test_a_gap_of_nothing_is_refused():
    with pytest.raises(InputError, match="cluster_gap must be a finite number above 0"):
        WDModel(cluster_gap=0)


@pytest.mark.parametrize("engine", ["compiled", "mesa"])
def test_a_sweep_counts_the_runs_that_hide_camps(engine):
    with pytest.warns(InputWarning, match="In 3 of 6 runs.*cluster_gap"):
        sweep(**REPELLING, cluster_gap=[None, 0.01], runs=3, engine=engine)
    halves = {"epsilon": 1, "regime": "split", "stop_when_stable": False, "step_limit": 40}
    with pytest.warns(InputWarning, match="In 2 of 2 runs.*cluster_gap"):
        sweep(opinions=[0, 0.1, 0.2, 0.8, 0.9, 1], **halves, runs=2, engine=engine)


def test_a_peak_that_hides_people_far_from_the_rest():
    with pytest.warns(InputWarning, match="cluster_gap"):
        model = finished(epsilon_sd=0.1, step_limit=1500, rng=3)
    assert model.cluster_sizes == [200]
    assert model.spread > 0.5


@pytest.mark.parametrize("n", [4, 8, 20, 200])
@pytest.mark.parametrize("draw", ["random", "standard_normal"])
def test_scattered_people_are_hardly_ever_taken_for_camps(n, draw):
    groups = getattr(np.random.default_rng(0), draw)((300, n))
    assert sum(has_subclusters(group.tolist(), [0] * n, 0.05, 0) for group in groups) <= 3


def test_noise_and_a_narrowing_cluster_draw_no_warning(recwarn):
    sweep(epsilon=[0.2, 0.4], noise=[0.01, 0.05, 0.5], step_limit=200, runs=10)
    sweep(epsilon=1, stop_when_stable=False, step_limit=[1, 30], runs=10)
    assert not recwarn


def test_a_model_warns_if_nobody_can_move(recwarn):
    WDModel(opinions=[1, 2, 3], epsilon=1, inclusive=True)
    assert not recwarn
    with pytest.warns(InputWarning, match="Nobody can move"):
        WDModel(opinions=[1, 2, 3])


def test_a_histogram_follows_the_distribution(recwarn):
    result = sweep(
        n=50, epsilon=[0.3, 0.4], opinions=uniform(-1, 2), runs=3, record="histogram,opinions"
    )
    assert result.plot_density(source="histogram").get_ylim() == (-1, 1)
    for row in result.rows().itertuples():
        assert row.histogram.tolist() == np.histogram(row.final_opinions, 100, (-1, 1))[0].tolist()
    assert not recwarn


@pytest.mark.parametrize("engine", ["compiled", "mesa"])
def test_people_who_leave_the_histograms_range_are_reported(engine):
    point = REPELLING | {"opinions": None, "cluster_gap": 0.01}
    with pytest.warns(InputWarning, match="In 2 of 2 runs.*outside the histogram"):
        sweep(**point, runs=2, record="histogram", engine=engine)


def test_under_noise_the_default_plot_shows_the_variance():
    result = sweep(epsilon=[0.1, 0.2], noise=[0.9, 1], step_limit=20, runs=3)
    ax = result.plot()
    assert ax.get_ylabel().startswith("Variance")
    assert ax.lines[0].get_ydata() == pytest.approx([1 / 12] * 2, abs=0.015)
    assert result.plot_heatmap().figure.axes[-1].get_ylabel().startswith("Variance")
    assert "biggest" in result.plot("biggest_cluster").get_ylabel()


@pytest.mark.filterwarnings("ignore::wd_mesa.InputWarning")
@pytest.mark.parametrize("stop", [True, False])
def test_only_runs_that_were_meant_to_be_stable_are_marked(stop):
    grid = {"epsilon": [0.1, 0.2], "mu": [0.2, 0.5], "step_limit": 2, "record": "series"}
    result = sweep(**grid, stop_when_stable=stop, runs=2)
    for ax in result.plot(), result.plot_heatmap(), result.plot_series():
        assert any("unstable" in line.get_label() for line in ax.lines) == stop
    assert ("unstable" in result.select(mu=0.5).plot_density().get_title()) == stop
