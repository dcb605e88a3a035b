"""Find meetings that split a group for good, by opening a gap that nobody can bridge."""

from bisect import bisect_right, insort

import numpy as np

from wd_mesa._base import Floats, Ints
from wd_mesa.theory._bounds import distances_of_means

MAX_MEETINGS = 100_000
_MAX_SORTING_WORK = 4 * 10**9  # meetings times people: each meeting moves people in a sorted list
_OTHER_CUTS = 8  # how many are tried after that of Proposition 2
_OTHER_CUTS_MEETINGS = 20_000  # the budget for all of those


class _CutSide:
    """The people on one side of a cut, sorted so that the last is nearest to the other side.

    A cut parts the sorted opinions in two, and is given as the size of the lower side. The upper
    side gets its opinions negated. A member is a pair (opinion, person).

    Attributes:
        border: The opinion of that last person.
        distance: From there to the farthest person in reach on this side, or 0 if nobody can pull.
        has_split: Whether the latest meeting opened a gap of the reach within this side.
    """

    def __init__(self, opinions: Floats, people: Ints, mu: float, reach: float) -> None:
        self._members: list[tuple[float, int]] = sorted(
            zip(opinions.tolist(), people.tolist(), strict=True)
        )
        self._mu = mu
        self._reach = reach
        self.has_split = False
        self._find_partner()

    def pull_back(self) -> tuple[int, int]:
        """Let the person at the border meet the farthest one in reach, and return the two."""
        members = self._members
        rank = self._partner_rank
        move = self._mu * self.distance
        opinion, person = members.pop()
        partner_opinion, partner = members.pop(rank)
        insort(members, (partner_opinion + move, partner))
        insort(members, (opinion - move, person))
        self.has_split = rank > 0 and members[rank][0] - members[rank - 1][0] >= self._reach
        self._find_partner()
        return person, partner

    def _find_partner(self) -> None:
        members = self._members
        self.border = border = members[-1][0]
        self._partner_rank = bisect_right(members, -self._reach, key=lambda item: item[0] - border)
        self.distance = border - members[self._partner_rank][0]
        if border - self._mu * self.distance == border:  # too small a move to show in a float
            self.distance = 0.0


def splitting_meetings_limit(n: int) -> int:
    """Return the number of meetings at which the search gives up, for a group of n."""
    return min(MAX_MEETINGS, _MAX_SORTING_WORK // n)


def splitting_meetings(opinions: Floats, mu: float, reach: float) -> Ints | None:
    """Return a short list of meetings that leaves a gap of `reach`, or None if none was found."""
    order = np.argsort(opinions, kind="stable")
    ordered = opinions[order]
    if np.diff(ordered).max() >= reach:
        return np.empty((0, 2), np.int64)

    def widen(cut: int, max_meetings: int) -> list[tuple[int, int]] | None:
        lower = _CutSide(ordered[:cut], order[:cut], mu, reach)
        upper = _CutSide(-ordered[cut:], order[cut:], mu, reach)
        meetings = []
        for _ in range(max_meetings):
            side = lower if lower.distance >= upper.distance else upper
            if side.distance == 0:
                break
            meetings.append(side.pull_back())
            if side.has_split or -upper.border - lower.border >= reach:
                return meetings
        return None

    first_cut, *other_cuts = _candidate_cuts(ordered, reach)
    limit = splitting_meetings_limit(len(ordered))
    best = widen(first_cut, limit)
    budget = min(limit, _OTHER_CUTS_MEETINGS)
    for cut in other_cuts:
        allowed = budget if best is None else min(budget, len(best) - 1)
        if allowed < 1:
            break
        meetings = widen(cut, allowed)
        spent = allowed if meetings is None else len(meetings)
        budget -= max(spent, len(ordered) // 5)  # sorting the two sides has a cost too
        best = meetings or best
    return None if best is None else np.array(best, np.int64)


def _candidate_cuts(ordered: Floats, reach: float) -> list[int]:
    """Return sizes for the lower group: Proposition 2's, then those with few people to move."""
    distances = distances_of_means(ordered)
    widest = int(distances.argmax())
    ranks = np.flatnonzero((distances >= reach) & (np.diff(ordered) > 0))  # just below each cut
    below, above = ordered[ranks], ordered[ranks + 1]
    # The new gap may open upward from the cut, around it, or downward.
    starts = np.stack([below, (below + above - reach) / 2, above - reach])
    inside = ordered.searchsorted(starts + reach) - ordered.searchsorted(starts, side="right")
    # A gap that reaches past either end of the opinions looks empty, but can't be opened.
    possible = (starts >= ordered[0]) & (starts + reach <= ordered[-1])
    people_to_move = np.where(possible, inside, len(ordered)).min(axis=0)
    easiest = ranks[np.argsort(people_to_move, kind="stable")[:_OTHER_CUTS]].tolist()
    return [widest + 1] + [rank + 1 for rank in easiest if rank != widest]
