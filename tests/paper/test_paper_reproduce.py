"""`wd-mesa reproduce`, on the whole grid with very few runs."""

import json
import re

import pandas as pd
import pytest
from filelock import FileLock
from PIL import Image

from wd_mesa import sweep
from wd_mesa.cli import _reproduce
from wd_mesa.paper import _drawing, _reproduction
from wd_mesa.paper._experiments import Experiments
from wd_mesa.paper._folder import link_runs, lock_reproduction


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_a_quick_run_is_interrupted_carried_on_and_extended(command, tmp_path, monkeypatch):
    for module in _reproduce, _reproduction:
        monkeypatch.setattr(module, "QUICK_RUNS", 1)
    monkeypatch.setattr(_drawing, "_DPI", 40)
    small = Experiments(5, profiles=30)
    monkeypatch.setattr(_reproduction, "Experiments", lambda seed: small)
    out, flags = tmp_path / "out", "--out out --seed 5 --workers 1"

    def interrupt(parameters, **options):
        if options["out"].name == "large":
            raise KeyboardInterrupt
        return sweep(parameters, **options)

    with monkeypatch.context() as patch:
        patch.setattr(_reproduction, "sweep", interrupt)
        status, _, err = command(f"reproduce --quick {flags}")
    assert status == 130

    status, text, err = command(f"reproduce --quick {flags}")
    assert status == 0
    assert "3,024 of 3,024 runs are stored" in err
    assert "Quick reproduction" in text
    assert text.startswith("These runs are too few")
    assert "An error in the paper" in text
    for number in range(1, 7):
        with Image.open(out / f"figures/figure-{number}.png") as picture:
            assert picture.info["Comment"].startswith("Quick reproduction: 1 run a grid point")
        assert (out / f"figures/figure-{number}.pdf").read_bytes().startswith(b"%PDF")
    before = contents(out / "runs")

    status, result, _ = command(f"reproduce --runs 2 {flags} --json")
    assert (status, result["runs"], result["points"], result["quick"]) == (0, 2, 3744, False)
    assert before.items() < contents(out / "runs").items()

    rows, summary = pd.read_parquet(out / "runs"), pd.read_csv(out / "summary.csv")
    point = ["n", "strategy", "f_max", "mu", "epsilon"]
    assert len(rows) == len(rows.drop_duplicates([*point, "replicate"])) == 2 * 3744
    means = summary.set_index(point)["biggest_cluster_mean"].to_dict()
    assert means == rows.groupby(point)["biggest_cluster"].mean().to_dict()

    claims = json.loads((out / "claims.json").read_text())
    assert claims == result["claims"]
    verdicts = {claim["id"]: claim["verdict"] for claim in claims}
    assert len(verdicts) == len(claims)
    assert verdicts["whitworth-as-printed"] == "contradicted"
    assert verdicts["whitworth-exact"] == "supported"
    from_grid = [claim for claim in claims if claim["checks"][0]["samples"] == 2]
    assert {claim["verdict"] for claim in from_grid} == {"inconclusive"}
    theorems = [claim for claim in claims if claim["unit"] == "% of trials failing"]
    assert {check["effect"] for claim in theorems for check in claim["checks"]} == {0}

    page = (out / "report.html").read_text(encoding="utf-8")
    links = re.findall(r'(?:src|href)="([^"]*)"', page)
    assert all(link.startswith(("#", "data:")) for link in links)
    assert sum(link.startswith("data:image/png") for link in links) == 6
    assert all(f'id="{name}"' in page for name in verdicts)


def test_the_stamp_is_drawn_on_the_figure():
    first, second = (
        _drawing.export_figure(_drawing.new_figure(1), text) for text in ("Quick", "Full")
    )
    assert first["pdf"] != second["pdf"]
    assert first == _drawing.export_figure(_drawing.new_figure(1), "Quick")


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("notes.txt", "mine", "holds other files, such as 'notes.txt'"),
        ("report.html", "mine", "holds other files"),
        ("manifest.json", "[]", "holds other files"),
        ("manifest.json", '{"format": "wd-mesa sweep", "format_version": 1, "seed": 0}', "other"),
        (
            "manifest.json",
            '{"format": "wd-mesa reproduction", "format_version": 1, "seed": 4}',
            "seed 4, not 0",
        ),
        (
            "manifest.json",
            '{"format": "wd-mesa reproduction", "format_version": 2, "seed": 0}',
            "Upgrade",
        ),
    ],
)
def test_another_folder_is_refused_untouched(command, tmp_path, name, content, cause):
    (tmp_path / name).write_text(content)
    status, _, err = command("reproduce --quick --out .")
    assert status == 2
    assert cause in err
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [(name, content)]


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--quick --runs 5", "only one"),
        ("--runs 0", "runs must be"),
        ("--seed -1", "seed must be"),
        ("--workers many", "workers must be"),
    ],
)
def test_bad_flags_are_refused_before_anything_is_written(command, tmp_path, flags, cause):
    status, _, err = command(f"reproduce --out out {flags}")
    assert status == 2
    assert cause in err
    assert not list(tmp_path.iterdir())


def test_a_file_and_a_busy_folder_are_refused(command, tmp_path):
    (tmp_path / "file").touch()
    assert "is a file" in command("reproduce --out file")[2]
    with lock_reproduction(tmp_path / "busy", 0):
        pass
    with FileLock(tmp_path / "busy/.wd-mesa.lock"):
        assert "Another process" in command("reproduce --out busy")[2]


def test_runs_are_copied_where_links_are_impossible(tmp_path, monkeypatch):
    def refuse(*_):
        raise PermissionError

    result = sweep(n=5, runs=3, engine="mesa", progress=False)
    monkeypatch.setattr("pathlib.Path.hardlink_to", refuse)
    for _ in range(2):
        link_runs(tmp_path, {"small": result})
    assert len(pd.read_parquet(tmp_path / "runs")) == 3
