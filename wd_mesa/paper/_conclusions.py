"""Sum up the findings: whether the paper's main results hold, and why we disagree where we do."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from wd_mesa._base import count_text
from wd_mesa.paper._claims import CONTRADICTED, INCONCLUSIVE, SUPPORTED, VERDICTS, Finding
from wd_mesa.paper._lay_summaries import LAY_SUMMARIES, TOPICS, describe_measurements

# Each result, and the ids of the claims that it rests on. It has the verdict of the weakest.
_MAIN_RESULTS = {
    "Whoever chooses who meets whom can often make a group agree, or keep it split.": (
        "above-chain-bound",
        "below-epsilon-high",
        "epsilon-high-near-half",
    ),
    "Balancing people, who hear one side and then seek out the other, agree more often. Caution "
    "(moving in small steps) makes this stronger.": (
        "caution-strengthens-balancing",
        "balancing-helps-when-cautious",
        "other-sizes-direction",
        "balancing-helps-at-half",
    ),
    "Curious people, who seek more of the same side, agree more often too. But with caution, "
    "curiosity can do harm.": (
        "cautious-curious-harm",
        "other-sizes-direction",
        "curious-helps-at-half",
    ),
}
_HEADLINES = {
    SUPPORTED: "The paper's main results reproduce.",
    INCONCLUSIVE: "These runs are too few to confirm all of the paper's main results.",
    CONTRADICTED: "Not all of the paper's main results reproduce in these runs.",
}
# For a contradicted claim: a premise, the kind of disagreement, and the reason for it. The premise
# is another claim's id, and the explanation is given only if that claim is supported.
_EXPLANATIONS = {
    "whitworth-as-printed": (
        "whitworth-exact",
        "An error in the paper",
        "The formula counts as many gaps as people, and people in a row have one gap fewer. With "
        "that mended it fits. The error fades in large groups.",
    ),
    "consensus-strict": (
        "consensus-major",
        "A matter of reading",
        "The paper doesn't say whether a few outsiders count, so we test both readings. With "
        "them left aside, it is right.",
    ),
    "curious-only-if-not-cautious": (
        "cautious-curious-help",
        "Overstated in the abstract",
        "Curiosity does help cautious people who are very patient. The paper's own figure 6 "
        "says so; only its abstract leaves that out.",
    ),
}


class MainResult(NamedTuple):
    """One of the paper's main results, with the verdict and the id of its weakest claim."""

    sentence: str
    verdict: str
    claim_id: str


class ExplainedFinding(NamedTuple):
    """A finding in everyday language. `kind` and `reason` are empty unless it is contradicted."""

    finding: Finding
    claim: str
    measurements: str
    kind: str
    reason: str


class Conclusions:
    """The findings, arranged for the report, claims.md and the command's output.

    Attributes:
        tally: How many of the paper's claims have each verdict.
        main_results: The paper's main results, with their verdicts.
        headline: A sentence on whether those reproduce.
        topics: The paper's claims, by topic.
        variants: Our variants of its claims.
        disagreements: Those of its claims that are contradicted.
    """

    def __init__(self, findings: Sequence[Finding]) -> None:
        self._verdicts = {finding.claim.id: finding.verdict for finding in findings}
        explained = {finding.claim.id: self._explain(finding) for finding in findings}
        in_paper = {key: item for key, item in explained.items() if item.finding.claim.in_paper}
        counts = Counter(item.finding.verdict for item in in_paper.values())
        self.tally = {verdict: counts[verdict] for verdict in reversed(VERDICTS)}
        self.main_results = [self._main_result(text, ids) for text, ids in _MAIN_RESULTS.items()]
        weakest = min((result.verdict for result in self.main_results), key=VERDICTS.index)
        self.headline = _HEADLINES[weakest]
        self.topics = {
            topic: [in_paper[key] for key in keys if key in in_paper]
            for topic, keys in TOPICS.items()
        }
        self.variants = [item for key, item in explained.items() if key not in in_paper]
        self.disagreements = [item for item in in_paper.values() if item.kind]

    @property
    def counts(self) -> str:
        """The tally as a sentence."""
        *first, last = [f"{count} {verdict}" for verdict, count in self.tally.items() if count]
        listed = f"{', '.join(first)} and {last}" if first else last
        return f"We test {sum(self.tally.values())} of the paper's claims, and find {listed}."

    def _main_result(self, sentence: str, claim_ids: Sequence[str]) -> MainResult:
        verdicts = [self._verdicts[claim_id] for claim_id in claim_ids]
        weakest = min(verdicts, key=VERDICTS.index)
        if weakest != SUPPORTED:
            supported = verdicts.count(SUPPORTED)
            sentence += f" These runs support {supported} of the {len(verdicts)} claims behind it."
        return MainResult(sentence, weakest, claim_ids[verdicts.index(weakest)])

    def _explain(self, finding: Finding) -> ExplainedFinding:
        kind = reason = ""
        if finding.verdict == CONTRADICTED:
            kind, reason = self._explain_disagreement(finding)
        claim = LAY_SUMMARIES[finding.claim.id].claim
        return ExplainedFinding(finding, claim, describe_measurements(finding), kind, reason)

    def _explain_disagreement(self, finding: Finding) -> tuple[str, str]:
        """Return the kind of disagreement with the paper, and the reason for it."""
        if finding.claim.id in _EXPLANATIONS:
            premise, kind, reason = _EXPLANATIONS[finding.claim.id]
            if self._verdicts[premise] == SUPPORTED:
                return kind, reason
        total = len(finding.checks)
        counts = Counter(check.verdict for check in finding.checks)
        if counts[CONTRADICTED] != 1 or not counts[SUPPORTED]:
            failed = count_text(counts[CONTRADICTED], "check")
            return "Not borne out", f"It fails {failed} of {total}."
        passes = f"It passes {count_text(counts[SUPPORTED], 'check')} of {total}"
        if counts[INCONCLUSIVE]:
            passes += f", and {counts[INCONCLUSIVE]} can't be decided from these runs"
        label = finding.deciding.label
        names_value = " = " in label  # as "f_max = 2" does
        detail = f"It fails only at {label}." if names_value else describe_measurements(finding)
        reason = f"{passes}. {detail} By our rule, one failed check contradicts a claim."
        return f"One check in {total}", reason
