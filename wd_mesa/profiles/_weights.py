"""Groups in which a row stands for several people, or for none: tallies and survey weights."""

from dataclasses import replace

import numpy as np

from wd_mesa._base import MAX_AGENTS, Floats, InputError, Ints, whole_number
from wd_mesa.profiles._profile import Profile

PEOPLE = whole_number("people", None, "the size of a weighted group", 2, MAX_AGENTS)


def weighted_counts(opinions: Floats, weights: Floats, people: int) -> Ints:
    """How many of `people` each row becomes: its share of the weights, rounded up or down.

    The running total is rounded, in order of opinion. So the share of the group at or below any
    opinion is the weighted share to the nearest person, whatever the order of the rows.
    """
    order = np.lexsort((weights, opinions))
    running = np.cumsum(weights[order] / weights.max())
    # A half goes up, also where rounding in the sum has left it a hair short.
    reached = np.floor(running / running[-1] * people + 0.5 + 1e-9).astype(np.int64)
    counts = np.empty_like(reached)
    counts[order] = np.diff(reached, prepend=0)
    return counts


def checked_total(counts: Floats, name: str) -> int:
    """How many people a tally has."""
    if not 2 <= (total := counts.sum()) <= MAX_AGENTS:
        raise InputError(
            f"The counts in {name} add up to {total:,.15g}, and a group has 2 to {MAX_AGENTS:,} "
            "people. For a group in the same proportions, name that column in --weight instead, "
            "and give its size with --people."
        )
    return int(total)


def repeated(profile: Profile, counts: Ints, by: str) -> Profile:
    """Each person as often as counted. They are numbered anew, since plans tell them apart."""
    labels = None
    if profile.labels is not None:
        labels = tuple(
            f"{label} ({copy})" if count > 1 else label
            for label, count in zip(profile.labels, counts.tolist(), strict=True)
            for copy in range(1, count + 1)
        )
        if len(set(labels)) < len(labels):
            raise InputError("The copies of a person, as in 'Ann (2)', clash with other labels.")
    return replace(
        profile,
        opinions=np.repeat(profile.opinions, counts),
        rows=np.arange(1, counts.sum() + 1),
        labels=labels,
        left_out_rows=(),
        id_columns={},
        repeated_by=by,
        epsilons=None if profile.epsilons is None else np.repeat(profile.epsilons, counts),
    )
