"""From a file to a plan or a timetable."""

import numpy as np
from numpy.typing import ArrayLike

from wd_mesa._files import Source
from wd_mesa.planning._parsing import read_plan_file
from wd_mesa.planning._plan import Plan
from wd_mesa.planning._timetable import Timetable
from wd_mesa.profiles import as_profile


def read_plan(path: Source, profile: ArrayLike) -> Plan:
    """Read a saved or hand-written plan for a group, given as a `Profile` or as its opinions.

    Raises:
        InputError: If the plan was made for another group, or names people who aren't in this one.
    """
    group = as_profile(profile)
    meetings, then, settings, numbers = read_plan_file(path, group)
    if numbers is None:
        plan = Plan(group, meetings, then)
        for name, value in settings.items():
            setattr(plan, name, value)
        return plan
    del settings["goal"]
    rounds = np.split(np.array(meetings), np.flatnonzero(np.diff(numbers)) + 1) if meetings else []
    timetable = Timetable(group, rounds, **settings)
    timetable.then = then
    return timetable
