"""From a task to its rounds: draft, redraft, anneal, and close in."""

import dataclasses
from collections import deque
from collections.abc import Iterator

import numpy as np

from wd_mesa.planning._search.annealing import Annealer, Report
from wd_mesa.planning._search.closing import closed, inward_pairs
from wd_mesa.planning._search.drafting import drafted
from wd_mesa.planning._search.task import Rounds, Task, held
from wd_mesa.theory import fewest_rounds

_PEAKS = (4, 1, 12)
_SEATS_TO_REDRAFT = 4_000_000  # a seat is one person in one round
_SEATS_INWARD = 1_000_000
_LARGEST_INWARD = 30_000
_SEATS_BEFORE_CLOSING = 72


def lower_bound(task: Task) -> int:
    """No timetable for the task has fewer rounds."""
    cases = [task.opinions]
    if task.error:  # it must also work if everybody is farther out than measured
        outward = np.where(task.opinions > task.opinions.mean(), task.error, -task.error)
        cases.append(task.opinions + outward)
    return max(
        fewest_rounds(each, task.mu, task.reach, task.goal, task.most_rounds) for each in cases
    )


def first_draft(task: Task, report: Report) -> tuple[Rounds, bool]:
    """Quickly made rounds, up to the limit, and whether they reach the goal."""
    most = task.most_rounds
    gathering = drafted(task.opinions, task.mu, task.safe_reach, _PEAKS[0], most, report)
    return closed(task, gathering, most)


def fewest_found(task: Task, draft: Rounds, report: Report) -> Rounds:
    """The shortest timetable found, given a draft that reaches the goal."""
    fewest, best = lower_bound(task), draft
    if len(best) <= fewest:
        return best
    # The shortest gathering may leave more to close than the one before it.
    for gathering in deque(_gatherings(task, _until_in_reach(task, draft), report), maxlen=2):
        rounds, reached = closed(task, gathering, len(best))
        if reached and len(rounds) <= len(best):
            best = rounds
    return best if task.error or task.goal == task.reach else _with_shorter_end(task, best, report)


def best_in(task: Task, start: Rounds, count: int, report: Report) -> Rounds:
    """The least spread found in `count` rounds, given the `start` of a longer timetable."""

    def spread(rounds: Rounds) -> float:
        return float(np.ptp(held(task.opinions, rounds, task.mu)))

    best = min([start[:count], *_inward_endings(task, start[:count])], key=spread)
    annealer = Annealer(task, best, spread(best), spread_alone=True)
    if annealer.goal:
        for best in annealer.successes(count, report):
            annealer.goal = spread(best)
    return [pairs for pairs in best if len(pairs)]


def _gatherings(task: Task, best: Rounds, report: Report) -> Iterator[Rounds]:
    """Ever shorter ways to bring everybody within reach of everybody else."""
    mu, reach, n = task.mu, task.safe_reach, len(task.opinions)
    fewest = lower_bound(dataclasses.replace(task, goal=task.reach))
    if len(best) <= fewest:
        return
    attempts = [(share, peak) for share in (0, 0.25, 0.5) for peak in _PEAKS][1:]
    # A round costs a small group as much as it costs one of a thousand.
    for share, peak in attempts[: max(1, _SEATS_TO_REDRAFT // ((n + 1000) * len(best)))]:
        kept = best[: int(share * len(best))]
        rest = drafted(
            held(task.opinions, kept, mu), mu, reach, peak, len(best) - len(kept) - 1, report
        )
        if np.ptp(held(task.opinions, kept + rest, mu)) < reach:
            yield (best := kept + rest)
    for rounds in _inward_endings(task, best[:-1]):
        if np.ptp(held(task.opinions, rounds, mu)) < reach:
            yield (best := min(best, _until_in_reach(task, rounds), key=len))
    if len(best) <= fewest:
        return
    annealer = Annealer(task, best, task.reach)
    annealer.drop_round()
    for rounds in annealer.successes((len(best) + fewest) // 2, report):
        if closed(dataclasses.replace(task, goal=task.reach), rounds, 0)[1]:
            yield rounds
            if len(rounds) <= fewest:
                return
            annealer.drop_round()
            annealer.goal = task.reach
        else:  # errors could still leave two people out of reach
            annealer.goal = float(np.ptp(held(task.opinions, rounds, mu)))


def _inward_endings(task: Task, rounds: Rounds) -> Iterator[Rounds]:
    """Timetables as long as `rounds`, with more and more of the last rounds replaced."""
    n, seats = len(task.opinions), 0
    replaced = sorted({min(len(rounds), int(1.4**k)) for k in range(20)} - {0})
    for count in replaced if n <= _LARGEST_INWARD else ():
        if (seats := seats + n * count) > _SEATS_INWARD:
            return
        variant = rounds[:-count]
        now = held(task.opinions, variant, task.mu)
        for _ in range(count):
            variant.append(inward_pairs(now, task.safe_reach))
            now = held(now, variant[-1:], task.mu)
        yield variant


def _with_shorter_end(task: Task, best: Rounds, report: Report) -> Rounds:
    """Anneal the rounds that close in on a goal narrower than the reach."""
    before_closing = max(3, _SEATS_BEFORE_CLOSING // len(task.opinions))
    kept = best[: max(0, len(_until_in_reach(task, best)) - before_closing)]
    rest = dataclasses.replace(task, opinions=held(task.opinions, kept, task.mu))
    fewest, end = lower_bound(rest), best[len(kept) :]
    if len(end) <= fewest:
        return best
    annealer = Annealer(rest, end, task.goal)
    annealer.drop_round()
    for end in annealer.successes(len(best) - len(kept), report):
        if len(end) <= fewest:
            break
        annealer.drop_round()
    return kept + end


def _until_in_reach(task: Task, rounds: Rounds) -> Rounds:
    """The first of these rounds, until everybody is safely within reach."""
    now = task.opinions
    for count, pairs in enumerate(rounds):
        if np.ptp(now) < task.safe_reach:
            return rounds[:count]
        now = held(now, [pairs], task.mu)
    return rounds
