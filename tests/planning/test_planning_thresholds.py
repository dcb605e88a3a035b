"""At a threshold as a user would type it, verdicts, plans, their words and replays all agree."""

import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import finished, mus

from wd_mesa import InputError
from wd_mesa.clusters import reach_of
from wd_mesa.planning import epsilon_low, plan_enforce, plan_prevent, verdicts
from wd_mesa.theory import epsilon_high, splitting_meetings

decimal_profiles = st.builds(
    np.divide,
    st.lists(st.integers(0, 19), min_size=3, max_size=7, unique=True),
    st.sampled_from([1, 2, 10]),
)


def typed(threshold, nudge):
    short = float(f"{threshold:.12g}")
    return short + nudge * np.spacing(short)


@settings(max_examples=150)
@given(decimal_profiles, mus, st.booleans(), st.sampled_from([0, 0, -1, 1]), st.booleans())
def test_verdicts_plans_and_replays_agree(opinions, mu, inclusive, nudge, enforcing):
    epsilon = typed(epsilon_low(opinions, mu) if enforcing else epsilon_high(opinions), nudge)
    asked = {"opinions": opinions, "mu": mu, "epsilon": epsilon, "inclusive": inclusive}
    planner = plan_enforce if enforcing else plan_prevent
    if verdicts(**asked)[not enforcing].answer == "possible":
        assert finished(**asked, regime=planner(**asked), rng=1).consensus == enforcing
        return
    with pytest.raises(InputError, match="No plan"):
        planner(**asked)
    if enforcing:
        for regime in ("widest-gap", "phone-chain", "phone-chain-reversed"):
            assert not finished(**asked, regime=regime).consensus
    else:
        assert splitting_meetings(opinions, mu, reach_of(epsilon, inclusive)) is None


def test_what_works_on_paper_is_not_called_impossible():
    assert epsilon_low([0, 0.1, 0.2], 0.5) > 0.15  # by rounding alone
    assert verdicts([0, 0.1, 0.2], 0.5, 0.15, inclusive=True).enforce.answer == "not known"


@pytest.mark.parametrize(
    ("opinions", "flags", "promise"),
    [
        ("2 3 4.5 5 6.5 8 9", "--mu 0.2 --epsilon 1.8", "at epsilon = 1.8 and above"),
        ("0 1.0000001 2.0000002", "--epsilon 1.5000002", "at epsilon = 1.5000002 and above"),
        ("0 1 2", "--epsilon 1.5 --inclusive", "and at 1.5 itself with --inclusive"),
    ],
)
def test_the_commands_words_agree(command, tmp_path, opinions, flags, promise):
    (tmp_path / "group.txt").write_text(opinions.replace(" ", "\n"))
    bounds = command(f"bounds --profile group.txt {flags}")[1]
    plan = command(f"plan enforce --profile group.txt --out plan.csv {flags}")[1]
    assert "Enforcing consensus is possible" in bounds
    assert float(re.search(r"epsilon_low +(\S+)", bounds)[1]) <= float(
        re.search(r"epsilon (\S+)", flags)[1]
    )
    assert promise in " ".join(plan.split())
    assert command("run --profile group.txt --plan plan.csv --json")[1]["consensus"]
