"""The search for a timetable, on plain arrays. Its effort is counted, never timed."""

from wd_mesa.planning._search.annealing import Report
from wd_mesa.planning._search.errors import MOST_TRACKED, Sensitivity
from wd_mesa.planning._search.search import best_in, fewest_found, first_draft, lower_bound
from wd_mesa.planning._search.task import (
    MAX_MEETINGS,
    MAX_ROUNDS,
    Rounds,
    Task,
    gaps_of,
    held,
    hold,
)
