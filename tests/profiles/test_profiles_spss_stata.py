"""SPSS and Stata files, with what they declare; and R's, which are only named."""

import datetime
import gzip

import numpy as np
import pandas as pd
import pyreadstat
import pytest
from support import DATA

from wd_mesa import InputError
from wd_mesa.profiles import numeric_columns, read_profile

pytestmark = pytest.mark.filterwarnings("ignore::wd_mesa.InputWarning")

LABELS = {1: "Disagree", 2: "Neutral", 3: "Agree", 8: "Don't know", 9: "Refused"}


def sav(tmp_path, columns, **declared):
    pyreadstat.write_sav(pd.DataFrame(columns), tmp_path / "a.sav", **declared)
    return tmp_path / "a.sav"


@pytest.mark.parametrize("name", ["four.sav", "four_v114.dta"])
def test_plain_files(name):
    data = (DATA / "inputs" / name).read_bytes()
    for content in data, gzip.compress(data):
        profile = read_profile(content)
        assert (profile.opinions.tolist(), profile.name, profile.notes) == (
            [1, 4, 2, 5],
            "view",
            (),
        )
    with pytest.raises(InputError, match=r"isn't a readable (SPSS|Stata) file"):
        read_profile(data[:-20])
    with pytest.raises(InputError, match="Leave out --header"):
        read_profile(data, header=1)


@pytest.mark.parametrize("packing", [{}, {"compress": True}, {"row_compress": True}])
def test_declared_codes_are_left_out_and_named(tmp_path, packing):
    file = sav(
        tmp_path,
        {"id": [1, 2, 3, 4, 5, 6], "q1": [3, 9, np.nan, 1, 98, 2]},
        variable_value_labels={"q1": LABELS},
        missing_ranges={"q1": [9, {"lo": 90, "hi": 99}]},
        column_labels={"q1": "The soup is warm"},
        **packing,
    )
    for options in {}, {"column": "the soup is warm"}, {"scale": "Disagree,Neutral,Agree"}:
        profile = read_profile(file, **options)
        assert (profile.opinions.tolist(), profile.left_out_rows) == ([3, 1, 2], (2, 3, 5))
        assert "(1 '9: Refused', 1 empty, 1 '98')" in profile.notes[0]
    assert read_profile(file, scale="Agree,Neutral,Disagree").opinions.tolist() == [1, 3, 2]


def test_a_labelled_code_that_is_not_declared_missing_warns(tmp_path):
    file = sav(tmp_path, {"q1": [1, 8, 3, 2]}, variable_value_labels={"q1": LABELS})
    (note,) = read_profile(file).notes
    assert "8: Don't know" in note
    assert note.endswith("--missing 8.")
    for missing in "8", "don't know":
        assert read_profile(file, missing=missing).opinions.tolist() == [1, 3, 2]


def test_every_case_of_a_long_file_is_a_person(tmp_path):
    names = [*map("p{}".format, range(699)), "Total"]
    late = [np.nan] * 400 + list(range(300))
    file = sav(tmp_path, {"who": names, "late": late, "day": datetime.date(2024, 5, 1)})
    assert numeric_columns(file) == ["late"]
    profile = read_profile(file, label="who")
    assert (profile.opinions.tolist(), profile.labels) == (late[400:], tuple(names[400:]))


@pytest.mark.parametrize("version", [114, 117, 118, 119])
def test_stata_as_pandas_writes_it(tmp_path, version):
    view = pd.Categorical(["Yes", "No", None], ["No", "Yes"])
    table = pd.DataFrame(
        {"who": ["Zoë", "Bo", "Cy"], "x": np.float32([0.1, 0.4, 0.7]), "view": view}
    )
    table.to_stata(tmp_path / "a.dta", version=version, write_index=False)
    profile = read_profile(tmp_path / "a.dta", "x", label="who")
    assert (profile.opinions.tolist(), profile.labels) == ([0.1, 0.4, 0.7], ("Zoë", "Bo", "Cy"))
    assert read_profile(tmp_path / "a.dta", scale="No,Yes").opinions.tolist() == [2, 1]


def test_statas_lettered_missing_values(tmp_path):
    pyreadstat.write_dta(
        pd.DataFrame({"x": [1, "a", 3, "b"]}),
        tmp_path / "a.dta",
        missing_user_values={"x": ["a", "b"]},
        variable_value_labels={"x": {1: "Low", "a": "Refused"}},
    )
    profile = read_profile(tmp_path / "a.dta")
    assert profile.opinions.tolist() == [1, 3]
    assert "(1 '.a: Refused', 1 '.b')" in profile.notes[0]


def test_damage_that_crashes_the_library_is_an_error(tmp_path):
    file = sav(tmp_path, {"q": [1, 2]}, variable_value_labels={"q": LABELS})
    labels_for_first = bytes([4, 0, 0, 0, 1, 0, 0, 0, 1, 0, 0, 0])
    damaged = file.read_bytes().replace(labels_for_first, labels_for_first[:8] + b"\xc8\0\0\0")
    with pytest.raises(InputError, match="isn't a readable SPSS file"):
        read_profile(damaged)


def test_the_limit_on_cases(monkeypatch):
    monkeypatch.setattr("wd_mesa._files.spss_stata.MAX_AGENTS", 3)
    with pytest.raises(InputError, match="limits are 3 cases"):
        read_profile(DATA / "inputs" / "four.sav")


def test_an_r_file_is_named_with_the_line_that_saves_it():
    data = (DATA / "inputs" / "four.rda").read_bytes()
    for content in data, gzip.compress(data):
        with pytest.raises(InputError, match=r'R data file.*write\.csv\(get\(load\("a\.rda"'):
            read_profile(content, name="a.rda")
