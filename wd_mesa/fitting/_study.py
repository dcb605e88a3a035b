"""`Study`: two answers a person and who met whom, checked and put into arrays."""

import itertools
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy.interpolate import BSpline

from wd_mesa._base import Floats, InputError, Ints, count_text, short_repr, warn
from wd_mesa.fitting._matching import match_profiles
from wd_mesa.planning import SeatingPlan, Timetable
from wd_mesa.profiles import Profile

_MIN_PEOPLE, _MIN_GROUPS = 30, 8
_MAX_PAIRS = 5_000_000  # the sum of the groups' squared sizes, over all rounds
_MAX_ANSWER = 1e100  # beyond it, sums of squares overflow
_MAX_STEPS = 30  # a scale with more steps isn't coarse
_MAX_KNOTS = 40
MAX_BLOCKS = 400

Rounds = Sequence[Sequence[Sequence[int]]]


@dataclass(frozen=True, eq=False)
class Study:
    """The data of a fit.

    Attributes:
        before: Each person's first answer, or NaN.
        after: Their second answer, or NaN.
        rounds: For each round, its groups, as indices.
    """

    before: Floats
    after: Floats
    rounds: Rounds

    @cached_property
    def groups(self) -> list[Sequence[int]]:
        """The groups of all rounds, in the order in which they met."""
        return [group for groups in self.rounds for group in groups if len(group) > 1]

    @cached_property
    def members(self) -> Ints:
        """Those groups' people, one group after another."""
        return np.fromiter(itertools.chain.from_iterable(self.groups), np.int64)

    @cached_property
    def starts(self) -> Ints:
        """Where each group starts in `members`, and then where the last one ends."""
        return np.cumsum([0, *map(len, self.groups)], dtype=np.int64)

    @cached_property
    def complete(self) -> Ints:
        """The people who gave both answers. Only their changes are explained."""
        return np.flatnonzero(~np.isnan(self.before + self.after))

    @cached_property
    def last_group(self) -> Ints:
        """For each of `complete`, a number for their last group, or -1 if they met nobody."""
        numbers = np.full(len(self.before), -1)
        for number, group in enumerate(self.groups):
            numbers[list(group)] = number
        return numbers[self.complete]

    @cached_property
    def blocks(self) -> Ints:
        """For each of `complete`, the unit that is resampled: their last group, or several such.

        People who sat together share their errors and their moderator, so they aren't independent.
        """
        alone = -1 - np.arange(len(self.complete))
        units = np.where(self.last_group < 0, alone, self.last_group)
        return np.unique(units, return_inverse=True)[1] % MAX_BLOCKS

    @cached_property
    def own_answer_terms(self) -> Floats:
        """A linear spline in the first answer, for what moves people whoever they sit with."""
        answers = self.before[self.complete]
        knots = np.unique(answers)
        # Real answers heap on some values, so each gets a term of its own if there is room.
        if len(knots) > min(len(answers) / 10, _MAX_KNOTS):
            count = int(np.clip(np.sqrt(len(answers)) / 3 + 1, 3, _MAX_KNOTS))
            knots = np.unique(np.quantile(answers, np.linspace(0, 1, count), method="nearest"))
        return BSpline.design_matrix(answers, np.pad(knots, 1, "edge"), k=1).toarray()

    @cached_property
    def span(self) -> float:
        """The highest first answer less the lowest."""
        return float(np.nanmax(self.before) - np.nanmin(self.before))

    @cached_property
    def step(self) -> float:
        """The step of a coarse scale, on which all first answers lie. It is 0 for a fine scale."""
        values = np.unique(self.before[~np.isnan(self.before)])
        step = float(np.diff(values).min())
        if self.span > (_MAX_STEPS + 0.5) * step:
            return 0.0
        steps = (values - values[0]) / step
        return float(f"{step:.12g}") if np.allclose(steps, steps.round(), atol=1e-6) else 0.0


def checked_study(before: Any, after: Any, groups: Any) -> Study:
    """Return the arguments of `fit` as a study, or raise InputError."""
    plan = groups if isinstance(groups, SeatingPlan | Timetable) else None
    if isinstance(before, Profile) or isinstance(after, Profile):
        before, after, groups = match_profiles(before, after, groups)
    _check_same_index(before, after, groups)
    before, after = _checked_answers(before, "before"), _checked_answers(after, "after")
    if len(before) != len(after):
        raise InputError(
            f"before has {len(before):,} answers and after has {len(after):,}. Give one of each "
            "for every person, with NaN for no answer."
        )
    if plan is None:
        rounds = _rounds_from_labels(groups, len(before))
        after = _without_unseated(after, rounds)
    else:
        answered = len(plan.profile.opinions)
        if not np.array_equal(before[:answered], plan.profile.opinions):
            raise InputError("The timetable was made for other answers than those in before.")
        rounds = plan.rounds
        unanswered = len(plan.unanswered) if isinstance(plan, SeatingPlan) else 0
        before, after = (
            np.append(answers[:answered], np.full(unanswered, np.nan))
            for answers in (before, after)
        )
    study = Study(before, after, rounds)
    _check_size(study)
    return study


def _check_same_index(*arguments: Any) -> None:
    indexes = [each.index for each in arguments if isinstance(each, pd.Series | pd.DataFrame)]
    if not all(index.equals(indexes[0]) for index in indexes):
        raise InputError(
            "People are matched by position, but the indexes of before, after and groups differ. "
            "Put them in one DataFrame first."
        )


def _checked_answers(given: Any, name: str) -> Floats:
    try:
        answers = pd.Series(given if np.ndim(given) == 1 else "no list").to_numpy(
            np.float64, na_value=np.nan
        )
    except (TypeError, ValueError, OverflowError):
        raise InputError(
            f"{name} must be a flat list of numbers, with NaN or None for no answer, not "
            f"{short_repr(given)}."
        ) from None
    for person in np.flatnonzero(abs(answers) > _MAX_ANSWER):
        raise InputError(f"{name}[{person}] is {answers[person]}, which is too large an answer.")
    return answers


def _rounds_from_labels(groups: Any, people: int) -> Rounds:
    labels = np.asarray(groups, dtype=object)
    is_table = labels.ndim in (1, 2) and all(isinstance(each, Hashable) for each in labels.flat)
    if not is_table or len(labels) != people or not labels.size:
        raise InputError(
            f"groups must name the group of each of the {people:,} people, or be a timetable from "
            f"read_plan, not {short_repr(groups)}."
        )
    rounds = []
    for column in labels.reshape(people, -1).T:
        numbers = pd.Series(pd.factorize(column)[0])
        members = numbers.groupby(numbers).indices
        rounds.append([group.tolist() for number, group in members.items() if number >= 0])
    return rounds


def _without_unseated(after: Floats, rounds: Rounds) -> Floats:
    """Drop the second answers of those with no group, since they may have sat anywhere."""
    is_seated = np.zeros(len(after), bool)
    is_seated[[person for groups in rounds for group in groups for person in group]] = True
    if not is_seated.all():
        warn(f"Left out those who have no group: {(~is_seated).sum():,} of {len(after):,}.")
    return np.where(is_seated, after, np.nan)


def _check_size(study: Study) -> None:
    pairs = int((np.diff(study.starts) ** 2).sum())
    if pairs > _MAX_PAIRS:
        raise InputError(
            f"The study is too large: its groups' squared sizes add up to {pairs:,}, and "
            f"{_MAX_PAIRS:,} is the most. Fit a sample of the groups."
        )
    met = study.last_group[study.last_group >= 0]
    groups = len(np.unique(met))
    if len(met) < _MIN_PEOPLE or groups < _MIN_GROUPS:
        raise InputError(
            f"A fit needs at least {_MIN_PEOPLE} people who met somebody and gave both answers, in "
            f"at least {_MIN_GROUPS} groups. This study has {len(met):,}, in "
            f"{count_text(groups, 'group')}. With fewer, chance can't be told from influence."
        )
    if np.ptp(study.before[study.complete]) == 0:
        raise InputError("All first answers are the same, so nobody had anybody to move towards.")
