"""The steps of the search: construct a timetable, try variants of it, and anneal the best.

A timetable's *start* brings everybody within reach of everybody else, and its *ending* narrows the
spread from there to the target. Effort is counted in *seats*: a seat is one person in one round.
"""

import dataclasses
import itertools
from collections import deque
from collections.abc import Iterator

import numpy as np

from wd_mesa.planning._search.annealing import Annealer
from wd_mesa.planning._search.construction import construct_rounds, extend_to_target, greedy_round
from wd_mesa.planning._search.problem import OnProgress, Problem, Rounds, opinions_after

_SHARPNESS = 4  # of the bell; see construction.py
# A share of the rounds to keep, and a sharpness to construct the rest with. The first is left out,
# since it is the initial solution.
_VARIANTS = list(itertools.product((0, 0.25, 0.5), (_SHARPNESS, 1, 12)))[1:]
_VARIANT_SEATS = 4_000_000  # the budget for all variants
_GREEDY_SEATS = 1_000_000  # the budget for all greedy rounds
_LEAD_IN_SEATS = 72  # how much of the start is annealed together with the ending
_MAX_GREEDY_PEOPLE = 30_000


def initial_solution(problem: Problem, progress: OnProgress) -> tuple[Rounds, bool]:
    """Return quickly made rounds, up to the limit, and whether they reach the target."""
    rounds = construct_rounds(
        problem.opinions, problem.mu, problem.safe_reach, _SHARPNESS, problem.max_rounds, progress
    )
    return extend_to_target(problem, rounds, problem.max_rounds)


def minimise_rounds(problem: Problem, best: Rounds, progress: OnProgress) -> Rounds:
    """Return the shortest timetable found, given one that reaches the target."""
    if len(best) <= problem.lower_bound():
        return best
    starts = _shorter_starts(problem, _until_in_reach(problem, best), progress)
    # The shortest start may need a longer ending than the one before it, so try both.
    for start in deque(starts, maxlen=2):
        rounds, reached = extend_to_target(problem, start, len(best))
        if reached and len(rounds) <= len(best):
            best = rounds
    if problem.error > 0 or problem.target == problem.reach:  # in the latter case, it has no ending
        return best
    return _shorten_ending(problem, best, progress)


def minimise_spread(problem: Problem, rounds: Rounds, progress: OnProgress) -> Rounds:
    """Return the timetable of least spread found that has no more rounds than these."""
    best = min([rounds, *_greedy_variants(problem, rounds)], key=problem.spread_after)
    annealer = Annealer(problem, best, problem.spread_after(best), allow_split=True)
    if annealer.target > 0:
        for best in annealer.solutions(len(rounds), progress):
            annealer.target = problem.spread_after(best)
    return [pairs for pairs in best if len(pairs)]


def _shorter_starts(problem: Problem, best: Rounds, progress: OnProgress) -> Iterator[Rounds]:
    """Yield ever shorter ways than `best` to bring everybody within reach of everybody else."""
    mu, reach = problem.mu, problem.safe_reach
    start_problem = dataclasses.replace(problem, target=problem.reach)
    bound = start_problem.lower_bound()
    if len(best) <= bound:
        return

    seats = (len(problem.opinions) + 1000) * len(best)  # a round's overhead is worth 1,000 people
    for share, sharpness in _VARIANTS[: max(1, _VARIANT_SEATS // seats)]:
        kept = best[: int(share * len(best))]
        opinions = opinions_after(problem.opinions, kept, mu)
        max_rounds = len(best) - len(kept) - 1
        rounds = kept + construct_rounds(opinions, mu, reach, sharpness, max_rounds, progress)
        if problem.spread_after(rounds) < reach:
            best = rounds
            yield best
    for rounds in _greedy_variants(problem, best[:-1]):
        if problem.spread_after(rounds) < reach:
            best = min(best, _until_in_reach(problem, rounds), key=len)
            yield best
    if len(best) <= bound:
        return

    annealer = Annealer(problem, best, problem.reach)
    annealer.drop_round()
    for rounds in annealer.solutions((len(best) + bound) // 2, progress):
        _, reached = extend_to_target(start_problem, rounds, max_rounds=0)  # only checks them
        if reached:
            yield rounds
            if len(rounds) <= bound:
                return
            annealer.drop_round()
            annealer.target = problem.reach
        else:  # errors could still leave two people out of reach
            annealer.target = problem.spread_after(rounds)


def _greedy_variants(problem: Problem, rounds: Rounds) -> Iterator[Rounds]:
    """Yield timetables as long as `rounds`, with more and more of the last ones made greedy."""
    n = len(problem.opinions)
    if n > _MAX_GREEDY_PEOPLE or not rounds:
        return
    seats = 0
    counts = {min(len(rounds), int(1.4**k)) for k in range(20)}  # 1, 2, 3, 5, 7, 10, ...
    for count in sorted(counts):
        seats += n * count
        if seats > _GREEDY_SEATS:
            return
        variant = rounds[:-count]
        opinions = opinions_after(problem.opinions, variant, problem.mu)
        for _ in range(count):
            variant.append(greedy_round(opinions, problem.safe_reach))
            opinions = opinions_after(opinions, variant[-1:], problem.mu)
        yield variant


def _shorten_ending(problem: Problem, best: Rounds, progress: OnProgress) -> Rounds:
    """Anneal the last rounds, which narrow the spread from the reach to the target."""
    lead_in = max(3, _LEAD_IN_SEATS // len(problem.opinions))
    kept = best[: max(0, len(_until_in_reach(problem, best)) - lead_in)]
    ending = best[len(kept) :]
    rest = dataclasses.replace(problem, opinions=opinions_after(problem.opinions, kept, problem.mu))
    bound = rest.lower_bound()
    if len(ending) <= bound:
        return best
    annealer = Annealer(rest, ending, problem.target)
    annealer.drop_round()
    for ending in annealer.solutions(len(best) - len(kept), progress):
        if len(ending) <= bound:
            break
        annealer.drop_round()
    return kept + ending


def _until_in_reach(problem: Problem, rounds: Rounds) -> Rounds:
    """Return the first of these rounds, until everybody is safely within reach."""
    opinions = problem.opinions
    for count, pairs in enumerate(rounds):
        if np.ptp(opinions) < problem.safe_reach:
            return rounds[:count]
        opinions = opinions_after(opinions, [pairs], problem.mu)
    return rounds
