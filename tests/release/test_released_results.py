"""A released seed keeps its run, and what the release stored opens and carries on."""

import json
import shutil
import sys

import cases
import pytest
from pandas.testing import assert_frame_equal
from support import DATA, finished

from wd_mesa import load_sweep, sweep
from wd_mesa.paper import _drawing, _reproduction
from wd_mesa.paper._experiments import Experiments

OUTCOMES = json.loads((DATA / "release-1-seeds.json").read_text())
pytestmark = [
    pytest.mark.filterwarnings("ignore::wd_mesa.InputWarning"),
    pytest.mark.filterwarnings("error:.*damaged"),
]


@pytest.mark.parametrize("case", cases.RUNS)
def test_a_seed_keeps_its_run(case):
    for seed, released in zip(cases.SEEDS, OUTCOMES[case], strict=True):
        outcomes = finished(**cases.RUNS[case], rng=seed).outcomes
        assert {name: outcomes[name] for name in released} == released


@pytest.mark.parametrize("case", cases.RUNS)
def test_a_sweep_gives_that_run_too(case):
    rows = sweep(cases.RUNS[case], runs=2, workers=1).rows()
    for (_, row), released in zip(rows.iterrows(), OUTCOMES[case], strict=False):
        for name, value in released.items():
            assert row[name].tolist() == value if isinstance(value, list) else row[name] == value


@pytest.mark.parametrize(
    ("name", "grid"),
    [
        # The digest of a class is that of its bytecode, which each Python has its own of.
        (f"sweep-v1-own-python3.{sys.version_info.minor}", cases.OWN_SWEEP),
        ("sweep-v1-plan", cases.PLAN_SWEEP),
    ],
    ids=["own classes", "plan"],
)
def test_a_sweep_that_the_release_began_carries_on(tmp_path, name, grid):
    if not (DATA / name).exists():
        pytest.skip("The samples were stored on Python 3.11 and 3.12.")
    folder = shutil.copytree(DATA / name, tmp_path / "copy")
    stored, parts = load_sweep(folder).rows(), set(folder.glob("runs/*"))
    more = sweep(grid, runs=3, out=folder)
    assert parts < set(folder.glob("runs/*"))
    assert_frame_equal(more.rows(replicate=[0, 1]), stored)
    assert_frame_equal(
        more.rows(stored.columns.tolist()), sweep(grid, runs=3).rows()[stored.columns]
    )


def test_a_reproduction_that_the_release_began_carries_on(command, tmp_path, monkeypatch):
    monkeypatch.setattr(_drawing, "_DPI", 40)
    monkeypatch.setattr(_reproduction, "Experiments", lambda seed: Experiments(seed, profiles=30))
    folder = shutil.copytree(DATA / "reproduction-v1", tmp_path / "out")
    stored = load_sweep(folder / "sweeps/small").rows()
    status, result, err = command("reproduce --runs 1 --workers 1 --out out --json")
    assert (status, result["points"], result["resumed"]) == (0, 3744, True)
    assert "1,008 of 3,024 runs are stored" in err
    assert "61 of 61 runs are stored" in err
    assert_frame_equal(load_sweep(folder / "sweeps/small").rows(n=50), stored)
