"""Repeat the rows of a profile by their counts in a tally, or by their survey weights."""

from dataclasses import replace

import numpy as np

from wd_mesa._base import MAX_AGENTS, Floats, InputError, Ints, integer_parameter
from wd_mesa._files import are_distinct
from wd_mesa.profiles._profile import Profile

PEOPLE = integer_parameter("people", None, "the size of a weighted group", 2, MAX_AGENTS)


def weighted_counts(opinions: Floats, weights: Floats, people: int) -> Ints:
    """Return how many of `people` each row becomes: its share of the weights, rounded.

    The running total is rounded, in order of opinion. So the share of the group at or below any
    opinion is the weighted share to the nearest person, whatever the order of the rows.
    """
    order = np.lexsort((weights, opinions))
    cumulative = np.cumsum(weights[order] / weights.max())
    # A half goes up, also where rounding in the sum has left it just short.
    cumulative_people = np.floor(cumulative / cumulative[-1] * people + 0.5 + 1e-9).astype(np.int64)
    counts = np.empty_like(cumulative_people)
    counts[order] = np.diff(cumulative_people, prepend=0)
    return counts


def tally_size(counts: Floats, name: str) -> int:
    """Return a tally's number of people. Raise InputError if that is no valid group size."""
    total = counts.sum()
    if not 2 <= total <= MAX_AGENTS:
        raise InputError(
            f"The counts in {name} add up to {total:,.15g}, and a group has 2 to {MAX_AGENTS:,} "
            "people. For a group in the same proportions, name that column in --weight instead, "
            "and give its size with --people."
        )
    return int(total)


def repeat_people(profile: Profile, counts: Ints, repeated_by: str) -> Profile:
    """Repeat each person by their count, and renumber them so that plans can tell them apart."""
    labels = []
    if profile.labels is not None:
        for label, count in zip(profile.labels, counts.tolist(), strict=True):
            labels += [label] if count == 1 else [f"{label} ({i + 1})" for i in range(count)]
    if not are_distinct(labels):
        raise InputError("The copies of a person, as in 'Ann (2)', clash with other labels.")
    return replace(
        profile,
        opinions=np.repeat(profile.opinions, counts),
        rows=np.arange(1, counts.sum() + 1),
        labels=tuple(labels) or None,
        left_out_rows=(),
        id_columns={},
        repeated_by=repeated_by,
        epsilons=None if profile.epsilons is None else np.repeat(profile.epsilons, counts),
    )
