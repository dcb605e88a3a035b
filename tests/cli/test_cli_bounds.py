"""`wd-mesa bounds`."""

import json

import pytest

from wd_mesa.cli import main


@pytest.fixture
def bounds(tmp_path, capsys):
    def run(opinions, *flags):
        (tmp_path / "group.txt").write_text("\n".join(map(str, opinions)))
        status = main(["bounds", "--profile", str(tmp_path / "group.txt"), *flags])
        return status, *capsys.readouterr()

    return run


def test_json_has_the_bounds_worked_by_hand(bounds):
    status, out, _ = bounds([0.4, 0, 1, 0.1, 0.5], "--mu", "0.5", "--json")
    assert status == 0
    assert json.loads(out) == pytest.approx(
        {
            "n": 5,
            "mu": 0.5,
            "max_gap": 0.5,
            "epsilon_low": 0.5,
            "chain_bound": 0.6375,
            "corollary_bound": 0.75,
            "epsilon_high": 0.75,
            "split_at": 4,
        }
    )


@pytest.mark.parametrize(
    ("flags", "enforce", "prevent"),
    [
        (["--epsilon", "1.5"], "impossible", "possible"),
        (["--epsilon", "1.5", "--inclusive"], "possible", "possible"),
        (["--epsilon", "2.5"], "possible", "impossible"),
    ],
)
def test_verdicts_in_words_and_in_json(bounds, flags, enforce, prevent):
    words = bounds([1, 2, 3, 4], *flags)[1]
    assert f"Enforcing consensus is {enforce}." in words
    assert f"Preventing consensus is {prevent}." in words
    answer = json.loads(bounds([1, 2, 3, 4], *flags, "--json")[1])
    assert (answer["enforce"], answer["prevent"]) == (enforce, prevent)


def test_ties_at_epsilon_are_pointed_out_apart_from_the_json(bounds):
    _, out, err = bounds([1, 2, 3, 4], "--epsilon", "1", "--json")
    assert json.loads(out)["enforce"] == "impossible"
    assert "--inclusive" in err


def test_bad_input_exits_with_2(bounds):
    status, out, err = bounds([1, 2, 3], "--mu", "0.9")
    assert (status, out) == (2, "")
    assert "mu must be" in err
