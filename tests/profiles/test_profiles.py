"""Reading text files: layouts, numbers, missing answers, refusals and the flags."""

import argparse
import warnings

import numpy as np
import pytest

from wd_mesa import InputError, InputWarning
from wd_mesa._files.reading import read_rows, read_text
from wd_mesa._files.table import MAX_BYTES
from wd_mesa.cli._flags import add_profile_flags
from wd_mesa.cli._inputs import load_profile
from wd_mesa.profiles import numeric_columns, read_profile

pytestmark = pytest.mark.filterwarnings("ignore::wd_mesa.InputWarning")


def read(text, *args, **options):
    return read_profile(text.encode(), *args, **options)


@pytest.mark.parametrize(
    "text",
    [
        "0.25\n-1.5\n3",
        "0.25, -1.5, 3",
        "0.25 -1.5\t3\n",
        "0,25 -1,5 3",
        "0,25; -1,5; 3;",
        "[0.25,\n -1.5,\n 3]",
        "c(0.25, -1.5, 3)",
        "0.25,\n-1.5,\n3",
        "My group:\n0.25, -1.5, 3",
        "0,25\n-1,5\n3",
        'opinion\n"0,25"\n"-1,5"\n"3,0"',
        "# opinion\n2.5e-01\n-1.5e+00\n3.0e+00",
        "\uff10\uff0e\uff12\uff15\n\uff0d1.5\n3",
        "opinion\n.25\n−1.5\n+3.",
        "name,opinion\nAnn,0.25\nBob,-1.5\nCy,3",
        "Ann,0.25\nBob,-1.5\nCy,3",
        "\n\nname ; opinion\r\n\r\nAnn ; 0,25\r\n;\r\nBob ; -1,5\r\nCy ; 3\r\n\x1a",
        "sep=;\nname;opinion\nAnn;0,25\nBob;-1,5\nCy;3",
        "Poll of May 2024\n\nname,opinion\nAnn,0.25\nBob,-1.5\nCy,3",
        "'name'\t'opinion'\n'Ann'\t0.25\n'Bob'\t-1.5\n'Cy'\t3",
        'name      opinion\n"Ann Lee"    0.25\nBob          -1.5\nCy              3',
        'name,opinion\n"Lee,\nAnn",0.25\nBob,-1.5,\nCy,3',
        "name,likes,opinion\nAnn,1;2;30,0.25\nBob,4;50,-1.5\nCy,10;20,3",
        ",opinion\n0,0.25\n1,-1.5\n2,3",
        '"","x"\n"1",0.25\n"2",-1.5\n"3",3',
        "day,opinion\n02.01.2024,0.25\n03.01.2024,-1.5\n04.01.2024,3",
    ],
)
def test_clear_files_read_alike_and_quietly(text):
    profile = read(text)
    assert profile.opinions.tolist() == [0.25, -1.5, 3]
    assert profile.rows.tolist() == [1, 2, 3]
    assert profile.notes == ()


@pytest.mark.parametrize(
    ("text", "opinions", "note"),
    [
        ("opinion\n1,5\n2,5", [1.5, 2.5], "as one number"),
        ("My group\nopinion\n1\n2", [1, 2], r"Took row 2"),
        ("Poll, 2024\nname,opinion\nAnn,1\nBob,2", [1, 2], "Took row 2"),
        ("Wave,2\nwho,note,opinion\nAnn,x,1\nBob,y,2", [1, 2], "Took row 2"),
        ("who,x,\nAnn,high,a\nBob,1,b\nCy,2,c", [1, 2], "Took row 2"),
        ("name,2024\nAnn,1\nBob,2", [1, 2], "Took row 1"),
        (",0\n0,0.1\n1,0.4", [0.1, 0.4], "Took row 1"),
        ("1/2\n1\n2", [1, 2], "Took row 1"),
        ("about 0.5\n1\n2", [1, 2], "Took row 1"),
        ("0\n0.5\n1.0", [0, 0.5, 1], "bare 0"),
        ("Ann,\nBob,1\nCy,2", [1, 2], "as a title"),
        ("name,x\nAnn,1\nBob,2\nMean,1.5\n\nSource: a poll", [1, 2], "footer, from row 4"),
        ("name,x\nAnn,1\nBob,2\nCy,4\n,7", [1, 2, 4, 7], "Row 5 .* is the sum"),
        ("name,x,note\nAnn,1,a\nBob,2\nCy,3,c", [1, 2, 3], r"too few cells \(first: row 3\)"),
        ("x\n1\n\n\n2", [1, 2], "2 empty rows"),
        ("age,view\n31,yes\n42,no\n50,yes", [31, 42, 50], "only numeric column"),
    ],
)
def test_every_guess_is_announced(text, opinions, note):
    with pytest.warns(InputWarning, match=note):
        assert read(text).opinions.tolist() == opinions


@pytest.mark.parametrize(
    ("text", "flag", "options", "opinions"),
    [
        ("3,5\n2,5", "--decimal comma", {"decimal": "comma"}, [3.5, 2.5]),
        ("3,5\n2,7", "--delimiter comma", {"delimiter": "comma", "column": 2}, [5, 7]),
        ("Person 1,5\nPerson 2,7", "--delimiter comma", {"delimiter": ","}, [5, 7]),
        ("Ann 1,5\nBob 2,7", "--decimal comma", {"decimal": ","}, [1.5, 2.7]),
        ("1,2, 3, 4", "--delimiter comma", {"delimiter": ","}, [1, 2, 3, 4]),
        ('x\n"1,234"\n"2,500"', "--decimal point", {"decimal": "point"}, [1234, 2500]),
        ('x\n"1,234"\n"2,500"', "--decimal comma", {"decimal": "comma"}, [1.234, 2.5]),
        ("950\n1.200", "--decimal comma", {"decimal": "comma"}, [950, 1200]),
        ("a;x\nA;1.234\nB;2.5e0\nC;1,234", "--decimal", {"decimal": "."}, [1.234, 2.5, 1234]),
        ("a;x\nA;1.234\nB;2.345", "--decimal point", {"decimal": "point"}, [1.234, 2.345]),
        ("2024\n1\n2", "--header 1", {"header": 1}, [1, 2]),
        ("2024\n1\n2", "--header none", {"header": "none"}, [2024, 1, 2]),
        ("a,b\nwho,x\nAnn,1\nBob,2", "--header", {"header": "2"}, [1, 2]),
        ("id,2020,2024\n1,3,4\n2,5,6", "'id', '2020', '2024'", {"column": "2024"}, [4, 6]),
        ("x,x\n1,2\n3,4", "--column", {"column": "column 2"}, [2, 4]),
        ("id,view\n1,yes\n2,no", "--column", {"column": "id"}, [1, 2]),
        ("x\nrefused\n1\n2", "row 2: 'refused'.*--missing", {"missing": "Refused"}, [1, 2]),
    ],
)
def test_an_ambiguous_file_names_the_flag_that_settles_it(text, flag, options, opinions):
    with pytest.raises(InputError, match=flag):
        read(text)
    assert read(text, **options).opinions.tolist() == opinions


@pytest.mark.parametrize(
    "text",
    [
        "1,234.5\n950\n2,000",
        "1.234,5\n950\n2.000",
        "1\xa0234,5\n950\n2\xa0000",
        "1'234.5\n950\n2'000",
    ],
)
def test_thousands_separators(text):
    assert read(text).opinions.tolist() == [1234.5, 950, 2000]


def test_numbers_are_read_to_the_last_bit():
    opinions = np.random.default_rng(1).normal(size=500) * 10.0 ** np.arange(-250, 250)
    assert read("\n".join(map(repr, opinions.tolist()))).opinions.tolist() == opinions.tolist()


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("Poll\n\nname,x\nAnn,1\n\nBob,high\nCy,2", {}, "row 6: 'high' is not a number"),
        ('name,x\n"A\nB",1\nCy,oops\nDi,2', {}, "row 4: 'oops'"),
        ("name,x\nAnn,high\nBob,1\nCy,2", {}, "row 2: 'high'"),
        ("x\nhigh\n1\n2", {"column": "x"}, "row 2: 'high'"),
        ("x\n1\n2\nx\n3\n4", {"column": "x"}, "row 4: 'x'"),
        ("inf\n1\n2", {}, "row 1: 'inf'"),
        ("x\n#DIV/0!\n1\n2", {}, "row 2: '#DIV/0!'"),
        ("x\n1\n1_0\n2", {}, "row 3: '1_0'"),
        ("id,x\n1,45%\n2,50", {"column": "x"}, "row 3: '50' has no percent sign"),
        ("1\n1e999", {}, "row 2: '1e999' is too large"),
        ("0.1\n0,2\n0.3", {}, "row 2: '0,2' has another decimal mark"),
        ("0.1\n0.2", {"decimal": "comma"}, "row 1: '0.1'"),
        ("name,x\nAnn,0,5\nBob,0,3", {"column": "x"}, "row 2 has 3 cells"),
        ("name,x,note\nAnn,0,5,\nBob,1,\nCy,2,", {"column": "x"}, "row 2 has 4 cells"),
        ("name x\nAnn Lee 1\nBob 2", {}, "row 2 has 3 cells"),
        ('name,x\n"Ann,1\nBob,2\n"Cy",3\nDi,4', {}, "row 2: a quotation mark"),
        ('name,x\nAnn,1\nBob,2\n"Cy,3', {}, "row 4: a quotation mark"),
        ("name,x\nAnn,1\nBob,2\nAnn,3", {"label": "name"}, "rows 2 and 4 are both labelled"),
        ("name,x\nAnn,1\n,2\nCy,3", {"label": "name"}, "row 3: the label is empty"),
        ("x,X \n1,2\n3,4", {"column": " x"}, "columns 1 and 2"),
        ("name,opinion\nAnn,1\nBob,2", {"column": "opnion"}, "Did you mean opinion"),
        ("1\n2", {"column": 0}, "from 1 to 1"),
        ("a,b\nc,d", {}, "no column of numbers"),
        ("name,x\n", {}, "no rows of data"),
        (" \n\n", {}, "is empty"),
        ("x\n1\nNA", {}, "1 usable answer"),
        ("1\n2", {"header": 9}, "--header must be"),
        ("1\n2", {"delimiter": "ab"}, "--delimiter must be"),
        ("1\n2", {"decimal": ";"}, "--decimal must be"),
        ("1\n2", {"encoding": "klingon"}, "Unknown encoding"),
        ("1\né", {"encoding": "ascii"}, "row 2: this isn't valid ascii"),
        ("1\n2", {"sheet": "a"}, "has no sheets"),
        ("1\n2\x00\x01\n3", {}, "isn't a text file"),
    ],
)
def test_errors_name_the_cause_and_the_row_as_an_editor_shows_it(text, options, message):
    with pytest.raises(InputError, match=message):
        read(text, **options)


def test_people_without_an_answer_keep_their_rows_and_are_reported():
    text = "Poll\n\nname,x\nAnn,1\nBob,\n\nCy,n/a\nDi,99.0\nEd,-9\nFlo,2"
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        profile = read(text, ' "X" ', label="NAME", missing=[99, "-9"])
    assert profile.opinions.tolist() == [1, 2]
    assert (profile.rows.tolist(), profile.labels) == ([1, 6], ("Ann", "Flo"))
    assert profile.left_out_rows == (2, 3, 4, 5)
    assert profile.left_out_labels == ("Bob", "Cy", "Di", "Ed")
    assert profile.name == "x"
    assert [str(warning.message) for warning in caught] == list(profile.notes)
    assert profile.notes == (
        "Left out 4 of 6 people with no answer (1 empty, 1 'n/a', 1 '99.0', 1 '-9'), "
        "in rows 5, 7, 8, 9 of the file.",
    )


@pytest.mark.parametrize(
    ("opinions", "codes"),
    [
        ([*range(11), 77, 88, 99, -9], "-9,77,88,99"),
        ([1, 2, 3, 4, 5] * 6 + [8, 9], "8,9"),
        ([*range(1, 101), 999, -1], "-1,999"),
        ([0.1, 0.7, -99], "-99"),
        (range(101), None),
        (range(-10, 11), None),
        ([*range(11)] * 5, None),
        ([*range(1, 10)] * 5, None),
        ([-1, 0, 1], None),
        ([35, 50, 77, 99], None),
        ([1, 2, 9], None),
    ],
)
def test_survey_codes(opinions, codes):
    notes = read("\n".join(map(str, opinions))).notes
    assert [note.rpartition("--missing ")[2] for note in notes] == ([f"{codes}."] if codes else [])


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_encodings(encoding):
    data = "name\tgröße\nZoë\t1\nBob\t2".encode(encoding)
    profile = read_profile(data, "GRÖSSE", label="name")
    assert profile.labels == ("Zoë", "Bob")
    assert any("--encoding" in note for note in profile.notes) == (encoding == "cp1252")


def test_a_code_page_matters_only_for_names():
    data = "name;x\nŁucja;1\nBob;2".encode("cp1250")
    assert read_profile(data).notes == ()
    assert read_profile(data, label="name", encoding="cp1250").labels == ("Łucja", "Bob")


def test_numeric_columns_can_be_passed_back():
    text = "name,x,x,,late\n" + "Ann,1,2,3,\n" * 400 + "Bob,1,2,3,4\n" * 2
    names = numeric_columns(text.encode())
    assert names == ["column 2", "column 3", "column 4", "late"]
    assert [read(text, name).opinions[0] for name in names] == [1, 2, 3, 4]


def test_files_that_cannot_be_opened(tmp_path):
    with pytest.raises(InputError, match=r"nowhere\.csv.*no such file"):
        read_profile(tmp_path / "nowhere.csv")
    with pytest.raises(InputError, match="Can't read"):
        read_profile(tmp_path)
    with pytest.raises(InputError, match="path or its bytes"):
        read_profile([1, 2])
    with pytest.raises(InputError, match=r"old\.xls isn't a readable .* old \.xls workbook"):
        read_profile(b"\xd0\xcf\x11\xe0\xa1\xb1", name="old.xls")


def test_size_limits(tmp_path, monkeypatch):
    with (tmp_path / "big.csv").open("wb") as file:
        file.truncate(MAX_BYTES + 1)
    with pytest.raises(InputError, match="limit of 200 MB"):
        read_profile(tmp_path / "big.csv")
    with pytest.raises(InputError, match="limit of 5,000,000"):
        read("1\n" * 5_000_001)
    with pytest.raises(InputError, match="cells on one line"):
        read("1," * 5_000_001)
    monkeypatch.setattr("wd_mesa.profiles._data_rows.MAX_AGENTS", 3)
    assert len(read("1\n2\n3").opinions) == 3
    with pytest.raises(InputError, match="limit of 3"):
        read("1\n2\n3\n4")


def test_text_and_rows_for_other_readers():
    assert read_text("a = 1\r\nb = 'é'\r".encode("utf-16")) == "a = 1\nb = 'é'\n"
    assert read_rows(b"1,2\n\n3,4\n") == [(1, ["1", "2"]), (3, ["3", "4"])]
    assert read_rows(b"Ann Lee ; Bob;\nBob;Cy;") == [(1, ["Ann Lee", "Bob"]), (2, ["Bob", "Cy"])]


def test_flags(tmp_path):
    parser = argparse.ArgumentParser()
    add_profile_flags(parser)
    (tmp_path / "a.csv").write_text("id,x\n1,-9\n2,3\n3,77\n4,99\n5,4")
    flags = ["--column", "x", "--label", "id", "--missing=-9,99", "--missing", "77"]
    profile = load_profile(parser.parse_args(["--profile", str(tmp_path / "a.csv"), *flags]))
    assert (profile.opinions.tolist(), profile.labels) == ([3, 4], ("2", "5"))
    assert load_profile(parser.parse_args([])) is None
    with pytest.raises(InputError, match=r"--column .* --profile"):
        load_profile(parser.parse_args(flags))


def notes_of(text, **options):
    with pytest.warns(InputWarning):
        profile = read_profile(text.encode(), **options)
    return profile.opinions.tolist(), " ".join(profile.notes)


@pytest.mark.parametrize("footer", ["Total,10\nN,4", "Mean,2.5\nStd Dev,1.3\nMin,1\nMax,4"])
def test_statistics_below_a_summary_belong_to_the_footer(footer):
    assert notes_of(f"name,x\nAda,3\nBo,1\nChi,4\nDev,2\n{footer}\n")[0] == [3, 1, 4, 2]


@pytest.mark.parametrize("rows", ["Mean,2.5\nSkew,0.1", "Max,4\nTotal,8"])
def test_a_kept_row_that_may_be_a_summary_is_named(rows):
    assert "Row 4" in notes_of(f"name,x\nAda,3\nBo,1\n{rows}\n")[1].partition("counted")[0]


@pytest.mark.parametrize("codes", ["95,97,98,99", "-9,-8,-4", "77,88,96,99", "-3,-2"])
def test_one_code_does_not_hide_the_others(codes):
    lines = ["x", *map(str, range(11)), *codes.split(",")]
    assert f"--missing {codes}." in notes_of("\n".join(lines))[1]


@pytest.mark.parametrize("cells", ["60%;33.3%;-5%;99", "60 %;33,3\xa0%;−5 %;"])
def test_percentages_are_shares_as_in_a_workbook(cells):
    text = "name;share\n" + "".join(f"p{k};{cell}\n" for k, cell in enumerate(cells.split(";")))
    opinions, notes = notes_of(text, missing="99")
    assert opinions == [0.6, 0.333, -0.05]
    assert "45% is 0.45" in notes


def test_a_header_of_item_numbers_is_no_person():
    opinions, _ = notes_of("Student,1,2,3\nAda,3,4,7\nBo,1,2,7\nChi,2,6,7\n", column="2")
    assert opinions == [4, 2, 6]


def test_a_missing_code_with_a_decimal_comma_is_not_taken_for_two():
    with pytest.raises(InputError, match=r"Write 99\.0"):
        read_profile(b"a;x\nA;0,0\nB;1,5\nC;99,0\nD;2,5\n", missing="99,0")


def test_a_qualtrics_export_is_read_past_its_three_header_rows():
    ids = '"{""ImportId"":""_recordId""}","{""ImportId"":""QID1""}"'
    text = f"ResponseId,Q1\nResponse ID,Where do you stand?\n{ids}\nR_a,3\nR_b,5\n"
    assert read_profile(text.encode(), "Q1").opinions.tolist() == [3, 5]
