"""`wd-mesa plan`: who should talk to whom."""

import argparse
import textwrap
from typing import Any

from wd_mesa._base import InputError, counted, exact
from wd_mesa.cli import _timetable
from wd_mesa.cli._commands import TIMETABLE_FLAGS
from wd_mesa.cli._group import given_group
from wd_mesa.cli._output import print_json, step_limit_advice
from wd_mesa.clusters import reach_of
from wd_mesa.planning import (
    HOW_ROWS_COUNT,
    Plan,
    checked_destination,
    identities,
    name_of_person,
    plan_enforce,
    plan_prevent,
    rounded_up,
    steps_to_consensus,
)
from wd_mesa.theory import chain_bound, epsilon_high, most_meetings

_LISTED = 20
_CHAIN = "each meets the next, from the {} initial opinion to the {}, repeatedly"
_AFTERWARDS = {
    "phone-chain": _CHAIN.format("lowest", "highest"),
    "phone-chain-reversed": _CHAIN.format("highest", "lowest"),
    "random": "anybody may meet anybody",
    "split": "people meet at random, but only within their own group",
}


def main(args: argparse.Namespace) -> None:
    """Plan, save and report."""
    if args.out is not None:
        checked_destination(args.out)
    if args.goal == "timetable":
        _timetable.main(args)
        return
    for name in (*(flag.name for flag in TIMETABLE_FLAGS), "page", "plot"):
        if getattr(args, name) is not None:
            raise InputError(f"--{name} goes with plan timetable, not with plan {args.goal}.")
    profile, asked = given_group(args)
    enforcing = args.goal == "enforce"
    plan = (plan_enforce if enforcing else plan_prevent)(profile, **asked)
    if args.out is not None:
        plan.save(args.out)
    facts = _facts(plan) | (_enforcing_facts(plan) if enforcing else _preventing_facts(plan))
    if args.json:
        print_json(facts)
        return
    promise = _enforcing_promise(facts) if enforcing else _preventing_promise(plan, facts)
    lines = [line for paragraph in promise for line in textwrap.wrap(paragraph, 100)]
    lines += ["", *_steps(plan), ""]
    if profile.labels is None:
        lines.append(f"{HOW_ROWS_COUNT} --label COLUMN uses names.")
    if args.out is None:
        lines.append("Add --out FILE to save the plan.")
    else:
        lines.append(f"Saved. Replay it with wd-mesa run --plan {args.out} and the same profile.")
    print("\n".join(lines))


def _facts(plan: Plan) -> dict[str, Any]:
    settings = {name: getattr(plan, name) for name in ("goal", "mu", "epsilon", "inclusive")}
    meetings = [identities(plan.profile, pair) for pair in plan.meetings.tolist()]
    return settings | {"n": len(plan.profile.opinions), "meetings": meetings, "then": plan.then}


def _enforcing_facts(plan: Plan) -> dict[str, Any]:
    assert plan.mu is not None
    assert plan.epsilon is not None
    steps = steps_to_consensus(plan, plan.mu, reach_of(plan.epsilon, bool(plan.inclusive)))
    names = ("epsilon_needed", "epsilon_low", "max_gap", "optimal")
    facts = {name: getattr(plan, name) for name in names}
    return facts | {
        "chain_bound": chain_bound(plan.profile.opinions, plan.mu),
        "steps_expected": steps,
        "meetings_expected": steps * (len(plan.profile.opinions) - 1),
    }


def _preventing_facts(plan: Plan) -> dict[str, Any]:
    assert plan.groups is not None
    return {
        "epsilon_high": epsilon_high(plan.profile.opinions),
        "gap_opened": plan.gap_opened,
        "groups": [identities(plan.profile, group.tolist()) for group in plan.groups],
    }


def _setting(facts: dict[str, Any]) -> str:
    return f"{facts['n']:,} plain agents with mu = {exact(facts['mu'])}"


def _working_epsilons(facts: dict[str, Any]) -> str:
    """Where the plan works, in a short number that never excludes the epsilon asked for."""
    needed = facts["epsilon_needed"]
    short = min(rounded_up(needed), facts["epsilon"])
    if short > needed:
        return f"epsilon = {exact(short)} and above"
    return f"any epsilon above {exact(short)}, and at {exact(short)} itself with --inclusive"


def _enforcing_promise(facts: dict[str, Any]) -> list[str]:
    meetings = float(f"{facts['meetings_expected']:.2g}")
    lowest = "That is provably the lowest: no order of meetings needs less."
    if not facts["optimal"]:
        lowest = (
            f"That is not the lowest, which is {facts['epsilon_low']:.9g}: "
            "that takes more meetings than a plan can list, or more digits than a float has."
        )
    return [
        f"This plan leads {_setting(facts)} to consensus at {_working_epsilons(facts)}.",
        lowest,
        f"The widest gap (max_gap) is {facts['max_gap']:.6g}, and the paper's phone chain alone "
        f"needs {facts['chain_bound']:.6g} (chain_bound).",
        f"At epsilon = {exact(facts['epsilon'])} it takes about {meetings:,.0f} meetings until all "
        f"are within reach. {step_limit_advice(facts['steps_expected'])}",
        "For rounds that a real group could hold, use wd-mesa plan timetable.",
    ]


def _preventing_promise(plan: Plan, facts: dict[str, Any]) -> list[str]:
    assert plan.groups is not None
    bound = f"epsilon = {exact(facts['epsilon'])}{' (inclusive)' * facts['inclusive']}"
    if plan.gap_opened is None:
        how = (
            f"No list of up to {most_meetings(facts['n']):,} meetings was found that makes the "
            "split final, so the groups are kept apart for the whole run."
        )
    else:
        when = f"After {counted(len(plan.meetings), 'meeting')}"
        how = (
            f"{when if len(plan.meetings) else 'From the start'} the two groups are "
            f"{plan.gap_opened:.6g} apart, and no order of meetings can undo the split."
        )
    paragraphs = [
        f"This plan keeps {_setting(facts)} from consensus at {bound}. "
        f"Above {exact(rounded_up(max(facts['epsilon_high'], facts['epsilon'])))}, nothing could.",
        how,
    ]
    for side, group in zip(("Lower", "Upper"), plan.groups, strict=True):
        opinions = plan.profile.opinions[group]
        low, high = opinions.min(), opinions.max()
        start = f"at {low:.6g}" if low == high else f"between {low:.6g} and {high:.6g}"
        names = ", ".join(map(str, identities(plan.profile, group[:_LISTED].tolist())))
        if plan.profile.labels is None:
            names = f"row{'s' * (len(group) > 1)} {names}"
        more = f" and {len(group) - _LISTED:,} more (--json lists all)" * (len(group) > _LISTED)
        paragraphs.append(f"{side} group of {len(group):,}, starting {start}: {names}{more}.")
    return paragraphs


def _steps(plan: Plan) -> list[str]:
    def person(index: int) -> str:
        return f"{name_of_person(plan.profile, index)} ({plan.profile.opinions[index]:.6g})"

    regime = f"{plan.then}: {_AFTERWARDS[plan.then]}."
    if not len(plan.meetings):
        return [f"From the start, {regime}"]
    lines = ["Meetings, in this order, with the initial opinions:"]
    for number, (first, second) in enumerate(plan.meetings[:_LISTED].tolist(), 1):
        lines.append(f"{number:4}. {person(first)} and {person(second)}")
    if len(plan.meetings) > _LISTED:
        lines.append(f"      and {len(plan.meetings) - _LISTED:,} more (--out and --json list all)")
    return [*lines, f"Then {regime}"]
