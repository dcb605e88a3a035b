"""What the verdicts come to: the paper's main results, and what kind each disagreement is."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from wd_mesa._base import counted
from wd_mesa.paper._plain_words import TOPICS, WORDS, what_we_found
from wd_mesa.paper._verdicts import CONTRADICTED, INCONCLUSIVE, SUPPORTED, VERDICTS, Finding

# Each with the claims that must be supported, and finer ones that must not be contradicted.
_MAIN_RESULTS = {
    "Whoever chooses who meets whom can often make a group agree, or keep it split.": (
        ("above-chain-bound", "below-epsilon-high", "epsilon-high-near-half"),
        (),
    ),
    "Balancing people, who hear one side and then seek out the other, agree more often. Caution "
    "(moving in small steps) makes this stronger.": (
        ("caution-strengthens-balancing", "balancing-helps-when-cautious", "other-sizes-direction"),
        ("balancing-helps-at-half",),
    ),
    "Curious people, who seek more of the same side, agree more often too. But with caution, "
    "curiosity can do harm.": (
        ("cautious-curious-harm", "other-sizes-direction"),
        ("curious-helps-at-half",),
    ),
}
_HEADLINES = {
    SUPPORTED: "The paper's main results reproduce.",
    INCONCLUSIVE: "These runs are too few to confirm all of the paper's main results.",
    CONTRADICTED: "Not all of the paper's main results reproduce in these runs.",
}
# A contradicted claim's kind and reason, which stand only if the claim named first is supported.
_EXPLAINED = {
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
    """One of the paper's main results. Its weakest claim decides."""

    sentence: str
    verdict: str
    claim_id: str


class Told(NamedTuple):
    """A finding in plain words. `kind` and `reason` are empty unless it is contradicted."""

    finding: Finding
    claim: str
    found: str
    kind: str
    reason: str


class Story:
    """The findings as the report, claims.md and the command tell them."""

    def __init__(self, findings: Sequence[Finding]) -> None:
        self._findings = {each.claim.id: each for each in findings}
        counts = Counter(each.verdict for each in findings if each.claim.in_paper)
        self.tally = {verdict: counts[verdict] for verdict in reversed(VERDICTS)}
        self.main_results = [self._main_result(said, *on) for said, on in _MAIN_RESULTS.items()]
        weakest = min((each.verdict for each in self.main_results), key=VERDICTS.index)
        self.headline = _HEADLINES[weakest]
        told = {name: self._told(self._findings[name]) for name in WORDS}
        self.variants = [each for each in told.values() if not each.finding.claim.in_paper]
        self.topics = {
            topic: [told[name] for name in names if told[name].finding.claim.in_paper]
            for topic, names in TOPICS.items()
        }
        self.disagreements = [
            told[name]
            for name, each in self._findings.items()
            if each.claim.in_paper and each.verdict == CONTRADICTED
        ]

    @property
    def counts(self) -> str:
        """The tally as a sentence."""
        parts = [f"{count} {verdict}" for verdict, count in self.tally.items() if count]
        listed = " and ".join(filter(None, [", ".join(parts[:-1]), parts[-1]]))
        return f"We test {sum(self.tally.values())} of the paper's claims, and find {listed}."

    def _main_result(
        self, sentence: str, needed: Sequence[str], finer: Sequence[str]
    ) -> MainResult:
        names = [*needed, *(name for name in finer if self._findings[name].verdict == CONTRADICTED)]
        weakest = min(names, key=lambda name: VERDICTS.index(self._findings[name].verdict))
        return MainResult(sentence, self._findings[weakest].verdict, weakest)

    def _told(self, finding: Finding) -> Told:
        kind, reason = self._explanation(finding) if finding.verdict == CONTRADICTED else ("", "")
        return Told(finding, WORDS[finding.claim.id].claim, what_we_found(finding), kind, reason)

    def _explanation(self, finding: Finding) -> tuple[str, str]:
        if finding.claim.id in _EXPLAINED:
            witness, kind, reason = _EXPLAINED[finding.claim.id]
            if self._findings[witness].verdict == SUPPORTED:
                return kind, reason
        total, verdicts = len(finding.checks), Counter(each.verdict for each in finding.checks)
        if verdicts[CONTRADICTED] == 1 and verdicts[SUPPORTED]:
            undecided = f", and {verdicts[INCONCLUSIVE]} can't be decided from these runs"
            detail = (
                f"It fails only at {finding.deciding.label}."
                if " = " in finding.deciding.label
                else what_we_found(finding)
            )
            return f"One check in {total}", (
                f"It passes {counted(verdicts[SUPPORTED], 'check')} of {total}"
                f"{undecided * bool(verdicts[INCONCLUSIVE])}. {detail} By our rule, one failed "
                "check contradicts a claim."
            )
        return "Not borne out", f"It fails {counted(verdicts[CONTRADICTED], 'check')} of {total}."
