"""`wd-mesa run`: one run, its summary and its picture."""

import argparse
import contextlib
import sys

from wd_mesa._base import ENGINE, progress_bar, warn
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
from wd_mesa.cli._group import load_networks, load_profile
from wd_mesa.cli._output import check_picture_path, picture, print_json
from wd_mesa.cli._replay import advise_on_plan, with_plan
from wd_mesa.profiles import scale_advice


def main(args: argparse.Namespace) -> None:
    """Run, and report."""
    given = given_parameters(args, RUN_FLAGS)
    seed, engine = check_seed(run_seed=given.pop("seed", None)), given.pop("engine", ENGINE.default)
    if args.plot:
        check_picture_path(args.plot)
    profile = load_profile(args)
    (given["network"],) = load_networks(args, [given.get("network")])
    if args.plan:
        given = with_plan(given, args.plan, profile)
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
    advise_on_plan(settings)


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
