"""The report's words follow from the findings, here those of the committed full run."""

import dataclasses
import json
import re

import pytest
from support import ROOT

from wd_mesa.paper import Conclusions
from wd_mesa.paper._baseline_claims import BASELINE_CLAIMS
from wd_mesa.paper._claims import Check, Finding
from wd_mesa.paper._lay_summaries import LAY_SUMMARIES, describe_measurements
from wd_mesa.paper._report import render_report
from wd_mesa.paper._strategy_claims import STRATEGY_CLAIMS
from wd_mesa.paper._theory_claims import THEORY_CLAIMS

FOLDER = ROOT / "docs" / "replication"
FACTS = json.loads((FOLDER / "manifest.json").read_text())
CLAIMS = {claim.id: claim for claim in THEORY_CLAIMS + BASELINE_CLAIMS + STRATEGY_CLAIMS}


def full_run(**changes):
    """The stored findings, with other values in all checks of the claims that are named."""
    findings = {}
    for record in json.loads((FOLDER / "claims.json").read_text()):
        changed = changes.get(record["id"].replace("-", "_"), {})
        checks = [Check(**check | changed) for check in record["checks"]]
        deciding = next(check for check in checks if check.label == record["at"])
        findings[record["id"]] = Finding(CLAIMS[record["id"]], checks, deciding)
    return findings


def conclusions(**changes):
    return Conclusions(list(full_run(**changes).values()))


def kinds(conclusions):
    return {each.finding.claim.id: each.kind for each in conclusions.disagreements}


def test_every_claim_has_plain_words():
    assert LAY_SUMMARIES.keys() == CLAIMS.keys()
    assert not [each for each in LAY_SUMMARIES.values() if re.search(r"_|\bmu\b|\bn =", each.claim)]


def test_disagreements_are_told_apart():
    assert kinds(conclusions()) == {
        "whitworth-as-printed": "An error in the paper",
        "consensus-strict": "A matter of reading",
        "rule-major": "One check in 31",
        "hill-500": "One check in 2",
        "curious-only-if-not-cautious": "Overstated in the abstract",
    }


def test_no_excuse_is_given_that_the_runs_do_not_bear_out():
    failed = {"verdict": "contradicted"}
    found = kinds(conclusions(consensus_major=failed, rule_major=failed, plateau=failed))
    assert {found[name] for name in ("consensus-strict", "rule-major", "plateau")} == {
        "Not borne out"
    }


@pytest.mark.parametrize(
    ("verdict", "words"),
    [
        ("supported", "The paper's main results reproduce"),
        ("inconclusive", "too few"),
        ("contradicted", "Not all"),
    ],
)
def test_the_headline_follows_the_weakest_main_claim(verdict, words):
    assert words in conclusions(caution_strengthens_balancing={"verdict": verdict}).headline


@pytest.mark.parametrize("verdict", ["inconclusive", "contradicted"])
@pytest.mark.parametrize(
    ("name", "result", "words"),
    [("balancing-helps-at-half", 1, "3 of the 4"), ("curious-helps-at-half", 2, "2 of the 3")],
)
def test_a_main_result_is_as_weak_as_any_claim_behind_it(name, result, words, verdict):
    found = conclusions(**{name.replace("-", "_"): {"verdict": verdict}})
    weakened = found.main_results.pop(result)
    assert (weakened.verdict, weakened.claim_id) == (verdict, name)
    assert words in weakened.sentence
    assert {each.verdict for each in found.main_results} == {"supported"}
    assert found.headline != conclusions().headline


@pytest.mark.parametrize(
    ("name", "changes", "words"),
    [
        ("whitworth-as-printed", {}, "22 to 49% have one"),
        ("cautious-curious-harm", {}, "7.3 to 8.5 points smaller"),
        ("curious-only-if-not-cautious", {}, "from 8.5 points smaller to 29.4 bigger"),
        ("hill-500", {}, "10.1 points higher than just before, and 0.6 points lower"),
        ("mean-conserved", {}, "none of 750 trials"),
        ("mean-conserved", {"effect": 0.4}, "3 of 750 trials"),
        ("plateau", {"effect": None}, "didn't settle"),
        ("plateau", {"verdict": "inconclusive"}, "too few to tell"),
    ],
)
def test_a_sentence_says_what_was_measured(name, changes, words):
    assert words in describe_measurements(full_run(**{name.replace("-", "_"): changes})[name])


def test_an_inconclusive_claim_says_how_much_of_it_holds():
    claim, checks, _ = full_run()["plateau"]
    checks[0] = dataclasses.replace(checks[0], verdict="inconclusive")
    assert "passes 3 of 4 checks" in describe_measurements(Finding(claim, checks, checks[0]))


def test_the_page_opens_with_figure_4_counts_alike_and_folds_the_statistics():
    figures = [{"title": "", "caption": "", "png": b""}] * 6
    page = render_report("report.html", list(full_run().values()), FACTS, figures).decode()
    assert re.findall(r'alt="Figure (\d)', page) == list("412356")
    assert "We test 30 of" in page
    assert "25 supported and 5 contradicted" in page
    assert (page.count('"row claim"'), page.count('"row variant"')) == (30, 2)
    assert "contradicted" not in re.findall(r'class="verdict (\w+)"', page.split("</header>")[0])
    unfolded = re.sub(r"<details.*?</details>", "", page, flags=re.DOTALL)
    assert ("Needed:" in page, "Needed:" in unfolded) == (True, False)
    assert set(re.findall(r'href="#([^"]+)"', page)) <= set(re.findall(r'id="([^"]+)"', page))


def test_the_committed_page_is_what_the_committed_findings_give():
    text = render_report("claims.md", list(full_run().values()), FACTS, []).decode()
    assert (FOLDER / "claims.md").read_text(encoding="utf-8").startswith(text)
