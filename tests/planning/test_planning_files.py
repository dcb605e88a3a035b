"""Plan files: saved, stored by earlier releases, hand-written, and passed through spreadsheets."""

import csv
import io

import numpy as np
import openpyxl
import pytest
from support import DATA

from wd_mesa import InputError, WDModel
from wd_mesa.planning import Plan, plan_enforce, plan_prevent, read_plan
from wd_mesa.profiles import Profile, read_profile

pytestmark = pytest.mark.filterwarnings("ignore::wd_mesa.InputWarning")

GROUP, BY_LABEL, BY_ROW = (DATA / f"plan-v1-{name}.csv" for name in ("group", "labels", "rows"))
STORED_MEETINGS = [[0, 2], [2, 5], [5, 4], [3, 0], [0, 2], [2, 5]]


@pytest.fixture
def named():
    return read_profile(GROUP, label="name")


@pytest.fixture
def unnamed():
    return read_profile(GROUP, column="opinion")


def labelled(*labels):
    return Profile(np.arange(len(labels), dtype=float), np.arange(1, len(labels) + 1), labels)


def contents(plan):
    return plan.meetings.tolist(), plan.then, plan.goal, plan.mu, plan.epsilon, plan.inclusive


def test_stored_plans_of_format_1_open_and_keep_their_promise(named, unnamed):
    enforcing, preventing = read_plan(BY_LABEL, named), read_plan(BY_ROW, unnamed)
    assert contents(enforcing) == (STORED_MEETINGS, "phone-chain", "enforce", 0.5, 1.751, False)
    assert contents(preventing) == ([[0, 1], [2, 4]], "random", "prevent", 0.5, 2.5, False)
    for plan, ends in ((enforcing, [3.5]), (preventing, [2, 5])):
        model = WDModel(opinions=named, epsilon=plan.epsilon, mu=plan.mu, regime=plan, rng=1)
        model.run_model()
        assert model.cluster_opinions == pytest.approx(ends)


@pytest.mark.parametrize("planner", [plan_enforce, plan_prevent])
def test_saving_loses_nothing(planner, tmp_path):
    opinions = np.random.default_rng(1).random(40)
    plan = planner(opinions, 1 / 3, 1 / 7 + 0.1, inclusive=True)
    plan.save(tmp_path / "plan.csv")
    assert contents(read_plan(tmp_path / "plan.csv", opinions)) == contents(plan)


def test_awkward_names_stay_text(tmp_path):
    profile = labelled(
        *("=1+1", "-2", "@x", "'t Hooft", "''", "007", "7", "1e5", "3/4", "MAR1", "true", "#1"),
        *(
            "then",
            "then: split",
            "first",
            "second",
            "mu",
            "row 2",
            'a "b", c; d',
            "Ann",
            "ann",
            "李",
        ),
    )
    people = range(len(profile.labels))
    plan = Plan(profile, [(i, j) for i in people for j in people if i != j])
    plan.save(tmp_path / "plan.csv")
    assert contents(read_plan(tmp_path / "plan.csv", profile)) == contents(plan)
    text = (tmp_path / "plan.csv").read_text("utf-8-sig")
    cells = {cell for row in csv.reader(io.StringIO(text)) for cell in row}
    assert not any(cell.startswith(("=", "+", "-", "@")) for cell in cells)
    assert {"'007", "7", "'1e5", "'3/4", "'MAR1", "'true"} <= cells


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("delimiter", ",;\t")
@pytest.mark.parametrize("quoting", [csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
def test_a_spreadsheet_may_save_it_again(named, encoding, delimiter, quoting):
    text = io.StringIO()
    rows = csv.reader(BY_LABEL.read_text().splitlines())
    writer = csv.writer(text, delimiter=delimiter, quoting=quoting)
    writer.writerows([cell.removeprefix("'") for cell in [*row, "", ""][:3]] for row in rows)
    saved = text.getvalue().encode(encoding)
    assert contents(read_plan(saved, named)) == contents(read_plan(BY_LABEL, named))


def test_a_workbook_works_too(unnamed, tmp_path):
    book = openpyxl.Workbook()
    for row in (["mu", 0.25], ["first", "second"], [1, 7], ["then", "split"]):
        book.active.append(row)
    book.save(tmp_path / "plan.xlsx")
    plan = read_plan(tmp_path / "plan.xlsx", unnamed)
    assert contents(plan) == ([[0, 5]], "split", None, 0.25, None, None)


@pytest.mark.parametrize(
    "text",
    [
        "first,second\n1,5\n7,2\nthen: random\n",
        "first,second\nada,007\nMei,Zoë\nthen,random",
        "Monday's talks\n\nFirst ; Second\nRow 1; row5\n# a break\n7;2\nThen: Random\n# end\n",
        "time,first,second,room\n9:00,1,5,A\n9:30,7,2\n,then: random\n",
    ],
)
def test_hand_written_plans(named, text):
    profile = labelled(*named.labels) if "007" in text else read_profile(GROUP, column="opinion")
    expected = [[0, 3], [5, 1]], "random", None, None, None, None
    assert contents(read_plan(text.encode(), profile)) == expected


@pytest.mark.parametrize(
    "setting", ["mu: 0,25", "mu,0.25", 'mu,"0,25"', "Mu = .25", "mu: 0.25,a remark"]
)
def test_settings_may_have_decimal_commas(unnamed, setting):
    assert read_plan(f"{setting}\nfirst,second\nthen: split".encode(), unnamed).mu == 0.25


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "isn't a plan"),
        ("1,2\n2,3\n", 'header "first,second"'),
        ("first,second\n1,2\n", "cut short"),
        ("first,second\n1,2\nthen: randon", "line 3.*Did you mean random"),
        ("first,second\nthen: random\n1,2", "line 3: nothing may follow"),
        ("first,second\n1,8\nthen: random", "line 2: the group has no row 8"),
        ("first,second\n0,1\nthen: random", "no row 0"),
        ("first,second\n1,4\nthen: random", "left out"),
        ("first,second\n1,1\nthen: random", "somebody else"),
        ("first,second\n1\nthen: random", "two people"),
        ("first,second\n1,2,3\nthen: random", "two people"),
        ("first,second\n1.5,2\nthen: random", "isn't a row"),
        ("first,second\nAda,Mei\nthen: random", "--label"),
        ("format: 2\nfirst,second\nthen: random", "Upgrade"),
        ("format: 2\nwho,whom\n", "Upgrade"),
        ("mu: 0.7\nfirst,second\nthen: random", "line 1: mu must be"),
        ("mu: 0.2\nmu: 0.3\nfirst,second\nthen: random", "twice"),
        ("epsilom: 2\nfirst,second\nthen: random", "Did you mean epsilon"),
        ("1,2\nfirst,second\nthen: random", "line 1.*below the header"),
    ],
)
def test_mistakes_are_named(unnamed, text, message):
    with pytest.raises(InputError, match=message):
        read_plan(text.encode(), unnamed)


@pytest.mark.parametrize(
    ("person", "message"), [("Lars", "left out"), ("Adam", "nobody"), ("2", "nobody")]
)
def test_unknown_names_are_refused(named, person, message):
    with pytest.raises(InputError, match=message):
        read_plan(f"first,second\nMei,{person}\nthen: random".encode(), named)


def test_a_plan_for_another_group_is_refused(named, unnamed):
    text = GROUP.read_text("utf-8")
    for plan, changed in (
        (BY_ROW, text.replace("Mei,5", "Mei,5.0001")),
        (BY_ROW, text.replace("Lars,\n", "")),  # the same opinions, in other rows
        (BY_LABEL, text.replace("Zoë", "Zoe")),
    ):
        with pytest.raises(InputError, match="another group"):
            read_plan(plan, read_profile(changed.encode(), label="name"))
    with pytest.raises(InputError, match="--label"):
        read_plan(BY_LABEL, unnamed)
    assert contents(read_plan(BY_ROW, named)) == contents(read_plan(BY_ROW, unnamed))


def test_a_plan_by_label_survives_sorting_the_profile():
    header, *people = GROUP.read_text("utf-8").splitlines()
    profile = read_profile("\n".join([header, *people[::-1]]).encode(), label="name")
    assert (5 - read_plan(BY_LABEL, profile).meetings).tolist() == STORED_MEETINGS


def test_saving_replaces_only_a_saved_plan(named, tmp_path):
    plan, path = plan_enforce(named, 0.5), tmp_path / "out.csv"
    plan_prevent(named, 0.5).save(path)
    plan.save(path)
    assert read_plan(path, named).goal == "enforce"
    path.write_bytes(GROUP.read_bytes())
    for refused in (path, tmp_path, tmp_path / "no" / "plan.csv", tmp_path / "plan.xlsx", None):
        with pytest.raises(InputError):
            plan.save(refused)
    assert path.read_bytes() == GROUP.read_bytes()
    assert list(tmp_path.iterdir()) == [path]
