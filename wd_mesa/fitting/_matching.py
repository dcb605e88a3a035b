"""Match the people of two profiles, each of which may have left out others."""

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from wd_mesa._base import InputError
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
    if before.labels is None and _rows(before) != _rows(after):
        raise InputError("before and after have other rows, so read both with a label to match by.")
    first, second = _by_person(before), _by_person(after)
    if first.keys().isdisjoint(second):
        raise InputError("Nobody gave both answers. Is each person's label the same in both?")
    people = list(first)
    if isinstance(groups, SeatingPlan | Timetable):
        if groups.profile.labels not in (None, before.labels):
            raise InputError("The timetable was made for other people than those in before.")
    elif isinstance(groups, Mapping):
        people = list(first | second)
        rounds = [np.array(groups.get(key), object, ndmin=1) for key in people]
        groups = pd.DataFrame(map(list, rounds), dtype=object)
    return [first.get(key) for key in people], [second.get(key) for key in people], groups


def _by_person(profile: Profile) -> dict[Hashable, float]:
    return dict(zip(profile.labels or profile.rows.tolist(), profile.opinions, strict=True))


def _rows(profile: Profile) -> set[int]:
    return {*profile.rows.tolist(), *profile.left_out_rows}
