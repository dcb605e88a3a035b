"""`wd-mesa run`: one run, its summary and its picture."""

import argparse
import contextlib
import sys
from typing import Any

from wd_mesa._base import ENGINE, InputError, counted, progress_bar, warn
from wd_mesa._engines import SingleRun, run_once
from wd_mesa._run import (
    F_MAX_UNUSED,
    Settings,
    biggest_clusters,
    check_seed,
    check_settings,
    outcome_line,
    settings_line,
)
from wd_mesa.cli._commands import RUN_FLAGS
from wd_mesa.cli._flags import given_parameters
from wd_mesa.cli._group import load_profile
from wd_mesa.cli._output import check_picture_path, picture, print_json
from wd_mesa.planning import Plan, hold_meetings, name_of_person, read_plan
from wd_mesa.profiles import Profile, scale_advice


def main(args: argparse.Namespace) -> None:
    """Run, and report."""
    given = given_parameters(args, RUN_FLAGS)
    seed, engine = check_seed(run_seed=given.pop("seed", None)), given.pop("engine", ENGINE.default)
    if args.plot:
        check_picture_path(args.plot)
    profile = load_profile(args)
    if args.plan:
        given = _with_plan(given, args.plan, profile)
    # Users' classes may print, and --json promises one object and nothing else.
    with contextlib.redirect_stdout(sys.stderr):
        settings = check_settings(**given, opinions=profile)
        _advise(settings, "f_max" in given)
        with progress_bar(unit=" encounters", unit_scale=True, leave=False) as bar:
            run = run_once(settings, seed, engine, bool(args.plot), lambda k: bar.update(k - bar.n))
    if settings.stop_when_stable and not run.outcomes["stable"]:
        advice = "Raise --step-limit."
        if settings.strategy.name != "plain" and settings.regime.name not in ("random", "split"):
            advice += " But in a fixed order of calls, agents who look one way can refuse for ever."
        warn(f"The run was not stable after {settings.step_limit:,} steps. {advice}")
    try:
        if args.json:
            print_json(settings.described() | run.outcomes | {"engine": run.engine})
        else:
            print(_summary(settings, run))
    finally:  # also if a reader such as `head` has closed the pipe
        if run.trajectories is not None:
            from wd_mesa.plots import draw_run

            with picture(args.plot) as ax:
                draw_run(ax, run.trajectories, settings.described() | run.outcomes, profile)


def _advise(settings: Settings, f_max_given: bool) -> None:
    if f_max_given and settings.strategy.name == "plain":
        warn(F_MAX_UNUSED)
    if settings.opinions is None:
        return
    for advice in scale_advice(settings.opinions.opinions, settings.epsilon, settings.inclusive):
        warn(advice)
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


def _with_plan(given: dict[str, Any], path: str, profile: Profile | None) -> dict[str, Any]:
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
        easier = asked > value if plan.goal == "enforce" else asked < value
        if asked != value and not (name == "epsilon" and plan.goal and easier):
            warn(f"The plan was made for {name} = {value}, and this run has {given[name]}.")
    if planned and given.get("strategy", "plain") != "plain":
        warn("The plan was made for plain agents. Others may refuse its meetings.")
    return planned | given | {"regime": plan}


def _summary(settings: Settings, run: SingleRun) -> str:
    outcomes = run.outcomes
    listed = biggest_clusters(outcomes)
    lines = [settings_line(settings.described()), outcome_line(outcomes, settings.regime.name), ""]
    lines.append(f"{'opinion':>12} {'people':>9} {'share':>7}")
    for opinion, size in listed:
        minor = "" if size >= settings.major_from else "  minor"
        lines.append(f"{opinion:12.6g} {size:9,} {size / settings.n:7.1%}{minor}")
    if unlisted := outcomes["clusters"] - len(listed):
        lines.append(f"  and {unlisted:,} more, none bigger; --json lists all")
    lines.append(f"\nA major cluster holds at least {settings.major_share * 100:g}% of the group.")
    lines.append(f"Run on the {run.engine} engine. Replay it with --seed {outcomes['run_seed']}.")
    return "\n".join(lines)
