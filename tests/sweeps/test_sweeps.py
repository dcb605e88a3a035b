import inspect
import json
import shutil

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal
from support import DATA, finished

from wd_mesa import BalancingAgent, InputError, InputWarning, load_sweep, sweep
from wd_mesa._base import OUTCOMES, PARAMETERS
from wd_mesa.schedulers import RandomScheduler
from wd_mesa.sweeps._grid.grid import Grid
from wd_mesa.sweeps._running import chunk_queue

GRID = {"n": [10, 25], "epsilon": "0:0.3:0.1", "strategy": ["plain", "balancing=0.5"], "runs": 6}
STORED = DATA / "sweep-v1"


def assert_same(one, other):
    assert_frame_equal(one.rows(), other.rows(), check_exact=True)
    assert_frame_equal(one.summary, other.summary, check_exact=True)


def assert_replays(result, **changes):
    rows = result.rows()
    assert len(rows)
    for _, row in rows.iterrows():
        model = result.replay(row, **changes)
        model.run_model()
        stored = {name: np.asarray(row[name]).tolist() for name in OUTCOMES if name in row}
        assert len(stored) >= 9
        assert stored.items() <= model.outcomes.items()


@pytest.fixture(scope="module")
def result():
    return sweep(**GRID, seed=3)


@pytest.mark.parametrize("options", [{"engine": "mesa"}, {"workers": 2}], ids=str)
def test_rows_depend_on_neither_engine_nor_workers(result, options):
    assert_same(result, sweep(**GRID, seed=3, **options))


@pytest.mark.parametrize("most", [1, 3, 20])
def test_rows_do_not_depend_on_the_chunking(result, monkeypatch, most):
    monkeypatch.setattr(chunk_queue, "_MAX_RUNS", most)
    assert_same(result, sweep(**GRID, seed=3))


def test_rows_do_not_depend_on_the_other_points(result):
    alone = sweep({"n": 25, "epsilon": 0.2}, runs=6, seed=3).rows(OUTCOMES)
    assert_frame_equal(alone, result.rows(OUTCOMES, n=25, epsilon=0.2, strategy="plain"))


def test_replicates_share_a_seed_across_points_and_sweeps_share_none(result):
    assert (result.rows().groupby("replicate")["run_seed"].nunique() == 1).all()
    assert set(result.rows()["run_seed"]).isdisjoint(sweep(**GRID, seed=4).rows()["run_seed"])


def test_rows_are_chosen_as_sweeps_are_given_and_never_silently_missed(result):
    assert len(result.rows(epsilon="0.1:0.2:0.1", strategy={BalancingAgent: 0.5})) == 24
    with pytest.raises(InputError, match=r"no epsilon = 0.30000000000000004. It has \[0.0, 0.1"):
        result.rows(epsilon=0.1 + 0.2)


def test_rows_at_zero_are_found_in_parts_that_hold_no_other_value(monkeypatch):
    monkeypatch.setattr(chunk_queue, "_MAX_RUNS", 1)
    result = sweep(n=5, epsilon=[0, 1], runs=3, engine="mesa", workers=1)
    assert len(result.rows(epsilon=0)) == 3
    assert len(result.rows(epsilon=[0, 1])) == len(result.rows(noise=0)) == 6


def test_every_row_replays_on_mesa_agents(result):
    assert_replays(result)


def test_given_profiles_and_graphs_replay_from_the_folder_alone(tmp_path):
    profiles = [[0, 0.2, 0.4, 0.5], [0.9, 0.8, 0.6, 0.1]]
    networks = [None, nx.path_graph(4), nx.star_graph(3)]
    sweep(opinions=profiles, network=networks, runs=2, out=tmp_path)
    loaded = load_sweep(tmp_path)
    assert len(loaded.summary.groupby(["profile", "network"])) == 6
    assert_replays(loaded)


def test_the_summary_is_what_pandas_makes_of_the_rows(result):
    points = pd.read_parquet(result.folder / "runs").groupby("point")
    summary = pd.read_csv(result.folder / "summary.csv")
    for outcome in "biggest_cluster", "clusters", "major_clusters", "encounters":
        assert summary[f"{outcome}_mean"].tolist() == pytest.approx(points[outcome].mean().tolist())
        assert summary[f"{outcome}_se"].tolist() == pytest.approx(points[outcome].sem().tolist())
    assert summary["consensus_share"].tolist() == pytest.approx(points["consensus"].mean().tolist())
    for name in "n", "epsilon", "strategy", "share_balancing":
        assert summary[name].tolist() == points[name].first().tolist()


def test_the_standard_error_of_long_runs_is_right():
    long = sweep(n=300, epsilon=0.03, regime="phone-chain", runs=4)
    encounters = long.rows()["encounters"]
    assert encounters.max() > 2**20
    assert long.summary["encounters_se"][0] == pytest.approx(encounters.sem())


def test_unstable_runs_are_counted_and_announced():
    with pytest.warns(InputWarning, match="3 of 6 runs were not stable"):
        summary = sweep(epsilon=[0.1, 2], step_limit=1, runs=3).summary
    assert summary["unstable_runs"].tolist() == [3, 0]


def test_ranges_include_their_end_and_give_clean_values():
    axes = Grid(
        {
            "epsilon": "0:0.35:0.01",
            "n": "10:30:10,50,30",
            "strategy": "curious,balancing=0:0.2:0.1,0.5",
            "network": "none,watts-strogatz:4,0.1,ring:2",
        }
    ).stored_axes()
    assert axes["epsilon"] == [k / 100 for k in range(36)]
    assert axes["n"] == [10, 20, 30, 50]
    assert axes["strategy"] == ["curious", *(f"balancing={k}" for k in (0, 0.1, 0.2, 0.5))]
    assert axes["network"] == ["none", "watts-strogatz:4,0.1", "ring:2"]


def test_the_signature_lists_every_declared_parameter():
    signature = inspect.signature(sweep).parameters
    for name in *PARAMETERS, "opinions":
        assert signature[name].kind is inspect.Parameter.KEYWORD_ONLY


def test_only_a_keyword_that_is_given_overrides_the_dict():
    parameters = {"n": 5, "mu": 0.2, "epsilon": 0.7, "tolerance": 0.1}
    point = sweep(parameters, mu=0.5, tolerance=None, runs=1, engine="mesa").summary.iloc[0]
    assert (point["n"], point["mu"], point["epsilon"]) == (5, 0.5, 0.7)
    assert pd.isna(point["tolerance"])


def test_a_subclass_is_never_run_as_its_parent():
    class Turncoat(BalancingAgent):  # local, like a class in a notebook
        def next_direction(self, side):
            return side

    own = sweep(n=30, strategy=Turncoat, mu=0.2, runs=4, workers=2)
    curious = sweep(n=30, strategy="curious", mu=0.2, runs=4)
    assert (own.engine, curious.engine) == ("compiled", "compiled")
    assert_frame_equal(own.rows(OUTCOMES), curious.rows(OUTCOMES))
    assert_replays(own, strategy=Turncoat)


def test_a_changed_scheduler_is_never_run_as_the_built_in_one():
    short = RandomScheduler()
    short.encounters_per_step = 7
    own = sweep(n=30, regime=short, runs=1)
    assert own.engine == "mesa"
    assert own.rows()["encounters"][0] == finished(n=30, regime=short, rng=0).encounters


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"epsilon": "0:1:1e-12"}, "limit is 100,000"),
        ({"epsilon": "0:1:0.001", "n": range(2, 1000)}, "limit is 100,000"),
        ({"n": range(2, 10**12)}, "limit is 100,000"),
        ({"epsilon": "0:1:0.001", "runs": 2_000_000}, "limit is 1,000,000,000"),
        ({"n": 10**9}, "n must be"),
        ({"runs": 0}, "runs must be"),
        ({"seed": 2**32}, "seed must be"),
        *[
            ({"epsilon": text}, "start:stop:step")
            for text in ("0:1", "1:0:0.1", "0:1:0", "0:nan:1")
        ],
        ({"mu": "0.1:0.6:0.1"}, "mu must be"),
        ({"mu": []}, "empty"),
        ({"eps": 0.1}, "Unknown parameter"),
        ({"run_seed": 1}, "seeds come from"),
        ({"engine": "fast"}, "Allowed: auto"),
        ({"network": "ring:4", "n": [50, 3]}, "more than 4"),
    ],
    ids=lambda value: str(value)[:40],
)
def test_a_bad_sweep_is_refused_before_anything_is_written(tmp_path, arguments, message):
    with pytest.raises(InputError, match=message):
        sweep(**arguments, out=tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_a_sweep_without_a_folder_leaves_nothing_behind():
    folder = sweep(n=5, runs=1).folder
    assert not folder.exists()


@pytest.mark.filterwarnings("ignore:.*not stable")
@pytest.mark.filterwarnings("error:.*(damaged|has only)")
def test_a_folder_of_format_1_opens_replays_and_carries_on(tmp_path):
    """It also pins every seed's results, across Mesa versions and releases."""
    stored = load_sweep(STORED)
    assert len(stored.rows()) == 48
    assert_replays(stored)
    shutil.copytree(STORED, tmp_path / "copy")
    grid = {"n": 20, "epsilon": [0.15, 0.3], "strategy": ["curious", "balancing=0.5"], "mu": 0.2}
    grid |= {"regime": "random,phone-chain,split,widest-gap", "step_limit": 200}
    more = sweep(grid, runs=4, out=tmp_path / "copy")
    assert_frame_equal(more.rows(replicate=[0, 1, 2]), stored.rows())


def test_a_later_format_is_refused(tmp_path):
    manifest = json.loads((STORED / "manifest.json").read_text()) | {"format_version": 4}
    (tmp_path / "manifest.json").write_text(json.dumps(manifest))
    with pytest.raises(InputError, match="upgrade"):
        load_sweep(tmp_path)
