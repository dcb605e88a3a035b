"""A plan: one group's list of meetings, and the regime that takes over."""

from __future__ import annotations

import dataclasses
import math
import os

import numpy as np
from numpy.typing import ArrayLike

from wd_mesa._base import (
    Floats,
    InputError,
    Ints,
    Pairing,
    checked_opinions,
    checked_pairs,
    counted,
    unknown_name,
)
from wd_mesa.planning._file import FOLLOW_UPS, SETTINGS, Content, write_plan_file
from wd_mesa.profiles import as_profile
from wd_mesa.schedulers import Group, PlannedScheduler
from wd_mesa.theory import chain_sweeps


class Plan(PlannedScheduler):
    """Meetings in a fixed order, then a regime. Pass it to a model as `regime`.

    `plan_enforce`, `plan_prevent` and `read_plan` make plans. For one of your own:

    Args:
        opinions: The group's initial opinions, or its `Profile`. No other group may use the plan.
        meetings: Pairs of indices into the opinions.
        then: "random", "phone-chain", "phone-chain-reversed" or "split". The last three rank
            people by their initial opinions.

    Attributes:
        profile: The group.
        goal: "enforce", "prevent" or "timetable". This and the attributes below are None where
            they don't apply.
        mu: The mu that the plan was made for.
        epsilon: An epsilon at which it does what it promises.
        inclusive: The kind of bound that it was made for.
        epsilon_needed: From `plan_enforce`: any larger epsilon gives consensus, and so does this
            one under the inclusive bound.
        epsilon_low: From `plan_enforce`: below it, no plan gives consensus.
        optimal: From `plan_enforce`: whether those two are equal, up to rounding.
        max_gap: From `plan_enforce`: the widest gap between the initial opinions.
        groups: From `plan_prevent`: the indices of the lower and of the upper group.
        gap_opened: From `plan_prevent`: the gap between the groups after the meetings.
    """

    goal: str | None = None
    mu: float | None = None
    epsilon: float | None = None
    inclusive: bool | None = None
    epsilon_needed: float | None = None
    epsilon_low: float | None = None
    optimal: bool | None = None
    max_gap: float | None = None
    groups: tuple[Ints, Ints] | None = None
    gap_opened: float | None = None

    def __init__(self, opinions: ArrayLike, meetings: ArrayLike, then: str = "random") -> None:
        self.profile = dataclasses.replace(
            as_profile(opinions), opinions=checked_opinions(opinions)
        )
        if then not in FOLLOW_UPS:
            raise unknown_name("regime to take over", then, FOLLOW_UPS)
        super().__init__(checked_meetings(meetings, len(self.profile.opinions)), then)

    def __repr__(self) -> str:
        people, meetings = len(self.profile.opinions), counted(len(self.meetings), "meeting")
        return f"<Plan for {people:,} people: {meetings}, then {self.then}>"

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the plan as CSV. It replaces an earlier saved plan, but never any other file."""
        write_plan_file(path, self.profile, self._content())

    def _content(self) -> Content:
        settings = {name: getattr(self, name) for name in SETTINGS}
        return Content(self.meetings.tolist(), self.then, settings)

    def _pairing(self, group: Group) -> Pairing:
        if not np.array_equal(group.opinions, self.profile.opinions):
            raise InputError(
                "This plan was made for another group, or for opinions that have since moved. "
                "Start the model with opinions=plan.profile, or make a new plan."
            )
        return super()._pairing(group)


def hold_meetings(plan: Plan, mu: float, reach: float) -> tuple[Floats, list[int]]:
    """Plain agents' opinions after the listed meetings, and the places of those out of reach."""
    opinions, failed = plan.profile.opinions.tolist(), []
    for place, (first, second) in enumerate(plan.meetings.tolist()):
        gap = opinions[second] - opinions[first]
        if abs(gap) < reach:
            opinions[first] += mu * gap
            opinions[second] -= mu * gap
        else:
            failed.append(place)
    return np.array(opinions), failed


def steps_to_consensus(plan: Plan, mu: float, reach: float) -> int:
    """About how many steps of n - 1 meetings a plan takes that ends in a working phone chain."""
    after, _ = hold_meetings(plan, mu, reach)
    line = after[np.argsort(plan.profile.opinions, kind="stable")]
    sweeps = chain_sweeps(line[::-1] if plan.then == "phone-chain-reversed" else line, mu, reach)
    return sweeps + math.ceil(len(plan.meetings) / (len(line) - 1))


def checked_meetings(meetings: ArrayLike, n: int) -> Ints:
    """Pairs of people in a group of n, or an error that says what is wrong with them."""
    allowed = f"meetings must be pairs of two different whole numbers from 0 to {n - 1}"
    return checked_pairs(meetings, n, form=allowed, members=allowed, any_iterable=False)
