"""`wd-mesa fit`."""

import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from wd_mesa.planning import SeatingPlan
from wd_mesa.profiles import read_profile

WIDE = "fit --profile wide.csv --before pre --after post"
STACKED = "fit --profile long.csv --column view --wave wave --before pre --after post"


@pytest.fixture
def people(command):
    """60 people at tables of 6, with epsilon 3.5 and mu 0.4, in both shapes of file."""
    generator = np.random.default_rng(1)
    table = pd.DataFrame({"name": [f"P{k}" for k in range(60)], "table": np.arange(60) // 6 + 1})
    table["pre"] = generator.integers(0, 11, 60)
    plan = SeatingPlan(table["pre"], [np.arange(60).reshape(10, 6)], mu=0.4, epsilon=3.5)
    table["post"] = plan.opinions_by_round[-1].round(2)
    table.to_csv("wide.csv", index=False)
    stacked = table.melt(["name", "table"], var_name="wave", value_name="view")
    stacked.sample(frac=1, random_state=1).to_csv("long.csv", index=False)
    return table


@pytest.mark.parametrize("line", [WIDE, f"{STACKED} --label name"])
def test_both_shapes_of_file_give_the_true_values(command, people, line):
    status, found, _ = command(f"{line} --group table --json --plot fit.png")
    assert status == 0
    assert (found["finding"], found["n"], found["equivalent_epsilons"]) == ("bound", 60, [3, 4])
    assert found["mu"] == pytest.approx(0.4, abs=0.01)
    assert found["mu_interval"][0] < 0.4 < found["mu_interval"][1]
    assert found["epsilon_interval"][0] <= 3 < found["epsilon"] < 4 <= found["epsilon_interval"][1]
    assert found["p_value"] < 0.05
    assert Path("fit.png").read_bytes().startswith(b"\x89PNG")


def test_the_last_line_plans_for_the_second_answers(command, people):
    report = command(f"{STACKED} --label name --group table".replace("--column view", ""))[1]
    program, *words = shlex.split(report.splitlines()[-1])
    status, plan, _ = command("plan timetable --json --rounds 1", *words[2:])
    assert (program, *words[:2], status) == ("wd-mesa", "plan", "timetable", 0)
    assert (plan["n"], plan["group_size"]) == (60, 6)
    assert 3 < plan["epsilon"] < 4
    assert "--where wave=post" in report


def test_an_open_interval_is_null_in_json(command, people):
    people.assign(post=people["pre"] + 1).to_csv("wide.csv", index=False)
    found = command(f"{WIDE} --group table --json")[1]
    assert (found["finding"], found["epsilon_interval"]) == ("no influence", [0, None])


@pytest.mark.filterwarnings("ignore::wd_mesa.InputWarning")
def test_rounds_from_a_timetables_file_with_somebody_who_gave_no_answer(command, people):
    people.loc[60] = ["Late", 1, np.nan, 5.0]
    people.to_csv("wide.csv", index=False)
    group = read_profile("wide.csv", "pre", label="name")
    generator = np.random.default_rng(2)
    rounds = [np.array_split(generator.permutation(61), 12) for _ in range(2)]
    plan = SeatingPlan(group, rounds, mu=0.3, epsilon=4.5, unanswered=["Late"])
    plan.save("plan.csv")
    people.loc[:59, "post"] = plan.opinions_by_round[-1]
    people.to_csv("wide.csv", index=False)
    found = command(f"{WIDE} --label name --plan plan.csv --json")[1]
    assert (found["n"], found["group_count"], found["equivalent_epsilons"]) == (60, 24, [4, 5])
    assert found["mu"] == pytest.approx(0.3, abs=0.03)


def test_a_person_in_two_groups_is_refused(command, people):
    stacked = pd.read_csv("long.csv")
    stacked.loc[(stacked["name"] == "P0") & (stacked["wave"] == "post"), "table"] = 2
    stacked.to_csv("long.csv", index=False)
    status, _, err = command(f"{STACKED} --label name --group table")
    assert status == 2
    assert "'P0' is in group 1 before and in group 2 after" in err


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (WIDE, "one of --group COLUMN and --plan FILE"),
        (f"{WIDE} --group table --plan plan.csv", "one of --group COLUMN and --plan FILE"),
        (f"{WIDE} --group room", "Unknown column 'room'"),
        (f"{WIDE} --group table --weight table", "leave out --weight"),
        (f"{WIDE} --group table --column pre", "add --wave COLUMN"),
        (f"{WIDE} --group table --after pre", "must differ"),
        (f"{WIDE} --group table --error-sd -1", "error_sd must be"),
        (f"{WIDE} --group table --plot fit.txt", "--plot must end in"),
        (f"{WIDE} --group table --where table=1", "has 6, in 1 group."),
        (f"{STACKED} --group table", "--wave needs --label"),
        (f"{STACKED} --group table --label name --where Wave=pre", "leave them out of --where"),
        (f"{STACKED} --group table --label name --after later", "The values are"),
    ],
)
def test_refusals(command, people, line, message):
    status, out, err = command(line)
    assert (status, out) == (2, "")
    assert message in err
