"""A column with each person's own bound of confidence."""

from pathlib import Path

import pytest

from wd_mesa import InputError
from wd_mesa.profiles import read_profile

pytestmark = pytest.mark.filterwarnings("ignore::wd_mesa.InputWarning")


def test_bounds_follow_their_people():
    data = b"name;view;open\nAl;1;0,5\nBo;NA;\nCy;3;0\nDi;4;2\nMean;2,7;0,8\n"
    profile = read_profile(data, epsilon_column="open")
    assert (profile.opinions.tolist(), profile.epsilons.tolist()) == ([1, 3, 4], [0.5, 0, 2])
    assert read_profile(data, "view").epsilons is None


@pytest.mark.parametrize("cell", ["", "NA", "-1", "99", "inf", "wide"])
def test_a_missing_or_bad_bound_names_its_row(cell):
    with pytest.raises(InputError, match=r"row 3: .* is no bound"):
        read_profile(f"view,open\n1,2\n2,{cell}\n3,1\n".encode(), epsilon_column=2, missing=99)


@pytest.mark.parametrize("name", ["bounds", "plan enforce"])
def test_theory_and_plans_refuse_them(command, name):
    Path("a.csv").write_text("view,open\n1,2\n2,1\n")
    status, _, err = command(f"{name} --profile a.csv --epsilon-column open")
    assert status == 2
    assert "one bound for all" in err
