"""Whether consensus can be enforced, and whether it can be prevented, at one epsilon."""

from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from wd_mesa._base import EPSILON, INCLUSIVE, MU, Floats, InputError, checked_opinions, exact
from wd_mesa.clusters import reach_of
from wd_mesa.planning._digits import beside
from wd_mesa.profiles import Profile
from wd_mesa.theory import (
    enforcing_opening,
    epsilon_high,
    lowest_limit,
    max_gap,
    rounding_margin,
    split_at,
    splitting_meetings,
)


class Verdict(NamedTuple):
    """An answer, and the reason for it in a sentence or two."""

    answer: Literal["possible", "impossible", "not known"]
    reason: str


class Verdicts(NamedTuple):
    """Whether some order of meetings can enforce consensus, and whether some can prevent it."""

    enforce: Verdict
    prevent: Verdict


def opinions_with_one_bound(opinions: Any) -> Floats:
    """A group's checked opinions. One whose people have bounds of their own is refused."""
    if isinstance(opinions, Profile) and opinions.epsilons is not None:
        raise InputError(
            "The theory and plans assume one bound for all, so read the profile without "
            "epsilon_column."
        )
    return checked_opinions(opinions)


def epsilon_low(opinions: ArrayLike, mu: float) -> float:
    """The epsilon above which some order of meetings gives consensus, and below which none does.

    It lies between the paper's `max_gap` and `chain_bound`.
    """
    return lowest_limit(np.diff(np.sort(opinions_with_one_bound(opinions))).tolist(), MU.check(mu))


def verdicts(opinions: ArrayLike, mu: float, epsilon: float, inclusive: bool = False) -> Verdicts:
    """Judge a group of plain agents in which anybody may be made to meet anybody.

    An answer is "not known" only where epsilon is so close to a threshold that rounding decides.
    """
    asked = opinions_with_one_bound(opinions), MU.check(mu), EPSILON.check(epsilon)
    return verdicts_from_low(*asked, INCLUSIVE.check(inclusive), low=None)


def verdicts_from_low(
    opinions: Floats, mu: float, epsilon: float, inclusive: bool, low: float | None
) -> Verdicts:
    """`verdicts` for checked arguments, and for a caller who may have `epsilon_low` already."""
    asked = opinions, mu, epsilon, inclusive
    return Verdicts(enforce_verdict(*asked, low), prevent_verdict(*asked))


def enforce_verdict(
    opinions: Floats, mu: float, epsilon: float, inclusive: bool, low: float | None = None
) -> Verdict:
    """Whether consensus can be enforced, for checked arguments. `low` is epsilon_low, if known."""
    reach, margin = reach_of(epsilon, inclusive), 2 * rounding_margin(opinions)
    if max_gap(opinions) >= reach:
        return Verdict("impossible", _unbridged(opinions, epsilon))
    if np.ptp(opinions) < reach:
        return Verdict("possible", _ALL_IN_REACH)
    low = epsilon_low(opinions, mu) if low is None else low
    if abs(epsilon - low) <= margin:  # only a replay can tell
        needed = enforcing_opening(opinions, mu).epsilon_needed
        if needed < reach and not inclusive:
            return Verdict("possible", _by_rounding(_LOWEST, low, "larger"))
        if needed >= reach and (low < reach or inclusive):  # on paper, it may work
            return Verdict("not known", _too_close(_LOWEST, low, "larger"))
        low = min(low, needed)
    if low < reach:
        return Verdict(
            "possible",
            f"In the best order of meetings, nobody bridges more than {beside(low, epsilon)}.",
        )
    return Verdict(
        "impossible",
        "Each meeting across a gap widens the gaps next to it. In any order of meetings, somebody "
        f"has to bridge at least {beside(low, epsilon)}, {_out_of_bound(low, epsilon)}",
    )


def prevent_verdict(opinions: Floats, mu: float, epsilon: float, inclusive: bool) -> Verdict:
    """Whether a split that lasts can be brought about, for checked arguments."""
    reach, margin = reach_of(epsilon, inclusive), 2 * rounding_margin(opinions)
    if max_gap(opinions) >= reach:
        return Verdict("possible", f"The group is split already. {_unbridged(opinions, epsilon)}")
    if np.ptp(opinions) < reach:
        return Verdict("impossible", _ALL_IN_REACH)
    high = epsilon_high(opinions)
    if abs(epsilon - high) <= margin:  # only a replay can tell
        splits = splitting_meetings(opinions, mu, reach) is not None
        if splits and (high < reach or inclusive):
            return Verdict("possible", _by_rounding(_WIDEST, high, "smaller"))
        if not splits and (high >= reach or not inclusive):  # on paper, it may work
            return Verdict("not known", _too_close(_WIDEST, high, "smaller"))
    if high < reach:
        return Verdict(
            "impossible",
            f"No two parts of the group can get more than {beside(high, epsilon)} apart, so they "
            "always stay within reach of each other.",
        )
    lower = split_at(opinions)
    return Verdict(
        "possible",
        f"If the lowest {lower:,} and the highest {len(opinions) - lower:,} talk only among "
        f"themselves, they can get {beside(high, epsilon)} apart, which is out of reach.",
    )


_ALL_IN_REACH = "Everybody is within reach of everybody else already, and will stay so."
_LOWEST, _WIDEST = "the lowest that can work", "the widest that a split can get"


def _unbridged(opinions: Floats, epsilon: float) -> str:
    if epsilon == 0 == max_gap(opinions):
        return "At epsilon = 0 even equal opinions are out of reach, unless the bound is inclusive."
    rising = np.sort(opinions)
    at = int(np.diff(rising).argmax())
    below, above = float(rising[at]), float(rising[at + 1])
    return (
        f"The gap between the opinions {below:.12g} and {above:.12g} is "
        f"{beside(above - below, epsilon)}, {_out_of_bound(above - below, epsilon)}"
    )


def _out_of_bound(width: float, epsilon: float) -> str:
    if width == epsilon:
        return "exactly epsilon, which is out of reach unless the bound is inclusive."
    return f"which is more than epsilon = {exact(epsilon)}."


def _by_rounding(what: str, threshold: float, way: str) -> str:
    return (
        f"Epsilon equals {what}, {threshold:.12g}, up to rounding, and a list of meetings succeeds "
        f"there because of how the numbers round. A slightly {way} epsilon doesn't rest on that."
    )


def _too_close(what: str, threshold: float, way: str) -> str:
    return (
        f"Epsilon equals {what}, {threshold:.12g}, up to rounding, and no list of meetings was "
        f"found that succeeds there. A slightly {way} epsilon makes it possible."
    )
