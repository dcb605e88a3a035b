"""`wd-mesa plan`, and `wd-mesa run --plan` on what it saves."""

import json
from pathlib import Path

import pytest

from wd_mesa.cli import main
from wd_mesa.theory import _preventing

GROUP = "name,opinion\nAda,3\nBo,1\nChi,4\nDev,2\n"


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("group.csv").write_text(GROUP)

    def run(words):
        status = main([*words.split(), "--profile", "group.csv"])
        out, err = capsys.readouterr()
        return status, json.loads(out) if "--json" in words and out else out, err

    return run


@pytest.mark.parametrize(("naming", "middle"), [("", [4, 1]), ("--label name", ["Dev", "Ada"])])
def test_an_enforcing_plan_beats_the_chain_when_replayed(command, naming, middle):
    _, plan, _ = command(f"plan enforce --mu 0.5 --out plan.csv --json {naming}")
    assert (plan["epsilon_needed"], plan["max_gap"], plan["optimal"]) == (1.5, 1, True)
    assert plan["meetings"][0] == middle
    assert command(f"run --plan plan.csv --json {naming}")[1]["consensus"]
    assert not command("run --regime phone-chain --epsilon 1.501 --json")[1]["consensus"]


def test_a_preventing_plan_names_the_groups_that_the_run_ends_in(command):
    _, plan, _ = command("plan prevent --epsilon 1.9 --label name --out plan.csv --json")
    sizes = command("run --plan plan.csv --label name --json")[1]["cluster_sizes"]
    assert sizes == [len(group) for group in plan["groups"]]
    assert "Bo" in plan["groups"][0]
    assert "Chi" in plan["groups"][1]


def test_the_summaries_say_what_to_do(command):
    enforcing = command("plan enforce --label name")[1]
    assert "above 1.5" in enforcing
    assert "provably the lowest" in enforcing
    assert "1. Dev (2) and Ada (3)" in enforcing
    assert "From the start the two groups are 1 apart" in command("plan prevent --epsilon 0.5")[1]


def test_a_split_without_a_list_is_not_called_final(command, monkeypatch):
    monkeypatch.setattr(_preventing, "MAX_MEETINGS", 100)
    summary = command("plan prevent --epsilon 1.9 --mu 1e-6")[1]
    assert "kept apart for the whole run" in " ".join(summary.split())


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("enforce --epsilon 1.2 --out plan.csv", "any epsilon above 1.5"),
        ("prevent --epsilon 2.5 --out plan.csv", "more than 2 apart"),
        ("enforce --out group.csv", "stays as it is"),
        ("enforce --out missing/plan.csv", "folder"),
    ],
)
def test_refusals_leave_every_file_as_it_was(command, words, message):
    status, out, err = command(f"plan {words}")
    assert (status, out) == (2, "")
    assert message in err
    assert {path.name: path.read_text() for path in Path().iterdir()} == {"group.csv": GROUP}
