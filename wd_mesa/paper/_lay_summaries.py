"""Summaries of each claim and its measurements, for readers who know no statistics."""

from collections.abc import Callable
from typing import NamedTuple

from wd_mesa.paper._claims import INCONCLUSIVE, SUPPORTED, Finding

GLOSSARY = {
    "Agents": "The simulated people, n in number. Plain ones talk to anybody.",
    "Epsilon": "How far apart two opinions may be for their holders to compromise.",
    "Cluster": "People who end up sharing an opinion. If there is only one, that is consensus.",
    "Caution": "In a compromise, each moves the share mu of the way to the other. At mu = 0.5 they "
    "meet in the middle; cautious people have mu = 0.2.",
    "Balancing and curious": "After a compromise with somebody on one side, a balancing person "
    "wants a partner from the other side, and a curious one wants another from the same side.",
    "Patience": "How many meetings with unwanted partners somebody sits out before talking to "
    "anybody again. The figures call it f_max, and 0 means plain agents.",
    "Points": "Percentage points. A cluster that is 5 points bigger holds 5 more in 100 people.",
    "Gain": "How many points bigger the biggest cluster is than with plain agents, averaged over "
    "epsilon from 0.2 to 0.3, for 200 people unless stated.",
}


_Describer = Callable[[Finding], str]


class LaySummary(NamedTuple):
    """A claim in everyday language, and the function that says what its checks measured."""

    claim: str
    describe: _Describer


def describe_measurements(finding: Finding) -> str:
    """Return a sentence on the measurements. It follows from them, whatever the verdict."""
    if any(check.effect is None for check in finding.checks):
        return "Some runs didn't settle, so not everything could be measured."
    if finding.verdict == INCONCLUSIVE:
        passed = [check.verdict for check in finding.checks].count(SUPPORTED)
        if passed:
            return f"It passes {passed} of {len(finding.checks)} checks; the rest takes more runs."
        return "These runs are too few to tell."
    return LAY_SUMMARIES[finding.claim.id].describe(finding)


def _effects(finding: Finding) -> list[float]:
    return [check.effect or 0.0 for check in finding.checks]


def _format_range(values: list[float], digits: int = 1) -> str:
    low, high = f"{min(values):z.{digits}f}", f"{max(values):z.{digits}f}"
    text = low if low == high else f"{low} to {high}"
    return text.replace("-", "−")


def _format_difference(values: list[float], more: str, less: str, unit: str) -> str:
    """Format values as in '3 to 5 points bigger', or 'from 2 points smaller to 5 bigger'."""
    low, high = min(values), max(values)
    if round(low, 1) < 0 < round(high, 1):
        return f"from {-low:.1f} {unit} {less} to {high:.1f} {more}"
    direction = more if high > -low else less
    return f"{_format_range([abs(value) for value in values])} {unit} {direction}"


def _as_difference(sentence: str, more: str = "bigger", less: str = "smaller") -> _Describer:
    return lambda finding: sentence.format(
        _format_difference(_effects(finding), more, less, finding.claim.allowed.unit)
    )


def _as_range(sentence: str, digits: int = 1) -> _Describer:
    return lambda finding: sentence.format(_format_range(_effects(finding), digits))


def _describe_counterexamples(finding: Finding) -> str:
    trials = sum(check.samples for check in finding.checks)
    failed = sum(round((check.effect or 0) * check.samples / 100) for check in finding.checks)
    return f"It failed in {failed or 'none'} of {trials:,} trials."


def _describe_formula(finding: Finding) -> str:
    shares = _format_range([50 + effect for effect in _effects(finding)], 0)
    return f"Where it predicts a gap in 50% of groups of 5 to 200 people, {shares}% have one."


def _describe_hill(finding: Finding) -> str:
    left, right = (_format_difference([x], "higher", "lower", "points") for x in _effects(finding))
    return f"The curve there is {left} than just before, and {right} than just after."


def _describe_shift(finding: Finding) -> str:
    most = max(map(abs, _effects(finding)))
    return f"For 50 to 1,000 people, the drop is within {most:.3f} of that for 200."


_GAIN = _as_difference("The biggest cluster is {} than with plain agents.")
_CAUTION = _as_difference("The gain over plain agents is {} with caution than without.")
_BALANCING_LEAD = _as_difference("With balancing, the biggest cluster is {} than with curiosity.")
_CLUSTER_COUNT = _as_difference("The groups form {} than the rule says.", "more", "fewer")
_AGREED = _as_range("That happens in {}% of the runs, for epsilon from 0.31 to 0.35.")
_TIME = _as_range("They need {} times as many meetings as plain agents.")

TOPICS = {
    "People who seek out partners": {
        "balancing-helps-at-half": LaySummary(
            "Balancing helps a group to agree, at any patience from 2 on.", _GAIN
        ),
        "balancing-helps-when-cautious": LaySummary("Balancing helps cautious people too.", _GAIN),
        "caution-strengthens-balancing": LaySummary("Caution makes balancing help more.", _CAUTION),
        "curious-helps-at-half": LaySummary(
            "Without caution, curiosity helps a group to agree, at any patience from 2 on.", _GAIN
        ),
        "same-at-half": LaySummary(
            "Without caution, balancing and curiosity help equally.", _BALANCING_LEAD
        ),
        "caution-spares-curiosity": LaySummary(
            "Caution doesn't make curiosity help more.", _CAUTION
        ),
        "cautious-curious-harm": LaySummary(
            "Curiosity can hinder agreement if people are cautious and impatient.", _GAIN
        ),
        "cautious-curious-help": LaySummary(
            "Curiosity can help cautious people if they are very patient.", _GAIN
        ),
        "curious-only-if-not-cautious": LaySummary("Curiosity never helps cautious people.", _GAIN),
        "balancing-beats-curiosity": LaySummary(
            "On the whole, balancing beats curiosity.", _BALANCING_LEAD
        ),
        "sixteen-beats-thirty-two": LaySummary(
            "Cautious balancing people can be a little too patient.",
            _as_difference("With a patience of 16, the biggest cluster is {} than with 32."),
        ),
        "balancing-costs-time": LaySummary(
            "Where balancing helps, people take longer to settle.", _TIME
        ),
        "curious-costs-time": LaySummary(
            "Where curiosity helps, people take longer to settle.", _TIME
        ),
        "other-sizes-direction": LaySummary("What helps 200 people also helps 50 to 1,000.", _GAIN),
        "other-sizes-amount": LaySummary(
            "A strategy lowers the epsilon needed to agree about as much in groups of any size.",
            _describe_shift,
        ),
    },
    "An organiser who chooses who meets whom": {
        "mean-conserved": LaySummary(
            "No meeting changes the group's average opinion.", _describe_counterexamples
        ),
        "below-max-gap": LaySummary(
            "Nobody can unite a group whose opinions have a gap wider than epsilon.",
            _describe_counterexamples,
        ),
        "above-chain-bound": LaySummary(
            "If people talk in a chain, each to the next in opinion, they all agree once epsilon "
            "is above a bound that can be computed.",
            _describe_counterexamples,
        ),
        "above-corollary-bound": LaySummary(
            "The chain also works above a simpler bound.", _describe_counterexamples
        ),
        "below-epsilon-high": LaySummary(
            "If epsilon is below a certain limit, keeping two sides apart for a while splits them "
            "for good.",
            _describe_counterexamples,
        ),
        "above-epsilon-high": LaySummary(
            "Above that limit, the two sides come to agree once they can meet again.",
            _describe_counterexamples,
        ),
        "epsilon-high-approaches-half": LaySummary(
            "That limit comes closer to 0.5 as the group grows.",
            _as_range("It comes {} closer from each size that we tried to the next.", 3),
        ),
        "epsilon-high-near-half": LaySummary(
            "In a very large group, that limit is about 0.5.",
            _as_range("For 10,000 people it is {} away from 0.5, on average.", 4),
        ),
        "whitworth-as-printed": LaySummary(
            "Equation 3 gives the chance that random opinions leave a gap wider than epsilon.",
            _describe_formula,
        ),
        "whitworth-exact": LaySummary(
            "Equation 3 is right once it counts one gap fewer.", _describe_formula
        ),
    },
    "People who meet at random": {
        "consensus-major": LaySummary(
            "With epsilon above 0.3, a large group nearly always agrees, a few outsiders aside.",
            _AGREED,
        ),
        "consensus-strict": LaySummary(
            "With epsilon above 0.3, a large group nearly always agrees, to the last person.",
            _AGREED,
        ),
        "rule-major": LaySummary(
            "A large group splits into about 1/(2 epsilon) clusters, tiny ones aside.",
            _CLUSTER_COUNT,
        ),
        "rule-strict": LaySummary(
            "The 1/(2 epsilon) rule holds with tiny clusters counted.", _CLUSTER_COUNT
        ),
        "plateau": LaySummary(
            "Near epsilon = 0.2 the curve of the biggest cluster levels off, more so in larger "
            "groups.",
            _as_difference(
                "From 0.18 to 0.22, a smaller group's curve rises {} than a larger one's.",
                "more",
                "less",
            ),
        ),
        "hill-500": LaySummary(
            "For 500 people, figure 4 has a small hill at epsilon = 0.19.", _describe_hill
        ),
        "hill-1000": LaySummary(
            "For 1,000 people, figure 4 has a small hill at epsilon = 0.19.", _describe_hill
        ),
    },
}
LAY_SUMMARIES = {key: summary for topic in TOPICS.values() for key, summary in topic.items()}
