"""Files that are stacked by wave, question or country, and the `where` option that reads a part."""

import io
import itertools
import random
import re
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pyreadstat
import pytest

from wd_mesa import InputError, WDModel, read_network
from wd_mesa.cli import _build_parser
from wd_mesa.cli._sweep import _sweep_arguments
from wd_mesa.profiles import read_profile

pytestmark = pytest.mark.filterwarnings("ignore::wd_mesa.InputWarning")

WAVES = "name,wave,view\nAnn,1,1\nBo,1,5\nCy,1,9\nAnn,2,3\nBo,2,5\nCy,2,7\n"


def read(text, *args, **options):
    return read_profile(text.encode(), *args, **options)


@pytest.mark.parametrize(
    "where",
    ["wave=2", " Wave = 2.0", "2=2", ["wave=2"], {"wave": 2}, {2: "2"}, {"wave": [np.float64(2)]}],
)
def test_one_wave_is_read_and_its_rows_keep_their_numbers(where):
    profile = read(WAVES, label="name", where=where)  # the wave is no candidate for the opinions
    assert (profile.opinions.tolist(), profile.rows.tolist()) == ([3, 5, 7], [4, 5, 6])
    assert profile.labels == ("Ann", "Bo", "Cy")
    assert profile.left_out_rows == profile.left_out_labels == profile.notes == ()


@pytest.mark.parametrize("seed", range(5))
def test_conditions_select_what_pandas_selects(seed):
    rng = random.Random(seed)
    rows = list(itertools.product(range(60), [1, 2, 3], ["tax", "war"]))
    rng.shuffle(rows)
    frame = pd.DataFrame(rows, columns=["id", "wave", "topic"])
    frame["view"] = [rng.choice([None, *range(11)]) for _ in rows]
    frame.index += 1
    chosen = frame.query("wave in (1, 3) and topic == 'war'")
    for where in (
        ["wave=1", "topic=WAR", "wave=3"],
        "wave=1;wave=3;topic=war",
        {"wave": (1, 3), "topic": "war"},
    ):
        profile = read(frame.to_csv(index=False), "view", where=where)
        assert profile.opinions.tolist() == chosen.dropna()["view"].tolist()
        assert profile.rows.tolist() == chosen.dropna().index.tolist()
        assert list(profile.left_out_rows) == chosen.index[chosen["view"].isna()].tolist()


@pytest.mark.parametrize(
    ("where", "message"),
    [
        ("wave=3", "no row in which 'wave' is '3'. The values are '1', '2'."),
        (["wave=1", "wave=3"], "'wave' is '3'"),
        (["view=9", "wave=2"], "no row with that 'view' in which 'wave' is '2'. .* are '1'."),
        ("round=1", "Unknown column 'round'"),
        ("wave", "must name a column and a value"),
        ("", "must name a column and a value"),
        ({"wave": []}, "no value"),
    ],
)
def test_refusals(where, message):
    with pytest.raises(InputError, match=message):
        read(WAVES, "view", where=where)


def test_the_column_is_chosen_by_the_selected_rows_however_late_they_come():
    text = "topic,answer\n" + "why,because\n" * 400 + "tax,1\ntax,4\n"
    assert read(text, where="topic=tax").opinions.tolist() == [1, 4]


def test_what_may_be_a_surprise_is_reported():
    profile = read("item,view\n1.1,1\n,2\n1.10,3\n", where="item=1.1")
    assert profile.notes == (
        "In 'item', '1.1', '1.10' all count as '1.1'.",
        "Skipped row 3, in which 'item' is empty.",
    )
    assert read("item,view\n,1\n,2\na,3\n", where="item=").opinions.tolist() == [1, 2]


def test_a_waves_own_total_is_no_person():
    text = "wave,name,view\na,Ann,1\na,Bo,2\na,Total,3\nb,Ann,3\nb,Bo,4\nb,Total,7\n"
    assert read(text, where="wave=a").opinions.tolist() == [1, 2]


@pytest.mark.parametrize("write", [pyreadstat.write_sav, pyreadstat.write_dta])
def test_a_code_is_matched_by_its_number_or_its_label(write, tmp_path):
    frame = pd.DataFrame({"wave": [1] * 400 + [2] * 3, "view": [0] * 400 + [3, 5, 7]})
    write(frame, tmp_path / "a", variable_value_labels={"wave": {1: "Before", 2: "After"}})
    for value in "after", 2:
        profile = read_profile(tmp_path / "a", where={"wave": value})
        assert (profile.opinions.tolist(), profile.rows.tolist()) == ([3, 5, 7], [401, 402, 403])
    with pytest.raises(InputError, match=r"'1' \('Before'\), '2' \('After'\)"):
        read_profile(tmp_path / "a", where="wave=later")


def test_a_workbook_and_a_graph():
    book = io.BytesIO()
    pd.read_csv(io.StringIO(WAVES)).to_excel(book, index=False)
    assert read_profile(book.getvalue(), where="wave=2").opinions.tolist() == [3, 5, 7]
    graph = nx.Graph()
    graph.add_nodes_from((name, {"club": k % 2, "view": k}) for k, name in enumerate("abcd"))
    profile = read_profile(graph, "view", where="club=1")
    assert (profile.labels, profile.opinions.tolist()) == (("b", "d"), [1, 3])


def test_a_network_is_not_matched_to_another_waves_rows():
    text = "id,wave,view\n1,1,1\n2,1,5\n3,1,9\n3,2,7\n1,2,3\n2,2,5\n"
    network = read_network(b"from,to\n1,2\n2,3\n")
    with pytest.raises(InputError, match="Pass --label id"):
        WDModel(opinions=read(text, "view", where="wave=2"), network=network)
    model = WDModel(opinions=read(text, "view", where="wave=2", label="id"), network=network)
    assert sorted(map(sorted, model.opinions[model.edges].tolist())) == [[3, 5], [5, 7]]


@pytest.mark.parametrize(
    ("names", "people"), [("", {"row 4", "row 5", "row 6"}), ("--label name", {"Bo", "Cy"})]
)
def test_a_timetable_has_nobody_of_another_wave_and_replays(command, names, people):
    Path("a.csv").write_text(WAVES + "Dita,1,\n")
    flags = f"--profile a.csv --where wave=2 {names}"
    assert command(f"plan timetable {flags} --epsilon 3.5 --out plan.csv --page plan.html")[0] == 0
    sheets = Path("plan.html").read_text(encoding="utf-8")
    assert set(re.findall(r"\b(?:row [2-7]|Bo|Cy|Dita)\b", sheets)) == people
    status, run, errors = command(f"run {flags} --plan plan.csv --seed 1 --json")
    assert (status, run["n"], run["consensus"]) == (0, 3, True)
    assert "warning" not in errors


def sweep_arguments(text, *flags):
    Path("a.csv").write_text(WAVES)
    Path("s.toml").write_text(f'out = "out"\nprofile = "a.csv"\ncolumn = "view"\n{text}')
    return _sweep_arguments(_build_parser().parse_args(["sweep", "s.toml", *flags]))


@pytest.mark.parametrize("value", ['"wave=2"', '["wave=2"]', "{wave = 2}"])
@pytest.mark.parametrize("flags", [[], ["--strategy", "balancing"]])
def test_a_sweep_file_selects_rows(command, value, flags):
    arguments = sweep_arguments(f"where = {value}", *flags)
    assert (arguments["opinions"].opinions.tolist(), arguments["parameters"]) == ([3, 5, 7], {})


def test_a_users_parameter_may_be_called_where(command):
    flags = "--strategy", "balancing", "--where", "wave=2"
    for arguments in (
        sweep_arguments('where = ["left", "right"]', *flags),
        sweep_arguments("", *flags, "--set", "where=left,right"),
    ):
        assert arguments["parameters"] == {"where": ["left", "right"]}
        assert arguments["opinions"].opinions.tolist() == [3, 5, 7]
