"""Each claim, and what was measured for it, in words that need neither the paper nor statistics."""

from collections.abc import Callable
from typing import NamedTuple

from wd_mesa.paper._verdicts import INCONCLUSIVE, SUPPORTED, Finding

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


class Words(NamedTuple):
    """A claim in plain words, and how to say what its checks measured."""

    claim: str
    found: Callable[[Finding], str]


def what_we_found(finding: Finding) -> str:
    """A sentence on the measurements. It follows from them, whatever the verdict."""
    if any(check.effect is None for check in finding.checks):
        return "Some runs didn't settle, so not everything could be measured."
    if finding.verdict == INCONCLUSIVE:
        passed = sum(check.verdict == SUPPORTED for check in finding.checks)
        if passed:
            return f"It passes {passed} of {len(finding.checks)} checks; the rest takes more runs."
        return "These runs are too few to tell."
    return WORDS[finding.claim.id].found(finding)


def _effects(finding: Finding) -> list[float]:
    return [check.effect or 0.0 for check in finding.checks]


def _span(values: list[float], digits: int = 1) -> str:
    ends = dict.fromkeys(f"{end:z.{digits}f}" for end in (min(values), max(values)))
    return " to ".join(ends).replace("-", "−")


def _difference(values: list[float], more: str, less: str, unit: str, digits: int = 1) -> str:
    """As in '3 to 5 points bigger', or 'from 2 points smaller to 5 bigger'."""
    low, high = min(values), max(values)
    if round(low, digits) < 0 < round(high, digits):
        return f"from {-low:.{digits}f} {unit} {less} to {high:.{digits}f} {more}"
    return f"{_span(list(map(abs, values)), digits)} {unit} {more if high > -low else less}"


def _points(sentence: str, more: str = "bigger", less: str = "smaller") -> Callable[[Finding], str]:
    return lambda finding: sentence.format(_difference(_effects(finding), more, less, "points"))


def _amount(sentence: str, digits: int = 1) -> Callable[[Finding], str]:
    return lambda finding: sentence.format(_span(_effects(finding), digits))


def _exceptions(finding: Finding) -> str:
    trials = sum(check.samples for check in finding.checks)
    failed = sum(round((check.effect or 0) * check.samples / 100) for check in finding.checks)
    return f"It failed in {failed or 'none'} of {trials:,} trials."


def _formula(finding: Finding) -> str:
    shares = _span([50 + effect for effect in _effects(finding)], 0)
    return f"Where it predicts a gap in 50% of groups of 5 to 200 people, {shares}% have one."


def _count(finding: Finding) -> str:
    counts = _difference(_effects(finding), "more", "fewer", "clusters")
    return f"The groups form {counts} than the rule says."


def _hill(finding: Finding) -> str:
    left, right = (_difference([each], "higher", "lower", "points") for each in _effects(finding))
    return f"The curve there is {left} than just before, and {right} than just after."


def _shift(finding: Finding) -> str:
    most = max(map(abs, _effects(finding)))
    return f"For 50 to 1,000 people, the drop is within {most:.3f} of that for 200."


_GAIN = _points("The biggest cluster is {} than with plain agents.")
_CAUTION = _points("The gain over plain agents is {} with caution than without.")
_LEAD = _points("With balancing, the biggest cluster is {} than with curiosity.")
_AGREED = _amount("That happens in {}% of the runs, for epsilon from 0.31 to 0.35.")
_TIME = _amount("They need {} times as many meetings as plain agents.")

TOPICS = {
    "People who seek out partners": {
        "balancing-helps-at-half": Words(
            "Balancing helps a group to agree, at any patience from 2 on.", _GAIN
        ),
        "balancing-helps-when-cautious": Words("Balancing helps cautious people too.", _GAIN),
        "caution-strengthens-balancing": Words("Caution makes balancing help more.", _CAUTION),
        "curious-helps-at-half": Words(
            "Without caution, curiosity helps a group to agree, at any patience from 2 on.",
            _GAIN,
        ),
        "same-at-half": Words("Without caution, balancing and curiosity help equally.", _LEAD),
        "caution-spares-curiosity": Words("Caution doesn't make curiosity help more.", _CAUTION),
        "cautious-curious-harm": Words(
            "Curiosity can hinder agreement if people are cautious and impatient.", _GAIN
        ),
        "cautious-curious-help": Words(
            "Curiosity can help cautious people if they are very patient.", _GAIN
        ),
        "curious-only-if-not-cautious": Words("Curiosity never helps cautious people.", _GAIN),
        "balancing-beats-curiosity": Words("On the whole, balancing beats curiosity.", _LEAD),
        "sixteen-beats-thirty-two": Words(
            "Cautious balancing people can be a little too patient.",
            _points("With a patience of 16, the biggest cluster is {} than with 32."),
        ),
        "balancing-costs-time": Words(
            "Where balancing helps, people take longer to settle.", _TIME
        ),
        "curious-costs-time": Words("Where curiosity helps, people take longer to settle.", _TIME),
        "other-sizes-direction": Words("What helps 200 people also helps 50 to 1,000.", _GAIN),
        "other-sizes-amount": Words(
            "A strategy lowers the epsilon needed to agree about as much in groups of any size.",
            _shift,
        ),
    },
    "An organiser who chooses who meets whom": {
        "mean-conserved": Words("No meeting changes the group's average opinion.", _exceptions),
        "below-max-gap": Words(
            "Nobody can unite a group whose opinions have a gap wider than epsilon.",
            _exceptions,
        ),
        "above-chain-bound": Words(
            "If people talk in a chain, each to the next in opinion, they all agree once epsilon "
            "is above a bound that can be computed.",
            _exceptions,
        ),
        "above-corollary-bound": Words("The chain also works above a simpler bound.", _exceptions),
        "below-epsilon-high": Words(
            "If epsilon is below a certain limit, keeping two sides apart for a while splits them "
            "for good.",
            _exceptions,
        ),
        "above-epsilon-high": Words(
            "Above that limit, the two sides come to agree once they can meet again.", _exceptions
        ),
        "epsilon-high-approaches-half": Words(
            "That limit comes closer to 0.5 as the group grows.",
            _amount("It comes {} closer from each size that we tried to the next.", 3),
        ),
        "epsilon-high-near-half": Words(
            "In a very large group, that limit is about 0.5.",
            _amount("For 10,000 people it is {} away from 0.5, on average.", 4),
        ),
        "whitworth-as-printed": Words(
            "Equation 3 gives the chance that random opinions leave a gap wider than epsilon.",
            _formula,
        ),
        "whitworth-exact": Words("Equation 3 is right once it counts one gap fewer.", _formula),
    },
    "People who meet at random": {
        "consensus-major": Words(
            "With epsilon above 0.3, a large group nearly always agrees, a few outsiders aside.",
            _AGREED,
        ),
        "consensus-strict": Words(
            "With epsilon above 0.3, a large group nearly always agrees, to the last person.",
            _AGREED,
        ),
        "rule-major": Words(
            "A large group splits into about 1/(2 epsilon) clusters, tiny ones aside.", _count
        ),
        "rule-strict": Words("The 1/(2 epsilon) rule holds with tiny clusters counted.", _count),
        "plateau": Words(
            "Near epsilon = 0.2 the curve of the biggest cluster levels off, more so in larger "
            "groups.",
            _points(
                "From 0.18 to 0.22, a smaller group's curve rises {} than a larger one's.",
                "more",
                "less",
            ),
        ),
        "hill-500": Words("For 500 people, figure 4 has a small hill at epsilon = 0.19.", _hill),
        "hill-1000": Words("For 1,000 people, figure 4 has a small hill at epsilon = 0.19.", _hill),
    },
}
WORDS = {name: words for topic in TOPICS.values() for name, words in topic.items()}
