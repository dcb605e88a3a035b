"""`wd-mesa run` and `wd-mesa sweep`."""

from pathlib import Path

import pandas as pd
import pytest
from support import ROOT, finished

from wd_mesa import load_sweep
from wd_mesa._engines import single_run
from wd_mesa.sweeps._sweep_file import read_sweep_file

OWN = """
from wd_mesa import OpinionAgent
print("hello")
class Own(OpinionAgent):
    def next_direction(self, side):
        return -side
"""


@pytest.mark.parametrize("engine", ["mesa", "compiled"])
def test_json_is_the_models_run(command, engine):
    _, result, _ = command(f"run --n 40 --mu 0.2 --strategy curious --engine {engine} --json")
    model = finished(n=40, mu=0.2, strategy="curious", run_seed=result["run_seed"])
    assert (model.outcomes | {"engine": engine, "mu": 0.2}).items() <= result.items()


def test_auto_hands_a_long_run_to_the_compiled_engine(command, monkeypatch):
    line = "run --regime phone-chain --epsilon 0.1 --seed 1 --json"
    on_mesa = command(line + " --engine mesa")[1]
    monkeypatch.setattr(single_run, "_SHORT_RUN", 1)
    assert command(line)[1] == on_mesa | {"engine": "compiled"}


def test_a_users_class_runs_and_its_prints_leave_the_json_alone(command):
    Path("own.py").write_text(OWN)
    own = command("run --n 30 --seed 1 --strategy own.py:Own --json")[1]
    assert own["encounters"] == finished(n=30, rng=1, strategy="balancing").encounters


def test_the_summary_and_picture_of_a_profile(command):
    Path("group.csv").write_text("$\\oops$\n1\n2\n2\n7\n")
    status, out, err = command("run --profile group.csv --epsilon 1 --seed 4 --plot run.svg")
    assert status == 0
    assert "3 clusters (3 major); the biggest has 2 of 4 people" in out
    assert "--seed 4" in out
    assert "--inclusive" in err
    assert "$\\oops$" in Path("run.svg").read_text()
    inclusive = command("run --profile group.csv --epsilon 1 --inclusive --json")[1]
    assert inclusive["cluster_sizes"] == [3, 1]


def test_an_unstable_run_says_so(command):
    _, out, err = command("run --step-limit 1")
    assert "Not stable" in out
    assert "--step-limit" in err


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("run --mu 0.6", "at most 0.5"),
        ("run --epsilon -1e-3", "0 or more"),
        ("run --epsilon nan", "finite"),
        ("run --f-max 1.5", "whole number"),
        ("run --engine c", "Allowed: auto"),
        ("run --profile none.csv", "none.csv"),
        ("run --plot run.doc", ".png"),
        ("run --plot nowhere/run.png", "folder"),
        ("run --plan plan.csv", "--profile"),
        ("sweep --runs 2", "--out"),
        ("sweep none.toml", "none.toml"),
        ("sweep --out o --n 10,x", "n must be"),
        ("sweep --out o --workers 2 --cluster tcp://127.0.0.1:1", "either"),
    ],
)
def test_bad_input_gives_status_2_and_names_the_cause(command, line, message):
    status, out, err = command(line)
    assert (status, out) == (2, "")
    assert message in err


def test_a_file_and_flags_give_the_same_sweep_and_flags_override(command):
    Path("study").mkdir()
    Path("study/group.csv").write_text("x\n0.1\n0.3\n99\n0.52\n")
    text = (
        'profile = "group.csv"\nmissing = [99]\nepsilon = "0.15:0.35:0.1"\nf-max = [1, 2]\nruns = 9'
    )
    Path("study/sweep.toml").write_text(text, encoding="utf-16")
    assert (
        command("sweep study/sweep.toml --runs 3 --out a --plot a/plot.png --json")[1]["points"]
        == 6
    )
    command(
        "sweep --profile study/group.csv --missing 99 --epsilon 0.15,0.25,0.35 --f-max 1,2 "
        "--runs 3 --out b"
    )
    assert Path("a/summary.csv").read_text() == Path("b/summary.csv").read_text()
    assert Path("a/plot.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("epsilon = 0:1:0.1", "quotes"),
        ("epsilom = 0.1", "Did you mean epsilon"),
        ("runs = [1, 2]", "single value"),
        ("mu = 1979-05-27", "mu must be"),
        ("", "empty"),
    ],
)
def test_a_bad_sweep_file_is_explained(command, text, message):
    Path("sweep.toml").write_text(text)
    status, _, err = command("sweep sweep.toml --out out")
    assert status == 2
    assert message in err


@pytest.mark.parametrize("file", sorted((ROOT / "batch").glob("*.toml")), ids=str)
def test_the_example_files_run(command, file):
    asked = read_sweep_file(str(file), ["runs", "seed"], [])
    assert command("sweep --runs 1 --out out", file)[0] == 0
    assert load_sweep("out").summary["epsilon"].unique().tolist() == asked["epsilon"]


def test_a_name_stays_text_in_the_summary(command):
    Path("group.csv").write_text("=1+A2\n0.1\n0.3\n")
    command("sweep --profile group.csv --runs 1 --out out")
    assert pd.read_csv("out/summary.csv")["profile"][0] == "'=1+A2"
    assert load_sweep("out").summary["profile"][0] == "=1+A2"


@pytest.mark.parametrize("line", ["epsilon: 1.6, mu: 0.2", "mu 0.2", "eps: 1", "strategy: curious"])
def test_a_plans_setting_is_never_dropped_silently(command, line):
    Path("group.csv").write_text("x\n1\n2\n3\n")
    Path("plan.csv").write_text(f"{line}\nfirst,second\n1,2\nthen: random\n")
    status, _, err = command("run --profile group.csv --plan plan.csv")
    assert (status, "would be ignored" in err) == (2, True)


def test_a_plans_meetings_that_are_out_of_reach_are_reported(command):
    Path("group.csv").write_text("x\n1\n2\n3\n")
    Path("plan.csv").write_text("epsilon: 1.2\nfirst,second\n1,2\n2,3\nthen: random\n")
    err = command("run --profile group.csv --plan plan.csv")[2]
    assert "1 of the plan's 2 meetings" in err
    assert "number 2: row 2 and row 3" in err


def test_a_sweep_gives_each_kind_of_advice_once(command):
    Path("group.csv").write_text("x\n1\n2\n3\n4\n")
    err = command("sweep --profile group.csv --epsilon 0.2,0.4,2,3 --f-max 1,2 --runs 1 --out o")[2]
    assert [err.count(words) for words in ("Nobody can", "--inclusive", "f_max does")] == [1, 1, 1]


def test_consensus_under_split_says_when(command):
    assert "once everybody may meet again" in command("run --regime split --epsilon 0.7")[1]


def test_set_sweeps_numbers_and_words_alike(command):
    Path("modal.py").write_text(
        "from wd_mesa import OpinionAgent\n"
        "class Modal(OpinionAgent):\n    mode: str = 'a'\n    decay: float = 0.7\n"
    )
    line = "sweep --n 6 --runs 1 --strategy modal.py:Modal --out o"
    assert command(f"{line} --set mode=a,z --set decay=0.1,0.5:0.9:0.4")[0] == 0
    points = load_sweep("o").rows()[["decay", "mode"]].to_numpy().tolist()
    assert points == [[decay, mode] for decay in (0.1, 0.5, 0.9) for mode in "az"]
