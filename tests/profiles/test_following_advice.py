"""The flags that a message names give the right result when they are pasted into the command."""

import itertools
import random
import re
import shlex
import warnings

import pytest

from wd_mesa import InputError, read_network
from wd_mesa.profiles import read_profile

pytestmark = pytest.mark.filterwarnings("ignore::wd_mesa.InputWarning")

WAVES = "person,wave,view\n1,before,1\n2,before,5\n3,before,9\n1,after,3\n2,after,5\n3,after,7\n"
TALLY = "topic,answer,{}\ntax,0,40.5\ntax,1,310.25\ntax,2,520.75\ntax,3,90.5\ntax,4,38\n"
TALLIED = [0] * 41 + [1] * 310 + [2] * 521 + [3] * 90 + [4] * 38
FAVOUR = "id,view\n1,Very favorable\n2,Somewhat unfavorable\n3,{}\n4,Somewhat favorable\n"
FAVOUR += "5,Very unfavorable\n6,Neither favorable nor unfavorable\n"
OFTEN = (
    "Stadt;Land;Bus;Rad\nJa;Nein;oft;nie\nNein;Ja;selten;oft\nJa;Nein;nie;selten\nJa;Nein;oft;oft\n"
)
CONTACTS = [(1, 2), (2, 3), (3, 1), (3, 4), (2, 1), (4, 3)]
EDGES = {"12", "23", "13", "34"}


def messages(reader, text, **options):
    """Everything that a reader says about a file, in its warnings or its error."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        try:
            reader(text.encode(), **options)
        except InputError as error:
            return str(error)
    return " ".join(str(warning.message) for warning in caught)


def advised(message, after):
    """The flags that stand directly after these words, as keywords."""
    flags = re.search(rf"""{after}((?: ?--[\w-]+ (?:"[^"]*"|'[^']*'|[^\s;]+))+)""", message)
    assert flags, message
    words = shlex.split(flags[1].rstrip(".;,"))
    names = (flag.removeprefix("--").removeprefix("network-") for flag in words[::2])
    return dict(zip(names, words[1::2], strict=True))


def stacked(header, *values):
    """A row for each combination of the values, whose view is the row's number."""
    rows = [(*row, k) for k, row in enumerate(itertools.product(*values), 1)]
    return "\n".join([f"{header},view", *(",".join(map(str, row)) for row in rows)])


VIEW = {"column": "view"}


@pytest.mark.parametrize(
    ("text", "options", "after", "opinions"),
    [
        (WAVES, VIEW, "pass", [1, 5, 9]),
        (WAVES, VIEW | {"label": "person"}, "pass", [1, 5, 9]),
        (WAVES, VIEW | {"label": "person", "namesakes": "number"}, "pass", [1, 5, 9]),
        (WAVES.replace("person", "who"), VIEW | {"label": "who"}, "pass", [1, 5, 9]),
        (WAVES.replace("wave", "0=pre").replace("before", "$ 1"), VIEW, "pass", [1, 5, 9]),
        (WAVES.removesuffix("3,after,7\n"), VIEW, "pass", [1, 5, 9]),
        (stacked("id,t,q", "abc", (1, 2), ("tax cut", "war")), VIEW, "pass", [1, 5, 9]),
        (stacked("id,t,q,c", "abc", "12", "xy", "uv"), VIEW, "pass", [1, 9, 17]),
        (stacked("cntry,idno", ("DE", "FR"), range(400)), VIEW, "pass", list(range(1, 401))),
        (stacked("group,participant,t", "ab", "123", "12"), VIEW, "pass", [1, 3, 5, 7, 9, 11]),
        *[
            (TALLY.format(title), {"column": "answer"}, "pass", TALLIED)
            for title in ("dweight", "n", "Weighted count", "wt")
        ],
        ("view,n\n1,2\n4,1\n", VIEW, "pass", [1, 1, 4]),
        ("view,share\n1,0.25\n4,0.75\n", VIEW, "pass", [1] * 25 + [4] * 75),
        ("view,Freq\n1,25%\n4,75%\n", VIEW, "pass", [1] * 25 + [4] * 75),
        ("view,people\n1,25000000\n4,75000000\n", VIEW, "pass", [1] * 25 + [4] * 75),
        ("view,q,n\n1,a,2\n4,a,1\n1,b,5\n4,b,5\n", VIEW | {"where": "q=a"}, "pass", [1, 1, 4]),
        *[
            (FAVOUR.format(answer), VIEW, "here:", [5, 2, 4, 1, 3])
            for answer in ("Unfamiliar (N/A)", "Never heard of", "No idea", "Refused/DK")
        ],
        ("view\n1\n2\n5\n99\n-9\n", {}, "--missing:", [1, 2, 5]),
        ("view\n1\n2\n5\n-1\n", {}, "--missing:", [1, 2, 5]),
        ("view\nNo\nYes\nPass\nNo\n", {"scale": "No,Yes"}, "out with", [1, 2, 1]),
        ("Q1\nBus\noft\nnie\noft\n", {"column": "Q1", "scale": "nie,oft"}, "pass", [2, 1, 2]),
        ("2024\n1\n2\n3\n", {}, "Pass", [1, 2, 3]),
        ("2024\n1\n2\n3\n", {}, "column, or", [2024, 1, 2, 3]),
        ("0\n1.0\n2.5\n", {}, "Pass", [1, 2.5]),
        ("3,5\n4,5\n", {}, "Pass", [3.5, 4.5]),
        ("3,5\n4,7\n", {"column": 2}, " or", [5, 7]),
        ("view\n3,5\n4,5\n", {}, r"column\.", [3.5, 4.5]),
        ("a;view\nA;1,234\nB;2\n", {}, "decimal:", [1234, 2]),
        ("a;view\nA;1,234\nB;2\n", {}, "point or", [1.234, 2]),
        ("view,view\n1,2\n3,4\n", VIEW, "as in", [1, 3]),
        ("view,age\n1,20\n3,old\n", VIEW | {"attributes": "age"}, "add", [1, 3]),
    ],
)  # fmt: skip
def test_opinions(text, options, after, opinions):
    flags = advised(messages(read_profile, text, **options), after)
    assert read_profile(text.encode(), **options | flags).opinions.tolist() == opinions
    said = messages(read_profile, text, **options | flags)
    assert not any(f"--{name} {value}" in said for name, value in flags.items() if name != "people")


def contacts(form, header=""):
    rows = (form.format(*pair, k=k, t=1600 + 20 * (k // 2)) for k, pair in enumerate(CONTACTS, 1))
    return header + "\n".join(rows)


@pytest.mark.parametrize(
    ("text", "after"),
    [
        (contacts("{t}\t{0}\t{1}"), "pass"),
        (contacts("{k}00 {0} {1}"), "pass"),
        (contacts("{t} {0} {1} 3A 3B"), "pass"),
        (contacts("{k}.5 {0} {1}"), "pass"),
        (contacts("2024-01-0{k},p{0},p{1}"), "pass"),
        (contacts("{t},{0},{1}", "when,who,whom\n"), "pass"),
        (contacts("{k}.5,{k}.5,{0},{1}", "begin,finish,speaker,listener\n"), "pass"),
        (contacts("{k}.5,{k}.9,{0},{1}", "begin,finish,speaker,listener\n"), "pass"),
        ("who,whom\n" + contacts("p{0},p{1}"), "pass"),
        ("4 6\n" + contacts("{0} {1}"), r"edges\."),
        ("from,to,tie\n1,2,kin\n2,3,none\n1,3,work\n3,4,kin", "pass"),
        ("ego,alter,knows,near\n1,2,1,0\n2,3,1,1\n1,3,1,0\n3,4,1,0\n1,4,0,1", "first, pass"),
        ("1 2 3\n2 3\n3 4\n", "edges or"),
    ],
)
def test_networks(text, after):
    flags = advised(messages(read_network, text), after)
    network = read_network(text.encode(), **flags)
    names = [name.removeprefix("p") for name in network.nodes]
    assert {"".join(sorted(names[end] for end in link)) for link in network.links} == EDGES
    assert network.size == 4


def test_an_unknown_header_above_named_contacts_is_asked_about():
    text = contacts("day {t},p{0},p{1}", "day,speaker,listener\n")
    message = messages(read_network, text)
    network = read_network(text.encode(), **advised(message, "pass") | advised(message, "add"))
    assert (network.size, len(network.links)) == (4, 4)


@pytest.mark.parametrize("seed", range(20))
def test_no_where_is_advised_if_each_row_is_another_person(seed):
    rng = random.Random(seed)
    size = rng.choice([12, 30, 100, 600])
    rows = [
        [f"N{rng.randrange(2 * size)}", k // 6, k // 6, k % 6, k % 6, rng.randrange(18, 80), k * 7]
        + [rng.randrange(rng.choice([2, 5])) for _ in range(12)]
        for k in range(size)
    ]
    header = "name,group,table_id,seat,participant,age,time,view," + ",".join("abcdefghijk")
    text = "\n".join([header, *(",".join(map(str, row)) for row in rows)])
    for options in {}, {"label": "name"}, {"label": "name", "namesakes": "number"}:
        assert "--where" not in messages(read_profile, text, column="view", **options)


def test_the_advice_on_a_missing_code_with_a_decimal_comma():
    text = "a;view\nA;1,5\nB;99,0\nC;2,5\n"
    code = re.search(r"Write (\S+)", messages(read_profile, text, missing="99,0"))[1]
    assert read_profile(text.encode(), missing=code).opinions.tolist() == [1.5, 2.5]


def test_a_table_of_people_with_weights_is_no_tally():
    assert not messages(read_profile, "id,view,weight\n1,2,0.5\n2,7,1.5\n", column="view")


def test_a_second_header_is_no_answer_and_no_order_is_made_up():
    text = "Wo wohnen Sie?;;Wie oft nutzen Sie das?;\n" + OFTEN
    message = messages(read_profile, text, column=3)
    assert "are words: 'nie', 'oft', 'selten'." in message
    assert "don't show their order" in message
    assert not re.search(r"--scale \S", message)
    options = advised(message, "Start from") | {"scale": "nie,selten,oft"}
    assert read_profile(text.encode(), **options).opinions.tolist() == [3, 2, 1, 3]


@pytest.mark.parametrize("scale", [range(-1, 6), range(-2, 11), range(-9, 10)])
def test_the_low_end_of_a_signed_scale_is_asked_about(scale):
    profile = read_profile("\n".join(["view", *map(str, scale)]).encode())
    (note,) = profile.notes
    assert profile.opinions.tolist() == list(scale)
    assert note.startswith("Are these steps of the scale, or codes")
    assert "--missing -" not in note
