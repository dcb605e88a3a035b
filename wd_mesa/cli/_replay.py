"""`wd-mesa run --plan`: the settings that a plan brings, and what to expect of it."""

from typing import Any

from wd_mesa._base import InputError, counted, tell, warn
from wd_mesa._run import Settings
from wd_mesa.cli._output import step_limit_advice
from wd_mesa.planning import (
    Plan,
    Timetable,
    hold_meetings,
    name_of_person,
    read_plan,
    steps_to_consensus,
    timetable_outcome,
)
from wd_mesa.profiles import Profile


def with_plan(given: dict[str, Any], path: str, profile: Profile | None) -> dict[str, Any]:
    """The parameters, with the plan as the regime and its settings where none were given."""
    if profile is None:
        raise InputError("--plan needs the --profile whose people it names.")
    if "regime" in given:
        raise InputError("A plan names the regime that takes over, so leave --regime out.")
    plan = read_plan(path, profile)
    planned = {name: getattr(plan, name) for name in ("epsilon", "mu", "inclusive")}
    planned = {name: value for name, value in planned.items() if value is not None}
    for name, value in planned.items():
        asked = given.get(name, value)
        # Enforcing only gets easier as the bound grows, and preventing as it shrinks.
        easier = asked < value if plan.goal == "prevent" else asked > value
        if asked != value and not (name == "epsilon" and plan.goal and easier):
            warn(f"The plan was made for {name} = {value}, and this run has {given[name]}.")
    if planned and given.get("strategy", "plain") != "plain":
        warn("The plan was made for plain agents. Others may refuse its meetings.")
    if isinstance(plan, Timetable) and plan.within is not None and plan.reached:
        planned["tolerance"] = plan.within  # or the run would stop once agreement is certain
    return planned | given | {"regime": plan}


def advise_on_plan(settings: Settings) -> None:
    """Warn before the run if its plan can't do what it promises."""
    plan = settings.regime.scheduler
    if not isinstance(plan, Plan):
        return
    _, failed = hold_meetings(plan, settings.mu, settings.reach)
    if failed:
        first = " and ".join(name_of_person(plan.profile, k) for k in plan.meetings[failed[0]])
        warn(
            f"In {len(failed):,} of the plan's {counted(len(plan.meetings), 'meeting')}, plain "
            f"agents are too far apart to listen. The first is number {failed[0] + 1}: {first}."
        )
    elif settings.strategy.name == "plain" and settings.mu == plan.mu:
        _say_what_to_expect(plan, settings)


def _say_what_to_expect(plan: Plan, settings: Settings) -> None:
    if isinstance(plan, Timetable):
        tell(
            f"{timetable_outcome(plan)} That is where the timetable ends. The run goes on with the "
            f"{plan.then} regime until it is found stable."
        )
    elif plan.goal == "enforce" and plan.then.startswith("phone-chain"):
        steps = steps_to_consensus(plan, settings.mu, settings.reach)
        if advice := step_limit_advice(steps, settings.step_limit):
            warn(f"The plan takes about {steps:,} steps to reach consensus. {advice}")
