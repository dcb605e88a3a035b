"""Rounds that enforce or prevent consensus, and what to say about them."""

import functools
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from wd_mesa._base import Ints, counted
from wd_mesa.planning import (
    Plan,
    Timetable,
    name_of_person,
    plan_prevent,
    plan_timetable,
    timetable_summary,
)
from wd_mesa.profiles import Profile

_MOST_NAMED = 60


class Rounds(NamedTuple):
    """A timetable for either goal.

    Attributes:
        goal: "enforce" or "prevent".
        timetable: The rounds. Its own verdicts hold only for enforcing.
        plan: The same meetings as a regime.
        sizes: How many meetings each round has.
        summary: Paragraphs on what it achieves.
    """

    goal: str
    timetable: Timetable
    plan: Plan
    sizes: list[int]
    summary: list[str]


def planned(
    goal: str,
    profile: Profile,
    mu: float,
    epsilon: float,
    inclusive: bool,
    call: Callable[..., Any],
) -> Rounds:
    """Plan for a goal. `call(function, *arguments)` has the worker do the search."""
    if goal == "enforce":
        search = functools.partial(plan_timetable, inclusive=inclusive, progress=False)
        timetable = call(search, profile, mu, epsilon)
        summary, then = timetable_summary(timetable), "random"
        # Its last paragraph ends by offering an option that only the command line has.
        summary[-1] = summary[-1].partition(" To bear more")[0]
    else:
        split = call(functools.partial(plan_prevent, inclusive=inclusive), profile, mu, epsilon)
        timetable = Timetable(profile, in_rounds(split.meetings), mu, epsilon, inclusive=inclusive)
        summary, then = _split_summary(split, len(timetable.rounds)), split.then
    sizes = list(map(len, timetable.rounds))
    return Rounds(goal, timetable, Plan(profile, timetable.meetings, then), sizes, summary)


def in_rounds(meetings: Ints) -> list[Ints]:
    """Each meeting as early as its two people are free, which changes nobody's opinion."""
    rounds: list[list[tuple[int, int]]] = []
    free_from: dict[int, int] = {}
    for first, second in meetings.tolist():
        number = max(free_from.get(first, 0), free_from.get(second, 0))
        if number == len(rounds):
            rounds.append([])
        rounds[number].append((first, second))
        free_from[first] = free_from[second] = number + 1
    return [np.array(pairs, np.int64) for pairs in rounds]


def _split_summary(plan: Plan, rounds: int) -> list[str]:
    assert plan.groups is not None
    if plan.gap_opened is None:
        summary = [
            "No list of meetings that makes the split final is short enough to give. Keep these "
            "two groups apart, and let people meet freely within their own."
        ]
    else:
        meetings = counted(len(plan.meetings), "meeting")
        when = f"After {counted(rounds, 'round')}, with {meetings} in all,"
        summary = [
            f"{when if rounds else 'No rounds are needed:'} two groups are {plan.gap_opened:.4g} "
            "apart. No later meetings can bring them together."
        ]
    for side, group in zip(("Lower", "Upper"), plan.groups, strict=True):
        names = [name_of_person(plan.profile, index) for index in group.tolist()]
        # Where there are rounds, they name everybody who has something to do.
        listed = f": {'; '.join(names)}" if len(names) <= _MOST_NAMED or not rounds else ""
        summary.append(f"{side} group of {len(group):,}{listed}.")
    return summary
