"""Find the opening meetings that let a phone chain reach consensus at the lowest epsilon."""

from typing import NamedTuple

import numpy as np

from wd_mesa._base import Floats, Ints
from wd_mesa.theory._bounds import chain_bound, max_gap
from wd_mesa.theory._gap_order import cross_gaps, crossing_order, lowest_limit, rounding_margin

_REPLAY_MEETINGS = 5_000
# The share of the possible gain to give up, and the meetings to allow, until an opening fits.
# Long rows of evenly spaced opinions can ask for n² / 4 meetings.
_ATTEMPTS = ((0.0, 100_000), (0.1, 10_000), (0.6, 10_000))


class Opening(NamedTuple):
    """Meetings to hold before a phone chain takes over.

    Attributes:
        meetings: Pairs of indices into the unsorted opinions, shape (m, 2).
        then: "phone-chain" or "phone-chain-reversed", by rank of initial opinion.
        epsilon_needed: The widest gap that any meeting has to bridge, then or later. Every
            larger epsilon gives consensus, and so does this one under the inclusive bound.
        epsilon_low: The threshold below which no order of meetings gives consensus.
        optimal: Whether the two are equal, up to rounding.
    """

    meetings: Ints
    then: str
    epsilon_needed: float
    epsilon_low: float
    optimal: bool


def enforcing_opening(opinions: Floats, mu: float) -> Opening:
    """Plan for consensus among plain agents. Deterministic, and independent of epsilon."""
    order = np.argsort(opinions, kind="stable")
    ordered = np.asarray(opinions, dtype=np.float64)[order]
    margin = rounding_margin(ordered)
    lowest = lowest_limit(np.diff(ordered).tolist(), mu)
    # The chain from the top is the chain from the bottom of the mirrored opinions.
    chains = {"phone-chain": ordered, "phone-chain-reversed": -ordered[::-1]}

    # The gain is how much lower an epsilon the best opening allows than a chain alone does.
    gain = min(chain_bound(chain, mu) for chain in chains.values()) - lowest
    openings: dict[str, list[int]] = {then: [] for then in chains}
    # A gain that is mere rounding is worth meetings only to hit the maximal gap exactly.
    if gain > margin or lowest <= max_gap(ordered):
        openings = _shortest_opening(chains, mu, lowest, gain) or openings

    widths = {then: _widest_gap_met(chains[then], mu, openings[then], margin) for then in openings}
    then = min(widths, key=lambda then: widths[then])
    needed = widths[then]
    people = order if then == "phone-chain" else order[::-1]
    ranks = np.array(openings[then], dtype=np.int64)
    meetings = np.column_stack([people[ranks], people[ranks + 1]]).astype(np.int64)
    optimal = needed - lowest <= min(2 * margin, 1e-6 * lowest)
    return Opening(meetings, then, needed, min(lowest, needed), optimal)


def _shortest_opening(
    chains: dict[str, Floats], mu: float, lowest: float, gain: float
) -> dict[str, list[int]]:
    """Return the shorter opening under its chain's name, or nothing if both are too long."""
    best: dict[str, list[int]] = {}
    for share_given_up, max_meetings in _ATTEMPTS:
        for then, chain in chains.items():
            crossings = _opening_crossings(chain, mu, lowest + share_given_up * gain, max_meetings)
            if crossings is not None:
                best = {then: crossings}
                if not crossings:
                    break
                max_meetings = len(crossings) - 1
        if best:
            break
    return best


def _opening_crossings(
    ordered: Floats, mu: float, target: float, max_meetings: int
) -> list[int] | None:
    """Return the gaps to cross before the chain from the left can start, or None if too many.

    A gap that `crossing_order` puts before both its neighbours can be crossed at once. It then
    belongs after both, and no width exceeds the limit. So each exception to left-to-right order
    moves one gap to the right with each meeting, until the chain has room without it.
    """
    gaps: list[float] = np.diff(ordered).tolist()
    limit = lowest_limit(gaps, mu, at_least=target)
    tight = limit - rounding_margin(ordered)
    before_left = crossing_order(gaps, mu, limit, tight)
    if not any(before_left):
        return []
    count = len(gaps)
    push = [0.0] * count  # how much gap k is widened from the left before it is crossed
    for k in range(1, count):
        push[k] = 0.0 if before_left[k] else mu * (gaps[k - 1] + push[k - 1])
    gaps.append(0.0)  # a spare entry, which takes the last gap's push to the right
    max_width = [limit] * count  # the most that gap k may measure, for the chain to get past it

    crossings = []
    for start in range(count - 1, 0, -1):
        k = start
        if before_left[start]:
            left_push = push[start - 1]
            while k < count:
                chain_fails = gaps[k] + mu * (gaps[k - 1] + left_push) > max_width[k]
                is_too_tight = k == start and gaps[k] >= tight
                if not (chain_fails or is_too_tight):
                    break
                if gaps[k] > 0:
                    crossings.append(k)
                    move = mu * gaps[k]
                    gaps[k - 1] += move
                    gaps[k] -= 2 * move
                    gaps[k + 1] += move
                left_push = mu * (gaps[k - 1] + left_push)
                k += 1
            if len(crossings) > max_meetings:
                return None
        for changed in range(min(k, count - 1), start - 1, -1):
            max_width[changed - 1] = min(limit, (max_width[changed] - gaps[changed]) / mu)
    return crossings


def _widest_gap_met(ordered: Floats, mu: float, crossings: list[int], margin: float) -> float:
    """Return the widest gap of the opening and the chain after it, rounded as the agents round."""
    opinions: list[float] = ordered.tolist()
    widest = cross_gaps(opinions, crossings, mu)
    for _ in range(3 + _REPLAY_MEETINGS // len(opinions)):
        if max(opinions) - min(opinions) <= widest:
            return widest
        widest_in_pass = cross_gaps(opinions, range(len(opinions) - 1), mu)
        # No pass down the chain meets a wider gap than the one before it, except by rounding.
        if widest_in_pass + margin <= widest:
            return widest
        widest = max(widest, widest_in_pass)
    return widest + margin
