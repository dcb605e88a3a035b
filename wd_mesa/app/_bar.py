"""Where epsilon stands among the thresholds of a group."""

from typing import Any

from wd_mesa import theory
from wd_mesa._base import Floats
from wd_mesa._run import Settings
from wd_mesa.planning import epsilon_low, verdicts_from_low

# Evenly placed, in percent: drawn to scale, the first three would lie on top of each other.
_PLACES = (0, 12, 31, 50, 76, 100)
_MEANINGS = {
    "max_gap": "The widest gap between neighbouring opinions.",
    "epsilon_low": "Above this, some order of meetings enforces consensus; below it, none does.",
    "chain_bound": "Above this, the phone chain enforces consensus.",
    "epsilon_high": "Above this, no order of meetings can prevent consensus for good.",
}


def bar(settings: Settings, opinions: Floats) -> dict[str, Any]:
    """The marks, zones and needle of the bar, and the verdict that `wd-mesa bounds` gives."""
    mu, epsilon = settings.mu, settings.epsilon
    low = epsilon_low(opinions, mu)
    thresholds = [
        theory.max_gap(opinions),
        low,
        theory.chain_bound(opinions, mu),
        theory.epsilon_high(opinions),
    ]
    enforce, prevent = verdicts_from_low(opinions, mu, epsilon, settings.inclusive, low)
    if enforce.answer == "impossible":
        verdict = "impossible"
    elif prevent.answer == "impossible":
        verdict = "inevitable"
    elif enforce.answer == prevent.answer == "possible":
        verdict = "open to manipulation"
    else:
        verdict = "too close to call"
    marks = zip(_MEANINGS.items(), thresholds, _PLACES[1:], strict=False)
    applies = settings.strategy.name == "plain" and settings.network is None
    return {
        "verdict": verdict,
        "caveat": "" if applies else "for plain people who can all meet",
        "reasons": f"Enforcing it is {enforce.answer}. {enforce.reason} "
        f"Preventing it is {prevent.answer}. {prevent.reason}",
        "marks": [
            {"name": name, "meaning": meaning, "value": f"{value:.3g}", "place": place}
            for (name, meaning), value, place in marks
        ],
        "zones": [
            {"name": "impossible", "width": _PLACES[2]},
            {"name": "open to manipulation", "width": _PLACES[4] - _PLACES[2]},
            {"name": "inevitable", "width": 100 - _PLACES[4]},
        ],
        "epsilon": f"{epsilon:.6g}",
        "needle": _needle(thresholds, epsilon, settings.reach),
    }


def _needle(thresholds: list[float], epsilon: float, reach: float) -> float:
    passed = sum(threshold < reach for threshold in thresholds)
    low, high = [0, *thresholds, 2 * thresholds[-1]][passed : passed + 2]
    share = min(max((epsilon - low) / (high - low), 0), 1) if high > low else 0.5
    return _PLACES[passed] + share * (_PLACES[passed + 1] - _PLACES[passed])
