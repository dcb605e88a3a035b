"""Making timetables, and saying why there is none."""

import dataclasses
import math

import numpy as np
from numpy.typing import ArrayLike

from wd_mesa._base import (
    EPSILON,
    ERROR,
    INCLUSIVE,
    MU,
    ROUNDS,
    WITHIN,
    InputError,
    checked_opinions,
    exact,
    progress_bar,
)
from wd_mesa.planning._digits import rounded_down, rounded_up
from wd_mesa.planning._search import (
    MAX_MEETINGS,
    MAX_ROUNDS,
    MOST_TRACKED,
    Rounds,
    Task,
    best_in,
    fewest_found,
    first_draft,
    held,
    lower_bound,
)
from wd_mesa.planning._timetable import Timetable, task_of
from wd_mesa.planning._verdicts import enforce_verdict, epsilon_low
from wd_mesa.profiles import as_profile
from wd_mesa.theory import rounding_margin

_BAR = "{desc}: {percentage:3.0f}%|{bar}| {elapsed}"


def plan_timetable(
    opinions: ArrayLike,
    mu: float,
    epsilon: float,
    *,
    within: float | None = None,
    error: float = 0.0,
    rounds: int | None = None,
    inclusive: bool = False,
    progress: bool = True,
) -> Timetable:
    """Plan as few rounds as can be found, after which everybody is within epsilon of each other.

    The same input gives the same timetable. A search takes seconds, and never minutes.

    Args:
        opinions: The initial opinions, or a `Profile`.
        mu: The share of the gap that each moves in a compromise.
        epsilon: The group's bound.
        within: End with no two opinions farther apart than this.
        error: Work even if each opinion was measured wrong by up to this much.
        rounds: Use no more rounds. If that is too few, the timetable ends with the least spread
            found, and its `reached` is false.
        inclusive: Whether people exactly epsilon apart compromise too.
        progress: Show a bar on standard error, if the search takes a while.

    Raises:
        InputError: If there is no timetable, or it is too long to list. The message says what
            would help.
    """
    profile = as_profile(opinions)
    mu, epsilon, inclusive = MU.check(mu), EPSILON.check(epsilon), INCLUSIVE.check(inclusive)
    within, error = None if within is None else WITHIN.check(within), ERROR.check(error)
    rounds = None if rounds is None else ROUNDS.check(rounds)
    settings = mu, epsilon, inclusive, within, error
    task = task_of(checked_opinions(profile), *settings)
    _check_possible(task, epsilon, inclusive)
    _check_within(task, epsilon, within)

    with progress_bar(
        desc="Searching", total=1, bar_format=_BAR, leave=False, disable=not progress
    ) as bar:
        found, reached = first_draft(task, task.most_rounds)
        if reached:
            found = fewest_found(task, found, lambda done: bar.update(done - bar.n))
        elif rounds is None or rounds > len(found):
            raise _too_long(task, found, epsilon)
        if reached and (rounds is None or rounds >= len(found)):
            return Timetable(profile, found, *settings)
        assert rounds is not None
        best = best_in(task, found, rounds, lambda done: bar.update(done - bar.n))
    timetable = Timetable(profile, best, *settings)
    if reached and not timetable.reached:
        timetable.rounds_needed = len(found)
    return timetable


def _check_possible(task: Task, epsilon: float, inclusive: bool) -> None:
    opinions, mu = task.opinions, task.mu
    low = epsilon_low(opinions, mu)
    refusal = f"No timetable brings this group together at epsilon = {exact(epsilon)}"
    enough = exact(rounded_up(low + task.doubt, strictly=True))
    answer, reason = enforce_verdict(opinions, mu, epsilon, inclusive, low)
    if answer != "possible":
        raise InputError(f"{refusal}. {reason} It takes an epsilon of {enough} or more.")
    if task.error and low >= task.safe_reach:
        borne = rounded_down(max(0, task.error - (low - task.safe_reach) / 2 - task.drift), 3)
        raise InputError(
            f"{refusal} if each opinion may be wrong by {exact(task.error)}. Somebody has to "
            f"bridge {low:.6g}, and two errors can add to that. It takes an epsilon of {enough} or "
            f"more, or an error of {exact(borne)} or less."
        )


def _check_within(task: Task, epsilon: float, within: float | None) -> None:
    if within is None:
        return
    if within > epsilon:
        raise InputError(
            f"within asks for a closer end than epsilon = {exact(epsilon)}, so it can't be "
            f"{exact(within)}. To stop early, limit the rounds."
        )
    finest = rounding_margin(task.opinions) / task.mu + 2 * (task.doubt - 2 * task.error)
    if within < finest and np.ptp(task.opinions) + task.doubt > within:
        raise InputError(
            f"within = {exact(within)} is finer than rounding allows for these opinions. "
            f"It must be at least {exact(rounded_up(finest, 2))}."
        )
    if len(task.opinions) > MOST_TRACKED and within <= task.doubt:
        raise InputError(
            f"For more than {MOST_TRACKED} people, within must be more than twice the error."
        )


def _too_long(task: Task, start: Rounds, epsilon: float) -> InputError:
    fewest = lower_bound(task)
    estimate = max(_extrapolated(task, start), fewest, len(start) + 1)
    enough = _epsilon_that_fits(task, estimate)
    advice = "No epsilon would make it fit, but a larger mu or within would."
    if enough is not None:
        advice = f"With epsilon = {exact(enough)} it would fit."
    return InputError(
        f"At epsilon = {exact(epsilon)}, a timetable would take about "
        f"{rounded_up(estimate, 2):,.0f} rounds, and provably at least {fewest:,}. The limit is "
        f"{MAX_ROUNDS:,} rounds or {MAX_MEETINGS:,} meetings, which for this group is "
        f"{task.most_rounds:,} rounds. {advice}"
    )


def _extrapolated(task: Task, start: Rounds) -> float:
    """The rounds in all, if the variance goes on falling as it did in the later half of `start`."""
    middle = held(task.opinions, start[: len(start) // 2], task.mu)
    end = held(middle, start[len(start) // 2 :], task.mu)
    before, after = (float(np.var((each - end.mean()) / task.reach)) for each in (middle, end))
    pace = max(before - after, 1e-15 * after) / max(1, len(start) - len(start) // 2)
    spread = float(np.ptp(end))
    gathering = after * max(0, 1 - (task.safe_reach / spread) ** 2) / pace if spread else 0
    closing = math.log(max(1, min(spread + task.doubt, task.reach) / task.goal)) / (2 * task.mu)
    return min(len(start) + gathering + closing, 1e18)


def _epsilon_that_fits(task: Task, estimate: float) -> float | None:
    """An epsilon for which a timetable within the limit was made."""
    everybody = rounded_up(float(np.ptp(task.opinions)) + task.doubt, 2, strictly=True)
    guess = task.reach * math.sqrt(estimate / task.most_rounds)
    for epsilon in sorted({min(rounded_up(guess * k, 2), everybody) for k in (1.2, 2, 4, 1e9)}):
        goal = task.goal if task.goal < task.reach else epsilon
        if first_draft(dataclasses.replace(task, reach=epsilon, goal=goal), task.most_rounds)[1]:
            return epsilon
    return None
