"""The search for a short timetable, on plain arrays.

Its effort is counted in operations, never timed, so that every machine finds the same timetable.
"""

from wd_mesa.planning._search.problem import (
    MAX_MEETINGS,
    MAX_ROUNDS,
    Problem,
    ProgressCallback,
    Rounds,
    apply_round,
    opinions_after,
    pair_gaps,
)
from wd_mesa.planning._search.search import initial_solution, minimise_rounds, minimise_spread
from wd_mesa.planning._search.sensitivity import MAX_TRACKED_PEOPLE, Sensitivity
