"""Who should talk to whom, so that a group of plain agents agrees, or never does."""

from wd_mesa.planning._digits import beside, rounded_up
from wd_mesa.planning._file import checked_destination, save_whole
from wd_mesa.planning._page import PAGE_START, rounds_page, timetable_page
from wd_mesa.planning._people import HOW_ROWS_COUNT, identities, name_of_person
from wd_mesa.planning._plan import Plan, hold_meetings, steps_to_consensus
from wd_mesa.planning._planners import plan_enforce, plan_prevent
from wd_mesa.planning._reading import read_plan
from wd_mesa.planning._timetable import Timetable
from wd_mesa.planning._timetabling import plan_timetable
from wd_mesa.planning._verdicts import Verdict, Verdicts, epsilon_low, verdicts, verdicts_from_low
from wd_mesa.planning._wording import (
    NOT_EVIDENCE,
    named_rounds,
    timetable_outcome,
    timetable_setting,
    timetable_summary,
)

__all__ = [
    "Plan",
    "Timetable",
    "Verdict",
    "Verdicts",
    "epsilon_low",
    "plan_enforce",
    "plan_prevent",
    "plan_timetable",
    "read_plan",
    "timetable_page",
    "verdicts",
]
