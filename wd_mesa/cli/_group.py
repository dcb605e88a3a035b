"""The group that a command's flags name."""

import argparse
from typing import Any

from wd_mesa._base import EPSILON, INCLUSIVE, MU, InputError, warn
from wd_mesa.cli._flags import PROFILE_FLAGS, flag_of, given_parameters
from wd_mesa.profiles import Profile, read_profile, scale_advice


def load_profile(args: argparse.Namespace) -> Profile | None:
    """The profile that the flags describe, or None without --profile."""
    given = {flag: getattr(args, flag) for flag in PROFILE_FLAGS if getattr(args, flag) is not None}
    if args.profile is None:
        if given:
            raise InputError(
                f"{flag_of(next(iter(given)))} says how to read a file. Add --profile FILE."
            )
        return None
    if "missing" in given:
        given["missing"] = ",".join(given["missing"])
    return read_profile(args.profile, **given)


def given_group(args: argparse.Namespace) -> tuple[Profile, dict[str, Any]]:
    """The profile, and mu, epsilon and inclusive by name. Warns if epsilon fits the scale badly."""
    if args.epsilon_column is not None:
        raise InputError(
            "The theory and plans assume one bound for all, so leave out --epsilon-column. "
            "It works with run and sweep."
        )
    defaults = {"mu": MU.default, "epsilon": None, "inclusive": INCLUSIVE.default}
    asked = defaults | given_parameters(args, (MU, EPSILON, INCLUSIVE))
    profile = load_profile(args)
    assert profile is not None
    if asked["epsilon"] is not None:
        for advice in scale_advice(profile.opinions, asked["epsilon"], asked["inclusive"]):
            warn(advice)
    return profile, asked
