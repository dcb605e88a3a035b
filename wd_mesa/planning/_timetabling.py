"""Making timetables."""

import contextlib
import dataclasses
import itertools
from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from wd_mesa._base import ROUNDS, progress_bar
from wd_mesa.planning._refusals import check_possible, check_within, too_long
from wd_mesa.planning._search import Report, Task, best_in, fewest_found, first_draft
from wd_mesa.planning._timetable import Asked, Timetable
from wd_mesa.planning._verdicts import opinions_with_one_bound
from wd_mesa.profiles import as_profile
from wd_mesa.theory import can_cross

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

    The same input gives the same timetable. The work is bounded, so it takes seconds.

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
    asked = Asked(mu, epsilon, inclusive, within, error).checked()
    rounds = None if rounds is None else ROUNDS.check(rounds)
    task = asked.task(opinions_with_one_bound(profile))
    check_possible(task, asked.epsilon, asked.inclusive)
    check_within(task, asked.epsilon, asked.within)
    if not asked.inclusive:
        task = _clear_of_ties(task)

    with _reporting(progress) as report:
        found, reached = first_draft(task, report)
        if reached:
            found = fewest_found(task, found, report)
        elif rounds is None or rounds > len(found):
            raise too_long(task, found, asked.epsilon, report)
        if rounds is None or (reached and rounds >= len(found)):
            return Timetable(profile, found, **asked._asdict())
        best = best_in(task, found, rounds, report)
    timetable = Timetable(profile, best, **asked._asdict())
    if reached and not timetable.reached:
        timetable.rounds_needed = len(found)
    return timetable


def _clear_of_ties(task: Task) -> Task:
    """Keep apart those who are epsilon apart on paper, unless only their meeting can work."""
    reach = task.reach - min(2 * task.drift, 1e-9 * task.reach)
    if task.error or not can_cross(np.diff(np.sort(task.opinions)), task.mu, reach * (1 - 1e-9)):
        return task
    return dataclasses.replace(task, reach=reach, goal=min(task.goal, reach))


@contextlib.contextmanager
def _reporting(progress: bool) -> Iterator[Report]:
    """A bar that fills once for each pass of the search."""
    passes = itertools.count(2)
    looks = {"desc": "Searching", "bar_format": _BAR, "leave": False}
    with progress_bar(total=1, disable=not progress, **looks) as bar:

        def report(done: float) -> None:
            if done < bar.n - 0.1:
                bar.set_description_str(f"Searching, pass {next(passes)}", refresh=False)
                bar.n = bar.last_print_n = done
            bar.update(max(0, done - bar.n))

        yield report
