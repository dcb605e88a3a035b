"""Match the people of two profiles, each of which may have left out others."""

from collections.abc import Hashable
from typing import Any

import numpy as np

from wd_mesa._base import InputError, short_repr
from wd_mesa.planning import SeatingPlan, Timetable
from wd_mesa.profiles import Profile


def match_profiles(before: Any, after: Any, groups: Any) -> tuple[list[Any], list[Any], Any]:
    """Return both answers and the groups, for the people of `before` and then for any others."""
    if not (isinstance(before, Profile) and isinstance(after, Profile)):
        raise InputError("If one of before and after is a Profile, the other must be one too.")
    if before.repeated_by or after.repeated_by:
        raise InputError("A fit follows each person, so read the answers without count or weight.")
    if (before.labels is None) != (after.labels is None):
        raise InputError("Read before and after with the same label, or both without one.")
    first, second = _by_person(before, before.opinions), _by_person(after, after.opinions)
    if first.keys().isdisjoint(second):
        raise InputError("Nobody gave both answers. People are matched by label, or else by row.")
    people = list(first)
    if isinstance(groups, SeatingPlan | Timetable):
        if groups.profile.labels not in (None, before.labels):
            raise InputError("The timetable was made for other people than those in before.")
    elif names := _attribute_names(before, groups):
        people = list(first | second)
        groups = np.array([_groups_in(name, before, after, people) for name in names], object).T
    return [first.get(key) for key in people], [second.get(key) for key in people], groups


def _by_person(profile: Profile, values: Any) -> dict[Hashable, Any]:
    return dict(zip(profile.labels or profile.rows.tolist(), values, strict=True))


def _attribute_names(before: Profile, groups: Any) -> list[str]:
    """Return the attributes that `groups` names, or none if it lists the groups themselves."""
    known = list(before.attributes or ())
    if isinstance(groups, str):
        if groups not in known:
            raise InputError(f"before has no attribute {short_repr(groups)}. Read it as one.")
        return [groups]
    return groups if isinstance(groups, list) and all(name in known for name in groups) else []


def _groups_in(name: str, before: Profile, after: Profile, people: list[Hashable]) -> list[Any]:
    """Return each person's group, from whichever of their two rows has it."""
    found: dict[Hashable, Any] = {}
    for profile in before, after:
        if not profile.attributes or name not in profile.attributes:
            continue
        for person, group in _by_person(profile, profile.attributes[name]).items():
            if group is not None and found.setdefault(person, group) != group:
                raise InputError(
                    f"{short_repr(person)} is in group {short_repr(found[person])} before and in "
                    f"group {short_repr(group)} after. Give each round a column of its own."
                )
    return [found.get(person) for person in people]
