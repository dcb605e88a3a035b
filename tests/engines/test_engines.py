"""The compiled engine gives the rows of Mesa agents, to the last bit."""

import os
import subprocess
import sys

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from support import finished, mus, profiles, regimes, seeds

from wd_mesa._engines import EngineOptions
from wd_mesa._engines.compiled import simulate
from wd_mesa._engines.compiled.encounter import WIDTHS
from wd_mesa._engines.single_run import run_once
from wd_mesa._run import check_settings
from wd_mesa.planning import Plan

lanes = st.fixed_dictionaries(
    {
        "epsilon": st.sampled_from([0, 5e-324, 1e-9, 0.02, 0.06, 0.25, 0.5, 1e308])
        | st.floats(0, 1),
        "mu": mus,
        "strategy": st.sampled_from(
            ["plain", "balancing", "curious", "balancing=0.3+curious=0.4", "curious=0.5"]
        ),
        "f_max": st.sampled_from([0, 1, 2, 8, 10**9]),
        "inclusive": st.booleans(),
        "major_share": st.sampled_from([0.05, 0.3]),
    }
)
networks = st.sampled_from(["complete", "lattice", "erdos-renyi:0.15", "barabasi-albert:1"])
groups = st.tuples(
    st.fixed_dictionaries({"n": st.integers(2, 60)})
    | st.fixed_dictionaries({"opinions": profiles}),
    st.fixed_dictionaries({"regime": regimes}) | st.fixed_dictionaries({"network": networks}),
    st.sampled_from([{"step_limit": 120}, {"step_limit": 3}])
    | st.just({"step_limit": 25, "stop_when_stable": False}),
).map(lambda parts: parts[0] | parts[1] | parts[2])


def compiled_rows(points, run_seeds, width=None):
    checked = [check_settings(**point) for point in points]
    return simulate(checked, run_seeds, EngineOptions(), None, width).to_pylist()


@given(groups, st.lists(lanes, min_size=1, max_size=20), seeds, st.sampled_from(WIDTHS))
@example({"n": 2}, [{"epsilon": 0}, {"epsilon": 1}], 1, 8)
@example({"opinions": [1, 1, 2, 3]}, [{"epsilon": 1}, {"epsilon": 1, "inclusive": True}], 1, 2)
@example({"opinions": [-1e300, 0, 1e300]}, [{"epsilon": 1.5e300}, {"epsilon": 1}], 1, 4)
@settings(max_examples=150)
@pytest.mark.filterwarnings("ignore::wd_mesa.InputWarning")
def test_rows_are_identical_at_any_width_and_in_any_company(group, lane_list, seed, width):
    if group.get("regime") == "widest-gap":  # its pairs depend on mu, so a batch has only one
        group = group | {"mu": lane_list[0].get("mu", 0.5)}
    points, run_seeds = [lane | group for lane in lane_list], [seed, seed // 2]
    expected = [finished(**point, run_seed=each).outcomes for each in run_seeds for point in points]
    assert compiled_rows(points, run_seeds, width) == expected


@pytest.mark.parametrize("then", ["random", "phone-chain", "split"])
def test_a_plan_longer_than_a_batch_is_played_identically(then):
    opinions = [0.5, 0, 0.2, 0.9, 0.7]
    plan = Plan(opinions, [(1, 2), (4, 3)] * 5000 + [(0, 2)], then)
    point = {"opinions": opinions, "regime": plan, "epsilon": 0.45, "mu": 1e-4, "step_limit": 2500}
    assert compiled_rows([point], [1]) == [finished(**point, rng=1).outcomes]


@pytest.mark.parametrize("encounters", [1, 3000, 20_000])
def test_rows_do_not_depend_on_where_the_kernel_pauses(monkeypatch, encounters):
    monkeypatch.setattr("wd_mesa._engines.compiled.batch._ENCOUNTERS_PER_CALL", encounters)
    points = [{"n": 20, "epsilon": epsilon, "strategy": "curious"} for epsilon in (0.3, 0, 0.1)]
    expected = [finished(**point, rng=seed).outcomes for seed in range(12) for point in points]
    assert compiled_rows(points, range(12)) == expected


def test_a_group_too_large_for_the_cache_is_identical():
    point = {"n": 4000, "strategy": "balancing=0.5", "step_limit": 30}
    assert compiled_rows([point], [1], width=8) == [finished(**point, rng=1).outcomes]


def test_long_runs_of_small_epsilon_are_identical():
    points = [
        {"n": 120, "epsilon": epsilon, "mu": 0.2, "strategy": strategy, "f_max": 4}
        for epsilon in (0.01, 0.03, 0.05)
        for strategy in ("plain", "balancing", "curious")
    ]
    assert compiled_rows(points, [1]) == [finished(**point, rng=1).outcomes for point in points]


def test_rows_are_identical_on_a_cpu_without_wide_vectors(tmp_path):
    script = (
        "import wd_mesa; from pandas.testing import assert_frame_equal\n"
        "grid = dict(n=40, epsilon='0:0.3:0.05', strategy='balancing,curious=0.5', runs=2)\n"
        "rows = [wd_mesa.sweep(**grid, engine=e, workers=1).rows() for e in ('mesa', 'compiled')]\n"
        "assert_frame_equal(*rows, check_exact=True)"
    )
    generic = {"NUMBA_CPU_NAME": "generic", "NUMBA_CACHE_DIR": str(tmp_path)}
    done = subprocess.run([sys.executable, "-c", script], env=os.environ | generic, check=False)
    assert done.returncode == 0


@pytest.mark.parametrize("parameters", [{"epsilon": 0}, {"n": 60, "regime": "phone-chain"}])
def test_a_single_run_has_the_same_trajectories_on_both_engines(parameters):
    checked = check_settings(**{"epsilon": 0.12, "mu": 0.2} | parameters)
    one, other = (run_once(checked, 1, each, True, lambda _: None) for each in ("mesa", "compiled"))
    assert (one.engine, other.engine) == ("mesa", "compiled")
    assert one.outcomes == other.outcomes
    assert one.trajectories.encounters.tolist() == other.trajectories.encounters.tolist()
    assert one.trajectories.opinions.tolist() == other.trajectories.opinions.tolist()
