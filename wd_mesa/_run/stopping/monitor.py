"""When a run is tested, and a monitor of whether its settled clusters really hold.

When the paper's rule finds the clusters settled, that step is a candidate for the run's end. The
monitor records the clusters and checks them now and then, up to its horizon. If they hold, the
candidate becomes the end. Both engines run these functions, so they keep to what Numba compiles.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

from wd_mesa._base import SHORT_STEP_LIMIT

# What a monitor can find. One without a candidate finds CONVERGED in place of HELD, if all have.
UNCHECKED, HELD, CONVERGED, CLUSTERS_CHANGED, MOVED_AWAY, STUCK = range(6)

_PRECISION = 1e-6  # of the bound, or of 1 if that is less
_ROUNDING = 1e-13  # of the opinion
_NARROW = 2  # times the precision: the width at which a moving limit counts as known
_TINY_MU = 1e-30  # in place of a zealot's 0, so that its opinion outweighs all others
_MIN_CONVERGENCE = 0.002  # of what the paper's compromises would do in the same meetings
_MIN_MEETINGS, _MAX_MEETINGS = 20, 200


@dataclass
class Status:
    """How a run's monitor stands. The compiled engine has a NumPy record with these fields.

    Attributes:
        horizon: The step up to which it monitors, or 0 while there is no monitor.
        started_at: The step at which it began.
        checked_at: The step of its last check, and `check_at` that of the next.
        counts_meetings: Whether it is in its second half, and some cluster is still wide.
        has_candidate: Whether the run ends at `started_at` if the clusters and their limits hold.
        limits_move: Whether a limit has ever moved, so that only narrow clusters will do.
        finding: What the last monitor that closed has found, and `found_at` when.
        give_up_at: Where a run without a step limit of the user's ends, or 0.
    """

    horizon: int = 0
    started_at: int = 0
    checked_at: int = 0
    check_at: int = 0
    counts_meetings: bool = False
    has_candidate: bool = False
    limits_move: bool = False
    finding: int = UNCHECKED
    found_at: int = 0
    give_up_at: int = 0


class History(NamedTuple):
    """What a monitor has recorded, in a list or array with an entry a person.

    A cluster's entry is at the index of its first member.

    Attributes:
        first_members: The first member of each person's cluster.
        limits: Each cluster's limit when the monitor began.
        lows: Its lowest opinion at the last check, and `highs` its highest.
        resolution: What counts as no difference in each cluster.
        squares: Its sum of squares at the last check, and `halfway_squares` at half time.
        meetings: How often each person has met a member who disagreed, in the second half.
        gaps_before: The sum of the squared gaps before those meetings, and `gaps_after` after.
    """

    first_members: Any
    limits: Any
    lows: Any
    highs: Any
    resolution: Any
    squares: Any
    halfway_squares: Any
    meetings: Any
    gaps_before: Any
    gaps_after: Any


class Observation(NamedTuple):
    """A group at one step. The labels count only if it is settled, as the paper's rule has it."""

    step: int
    is_settled: bool
    opinions: Any
    labels: Any
    reach: Any
    mu: Any


class Policy(NamedTuple):
    """What a monitor needs of a run's settings. A `tolerance` of 0 is none."""

    horizon: int
    tolerance: float
    may_give_up: bool
    mu: float
    f_max: int


def next_test(step: int) -> int:
    """The step of the next test for stability: at most 10% late, and the same in both engines."""
    return step + max(1, step // 10)


def next_regular_test(step: int, tolerance: float, step_limit: int) -> int:
    """The step of the test after this one. With a tolerance, every step is tested."""
    following = step + 1 if tolerance else next_test(step)
    return min(following, step_limit) if step < step_limit else following


def is_check_due(status: Status, step: int) -> bool:
    """Whether the monitor is active, and has a check after this step."""
    return status.horizon > 0 and step >= status.check_at


def is_given_up(status: Status, step: int) -> bool:
    """Whether the run ends here, unstable, since its clusters keep failing."""
    return 0 < status.give_up_at <= step


def propose_end(status: Status, history: History, observed: Observation, policy: Policy) -> bool:
    """Begin a monitor if one is due. Returns whether this step has become the candidate."""
    if status.has_candidate or not observed.is_settled:
        return False
    first_members, limits, lows, highs = _summarise(observed)
    is_ready = True
    for person in range(len(first_members)):
        width = highs[person] - lows[person]
        if policy.tolerance:
            is_ready &= width <= policy.tolerance
        elif status.limits_move:
            is_ready &= width <= _NARROW * _resolution(observed, person)
    if status.horizon and not is_ready:
        return False

    for person in range(len(first_members)):
        history.first_members[person], history.limits[person] = (
            first_members[person],
            limits[person],
        )
        history.lows[person], history.highs[person] = lows[person], highs[person]
        history.resolution[person] = _resolution(observed, person)
        history.meetings[person] = history.gaps_before[person] = history.gaps_after[person] = 0.0
    status.started_at = status.checked_at = observed.step
    status.horizon = max(policy.horizon, 2 * observed.step)
    status.check_at = min(next_test(observed.step), status.horizon)
    status.counts_meetings = False
    status.has_candidate = is_ready
    return is_ready


def check(status: Status, history: History, observed: Observation, policy: Policy) -> None:
    """Compare the group with its history. The monitor closes if they part, or at its horizon."""
    step = observed.step
    finding = (
        _compare(status, history, observed, policy) if observed.is_settled else CLUSTERS_CHANGED
    )
    status.checked_at = step
    if finding == HELD and step < status.horizon:
        status.check_at = min(next_test(step), status.horizon)
        if 2 * step >= status.started_at + status.horizon:
            if not status.counts_meetings:
                for first in range(len(observed.opinions)):
                    history.halfway_squares[first] = history.squares[first]
            status.counts_meetings = _is_any_cluster_wide(history)
        return
    if finding == HELD and _is_anybody_stuck(history, policy):
        finding = STUCK
    elif finding == HELD and not status.has_candidate:
        finding = UNCHECKED if _is_any_cluster_wide(history) else CONVERGED
    close(status, finding, policy)


def close(status: Status, finding: int, policy: Policy) -> None:
    """End the monitor at its last check."""
    if finding in (HELD, CONVERGED, UNCHECKED):
        status.give_up_at = 0
    elif policy.may_give_up and not status.give_up_at:
        began = status.started_at if finding == STUCK else status.checked_at
        status.give_up_at = max(SHORT_STEP_LIMIT, 10 * began)
    status.finding = finding
    status.found_at = status.checked_at
    status.horizon = 0
    status.has_candidate = status.counts_meetings = False


def is_in_wide_cluster(history: History, person: int) -> bool:
    """Whether the members still differed at the last check."""
    first = history.first_members[person]
    return history.highs[first] - history.lows[first] > history.resolution[first]


def count_meeting(history: History, one: int, other: int, before: float, after: float) -> None:
    """Note the gap between two people before and after they have met."""
    first = history.first_members[one]
    is_inside = first == history.first_members[other] and is_in_wide_cluster(history, one)
    if is_inside and abs(before) > history.resolution[first]:
        for person in one, other:
            history.meetings[person] += 1
            history.gaps_before[person] += before * before
            history.gaps_after[person] += after * after


def _is_any_cluster_wide(history: History) -> bool:
    is_wide = False
    for person in range(len(history.first_members)):
        is_wide |= is_in_wide_cluster(history, person)
    return is_wide


def _is_anybody_stuck(history: History, policy: Policy) -> bool:
    """Whether somebody's many meetings have brought them hardly any closer to their cluster."""
    # Somebody with a direction may refuse f_max times in a row, and still agree in the end.
    enough_meetings = min(max(_MIN_MEETINGS, 2 * policy.f_max), _MAX_MEETINGS)
    least_share = _MIN_CONVERGENCE * (1 - (1 - 2 * policy.mu) ** 2)
    for person in range(len(history.first_members)):
        if history.meetings[person] < enough_meetings or not is_in_wide_cluster(history, person):
            continue
        before, after = history.gaps_before[person], history.gaps_after[person]
        if before - after < least_share * before:
            return True
        # The paper's compromises take half of this off the sum of squares. An anchor puts it back.
        first = history.first_members[person]
        fall = history.halfway_squares[first] - history.squares[first]
        if fall < _MIN_CONVERGENCE * (before - after) / 2 - _ROUNDING * history.squares[first]:
            return True
    return False


def _compare(status: Status, history: History, observed: Observation, policy: Policy) -> int:
    """Compare the clusters with their history, update it, and return the finding."""
    first_members, limits, lows, highs = _summarise(observed)
    for person in range(len(first_members)):
        if first_members[person] != history.first_members[person]:
            return CLUSTERS_CHANGED
    for first in range(len(first_members)):
        if first_members[first] != first:
            continue
        resolution = history.resolution[first]
        if (
            lows[first] < history.lows[first] - resolution
            or highs[first] > history.highs[first] + resolution
        ):
            return MOVED_AWAY
        history.lows[first], history.highs[first] = lows[first], highs[first]
        if abs(limits[first] - history.limits[first]) > max(_NARROW * resolution, policy.tolerance):
            status.limits_move = True
            status.has_candidate = False
        history.squares[first] = 0.0
    for person in range(len(first_members)):
        deviation = observed.opinions[person] - limits[first_members[person]]
        history.squares[first_members[person]] += deviation * deviation
    return HELD


def _summarise(observed: Observation) -> tuple[list[int], list[float], list[float], list[float]]:
    """The first members, limits, lows and highs. A limit is the mean, weighted by 1 / mu."""
    n = len(observed.opinions)
    first_by_label, first_members = [-1] * n, [0] * n
    limits, lows, highs, weights = [0.0] * n, [0.0] * n, [0.0] * n, [0.0] * n
    for person in range(n):
        label, opinion = observed.labels[person], observed.opinions[person]
        if first_by_label[label] < 0:
            first_by_label[label] = person
            lows[person] = highs[person] = opinion
        first = first_by_label[label]
        first_members[person] = first
        lows[first], highs[first] = min(lows[first], opinion), max(highs[first], opinion)
        weight = _TINY_MU / max(observed.mu[person], _TINY_MU)
        weights[first] += weight
        limits[first] += weight * (opinion - observed.opinions[first])  # so that little is rounded
    for first in range(n):
        if weights[first]:
            limits[first] = observed.opinions[first] + limits[first] / weights[first]
    return first_members, limits, lows, highs


def _resolution(observed: Observation, person: int) -> float:
    """The largest difference of opinion that counts as none."""
    return _PRECISION * min(observed.reach[person], 1.0) + _ROUNDING * abs(
        observed.opinions[person]
    )


# For the compiled engine to register with Numba.
INLINED_FUNCTIONS = (
    next_test,
    next_regular_test,
    is_check_due,
    is_given_up,
    count_meeting,
    is_in_wide_cluster,
)
COMPILED_FUNCTIONS = (
    propose_end,
    check,
    close,
    _is_any_cluster_wide,
    _is_anybody_stuck,
    _compare,
    _summarise,
    _resolution,
)
