"""Where epsilon stands among the thresholds of a group, and whether they apply to it."""

import math
from typing import Any

import numpy as np

from wd_mesa import theory
from wd_mesa._base import Floats
from wd_mesa._run import Settings
from wd_mesa.agents import OpinionAgent, ZealotAgent
from wd_mesa.planning import epsilon_low, verdicts_from_low

# In a few words for the bar, and in a sentence.
_MEANINGS = {
    "max_gap": ("widest gap", "The widest gap between neighbouring opinions."),
    "epsilon_low": (
        "best order works",
        "Above this, some order of meetings enforces consensus; below it, none does.",
    ),
    "chain_bound": ("phone chain works", "Above this, the phone chain enforces consensus."),
    "epsilon_high": (
        "no split can last",
        "Above this, no order of meetings can prevent consensus for good.",
    ),
}
_SO = {
    "impossible": "no order of meetings brings everybody together",
    "open to manipulation": "one order of meetings enforces it, and another prevents it",
    "inevitable": "no order of meetings keeps the group apart for good",
    "too close to call": "epsilon equals a threshold, up to rounding",
}


def beyond_theory(settings: Settings) -> str:
    """A sentence on why thresholds and plans don't hold for these settings; empty if they do."""
    kinds = set(settings.strategy.present)
    found = {
        "zealots": ZealotAgent in kinds,
        "a strategy": bool(kinds - {OpinionAgent, ZealotAgent}),
        "unequal bounds": settings.has_personal_bounds,
        "noise": settings.noise > 0,
        "meetings of several": settings.people_a_meeting > 2,
        "a network": settings.network is not None,
    }
    causes = " and ".join(cause for cause, is_there in found.items() if is_there)
    return causes and (
        "The theory is for plain people with one epsilon, any two of whom can meet; "
        f"this run has {causes}."
    )


def bar(settings: Settings, opinions: Floats) -> dict[str, Any]:
    """The marks, zones and needle of the bar, and the verdict that `wd-mesa bounds` gives."""
    mu, epsilon = settings.mu, settings.epsilon
    low, high = epsilon_low(opinions, mu), theory.epsilon_high(opinions)
    found = theory.max_gap(opinions), low, theory.chain_bound(opinions, mu), high
    enforce, prevent = verdicts_from_low(opinions, mu, epsilon, settings.inclusive, low)
    if enforce.answer == "impossible":
        verdict = "impossible"
    elif prevent.answer == "impossible":
        verdict = "inevitable"
    elif enforce.answer == prevent.answer == "possible":
        verdict = "open to manipulation"
    else:
        verdict = "too close to call"
    marks = _marks(dict(zip(_MEANINGS, found, strict=True)))
    place = {name: mark["place"] for mark in marks for name in mark["names"]}
    start, end = place["epsilon_low"], max(place["epsilon_low"], place["epsilon_high"])
    zones = {"impossible": start, "open to manipulation": end - start, "inevitable": 100 - end}
    return {
        "verdict": verdict,
        "so": _SO[verdict],
        "caveat": beyond_theory(settings),
        "reasons": [
            f"Enforcing consensus is {enforce.answer}. {enforce.reason}",
            f"Preventing it is {prevent.answer}. {prevent.reason}",
        ],
        "meanings": {name: sentence for name, (_, sentence) in _MEANINGS.items()},
        "marks": marks,
        "zones": [{"name": name, "width": width} for name, width in zones.items()],
        "epsilon": f"{epsilon:.6g}",
        "needle": _needle(marks, epsilon),
    }


def _marks(thresholds: dict[str, float]) -> list[dict[str, Any]]:
    """A mark for each distinct value, evenly placed: to scale, most would lie on one spot."""
    alike: dict[float, list[str]] = {}
    for name, value in sorted(thresholds.items(), key=lambda item: item[1]):
        same = next((each for each in alike if math.isclose(each, value, rel_tol=1e-9)), value)
        alike.setdefault(same, []).append(name)
    digits = next(k for k in range(3, 18) if len({f"{each:.{k}g}" for each in alike}) == len(alike))
    return [
        {
            "names": names,
            "words": _MEANINGS[next(iter(set(names) & {"epsilon_low"}), names[-1])][0],
            "threshold": value,
            "value": f"{value:.{digits}g}",
            "place": 100 * (k + 0.8) / (len(alike) + 0.6),
        }
        for k, (value, names) in enumerate(alike.items())
    ]


def _needle(marks: list[dict[str, Any]], epsilon: float) -> float:
    values, places = ([mark[key] for mark in marks] for key in ("threshold", "place"))
    return float(np.interp(epsilon, [0, *values, 2 * values[-1]], [0, *places, 100]))
