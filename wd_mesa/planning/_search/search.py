"""From a task to its rounds: draft, shorten, and close in."""

from collections.abc import Callable
from typing import Any

import numpy as np

from wd_mesa.planning._search.annealing import narrowed, shortened
from wd_mesa.planning._search.drafting import drafted
from wd_mesa.planning._search.errors import Sensitivity
from wd_mesa.planning._search.task import Rounds, Task, gaps_of, held, outermost_pairs
from wd_mesa.theory import fewest_rounds

Report = Callable[[float], Any]  # takes the share of the work that is done

_PEAKS = (4, 1, 12)


def lower_bound(task: Task) -> int:
    """No timetable for the task has fewer rounds."""
    cases = [task.opinions]
    if task.error:  # it must also work if everybody is farther out than measured
        outward = np.where(task.opinions > task.opinions.mean(), task.error, -task.error)
        cases.append(task.opinions + outward)
    return max(
        max(
            int(np.ptp(case) >= task.goal),
            fewest_rounds(case, task.mu, task.reach, task.goal, task.most_rounds),
        )
        for case in cases
    )


def first_draft(task: Task, most: int) -> tuple[Rounds, bool]:
    """Up to `most` quickly made rounds, and whether they reach the goal."""
    return _closed(task, _gathered(task, _PEAKS[0], most), most)


def fewest_found(task: Task, draft: Rounds, report: Report) -> Rounds:
    """The shortest timetable found, given a draft that reaches the goal."""
    mu, reach = task.mu, task.safe_reach
    fewest = fewest_rounds(task.opinions, mu, reach, reach, task.most_rounds)
    gathering: Rounds = []
    now = task.opinions
    while np.ptp(now) >= reach:
        gathering.append(draft[len(gathering)])
        now = held(now, gathering[-1:], mu)
    for peak in _PEAKS[1:] if len(gathering) > max(fewest, 1) else ():
        other = _gathered(task, peak, len(gathering) - 1)
        if np.ptp(held(task.opinions, other, mu)) < reach:
            gathering = other
    gathering = shortened(task.opinions, gathering, mu, reach, reach, fewest, report)
    rounds, reached = _closed(task, gathering, len(draft))
    return rounds if reached else draft


def best_in(task: Task, draft: Rounds, count: int, report: Report) -> Rounds:
    """The least spread found in `count` rounds, given a draft that has at least as many."""
    rounds = narrowed(task.opinions, draft[:count], task.mu, task.safe_reach, report)
    return [pairs for pairs in rounds if len(pairs)]


def _gathered(task: Task, peak: int, most: int) -> Rounds:
    """Rounds that bring everybody within reach of everybody else."""
    if np.ptp(task.opinions) < task.safe_reach:
        return []
    return drafted(task.opinions, task.mu, task.safe_reach, peak, most)


def _closed(task: Task, gathering: Rounds, most: int) -> tuple[Rounds, bool]:
    """Once anybody can meet anybody, opposites meet until the goal is reached."""
    rounds, group = list(gathering), Sensitivity(task)
    for pairs in rounds:
        group.hold(pairs)
    if np.ptp(group.opinions) >= task.safe_reach:
        return rounds, False
    while group.worst_spread() + (task.doubt - 2 * task.error) >= task.goal:
        if len(rounds) >= most:
            return rounds, False
        worst = group.worst_case()
        pairs = outermost_pairs(worst)
        rounds.append(pairs[gaps_of(worst, pairs) > 0])
        group.hold(rounds[-1])
    return rounds, True
