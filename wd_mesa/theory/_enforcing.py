"""The meetings that let the phone chain reach consensus at the lowest epsilon (arrays only)."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wd_mesa.theory._bounds import chain_bound, max_gap
from wd_mesa.theory._crossing import lowest_limit, right_goes_first, rounding_margin

MAX_OPENING = 100_000  # meetings; long rows of evenly spaced opinions can ask for n² / 4
_REPLAY_MEETINGS = 5_000
# If the best opening is too long: shares of its gain to give up, and the meetings to allow then.
_ATTEMPTS = ((0.0, MAX_OPENING), (0.1, 10_000), (0.6, 10_000))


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

    meetings: NDArray[np.int64]
    then: str
    epsilon_needed: float
    epsilon_low: float
    optimal: bool


def enforcing_opening(opinions: NDArray[np.float64], mu: float) -> Opening:
    """Plan for consensus among plain agents. Deterministic, and independent of epsilon."""
    order = np.argsort(opinions, kind="stable")
    rising = np.asarray(opinions, dtype=np.float64)[order]
    margin = rounding_margin(rising)
    lowest = lowest_limit(np.diff(rising).tolist(), mu)
    # The chain from the top is the chain from the bottom of the mirrored opinions.
    ends = {"phone-chain": (rising, order), "phone-chain-reversed": (-rising[::-1], order[::-1])}

    gain = min(chain_bound(line, mu) for line, _ in ends.values()) - lowest
    # A gain that is mere rounding is worth meetings only to hit the maximal gap exactly.
    worthwhile = gain > margin or lowest <= max_gap(rising)

    openings: dict[str, list[int]] = {}
    for given_up, most in _ATTEMPTS if worthwhile else ():
        for then, (line, _) in ends.items():
            crossed = _clear_the_way(line, mu, lowest + given_up * gain, most)
            if crossed is not None:
                openings, most = {then: crossed}, len(crossed) - 1
                if not crossed:
                    break
        if openings:
            break
    openings = openings or {then: [] for then in ends}

    needs = {then: _widest_met(ends[then][0], mu, openings[then], margin) for then in openings}
    then = min(needs, key=needs.__getitem__)
    needed, people = needs[then], ends[then][1]
    ranks = np.array(openings[then], dtype=np.int64)
    meetings = np.column_stack([people[ranks], people[ranks + 1]]).astype(np.int64)
    optimal = needed - lowest <= min(2 * margin, 1e-6 * lowest)
    return Opening(meetings, then, needed, min(lowest, needed), optimal)


def _clear_the_way(
    rising: NDArray[np.float64], mu: float, aim: float, most: int
) -> list[int] | None:
    """The gaps to cross before the chain from the left can start, or None if over `most`.

    A gap that is due before both its neighbours can be crossed at once. It is then due after
    both, and no width exceeds the limit. So each exception to left-to-right order moves one gap
    to the right with each meeting, until the chain has room without it.
    """
    gaps: list[float] = np.diff(rising).tolist()
    limit = lowest_limit(gaps, mu, at_least=aim)
    full = limit - rounding_margin(rising)
    first = right_goes_first(gaps, mu, limit, full)
    if not any(first):
        return []
    count = len(gaps)
    push = [0.0] * count  # how much gap k is widened from the left before its turn
    for k in range(1, count):
        push[k] = 0.0 if first[k] else mu * (gaps[k - 1] + push[k - 1])
    gaps.append(0.0)
    room = [limit] * count  # the most that gap k may measure, for the chain to get on from there

    crossed = []
    for start in range(count - 1, 0, -1):
        k = start
        if first[start]:
            behind = push[start - 1]
            while k < count and (
                gaps[k] + mu * (gaps[k - 1] + behind) > room[k] or (k == start and gaps[k] >= full)
            ):
                if gaps[k] > 0:
                    crossed.append(k)
                    move = mu * gaps[k]
                    gaps[k - 1] += move
                    gaps[k] -= 2 * move
                    gaps[k + 1] += move
                behind = mu * (gaps[k - 1] + behind)
                k += 1
            if len(crossed) > most:
                return None
        for changed in range(min(k, count - 1), start - 1, -1):
            room[changed - 1] = min(limit, (room[changed] - gaps[changed]) / mu)
    return crossed


def _widest_met(rising: NDArray[np.float64], mu: float, crossed: list[int], margin: float) -> float:
    """The widest gap of the opening and all later rounds, rounded just as the agents round."""
    opinions: list[float] = rising.tolist()
    chain = range(len(opinions) - 1)

    def hold(meetings: list[int] | range) -> float:
        widest = 0.0
        for k in meetings:
            gap = opinions[k + 1] - opinions[k]
            opinions[k] += mu * gap
            opinions[k + 1] -= mu * gap
            if gap > widest:
                widest = gap
        return widest

    widest = hold(crossed)
    for _ in range(3 + _REPLAY_MEETINGS // len(opinions)):
        if max(opinions) - min(opinions) <= widest:
            return widest
        this_round = hold(chain)
        # No round meets a wider gap than the one before it, except by rounding.
        if this_round + margin <= widest:
            return widest
        widest = max(widest, this_round)
    return widest + margin
