"""`wd-mesa fit`: estimate epsilon and mu from a file of answers before and after a discussion."""

import argparse
import re
from typing import Any

from wd_mesa._base import InputError, print_notice
from wd_mesa._jit import announce_compilation
from wd_mesa.cli._flags import PROFILE_FLAGS, flag_name, flags_given
from wd_mesa.cli._inputs import load_profile
from wd_mesa.cli._output import check_plot_path, print_json, saved_axes
from wd_mesa.fitting import fit
from wd_mesa.planning import read_plan
from wd_mesa.profiles import Profile, shell_quote

_UNSUITED_FLAGS = "epsilon_column", "attributes", "count", "weight", "people"
_JSON_ATTRIBUTES = (
    "finding epsilon mu epsilon_interval mu_interval p_value equivalent_epsilons error_sd "
    "explained groups_were_alike n group_count group_size"
)


def main(args: argparse.Namespace) -> None:
    """Read both answers and the groups, fit the model, and print what it found."""
    _check_flags(args)
    group_columns = {f"round_{k}": column for k, column in enumerate(args.group or (), 1)}
    before, after = (_read_answers(args, time, group_columns) for time in ("before", "after"))
    groups: Any = list(group_columns) or read_plan(args.plan, before)
    with announce_compilation(print_notice, "the fit"):
        found = fit(before, after, groups, **args.parsed_flags)
    if args.plot is not None:
        with saved_axes(args.plot) as ax:
            found.plot(ax)
    if args.json:
        print_json({name: getattr(found, name) for name in _JSON_ATTRIBUTES.split()})
    else:
        print(found.report(_flags_to_read(args, after)))


def _check_flags(args: argparse.Namespace) -> None:
    for name in flags_given(args, _UNSUITED_FLAGS):
        raise InputError(
            f"A fit takes two answers from each person, so leave out {flag_name(name)}."
        )
    if (args.group is None) == (args.plan is None):
        raise InputError("Say who met whom with one of --group COLUMN and --plan FILE.")
    if args.before == args.after:
        raise InputError("--before and --after must differ.")
    if args.wave is None and args.column is not None:
        raise InputError(
            "--before and --after name the two columns of answers, so leave out --column. If each "
            "person has a row for each wave, add --wave COLUMN; they then name two of its values."
        )
    if args.wave is not None and (args.label is None or args.namesakes is not None):
        raise InputError(
            "--wave needs --label COLUMN, with a name or id that only one person has, to match "
            "each person's two rows. --namesakes can't do that."
        )
    conditions = ";".join(args.where or ()).split(";")
    selected = [condition.partition("=")[0].strip().casefold() for condition in conditions]
    if args.wave and args.wave.casefold() in selected:
        raise InputError("--before and --after choose the waves, so leave them out of --where.")
    if args.plot is not None:
        check_plot_path(args.plot)


def _selection(args: argparse.Namespace, time: str) -> dict[str, Any]:
    """Return the reader's keyword that selects the answers "before" or "after"."""
    if args.wave is None:
        return {"column": getattr(args, time)}
    return {"where": [*(args.where or ()), f"{args.wave}={getattr(args, time)}"]}


def _read_answers(args: argparse.Namespace, time: str, group_columns: dict[str, str]) -> Profile:
    try:
        profile = load_profile(args, **_selection(args, time), attributes=group_columns)
    except InputError as error:  # the reader names its own flags
        message = str(error).replace("--attributes", "--group")
        if args.wave is None:
            message = re.sub(r"--column\b", f"--{time}", message)
        raise InputError(message) from None
    assert profile is not None
    return profile


def _flags_to_read(args: argparse.Namespace, after: Profile) -> str:
    """Return the flags with which another command reads the second answers."""
    flags = {"profile": args.profile, "column": after.name} | flags_given(args, PROFILE_FLAGS)
    words = []
    for name, given in (flags | _selection(args, "after")).items():
        for value in given if isinstance(given, list) else [given]:
            words += [flag_name(name), shell_quote(value)]
    return " ".join(words)
