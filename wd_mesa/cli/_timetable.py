"""`wd-mesa plan timetable`: plan rounds of meetings that a real group could hold."""

import argparse
from pathlib import Path
from typing import Any

from wd_mesa._base import InputError, short_repr
from wd_mesa.cli._inputs import load_theory_inputs
from wd_mesa.cli._output import SAVED_PLAN, check_plot_path, print_json, saved_axes, wrap
from wd_mesa.planning import (
    PAGE_START,
    ROW_NUMBERING_NOTE,
    TIMETABLE_DISCLAIMER,
    Timetable,
    checked_destination,
    named_rounds,
    person_ids,
    plan_timetable,
    timetable_heading,
    timetable_page,
    timetable_summary,
    write_to_destination,
)

_MAX_LISTED_NAMES = 600  # every round names everybody
_JSON_ATTRIBUTES = (
    "goal mu epsilon inclusive within error then reached spread "
    "worst_spread error_borne lower_bound rounds_needed"
)


def main(args: argparse.Namespace) -> None:
    """Make the timetable, save it and print it."""
    if args.epsilon is None:
        raise InputError("A timetable needs --epsilon. wd-mesa bounds shows the lowest that works.")
    page = None if args.page is None else _page_destination(args)
    if args.plot is not None:
        check_plot_path(args.plot)
    profile, parameters = load_theory_inputs(args)
    timetable = plan_timetable(profile, **parameters)
    if args.out is not None:
        timetable.save(args.out)
    if args.plot is not None:
        from wd_mesa.plots import plot_timetable

        with saved_axes(args.plot) as ax:
            plot_timetable(timetable, ax)
    if page is not None:
        write_to_destination(page, timetable_page(timetable).encode())
    if args.json:
        print_json(_timetable_json(timetable))
    else:
        print(_timetable_report(timetable, args))


def _page_destination(args: argparse.Namespace) -> Path:
    if Path(args.page).suffix.lower() not in (".html", ".htm"):
        raise InputError(f"--page must end in .html, not {short_repr(args.page)}.")
    if args.out is not None and Path(args.out).resolve() == Path(args.page).resolve():
        raise InputError("--out and --page need a file each.")
    return checked_destination(args.page, "page", PAGE_START)


def _timetable_json(timetable: Timetable) -> dict[str, Any]:
    profile = timetable.profile
    return {name: getattr(timetable, name) for name in _JSON_ATTRIBUTES.split()} | {
        "n": len(profile.opinions),
        "round_count": len(timetable.rounds),
        "meeting_count": len(timetable.meetings),
        "rounds": [[person_ids(profile, pair) for pair in pairs] for pairs in timetable.rounds],
    }


def _timetable_report(timetable: Timetable, args: argparse.Namespace) -> str:
    lines = [f"For {timetable_heading(timetable)}:", "", *wrap(timetable_summary(timetable)), ""]
    if len(timetable.profile.opinions) * len(timetable.rounds) > _MAX_LISTED_NAMES:
        lines += ["The rounds are too long to list here. --out, --page and --json have them.", ""]
    elif timetable.rounds:
        lines += [*_round_lines(timetable), ""]
        if timetable.profile.labels is None:
            lines.append(f"{ROW_NUMBERING_NOTE} --label COLUMN uses names.")
    lines += wrap([TIMETABLE_DISCLAIMER])
    if args.out is not None:
        lines.append(SAVED_PLAN.format(args.out))
    if args.page is not None:
        lines.append(f"Open {args.page} in a browser to print it.")
    if args.out is None and args.page is None:
        lines.append("--out FILE saves it, --page FILE.html prints it, and --plot FILE draws it.")
    return "\n".join(lines)


def _round_lines(timetable: Timetable) -> list[str]:
    lines = []
    for number, (pairs, idle) in enumerate(named_rounds(timetable), 1):
        items = [f"{first} and {second};" for first, second in pairs]
        items[-1] = items[-1].removesuffix(";") + "."
        if idle:
            items += ["Sitting out:", *(f"{name};" for name in idle[:-1]), f"{idle[-1]}."]
        lines.append(f"Round {number:2}:")
        for item in items:  # a line never ends inside a pair
            if len(lines[-1]) + len(item) >= 100 or item == "Sitting out:":
                lines.append(" " * len("Round 10:"))
            lines[-1] += f" {item}"
    return lines
