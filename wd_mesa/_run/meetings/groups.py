"""Steps in which people meet in random groups of more than two."""

import functools
from collections.abc import Callable

import numpy as np

from wd_mesa._base import Floats, Stream, print_notice, stream_key
from wd_mesa._run.outcomes.traits import Traits
from wd_mesa._run.settings.values import Settings


def simulate_groups(
    opinions: Floats, traits: Traits, steps: range, run_seed: int, settings: Settings
) -> None:
    """Change the opinions in place by the meetings of these steps."""
    hold_group_meetings = _load_kernel()
    people = opinions, traits.reach, traits.mu
    keys = stream_key(run_seed, Stream.PAIRS), stream_key(run_seed, Stream.NOISE)
    size = settings.meeting_size
    pool = settings.noise_pool
    for step in steps:
        # A meeting of everybody is sorted here, since NumPy does it ten times as fast as Numba.
        order = np.argsort(opinions if size == settings.n else [])
        meetings = step * settings.groups_per_step, (step + 1) * settings.groups_per_step
        hold_group_meetings(people, size, meetings, keys, settings.noise, pool, order)


@functools.cache
def _load_kernel() -> Callable[..., None]:
    """Import and compile it only when it is needed, since Numba is slow to import."""
    from wd_mesa._jit import announce_compilation
    from wd_mesa._run.meetings.group_kernel import hold_group_meetings

    empty = np.empty(0)
    key = np.uint64(0)
    with announce_compilation(print_notice, "meetings of several"):
        hold_group_meetings((empty,) * 3, 0, (0, 0), (key, key), 0.0, empty, np.argsort([]))
    return hold_group_meetings
