"""Meetings that open a gap which nobody can bridge any more (arrays only)."""

from __future__ import annotations

from bisect import bisect_right, insort

import numpy as np

from wd_mesa._base import Floats, Ints
from wd_mesa.theory._bounds import distances_of_means

MAX_MEETINGS = 100_000
_SORTING_WORK = 4 * 10**9  # meetings times people: each meeting moves people within a sorted list
_OTHER_CUTS = 8
_OTHER_CUTS_MEETINGS = 20_000


class _Side:
    """The people on one side of a cut, sorted so that the last is nearest to the other side."""

    def __init__(self, opinions: Floats, people: Ints, mu: float, reach: float) -> None:
        self.line: list[tuple[float, int]] = sorted(
            zip(opinions.tolist(), people.tolist(), strict=True)
        )
        self.mu, self.reach = mu, reach
        self.has_split = False
        self._find_partner()

    def pull_back(self) -> tuple[int, int]:
        """Let the person at the border meet the farthest one in reach, and name the two."""
        line, at, move = self.line, self._partner, self.mu * self.distance
        opinion, person = line.pop()
        other_opinion, other = line.pop(at)
        insort(line, (other_opinion + move, other))
        insort(line, (opinion - move, person))
        self.has_split = at > 0 and line[at][0] - line[at - 1][0] >= self.reach
        self._find_partner()
        return person, other

    def _find_partner(self) -> None:
        self.border = border = self.line[-1][0]
        self._partner = bisect_right(self.line, -self.reach, key=lambda one: one[0] - border)
        self.distance = border - self.line[self._partner][0]
        if border - self.mu * self.distance == border:  # too small a move to show in a float
            self.distance = 0.0


def most_meetings(n: int) -> int:
    """The length at which the search gives up, for a group of n."""
    return min(MAX_MEETINGS, _SORTING_WORK // n)


def splitting_meetings(opinions: Floats, mu: float, reach: float) -> Ints | None:
    """A short list of meetings that leaves a gap of `reach` or more, or None if none was found."""
    order = np.argsort(opinions, kind="stable")
    rising = opinions[order]
    if np.diff(rising).max() >= reach:
        return np.empty((0, 2), np.int64)
    surest, *others = _promising_cuts(rising, reach)
    most = most_meetings(len(rising))
    best = _open_cut(rising, order, surest, mu, reach, most)
    spare = min(most, _OTHER_CUTS_MEETINGS)
    for cut in others:
        allowed = spare if best is None else min(spare, len(best) - 1)
        if allowed < 1:
            break
        found = _open_cut(rising, order, cut, mu, reach, allowed)
        spare -= max(allowed if found is None else len(found), len(rising) // 5)
        best = found or best
    return None if best is None else np.array(best, np.int64)


def _promising_cuts(rising: Floats, reach: float) -> list[int]:
    """Sizes for the lower group: Proposition 2's, then others that have few people to move."""
    distances = distances_of_means(rising)
    surest = int(distances.argmax())
    cuts = np.flatnonzero((distances >= reach) & (np.diff(rising) > 0))
    below, above = rising[cuts], rising[cuts + 1]
    starts = np.stack([below, (below + above - reach) / 2, above - reach])
    in_the_way = rising.searchsorted(starts + reach) - rising.searchsorted(starts, side="right")
    # A gap that reaches past either end of the opinions looks empty, but can't be opened.
    possible = (starts >= rising[0]) & (starts + reach <= rising[-1])
    crowd = np.where(possible, in_the_way, len(rising)).min(axis=0)
    easiest = cuts[np.argsort(crowd, kind="stable")[:_OTHER_CUTS]].tolist()
    return [cut + 1 for cut in dict.fromkeys([surest, *easiest])]


def _open_cut(
    rising: Floats, order: Ints, cut: int, mu: float, reach: float, most: int
) -> list[tuple[int, int]] | None:
    lower = _Side(rising[:cut], order[:cut], mu, reach)
    upper = _Side(-rising[cut:], order[cut:], mu, reach)
    meetings = []
    for _ in range(most):
        side = lower if lower.distance >= upper.distance else upper
        if side.distance == 0:
            break
        meetings.append(side.pull_back())
        if side.has_split or -upper.border - lower.border >= reach:
            return meetings
    return None
