"""A facilitator's upload: names, a suggested scale and a network, all without flags."""

import json
import re
import shlex
from pathlib import Path

import pytest
from app_page import Page

from wd_mesa.app._inputs.read_options import with_controls_for_flags
from wd_mesa.cli import main

pytestmark = pytest.mark.filterwarnings("ignore::wd_mesa.InputWarning")

NAMES = "Ada", "Bo", "Chi", "Dev", "Hana"
CLASS = "Name,Answer\nAda,1\nBo,2\nChi,2\nDev,4\nHana,5\n"
TIES = "Hana,Bo\nBo,Ada\nAda,Chi\nChi,Dev\nDev,Hana\nHana,Ada\n"
WORDS = "Name,Answer\nAda,Agree\nBo,Disagree\nChi,Don't know\nAda,Neutral\nDev,Agree\nEve,skip\n"


def table(**columns):
    """The class's answers, after these columns. `{}` in a column stands for the name."""
    rows = [
        [*(cell.format(name, k=k) for cell in columns.values()), str(k % 3)]
        for k, name in enumerate(NAMES)
    ]
    return "\n".join(map(",".join, [[*columns, "Answer"], *rows]))


def profile(page):
    return page.session.player.group.profile


def control(response, name):
    return next(option for option in response["upload"]["options"] if option["name"] == name)


def add_network(page, text):
    return page.do("upload network", text.encode(), name="ties.csv")


@pytest.mark.parametrize(
    ("columns", "expected"),
    [
        ({"Timestamp": "2026/10/01 10:0{k} AM", "Email": "{}@example.org", "Name": "{}"}, "Name"),
        ({"Username": "{}@example.org", "Wer bist du?": "{}"}, "Wer bist du?"),
        ({"a": "a{k}", "b": "b{k}", "c": "c{k}", "Your name": "{}"}, "Your name"),
        ({"Group name": "Blue", "Why?": "It is my view number {k}"}, ""),
        ({"Timestamp": "2026-10-01T10:0{k}"}, ""),
    ],
)
def test_the_column_of_names_is_found(columns, expected):
    page = Page()
    assert control(page.upload(table(**columns)), "label")["value"] == expected
    assert profile(page).labels == (NAMES if expected else None)


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        ("Ada,3 or 4\nBo,2\nChi,2\nDev,4\n", "as the header"),
        ("Name,Pin\n" + "".join(f"p{k},{4000 + 7 * k}\n" for k in range(9)), "look like ids"),
    ],
)
def test_names_that_were_only_guessed_settle_no_doubt(text, doubt):
    page = Page()
    assert doubt in " ".join(page.upload(text)["notices"])
    assert profile(page).labels


def test_another_column_of_names_or_none_can_be_picked():
    page = Page()
    response = page.upload(table(Email="{}@example.org", Name="{}"), label="Email")
    assert control(response, "label")["choices"] == ("Email", "Name", "Answer")
    assert profile(page).labels[0] == "Ada@example.org"
    assert page.do("set read option", name="label", value="")["showsNames"] is None
    assert profile(page).labels is None
    assert "both" in page.upload(CLASS, column="Answer", label="Answer")["upload"]["error"]


def test_equal_and_empty_names_are_told_apart_also_among_those_with_no_answer():
    page = Page()
    (notice, *_) = page.upload(CLASS + "Ada,4\n,3\nBo,\nEve,\n")["notices"][1:]
    assert profile(page).labels == ("Ada (1)", "Bo (1)", *NAMES[2:], "Ada (2)", "Person 7")
    assert profile(page).left_out_labels == ("Bo (2)", "Eve")
    assert "'Ada (2)' is in row 7" in notice
    assert "nobody's: 'Bo', 'Ada'" in add_network(page, TIES)["network"]["error"]


@pytest.mark.parametrize("network_first", [False, True])
def test_names_match_a_network(network_first):
    page = Page()
    if network_first:
        add_network(page, TIES)
    page.upload(CLASS)
    if not network_first:
        assert not add_network(page, TIES)["network"]["error"]
    ties = {frozenset(NAMES[k] for k in edge) for edge in page.model.edges.tolist()}
    assert ties == {frozenset(line.split(",")) for line in TIES.split()}


def test_only_the_misspelt_name_is_reported():
    page = Page()
    page.upload(CLASS)
    error = add_network(page, TIES.replace("Hana", "Hanna"))["network"]["error"]
    assert re.findall(r" '(\w+)'", error) == ["Hanna", "Hana"]
    assert "--" not in error


@pytest.mark.parametrize("ids", ["10{k}", "u{k}@example.org"])
def test_a_network_that_goes_by_another_column_names_it(ids):
    page = Page()
    page.upload(table(id=ids, Name="{}"), column="Answer")
    ties = "".join(f"{ids.format(k=k)},{ids.format(k=k - 1)}\n" for k in (4, 3, 2, 1))
    assert "Set “Column of names” to id." in add_network(page, ties)["network"]["error"]


def test_a_suggested_scale_is_accepted_and_replayed_with_the_names(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "survey.csv").write_text(WORDS)
    page = Page()
    words = page.upload(WORDS, missing="skip")["upload"]["words"]
    assert words["steps"] == ["Disagree = 1", "Neutral = 2", "Agree = 3"]
    assert profile(page) is None
    page.do("accept scale")
    (replay,) = page.finish().do("replay")["replays"]
    names = {}
    exec(replay["python"], names)
    for group in profile(page), names["group"]:
        assert group.opinions.tolist() == [3, 1, 2, 3]
        assert group.labels == ("Ada (1)", "Bo", "Ada (2)", "Dev")
        assert group.left_out_labels == ("Chi", "Eve")
    capsys.readouterr()
    assert main([*shlex.split(replay["command"])[1:], "--json"]) == 0
    output = capsys.readouterr()
    assert json.loads(output.out).items() >= page.model.outcomes.items()
    assert "'Ada (2)'" in " ".join(output.err.split())


def test_a_stacked_file_names_the_control_that_reads_one_wave(command):
    text = "Name,Wave,Answer\nAda,a,1\nBo,a,5\nChi,a,9\nAda,b,3\nBo,b,5\nChi,b,7\n"
    Path("survey.csv").write_text(text)
    page = Page()
    assert "set “Only rows where” to Wave=a or" in " ".join(page.upload(text)["notices"])
    error = page.do("set read option", name="where", value="Wave=c")["upload"]["error"]
    assert "The values are 'a', 'b'." in error
    page.do("set read option", name="where", value="Wave=b")
    assert (profile(page).opinions.tolist(), profile(page).labels) == ([3, 5, 7], NAMES[:3])
    (replay,) = page.finish().do("replay")["replays"]
    _, outcomes, _ = command("run --json", *shlex.split(replay["command"])[2:])
    assert outcomes.items() >= page.model.outcomes.items()


@pytest.mark.parametrize("answers", ["Bus Car Bike Bus", "Agree Good Bad Bad", "Yes No Hm No"])
def test_no_scale_is_offered_if_the_words_show_no_order(answers):
    page = Page()
    assert not page.upload("\n".join(["view", *answers.split()]))["upload"]["words"]["is_ordered"]
    assert "no scale" in page.attempt("accept scale")["error"]


def test_names_are_off_the_picture_until_asked_for_and_again_for_the_next_file():
    page = Page()
    page.upload(CLASS)
    assert not re.search("|".join(NAMES) + r"|Person \d", json.dumps(add_network(page, TIES)))
    model = page.model
    assert page.do("show names", value=True)["runs"][0]["followed"]["name"] == "Chi"
    assert page.model is model
    assert page.upload(CLASS)["runs"][0]["followed"]["name"] == "Somebody"


@pytest.mark.parametrize(
    ("message", "expected"),
    [
        ("Pass --header 1 if it does.", "Set “Header row” to 1 if it does."),
        ("pass --delimiter or --header.", "set “Delimiter” or “Header row”."),
        ("--column confirms that.", "“Column of opinions” confirms that."),
        ("--network-columns 2,3 skips it", "“Network columns” set to 2,3 skips it"),
        ("add them to --missing: --missing -9.", "add them to “No answer”: -9."),
        ("Leave out --sheet.", "Clear “Sheet”."),
        ("in --weight instead, and", "in “Column of weights” instead, and"),
        (
            "pass --people 100 --weight pct;",
            "set “Group size” to 100 and set “Column of weights” to pct;",
        ),
    ],
)
def test_messages_name_controls_and_no_flags(message, expected):
    assert with_controls_for_flags(message) == expected
