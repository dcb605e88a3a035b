"""Why there is no timetable, and what would help."""

import dataclasses
import math

import numpy as np

from wd_mesa._base import InputError, exact
from wd_mesa.planning._digits import rounded_down, rounded_up
from wd_mesa.planning._search import (
    MAX_MEETINGS,
    MAX_ROUNDS,
    MOST_TRACKED,
    Report,
    Rounds,
    Task,
    first_draft,
    held,
    lower_bound,
)
from wd_mesa.planning._verdicts import enforce_verdict, epsilon_low
from wd_mesa.theory import rounding_margin

_UNTOLD = 10**12


def check_possible(task: Task, epsilon: float, inclusive: bool) -> None:
    """Refuse a group that no timetable brings within reach."""
    opinions, mu = task.opinions, task.mu
    low = epsilon_low(opinions, mu)
    refusal = f"No timetable brings this group together at epsilon = {exact(epsilon)}"
    enough = exact(rounded_up(low + task.doubt, strictly=True))
    answer, reason = enforce_verdict(opinions, mu, epsilon, inclusive, low)
    if answer != "possible":
        advice = f" It takes an epsilon of {enough} or more." if low else ""
        raise InputError(f"{refusal}. {reason}{advice}")
    if task.error and low >= task.safe_reach:
        borne = rounded_down(max(0, task.error - (low - task.safe_reach) / 2 - task.drift), 3)
        raise InputError(
            f"{refusal} if each opinion may be wrong by {exact(task.error)}. Somebody has to "
            f"bridge {low:.6g}, and two errors can add to that. It takes an epsilon of {enough} or "
            f"more, or an error of {exact(borne)} or less."
        )


def check_within(task: Task, epsilon: float, within: float | None) -> None:
    """Refuse a goal that makes no sense, or that can't be guaranteed."""
    if within is None:
        return
    if within > epsilon:
        raise InputError(
            f"within asks for a closer end than epsilon = {exact(epsilon)}, so it can't be "
            f"{exact(within)}. To stop early, limit the rounds."
        )
    finest = rounding_margin(task.opinions) / task.mu + 2 * task.slack
    if within < finest and np.ptp(task.opinions) + task.doubt > within:
        raise InputError(
            f"within = {exact(within)} is finer than rounding allows for these opinions. "
            f"It must be at least {exact(rounded_up(finest, 2))}."
        )
    if len(task.opinions) > MOST_TRACKED and within <= task.doubt:
        raise InputError(
            f"For more than {MOST_TRACKED} people, within must be more than twice the error."
        )


def too_long(task: Task, start: Rounds, epsilon: float, report: Report) -> InputError:
    """The answer for a timetable whose `start` has reached the limit."""
    fewest = lower_bound(task)
    estimate = max(_extrapolated(task, start), fewest, len(start) + 1)
    enough = _epsilon_that_fits(task, estimate, report)
    advice = "No epsilon would make it fit, but a larger mu or within would."
    if enough is not None:
        advice = f"With epsilon = {exact(enough)} it would fit."
    takes = f"about {rounded_up(estimate, 2):,.0f} rounds, and provably at least {fewest:,}"
    if fewest > _UNTOLD:
        takes = f"more than {_UNTOLD:,} rounds"
    return InputError(
        f"At epsilon = {exact(epsilon)}, a timetable would take {takes}. The limit is "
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


def _epsilon_that_fits(task: Task, estimate: float, report: Report) -> float | None:
    """An epsilon for which a timetable within the limit was made."""
    everybody = rounded_up(float(np.ptp(task.opinions)) + task.doubt, 2, strictly=True)
    guess = task.reach * math.sqrt(estimate / task.most_rounds)
    for epsilon in sorted({min(rounded_up(guess * k, 2), everybody) for k in (1.2, 2, 4, 1e9)}):
        goal = task.goal if task.goal < task.reach else epsilon
        if first_draft(dataclasses.replace(task, reach=epsilon, goal=goal), report)[1]:
            return epsilon
    return None
