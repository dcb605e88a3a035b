"""Who should talk to whom, so that a group of plain agents agrees, or never does."""

from wd_mesa.planning._plan import Plan, read_plan
from wd_mesa.planning._planners import plan_enforce, plan_prevent
from wd_mesa.planning._verdicts import Verdict, Verdicts, epsilon_low, verdicts

__all__ = [
    "Plan",
    "Verdict",
    "Verdicts",
    "epsilon_low",
    "plan_enforce",
    "plan_prevent",
    "read_plan",
    "verdicts",
]
