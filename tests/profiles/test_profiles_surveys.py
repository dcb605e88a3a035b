"""Surveys as they are exported: words, tallies, weights, ids and second headers."""

import gzip
import lzma
import random
import shlex
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

from wd_mesa import InputError, InputWarning
from wd_mesa.profiles import read_profile

pytestmark = pytest.mark.filterwarnings("ignore::wd_mesa.InputWarning")

FIVE = "Strongly disagree,Disagree,Neutral,Agree,Strongly agree"
IMPORT_IDS = '"{""ImportId"":""_recordId""}","{""ImportId"":""progress""}","{""ImportId"":""Q""}"'
QUALTRICS = f"ResponseId,Progress,Q1\nResponse ID,Progress,Soup?\n{IMPORT_IDS}\n"
MONKEY = "Respondent ID,Start Date,Rate these,,Any comments?\n,,Soup,Bread,Open-Ended Response\n"
TALLY = "answer,count\n1,5\n2,10\n3,70\n4,10\n5,5\n"


def read(text, *args, **options):
    return read_profile(text.encode(), *args, **options)


@pytest.mark.parametrize(
    "text",
    [
        "who,view\nKa,Agree\nLu,Strongly disagree\nMo,Neutral\n",
        "Agree\nStrongly disagree\nNeutral\n",
        "Strongly agree or not\n agree\nSTRONGLY  DISAGREE\nNeutral\n",
        "Poll 2024\nwho;Q1\nKa Li;Agree\nLu;Strongly disagree\nMo;Neutral\n",
        "RespondentID,age,view\n7100452,30,Agree\n7100317,4,Strongly disagree\n7100988,5,Neutral\n",
        'Timestamp,"Soup, hot?"\n1/2/20 9:00,Agree\n1/2/20 9:05,Strongly disagree\n1/2/20,Neutral',
        QUALTRICS + "R_a,100,Agree\nR_b,100,Strongly disagree\nR_c,50,Neutral\n",
        MONKEY + "11,a,Agree,,\n12,b,Strongly disagree,,fine\n13,c,Neutral,,\n",
    ],
)  # fmt: skip
def test_answers_in_words(text):
    profile = read(text, scale=FIVE)
    assert (profile.opinions.tolist(), profile.rows.tolist()) == ([4, 1, 3], [1, 2, 3])
    assert profile.notes == ()


@pytest.mark.parametrize(
    ("scale", "opinions"),
    [
        ("No, never;None;Yes", [3, 1, 2]),
        ("No, never=-1|None=0|Yes=0.5", [0.5, -1, 0]),
        (["No, never", "None", "Yes"], [3, 1, 2]),
        ({"Yes": 10, "None": 5, "No, never": 0}, [10, 0, 5]),
    ],
)
def test_ways_to_give_a_scale(scale, opinions):
    text = "view\nYes\nNo, never\nDon’t know, really\nNone\n"
    assert read(text, scale=scale, missing="3,Don't know, really").opinions.tolist() == opinions


@pytest.mark.parametrize(
    ("text", "opinions"),
    [
        ("who,view\nKa,Agree\nLu,Strongly disagree\nMo,Neutral\nNi,Agree\n", [3, 1, 2, 3]),
        ("RespondentID,view\n7100452,Agree\n7100317,Disagree\n7100988,Neutral\n", [3, 1, 2]),
        ("code,view\n7100452,Agree\n7100317,Disagree\n7100988,Neutral\n", [3, 1, 2]),
        ("Agree\nStrongly disagree\nAgree\nDon't know\n", [2, 1, 2]),
        ('id,my view\n1,"Yes, definitely"\n2,No\n3,Yes\n4,No\n', [3, 1, 2, 1]),
        ("who,x\nKa,5 - Very good\nLu,2\nMo,1 - Poor\nNi,2\n", [5, 2, 1, 2]),
        ("who,x\nKa,Very likely\nLu,2\nMo,Not at all likely\nNi,3\n", [4, 2, 1, 3]),
    ],
)
def test_the_advice_on_words_works_when_followed(command, text, opinions):
    Path("a.csv").write_text(text, encoding="utf-8")
    status, _, err = command("bounds --profile a.csv")
    flags = shlex.split(err.partition("here: ")[2])
    assert (status, command("bounds --profile a.csv", *flags)[0]) == (2, 0)
    options = {flag[2:]: value for flag, value in zip(flags[::2], flags[1::2], strict=True)}
    assert read(text, **options).opinions.tolist() == opinions


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("x\nAgree\nAgre\nNeutral", {"scale": FIVE}, "row 3: 'Agre' isn't on the scale"),
        ("x\nAgree\n4\nNeutral", {"scale": FIVE}, "row 3: '4' isn't on the scale"),
        ("x\n1\n2", {"scale": FIVE}, "'1' isn't on the scale"),
        ("a,b\nAgree,Agree\nNeutral,Agree", {"scale": FIVE}, "several columns on this scale"),
        ("x\na\nb", {"scale": "a,b,A"}, "'A' twice"),
        ("x\na\nb", {"scale": "a"}, "two or more"),
        ("x\na\nb", {"scale": "a=1,b"}, "every word"),
        ("x\na\nb", {"scale": {"a", "b"}}, "in their order"),
        ("caseid\n17\n4\n9", {}, "seems to number the people"),
        ("ResponseId,name\n17,Ka\n4,Lu\n9,Mo", {}, "seems to number the people"),
        ("ref,name\n7100452,Ka\n7100317,Lu\n7100988,Mo", {}, "seems to number the people"),
        ("ref,view\n101,Foo\n102,Bar\n103,Baz", {}, "seems to number the people"),
        ("x,n\n1,2\n2,\n3,1", {"count": "n"}, "row 3: an empty cell is no count"),
        ("x,n\n1,2\n2,-1", {"count": "n"}, "row 3: '-1' is no count"),
        ("x,n\n1,2\n2,0.5", {"count": "n"}, "row 3: .* --weight"),
        ("x,n\n1,2\n2,1e12", {"count": "n"}, "2,000,000 people.*--weight"),
        ("x,n\n1,2\n2,1", {"count": "n", "column": "n"}, "can't hold both"),
        ("x,w\n1,2\n2,-1\n3,1", {"weight": "w"}, "row 3: '-1' is no weight"),
        ("x,w\n1,0\n2,0", {"weight": "w"}, "0 usable answers"),
        ("x\n1\n2", {"people": 5}, "Add --weight"),
        ("x,w\n1,1\n2,1", {"weight": "w", "people": 1}, "from 2 to"),
        ("name,x,y\nAnn,high,low\nBo,1,2\nCy,2,3", {"column": "x"}, "row 2: 'high'"),
        (TALLY, {}, "looks like a tally.*--count count"),
    ],
)
def test_refusals(text, options, message):
    with pytest.raises(InputError, match=message):
        read(text, **options)


def test_a_column_of_ids_is_passed_over():
    assert read("UserID,view\n17,2\n4,3\n9,3\n").opinions.tolist() == [2, 3, 3]
    assert read("UserID,view\n17,2\n4,3\n9,3\n", "userid").opinions.tolist() == [17, 4, 9]


def test_a_tally():
    profile = read(TALLY, count="count")
    assert np.bincount(profile.opinions.astype(int)).tolist() == [0, 5, 10, 70, 10, 5]
    assert (profile.rows.tolist(), profile.notes) == (list(range(1, 101)), ())
    for column in "answer", "count":
        with pytest.warns(InputWarning, match="looks like a tally.*--count count"):
            assert len(read(TALLY, column).opinions) == 5
    with pytest.warns(InputWarning, match="looks like a tally"):
        read("answer,n\nAgree,5\nNeutral,2\nDisagree,9\n", "n")


def test_a_tally_in_words_with_missing_answers_bounds_and_a_total():
    text = "answer,n,open\nGood,2,0.5\nPoor,0,1\nDK,99,\nAverage,1,2\nTotal,102,\n"
    options = {"scale": "Poor,Average,Good", "missing": "DK,99", "epsilon_column": "open"}
    profile = read(text, "answer", count="n", label="answer", **options)
    assert (profile.opinions.tolist(), profile.epsilons.tolist()) == ([3, 3, 2], [0.5, 0.5, 2])
    assert profile.labels == ("Good (1)", "Good (2)", "Average")
    assert "Left out 99 of 102 people" in profile.notes[1]


def test_weights_by_hand():
    text = "x,w,open\n3,2,0.3\n1,0.5,0.1\n9,0,0.9\n2,1.5,0.2\n4,NA,0.4\n"
    profile = read(text, weight="w", people=8, epsilon_column="open")
    assert profile.opinions.tolist() == [3, 3, 3, 3, 1, 2, 2, 2]
    assert (profile.epsilons == profile.opinions / 10).all()
    assert "no weight, in row 6" in profile.notes[0]
    assert read("x,w\n3,0.1\n1,0.1\n2,0.1\n", weight="w").opinions.tolist() == [3, 1, 2]
    shares = read("x,share\n1,25%\n2,75%\n", weight="share", people=4)
    assert shares.opinions.tolist() == [1, 2, 2, 2]


def test_a_weighted_group_has_the_weighted_shares_to_the_nearest_person():
    rng = random.Random(3)
    for _ in range(100):
        rows = [(rng.randrange(7), rng.randrange(1, 40)) for _ in range(rng.randrange(2, 30))]
        size, total = rng.randrange(2, 60), sum(weight for _, weight in rows)
        text = "x,w\n" + "".join(f"{x},{weight / 10}\n" for x, weight in rows)
        opinions = read(text, "x", weight="w", people=size).opinions
        for cut in range(7):
            share = Fraction(sum(weight for x, weight in rows if x <= cut), total)
            assert (opinions <= cut).sum() == int(share * size + Fraction(1, 2))


@pytest.mark.parametrize("header", [None, 1, 2])
@pytest.mark.parametrize(
    ("top", "names"),
    [
        ("V1,V2,Q1\nResponseID,Finished,How warm is the soup?\n", ["Q1", "How warm is the soup?"]),
        (QUALTRICS, ["Q1", "Soup?"]),
        ("Respondent ID,Collector ID,Soup?\n,,Response\n", ["Soup?"]),
        ("Respondent ID,Rate these,\n,Bread,Soup\n", ["Soup"]),
    ],
)
def test_two_header_rows(top, names, header):
    for name in [*names, 3]:
        profile = read(top + "11,1,2\n12,1,5\n13,1,4\n", name, header=header)
        assert (profile.opinions.tolist(), profile.rows.tolist()) == ([2, 5, 4], [1, 2, 3])


def test_the_advice_on_a_second_header_that_may_be_a_person_works():
    text = "who,Q1\nPupil,Warmth\nAnn,2\nBo,3\n"
    with pytest.raises(InputError, match=r"row 2: .*--header"):
        read(text, "Q1")
    assert read(text, "Q1", header=2).opinions.tolist() == [2, 3]


def test_a_first_answer_off_the_scale_is_not_silently_a_header():
    with pytest.warns(InputWarning, match="Took row 1"):
        read("Strongly agree\nAgree\nDisagree\n", scale="Disagree,Agree")


def test_long_questions_are_listed_by_number():
    question = "On a scale from 1 to 5 how much do you agree that the canteen should"
    with pytest.raises(InputError, match=r"1 'Age', 2 'On a .*open earlier', 3 'On .*close later'"):
        read(f"Age,{question} open earlier,{question} close later\n30,2,4\n41,5,1\n")


@pytest.mark.parametrize(
    "text",
    [
        "# idx,opinion\n# a second comment\n0,0.2\n1,0.5\n2,0.9\n",
        "id,x\n0,0.2\n# late, and tired\n1,0.5\n#2,0.9\n",
        "# a b\n0 0.2\n# wave 2\n1 0.5\n2 0.9\n",
        '"x"\n"1" 0.2\n"2" 0.5\n"3" 0.9\n',
    ],
)
def test_comments_and_the_row_numbers_of_r_are_no_people(text):
    profile = read(text, 2)
    assert (profile.opinions.tolist(), profile.rows.tolist()) == ([0.2, 0.5, 0.9], [1, 2, 3])
    assert profile.left_out_rows == ()


@pytest.mark.parametrize("pack", [gzip.compress, lzma.compress])
def test_packed_text_and_its_limit(pack, monkeypatch):
    assert read_profile(pack("x\n1\n2\n".encode("utf-16"))).opinions.tolist() == [1, 2]
    with pytest.raises(InputError, match="can't be unpacked"):
        read_profile(pack(b"x\n1\n2\n")[:-9])
    monkeypatch.setattr("wd_mesa._files.sources.MAX_BYTES", 1000)
    with pytest.raises(InputError, match="unpacks to more than the limit"):
        read_profile(pack(b"1\n" * 501))
